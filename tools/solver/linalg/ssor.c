#include "linalg/ssor.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* By row, and then by ghost. */
static bool *find_late(const Matrix *A)
{
    bool *late = ZEROS(bool, A->rows + A->outer.cols);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        late[*i] = A->ghost[A->outer.col[A->outer.start[*i]]] < A->first;
    halo_fetch_items(A->halo, sizeof *late, late, late + A->rows);
    return late;
}

/* A sweep converges if twice what it divides by exceeds the diagonal plus the size of the row of E (Baker,
   Falgout, Kolev, Yang: Multigrid smoothers for ultraparallel computing). */
static double late_scale(const Matrix *A, const bool *late, Local i, double omega)
{
    double across = 0, diagonal = A->diagonal[i];
    for (Offset k = A->outer.start[i]; k < A->outer.start[i + 1]; k++)
        across += late[A->rows + A->outer.col[k]] * fabs(A->outer.value[k]);
    return diagonal > 0 ? 1 / sqrt(MAX(diagonal / omega, (diagonal + across) * 2 / 3)) : 0;
}

/* Files an entry of which at least one end is late. One between a late row and an early ghost is the other
   rank's. */
static void add_late(Ssor *ssor, const bool *late, Local i, Local j, double value)
{
    bool own = j < ssor->rows;
    if (late[i] && late[j]) {
        double before = ssor->diagonal[j];
        quads_add(own ? &ssor->late : &ssor->across, i, j, value, ssor->scale, ssor->diagonal);
        if (!own)
            ssor->diagonal[j] = before; /* its owner has the entry too */
    } else if (late[j] || own) {
        quads_add(&ssor->bridge, late[j] ? i : j, late[j] ? j : i, value, ssor->scale, ssor->diagonal);
    }
}

static void file_late_entries(Ssor *ssor, const Matrix *A, const bool *late)
{
    const Csr *U = &A->upper;
    for (const Local *i = A->border; i < A->border + A->borders; i++) {
        for (Offset k = A->outer.start[*i]; k < A->outer.start[*i + 1]; k++)
            add_late(ssor, late, *i, A->rows + A->outer.col[k], A->outer.value[k]);
        for (Offset k = U->start[*i]; late[*i] && k < U->start[*i + 1]; k++)
            add_late(ssor, late, *i, U->col[k], U->value[k]);
    }
    Local i = 0;
    for (Offset k = 0, end = A->first > 0 ? U->start[A->rows] : 0; k < end; k++)
        if (late[U->col[k]]) {
            while (U->start[i + 1] <= k)
                i++;
            if (!late[i])
                add_late(ssor, late, i, U->col[k], U->value[k]);
        }
}

double *ssor_vector(const Ssor *ssor)
{
    size_t count = (size_t)ssor->length * ssor->lanes;
    return ssor->lanes == 1 ? ZEROS(double, count) : memset(NEW(double, count), 0, count * sizeof(double));
}

VECTORISED Ssor ssor_create(const Matrix *A, double omega)
{
    Local n = A->rows, cols = n + A->outer.cols;
    Ssor ssor = {n,
                 cols + SPARE,
                 1,
                 A->halo,
                 .bridge = quads_create(cols),
                 .late = quads_create(cols),
                 .across = quads_create(cols)};
    double *scale = ssor.scale = NEW(double, cols), *diagonal = ssor.diagonal = ssor_vector(&ssor);
    bool *late = find_late(A);
#pragma omp simd
    for (Local i = 0; i < n; i++)
        scale[i] = A->diagonal[i] > 0 ? sqrt(omega / A->diagonal[i]) : 0;

    /* While the scale of a late vertex is 0, so are its entries in `early`. */
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        scale[*i] *= !late[*i];
    ssor.early = quads_from_csr(cols, &A->upper, scale, diagonal);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        if (late[*i])
            scale[*i] = late_scale(A, late, *i, omega);
    halo_fetch(A->halo, scale, scale + n);
    file_late_entries(&ssor, A, late);
    free(late);

    halo_combine(A->halo, COMBINE_SUM, diagonal + n, diagonal);
#pragma omp simd
    for (Local i = 0; i < n; i++)
        diagonal[i] = (A->diagonal[i] + diagonal[i]) * scale[i] * scale[i];
    return ssor;
}

void ssor_free(Ssor *ssor)
{
    FREE(ssor->scale, ssor->diagonal, ssor->early.quad, ssor->bridge.quad, ssor->late.quad,
         ssor->across.quad);
}

void ssor_subtract_upper(const Ssor *ssor, double *x, double *y)
{
    quads_gather(&ssor->late, ssor->lanes, x, y);
    halo_fetch_rows(ssor->halo, ssor->lanes, x, x + (size_t)ssor->rows * ssor->lanes);
    quads_gather(&ssor->bridge, ssor->lanes, x, y);
    quads_gather(&ssor->early, ssor->lanes, x, y);
}

void ssor_subtract_lower(const Ssor *ssor, const double *x, double *y)
{
    size_t lanes = ssor->lanes;
    double *ghost = memset(y + ssor->rows * lanes, 0, (ssor->length - ssor->rows) * lanes * sizeof *y);
    quads_scatter(&ssor->early, ssor->lanes, x, y);
    quads_scatter(&ssor->bridge, ssor->lanes, x, y);
    halo_sum_rows(ssor->halo, ssor->lanes, ghost, y);
    quads_scatter(&ssor->late, ssor->lanes, x, y);
}

void ssor_subtract_across(const Ssor *ssor, const double *x, double *y)
{
    quads_gather(&ssor->across, ssor->lanes, x, y);
}

double ssor_energy_across(const Ssor *ssor, const double *x)
{
    double energy = 0;
    for (const Quad *quad = ssor->across.quad; quad < ssor->across.quad + ssor->across.count; quad++)
        for (int k = 0; k < 4; k++)
            energy += x[quad->row] * quad->value[k] * x[quad->col[k]];
    return energy;
}

void ssor_backward(const Ssor *ssor, double *x)
{
    ssor_subtract_upper(ssor, x, x);
}

void ssor_forward(const Ssor *ssor, double *x)
{
    ssor_subtract_lower(ssor, x, x);
}

void ssor_apply(const Ssor *ssor, const double *r, double *work, double *z)
{
    vector_multiply(ssor->rows, ssor->scale, r, work);
    ssor_forward(ssor, work);
    ssor_backward(ssor, work);
    vector_multiply(ssor->rows, ssor->scale, work, z);
}

VECTORISED void ssor_apply_each(const Ssor *ssor, int count, const double *r, double *z)
{
    Ssor wide = *ssor;
    wide.lanes = LANES;
    Bundle *x = NEW(Bundle, ssor->length);
    for (int first = 0; first < count; first += LANES) {
        Lineup lineup = lineup_from(first, count, ssor->rows);
        for (Local i = 0; i < ssor->rows; i++) {
            bundle_load(&x[i], &lineup, r + i);
            x[i] *= ssor->scale[i];
        }
        ssor_forward(&wide, (double *)x);
        ssor_backward(&wide, (double *)x);
        for (Local i = 0; i < ssor->rows; i++) {
            Bundle scaled = ssor->scale[i] * x[i];
            bundle_store(&scaled, &lineup, z + i);
        }
    }
    free(x);
}
