#include "amg/block_amg.h"

#include "amg/block_dense.h"
#include "amg/block_galerkin.h"
#include "amg/block_ilu.h"
#include "amg/guide.h"
#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* Levels of up to so many vertices are factorised; up to the second number too, if they refuse to shrink. */
enum { SMALL = 150, LARGEST_DENSE = 700 };

/* A level with less than this share of the finer one's entries is visited twice, as in a W-cycle. */
static const double CHEAP = 0.5;

typedef struct Grid Grid;
struct Grid {
    Matrix guide; /* symmetric, and the pattern of K. The finest shares that with the state equation */
    Fields *fixed;
    BlockMatrix K;     /* made when first needed, and kept while only the shifts change */
    double *unshifted; /* its diagonal without them */
    BlockDense *dense; /* if it is solved exactly */
    BlockIlu ilu;      /* else */
    double *b, *x;     /* with room for the ghosts of the finer grid's P */
    double *residual;

    Grid *coarser;  /* made when first needed; NULL if the grid refuses to shrink */
    bool twice;     /* whether it takes two cycles */
    bool corrected; /* whether the present K needs it */
    bool thorough;  /* whether P is */
    Interpolation P;
    Halo *halo; /* P's, for all fields */
};

struct BlockAmg {
    int fields;
    MatrixBlock blocks[MAX_BLOCK]; /* that K was made of */
    Grid finest;
};

static Grid grid_create(Matrix guide, int fields, Local ghosts)
{
    return (Grid){guide, ZEROS(Fields, guide.rows), .b = coarse_vector_create(guide.rows + ghosts, fields),
                  .x = coarse_vector_create(guide.rows + ghosts, fields),
                  .residual = NEW(double, fields *guide.rows)};
}

static void grid_coarsen(Grid *grid, int fields)
{
    grid->P = interpolation_create(&grid->guide, grid->thorough);
    Global coarse = team_count(grid->P.coarse), size = team_count(grid->guide.rows);
    if (coarse == 0 || 10 * coarse > 9 * size)
        return;
    grid->halo = block_halo_create(fields, grid->P.coarse, grid->P.ghosts, grid->P.ghost);
    grid->coarser = NEW(Grid, 1);
    *grid->coarser = grid_create(galerkin_product(&grid->guide, &grid->P, true), fields, grid->P.ghosts);
    grid->coarser->thorough = grid->thorough;
    grid->twice = matrix_entries(&grid->coarser->guide) < CHEAP * matrix_entries(&grid->guide);
}

static void grid_adopt(Grid *grid, BlockMatrix K)
{
    block_matrix_leave_out(&K, grid->fixed);
    grid->K = K;
    grid->unshifted = vector_copy(K.fields * K.fields * grid->guide.rows, K.diagonal);
}

/* A coarse unknown on the rim is left out where its own vertex is. */
static void grid_hand_down(Grid *grid, const double *sign)
{
    Grid *coarser = grid->coarser;
    for (Local c = 0; c < grid->P.coarse; c++) {
        Fields fixed = grid->fixed[grid->P.seed[c]];
        coarser->fixed[c] = fixed & 1 ? fixed : 0;
    }
    BlockMatrix fine = grid->K;
    fine.diagonal = grid->unshifted;
    BlockMatrix K = block_galerkin_product(&fine, &grid->P, &coarser->guide);
    block_upwind(&K, sign);
    grid_adopt(coarser, K);
}

/* Clears the shifts of what is left out. */
static void grid_shift(Grid *grid, double *shift)
{
    int F = grid->K.fields;
    for (Offset i = 0; i < grid->guide.rows; i++) {
        block_clear(F, grid->fixed[i], grid->fixed[i], shift + i * F * F);
        for (Offset e = i * F * F; e < (i + 1) * F * F; e++)
            grid->K.diagonal[e] = grid->unshifted[e] + shift[e];
    }
}

/* Sets up a grid that has its K with these shifts, which it frees, and those below it. */
static void grid_fill(Grid *grid, double *shift, const double *sign)
{
    int F = grid->K.fields;
    Global size = team_count(grid->guide.rows);
    bool needed = size > SMALL && !block_ilu_suffices(&grid->K);
    if (needed && !grid->P.row)
        grid_coarsen(grid, F);
    grid->corrected = needed && grid->coarser;
    double *coarse_shift =
        grid->corrected ? block_lumped_product(F, grid->guide.rows, shift, &grid->P) : NULL;
    free(shift);
    if (size <= SMALL || (needed && !grid->coarser && size <= LARGEST_DENSE))
        grid->dense = block_dense_create(&grid->K);
    if (!grid->dense)
        grid->ilu = block_ilu_create(&grid->K, sign);
    if (grid->corrected) {
        if (!grid->coarser->unshifted)
            grid_hand_down(grid, sign);
        grid_shift(grid->coarser, coarse_shift);
        grid_fill(grid->coarser, coarse_shift, sign);
    }
}

static void grid_clear(Grid *grid, bool keep_matrix)
{
    block_ilu_free(&grid->ilu);
    block_dense_free(grid->dense);
    grid->dense = NULL;
    if (keep_matrix)
        return;
    block_matrix_free(&grid->K);
    free(grid->unshifted);
    grid->unshifted = NULL;
}

/* The sign of the diagonal with which each field acts on each. Where there is none, it is that of a saddle
   point whose multiplier is field 1. */
static void find_signs(const BlockMatrix *K, double *sign)
{
    int size = K->fields * K->fields;
    memset(sign, 0, size * sizeof *sign);
    for (Offset i = 0; i < K->pattern->rows; i++)
        for (int e = 0; e < size; e++)
            sign[e] += (K->diagonal[i * size + e] > 0) - (K->diagonal[i * size + e] < 0);
    team_sums(sign, size);
    for (int e = 0; e < size; e++)
        sign[e] = sign[e] != 0               ? copysign(1, sign[e])
                  : e % (K->fields + 1) != 0 ? 0
                  : e == K->fields + 1       ? -1
                                             : 1;
}

/* Notes what K is made of, and returns whether that differs in more than the shifts. */
static bool take_note(BlockAmg *amg, const MatrixBlock *blocks, const bool *const *fixed)
{
    Grid *grid = &amg->finest;
    bool differs = !grid->unshifted;
    for (int e = 0; e < amg->fields * amg->fields; e++) {
        differs |= blocks[e].matrix != amg->blocks[e].matrix || blocks[e].weight != amg->blocks[e].weight;
        amg->blocks[e] = blocks[e];
    }
    for (Local i = 0; i < grid->guide.rows; i++) {
        Fields now = 0;
        for (int f = 0; f < amg->fields; f++)
            now |= (fixed[f] && fixed[f][i]) << f;
        differs |= now != grid->fixed[i];
        grid->fixed[i] = now;
    }
    return team_any(differs);
}

void block_amg_update(BlockAmg *amg, const MatrixBlock *blocks, const bool *const *fixed)
{
    Grid *finest = &amg->finest;
    bool anew = take_note(amg, blocks, fixed);
    grid_clear(finest, !anew);
    for (Grid *grid = finest->coarser; grid; grid = grid->coarser)
        grid_clear(grid, !anew);
    if (anew)
        grid_adopt(finest, block_matrix_assemble(&finest->guide, amg->fields, blocks));
    double *shift = block_shifts(finest->guide.rows, amg->fields, blocks), sign[MAX_BLOCK];
    grid_shift(finest, shift);
    find_signs(&finest->K, sign);
    grid_fill(finest, shift, sign);
}

BlockAmg *block_amg_create(int fields, Matrix guide, bool thorough)
{
    BlockAmg *amg = NEW(BlockAmg, 1);
    *amg = (BlockAmg){fields, .finest = grid_create(guide, fields, 0)};
    amg->finest.thorough = thorough;
    return amg;
}

static void grid_free(Grid *grid, int fields)
{
    if (grid->coarser) {
        grid_free(grid->coarser, fields);
        matrix_free(&grid->coarser->guide);
    }
    grid_clear(grid, false);
    interpolation_free(&grid->P);
    halo_free(grid->halo);
    coarse_vector_free(grid->b, fields);
    coarse_vector_free(grid->x, fields);
    FREE(grid->coarser, grid->fixed, grid->residual);
}

void block_amg_free(BlockAmg *amg)
{
    if (!amg)
        return;
    grid_free(&amg->finest, amg->fields);
    guide_free(&amg->finest.guide);
    free(amg);
}

KERNEL void restrict_fields(int F, Local rows, const Stencil *row, const double *fine,
                            double *restrict coarse)
{
    for (Offset i = 0; i < rows; i++)
        for (int k = 0; k < WIDTH; k++)
            for (int f = 0; f < F; f++)
                coarse[(Offset)row[i].col[k] * F + f] += row[i].weight[k] * fine[i * F + f];
}

KERNEL void prolong_fields(int F, Local rows, const Stencil *row, const double *coarse, double *restrict fine)
{
    for (Offset i = 0; i < rows; i++)
        for (int k = 0; k < WIDTH; k++)
            for (int f = 0; f < F; f++)
                fine[i * F + f] += row[i].weight[k] * coarse[(Offset)row[i].col[k] * F + f];
}

static void cycle(Grid *grid, bool transposed);
static void correct_and_smooth(Grid *grid, bool transposed);

/* Adds the coarse-grid correction for the residual to x. */
VECTORISED static void correct(Grid *grid, bool transposed)
{
    const Interpolation *P = &grid->P;
    Grid *coarser = grid->coarser;
    int F = grid->K.fields;
    Local n = grid->guide.rows, owned = F * P->coarse;
    memset(coarser->b, 0, sizeof(double) * F * (P->coarse + P->ghosts));
    FOR_FIELDS(F, restrict_fields, n, P->row, grid->residual, coarser->b);
    halo_combine(grid->halo, COMBINE_SUM, coarser->b + owned, coarser->b);
    cycle(coarser, transposed);
    if (grid->twice && !coarser->dense)
        correct_and_smooth(coarser, transposed);
    halo_fetch(grid->halo, coarser->x, coarser->x + owned);
    FOR_FIELDS(F, prolong_fields, n, P->row, coarser->x, grid->x);
}

static void smooth(Grid *grid, bool transposed)
{
    block_matrix_residual(&grid->K, transposed, grid->b, grid->x, grid->residual);
    block_ilu_solve(&grid->ilu, transposed, grid->residual);
    vector_add(grid->K.fields * grid->guide.rows, 1, grid->residual, grid->x);
}

static void correct_and_smooth(Grid *grid, bool transposed)
{
    if (grid->corrected) {
        block_matrix_residual(&grid->K, transposed, grid->b, grid->x, grid->residual);
        correct(grid, transposed);
    }
    smooth(grid, transposed);
}

/* From the grid's b to its x. */
static void cycle(Grid *grid, bool transposed)
{
    if (grid->dense) {
        block_dense_solve(grid->dense, transposed, grid->b, grid->x);
        return;
    }
    Local size = grid->K.fields * grid->guide.rows;
    block_ilu_solve(&grid->ilu, transposed, memcpy(grid->x, grid->b, size * sizeof(double)));
    correct_and_smooth(grid, transposed);
}

static void apply(BlockAmg *amg, bool transposed, const double *b, double *x)
{
    Grid *grid = &amg->finest;
    Offset n = grid->guide.rows, F = amg->fields;
    for (Offset f = 0; f < F; f++)
        for (Offset i = 0; i < n; i++)
            grid->b[i * F + f] = grid->fixed[i] >> f & 1 ? 0 : b[f * n + i];
    cycle(grid, transposed);
    for (Offset f = 0; f < F; f++)
        for (Offset i = 0; i < n; i++)
            x[f * n + i] = grid->fixed[i] >> f & 1 ? 0 : grid->x[i * F + f];
}

void block_amg_cycle(BlockAmg *amg, const double *b, double *x)
{
    apply(amg, false, b, x);
}

void block_amg_cycle_transpose(BlockAmg *amg, const double *b, double *x)
{
    apply(amg, true, b, x);
}
