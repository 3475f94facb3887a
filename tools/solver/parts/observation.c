#include "parts/observation.h"

#include "lib/base/team.h"
#include "linalg/spmm.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

Observation observation_create(const StateEquation *equation)
{
    const Model *model = equation->model;
    Observation observation = {equation, .M = split_create(model, form_of(MATRIX_MASS))};
    if (!model->header->observed_everywhere)
        matrix_prune(&observation.M.inner);
    if (model->header->actuators)
        matrix_streamline(&observation.M.inner);
    if (!model->header->sensors || !equation->time.steps)
        return observation;
    observation.sensor = system_read_sensors(model->system, &observation.sensors);
    Local corners = MAX_CORNERS * observation.sensors;
    Global *number = NEW(Global, corners);
    for (Local c = 0; c < corners; c++)
        number[c] = model->copies.number[observation.sensor[c / MAX_CORNERS].copy[c % MAX_CORNERS]];
    observation.corners = halo_create(model->size, corners, number);
    free(number);
    return observation;
}

void observation_free(Observation *observation)
{
    split_free(&observation->M);
    if (observation->corners)
        halo_free(observation->corners);
    free(observation->sensor);
}

double sensor_share(const Sensor *sensor, TimeGrid time, int k)
{
    return fmax(1 - fabs(sensor->time / time_step(time) - k), 0);
}

void observation_read(const Observation *observation, const double *y, double *reading)
{
    const StateEquation *equation = observation->equation;
    double(*value)[MAX_CORNERS] = allocate(observation->sensors, sizeof *value);
    memset(reading, 0, observation->sensors * sizeof *reading);
    for (int k = 0; k < equation->slices; k++) {
        halo_fetch(observation->corners, slice_of(equation, y, k), *value);
        for (Local s = 0; s < observation->sensors; s++) {
            const Sensor *sensor = &observation->sensor[s];
            reading[s] +=
                sensor_share(sensor, equation->time, k) * vector_share(MAX_CORNERS, sensor->shape, value[s]);
        }
    }
    free(value);
}

/* The transpose of observation_read, with the readings' weights. */
static void add_readings(const Observation *observation, double factor, const double *reading, double *out)
{
    const StateEquation *equation = observation->equation;
    double(*share)[MAX_CORNERS] = allocate(observation->sensors, sizeof *share);
    for (int k = 0; k < equation->slices; k++) {
        for (Local s = 0; s < observation->sensors; s++) {
            const Sensor *sensor = &observation->sensor[s];
            double weight =
                sensor->weight * sensor_share(sensor, equation->time, k) / time_step(equation->time);
            for (int c = 0; c < MAX_CORNERS; c++)
                share[s][c] = factor * weight * sensor->shape[c] * reading[s];
        }
        halo_combine(observation->corners, COMBINE_SUM, *share, slice_of(equation, out, k));
        vector_clear(equation->n, equation->model->dirichlet, slice_of(equation, out, k));
    }
    free(share);
}

void observation_load(const Observation *observation, const double *y, double *load)
{
    const StateEquation *equation = observation->equation;
    const Model *model = equation->model;
    memset(load, 0, equation->size * sizeof *load);
    for (int k = 0; k < equation->slices; k++) {
        if (observation_weight(observation, k) == 0)
            continue;
        double *b = model_target(model, k);
        if (model->header->has[VECTOR_DIRICHLET] || k < state_equation_first(equation))
            split_add_rim(model, &observation->M, -1, slice_of(equation, y, k), b);
        vector_clear(equation->n, model->dirichlet, b);
        vector_add(equation->n, observation_weight(observation, k), b, slice_of(equation, load, k));
        free(b);
    }
    if (observation->corners) {
        double *reading = NEW(double, observation->sensors);
        for (Local s = 0; s < observation->sensors; s++)
            reading[s] = observation->sensor[s].value;
        add_readings(observation, 1, reading, load);
        free(reading);
    }
}

void observation_add(const Observation *observation, double factor, const double *x, double *out)
{
    const StateEquation *equation = observation->equation;
    if (observation->corners) {
        double *reading = NEW(double, observation->sensors);
        observation_read(observation, x, reading);
        add_readings(observation, factor, reading, out);
        free(reading);
        return;
    }
    for (int k = 0, end; k < equation->slices; k = end) {
        double weight = observation_weight(observation, k);
        for (end = k + 1; end < equation->slices && observation_weight(observation, end) == weight;)
            end++;
        if (weight != 0)
            matrix_multiply_each(&observation->M.inner, end - k, factor * weight, slice_of(equation, x, k),
                                 true, slice_of(equation, out, k));
    }
}

double *observation_lumped(const Observation *observation)
{
    return split_row_sums(observation->equation->model, &observation->M);
}

void observation_guess(const Observation *observation, double *y)
{
    const StateEquation *equation = observation->equation;
    const Model *model = equation->model;
    double *m = observation_lumped(observation);
    for (int k = state_equation_first(equation); k < equation->slices; k++) {
        double *b = model_target(model, k), sum[2] = {0};
        for (Local i = 0; i < equation->n; i++) {
            sum[0] += b[i];
            sum[1] += m[i];
        }
        for (Local s = 0; s < observation->sensors; s++) {
            sum[0] += observation->sensor[s].value;
            sum[1]++;
        }
        team_sums(sum, 2);
        for (Local i = 0; i < equation->n; i++)
            if (!model->dirichlet[i])
                slice_of(equation, y, k)[i] = m[i] > 0 ? b[i] / m[i] : sum[1] > 0 ? sum[0] / sum[1] : 0;
        free(b);
    }
    free(m);
}

double observation_misfit(const Observation *observation, const double *y)
{
    const StateEquation *equation = observation->equation;
    const Model *model = equation->model;
    double misfit = 0;
    if (observation->corners) {
        double *reading = NEW(double, observation->sensors);
        observation_read(observation, y, reading);
        for (Local s = 0; s < observation->sensors; s++)
            misfit += observation->sensor[s].weight * pow(reading[s] - observation->sensor[s].value, 2);
        free(reading);
        return team_sum(misfit);
    }
    for (int k = 0; k < equation->slices; k++)
        if (time_misfit_weight(equation->time, k) != 0) {
            const double *state = slice_of(equation, y, k);
            misfit += time_misfit_weight(equation->time, k) *
                      model_misfit(model, k, state, split_times(model, &observation->M, state));
        }
    return fmax(misfit + model->header->target_square, 0);
}
