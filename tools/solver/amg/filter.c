/* An entry is slight beside the diagonal and beside the row's sum, the reaction. The second test keeps the
   weak links of stretched cells, on which the smooth modes depend. */
#include "amg/filter.h"

#include "linalg/vector.h"

#include <math.h>

static const double OF_DIAGONAL = 1e-3, OF_REACTION = 0.1, ROUNDING = 1e-14;

/* The largest entry that is slight for each row. */
static float *find_limits(const Matrix *A)
{
    double *sum = matrix_row_sums(A);
    float *limit = NEW(float, A->rows);
    for (Local i = 0; i < A->rows; i++)
        limit[i] =
            (float)MIN(OF_DIAGONAL * A->diagonal[i], MAX(OF_REACTION * sum[i], ROUNDING * A->diagonal[i]));
    free(sum);
    return limit;
}

VECTORISED Matrix filter_matrix(const Matrix *A)
{
    const Csr U = A->upper;
    Matrix F = *A;
    F.upper = csr_create(U.rows, U.cols, U.start[U.rows]);
    float *limit = find_limits(A);
    F.diagonal = vector_copy(U.rows, A->diagonal);
    Offset kept = 0;
    for (Local i = 0; i < U.rows; i++) {
        double moved = 0;
        for (Offset k = U.start[i]; k < U.start[i + 1]; k++) {
            Local j = F.upper.col[kept] = U.col[k];
            double value = F.upper.value[kept] = U.value[k];
            bool slight = fabs(value) <= MIN(limit[i], limit[j]);
            F.diagonal[j] += slight * value;
            moved += slight * value;
            kept += !slight;
        }
        F.diagonal[i] += moved;
        F.upper.start[i + 1] = kept;
    }
    free(limit);
    return F;
}
