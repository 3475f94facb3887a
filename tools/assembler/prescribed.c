#include "prescribed.h"

#include "lib/base/team.h"

#include <math.h>

static double *filled(Local count, double value)
{
    double *array = NEW(double, count);
    for (Local i = 0; i < count; i++)
        array[i] = value;
    return array;
}

Prescribed prescribed_create(Problem *problem, const SystemHeader *header, const Copies *copies)
{
    return (Prescribed){problem, header, copies, .flags = ZEROS(uint8_t, copies->count),
                        .standing = NEW(int, copies->count)};
}

void prescribed_free(Prescribed *prescribed)
{
    nodes_free(&prescribed->cells);
    nodes_free(&prescribed->facets);
    free(prescribed->flags);
    free(prescribed->standing);
}

static bool needs_cells(const Prescribed *prescribed)
{
    const bool *has = prescribed->header->has;
    bool needed = has[VECTOR_LOWER] || has[VECTOR_STATE_LOWER] || has[VECTOR_PRIOR] || has[VECTOR_INITIAL];
    for (int j = 0; j < prescribed->problem->actuators; j++)
        needed |= prescribed->problem->actuator[j].bounds.given;
    return needed;
}

void prescribed_gather(Prescribed *prescribed, const Patch *patch, Local offset)
{
    nodes_add_facets(&prescribed->facets, patch, offset);
    if (prescribed->problem->prior.choice || prescribed->problem->initial.choice)
        nodes_add_cells(&prescribed->cells, patch, offset);
    else if (needs_cells(prescribed))
        nodes_add_vertices(&prescribed->cells, patch, offset);
}

/* Each of these is a number that a run of facets gives its vertices, which take the largest. */
static int standing_of(const Problem *problem, const Facet *facet)
{
    const Condition *condition = problem_condition(problem, facet);
    return condition && condition->kind == DIRICHLET ? 1 + condition->priority : 0;
}

static int place_flags(const Problem *problem, const Facet *facet)
{
    (void)problem;
    return facet->exterior ? VERTEX_ON_BOUNDARY : 0;
}

static int control_flags(const Problem *problem, const Facet *facet)
{
    return standing_of(problem, facet) && problem_controls_facet(problem, facet) ? VERTEX_CONTROLLED : 0;
}

static double *largest_of(const Prescribed *prescribed, int (*number)(const Problem *, const Facet *))
{
    double *largest = ZEROS(double, prescribed->copies->count);
    for (Nodes run = {0}; nodes_next(&run, &prescribed->facets);)
        for (int i = 0, here = number(prescribed->problem, &run.facet); i < run.count; i++)
            largest[run.node[i].copy] = MAX(largest[run.node[i].copy], here);
    copies_agree(prescribed->copies, COMBINE_MAX, largest);
    return largest;
}

static void add_flags(Prescribed *prescribed, int (*flags)(const Problem *, const Facet *))
{
    double *largest = largest_of(prescribed, flags);
    for (Local i = 0; i < prescribed->copies->count; i++)
        prescribed->flags[i] |= (uint8_t)largest[i];
    free(largest);
}

void prescribed_agree(Prescribed *prescribed)
{
    double *standing = largest_of(prescribed, standing_of);
    for (Local i = 0; i < prescribed->copies->count; i++) {
        prescribed->standing[i] = (int)standing[i];
        prescribed->flags[i] = standing[i] > 0 ? VERTEX_DIRICHLET : 0;
    }
    free(standing);
    add_flags(prescribed, place_flags);
    if (prescribed->header->dirichlet_control)
        add_flags(prescribed, control_flags);
}

/* Where values of one condition disagree, at the border of two regions, the larger holds. */
static double *dirichlet_values(const Prescribed *prescribed)
{
    double *value = filled(prescribed->copies->count, -INFINITY);
    for (Nodes run = {0}; nodes_next(&run, &prescribed->facets);) {
        int standing = standing_of(prescribed->problem, &run.facet);
        if (!standing)
            continue;
        Lanes g;
        field_at_points(&problem_condition(prescribed->problem, &run.facet)->value, run.zone, run.point,
                        run.count, g);
        for (int i = 0; i < run.count; i++)
            if (standing == prescribed->standing[run.node[i].copy])
                value[run.node[i].copy] = MAX(value[run.node[i].copy], g[i]);
    }
    copies_agree(prescribed->copies, COMBINE_MAX, value);
    for (Local i = 0; i < prescribed->copies->count; i++)
        value[i] = prescribed->standing[i] ? value[i] : 0;
    return value;
}

/* The nodes that a selection may cover, and whether it covers a run of them. */
static const NodeList *nodes_for(const Prescribed *prescribed, const Selection *where)
{
    return where->on_boundary ? &prescribed->facets : &prescribed->cells;
}

static bool covers(const Prescribed *prescribed, const Selection *where, const Nodes *run)
{
    if (where->on_boundary)
        return selection_has_facet(where, &run->facet) && problem_condition(prescribed->problem, &run->facet);
    return selection_has(where, run->zone);
}

/* The field's vertex values, and 0 outside `where`. Where regions meet it is their mean, weighted with the
   lumped mass, so that the integral is kept. */
static double *vertex_values(const Prescribed *prescribed, const Field *field, const Selection *where)
{
    Local n = prescribed->copies->count;
    double *value = filled(n, field->choice ? 0 : -INFINITY),
           *weight = field->choice ? ZEROS(double, n) : NULL;
    for (Nodes run = {0}; nodes_next(&run, nodes_for(prescribed, where));) {
        if (!covers(prescribed, where, &run))
            continue;
        Lanes here;
        field_at_points(field, run.zone, run.point, run.count, here);
        for (int i = 0; i < run.count; i++) {
            const Node *node = &run.node[i];
            value[node->copy] = weight ? value[node->copy] + node->weight * here[i] : here[i];
            if (weight)
                weight[node->copy] += node->weight;
        }
    }
    copies_agree(prescribed->copies, weight ? COMBINE_SUM : COMBINE_MAX, value);
    if (weight)
        copies_agree(prescribed->copies, COMBINE_SUM, weight);
    for (Local i = 0; i < n; i++)
        if (weight ? weight[i] > 0 : isinf(value[i]))
            value[i] = weight ? value[i] / weight[i] : 0;
    free(weight);
    return value;
}

/* Beyond round-off, as in sin(pi) > 0. */
static bool exceeds(double a, double b)
{
    return a > b && !(a - b < 1e-13 * (1 + fabs(b)));
}

/* A place and, if there is time, the time. For a last message only: it is never freed. */
static const char *where_and_when(const Prescribed *prescribed, const Field *field, const double *point)
{
    Place place = place_of(point[0], point[1], point[2]);
    return prescribed->problem->time.steps ? text_of("%s and t = %g", place.text, field->time)
                                           : text_of("%s", place.text);
}

typedef struct {
    const Limits *given;
    double *lower, *upper; /* [copies] */
} Corridor;

/* Where regions meet, the tighter bound holds. */
static Corridor corridor_of(const Prescribed *prescribed, const Limits *limits, const Selection *where)
{
    Corridor b = {limits, filled(prescribed->copies->count, -INFINITY),
                  filled(prescribed->copies->count, INFINITY)};
    const NodeList *list = nodes_for(prescribed, where);
    for (Nodes run = {0}; nodes_next(&run, list);) {
        if (!covers(prescribed, where, &run))
            continue;
        Lanes lower, upper;
        field_at_points(&limits->lower, run.zone, run.point, run.count, lower);
        field_at_points(&limits->upper, run.zone, run.point, run.count, upper);
        for (int i = 0; i < run.count; i++) {
            Local copy = run.node[i].copy;
            b.lower[copy] = MAX(b.lower[copy], lower[i]);
            b.upper[copy] = MIN(b.upper[copy], upper[i]);
        }
    }
    copies_agree(prescribed->copies, COMBINE_MAX, b.lower);
    copies_agree(prescribed->copies, COMBINE_MIN, b.upper);
    for (const Node *node = list->node; node < list->node + list->count; node++)
        if (exceeds(b.lower[node->copy], b.upper[node->copy]))
            refuse("%s: the lower bound %g is above the upper bound %g at %s. Give [lower, upper].",
                   limits->lower.key, b.lower[node->copy], b.upper[node->copy],
                   where_and_when(prescribed, &limits->lower, node->point));
    for (Local i = 0; i < prescribed->copies->count; i++)
        b.lower[i] = MIN(b.lower[i], b.upper[i]);
    return b;
}

/* Bounds on the state must admit its Dirichlet values, `g` or 0, unless a control adds to those. */
static void admit(const Prescribed *prescribed, Corridor *b, const double *g)
{
    for (const Node *node = prescribed->cells.node; node < prescribed->cells.node + prescribed->cells.count;
         node++) {
        Local i = node->copy;
        if (!(prescribed->flags[i] & VERTEX_DIRICHLET) || prescribed->flags[i] & VERTEX_CONTROLLED)
            continue;
        double fixed = g ? g[i] : 0;
        if (exceeds(b->lower[i], fixed) || exceeds(fixed, b->upper[i]))
            refuse("%s: the boundary value %g at %s is outside the bounds [%g, %g]. Widen them there, or "
                   "change the "
                   "boundary condition.",
                   b->given->lower.key, fixed, where_and_when(prescribed, &b->given->lower, node->point),
                   b->lower[i], b->upper[i]);
        b->lower[i] = MIN(b->lower[i], fixed);
        b->upper[i] = MAX(b->upper[i], fixed);
    }
}

static void write_and_free(SystemWriter *writer, VectorName name, int k, double *values)
{
    system_write_values(writer, name, k, values);
    free(values);
}

static const Selection everywhere = {0};

static void write_state_values(const Prescribed *prescribed, SystemWriter *writer)
{
    Problem *problem = prescribed->problem;
    const Limits *limits = &problem->state_bounds;
    bool varies =
        prescribed->header->varies[VECTOR_DIRICHLET] || limits->lower.varies || limits->upper.varies;
    bool energy = problem->kind == PROBLEM_ENERGY;
    for (int k = 0; k <= (varies ? problem->time.steps : 0); k++) {
        problem_set_time(problem, time_of_state(problem->time, k));
        double *g = prescribed->header->has[VECTOR_DIRICHLET] ? dirichlet_values(prescribed) : NULL;
        if (limits->given) {
            Corridor b = corridor_of(prescribed, limits, &everywhere);
            if (k > 0 || !varies) /* y₀ is given, not bounded */
                admit(prescribed, &b, g);
            write_and_free(writer, energy ? VECTOR_LOWER : VECTOR_STATE_LOWER, k, b.lower);
            write_and_free(writer, energy ? VECTOR_UPPER : VECTOR_STATE_UPPER, k, b.upper);
        }
        if (g)
            write_and_free(writer, VECTOR_DIRICHLET, k, g);
    }
}

static void write_control_values(const Prescribed *prescribed, SystemWriter *writer)
{
    Problem *problem = prescribed->problem;
    const bool *varies = prescribed->header->varies;
    for (int k = 0; k <= problem->time.steps; k++) {
        problem_set_time(problem, time_of_bounds(problem->time, k));
        if (problem->control_bounds.given && (k == 0 || varies[VECTOR_LOWER] || varies[VECTOR_UPPER])) {
            Corridor b = corridor_of(prescribed, &problem->control_bounds, &problem->controlled);
            write_and_free(writer, VECTOR_LOWER, k, b.lower);
            write_and_free(writer, VECTOR_UPPER, k, b.upper);
        }
        if (prescribed->header->has[VECTOR_PRIOR] && (k == 0 || varies[VECTOR_PRIOR]))
            write_and_free(writer, VECTOR_PRIOR, k,
                           vertex_values(prescribed, &problem->prior, &problem->controlled));
    }
}

void prescribed_write(const Prescribed *prescribed, SystemWriter *writer)
{
    problem_set_time(prescribed->problem, 0);
    if (prescribed->header->has[VECTOR_INITIAL])
        write_and_free(writer, VECTOR_INITIAL, 0,
                       vertex_values(prescribed, &prescribed->problem->initial, &everywhere));
    write_state_values(prescribed, writer);
    if (prescribed->problem->control != CONTROL_ACTUATORS)
        write_control_values(prescribed, writer);
}

static void tighten_amplitudes(const Prescribed *prescribed, const NodeList *list, double *lower,
                               double *upper)
{
    for (Nodes run = {0}; nodes_next(&run, list);)
        for (int j = 0; j < prescribed->problem->actuators; j++) {
            const Actuator *actuator = &prescribed->problem->actuator[j];
            if (nodes_for(prescribed, &actuator->where) != list ||
                !covers(prescribed, &actuator->where, &run))
                continue;
            Lanes low, high;
            field_at_points(&actuator->bounds.lower, run.zone, run.point, run.count, low);
            field_at_points(&actuator->bounds.upper, run.zone, run.point, run.count, high);
            for (int i = 0; i < run.count; i++) {
                lower[j] = MAX(lower[j], low[i]);
                upper[j] = MIN(upper[j], high[i]);
            }
        }
}

void prescribed_on_amplitudes(const Prescribed *prescribed, double *lower, double *upper)
{
    for (int j = 0; j < prescribed->problem->actuators; j++) {
        lower[j] = -INFINITY;
        upper[j] = INFINITY;
    }
    tighten_amplitudes(prescribed, &prescribed->cells, lower, upper);
    tighten_amplitudes(prescribed, &prescribed->facets, lower, upper);
    for (int j = 0; j < prescribed->problem->actuators; j++) {
        const Actuator *actuator = &prescribed->problem->actuator[j];
        lower[j] = team_max(lower[j]);
        upper[j] = team_min(upper[j]);
        if (exceeds(lower[j], upper[j]))
            refuse("%s: the lower bound %g is above the upper bound %g for \"%s\"%s. Give [lower, upper].",
                   actuator->bounds.lower.key, lower[j], upper[j], actuator->name,
                   prescribed->problem->time.steps ? text_of(" at t = %g", actuator->bounds.lower.time) : "");
        lower[j] = MIN(lower[j], upper[j]);
    }
}

/* Where the sides of two actuators meet, each has its share of the lumped mass, so that equal amplitudes give
   an even value. */
double *prescribed_actuator_values(const Prescribed *prescribed, int j)
{
    const Actuator *actuator = &prescribed->problem->actuator[j];
    if (!prescribed->header->dirichlet_control || !actuator->where.on_boundary)
        return NULL;
    double *value = ZEROS(double, prescribed->copies->count),
           *weight = ZEROS(double, prescribed->copies->count);
    bool any = false;
    for (Nodes run = {0}; nodes_next(&run, &prescribed->facets);) {
        if (!control_flags(prescribed->problem, &run.facet))
            continue;
        Lanes shape = {0};
        if (covers(prescribed, &actuator->where, &run)) {
            field_at_points(&actuator->shape, run.zone, run.point, run.count, shape);
            any = true;
        }
        for (int i = 0; i < run.count; i++) {
            value[run.node[i].copy] += run.node[i].weight * shape[i];
            weight[run.node[i].copy] += run.node[i].weight;
        }
    }
    copies_agree(prescribed->copies, COMBINE_SUM, value);
    copies_agree(prescribed->copies, COMBINE_SUM, weight);
    for (Local i = 0; i < prescribed->copies->count; i++)
        value[i] = weight[i] > 0 ? value[i] / weight[i] : 0;
    free(weight);
    if (team_any(any))
        return value;
    free(value);
    return NULL;
}
