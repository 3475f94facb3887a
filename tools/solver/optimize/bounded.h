/* The optimum of a quadratic problem within its bounds. */
#pragma once

#include "problem/problem.h"

/* `guessed` says that x is near it. Returns false on failure. Collective. */
bool quadratic_solve(DiscreteProblem *problem, bool guessed, double accuracy);

bool problem_is_bounded(const DiscreteProblem *problem);
