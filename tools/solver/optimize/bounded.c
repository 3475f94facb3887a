/* Active sets come first, as they are faster where they work. Otherwise the interior-point method gets near,
   and they try again from there. They cannot hold a state that the control may be unable to move. */
#include "optimize/bounded.h"

#include "lib/base/team.h"
#include "linalg/vector.h"
#include "optimize/active_set.h"
#include "optimize/correction.h"
#include "optimize/interior_point.h"
#include "optimize/working_set.h"

#include <math.h>
#include <string.h>

static const double HAND_OVER = 1e-3; /* the distance from the optimum at which active sets try again */

bool problem_is_bounded(const DiscreteProblem *problem)
{
    return team_any(problem->bounds > 0);
}

static bool can_hold_all(const DiscreteProblem *problem)
{
    return problem->holds_states || !team_any(problem->bounds > 0 && problem->bound[0].on_state);
}

static bool is_within_bounds(const DiscreteProblem *problem)
{
    bool outside = false;
    for (const Bound *b = problem->bound; b < problem->bound + problem->bounds; b++)
        outside |= problem->x[b->entry] < b->lower || problem->x[b->entry] > b->upper || b->kink > 0;
    return !team_any(outside);
}

/* The shift that holds the pinned entries; NULL if no rank has any. */
static double *pinning_shift(const DiscreteProblem *problem)
{
    bool any = false;
    for (Local k = problem_state_bounds(problem); k < problem->bounds; k++)
        any |= problem->bound[k].pinned;
    double *shift = team_any(any) ? ZEROS(double, problem->size) : NULL;
    for (const Bound *b = problem->bound; shift && b < problem->bound + problem->bounds; b++)
        shift[b->entry] = b->pinned ? INFINITY : 0;
    return shift;
}

/* The optimum without bounds, but for the entries that are pinned. */
static bool solve_unbounded(DiscreteProblem *problem, double tolerance, double accuracy, bool *within)
{
    double *shift = pinning_shift(problem);
    problem_stiffen(problem, shift);
    problem->run->outer_steps++;
    StopRule stop = {tolerance, .trusting = true};
    bool sound = correct_once(problem, NULL, (StopRule){tolerance, .trusting = true, .primal = true});
    if (sound && (is_within_bounds(problem) || control_is_below(problem, tolerance)))
        sound = (!problem->reduction || correct_once(problem, NULL, stop)) &&
                correct(problem, NULL, 1e-3, accuracy);
    for (const Bound *b = problem->bound; problem->run->no_control && b < problem->bound + problem->bounds;
         b++)
        if (!b->on_state)
            problem->x[b->entry] = 0;
    *within = is_within_bounds(problem);
    problem_stiffen(problem, NULL);
    free(shift);
    return sound;
}

static bool try_active_sets(DiscreteProblem *problem, double accuracy, int most_steps)
{
    double *start = vector_copy(problem->size, problem->x), error = problem->run->error;
    bool settled = active_set_solve(problem, accuracy, most_steps);
    if (!settled) {
        memcpy(problem->x, start, problem->size * sizeof *start);
        problem->run->error = error;
    }
    free(start);
    return settled;
}

bool quadratic_solve(DiscreteProblem *problem, bool guessed, double accuracy)
{
    const Plan *plan = &problem->run->plan;
    if (!problem_is_bounded(problem))
        return correct(problem, NULL, guessed ? 1e-3 : plan->tolerance, accuracy);

    bool holds = can_hold_all(problem), within;
    if (guessed && holds && !problem->reduction && try_active_sets(problem, accuracy, 8))
        return true;
    if (!solve_unbounded(problem, guessed && !problem->reduction ? 1e-3 : 1e-4, accuracy, &within))
        return false;
    if (!within && problem->reduction)
        return working_set_solve(problem, quadratic_solve, accuracy);
    if (within || (!guessed && holds && try_active_sets(problem, accuracy, 8)))
        return true;

    Interior *interior = interior_create(problem);
    bool sound = true, settled = false;
    if (holds && accuracy < HAND_OVER) {
        sound = interior_run(interior, HAND_OVER);
        settled = sound && try_active_sets(problem, accuracy, 4);
    }
    if (sound && !settled) {
        sound = interior_run(interior, accuracy / 10);
        if (sound && holds)
            try_active_sets(problem, accuracy, 2);
    }
    interior_free(interior);
    return sound;
}
