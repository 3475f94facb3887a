/* What `auto` chooses, what takes over when that fails, and what is refused. */
#pragma once

#include "precond/plan.h"

/* Completes a plan whose method is the one that the settings ask for. */
void plan_select(Plan *plan, const Settings *settings);

/* Whether there are bounds or a sparsity. */
bool plan_is_bounded(const Plan *plan);

/* Whether the control has a value for each vertex copy. */
bool plan_is_apart(const Plan *plan);

/* Whether a level that starts from the one before need not reach the full accuracy. */
bool plan_stops_early(const Plan *plan);

/* Whether each solve is accurate at no further cost. */
bool plan_is_exact(const Plan *plan);

/* Lets `auto` prefer a cheaper preconditioner for a reduction, given the diagonals of its two terms. */
void plan_weigh(Plan *plan, const Model *model, const double *penalty, const double *mass);

/* After a solve has failed for this reason: turns to the next method, if `auto` has one left. */
bool plan_fall_back(Plan *plan, StopReason reason);

/* The method for a scalar solve beside the main one. */
Method plan_auxiliary_method(const Plan *plan);

/* Lets `direct` share the factor among the ranks, unless they are too many for that. Collective. */
Method method_for_definite_steps(Method method, const Model *model, const Matrix *step);

/* As solver_solve, for a scalar system. Where multigrid or CG fail, as they do if a negative reaction makes
   the matrix indefinite, factorisations take over for good. Collective. */
bool solve_surely(Solver *solver, const double *b, double *x, StopRule stop);
