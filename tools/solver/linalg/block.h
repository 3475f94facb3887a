/* A small dense block, stored by rows: how the fields at one vertex act on those at another. */
#pragma once

#include "lib/base/base.h"

#include <string.h>

enum { MAX_FIELDS = 3, MAX_BLOCK = MAX_FIELDS * MAX_FIELDS };

/* Some of a vertex's fields, as the bits 1 << f. */
typedef uint8_t Fields;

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

/* Two fields are the usual case, and their blocks fill one vector register. */
typedef double Double2 __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef double Double4 __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* A sum of products B x along a row of blocks. Start from {0}. */
typedef struct {
    Double4 terms; /* for two fields: B's entries times those of x, not yet added across */
    double sum[MAX_FIELDS];
} BlockSum;

KERNEL void block_sum_add(int F, BlockSum *total, const double *B, const double *x)
{
    if (F == 2)
        total->terms += (Double4){B[0], B[1], B[2], B[3]} * (Double4){x[0], x[1], x[0], x[1]};
    else
        block_times(F, 1, B, false, x, total->sum);
}

KERNEL double block_sum_of(int F, const BlockSum *total, int f)
{
    return F == 2 ? total->terms[2 * f] + total->terms[2 * f + 1] : total->sum[f];
}

/* y -= Bᵀx. */
KERNEL void block_subtract_transposed(int F, const double *B, const double *x, double *y)
{
    if (F == 2)
        *(Double2 *)y = *(Double2 *)y - (Double2){B[0], B[1]} * x[0] - (Double2){B[2], B[3]} * x[1];
    else
        block_times(F, -1, B, true, x, y);
}
