/* The responses G = E⁻¹B of the state to the actuators' unit amplitudes, which are numbered by step, and then
   by actuator.

   State slice first + j responds to the steps up to j, and keeps those responses side by side, the latest
   step's first. Unless a slope varies in time, a response depends only on its age, so all slices share one
   array, and one march for each actuator fills it. */
#pragma once

#include "precond/marches.h"

static const double RESPONSE_TOLERANCE = 1e-8;

typedef struct {
    const Kkt *kkt;
    int actuators, steps, unknowns;
    int n;       /* the length of a response, but at least 1, as BLAS wants it */
    bool varies; /* each state slice has responses of its own */
    double *G;
} Responses;

/* Makes room for them. Free G. */
Responses responses_create(const Kkt *kkt);

/* Computes them, and on the way solves `other`, unless that is NULL. Collective. */
Convergence responses_find(Responses *self, Marcher *marcher, const March *other);

/* Those in state slice first + j, how many they are, and the amplitude that one of them answers. */
static inline double *responses_in(const Responses *self, int j)
{
    return self->G + (size_t)self->varies * self->n * self->actuators * j * (j + 1) / 2;
}

static inline int responses_count(const Responses *self, int j)
{
    return (j + 1) * self->actuators;
}

static inline int responses_cause(const Responses *self, int j, int column)
{
    return (j - column / self->actuators) * self->actuators + column % self->actuators;
}

/* y += G u, for amplitudes that every rank has; and q += this rank's share of Gᵀf. */
void responses_add(const Responses *self, const double *u, double *y);
void responses_add_gradient(const Responses *self, const double *f, double *q);

/* G's row for one entry of the state, and its column for one amplitude. */
void responses_row(const Responses *self, Local entry, double *row);
void responses_column(const Responses *self, int unknown, double *y);
