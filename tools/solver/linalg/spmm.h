/* The product of a sparse matrix with several vectors at once. */
#pragma once

#include "linalg/matrix.h"

/* As matrix_multiply, for each of `count` vectors that lie one after another. Collective. */
void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y);
