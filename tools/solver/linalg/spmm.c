#include "linalg/spmm.h"

#include "linalg/spmv.h"

/* Adds the entries of the rows in the places from `first` to before `end`, and their mirror images. */
static inline void add_band(Csr U, const double *lower, const Local *order, Local first, Local end,
                            const Bundle *restrict x, Bundle *restrict y)
{
    for (Local r = first; r < end; r++) {
        Local i = order ? order[r] : r;
        Bundle x_i = x[i], sum = {0};
        for (Offset k = U.start[r], last = U.start[r + 1]; k < last; k++) {
            size_t j = (uint32_t)U.col[k];
            double above = U.value[k], below = lower ? lower[k] : above;
            sum += above * x[j];
            y[j] += below * x_i;
        }
        y[i] += sum;
    }
}

/* Vectors that lie apart, and are bundled on the way. Those that `follow` another product are taken from its
   x, and add to its y. */
typedef struct {
    const double *vectors; /* or NULL */
    Lineup lineup;
    bool follow;
} Apart;

/* From the last band up, so that a row is filled before the rows above add to it. */
VECTORISED static void multiply_within(const Matrix *A, Apart apart, Bundle *restrict x, Bundle *restrict y)
{
    const double *diagonal = A->diagonal;
    for (Local first = A->rows / SPMV_BAND * SPMV_BAND, end = A->rows; first >= 0;
         end = first, first -= SPMV_BAND) {
        if (apart.follow) {
            for (Local i = first; i < end; i++) {
                Bundle before;
                bundle_load(&before, &apart.lineup, apart.vectors + i);
                y[i] += diagonal[i] * (x[i] -= before);
            }
        } else {
            for (Local i = first; apart.vectors && i < end; i++)
                bundle_load(&x[i], &apart.lineup, apart.vectors + i);
            for (Local i = first; i < end; i++)
                y[i] = diagonal[i] * x[i];
        }
        if (A->lower)
            add_band(A->upper, A->lower, NULL, first, end, x, y);
        else
            add_band(A->upper, NULL, A->row, first, end, x, y);
    }
}

VECTORISED static void add_outer(const Matrix *A, const Bundle *x, Bundle *y)
{
    Bundle *ghost = NEW(Bundle, A->outer.cols);
    halo_fetch_rows(A->halo, LANES, (const double *)x, (double *)ghost);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        for (Offset k = A->outer.start[*i]; k < A->outer.start[*i + 1]; k++)
            y[*i] += A->outer.value[k] * ghost[A->outer.col[k]];
    free(ghost);
}

void matrix_apply_bundle(const Matrix *A, const Bundle *x, Bundle *y)
{
    multiply_within(A, (Apart){0}, (Bundle *)x, y);
    add_outer(A, x, y);
}

VECTORISED static void hand_out(Local n, double factor, const Bundle *product, bool add, Lineup lineup,
                                double *vectors)
{
    for (Local i = 0; i < n; i++) {
        Bundle y = {0};
        if (add)
            bundle_load(&y, &lineup, vectors + i);
        y += factor * product[i];
        bundle_store(&y, &lineup, vectors + i);
    }
}

void matrix_multiply_each(const Matrix *A, int count, double factor, const double *x, bool add, double *y)
{
    if (count == 1) {
        matrix_multiply(A, factor, x, add, y);
        return;
    }
    Bundle *bundled = NEW(Bundle, A->rows), *product = NEW(Bundle, A->rows);
    for (int first = 0; first < count; first += LANES) {
        Lineup lineup = lineup_from(first, count, A->rows);
        multiply_within(A, (Apart){x, lineup, .follow = false}, bundled, product);
        add_outer(A, bundled, product);
        hand_out(A->rows, factor, product, add, lineup, y);
    }
    free(bundled);
    free(product);
}

void matrix_multiply_steps(const Matrix *A, const Matrix *L, int count, const double *x, const double *before,
                           double *y)
{
    Bundle *bundled = NEW(Bundle, A->rows), *product = NEW(Bundle, A->rows);
    for (int first = 0; first < count; first += LANES) {
        Lineup lineup = lineup_from(first, count, A->rows);
        multiply_within(A, (Apart){x, lineup, .follow = false}, bundled, product);
        add_outer(A, bundled, product);
        multiply_within(L, (Apart){before, lineup, .follow = true}, bundled, product);
        add_outer(L, bundled, product);
        hand_out(A->rows, 1, product, false, lineup, y);
    }
    free(bundled);
    free(product);
}
