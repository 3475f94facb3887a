#include "optimize/verdict.h"

#include "lib/base/program.h"
#include "optimize/bounded.h"

#include <math.h>

static const double POOR = 1e-2; /* an error of the control that the user must hear of */

static const char *const REASONS[] = {"converged",  "max_iterations", "breakdown", "singular",
                                      "active_set", "infeasible",     "newton",    "goal"};

static void explain(const Run *run)
{
    const SystemHeader *header = run->model->header;
    const Convergence *end = &run->record.convergence;
    double residual = end->history[end->iterations];
    switch (run->failure) {
    case FAILURE_MAX_ITERATIONS:
        warning("solver.max_iterations: the relative residual is still %.2g after %d iterations. Allow "
                "more, or choose another solver.preconditioner.",
                residual, end->iterations);
        break;
    case FAILURE_BREAKDOWN:
        if (end->reason == STOP_CONVERGED)
            warning("solver: the iteration broke down, with the control still uncertain by %.2g of its "
                    "norm. The problem is nearly singular: check the boundary conditions, or raise "
                    "control.rho.",
                    run->error);
        else
            warning("solver: the iteration broke down at the relative residual %.2g. The problem is "
                    "singular or indefinite, or solver.tolerance asks for more than rounding allows.",
                    residual);
        break;
    case FAILURE_SINGULAR:
        if (end->reason == STOP_SINGULAR) /* else a solve on the side failed, and has said so */
            warning("solver: a matrix is singular or indefinite. Check the reaction and the boundary "
                    "conditions; if they are sound, raise control.rho, or try solver.levels: 2 or another "
                    "solver.preconditioner.");
        break;
    case FAILURE_ACTIVE_SET:
        warning("bounds: the optimum was not found in %d steps. Raise control.rho, or try "
                "solver.preconditioner: direct.",
                run->outer_steps);
        break;
    case FAILURE_INFEASIBLE:
        if (!header->has[VECTOR_STATE_LOWER])
            warning("bounds.control: an insulated body has a steady state only if the control balances its "
                    "sources, and within these bounds it cannot. Loosen them, or let heat leave through a "
                    "boundary.");
        else
            warning(
                "bounds.state: cannot be met %s. Loosen the bounds, or let the control act in more places.",
                header->has[VECTOR_LOWER] || header->actuators ? "together with the bounds on the control"
                                                               : "by any control");
        break;
    case FAILURE_NEWTON:
        warning("equation.nonlinear: Newton's method did not converge. The equation may have no solution; "
                "check the signs of the nonlinear terms, which should grow with the state.");
        break;
    default: /* the search for ρ says itself what it can reach */
        break;
    }
}

/* What limits an answer that has converged. */
static void qualify(const Run *run)
{
    const Plan *plan = &run->plan;
    const Convergence *end = &run->record.convergence;
    if (run->no_control)
        note("The target is met without a control; what is left of that is rounding.");
    else if (run->error > POOR && plan->tolerance_given)
        warning("solver.tolerance: with %g, the control may be off by %.2g of its norm. Lower it, or leave "
                "it out.",
                plan->tolerance, run->error);
    else if (run->error > POOR && plan_stops_early(plan))
        note("refine.nested stops early, so the control may be off by %.2g of its norm; the state is as "
             "accurate as the mesh allows.",
             run->error);
    else if (plan->tolerance_given && run->outer_steps == 0 && end->iterations > 0 &&
             end->history[end->iterations] > plan->tolerance && run->record.solves == 1)
        note("Rounding errors hold the relative residual at %.2g; further iterations hardly change the "
             "solution.",
             end->history[end->iterations]);
}

void verdict_summarise(DiscreteProblem *problem)
{
    const Run *run = problem->run;
    const Plan *plan = &run->plan;
    bool controlled = plan->formulation != SOLVE_STATE;
    record_summarise(&run->record);
    summary_number("unknowns", (double)problem->unknowns);
    summary_number("tolerance", plan->tolerance);
    summary_flag("converged", !run->failure);
    summary_text("reason", REASONS[run->failure]);
    if (plan->method.preconditioner->factorises && !plan->method.preconditioner->exact)
        summary_number("levels", method_levels(plan->method));
    summary_flag("continuous", plan->continuous);
    summary_number("outer_steps", run->outer_steps);
    if (problem_is_bounded(problem))
        summary_number("active_set_steps", run->outer_steps);
    if (controlled) {
        summary_number("rho", plan->rho);
        summary_number("control_solver_error", run->no_control ? NAN : run->error);
    }
    if (run->failure)
        explain(run);
    else
        qualify(run);
}
