/* The two levels' partitions have nothing in common, so values pass through a vector over the mesh's own
   vertex indices, dealt out to the ranks in equal runs. */
#include "optimize/prolong.h"

#include "lib/base/team.h"
#include "lib/formats/mesh.h"
#include "linalg/vector.h"

#include <math.h>

struct Before {
    const Model *model;
    const char *path, *mesh_path;
    Identity mesh;
    double growth, rho;
    int steps;
    Local rows;             /* this rank's share of that solution */
    Local count, inherited; /* and of the mesh's vertices; the inherited ones come first */
    Global first;
    Halo *coarse, *parents, *fine; /* made when needed, as they are too large to keep during a solve */
};

static Halo *halo_of(Local owned, Local count, Global *wanted /* freed */)
{
    Halo *halo = halo_create(owned, count, wanted);
    free(wanted);
    return halo;
}

static Global *fine_origins(const Model *model)
{
    Global *origin = NEW(Global, model->size);
    Local count = 0;
    for (int s = model->partition->first; s < model->partition->last; s++) {
        Subdomain sub = partition_read(model->partition, s, READ_ORIGINS);
        for (Local v = 0; v < sub.owned; v++)
            origin[count++] = sub.vertex_origin[v];
        subdomain_free(&sub);
    }
    return origin;
}

/* A vertex has the mean of its rows, without those that are 0: there a control does not act. */
static double *gather(const Before *before, const double *rows)
{
    double *value = ZEROS(double, before->count), *sharers = ZEROS(double, before->count);
    double *acts = NEW(double, before->rows);
    for (Local i = 0; i < before->rows; i++)
        acts[i] = rows[i] != 0;
    halo_combine(before->coarse, COMBINE_SUM, rows, value);
    halo_combine(before->coarse, COMBINE_SUM, acts, sharers);
    for (Local i = 0; i < before->count; i++)
        value[i] = i < before->inherited ? value[i] / MAX(sharers[i], 1) : NAN;
    FREE(sharers, acts);
    return value;
}

/* Onto the copies. A parent may be new itself, so it takes a round for each generation. */
static double *interpolate(const Before *before, const double *rows)
{
    Local children = before->count - before->inherited;
    double *value = gather(before, rows), *parent = NEW(double, 2 * (size_t)children);
    for (Global unknown = INT64_MAX; unknown > 0;) {
        Global earlier = unknown;
        unknown = 0;
        halo_fetch(before->parents, value, parent);
        for (Local i = 0; i < children; i++)
            unknown += !isfinite(value[before->inherited + i] = (parent[2 * i] + parent[2 * i + 1]) / 2);
        unknown = team_count(unknown);
        if (unknown == earlier)
            refuse("--before: the solution is damaged. Solve the level before again.");
    }
    double *fine = NEW(double, before->model->size);
    halo_fetch(before->fine, value, fine);
    FREE(value, parent);
    return model_hand_out(before->model, fine);
}

static Solution read_rows(const Before *before, int k)
{
    Local rows;
    Global *origin;
    Solution coarse = solution_read_rows(before->path, before->mesh, k, &rows, &origin);
    free(origin);
    return coarse;
}

static void link_levels(Before *before)
{
    if (before->fine)
        return;
    Global *origin;
    Solution coarse = solution_read_rows(before->path, before->mesh, 0, &before->rows, &origin);
    solution_free(&coarse);
    Local count = before->count, children = count - before->inherited;
    before->coarse = halo_of(count, before->rows, origin);
    before->parents =
        halo_of(count, 2 * children,
                mesh_read_parents(before->mesh_path, before->first + before->inherited, children));
    before->fine = halo_of(count, before->model->size, fine_origins(before->model));
}

static void unlink_levels(Before *before)
{
    halo_free(before->coarse);
    halo_free(before->parents);
    halo_free(before->fine);
    before->coarse = before->parents = before->fine = NULL;
}

Before *before_open(const Model *model, const char *mesh_path, const char *solution_path)
{
    Mesh mesh = mesh_read_header(mesh_path);
    if (mesh.identity != model->partition->mesh)
        refuse("%s: is not the mesh of the partition. Give this level's mesh.", mesh_path);
    if (!mesh.coarser)
        refuse("%s: refines no other mesh. Leave out --mesh and --before.", mesh_path);
    Before *before = NEW(Before, 1);
    *before = (Before){model, solution_path, mesh_path, mesh.coarser,
                       .growth = (double)mesh.whole.vertices / (double)mesh.whole.inherited};

    before->first = team_share(mesh.whole.vertices, team_rank());
    before->count = (Local)(team_share(mesh.whole.vertices, team_rank() + 1) - before->first);
    before->inherited = (Local)MIN(MAX(mesh.whole.inherited - before->first, 0), before->count);
    Solution coarse = read_rows(before, 0);
    if ((coarse.steps > 0) != (model->header->time.steps > 0) || coarse.actuators != model->header->actuators)
        refuse("%s: solves another kind of problem. Give the solution of the level before.", solution_path);
    before->steps = coarse.steps;
    before->rho = coarse.rho;
    solution_free(&coarse);
    mesh_free(&mesh);
    return before;
}

void before_free(Before *before)
{
    unlink_levels(before);
    free(before);
}

double before_growth(const Before *before)
{
    return before->growth;
}

double before_rho(const Before *before)
{
    return before->rho;
}

/* The step of that level in which step k of this one ends. */
static int coarse_step(const Before *before, int k)
{
    int steps = before->model->header->time.steps;
    return steps ? (int)(((Global)k * before->steps + steps - 1) / steps) : 0;
}

Solution *before_guess(Before *before, bool coupled)
{
    int steps = before->model->header->time.steps;
    Solution *guess = NEW(Solution, steps + 1);
    link_levels(before);
    for (int k = 0; k <= steps; k++) {
        Solution coarse = read_rows(before, coarse_step(before, k));
        guess[k] = (Solution){
            interpolate(before, coarse.state), coupled ? interpolate(before, coarse.adjoint) : NULL,
            coupled ? interpolate(before, coarse.control) : NULL,
            coarse.active ? interpolate(before, coarse.active) : NULL, .amplitudes = coarse.amplitudes};
        coarse.amplitudes = NULL;
        solution_free(&coarse);
    }
    unlink_levels(before);
    return guess;
}

/* This rank's share of the squared norm of a control. */
static double square_of(const Model *model, const double *u)
{
    const SystemHeader *header = model->header;
    double square = 0;
    if (header->actuators) {
        Actuators actuators = system_read_actuators(model->system, 0);
        for (int i = 0; i < actuators.count && team_rank() == 0; i++)
            square += u[i] * vector_share(actuators.count, actuators.gram + (size_t)i * actuators.count, u);
        actuators_free(&actuators);
        return square;
    }
    bool lumped = !header->shape[MATRIX_CONTROL_MASS];
    double *Ru = lumped ? system_read_vector(model->system, VECTOR_LUMPED)
                        : model_stream_shares(model, form_of(MATRIX_CONTROL_MASS), u);
    if (lumped)
        vector_multiply(model->copies.count, Ru, u, Ru);
    square = vector_share(model->copies.count, u, Ru);
    free(Ru);
    return square;
}

void before_compare(Before *before, int k, const Solution *step, double sum[2])
{
    const Model *model = before->model;
    const SystemHeader *header = model->header;
    if (header->control == CONTROL_NONE ||
        (header->time.steps && (k == 0) != (header->control == CONTROL_INITIAL)))
        return;
    link_levels(before);
    Solution coarse = read_rows(before, coarse_step(before, k));
    const double *u = header->actuators ? step->amplitudes : step->control;
    double *change = header->actuators ? vector_copy(header->actuators, coarse.amplitudes)
                                       : interpolate(before, coarse.control);
    solution_free(&coarse);
    vector_add(header->actuators ? header->actuators : model->copies.count, -1, u, change);
    sum[0] += square_of(model, u);
    sum[1] += square_of(model, change);
    free(change);
}
