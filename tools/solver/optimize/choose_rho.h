/* Finds the ρ whose optimum meets the plan's goal. */
#pragma once

#include "problem/problem.h"

/* A ρ to start the search from. Collective. */
double rho_first_trial(const Model *model);

/* Leaves that ρ in the plan and its optimum in x. If the goal is out of reach, those come as close as any,
   and a warning says how close. Returns false then, and on failure. Collective. */
bool rho_search(DiscreteProblem *problem, bool guessed, double accuracy);
