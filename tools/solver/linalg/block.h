/* A small dense block, stored by rows: how the fields at one vertex act on those at another. */
#pragma once

#include "lib/base/base.h"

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

/* The kernels below keep the first two fields in one vector register. */
typedef double Double2 __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* A sum of products B x along a row of blocks, for each field, and not yet added across. Start from {0}. */
typedef struct {
    Double2 pair[MAX_FIELDS];
    double odd[MAX_FIELDS]; /* the terms of the last field, if there are 1 or 3 */
} BlockSum;

KERNEL void block_sum_add(int F, BlockSum *sum, const double *B, const double *x)
{
    for (int f = 0; f < F; f++, B += F) {
        if (F > 1)
            sum->pair[f] += (Double2){B[0], B[1]} * *(const Double2 *)x;
        if (F % 2)
            sum->odd[f] += B[F - 1] * x[F - 1];
    }
}

KERNEL double block_sum_of(int F, const BlockSum *sum, int f)
{
    return F == 1 ? sum->odd[f] : sum->pair[f][0] + sum->pair[f][1] + (F == 3 ? sum->odd[f] : -0.0);
}

/* y = x. In pieces as they will be loaded, since the processor cannot pass on two stores to one load. */
KERNEL void block_store(int F, const double *x, double *y)
{
    if (F > 1)
        *(Double2 *)y = (Double2){x[0], x[1]};
    if (F % 2)
        y[F - 1] = x[F - 1];
}

/* y -= Bᵀx. */
KERNEL void block_subtract_transposed(int F, const double *B, const double *x, double *y)
{
    Double2 pair = F > 1 ? *(Double2 *)y : (Double2){0};
    double odd = y[F - 1];
    for (int g = 0; g < F; g++, B += F) {
        if (F > 1)
            pair -= (Double2){B[0], B[1]} * x[g];
        odd -= B[F - 1] * x[g];
    }
    block_store(F, F == 1 ? &odd : (double[]){pair[0], pair[1], odd}, y);
}
