/* PᵀK P = G₀ + G₁ᵀ, with Gₜ = PᵀHₜP, where H₀ and H₁ are the stored halves of K and Kᵀ: the upper triangle,
   and half of the diagonal and of the outer blocks. */
#include "amg/block_galerkin.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* An edge gets diffusion where this share of its advection exceeds what it has. */
static const double UPWIND = 0.15;

/* The blocks of G₀ and G₁ in one place. */
typedef struct {
    Global row, col;
    double block[2][MAX_BLOCK];
} Term;

typedef struct {
    Offset count, room;
    Term *term;
} Terms;

static Offset position(const Csr *part, Local i, Local col)
{
    Offset low = part->start[i];
    for (Offset count = part->start[i + 1] - low; count > 1; count -= count / 2)
        low += part->col[low + count / 2] <= col ? count / 2 : 0;
    return low;
}

/* Adds the blocks of G₀ and G₁ at (c, d), which are both this rank's. */
KERNEL void add_within(int F, BlockMatrix *K, Local c, Local d, const double *G0, const double *G1)
{
    if (c == d) {
        block_add(F, 1, G0, false, K->diagonal + (Offset)c * F * F);
        block_add(F, 1, G1, true, K->diagonal + (Offset)c * F * F);
        return;
    }
    Offset at = position(&K->pattern->upper, MIN(c, d), MAX(c, d)) * F * F;
    block_add(F, 1, c < d ? G0 : G1, c > d, K->part[0].upper + at);
    if (!block_matrix_is_symmetric(K))
        block_add(F, 1, c < d ? G1 : G0, c > d, K->part[1].upper + at);
}

/* Lists a term for the owner of its row, and its mirror image for that of its column. */
static void post(int F, Terms *terms, Global row, Global col, const double *G0, const double *G1)
{
    if (terms->count + 2 > terms->room)
        terms->term = RESIZE(Term, terms->term, terms->room = 2 * terms->room + 1024);
    Term *term = terms->term + terms->count;
    term[0] = (Term){row, col, {{0}}};
    term[1] = (Term){col, row, {{0}}};
    for (int t = 0; t < 2; t++) {
        block_add(F, 1, t ? G1 : G0, false, term[0].block[t]);
        block_add(F, 1, t ? G0 : G1, true, term[1].block[t]);
    }
    terms->count += 2;
}

/* A term within one rank arrives there with its mirror image, so each counts half. */
static void receive(BlockMatrix *K, Term *term)
{
    const Matrix *pattern = K->pattern;
    int F = K->fields;
    Local c = (Local)(term->row - pattern->first);
    if (matrix_owns(pattern, term->col)) {
        vector_scale(F * F, 0.5, term->block[0]);
        vector_scale(F * F, 0.5, term->block[1]);
        add_within(F, K, c, (Local)(term->col - pattern->first), term->block[0], term->block[1]);
        return;
    }
    Offset at = position(&pattern->outer, c, numbers_find(pattern->ghost, pattern->outer.cols, term->col));
    for (int t = 0; t < (block_matrix_is_symmetric(K) ? 1 : 2); t++)
        block_add(F, 1, term->block[t], false, K->part[t].outer + at * F * F);
}

/* The sum holds one row of G₀ and, unless K is symmetric, of G₁: `parts` blocks for each column. */
KERNEL void sum_blocks(int F, int parts, Sum *sum, double factor, const double *const block[2],
                       const Stencil *row)
{
    sum_touch(sum, row);
    for (int k = 0; k < WIDTH; k++)
        for (int t = 0; t < parts; t++)
            block_add(F, factor * row->weight[k], block[t], false,
                      sum->value + ((Offset)row->col[k] * parts + t) * F * F);
}

KERNEL void sum_fine_row(int F, int parts, Sum *sum, double weight, const BlockMatrix *K, Local i,
                         const Stencil *row)
{
    const Csr *U = &K->pattern->upper, *outer = &K->pattern->outer;
    const double *diagonal = K->diagonal + (Offset)i * F * F;
    double mirror[MAX_BLOCK] = {0};
    block_add(F, 1, diagonal, true, mirror);
    sum_blocks(F, parts, sum, weight / 2, (const double *[]){diagonal, mirror}, &row[i]);
    for (Offset k = U->start[i]; k < U->start[i + 1]; k++)
        sum_blocks(F, parts, sum, weight,
                   (const double *[]){K->part[0].upper + k * F * F, K->part[1].upper + k * F * F},
                   &row[U->col[k]]);
    for (Offset k = outer->start[i]; k < outer->start[i + 1]; k++)
        sum_blocks(F, parts, sum, weight / 2,
                   (const double *[]){K->part[0].outer + k * F * F, K->part[1].outer + k * F * F},
                   &row[U->rows + outer->col[k]]);
}

/* Leaves in `away` what concerns other ranks. */
KERNEL void multiply(int F, int parts, const BlockMatrix *K, const Interpolation *P, BlockMatrix *coarse,
                     Terms *away)
{
    Local cols = P->coarse + P->ghosts;
    Columns columns = interpolation_columns(P, K->pattern->rows);
    Sum sum = sum_create(cols, parts * F * F);
    for (Local c = 0; c < cols; c++) {
        for (Offset k = columns.start[c]; k < columns.start[c + 1]; k++)
            sum_fine_row(F, parts, &sum, columns.link[k].pull, K, columns.link[k].col, P->row);
        while (sum.count > 0) {
            Local d = sum.col[--sum.count];
            double *G0 = sum.value + (Offset)d * parts * F * F, *G1 = G0 + (Offset)(parts - 1) * F * F;
            if (c < P->coarse && d < P->coarse)
                add_within(F, coarse, c, d, G0, G1);
            else
                post(F, away, interpolation_number(P, c), interpolation_number(P, d), G0, G1);
            sum.touched[d] = false;
            memset(G0, 0, sizeof(double) * parts * F * F);
        }
    }
    sum_free(&sum, parts * F * F);
    FREE(columns.start, columns.link);
}

VECTORISED BlockMatrix block_galerkin_product(const BlockMatrix *K, const Interpolation *P,
                                              const Matrix *pattern)
{
    BlockMatrix coarse = block_matrix_create(pattern, K->fields, block_matrix_is_symmetric(K));
    Terms away = {0};
    if (block_matrix_is_symmetric(K))
        FOR_FIELDS(K->fields, multiply, 1, K, P, &coarse, &away);
    else
        FOR_FIELDS(K->fields, multiply, 2, K, P, &coarse, &away);
    Term *arrived = matrix_deliver(pattern, away.term, sizeof(Term), &away.count);
    for (Offset k = 0; k < away.count; k++)
        receive(&coarse, &arrived[k]);
    FREE(arrived, away.term);
    return coarse;
}

double *block_lumped_product(int fields, Local rows, const double *diagonal, const Interpolation *P)
{
    Offset size = (Offset)fields * fields;
    double *sum = coarse_vector_create(P->coarse + P->ghosts, (int)size);
    for (Local i = 0; i < rows; i++) {
        const Stencil *row = &P->row[i];
        double total = 0;
        for (int k = 0; k < WIDTH; k++)
            total += row->weight[k];
        for (int k = 0; k < WIDTH; k++)
            FOR_FIELDS(fields, block_add, total * row->weight[k], diagonal + i * size, false,
                       sum + row->col[k] * size);
    }
    halo_sum_rows(P->halo, (int)size, sum + size * P->coarse, sum);
    double *lumped = vector_copy((Local)size * P->coarse, sum);
    coarse_vector_free(sum, (int)size);
    return lumped;
}

/* Takes the diffusion that an edge needs from its blocks in K and Kᵀ, and returns it for the diagonal. */
static void upwind_edge(int F, const double *sign, double *block, double *mirror, double *diffusion)
{
    for (int f = 0; f < F; f++)
        for (int g = 0; g < F; g++) {
            double there = block[f * F + g], back = mirror[g * F + f];
            diffusion[f * F + g] =
                sign[f * F + g] * MAX(UPWIND * fabs(there - back) - fabs(there + back), 0) / 2;
        }
    block_add(F, -1, diffusion, false, block);
    if (mirror != block)
        block_add(F, -1, diffusion, true, mirror);
}

void block_upwind(BlockMatrix *K, const double *sign)
{
    const Csr *U = &K->pattern->upper, *outer = &K->pattern->outer;
    int F = K->fields, size = F * F;
    double diffusion[MAX_BLOCK];
    for (Offset i = 0; i < U->rows; i++) {
        for (Offset k = U->start[i]; k < U->start[i + 1]; k++) {
            upwind_edge(F, sign, K->part[0].upper + k * size, K->part[1].upper + k * size, diffusion);
            block_add(F, 1, diffusion, false, K->diagonal + i * size);
            block_add(F, 1, diffusion, false, K->diagonal + (Offset)U->col[k] * size);
        }
        for (Offset k = outer->start[i]; k < outer->start[i + 1]; k++) {
            upwind_edge(F, sign, K->part[0].outer + k * size, K->part[1].outer + k * size, diffusion);
            block_add(F, 1, diffusion, false, K->diagonal + i * size);
        }
    }
}
