/* The coarse matrices of the block multigrid. */
#pragma once

#include "amg/transfer.h"
#include "linalg/block_matrix.h"

/* PᵀK P, where P interpolates each field alike. `pattern` is the galerkin_product of K's. Collective. */
BlockMatrix block_galerkin_product(const BlockMatrix *K, const Interpolation *P, const Matrix *pattern);

/* The same for a block diagonal, lumped into a new one. */
double *block_lumped_product(int fields, Local rows, const double *diagonal, const Interpolation *P);

/* Adds diffusion along each edge on which advection outweighs it. A Galerkin product keeps the fine cells'
   streamline diffusion, which is too little for the coarse ones. `sign` is as for block_ilu_create. */
void block_upwind(BlockMatrix *K, const double *sign);
