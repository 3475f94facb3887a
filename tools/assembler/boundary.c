/* The integrals over boundaries. */
#include "assembly.h"
#include "forms.h"
#include "lib/fem/integrate.h"

#include <math.h>

/* ∫ g φ on a Neumann boundary, ∫ δ g φ on a Robin one. */
static void add_data(const Assembly *assembly, const Condition *condition, const Block *block, double *vector)
{
    double delta = 1;
    Lanes load[MAX_CORNERS] = {{0}};
    if (condition->kind == NEUMANN || field_is_constant(&condition->transfer, block->zone, &delta)) {
        integrate_load(&condition->value, block, assembly->effort, load);
    } else {
        const Rule *rule = rule_of_degree(block->dim, assembly->effort.load);
        delta = 1;
        for (int q = 0; q < rule->points; q++) {
            Lanes g, transfer;
            field_at(&condition->value, block, rule->lambda[q], g);
            field_at(&condition->transfer, block, rule->lambda[q], transfer);
            for (int c = 0; c <= block->dim; c++)
                for (int i = 0; i < block->count; i++)
                    load[c][i] +=
                        rule->weight[q] * block->volume[i] * rule->lambda[q][c] * transfer[i] * g[i];
        }
    }
    for (int c = 0; c <= block->dim; c++)
        for (int i = 0; i < block->count; i++)
            vector[block->vertex[c][i]] += delta * load[c][i];
}

/* The control adds to g, so B is the mass matrix, with δ in it on a Robin boundary. A Dirichlet boundary has
   no equation that B could add to. */
static void add_control(Assembly *assembly, LocalSystem *local, const Positions *at,
                        const Condition *condition, const Element *robin)
{
    Element mass;
    assemble_control_norm(assembly, at, local, &mass);
    if (condition->kind == ROBIN) {
        mass = *robin;
        if (assembly->problem->lumped_control)
            element_lump(at->block, &mass);
    }
    if (condition->kind != DIRICHLET)
        edges_add(at, &mass, &local->matrix[MATRIX_CONTROL]);
}

static void note_inflow(Assembly *assembly, const Block *block, const Lanes delta)
{
    const double *centroid = rule_of_degree(block->dim, 1)->lambda[0];
    Lanes a[3], deficit;
    problem_velocity_at(assembly->problem, block, centroid, a, NULL);
    /* A flow along a curved wall crosses the flat facets a little, which does no harm. */
    for (int i = 0; i < block->count; i++)
        deficit[i] = -lanes_dot(a, block->normal, i) / 2 - delta[i] - 0.01 * sqrt(lanes_dot(a, a, i));
    witness_see(&assembly->inflow, block, centroid, deficit);
}

/* The adjoint is 0 on a Dirichlet boundary, and has a layer of width κ/|a·n| where the flow enters. */
static void note_inlet(Assembly *assembly, const Block *block)
{
    const Problem *problem = assembly->problem;
    if (!problem->velocities || problem->control != CONTROL_FIELD || assembly->header.h1 ||
        !problem_controls(problem, block->zone))
        return;
    const Rule *centroid = rule_of_degree(block->dim, 1);
    const Lanes *inwards = block->gradient[block->dim + 1]; /* its length is 1 over the cell's height */
    Lanes a[3], excess;
    Kappa kappa;
    problem_velocity_at(problem, block, centroid->lambda[0], a, NULL);
    Block cells = *block; /* κ may vanish on the boundary itself */
    cells.dim++;
    diffusion_mean(&problem->diffusion, &cells, rule_of_degree(cells.dim, 1), &kappa);
    for (int i = 0; i < block->count; i++)
        excess[i] = lanes_dot(a, inwards, i) / lanes_dot(inwards, inwards, i) / (2 * kappa.scalar[i]) - 1;
    witness_see(&assembly->inlet, block, centroid->lambda[0], excess);
}

/* Adds a Neumann or Robin condition to A and F, and gives its share of A. */
static void add_condition(Assembly *assembly, Workpiece work, const Positions *at, const Facet *facet,
                          Element *robin)
{
    const Block *block = at->block;
    const Condition *condition = problem_condition(assembly->problem, facet);
    LocalSystem *local = work.local;
    Lanes delta;
    *robin = (Element){0};
    form_add_reaction(block, &condition->transfer, rule_of_degree(block->dim, assembly->effort.load), robin,
                      delta);
    edges_add(at, robin, &local->matrix[MATRIX_STATE]);
    workpiece_anchor(work, block, delta, &condition->nonlinear);
    if (!field_is_zero(&condition->value))
        add_data(assembly, condition, block, local->vector[VECTOR_LOAD]);
    if (assembly->problem->velocities && facet->exterior)
        note_inflow(assembly, block, delta);
    if (work.rho) {
        Lanes rho;
        Element weighted = *robin;
        for (int i = 0; i < block->count; i++)
            rho[i] = work.rho[facet[i].cell];
        element_scale(block, rho, &weighted);
        edges_add(at, &weighted, &local->matrix[MATRIX_WEIGHTED]);
    }
}

void assemble_boundary(Assembly *assembly, Workpiece work)
{
    const Problem *problem = assembly->problem;
    const Subdomain *sub = &work.patch->sub;
    for (Block block = {0}; block_next_facets(&block, work.patch, sub->facet, sub->facets);) {
        const Facet *facet = sub->facet + block.first;
        const Condition *condition = problem_condition(problem, facet);
        bool natural = condition && condition->kind != DIRICHLET,
             observed = problem_observes_facet(problem, facet),
             controlled = condition && problem_controls_facet(problem, facet);
        if (facet->exterior && !natural)
            note_inlet(assembly, &block);
        if (!natural && !observed && !controlled)
            continue;
        Positions at;
        Element robin;
        edges_locate(work.local, &block, &at);
        if (natural)
            add_condition(assembly, work, &at, facet, &robin);
        if (observed)
            assemble_misfit(assembly, &at, work.local);
        if (controlled && assembly->actuators)
            actuator_loads_add_facets(assembly->actuators, &block, facet);
        else if (controlled)
            add_control(assembly, work.local, &at, condition, &robin);
    }
}

void assemble_boundary_data(const Assembly *assembly, const Patch *patch, double *load)
{
    const Subdomain *sub = &patch->sub;
    for (Block block = {0}; block_next_facets(&block, patch, sub->facet, sub->facets);) {
        const Condition *condition = problem_condition(assembly->problem, sub->facet + block.first);
        if (condition && condition->kind != DIRICHLET && !field_is_zero(&condition->value))
            add_data(assembly, condition, &block, load);
    }
}
