/* Actuators: u = Σ amplitude · shape. A column of B is the load of a shape, and R holds the shapes' L²
   products. Most shapes cover a small part of the mesh, so the columns are kept sparse. */
#pragma once

#include "lib/formats/system_write.h"
#include "prescribed.h"
#include "supg.h"

typedef struct ActuatorLoads ActuatorLoads;

ActuatorLoads *actuator_loads_create(Problem *problem, const Partition *partition, Effort effort);

/* These do nothing if `columns` is NULL. The blocks of each subdomain come between a begin and an end. */
void actuator_loads_free(ActuatorLoads *columns);
void actuator_loads_begin(ActuatorLoads *columns, const Patch *patch);
void actuator_loads_add_cells(ActuatorLoads *columns, const Block *block, const Streamlines *streamlines);
void actuator_loads_add_facets(ActuatorLoads *columns, const Block *block, const Facet *facet);
void actuator_loads_end(ActuatorLoads *columns);

/* Refuses shapes that vanish or depend on each other, and writes all about the actuators. Collective. */
void actuator_loads_write(ActuatorLoads *columns, const Prescribed *prescribed, SystemWriter *writer);

/* For each copy i with a body[i] ≥ 0, adds its share of column j, over ∫ |shape|, to sums[body[i]][j]. Needs
   columns_write first. */
void actuator_loads_sum_by_body(const ActuatorLoads *columns, const Local *body, double *sums);
