/* The solves beside the main one, which lift its data or measure its result. They are far more accurate than
   it, and a failure of theirs is the run's. All calls are collective. */
#pragma once

#include "problem/problem.h"

/* The target that is the response to a source: A t = its load inside, and t = 0 on the boundary. */
double *solve_for_response(Run *run);

/* The H⁻¹ distance of a state from the target. */
double solve_for_hm1(Run *run, const double *state);

/* The trajectory without control, to rounding. */
double *solve_uncontrolled(Run *run, const StateEquation *equation);
