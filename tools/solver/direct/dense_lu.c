#include "direct/dense_lu.h"

#include "linalg/vector.h"

#include <float.h>
#include <math.h>

DenseLu dense_lu_create(int n, const double *matrix, const double *shift)
{
    size_t N = n;
    DenseLu lu = {n, NEW(double, N *N), NEW(double, N), NEW(lapack_int, N)};
    for (size_t i = 0; i < N; i++)
        lu.scale[i] = 1 / sqrt(fabs(matrix[i * N + i] + shift[i]));
    for (size_t i = 0; i < N; i++) {
        for (size_t j = 0; j < N; j++)
            lu.factor[i * N + j] = lu.scale[i] * matrix[i * N + j] * lu.scale[j];
        lu.factor[i * N + i] = copysign(1, matrix[i * N + i] + shift[i]);
    }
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
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', lu->n, 1, lu->factor, lu->n, lu->pivot, x, lu->n);
    vector_multiply(lu->n, lu->scale, x, x);
    return isfinite(vector_share(lu->n, x, x));
}
