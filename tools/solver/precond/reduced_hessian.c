/* The optimality system of actuators, by the null-space method. With the responses G = E⁻¹B to the unit
   amplitudes, the reduced Hessian Gᵀ(H + Σ)G + ρR + Σ is small and dense, and only it changes with bounds or
   ρ.

   The unknowns are numbered by step, and then by actuator. State slice first + j responds to the steps up to
   j, and keeps those responses side by side, the latest step's first. Unless a slope varies in time, a
   response depends only on its age, so all slices share one array, and one march for each actuator fills it.
 */
#include "precond/reduced_hessian.h"

#include "direct/dense_lu.h"
#include "lib/base/team.h"
#include "linalg/spmm.h"
#include "linalg/vector.h"
#include "precond/marching.h"
#include "precond/table.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

static const double RESPONSE_TOLERANCE = 1e-9;

struct Reduced {
    const Kkt *kkt;
    Marcher *marcher;
    int actuators, steps, unknowns;
    int n;       /* the length of a response, but at least 1, as BLAS wants it */
    bool varies; /* each state slice has responses of its own */
    double *G;
    int linearisations; /* of the equation, when they were computed */
    StopReason failure;

    double *misfit;  /* [unknowns]², this rank's share of GᵀH G */
    double *hessian; /* [unknowns]², without the controls' shift */
    DenseLu lu;
};

/* The responses in state slice first + j. A control of the initial state is no actuator, so j < steps. */
static double *responses(const Reduced *self, int j)
{
    return self->G + (size_t)self->varies * self->n * self->actuators * j * (j + 1) / 2;
}

static int columns(const Reduced *self, int j)
{
    return (j + 1) * self->actuators;
}

/* The unknown that a column of those responds to. */
static int unknown_of(const Reduced *self, int j, int column)
{
    return (j - column / self->actuators) * self->actuators + column % self->actuators;
}

static double *state_slice(const Reduced *self, const double *y, int j)
{
    return slice_of(self->kkt->equation, y, self->kkt->controls->first + j);
}

static void find_responses(Reduced *self)
{
    const Kkt *kkt = self->kkt;
    double *u = NEW(double, kkt->controls->size), *y = NEW(double, kkt->states);
    marcher_update(self->marcher, NULL, false, false);
    self->failure = STOP_CONVERGED;
    for (int unknown = 0; unknown < (self->varies ? self->unknowns : self->actuators); unknown++) {
        for (Local c = 0; c < kkt->controls->size; c++)
            u[c] = c == unknown;
        kkt_add_load(kkt, 1, u, memset(y, 0, kkt->states * sizeof *y));
        Convergence end = marcher_solve(self->marcher, false, y, y, RESPONSE_TOLERANCE);
        self->failure = MAX(self->failure, end.reason);
        free(end.history);
        for (int j = unknown / self->actuators; j < self->steps; j++)
            memcpy(responses(self, j) + (size_t)self->n * unknown_of(self, j, unknown),
                   state_slice(self, y, j), kkt->equation->n * sizeof *y);
    }
    self->linearisations = kkt->equation->linearisations;
    FREE(u, y);
}

void reduced_add_response(const Reduced *self, const double *u, double *y)
{
    double *part = NEW(double, self->unknowns);
    for (int j = 0; j < self->steps; j++) {
        for (int c = 0; c < columns(self, j); c++)
            part[c] = u[unknown_of(self, j, c)];
        cblas_dgemv(CblasColMajor, CblasNoTrans, self->kkt->equation->n, columns(self, j), 1,
                    responses(self, j), self->n, part, 1, 1, state_slice(self, y, j), 1);
    }
    free(part);
}

void reduced_add_gradient(const Reduced *self, const double *f, double *q)
{
    double *part = ZEROS(double, self->unknowns);
    for (int j = 0; j < self->steps; j++) {
        cblas_dgemv(CblasColMajor, CblasTrans, self->kkt->equation->n, columns(self, j), 1,
                    responses(self, j), self->n, state_slice(self, f, j), 1, 0, part, 1);
        for (int c = 0; c < columns(self, j); c++)
            q[unknown_of(self, j, c)] += part[c];
    }
    free(part);
}

void reduced_row(const Reduced *self, Local entry, double *row)
{
    Local n = self->kkt->equation->n;
    int j = entry / n - self->kkt->controls->first;
    vector_fill(self->unknowns, 0, row);
    for (int c = 0; c < columns(self, j); c++)
        row[unknown_of(self, j, c)] = responses(self, j)[(size_t)c * self->n + entry % n];
}

/* Adds a matrix on the columns of slice j, of which `gram` has the upper triangle. */
static void add_gram(const Reduced *self, int j, double weight, const double *gram, double *hessian)
{
    size_t N = self->unknowns;
    for (int a = 0; a < columns(self, j); a++)
        for (int b = 0; b < columns(self, j); b++)
            hessian[unknown_of(self, j, a) * N + unknown_of(self, j, b)] +=
                weight * gram[MAX(a, b) * N + MIN(a, b)];
}

static void add_mass_part(Reduced *self)
{
    const Observation *observation = self->kkt->observation;
    size_t N = self->unknowns;
    double *gram = ZEROS(double, N *N), *MG = ZEROS(double, (size_t)self->n * self->actuators);
    for (int j = self->steps - 1; j >= 0; j--) {
        double weight = observation_weight(observation, self->kkt->controls->first + j),
               *G = responses(self, j);
        bool known = (!self->varies && j < self->steps - 1) || weight == 0;
        for (int c = 0; c < columns(self, j) && !known; c += self->actuators) {
            matrix_multiply_each(&observation->M.inner, self->actuators, 1, G + (size_t)c * self->n, false,
                                 MG);
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, c + self->actuators, self->actuators,
                        self->kkt->equation->n, 1, G, self->n, MG, self->n, 0, gram + c * N, (int)N);
        }
        add_gram(self, j, weight, gram, self->misfit);
    }
    FREE(gram, MG);
}

static void add_sensor_part(Reduced *self)
{
    const Observation *observation = self->kkt->observation;
    int sensors = observation->sensors, rows = MAX(sensors, 1), N = self->unknowns;
    double *reading = NEW(double, (size_t)rows *N), *y = NEW(double, self->kkt->states);
    for (int unknown = 0; unknown < N; unknown++) {
        memset(y, 0, self->kkt->states * sizeof *y);
        for (int j = unknown / self->actuators; j < self->steps; j++)
            memcpy(state_slice(self, y, j),
                   responses(self, j) + (size_t)self->n * unknown_of(self, j, unknown),
                   self->kkt->equation->n * sizeof *y);
        double *column = reading + (size_t)unknown * rows;
        observation_read(observation, y, column);
        for (int s = 0; s < sensors; s++)
            column[s] *= sqrt(observation->sensor[s].weight / time_step(self->kkt->equation->time));
    }
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, N, N, sensors, 1, reading, rows, reading, rows, 1,
                self->misfit, N);
    FREE(reading, y);
}

/* GᵀΣG, from a stretch of rows at a time; those with Σ > 0 first, and then those with Σ < 0. */
static void add_shift_part(const Reduced *self, double *hessian)
{
    enum { STRETCH = 256 };
    size_t N = self->unknowns;
    double *gram = NEW(double, N *N), *rows = NEW(double, STRETCH *N), root[STRETCH];
    Local index[STRETCH], n = self->kkt->equation->n;
    for (int j = 0; j < self->steps; j++) {
        const double *shift = state_slice(self, self->kkt->state_shift, j), *G = responses(self, j);
        memset(gram, 0, N * N * sizeof *gram);
        for (int sign = 1; sign >= -1; sign -= 2)
            for (Local i = 0, count = 0; i < n; count = 0) {
                for (; i < n && count < STRETCH; i++)
                    if (sign * shift[i] > 0) {
                        root[count] = sqrt(sign * shift[i]);
                        index[count++] = i;
                    }
                for (size_t c = 0; c < (size_t)columns(self, j); c++)
                    for (Local k = 0; k < count; k++)
                        rows[c * STRETCH + k] = root[k] * G[c * self->n + index[k]];
                cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, columns(self, j), count, sign, rows,
                            STRETCH, 1, gram, (int)N);
            }
        add_gram(self, j, 1, gram, hessian);
    }
    FREE(gram, rows);
}

/* Rank 0 alone has the controls. */
static void add_cost_part(const Reduced *self, double *hessian, double *shift)
{
    const Controls *controls = self->kkt->controls;
    const Csr *U = &controls->R.upper;
    size_t N = self->unknowns;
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

static void update(Solver *solver)
{
    Reduced *self = solver->self;
    const Kkt *kkt = self->kkt;
    size_t N = self->unknowns;
    if (self->linearisations != kkt->equation->linearisations) {
        find_responses(self);
        memset(self->misfit, 0, N * N * sizeof *self->misfit);
        (kkt->observation->corners ? add_sensor_part : add_mass_part)(self);
    }
    double *hessian = memcpy(self->hessian, self->misfit, N * N * sizeof *hessian), *shift = NEW(double, N);
    if (kkt->state_shift)
        add_shift_part(self, hessian);
    add_cost_part(self, hessian, shift);
    team_sums(hessian, (int)(N * N));
    team_broadcast(shift, N * sizeof *shift);
    dense_lu_free(&self->lu);
    self->lu = dense_lu_create(self->unknowns, hessian, shift);
    free(shift);
}

static void set_up(Solver *solver)
{
    const Kkt *kkt = solver->system.kkt;
    const StateEquation *equation = kkt->equation;
    Reduced *self = solver->self = NEW(Reduced, 1);
    int actuators = equation->model->header->actuators, steps = kkt->controls->slices;
    size_t N = (size_t)actuators * steps;
    Method inner = solver->method;
    inner.krylov_given = false;
    *self = (Reduced){kkt,
                      marcher_create(equation, inner),
                      actuators,
                      steps,
                      (int)N,
                      MAX(equation->n, 1),
                      equation->slope && steps > 1,
                      .linearisations = -1};
    self->G = ZEROS(double, self->n *(self->varies ? N * (steps + 1) / 2 : N));
    self->misfit = NEW(double, N *N);
    self->hessian = NEW(double, N *N);
    update(solver);
}

/* out = f - (H + Σ) y. */
static void adjoint_load(const Kkt *kkt, const double *f, const double *y, double *out)
{
    observation_add(kkt->observation, -1, y, memcpy(out, f, kkt->states * sizeof *f));
    if (kkt->state_shift)
        vector_add_product(kkt->states, -1, kkt->state_shift, y, out);
}

static Convergence eliminate(Reduced *self, double tolerance, const double *r, double *z)
{
    const Kkt *kkt = self->kkt;
    size_t states = kkt->states;
    int N = self->unknowns;
    const double *f = r, *g = f + states, *h = g + states;
    double *y = z, *p = y + states, *u = ZEROS(double, N);
    Convergence end = marcher_solve(self->marcher, false, g, y, tolerance);

    adjoint_load(kkt, f, y, p);
    reduced_add_gradient(self, p, memcpy(u, h, kkt->controls->size * sizeof *h));
    team_sums(u, N);
    bool regular = dense_lu_solve(&self->lu, u);
    reduced_add_response(self, u, y);
    memcpy(p + states, u, kkt->controls->size * sizeof *u);

    if (end.reason != STOP_CONVERGED) {
        vector_fill(kkt->states, 0, p);
    } else {
        free(end.history);
        adjoint_load(kkt, f, y, p);
        end = marcher_solve(self->marcher, true, p, p, tolerance);
    }
    if (self->failure != STOP_CONVERGED || !regular) {
        end.reason = STOP_SINGULAR;
        vector_fill(kkt->size, 0, z);
    }
    free(u);
    return end;
}

static void apply(Solver *solver, const double *r, double *z)
{
    free(eliminate(solver->self, RESPONSE_TOLERANCE, r, z).history);
}

/* For an insulated body the responses are those of a shifted equation, so they only precondition. */
static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    const Kkt *kkt = solver->system.kkt;
    if (state_equation_floats(kkt->equation))
        return solver_iterate(solver, b, x, stop);
    return eliminate(solver->self, fmax(stop.tolerance / 100, 1e-12), b, x);
}

static void release(Solver *solver)
{
    Reduced *self = solver->self;
    marcher_free(self->marcher);
    dense_lu_free(&self->lu);
    FREE(self->G, self->misfit, self->hessian, self);
}

const PreconditionerOps REDUCED_HESSIAN = {set_up, update, apply, release, .solve = solve};

const Reduced *reduced_of(Solver *solver)
{
    solver_prepare(solver);
    return solver->self;
}

int reduced_unknowns(const Reduced *self)
{
    return self->unknowns;
}

const double *reduced_hessian(const Reduced *self)
{
    return self->hessian;
}
