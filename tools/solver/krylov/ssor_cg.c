/* Conjugate gradients with SSOR, in Eisenstat's form (Efficient implementation of a class of preconditioned
   conjugate gradient methods), which needs no product with the matrix.

   In the terms of linalg/ssor.h it iterates on (I + Vᵀ)⁻¹S A S (I + V)⁻¹, which takes p to t - w, with
   t = (I + V)⁻¹p and w = (I + Vᵀ)⁻¹((2 - D - E)t - p). As V is rounded, the residual is taken anew from A
   before that can show (van der Vorst, Ye: Residual replacement strategies for Krylov subspace iterative
   methods). */
#include "krylov/monitor.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>

/* Rounding moves the residual by about 1e-8 of where it started. So it is replaced, once, after this fall. */
static const double TRUSTED_FALL = 5e-6;

typedef struct {
    const Ssor *ssor;
    Local n;
    double *r, *p, *t, *w;
} Iteration;

/* Returns the squared norm of the residual. */
static double take_residual(const Iteration *it, const Operator *A, const double *b, const double *x)
{
    residual_of(A, b, x, it->r);
    vector_multiply(it->n, it->ssor->scale, it->r, it->r);
    ssor_forward(it->ssor, it->r);
    return vector_dot(it->n, it->r, it->r);
}

/* Makes the next p, t and w, and returns pᵀ(t - w). */
VECTORISED static double turn(const Iteration *it, double beta)
{
    const double *r = it->r, *D = it->ssor->diagonal;
    double *p = it->p, *t = it->t, *w = it->w, energy = 0;
#pragma omp simd
    for (Local i = 0; i < it->n; i++)
        t[i] = p[i] = r[i] + beta * p[i];
    ssor_backward(it->ssor, t);
#pragma omp simd reduction(+ : energy)
    for (Local i = 0; i < it->n; i++) {
        w[i] = (2 - D[i]) * t[i] - p[i];
        energy += t[i] * (p[i] - w[i]);
    }
    energy += ssor_energy_across(it->ssor, t);
    ssor_subtract_across(it->ssor, t, w);
    ssor_forward(it->ssor, w);
    return team_sum(energy);
}

/* Returns the squared norm of the new residual. */
VECTORISED static double advance(const Iteration *it, double alpha, double *x)
{
    const double *t = it->t, *w = it->w, *scale = it->ssor->scale;
    double *r = it->r, square = 0;
#pragma omp simd reduction(+ : square)
    for (Local i = 0; i < it->n; i++) {
        x[i] += alpha * scale[i] * t[i];
        r[i] -= alpha * (t[i] - w[i]);
        square += r[i] * r[i];
    }
    return team_sum(square);
}

Convergence krylov_solve_ssor(const Operator *A, const Ssor *ssor, const double *b, double *x, StopRule stop)
{
    Iteration it = {
        ssor, A->size, ssor_vector(ssor), ssor_vector(ssor), ssor_vector(ssor), ssor_vector(ssor)};
    double square = take_residual(&it, A, b, x), trusted = TRUSTED_FALL * TRUSTED_FALL * square, beta = 0;

    Monitor monitor;
    for (bool going = monitor_start(&monitor, stop, sqrt(square)); going;) {
        double alpha = square / turn(&it, beta);
        if (!(alpha > 0 && isfinite(alpha))) {
            monitor.result.reason = STOP_BREAKDOWN;
            break;
        }
        double next = advance(&it, alpha, x);
        if (next < trusted) {
            next = take_residual(&it, A, b, x);
            trusted = 0;
        }
        beta = next / square;
        square = next;
        monitor_note_coefficients(&monitor, alpha, beta);
        going = monitor_step(&monitor, sqrt(square));
    }
    FREE(it.r, it.p, it.t, it.w);
    return monitor_finish(&monitor);
}
