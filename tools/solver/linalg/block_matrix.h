/* A sparse matrix with a small dense block for each pair of neighbouring vertices: a system of several
   fields. Blocks are stored by rows, and its vectors hold all fields of one vertex after another. */
#pragma once

#include "linalg/block.h"
#include "linalg/matrix.h"

/* How one field acts on another: weight · X + diag(shift), where X is `matrix` or its transpose. {0} is a
   zero block. The matrices must not be streamlined, and their entries outside the system's pattern are left
   out. */
typedef struct {
    const Matrix *matrix; /* or NULL */
    bool transposed;
    double weight;
    const double *shift; /* [rows], or NULL */
} MatrixBlock;

typedef struct {
    const Matrix *pattern; /* borrowed; its values are not used */
    int fields;
    double *diagonal;   /* [rows] blocks */
    EdgeValues part[2]; /* the other blocks of K and of Kᵀ; the same arrays if K is symmetric */
    Halo *halo;
    double *ghost_value;
} BlockMatrix;

static inline bool block_matrix_is_symmetric(const BlockMatrix *K)
{
    return K->part[0].upper == K->part[1].upper;
}

/* A zero matrix. Collective. */
BlockMatrix block_matrix_create(const Matrix *pattern, int fields, bool symmetric);
void block_matrix_free(BlockMatrix *K);

/* From fields² blocks, by rows: their matrices, and apart from those their shifts, as a new array like the
   diagonal. The first is collective. */
BlockMatrix block_matrix_assemble(const Matrix *pattern, int fields, const MatrixBlock *blocks);
double *block_shifts(Local rows, int fields, const MatrixBlock *blocks);

/* Clears the rows and columns of the fields that are `fixed` at each vertex. Collective. */
void block_matrix_leave_out(BlockMatrix *K, const Fields *fixed);

/* r = b - K x, or b - Kᵀx. Collective. */
void block_matrix_residual(const BlockMatrix *K, bool transposed, const double *b, const double *x,
                           double *r);

/* A halo that wants all fields of the given vertices. Collective. */
Halo *block_halo_create(int fields, Local owned, Local count, const Global *wanted);
