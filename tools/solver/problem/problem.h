/* A discrete problem as the outer iterations see it: the stationary point of a function of x, with bounds on
   some entries. All calls are collective. */
#pragma once

#include "lib/formats/solution.h"
#include "precond/select.h"

/* Why an answer is wrong. The first four are a linear solve's. */
typedef enum {
    FAILURE_NONE = STOP_CONVERGED,
    FAILURE_MAX_ITERATIONS = STOP_MAX_ITERATIONS,
    FAILURE_BREAKDOWN = STOP_BREAKDOWN,
    FAILURE_SINGULAR = STOP_SINGULAR,
    FAILURE_ACTIVE_SET,
    FAILURE_INFEASIBLE,
    FAILURE_NEWTON,
    FAILURE_GOAL,
} Failure;

/* One run of the program. */
typedef struct {
    const Model *model;
    Plan plan;
    Record record;
    int outer_steps;
    double error;    /* the estimate of the control's relative error */
    bool no_control; /* the control is 0 up to rounding, so it has no relative error */
    bool met_bounds; /* the first method has shown that they can be met */
    Failure failure;
} Run;

/* lower ≤ x ≤ upper, and kink × |x| in the objective. */
typedef struct {
    Local entry;
    bool on_state;
    double lower, upper, kink;
    double mass; /* of the part of the domain that the entry stands for */
    bool pinned; /* x has its optimal value already */
} Bound;

/* The size of the iterate, or of a change to it. */
typedef struct {
    double control, peak; /* u's norm, and its largest value */
    double state;         /* y's spread; of a change, its largest value */
} Norms;

typedef struct {
    double misfit;       /* ‖y - target‖² */
    double cost;         /* ρ‖u - prior‖² + 2β‖u‖₁ */
    double control_norm; /* ‖u‖ */
} Totals;

typedef struct DiscreteProblem DiscreteProblem;

/* Those marked ? may be NULL. */
typedef struct {
    /* The negative gradient at x. Where an entry is held, that is its multiplier. */
    void (*residual)(DiscreteProblem *problem, double *r);

    /* Newton's step d for the residual r, from the guess in d. Returns whether the solve converged. */
    bool (*step)(DiscreteProblem *problem, const double *r, double *d, StopRule stop);

    void (*advance)(DiscreteProblem *problem, const double *d); /* ? in place of x += d */
    void (*stiffen)(DiscreteProblem *problem);                  /* ? takes up a new `shift` */

    Norms (*norms)(DiscreteProblem *problem, const double *d); /* of x if d is NULL */
    Norms (*foresee)(DiscreteProblem *problem, double *r);     /* ? about x's error, from its residual */

    /* ? Whether x satisfies the state equation at all, which no preconditioner's blind spot can feign. */
    bool (*is_feasible)(DiscreteProblem *problem);

    /* ? Of a nonlinear problem. The first replaces it by its quadratic model at x, without negative curvature
       if `convex`. The second is a function that the model's solution `aim` lies downhill of, or infinite. */
    void (*linearise)(DiscreteProblem *problem, bool convex);
    double (*merit)(DiscreteProblem *problem, const double *aim);

    void (*set_rho)(DiscreteProblem *problem); /* ? takes up the plan's */
    Totals (*totals)(DiscreteProblem *problem, bool with_misfit);

    /* Time step k of x, from and to the arrays of a solution. */
    void (*read)(DiscreteProblem *problem, int k, const Solution *step);
    Solution (*write)(DiscreteProblem *problem, int k);

    void (*free)(DiscreteProblem *problem);
} ProblemOps;

struct DiscreteProblem {
    const ProblemOps *ops;
    Run *run;
    Global unknowns;
    Local size;
    double *x;

    Local bounds;
    Bound *bound;
    const double *shift; /* [size], on the Hessian's diagonal; infinite where an entry is held. Or NULL */
    bool holds_states;   /* whether it can hold an entry that is `on_state` */
    Solver *reduction;   /* if it can be condensed: the solver that knows the responses */
};

/* `guessed` says that ops->read will follow. */
DiscreteProblem *energy_create(Run *run, bool guessed);
DiscreteProblem *lumped_create(Run *run, bool guessed);
DiscreteProblem *optimality_create(Run *run, bool guessed);
DiscreteProblem *simulation_create(Run *run, bool guessed);

/* Appends a bound, unless it is none. Entries must ascend. */
void problem_add_bound(DiscreteProblem *problem, Bound bound);

/* How many bounds are on the state. They come first. */
Local problem_state_bounds(const DiscreteProblem *problem);

/* For `count` entries from `first` on: -1 at the lower bound, 1 at the upper, and else 0. */
double *problem_active(const DiscreteProblem *problem, Local first, Local count);

/* Gives the entries from `first` on new values, unless they are pinned. */
void problem_assign(DiscreteProblem *problem, Local first, Local count, double *values);

/* Moves the entries from `first` on to the bounds that `active` says they were at on the coarser mesh. */
void problem_snap(DiscreteProblem *problem, Local first, Local count, const double *active);

/* The largest value of a state less its least; but at least a thousandth of its largest size. */
double spread_of(Local n, const double *y);
