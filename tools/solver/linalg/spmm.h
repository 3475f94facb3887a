/* The product of a sparse matrix with several vectors at once. All calls are collective. */
#pragma once

#include "linalg/bundle.h"
#include "linalg/matrix.h"

/* y = A x, in each lane. */
void matrix_apply_bundle(const Matrix *A, const Bundle *x, Bundle *y);

/* As matrix_multiply, for each of `count` vectors that lie one after another. */
void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y);

/* y = A x + L (x - before), likewise. Collective. */
void matrix_multiply_steps(const Matrix *A, const Matrix *L, int count, const double *x, const double *before,
                           double *y);
