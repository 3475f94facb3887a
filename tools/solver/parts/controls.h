/* The control of L² and H¹ regularization: its action B on the state equation, and its norm R.

   Like a trajectory, a control is a run of slices. A slice holds a value for each vertex, or for each vertex
   copy if u may jump between subdomains, or the actuators' amplitudes, which rank 0 has. All calls but
   controls_free and controls_relax are collective. */
#pragma once

#include "parts/state_equation.h"

typedef struct {
    const StateEquation *equation;
    ControlKind kind;
    bool apart;        /* a value for each copy */
    int slices, first; /* slice j acts on the state's slice first + j */
    Local each, size;  /* of a slice, and of all */
    bool *idle;        /* [each], where there is no control */

    /* B is the sum of those of these that exist. */
    Matrix B;               /* of a field; it is R if both are lumped */
    const double *diagonal; /* [vertices], for Dirichlet values or the initial state */
    Csr Bt;                 /* actuators × vertices */

    Matrix R;
    double duration; /* of a slice: its cost is this times ρ uᵀR u */
    double *rho;     /* [each], ρ × duration / τ */
    double *mass;    /* [each], the weights in ‖u‖₁ */
} Controls;

/* ρ is not set yet. */
Controls controls_create(const StateEquation *equation, bool apart);
void controls_free(Controls *controls);

/* A system assembled for `rho: auto` has its own. */
void controls_set_rho(Controls *controls, double rho);

static inline double *control_slice(const Controls *controls, const double *u, int j)
{
    return (double *)u + (size_t)j * controls->each;
}

/* Whether R is diagonal and B equals it. */
bool controls_are_lumped(const Controls *controls);

/* The bounds or the prior of slice j, as a new array. */
double *controls_data(const Controls *controls, VectorName name, int j);

/* On one slice: load += factor × B u, and q = Bᵀp. The first includes the rows of Dirichlet vertices. */
void controls_add_load(const Controls *controls, double factor, const double *u, double *load);
void controls_restrict(const Controls *controls, const double *p, double *q);

/* Bᵀ times the state that is 1 but at Dirichlet vertices, as a new array. `free_only` leaves out the
   controlled ones too. */
double *controls_action(const Controls *controls, bool free_only);

/* B u without its diagonal part, as a new vector: what acts as a source. */
double *controls_source(const Controls *controls, const double *u);

/* out = ρR u, on one slice. */
void controls_apply_cost(const Controls *controls, const double *u, double *out);

/* u ≈ (ρR + diag(shift))⁻¹q on one slice, by a symmetric Gauss–Seidel sweep. It is 0 where it is `held`.
   `shift` may be NULL. */
void controls_relax(const Controls *controls, const double *shift, const bool *held, const double *q,
                    double *u);

/* ‖u‖² over all steps, or with `weighted` its cost. */
double controls_square(const Controls *controls, const double *u, bool weighted);

/* A slice from and to values on the copies, and amplitudes on every rank. */
void controls_import(const Controls *controls, const double *values, const double *amplitudes, double *u);
double *controls_field(const Controls *controls, const double *u);
double *controls_amplitudes(const Controls *controls, const double *u);
