#include "parts/state_equation.h"

#include "lib/base/team.h"
#include "linalg/spmm.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

static const double PENALTY = 1e8; /* over S's diagonal */

/* M_c/τ + weight × A. */
static Form step_form(TimeGrid time, double weight)
{
    return (Form){
        .weight = {[MATRIX_STATE] = weight, [MATRIX_CAPACITY] = time.steps ? 1 / time_step(time) : 0}};
}

StateEquation state_equation_create(const Model *model)
{
    TimeGrid time = model->header->time;
    Local n = model->size;
    if (team_max((double)n * (time.steps + 1)) * 3 > INT32_MAX)
        refuse("time.steps: too many states for each rank. Use more ranks, or fewer steps.");
    StateEquation equation = {model, time, time.steps + 1, n, .size = n * (time.steps + 1)};
    equation.S = split_create(model, step_form(time, time_theta(time)));
    const double *diagonal = equation.S.inner.diagonal;
    if (time.steps) {
        equation.L = split_create(model, step_form(time, time_theta(time) - 1));
        equation.A = merge(model, form_of(MATRIX_STATE), model->dirichlet);
        if (!equation.A.lower)
            csr_drop_noise(&equation.A.upper, equation.A.diagonal);
        matrix_streamline(&equation.A);
        matrix_streamline(&equation.L.inner);
        equation.start = NEW(double, n);
        for (Local i = 0; i < n; i++)
            equation.start[i] = fabs(diagonal[i]);
    }
    if (model->controlled) {
        equation.penalty = NEW(double, n);
        for (Local i = 0; i < n; i++)
            equation.penalty[i] = model->controlled[i] * PENALTY * fabs(diagonal[i]);
    }
    equation.nonlinear = model->header->nonlinear ? nonlinear_open(model->system) : NULL;
    equation.slope = equation.nonlinear ? ZEROS(double, equation.size) : NULL;
    return equation;
}

void state_equation_free(StateEquation *equation)
{
    split_free(&equation->S);
    if (equation->time.steps) {
        split_free(&equation->L);
        matrix_free(&equation->A);
    }
    if (equation->nonlinear)
        nonlinear_free(equation->nonlinear);
    FREE(equation->start, equation->penalty, equation->slope);
}

void state_equation_prescribe(const StateEquation *equation, double *y)
{
    const Model *model = equation->model;
    for (int k = 0; k < equation->slices; k++) {
        bool initial = k < state_equation_first(equation);
        double *value = model_step(model, initial ? VECTOR_INITIAL : VECTOR_DIRICHLET, k);
        for (Local i = 0; i < equation->n; i++)
            if (initial || model->dirichlet[i])
                slice_of(equation, y, k)[i] = value[i];
        free(value);
    }
}

void state_equation_import(const StateEquation *equation, int k, const double *values, double *y)
{
    const Model *model = equation->model;
    for (Local i = 0; k >= state_equation_first(equation) && i < equation->n; i++)
        if (!model->dirichlet[i])
            slice_of(equation, y, k)[i] = values[model->copies.home[i]];
}

void state_equation_load(const StateEquation *equation, const double *y, double *load)
{
    const Model *model = equation->model;
    Local n = equation->n;
    bool lifted = model->header->has[VECTOR_DIRICHLET] || model->header->has[VECTOR_INITIAL];
    for (int k = 0; k < equation->slices; k++) {
        bool initial = k < state_equation_first(equation);
        double *F = model_step(model, initial ? VECTOR_INITIAL : VECTOR_LOAD, k);
        if (initial)
            vector_multiply(n, equation->start, F, F);
        if (!initial && lifted)
            split_add_rim(model, &equation->S, -1, slice_of(equation, y, k), F);
        if (k > 0 && lifted)
            split_add_rim(model, &equation->L, 1, slice_of(equation, y, k - 1), F);
        if (!initial && equation->penalty) {
            double *g = model_step(model, VECTOR_DIRICHLET, k);
            vector_add_product(n, 1, equation->penalty, g, F);
            free(g);
        }
        vector_clear(n, model->dirichlet, memcpy(slice_of(equation, load, k), F, n * sizeof *F));
        free(F);
    }
}

void state_equation_weigh(const StateEquation *equation, const double *weight, const double *x, double *out)
{
    vector_fill(state_equation_first(equation) * equation->n, 0, out);
    for (int k = state_equation_first(equation); k < equation->slices; k++)
        vector_multiply(equation->n, weight, slice_of(equation, x, k), slice_of(equation, out, k));
}

static Matrix oriented(const Matrix *A, bool transposed)
{
    return transposed ? matrix_transposed(A) : *A;
}

/* out += factor × x times what the penalty and the slope add to S in row k. */
static void add_step_diagonal(const StateEquation *equation, int k, double factor, const double *x,
                              double *out)
{
    if (equation->penalty)
        vector_add_product(equation->n, factor, equation->penalty, x, out);
    if (equation->slope)
        vector_add_product(equation->n, factor * time_theta(equation->time),
                           slice_of(equation, equation->slope, k), x, out);
}

/* out += factor × x times what the slope adds to L in row k. */
static void add_lag_diagonal(const StateEquation *equation, int k, double factor, const double *x,
                             double *out)
{
    if (equation->slope && equation->time.crank_nicolson)
        vector_add_product(equation->n, -factor / 2, slice_of(equation, equation->slope, k - 1), x, out);
}

void state_equation_step(const StateEquation *equation, int k, bool transposed, const double *x, double *out)
{
    Matrix S = oriented(&equation->S.inner, transposed);
    matrix_apply(&S, x, out);
    add_step_diagonal(equation, k, 1, x, out);
}

void state_equation_add_lag(const StateEquation *equation, int k, bool transposed, const double *x,
                            double *out)
{
    Matrix L = oriented(&equation->L.inner, transposed);
    matrix_multiply(&L, 1, x, true, out);
    add_lag_diagonal(equation, k, 1, x, out);
}

void state_equation_add_drift(const StateEquation *equation, int k, bool transposed, const double *x,
                              double *out)
{
    Matrix A = oriented(&equation->A, transposed);
    matrix_multiply(&A, -1, x, true, out);
    add_step_diagonal(equation, k, -1, x, out);
    add_lag_diagonal(equation, k + transposed, 1, x, out);
}

/* S x_k - L x_k-1 is A x_k + L (x_k - x_k-1), where A may have fewer entries than S. */
void state_equation_apply(const StateEquation *equation, bool transposed, const double *x, double *out)
{
    int steps = equation->time.steps;
    if (!steps) {
        state_equation_step(equation, 0, transposed, x, out);
        return;
    }
    if (vector_is_zero(equation->size, x)) {
        vector_fill(equation->size, 0, out);
        return;
    }
    if (transposed)
        state_equation_step(equation, steps, true, slice_of(equation, x, steps),
                            slice_of(equation, out, steps));
    Matrix A = oriented(&equation->A, transposed), L = oriented(&equation->L.inner, transposed);
    matrix_multiply_steps(&A, &L, steps - transposed, slice_of(equation, x, 1),
                          slice_of(equation, x, 2 * transposed), slice_of(equation, out, 1));
    vector_multiply(equation->n, equation->start, x, out);
    if (transposed)
        matrix_multiply(&L, -1, slice_of(equation, x, 1), true, out);
    for (int k = 1; k <= steps - transposed; k++)
        add_step_diagonal(equation, k, 1, slice_of(equation, x, k), slice_of(equation, out, k));
    for (int k = 1; k <= steps; k++)
        add_lag_diagonal(equation, k, -1, slice_of(equation, x, k - !transposed),
                         slice_of(equation, out, k - transposed));
}

double *state_equation_shift(const StateEquation *equation, int k)
{
    Local n = equation->n;
    double *shift = equation->penalty ? vector_copy(n, equation->penalty) : ZEROS(double, n);
    if (equation->slope)
        vector_add(n, time_theta(equation->time), slice_of(equation, equation->slope, k), shift);
    return shift;
}

/* N, N' or N'' of slice k, as a new vector. NULL if it is not finite. */
static double *derivative(const StateEquation *equation, int order, int k, const double *y)
{
    const Model *model = equation->model;
    double *values = model_spread(model, slice_of(equation, y, k)), *shares[3] = {0};
    shares[order] = NEW(double, model->copies.count);
    bool finite = nonlinear_evaluate(equation->nonlinear, time_of_state(equation->time, k), values, shares[0],
                                     shares[1], shares[2]);
    double *sum = model_sum(model, shares[order]);
    free(values);
    if (order > 0)
        for (Local i = 0; i < equation->n; i++)
            sum[i] = isfinite(sum[i]) && !model->dirichlet[i] ? sum[i] : 0;
    else if (team_any(!finite)) {
        free(sum);
        return NULL;
    }
    return sum;
}

/* The weight with which N of slice j counts in row k. */
static double nonlinear_weight(const StateEquation *equation, int k, int j)
{
    if (k < state_equation_first(equation) || k >= equation->slices || j < 0)
        return 0;
    return k == j ? time_theta(equation->time) : 1 - time_theta(equation->time);
}

bool state_equation_add_remainder(const StateEquation *equation, const double *y, double *out)
{
    Local n = equation->n;
    for (int j = 0; j < equation->slices && equation->nonlinear; j++) {
        if (nonlinear_weight(equation, j, j) + nonlinear_weight(equation, j + 1, j) == 0)
            continue;
        double *N = derivative(equation, 0, j, y);
        if (!N)
            return false;
        vector_add_product(n, -1, slice_of(equation, equation->slope, j), slice_of(equation, y, j), N);
        vector_clear(n, equation->model->dirichlet, N);
        for (int k = j; k <= j + 1; k++)
            if (nonlinear_weight(equation, k, j) != 0)
                vector_add(n, nonlinear_weight(equation, k, j), N, slice_of(equation, out, k));
        free(N);
    }
    return true;
}

void state_equation_admit(const StateEquation *equation, double *y)
{
    static const double trials[] = {0, 1, 300, -1, 1e-3, 1e4};
    double *out = ZEROS(double, equation->size);
    for (int t = 0; !state_equation_add_remainder(equation, y, out); t++) {
        if (t == LENGTH(trials))
            refuse("equation.nonlinear: a nonlinear term is not finite for the target, the boundary values "
                   "or any "
                   "state that was tried as a start. Check its divisions, roots and logarithms.");
        for (Local at = state_equation_first(equation) * equation->n; at < equation->size; at++)
            y[at] = equation->model->dirichlet[at % equation->n] ? y[at] : trials[t];
    }
    free(out);
}

void state_equation_linearise(StateEquation *equation, const double *y, const double *p, double *curvature)
{
    Local n = equation->n;
    if (curvature)
        memset(curvature, 0, equation->size * sizeof *curvature);
    for (int j = 0; j < equation->slices; j++) {
        double *slope = derivative(equation, 1, j, y),
               *second = curvature ? derivative(equation, 2, j, y) : NULL;
        memcpy(slice_of(equation, equation->slope, j), slope, n * sizeof *slope);
        for (int k = j; curvature && k <= j + 1; k++)
            if (nonlinear_weight(equation, k, j) != 0)
                vector_add_product(n, nonlinear_weight(equation, k, j), second, slice_of(equation, p, k),
                                   slice_of(equation, curvature, j));
        FREE(slope, second);
    }
    equation->linearisations++;
}

bool state_equation_floats(const StateEquation *equation)
{
    if (!equation->model->header->floating || equation->time.steps)
        return false;
    double excess = 0;
    for (Local i = 0; i < equation->n; i++)
        excess +=
            (equation->slope ? fabs(equation->slope[i]) : 0) - 1e-13 * fabs(equation->S.inner.diagonal[i]);
    return team_sum(excess) <= 0;
}

double *state_equation_flux(const StateEquation *equation, int k, const double *y, const double *force)
{
    const Model *model = equation->model;
    Local n = equation->n;
    if (!model->controlled && model_count_free(model, model->dirichlet) == model_vertices(model))
        return NULL;
    if (k < state_equation_first(equation))
        return ZEROS(double, model->copies.count);
    double *flux = model_step(model, VECTOR_LOAD, k);
    if (force)
        vector_add(n, 1, force, flux);
    vector_scale(n, -1, flux);
    for (int j = MAX(k - 1, 0); j <= k; j++) {
        const Split *block = j == k ? &equation->S : &equation->L;
        split_add_rim(model, block, j == k ? 1 : -1, slice_of(equation, y, j), flux);
        if (model->controlled)
            matrix_multiply(&block->inner, j == k ? 1 : -1, slice_of(equation, y, j), true, flux);
        double weight = nonlinear_weight(equation, k, j);
        double *N = equation->nonlinear && weight != 0 ? derivative(equation, 0, j, y) : NULL;
        if (N)
            vector_add(n, weight, N, flux);
        free(N);
    }
    for (Local i = 0; i < n; i++)
        flux[i] = model->dirichlet[i] || (model->controlled && model->controlled[i]) ? flux[i] : 0;
    double *values = model_spread(model, flux);
    free(flux);
    return values;
}
