#include "amg/dense.h"

#include "direct/dense_cholesky.h"

#include <string.h>

double *dense_factorise(const Matrix *A, int size)
{
    double *share = ZEROS(double, size *size);
    for (Local i = 0; i < A->rows; i++) {
        double *column = share + (A->first + i) * size;
        column[A->first + i] = A->diagonal[i] != 0 ? A->diagonal[i] : 1;
        for (Offset k = A->upper.start[i]; k < A->upper.start[i + 1]; k++)
            column[A->first + A->upper.col[k]] = A->upper.value[k];
        for (Offset k = A->outer.start[i]; k < A->outer.start[i + 1]; k++)
            column[A->ghost[A->outer.col[k]]] = A->outer.value[k];
    }
    return dense_cholesky_create(size, share);
}

void dense_solve(const Matrix *A, int size, const double *factor, int lanes, const double *b, double *x)
{
    double *whole = ZEROS(double, size *lanes), *own = whole + A->first * lanes;
    for (Local at = 0; at < A->rows * lanes; at++)
        own[at] = A->diagonal[at / lanes] != 0 ? b[at] : 0;
    dense_cholesky_solve(size, factor, lanes, whole);
    memcpy(x, own, (size_t)A->rows * lanes * sizeof *x);
    free(whole);
}
