/* Solves with the state equation, or with its transpose, slice by slice. Steps with like diagonals share a
   preconditioner. A floating S gets a small shift that makes it regular. All calls but marcher_free are
   collective. */
#pragma once

#include "precond/solver.h"

/* How much a step of a sweep takes from the one before. A large shift makes it forget that quickly. */
typedef enum {
    CARRY_GUESS, /* its load, and the slice to correct */
    CARRY_LOAD,
    CARRY_NOTHING,
} Carry;

/* Consecutive steps with one preconditioner. */
typedef struct {
    double *most;  /* [n], all that is on their diagonal, where it is largest */
    Matrix matrix; /* a view of S, with that */
    Solver solver;
} StepSpan;

typedef struct {
    const StateEquation *equation;
    const double *shift; /* on E's diagonal: a trajectory, or one slice for all; or NULL */
    bool by_step;        /* the first */
    int cycles;          /* applications of the preconditioner in each step of a sweep */
    Carry carry;

    double *lift;   /* [n], on the diagonal in every step */
    StepSpan *span; /* [slices], of which the first are in use */
    int *span_of;   /* [slices] */
    Record record;  /* of their set-up and the steps */
    int k;          /* the step that it is at */
    bool transposed;
} Marcher;

Marcher *marcher_create(const StateEquation *equation, Method method);
void marcher_free(Marcher *marcher);

/* Takes up a shift, which it borrows, and the equation's slope. Call this first. With `definite`, a negative
   reaction is turned positive, which suits multigrid. */
void marcher_update(Marcher *marcher, const double *shift, bool by_step, bool definite);

/* x ≈ (E + shift)⁻¹r, or the same with Eᵀ, by a fixed linear map. x may be r. */
void marcher_sweep(Marcher *marcher, bool transposed, const double *r, double *x);

/* The same to a tolerance, with the account of the step that took the most iterations. Only steps that
   are guessed from earlier ones can be `trusting`. */
Convergence marcher_solve(Marcher *marcher, bool transposed, const double *r, double *x, StopRule stop);

/* Keeps the first of two accounts that failed, or else that with more iterations, and frees the other. */
void keep_hardest(Convergence *hardest, Convergence other);
