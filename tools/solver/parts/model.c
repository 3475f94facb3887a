#include "parts/model.h"

#include "lib/base/team.h"
#include "linalg/vector.h"

#include <string.h>

/* Adds weight × part to the sum, which takes the first part over. Frees the others. */
static void accumulate(Local n, double weight, double *part, double **sum)
{
    if (!part)
        return;
    if (*sum) {
        vector_add(n, weight, part, *sum);
        free(part);
    } else {
        if (weight != 1)
            vector_scale(n, weight, part);
        *sum = part;
    }
}

bool form_is_general(const Model *model, Form form)
{
    for (int m = 0; m < MATRICES; m++)
        if (form.weight[m] != 0 && model->header->shape[m] == SHAPE_GENERAL)
            return true;
    return false;
}

LocalForm local_form_read(const Model *model, Form form, int s)
{
    unsigned wanted = 0;
    bool general = form_is_general(model, form);
    for (int m = 0; m < MATRICES; m++)
        wanted |= (unsigned)(form.weight[m] != 0) << m;
    LocalForm share = {system_read(model->system, s, wanted),
                       .offset = partition_offset(model->partition, s)};
    Local vertices = share.graph.vertices, edges = share.graph.edges;
    EdgeMatrix *sum = &share.matrix;
    for (int m = 0; m < MATRICES; m++) {
        EdgeMatrix term = share.graph.matrix[m];
        share.graph.matrix[m] = (EdgeMatrix){0};
        if (general && term.upper && !term.lower)
            term.lower = vector_copy(edges, term.upper);
        accumulate(vertices, form.weight[m], term.diagonal, &sum->diagonal);
        accumulate(edges, form.weight[m], term.upper, &sum->upper);
        accumulate(edges, form.weight[m], term.lower, &sum->lower);
    }
    if (!sum->upper)
        sum->upper = ZEROS(double, edges);
    if (!sum->lower)
        sum->lower = sum->upper;
    return share;
}

void local_form_free(LocalForm *share)
{
    if (share->matrix.lower != share->matrix.upper)
        free(share->matrix.lower);
    free(share->matrix.upper);
    free(share->matrix.diagonal);
    local_system_free(&share->graph);
}

Model model_create(const System *system)
{
    Model model = {system, system->partition, copies_create(system->partition), .header = &system->header};
    model.size = model.copies.owned;
    model.dirichlet = NEW(bool, model.size);
    model.on_boundary = NEW(bool, model.size);
    model.controlled = system->header.dirichlet_control ? NEW(bool, model.size) : NULL;
    uint8_t *flags = system_read_flags(system);
    for (Local i = 0; i < model.size; i++) {
        uint8_t flag = flags[model.copies.home[i]];
        model.dirichlet[i] = (flag & VERTEX_DIRICHLET) && !(flag & VERTEX_CONTROLLED);
        model.on_boundary[i] = flag & VERTEX_ON_BOUNDARY;
        if (model.controlled)
            model.controlled[i] = flag & VERTEX_CONTROLLED;
    }
    free(flags);
    return model;
}

void model_free(Model *model)
{
    copies_free(&model->copies);
    FREE(model->dirichlet, model->controlled, model->on_boundary, model->response);
}

double *model_step(const Model *model, VectorName name, int k)
{
    if (!model->header->has[name])
        return ZEROS(double, model->size);
    return (name < VECTOR_DIRICHLET ? model_sum : model_pick)(model,
                                                              system_read_step(model->system, name, k));
}

double *model_vector(const Model *model, VectorName name)
{
    return model_step(model, name, 0);
}

double *model_target(const Model *model, int k)
{
    return model->response ? model_stream(model, form_of(MATRIX_MASS), model->response)
                           : model_step(model, VECTOR_TARGET, k);
}

double model_misfit(const Model *model, int k, const double *y, double *My)
{
    double *b = model_target(model, k);
    long double sum = 0;
    for (Local i = 0; i < model->size; i++)
        sum += y[i] * (My[i] - 2 * b[i]) + (model->response ? model->response[i] * b[i] : 0);
    FREE(b, My);
    return team_sum((double)sum);
}

/* y = A x. */
static void local_form_apply(const LocalForm *share, const double *restrict x, double *restrict y)
{
    const LocalSystem *graph = &share->graph;
    const EdgeMatrix *A = &share->matrix;
    for (Local i = graph->vertices - 1; i >= 0; i--) {
        double sum = A->diagonal[i] * x[i];
        for (Local e = graph->start[i]; e < graph->start[i + 1]; e++) {
            sum += A->upper[e] * x[graph->column[e]];
            y[graph->column[e]] += A->lower[e] * x[i];
        }
        y[i] = sum;
    }
}

double *model_stream_shares(const Model *model, Form form, const double *values)
{
    double *shares = NEW(double, model->copies.count);
    for (int s = model->partition->first; s < model->partition->last; s++) {
        LocalForm share = local_form_read(model, form, s);
        local_form_apply(&share, values + share.offset, shares + share.offset);
        local_form_free(&share);
    }
    return shares;
}

double *model_stream(const Model *model, Form form, const double *x)
{
    double *values = model_spread(model, x), *shares = model_stream_shares(model, form, values);
    free(values);
    return model_sum(model, shares);
}

double *model_diagonal(const Model *model, Form form)
{
    double *shares = ZEROS(double, model->copies.count);
    for (int m = 0; m < MATRICES; m++)
        if (form.weight[m] != 0)
            accumulate(model->copies.count, form.weight[m], system_read_diagonal(model->system, m), &shares);
    return model_sum(model, shares);
}

double *model_spread(const Model *model, const double *x)
{
    double *values = NEW(double, model->copies.count);
    copies_spread(&model->copies, x, values);
    return values;
}

double *model_hand_out(const Model *model, double *x)
{
    double *values = x ? model_spread(model, x) : NULL;
    free(x);
    return values;
}

bool *model_spread_mask(const Model *model, const bool *mask)
{
    const Copies *copies = &model->copies;
    bool *spread = NEW(bool, copies->count), *away = NEW(bool, copies->borrowed);
    halo_fetch_items(copies->halo, sizeof *mask, mask, away);
    for (Local i = 0; i < copies->owned; i++)
        spread[copies->home[i]] = mask[i];
    for (Local i = 0; i < copies->borrowed; i++)
        spread[copies->away[i]] = away[i];
    free(away);
    return spread;
}

double *model_pick(const Model *model, double *values)
{
    double *x = NEW(double, model->size);
    for (Local i = 0; i < model->size; i++)
        x[i] = values[model->copies.home[i]];
    free(values);
    return x;
}

double *model_sum(const Model *model, double *shares)
{
    double *x = NEW(double, model->size);
    copies_combine(&model->copies, COMBINE_SUM, shares, x);
    free(shares);
    return x;
}

double *model_even_shares(const Model *model, const double *x)
{
    double *part = NEW(double, model->copies.count);
    for (Local c = 0; c < model->copies.count; c++)
        part[c] = 1;
    part = model_sum(model, part);
    for (Local i = 0; i < model->size; i++)
        part[i] = x[i] / part[i];
    double *shares = model_spread(model, part);
    free(part);
    return shares;
}

Global model_count_free(const Model *model, const bool *fixed)
{
    Global count = 0;
    for (Local i = 0; i < model->size; i++)
        count += !fixed[i];
    return team_count(count);
}

double *model_positions(const Model *model)
{
    const Partition *partition = model->partition;
    size_t dim = partition->domain.dim;
    double *position = ZEROS(double, MAX_DIM *(size_t)model->size);
    Local i = 0;
    for (int s = partition->first; s < partition->last; s++) {
        Subdomain sub = partition_read(partition, s, READ_COORDINATES);
        Local from = partition_offset(partition, s), to = partition_offset(partition, s + 1);
        for (; i < model->size && model->copies.home[i] < to; i++)
            memcpy(position + MAX_DIM * (size_t)i, sub.coordinates + dim * (model->copies.home[i] - from),
                   dim * sizeof *position);
        subdomain_free(&sub);
    }
    return position;
}
