/* The coarsest level: a Cholesky factor of the whole matrix, on every rank. All calls are collective. */
#pragma once

#include "linalg/matrix.h"

/* NULL if A, of `size` rows in all, is not definite. The caller frees it. */
double *dense_factorise(const Matrix *A, int size);
void dense_solve(const Matrix *A, int size, const double *factor, int lanes, const double *b, double *x);
