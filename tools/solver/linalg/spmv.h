/* The product with a matrix within one rank, from its diagonal and its upper triangle U. */
#pragma once

#include "linalg/csr.h"

/* y = factor × A x, or with `add` y += that. The first is for a symmetric A, and `row` is NULL or what
   spmv_regroup returned. In the second, `lower` holds the mirror images of U's entries. */
void spmv_symmetric(const double *diagonal, const Csr *U, const Local *row, double factor, const double *x,
                    bool add, double *y);
void spmv_general(const double *diagonal, const Csr *U, const double *lower, double factor, const double *x,
                  bool add, double *y);

enum { SPMV_BAND = 1024 };

/* Moves rows of equal length together within bands, if that makes the product faster, and then returns the
   row that is stored in each place. Else NULL. */
Local *spmv_regroup(Csr *U);
