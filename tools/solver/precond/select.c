#include "precond/select.h"

#include "direct/dissection.h"
#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/table.h"

/* ---- What the problem is ---- */

static bool by_subdomains(const Preconditioner *preconditioner)
{
    return preconditioner && preconditioner->factorises && !preconditioner->exact;
}

bool plan_is_bounded(const Plan *plan)
{
    const SystemHeader *header = plan->traits.header;
    return header->has[VECTOR_LOWER] || header->has[VECTOR_STATE_LOWER] || header->sparsity > 0;
}

/* Whether CG can solve for the state alone. */
static bool is_reducible(const Plan *plan)
{
    const SystemHeader *header = plan->traits.header;
    return header->problem == PROBLEM_ENERGY ||
           (header->problem == PROBLEM_LUMPED && !plan_is_bounded(plan) && !header->nonlinear &&
            !header->has[VECTOR_PRIOR] && !header->sensors);
}

/* Whether the control can jump between subdomains at all. A lumped one may, but its optimum never does. */
static bool can_jump(const SystemHeader *header)
{
    return header->problem == PROBLEM_OPTIMALITY && header->control == CONTROL_FIELD && !header->h1 &&
           !header->dirichlet_control;
}

bool plan_is_apart(const Plan *plan)
{
    return !plan->continuous ||
           (plan->traits.header->problem == PROBLEM_LUMPED && by_subdomains(plan->method.preconditioner));
}

/* With `rho: auto`, the state changes so much from level to level that nested iteration may stop once the
   residual has fallen by α growth^(-β/d). With a fixed ρ that would leave more than the mesh's error. */
bool plan_stops_early(const Plan *plan)
{
    return plan->nested && plan->traits.header->rho > 0 && plan->formulation <= SOLVE_LUMPED &&
           !plan_is_bounded(plan);
}

/* Sweeps that `auto` takes are an iteration like any other, though their steps are factorised. */
bool plan_is_exact(const Plan *plan)
{
    return plan->method.preconditioner->exact && !(plan->automatic && plan->method.kkt == &KKT_SWEEPS);
}

/* ---- What is chosen ---- */

/* Two levels; but past 400 subdomains in 3D, factorising the coarse problem takes longer than a third level's
   further iterations. */
static Method with_subdomains(Method method, Traits traits, bool paired)
{
    method.preconditioner = preconditioner_named(paired ? "robin-robin" : "bddc");
    method.levels = method.levels ? method.levels : 2 + (traits.dim == 3 && traits.subdomains > 400);
    return method;
}

/* The method with factorisations that fits in memory; its preconditioner is NULL if none does. */
static Method factorising(Method method, Traits traits, bool paired, bool whole_only)
{
    bool parts = !whole_only && subdomains_fit(traits, paired);
    if (direct_fits(traits, paired) && !(parts && subdomains_are_faster(traits)))
        method.preconditioner = preconditioner_named("direct");
    else if (parts)
        method = with_subdomains(method, traits, paired);
    else
        method.preconditioner = NULL;
    return method;
}

/* What `auto` turns to when the present method fails; likewise. */
static Method next_method(const Plan *plan)
{
    const SystemHeader *header = plan->traits.header;
    Method method = plan->method;
    bool whole = method.preconditioner->exact && method.kkt != &KKT_SWEEPS;
    if (!plan->automatic || whole || by_subdomains(method.preconditioner) ||
        header->problem == PROBLEM_STATE || header->actuators)
        return (Method){0};
    if (!method.preconditioner->kkt) {
        method.preconditioner = preconditioner_named("amg");
        return method;
    }
    return factorising(method, in_space_time(plan->traits), header->problem != PROBLEM_ENERGY,
                       header->h1 || header->time.steps);
}

/* Fills in what follows from the preconditioner. With time, `whole` factorises all steps together. */
static void adopt(Plan *plan, Method method, bool whole)
{
    const SystemHeader *header = plan->traits.header;
    if (header->actuators)
        method.kkt = responses_fit(plan->traits) ? &REDUCED_HESSIAN : &KKT_SWEEPS;
    else
        method.kkt = header->time.steps && !whole ? &KKT_SWEEPS : method.preconditioner->kkt;
    bool factorised = method.preconditioner->factorises && method.kkt != &KKT_SWEEPS;
    plan->formulation = header->problem == PROBLEM_ENERGY   ? SOLVE_ENERGY
                        : header->problem == PROBLEM_STATE  ? SOLVE_STATE
                        : is_reducible(plan) && !factorised ? SOLVE_LUMPED
                                                            : SOLVE_OPTIMALITY;
    plan->method = method;
    plan->method.max_iterations = plan->max_iterations;
    if (next_method(plan).preconditioner)
        plan->method.max_iterations = MIN(plan->max_iterations, patience(in_space_time(plan->traits)));
}

/* With a velocity, substitution with a step's factors takes several times as long as a cycle. */
static bool sweeps_favour_multigrid(Traits traits)
{
    const SystemHeader *header = traits.header;
    return header->time.steps && !header->actuators && header->shape[MATRIX_STATE] == SHAPE_GENERAL &&
           traits.dim > 1 && !is_small(in_space_time(traits));
}

/* The marches of a linear equation's actuators share one factor, and a sheet's is about that of a surface. */
static bool marches_favour_direct(Traits traits)
{
    const SystemHeader *header = traits.header;
    traits.dim -= traits.sheet;
    return header->time.steps && header->actuators && !header->nonlinear &&
           header->shape[MATRIX_STATE] != SHAPE_GENERAL && is_small(traits);
}

static void choose(Plan *plan, Method method)
{
    enum { MOST_STATES = 50000 }; /* that `direct` factorises together; past that, it sweeps */
    Traits traits = plan->traits, all = in_space_time(traits);
    const SystemHeader *header = traits.header;
    bool sweeps = header->time.steps || header->actuators;
    if (plan->automatic) {
        bool direct = header->problem != PROBLEM_STATE && (sweeps || !is_reducible(plan)) &&
                      (is_small(traits) || marches_favour_direct(traits)) && !sweeps_favour_multigrid(traits);
        bool symmetric =
            method.krylov_given && method.krylov == KRYLOV_SQMR && !is_reducible(plan) && !sweeps;
        method.preconditioner =
            preconditioner_named(direct || (symmetric && traits.subdomains == 1) ? "direct" : "amg");
        if (symmetric && !method.preconditioner->exact)
            method = with_subdomains(method, traits, true);
    }
    bool whole = plan->automatic
                     ? is_small(all) && !is_reducible(plan)
                     : !header->time.steps || (direct_fits(all, true) && all.vertices <= MOST_STATES);
    adopt(plan, method, method.preconditioner->exact && whole);
}

/* `rho: auto` gives energy a ratio near 15, and lumped L² one near 36, except on cascadic levels. Up to 150,
   SSOR's iterations cost less than multigrid; with a fixed ρ, a limit of 9 keeps those of lumped L² few at
   little cost, and with time one of 50. Where memory is short, the diagonal does without SSOR's copy of the
   matrix. It also serves a level that stops early, as the factor by which its residual falls was found for
   the diagonal's norm. */
void plan_weigh(Plan *plan, const Model *model, const double *penalty, const double *mass)
{
    const SystemHeader *header = model->header;
    if (!plan->automatic || plan->fallen_back || !header->observed_everywhere || header->time.track_end ||
        plan->goal)
        return;
    double sum[2] = {0};
    double limit = header->time.steps ? 50 : plan->formulation == SOLVE_LUMPED && header->rho == 0 ? 9 : 150;
    for (Local i = 0; i < model->size; i++)
        if (!model->dirichlet[i]) {
            sum[0] += penalty[i] / mass[i];
            sum[1]++;
        }
    team_sums(sum, 2);
    Method method = plan->method;
    bool sweeps = header->time.steps || (memory_is_ample(plan->traits) && !plan_stops_early(plan));
    method.preconditioner = preconditioner_named(sweeps ? "ssor" : "diagonal");
    if (sum[0] < limit * MAX(sum[1], 1)) {
        adopt(plan, method, false);
        plan->method.max_iterations = MIN(plan->max_iterations, 300);
    }
}

/* The matrix of all steps can be singular to rounding where that of one step is far from it. */
static bool turn_to_sweeps(Plan *plan, StopReason reason)
{
    Method method = plan->method;
    if (reason != STOP_SINGULAR || plan->fallen_back || !plan->traits.header->time.steps ||
        !method.preconditioner->exact || method.kkt != method.preconditioner->kkt ||
        plan->formulation != SOLVE_OPTIMALITY)
        return false;
    note("The steps could not be factorised together, so sweeping through them takes over.");
    plan->fallen_back = true;
    adopt(plan, method, false);
    return true;
}

/* A low limit on the iterations shows no failure of the method; it asks for a short run. */
bool plan_fall_back(Plan *plan, StopReason reason)
{
    if (turn_to_sweeps(plan, reason))
        return true;
    Method next = next_method(plan);
    bool cut_short = reason == STOP_MAX_ITERATIONS && plan->method.max_iterations == plan->max_iterations &&
                     plan->max_iterations < USUAL_ITERATIONS;
    if (!next.preconditioner || cut_short)
        return false;
    note("%s did not converge quickly, so %s takes over.",
         plan->method.preconditioner->exact ? "Sweeping through the steps"
                                            : plan->method.preconditioner->name,
         next.preconditioner->name);
    plan->fallen_back = true;
    adopt(plan, next, true);
    return true;
}

Method plan_auxiliary_method(const Plan *plan)
{
    return (Method){preconditioner_named(plan->method.preconditioner->exact ? "direct" : "amg"),
                    .max_iterations = USUAL_ITERATIONS};
}

Method method_for_definite_steps(Method method, const Model *model, const Matrix *step)
{
    if (method.preconditioner->exact && separator_is_small(traits_of(model), dissection_separator(step)))
        method.scalar = &DISSECTION;
    return method;
}

bool solve_surely(Solver *solver, const double *b, double *x, StopRule stop)
{
    LinearSystem *system = &solver->system;
    Traits traits = traits_of(system->model);
    int limit = solver->method.max_iterations;
    if (!solver->method.preconditioner->factorises && direct_fits(traits, !system->definite))
        solver->method.max_iterations = MIN(limit, patience(traits));
    bool converged = solver_solve(solver, b, x, stop), cut_short = solver->method.max_iterations == limit;
    solver->method.max_iterations = limit;
    StopReason reason = solver->record->convergence.reason;
    if (converged || (reason == STOP_MAX_ITERATIONS && cut_short && limit < USUAL_ITERATIONS))
        return converged;
    bool definite = system->definite && reason == STOP_MAX_ITERATIONS;
    Method next = factorising((Method){.max_iterations = limit}, traits, !definite, false);
    if (!next.preconditioner || (solver->method.preconditioner->factorises && definite == system->definite))
        return false;
    solver_free(solver);
    system->definite = definite;
    *solver = solver_create(*system, next, solver->record);
    vector_fill(system->product.size, 0, x);
    stop.reference = 0;
    return solve_surely(solver, b, x, stop);
}

/* ---- What is refused ---- */

static void check(const Plan *plan, Method asked)
{
    const SystemHeader *header = plan->traits.header;
    const Preconditioner *named = asked.preconditioner;
    bool coupled = plan->formulation == SOLVE_OPTIMALITY, exact = plan->method.preconditioner->exact;
    if (by_subdomains(named) && header->problem != PROBLEM_STATE &&
        (header->time.steps || header->actuators || header->h1))
        refuse("solver.preconditioner: %s is not offered with time, actuators or h1. Use auto.", named->name);
    if (named && !named->kkt &&
        (coupled || (header->time.steps && named->pointwise) || header->shape[MATRIX_STATE] == SHAPE_GENERAL))
        refuse(
            "solver.preconditioner: %s is not offered for l2 with a velocity, a consistent mass, a control "
            "region or boundary, or bounds, nor with %ssensors, a prior or a nonlinear term. Use auto.",
            named->name, named->pointwise ? "time, " : "");
    if (!asked.krylov_given || (named && named->exact))
        return;
    if (asked.krylov == KRYLOV_CG && coupled)
        refuse("solver.krylov: cg needs a definite system, but here state and adjoint are solved for "
               "together. Use auto, gmres or sqmr.");
    if (asked.krylov != KRYLOV_GMRES && plan->formulation == SOLVE_STATE &&
        header->shape[MATRIX_STATE] == SHAPE_GENERAL)
        refuse("solver.krylov: %s needs a symmetric equation, without a velocity. Use auto or gmres.",
               KRYLOV_NAMES[1 + asked.krylov]);
    if (asked.krylov == KRYLOV_SQMR && coupled && !exact && !by_subdomains(plan->method.preconditioner))
        refuse("solver.krylov: sqmr is not offered with amg when state and adjoint are solved for together. "
               "Use auto or gmres.");
}

void plan_select(Plan *plan, const Settings *settings)
{
    Method asked = plan->method;
    bool subdomains_matter = plan->traits.prescribed || settings_find(settings, "partition.subdomains") ||
                             by_subdomains(asked.preconditioner);
    plan->continuous =
        settings_flag(settings, "control.continuous", !subdomains_matter) || !can_jump(plan->traits.header);
    plan->polish = by_subdomains(asked.preconditioner) || !plan->continuous;
    plan->automatic = !asked.preconditioner;
    choose(plan, asked);
    check(plan, asked);
}
