/* The preconditioners that factorise: BDDC, Robin–Robin and Neumann–Neumann by subdomains, and the direct
   solver. They iterate on the interface, unless they stand for a system that differs from theirs. */
#include "dd/substructuring.h"
#include "linalg/vector.h"
#include "precond/pieces.h"

#include <math.h>
#include <string.h>

typedef struct {
    Layout layout;
    Substructuring *factors;
} Factorised;

static void set_up(Solver *solver)
{
    const Model *model = solver->system.model;
    const Partition *partition = model->partition;
    Method method = solver->method;
    bool direct = method.preconditioner->exact;
    bool robin = method.preconditioner->robin && model->header->shape[MATRIX_INTERFACE];
    Factorised *self = solver->self = NEW(Factorised, 1);
    Piece *pieces;
    self->layout = layout_create(&solver->system, direct, robin, &pieces);
    SubstructuringOptions options = {.dim = partition->domain.dim,
                                     .fields = self->layout.fields,
                                     .vertices = model_vertices(model) * self->layout.slices,
                                     .definite = !self->layout.paired,
                                     .direct = direct,
                                     .levels = method_levels(method),
                                     .constraints = method.constraints ? method.constraints
                                                                       : CONSTRAIN_CORNERS | CONSTRAIN_EDGES |
                                                                             CONSTRAIN_FACES,
                                     .moments = self->layout.paired};
    self->factors = substructuring_create(pieces, partition->last - partition->first, options);
    free(pieces);
}

/* Runs the method's own solve if there is a `stop`, and else applies its preconditioner once. */
static Convergence run(Solver *solver, const double *b, double *x, const StopRule *stop)
{
    Factorised *self = solver->self;
    const Layout *layout = &self->layout;
    double *load = layout_scatter(layout, b, true);
    double *rows = stop ? layout_scatter(layout, x, false) : NEW(double, layout->rows);
    Convergence end = {0};
    if (stop)
        end = substructuring_solve(self->factors, method_krylov(solver->method, !layout->paired), load, rows,
                                   *stop);
    else if (!substructuring_precondition(self->factors, load, rows))
        vector_fill(layout->rows, NAN, rows);
    layout_gather(layout, rows, x);
    FREE(load, rows);
    return end;
}

/* In [M Aᵀ; A 0], a load on the second row alone gives y = A⁻¹b, and one on the first gives p = A⁻ᵀb. */
static Convergence run_scalar(Solver *solver, const double *b, double *x, const StopRule *stop)
{
    if (solver->system.definite)
        return run(solver, b, x, stop);
    size_t n = solver->system.model->size, given = !solver->system.transposed;
    double *load = ZEROS(double, 2 * n), *pair = ZEROS(double, 2 * n);
    memcpy(load + given * n, b, n * sizeof *b);
    Convergence end = run(solver, load, pair, stop);
    memcpy(x, pair + !given * n, n * sizeof *x);
    FREE(load, pair);
    return end;
}

static void apply_pair(void *solver, const double *r, double *z)
{
    run(solver, r, z, NULL);
}

static void apply(Solver *solver, const double *r, double *z)
{
    const Kkt *kkt = solver->system.kkt;
    if (!kkt)
        run_scalar(solver, r, z, NULL);
    else if (((Factorised *)solver->self)->layout.controlled)
        run(solver, r, z, NULL);
    else
        kkt_precondition(kkt, &(Operator){2 * kkt->states, solver, apply_pair}, r, z);
}

static Convergence solve(Solver *solver, const double *b, double *x, StopRule stop)
{
    if (!solver->system.kkt)
        return run_scalar(solver, b, x, &stop);
    return ((Factorised *)solver->self)->layout.controlled ? run(solver, b, x, &stop)
                                                           : solver_iterate(solver, b, x, stop);
}

static void release(Solver *solver)
{
    Factorised *self = solver->self;
    substructuring_free(self->factors);
    layout_free(&self->layout);
    free(self);
}

const PreconditionerOps SUBSTRUCTURING = {set_up, NULL, apply, release, .solve = solve};
