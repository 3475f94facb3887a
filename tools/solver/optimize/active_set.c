#include "optimize/active_set.h"

#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/correction.h"

#include <math.h>
#include <string.h>

static const double LOOSE = 1e-2; /* the tolerance while the set changes */

/* An entry is held at a bound or at its kink, or else free on one side of the kink. */
typedef struct {
    DiscreteProblem *problem;
    double *shift; /* infinite where it is held, else 0 */
    double *pull;  /* the force of the kink on a free one */
} ActiveSet;

static void hold(ActiveSet *set, const Bound *b, double at)
{
    set->problem->x[b->entry] = at;
    set->shift[b->entry] = INFINITY;
    set->pull[b->entry] = 0;
}

static void let_go(ActiveSet *set, const Bound *b, bool positive)
{
    set->shift[b->entry] = 0;
    set->pull[b->entry] = positive ? -b->kink : b->kink;
}

static void start(ActiveSet *set)
{
    DiscreteProblem *problem = set->problem;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++) {
        double x = problem->x[b->entry];
        if (x <= b->lower || x >= b->upper || (b->kink > 0 && x == 0) || b->pinned)
            hold(set, b, MIN(MAX(x, b->lower), b->upper));
        else
            let_go(set, b, x > 0);
    }
}

/* Holds the free entries that have left their range, and lets go of the held ones that their multiplier
   pushes into one. Returns how many did either by more than the errors of a solve could explain. */
static Global update(ActiveSet *set, double accuracy)
{
    DiscreteProblem *problem = set->problem;
    double *r = NEW(double, problem->size), *x = problem->x, size = 0, pressure = 0;
    problem->ops->residual(problem, r);
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++) {
        size = MAX(size, fabs(x[b->entry]));
        pressure = MAX(pressure, fabs(r[b->entry]) / b->mass);
    }
    double slack = 1e-5 * accuracy * team_max(size), nudge = 1e-7 * accuracy * team_max(pressure);
    Global changes = 0;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++) {
        Local i = b->entry;
        if (set->shift[i] == 0) {
            double lower = set->pull[i] < 0 ? MAX(b->lower, 0) : b->lower;
            double upper = set->pull[i] > 0 ? MIN(b->upper, 0) : b->upper;
            changes += x[i] < lower - slack || x[i] > upper + slack;
            if (x[i] < lower || x[i] > upper)
                hold(set, b, x[i] < lower ? lower : upper);
        } else if (!b->pinned) {
            bool up = x[i] < b->upper && r[i] - nudge * b->mass > (x[i] >= 0 ? b->kink : -b->kink);
            bool down = x[i] > b->lower && r[i] + nudge * b->mass < (x[i] > 0 ? b->kink : -b->kink);
            changes += up || down;
            if (up || down)
                let_go(set, b, up ? x[i] >= 0 : x[i] > 0);
        }
    }
    free(r);
    return team_count(changes);
}

/* Whether this solve has led to where the last one did, so that the entries that changed sides in between
   hardly matter. Replaces `last` by x. */
static bool has_stayed(DiscreteProblem *problem, double *last, double accuracy)
{
    vector_add(problem->size, -1, problem->x, last);
    Norms change = problem->ops->norms(problem, last), size = problem->ops->norms(problem, NULL);
    memcpy(last, problem->x, problem->size * sizeof *last);
    if (relative_change(change, size) > accuracy / 100)
        return false;
    problem->run->error = fmax(problem->run->error, size.control > 0 ? change.control / size.control : 0);
    return true;
}

bool active_set_solve(DiscreteProblem *problem, double accuracy, int most_steps)
{
    Run *run = problem->run;
    ActiveSet set = {problem, ZEROS(double, problem->size), ZEROS(double, problem->size)};
    double *last = ZEROS(double, problem->size);
    start(&set);
    bool settled = false, sound = true;
    Global changes = INT64_MAX;
    for (int step = 1; sound && !settled && step <= most_steps; step++) {
        Global before = changes;
        problem_stiffen(problem, set.shift);
        bool accurate = plan_is_exact(&run->plan) || before <= 2 || step == most_steps;
        sound = accurate ? correct(problem, set.pull, 1e-3, accuracy)
                         : correct_once(problem, set.pull, (StopRule){LOOSE, .trusting = true});
        bool stayed = has_stayed(problem, last, accuracy) && accurate && step > 1;
        changes = sound ? update(&set, accuracy) : before;
        if (sound && changes == 0 && !accurate) {
            sound = correct(problem, set.pull, 1e-3, accuracy);
            changes = sound ? update(&set, accuracy) : before;
        }
        settled = sound && (changes == 0 || stayed);
        progress("active set, step %d: %lld changes", ++run->outer_steps, (long long)changes);
        if (changes > 2 && (double)changes > 0.7 * (double)before)
            break;
        most_steps += step > 1 && changes > 0 && changes <= before / 2;
    }
    run->failure = FAILURE_NONE;
    problem_stiffen(problem, NULL);
    FREE(set.shift, set.pull, last);
    return settled;
}
