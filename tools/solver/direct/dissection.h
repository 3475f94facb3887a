/* Cholesky's factorisation of a matrix across ranks. The rows that touch a higher rank's separate the others,
   which each rank eliminates on its own. What is left on the separator is dense, and every rank keeps its
   factor. All calls but dissection_free are collective. */
#pragma once

#include "linalg/matrix.h"

typedef struct Dissection Dissection;

/* The separator's rows, on all ranks. */
Global dissection_separator(const Matrix *A);

/* Of a symmetric A without the `fixed` rows. Its rows lie at `position` [rows][3]. NULL if it is not
 * definite. */
Dissection *dissection_create(const Matrix *A, const bool *fixed, const double *position);
void dissection_free(Dissection *self);

/* x = A⁻¹b in each of the interleaved lanes, and 0 in the fixed rows. x may be b. */
void dissection_solve(Dissection *self, int lanes, const double *b, double *x);
