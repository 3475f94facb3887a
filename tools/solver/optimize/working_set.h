/* Bounds with actuators. A few amplitudes can keep only a few states at their bounds, so the problem is
   condensed to a working set of those, which takes in others as they are violated. */
#pragma once

#include "problem/problem.h"

/* A method for the condensed problem, such as quadratic_solve. */
typedef bool Optimiser(DiscreteProblem *problem, bool guessed, double accuracy);

/* The problem has a reduction, and its x satisfies the state equation. Returns false on failure. Collective.
 */
bool working_set_solve(DiscreteProblem *problem, Optimiser *optimise, double accuracy);
