/* Lumped L² in time, (H + EᵀC E) y = b, by CG on the controls. That takes accurate marches, which cost little
   more than sweeps where they guess each step from the span of the earlier ones. So it pays if the control is
   weak, and a few iterations suffice. All calls are collective. */
#pragma once

#include "parts/observation.h"
#include "precond/marching.h"

/* How strong the control is, about the root of ‖H‖ over the least eigenvalue of EᵀC E; or INFINITY if it is
   not weak. The marcher is that of the sweeps, with the shift √(H/C). */
double reduced_cg_strength(Marcher *sweeper);

typedef struct {
    const Observation *observation;
    const double *C; /* a vector */
    double strength;
    double *work; /* a trajectory */
} WeakControl;

/* y must be 0. */
Convergence reduced_cg_solve(WeakControl problem, Method method, const double *b, double *y, StopRule stop);
