#include "linalg/csr.h"

#include <math.h>
#include <string.h>

Csr csr_create(Local rows, Local cols, Offset entries)
{
    return (Csr){rows, cols, ZEROS(Offset, rows + 1), NEW(Local, entries), NEW(double, entries)};
}

void csr_free(Csr *A)
{
    free(A->start);
    free(A->col);
    free(A->value);
    *A = (Csr){0};
}

void csr_apply(const Csr *A, const double *x, double *y)
{
    for (Local i = 0; i < A->rows; i++)
        y[i] = csr_dot(A, A->start[i], A->start[i + 1], x);
}

/* Adds the entries of B that have a place in A, and leaves it the others. */
static void add_in_place(Csr *A, Csr *B)
{
    Offset kept = 0, b = 0;
    for (Local i = 0; i < A->rows; i++) {
        for (Offset a = A->start[i]; b < B->start[i + 1]; b++) {
            while (a < A->start[i + 1] && A->col[a] < B->col[b])
                a++;
            if (a < A->start[i + 1] && A->col[a] == B->col[b]) {
                A->value[a] += B->value[b];
            } else {
                B->col[kept] = B->col[b];
                B->value[kept++] = B->value[b];
            }
        }
        B->start[i + 1] = kept;
    }
}

Csr csr_copy(const Csr *A)
{
    Offset entries = A->start[A->rows];
    Csr B = csr_create(A->rows, A->cols, entries);
    memcpy(B.start, A->start, (A->rows + 1) * sizeof *B.start);
    memcpy(B.col, A->col, entries * sizeof *B.col);
    memcpy(B.value, A->value, entries * sizeof *B.value);
    return B;
}

void csr_resize(Csr *A, Offset entries)
{
    A->col = RESIZE(Local, A->col, entries);
    A->value = RESIZE(double, A->value, entries);
}

/* From the end, so that each stretch of A between two new entries moves once. */
void csr_absorb(Csr *A, Csr *B)
{
    add_in_place(A, B);
    Offset end = A->start[A->rows];
    csr_resize(A, end + B->start[B->rows]);
    for (Local i = A->rows - 1; i >= 0; i--) {
        for (Offset b = B->start[i + 1] - 1; b >= B->start[i]; b--) {
            Offset at = MIN(end, A->start[i + 1]);
            while (at > A->start[i] && A->col[at - 1] > B->col[b])
                at--;
            memmove(A->col + at + b + 1, A->col + at, (end - at) * sizeof(Local));
            memmove(A->value + at + b + 1, A->value + at, (end - at) * sizeof(double));
            A->col[at + b] = B->col[b];
            A->value[at + b] = B->value[b];
            end = at;
        }
        A->start[i + 1] += B->start[i + 1];
    }
    csr_free(B);
}

void csr_drop_noise(Csr *U, double *diagonal)
{
    static const double NOISE = 2e-13;
    Offset kept = 0, k = 0;
    for (Local i = 0; i < U->rows; i++) {
        for (; k < U->start[i + 1]; k++) {
            Local j = U->col[kept] = U->col[k];
            double value = U->value[kept] = U->value[k];
            bool noise = fabs(value) <= NOISE * MIN(fabs(diagonal[i]), fabs(diagonal[j]));
            diagonal[i] += noise * value;
            diagonal[j] += noise * value;
            kept += !noise;
        }
        U->start[i + 1] = kept;
    }
    csr_resize(U, kept);
}

/* Sizes the rows of A for entries in the given rows. Returns where each row's first entry goes. */
static Offset *lay_out(Csr *A, const Local *row, Offset entries)
{
    for (Offset k = 0; k < entries; k++)
        A->start[row[k] + 1]++;
    for (Local i = 0; i < A->rows; i++)
        A->start[i + 1] += A->start[i];
    return memcpy(NEW(Offset, A->rows), A->start, A->rows * sizeof(Offset));
}

Csr csr_transpose(const Csr *A)
{
    Csr T = csr_create(A->cols, A->rows, A->start[A->rows]);
    Offset *next = lay_out(&T, A->col, A->start[A->rows]);
    for (Local i = 0; i < A->rows; i++)
        for (Offset k = A->start[i]; k < A->start[i + 1]; k++) {
            Offset at = next[A->col[k]]++;
            T.col[at] = i;
            T.value[at] = A->value[k];
        }
    free(next);
    return T;
}

void csr_sort_rows(Csr *A)
{
    for (Local i = 0; i < A->rows; i++)
        for (Offset k = A->start[i] + 1; k < A->start[i + 1]; k++) {
            Local col = A->col[k];
            double value = A->value[k];
            Offset at = k;
            for (; at > A->start[i] && A->col[at - 1] > col; at--) {
                A->col[at] = A->col[at - 1];
                A->value[at] = A->value[at - 1];
            }
            A->col[at] = col;
            A->value[at] = value;
        }
}

void triplets_add(Triplets *T, Local row, Local col, double value)
{
    if (T->count == T->room) {
        T->room = 2 * T->room + 64;
        T->row = RESIZE(Local, T->row, T->room);
        T->col = RESIZE(Local, T->col, T->room);
        T->value = RESIZE(double, T->value, T->room);
    }
    T->row[T->count] = row;
    T->col[T->count] = col;
    T->value[T->count++] = value;
}

void csr_sum_repeats(Csr *A)
{
    Offset kept = 0, k = 0;
    for (Local i = 0; i < A->rows; i++) {
        for (; k < A->start[i + 1]; k++)
            if (kept > A->start[i] && A->col[kept - 1] == A->col[k]) {
                A->value[kept - 1] += A->value[k];
            } else {
                A->col[kept] = A->col[k];
                A->value[kept++] = A->value[k];
            }
        A->start[i + 1] = kept;
    }
    csr_resize(A, kept);
}

/* Two stable bucket sorts: by column, then by row. */
Csr csr_from_triplets(Triplets *T, Local rows, Local cols)
{
    Csr by_column = csr_create(cols, rows, T->count);
    Offset *next = lay_out(&by_column, T->col, T->count);
    for (Offset k = 0; k < T->count; k++) {
        Offset at = next[T->col[k]]++;
        by_column.col[at] = T->row[k];
        by_column.value[at] = T->value[k];
    }
    free(next);
    free(T->row);
    free(T->col);
    free(T->value);
    *T = (Triplets){0};

    Csr A = csr_transpose(&by_column);
    csr_free(&by_column);
    csr_sum_repeats(&A);
    return A;
}
