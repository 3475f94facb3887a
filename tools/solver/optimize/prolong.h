/* The optimum of the level before, on this level's mesh and steps. All calls but before_free are collective.
 */
#pragma once

#include "problem/problem.h"

typedef struct Before Before;

Before *before_open(const Model *model, const char *mesh_path, const char *solution_path);
void before_free(Before *before);

/* The ratio of the two meshes' vertices, and that level's ρ. */
double before_growth(const Before *before);
double before_rho(const Before *before);

/* That solution on this mesh, a new one for each step from 0. Only with `coupled` has it adjoint and control.
 */
Solution *before_guess(Before *before, bool coupled);

/* Adds the squared norms of step k's control, and of its change from that level, to the two sums. */
void before_compare(Before *before, int k, const Solution *step, double sum[2]);
