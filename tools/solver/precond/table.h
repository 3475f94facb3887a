/* The values of solver.preconditioner. */
#pragma once

#include "precond/solver.h"

extern const Preconditioner PRECONDITIONERS[]; /* ends with a row without a name */

const Preconditioner *preconditioner_named(const char *name);

/* For the optimality system in time and with actuators. Both are built on a row's scalar operations. */
extern const PreconditionerOps KKT_SWEEPS, REDUCED_HESSIAN;

/* What `direct` takes for a definite state equation, unless the ranks are too many for it. */
extern const PreconditionerOps DISSECTION;
