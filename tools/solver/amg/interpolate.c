/* A fine unknown starts as the mean of the coarse ones that cover it. Jacobi steps (damped by 2/3) on that
   bring in the matrix, and the coarse unknowns of other ranks; only the largest weights are kept. */
#include "amg/transfer.h"
#include "lib/base/team.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

/* Weights below this share of a row's largest are dropped, in a quick and in a thorough interpolation. */
static const float SLIGHT[] = {0.4F, 0.15F};

/* Links below this share of the diagonal are not followed. */
static const float FAINT = 0.02F;

typedef struct {
    Global number[WIDTH];
    float weight[WIDTH];
} Parcel;

static bool is_own(const Interpolation *P, Global number)
{
    return number >= P->first && number < P->first + P->coarse;
}

static void list_ghosts(const Parcel *parcel, Interpolation *P, Offset *count)
{
    for (int k = 0; k < WIDTH; k++)
        if (parcel->weight[k] != 0 && !is_own(P, parcel->number[k]))
            P->ghost[(*count)++] = parcel->number[k];
}

static Stencil unpack(const Parcel *parcel, const Interpolation *P, Local i)
{
    Stencil row = stencil_empty(i);
    for (int k = 0; k < WIDTH && parcel->weight[k] != 0; k++) {
        Global number = parcel->number[k];
        row.col[k] = is_own(P, number) ? (Local)(number - P->first)
                                       : P->coarse + numbers_find(P->ghost, P->ghosts, number);
        row.weight[k] = parcel->weight[k];
    }
    return row;
}

static Parcel pack_row(const Interpolation *P, Local i)
{
    Parcel parcel;
    for (int k = 0; k < WIDTH; k++) {
        parcel.number[k] = P->row[i].weight[k] != 0 ? interpolation_number(P, P->row[i].col[k]) : 0;
        parcel.weight[k] = P->row[i].weight[k];
    }
    return parcel;
}

static bool reaches_out(const Interpolation *P, Local i)
{
    bool out = false;
    for (int k = 0; k < WIDTH; k++)
        out |= P->row[i].col[k] >= P->coarse;
    return out;
}

/* Fetches the rows of A's ghosts, and numbers P's own ghosts anew. */
static void share_rows(const Matrix *A, Interpolation *P)
{
    Local n = A->rows, moved = 0, *which = NEW(Local, n + A->outer.cols);
    Parcel *parcel = NEW(Parcel, n + A->outer.cols);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        parcel[*i] = pack_row(P, *i);
    halo_fetch_items(A->halo, sizeof *parcel, parcel, parcel + n);
    for (Local i = 0; i < n; i++)
        if (reaches_out(P, i))
            parcel[which[moved++] = i] = pack_row(P, i);
    for (Local g = 0; g < A->outer.cols; g++)
        which[moved++] = n + g;

    Offset count = 0;
    P->ghost = RESIZE(Global, P->ghost, WIDTH * (size_t)moved);
    for (const Local *i = which; i < which + moved; i++)
        list_ghosts(&parcel[*i], P, &count);
    P->ghosts = numbers_sort(P->ghost, count);
    for (const Local *i = which; i < which + moved; i++)
        P->row[*i] = unpack(&parcel[*i], P, *i);
    FREE(parcel, which);
}

/* A positive weight and its column in one number, which orders as the weight does. */
static inline uint64_t pack(float weight, Local col)
{
    uint32_t bits;
    weight = MAX(weight, 0);
    memcpy(&bits, &weight, sizeof bits);
    return (uint64_t)(bits & INT32_MAX) << 32 | (uint32_t)~col;
}

/* Empties the sum into row i. The weights that remain add up to `total`. */
static Stencil largest_of(Sum *sum, Local i, double total, float slight)
{
    uint64_t best[WIDTH] = {0};
    while (sum->count > 0) {
        Local col;
        float weight = (float)sum_pop(sum, &col);
        uint64_t key = pack(weight, col);
        for (int k = 0; k < WIDTH; k++) {
            uint64_t smaller = MIN(key, best[k]);
            best[k] ^= key ^ smaller;
            key = smaller;
        }
    }
    Stencil row = stencil_empty(i);
    double kept = 0;
    for (int k = 0; k < WIDTH && total > 0; k++) {
        float weight;
        memcpy(&weight, &(uint32_t){best[k] >> 32}, sizeof weight);
        bool keep = weight > slight * row.weight[0];
        row.col[k] += keep * ((Local)~best[k] - row.col[k]);
        kept += row.weight[k] = (float)keep * weight;
    }
    for (int k = 0; k < WIDTH && kept > 0; k++)
        row.weight[k] = (float)(row.weight[k] * (total / kept));
    return row;
}

static Stencil relax_row(const Graph *graph, Local i, const Stencil *mean, float slight, Sum *sum)
{
    enum { BATCH = 64 };
    double pull = 0;
    for (const Link *link = graph->link + graph->start[i], *end = graph->link + graph->start[i + 1];
         link < end;) {
        Link felt[BATCH];
        int count = 0;
        for (const Link *stop = link + MIN(BATCH, end - link); link < stop; link++) {
            felt[count] = *link;
            count += fabsf(link->pull) > FAINT * graph->diagonal[i] ? 1 : 0;
            pull += link->pull;
        }
        for (int k = 0; k < count; k++)
            sum_add(sum, felt[k].pull, &mean[felt[k].col]);
    }
    sum_add(sum, graph->diagonal[i] / 2, &mean[i]);
    double total = pull / graph->diagonal[i];
    return largest_of(sum, i, total > 1 - 1e-5 ? 1 : MAX(total, 0), slight);
}

VECTORISED static void relax(const Matrix *A, const Graph *graph, const Role *role, float slight,
                             Interpolation *P)
{
    Stencil *before = P->row;
    Sum sum = sum_create(P->coarse + P->ghosts, 1);
    P->row = NEW(Stencil, graph->cols);
    for (Local i = 0; i < A->rows; i++)
        P->row[i] = role[i] != FINE ? before[i] : relax_row(graph, i, before, slight, &sum);
    sum_free(&sum, 1);
    free(before);
    share_rows(A, P);
}

Interpolation interpolation_create(const Matrix *A, bool thorough)
{
    Graph graph = graph_create(A);
    Role *role = NEW(Role, graph.cols);
    Interpolation P = {.row = NEW(Stencil, graph.cols), .ghost = NEW(Global, 0)};
    for (Local i = 0; i < graph.cols; i++)
        P.row[i] = stencil_empty(i);
    P.coarse = coarsen(A, &graph, role, P.row);
    P.first = team_count_before(P.coarse);
    P.seed = NEW(Local, P.coarse);
    for (Local i = 0; i < A->rows; i++)
        if (role[i] == COARSE)
            P.seed[P.row[i].col[0]] = i;
    share_rows(A, &P);
    for (int step = 0; step <= thorough; step++)
        relax(A, &graph, role, SLIGHT[thorough], &P);
    graph_free(&graph);
    free(role);
    P.halo = halo_create(P.coarse, P.ghosts, P.ghost);
    return P;
}

void interpolation_free(Interpolation *P)
{
    halo_free(P->halo);
    FREE(P->row, P->seed, P->ghost);
}
