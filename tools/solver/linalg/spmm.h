/* Products with several vectors at once, such as the steps of a trajectory. The vectors are interleaved, so
   that each entry of the matrix is read once, and serves four of them in one instruction. */
#pragma once

#include "linalg/matrix.h"

/* As matrix_multiply, for each of `count` vectors that lie one after another. Collective. */
void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y);
