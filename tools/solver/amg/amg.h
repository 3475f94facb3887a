/* Algebraic multigrid, for a symmetric definite matrix across ranks. All calls but amg_free are collective.
 */
#pragma once

#include "linalg/matrix.h"

typedef struct Amg Amg;

/* Borrows A. */
Amg *amg_create(const Matrix *A);
void amg_free(Amg *amg);

/* x ≈ A⁻¹b by so many cycles, which is a symmetric and definite map. If the matrix needs no coarser level
   they are cheap, and it takes twice as many. b and x hold `lanes` interleaved vectors. */
void amg_apply(Amg *amg, int cycles, int lanes, const double *b, double *x);
