#include "amg/guide.h"

#include "linalg/vector.h"

#include <math.h>

/* How much a link along the rim is strengthened. It must outweigh the links across stretched cells. */
static const double ALONG_RIM = 1e4;

enum { INSIDE, RIM, OUT };
typedef uint8_t Place;

/* The symmetric part of A's entries. Adds them to the sums, and then clears those that lead out. */
static double *symmetric_part(const Csr *part, const double *mirror, const Place *row, const Place *col,
                              double *row_sum, double *col_sum)
{
    double *value = NEW(double, part->start[part->rows]);
    for (Local i = 0; i < part->rows; i++)
        for (Offset k = part->start[i]; k < part->start[i + 1]; k++) {
            Local j = part->col[k];
            double mean = mirror ? (part->value[k] + mirror[k]) / 2 : part->value[k];
            if (row[i] == RIM && col[j] == RIM)
                mean = -ALONG_RIM * fabs(mean);
            row_sum[i] += mean;
            col_sum[j] += mean;
            value[k] = row[i] == OUT || col[j] == OUT ? 0 : mean;
        }
    return value;
}

Matrix guide_create(const Matrix *A, const bool *fixed, const bool *rim)
{
    Local n = A->rows, cols = n + A->outer.cols;
    Place *place = NEW(Place, cols);
    double *sum = ZEROS(double, cols);
    for (Local i = 0; i < n; i++)
        place[i] = rim && rim[i] ? RIM : fixed && fixed[i] ? OUT : INSIDE;
    halo_fetch_items(A->halo, sizeof *place, place, place + n);

    Matrix guide = *A;
    guide.lower = guide.outer_mirror = NULL;
    guide.upper.value = symmetric_part(&A->upper, A->lower, place, place, sum, sum);
    guide.outer.value = symmetric_part(&A->outer, A->outer_mirror, place, place + n, sum, sum + n);
    guide.diagonal = matrix_row_sums(A);
    for (Local i = 0; i < n; i++)
        guide.diagonal[i] = place[i] == OUT ? 0 : fabs(guide.diagonal[i]) + fabs(sum[i]);
    FREE(place, sum);
    return guide;
}

void guide_free(Matrix *guide)
{
    FREE(guide->diagonal, guide->upper.value, guide->outer.value);
}
