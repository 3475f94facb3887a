#include "precond/marching.h"

#include "krylov/recycle.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/select.h"

#include <math.h>
#include <string.h>

/* Steps share a preconditioner if their shifts differ by less than this share of the matrix's row sums. */
static const double NARROW = 0.25;

static void apply_step(void *self, const double *x, double *out)
{
    const Marcher *marcher = self;
    Local n = marcher->equation->n;
    state_equation_step(marcher->equation, marcher->k, marcher->transposed, x, out);
    if (marcher->lift)
        vector_add_product(n, 1, marcher->lift, x, out);
    if (marcher->shift)
        vector_add_product(n, 1, slice_of(marcher->equation, marcher->shift, marcher->by_step * marcher->k),
                           x, out);
}

Marcher *marcher_create(const StateEquation *equation, Method method)
{
    const Model *model = equation->model;
    Marcher *marcher = NEW(Marcher, 1);
    *marcher = (Marcher){equation, .cycles = 1, .span = NEW(Span, equation->slices),
                         .span_of = ZEROS(int, equation->slices)};
    for (Span *span = marcher->span; span < marcher->span + equation->slices; span++) {
        LinearSystem system = {model,
                               {equation->n, marcher, apply_step},
                               !form_is_general(model, equation->S.form),
                               &span->matrix,
                               equation->S.form,
                               .fixed = model->dirichlet};
        *span = (Span){.solver = solver_create(system, method, &marcher->record)};
    }
    return marcher;
}

static void span_clear(Span *span)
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
    Span *span = &marcher->span[s];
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

/* Turns to the slice that comes `place`-th, and sets its load. Returns false if that was the initial one,
   which is then solved for. */
static bool begin_step(Marcher *marcher, int place, bool coupled, const double *r, double *x, double *load)
{
    const StateEquation *equation = marcher->equation;
    Local n = equation->n;
    bool transposed = marcher->transposed;
    int k = marcher->k = transposed ? equation->slices - 1 - place : place,
        before = transposed ? k + 1 : k - 1;
    memcpy(load, slice_of(equation, r, k), n * sizeof *load);
    if (place > 0 && coupled)
        state_equation_add_lag(equation, MAX(k, before), transposed, slice_of(equation, x, before), load);
    if (k >= state_equation_first(equation))
        return true;
    for (Local i = 0; i < n; i++) {
        double pivot = equation->start[i] + (marcher->shift ? marcher->shift[i] : 0);
        x[i] = equation->start[i] > 0 ? load[i] / pivot : 0;
    }
    return false;
}

/* Sets the present slice to the one before it, or to 0 in the first place. */
static void carry_over(const Marcher *marcher, int place, double *x)
{
    const StateEquation *equation = marcher->equation;
    double *slice = slice_of(equation, x, marcher->k);
    if (place == 0)
        memset(slice, 0, equation->n * sizeof *x);
    else
        memcpy(slice, slice_of(equation, x, marcher->k + (marcher->transposed ? 1 : -1)),
               equation->n * sizeof *x);
}

/* Where a step corrects the slice before it, a cycle errs only in the change from step to step, and its
   errors do not add up over the steps. */
void marcher_sweep(Marcher *marcher, bool transposed, const double *r, double *x)
{
    const StateEquation *equation = marcher->equation;
    Local n = equation->n;
    double *load = NEW(double, n), *defect = NEW(double, n), *change = NEW(double, n);
    marcher->transposed = transposed;
    for (int place = 0; place < equation->slices; place++) {
        if (!begin_step(marcher, place, marcher->carry != CARRY_NOTHING, r, x, load))
            continue;
        double *slice = slice_of(equation, x, marcher->k);
        bool guessed = place > 0 && marcher->carry == CARRY_GUESS;
        if (guessed)
            carry_over(marcher, place, x);
        else
            solver_precondition(present_solver(marcher), load, slice);
        for (int cycle = !guessed; cycle < marcher->cycles; cycle++) {
            apply_step(marcher, slice, defect);
            vector_blend(n, 1, load, -1, defect);
            solver_precondition(present_solver(marcher), defect, change);
            vector_add(n, 1, change, slice);
        }
    }
    FREE(load, defect, change);
}

Convergence marcher_solve(Marcher *marcher, bool transposed, const double *r, double *x, double tolerance)
{
    const StateEquation *equation = marcher->equation;
    Convergence hardest = {0}, *end = &marcher->record.convergence;
    double *load = NEW(double, equation->n), reference = 0;
    Recycler recycler = {.A = &(Operator){equation->n, marcher, apply_step}};
    marcher->transposed = transposed;
    for (int place = 0; place < equation->slices && hardest.reason == STOP_CONVERGED; place++) {
        if (!begin_step(marcher, place, true, r, x, load))
            continue;
        double *slice = slice_of(equation, x, marcher->k);
        Solver *solver = present_solver(marcher);
        bool recycles = solver->system.definite && !solver->method.preconditioner->exact &&
                        equation->time.steps && !equation->slope && !marcher->by_step;
        if (recycles)
            recycler_guess(&recycler, load, slice);
        else
            carry_over(marcher, place, x);
        solve_surely(solver, load, slice, (StopRule){tolerance, .reference = reference});
        if (recycles && end->iterations > 0)
            recycler_learn(&recycler, slice);
        if (solver->system.definite)
            reference = end->reference;
        if (end->iterations > hardest.iterations || end->reason != STOP_CONVERGED) {
            free(hardest.history);
            hardest = *end;
        } else {
            free(end->history);
        }
        *end = (Convergence){0};
        marcher->record.solves = 0;
    }
    recycler_free(&recycler);
    free(load);
    return hardest;
}
