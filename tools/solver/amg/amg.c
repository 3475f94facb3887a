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
    double *guess, *work;        /* in the smoother's scale */
    double *second_b, *second_x; /* [rows], made when a second cycle first needs them */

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
    FREE(amg->factor, amg->guess, amg->work, amg->second_b, amg->second_x, amg);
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

/* Adds the coarse-grid correction for the residual in `work` to the guess. */
VECTORISED static void correct(Amg *level)
{
    const Interpolation *P = &level->P;
    const double *scale = level->ssor.scale, *coarse_x = level->coarse_x;
    double *coarse_b = memset(level->coarse_b, 0, (P->coarse + P->ghosts) * sizeof(double));
    restrict_to(level->A->rows, P->row, scale, level->work, coarse_b);
    halo_combine(P->halo, COMBINE_SUM, coarse_b + P->coarse, coarse_b);
    (level->twice ? amg_cycle_twice : amg_cycle)(level->coarser, coarse_b, level->coarse_x);
    halo_fetch(P->halo, level->coarse_x, level->coarse_x + P->coarse);
    for (Local i = 0; i < level->A->rows; i++) {
        double sum = 0;
        for (int k = 0; k < WIDTH; k++)
            sum += P->row[i].weight[k] * coarse_x[P->row[i].col[k]];
        level->guess[i] += sum / (scale[i] + DBL_MIN);
    }
}

/* In the terms of ssor.h, with N = I - D - E: the backward sweep gives t = (I + V)⁻¹b, whose residual is
   (N - Vᵀ)t, and the forward sweep from t gives (I + Vᵀ)⁻¹(b + (N - V)t). */
VECTORISED void amg_cycle(Amg *amg, const double *b, double *x)
{
    if (amg->factor) {
        dense_solve(amg->A, (int)amg->size, amg->factor, b, x);
        return;
    }
    const Ssor *ssor = &amg->ssor;
    Local n = amg->A->rows;
    double *t = amg->guess, *work = amg->work;
    vector_multiply(n, ssor->scale, b, t);
    ssor_backward(ssor, t);
    if (amg->coarser) {
        for (Local i = 0; i < n; i++)
            work[i] = (1 - ssor->diagonal[i]) * t[i];
        ssor_subtract_across(ssor, t, work);
        ssor_subtract_lower(ssor, t, work);
        correct(amg);
    }
    for (Local i = 0; i < n; i++)
        work[i] = ssor->scale[i] * b[i] + (1 - ssor->diagonal[i]) * t[i];
    ssor_subtract_upper(ssor, t, work);
    ssor_subtract_across(ssor, t, work);
    ssor_forward(ssor, work);
    vector_multiply(n, ssor->scale, work, x);
}

void amg_cycle_twice(Amg *amg, const double *b, double *x)
{
    Local n = amg->A->rows;
    if (!amg->second_b) {
        amg->second_b = NEW(double, n);
        amg->second_x = NEW(double, n);
    }
    amg_cycle(amg, b, x);
    matrix_apply(amg->A, x, amg->second_b);
    vector_blend(n, 1, b, -1, amg->second_b);
    amg_cycle(amg, amg->second_b, amg->second_x);
    vector_add(n, 1, amg->second_x, x);
}

static void apply(void *self, const double *b, double *x)
{
    Amg *amg = self;
    (amg->coarser || amg->factor ? amg_cycle : amg_cycle_twice)(amg, b, x);
}

Operator amg_operator(Amg *amg)
{
    return (Operator){amg->A->rows, amg, apply};
}
