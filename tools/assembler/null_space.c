#include "null_space.h"

#include "cholesky.h"
#include "lib/base/team.h"
#include "lib/parallel/exchange.h"

#include <math.h>
#include <string.h>

NullSpace null_space_create(const Problem *problem, Local copies)
{
    for (int k = 0; k < problem->conditions; k++)
        if (problem->condition[k].kind != DIRICHLET)
            return (NullSpace){NEW(Local, copies), ZEROS(uint8_t, copies), NEW(bool, copies),
                               NEW(bool, copies)};
    return (NullSpace){0};
}

void null_space_free(NullSpace *null_space)
{
    free(null_space->root);
    free(null_space->anchors);
    free(null_space->observed);
    free(null_space->controlled);
}

static Local root_of(Local *root, Local v)
{
    while (root[v] != v)
        v = root[v] = root[root[v]];
    return v;
}

void null_space_connect(NullSpace *null_space, const Assembly *assembly, const LocalSystem *local,
                        Local offset)
{
    Local *root = null_space->root;
    if (!root)
        return;
    const double *mass = local->matrix[MATRIX_MASS].diagonal;
    const double *control = local->matrix[assembly->repeats.same[MATRIX_CONTROL]].diagonal;
    for (Local v = 0; v < local->vertices; v++) {
        root[offset + v] = offset + v;
        null_space->anchors[offset + v] |= local->flags[v] & VERTEX_DIRICHLET ? ANCHOR_LINEAR : 0;
        null_space->observed[offset + v] = mass && mass[v] > 0;
        null_space->controlled[offset + v] = control ? control[v] != 0 : assembly->header.control_everywhere;
    }
    for (Local v = 0; v < local->vertices; v++)
        for (Local e = local->start[v]; e < local->start[v + 1]; e++) {
            Local a = root_of(root, offset + v), b = root_of(root, offset + local->column[e]);
            root[MAX(a, b)] = MIN(a, b);
        }
    for (Local v = offset; v < offset + local->vertices; v++)
        root[v] = root[root[v]];
}

/* Labels each copy with the least vertex number in its body, or with -1 if that has one of the anchors. The
   labels spread through each subdomain's pieces and on to their neighbours, until none changes. */
static double *spread_labels(const NullSpace *null_space, int anchors, const Copies *copies)
{
    double *label = NEW(double, copies->count);
    for (Local i = 0; i < copies->count; i++)
        label[i] = null_space->anchors[i] & anchors ? -1 : (double)copies->number[i];
    for (bool changed = true; changed;) {
        copies_agree(copies, COMBINE_MIN, label);
        changed = false;
        for (Local i = 0; i < copies->count; i++) {
            changed |= label[i] != label[null_space->root[i]];
            label[null_space->root[i]] = MIN(label[null_space->root[i]], label[i]);
        }
        for (Local i = 0; i < copies->count; i++)
            label[i] = label[null_space->root[i]];
        changed = team_any(changed);
    }
    return label;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The floating bodies, numbered from 0. */
typedef struct {
    int count;
    Local *body; /* [copies]; -1 in an anchored one */
    Local copies;
    const Partition *partition;
} Floating;

static Floating find_floating(const NullSpace *null_space, int anchors, const Partition *partition,
                              const Copies *copies)
{
    double *label = spread_labels(null_space, anchors, copies), *mine = NEW(double, copies->owned);
    Global count = 0;
    for (Local v = 0; v < copies->owned; v++)
        if (label[copies->home[v]] == (double)(copies->first + v))
            mine[count++] = label[copies->home[v]];
    double *all = gather_to_all(mine, sizeof *mine, &count);
    Floating floating = {(int)count, NEW(Local, copies->count), copies->count, partition};
    for (Local i = 0; i < copies->count; i++) {
        const double *found =
            label[i] < 0 ? NULL : bsearch(&label[i], all, (size_t)count, sizeof *all, ascending);
        floating.body[i] = found ? (Local)(found - all) : -1;
    }
    free(all);
    free(mine);
    free(label);
    return floating;
}

static _Noreturn void refuse_body(const Floating *floating, int body, const char *lack, const char *fix)
{
    const Partition *partition = floating->partition;
    Witness witness = {0};
    for (int s = partition->first; s < partition->last; s++)
        for (Local i = partition_offset(partition, s); i < partition_offset(partition, s + 1); i++)
            if (floating->body[i] == body && witness.amount == 0) {
                Patch patch = patch_read(partition, s);
                witness.amount = 1;
                memcpy(witness.point, patch.point[i - partition_offset(partition, s)], sizeof witness.point);
                patch_free(&patch);
            }
    Place place;
    witness_report(&witness, &place);
    refuse("boundary: the state equation is singular: the body at %s has only Neumann boundaries%s. %s it a "
           "Dirichlet or Robin boundary, or a positive equation.reaction.",
           place.text, lack, fix);
}

/* The first body that has no marked copy, or -1. */
static int first_without(const Floating *floating, const bool *marked)
{
    double *marks = ZEROS(double, floating->count);
    for (Local i = 0; i < floating->copies; i++)
        if (floating->body[i] >= 0)
            marks[floating->body[i]] += marked[i];
    team_sums(marks, floating->count);
    int body = 0;
    while (body < floating->count && marks[body] > 0)
        body++;
    free(marks);
    return body < floating->count ? body : -1;
}

/* The actuators' net inflows into the bodies must have full rank. Returns the first body at which they lack
   it, or -1. */
static int first_unbalanced(const Floating *floating, const Assembly *assembly)
{
    int n = assembly->header.actuators, null_space = MIN(floating->count, n + 1);
    double *inflow = ZEROS(double, (size_t)floating->count *n),
           *gram = ZEROS(double, (size_t)null_space *null_space);
    actuator_loads_sum_by_body(assembly->actuators, floating->body, inflow);
    team_sums(inflow, null_space * n);
    for (size_t k = 0; k < (size_t)null_space * n; k++)
        inflow[k] = fabs(inflow[k]) > 1e-10 ? inflow[k] : 0;
    for (size_t a = 0; a < (size_t)null_space; a++)
        for (size_t b = 0; b <= a; b++)
            for (int j = 0; j < n; j++)
                gram[a * null_space + b] += inflow[a * n + j] * inflow[b * n + j];
    int body = cholesky_factor(gram, null_space, 1e-12);
    free(gram);
    free(inflow);
    return body < floating->count ? body : -1;
}

static void require_regular(const Floating *floating, const NullSpace *null_space, const Assembly *assembly)
{
    const SystemHeader *header = &assembly->header;
    if (header->problem == PROBLEM_STATE)
        refuse_body(floating, 0, "", "Give");
    if (header->problem == PROBLEM_ENERGY && header->has[VECTOR_LOAD])
        refuse_body(floating, 0, ", and a control of finite energy cannot balance its sources",
                    "Set control.regularization to l2, or give");
    int body = first_without(floating, null_space->observed);
    if (body >= 0)
        refuse_body(floating, body, ", and is not observed", "Observe it, or give");
    body = header->actuators ? first_unbalanced(floating, assembly)
                             : first_without(floating, null_space->controlled);
    if (body >= 0)
        refuse_body(floating, body, ", and no control of its own to balance its inflow",
                    "Let one act on it, or give");
}

bool null_space_check(const NullSpace *null_space, const Assembly *assembly, const Partition *partition,
                      const Copies *copies)
{
    if (!null_space->root)
        return false;
    Floating floating = find_floating(null_space, ANCHOR_LINEAR, partition, copies);
    bool singular = floating.count > 0;
    if (singular && assembly->header.nonlinear) {
        free(floating.body);
        floating = find_floating(null_space, ANCHOR_LINEAR | ANCHOR_NONLINEAR, partition, copies);
    }
    if (floating.count > 0 && !assembly->header.time.steps) /* with time, the capacity adds to A */
        require_regular(&floating, null_space, assembly);
    free(floating.body);
    return singular;
}
