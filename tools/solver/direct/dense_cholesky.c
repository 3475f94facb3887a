#include "direct/dense_cholesky.h"

#include "lib/base/team.h"
#include "linalg/bundle.h"

#include <lapacke.h>

/* The factor stands on both sides of its inverted diagonal, so that both substitutions go by columns. */
double *dense_cholesky_create(int size, double *share)
{
    double *factor = share;
    team_sums(factor, size * size);
    if (team_any(LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', size, factor, MAX(size, 1)) != 0)) {
        free(factor);
        return NULL;
    }
    for (size_t j = 0, n = size; j < n; j++) {
        factor[j * n + j] = 1 / factor[j * n + j];
        for (size_t i = j + 1; i < n; i++)
            factor[i * n + j] = factor[j * n + i];
    }
    return factor;
}

/* Solves for row j, and takes it out of the rows from `first` to before `end`. */
PER_LANES void eliminate(int lanes, const double *column, size_t j, size_t first, size_t end, double *x)
{
    if (lanes == 1) {
        double x_j = x[j] *= column[j];
#pragma omp simd
        for (size_t i = first; i < end; i++)
            x[i] -= column[i] * x_j;
        return;
    }
    Bundle *row = (Bundle *)x, x_j = row[j] *= column[j];
    for (size_t i = first; i < end; i++)
        row[i] -= column[i] * x_j;
}

VECTORISED static void substitute(size_t size, const double *factor, int lanes, double *x)
{
    for (size_t j = 0; j < size; j++)
        eliminate(lanes, factor + j * size, j, j + 1, size, x);
    for (size_t j = size; j-- > 0;)
        eliminate(lanes, factor + j * size, j, 0, j, x);
}

void dense_cholesky_solve(int size, const double *factor, int lanes, double *x)
{
    team_sums(x, size * lanes);
    substitute(size, factor, lanes, x);
}
