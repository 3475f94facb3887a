#include "problem/problem.h"

#include "lib/base/team.h"

#include <math.h>
#include <string.h>

void problem_add_bound(DiscreteProblem *problem, Bound bound)
{
    if (!isfinite(bound.lower) && !isfinite(bound.upper) && bound.kink == 0)
        return;
    if ((problem->bounds & (problem->bounds - 1)) == 0)
        problem->bound = RESIZE(Bound, problem->bound, 2 * (size_t)problem->bounds + 1);
    problem->bound[problem->bounds++] = bound;
}

/* The bounds are in the order of their entries. */
static const Bound *first_from(const DiscreteProblem *problem, Local entry)
{
    Local low = 0, high = problem->bounds;
    while (low < high) {
        Local middle = low + (high - low) / 2;
        if (problem->bound[middle].entry < entry)
            low = middle + 1;
        else
            high = middle;
    }
    return problem->bound + low;
}

Local problem_state_bounds(const DiscreteProblem *problem)
{
    Local count = problem->bounds;
    while (count > 0 && !problem->bound[count - 1].on_state)
        count--;
    return count;
}

double *problem_active(const DiscreteProblem *problem, Local first, Local count)
{
    double *active = ZEROS(double, count);
    for (const Bound *b = first_from(problem, first), *end = first_from(problem, first + count); b < end; b++)
        active[b->entry - first] = problem->x[b->entry] >= b->upper ? 1 : -(problem->x[b->entry] <= b->lower);
    return active;
}

void problem_assign(DiscreteProblem *problem, Local first, Local count, double *values)
{
    for (const Bound *b = first_from(problem, first), *end = first_from(problem, first + count); b < end; b++)
        if (b->pinned)
            values[b->entry - first] = problem->x[b->entry];
    memcpy(problem->x + first, values, count * sizeof *values);
}

void problem_snap(DiscreteProblem *problem, Local first, Local count, const double *active)
{
    for (const Bound *b = first_from(problem, first), *end = first_from(problem, first + count); b < end;
         b++) {
        double side = trunc(active[b->entry - first]), at = side > 0 ? b->upper : b->lower;
        if (side != 0 && isfinite(at) && !b->pinned)
            problem->x[b->entry] = at;
    }
}

VECTORISED double spread_of(Local n, const double *y)
{
    double least = INFINITY, most = -INFINITY;
#pragma omp simd reduction(min : least) reduction(max : most)
    for (Local i = 0; i < n; i++) {
        least = MIN(least, y[i]);
        most = MAX(most, y[i]);
    }
    least = team_min(least);
    most = team_max(most);
    return fmax(most - least, 1e-3 * fmax(most, -least));
}
