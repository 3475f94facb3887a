#include "parts/controls.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

bool controls_are_lumped(const Controls *controls)
{
    return controls->equation->model->header->problem == PROBLEM_LUMPED;
}

static Matrix merge_on_controls(const Controls *controls, MatrixName name)
{
    const Model *model = controls->equation->model;
    Matrix A = controls->apart ? merge_apart(model, form_of(name)) : merge(model, form_of(name), NULL);
    matrix_prune(&A);
    return A;
}

static void create_field(Controls *controls)
{
    const StateEquation *equation = controls->equation;
    const Model *model = equation->model;
    controls->each = controls->apart ? model->copies.count : model->size;
    if (controls_are_lumped(controls)) {
        double *D = system_read_vector(model->system, VECTOR_LUMPED);
        controls->R = matrix_create(controls->each, controls->apart ? D : model_sum(model, D), &(Entries){0});
        controls->B = controls->R;
    } else {
        controls->R = merge_on_controls(controls, MATRIX_CONTROL_MASS);
        if (model->header->shape[MATRIX_CONTROL])
            controls->B = merge_on_controls(controls, MATRIX_CONTROL);
    }
    controls->diagonal = controls->kind == CONTROL_INITIAL ? equation->start : equation->penalty;
    controls->mass = matrix_row_sums(&controls->R);
}

/* Column j of B. */
static double *actuator_load(const StateEquation *equation, int j)
{
    const Model *model = equation->model;
    double *load = model_sum(model, system_read_actuator(model->system, j));
    double *values = equation->penalty ? system_read_actuator_values(model->system, j) : NULL;
    if (values) {
        values = model_pick(model, values);
        vector_add_product(model->size, 1, equation->penalty, values, load);
    }
    free(values);
    return load;
}

static void create_actuators(Controls *controls)
{
    const Model *model = controls->equation->model;
    int count = model->header->actuators;
    Triplets Bt = {0};
    for (int j = 0; j < count; j++) {
        double *load = actuator_load(controls->equation, j);
        for (Local i = 0; i < model->size; i++)
            if (load[i] != 0)
                triplets_add(&Bt, j, i, load[i]);
        free(load);
    }
    controls->Bt = csr_from_triplets(&Bt, count, model->size);

    Actuators actuators = system_read_actuators(model->system, 0);
    controls->each = team_rank() == 0 ? count : 0;
    double *diagonal = NEW(double, controls->each);
    Entries gram = {0};
    for (int i = 0; i < controls->each; i++) {
        diagonal[i] = actuators.gram[i * count + i];
        for (int j = i + 1; j < count; j++)
            entries_add(&gram, i, j, actuators.gram[i * count + j]);
    }
    controls->R = matrix_create(controls->each, diagonal, &gram);
    controls->mass = vector_copy(controls->each, actuators.size);
    actuators_free(&actuators);
}

Controls controls_create(const StateEquation *equation, bool apart)
{
    ControlKind kind = equation->model->header->control;
    bool initial = kind == CONTROL_INITIAL;
    Controls controls = {equation, kind, apart, .first = initial ? 0 : state_equation_first(equation)};
    controls.slices = initial ? 1 : equation->slices - controls.first;
    controls.duration = initial ? 1 : time_step(equation->time);
    (kind == CONTROL_ACTUATORS ? create_actuators : create_field)(&controls);
    controls.size = controls.slices * controls.each;
    controls.idle = NEW(bool, controls.each);
    for (Local c = 0; c < controls.each; c++)
        controls.idle[c] = controls.R.diagonal[c] == 0;
    controls.rho = NEW(double, controls.each);
    return controls;
}

void controls_free(Controls *controls)
{
    if (controls->B.diagonal && !controls_are_lumped(controls))
        matrix_free(&controls->B);
    matrix_free(&controls->R);
    csr_free(&controls->Bt);
    FREE(controls->idle, controls->rho, controls->mass);
}

void controls_set_rho(Controls *controls, double rho)
{
    const Model *model = controls->equation->model;
    vector_fill(controls->each, rho * controls->duration / time_step(controls->equation->time),
                controls->rho);
    if (model->header->rho == 0)
        return;
    double *D = model_vector(model, VECTOR_LUMPED), *weighted = model_vector(model, VECTOR_WEIGHTED);
    for (Local i = 0; i < model->size; i++)
        D[i] /= weighted[i];
    double *values = model_spread(model, D);
    controls_import(controls, values, NULL, controls->rho);
    FREE(D, weighted, values);
}

double *controls_data(const Controls *controls, VectorName name, int j)
{
    const Model *model = controls->equation->model;
    int k = controls->first + j;
    if (controls->kind == CONTROL_ACTUATORS) {
        Actuators all = system_read_actuators(model->system, k);
        double *data = vector_copy(controls->each, name == VECTOR_LOWER   ? all.lower
                                                   : name == VECTOR_UPPER ? all.upper
                                                                          : all.prior);
        actuators_free(&all);
        return data;
    }
    if (model->header->has[name])
        return controls->apart ? system_read_step(model->system, name, k) : model_step(model, name, k);
    double *data = NEW(double, controls->each);
    vector_fill(controls->each, name == VECTOR_LOWER ? -INFINITY : name == VECTOR_UPPER ? INFINITY : 0, data);
    return data;
}

double *controls_amplitudes(const Controls *controls, const double *u)
{
    double *amplitudes = NEW(double, controls->Bt.rows);
    memcpy(amplitudes, u, controls->each * sizeof *u);
    team_broadcast(amplitudes, controls->Bt.rows * sizeof *amplitudes);
    return amplitudes;
}

static double *actuators_load(const Controls *controls, const double *u)
{
    const Csr *Bt = &controls->Bt;
    double *amplitudes = controls_amplitudes(controls, u), *load = ZEROS(double, Bt->cols);
    for (Local j = 0; j < Bt->rows; j++)
        for (Offset at = Bt->start[j]; at < Bt->start[j + 1]; at++)
            load[Bt->col[at]] += Bt->value[at] * amplitudes[j];
    free(amplitudes);
    return load;
}

double *controls_source(const Controls *controls, const double *u)
{
    const StateEquation *equation = controls->equation;
    const Model *model = equation->model;
    if (controls->kind == CONTROL_ACTUATORS && model->controlled) {
        double *amplitudes = controls_amplitudes(controls, u), *shares = ZEROS(double, model->copies.count);
        for (int j = 0; j < controls->Bt.rows; j++) {
            double *column = system_read_actuator(model->system, j);
            vector_add(model->copies.count, amplitudes[j], column, shares);
            free(column);
        }
        free(amplitudes);
        return model_sum(model, shares);
    }
    if (controls->kind == CONTROL_ACTUATORS)
        return actuators_load(controls, u);
    if (!controls->B.diagonal)
        return ZEROS(double, model->size);
    double *load = NEW(double, controls->each);
    matrix_apply(&controls->B, u, load);
    return controls->apart ? model_sum(model, load) : load;
}

void controls_add_load(const Controls *controls, double factor, const double *u, double *load)
{
    Local n = controls->equation->n;
    double *source = (controls->kind == CONTROL_ACTUATORS ? actuators_load : controls_source)(controls, u);
    vector_add(n, factor, source, load);
    free(source);
    if (controls->diagonal)
        vector_add_product(n, factor, controls->diagonal, u, load);
}

void controls_restrict(const Controls *controls, const double *p, double *q)
{
    if (controls->kind == CONTROL_ACTUATORS) {
        double *sum = NEW(double, controls->Bt.rows);
        csr_apply(&controls->Bt, p, sum);
        team_sums(sum, controls->Bt.rows);
        memcpy(q, sum, controls->each * sizeof *q);
        free(sum);
        return;
    }
    double *values = controls->apart ? model_spread(controls->equation->model, p) : NULL;
    if (controls->B.diagonal)
        matrix_apply_transpose(&controls->B, values ? values : p, q);
    else
        vector_fill(controls->each, 0, q);
    if (controls->diagonal)
        vector_add_product(controls->each, 1, controls->diagonal, p, q);
    free(values);
}

double *controls_action(const Controls *controls, bool free_only)
{
    const Model *model = controls->equation->model;
    double *ones = NEW(double, model->size), *action = NEW(double, controls->each);
    for (Local i = 0; i < model->size; i++)
        ones[i] = !model->dirichlet[i] && !(free_only && model->controlled && model->controlled[i]);
    controls_restrict(controls, ones, action);
    free(ones);
    return action;
}

void controls_apply_cost(const Controls *controls, const double *u, double *out)
{
    matrix_apply(&controls->R, u, out);
    vector_multiply(controls->each, controls->rho, out, out);
}

void controls_relax(const Controls *controls, const double *shift, const bool *held, const double *q,
                    double *u)
{
    const Csr *U = &controls->R.upper;
    Local n = controls->each;
    double *inverse = NEW(double, n);
    for (Local c = 0; c < n; c++) {
        inverse[c] = held[c] ? 0 : 1 / (controls->R.diagonal[c] + (shift ? shift[c] / controls->rho[c] : 0));
        u[c] = q[c] / controls->rho[c];
    }
    for (Local c = 0; c < n; c++) {
        double value = inverse[c] * u[c];
        for (Offset at = U->start[c]; at < U->start[c + 1]; at++)
            u[U->col[at]] -= U->value[at] * value;
    }
    for (Local c = n - 1; c >= 0; c--)
        u[c] = inverse[c] * (u[c] - csr_dot(U, U->start[c], U->start[c + 1], u));
    free(inverse);
}

double controls_square(const Controls *controls, const double *u, bool weighted)
{
    double *Ru = NEW(double, controls->each), square = 0;
    for (int j = 0; j < controls->slices; j++) {
        const double *slice = control_slice(controls, u, j);
        if (weighted)
            controls_apply_cost(controls, slice, Ru);
        else
            matrix_apply(&controls->R, slice, Ru);
        square += vector_share(controls->each, slice, Ru);
    }
    free(Ru);
    return fmax(team_sum(square), 0) * (weighted ? time_step(controls->equation->time) : controls->duration);
}

void controls_import(const Controls *controls, const double *values, const double *amplitudes, double *u)
{
    const Local *home = controls->equation->model->copies.home;
    for (Local c = 0; c < controls->each; c++)
        u[c] = amplitudes ? amplitudes[c] : values[controls->apart ? c : home[c]];
}

/* Σ amplitude · shape, projected with the lumped mass of each subdomain. */
static double *actuators_field(const Controls *controls, const double *u)
{
    const Model *model = controls->equation->model;
    double *field = controls_source(controls, u), *D = model_vector(model, VECTOR_LUMPED);
    for (Local i = 0; i < model->size; i++)
        field[i] = D[i] > 0 ? field[i] / D[i] : 0;
    double *values = model_spread(model, field);
    FREE(field, D);
    return values;
}

double *controls_field(const Controls *controls, const double *u)
{
    if (controls->kind == CONTROL_ACTUATORS)
        return actuators_field(controls, u);
    return controls->apart ? vector_copy(controls->each, u) : model_spread(controls->equation->model, u);
}
