/* The direct solver for a definite scalar system, with the factor shared among the ranks. */
#include "direct/dissection.h"
#include "lib/base/team.h"
#include "linalg/vector.h"
#include "precond/table.h"

#include <math.h>

typedef struct {
    Dissection *factor; /* NULL if the matrix is not definite after all */
} Dissected;

static void set_up(Solver *solver)
{
    const LinearSystem *system = &solver->system;
    Dissected *self = solver->self = NEW(Dissected, 1);
    double *position = model_positions(system->model);
    self->factor = dissection_create(system->matrix, system->fixed, position);
    free(position);
}

static Local entries_of(const Solver *solver)
{
    return solver->system.model->size * solver_lanes(solver);
}

static void apply(Solver *solver, const double *r, double *z)
{
    Dissection *factor = ((Dissected *)solver->self)->factor;
    if (factor)
        dissection_solve(factor, solver_lanes(solver), r, z);
    else
        vector_fill(entries_of(solver), NAN, z);
}

static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    (void)stop;
    apply(solver, b, x);
    if (!team_any(!isfinite(vector_share(entries_of(solver), x, x))))
        return (Convergence){.reason = STOP_CONVERGED};
    vector_fill(entries_of(solver), 0, x);
    return (Convergence){.reason = ((Dissected *)solver->self)->factor ? STOP_BREAKDOWN : STOP_SINGULAR};
}

static void release(Solver *solver)
{
    dissection_free(((Dissected *)solver->self)->factor);
    free(solver->self);
}

const PreconditionerOps DISSECTION = {set_up, NULL, apply, release, solve, .takes_bundles = true};
