#include "precond/marching.h"

#include "krylov/recycle.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/select.h"

#include <math.h>
#include <string.h>

/* Steps share a preconditioner if their shifts differ by less than this share of the matrix's row sums. */
static const double NARROW = 0.25;

/* out += factor × x times what the marcher adds to the present step's diagonal. */
static void add_shift(const Marcher *marcher, double factor, const double *x, double *out)
{
    const StateEquation *equation = marcher->equation;
    if (marcher->lift)
        vector_add_product(equation->n, factor, marcher->lift, x, out);
    if (marcher->shift)
        vector_add_product(equation->n, factor,
                           slice_of(equation, marcher->shift, marcher->by_step * marcher->k), x, out);
}

static void apply_step(void *self, const double *x, double *out)
{
    const Marcher *marcher = self;
    state_equation_step(marcher->equation, marcher->k, marcher->transposed, x, out);
    add_shift(marcher, 1, x, out);
}

Marcher *marcher_create(const StateEquation *equation, Method method)
{
    const Model *model = equation->model;
    Marcher *marcher = NEW(Marcher, 1);
    *marcher = (Marcher){equation, .cycles = 1, .span = NEW(StepSpan, equation->slices),
                         .span_of = ZEROS(int, equation->slices)};
    bool definite = !form_is_general(model, equation->S.form);
    if (definite)
        method = method_for_definite_steps(method, model, &equation->S.inner);
    for (StepSpan *span = marcher->span; span < marcher->span + equation->slices; span++) {
        LinearSystem system = {model,
                               {equation->n, marcher, apply_step},
                               definite,
                               &span->matrix,
                               equation->S.form,
                               .fixed = model->dirichlet};
        *span = (StepSpan){.solver = solver_create(system, method, &marcher->record)};
    }
    return marcher;
}

static void span_clear(StepSpan *span)
{
    solver_free(&span->solver);
    FREE(span->most, span->matrix.diagonal);
    span->most = span->matrix.diagonal = NULL;
}

void marcher_free(Marcher *marcher)
{
    for (int s = 0; s < marcher->equation->slices; s++)
        span_clear(&marcher->span[s]);
    record_free(&marcher->record);
    FREE(marcher->lift, marcher->span, marcher->span_of, marcher);
}

/* Well below the lowest eigenvalue but 0, which is about the diagonal over the cells along a side, squared.
 */
static double floating_share(const Model *model)
{
    return 1e-3 * pow((double)model_vertices(model), -2.0 / model->partition->domain.dim);
}

static double *lift_of(const StateEquation *equation, bool definite)
{
    const Matrix *S = &equation->S.inner;
    bool floats = state_equation_floats(equation);
    if (!definite && !floats)
        return NULL;
    double *lift = definite ? matrix_definite_diagonal(S) : vector_copy(S->rows, S->diagonal);
    vector_add(S->rows, -1, S->diagonal, lift);
    if (floats)
        vector_add(S->rows, floating_share(equation->model), S->diagonal, lift);
    return lift;
}

/* All that is on the diagonal of step k beside S's, as a new vector. */
static double *shift_of(const Marcher *marcher, int k)
{
    const StateEquation *equation = marcher->equation;
    double *shift = state_equation_shift(equation, k);
    if (marcher->shift)
        vector_add(equation->n, 1, slice_of(equation, marcher->shift, marcher->by_step * k), shift);
    if (marcher->lift)
        vector_add(equation->n, 1, marcher->lift, shift);
    vector_clear(equation->n, equation->model->dirichlet, shift);
    return shift;
}

/* Whether a span with this range of shifts can take in another. A smooth function feels only the row sums. */
static bool is_alike(Local n, const double *row_sum, const double *least, const double *most,
                     const double *shift)
{
    bool apart = false;
    for (Local i = 0; i < n; i++) {
        double low = MIN(least[i], shift[i]), high = MAX(most[i], shift[i]);
        apart |= high - low > NARROW * (fabs(row_sum[i]) + fabs(low));
    }
    return !team_any(apart);
}

/* Makes a span of the steps from `first` on, at least `shortest` of them, and returns the step after it. */
static int span_fill(Marcher *marcher, int s, int first, int shortest, const double *row_sum)
{
    const StateEquation *equation = marcher->equation;
    StepSpan *span = &marcher->span[s];
    Local n = equation->n;
    bool varies = equation->slope || marcher->by_step;
    span_clear(span);
    double *most = span->most = shift_of(marcher, first), *least = vector_copy(n, most);
    int k = first + 1;
    for (bool joins = varies; joins && k < equation->slices; k += joins) {
        double *shift = shift_of(marcher, k);
        joins = k < first + shortest || (row_sum && is_alike(n, row_sum, least, most, shift));
        for (Local i = 0; joins && i < n; i++) {
            least[i] = MIN(least[i], shift[i]);
            most[i] = MAX(most[i], shift[i]);
        }
        free(shift);
    }
    free(least);
    span->matrix = equation->S.inner;
    span->matrix.diagonal = vector_copy(n, most);
    vector_add(n, 1, equation->S.inner.diagonal, span->matrix.diagonal);
    span->solver.system.shift = most;
    span->solver.system.perturbed = k > first + 1;
    solver_prepare(&span->solver);
    return varies ? k : equation->slices;
}

/* A slope alone varies less than barriers do, and the iteration in each step makes up for it. */
void marcher_update(Marcher *marcher, const double *shift, bool by_step, bool definite)
{
    const StateEquation *equation = marcher->equation;
    bool factorises = marcher->span->solver.method.preconditioner->factorises;
    marcher->shift = shift;
    marcher->by_step = by_step;
    free(marcher->lift);
    marcher->lift = lift_of(equation, definite && !factorises);
    int spans = 0, shortest = equation->slices;
    double *row_sum = NULL;
    if (by_step && equation->time.steps) {
        shortest = steps_to_share(traits_of(equation->model), factorises);
        row_sum = split_row_sums(equation->model, &equation->S);
    }
    for (int k = state_equation_first(equation); k < equation->slices; spans++)
        for (int end = span_fill(marcher, spans, k, shortest, row_sum); k < end; k++)
            marcher->span_of[k] = spans;
    for (int s = spans; s < equation->slices; s++)
        span_clear(&marcher->span[s]);
    free(row_sum);
}

static Solver *present_solver(const Marcher *marcher)
{
    Solver *solver = &marcher->span[marcher->span_of[marcher->k]].solver;
    solver->system.transposed = marcher->transposed;
    return solver;
}

/* Turns to the slice that comes `place`-th, and returns the one before it, or NULL. */
static const double *turn_to(Marcher *marcher, int place, const double *x)
{
    const StateEquation *equation = marcher->equation;
    marcher->k = marcher->transposed ? equation->slices - 1 - place : place;
    return place > 0 ? slice_of(equation, x, marcher->k + (marcher->transposed ? 1 : -1)) : NULL;
}

/* The load of the present step. `before` may be NULL. */
static void find_load(const Marcher *marcher, const double *r, const double *before, double *load)
{
    const StateEquation *equation = marcher->equation;
    memcpy(load, slice_of(equation, r, marcher->k), equation->n * sizeof *load);
    if (before)
        state_equation_add_lag(equation, marcher->k + marcher->transposed, marcher->transposed, before, load);
}

static void solve_initial(const Marcher *marcher, const double *load, double *x)
{
    const StateEquation *equation = marcher->equation;
    for (Local i = 0; i < equation->n; i++) {
        double pivot = equation->start[i] + (marcher->shift ? marcher->shift[i] : 0);
        x[i] = equation->start[i] > 0 ? load[i] / pivot : 0;
    }
}

/* A cycle then errs only in the change from step to step, and its errors do not add up over the steps. */
static void correct_slice_before(Marcher *marcher, const double *r, const double *before, double *defect,
                                 double *slice)
{
    find_load(marcher, r, NULL, defect);
    state_equation_add_drift(marcher->equation, marcher->k, marcher->transposed, before, defect);
    add_shift(marcher, -1, before, defect);
    solver_repeat(present_solver(marcher), marcher->cycles, defect, slice);
    vector_add(marcher->equation->n, 1, before, slice);
}

/* Returns false if the steps have to go one by one. */
static bool sweep_at_once(Marcher *marcher, const double *r, double *x)
{
    const StateEquation *equation = marcher->equation;
    Solver *solver = &marcher->span->solver;
    if (marcher->carry != CARRY_NOTHING || marcher->cycles > 1 || marcher->by_step ||
        !solver->ops->apply_each)
        return false;
    solve_initial(marcher, r, x);
    solver->ops->apply_each(solver, equation->time.steps, slice_of(equation, r, 1), slice_of(equation, x, 1));
    return true;
}

void marcher_sweep(Marcher *marcher, bool transposed, const double *r, double *x)
{
    const StateEquation *equation = marcher->equation;
    marcher->transposed = transposed;
    if (sweep_at_once(marcher, r, x))
        return;
    double *load = NEW(double, equation->n);
    for (int place = 0; place < equation->slices; place++) {
        const double *before = turn_to(marcher, place, x);
        double *slice = slice_of(equation, x, marcher->k);
        bool initial = marcher->k < state_equation_first(equation);
        if (before && !initial && marcher->carry == CARRY_GUESS) {
            correct_slice_before(marcher, r, before, load, slice);
            continue;
        }
        find_load(marcher, r, marcher->carry == CARRY_NOTHING ? NULL : before, load);
        if (initial)
            solve_initial(marcher, load, slice);
        else
            solver_repeat(present_solver(marcher), marcher->cycles, load, slice);
    }
    free(load);
}

void keep_hardest(Convergence *hardest, Convergence other)
{
    bool harder = hardest->reason == STOP_CONVERGED &&
                  (other.iterations > hardest->iterations || other.reason != STOP_CONVERGED);
    free(harder ? hardest->history : other.history);
    if (harder)
        *hardest = other;
}

Convergence marcher_solve(Marcher *marcher, bool transposed, const double *r, double *x, StopRule stop)
{
    const StateEquation *equation = marcher->equation;
    Convergence hardest = {0}, *end = &marcher->record.convergence;
    double *load = NEW(double, equation->n), reference = 0, gain = 0;
    Recycler recycler = {&(Operator){equation->n, marcher, apply_step}, .lanes = 1};
    marcher->transposed = transposed;
    for (int place = 0; place < equation->slices && hardest.reason == STOP_CONVERGED; place++) {
        const double *before = turn_to(marcher, place, x);
        double *slice = slice_of(equation, x, marcher->k);
        find_load(marcher, r, before, load);
        if (marcher->k < state_equation_first(equation)) {
            solve_initial(marcher, load, slice);
            continue;
        }
        Solver *solver = present_solver(marcher);
        bool recycles = solver->system.definite && !solver->method.preconditioner->exact &&
                        equation->time.steps && !equation->slope && !marcher->by_step;
        if (recycles)
            recycler_guess(&recycler, load, slice);
        else if (before)
            memcpy(slice, before, equation->n * sizeof *slice);
        else
            vector_fill(equation->n, 0, slice);
        solve_surely(solver, load, slice,
                     (StopRule){stop.tolerance, .reference = reference, .trusting = recycles && stop.trusting,
                                .gain = gain});
        gain = end->gain;
        if (recycles && end->iterations > 0)
            recycler_learn(&recycler, slice, 0);
        if (solver->system.definite)
            reference = end->reference;
        keep_hardest(&hardest, *end);
        *end = (Convergence){0};
        marcher->record.solves = 0;
    }
    recycler_free(&recycler);
    free(load);
    return hardest;
}
