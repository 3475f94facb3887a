#include "problem/auxiliary.h"

#include "lib/base/program.h"
#include "linalg/vector.h"
#include "precond/marching.h"

#include <math.h>

static const double TOLERANCE = 1e-11;

static void report_failure(Run *run, const char *what)
{
    run->failure = FAILURE_SINGULAR;
    warning("equation: the solve for %s failed, so the state equation is singular or nearly so. Check the "
            "reaction and the boundary conditions.",
            what);
}

/* With zeros on the whole boundary. */
static double *solve_inside(Run *run, MatrixName name, double *load, const char *what)
{
    const Model *model = run->model;
    Form form = form_of(name);
    Matrix A = merge(model, form, model->on_boundary);
    LinearSystem system = {model, matrix_operator(&A),        !form_is_general(model, form), &A,
                           form,  .fixed = model->on_boundary};
    Record record = {0};
    Solver solver = solver_create(system, plan_auxiliary_method(&run->plan), &record);
    double *x = ZEROS(double, model->size);
    vector_clear(model->size, model->on_boundary, load);
    if (!solve_surely(&solver, load, x, (StopRule){.tolerance = TOLERANCE}))
        report_failure(run, what);
    solver_free(&solver);
    record_free(&record);
    matrix_free(&A);
    return x;
}

double *solve_for_response(Run *run)
{
    double *load = model_vector(run->model, VECTOR_RESPONSE);
    double *target = solve_inside(run, MATRIX_STATE, load, "target.response_to");
    free(load);
    return target;
}

double solve_for_hm1(Run *run, const double *state)
{
    const Model *model = run->model;
    double *load = model_stream(model, form_of(MATRIX_MASS), state),
           *b = model_target(model, model->header->time.steps);
    vector_add(model->size, -1, b, load);
    double *potential = solve_inside(run, MATRIX_LAPLACIAN, load, "output.hm1");
    double square = vector_dot(model->size, load, potential);
    FREE(load, b, potential);
    return sqrt(fmax(square, 0));
}

/* Its residual ends up in the control, magnified, so a second solve takes that down to rounding. */
double *solve_uncontrolled(Run *run, const StateEquation *equation)
{
    Local size = equation->size;
    double *y = ZEROS(double, size), *load = NEW(double, size), *d = NEW(double, size);
    state_equation_prescribe(equation, y);
    state_equation_load(equation, y, load);
    Marcher *marcher = marcher_create(equation, plan_auxiliary_method(&run->plan));
    marcher_update(marcher, NULL, false, false);
    for (int round = 0; round < (state_equation_floats(equation) ? 6 : 2) && !run->failure; round++) {
        state_equation_apply(equation, false, y, d);
        vector_blend(size, 1, load, -1, d);
        Convergence end =
            marcher_solve(marcher, false, d, d, (StopRule){.tolerance = round == 0 ? TOLERANCE : 1e-4});
        vector_add(size, 1, d, y);
        if (end.reason != STOP_CONVERGED)
            report_failure(run, "the state without control");
        free(end.history);
    }
    marcher_free(marcher);
    FREE(load, d);
    return y;
}
