#include "precond/solver.h"

#include "linalg/vector.h"

#include <string.h>

const char *const KRYLOV_NAMES[] = {"auto", "cg", "gmres", "sqmr", NULL};

Solver solver_create(LinearSystem system, Method method, Record *record)
{
    const PreconditionerOps *scalar = method.scalar ? method.scalar : method.preconditioner->scalar;
    return (Solver){system, method, record, .ops = system.kkt ? method.kkt : scalar};
}

void solver_free(Solver *solver)
{
    if (solver->self)
        solver->ops->free(solver);
    solver->self = NULL;
}

void solver_outdate(Solver *solver)
{
    solver->stale = true;
    if (!solver->ops->update)
        solver_free(solver);
}

void solver_prepare(Solver *solver)
{
    if (solver->self && !solver->stale)
        return;
    double started = clock_now();
    (solver->self ? solver->ops->update : solver->ops->set_up)(solver);
    solver->stale = false;
    record_setup(solver->record, started);
}

void solver_precondition(Solver *solver, const double *r, double *z)
{
    solver_prepare(solver);
    solver->ops->apply(solver, r, z);
}

void solver_relax(Solver *solver, int count, const double *r, double *z)
{
    const Operator *A = &solver->system.product;
    solver_precondition(solver, r, z);
    for (int step = 1; step < count; step++) {
        double *defect = NEW(double, A->size), *change = NEW(double, A->size);
        A->apply(A->self, z, defect);
        vector_blend(A->size, 1, r, -1, defect);
        solver_precondition(solver, defect, change);
        vector_add(A->size, 1, change, z);
        FREE(defect, change);
    }
}

void solver_repeat(Solver *solver, int count, const double *r, double *z)
{
    solver_prepare(solver);
    (solver->ops->repeat && !solver->system.perturbed ? solver->ops->repeat : solver_relax)(solver, count, r,
                                                                                            z);
}

/* With U = diag(units), the Krylov method solves (U K U) (U⁻¹x) = U b, preconditioned by U⁻¹P⁻¹U⁻¹. */
static void rescale(const LinearSystem *system, bool inverse, double *x)
{
    Local states = system->kkt->states;
    double p = system->adjoint_unit, u = system->control_unit;
    vector_scale(states, inverse ? 1 / p : p, x + states);
    vector_scale(system->kkt->controls->size, inverse ? 1 / u : u, x + 2 * (size_t)states);
}

typedef struct {
    Solver *solver;
    double *work;
} InUnits;

static double *rescaled(const InUnits *self, bool inverse, const double *x)
{
    const LinearSystem *system = &self->solver->system;
    rescale(system, inverse, memcpy(self->work, x, system->product.size * sizeof *x));
    return self->work;
}

static void apply_in_units(void *context, const double *x, double *y)
{
    const InUnits *self = context;
    const LinearSystem *system = &self->solver->system;
    system->product.apply(system->product.self, rescaled(self, false, x), y);
    rescale(system, false, y);
}

static void precondition_in_units(void *context, const double *r, double *z)
{
    const InUnits *self = context;
    self->solver->ops->apply(self->solver, rescaled(self, true, r), z);
    rescale(&self->solver->system, true, z);
}

static void precondition(void *solver, const double *r, double *z)
{
    ((Solver *)solver)->ops->apply(solver, r, z);
}

Convergence solver_iterate(Solver *solver, const double *b, double *x, StopRule stop)
{
    const LinearSystem *system = &solver->system;
    Local size = system->product.size;
    KrylovMethod method = method_krylov(solver->method, system->definite);
    if (!system->kkt)
        return krylov_solve(method, &system->product, &(Operator){size, solver, precondition}, b, x, stop);
    InUnits units = {solver, NEW(double, size)};
    double *load = vector_copy(size, b);
    rescale(system, false, load);
    rescale(system, true, x);
    Convergence end =
        krylov_solve(method == KRYLOV_CG ? KRYLOV_GMRES : method, &(Operator){size, &units, apply_in_units},
                     &(Operator){size, &units, precondition_in_units}, load, x, stop);
    rescale(system, false, x);
    FREE(units.work, load);
    return end;
}

bool solver_solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    solver_prepare(solver);
    Record *record = solver->record;
    bool own = solver->ops->solve && !solver->system.perturbed;
    double started = clock_now();
    stop.max_iterations = solver->method.max_iterations;
    Convergence end = (own ? solver->ops->solve : solver_iterate)(solver, b, x, stop);
    record->preconditioner = solver->method.preconditioner->name;
    record->krylov = solver->method.preconditioner->exact && !end.history
                         ? "none"
                         : KRYLOV_NAMES[1 + method_krylov(solver->method, solver->system.definite)];
    return record_solve(record, end, started);
}
