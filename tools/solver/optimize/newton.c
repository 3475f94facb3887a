/* A nonlinear problem by sequential quadratic programming: Newton's method, with the bounds kept in each
   step. Far from the optimum, negative curvature is left out and a line search on a merit function shortens
   the steps. Near it, the model is exact and convergence quadratic. */
#include "optimize/newton.h"

#include "lib/base/program.h"
#include "linalg/vector.h"
#include "optimize/bounded.h"
#include "optimize/correction.h"

#include <math.h>
#include <string.h>

enum { MOST_STEPS = 60, MOST_HALVINGS = 50 };
static const double NEAR = 0.05; /* a change of the state, beside its spread, within which the model holds */

static void move(DiscreteProblem *problem, const double *from, double length, const double *d)
{
    memcpy(problem->x, from, problem->size * sizeof *from);
    vector_add(problem->size, length, d, problem->x);
}

/* Leaves x on the way from `from` to `aim`, and returns the share of that. 0 if the merit only rises. */
static double search_line(DiscreteProblem *problem, const double *from, const double *aim, const double *d,
                          bool near)
{
    if (near && isfinite(problem->ops->merit(problem, aim)))
        return 1;
    move(problem, from, 0, d);
    double merit = problem->ops->merit(problem, aim), length = 1;
    memcpy(problem->x, aim, problem->size * sizeof *aim);
    for (int k = 0; k < MOST_HALVINGS; k++) {
        if (problem->ops->merit(problem, aim) < merit)
            return length;
        move(problem, from, length /= 2, d);
    }
    move(problem, from, 0, d);
    return 0;
}

static void clip(DiscreteProblem *problem)
{
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        problem->x[b->entry] = MIN(MAX(problem->x[b->entry], b->lower), b->upper);
}

static bool iterate(DiscreteProblem *problem, bool guessed, double accuracy)
{
    const ProblemOps *ops = problem->ops;
    Run *run = problem->run;
    Local size = problem->size;
    double *from = NEW(double, size), *aim = NEW(double, size), *d = NEW(double, size),
           last = guessed ? NEAR : 1;
    /* The last exact step, if the line search shortened it. The convex steps in between fall short of the
       optimum, so the next exact one is measured against this. */
    double cut_short = 0;
    bool convex = !guessed, converged = false;
    clip(problem);
    for (int step = 0; step < MOST_STEPS && !converged; step++) {
        memcpy(from, problem->x, size * sizeof *from);
        ops->linearise(problem, convex);
        double asked = fmin(fmax(last * last / 10, accuracy), 1e-2);
        bool sound = quadratic_solve(problem, guessed || step > 0, asked);
        run->outer_steps += !problem_is_bounded(problem);
        if (!sound && convex)
            break;
        run->failure = FAILURE_NONE;
        memcpy(aim, problem->x, size * sizeof *aim);
        vector_add(size, -1, from, memcpy(d, aim, size * sizeof *d));
        Norms change = ops->norms(problem, d), whole = ops->norms(problem, NULL);
        if (run->no_control)
            change.control = change.peak = 0;
        double way = relative_change(change, whole);
        double before = convex ? last : fmax(last, cut_short);
        bool near = change.state <= NEAR * whole.state, shrinks = way < before;
        double length =
            sound ? search_line(problem, from, aim, d, way < 1e-3 || (near && way < before / 2)) : 0;
        progress("Newton step %d: change %.1e", step + 1, way);
        converged = length == 1 && asked <= accuracy && (way <= accuracy || (!shrinks && way <= 1e-3));
        if (converged)
            run->error = fmax(run->error, whole.control > 0 ? change.control / whole.control : 0);
        if (length == 0)
            move(problem, from, 0, d);
        if (!converged && (step == MOST_STEPS - 1 || (length == 0 && convex))) {
            run->failure = FAILURE_NEWTON;
            break;
        }
        if (!convex)
            cut_short = sound && near && length < 1 ? way : 0;
        convex = !(length == 1 && near && (convex || shrinks));
        last = length > 0 ? way : last;
    }
    FREE(from, aim, d);
    return converged;
}

/* Far from the optimum, a linearised equation may be unable to meet bounds on the state that the true one
   can. So the optimum without those comes first. */
bool newton_solve(DiscreteProblem *problem, bool guessed, double accuracy)
{
    if (!problem->run->model->header->nonlinear)
        return quadratic_solve(problem, guessed, accuracy);
    if (!guessed && problem->run->model->header->has[VECTOR_STATE_LOWER]) {
        Local on_state = problem_state_bounds(problem);
        problem->bound += on_state;
        problem->bounds -= on_state;
        iterate(problem, false, 1e-2);
        problem->bound -= on_state;
        problem->bounds += on_state;
        problem->run->failure = FAILURE_NONE;
    }
    return iterate(problem, guessed, accuracy);
}
