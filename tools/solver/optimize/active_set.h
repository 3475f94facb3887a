/* The primal-dual active-set method (Hintermüller, Ito, Kunisch). It is exact when it settles, and fast from
   a good start. From a poor one it sheds a layer of vertices a step, or cycles. */
#pragma once

#include "problem/problem.h"

/* Starts with the entries of x held that are at or beyond a bound. Gives up when the changes of the set do
   not shrink, or after `most_steps` that do not halve them, with x within its bounds but not optimal. Returns
   whether it settled. Collective. */
bool active_set_solve(DiscreteProblem *problem, double accuracy, int most_steps);
