#include "krylov/recycle.h"

#include "lib/base/team.h"
#include "linalg/bundle.h"
#include "linalg/vector.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { LONGEST = 32 }; /* a basis of so many vectors for each lane starts anew */

/* A vector joins the basis if this share of its energy lies outside the span. */
static const double NOVEL = 1e-3;

void recycler_free(Recycler *self)
{
    FREE(self->basis, self->factor, self->guess);
}

static Local rows_of(const Recycler *self)
{
    return self->A->size / self->lanes;
}

/* BLAS is slow with a matrix as narrow as a bundle. These two take a few of V's vectors in each pass. */
enum { PASS = 8 };

static void point_at(const Recycler *self, int first, int count, const double *V[PASS])
{
    for (int k = 0; k < PASS; k++)
        V[k] = self->basis + (size_t)rows_of(self) * MIN(first + k, count - 1);
}

VECTORISED static void project_bundle(const Recycler *self, int count, const Bundle *b, double *weight)
{
    for (int first = 0; first < count; first += PASS) {
        const double *V[PASS];
        Bundle sum[PASS] = {0};
        point_at(self, first, count, V);
        for (size_t i = 0, n = rows_of(self); i < n; i++)
            for (int k = 0; k < PASS; k++)
                sum[k] += V[k][i] * b[i];
        for (int k = 0; k < MIN(PASS, count - first); k++)
            for (int lane = 0; lane < LANES; lane++)
                weight[lane * count + first + k] = sum[k][lane];
    }
}

VECTORISED static void add_to_bundle(const Recycler *self, const double *weight, Bundle *restrict x)
{
    for (int first = 0, count = self->count; first < count; first += PASS) {
        const double *V[PASS];
        Bundle factor[PASS] = {0};
        point_at(self, first, count, V);
        for (int k = 0; k < MIN(PASS, count - first); k++)
            for (int lane = 0; lane < LANES; lane++)
                factor[k][lane] = weight[lane * count + first + k];
        for (size_t i = 0, n = rows_of(self); i < n; i++) {
            Bundle sum = x[i];
            for (int k = 0; k < PASS; k++)
                sum += V[k][i] * factor[k];
            x[i] = sum;
        }
    }
}

/* Vᵀb for the first `count` vectors, as a new array with a run of `count` for each lane. */
static double *project(const Recycler *self, int count, const double *b)
{
    Local n = rows_of(self);
    double *weight = ZEROS(double, count * self->lanes);
    if (self->lanes == 1)
        cblas_dgemv(CblasColMajor, CblasTrans, n, count, 1, self->basis, MAX(n, 1), b, 1, 1, weight, 1);
    else
        project_bundle(self, count, (const Bundle *)b, weight);
    team_sums(weight, count * self->lanes);
    return weight;
}

static void substitute(const Recycler *self, CBLAS_TRANSPOSE transposed, double *weight)
{
    cblas_dtpsv(CblasRowMajor, CblasLower, transposed, CblasNonUnit, self->count, self->factor, weight, 1);
}

void recycler_guess(Recycler *self, const double *b, double *x)
{
    Local n = rows_of(self);
    int lanes = self->lanes, count = self->count;
    double *weight = project(self, count, b);
    for (int lane = 0; lane < lanes; lane++) {
        substitute(self, CblasNoTrans, weight + lane * count);
        substitute(self, CblasTrans, weight + lane * count);
    }
    memset(x, 0, self->A->size * sizeof *x);
    if (lanes == 1)
        cblas_dgemv(CblasColMajor, CblasNoTrans, n, count, 1, self->basis, MAX(n, 1), weight, 1, 1, x, 1);
    else
        add_to_bundle(self, weight, (Bundle *)x);
    FREE(weight, self->guess);
    self->guess = vector_copy(self->A->size, x);
}

/* The changes stand behind the basis as candidates, and those that are taken close ranks. */
void recycler_learn(Recycler *self, const double *x, double noise)
{
    size_t n = rows_of(self);
    int lanes = self->lanes, most = LONGEST * lanes, taken[LANES];
    if (!self->basis) {
        self->basis = NEW(double, n *most);
        self->factor = NEW(double, most *(most + 1) / 2);
    }
    if (self->count + lanes > most)
        self->count = 0;
    int old = self->count, all = old + lanes;
    double *v = self->guess, *Av = NEW(double, self->A->size);
    vector_blend(self->A->size, 1, x, old > 0 ? -1 : 0, v);
    self->A->apply(self->A->self, v, Av);
    for (int lane = 0; lane < lanes; lane++)
        cblas_dcopy((int)n, v + lane, lanes, self->basis + n * (old + lane), 1);
    double *products = project(self, all, Av);
    for (int lane = 0; lane < lanes; lane++) {
        int count = self->count;
        double *row = self->factor + count * (count + 1) / 2, *product = products + lane * all;
        for (int k = 0; k < count; k++)
            row[k] = product[k < old ? k : old + taken[k - old]];
        substitute(self, CblasNoTrans, row);
        double energy = product[old + lane], novel = energy - vector_share(count, row, row);
        if (!(novel > NOVEL * energy && novel > noise * noise && isnormal(novel)))
            continue;
        row[count] = sqrt(novel);
        memmove(self->basis + n * count, self->basis + n * (old + lane), n * sizeof *v);
        taken[self->count++ - old] = lane;
    }
    FREE(Av, products);
}
