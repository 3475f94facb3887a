/* The matrix of the optimality system, for vectors that hold y, p and u one after another:

       [ H + Σ   Eᵀ     0    ]
       [ E       0     -B    ]
       [ 0      -Bᵀ   ρR + Σ ]

   The diagonals Σ come from the curvature of nonlinear terms and from barriers. Rows and columns of Dirichlet
   vertices and of held controls are left out. All calls are collective. */
#pragma once

#include "parts/controls.h"
#include "parts/observation.h"

typedef struct {
    const StateEquation *equation;
    const Observation *observation;
    const Controls *controls;
    Local states, size;    /* of y or p, and of all three */
    double *state_shift;   /* [states], or NULL */
    double *control_shift; /* [controls->size], or NULL */
    bool *held;            /* [controls->size] */
} Kkt;

/* The product without the shifts, with the rows of held controls; and the whole matrix as an Operator's. */
void kkt_apply_plain(const Kkt *kkt, const double *x, double *out);
void kkt_apply(void *self, const double *x, double *out);

/* Eliminating the control leaves [H + Σ, Eᵀ; E, -C] with C = B (ρR + Σ)⁻¹Bᵀ. These do it approximately, on
   whole vectors: u ≈ (ρR + Σ)⁻¹(h + Bᵀp), where p may be NULL; and g += B u. */
void kkt_relax(const Kkt *kkt, const double *h, const double *p, double *u);
void kkt_add_load(const Kkt *kkt, double factor, const double *u, double *g);

/* C's row sums, as a new trajectory. */
double *kkt_lumped_control(const Kkt *kkt);

/* z ≈ K⁻¹r, given a preconditioner for the system of y and p with that lumped C. */
void kkt_precondition(const Kkt *kkt, const Operator *pair, const double *r, double *z);
