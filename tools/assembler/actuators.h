/* Actuators: u = Σ amplitude · shape. A column of B is the load of a shape, and R holds the shapes' L²
   products. Most shapes cover a small part of the mesh, so the columns are kept sparse. */
#pragma once

#include "lib/formats/system_write.h"
#include "prescribed.h"
#include "supg.h"

typedef struct Columns Columns;

Columns *columns_create(Problem *problem, const Partition *partition, Effort effort);

/* These do nothing if `columns` is NULL. The blocks of each subdomain come between a begin and an end. */
void columns_free(Columns *columns);
void columns_begin(Columns *columns, const Patch *patch);
void columns_add_cells(Columns *columns, const Block *block, const Streamlines *streamlines);
void columns_add_facets(Columns *columns, const Block *block, const Facet *facet);
void columns_end(Columns *columns);

/* Refuses shapes that vanish or depend on each other, and writes all about the actuators. Collective. */
void columns_write(Columns *columns, const Constraints *constraints, SystemWriter *writer);

/* For each copy i with a body[i] ≥ 0, adds its share of column j, over ∫ |shape|, to sums[body[i]][j]. Needs
   columns_write first. */
void columns_sum_by_body(const Columns *columns, const Local *body, double *sums);
