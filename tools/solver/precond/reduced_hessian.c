/* The optimality system of actuators, by the null-space method. With the responses G = E⁻¹B to the unit
   amplitudes, the reduced Hessian Gᵀ(H + Σ)G + ρR + Σ is small and dense, and only it changes with bounds or
   ρ. */
#include "precond/reduced_hessian.h"

#include "direct/dense_lu.h"
#include "lib/base/team.h"
#include "linalg/spmm.h"
#include "linalg/vector.h"
#include "precond/table.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

typedef struct {
    const Kkt *kkt;
    Marcher *marcher;
    Responses G;
    int linearisations; /* of the equation, when they were computed */
    StopReason failure;

    double *misfit;  /* [unknowns]², this rank's share of GᵀH G */
    double *hessian; /* [unknowns]², without the controls' shift */
    DenseLu lu;      /* with it; made when it is first needed */
} Reduced;

/* Adds a matrix on the responses in slice j, of which `gram` has the upper triangle. */
static void add_gram(const Responses *G, int j, double weight, const double *gram, double *hessian)
{
    size_t N = G->unknowns;
    for (int a = 0; a < responses_count(G, j); a++)
        for (int b = 0; b < responses_count(G, j); b++)
            hessian[responses_cause(G, j, a) * N + responses_cause(G, j, b)] +=
                weight * gram[MAX(a, b) * N + MIN(a, b)];
}

static void find_gram(const Responses *G, int j, const Matrix *M, double *gram)
{
    enum { BATCH = 8 * LANES };
    int count = responses_count(G, j);
    const double *all = responses_in(G, j);
    double *MG = NEW(double, (size_t)G->n *MIN(BATCH, count));
    for (int c = 0; c < count; c += BATCH) {
        int batch = MIN(BATCH, count - c);
        matrix_multiply_each(M, batch, 1, all + (size_t)c * G->n, false, MG);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, c + batch, batch, M->rows, 1, all, G->n, MG,
                    G->n, 0, gram + (size_t)c * G->unknowns, G->unknowns);
    }
    free(MG);
}

static void add_mass_part(Reduced *self)
{
    const Observation *observation = self->kkt->observation;
    const Responses *G = &self->G;
    double *gram = ZEROS(double, (size_t)G->unknowns * G->unknowns);
    for (int j = G->steps - 1; j >= 0; j--) {
        double weight = observation_weight(observation, self->kkt->controls->first + j);
        if (weight != 0 && (G->varies || j == G->steps - 1))
            find_gram(G, j, &observation->M.inner, gram);
        add_gram(G, j, weight, gram, self->misfit);
    }
    free(gram);
}

static void add_sensor_part(Reduced *self)
{
    const Observation *observation = self->kkt->observation;
    int sensors = observation->sensors, rows = MAX(sensors, 1), N = self->G.unknowns;
    double *reading = NEW(double, (size_t)rows *N), *y = NEW(double, self->kkt->states);
    for (int unknown = 0; unknown < N; unknown++) {
        responses_column(&self->G, unknown, y);
        double *column = reading + (size_t)unknown * rows;
        observation_read(observation, y, column);
        for (int s = 0; s < sensors; s++)
            column[s] *= sqrt(observation->sensor[s].weight / time_step(self->kkt->equation->time));
    }
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, N, N, sensors, 1, reading, rows, reading, rows, 1,
                self->misfit, N);
    FREE(reading, y);
}

/* GᵀΣG in slice j, from a stretch of rows at a time; those with Σ > 0 first, and then those with Σ < 0. */
static void add_shift_part(const Responses *G, int j, const double *shift, double *hessian)
{
    enum { STRETCH = 256 };
    size_t N = G->unknowns, columns = responses_count(G, j);
    double *gram = ZEROS(double, N *N), *rows = NEW(double, STRETCH *N), root[STRETCH];
    Local index[STRETCH], n = G->kkt->equation->n;
    for (int sign = 1; sign >= -1; sign -= 2)
        for (Local i = 0, count = 0; i < n; count = 0) {
            for (; i < n && count < STRETCH; i++)
                if (sign * shift[i] > 0) {
                    root[count] = sqrt(sign * shift[i]);
                    index[count++] = i;
                }
            for (size_t c = 0; c < columns; c++)
                for (Local k = 0; k < count; k++)
                    rows[c * STRETCH + k] = root[k] * responses_in(G, j)[c * G->n + index[k]];
            cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, (int)columns, count, sign, rows, STRETCH, 1,
                        gram, (int)N);
        }
    add_gram(G, j, 1, gram, hessian);
    FREE(gram, rows);
}

/* Rank 0 alone has the controls. */
static void add_cost_part(const Reduced *self, double *hessian, double *shift)
{
    const Controls *controls = self->kkt->controls;
    const Csr *U = &controls->R.upper;
    size_t N = self->G.unknowns;
    for (Local at = 0; at < controls->size; at++) {
        Local c = at % controls->each;
        hessian[at * N + at] += controls->rho[c] * controls->R.diagonal[c];
        for (Offset k = U->start[c]; k < U->start[c + 1]; k++) {
            size_t other = at - c + U->col[k];
            hessian[at * N + other] += controls->rho[c] * U->value[k];
            hessian[other * N + at] += controls->rho[c] * U->value[k];
        }
        shift[at] = self->kkt->held[at]        ? INFINITY
                    : self->kkt->control_shift ? self->kkt->control_shift[at]
                                               : 0;
    }
}

static bool has_responses(const Reduced *self)
{
    return self->linearisations == self->kkt->equation->linearisations;
}

static Convergence find_responses(Reduced *self, const March *other)
{
    size_t N = self->G.unknowns;
    marcher_update(self->marcher, NULL, false, false);
    Convergence end = responses_find(&self->G, self->marcher, other);
    self->failure = end.reason;
    self->linearisations = self->kkt->equation->linearisations;
    memset(self->misfit, 0, N * N * sizeof *self->misfit);
    (self->kkt->observation->corners ? add_sensor_part : add_mass_part)(self);
    return end;
}

static void find_hessian(Reduced *self)
{
    const Kkt *kkt = self->kkt;
    size_t N = self->G.unknowns;
    if (!has_responses(self))
        free(find_responses(self, NULL).history);
    if (self->lu.factor)
        return;
    double *hessian = memcpy(self->hessian, self->misfit, N * N * sizeof *hessian), *shift = NEW(double, N);
    for (int j = 0; kkt->state_shift && j < self->G.steps; j++) {
        const double *slice = slice_of(kkt->equation, kkt->state_shift, kkt->controls->first + j);
        if (vector_share(kkt->equation->n, slice, slice) != 0)
            add_shift_part(&self->G, j, slice, hessian);
    }
    add_cost_part(self, hessian, shift);
    team_sums(hessian, (int)(N * N));
    team_broadcast(shift, N * sizeof *shift);
    self->lu = dense_lu_create((int)N, hessian, shift);
    free(shift);
}

/* The work waits for the first solve, whose own march can then go along with the responses. */
static void update(Solver *solver)
{
    dense_lu_free(&((Reduced *)solver->self)->lu);
}

static void set_up(Solver *solver)
{
    const Kkt *kkt = solver->system.kkt;
    Reduced *self = solver->self = NEW(Reduced, 1);
    Method inner = solver->method;
    inner.krylov_given = false;
    *self = (Reduced){kkt, marcher_create(kkt->equation, inner), responses_create(kkt), .linearisations = -1};
    size_t N = self->G.unknowns;
    self->misfit = NEW(double, N *N);
    self->hessian = NEW(double, N *N);
}

/* out = f - (H + Σ) y. */
static void adjoint_load(const Kkt *kkt, const double *f, const double *y, double *out)
{
    observation_add(kkt->observation, -1, y, memcpy(out, f, kkt->states * sizeof *f));
    if (kkt->state_shift)
        vector_add_product(kkt->states, -1, kkt->state_shift, y, out);
}

static Convergence eliminate(Reduced *self, double tolerance, bool primal, const double *r, double *z)
{
    const Kkt *kkt = self->kkt;
    size_t states = kkt->states;
    int N = self->G.unknowns;
    const double *f = r, *g = f + states, *h = g + states;
    double *y = z, *p = y + states, *u = ZEROS(double, N);
    Convergence end =
        has_responses(self)
            ? marcher_solve(self->marcher, false, g, y, (StopRule){.tolerance = tolerance})
            : find_responses(self, &(March){g, y, .tolerance = fmin(tolerance, RESPONSE_TOLERANCE)});
    find_hessian(self);

    adjoint_load(kkt, f, y, p);
    responses_add_gradient(&self->G, p, memcpy(u, h, kkt->controls->size * sizeof *h));
    team_sums(u, N);
    bool regular = dense_lu_solve(&self->lu, u);
    responses_add(&self->G, u, y);
    memcpy(p + states, u, kkt->controls->size * sizeof *u);

    if (end.reason != STOP_CONVERGED || primal) {
        vector_fill(kkt->states, 0, p);
    } else {
        free(end.history);
        adjoint_load(kkt, f, y, p);
        end = marcher_solve(self->marcher, true, p, p, (StopRule){.tolerance = tolerance});
    }
    if (self->failure != STOP_CONVERGED || !regular) {
        end.reason = self->failure == STOP_MAX_ITERATIONS ? self->failure : STOP_SINGULAR;
        vector_fill(kkt->size, 0, z);
    }
    free(u);
    return end;
}

static void apply(Solver *solver, const double *r, double *z)
{
    free(eliminate(solver->self, RESPONSE_TOLERANCE, false, r, z).history);
}

/* For an insulated body the responses are those of a shifted equation, so they only precondition. */
static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    const Kkt *kkt = solver->system.kkt;
    if (state_equation_floats(kkt->equation))
        return solver_iterate(solver, b, x, stop);
    return eliminate(solver->self, fmax(stop.tolerance / 100, 1e-12), stop.primal, b, x);
}

static void release(Solver *solver)
{
    Reduced *self = solver->self;
    marcher_free(self->marcher);
    dense_lu_free(&self->lu);
    FREE(self->G.G, self->misfit, self->hessian, self);
}

const PreconditionerOps REDUCED_HESSIAN = {set_up, update, apply, release, .solve = solve};

Reduction reduction_of(Solver *solver)
{
    solver_prepare(solver);
    Reduced *self = solver->self;
    find_hessian(self);
    return (Reduction){&self->G, self->hessian};
}

bool reduction_follow(Solver *solver, const double *r, double *d, double state_tolerance, double tolerance)
{
    const Reduced *self = solver->self;
    Local states = self->kkt->states;
    double started = clock_now();
    March march[] = {{r + states, d, .tolerance = state_tolerance},
                     {r, d + states, .transposed = true, tolerance}};
    vector_fill(self->kkt->controls->size, 0, d + 2 * (size_t)states);
    return record_solve(solver->record, marches_solve(self->marcher, LENGTH(march), march), started);
}
