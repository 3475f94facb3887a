/* Mehrotra's primal-dual interior-point method. Its steps hardly grow with the mesh, whatever the start. All
   calls but interior_free are collective. */
#pragma once

#include "problem/problem.h"

typedef struct Interior Interior;

/* Starts near x, which should be the optimum without bounds. */
Interior *interior_create(DiscreteProblem *problem);
void interior_free(Interior *self);

/* Goes on until the distance to the optimum is below `accuracy`, and then sets x to its best guess of that,
   with the active entries exactly at their bounds. x may change between calls. Returns false on failure. */
bool interior_run(Interior *self, double accuracy);
