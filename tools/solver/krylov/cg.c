/* Preconditioned conjugate gradients. */
#include "krylov/monitor.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>

static const double CAUTION = 1.2; /* the factor on a norm that is foreseen */

/* √(rᵀP r). Once the residual is rounding error, the product may come out just below 0; further below, P is
   not definite, and the NaN is reported as a breakdown. */
static double natural_norm(double rz, double rz_before)
{
    return sqrt(rz > -1e-14 * rz_before ? fabs(rz) : rz);
}

/* Returns this rank's share of the new residual's plain square. */
VECTORISED static double advance(Local n, double alpha, const double *p, const double *q, double *x,
                                 double *r)
{
    double square = 0;
#pragma omp simd reduction(+ : square)
    for (Local i = 0; i < n; i++) {
        x[i] += alpha * p[i];
        r[i] -= alpha * q[i];
        square += r[i] * r[i];
    }
    return square;
}

/* The last application of P only shows that the solve may end. A trusting one foresees that from the plain
   norm, as their ratio changes slowly. */
static bool will_suffice(StopRule stop, double foreseen, double reference)
{
    return stop.trusting && foreseen > 0 && foreseen < 0.999 * stop.tolerance * reference;
}

Convergence cg_solve(const Operator *A, const Operator *P, const double *b, double *x, StopRule stop)
{
    Local n = A->size;
    double *r = NEW(double, n), *p = NEW(double, n), *q = NEW(double, n);
    residual_of(A, b, x, r);
    double plain = stop.trusting ? vector_norm(n, r) : 0, rz = pow(CAUTION * stop.gain * plain, 2),
           gain = stop.gain;
    if (!will_suffice(stop, sqrt(rz), stop.reference)) {
        P->apply(P->self, r, p);
        rz = vector_dot(n, r, p);
        gain = plain > 0 ? sqrt(rz) / plain : 0;
    }

    Monitor monitor;
    for (bool going = monitor_start(&monitor, stop, sqrt(rz)); going;) {
        A->apply(A->self, p, q);
        double alpha = rz / vector_dot(n, p, q);
        if (!(alpha > 0 && isfinite(alpha))) {
            monitor.result.reason = STOP_BREAKDOWN;
            break;
        }
        double before = plain, square = advance(n, alpha, p, q, x, r);
        plain = stop.trusting ? sqrt(team_sum(square)) : 0;
        double next = stop.trusting ? rz * pow(CAUTION * plain / before, 2) : 0;
        if (!will_suffice(stop, sqrt(next), monitor.result.reference)) {
            P->apply(P->self, r, q);
            next = vector_dot(n, r, q);
        }
        monitor_note_coefficients(&monitor, alpha, next / rz);
        if ((going = monitor_step(&monitor, natural_norm(next, rz))))
            vector_blend(n, 1, q, next / rz, p);
        rz = next;
    }
    FREE(r, p, q);
    monitor.result.gain = gain;
    return monitor_finish(&monitor);
}
