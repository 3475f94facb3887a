#include "precond/riccati.h"

#include "linalg/vector.h"

#include <math.h>

/* M_c/τ, which is θL + (1 - θ)S. */
static double *lumped_capacity(const StateEquation *equation)
{
    double theta = time_theta(equation->time);
    double *m = split_row_sums(equation->model, &equation->L),
           *S = split_row_sums(equation->model, &equation->S);
    vector_blend(equation->n, 1 - theta, S, theta, m);
    free(S);
    return m;
}

/* Q is the Hessian of the cost to go. Where Q C exceeds m², a single step can remove the misfit, and the
   shift is that of a stationary problem. */
void riccati_add_shift(const Observation *observation, const double *C, bool by_step, double *shift)
{
    const StateEquation *equation = observation->equation;
    double *m = lumped_capacity(equation), *Q = observation_lumped(observation);
    vector_scale(equation->n, observation_weight(observation, equation->time.steps), Q);
    for (int k = equation->time.steps; k > 0; k--) {
        const double *C_k = slice_of(equation, C, by_step * k);
        for (Local i = 0; i < equation->n; i++)
            if (m[i] > 0 && Q[i] > 0) {
                double gain = Q[i] * C_k[i] / (m[i] * m[i]);
                slice_of(equation, shift, k)[i] += m[i] * fmin(gain, sqrt(gain));
                Q[i] /= 1 + gain;
            }
    }
    FREE(m, Q);
}
