/* A sparse matrix within one rank. */
#pragma once

#include "lib/base/base.h"

/* By rows. Columns ascend within a row. */
typedef struct {
    Local rows, cols;
    Offset *start; /* [rows + 1] */
    Local *col;    /* [start[rows]] */
    double *value; /* [start[rows]] */
} Csr;

/* Asks for what lies this far along an array that is streamed, upward (1) or downward (-1). The processor's
   own prefetching falls behind where a loop also jumps about in a vector. */
static inline void read_ahead(const void *at, int direction)
{
    enum { BYTES = 1024 };
    __builtin_prefetch((const char *)at + direction * (ptrdiff_t)BYTES);
}

/* Room for `entries` entries; `start` is all 0. */
Csr csr_create(Local rows, Local cols, Offset entries);
Csr csr_copy(const Csr *A);
void csr_resize(Csr *A, Offset entries);
void csr_free(Csr *A);

/* The entries from `from` to before `to`, times x. */
static inline double csr_dot(const Csr *A, Offset from, Offset to, const double *x)
{
    double sum = 0;
    for (Offset k = from; k < to; k++)
        sum += A->value[k] * x[A->col[k]];
    return sum;
}

/* y = A x. */
void csr_apply(const Csr *A, const double *x, double *y);
Csr csr_transpose(const Csr *A);

/* A += B, in place and fast if B has few entries. Frees B. */
void csr_absorb(Csr *A, Csr *B);

/* From the upper triangle of a symmetric matrix, drops the entries that are 0 but for rounding, as those of
   edges opposite right angles. They go to the diagonal, so that the row sums stay. */
void csr_drop_noise(Csr *U, double *diagonal);

/* For a matrix that was filled in any order: the first makes the columns of each row ascend, and the second
   then sums the entries that share a place. */
void csr_sort_rows(Csr *A);
void csr_sum_repeats(Csr *A);

/* Entries in any order, which grow as they are added. Start from {0}. */
typedef struct {
    Offset count, room;
    Local *row, *col;
    double *value;
} Triplets;

void triplets_add(Triplets *T, Local row, Local col, double value);

/* Sums repeated entries, in the order they were added, and frees the triplets. */
Csr csr_from_triplets(Triplets *T, Local rows, Local cols);
