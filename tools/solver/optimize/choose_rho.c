/* The misfit rises with ρ and the cost falls, both like powers of it between two plateaus. So the search goes
   by secants in logarithms, and each trial starts from the one before. */
#include "optimize/choose_rho.h"

#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/newton.h"

#include <math.h>

enum { MOST_TRIALS = 60 };
static const double MARGIN = 1e-5; /* the goal is met with at most twice this to spare */
static const double LONGEST = 4.6; /* a step in ln ρ */

typedef struct {
    double at;     /* ln ρ */
    double value;  /* of what the goal names */
    double excess; /* its logarithm over the goal's, with the sign that makes it rise with ρ */
    Totals totals;
} Trial;

/* Where the cost of the smoothest control is about a hundredth of the misfit that it makes. */
double rho_first_trial(const Model *model)
{
    const SystemHeader *header = model->header;
    double *a = model_diagonal(model, form_of(MATRIX_STATE)), *D = model_vector(model, VECTOR_LUMPED),
           sum[2] = {0};
    for (Local i = 0; i < model->size; i++) {
        sum[0] += fabs(a[i]);
        sum[1] += D[i];
    }
    FREE(a, D);
    team_sums(sum, 2);
    double lowest =
        3 * sum[0] / sum[1] * pow((double)model_vertices(model), -2.0 / model->partition->domain.dim);
    double observed = header->observed_measure / sum[1] / (header->time.steps ? header->time.end : 1);
    double response = header->dirichlet_control || header->control == CONTROL_INITIAL ? 1 : 1 / lowest;
    return 0.01 * observed * (header->problem == PROBLEM_ENERGY ? response : response * response);
}

static double target_square(const Model *model)
{
    double *zero = ZEROS(double, model->size);
    double square = model->header->target_square +
                    (model->response ? model_misfit(model, 0, zero, ZEROS(double, model->size)) : 0);
    free(zero);
    return square;
}

static Trial measure(DiscreteProblem *problem, double scale)
{
    const Plan *plan = &problem->run->plan;
    Trial trial = {log(plan->rho), .totals = problem->ops->totals(problem, true)};
    bool cost = plan->goal == GOAL_COST;
    trial.value = cost ? pow(trial.totals.control_norm, 2) : sqrt(trial.totals.misfit / scale);
    trial.excess = (cost ? -1 : 1) * log(fmax(trial.value / (plan->goal_value * (1 - MARGIN)), 1e-100));
    return trial;
}

/* On the way down, the cost no longer counts and falls with ρ; on the way up, the control no longer matters
   and its cost falls as ρ rises. */
static bool is_plateau(Trial before, Trial now, double first_misfit)
{
    double cost = now.totals.cost, misfit = now.totals.misfit;
    double pace = fabs((now.excess - before.excess) / (now.at - before.at)) * LONGEST;
    bool still =
        fabs(now.at - before.at) > 1 && pace < fmin(1e-3, fmax(0.1 * fabs(now.excess), 0.1 * MARGIN));
    bool vanished = misfit + cost <= 1e-13 * first_misfit;
    return (still && cost <= before.totals.cost * 1.001 &&
            (cost <= 1e-2 * misfit || cost > before.totals.cost / 1.001)) ||
           (vanished && now.at < before.at && still);
}

static bool conclude(Run *run, Trial last)
{
    const Plan *plan = &run->plan;
    const char *name = GOAL_NAMES[plan->goal];
    if (last.value <= plan->goal_value) {
        note(plan->goal == GOAL_COST
                 ? "control.rho.%s: the closest state costs only %.4g, so ρ is as small as still matters."
                 : "control.rho.%s: %.4g is reached with the cheapest control, so ρ is as large as still "
                   "matters.",
             name, last.value);
        return true;
    }
    warning(
        "control.rho.%s: %g is out of reach; the least that any ρ gives on this mesh is about %.5g. Ask for "
        "more than that, %s.",
        name, plan->goal_value, last.value,
        plan->goal == GOAL_COST
            ? "or loosen the bounds"
            : "or refine the mesh, loosen the bounds or let the control act in more places");
    run->failure = FAILURE_GOAL;
    return false;
}

bool rho_search(DiscreteProblem *problem, bool guessed, double accuracy)
{
    Run *run = problem->run;
    Plan *plan = &run->plan;
    double whole = target_square(run->model);
    double scale = plan->goal == GOAL_ACCURACY ? whole : run->model->header->observed_measure;
    if (scale == 0)
        refuse("control.rho.accuracy: is relative to the target, which is 0. Use control.rho.deviation.");
    Trial before = {0}, low = {.at = -INFINITY}, high = {.at = INFINITY};
    for (int count = 0; count < MOST_TRIALS; count++) {
        bool close = count > 0 && fabs(before.excess) < 0.05;
        if (!newton_solve(problem, guessed || count > 0, close ? fmin(accuracy, 1e-5) : accuracy))
            return false;
        Trial now = measure(problem, scale);
        progress("ρ = %.3g gives the %s %.4g", plan->rho, GOAL_NAMES[plan->goal], now.value);
        *(now.excess < 0 ? &low : &high) = now;
        if (fabs(now.excess) <= MARGIN || high.at - low.at < 1e-6)
            return true;
        bool bracketed = isfinite(high.at - low.at);
        if (!bracketed && count > 0 && is_plateau(before, now, whole))
            return fabs(now.excess) <= 10 * MARGIN || conclude(run, now);

        double slope = count > 0 ? (now.excess - before.excess) / (now.at - before.at) : 0.5;
        double next = now.at - (slope > 0 ? fmax(fmin(now.excess / slope, LONGEST), -LONGEST)
                                          : copysign(LONGEST, now.excess));
        if (bracketed && !(next > low.at && next < high.at && fabs(now.excess) < fabs(before.excess)))
            next = (low.at + high.at) / 2;
        before = now;
        if (count < MOST_TRIALS - 1) {
            plan->rho = exp(next);
            problem->ops->set_rho(problem);
        }
    }
    return conclude(run, before);
}
