#include "optimize/correction.h"

#include "linalg/vector.h"

#include <math.h>

static const double PROBE = 1e-3;     /* a step with this tolerance shows about the error that it corrects */
static const double TOLERABLE = 3e-3; /* an error at which rounding may hold the control */
static const double NOISE = 1e-8;     /* what rounding leaves of a control that should be 0 */
enum { MOST_ROUNDS = 12 };

static double share_of_size(double change, double size)
{
    return change == 0 ? 0 : change / fmax(size, change);
}

double relative_change(Norms change, Norms size)
{
    return fmax(fmax(share_of_size(change.control, size.control), share_of_size(change.peak, size.peak) / 10),
                share_of_size(change.state, size.state));
}

void problem_stiffen(DiscreteProblem *problem, const double *shift)
{
    problem->shift = shift;
    problem->ops->stiffen(problem);
}

void problem_advance(DiscreteProblem *problem, const double *d)
{
    if (problem->ops->advance)
        problem->ops->advance(problem, d);
    else
        vector_add(problem->size, 1, d, problem->x);
}

static void find_residual(DiscreteProblem *problem, const double *pull, double *r)
{
    problem->ops->residual(problem, r);
    if (pull)
        vector_add(problem->size, 1, pull, r);
    for (Local i = 0; problem->shift && i < problem->size; i++)
        r[i] = isinf(problem->shift[i]) ? 0 : r[i];
}

bool correct_once(DiscreteProblem *problem, const double *pull, StopRule stop)
{
    double *r = NEW(double, problem->size), *d = ZEROS(double, problem->size);
    find_residual(problem, pull, r);
    bool converged = problem->ops->step(problem, r, d, stop);
    problem_advance(problem, d);
    FREE(r, d);
    return converged;
}

bool control_is_below(DiscreteProblem *problem, double share)
{
    const Run *run = problem->run;
    Norms size = problem->ops->norms(problem, NULL);
    return sqrt(run->plan.rho) * problem->ops->totals(problem, false).control_norm <=
           share * size.state * sqrt(run->model->header->observed_measure);
}

static Norms least_of(Norms a, Norms b)
{
    return (Norms){fmin(a.control, b.control), fmin(a.peak, b.peak), fmin(a.state, b.state)};
}

bool settle_for(DiscreteProblem *problem, Norms error, Norms size)
{
    Run *run = problem->run;
    if (relative_change(error, size) <= TOLERABLE)
        return true;
    run->no_control = control_is_below(problem, NOISE) && error.state <= 1e-6 * size.state;
    run->failure = run->no_control ? FAILURE_NONE : FAILURE_BREAKDOWN;
    return run->no_control;
}

bool correct(DiscreteProblem *problem, const double *pull, double tolerance, double accuracy)
{
    const ProblemOps *ops = problem->ops;
    Run *run = problem->run;
    double *r = NEW(double, problem->size);
    Norms before = {INFINITY, INFINITY, INFINITY};
    bool sound = true;
    run->no_control = false;
    find_residual(problem, pull, r);
    for (int round = 0;; round++) {
        double *d = ZEROS(double, problem->size);
        sound = ops->step(problem, r, d, (StopRule){tolerance, .trusting = true});
        problem_advance(problem, d);
        Norms error = round > 0 || !ops->foresee ? ops->norms(problem, d) : before;
        free(d);
        if (ops->foresee) {
            find_residual(problem, pull, r);
            error = least_of(ops->foresee(problem, r), tolerance <= PROBE ? error : before);
        }
        Norms size = ops->norms(problem, NULL);
        double excess = relative_change(error, size) / accuracy;
        run->error = share_of_size(error.control, size.control);
        if (!sound || excess <= 1)
            break;
        bool stalled = round > 1 && error.control >= before.control / 2 && error.state >= before.state / 2;
        if (stalled || round == MOST_ROUNDS) {
            sound = settle_for(problem, error, size);
            break;
        }
        before = error;
        if (!ops->foresee)
            find_residual(problem, pull, r);
        tolerance = ops->foresee ? fmin(fmax(0.2 / excess, 1e-6), round > 0 ? PROBE : 0.1) : PROBE;
    }
    free(r);
    return sound;
}

void estimate_error(DiscreteProblem *problem)
{
    const ProblemOps *ops = problem->ops;
    Run *run = problem->run;
    double *r = NEW(double, problem->size);
    find_residual(problem, NULL, r);
    Norms error;
    if (ops->foresee) {
        error = ops->foresee(problem, r);
    } else {
        Record kept = run->record;
        double *d = ZEROS(double, problem->size);
        run->record = (Record){0};
        ops->step(problem, r, d, (StopRule){PROBE, .trusting = true});
        error = ops->norms(problem, d);
        record_free(&run->record);
        run->record = kept;
        free(d);
    }
    free(r);
    run->error = share_of_size(error.control, ops->norms(problem, NULL).control);
    run->no_control = run->error > TOLERABLE && control_is_below(problem, NOISE);
}
