#include "assembly.h"

#include "lib/base/program.h"
#include "lib/base/team.h"

#include <math.h>
#include <string.h>

Assembly assembly_create(Problem *problem, const Partition *partition)
{
    Assembly assembly = {
        .problem = problem,
        .header = plan_header(problem),
        .effort = effort_for_mesh(partition->domain.dim, partition->start[partition->subdomains].cells),
        .auto_rho.least_kappa = INFINITY};
    assembly.repeats = plan_repeats(problem, &assembly.header);
    if (problem->velocities)
        assembly.streamlines =
            streamlines_create(problem, rule_of_degree(partition->domain.dim, assembly.effort.load));
    if (problem->actuators)
        assembly.actuators = actuator_loads_create(problem, partition, assembly.effort);
    return assembly;
}

void assembly_free(Assembly *assembly)
{
    streamlines_free(assembly->streamlines);
    actuator_loads_free(assembly->actuators);
}

static void make_room(const Assembly *assembly, LocalSystem *local)
{
    const Repeats *repeats = &assembly->repeats;
    for (MatrixName m = 0; m < MATRICES; m++) {
        bool needless = repeats->same[m] != m || (m == MATRIX_MASS && repeats->zero_mass);
        MatrixShape shape = needless ? SHAPE_ABSENT : assembly->header.shape[m];
        local->matrix[m] = (EdgeMatrix){shape >= SHAPE_DIAGONAL ? ZEROS(double, local->vertices) : NULL,
                                        shape >= SHAPE_SYMMETRIC ? ZEROS(double, local->edges) : NULL,
                                        shape >= SHAPE_GENERAL ? ZEROS(double, local->edges) : NULL};
    }
    for (int v = 0; v < SHARE_VECTORS; v++)
        local->vector[v] = assembly->header.has[v] ? ZEROS(double, local->vertices) : NULL;
}

void assembly_integrate(Assembly *assembly, const Patch *patch, LocalSystem *local, uint8_t *anchors)
{
    make_room(assembly, local);
    problem_set_time(assembly->problem, assembly->problem->time.end);
    Workpiece work = {patch, local,
                      assembly->header.shape[MATRIX_WEIGHTED] ? NEW(double, patch->sub.cells) : NULL,
                      anchors};
    actuator_loads_begin(assembly->actuators, patch);
    assemble_cells(assembly, work);
    assemble_boundary(assembly, work);
    actuator_loads_end(assembly->actuators);
    free(work.rho);
}

void workpiece_anchor(Workpiece work, const Block *block, const Lanes coefficient, const Field *nonlinear)
{
    double constant;
    bool linear = field_is_constant(nonlinear, block->zone, &constant);
    for (int c = 0; c <= block->dim && work.anchors; c++)
        for (int i = 0; i < block->count; i++)
            work.anchors[block->vertex[c][i]] |=
                (coefficient[i] != 0 ? ANCHOR_LINEAR : 0) | (linear ? 0 : ANCHOR_NONLINEAR);
}

/* Step k's load is θ F(t_k) + (1 - θ) F(t_k-1). Euler never evaluates F(0), which may not exist. */
static void put_loads(Assembly *assembly, int s, const Patch *patch, SystemWriter *writer)
{
    Problem *problem = assembly->problem;
    Local n = patch->sub.vertices;
    double theta = time_theta(problem->time);
    double *steady = ZEROS(double, n), *now = NEW(double, n), *before = ZEROS(double, n),
           *load = NEW(double, n);
    if (!problem->source.varies)
        assemble_source(assembly, patch, steady);
    for (int k = theta == 1; k <= problem->time.steps; k++) {
        problem_set_time(problem, time_of_state(problem->time, k));
        memcpy(now, steady, n * sizeof *now);
        if (problem->source.varies)
            assemble_source(assembly, patch, now);
        assemble_boundary_data(assembly, patch, now);
        for (Local v = 0; v < n; v++) {
            load[v] = theta * now[v] + (1 - theta) * before[v];
            before[v] = now[v];
        }
        if (k > 0)
            system_put_step(writer, s, VECTOR_LOAD, k, load);
    }
    free(load);
    free(before);
    free(now);
    free(steady);
}

static void put_targets(Assembly *assembly, int s, const Patch *patch, SystemWriter *writer)
{
    TimeGrid grid = assembly->problem->time;
    for (int k = 0; k <= grid.steps; k++) {
        if (time_misfit_weight(grid, k) == 0)
            continue;
        double *load = ZEROS(double, patch->sub.vertices);
        problem_set_time(assembly->problem, time_of_state(grid, k));
        assembly->target_square += time_misfit_weight(grid, k) * assemble_target(assembly, patch, load);
        system_put_step(writer, s, VECTOR_TARGET, k, load);
        free(load);
    }
}

void assembly_put_steps(Assembly *assembly, int s, const Patch *patch, SystemWriter *writer)
{
    if (assembly->header.varies[VECTOR_LOAD])
        put_loads(assembly, s, patch, writer);
    if (assembly->header.varies[VECTOR_TARGET])
        put_targets(assembly, s, patch, writer);
}

static void refuse_empty_parts(const Assembly *assembly)
{
    const Problem *problem = assembly->problem;
    if (assembly->header.observed_measure == 0) {
        if (problem->at_sensors)
            refuse("%s: all weights are 0. Give some reading a positive one.", problem->sensors.source);
        if (problem->weight.given)
            refuse("weight: is 0 wherever the state is observed. Make it positive somewhere.");
        refuse(problem->observed.on_boundary
                   ? "observe.boundary: has no facets. Name a boundary that has some."
                   : "observe: has no cells. Name a region that has some.");
    }
    if (assembly->header.shape[MATRIX_CONTROL_MASS] && team_sum(assembly->controlled) == 0)
        refuse(problem->controlled.on_boundary
                   ? "control.boundary: has no facets. One inside the domain needs a condition under "
                     "\"boundary\", such as neumann: 0."
                   : "control.region: has no cells. Name a region that has some.");
}

static void warn_of_coercivity(const Assembly *assembly)
{
    const Problem *problem = assembly->problem;
    Place place;
    if (witness_report(&assembly->growth, &place) && !problem->time.steps)
        warning(
            "equation.reaction: r%s is negative at %s, so the state equation may have no unique solution.",
            problem->velocities ? " - div(velocity)/2" : "", place.text);
    if (witness_report(&assembly->inflow, &place))
        warning(
            "boundary: the flow enters through a Neumann or weak Robin boundary at %s, so the state equation "
            "may have no unique solution. An inflow usually has a Dirichlet condition.",
            place.text);
}

static void note_inlet(const Assembly *assembly)
{
    Place place;
    if (witness_report(&assembly->inlet, &place))
        note("control: may oscillate over the first cells after the inflow at %s, since the mesh does not "
             "resolve the "
             "adjoint's layer there. To smooth it, set control.regularization to h1, with a control.length "
             "of a few cells.",
             place.text);
}

/* For L², `rho: auto` goes as 1/κ². That suits the approximation of the target, but hardly a cost. */
static void conclude_auto_rho(Assembly *assembly)
{
    const AutoRho *met = &assembly->auto_rho;
    double largest = team_max(met->largest_size);
    assembly->header.rho = team_max(met->largest_size >= largest * (1 - SAME_SIZE) ? met->its_rho : 0);
    double least = team_min(met->least_kappa), most = team_max(met->most_kappa);
    if (assembly->problem->kind == PROBLEM_LUMPED && most > 10 * least)
        warning(
            "control.rho: auto goes as 1/κ², so the control costs %.2g times less where κ is %.3g than where "
            "it "
            "is %.3g, and gathers there. To weigh it evenly give a number, such as %.0e, or a goal, such as "
            "{accuracy: 0.01}.",
            pow(most / least, 2), most, least, pow(largest, 4) / (least * most));
}

void assembly_conclude(Assembly *assembly)
{
    const Problem *problem = assembly->problem;
    SystemHeader *header = &assembly->header;
    double duration =
        problem->time.steps && !problem->time.track_end && !problem->at_sensors ? problem->time.end : 1;
    header->observed_measure = duration * team_sum(assembly->observed);
    header->target_square =
        (header->varies[VECTOR_TARGET] ? 1 : duration) * team_sum(assembly->target_square);
    refuse_empty_parts(assembly);
    warn_of_coercivity(assembly);
    note_inlet(assembly);
    data_warn_of_reach(problem->scope.data);
    conclude_auto_rho(assembly);
}
