/* Monolithic algebraic multigrid for a system with 1 to 3 fields at each vertex: a nonsymmetric state
   equation, or the optimality system [H Aᵀ; A -C] for (y, p), with u as a third field if need be.

   All fields share one prolongation, and the smoother solves for all fields of a vertex at once. The coarse
   blocks are Galerkin products, but their shifts are lumped. So a huge shift stays out of the smoother's
   fill, and a new one needs no new product. Vectors hold one field after another. All calls but
   block_amg_free are collective. */
#pragma once

#include "linalg/block_matrix.h"

typedef struct BlockAmg BlockAmg;

/* Takes the guide over (guide.h). `thorough` is as for interpolation_create. */
BlockAmg *block_amg_create(int fields, Matrix guide, bool thorough);
void block_amg_free(BlockAmg *amg);

/* Gives it values, or new ones on the same coarse grids. `blocks` has fields² entries, by rows, whose
   matrices must keep their entries from one call to the next. fixed[f] marks the unknowns of field f that are
   left out, and whose result is 0; it may be NULL. */
void block_amg_update(BlockAmg *amg, const MatrixBlock *blocks, const bool *const *fixed);

/* x ≈ K⁻¹b and x ≈ K⁻ᵀb, by one cycle. Each is the other's transpose. */
void block_amg_cycle(BlockAmg *amg, const double *b, double *x);
void block_amg_cycle_transpose(BlockAmg *amg, const double *b, double *x);
