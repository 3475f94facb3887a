/* The optimum for the present ρ, of any problem. */
#pragma once

#include "problem/problem.h"

/* `guessed` says that x is near it. Returns false on failure. Collective. */
bool newton_solve(DiscreteProblem *problem, bool guessed, double accuracy);
