#include "optimize/working_set.h"

#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/correction.h"
#include "problem/condensed.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 8 };
enum { BATCH = 1000 }; /* the most states that join the set at once */

typedef struct {
    DiscreteProblem *problem;
    Optimiser *optimise;
    bool *chosen; /* [bounds] */
    double *aim,
        *pull;    /* like x: the condensed problem's optimum, and the forces of its bounds on the state */
    double error; /* of that optimum */
} WorkingSet;

/* Neighbouring vertices have near numbers. So the worst violation in each stretch of the bounds gives a
   sample of all places and times. Returns how many states join. */
static Global take_in(WorkingSet *set, const double *x, double slack)
{
    const DiscreteProblem *problem = set->problem;
    Global violated = 0, joined = 0;
    double *excess = NEW(double, problem->bounds), worst = slack;
    for (Local k = 0; k < problem->bounds; k++) {
        const Bound *b = &problem->bound[k];
        excess[k] = b->on_state && !set->chosen[k] ? MAX(b->lower - x[b->entry], x[b->entry] - b->upper) : 0;
        violated += excess[k] > slack;
    }
    Global stretch = team_count(violated) / BATCH + 1, seen = 0;
    for (Local k = 0, best = 0; k < problem->bounds; k++) {
        if (!(excess[k] > slack))
            continue;
        if (excess[k] > worst)
            worst = excess[best = k];
        if (++seen % stretch == 0 || seen == violated) {
            set->chosen[best] = true;
            joined++;
            worst = slack;
        }
    }
    free(excess);
    return team_count(joined);
}

/* Sets `aim` to the optimum of the quadratic model at x. */
static bool find_aim(WorkingSet *set, double accuracy)
{
    DiscreteProblem *problem = set->problem;
    Run *run = problem->run;
    double *r = NEW(double, problem->size);
    problem->ops->residual(problem, r);
    bool sound = true;
    for (Global joined = 1; sound && joined > 0;) {
        Run inner = {run->model, .plan = run->plan};
        double started = clock_now();
        DiscreteProblem *condensed = condensed_create(problem, &inner, r, set->chosen);
        sound = set->optimise(condensed, false, accuracy);
        condensed_expand(condensed, set->aim, set->pull);
        condensed->ops->free(condensed);
        joined = sound
                     ? take_in(set, set->aim,
                               1e-3 * accuracy * spread_of(problem->reduction->system.kkt->states, set->aim))
                     : 0;
        run->record.seconds_solve += team_max(clock_now() - started);
        progress("working set, step %d: %lld states join", ++run->outer_steps, (long long)joined);
        set->error = inner.error;
        run->failure = sound ? FAILURE_NONE : inner.failure ? inner.failure : FAILURE_SINGULAR;
    }
    free(r);
    return sound;
}

/* Solves for the state and the adjoint of the present control. */
static bool follow(WorkingSet *set)
{
    DiscreteProblem *problem = set->problem;
    double *shift = ZEROS(double, problem->size);
    Local controls = problem->reduction->system.kkt->controls->size;
    vector_fill(controls, INFINITY, shift + problem->size - controls);
    problem_stiffen(problem, shift);
    bool sound = correct_once(problem, set->pull, 1e-4, true);
    problem_stiffen(problem, NULL);
    free(shift);
    return sound;
}

/* Puts the states that the aim has at a bound, or that are beyond one, exactly there. */
static void snap(const WorkingSet *set)
{
    const DiscreteProblem *problem = set->problem;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds && b->on_state; b++) {
        double aim = set->aim[b->entry], *x = &problem->x[b->entry];
        *x = aim == b->lower || aim == b->upper ? aim : MIN(MAX(*x, b->lower), b->upper);
    }
}

/* The responses are not exact. So each round starts from the true residual, and shows the error of the one
   before. */
bool working_set_solve(DiscreteProblem *problem, Optimiser *optimise, double accuracy)
{
    Run *run = problem->run;
    Local size = problem->size;
    WorkingSet set = {problem, optimise, ZEROS(bool, problem->bounds), NEW(double, size),
                      .pull = ZEROS(double, size)};
    double *d = NEW(double, size), before = INFINITY;
    bool sound;
    run->no_control = false;
    for (int round = 0; (sound = find_aim(&set, accuracy)); round++) {
        vector_add(size, -1, problem->x, memcpy(d, set.aim, size * sizeof *d));
        Norms change = problem->ops->norms(problem, d), whole = problem->ops->norms(problem, NULL);
        double way = round > 0 ? relative_change(change, whole) : INFINITY;
        run->error = fmax(set.error, change.control > 0 ? fmin(change.control / whole.control, 1) : 0);
        if (way <= accuracy)
            break;
        if (round > 1 && (way >= before / 2 || round == MOST_ROUNDS)) {
            sound = settle_for(problem, change, whole);
            break;
        }
        before = way;
        memcpy(problem->x, set.aim, size * sizeof *d);
        if (!(sound = follow(&set)))
            break;
    }
    if (sound)
        snap(&set);
    FREE(set.chosen, set.aim, set.pull, d);
    return sound;
}
