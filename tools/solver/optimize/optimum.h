/* From a run's plan to its optimum. */
#pragma once

#include "optimize/prolong.h"

/* Returns the problem, with the optimum in its x; or with the last finite iterate, and then the run has its
   failure. `before` may be NULL. Collective. */
DiscreteProblem *optimum_find(Run *run, Coarser *coarser);
