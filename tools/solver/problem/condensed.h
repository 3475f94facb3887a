/* A quadratic problem with actuators, condensed to their amplitudes and to a few of the bounded states. It is
   dense and small, and needs no solve with the state equation. All calls are collective. */
#pragma once

#include "problem/problem.h"

/* `whole` has a reduction, its x satisfies the state equation, and r is its residual. Call the next before
 * use. */
DiscreteProblem *condensed_create(DiscreteProblem *whole, const double *r);

/* Starts it anew for `run`, with the bounds on the control, and `count` of those on the state. */
void condensed_choose(DiscreteProblem *problem, Run *run, Local count, const Local *chosen);

/* Sets the state and the control of x, a vector of the whole problem, to those that the condensed x stands
   for. At the chosen states `pull` gets the force with which their bounds hold them. */
void condensed_expand(const DiscreteProblem *problem, double *x, double *pull);
