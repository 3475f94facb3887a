/* L² regularization with the lumped mass D (Langer, Löscher, Steinbach, Yang), reduced to the state. With the
   force f = E y - F and C = ρD⁻¹, the optimum has H y + EᵀC f = b, u = D⁻¹f and p = C f.

   The force is carried along with y and not computed from it, since E y and F may be far larger. */
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/marching.h"
#include "precond/reduced_cg.h"
#include "precond/riccati.h"
#include "problem/auxiliary.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef struct {
    DiscreteProblem problem;
    const Model *model;
    StateEquation equation;
    Observation observation;
    double *force, *work; /* trajectories */
    double *C;            /* a vector; 0 at Dirichlet vertices */
    bool streamlined;
    bool started; /* whether the force belongs to x */

    Solver solver;
    bool tried;             /* whether it has solved yet */
    Marcher *marcher;       /* unless the preconditioner is pointwise */
    double *shift, *middle; /* of its factors: vectors, but the shift of a final misfit is a trajectory */
} Lumped;

/* out = H y + EᵀC f. The initial state is no unknown. */
static void gradient(Lumped *self, const double *y, const double *force, double *out)
{
    state_equation_weigh(&self->equation, self->C, force, self->work);
    state_equation_apply(&self->equation, true, self->work, out);
    observation_add(&self->observation, 1, y, out);
    vector_fill(state_equation_first(&self->equation) * self->equation.n, 0, out);
}

static void apply_hessian(void *context, const double *x, double *out)
{
    Lumped *self = context;
    state_equation_apply(&self->equation, false, x, self->work);
    gradient(self, x, self->work, out);
}

/* b is not kept, as it is seldom needed and this problem is the one that fills the memory. */
static void residual(DiscreteProblem *problem, double *r)
{
    Lumped *self = (Lumped *)problem;
    if (!self->started) {
        state_equation_load(&self->equation, problem->x, self->work);
        state_equation_apply(&self->equation, false, problem->x, self->force);
        vector_add(problem->size, -1, self->work, self->force);
        self->started = true;
    }
    gradient(self, problem->x, self->force, r);
    observation_load(&self->observation, problem->x, self->work);
    vector_fill(state_equation_first(&self->equation) * self->equation.n, 0, self->work);
    vector_blend(problem->size, 1, self->work, -1, r);
}

static Traffic traffic_of_product(const Lumped *self)
{
    const Matrix *A = &self->equation.S.inner;
    Traffic traffic = {.bytes = 6.0 * sizeof(double) * A->rows};
    matrix_count_traffic(A, &traffic);
    matrix_count_traffic(A, &traffic);
    matrix_count_traffic(&self->observation.M.inner, &traffic);
    return traffic;
}

static bool step(DiscreteProblem *problem, const double *r, double *d, StopRule stop)
{
    Lumped *self = (Lumped *)problem;
    self->solver.system.traffic = traffic_of_product(self);
    return solver_solve(&self->solver, r, d, stop);
}

static void advance(DiscreteProblem *problem, const double *d)
{
    Lumped *self = (Lumped *)problem;
    state_equation_apply(&self->equation, false, d, self->work);
    vector_add(problem->size, 1, self->work, self->force);
    vector_add(problem->size, 1, d, problem->x);
}

/* The size of the control that exerts a force. `cost` gets ρ‖u‖². */
static Norms control_norms(const Lumped *self, const double *force, double *cost)
{
    const StateEquation *equation = &self->equation;
    double *D = model_vector(self->model, VECTOR_LUMPED), sum[2] = {0}, peak = 0,
           tau = time_step(equation->time);
    for (int k = state_equation_first(equation); k < equation->slices; k++) {
        const double *f = slice_of(equation, force, k);
        for (Local i = 0; i < equation->n; i++) {
            double u = f[i] / D[i];
            sum[0] += u * f[i];
            sum[1] += self->C[i] * f[i] * f[i];
            peak = MAX(peak, fabs(u));
        }
    }
    free(D);
    team_sums(sum, 2);
    if (cost)
        *cost = tau * sum[1];
    return (Norms){sqrt(tau * sum[0]), .peak = team_max(peak)};
}

static Norms norms(DiscreteProblem *problem, const double *d)
{
    Lumped *self = (Lumped *)problem;
    if (d)
        state_equation_apply(&self->equation, false, d, self->work);
    Norms size = control_norms(self, d ? self->work : self->force, NULL);
    size.state = d ? vector_peak(problem->size, d) : spread_of(problem->size, problem->x);
    return size;
}

/* In the system's own norm the error is ‖δy‖² + ρ‖δu‖², and at most rᵀP⁻¹r over the smallest eigenvalue. That
   overlooks places where ρ or the cells are small, so the control that P⁻¹r stands for counts too. */
static Norms foresee(DiscreteProblem *problem, double *r)
{
    Lumped *self = (Lumped *)problem;
    const Convergence *last = &problem->run->record.convergence;
    double smallest = last->smallest > 0 ? fmin(last->smallest, 1) : 0.01, largest = fmax(last->largest, 1),
           cost;
    double *z = NEW(double, problem->size);
    solver_precondition(&self->solver, r, z);
    double square = fabs(vector_dot(problem->size, r, z)) * time_step(self->equation.time) / smallest;
    Norms error = norms(problem, z), size = control_norms(self, self->force, &cost);
    free(z);
    double typical = sqrt(smallest * largest), relative = square > 0 ? sqrt(square / fmax(cost, square)) : 0;
    return (Norms){fmax(relative * size.control, error.control / largest), error.peak / typical, 0};
}

/* Makes products with A faster, once no preconditioner will be made of its entries. */
static void streamline(Lumped *self)
{
    Matrix *A = &self->equation.S.inner;
    if (self->streamlined || A->lower)
        return;
    csr_drop_noise(&A->upper, A->diagonal);
    matrix_streamline(A);
    self->streamlined = true;
}

/* Whether there is time, and the shift is above factor × the size of this diagonal nearly everywhere. */
static bool shift_exceeds(const Lumped *self, double factor, const double *diagonal)
{
    const StateEquation *equation = &self->equation;
    Local below = 0;
    for (Local i = 0; equation->time.steps && i < equation->n; i++)
        below += self->shift[i] < factor * fabs(diagonal[i]);
    return equation->time.steps && 100 * team_count(below) < team_count(equation->n);
}

/* The shift √(H/C) with H lumped, and 1/C. A lumped H overrates rough states, and so does the cross term of
   F C Fᵀ. Where the mass dominates those too, a smaller C therefore fits better. */
static void match_factors(Lumped *self)
{
    const StateEquation *equation = &self->equation;
    double lumping = (self->model->partition->domain.dim + 2) / 2.0 * !equation->time.track_end;
    self->shift = NEW(double, equation->n);
    self->middle = NEW(double, equation->n);
    for (Local i = 0; i < equation->n; i++) {
        double H = lumping * self->observation.M.inner.diagonal[i], a = equation->S.inner.diagonal[i];
        self->middle[i] =
            self->C[i] > 0 ? (1 + MIN(10 * H / (self->C[i] * a * a + DBL_MIN), 15)) / self->C[i] : 0;
        self->shift[i] = sqrt(H * self->middle[i]);
    }
    if (equation->time.track_end) {
        free(self->shift);
        self->shift = ZEROS(double, equation->size);
        riccati_add_shift(&self->observation, self->middle, false, self->shift);
    }
}

/* P = F C Fᵀ with F = E + √(H/C) (Pearson and Wathen; in time, with Stoll). The product amplifies the error
   of a cycle so much that more than one may take less time. */
static void set_up_factors(Solver *solver)
{
    Lumped *self = solver->self = solver->system.product.self;
    const StateEquation *equation = &self->equation;
    self->tried = false;
    match_factors(self);
    const Preconditioner *row = solver->method.preconditioner;
    if (!row->kkt && !equation->S.inner.lower) /* only coarsening and subdomains look at the pattern */
        csr_drop_noise(&self->equation.S.inner.upper, self->equation.S.inner.diagonal);
    self->marcher = marcher_create(equation, solver->method);
    bool mass_dominates = shift_exceeds(self, 0.1, equation->S.inner.diagonal);
    self->marcher->cycles =
        (mass_dominates ? 1 : row->cycles) + (equation->time.crank_nicolson && !row->exact);
    const double *lag = equation->L.inner.diagonal;
    if (mass_dominates && shift_exceeds(self, 2, lag))
        self->marcher->carry = shift_exceeds(self, 25, lag) ? CARRY_NOTHING : CARRY_LOAD;
    marcher_update(self->marcher, self->shift, equation->time.track_end, true);
    if (!self->problem.run->plan.goal && !equation->time.steps)
        streamline(self);
}

static void apply_factors(Solver *solver, const double *r, double *z)
{
    Lumped *self = solver->self;
    if (self->equation.slices == 1) { /* which needs no further vector */
        solver_repeat(&self->marcher->span->solver, self->marcher->cycles, r, self->work);
        state_equation_weigh(&self->equation, self->middle, self->work, self->work);
        solver_repeat(&self->marcher->span->solver, self->marcher->cycles, self->work, z);
        return;
    }
    marcher_sweep(self->marcher, true, r, z);
    state_equation_weigh(&self->equation, self->middle, z, z);
    marcher_sweep(self->marcher, false, z, z);
}

/* A later residual is the noise that marches have left, whose steps do not resemble each other. */
static Convergence solve_with_factors(Solver *solver, const double *b, double *x, StopRule stop)
{
    Lumped *self = solver->self;
    bool free_to_choose = stop.trusting && !solver->method.krylov_given;
    double strength = free_to_choose && !self->tried ? reduced_cg_strength(self->marcher) : INFINITY;
    self->tried = true;
    if (isinf(strength))
        return solver_iterate(solver, b, x, stop);
    return reduced_cg_solve((WeakControl){&self->observation, self->C, strength, self->work}, solver->method,
                            b, x, stop);
}

static void free_factors(Solver *solver)
{
    Lumped *self = solver->self;
    marcher_free(self->marcher);
    FREE(self->shift, self->middle);
}

static const PreconditionerOps FACTORS = {set_up_factors, NULL, apply_factors, .free = free_factors,
                                          .solve = solve_with_factors};

/* The preconditioner is D. It is raised at the vertices of flat cells, where the diagonal of A C A exceeds
   the (2d)² D of a regular mesh; they would otherwise set the iteration count. */
static void prepare_pointwise(Lumped *self, const double *D, double *penalty)
{
    LinearSystem *system = &self->solver.system;
    Matrix *A = &self->equation.S.inner;
    double regular = 4.5 * pow(self->model->partition->domain.dim, 2);
    for (Local i = 0; i < A->rows; i++)
        penalty[i] = self->model->dirichlet[i] ? 0 : fmax(D[i], penalty[i] / regular);
    streamline(self);
    system->matrix = &(Matrix){A->rows, .diagonal = penalty};
    solver_prepare(&self->solver);
    system->matrix = NULL;
}

static void set_rho(DiscreteProblem *problem)
{
    Lumped *self = (Lumped *)problem;
    const Model *model = self->model;
    Plan *plan = &problem->run->plan;
    const double *a = self->equation.S.inner.diagonal;
    double *D = model_vector(model, VECTOR_LUMPED), *penalty = model_vector(model, VECTOR_WEIGHTED);
    for (Local i = 0; i < model->size; i++) {
        self->C[i] = model->dirichlet[i] ? 0 : model->header->rho > 0 ? 1 / penalty[i] : plan->rho / D[i];
        penalty[i] = a[i] * self->C[i] * a[i];
    }
    plan_weigh(plan, model, penalty, D);
    solver_free(&self->solver);
    self->solver =
        solver_create((LinearSystem){model, {problem->size, self, apply_hessian}, .definite = true},
                      plan->method, &problem->run->record);
    if (plan->method.preconditioner->pointwise)
        prepare_pointwise(self, D, penalty);
    else
        self->solver.ops = &FACTORS;
    FREE(D, penalty);
}

static Totals totals(DiscreteProblem *problem, bool with_misfit)
{
    Lumped *self = (Lumped *)problem;
    Totals sum = {.misfit = with_misfit ? observation_misfit(&self->observation, problem->x) : 0};
    sum.control_norm = control_norms(self, self->force, &sum.cost).control;
    return sum;
}

static void read_step(DiscreteProblem *problem, int k, const Solution *guess)
{
    state_equation_import(&((Lumped *)problem)->equation, k, guess->state, problem->x);
}

static Solution write_step(DiscreteProblem *problem, int k)
{
    Lumped *self = (Lumped *)problem;
    const Model *model = self->model;
    const StateEquation *equation = &self->equation;
    const double *force = slice_of(equation, self->force, MAX(k, state_equation_first(equation)));
    solver_free(&self->solver);
    matrix_free(&self->observation.M.inner);
    free(self->work);
    self->work = NULL;
    double *u = model_vector(model, VECTOR_LUMPED), *p = NEW(double, model->size);
    for (Local i = 0; i < model->size; i++) {
        u[i] = force[i] / u[i];
        p[i] = self->C[i] * force[i];
    }
    Solution optimum = {.control = model_hand_out(model, u), .adjoint = model_hand_out(model, p)};
    optimum.flux = state_equation_flux(equation, k, problem->x, NULL);
    optimum.state = model_spread(model, slice_of(equation, problem->x, k));
    return optimum;
}

static void release(DiscreteProblem *problem)
{
    Lumped *self = (Lumped *)problem;
    solver_free(&self->solver);
    observation_free(&self->observation);
    state_equation_free(&self->equation);
    FREE(self->force, self->work, self->C, problem->x, self);
}

static const ProblemOps LUMPED = {residual,           step,   advance,   .norms = norms, foresee,
                                  .set_rho = set_rho, totals, read_step, write_step,     release};

/* A tolerance that the study gives refers to the residual of the state without control. Otherwise the target
   is the better start, unless that state is 0. */
DiscreteProblem *lumped_create(Run *run, bool guessed)
{
    const Model *model = run->model;
    const bool *has = model->header->has;
    Lumped *self = NEW(Lumped, 1);
    *self = (Lumped){.model = model, .equation = state_equation_create(model), .C = NEW(double, model->size)};
    const StateEquation *equation = &self->equation;
    self->started = !guessed && !has[VECTOR_LOAD] && !has[VECTOR_DIRICHLET] && !has[VECTOR_INITIAL];
    bool open = !guessed && !self->started;
    bool uncontrolled = open && run->plan.tolerance_given && !state_equation_floats(equation);

    Local size = equation->size;
    Global unknowns = model_count_free(model, model->dirichlet) * MAX(equation->time.steps, 1);
    double *y = uncontrolled ? solve_uncontrolled(run, &self->equation) : ZEROS(double, size);
    self->problem = (DiscreteProblem){&LUMPED, run, unknowns, size, .x = y};
    set_rho(&self->problem); /* which may shrink A before M joins it */
    self->observation = observation_create(equation);
    matrix_streamline(&self->observation.M.inner);
    state_equation_prescribe(equation, y);
    if (open && !uncontrolled)
        observation_guess(&self->observation, y);
    self->force = ZEROS(double, size);
    self->work = NEW(double, size);
    return &self->problem;
}
