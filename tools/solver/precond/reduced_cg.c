/* With G = E⁻¹C^(-1/2), it solves (I + GᵀH G) v = Gᵀb, and y = G v. */
#include "precond/reduced_cg.h"

#include "linalg/vector.h"

#include <math.h>
#include <string.h>

static const double WEAK = 0.1;

/* The highest state that the shift brings about as a steady load. */
double reduced_cg_strength(Marcher *sweeper)
{
    const StateEquation *equation = sweeper->equation;
    Solver *solver = &sweeper->span->solver;
    if (!equation->time.steps || sweeper->by_step || sweeper->carry != CARRY_GUESS ||
        !solver->system.definite || solver->method.preconditioner->exact)
        return INFINITY;
    Local n = equation->n;
    double *y = ZEROS(double, n), *change = NEW(double, n), peak = 0, to_come = INFINITY;
    for (int k = 1; peak < WEAK && to_come > peak / 4; k++) {
        double *defect = vector_copy(n, sweeper->shift);
        state_equation_add_drift(equation, k, false, y, defect);
        solver_repeat(solver, 1, defect, change);
        vector_add(n, 1, change, y);
        peak = vector_peak(n, y);
        to_come = vector_peak(n, change) * (equation->time.steps - k);
        free(defect);
    }
    FREE(y, change);
    return peak > 0 && peak < WEAK ? peak : INFINITY;
}

typedef struct {
    WeakControl problem;
    Marcher *marcher;
    double *root; /* [n], C^(-1/2) */
    double slack; /* a direction of this length could be left out */
} OnControls;

/* y = G v, and v = Gᵀv. */
static void respond(const OnControls *self, const double *v, double *y, double tolerance)
{
    state_equation_weigh(self->marcher->equation, self->root, v, y);
    free(marcher_solve(self->marcher, false, y, y, (StopRule){tolerance, .trusting = true}).history);
}

static void pull_back(const OnControls *self, double *v, double tolerance)
{
    free(marcher_solve(self->marcher, true, v, v, (StopRule){tolerance, .trusting = true}).history);
    state_equation_weigh(self->marcher->equation, self->root, v, v);
}

/* The marches may get looser as the directions get shorter. */
static void apply_hessian(void *context, const double *v, double *out)
{
    const OnControls *self = context;
    Local size = self->marcher->equation->size;
    double length = vector_norm(size, v);
    vector_fill(size, 0, out);
    if (length == 0)
        return;
    double tolerance = fmin(self->slack / length, 0.3);
    respond(self, v, self->problem.work, tolerance);
    observation_add(self->problem.observation, 1, self->problem.work, out);
    pull_back(self, out, tolerance);
    vector_add(size, 1, v, out);
}

static void copy(void *size, const double *r, double *z)
{
    memcpy(z, r, *(Local *)size * sizeof *z);
}

Convergence reduced_cg_solve(WeakControl problem, Method method, const double *b, double *y, StopRule stop)
{
    const StateEquation *equation = problem.observation->equation;
    Local size = equation->size;
    double *load = vector_copy(size, b);
    OnControls self = {problem, marcher_create(equation, method), .root = NEW(double, equation->n)};
    for (Local i = 0; i < equation->n; i++)
        self.root[i] = problem.C[i] > 0 ? 1 / sqrt(problem.C[i]) : 0;
    marcher_update(self.marcher, NULL, false, false);
    pull_back(&self, load, stop.tolerance);
    self.slack = stop.tolerance * vector_norm(size, load) / pow(problem.strength, 2);
    Convergence end = krylov_solve(KRYLOV_CG, &(Operator){size, &self, apply_hessian},
                                   &(Operator){size, &size, copy}, load, y, stop);
    respond(&self, y, y, stop.tolerance / 100); /* as the control is taken from E y */
    end.smallest = end.largest = 0;             /* they are not those with the sweeps */
    marcher_free(self.marcher);
    FREE(load, self.root);
    return end;
}
