#include "direct/dense_lu.h"

#include "linalg/vector.h"

#include <float.h>
#include <math.h>

static void equilibrate(DenseLu *lu, const double *matrix, const double *shift)
{
    size_t N = lu->n;
    for (size_t i = 0; i < N; i++)
        lu->scale[i] = 1 / sqrt(fabs(matrix[i * N + i] + shift[i]));
    for (size_t i = 0; i < N; i++) {
        for (size_t j = 0; j < N; j++)
            lu->factor[i * N + j] = lu->scale[i] * matrix[i * N + j] * lu->scale[j];
        lu->factor[i * N + i] = copysign(1, matrix[i * N + i] + shift[i]);
    }
}

DenseLu dense_lu_create(int n, const double *matrix, const double *shift)
{
    size_t N = n;
    DenseLu lu = {n, NEW(double, N *N), .scale = NEW(double, N)};
    equilibrate(&lu, matrix, shift);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, lu.factor, n) == 0)
        return lu;
    equilibrate(&lu, matrix, shift);
    lu.pivot = NEW(lapack_int, N);
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, lu.factor, n, lu.pivot);
    for (size_t i = 0; i < N; i++) /* cancellation leaves about this much, unless by chance it leaves 0 */
        if (lu.factor[i * N + i] == 0)
            lu.factor[i * N + i] = DBL_EPSILON;
    return lu;
}

void dense_lu_free(DenseLu *lu)
{
    FREE(lu->factor, lu->scale, lu->pivot);
    *lu = (DenseLu){0};
}

bool dense_lu_solve(const DenseLu *lu, double *x)
{
    vector_multiply(lu->n, lu->scale, x, x);
    if (lu->pivot)
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', lu->n, 1, lu->factor, lu->n, lu->pivot, x, lu->n);
    else
        LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', lu->n, 1, lu->factor, lu->n, x, lu->n);
    vector_multiply(lu->n, lu->scale, x, x);
    return isfinite(vector_share(lu->n, x, x));
}
