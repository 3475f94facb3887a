/* A sparse matrix with a small dense block for each pair of neighbouring vertices: a system of several
   fields. Blocks are stored by rows, and its vectors hold all fields of one vertex after another. */
#pragma once

#include "linalg/matrix.h"

enum { MAX_FIELDS = 3, MAX_BLOCK = MAX_FIELDS * MAX_FIELDS };

/* How one field acts on another: weight · X + diag(shift), where X is `matrix` or its transpose. {0} is a
   zero block. The matrices of a system have one pattern: merge() them all with the same `fixed`, best with
   NULL, and do not streamline them. */
typedef struct {
    const Matrix *matrix; /* or NULL */
    bool transposed;
    double weight;
    const double *shift; /* [rows], or NULL */
} MatrixBlock;

/* Some of a vertex's fields, as the bits 1 << f. */
typedef uint8_t Fields;

/* The blocks off the diagonal, in the places of the pattern's entries. */
typedef struct {
    double *upper, *outer;
} BlockTriangle;

typedef struct {
    const Matrix *pattern; /* borrowed; its values are not used */
    int fields;
    double *diagonal;      /* [rows] blocks */
    BlockTriangle part[2]; /* of K and of Kᵀ; the same arrays if K is symmetric */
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

/* Kernels take the number of fields first, and are compiled for each through this call. */
#define KERNEL static inline __attribute__((always_inline))
#define FOR_FIELDS(fields, kernel, ...)                                                                      \
    ((fields) == 1 ? kernel(1, __VA_ARGS__) : (fields) == 2 ? kernel(2, __VA_ARGS__) : kernel(3, __VA_ARGS__))

/* Where a block, or its transpose, has row f and column g. */
KERNEL int block_place(int F, bool transposed, int f, int g)
{
    return transposed ? g * F + f : f * F + g;
}

/* y += factor · B x, or with Bᵀ. */
KERNEL void block_times(int F, double factor, const double *B, bool transposed, const double *x, double *y)
{
    for (int f = 0; f < F; f++) {
        double sum = B[block_place(F, transposed, f, 0)] * x[0];
        for (int g = 1; g < F; g++)
            sum += B[block_place(F, transposed, f, g)] * x[g];
        y[f] += factor * sum;
    }
}

/* C += factor · B, or Bᵀ. */
KERNEL void block_add(int F, double factor, const double *restrict B, bool transposed, double *restrict C)
{
    for (int f = 0; f < F; f++)
        for (int g = 0; g < F; g++)
            C[f * F + g] += factor * B[block_place(F, transposed, f, g)];
}

/* Clears some rows and columns of B. */
KERNEL void block_clear(int F, Fields rows, Fields cols, double *B)
{
    for (int e = 0; (rows | cols) && e < F * F; e++)
        if ((rows >> e / F | cols >> e % F) & 1)
            B[e] = 0;
}
