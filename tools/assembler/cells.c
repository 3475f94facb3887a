/* The integrals over cells. */
#include "assembly.h"
#include "forms.h"
#include "lib/fem/integrate.h"

#include <string.h>

/* `rho: auto` is 1/(κ/h² + r) for energy, and the square of that for L². */
VECTORISED static void automatic_rho(Assembly *assembly, Workpiece work, const Block *block,
                                     const Lanes kappa, const Lanes reaction, Lanes rho)
{
    const double *frozen = work.patch->sub.frozen_size;
    bool squared = assembly->problem->kind == PROBLEM_LUMPED;
    Lanes size;
    block_sizes(block, size);
    const double *h = frozen ? frozen + block->first : size;
    AutoRho *met = &assembly->auto_rho;
    double largest = 0, its_rho = 0, least = met->least_kappa, most = met->most_kappa;
#pragma omp simd reduction(max : largest, most) reduction(min : least)
    for (int i = 0; i < block->count; i++) {
        double scale = h[i] * h[i] / (kappa[i] + MAX(reaction[i], 0) * h[i] * h[i]);
        rho[i] = squared ? scale * scale : scale;
        largest = MAX(largest, size[i]);
        least = MIN(least, kappa[i]);
        most = MAX(most, kappa[i]);
    }
    met->least_kappa = least;
    met->most_kappa = most;
    if (largest > met->largest_size * (1 + SAME_SIZE))
        met->its_rho = 0;
    largest = met->largest_size = MAX(met->largest_size, largest);
#pragma omp simd reduction(max : its_rho)
    for (int i = 0; i < block->count; i++)
        its_rho = MAX(its_rho, size[i] >= largest * (1 - SAME_SIZE) ? rho[i] : 0);
    met->its_rho = MAX(met->its_rho, its_rho);
}

/* The row sums of the mass matrix, divided by `by` unless that is NULL. */
VECTORISED static void add_lumped(const Block *block, const double *by, double *vector)
{
    Lanes share[MAX_CORNERS];
    for (int i = 0; i < block->count; i++)
        share[0][i] = block->volume[i] * (1.0 / (block->dim + 1));
    for (int i = 0; i < (by ? block->count : 0); i++)
        share[0][i] /= by[i];
    for (int c = 1; c <= block->dim; c++)
        memcpy(share[c], share[0], block->count * sizeof **share);
    vertices_add(block, share, vector);
}

/* What ρ weights; uses up the state's element matrices. */
static void add_weighted(Assembly *assembly, Workpiece work, const Positions *at, const Lanes kappa,
                         const Lanes reaction, Element *state)
{
    const Block *block = at->block;
    Lanes rho;
    automatic_rho(assembly, work, block, kappa, reaction, rho);
    if (assembly->problem->kind == PROBLEM_LUMPED) {
        add_lumped(block, rho, work.local->vector[VECTOR_WEIGHTED]);
        return;
    }
    element_scale(block, rho, state);
    edges_add(at, state, &work.local->matrix[MATRIX_WEIGHTED]);
    memcpy(work.rho + block->first, rho, block->count * sizeof *rho);
}

static void note_reaction(Assembly *assembly, Workpiece work, const Block *block, const Lanes reaction)
{
    workpiece_anchor(work, block, reaction, &assembly->problem->nonlinear);
    if (assembly->problem->velocities || !assembly->problem->reaction.given)
        return;
    Lanes deficit;
    for (int i = 0; i < block->count; i++)
        deficit[i] = -reaction[i];
    witness_see(&assembly->growth, block, rule_of_degree(block->dim, 1)->lambda[0], deficit);
}

static void add_load(const Assembly *assembly, const Block *block, const Field *f, double *vector)
{
    Lanes load[MAX_CORNERS];
    integrate_load(f, block, assembly->effort, load);
    supg_add_load(assembly->streamlines, f, load);
    vertices_add(block, load, vector);
}

static void add_capacity(const Assembly *assembly, const Positions *at, const Rule *rule,
                         EdgeMatrix *capacity)
{
    Element mass = {0};
    Lanes mean;
    form_add_reaction(at->block, &assembly->problem->capacity, rule, &mass, mean);
    supg_add_mass(assembly->streamlines, &assembly->problem->capacity, &mass);
    edges_add(at, &mass, capacity);
}

static void add_control(Assembly *assembly, const Positions *at, LocalSystem *local)
{
    Element mass;
    assemble_control_norm(assembly, at, local, &mass);
    supg_add_mass(assembly->streamlines, NULL, &mass);
    edges_add(at, &mass, &local->matrix[MATRIX_CONTROL]);
}

/* The terms of the state equation: A, B and the capacity, and the loads on its right-hand side. */
static void add_equation(Assembly *assembly, Workpiece work, const Positions *at)
{
    const Problem *problem = assembly->problem;
    const Block *block = at->block;
    const Rule *rule = rule_of_degree(block->dim, assembly->effort.load);
    LocalSystem *local = work.local;
    Kappa kappa;
    Lanes reaction;
    Element state;

    diffusion_mean(&problem->diffusion, block, rule, &kappa);
    form_diffusion(block, &kappa, &state);
    form_add_reaction(block, &problem->reaction, rule, &state, reaction);
    note_reaction(assembly, work, block, reaction);
    if (assembly->streamlines) {
        streamlines_follow(assembly->streamlines, block, &kappa, &assembly->growth);
        supg_add_operator(assembly->streamlines, &state);
    }
    edges_add(at, &state, &local->matrix[MATRIX_STATE]);
    if (problem->rho_auto)
        add_weighted(assembly, work, at, kappa.scalar, reaction, &state);

    if (local->matrix[MATRIX_CAPACITY].diagonal)
        add_capacity(assembly, at, rule, &local->matrix[MATRIX_CAPACITY]);
    if (assembly->header.shape[MATRIX_CONTROL_MASS] && problem_controls(problem, block->zone))
        add_control(assembly, at, local);
    actuator_loads_add_cells(assembly->actuators, block, assembly->streamlines);
    if (!field_is_zero(&problem->source))
        add_load(assembly, block, &problem->source, local->vector[VECTOR_LOAD]);
    if (problem->target_is_response)
        add_load(assembly, block, &problem->target, local->vector[VECTOR_RESPONSE]);
}

static void add_laplacian(LocalSystem *local, const Positions *at)
{
    Lanes one;
    Element stiffness;
    lanes_fill(one, 1);
    form_stiffness(at->block, one, &stiffness);
    edges_add(at, &stiffness, &local->matrix[MATRIX_LAPLACIAN]);
}

void assemble_cells(Assembly *assembly, Workpiece work)
{
    bool plain = assembly->header.observed_everywhere;
    for (Block block = {0}; block_next_cells(&block, work.patch);) {
        Positions at;
        block_gradients(&block);
        edges_locate(work.local, &block, &at);
        add_equation(assembly, work, &at);
        if (plain) {
            assemble_plain_misfit(assembly, &at, work.local);
        } else {
            if (problem_observes(assembly->problem, block.zone))
                assemble_misfit(assembly, &at, work.local);
            add_lumped(&block, NULL, work.local->vector[VECTOR_LUMPED]);
        }
        if (work.local->matrix[MATRIX_LAPLACIAN].diagonal)
            add_laplacian(work.local, &at);
    }
    if (plain)
        complete_plain_misfit(assembly, work.patch->dim, work.local);
}

void assemble_source(Assembly *assembly, const Patch *patch, double *load)
{
    const Problem *problem = assembly->problem;
    for (Block block = {0}; !field_is_zero(&problem->source) && block_next_cells(&block, patch);) {
        if (problem->supg) {
            Kappa kappa;
            block_gradients(&block);
            diffusion_mean(&problem->diffusion, &block, rule_of_degree(block.dim, assembly->effort.load),
                           &kappa);
            streamlines_follow(assembly->streamlines, &block, &kappa, NULL);
        }
        add_load(assembly, &block, &problem->source, load);
    }
}
