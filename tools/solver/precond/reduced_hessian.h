/* What REDUCED_HESSIAN knows of the actuators: the responses G = E⁻¹B to the unit amplitudes, and the dense
   Hessian of the objective as a function of the amplitudes. */
#pragma once

#include "precond/solver.h"

typedef struct Reduced Reduced;

/* Of a solver with these operations, brought up to date. Collective. */
const Reduced *reduced_of(Solver *solver);

/* The amplitudes of all steps, and Gᵀ(H + Σ)G + ρR for them, which every rank has. */
int reduced_unknowns(const Reduced *self);
const double *reduced_hessian(const Reduced *self);

/* y += G u, for amplitudes that every rank has; and q += this rank's share of Gᵀf. */
void reduced_add_response(const Reduced *self, const double *u, double *y);
void reduced_add_gradient(const Reduced *self, const double *f, double *q);

/* G's row for one entry of the state. */
void reduced_row(const Reduced *self, Local entry, double *row);
