#include "linalg/block_matrix.h"

#include "linalg/vector.h"

Halo *block_halo_create(int fields, Local owned, Local count, const Global *wanted)
{
    Global *each = NEW(Global, fields * count);
    for (Local k = 0; k < fields * count; k++)
        each[k] = wanted[k / fields] * fields + k % fields;
    Halo *halo = halo_create(fields * owned, fields * count, each);
    free(each);
    return halo;
}

static EdgeValues triangle_of_zeros(const Matrix *pattern, int size)
{
    return (EdgeValues){ZEROS(double, size * pattern->upper.start[pattern->rows]),
                        ZEROS(double, size * pattern->outer.start[pattern->rows])};
}

BlockMatrix block_matrix_create(const Matrix *pattern, int fields, bool symmetric)
{
    int size = fields * fields;
    BlockMatrix K = {pattern, fields, .diagonal = ZEROS(double, (Offset)size * pattern->rows)};
    K.part[0] = triangle_of_zeros(pattern, size);
    K.part[1] = symmetric ? K.part[0] : triangle_of_zeros(pattern, size);
    K.halo = block_halo_create(fields, pattern->rows, pattern->outer.cols, pattern->ghost);
    K.ghost_value = NEW(double, fields * pattern->outer.cols);
    return K;
}

void block_matrix_free(BlockMatrix *K)
{
    if (!block_matrix_is_symmetric(K))
        FREE(K->part[1].upper, K->part[1].outer);
    FREE(K->diagonal, K->part[0].upper, K->part[0].outer, K->ghost_value);
    halo_free(K->halo);
    *K = (BlockMatrix){0};
}

static bool mirror_each_other(const MatrixBlock *a, const MatrixBlock *b)
{
    bool mirrored = !a->matrix || !a->matrix->lower || a->transposed != b->transposed;
    return a->matrix == b->matrix && mirrored && a->weight == b->weight && a->shift == b->shift;
}

static void scatter(Offset count, double weight, const double *from, int stride, double *to)
{
    for (Offset k = 0; k < count; k++)
        to[k * stride] = weight * from[k];
}

static void put_matrix(BlockMatrix *K, int f, int g, const MatrixBlock *block)
{
    const Matrix *pattern = K->pattern, *X = block->matrix;
    int F = K->fields;
    scatter(X->rows, block->weight, X->diagonal, F * F, K->diagonal + block_place(F, false, f, g));
    for (int t = 0; t < (block_matrix_is_symmetric(K) ? 1 : 2); t++) {
        Matrix Y = block->transposed != t ? matrix_transposed(X) : *X;
        EdgeValues edges = matrix_on_pattern(&Y, pattern);
        int place = block_place(F, t, f, g);
        scatter(pattern->upper.start[X->rows], block->weight, edges.upper, F * F, K->part[t].upper + place);
        scatter(pattern->outer.start[X->rows], block->weight, edges.outer, F * F, K->part[t].outer + place);
        FREE(edges.upper, edges.outer);
    }
}

BlockMatrix block_matrix_assemble(const Matrix *pattern, int fields, const MatrixBlock *blocks)
{
    bool symmetric = true;
    for (int f = 0; f < fields; f++)
        for (int g = f; g < fields; g++)
            symmetric &= mirror_each_other(&blocks[f * fields + g], &blocks[g * fields + f]);
    BlockMatrix K = block_matrix_create(pattern, fields, symmetric);
    for (int e = 0; e < fields * fields; e++)
        if (blocks[e].matrix)
            put_matrix(&K, e / fields, e % fields, &blocks[e]);
    return K;
}

double *block_shifts(Local rows, int fields, const MatrixBlock *blocks)
{
    int size = fields * fields;
    double *shift = ZEROS(double, (Offset)size *rows);
    for (int e = 0; e < size; e++)
        if (blocks[e].shift)
            scatter(rows, 1, blocks[e].shift, size, shift + e);
    return shift;
}

static void clear_blocks(int F, const Csr *part, const Fields *rows, const Fields *cols, double *block)
{
    for (Local i = 0; i < part->rows; i++)
        for (Offset k = part->start[i]; k < part->start[i + 1]; k++)
            block_clear(F, rows[i], cols[part->col[k]], block + k * F * F);
}

void block_matrix_leave_out(BlockMatrix *K, const Fields *fixed)
{
    const Matrix *pattern = K->pattern;
    int F = K->fields;
    Fields *ghost = NEW(Fields, pattern->outer.cols);
    halo_fetch_items(pattern->halo, sizeof *fixed, fixed, ghost);
    for (Offset i = 0; i < pattern->rows; i++)
        block_clear(F, fixed[i], fixed[i], K->diagonal + i * F * F);
    for (int t = 0; t < (block_matrix_is_symmetric(K) ? 1 : 2); t++) {
        clear_blocks(F, &pattern->upper, fixed, fixed, K->part[t].upper);
        clear_blocks(F, &pattern->outer, fixed, ghost, K->part[t].outer);
    }
    free(ghost);
}

/* From the last row up, so that r[i] is set before the rows above add to it. */
KERNEL void residual_within(int F, const BlockMatrix *K, bool transposed, const double *b,
                            const double *restrict x, double *restrict r)
{
    const Csr U = K->pattern->upper;
    const double *upper = K->part[transposed].upper, *lower = K->part[!transposed].upper;
    for (Offset i = U.rows - 1; i >= 0; i--) {
        double sum[MAX_FIELDS], x_i[MAX_FIELDS];
        for (int f = 0; f < F; f++) {
            sum[f] = b[i * F + f];
            x_i[f] = x[i * F + f];
        }
        block_times(F, -1, K->diagonal + i * F * F, transposed, x_i, sum);
        BlockSum above = {0};
        for (Offset k = U.start[i + 1] - 1, first = U.start[i]; k >= first; k--) {
            Offset j = U.col[k];
            block_sum_add(F, &above, upper + k * F * F, x + j * F);
            block_subtract_transposed(F, lower + k * F * F, x_i, r + j * F);
        }
        for (int f = 0; f < F; f++)
            r[i * F + f] = sum[f] - block_sum_of(F, &above, f);
    }
}

VECTORISED void block_matrix_residual(const BlockMatrix *K, bool transposed, const double *b, const double *x,
                                      double *r)
{
    const Matrix *pattern = K->pattern;
    int F = K->fields;
    halo_fetch_begin(K->halo, x);
    FOR_FIELDS(F, residual_within, K, transposed, b, x, r);
    halo_fetch_end(K->halo, K->ghost_value);
    for (const Local *i = pattern->border; i < pattern->border + pattern->borders; i++)
        for (Offset k = pattern->outer.start[*i]; k < pattern->outer.start[*i + 1]; k++)
            block_times(F, -1, K->part[transposed].outer + k * F * F, false,
                        K->ghost_value + (Offset)pattern->outer.col[k] * F, r + (Offset)*i * F);
}
