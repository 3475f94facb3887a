#include "amg/amg.h"

#include "amg/dense.h"
#include "amg/filter.h"
#include "amg/transfer.h"
#include "lib/base/team.h"
#include "linalg/ssor.h"
#include "linalg/vector.h"

#include <float.h>
#include <string.h>

/* Levels up to the first size are factorised; up to the second too, if they refuse to shrink. */
enum { SMALL = 150, LARGEST_DENSE = 2000 };

/* A level with less than this share of the finer one's entries is visited twice, as in a W-cycle. */
static const double CHEAP = 0.3;

/* The smoother's over-relaxation. */
static const double OMEGA = 1.1;

/* A level, and through `coarser` all below it. */
struct Amg {
    const Matrix *A;
    Global size;
    double *factor; /* if it is solved densely; then nothing else is set */
    Ssor ssor;
    double *guess, *work; /* in the smoother's scale */
    double *last; /* likewise, the result of the cycle before; made when a second one first needs it */

    Amg *coarser; /* NULL if smoothing is all there is to do */
    Interpolation P;
    Matrix coarse;
    double *coarse_b, *coarse_x; /* over the columns of P */
    bool twice;                  /* whether the coarser level takes two cycles */
};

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
    level->guess = ssor_vector(&level->ssor);
    level->work = ssor_vector(&level->ssor);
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
    level->coarse_b = coarse_vector_create(level->P.coarse + level->P.ghosts, 1);
    level->coarse_x = coarse_vector_create(level->P.coarse + level->P.ghosts, 1);
    level->twice = matrix_entries(&level->coarse) < CHEAP * matrix_entries(A) && !level->coarser->factor;
    return level;
}

Amg *amg_create(const Matrix *A)
{
    return level_create(A, true);
}

void amg_free(Amg *amg)
{
    if (!amg)
        return;
    amg_free(amg->coarser);
    interpolation_free(&amg->P);
    matrix_free(&amg->coarse);
    ssor_free(&amg->ssor);
    coarse_vector_free(amg->coarse_b, 1);
    coarse_vector_free(amg->coarse_x, 1);
    FREE(amg->factor, amg->guess, amg->work, amg->last, amg);
}

/* From the smoother's scale. A row that is left out has no weights. */
VECTORISED static void restrict_to(Local rows, const Stencil *row, const double *scale, const double *fine,
                                   double *restrict coarse)
{
    for (Local i = 0; i < rows; i++) {
        double value = fine[i] / (scale[i] + DBL_MIN);
        for (int k = 0; k < WIDTH; k++)
            coarse[row[i].col[k]] += row[i].weight[k] * value;
    }
}

static void cycle(Amg *level, int count, const double *b, double *x);

/* Adds the coarse-grid correction for the residual in `work` to the guess. */
VECTORISED static void correct(Amg *level)
{
    const Interpolation *P = &level->P;
    const double *scale = level->ssor.scale, *coarse_x = level->coarse_x;
    double *coarse_b = memset(level->coarse_b, 0, (P->coarse + P->ghosts) * sizeof(double));
    restrict_to(level->A->rows, P->row, scale, level->work, coarse_b);
    halo_combine(P->halo, COMBINE_SUM, coarse_b + P->coarse, coarse_b);
    cycle(level->coarser, 1 + level->twice, coarse_b, level->coarse_x);
    halo_fetch(P->halo, level->coarse_x, level->coarse_x + P->coarse);
    for (Local i = 0; i < level->A->rows; i++) {
        double sum = 0;
        for (int k = 0; k < WIDTH; k++)
            sum += P->row[i].weight[k] * coarse_x[P->row[i].col[k]];
        level->guess[i] += sum / (scale[i] + DBL_MIN);
    }
}

/* In the terms of ssor.h, with N = I - D - E, the backward sweep from s gives t = (I + V)⁻¹(b + (N - Vᵀ)s).
   The forward sweep that gave s has left (I + Vᵀ)s in `work`, so this takes no product. Returns t - s. */
VECTORISED static const double *smooth_again(Amg *level, const double *b)
{
    const Ssor *ssor = &level->ssor;
    double *t = level->guess, *s = level->last;
    for (Local i = 0; i < ssor->rows; i++)
        t[i] = ssor->scale[i] * b[i] - level->work[i] + (2 - ssor->diagonal[i]) * s[i];
    halo_fetch(ssor->halo, s, s + ssor->rows);
    ssor_subtract_across(ssor, s, t);
    ssor_backward(ssor, t);
    vector_blend(ssor->length, 1, t, -1, s);
    return s;
}

static const double *smooth_from_zero(Amg *level, const double *b)
{
    vector_multiply(level->ssor.rows, level->ssor.scale, b, level->guess);
    ssor_backward(&level->ssor, level->guess);
    return level->guess;
}

/* A backward sweep that makes the change d leaves the residual (N - Vᵀ)d, and the forward sweep from t gives
   (I + Vᵀ)⁻¹(b + (N - V)t). */
VECTORISED static void cycle(Amg *level, int count, const double *b, double *x)
{
    if (level->factor) {
        dense_solve(level->A, (int)level->size, level->factor, b, x);
        return;
    }
    const Ssor *ssor = &level->ssor;
    Local n = ssor->rows;
    double *t = level->guess, *work = level->work;
    if (count > 1 && !level->last)
        level->last = ssor_vector(ssor);
    for (int done = 0; done < count; done++) {
        const double *d = (done == 0 ? smooth_from_zero : smooth_again)(level, b);
        if (level->coarser) {
            for (Local i = 0; i < n; i++)
                work[i] = (1 - ssor->diagonal[i]) * d[i];
            ssor_subtract_across(ssor, d, work);
            ssor_subtract_lower(ssor, d, work);
            correct(level);
        }
        for (Local i = 0; i < n; i++)
            work[i] = ssor->scale[i] * b[i] + (1 - ssor->diagonal[i]) * t[i];
        ssor_subtract_upper(ssor, t, work);
        ssor_subtract_across(ssor, t, work);
        ssor_forward(ssor, done + 1 < count ? memcpy(level->last, work, n * sizeof *work) : work);
    }
    vector_multiply(n, ssor->scale, work, x);
}

void amg_apply(Amg *amg, int cycles, const double *b, double *x)
{
    cycle(amg, amg->coarser ? cycles : 2 * cycles, b, x);
}
