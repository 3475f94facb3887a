#include "krylov/recycle.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { LONGEST = 32 }; /* a basis of so many vectors starts anew */

void recycler_free(Recycler *self)
{
    FREE(self->basis, self->guess);
}

/* x += factor × V Vᵀb. */
static void add_projection(const Recycler *self, double factor, const double *b, double *x)
{
    Local n = self->A->size;
    double weight[LONGEST] = {0};
    cblas_dgemv(CblasColMajor, CblasTrans, n, self->count, 1, self->basis, MAX(n, 1), b, 1, 1, weight, 1);
    team_sums(weight, self->count);
    cblas_dgemv(CblasColMajor, CblasNoTrans, n, self->count, factor, self->basis, MAX(n, 1), weight, 1, 1, x,
                1);
}

void recycler_guess(Recycler *self, const double *b, double *x)
{
    Local n = self->A->size;
    add_projection(self, 1, b, memset(x, 0, n * sizeof *x));
    free(self->guess);
    self->guess = vector_copy(n, x);
}

void recycler_learn(Recycler *self, const double *x)
{
    Local n = self->A->size;
    double *v = self->guess, *Av = NEW(double, n);
    self->count %= LONGEST;
    vector_blend(n, 1, x, self->count > 0 ? -1 : 0, v);
    self->A->apply(self->A->self, v, Av);
    double before = vector_dot(n, v, Av);
    add_projection(self, -1, Av, v);
    double square = vector_dot(n, v, Av);
    if (square > 1e-4 * before && isnormal(square)) {
        self->basis = RESIZE(double, self->basis, (size_t)n *(self->count + 1));
        vector_scale(n, 1 / sqrt(square), v);
        memcpy(self->basis + (size_t)n * self->count++, v, n * sizeof *v);
    }
    free(Av);
}
