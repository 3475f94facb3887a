/* The state equation alone, for `control: none`. */
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/marching.h"
#include "problem/problem.h"

#include <math.h>
#include <string.h>

typedef struct {
    DiscreteProblem problem;
    StateEquation equation;
    Marcher *marcher;
    double *load, *model_load; /* F, and what stands for it in the linearised equation */
    bool stale;
} Simulation;

static void residual(DiscreteProblem *problem, double *r)
{
    Simulation *self = (Simulation *)problem;
    state_equation_apply(&self->equation, false, problem->x, r);
    vector_blend(problem->size, 1, self->model_load, -1, r);
}

static bool step(DiscreteProblem *problem, const double *r, double *d, StopRule stop)
{
    Simulation *self = (Simulation *)problem;
    Record *record = &problem->run->record;
    double started = clock_now();
    if (self->stale)
        marcher_update(self->marcher, NULL, false, false);
    self->stale = false;
    record_setup(record, started);
    started = clock_now();
    Convergence end = marcher_solve(self->marcher, false, r, d, (StopRule){.tolerance = stop.tolerance});
    record->preconditioner = self->marcher->record.preconditioner;
    record->krylov = self->marcher->record.krylov;
    return record_solve(record, end, started);
}

static Norms norms(DiscreteProblem *problem, const double *d)
{
    return (Norms){.state = d ? vector_peak(problem->size, d) : spread_of(problem->size, problem->x)};
}

/* Where the tangent is singular, as for radiation at y = 0, a little more slope stands in. */
static void linearise(DiscreteProblem *problem, bool convex)
{
    (void)convex;
    Simulation *self = (Simulation *)problem;
    StateEquation *equation = &self->equation;
    state_equation_linearise(equation, problem->x, NULL, NULL);
    if (state_equation_floats(equation))
        vector_add(equation->n, 1e-6, equation->S.inner.diagonal, equation->slope);
    vector_fill(problem->size, 0, self->model_load);
    state_equation_add_remainder(equation, problem->x, self->model_load);
    vector_blend(problem->size, 1, self->load, -1, self->model_load);
    self->stale = true;
}

/* The defect, in the units of the state. */
static double merit(DiscreteProblem *problem, const double *aim)
{
    (void)aim;
    Simulation *self = (Simulation *)problem;
    const StateEquation *equation = &self->equation;
    double *defect = NEW(double, problem->size), sum = 0;
    state_equation_apply(equation, false, problem->x, defect);
    vector_add(problem->size, -1, self->load, defect);
    bool finite = state_equation_add_remainder(equation, problem->x, defect);
    for (Local at = 0; at < problem->size; at++) {
        double diagonal = fabs(equation->S.inner.diagonal[at % equation->n]);
        sum += diagonal > 0 ? fabs(defect[at]) / diagonal : 0;
    }
    free(defect);
    return finite ? team_sum(sum) : INFINITY;
}

static Totals totals(DiscreteProblem *problem, bool with_misfit)
{
    (void)problem, (void)with_misfit;
    return (Totals){0};
}

static void read_step(DiscreteProblem *problem, int k, const Solution *guess)
{
    state_equation_import(&((Simulation *)problem)->equation, k, guess->state, problem->x);
}

static Solution write_step(DiscreteProblem *problem, int k)
{
    const StateEquation *equation = &((Simulation *)problem)->equation;
    Local copies = equation->model->copies.count;
    return (Solution){model_spread(equation->model, slice_of(equation, problem->x, k)), ZEROS(double, copies),
                      ZEROS(double, copies), .flux = state_equation_flux(equation, k, problem->x, NULL)};
}

static void release(DiscreteProblem *problem)
{
    Simulation *self = (Simulation *)problem;
    marcher_free(self->marcher);
    state_equation_free(&self->equation);
    FREE(self->load, self->model_load, problem->x, self);
}

static const ProblemOps SIMULATION = {
    residual,  step,       .norms = norms, .linearise = linearise, merit, .totals = totals,
    read_step, write_step, release};

DiscreteProblem *simulation_create(Run *run, bool guessed)
{
    const Model *model = run->model;
    Simulation *self = NEW(Simulation, 1);
    *self = (Simulation){.equation = state_equation_create(model), .stale = true};
    const StateEquation *equation = &self->equation;
    Local size = equation->size;
    Global unknowns = model_count_free(model, model->dirichlet) * MAX(equation->time.steps, 1);
    self->problem = (DiscreteProblem){&SIMULATION, run, unknowns, size, .x = ZEROS(double, size)};
    self->marcher = marcher_create(equation, run->plan.method);
    state_equation_prescribe(equation, self->problem.x);
    state_equation_load(equation, self->problem.x, self->load = NEW(double, size));
    self->model_load = vector_copy(size, self->load);
    if (equation->nonlinear && !guessed) {
        for (Local at = equation->n; at < size; at++)
            if (!model->dirichlet[at % equation->n])
                self->problem.x[at] = self->problem.x[at % equation->n];
        state_equation_admit(equation, self->problem.x);
    }
    return &self->problem;
}
