#include "linalg/spmm.h"

#include "linalg/spmv.h"

enum { LANES = 4 };

/* One entry of each vector. */
typedef double Bundle __attribute__((vector_size(LANES * sizeof(double))));

/* A row's entries of the vectors and of their products. They share a cache line. */
typedef struct {
    Bundle x, y;
} Row;

/* From the last row up, so that a row is filled before the rows above use it. */
VECTORISED static void multiply_within(const Matrix *A, const double *const vector[LANES], Row *restrict rows)
{
    const Csr U = A->upper;
    const double *lower = A->lower ? A->lower : U.value, *diagonal = A->diagonal;
    const double *a = vector[0], *b = vector[1], *c = vector[2], *d = vector[3];
    const Local *order = A->row;
    Offset k = U.start[U.rows] - 1;
    for (Local first = U.rows / SPMV_BAND * SPMV_BAND, end = U.rows; first >= 0;
         end = first, first -= SPMV_BAND) {
        for (Local i = end - 1; i >= first; i--) {
            rows[i].x = (Bundle){a[i], b[i], c[i], d[i]};
            rows[i].y = diagonal[i] * rows[i].x;
        }
        for (Local r = end - 1; r >= first; r--) {
            Row *own = rows + (order ? order[r] : r);
            Bundle x = own->x, sum = own->y;
            read_ahead(U.value + k, -1);
            read_ahead(U.col + k, -1);
            for (Offset last = U.start[r]; k >= last; k--) {
                Row *other = rows + U.col[k];
                sum += U.value[k] * other->x;
                other->y += lower[k] * x;
            }
            own->y = sum;
        }
    }
}

VECTORISED static void add_outer(const Matrix *A, Row *rows)
{
    Row *ghost = NEW(Row, A->outer.cols);
    halo_fetch_items(A->halo, sizeof *rows, rows, ghost);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        for (Offset k = A->outer.start[*i]; k < A->outer.start[*i + 1]; k++)
            rows[*i].y += A->outer.value[k] * ghost[A->outer.col[k]].x;
    free(ghost);
}

/* By stretches, which stay in the cache from one lane to the next. */
VECTORISED static void hand_out(Local n, int lanes, double factor, const Row *rows, bool add, double *vectors)
{
    enum { STRETCH = 128 };
    for (Local first = 0; first < n; first += STRETCH)
        for (int lane = 0; lane < lanes; lane++) {
            double *restrict vector = vectors + (size_t)lane * n;
            for (Local i = first, end = MIN(first + STRETCH, n); i < end; i++)
                vector[i] = (add ? vector[i] : 0) + factor * rows[i].y[lane];
        }
}

void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y)
{
    size_t n = A->rows;
    if (count == 1) {
        matrix_multiply(A, factor, x, add, y);
        return;
    }
    Row *rows = NEW(Row, n);
    for (int first = 0; first < count; first += LANES) {
        const double *vector[LANES]; /* a lane without one of its own repeats the last */
        for (int lane = 0; lane < LANES; lane++)
            vector[lane] = x + MIN(first + lane, count - 1) * n;
        multiply_within(A, vector, rows);
        add_outer(A, rows);
        hand_out(A->rows, MIN(LANES, count - first), factor, rows, add, y + first * n);
    }
    free(rows);
}
