/* CHOLMOD's supernodal factorisation. */
#pragma once

#include "direct/triangle.h"

typedef struct Cholesky Cholesky;

/* NULL if the matrix is not definite. The factor is that of a permuted matrix, and the labels of its rows are
   permuted alike. The last `kept` rows stay in their places. */
Cholesky *cholesky_create(const Compressed *lower, Local kept, Local *label);
void cholesky_free(Cholesky *cholesky);

/* In place, for vectors that follow each other in x. */
void cholesky_solve(Cholesky *cholesky, int vectors, double *x);

/* L of A = L D Lᵀ, without the columns of the kept rows. `inverse` gets that of D. */
Triangle cholesky_pack(const Cholesky *cholesky, bool single, double *inverse);

/* The lower triangle of the Schur complement on the kept rows, by columns, as a new array. */
double *cholesky_complement(const Cholesky *cholesky);
