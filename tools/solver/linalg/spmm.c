#include "linalg/spmm.h"

#include "linalg/bundle.h"
#include "linalg/spmv.h"

/* A row's entries of the vectors and of their products. They share a cache line. */
typedef struct {
    Bundle x, y;
} BundledRow;

/* From the last row up, so that a row is filled before the rows above use it. */
VECTORISED static void multiply_within(const Matrix *A, Lineup lineup, const double *vectors,
                                       BundledRow *restrict rows)
{
    const Csr U = A->upper;
    const double *lower = A->lower ? A->lower : U.value, *diagonal = A->diagonal;
    const Local *order = A->row;
    Offset k = U.start[U.rows] - 1;
    for (Local first = U.rows / SPMV_BAND * SPMV_BAND, end = U.rows; first >= 0;
         end = first, first -= SPMV_BAND) {
        for (Local i = end - 1; i >= first; i--) {
            bundle_load(&rows[i].x, &lineup, vectors + i);
            rows[i].y = diagonal[i] * rows[i].x;
        }
        for (Local r = end - 1; r >= first; r--) {
            BundledRow *own = rows + (order ? order[r] : r);
            Bundle x = own->x, sum = own->y;
            read_ahead(U.value + k, -1);
            read_ahead(U.col + k, -1);
            for (Offset last = U.start[r]; k >= last; k--) {
                BundledRow *other = rows + U.col[k];
                sum += U.value[k] * other->x;
                other->y += lower[k] * x;
            }
            own->y = sum;
        }
    }
}

VECTORISED static void add_outer(const Matrix *A, BundledRow *rows)
{
    BundledRow *ghost = NEW(BundledRow, A->outer.cols);
    halo_fetch_items(A->halo, sizeof *rows, rows, ghost);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        for (Offset k = A->outer.start[*i]; k < A->outer.start[*i + 1]; k++)
            rows[*i].y += A->outer.value[k] * ghost[A->outer.col[k]].x;
    free(ghost);
}

VECTORISED static void hand_out(Local n, double factor, const BundledRow *rows, bool add, Lineup lineup,
                                double *vectors)
{
    for (Local i = 0; i < n; i++) {
        Bundle y = {0};
        if (add)
            bundle_load(&y, &lineup, vectors + i);
        y += factor * rows[i].y;
        bundle_store(&y, &lineup, vectors + i);
    }
}

void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y)
{
    if (count == 1) {
        matrix_multiply(A, factor, x, add, y);
        return;
    }
    BundledRow *rows = NEW(BundledRow, A->rows);
    for (int first = 0; first < count; first += LANES) {
        Lineup lineup = lineup_from(first, count, A->rows);
        multiply_within(A, lineup, x, rows);
        add_outer(A, rows);
        hand_out(A->rows, factor, rows, add, lineup, y);
    }
    free(rows);
}
