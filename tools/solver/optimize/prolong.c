/* The two levels' partitions have nothing in common, so values pass through a vector over the mesh's own
   vertex indices, dealt out to the ranks in equal runs. */
#include "optimize/prolong.h"

#include "lib/base/team.h"
#include "lib/formats/mesh.h"
#include "linalg/vector.h"

#include <math.h>

struct Coarser {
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
static double *gather(const Coarser *coarser, const double *rows)
{
    double *value = ZEROS(double, coarser->count), *sharers = ZEROS(double, coarser->count);
    double *acts = NEW(double, coarser->rows);
    for (Local i = 0; i < coarser->rows; i++)
        acts[i] = rows[i] != 0;
    halo_combine(coarser->coarse, COMBINE_SUM, rows, value);
    halo_combine(coarser->coarse, COMBINE_SUM, acts, sharers);
    for (Local i = 0; i < coarser->count; i++)
        value[i] = i < coarser->inherited ? value[i] / MAX(sharers[i], 1) : NAN;
    FREE(sharers, acts);
    return value;
}

/* Onto the copies. A parent may be new itself, so it takes a round for each generation. */
static double *prolong(const Coarser *coarser, const double *rows)
{
    Local children = coarser->count - coarser->inherited;
    double *value = gather(coarser, rows), *parent = NEW(double, 2 * (size_t)children);
    for (Global unknown = INT64_MAX; unknown > 0;) {
        Global earlier = unknown;
        unknown = 0;
        halo_fetch(coarser->parents, value, parent);
        for (Local i = 0; i < children; i++)
            unknown += !isfinite(value[coarser->inherited + i] = (parent[2 * i] + parent[2 * i + 1]) / 2);
        unknown = team_count(unknown);
        if (unknown == earlier)
            refuse("--before: the solution is damaged. Solve the level before again.");
    }
    double *fine = NEW(double, coarser->model->size);
    halo_fetch(coarser->fine, value, fine);
    FREE(value, parent);
    return model_hand_out(coarser->model, fine);
}

static Solution read_rows(const Coarser *coarser, int k)
{
    Local rows;
    Global *origin;
    Solution coarse = solution_read_rows(coarser->path, coarser->mesh, k, &rows, &origin);
    free(origin);
    return coarse;
}

static void link_levels(Coarser *coarser)
{
    if (coarser->fine)
        return;
    Global *origin;
    Solution coarse = solution_read_rows(coarser->path, coarser->mesh, 0, &coarser->rows, &origin);
    solution_free(&coarse);
    Local count = coarser->count, children = count - coarser->inherited;
    coarser->coarse = halo_of(count, coarser->rows, origin);
    coarser->parents =
        halo_of(count, 2 * children,
                mesh_read_parents(coarser->mesh_path, coarser->first + coarser->inherited, children));
    coarser->fine = halo_of(count, coarser->model->size, fine_origins(coarser->model));
}

static void unlink_levels(Coarser *coarser)
{
    halo_free(coarser->coarse);
    halo_free(coarser->parents);
    halo_free(coarser->fine);
    coarser->coarse = coarser->parents = coarser->fine = NULL;
}

Coarser *coarser_open(const Model *model, const char *mesh_path, const char *solution_path)
{
    Mesh mesh = mesh_read_header(mesh_path);
    if (mesh.identity != model->partition->mesh)
        refuse("%s: is not the mesh of the partition. Give this level's mesh.", mesh_path);
    if (!mesh.coarser)
        refuse("%s: refines no other mesh. Leave out --mesh and --before.", mesh_path);
    Coarser *coarser = NEW(Coarser, 1);
    *coarser = (Coarser){model, solution_path, mesh_path, mesh.coarser,
                         .growth = (double)mesh.whole.vertices / (double)mesh.whole.inherited};

    coarser->first = team_share(mesh.whole.vertices, team_rank());
    coarser->count = (Local)(team_share(mesh.whole.vertices, team_rank() + 1) - coarser->first);
    coarser->inherited = (Local)MIN(MAX(mesh.whole.inherited - coarser->first, 0), coarser->count);
    Solution coarse = read_rows(coarser, 0);
    if ((coarse.steps > 0) != (model->header->time.steps > 0) || coarse.actuators != model->header->actuators)
        refuse("%s: solves another kind of problem. Give the solution of the level before.", solution_path);
    coarser->steps = coarse.steps;
    coarser->rho = coarse.rho;
    solution_free(&coarse);
    mesh_free(&mesh);
    return coarser;
}

void coarser_free(Coarser *coarser)
{
    unlink_levels(coarser);
    free(coarser);
}

double coarser_growth(const Coarser *coarser)
{
    return coarser->growth;
}

double coarser_rho(const Coarser *coarser)
{
    return coarser->rho;
}

/* The step of that level in which step k of this one ends. */
static int coarse_step(const Coarser *coarser, int k)
{
    int steps = coarser->model->header->time.steps;
    return steps ? (int)(((Global)k * coarser->steps + steps - 1) / steps) : 0;
}

Solution *prolong_optimum(Coarser *coarser, bool coupled)
{
    int steps = coarser->model->header->time.steps;
    Solution *guess = NEW(Solution, steps + 1);
    link_levels(coarser);
    for (int k = 0; k <= steps; k++) {
        Solution coarse = read_rows(coarser, coarse_step(coarser, k));
        guess[k] = (Solution){
            prolong(coarser, coarse.state), coupled ? prolong(coarser, coarse.adjoint) : NULL,
            coupled ? prolong(coarser, coarse.control) : NULL,
            coarse.active ? prolong(coarser, coarse.active) : NULL, .amplitudes = coarse.amplitudes};
        coarse.amplitudes = NULL;
        solution_free(&coarse);
    }
    unlink_levels(coarser);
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

void prolong_and_compare(Coarser *coarser, int k, const Solution *step, double sum[2])
{
    const Model *model = coarser->model;
    const SystemHeader *header = model->header;
    if (header->control == CONTROL_NONE ||
        (header->time.steps && (k == 0) != (header->control == CONTROL_INITIAL)))
        return;
    link_levels(coarser);
    Solution coarse = read_rows(coarser, coarse_step(coarser, k));
    const double *u = header->actuators ? step->amplitudes : step->control;
    double *change = header->actuators ? vector_copy(header->actuators, coarse.amplitudes)
                                       : prolong(coarser, coarse.control);
    solution_free(&coarse);
    vector_add(header->actuators ? header->actuators : model->copies.count, -1, u, change);
    sum[0] += square_of(model, u);
    sum[1] += square_of(model, change);
    free(change);
}
