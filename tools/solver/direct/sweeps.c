/* Solves with a packed triangle. */
#include "direct/triangle.h"

#include "linalg/bundle.h"

#include <string.h>

enum { WIDTH = 4, CACHE_LINE = 64, AHEAD = 4096 /* bytes */ };

#define KERNEL static inline __attribute__((always_inline))

KERNEL double entry_at(const void *entry, bool single, ptrdiff_t at)
{
    return single ? ((const float *)entry)[at] : ((const double *)entry)[at];
}

/* The processor's own prefetching loses track among short columns. */
KERNEL void prefetch(const void *L, bool single, ptrdiff_t from, ptrdiff_t count, ptrdiff_t ahead)
{
    ptrdiff_t size = single ? sizeof(float) : sizeof(double);
    for (ptrdiff_t byte = 0; byte < count * size; byte += CACHE_LINE)
        __builtin_prefetch((const char *)L + from * size + ahead + byte, 0, 2);
}

/* Both sweeps take `width` columns at a time, from column j on. */
KERNEL void subtract_columns(const void *L, bool single, ptrdiff_t at, Supernode node, Local j, int width,
                             double *front)
{
    ptrdiff_t column[WIDTH];
    double known[WIDTH];
    prefetch(L, single, supernode_column(at, node, j) + j, width * (node.rows - j), AHEAD);
    for (int k = 0; k < width; k++) {
        column[k] = supernode_column(at, node, j + k);
        known[k] = front[j + k];
        for (Local i = j + k + 1; i < j + width; i++)
            front[i] -= known[k] * entry_at(L, single, column[k] + i);
    }
#pragma omp simd
    for (ptrdiff_t i = j + width; i < node.rows; i++)
        for (int k = 0; k < width; k++)
            front[i] -= known[k] * entry_at(L, single, column[k] + i);
}

KERNEL void subtract_products(const void *L, bool single, ptrdiff_t at, Supernode node, Local j, int width,
                              double *front)
{
    ptrdiff_t column[WIDTH];
    for (int k = 0; k < WIDTH; k++)
        column[k] = supernode_column(at, node, j + k % width);
    prefetch(L, single, column[0] + j, width * (node.rows - j), -2 * AHEAD);
    double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (ptrdiff_t i = j + width; i < node.rows; i++) {
        a += front[i] * entry_at(L, single, column[0] + i);
        b += front[i] * entry_at(L, single, column[1] + i);
        c += front[i] * entry_at(L, single, column[2] + i);
        d += front[i] * entry_at(L, single, column[3] + i);
    }
    double sum[WIDTH] = {a, b, c, d};
    for (int k = width - 1; k >= 0; k--) {
        for (Local i = j + k + 1; i < j + width; i++)
            sum[k] += front[i] * entry_at(L, single, column[k] + i);
        front[j + k] -= sum[k];
    }
}

KERNEL void forward(const Triangle *L, bool single, double *x)
{
    const Local *row = L->row;
    double *front = L->front;
    ptrdiff_t at = 0;
    for (Local s = 0; s < L->supernodes; s++) {
        Supernode node = L->supernode[s];
        Local j = 0;
        for (Local i = 0; i < node.rows; i++)
            front[i] = x[row[i]];
        for (; j + WIDTH <= node.columns; j += WIDTH)
            subtract_columns(L->entry, single, at, node, j, WIDTH, front);
        for (; j < node.columns; j++)
            subtract_columns(L->entry, single, at, node, j, 1, front);
        for (Local i = 0; i < node.rows; i++)
            x[row[i]] = front[i];
        row += node.rows;
        at += supernode_entries(node);
    }
}

KERNEL void backward(const Triangle *L, const double *weight, bool single, double *x)
{
    const Local *row = L->row + L->rows;
    double *front = L->front;
    ptrdiff_t at = L->entries;
    for (Local s = L->supernodes - 1; s >= 0; s--) {
        Supernode node = L->supernode[s];
        Local j = node.columns;
        row -= node.rows;
        at -= supernode_entries(node);
        for (Local i = 0; i < node.rows; i++)
            front[i] = i < node.columns ? x[row[i]] * weight[row[i]] : x[row[i]];
        for (; j >= WIDTH; j -= WIDTH)
            subtract_products(L->entry, single, at, node, j - WIDTH, WIDTH, front);
        for (; j > 0; j--)
            subtract_products(L->entry, single, at, node, j - 1, 1, front);
        memcpy(x + row[0], front, node.columns * sizeof *x);
    }
}

/* With bundles the lanes fill the vector registers, so these go row by row, and need no front. */
KERNEL void subtract_from_bundles(const double *L, ptrdiff_t at, Supernode node, const Local *row, Local j,
                                  int width, Bundle *x)
{
    const double *column[WIDTH];
    Bundle known[WIDTH];
    for (int k = 0; k < width; k++) {
        column[k] = L + supernode_column(at, node, j + k);
        known[k] = x[row[j + k]];
        for (Local i = j + k + 1; i < j + width; i++)
            x[row[i]] -= column[k][i] * known[k];
    }
    for (ptrdiff_t i = j + width; i < node.rows; i++) {
        Bundle rest = x[row[i]];
        for (int k = 0; k < width; k++)
            rest -= column[k][i] * known[k];
        x[row[i]] = rest;
    }
}

KERNEL void subtract_bundles(const double *L, ptrdiff_t at, Supernode node, const Local *row, Local j,
                             int width, const double *weight, Bundle *x)
{
    const double *column[WIDTH];
    Bundle sum[WIDTH] = {0};
    for (int k = 0; k < width; k++)
        column[k] = L + supernode_column(at, node, j + k);
    for (ptrdiff_t i = j + width; i < node.rows; i++)
        for (int k = 0; k < width; k++)
            sum[k] += column[k][i] * x[row[i]];
    for (int k = width - 1; k >= 0; k--) {
        for (Local i = j + k + 1; i < j + width; i++)
            sum[k] += column[k][i] * x[row[i]];
        x[row[j + k]] = weight[row[j + k]] * x[row[j + k]] - sum[k];
    }
}

KERNEL void forward_bundles(const Triangle *L, Bundle *x)
{
    const Local *row = L->row;
    ptrdiff_t at = 0;
    for (Local s = 0; s < L->supernodes; s++) {
        Supernode node = L->supernode[s];
        Local j = 0;
        for (; j + WIDTH <= node.columns; j += WIDTH)
            subtract_from_bundles(L->entry, at, node, row, j, WIDTH, x);
        for (; j < node.columns; j++)
            subtract_from_bundles(L->entry, at, node, row, j, 1, x);
        row += node.rows;
        at += supernode_entries(node);
    }
}

KERNEL void backward_bundles(const Triangle *L, const double *weight, Bundle *x)
{
    const Local *row = L->row + L->rows;
    ptrdiff_t at = L->entries;
    for (Local s = L->supernodes - 1; s >= 0; s--) {
        Supernode node = L->supernode[s];
        Local j = node.columns;
        row -= node.rows;
        at -= supernode_entries(node);
        for (; j >= WIDTH; j -= WIDTH)
            subtract_bundles(L->entry, at, node, row, j - WIDTH, WIDTH, weight, x);
        for (; j > 0; j--)
            subtract_bundles(L->entry, at, node, row, j - 1, 1, weight, x);
    }
}

VECTORISED void triangle_forward(const Triangle *L, int lanes, double *x)
{
    if (lanes > 1)
        forward_bundles(L, (Bundle *)x);
    else if (L->single)
        forward(L, true, x);
    else
        forward(L, false, x);
}

VECTORISED void triangle_backward(const Triangle *L, const double *weight, int lanes, double *x)
{
    if (lanes > 1)
        backward_bundles(L, weight, (Bundle *)x);
    else if (L->single)
        backward(L, weight, true, x);
    else
        backward(L, weight, false, x);
}
