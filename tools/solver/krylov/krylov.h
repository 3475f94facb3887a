/* Krylov methods. They know only operators on vectors of which each rank holds `size` entries, no entry
   twice. */
#pragma once

#include "linalg/operator.h"
#include "linalg/ssor.h"

typedef enum { KRYLOV_CG, KRYLOV_GMRES, KRYLOV_SQMR } KrylovMethod;

/* Stop when the preconditioned residual has fallen by `tolerance`, from its first norm or from `reference`,
   whichever is larger. A run of related solves thus aims at one accuracy, however good its guesses get. */
typedef struct {
    double tolerance;
    int max_iterations;
    double reference;
    bool
        trusting; /* the caller checks the true residual, so GMRES and sQMR need not, and CG may foresee it */
    double gain;  /* for that, the `gain` of a like solve; or 0 */
    bool primal;  /* of an optimality system, the adjoint is not wanted yet, and may be left at 0 */
} StopRule;

typedef enum { STOP_CONVERGED, STOP_MAX_ITERATIONS, STOP_BREAKDOWN, STOP_SINGULAR } StopReason;

typedef struct {
    StopReason reason;
    int iterations;
    double *history;          /* [iterations + 1] relative residuals, or NULL; the caller frees it */
    double smallest, largest; /* CG's estimates of the preconditioned spectrum's ends; else 0 */
    double reference;         /* the norm that the residuals are relative to */
    double gain;              /* of CG: the first residual's norm with the preconditioner over that without */
} Convergence;

/* Solves A x = b from the guess in x; P applies the preconditioner's inverse. CG needs both positive
   definite, sQMR both symmetric. x stays finite whatever the reason. Entries that P always sets to 0
   keep their value in x, and their equations are ignored. Collective. */
Convergence krylov_solve(KrylovMethod method, const Operator *A, const Operator *P, const double *b,
                         double *x, StopRule stop);

/* CG with the preconditioner's inverse diag(weight), in two passes over the vectors and one reduction an
   iteration. Collective. */
Convergence krylov_solve_diagonal(const Operator *A, const double *weight, const double *b, double *x,
                                  StopRule stop);

/* What those two passes read and write for each entry. */
enum { DIAGONAL_CG_BYTES = 11 * sizeof(double) };

/* CG with SSOR, which must have been made of A. An iteration takes two sweeps and no product. Collective. */
Convergence krylov_solve_ssor(const Operator *A, const Ssor *ssor, const double *b, double *x, StopRule stop);
