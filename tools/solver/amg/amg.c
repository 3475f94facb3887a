#include "amg/amg.h"

#include "amg/dense.h"
#include "amg/filter.h"
#include "amg/transfer.h"
#include "lib/base/team.h"
#include "linalg/ssor.h"
#include "linalg/vector.h"

#include <string.h>

/* Levels up to the first size are factorised; up to the second too, if they refuse to shrink. */
enum { SMALL = 150, LARGEST_DENSE = 2000 };

/* A level with less than this share of the finer one's entries is visited twice, as in a W-cycle. */
static const double CHEAP = 0.3;

/* The mass holds a level if nearly all rows sum to this share of their diagonals. */
static const double DAMPED = 0.02;

/* The smoother's over-relaxation. */
static const double OMEGA = 1.1;

/* A level, and through `coarser` all below it. */
struct Amg {
    const Matrix *A;
    Global size;
    double *factor; /* if it is solved densely; then nothing else is set */
    Ssor ssor;
    double *guess, *work; /* in the smoother's scale, and with its lanes; made for the first cycle */
    double *last; /* likewise, the result of the cycle before; made when a second one first needs it */

    Amg *coarser;    /* NULL if smoothing is all there is to do */
    Interpolation P; /* without its rows, once they are in `transfer` */
    Quads transfer;  /* -P, in the smoother's scale */
    Matrix coarse;
    double *coarse_b, *coarse_x; /* over the columns of P */
    bool twice;                  /* whether the coarser level takes two cycles */
    bool damped; /* whether the mass holds that level, so that marches side by side do with one */
};

/* Neighbouring rows add to the same coarse entries, and would wait for each other. So rows from a few places
   take turns. */
static Quads transfer_of(const Interpolation *P, Local rows, const double *scale)
{
    enum { TURNS = 4, STRETCH = 64 };
    Quads transfer = {.quad = NEW(Quad, rows)};
    for (Local first = 0; first < rows; first += TURNS * STRETCH)
        for (Local k = 0; k < TURNS * STRETCH; k++) {
            Local i = first + k % TURNS * STRETCH + k / TURNS;
            if (i >= rows || P->row[i].weight[0] == 0 || scale[i] == 0)
                continue;
            Quad *quad = &transfer.quad[transfer.count++];
            double factor = -1 / scale[i];
            quad->row = i;
            for (int place = 0; place < WIDTH; place++) {
                quad->col[place] = P->row[i].col[place];
                quad->value[place] = (float)(factor * P->row[i].weight[place]);
            }
        }
    return transfer;
}

/* Makes the smoother and, if the level shrinks, the coarse matrix. Those of the finest level, where the
   entries are most, are made of the filtered matrix. */
static void build(Amg *level, bool finest, bool shrinks)
{
    Matrix F = finest ? filter_matrix(level->A) : *level->A;
    level->ssor = ssor_create(&F, shrinks ? OMEGA : 1);
    if (shrinks)
        level->coarse = galerkin_product(&F, &level->P, false);
    if (finest) {
        csr_free(&F.upper);
        free(F.diagonal);
    }
    if (shrinks)
        level->transfer = transfer_of(&level->P, F.rows, level->ssor.scale);
    free(level->P.row);
    level->P.row = NULL;
}

static bool is_damped(const Matrix *A)
{
    double *sum = matrix_row_sums(A);
    Local loose = 0;
    for (Local i = 0; i < A->rows; i++)
        loose += sum[i] < DAMPED * A->diagonal[i];
    free(sum);
    return 10 * team_count(loose) < team_count(A->rows);
}

static Amg *level_create(const Matrix *A, bool finest)
{
    Amg *level = ZEROS(Amg, 1);
    level->A = A;
    level->size = team_count(A->rows);
    if (level->size <= SMALL && (level->factor = dense_factorise(A, (int)level->size)))
        return level;
    level->P = interpolation_create(A, false);
    Global coarse = team_count(level->P.coarse);
    bool stalled = 10 * coarse > 9 * level->size;
    if (stalled && level->size <= LARGEST_DENSE)
        level->factor = dense_factorise(A, (int)level->size);
    bool shrinks = !stalled && coarse > 0;
    build(level, finest, shrinks);
    if (!shrinks)
        return level;
    level->coarser = level_create(&level->coarse, false);
    level->twice = matrix_entries(&level->coarse) < CHEAP * matrix_entries(A) && !level->coarser->factor;
    level->damped = level->twice && is_damped(&level->coarse);
    return level;
}

Amg *amg_create(const Matrix *A)
{
    if (A->row)
        die("a streamlined matrix has its rows out of order, and cannot be coarsened");
    return level_create(A, true);
}

static void free_vectors(Amg *level)
{
    coarse_vector_free(level->coarse_b, level->ssor.lanes);
    coarse_vector_free(level->coarse_x, level->ssor.lanes);
    FREE(level->guess, level->work, level->last);
}

void amg_free(Amg *amg)
{
    if (!amg)
        return;
    amg_free(amg->coarser);
    free_vectors(amg);
    interpolation_free(&amg->P);
    matrix_free(&amg->coarse);
    ssor_free(&amg->ssor);
    FREE(amg->factor, amg->transfer.quad, amg);
}

static void provide_vectors(Amg *level, int cycles, int lanes)
{
    Ssor *ssor = &level->ssor;
    if (!level->guess || ssor->lanes != lanes) {
        free_vectors(level);
        ssor->lanes = lanes;
        level->guess = ssor_vector(ssor);
        level->work = ssor_vector(ssor);
        level->last = NULL;
        level->coarse_b = coarse_vector_create(level->P.coarse + level->P.ghosts, lanes);
        level->coarse_x = coarse_vector_create(level->P.coarse + level->P.ghosts, lanes);
    }
    if (cycles > 1 && !level->last)
        level->last = ssor_vector(ssor);
}

static void cycle(Amg *level, int count, int lanes, const double *b, double *x);

/* Adds the coarse-grid correction for the residual in `work` to the guess. */
static void correct(Amg *level, int lanes)
{
    const Interpolation *P = &level->P;
    size_t own = (size_t)P->coarse * lanes;
    double *b = memset(level->coarse_b, 0, (own + (size_t)P->ghosts * lanes) * sizeof *b),
           *x = level->coarse_x;
    quads_scatter(&level->transfer, lanes, level->work, b);
    halo_sum_rows(P->halo, lanes, b + own, b);
    cycle(level->coarser, 1 + (level->twice && !(level->damped && lanes > 1)), lanes, b, x);
    halo_fetch_rows(P->halo, lanes, x, x + own);
    quads_gather(&level->transfer, lanes, x, level->guess);
}

/* In the terms of ssor.h, with N = I - D - E, the backward sweep from s gives t = (I + V)⁻¹(b + (N - Vᵀ)s).
   The forward sweep that gave s has left (I + Vᵀ)s in `work`, so this takes no product. Returns t - s. */
PER_LANES const double *smooth_again(int lanes, Amg *level, const double *b)
{
    const Ssor *ssor = &level->ssor;
    double *t = level->guess, *s = level->last;
    EACH_ENTRY (i, at, ssor->rows)
        t[at] = ssor->scale[i] * b[at] - level->work[at] + (2 - ssor->diagonal[i]) * s[at];
    halo_fetch_rows(ssor->halo, lanes, s, s + (size_t)ssor->rows * lanes);
    ssor_subtract_across(ssor, s, t);
    ssor_backward(ssor, t);
    vector_blend(ssor->length * lanes, 1, t, -1, s);
    return s;
}

PER_LANES const double *smooth_from_zero(int lanes, Amg *level, const double *b)
{
    const double *scale = level->ssor.scale;
    double *t = level->guess;
    EACH_ENTRY (i, at, level->ssor.rows)
        t[at] = scale[i] * b[at];
    ssor_backward(&level->ssor, t);
    return t;
}

/* A backward sweep that makes the change d leaves the residual (N - Vᵀ)d, and the forward sweep from t gives
   (I + Vᵀ)⁻¹(b + (N - V)t). */
PER_LANES void smooth_and_correct(int lanes, Amg *level, int count, const double *b, double *x)
{
    const Ssor *ssor = &level->ssor;
    const double *scale = ssor->scale, *D = ssor->diagonal;
    Local n = ssor->rows;
    double *t = level->guess, *work = level->work;
    for (int done = 0; done < count; done++) {
        const double *d = done == 0 ? smooth_from_zero(lanes, level, b) : smooth_again(lanes, level, b);
        if (level->coarser) {
            EACH_ENTRY (i, at, n)
                work[at] = (1 - D[i]) * d[at];
            ssor_subtract_across(ssor, d, work);
            ssor_subtract_lower(ssor, d, work);
            correct(level, lanes);
        }
        EACH_ENTRY (i, at, n)
            work[at] = scale[i] * b[at] + (1 - D[i]) * t[at];
        ssor_subtract_upper(ssor, t, work);
        ssor_subtract_across(ssor, t, work);
        ssor_forward(ssor,
                     done + 1 < count ? memcpy(level->last, work, (size_t)n * lanes * sizeof *work) : work);
    }
    EACH_ENTRY (i, at, n)
        x[at] = scale[i] * work[at];
}

VECTORISED static void cycle(Amg *level, int count, int lanes, const double *b, double *x)
{
    if (level->factor) {
        dense_solve(level->A, (int)level->size, level->factor, lanes, b, x);
        return;
    }
    provide_vectors(level, count, lanes);
    FOR_LANES(smooth_and_correct, lanes, level, count, b, x);
}

void amg_apply(Amg *amg, int cycles, int lanes, const double *b, double *x)
{
    cycle(amg, amg->coarser ? cycles : 2 * cycles, lanes, b, x);
}
