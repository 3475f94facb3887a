/* A multigrid cycle for a scalar system: the classical one if it is symmetric, else the one that smooths by
   incomplete factorisations. */
#include "amg/amg.h"
#include "amg/block_amg.h"
#include "amg/guide.h"
#include "precond/solver.h"

typedef struct {
    Amg *symmetric;
    BlockAmg *general;
} Multigrid;

static void set_up(Solver *solver)
{
    const Matrix *A = solver->system.matrix;
    Multigrid *multigrid = solver->self = ZEROS(Multigrid, 1);
    if (form_is_general(solver->system.model, solver->system.form)) {
        multigrid->general = block_amg_create(1, guide_create(A, solver->system.fixed, NULL), false);
        block_amg_update(multigrid->general, &(MatrixBlock){A, .weight = 1}, &solver->system.fixed);
    } else {
        multigrid->symmetric = amg_create(A);
    }
}

static void apply(Solver *solver, const double *r, double *z)
{
    Multigrid *multigrid = solver->self;
    if (multigrid->general)
        (solver->system.transposed ? block_amg_cycle_transpose : block_amg_cycle)(multigrid->general, r, z);
    else
        amg_apply(multigrid->symmetric, 1, solver_lanes(solver), r, z);
}

static void repeat(Solver *solver, int count, const double *r, double *z)
{
    Multigrid *multigrid = solver->self;
    if (multigrid->general)
        solver_relax(solver, count, r, z);
    else
        amg_apply(multigrid->symmetric, count, 1, r, z);
}

static void release(Solver *solver)
{
    Multigrid *multigrid = solver->self;
    if (multigrid->general)
        block_amg_free(multigrid->general);
    else
        amg_free(multigrid->symmetric);
    free(multigrid);
}

const PreconditionerOps AMG = {set_up, NULL, apply, release, .repeat = repeat, .takes_bundles = true};
