#include "precond/responses.h"

#include "linalg/vector.h"

#include <cblas.h>
#include <string.h>

Responses responses_create(const Kkt *kkt)
{
    const StateEquation *equation = kkt->equation;
    int actuators = equation->model->header->actuators, steps = kkt->controls->slices;
    Responses self = {kkt,
                      actuators,
                      steps,
                      actuators * steps,
                      MAX(equation->n, 1),
                      .varies = equation->slope && steps > 1};
    self.G = NEW(double, (size_t)self.n *self.unknowns *(self.varies ? steps + 1 : 2) / 2);
    return self;
}

/* A control of the initial state is no actuator, so j < steps. */
static double *state_slice(const Responses *self, const double *y, int j)
{
    return slice_of(self->kkt->equation, y, self->kkt->controls->first + j);
}

/* Where slice j keeps its response to an amplitude. */
static double *response_to(const Responses *self, int j, int unknown)
{
    return responses_in(self, j) + (size_t)self->n * responses_cause(self, j, unknown);
}

/* With a new load. Responses that vary do not lie evenly apart, so they get a new trajectory too. */
static March march_for(const Responses *self, int unknown)
{
    const Kkt *kkt = self->kkt;
    const Controls *controls = kkt->controls;
    double *u = NEW(double, controls->each), *load = ZEROS(double, kkt->equation->n);
    for (Local c = 0; c < controls->each; c++)
        u[c] = c == unknown % self->actuators;
    controls_add_load(controls, 1, u, load);
    vector_clear(kkt->equation->n, kkt->equation->model->dirichlet, load);
    free(u);
    return (March){load, self->varies ? NEW(double, kkt->states) : response_to(self, 0, unknown),
                   .tolerance = RESPONSE_TOLERANCE,
                   .stride = (size_t)self->n * (self->varies ? 1 : self->actuators),
                   .pulse = controls->first + unknown / self->actuators};
}

static void end_march(Responses *self, int unknown, const March *march)
{
    for (int first = unknown / self->actuators, j = first; self->varies && j < self->steps; j++)
        memcpy(response_to(self, j, unknown), march->x + (j - first) * march->stride,
               self->kkt->equation->n * sizeof(double));
    FREE((double *)march->r, self->varies ? march->x : NULL);
}

Convergence responses_find(Responses *self, Marcher *marcher, const March *other)
{
    Convergence hardest = {0};
    int all = self->varies ? self->unknowns : self->actuators, width = marches_at_once(marcher);
    for (int first = 0; first < all || other; first += width) {
        March march[LANES];
        int own = 0;
        for (; own < width && first + own < all; own++)
            march[own] = march_for(self, first + own);
        bool joins = other && own < width;
        if (joins) {
            march[own] = *other;
            other = NULL;
        }
        keep_hardest(&hardest, marches_solve(marcher, own + joins, march));
        for (int lane = 0; lane < own; lane++)
            end_march(self, first + lane, &march[lane]);
    }
    return hardest;
}

/* How many slices go through BLAS at once. They share their responses. */
static int slices_from(const Responses *self, int j)
{
    enum { MOST = 16 };
    return self->varies ? 1 : MIN(MOST, self->steps - j);
}

void responses_add(const Responses *self, const double *u, double *y)
{
    for (int first = 0, slices; first < self->steps; first += slices) {
        slices = slices_from(self, first);
        int columns = responses_count(self, first + slices - 1);
        double *mix = ZEROS(double, columns *slices);
        for (int j = first; j < first + slices; j++)
            for (int c = 0; c < responses_count(self, j); c++)
                mix[(j - first) * columns + c] = u[responses_cause(self, j, c)];
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, self->kkt->equation->n, slices, columns, 1,
                    responses_in(self, first), self->n, mix, columns, 1, state_slice(self, y, first),
                    self->n);
        free(mix);
    }
}

void responses_add_gradient(const Responses *self, const double *f, double *q)
{
    for (int first = 0, slices; first < self->steps; first += slices) {
        slices = slices_from(self, first);
        int columns = responses_count(self, first + slices - 1);
        double *product = ZEROS(double, columns *slices);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, columns, slices, self->kkt->equation->n, 1,
                    responses_in(self, first), self->n, state_slice(self, f, first), self->n, 1, product,
                    columns);
        for (int j = first; j < first + slices; j++)
            for (int c = 0; c < responses_count(self, j); c++)
                q[responses_cause(self, j, c)] += product[(j - first) * columns + c];
        free(product);
    }
}

void responses_row(const Responses *self, Local entry, double *row)
{
    Local n = self->kkt->equation->n;
    int j = entry / n - self->kkt->controls->first;
    vector_fill(self->unknowns, 0, row);
    for (int c = 0; c < responses_count(self, j); c++)
        row[responses_cause(self, j, c)] = responses_in(self, j)[(size_t)c * self->n + entry % n];
}

void responses_column(const Responses *self, int unknown, double *y)
{
    vector_fill(self->kkt->states, 0, y);
    for (int j = unknown / self->actuators; j < self->steps; j++)
        memcpy(state_slice(self, y, j), response_to(self, j, unknown), self->kkt->equation->n * sizeof *y);
}
