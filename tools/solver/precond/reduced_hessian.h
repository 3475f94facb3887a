/* What REDUCED_HESSIAN knows of the actuators: their responses G, and the dense Hessian of the objective as a
   function of the amplitudes. All calls take a solver with those operations, and are collective. */
#pragma once

#include "precond/responses.h"

typedef struct {
    const Responses *responses;
    const double *hessian; /* Gᵀ(H + Σ)G + ρR, on every rank */
} Reduction;

/* Up to date, until the solver's system changes. */
Reduction reduction_of(Solver *solver);

/* Sets d to the step that keeps the control, for the residual r of an iterate whose state is nearly right:
   the adjoint does not follow the state's step. Records that, and returns whether it converged. */
bool reduction_follow(Solver *solver, const double *r, double *d, double state_tolerance, double tolerance);
