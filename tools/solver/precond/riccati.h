/* The shift for a misfit at the final time, in the factors of (E + shift)ᵀ C⁻¹(E + shift) ≈ H + EᵀC⁻¹E.

   Without A, each vertex is a problem of its own, and its exact factors follow from Riccati's equation: the
   shift is about the capacity over the time that is left. Modes that A damps within that time do not feel it.
 */
#pragma once

#include "parts/observation.h"

/* Adds it to a trajectory. C is one, too, if `by_step`, and else one slice for all. Collective. */
void riccati_add_shift(const Observation *observation, const double *C, bool by_step, double *shift);
