/* How a run ended, and how far its answer can be trusted. */
#pragma once

#include "problem/problem.h"

/* Puts that into the summary, with a warning or a note where the user should act. Collective. */
void verdict_summarise(DiscreteProblem *problem);
