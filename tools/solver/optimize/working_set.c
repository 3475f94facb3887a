#include "optimize/working_set.h"

#include "lib/base/program.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/correction.h"
#include "precond/reduced_hessian.h"
#include "problem/condensed.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 8 };
enum { BATCH = 400 }; /* the most states that join the set at once */

typedef struct {
    DiscreteProblem *problem;
    Optimiser *optimise;
    Local count, *member; /* the places of its bounds */
    bool *chosen;         /* [bounds] */
    double *aim;          /* like x: the condensed problem's optimum */
    double *pull;         /* like the state: the forces of its bounds */
    double error;         /* of that optimum */
} WorkingSet;

static double excess_of(const Bound *b, const double *x)
{
    return MAX(b->lower - x[b->entry], x[b->entry] - b->upper);
}

/* Neighbouring vertices have near numbers. So the worst violation in each stretch of the bounds gives a
   sample of all places and times. Returns how many states join. */
static Global take_in(WorkingSet *set, const double *x, double accuracy)
{
    double slack = 1e-3 * accuracy * spread_of(set->problem->reduction->system.kkt->states, x);
    const Bound *bound = set->problem->bound;
    Local on_state = problem_state_bounds(set->problem), *violated = NEW(Local, on_state), count = 0;
    for (Local k = 0; k < on_state; k++)
        if (excess_of(&bound[k], x) > slack && !set->chosen[k])
            violated[count++] = k;
    Local stretch = (Local)(team_count(count) / BATCH + 1), before = set->count;
    set->member = RESIZE(Local, set->member, before + count / stretch + 1);
    for (Local first = 0; first < count; first += stretch) {
        Local worst = violated[first];
        for (const Local *k = violated + first; k < violated + MIN(first + stretch, count); k++)
            if (excess_of(&bound[*k], x) > excess_of(&bound[worst], x))
                worst = *k;
        set->chosen[set->member[set->count++] = worst] = true;
    }
    free(violated);
    return team_count(set->count - before);
}

/* Sets `aim` to the optimum of the quadratic model at x, whose residual is r. */
static bool find_aim(WorkingSet *set, const double *r, double accuracy)
{
    DiscreteProblem *problem = set->problem;
    Run *run = problem->run;
    double started = clock_now();
    DiscreteProblem *condensed = condensed_create(problem, r);
    bool sound = true;
    if (team_count(set->count) == 0)
        take_in(set, problem->x, accuracy);
    for (Global joined = 1; sound && joined > 0;) {
        Run inner = {run->model, .plan = run->plan};
        condensed_choose(condensed, &inner, set->count, set->member);
        sound = set->optimise(condensed, false, accuracy);
        condensed_expand(condensed, set->aim, set->pull);
        joined = sound ? take_in(set, set->aim, accuracy) : 0;
        progress("working set, step %d: %lld states join", ++run->outer_steps, (long long)joined);
        set->error = inner.error;
        run->failure = sound ? FAILURE_NONE : inner.failure ? inner.failure : FAILURE_SINGULAR;
    }
    condensed->ops->free(condensed);
    run->record.seconds_solve += team_max(clock_now() - started);
    return sound;
}

/* Solves for the state and the adjoint of the present control. At first, the state's step only has to show
   how far off the responses are, though their errors may add up over the steps. */
static bool follow(WorkingSet *set, bool first, double accuracy, double *r, double *d)
{
    DiscreteProblem *problem = set->problem;
    const Kkt *kkt = problem->reduction->system.kkt;
    problem->ops->residual(problem, r);
    vector_add(kkt->states, 1, set->pull, r);
    double rough = fmin(0.2, 5.0 / kkt->controls->slices);
    bool sound = reduction_follow(problem->reduction, r, d, first ? rough : 1e-4, fmin(accuracy, 1e-4));
    problem_advance(problem, d);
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
    WorkingSet set = {problem, optimise, .chosen = ZEROS(bool, problem->bounds), NEW(double, size),
                      ZEROS(double, problem->reduction->system.kkt->states)};
    double *r = NEW(double, size), *d = NEW(double, size), before = INFINITY;
    bool sound = true;
    run->no_control = false;
    for (int round = 0; sound; round++) {
        problem->ops->residual(problem, r);
        if (!(sound = find_aim(&set, r, accuracy)))
            break;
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
        sound = follow(&set, round == 0, accuracy, r, d);
    }
    if (sound)
        snap(&set);
    FREE(set.member, set.chosen, set.aim, set.pull, r, d);
    return sound;
}
