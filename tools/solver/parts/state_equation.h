/* The state equation E y + N(y) = F + B u.

   A trajectory is a run of slices, each a vector: the only one of a stationary problem, or y_0 to y_steps.
   With time, E is block bidiagonal. Row k is S y_k - L y_k-1, where S = M_c/τ + θA and L = M_c/τ - (1 - θ)A,
   and row 0 holds y_0 to the initial state. Without time, S = A.

   An iterate carries its Dirichlet values, which products ignore, as they are lifted into the load. Where the
   control sets them, y = g + u is held by a penalty that leaves an error of 1e-8. All calls but
   state_equation_free are collective. */
#pragma once

#include "lib/problem/nonlinear.h"
#include "parts/split.h"

typedef struct {
    const Model *model;
    TimeGrid time;
    int slices;
    Local n, size; /* of a slice, and of a trajectory */
    Split S, L;
    Matrix A;        /* with time: S - L, without the Dirichlet vertices */
    double *start;   /* [n], the diagonal block of row 0; NULL without time */
    double *penalty; /* [n], on the diagonal of the other rows; or NULL */

    Nonlinear *nonlinear; /* or NULL */
    double *slope;        /* [size], N' where it was last linearised, which products include; or NULL */
    int linearisations;   /* counts the changes of that */
} StateEquation;

StateEquation state_equation_create(const Model *model);
void state_equation_free(StateEquation *equation);

static inline double *slice_of(const StateEquation *equation, const double *trajectory, int k)
{
    return (double *)trajectory + (size_t)k * equation->n;
}

/* The first slice that S belongs to. */
static inline int state_equation_first(const StateEquation *equation)
{
    return equation->time.steps > 0;
}

/* Puts the Dirichlet values into y, and the initial state. */
void state_equation_prescribe(const StateEquation *equation, double *y);

/* Sets the unknown entries of slice k from values on the copies. */
void state_equation_import(const StateEquation *equation, int k, const double *values, double *y);

/* Moves a first guess to where N is finite, if it is not there. Refuses a term for which it finds no place.
 */
void state_equation_admit(const StateEquation *equation, double *y);

/* F, with the Dirichlet values of y lifted. */
void state_equation_load(const StateEquation *equation, const double *y, double *load);

/* out = weight × x in the slices that S belongs to, and 0 before. `weight` is a vector, and out may be x. */
void state_equation_weigh(const StateEquation *equation, const double *weight, const double *x, double *out);

/* out = E x, or Eᵀx. */
void state_equation_apply(const StateEquation *equation, bool transposed, const double *x, double *out);

/* The blocks of row k ≥ the first, or their transposes, on one slice: out = S x, and out += L x. */
void state_equation_step(const StateEquation *equation, int k, bool transposed, const double *x, double *out);
void state_equation_add_lag(const StateEquation *equation, int k, bool transposed, const double *x,
                            double *out);

/* out += (L - S) x, or with the transposes: the defect in row k of a slice that stays as the one before it.
 */
void state_equation_add_drift(const StateEquation *equation, int k, bool transposed, const double *x,
                              double *out);

/* What the penalty and the slope add to S's diagonal in row k, as a new vector. */
double *state_equation_shift(const StateEquation *equation, int k);

/* out += N(y) - slope · y: what the products leave out. False if N is not finite. */
bool state_equation_add_remainder(const StateEquation *equation, const double *y, double *out);

/* Takes the slope at y. `curvature`, unless it is NULL, gets the diagonal Hessian of pᵀN(y). */
void state_equation_linearise(StateEquation *equation, const double *y, const double *p, double *curvature);

/* Whether S is singular even with its slope, as for an insulated body. */
bool state_equation_floats(const StateEquation *equation);

/* Row k of E y + N(y) - F - `force` at the vertices of Dirichlet boundaries, over the copies. NULL if there
   are none. `force` may be NULL. */
double *state_equation_flux(const StateEquation *equation, int k, const double *y, const double *force);
