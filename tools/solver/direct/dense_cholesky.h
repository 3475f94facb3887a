/* Cholesky's factorisation of a small dense matrix, of which each rank has a share and keeps the whole
   factor. Both calls are collective. */
#pragma once

#include "lib/base/base.h"

/* Of the sum of the ranks' lower triangles, by columns. Takes the share over. NULL if the sum is not
   definite; the caller frees it. */
double *dense_cholesky_create(int size, double *share);

/* Solves for the sum of the ranks' x, in place, in each of its interleaved lanes. */
void dense_cholesky_solve(int size, const double *factor, int lanes, double *x);
