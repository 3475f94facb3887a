/* CG takes a bundle for one long vector. So the lanes are weighted in each step, such that all meet their
   tolerances when the whole does. */
#include "precond/marches.h"

#include "krylov/recycle.h"
#include "lib/base/team.h"
#include "linalg/spmm.h"
#include "linalg/vector.h"
#include "precond/cost.h"

#include <math.h>
#include <string.h>

typedef struct {
    const StateEquation *equation;
    const March *march;
    int count;
    Local n;
    Bundle *load, *x;
    double *inverse;      /* [n], of the step's diagonal */
    double *zero, *waste; /* [n], for lanes without a load, and without a result */
    Bundle weight;        /* of the present load and x */
    Bundle square;        /* the largest energy of a slice so far, or a lower bound for that */
} Convoy;

int marches_at_once(const Marcher *marcher)
{
    const StateEquation *equation = marcher->equation;
    const Solver *solver = &marcher->span->solver;
    bool alike = solver->system.definite && !marcher->shift && !(equation->slope && equation->time.steps);
    bool fit = memory_is_ample(traits_of(equation->model)) && team_max(equation->n) < INT32_MAX / (2 * LANES);
    return alike && fit && solver->ops->takes_bundles ? LANES : 1;
}

static int slice_at(const StateEquation *equation, const March *march, int place)
{
    return march->transposed ? equation->slices - 1 - place : state_equation_first(equation) + place;
}

static const double *load_of(const Convoy *self, int lane, int place)
{
    if (lane >= self->count)
        return self->zero;
    const March *march = &self->march[lane];
    int k = slice_at(self->equation, march, place);
    return !march->stride ? slice_of(self->equation, march->r, k) : k == march->pulse ? march->r : self->zero;
}

static double *result_of(const Convoy *self, int lane, int place)
{
    if (lane >= self->count)
        return self->waste;
    const March *march = &self->march[lane];
    int k = slice_at(self->equation, march, place);
    if (!march->stride)
        return slice_of(self->equation, march->x, k);
    return k < march->pulse ? self->waste : march->x + (k - march->pulse) * march->stride;
}

/* What the last step adds to the next one's load. */
static void carry_over(Convoy *self)
{
    matrix_apply_bundle(&self->equation->L.inner, self->x, self->load);
}

/* Slice 0 comes first in a march forward, and last in one backward. */
static void solve_initial(Convoy *self, bool transposed)
{
    const double *start = self->equation->start;
    for (int lane = 0; lane < self->count; lane++) {
        const March *march = &self->march[lane];
        for (Local i = 0; march->transposed == transposed && !march->stride && i < self->n; i++)
            self->x[i][lane] = march->x[i] =
                start[i] > 0 ? (march->r[i] + self->load[i][lane] / self->weight[lane]) / start[i] : 0;
    }
}

static void raise_squares(Convoy *self, const Bundle *weighted_share)
{
    Bundle share = *weighted_share / self->weight / self->weight;
    double sum[LANES];
    team_sums(memcpy(sum, &share, sizeof sum), LANES);
    for (int lane = 0; lane < LANES; lane++)
        self->square[lane] = fmax(self->square[lane], sum[lane]);
}

VECTORISED static void take_loads(Convoy *self, int place, double tolerance)
{
    const double *r[LANES], *inverse = self->inverse;
    for (int lane = 0; lane < LANES; lane++)
        r[lane] = load_of(self, lane, place);
    Bundle share = {0}, weight = self->weight, *load = self->load;
    for (Local i = 0, n = self->n; i < n; i++) {
        Bundle sum = load[i] += weight * (Bundle){r[0][i], r[1][i], r[2][i], r[3][i]};
        share += inverse[i] * sum * sum;
    }
    raise_squares(self, &share);
    bool changed = false;
    for (int lane = 0; lane < self->count; lane++) {
        if (self->square[lane] > 0)
            self->weight[lane] = tolerance / self->march[lane].tolerance / sqrt(self->square[lane]);
        changed |= self->weight[lane] != weight[lane];
    }
    Bundle factor = self->weight / weight;
    for (Local i = 0, n = self->n; changed && i < n; i++)
        load[i] *= factor;
}

VECTORISED static void hand_out(Convoy *self, int place)
{
    double *slice[LANES];
    for (int lane = 0; lane < LANES; lane++)
        slice[lane] = result_of(self, lane, place);
    Bundle share = {0}, factor = 1 / self->weight;
    const Bundle *load = self->load, *x = self->x;
    for (Local i = 0, n = self->n; i < n; i++) {
        Bundle result = factor * x[i];
        share += load[i] * x[i];
        for (int lane = 0; lane < LANES; lane++)
            slice[lane][i] = result[lane];
    }
    raise_squares(self, &share);
}

static void apply_step(void *matrix, const double *x, double *y)
{
    matrix_apply_bundle(matrix, (const Bundle *)x, (Bundle *)y);
}

/* From a guess within the span of the earlier steps, unless there is only one, or the solver needs none. */
static Convergence take_step(Solver *solver, Recycler *recycler, const double *load, double *x, StopRule stop)
{
    if (solver->method.preconditioner->exact)
        return solver->ops->solve(solver, load, x, stop);
    if (recycler)
        recycler_guess(recycler, load, x);
    Convergence end = solver_iterate(solver, load, x, stop);
    if (recycler && end.iterations > 0)
        recycler_learn(recycler, x, stop.tolerance / 10);
    return end;
}

static Convergence take_steps(Convoy *self, Solver *solver)
{
    const StateEquation *equation = self->equation;
    double *load = (double *)self->load, *x = (double *)self->x;
    StopRule stop = {INFINITY, MIN(solver->method.max_iterations, patience(traits_of(equation->model))),
                     .reference = 1, .trusting = true};
    for (int lane = 0; lane < self->count; lane++)
        stop.tolerance = fmin(stop.tolerance, self->march[lane].tolerance);
    if (!equation->time.steps) {
        take_loads(self, 0, stop.tolerance);
        Convergence end = take_step(solver, NULL, load, x, stop);
        hand_out(self, 0);
        return end;
    }
    Convergence hardest = {0};
    Recycler recycler = {&solver->system.product, .lanes = LANES};
    solve_initial(self, false);
    for (int place = 0; place < equation->time.steps && hardest.reason == STOP_CONVERGED; place++) {
        carry_over(self);
        take_loads(self, place, stop.tolerance);
        Convergence end = take_step(solver, &recycler, load, x, stop);
        stop.gain = end.gain;
        keep_hardest(&hardest, end);
        hand_out(self, place);
    }
    carry_over(self);
    solve_initial(self, true);
    recycler_free(&recycler);
    return hardest;
}

static Convergence side_by_side(Marcher *marcher, int count, const March *march)
{
    StepSpan *span = marcher->span;
    Local n = marcher->equation->n;
    Convoy self = {marcher->equation,
                   march,
                   count,
                   n,
                   NEW(Bundle, n),
                   NEW(Bundle, n),
                   NEW(double, n),
                   ZEROS(double, n),
                   NEW(double, n),
                   .weight = (Bundle){0} + 1};
    memset(self.load, 0, n * sizeof(Bundle));
    memset(self.x, 0, n * sizeof(Bundle));
    vector_fill(n, 1, self.inverse);
    vector_divide(n, span->matrix.diagonal, self.inverse, self.inverse);
    Solver solver = span->solver;
    Matrix step = span->matrix;
    step.upper = csr_copy(&step.upper);
    matrix_streamline(&step);
    solver.system.product = (Operator){n * LANES, &step, apply_step};
    solver.system.bundled = true;
    Convergence end = take_steps(&self, &solver);
    csr_free(&step.upper);
    FREE(self.load, self.x, self.inverse, self.zero, self.waste, step.row);
    return end;
}

static Convergence alone(Marcher *marcher, const March *march)
{
    const StateEquation *equation = marcher->equation;
    StopRule stop = {.tolerance = march->tolerance};
    if (!march->stride)
        return marcher_solve(marcher, march->transposed, march->r, march->x, stop);
    double *y = ZEROS(double, equation->size);
    memcpy(slice_of(equation, y, march->pulse), march->r, equation->n * sizeof *y);
    Convergence end = marcher_solve(marcher, false, y, y, stop);
    for (int k = march->pulse; k < equation->slices; k++)
        memcpy(march->x + (k - march->pulse) * march->stride, slice_of(equation, y, k),
               equation->n * sizeof *y);
    free(y);
    return end;
}

/* Alone, a solve that fails can turn to another method. */
Convergence marches_solve(Marcher *marcher, int count, const March *march)
{
    if (count > 1 && marches_at_once(marcher) > 1) {
        Convergence end = side_by_side(marcher, count, march);
        if (end.reason == STOP_CONVERGED)
            return end;
        free(end.history);
    }
    Convergence hardest = {0};
    for (const March *m = march; m < march + count; m++)
        keep_hardest(&hardest, alone(marcher, m));
    return hardest;
}
