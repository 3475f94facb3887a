#include "precond/marching.h"

#include "krylov/recycle.h"
#include "linalg/vector.h"
#include "precond/select.h"

#include <math.h>
#include <string.h>

static void apply_step(void *self, const double *x, double *out)
{
    const Marcher *marcher = self;
    Local n = marcher->equation->n;
    state_equation_step(marcher->equation, marcher->k, marcher->solver.system.transposed, x, out);
    if (marcher->lift)
        vector_add_product(n, 1, marcher->lift, x, out);
    if (marcher->shift)
        vector_add_product(n, 1, marcher->shift + (size_t)marcher->k * marcher->stride, x, out);
}

Marcher *marcher_create(const StateEquation *equation, Method method)
{
    const Model *model = equation->model;
    Local n = equation->n;
    Marcher *marcher = NEW(Marcher, 1);
    *marcher = (Marcher){equation, .cycles = 1, .most = NEW(double, n), .matrix = equation->S.inner};
    marcher->matrix.diagonal = NEW(double, n);
    LinearSystem system = {model,
                           {n, marcher, apply_step},
                           !form_is_general(model, equation->S.form),
                           &marcher->matrix,
                           equation->S.form,
                           marcher->most,
                           .fixed = model->dirichlet};
    marcher->solver = solver_create(system, method, &marcher->record);
    return marcher;
}

void marcher_free(Marcher *marcher)
{
    solver_free(&marcher->solver);
    record_free(&marcher->record);
    FREE(marcher->lift, marcher->most, marcher->matrix.diagonal, marcher);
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

void marcher_update(Marcher *marcher, const double *shift, Local stride, bool definite)
{
    const StateEquation *equation = marcher->equation;
    Local n = equation->n;
    int first = state_equation_first(equation),
        last = equation->slope || stride ? equation->slices - 1 : first;
    marcher->shift = shift;
    marcher->stride = stride;
    free(marcher->lift);
    marcher->lift = lift_of(equation, definite && !marcher->solver.method.preconditioner->factorises);
    for (int k = first; k <= last; k++) {
        double *step = state_equation_shift(equation, k);
        if (shift)
            vector_add(n, 1, shift + (size_t)k * stride, step);
        for (Local i = 0; i < n; i++)
            marcher->most[i] = k == first ? step[i] : MAX(marcher->most[i], step[i]);
        free(step);
    }
    if (marcher->lift)
        vector_add(n, 1, marcher->lift, marcher->most);
    vector_clear(n, equation->model->dirichlet, marcher->most);
    for (Local i = 0; i < n; i++)
        marcher->matrix.diagonal[i] = equation->S.inner.diagonal[i] + marcher->most[i];
    marcher->solver.system.perturbed = last > first;
    solver_outdate(&marcher->solver);
    solver_prepare(&marcher->solver);
}

/* Turns to the slice that comes `place`-th, and sets its load, and its guess from the slice before. Returns
   false if that was the initial one, which is then solved for. */
static bool begin_step(Marcher *marcher, int place, const double *r, double *x, double *load)
{
    const StateEquation *equation = marcher->equation;
    Local n = equation->n;
    bool transposed = marcher->solver.system.transposed;
    int k = marcher->k = transposed ? equation->slices - 1 - place : place,
        before = transposed ? k + 1 : k - 1;
    double *slice = slice_of(equation, x, k);
    memcpy(load, slice_of(equation, r, k), n * sizeof *load);
    if (place > 0) {
        state_equation_add_lag(equation, MAX(k, before), transposed, slice_of(equation, x, before), load);
        memcpy(slice, slice_of(equation, x, before), n * sizeof *slice);
    } else {
        memset(slice, 0, n * sizeof *slice);
    }
    if (k >= state_equation_first(equation))
        return true;
    for (Local i = 0; i < n; i++) {
        double pivot = equation->start[i] + (marcher->shift ? marcher->shift[i] : 0);
        slice[i] = equation->start[i] > 0 ? load[i] / pivot : 0;
    }
    return false;
}

/* Each step corrects the slice before it. A cycle then errs only in the change from step to step, and its
   errors do not add up over the steps. */
void marcher_sweep(Marcher *marcher, bool transposed, const double *r, double *x)
{
    const StateEquation *equation = marcher->equation;
    Local n = equation->n;
    double *load = NEW(double, n), *defect = NEW(double, n), *change = NEW(double, n);
    marcher->solver.system.transposed = transposed;
    for (int place = 0; place < equation->slices; place++) {
        if (!begin_step(marcher, place, r, x, load))
            continue;
        double *slice = slice_of(equation, x, marcher->k);
        for (int cycle = 0; cycle < marcher->cycles; cycle++) {
            bool from_zero = place == 0 && cycle == 0;
            if (!from_zero) {
                apply_step(marcher, slice, defect);
                vector_blend(n, 1, load, -1, defect);
            }
            solver_precondition(&marcher->solver, from_zero ? load : defect, change);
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
    LinearSystem *system = &marcher->solver.system;
    Recycler recycler = {.A = &system->product};
    system->transposed = transposed;
    for (int place = 0; place < equation->slices && hardest.reason == STOP_CONVERGED; place++) {
        if (!begin_step(marcher, place, r, x, load))
            continue;
        double *slice = slice_of(equation, x, marcher->k);
        bool recycles = system->definite && !system->perturbed && equation->slices > 1 &&
                        !marcher->solver.method.preconditioner->exact;
        if (recycles)
            recycler_guess(&recycler, load, slice);
        solve_surely(&marcher->solver, load, slice, (StopRule){tolerance, .reference = reference});
        if (recycles && end->iterations > 0)
            recycler_learn(&recycler, slice);
        if (marcher->solver.system.definite)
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
