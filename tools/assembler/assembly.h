/* The integrals of one subdomain after another. */
#pragma once

#include "actuators.h"
#include "plan.h"
#include "supg.h"

/* Cells this close in h count as equally large, and the largest ρ among them is the one reported. */
#define SAME_SIZE 1e-9

/* What `rho: auto` has met. */
typedef struct {
    double largest_size, its_rho; /* h and ρ of the largest cell */
    double least_kappa, most_kappa;
} AutoRho;

/* What lasts from one subdomain to the next. The sums are this rank's. */
typedef struct {
    Problem *problem;
    SystemHeader header;
    Repeats repeats;
    Effort effort;
    Streamlines *streamlines; /* of the present block; NULL without a velocity */
    ActuatorLoads *actuators; /* NULL without */
    AutoRho auto_rho;
    double observed, controlled; /* ∫ weight where y is observed; the measure of where u acts */
    double target_square;        /* over all steps */
    Witness growth, inflow;      /* against coercivity: r - ½ div a < 0; δ + ½ a·n < 0 */
    Witness inlet; /* the cell Péclet number less 1, where a controlled flow enters at a Dirichlet boundary */
} Assembly;

/* What keeps a body's state from floating by a constant: a Dirichlet or Robin condition or a reaction, which
   make A regular; or a nonlinear term, which may make its Jacobian so. */
enum { ANCHOR_LINEAR = 1, ANCHOR_NONLINEAR = 2 };

/* One subdomain's part of the work. */
typedef struct {
    const Patch *patch;
    LocalSystem *local; /* a matrix or vector that it lacks is left out */
    double *rho;        /* [cells] for energy with `rho: auto`, else NULL */
    uint8_t *anchors;   /* [vertices], the kinds that act there. May be NULL */
} Workpiece;

Assembly assembly_create(Problem *problem, const Partition *partition);
void assembly_free(Assembly *assembly);

/* Gives `local`, which has its edges, its matrices and its loads. Those that vary are the last step's. */
void assembly_integrate(Assembly *assembly, const Patch *patch, LocalSystem *local, uint8_t *anchors);

/* Writes subdomain s's loads that vary, step by step. */
void assembly_put_steps(Assembly *assembly, int s, const Patch *patch, SystemWriter *writer);

/* Refuses what is ill-posed, warns of what may be, and completes the header. Collective. */
void assembly_conclude(Assembly *assembly);

/* The parts of assembly_integrate: the state equation and the control. */
void assemble_cells(Assembly *assembly, Workpiece work);
void assemble_boundary(Assembly *assembly, Workpiece work);

/* The parts of assembly_put_steps. Each adds a load at the problem's present time. */
void assemble_source(Assembly *assembly, const Patch *patch, double *load);
void assemble_boundary_data(const Assembly *assembly, const Patch *patch, double *load);
double assemble_target(const Assembly *assembly, const Patch *patch,
                       double *load); /* returns ∫ weight target² */

/* Adds a block of observed cells or facets to M and b. */
void assemble_misfit(Assembly *assembly, const Positions *at, LocalSystem *local);

/* The same where all is observed with the weight 1. The first only sums the cells' volumes on the edges. The
   second, after the last block, makes M and D of them. */
void assemble_plain_misfit(Assembly *assembly, const Positions *at, LocalSystem *local);
void complete_plain_misfit(Assembly *assembly, int dim, LocalSystem *local);

/* Adds a block of controlled cells or facets to R, and gives the mass matrix that B starts from. */
void assemble_control_norm(Assembly *assembly, const Positions *at, LocalSystem *local, Element *mass);

/* Marks the vertices of the simplices whose coefficient or nonlinear term is not 0. */
void workpiece_anchor(Workpiece work, const Block *block, const Lanes coefficient, const Field *nonlinear);
