/* A linear system with its preconditioner, which is kept from one solve to the next. All calls but
   solver_free are collective. */
#pragma once

#include "parts/kkt.h"
#include "precond/record.h"

typedef struct Solver Solver;

/* How a preconditioner treats one shape of system. Those marked ? may be NULL. */
typedef struct {
    void (*set_up)(Solver *solver); /* sets solver->self */
    void (*update)(Solver *solver); /* ? after the system's diagonals have changed; else it is set up anew */
    void (*apply)(Solver *solver, const double *r, double *z); /* z ≈ A⁻¹r */
    void (*free)(Solver *solver);

    /* ? A whole solve, from the guess in x, for a method that brings its own iteration or needs none. */
    Convergence (*solve)(Solver *solver, const double *b, double *x, StopRule stop);

    /* ? Shortcuts for solver_relax with the matrix's own product, and for `apply` on several vectors that lie
       one after another, where z may be r. */
    void (*repeat)(Solver *solver, int count, const double *r, double *z);
    void (*apply_each)(Solver *solver, int count, const double *r, double *z);

    bool takes_bundles; /* `apply` does, if the system is definite */
} PreconditionerOps;

/* A row of the table. */
typedef struct {
    const char *name;
    const PreconditionerOps *scalar; /* for one unknown at each vertex */
    const PreconditionerOps *kkt;    /* for the optimality system; NULL if it is not offered */
    int cycles;                      /* how many applications stand for each factor of a product F C F */
    bool pointwise;                  /* it reads only the diagonal */
    bool factorises, exact;          /* by subdomains; as a whole */
    int levels;                      /* of substructuring, by default; 0 for 1 */
    bool robin;                      /* with a velocity, its local problems have Robin conditions */
} Preconditioner;

typedef struct {
    const Preconditioner *preconditioner;
    const PreconditionerOps *scalar; /* NULL for the row's */
    const PreconditionerOps *kkt;    /* the row's, or one that is built on its scalar one */
    bool krylov_given;               /* else CG where the system is definite, and GMRES elsewhere */
    KrylovMethod krylov;
    int levels, constraints; /* for substructuring; 0 leaves the choice to it */
    int max_iterations;
} Method;

typedef struct {
    const Model *model;
    Operator product;
    bool definite; /* and symmetric */

    /* Scalar: the preconditioner is made of `matrix`, which is `form` + diag(shift) without the `fixed`
       vertices. `shift` may be NULL. */
    const Matrix *matrix;
    Form form;
    const double *shift;
    const bool *fixed;
    bool transposed; /* the product, and the preconditioner, are those of the transpose */
    bool perturbed;  /* the product differs from the matrix in more than that */
    bool bundled;    /* its vectors are LANES interleaved ones, which the Krylov method takes for one */
    Traffic traffic; /* of a product, if it is to be reported */

    /* Or the optimality system. Its Krylov method measures p and u in these units, and y in 1. */
    Kkt *kkt;
    double adjoint_unit, control_unit;
} LinearSystem;

struct Solver {
    LinearSystem system;
    Method method;
    Record *record;
    const PreconditionerOps *ops;
    void *self; /* NULL until it is first needed */
    bool stale;
};

Solver solver_create(LinearSystem system, Method method, Record *record);
void solver_free(Solver *solver);

/* Says that the system's diagonals have changed. */
void solver_outdate(Solver *solver);

/* Sets the preconditioner up, or updates it, if that is due. The calls below do so themselves. */
void solver_prepare(Solver *solver);

void solver_precondition(Solver *solver, const double *r, double *z);

/* z ≈ A⁻¹r by so many steps of Richardson's iteration. The second takes a shortcut if there is one. */
void solver_relax(Solver *solver, int count, const double *r, double *z);
void solver_repeat(Solver *solver, int count, const double *r, double *z);

/* Solves from the guess in x, records that, and returns whether it converged. */
bool solver_solve(Solver *solver, const double *b, double *x, StopRule stop);

/* The Krylov method with ops->apply, which is how to solve unless ops->solve knows better. */
Convergence solver_iterate(Solver *solver, const double *b, double *x, StopRule stop);

static inline int solver_lanes(const Solver *solver)
{
    return solver->system.bundled ? LANES : 1;
}

static inline KrylovMethod method_krylov(Method method, bool definite)
{
    return method.krylov_given ? method.krylov : definite ? KRYLOV_CG : KRYLOV_GMRES;
}

static inline int method_levels(Method method)
{
    return method.levels ? method.levels : MAX(method.preconditioner->levels, 1);
}

extern const char *const KRYLOV_NAMES[]; /* "auto", and then those of KrylovMethod */
