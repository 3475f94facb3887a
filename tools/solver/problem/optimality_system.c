/* The general problem, by its optimality system (Bartlett, Heinkenschloss, Ridzal, van Bloemen Waanders): x
   holds the state, the adjoint and the control, one after another. */
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/table.h"
#include "problem/problem.h"

#include <math.h>
#include <string.h>

typedef struct {
    DiscreteProblem problem;
    const Model *model;
    StateEquation equation;
    Observation observation;
    Controls controls;
    Kkt kkt;
    Solver solver;
    double *y, *p, *u; /* the parts of x */
    double *load;      /* for the rows of y and p */
    double *prior;     /* like u; or NULL */
    bool bounded[2];   /* the control, the state */

    /* The quadratic model of a nonlinear problem. */
    double *curvature, *model_load;
} Optimality;

static void residual(DiscreteProblem *problem, double *r)
{
    Optimality *self = (Optimality *)problem;
    const Controls *controls = &self->controls;
    Local states = self->kkt.states;
    double *h = r + 2 * (size_t)states, *pull = NEW(double, controls->each);
    kkt_apply_plain(&self->kkt, problem->x, r);
    if (self->curvature)
        vector_add_product(states, 1, self->curvature, self->y, r);
    vector_blend(2 * states, 1, self->model_load ? self->model_load : self->load, -1, r);
    vector_scale(controls->size, -1, h);
    for (int j = 0; j < controls->slices; j++) {
        if (self->prior) {
            controls_apply_cost(controls, control_slice(controls, self->prior, j), pull);
            vector_add(controls->each, 1, pull, control_slice(controls, h, j));
        }
        vector_clear(controls->each, controls->idle, control_slice(controls, h, j));
    }
    free(pull);
}

static void stiffen(DiscreteProblem *problem)
{
    Optimality *self = (Optimality *)problem;
    Kkt *kkt = &self->kkt;
    const double *shift = problem->shift;
    for (Local i = 0; kkt->state_shift && i < kkt->states; i++)
        kkt->state_shift[i] = (shift ? shift[i] : 0) + (self->curvature ? self->curvature[i] : 0);
    for (Local c = 0; c < self->controls.size; c++) {
        double barrier = shift ? shift[2 * (size_t)kkt->states + c] : 0;
        kkt->held[c] = isinf(barrier) || self->controls.idle[c % self->controls.each];
        if (kkt->control_shift)
            kkt->control_shift[c] = kkt->held[c] ? 0 : barrier;
    }
    solver_outdate(&self->solver);
}

/* At first, the units are those in which a constant control of 1 costs about as much as a misfit of 1, and
   Bᵀp = ρR u. Once there is an iterate, each part is measured against its own size. */
static void choose_units(Optimality *self)
{
    const Controls *controls = &self->controls;
    const StateEquation *equation = &self->equation;
    enum { COST, ACTION, Y, P, U, SUMS };
    double sum[SUMS] = {0}, *q = controls_action(controls, true);
    for (Local c = 0; c < controls->each; c++) {
        sum[COST] += controls->rho[c] * controls->mass[c];
        sum[ACTION] += fabs(q[c]);
    }
    free(q);
    sum[Y] = vector_share(equation->size, self->y, self->y);
    sum[P] = vector_share(equation->size, self->p, self->p);
    sum[U] = vector_share(controls->size, self->u, self->u);
    team_sums(sum, SUMS);
    double observed = self->model->header->observed_measure / (equation->time.steps ? equation->time.end : 1);
    double u = observed > 0 && sum[COST] > 0 ? sqrt(observed / sum[COST]) : 1;
    double p = sum[ACTION] > 0
                   ? u * sum[COST] / sum[ACTION]
                   : sqrt(observed * sum[COST]) / vector_peak(equation->n, equation->S.inner.diagonal);
    p = p > 0 && isfinite(p) ? p : 1;
    bool sized = sum[Y] > 0 && sum[P] > 0;
    self->solver.system.adjoint_unit = sized ? fmax(sqrt(sum[P] / sum[Y]), 1e-8 * p) : p;
    self->solver.system.control_unit = sized && sum[U] > 0 ? fmax(sqrt(sum[U] / sum[Y]), 1e-8 * u) : u;
}

static bool step(DiscreteProblem *problem, const double *r, double *d, StopRule stop)
{
    Optimality *self = (Optimality *)problem;
    choose_units(self);
    return solver_solve(&self->solver, r, d, stop);
}

/* A state that is 0 at the optimum has no size of its own, so the target lends it one. */
static double state_size(const Optimality *self)
{
    const SystemHeader *header = self->model->header;
    double target = header->observed_measure > 0 ? sqrt(header->target_square / header->observed_measure) : 0;
    return fmax(spread_of(self->kkt.states, self->y), 1e-12 * target);
}

static Norms norms(DiscreteProblem *problem, const double *d)
{
    Optimality *self = (Optimality *)problem;
    Local states = self->kkt.states;
    const double *u = (d ? d : problem->x) + 2 * (size_t)states;
    return (Norms){sqrt(controls_square(&self->controls, u, false)), vector_peak(self->controls.size, u),
                   d ? vector_peak(states, d) : state_size(self)};
}

static void linearise(DiscreteProblem *problem, bool convex)
{
    Optimality *self = (Optimality *)problem;
    Local states = self->kkt.states;
    state_equation_linearise(&self->equation, self->y, self->p, self->curvature);
    for (Local i = 0; convex && i < states; i++)
        self->curvature[i] = MAX(self->curvature[i], 0);
    double *load = memset(self->model_load, 0, 2 * (size_t)states * sizeof *load);
    state_equation_add_remainder(&self->equation, self->y, load + states);
    vector_blend(2 * states, 1, self->load, -1, load);
    vector_add_product(states, 1, self->curvature, self->y, load);
    stiffen(problem);
}

static double cost_of(const Optimality *self)
{
    const Controls *controls = &self->controls;
    double *v = vector_copy(controls->size, self->u), sum = 0;
    if (self->prior)
        vector_add(controls->size, -1, self->prior, v);
    double cost = controls_square(controls, v, true);
    free(v);
    for (Local c = 0; c < controls->size; c++)
        sum += controls->mass[c % controls->each] * fabs(self->u[c]);
    return cost + 2 * self->model->header->sparsity * controls->duration * team_sum(sum);
}

/* What the state equation lacks, as a new trajectory; NULL if a nonlinear term is not finite. */
static double *defect_of(const Optimality *self)
{
    Local states = self->kkt.states;
    double *defect = NEW(double, states);
    state_equation_apply(&self->equation, false, self->y, defect);
    kkt_add_load(&self->kkt, -1, self->u, defect);
    vector_add(states, -1, self->load + states, defect);
    if (state_equation_add_remainder(&self->equation, self->y, defect))
        return defect;
    free(defect);
    return NULL;
}

/* The defect must be small beside the control's load, or no more than a small error of the state explains. */
static bool is_feasible(DiscreteProblem *problem)
{
    Optimality *self = (Optimality *)problem;
    const StateEquation *equation = &self->equation;
    double *defect = defect_of(self), *load = ZEROS(double, equation->size), excess = 0;
    double error = 1e-5 * state_size(self);
    kkt_add_load(&self->kkt, 1, self->u, load);
    for (Local i = state_equation_first(equation) * equation->n; defect && i < equation->size; i++)
        excess +=
            fabs(defect[i]) - 0.1 * fabs(load[i]) - error * fabs(equation->S.inner.diagonal[i % equation->n]);
    bool feasible = defect && team_sum(excess) <= 0;
    FREE(defect, load);
    return feasible;
}

/* The objective, with an exact penalty on the state equation's defect. */
static double merit(DiscreteProblem *problem, const double *aim)
{
    Optimality *self = (Optimality *)problem;
    const StateEquation *equation = &self->equation;
    Local states = self->kkt.states;
    double *defect = defect_of(self), mean = 0, penalty = 0;
    const double *p = aim + states;
    if (!defect)
        return INFINITY;
    for (Local i = 0; i < states; i++)
        mean += fabs(p[i]);
    mean = team_sum(mean) / team_sum(states);
    for (Local i = 0; i < states; i++) {
        bool held = equation->penalty && equation->penalty[i % equation->n] > 0;
        penalty += (2 * fabs(p[i]) + !held * mean / 2) * fabs(defect[i]);
    }
    free(defect);
    double objective = (observation_misfit(&self->observation, self->y) + cost_of(self)) / 2;
    return objective + time_step(equation->time) * team_sum(penalty);
}

/* A lumped control at a Dirichlet vertex acts on nothing, and its optimum is known. As an unknown it would
   only slow the interior-point method, if its prior is at a bound. */
static void add_control_bounds(Optimality *self, int j)
{
    const Controls *controls = &self->controls;
    double *lower = controls_data(controls, VECTOR_LOWER, j),
           *upper = controls_data(controls, VECTOR_UPPER, j);
    double *action = controls_action(controls, false);
    double beta = self->model->header->sparsity * controls->duration / time_step(self->equation.time);
    bool lumped = !self->model->header->h1 &&
                  self->model->header->shape[MATRIX_CONTROL_MASS] <= SHAPE_DIAGONAL &&
                  controls->kind != CONTROL_ACTUATORS;
    for (Local c = 0, at = j * controls->each; c < controls->each; c++, at++) {
        Bound bound = {2 * self->kkt.states + at, false, lower[c], upper[c], beta * controls->mass[c],
                       .mass = controls->mass[c]};
        if (controls->idle[c])
            continue;
        if (lumped && action[c] == 0 && (isfinite(lower[c]) || isfinite(upper[c]) || beta > 0)) {
            double prior = self->prior ? self->prior[at] : 0;
            double best = copysign(fmax(fabs(prior) - beta / controls->rho[c], 0), prior);
            bound.pinned = true;
            self->u[at] = MIN(MAX(best, lower[c]), upper[c]);
        }
        problem_add_bound(&self->problem, bound);
    }
    FREE(lower, upper, action);
}

static void add_state_bounds(Optimality *self, int k)
{
    const Model *model = self->model;
    double *lower = model_step(model, VECTOR_STATE_LOWER, k),
           *upper = model_step(model, VECTOR_STATE_UPPER, k);
    double *D = model_vector(model, VECTOR_LUMPED);
    bool initial = k < state_equation_first(&self->equation);
    for (Local i = 0; i < model->size; i++)
        if (!model->dirichlet[i] && (!initial || !self->controls.idle[i]))
            problem_add_bound(&self->problem,
                              (Bound){k * model->size + i, true, lower[i], upper[i], .mass = D[i]});
    FREE(lower, upper, D);
}

static void set_rho(DiscreteProblem *problem)
{
    Optimality *self = (Optimality *)problem;
    controls_set_rho(&self->controls, problem->run->plan.rho);
    problem->bounds = 0;
    for (int k = self->controls.first; self->bounded[true] && k < self->equation.slices; k++)
        add_state_bounds(self, k);
    Local on_state = problem->bounds;
    for (int j = 0; j < self->controls.slices; j++)
        add_control_bounds(self, j);
    self->bounded[false] = team_any(problem->bounds > on_state);
    if (self->bounded[false] && !self->kkt.control_shift)
        self->kkt.control_shift = NEW(double, self->controls.size);
    stiffen(problem);
}

static Totals totals(DiscreteProblem *problem, bool with_misfit)
{
    Optimality *self = (Optimality *)problem;
    return (Totals){with_misfit ? observation_misfit(&self->observation, self->y) : 0, cost_of(self),
                    sqrt(controls_square(&self->controls, self->u, false))};
}

static void read_step(DiscreteProblem *problem, int k, const Solution *guess)
{
    Optimality *self = (Optimality *)problem;
    const Controls *controls = &self->controls;
    int j = k - controls->first;
    state_equation_import(&self->equation, k, guess->state, self->y);
    state_equation_import(&self->equation, k, guess->adjoint, self->p);
    if (j < 0 || j >= controls->slices)
        return;
    double *u = control_slice(controls, self->u, j), *fresh = NEW(double, controls->each);
    controls_import(controls, guess->control, guess->amplitudes, fresh);
    vector_clear(controls->each, controls->idle, fresh);
    problem_assign(problem, (Local)(u - problem->x), controls->each, fresh);
    if (guess->active && controls->kind != CONTROL_ACTUATORS) {
        controls_import(controls, guess->active, NULL, fresh);
        problem_snap(problem, (Local)(u - problem->x), controls->each, fresh);
    }
    free(fresh);
}

static Solution write_step(DiscreteProblem *problem, int k)
{
    Optimality *self = (Optimality *)problem;
    const Model *model = self->model;
    const StateEquation *equation = &self->equation;
    const Controls *controls = &self->controls;
    solver_free(&self->solver);
    int j = MIN(MAX(k - controls->first, 0), controls->slices - 1);
    bool acts = controls->kind != CONTROL_INITIAL || k == 0, field = controls->kind != CONTROL_ACTUATORS;
    double *u = vector_copy(controls->each, control_slice(controls, self->u, j));
    vector_scale(controls->each, acts, u);
    double *source = controls_source(controls, u);
    Solution optimum = {
        model_spread(model, slice_of(equation, self->y, k)),
        model_spread(model, slice_of(equation, self->p, MAX(k, state_equation_first(equation)))),
        controls_field(controls, u), .flux = state_equation_flux(equation, k, self->y, source)};
    if (!field) {
        optimum.actuators = model->header->actuators;
        optimum.amplitudes = controls_amplitudes(controls, u);
    }
    if (field && model->header->has[VECTOR_LOWER]) {
        double *active = problem_active(problem, 2 * equation->size + j * controls->each, controls->each);
        vector_scale(controls->each, acts, active);
        optimum.active = controls_field(controls, active);
        free(active);
    }
    if (self->bounded[true])
        optimum.active_state = model_hand_out(model, problem_active(problem, k * equation->n, equation->n));
    FREE(u, source);
    return optimum;
}

static void release(DiscreteProblem *problem)
{
    Optimality *self = (Optimality *)problem;
    solver_free(&self->solver);
    controls_free(&self->controls);
    observation_free(&self->observation);
    state_equation_free(&self->equation);
    FREE(self->kkt.state_shift, self->kkt.control_shift, self->kkt.held, self->load, self->prior,
         self->curvature, self->model_load, problem->x, problem->bound, self);
}

static const ProblemOps OPTIMALITY = {.residual = residual,
                                      .step = step,
                                      .stiffen = stiffen,
                                      .norms = norms,
                                      .is_feasible = is_feasible,
                                      .linearise = linearise,
                                      .merit = merit,
                                      .set_rho = set_rho,
                                      .totals = totals,
                                      .read = read_step,
                                      .write = write_step,
                                      .free = release};

static double *read_prior(const Controls *controls)
{
    double *prior = NEW(double, controls->size);
    for (int j = 0; j < controls->slices; j++) {
        double *slice = controls_data(controls, VECTOR_PRIOR, j);
        vector_clear(controls->each, controls->idle, slice);
        memcpy(control_slice(controls, prior, j), slice, controls->each * sizeof *slice);
        free(slice);
    }
    return prior;
}

static Global count_unknowns(const Optimality *self)
{
    const Model *model = self->model;
    Global states = model_count_free(model, model->dirichlet) * MAX(self->equation.time.steps, 1),
           controls = 0;
    for (Local c = 0; c < self->controls.each; c++)
        controls += !self->controls.idle[c];
    return controls_are_lumped(&self->controls) ? states
                                                : 2 * states + team_count(controls) * self->controls.slices;
}

DiscreteProblem *optimality_create(Run *run, bool guessed)
{
    const Model *model = run->model;
    const SystemHeader *header = model->header;
    Optimality *self = NEW(Optimality, 1);
    *self = (Optimality){.model = model,
                         .equation = state_equation_create(model),
                         .bounded[true] = header->has[VECTOR_STATE_LOWER]};
    const StateEquation *equation = &self->equation;
    self->observation = observation_create(equation);
    self->controls = controls_create(equation, plan_is_apart(&run->plan));
    Local states = equation->size, size = 2 * states + self->controls.size;
    self->kkt = (Kkt){equation,
                      &self->observation,
                      &self->controls,
                      states,
                      size,
                      self->bounded[true] || header->nonlinear ? NEW(double, states) : NULL,
                      .held = NEW(bool, self->controls.size)};
    self->solver = solver_create(
        (LinearSystem){model, {size, &self->kkt, kkt_apply}, .fixed = model->dirichlet, .kkt = &self->kkt},
        run->plan.method, &run->record);
    self->problem = (DiscreteProblem){&OPTIMALITY, run, count_unknowns(self), size, .x = ZEROS(double, size)};
    if (run->plan.method.kkt == &REDUCED_HESSIAN && !state_equation_floats(equation))
        self->problem.reduction = &self->solver;
    self->y = self->problem.x;
    self->p = self->y + states;
    self->u = self->p + states;

    state_equation_prescribe(equation, self->y);
    self->load = NEW(double, 2 * (size_t)states);
    observation_load(&self->observation, self->y, self->load);
    state_equation_load(equation, self->y, self->load + states);
    if (header->has[VECTOR_PRIOR] || header->actuators)
        self->prior = read_prior(&self->controls);
    if (header->nonlinear) {
        self->curvature = ZEROS(double, states);
        self->model_load = NEW(double, 2 * (size_t)states);
    }
    if (header->nonlinear && !guessed) {
        observation_guess(&self->observation, self->y);
        state_equation_admit(equation, self->y);
    }
    set_rho(&self->problem);
    return &self->problem;
}
