/* The matrix that the block multigrid coarsens: the diffusion in a state equation. */
#pragma once

#include "linalg/matrix.h"

/* A's symmetric part, with the size of A's row sums as a reaction, and without the `fixed` vertices. It
   shares A's pattern.

   On the `rim` the state is prescribed, but another field lives. The rim stays in, and its own links are so
   strong that it is coarsened as a surface. One interpolation then serves the fields that vanish there and
   those that do not. Either array may be NULL. Collective. */
Matrix guide_create(const Matrix *A, const bool *fixed, const bool *rim);
void guide_free(Matrix *guide);
