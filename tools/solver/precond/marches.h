/* Several solves with the state equation or its transpose. If all steps have one symmetric matrix, they go
   side by side in the lanes of a bundle, for little more than the cost of one. */
#pragma once

#include "precond/marching.h"

/* x = E⁻¹r, or the same with Eᵀ. x is not r. */
typedef struct {
    const double *r;
    double *x;
    bool transposed;
    double tolerance;

    /* Of a march forward: if this is above 0, r is only slice `pulse` of the load, and the others are 0. Then
       x has the slices from that one on, so many entries apart. */
    size_t stride;
    int pulse;
} March;

/* How many can go side by side: 1 or LANES. Collective. */
int marches_at_once(const Marcher *marcher);

/* At most LANES of them. Returns the account of the step that took the most iterations. Collective. */
Convergence marches_solve(Marcher *marcher, int count, const March *march);
