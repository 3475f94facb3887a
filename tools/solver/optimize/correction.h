/* Defect correction: Newton steps on a quadratic problem, until the control is known to be accurate. All
   calls are collective. */
#pragma once

#include "problem/problem.h"

/* One number for the size of a change beside that of the iterate. The control's peak may err ten times as
   much as its norm. */
double relative_change(Norms change, Norms size);

/* Sets the shift, which must live until the next call. */
void problem_stiffen(DiscreteProblem *problem, const double *shift);

/* x += d. */
void problem_advance(DiscreteProblem *problem, const double *d);

/* One step. `pull`, which may be NULL, is added to the residual. */
bool correct_once(DiscreteProblem *problem, const double *pull, StopRule stop);

/* Steps until the relative error is below `accuracy`, or rounding holds it. The first has the given
   tolerance. Sets the run's error, and returns false on failure. */
bool correct(DiscreteProblem *problem, const double *pull, double tolerance, double accuracy);

/* Whether an error that further steps would not lower can stand. Sets the run's failure if not. */
bool settle_for(DiscreteProblem *problem, Norms error, Norms size);

/* Sets the run's error, and changes neither x nor the record. */
void estimate_error(DiscreteProblem *problem);

/* Whether the control costs no more than a misfit of this share of the state's spread. */
bool control_is_below(DiscreteProblem *problem, double share);
