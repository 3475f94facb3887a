/* Guesses for a run of solves with one matrix, from the span of the earlier solutions (Fischer, Projection
   techniques for iterative solution of Ax = b with successive right-hand sides). All calls but recycler_free
   are collective. */
#pragma once

#include "linalg/operator.h"

/* Start from {A, lanes}. A is symmetric and positive definite, and acts on so many interleaved vectors, which
   share the span. */
typedef struct {
    const Operator *A;
    int lanes, count;
    double *basis;  /* [count] single vectors V */
    double *factor; /* Cholesky's of VᵀA V: a lower triangle, packed by rows */
    double *guess;  /* the last one given */
} Recycler;

void recycler_free(Recycler *self);

/* Sets x to the best approximation of A⁻¹b in the span. */
void recycler_guess(Recycler *self, const double *b, double *x);

/* Takes in the solution that was found from that guess, but no change whose norm is below `noise`. */
void recycler_learn(Recycler *self, const double *x, double noise);
