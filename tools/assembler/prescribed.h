/* What is given at vertices: Dirichlet values, bounds, the prior and the initial state. A vertex may learn of
   them from a facet or a cell of another subdomain, so they are found for all of a rank's copies at once. */
#pragma once

#include "lib/fem/nodes.h"
#include "lib/formats/copies.h"
#include "lib/formats/system_write.h"
#include "lib/problem/problem.h"

typedef struct {
    Problem *problem;
    const SystemHeader *header;
    const Copies *copies;
    NodeList cells, facets; /* the first is empty if nothing is given in the volume */
    uint8_t *flags;         /* [copies] */
    int *standing;          /* [copies], 1 + the condition's priority at a Dirichlet vertex, else 0 */
} Prescribed;

Prescribed prescribed_create(Problem *problem, const SystemHeader *header, const Copies *copies);
void prescribed_free(Prescribed *prescribed);

/* From the subdomain whose copies start at `offset`. */
void prescribed_gather(Prescribed *prescribed, const Patch *patch, Local offset);

/* The calls below are collective. The first sets the flags, and must come before the others. */
void prescribed_agree(Prescribed *prescribed);

/* Writes the vectors of values, for all steps. Refuses bounds that cannot be met. */
void prescribed_write(const Prescribed *prescribed, SystemWriter *writer);

/* Each actuator's bounds at the problem's present time: the tightest over the place where it acts. */
void prescribed_on_amplitudes(const Prescribed *prescribed, double *lower, double *upper);

/* Actuator j's shape at the controlled Dirichlet vertices, as a new array; NULL if it is at none. */
double *prescribed_actuator_values(const Prescribed *prescribed, int j);

/* When step k's bounds on the control, and its prior, are taken. */
static inline double time_of_bounds(TimeGrid grid, int k)
{
    return k ? time_of_control(grid, k) : 0;
}
