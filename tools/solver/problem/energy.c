/* Energy regularization (Langer, Steinbach, Yang), reduced to x = y - y₀, where y₀ is the state without
   control: (ρA + M) x = b - M y₀, u = D⁻¹A x and p = ρ x. Bounds on the state make it an obstacle problem.

   Only the sum ρA + M is kept in memory, unless bounds call for A at every step. */
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/table.h"
#include "problem/auxiliary.h"

#include <math.h>

static const double HOLDING = 1e20; /* the factor on the diagonal of an entry that is held */

typedef struct {
    DiscreteProblem problem;
    const Model *model;
    Matrix H;
    Solver solver;
    double *load, *D;
    double *y0, *flux0; /* NULL if they are 0; the second is over the copies */
    double *force;      /* A x, while it is known; or NULL */

    /* With bounds. */
    Split A;
    double *diagonal, *shift; /* H's own, and what is added to it */
} Energy;

/* ρA. */
static Form penalty(const Energy *self)
{
    return self->model->header->rho > 0 ? form_of(MATRIX_WEIGHTED)
                                        : (Form){.weight[MATRIX_STATE] = self->problem.run->plan.rho};
}

/* With `rho: auto`, a vertex's ρ is the mean of its cells', weighted by their stiffness. */
static double *rho_of_vertices(const Energy *self)
{
    const Model *model = self->model;
    if (model->header->rho == 0) {
        double *rho = NEW(double, model->size);
        vector_fill(model->size, self->problem.run->plan.rho, rho);
        return rho;
    }
    double *rho = model_diagonal(model, penalty(self)),
           *stiffness = model_diagonal(model, form_of(MATRIX_STATE));
    for (Local i = 0; i < model->size; i++)
        rho[i] /= stiffness[i];
    free(stiffness);
    return rho;
}

static double *times_A(const Energy *self, const double *x)
{
    return self->diagonal ? split_times(self->model, &self->A, x)
                          : model_stream(self->model, form_of(MATRIX_STATE), x);
}

static const double *force_of(Energy *self)
{
    if (!self->force || self->diagonal) {
        free(self->force);
        self->force = times_A(self, self->problem.x);
    }
    return self->force;
}

static void advance(DiscreteProblem *problem, const double *d)
{
    Energy *self = (Energy *)problem;
    vector_add(problem->size, 1, d, problem->x);
    free(self->force);
    self->force = NULL;
}

static void residual(DiscreteProblem *problem, double *r)
{
    Energy *self = (Energy *)problem;
    Matrix H = self->H;
    H.diagonal = self->diagonal ? self->diagonal : H.diagonal;
    matrix_apply(&H, problem->x, r);
    vector_blend(problem->size, 1, self->load, -1, r);
}

static void stiffen(DiscreteProblem *problem)
{
    Energy *self = (Energy *)problem;
    for (Local i = 0; i < problem->size; i++) {
        self->shift[i] = problem->shift ? fmin(problem->shift[i], HOLDING * self->diagonal[i]) : 0;
        self->H.diagonal[i] = self->diagonal[i] + self->shift[i];
    }
    solver_outdate(&self->solver);
}

static bool step(DiscreteProblem *problem, const double *r, double *d, StopRule stop)
{
    bool converged = solver_solve(&((Energy *)problem)->solver, r, d, stop);
    for (Local i = 0; problem->shift && i < problem->size; i++)
        d[i] = isinf(problem->shift[i]) ? 0 : d[i];
    return converged;
}

/* The size of the control that exerts a force. */
static Norms control_norms(const Energy *self, const double *force)
{
    double square = 0, peak = 0;
    for (Local i = 0; i < self->model->size; i++) {
        double u = self->model->dirichlet[i] ? 0 : force[i] / self->D[i];
        square += u * force[i];
        peak = MAX(peak, fabs(u));
    }
    return (Norms){sqrt(team_sum(square)), .peak = team_max(peak)};
}

static Norms norms(DiscreteProblem *problem, const double *d)
{
    Energy *self = (Energy *)problem;
    double *change = d ? times_A(self, d) : NULL;
    Norms size = control_norms(self, d ? change : force_of(self));
    size.state = d ? vector_peak(problem->size, d) : spread_of(problem->size, problem->x);
    free(change);
    return size;
}

/* The error e has ρA e = r - M e, and the second term only takes away from the first. */
static Norms foresee(DiscreteProblem *problem, double *r)
{
    Energy *self = (Energy *)problem;
    double *force = rho_of_vertices(self);
    for (Local i = 0; i < problem->size; i++)
        force[i] = r[i] / force[i];
    Norms error = control_norms(self, force);
    free(force);
    return error;
}

static void set_rho(DiscreteProblem *problem)
{
    Energy *self = (Energy *)problem;
    const Model *model = self->model;
    Plan *plan = &problem->run->plan;
    Form form = penalty(self);
    if (self->solver.ops) {
        solver_free(&self->solver);
        matrix_free(&self->H);
    }
    form.weight[MATRIX_MASS] = 1;
    self->H = merge(model, form, model->dirichlet);
    if (self->diagonal) {
        free(self->diagonal);
        self->diagonal = vector_copy(model->size, self->H.diagonal);
    }
    double *mass = model_diagonal(model, form_of(MATRIX_MASS)),
           *stiffness = vector_copy(model->size, self->H.diagonal);
    vector_add(model->size, -1, mass, stiffness);
    plan_weigh(plan, model, stiffness, mass);
    FREE(stiffness, mass);

    LinearSystem system = {model,       matrix_operator(&self->H), true, &self->H, form,
                           self->shift, .fixed = model->dirichlet};
    if (plan->method.preconditioner->pointwise) {
        matrix_streamline(&self->H);
        matrix_count_traffic(&self->H, &system.traffic);
    }
    self->solver = solver_create(system, plan->method, &problem->run->record);
    if (plan->method.preconditioner == preconditioner_named("amg") && !self->diagonal) {
        solver_prepare(&self->solver); /* which no bound will undo, and which needs the rows in their order */
        matrix_streamline(&self->H);
    }
}

static double *state_of(const Energy *self)
{
    double *y = vector_copy(self->model->size, self->problem.x);
    if (self->y0)
        vector_add(self->model->size, 1, self->y0, y);
    return y;
}

static Totals totals(DiscreteProblem *problem, bool with_misfit)
{
    Energy *self = (Energy *)problem;
    const Model *model = self->model;
    double energy = fmax(vector_dot(model->size, problem->x, force_of(self)), 0);
    Totals sum = {0, problem->run->plan.rho * energy, sqrt(energy)};
    if (model->header->rho > 0) {
        double *weighted = model_stream(model, penalty(self), problem->x);
        sum.cost = vector_dot(model->size, problem->x, weighted);
        free(weighted);
    }
    if (with_misfit) {
        double *y = state_of(self), *My = model_stream(model, form_of(MATRIX_MASS), y);
        sum.misfit = fmax(model_misfit(model, 0, y, My) + model->header->target_square, 0);
        free(y);
    }
    return sum;
}

static void read_step(DiscreteProblem *problem, int k, const Solution *guess)
{
    (void)k;
    Energy *self = (Energy *)problem;
    const Model *model = self->model;
    for (Local i = 0; i < model->size; i++)
        problem->x[i] =
            model->dirichlet[i] ? 0 : guess->state[model->copies.home[i]] - (self->y0 ? self->y0[i] : 0);
    if (guess->active) {
        double *active = model_pick(model, vector_copy(model->copies.count, guess->active));
        problem_snap(problem, 0, model->size, active);
        free(active);
    }
}

/* Puts the state exactly within its bounds, which rounding in y₀ + x may have missed. */
static void clip(const Model *model, const double *active, double *y)
{
    double *lower = model_vector(model, VECTOR_LOWER), *upper = model_vector(model, VECTOR_UPPER);
    for (Local i = 0; i < model->size; i++)
        y[i] = active[i] > 0 ? upper[i] : active[i] < 0 ? lower[i] : MIN(MAX(y[i], lower[i]), upper[i]);
    FREE(lower, upper);
}

static Solution write_step(DiscreteProblem *problem, int k)
{
    (void)k;
    Energy *self = (Energy *)problem;
    const Model *model = self->model;
    Local n = model->size;
    double *y = state_of(self), *active = self->diagonal ? problem_active(problem, 0, n) : NULL;
    if (active)
        clip(model, active, y);
    Solution optimum = {.state = model_hand_out(model, y), .active = model_hand_out(model, active)};

    double *p = rho_of_vertices(self);
    vector_multiply(n, p, problem->x, p);
    optimum.adjoint = model_hand_out(model, p);

    double *u = vector_copy(n, force_of(self)), *flux = vector_copy(n, u);
    for (Local i = 0; i < n; i++) {
        u[i] = model->dirichlet[i] ? 0 : u[i] / self->D[i];
        flux[i] *= model->dirichlet[i];
    }
    optimum.control = model_hand_out(model, u);
    if (problem->unknowns < model_vertices(model))
        optimum.flux = model_spread(model, flux);
    if (self->flux0)
        vector_add(model->copies.count, 1, self->flux0, optimum.flux);
    free(flux);
    return optimum;
}

static void release(DiscreteProblem *problem)
{
    Energy *self = (Energy *)problem;
    solver_free(&self->solver);
    matrix_free(&self->H);
    if (self->diagonal)
        split_free(&self->A);
    FREE(self->load, self->D, self->y0, self->flux0, self->force, self->diagonal, self->shift, problem->x,
         problem->bound, self);
}

static const ProblemOps ENERGY = {residual,           step,   advance,   stiffen,    norms,  foresee,
                                  .set_rho = set_rho, totals, read_step, write_step, release};

static void lift(Energy *self)
{
    const Model *model = self->model;
    StateEquation equation = state_equation_create(model);
    self->y0 = solve_uncontrolled(self->problem.run, &equation);
    self->flux0 = state_equation_flux(&equation, 0, self->y0, NULL);
    state_equation_free(&equation);
    double *lifted = model_stream(model, form_of(MATRIX_MASS), self->y0);
    vector_add(model->size, -1, lifted, self->load);
    free(lifted);
}

static void add_bounds(Energy *self)
{
    const Model *model = self->model;
    double *lower = model_vector(model, VECTOR_LOWER), *upper = model_vector(model, VECTOR_UPPER);
    for (Local i = 0; i < model->size; i++) {
        double y0 = self->y0 ? self->y0[i] : 0;
        if (!model->dirichlet[i])
            problem_add_bound(&self->problem,
                              (Bound){i, true, lower[i] - y0, upper[i] - y0, .mass = self->D[i]});
    }
    FREE(lower, upper);
    self->A = split_create(model, form_of(MATRIX_STATE));
    self->diagonal = NEW(double, model->size);
    self->shift = ZEROS(double, model->size);
}

DiscreteProblem *energy_create(Run *run, bool guessed)
{
    (void)guessed;
    const Model *model = run->model;
    const bool *has = model->header->has;
    Energy *self = NEW(Energy, 1);
    *self = (Energy){{&ENERGY, run, model_count_free(model, model->dirichlet), model->size,
                      ZEROS(double, model->size), .holds_states = true},
                     model,
                     .load = model_target(model, 0),
                     .D = model_vector(model, VECTOR_LUMPED)};
    if (has[VECTOR_LOAD] || has[VECTOR_DIRICHLET])
        lift(self);
    vector_clear(model->size, model->dirichlet, self->load);
    if (has[VECTOR_LOWER])
        add_bounds(self);
    set_rho(&self->problem);
    return &self->problem;
}
