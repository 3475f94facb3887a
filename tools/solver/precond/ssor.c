/* Symmetric successive over-relaxation. */
#include "linalg/ssor.h"
#include "precond/solver.h"

/* Within an iteration of the best for `rho: auto`, on boxes and on unstructured meshes. */
static const double OMEGA = 1.25;

typedef struct {
    Ssor ssor;
    double *work; /* made when it is first needed */
} Relaxation;

static void set_up(Solver *solver)
{
    Relaxation *self = solver->self = NEW(Relaxation, 1);
    *self = (Relaxation){ssor_create(solver->system.matrix, OMEGA), NULL};
}

static void apply(Solver *solver, const double *r, double *z)
{
    Relaxation *self = solver->self;
    if (!self->work)
        self->work = ssor_vector(&self->ssor);
    ssor_apply(&self->ssor, r, self->work, z);
}

static void apply_each(Solver *solver, int count, const double *r, double *z)
{
    ssor_apply_each(&((Relaxation *)solver->self)->ssor, count, r, z);
}

static void release(Solver *solver)
{
    Relaxation *self = solver->self;
    ssor_free(&self->ssor);
    free(self->work);
    free(self);
}

static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    const LinearSystem *system = &solver->system;
    if (method_krylov(solver->method, system->definite) != KRYLOV_CG)
        return solver_iterate(solver, b, x, stop);
    return krylov_solve_ssor(&system->product, &((Relaxation *)solver->self)->ssor, b, x, stop);
}

const PreconditionerOps SSOR = {set_up, NULL, apply, release, solve, .apply_each = apply_each};
