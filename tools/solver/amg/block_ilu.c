#include "amg/block_ilu.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* The share of the dropped fill that goes to the pivots. The diagonal blocks of a saddle point get all of it,
   as only that keeps them semidefinite. */
static const double BETA = 0.4;

/* The smoother suffices where the row sums have this share of the diagonal's size. */
static const double DOMINANT = 0.3;

/* By Cramer's rule, for which the fields' units do not matter. A singular block gets 0. Returns the
 * determinant. */
KERNEL double invert_regular(int F, const double *B, double *inverse)
{
    double adjugate[MAX_BLOCK] = {1}, determinant = 0;
    if (F == 2)
        memcpy(adjugate, (double[]){B[3], -B[1], -B[2], B[0]}, 4 * sizeof(double));
    for (int f = 0; F == 3 && f < 3; f++)
        for (int g = 0; g < 3; g++) {
            int r = (g + 1) % 3 * 3, s = (g + 2) % 3 * 3, c = (f + 1) % 3, d = (f + 2) % 3;
            adjugate[f * 3 + g] = B[r + c] * B[s + d] - B[r + d] * B[s + c];
        }
    for (int g = 0; g < F; g++)
        determinant += B[g] * adjugate[g * F];
    double factor = isnormal(determinant) ? 1 / determinant : 0;
    for (int e = 0; e < F * F; e++)
        inverse[e] = factor * adjugate[e];
    return determinant;
}

KERNEL bool is_absent(int F, const double *B, int f)
{
    bool absent = true;
    for (int g = 0; g < F; g++)
        absent &= B[f * F + g] == 0;
    return absent;
}

/* In place. A field whose row is 0 is left out. */
KERNEL double invert(int F, double *B)
{
    double regular[MAX_BLOCK];
    bool absent[MAX_FIELDS];
    memcpy(regular, B, sizeof(double) * F * F);
    for (int f = 0; f < F; f++) {
        absent[f] = is_absent(F, B, f);
        regular[f * F + f] += absent[f];
    }
    double determinant = invert_regular(F, regular, B);
    for (int f = 0; f < F; f++)
        if (absent[f])
            B[f * F + f] = 0;
    return determinant;
}

/* C = A B, or AᵀB. */
KERNEL void multiply(int F, const double *A, bool transposed, const double *B, double *restrict C)
{
    for (int f = 0; f < F; f++)
        for (int g = 0; g < F; g++) {
            C[f * F + g] = A[block_place(F, transposed, f, 0)] * B[g];
            for (int m = 1; m < F; m++)
                C[f * F + g] += A[block_place(F, transposed, f, m)] * B[m * F + g];
        }
}

/* Adds to a pivot for a dropped block at (i, j) and the transposed one at (j, i). */
KERNEL void compensate(int F, const double *fill, const double *mirror, const double *sign, double *pivot)
{
    for (int f = 0; f < F; f++)
        for (int g = 0; g < F; g++) {
            double share = F > 1 && f == g ? 1 : BETA;
            pivot[f * F + g] +=
                share / 2 * sign[f * F + g] * (fabs(fill[f * F + g]) + fabs(mirror[g * F + f]));
        }
}

/* A factorisation under way. Only the rows on its front, which it has changed but not yet eliminated, are
   held in double precision. */
typedef struct {
    const BlockMatrix *K;
    const double *sign;
    double **row; /* [rows], for each entry its block of K and, unless that is symmetric, of Kᵀ; or NULL */
    double *scaled; /* the pivot's row over the pivot, likewise */
} Front;

KERNEL double *front_row(int F, int parts, Front *front, Offset i)
{
    if (front->row[i])
        return front->row[i];
    const Offset *start = front->K->pattern->upper.start;
    double *row = front->row[i] = NEW(double, (start[i + 1] - start[i]) * parts * F * F);
    for (Offset k = start[i]; k < start[i + 1]; k++)
        for (int t = 0; t < parts; t++)
            memcpy(row + ((k - start[i]) * parts + t) * F * F, front->K->part[t].upper + k * F * F,
                   sizeof(double) * F * F);
    return front->row[i];
}

/* A field that K leaves out at a vertex must stay out. What was added for dropped fill would tie it to the
   others, as a constraint on them. */
KERNEL void keep_out(int F, const double *diagonal, double *pivot)
{
    for (int f = 0; f < F; f++)
        for (int g = 0; g < F && is_absent(F, diagonal, f); g++)
            pivot[f * F + g] = pivot[g * F + f] = 0;
}

/* Eliminates vertex v from the rows below it. */
KERNEL void eliminate(int F, int parts, BlockIlu *ilu, Front *front, Offset v)
{
    const Csr *U = ilu->pattern;
    const Offset size = (Offset)F * F, entry = parts * size, count = U->start[v + 1] - U->start[v];
    const Local *col = U->col + U->start[v];
    double *restrict row = front_row(F, parts, front, v), *restrict scaled = front->scaled;
    keep_out(F, front->K->diagonal + v * size, ilu->inverse + v * size);
    invert(F, ilu->inverse + v * size);
    for (Offset k = 0; k < count; k++)
        for (int t = 0; t < parts; t++) {
            multiply(F, ilu->inverse + v * size, t, row + k * entry + t * size,
                     scaled + k * entry + t * size);
            for (int e = 0; e < size; e++)
                ilu->upper[t][(U->start[v] + k) * size + e] = (float)scaled[k * entry + t * size + e];
        }

    for (Offset k = 0; k < count; k++) {
        Offset i = col[k], at = 0, length = U->start[i + 1] - U->start[i];
        const Local *col_i = U->col + U->start[i];
        double fill[2][MAX_BLOCK], *row_i = front_row(F, parts, front, i);
        multiply(F, row + (k + 1) * entry - size, true, scaled + k * entry, fill[0]);
        block_add(F, -1, fill[0], false, ilu->inverse + i * size);
        for (Offset l = k + 1; l < count; l++) {
            for (int t = 0; t < parts; t++)
                multiply(F, row + (k + 1) * entry - (t + 1) * size, true, scaled + l * entry + t * size,
                         fill[t]);
            while (at < length && col_i[at] < col[l])
                at++;
            if (at < length && col_i[at] == col[l]) {
                for (int t = 0; t < parts; t++)
                    block_add(F, -1, fill[t], false, row_i + at * entry + t * size);
            } else {
                compensate(F, fill[0], fill[parts - 1], front->sign, ilu->inverse + i * size);
                compensate(F, fill[0], fill[parts - 1], front->sign, ilu->inverse + col[l] * size);
            }
        }
    }
    free(row);
}

KERNEL void factorise(int F, int parts, const BlockMatrix *K, const double *sign, BlockIlu *ilu)
{
    const Csr *U = ilu->pattern;
    Offset longest = 0;
    for (Local v = 0; v < U->rows; v++)
        longest = MAX(longest, U->start[v + 1] - U->start[v]);
    Front front = {K, sign, ZEROS(double *, U->rows), NEW(double, longest *parts *F *F)};
    for (Local v = 0; v < U->rows; v++)
        eliminate(F, parts, ilu, &front, v);
    FREE(front.row, front.scaled);
}

/* The blocks in other ranks' columns are dropped as fill is. With advection that acts as a Robin condition.
 */
static void drop_outer(const BlockMatrix *K, const double *sign, double *pivots)
{
    const Csr *outer = &K->pattern->outer;
    Offset size = (Offset)K->fields * K->fields;
    for (Local i = 0; i < outer->rows; i++)
        for (Offset k = outer->start[i]; k < outer->start[i + 1]; k++)
            compensate(K->fields, K->part[0].outer + k * size, K->part[1].outer + k * size, sign,
                       pivots + i * size);
}

VECTORISED BlockIlu block_ilu_create(const BlockMatrix *K, const double *sign)
{
    const Csr *U = &K->pattern->upper;
    Offset size = (Offset)K->fields * K->fields;
    BlockIlu ilu = {U, K->fields, .inverse = NEW(double, size * U->rows)};
    memcpy(ilu.inverse, K->diagonal, size * U->rows * sizeof(double));
    drop_outer(K, sign, ilu.inverse);
    ilu.upper[0] = ilu.upper[1] = NEW(float, size * U->start[U->rows]);
    if (block_matrix_is_symmetric(K)) {
        FOR_FIELDS(K->fields, factorise, 1, K, sign, &ilu);
    } else {
        ilu.upper[1] = NEW(float, size * U->start[U->rows]);
        FOR_FIELDS(K->fields, factorise, 2, K, sign, &ilu);
    }
    return ilu;
}

void block_ilu_free(BlockIlu *ilu)
{
    if (ilu->upper[1] != ilu->upper[0])
        free(ilu->upper[1]);
    FREE(ilu->upper[0], ilu->inverse);
    *ilu = (BlockIlu){0};
}

KERNEL const double *widen(int F, const float *block, double *wide)
{
    for (int e = 0; e < F * F; e++)
        wide[e] = block[e];
    return wide;
}

KERNEL void substitute(int F, const BlockIlu *ilu, bool transposed, double *restrict x)
{
    const Csr U = *ilu->pattern;
    const float *upper = ilu->upper[transposed], *lower = ilu->upper[!transposed];
    const double *inverse = ilu->inverse;
    double block[MAX_BLOCK];
    for (Offset i = 0; i < U.rows; i++) {
        double x_i[MAX_FIELDS];
        for (int f = 0; f < F; f++)
            x_i[f] = x[i * F + f];
        for (Offset k = U.start[i], end = U.start[i + 1]; k < end; k++)
            block_subtract_transposed(F, widen(F, lower + k * F * F, block), x_i, x + (Offset)U.col[k] * F);
    }
    for (Offset i = U.rows - 1; i >= 0; i--) {
        double own[MAX_FIELDS] = {0}, x_i[MAX_FIELDS];
        block_times(F, 1, inverse + i * F * F, transposed, x + i * F, own);
        BlockSum above = {0};
        for (Offset k = U.start[i + 1] - 1, first = U.start[i]; k >= first; k--)
            block_sum_add(F, &above, widen(F, upper + k * F * F, block), x + (Offset)U.col[k] * F);
        for (int f = 0; f < F; f++)
            x_i[f] = own[f] - block_sum_of(F, &above, f);
        block_store(F, x_i, x + i * F);
    }
}

VECTORISED void block_ilu_solve(const BlockIlu *ilu, bool transposed, double *x)
{
    FOR_FIELDS(ilu->fields, substitute, ilu, transposed, x);
}

/* Blocks are measured by their determinants, as the fields' units then cancel. */
KERNEL bool is_dominant(int F, const BlockMatrix *K)
{
    const Csr *U = &K->pattern->upper, *outer = &K->pattern->outer;
    double *sum = ZEROS(double, (Offset)U->rows *F *F), least = F == 1 ? DOMINANT : DOMINANT * DOMINANT;
    bool dominant = true;
    for (Offset i = 0; i < U->rows && dominant; i++) {
        double diagonal[MAX_BLOCK], *own = sum + i * F * F;
        memcpy(diagonal, K->diagonal + i * F * F, sizeof(double) * F * F);
        block_add(F, 1, diagonal, false, own);
        for (Offset k = U->start[i]; k < U->start[i + 1]; k++) {
            block_add(F, 1, K->part[0].upper + k * F * F, false, own);
            block_add(F, 1, K->part[1].upper + k * F * F, true, sum + (Offset)U->col[k] * F * F);
        }
        for (Offset k = outer->start[i]; k < outer->start[i + 1]; k++)
            block_add(F, 1, K->part[0].outer + k * F * F, false, own);
        dominant = fabs(invert(F, own)) >= least * fabs(invert(F, diagonal));
    }
    free(sum);
    return dominant;
}

bool block_ilu_suffices(const BlockMatrix *K)
{
    return team_count(!FOR_FIELDS(K->fields, is_dominant, K)) == 0;
}
