/* x holds the chosen states y, their multipliers λ and, on rank 0, the amplitudes u. With the change δ from
   the whole problem's iterate and the chosen rows G of the responses, it is the stationary point of

       δuᵀH δu / 2 - δuᵀq + λᵀ(δy - G δu). */
#include "problem/condensed.h"

#include "direct/dense_lu.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/reduced_hessian.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

typedef struct {
    DiscreteProblem problem;
    const DiscreteProblem *whole;
    Reduction reduction;
    const Controls *controls;
    int N;         /* the amplitudes, on all ranks */
    Local m;       /* the chosen states, on this one */
    Local *entry;  /* [m], theirs in the whole x */
    double *G;     /* [m][N] */
    double *q;     /* [N], this rank's share */
    double spread; /* of the whole state */
    DenseLu lu;    /* made when first needed */
} Condensed;

/* Where the amplitudes start in a vector of either problem. */
static double *amplitudes(const Condensed *self, const DiscreteProblem *problem, const double *x)
{
    return (double *)x + problem->size - self->controls->size;
}

/* δu, as a new vector on every rank. */
static double *change_of_control(const Condensed *self)
{
    double *du = NEW(double, self->N);
    const double *u = amplitudes(self, &self->problem, self->problem.x),
                 *from = amplitudes(self, self->whole, self->whole->x);
    for (Local c = 0; c < self->controls->size; c++)
        du[c] = u[c] - from[c];
    team_broadcast(du, self->N * sizeof *du);
    return du;
}

/* out += G x, or Gᵀx. */
static void add_rows(const Condensed *self, CBLAS_TRANSPOSE transposed, const double *x, double *out)
{
    cblas_dgemv(CblasRowMajor, transposed, self->m, self->N, 1, self->G, self->N, x, 1, 1, out, 1);
}

static void residual(DiscreteProblem *problem, double *r)
{
    const Condensed *self = (Condensed *)problem;
    Local m = self->m;
    int N = self->N;
    const double *y = problem->x, *lambda = y + m;
    double *du = change_of_control(self), *h = vector_copy(N, self->q);
    for (Local i = 0; i < m; i++) {
        r[i] = -lambda[i];
        r[m + i] = self->whole->x[self->entry[i]] - y[i];
    }
    add_rows(self, CblasNoTrans, du, r + m);
    add_rows(self, CblasTrans, lambda, h);
    team_sums(h, N);
    cblas_dsymv(CblasRowMajor, CblasUpper, N, -1, self->reduction.hessian, N, du, 1, 1, h, 1);
    memcpy(amplitudes(self, problem, r), h, self->controls->size * sizeof *h);
    FREE(du, h);
}

static double shift_at(const DiscreteProblem *problem, Local i)
{
    return problem->shift ? problem->shift[i] : 0;
}

/* Sums the upper triangle over the ranks, and mirrors it. */
static void sum_symmetric(size_t N, double *matrix)
{
    double *packed = NEW(double, N *(N + 1) / 2), *next = packed;
    for (size_t i = 0; i < N; next += N - i++)
        memcpy(next, matrix + i * N + i, (N - i) * sizeof *next);
    team_sums(packed, (int)(next - packed));
    next = packed;
    for (size_t i = 0; i < N; i++)
        for (size_t j = i; j < N; j++)
            matrix[i * N + j] = matrix[j * N + i] = *next++;
    free(packed);
}

/* Of H + GᵀΣG + Σ. */
static DenseLu factorise(const Condensed *self)
{
    const DiscreteProblem *problem = &self->problem;
    size_t N = self->N, m = self->m;
    double *rows = NEW(double, m *N), *matrix = ZEROS(double, N *N), *shift = NEW(double, N);
    if (problem->shift) {
        for (size_t i = 0; i < m; i++) {
            double root = sqrt(problem->shift[i]);
            for (size_t at = i * N; at < i * N + N; at++)
                rows[at] = root * self->G[at];
        }
        cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, self->N, self->m, 1, rows, self->N, 0, matrix,
                    self->N);
    }
    sum_symmetric(N, matrix);
    vector_add((Local)(N * N), 1, self->reduction.hessian, matrix);
    for (Local c = 0; c < self->controls->size; c++)
        shift[c] =
            self->controls->idle[c % self->controls->each] ? INFINITY : shift_at(problem, 2 * self->m + c);
    team_broadcast(shift, N * sizeof *shift);
    DenseLu lu = dense_lu_create(self->N, matrix, shift);
    FREE(rows, matrix, shift);
    return lu;
}

static void stiffen(DiscreteProblem *problem)
{
    dense_lu_free(&((Condensed *)problem)->lu);
}

static bool step(DiscreteProblem *problem, const double *r, double *d, StopRule stop)
{
    (void)stop;
    Condensed *self = (Condensed *)problem;
    Local m = self->m, controls = self->controls->size;
    double *dy = d, *dlambda = d + m, *du = ZEROS(double, self->N);
    if (!self->lu.factor)
        self->lu = factorise(self);
    for (Local i = 0; i < m; i++)
        dlambda[i] = r[i] - shift_at(problem, i) * r[m + i];
    add_rows(self, CblasTrans, dlambda, memcpy(du, amplitudes(self, problem, r), controls * sizeof *du));
    team_sums(du, self->N);
    bool regular = dense_lu_solve(&self->lu, du);
    add_rows(self, CblasNoTrans, du, memcpy(dy, r + m, m * sizeof *dy));
    for (Local i = 0; i < m; i++)
        dlambda[i] = r[i] - shift_at(problem, i) * dy[i];
    memcpy(amplitudes(self, problem, d), du, controls * sizeof *du);
    free(du);
    if (!regular)
        vector_fill(problem->size, 0, d);
    problem->run->record.convergence.reason = regular ? STOP_CONVERGED : STOP_SINGULAR;
    return regular;
}

static Norms norms(DiscreteProblem *problem, const double *d)
{
    const Condensed *self = (Condensed *)problem;
    const double *u = amplitudes(self, problem, d ? d : problem->x);
    return (Norms){sqrt(controls_square(self->controls, u, false)), vector_peak(self->controls->size, u),
                   d ? vector_peak(self->m, d) : self->spread};
}

static Totals totals(DiscreteProblem *problem, bool with_misfit)
{
    (void)with_misfit;
    return (Totals){.control_norm = norms(problem, NULL).control};
}

static void release(DiscreteProblem *problem)
{
    Condensed *self = (Condensed *)problem;
    dense_lu_free(&self->lu);
    FREE(self->entry, self->G, self->q, problem->x, problem->bound, self);
}

static const ProblemOps CONDENSED = {residual,         step,           .stiffen = stiffen, norms,
                                     .totals = totals, .free = release};

DiscreteProblem *condensed_create(DiscreteProblem *whole, const double *r)
{
    Reduction reduction = reduction_of(whole->reduction);
    const Controls *controls = whole->reduction->system.kkt->controls;
    int N = reduction.responses->unknowns;
    Condensed *self = NEW(Condensed, 1);
    *self = (Condensed){{&CONDENSED, .unknowns = N},
                        whole,
                        reduction,
                        controls,
                        N,
                        .q = ZEROS(double, N),
                        .spread = whole->ops->norms(whole, NULL).state};
    memcpy(self->q, amplitudes(self, whole, r), controls->size * sizeof *r);
    responses_add_gradient(reduction.responses, r, self->q);
    return &self->problem;
}

void condensed_choose(DiscreteProblem *problem, Run *run, Local count, const Local *chosen)
{
    Condensed *self = (Condensed *)problem;
    const DiscreteProblem *whole = self->whole;
    Local size = 2 * count + self->controls->size;
    stiffen(problem);
    FREE(problem->x, problem->bound);
    double *x = ZEROS(double, size);
    *problem = (DiscreteProblem){&CONDENSED, run, self->N, size, .x = x};
    memcpy(amplitudes(self, problem, x), amplitudes(self, whole, whole->x), self->controls->size * sizeof *x);
    self->m = count;
    self->entry = RESIZE(Local, self->entry, count);
    self->G = RESIZE(double, self->G, (size_t)count * self->N);
    for (Local i = 0; i < count; i++) {
        Bound bound = whole->bound[chosen[i]];
        responses_row(self->reduction.responses, bound.entry, self->G + (size_t)i * self->N);
        x[i] = whole->x[self->entry[i] = bound.entry];
        bound.entry = i;
        problem_add_bound(problem, bound);
    }
    for (Local k = problem_state_bounds(whole); k < whole->bounds; k++) {
        Bound bound = whole->bound[k];
        bound.entry += size - whole->size;
        problem_add_bound(problem, bound);
    }
}

void condensed_expand(const DiscreteProblem *problem, double *x, double *pull)
{
    const Condensed *self = (const Condensed *)problem;
    const DiscreteProblem *whole = self->whole;
    double *du = change_of_control(self);
    responses_add(self->reduction.responses, du, memcpy(x, whole->x, whole->size * sizeof *x));
    memcpy(amplitudes(self, whole, x), amplitudes(self, problem, problem->x),
           self->controls->size * sizeof *x);
    for (Local i = 0; i < self->m; i++) {
        x[self->entry[i]] = problem->x[i];
        pull[self->entry[i]] = problem->x[self->m + i];
    }
    free(du);
}
