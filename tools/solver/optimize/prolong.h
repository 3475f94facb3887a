/* Prolongation: the optimum of the level before, on this level's mesh and steps. All calls but before_free
 * are collective.
 */
#pragma once

#include "problem/problem.h"

typedef struct Coarser Coarser;

Coarser *coarser_open(const Model *model, const char *mesh_path, const char *solution_path);
void coarser_free(Coarser *coarser);

/* The ratio of the two meshes' vertices, and that level's ρ. */
double coarser_growth(const Coarser *coarser);
double coarser_rho(const Coarser *coarser);

/* That solution on this mesh, a new one for each step from 0. Only with `coupled` has it adjoint and control.
 */
Solution *prolong_optimum(Coarser *coarser, bool coupled);

/* Adds the squared norms of step k's control, and of its change from that level, to the two sums. */
void prolong_and_compare(Coarser *coarser, int k, const Solution *step, double sum[2]);
