#include "optimize/optimum.h"

#include "optimize/bounded.h"
#include "optimize/choose_rho.h"
#include "optimize/correction.h"
#include "optimize/newton.h"

#include <math.h>

static const double ACCURACY = 1e-4; /* of the control, unless the study gives a tolerance */

static DiscreteProblem *(*const CREATE[])(Run *, bool) = {[SOLVE_ENERGY] = energy_create,
                                                          [SOLVE_LUMPED] = lumped_create,
                                                          [SOLVE_OPTIMALITY] = optimality_create,
                                                          [SOLVE_STATE] = simulation_create};

static double accuracy_of(const Plan *plan)
{
    double accuracy = plan->tolerance_given ? fmin(100 * plan->tolerance, ACCURACY) : ACCURACY;
    return plan_is_exact(plan) ? fmin(accuracy, 1e-6) : accuracy;
}

static bool solve(DiscreteProblem *problem, Coarser *start)
{
    Plan *plan = &problem->run->plan;
    if (plan->goal)
        return rho_search(problem, start, accuracy_of(plan));
    bool early = start && plan_stops_early(plan) && !plan->method.preconditioner->exact;
    bool one_solve = !plan->traits.header->nonlinear && !problem_is_bounded(problem) &&
                     !plan->method.preconditioner->exact;
    if (!early && !(one_solve && plan->tolerance_given))
        return newton_solve(problem, start, accuracy_of(plan));
    if (early)
        plan->tolerance =
            fmax(plan->tolerance, plan->alpha * pow(coarser_growth(start), -plan->beta / plan->traits.dim));
    bool converged = correct_once(problem, NULL, (StopRule){.tolerance = plan->tolerance});
    estimate_error(problem);
    return converged;
}

static DiscreteProblem *create(Run *run, Coarser *start)
{
    Solution *guess = start ? prolong_optimum(start, run->plan.formulation == SOLVE_OPTIMALITY) : NULL;
    DiscreteProblem *problem = CREATE[run->plan.formulation](run, guess);
    for (int k = 0; guess && k <= run->model->header->time.steps; k++) {
        problem->ops->read(problem, k, &guess[k]);
        solution_free(&guess[k]);
    }
    free(guess);
    return problem;
}

DiscreteProblem *optimum_find(Run *run, Coarser *coarser)
{
    Plan *plan = &run->plan;
    const SystemHeader *header = run->model->header;
    bool guessed = coarser && (plan->nested || plan_is_bounded(plan) || header->nonlinear);
    if (plan->goal)
        plan->rho = coarser && coarser_rho(coarser) > 0 ? coarser_rho(coarser) : rho_first_trial(run->model);
    while (true) {
        DiscreteProblem *problem = create(run, guessed ? coarser : NULL);
        Failure earlier = run->failure; /* of an auxiliary solve, which no other method would mend */
        run->failure = FAILURE_NONE;
        bool converged = solve(problem, guessed ? coarser : NULL);
        if (converged && !plan->tolerance_given && problem->ops->is_feasible &&
            !problem->ops->is_feasible(problem)) {
            converged = false;
            run->error = 1;
        }
        StopReason reason = run->record.convergence.reason;
        if (earlier || converged)
            run->failure = earlier;
        else if (!run->failure)
            run->failure = reason == STOP_CONVERGED ? FAILURE_BREAKDOWN : (Failure)reason;
        if (converged || earlier || run->failure == FAILURE_GOAL || !plan_fall_back(plan, reason))
            return problem;
        run->failure = FAILURE_NONE;
        run->outer_steps = 0;
        problem->ops->free(problem);
    }
}
