/* The optimality system in time, by a block Gauss–Seidel sweep over adjoint, control and state. A sweep in
   time with E + √(HC) stands for each E⁻¹, where H and C are lumped.

   Where the control acts in the observed region, that shift and a sweep back make it robust in ρ (Pearson,
   Stoll and Wathen; riccati.h for a misfit at the end). Elsewhere it leaves the spectrum of the reduced
   Hessian, in which only a few eigenvalues are far from 1; a sweep back would amplify rounding errors. */
#include "linalg/vector.h"
#include "precond/marching.h"
#include "precond/riccati.h"
#include "precond/table.h"

#include <math.h>
#include <string.h>

typedef struct {
    Marcher *marcher;
    double *shift; /* [states] */
    bool overlap;  /* whether that is anywhere above 0 */

    /* For an H¹ control, which Gauss–Seidel cannot solve for. */
    Matrix R;
    Solver riesz;
    Record record;
} Sweeps;

/* An H¹ control makes a mode that A damps at the rate s cost 1 + g s times as much as the lumped C says. The
   shift becomes about the rate at which the two terms of the Hessian then balance. */
static void soften_shift(const Kkt *kkt, double *shift)
{
    const StateEquation *equation = kkt->equation;
    const Controls *controls = kkt->controls;
    for (Local i = 0; i < equation->n; i++) {
        double stiffness = controls->R.diagonal[i] - controls->mass[i] / 2, a = equation->A.diagonal[i];
        double g = stiffness > 0 && a > 0 ? stiffness / (controls->mass[i] * a) : 0;
        for (Local at = i; at < kkt->states; at += equation->n)
            shift[at] /= cbrt(1 + g * shift[at]);
    }
}

static void update(Solver *solver)
{
    Sweeps *self = solver->self;
    const Kkt *kkt = solver->system.kkt;
    const StateEquation *equation = kkt->equation;
    double *m = observation_lumped(kkt->observation), *C = kkt_lumped_control(kkt);
    bool h1 = equation->model->header->h1;
    bool unmatched = kkt->controls->kind != CONTROL_FIELD || (h1 && equation->penalty);
    for (int k = 0; k < equation->slices; k++) {
        double weight = equation->time.track_end ? 0 : observation_weight(kkt->observation, k);
        for (Local i = 0, at = k * equation->n; i < equation->n; i++, at++) {
            double H = weight * m[i] + (kkt->state_shift ? kkt->state_shift[at] : 0);
            self->shift[at] = unmatched ? 0 : sqrt(fmax(H * C[at], 0));
        }
    }
    if (equation->time.track_end && !unmatched)
        riccati_add_shift(kkt->observation, C, true, self->shift);
    if (h1 && !unmatched)
        soften_shift(kkt, self->shift);
    self->overlap = vector_peak(kkt->states, self->shift) > 0;
    marcher_update(self->marcher, self->shift, true, true);
    FREE(m, C);
}

static void set_up(Solver *solver)
{
    const Model *model = solver->system.model;
    const Kkt *kkt = solver->system.kkt;
    Sweeps *self = solver->self = ZEROS(Sweeps, 1);
    self->marcher = marcher_create(kkt->equation, solver->method);
    self->shift = NEW(double, kkt->states);
    /* One cycle cannot follow a solution that oscillates in time, or that a barrier makes jump. */
    if (!solver->method.preconditioner->exact)
        self->marcher->cycles =
            kkt->equation->time.crank_nicolson ? 3 : 1 + model->header->has[VECTOR_STATE_LOWER];
    if (model->header->h1) {
        Form form = form_of(MATRIX_CONTROL_MASS);
        self->R = merge(model, form, kkt->controls->idle);
        LinearSystem system = {model, matrix_operator(&self->R),   true, &self->R,
                               form,  .fixed = kkt->controls->idle};
        self->riesz = solver_create(system, solver->method, &self->record);
    }
    update(solver);
}

/* u ≈ (ρR + Σ)⁻¹(h + Bᵀp). For H¹, R's own preconditioner acts between two scalings that account for Σ. */
static void solve_control(Solver *solver, const double *h, const double *p, double *u)
{
    Sweeps *self = solver->self;
    const Kkt *kkt = solver->system.kkt;
    const Controls *controls = kkt->controls;
    if (!solver->system.model->header->h1) {
        kkt_relax(kkt, h, p, u);
        return;
    }
    double *q = NEW(double, controls->each), *scale = NEW(double, controls->each);
    for (int j = 0; j < controls->slices; j++) {
        controls_restrict(controls, slice_of(kkt->equation, p, controls->first + j), q);
        for (Local c = 0, at = j * controls->each; c < controls->each; c++, at++) {
            double barrier = kkt->control_shift ? kkt->control_shift[at] : 0;
            scale[c] = kkt->held[at] ? 0 : 1 / sqrt(controls->rho[c] + barrier / controls->R.diagonal[c]);
            q[c] = scale[c] * (q[c] + h[at]);
        }
        double *slice = control_slice(controls, u, j);
        solver_precondition(&self->riesz, q, slice);
        vector_multiply(controls->each, scale, slice, slice);
    }
    FREE(q, scale);
}

static void apply(Solver *solver, const double *r, double *z)
{
    Sweeps *self = solver->self;
    const Kkt *kkt = solver->system.kkt;
    size_t states = kkt->states;
    const double *f = r, *g = f + states, *h = g + states;
    double *y = z, *p = y + states, *u = p + states;
    marcher_sweep(self->marcher, true, f, p);
    solve_control(solver, h, p, u);
    kkt_add_load(kkt, 1, u, memcpy(y, g, states * sizeof *g));
    marcher_sweep(self->marcher, false, y, y);
    if (!self->overlap)
        return;
    observation_add(kkt->observation, -1, y, memcpy(p, f, states * sizeof *f));
    if (kkt->state_shift)
        vector_add_product(kkt->states, -1, kkt->state_shift, y, p);
    marcher_sweep(self->marcher, true, p, p);
    solve_control(solver, h, p, u);
}

static void release(Solver *solver)
{
    Sweeps *self = solver->self;
    marcher_free(self->marcher);
    if (solver->system.model->header->h1) {
        solver_free(&self->riesz);
        matrix_free(&self->R);
    }
    FREE(self->shift, self);
}

const PreconditionerOps KKT_SWEEPS = {set_up, update, apply, .free = release};
