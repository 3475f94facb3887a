/* On an unstructured mesh the processor misjudges where nearly every row ends, which takes a third of a
   product's time. So rows are sorted by length, within bands that are short enough to stay in the cache. */
#include "linalg/spmv.h"

#include "linalg/vector.h"

#include <string.h>

enum { LONGEST = 63 };

/* All go from the last row up, so that y[i] is set before the rows above add to it. */
VECTORISED static void by_rows(const double *diagonal, Csr U, double factor, const double *restrict x,
                               bool add, double *restrict y)
{
    Offset k = U.start[U.rows] - 1;
    for (Local i = U.rows - 1; i >= 0; i--) {
        double x_i = factor * x[i], sum = diagonal[i] * x[i];
        read_ahead(U.value + k, -1);
        read_ahead(U.col + k, -1);
        for (; k >= U.start[i]; k--) {
            sum += U.value[k] * x[U.col[k]];
            y[U.col[k]] += U.value[k] * x_i;
        }
        y[i] = factor * sum + (add ? y[i] : 0);
    }
}

VECTORISED static void by_bands(const double *diagonal, Csr U, const Local *row, double factor,
                                const double *restrict x, bool add, double *restrict y)
{
    Offset k = U.start[U.rows] - 1;
    for (Local first = U.rows / SPMV_BAND * SPMV_BAND, end = U.rows; first >= 0;
         end = first, first -= SPMV_BAND) {
        for (Local i = first; i < end; i++)
            y[i] = factor * diagonal[i] * x[i] + (add ? y[i] : 0);
        for (Local r = end - 1; r >= first; r--) {
            double x_i = factor * x[row[r]], sum = 0;
            read_ahead(U.value + k, -1);
            read_ahead(U.col + k, -1);
            for (; k >= U.start[r]; k--) {
                sum += U.value[k] * x[U.col[k]];
                y[U.col[k]] += U.value[k] * x_i;
            }
            y[row[r]] += factor * sum;
        }
    }
}

void spmv_symmetric(const double *diagonal, const Csr *U, const Local *row, double factor, const double *x,
                    bool add, double *y)
{
    if (row)
        by_bands(diagonal, *U, row, factor, x, add, y);
    else
        by_rows(diagonal, *U, factor, x, add, y);
}

VECTORISED void spmv_general(const double *diagonal, const Csr *U, const double *lower, double factor,
                             const double *restrict x, bool add, double *restrict y)
{
    const Csr T = *U;
    Offset k = T.start[T.rows] - 1;
    for (Local i = T.rows - 1; i >= 0; i--) {
        double x_i = factor * x[i], sum = diagonal[i] * x[i];
        read_ahead(T.value + k, -1);
        read_ahead(lower + k, -1);
        read_ahead(T.col + k, -1);
        for (; k >= T.start[i]; k--) {
            sum += T.value[k] * x[T.col[k]];
            y[T.col[k]] += lower[k] * x_i;
        }
        y[i] = factor * sum + (add ? y[i] : 0);
    }
}

static Offset length_of(const Csr *U, Local i)
{
    return U->start[i + 1] - U->start[i];
}

static void sort_band(const Csr *U, Local first, Local end, Local *row)
{
    Local next[LONGEST + 2] = {first};
    for (Local i = first; i < end; i++)
        next[MIN(length_of(U, i), LONGEST) + 1]++;
    for (int length = 0; length < LONGEST; length++)
        next[length + 1] += next[length];
    for (Local i = first; i < end; i++)
        row[next[MIN(length_of(U, i), LONGEST)]++] = i;
}

static void move_band(Csr *U, Local first, Local end, const Local *row)
{
    Offset base = U->start[first], entries = U->start[end] - base, at = 0;
    Csr band = csr_create(end - first, U->cols, entries);
    for (Local r = first; r < end; r++) {
        for (Offset k = U->start[row[r]]; k < U->start[row[r] + 1]; k++, at++) {
            band.col[at] = U->col[k];
            band.value[at] = U->value[k];
        }
        band.start[r - first] = base + at;
    }
    memcpy(U->start + first + 1, band.start, band.rows * sizeof(Offset));
    memcpy(U->col + base, band.col, entries * sizeof(Local));
    memcpy(U->value + base, band.value, entries * sizeof(double));
    csr_free(&band);
}

Local *spmv_regroup(Csr *U)
{
    Local changes = 0;
    for (Local i = 1; i < U->rows; i++)
        changes += length_of(U, i) != length_of(U, i - 1);
    if (changes <= U->rows / 2)
        return NULL;
    Local *row = NEW(Local, U->rows);
    for (Local first = 0, end; first < U->rows; first = end) {
        end = first + MIN(SPMV_BAND, U->rows - first);
        sort_band(U, first, end, row);
        move_band(U, first, end, row);
    }
    return row;
}
