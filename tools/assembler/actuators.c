#include "actuators.h"

#include "cholesky.h"
#include "lib/base/team.h"
#include "lib/fem/integrate.h"

#include <math.h>
#include <string.h>

/* An actuator on the present block. */
typedef struct {
    int j;
    const Field *shape;
    bool cut, constant; /* it may jump inside a cell; it is one number */
    Lanes value, load[MAX_CORNERS];
} Active;

struct ActuatorLoads {
    Problem *problem;
    const Partition *partition;
    Effort effort;
    Actuators dense;    /* this rank's sums, until columns_write */
    SparseVector *load; /* [actuators] */

    int done; /* subdomains */
    Local vertices;
    double **open; /* [actuators], the present subdomain's loads; NULL while one is 0 */
    int actives;
    Active *active;
};

static SparseVector sparse_create(const Partition *partition)
{
    return (SparseVector){ZEROS(Global, partition->last - partition->first + 1), NEW(Local, 0),
                          NEW(double, 0)};
}

static void sparse_free(SparseVector *vector)
{
    free(vector->start);
    free(vector->vertex);
    free(vector->entry);
}

/* Appends this rank's i-th subdomain. `dense` is NULL if all its entries are 0. */
static void sparse_append(SparseVector *vector, int i, const double *dense, Local vertices)
{
    Global end = vector->start[i], more = 0;
    for (Local v = 0; dense && v < vertices; v++)
        more += dense[v] != 0;
    vector->start[i + 1] = end + more;
    if (more == 0)
        return;
    vector->vertex = RESIZE(Local, vector->vertex, end + more);
    vector->entry = RESIZE(double, vector->entry, end + more);
    for (Local v = 0; v < vertices; v++)
        if (dense[v] != 0) {
            vector->vertex[end] = v;
            vector->entry[end++] = dense[v];
        }
}

ActuatorLoads *actuator_loads_create(Problem *problem, const Partition *partition, Effort effort)
{
    int n = problem->actuators;
    ActuatorLoads *columns = NEW(ActuatorLoads, 1);
    *columns = (ActuatorLoads){problem,
                               partition,
                               effort,
                               actuators_create(n),
                               .load = NEW(SparseVector, n),
                               .open = ZEROS(double *, n),
                               .active = NEW(Active, n)};
    for (int j = 0; j < n; j++)
        columns->load[j] = sparse_create(partition);
    return columns;
}

void actuator_loads_free(ActuatorLoads *columns)
{
    if (!columns)
        return;
    for (int j = 0; j < columns->dense.count; j++)
        sparse_free(&columns->load[j]);
    actuators_free(&columns->dense);
    free(columns->load);
    free(columns->open);
    free(columns->active);
    free(columns);
}

void actuator_loads_begin(ActuatorLoads *columns, const Patch *patch)
{
    if (columns)
        columns->vertices = patch->sub.vertices;
}

void actuator_loads_end(ActuatorLoads *columns)
{
    if (!columns)
        return;
    for (int j = 0; j < columns->dense.count; j++) {
        sparse_append(&columns->load[j], columns->done, columns->open[j], columns->vertices);
        free(columns->open[j]);
        columns->open[j] = NULL;
    }
    columns->done++;
}

/* Lists the actuators that are not 0 on a block of cells, or of facets like `facet`. */
static void find_actives(ActuatorLoads *columns, const Block *block, const Facet *facet)
{
    const Problem *problem = columns->problem;
    columns->actives = 0;
    for (int j = 0; j < problem->actuators; j++) {
        const Actuator *actuator = &problem->actuator[j];
        if (!actuator_acts(problem, actuator, block->zone, facet))
            continue;
        Range range = integrate_range(&actuator->shape, block);
        if (range.low == 0 && range.high == 0)
            continue;
        Active *active = &columns->active[columns->actives++];
        active->j = j;
        active->shape = &actuator->shape;
        active->cut = range.may_jump;
        active->constant = range.low == range.high;
    }
}

static double total(const Block *block, const Lanes load[MAX_CORNERS])
{
    double sum = 0;
    for (int c = 0; c <= block->dim; c++)
        sum += lanes_sum(load[c], block->count);
    return sum;
}

/* Only the lower triangle is summed. */
static double *product_of(ActuatorLoads *columns, const Active *a, const Active *b)
{
    return &columns->dense.gram[(size_t)MAX(a->j, b->j) * columns->dense.count + MIN(a->j, b->j)];
}

/* Of whole blocks, whose unused lanes are 0. Several sums run side by side. */
static inline double dot(const Lanes a, const Lanes b)
{
    enum { WIDTH = 16 };
    double part[WIDTH] = {0}, sum = 0;
    for (int i = 0; i < BLOCK; i += WIDTH) {
#pragma omp simd
        for (int k = 0; k < WIDTH; k++)
            part[k] += a[i + k] * b[i + k];
    }
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < WIDTH; k++)
        sum += part[k];
    return sum;
}

/* One point of the rule for the shapes that are not cut. They share it, so that R is positive definite
   however alike they are. */
VECTORISED static void add_point(ActuatorLoads *columns, const Block *block, const double *lambda,
                                 double weight)
{
    int n = block->count;
    _Alignas(64) Lanes point[3], weighted = {0}, size;
    block_points(block, lambda, point);
    for (Active *a = columns->active; a < columns->active + columns->actives; a++) {
        if (a->cut)
            continue;
        field_at_points(a->shape, block->zone, point, n, a->value);
        for (int i = 0; i < n; i++) {
            weighted[i] = weight * block->volume[i] * a->value[i];
            size[i] = fabs(weighted[i]);
        }
        for (int c = 0; c <= block->dim; c++)
            for (int i = 0; i < n; i++)
                a->load[c][i] += lambda[c] * weighted[i];
        columns->dense.size[a->j] += lanes_sum(size, n);
        for (const Active *b = columns->active; b <= a; b++)
            if (!b->cut)
                *product_of(columns, a, b) += dot(weighted, b->value);
    }
}

static void add_cut_shape(ActuatorLoads *columns, const Block *block, Active *a)
{
    Lanes square, product[MAX_CORNERS];
    integrate_tracking(a->shape, NULL, block, columns->effort, a->load, square, NULL);
    *product_of(columns, a, a) += lanes_sum(square, block->count);
    for (int c = 0; c <= block->dim; c++)
        for (int i = 0; i < block->count; i++)
            columns->dense.size[a->j] += fabs(a->load[c][i]);
    for (const Active *b = columns->active; b < columns->active + columns->actives; b++)
        if (b < a || (b > a && !b->cut)) {
            integrate_tracking(a->shape, b->shape, block, columns->effort, product, square, NULL);
            *product_of(columns, a, b) += total(block, product);
        }
}

/* Finds each active shape's ∫ shape φ, and adds to the integrals and products. */
static void integrate_shapes(ActuatorLoads *columns, const Block *block, const Facet *facet)
{
    find_actives(columns, block, facet);
    Active *first = columns->active, *end = first + columns->actives;
    bool constant = true;
    for (Active *a = first; a < end; a++) {
        memset(a->load, 0, sizeof a->load);
        memset(a->value, 0, sizeof a->value);
        constant &= a->constant || a->cut;
    }
    const Rule *rule = rule_of_degree(block->dim, constant ? 1 : columns->effort.load);
    for (int q = 0; q < rule->points && first < end; q++)
        add_point(columns, block, rule->lambda[q], rule->weight[q]);
    for (Active *a = first; a < end; a++) {
        if (a->cut)
            add_cut_shape(columns, block, a);
        columns->dense.integral[a->j] += total(block, a->load);
    }
}

static void add_to_column(ActuatorLoads *columns, const Block *block, const Active *a)
{
    if (!columns->open[a->j])
        columns->open[a->j] = ZEROS(double, columns->vertices);
    vertices_add(block, a->load, columns->open[a->j]);
}

void actuator_loads_add_cells(ActuatorLoads *columns, const Block *block, const Streamlines *streamlines)
{
    if (!columns)
        return;
    integrate_shapes(columns, block, NULL);
    for (Active *a = columns->active; a < columns->active + columns->actives; a++) {
        supg_add_load(streamlines, a->shape, a->load);
        add_to_column(columns, block, a);
    }
}

void actuator_loads_add_facets(ActuatorLoads *columns, const Block *block, const Facet *facet)
{
    if (!columns)
        return;
    integrate_shapes(columns, block, facet);
    const Condition *condition = problem_condition(columns->problem, facet);
    for (Active *a = columns->active; a < columns->active + columns->actives; a++) {
        Lanes square;
        if (condition->kind == ROBIN)
            integrate_tracking(a->shape, &condition->transfer, block, columns->effort, a->load, square, NULL);
        if (condition->kind != DIRICHLET)
            add_to_column(columns, block, a);
    }
}

/* Sums over the ranks, and returns R's Cholesky factor. */
static double *conclude_products(ActuatorLoads *columns)
{
    Actuators *dense = &columns->dense;
    size_t n = (size_t)dense->count;
    team_sums(dense->gram, (int)(n * n));
    team_sums(dense->integral, (int)n);
    team_sums(dense->size, (int)n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            dense->gram[j * n + i] = dense->gram[i * n + j];

    double *factor = memcpy(NEW(double, n *n), dense->gram, n * n * sizeof *factor);
    size_t j = (size_t)cholesky_factor(factor, (int)n, 1e-13);
    if (j < n && dense->gram[j * n + j] == 0)
        refuse(
            "control.actuators.%s: acts nowhere. Check its shape and its place; a boundary inside the domain "
            "needs a condition, such as neumann: 0.",
            columns->problem->actuator[j].name);
    if (j < n)
        refuse("control.actuators.%s: is a combination of the actuators before it, so the amplitudes are not "
               "unique. Remove it.",
               columns->problem->actuator[j].name);
    return factor;
}

static void add_prior(ActuatorLoads *columns, const Block *block, const Facet *facet, double *products)
{
    find_actives(columns, block, facet);
    for (Active *a = columns->active; a < columns->active + columns->actives; a++) {
        integrate_tracking(&columns->problem->prior, a->shape, block, columns->effort, a->load, a->value,
                           NULL);
        products[a->j] += total(block, a->load);
    }
}

/* The L² projection of the prior, in the first `rows` steps. */
static void project_prior(ActuatorLoads *columns, const double *factor, int rows)
{
    const Partition *partition = columns->partition;
    int n = columns->dense.count;
    double *prior = columns->dense.prior;
    for (int s = partition->first; s < partition->last; s++) {
        Patch patch = patch_read(partition, s);
        for (int k = 0; k < rows; k++) {
            problem_set_time(columns->problem, time_of_bounds(columns->problem->time, k));
            for (Block block = {0}; block_next_cells(&block, &patch);)
                add_prior(columns, &block, NULL, prior + (size_t)k * n);
            for (Block block = {0}; block_next_facets(&block, &patch, patch.sub.facet, patch.sub.facets);)
                add_prior(columns, &block, patch.sub.facet + block.first, prior + (size_t)k * n);
        }
        patch_free(&patch);
    }
    team_sums(prior, rows * n);
    for (int k = 0; k < rows; k++)
        cholesky_solve(factor, n, prior + (size_t)k * n);
}

static void repeat_first_row(double *rows, int n, int count)
{
    for (int k = 1; k < count; k++)
        memcpy(rows + (size_t)k * n, rows, n * sizeof *rows);
}

static void find_steps(ActuatorLoads *columns, const Prescribed *prescribed, const double *factor)
{
    Problem *problem = columns->problem;
    Actuators *dense = &columns->dense;
    int n = dense->count, rows = problem->time.steps + 1;
    dense->lower = RESIZE(double, dense->lower, (size_t)rows *n);
    dense->upper = RESIZE(double, dense->upper, (size_t)rows *n);
    free(dense->prior);
    dense->prior = ZEROS(double, (size_t)rows *n);

    bool varies = false;
    for (int j = 0; j < n; j++)
        varies |= problem->actuator[j].bounds.lower.varies || problem->actuator[j].bounds.upper.varies;
    for (int k = 0; k < (varies ? rows : 1); k++) {
        problem_set_time(problem, time_of_bounds(problem->time, k));
        prescribed_on_amplitudes(prescribed, dense->lower + (size_t)k * n, dense->upper + (size_t)k * n);
    }
    repeat_first_row(dense->lower, n, varies ? 1 : rows);
    repeat_first_row(dense->upper, n, varies ? 1 : rows);
    if (!field_is_zero(&problem->prior))
        project_prior(columns, factor, problem->prior.varies ? rows : 1);
    repeat_first_row(dense->prior, n, problem->prior.varies ? 1 : rows);
}

static void write_column(const ActuatorLoads *columns, int j, const Prescribed *prescribed,
                         SystemWriter *writer)
{
    const Partition *partition = columns->partition;
    double *dense = prescribed_actuator_values(prescribed, j);
    SparseVector values = sparse_create(partition);
    for (int s = partition->first; s < partition->last && dense; s++) {
        Local offset = partition_offset(partition, s);
        sparse_append(&values, s - partition->first, dense + offset,
                      partition_offset(partition, s + 1) - offset);
    }
    system_write_actuator(writer, j, &columns->load[j], dense ? &values : NULL);
    sparse_free(&values);
    free(dense);
}

void actuator_loads_write(ActuatorLoads *columns, const Prescribed *prescribed, SystemWriter *writer)
{
    double *factor = conclude_products(columns);
    find_steps(columns, prescribed, factor);
    free(factor);
    system_write_actuators(writer, &columns->dense);
    for (int j = 0; j < columns->dense.count; j++)
        write_column(columns, j, prescribed, writer);
}

void actuator_loads_sum_by_body(const ActuatorLoads *columns, const Local *body, double *sums)
{
    const Partition *partition = columns->partition;
    int n = columns->dense.count;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < partition->last - partition->first; i++) {
            const SparseVector *load = &columns->load[j];
            const Local *its = body + partition_offset(partition, partition->first + i);
            for (Global e = load->start[i]; e < load->start[i + 1]; e++)
                if (its[load->vertex[e]] >= 0)
                    sums[(size_t)its[load->vertex[e]] * n + j] += load->entry[e] / columns->dense.size[j];
        }
}
