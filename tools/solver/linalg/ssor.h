/* The sweeps of symmetric successive over-relaxation, for a symmetric definite matrix across ranks.

   With S ≈ √(ω/diagonal), S A S = D + V + Vᵀ + E, and SSOR is S⁻¹(I + Vᵀ)(I + V)S⁻¹. V and E are rounded to
   single precision, and D makes up for that in each row's sum, so that smooth vectors keep their energy.

   The sweeps cross the ranks, as they lose half their effect if each rank sweeps alone. For that, the
   vertices that touch a lower rank are late: they come after all others. E holds the few entries between late
   vertices of different ranks.

   Vectors have `length` rows of `lanes` entries, and those after A's rows are scratch. All calls but
   ssor_vector and ssor_free are collective. */
#pragma once

#include "linalg/matrix.h"
#include "linalg/quads.h"

typedef struct {
    Local rows, length;
    int lanes;                 /* 1; or LANES, to sweep bundles */
    Halo *halo;                /* A's */
    double *scale;             /* S; 0 in a row that is left out */
    double *diagonal;          /* D */
    Quads early, bridge, late; /* V: among early vertices, from those to late ones, and among late ones */
    Quads across;              /* E */
} Ssor;

/* Borrows A's halo. A must not be streamlined yet. */
Ssor ssor_create(const Matrix *A, double omega);
void ssor_free(Ssor *ssor);
double *ssor_vector(const Ssor *ssor);

/* Solve with I + V and with I + Vᵀ, in place. */
void ssor_backward(const Ssor *ssor, double *x);
void ssor_forward(const Ssor *ssor, double *x);

/* y -= V x, which also fetches x's ghosts; and y -= Vᵀx. */
void ssor_subtract_upper(const Ssor *ssor, double *x, double *y);
void ssor_subtract_lower(const Ssor *ssor, const double *x, double *y);

/* y -= E x, for an x from ssor_backward or ssor_subtract_upper. And this rank's share of xᵀE x, for one lane.
 */
void ssor_subtract_across(const Ssor *ssor, const double *x, double *y);
double ssor_energy_across(const Ssor *ssor, const double *x);

/* z = the inverse of SSOR times r, where both have only A's rows. */
void ssor_apply(const Ssor *ssor, const double *r, double *work, double *z);

/* The same for each of `count` vectors that lie one after another. z may be r. */
void ssor_apply_each(const Ssor *ssor, int count, const double *r, double *z);
