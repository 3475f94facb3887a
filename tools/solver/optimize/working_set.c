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
enum { BATCH = 250 }; /* the most states that join the set at once */

enum { RUN = 128 }; /* of bounds, that are passed over together */

typedef struct {
    double lower, upper;
} Leeway;

typedef struct {
    DiscreteProblem *problem;
    Optimiser *optimise;
    Local count, *member; /* the places of its bounds */
    bool *chosen;         /* [bounds] */
    double *aim;          /* like x: the condensed problem's optimum */
    double *pull;         /* like the state: the forces of its bounds */
    Leeway *leeway;       /* for each run */
    double error;         /* of that optimum */
} WorkingSet;

static double excess_of(const Bound *b, const double *x)
{
    return MAX(b->lower - x[b->entry], x[b->entry] - b->upper);
}

/* The range that each run of the bounds on the state leaves free. */
static Leeway *find_leeway(const DiscreteProblem *problem)
{
    Local on_state = problem_state_bounds(problem);
    Leeway *leeway = NEW(Leeway, on_state / RUN + 1);
    for (Local first = 0; first < on_state; first += RUN) {
        Leeway common = {-INFINITY, INFINITY};
        for (const Bound *b = problem->bound + first; b < problem->bound + MIN(first + RUN, on_state); b++)
            common = (Leeway){MAX(common.lower, b->lower), MIN(common.upper, b->upper)};
        leeway[first / RUN] = common;
    }
    return leeway;
}

VECTORISED static bool is_within(Leeway leeway, const double *x, Local first, Local last)
{
    Global outside = 0;
#pragma omp simd reduction(+ : outside)
    for (Local i = first; i <= last; i++)
        outside += (x[i] < leeway.lower) | (x[i] > leeway.upper);
    return outside == 0;
}

/* Lists the bounds outside the set that x violates, and returns how many they are. */
static Local find_violated(const WorkingSet *set, const double *x, double slack, Local *violated)
{
    const Bound *bound = set->problem->bound;
    Local on_state = problem_state_bounds(set->problem), count = 0;
    for (Local first = 0, end; first < on_state; first = end) {
        end = MIN(first + RUN, on_state);
        if (is_within(set->leeway[first / RUN], x, bound[first].entry, bound[end - 1].entry))
            continue;
        for (Local k = first; k < end; k++)
            if (excess_of(&bound[k], x) > slack && !set->chosen[k])
                violated[count++] = k;
    }
    return count;
}

/* Neighbouring vertices have near numbers. So the worst violation in each stretch of the bounds gives a
   sample of all places and times. Returns how many states join. */
static Global take_in(WorkingSet *set, const double *x, double slack)
{
    const Bound *bound = set->problem->bound;
    Local *violated = NEW(Local, set->problem->bounds), count = find_violated(set, x, slack, violated);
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

/* Lets go of the states that x has well inside their bounds. */
static void let_go(WorkingSet *set, const double *x, double margin)
{
    Local kept = 0;
    for (const Local *k = set->member; k < set->member + set->count; k++)
        if ((set->chosen[*k] = excess_of(&set->problem->bound[*k], x) > -margin))
            set->member[kept++] = *k;
    set->count = kept;
}

/* Sets `aim` to the optimum of the quadratic model at x, whose residual is r. */
static bool find_aim(WorkingSet *set, const double *r, double accuracy)
{
    DiscreteProblem *problem = set->problem;
    Run *run = problem->run;
    Local states = problem->reduction->system.kkt->states;
    double started = clock_now();
    DiscreteProblem *condensed = condensed_create(problem, r);
    bool sound = true;
    double slack = 1e-3 * accuracy * spread_of(states, problem->x);
    if (set->leeway) {
        let_go(set, problem->x, 1e3 * slack);
    } else {
        set->leeway = find_leeway(problem);
        take_in(set, problem->x, slack);
    }
    for (Global joined = 1; sound && joined > 0;) {
        Run inner = {run->model, .plan = run->plan};
        condensed_choose(condensed, &inner, set->count, set->member);
        sound = set->optimise(condensed, false, accuracy);
        condensed_expand(condensed, set->aim, set->pull);
        joined = sound ? take_in(set, set->aim, 1e-3 * accuracy * spread_of(states, set->aim)) : 0;
        progress("working set, step %d: %lld states join", ++run->outer_steps, (long long)joined);
        set->error = inner.error;
        run->failure = sound ? FAILURE_NONE : inner.failure ? inner.failure : FAILURE_SINGULAR;
    }
    condensed->ops->free(condensed);
    run->record.seconds_solve += team_max(clock_now() - started);
    return sound;
}

/* Goes to the aim, and solves for the state and the adjoint of its control. At first, the state's step only
   has to show how far off the responses are, though their errors may add up over the steps. */
static bool follow(WorkingSet *set, bool first, double accuracy, double *r)
{
    DiscreteProblem *problem = set->problem;
    const Kkt *kkt = problem->reduction->system.kkt;
    memcpy(problem->x, set->aim, problem->size * sizeof *r);
    problem->ops->residual(problem, r);
    vector_add(kkt->states, 1, set->pull, r);
    double rough = fmin(0.2, 5.0 / kkt->controls->slices), *d = set->aim;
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
    WorkingSet set = {problem, optimise, .chosen = ZEROS(bool, problem->bounds), .aim = NEW(double, size),
                      ZEROS(double, problem->reduction->system.kkt->states)};
    double *r = NEW(double, size), before = INFINITY;
    bool sound = true;
    run->no_control = false;
    for (int round = 0; sound; round++) {
        problem->ops->residual(problem, r);
        if (!(sound = find_aim(&set, r, accuracy)))
            break;
        vector_add(size, -1, problem->x, memcpy(r, set.aim, size * sizeof *r));
        Norms change = problem->ops->norms(problem, r), whole = problem->ops->norms(problem, NULL);
        double way = round > 0 ? relative_change(change, whole) : INFINITY;
        run->error = fmax(set.error, change.control > 0 ? fmin(change.control / whole.control, 1) : 0);
        if (way <= accuracy)
            break;
        if (round > 1 && (way >= before / 2 || round == MOST_ROUNDS)) {
            sound = settle_for(problem, change, whole);
            break;
        }
        before = way;
        sound = follow(&set, round == 0, accuracy, r);
    }
    if (sound)
        snap(&set);
    FREE(set.member, set.chosen, set.aim, set.pull, set.leeway, r);
    return sound;
}
