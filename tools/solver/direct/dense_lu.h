/* The LU factors of a small dense symmetric matrix, which may be indefinite. It is scaled to a unit diagonal
   first. */
#pragma once

#include "lib/base/base.h"

#include <lapacke.h>

typedef struct {
    int n;
    double *factor;    /* [n]² */
    double *scale;     /* [n]; 0 where held */
    lapack_int *pivot; /* NULL if the matrix is definite: the factor is then Cholesky's */
} DenseLu;

/* Of `matrix` + diag(shift). An infinite shift holds its unknown at 0. */
DenseLu dense_lu_create(int n, const double *matrix, const double *shift);
void dense_lu_free(DenseLu *lu);

/* In place. Returns whether the result is finite. */
bool dense_lu_solve(const DenseLu *lu, double *x);
