/* Jacobi's preconditioner. */
#include "linalg/vector.h"
#include "precond/solver.h"

static void set_up(Solver *solver)
{
    const Matrix *A = solver->system.matrix;
    double *weight = solver->self = NEW(double, A->rows);
    for (Local i = 0; i < A->rows; i++)
        weight[i] = A->diagonal[i] != 0 ? 1 / A->diagonal[i] : 0;
}

static void apply(Solver *solver, const double *r, double *z)
{
    vector_multiply(solver->system.product.size, solver->self, r, z);
}

static void release(Solver *solver)
{
    free(solver->self);
}

static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    const LinearSystem *system = &solver->system;
    if (method_krylov(solver->method, system->definite) != KRYLOV_CG)
        return solver_iterate(solver, b, x, stop);
    solver->record->traffic = system->traffic;
    solver->record->traffic.bytes += (double)system->product.size * DIAGONAL_CG_BYTES;
    return krylov_solve_diagonal(&system->product, solver->self, b, x, stop);
}

const PreconditionerOps DIAGONAL = {set_up, NULL, apply, release, .solve = solve};
