/* The coarsening of Langer, Steinbach and Yang: an unknown that is not yet covered becomes coarse, and covers
   its neighbours. Here it covers only those that follow it strongly, so that no unknown is interpolated
   across a jump of the coefficient or along a stretched cell. */
#include "amg/transfer.h"
#include "linalg/vector.h"

#include <math.h>

/* A link is strong for a row if it pulls with this share of the row's strongest. */
static const float STRONG = 0.25F;

/* A row whose links pull with less than this share of its diagonal is left to the smoother. */
static const float SLACK = 0.3F;

/* On a regular mesh the diagonals of a cube have no pull, and it takes three strong links to cross it. */
enum { REACH = 3 };

static void append_row(const Csr *part, Local i, Local first_col, double scale, Link **link)
{
    for (Offset k = part->start[i]; k < part->start[i + 1]; k++)
        *(*link)++ = (Link){first_col + part->col[k], (float)(-scale * part->value[k])};
}

Graph graph_create(const Matrix *A)
{
    const Csr *U = &A->upper;
    Local n = A->rows;
    Offset *start = ZEROS(Offset, n + 2);
    double largest = 0;
    for (Offset k = 0; k < U->start[n]; k++)
        start[U->col[k] + 2]++;
    for (Local i = 0; i < n; i++) {
        start[i + 2] +=
            start[i + 1] + U->start[i + 1] - U->start[i] + A->outer.start[i + 1] - A->outer.start[i];
        largest = MAX(largest, A->diagonal[i]);
    }

    Graph graph = {n, n + A->outer.cols, start, NEW(Link, start[n + 1]), NEW(float, n)};
    double scale = largest > 0 ? 1 / largest : 1;
    for (Local i = 0; i < n; i++) {
        Link *next = graph.link + start[i + 1];
        append_row(U, i, 0, scale, &next);
        for (const Link *link = graph.link + start[i + 1]; link < next; link++)
            graph.link[start[link->col + 1]++] = (Link){i, link->pull};
        append_row(&A->outer, i, n, scale, &next);
        start[i + 1] = next - graph.link;
        graph.diagonal[i] = (float)(scale * A->diagonal[i]);
    }
    return graph;
}

void graph_free(Graph *graph)
{
    FREE(graph->start, graph->link, graph->diagonal);
}

/* The least pull that is strong for each row; infinite for one that needs no interpolation. */
static float *find_thresholds(const Graph *graph)
{
    float *threshold = NEW(float, graph->rows);
    for (Local i = 0; i < graph->rows; i++) {
        float strongest = 0, all = 0;
        for (Offset k = graph->start[i]; k < graph->start[i + 1]; k++) {
            strongest = MAX(strongest, graph->link[k].pull);
            all += graph->link[k].pull;
        }
        threshold[i] = strongest > 0 && all > SLACK * graph->diagonal[i] ? STRONG * strongest : INFINITY;
    }
    return threshold;
}

typedef struct {
    const Graph *graph;
    float *threshold;
    Role *role;   /* by column */
    bool *open;   /* by column: a fine neighbour that is not reached yet */
    Local *queue; /* the reached ones */
    Stencil *row;
    Local coarse;
} Covering;

/* Breadth first from c, among its open neighbours. Returns the length of the queue, which starts with c. */
static Local search_from(const Covering *covering, Local c, Local open)
{
    const Graph *graph = covering->graph;
    Local done = 0, count = 1;
    covering->queue[0] = c;
    for (int step = 0; step < REACH; step++)
        for (Local end = count; done < end && count <= open; done++)
            for (Offset k = graph->start[covering->queue[done]]; k < graph->start[covering->queue[done] + 1];
                 k++) {
                Link link = graph->link[k];
                if (covering->open[link.col] && link.pull >= covering->threshold[link.col]) {
                    covering->open[link.col] = false;
                    covering->queue[count++] = link.col;
                }
            }
    return count;
}

static void join(Stencil *row, Local col)
{
    int used = 0;
    while (used < WIDTH && row->weight[used] != 0)
        used++;
    if (used == WIDTH)
        return;
    row->col[used++] = col;
    for (int k = 0; k < WIDTH; k++)
        row->weight[k] = k < used ? 1.0F / (float)used : 0;
}

static void make_coarse(Covering *covering, Local c)
{
    const Graph *graph = covering->graph;
    const Link *first = graph->link + graph->start[c], *last = graph->link + graph->start[c + 1];
    Local open = 0;
    for (const Link *link = first; link < last; link++)
        open += covering->open[link->col] = link->col < graph->rows && covering->role[link->col] != COARSE;
    for (Local k = 0, count = search_from(covering, c, open); k < count; k++) {
        join(&covering->row[covering->queue[k]], covering->coarse);
        covering->role[covering->queue[k]] = k == 0 ? COARSE : FINE;
    }
    for (const Link *link = first; link < last; link++)
        covering->open[link->col] = false;
    covering->coarse++;
}

/* Whether row i follows a ghost of this role. */
static bool follows_ghost(const Covering *covering, Local i, Role role)
{
    const Graph *graph = covering->graph;
    for (Offset k = graph->start[i + 1] - 1; k >= graph->start[i] && graph->link[k].col >= graph->rows; k--)
        if (covering->role[graph->link[k].col] == role && graph->link[k].pull >= covering->threshold[i])
            return true;
    return false;
}

/* Rows that follow a lower rank's wait for its choice, or else both sides of a border would stay coarse. */
Local coarsen(const Matrix *A, const Graph *graph, Role *role, Stencil *row)
{
    Local n = graph->rows;
    Covering covering = {graph, find_thresholds(graph), role, ZEROS(bool, graph->cols), NEW(Local, n), row,
                         0};
    for (Local i = 0; i < n; i++)
        role[i] = covering.threshold[i] == INFINITY ? LOOSE : UNDECIDED;
    for (Local g = n; g < graph->cols; g++)
        role[g] = A->ghost[g - n] < A->first ? UNDECIDED : FINE;
    for (Local i = 0; i < n; i++)
        if (role[i] == UNDECIDED && !follows_ghost(&covering, i, UNDECIDED))
            make_coarse(&covering, i);

    halo_fetch_items(A->halo, sizeof *role, role, role + n);
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        if (role[*i] == UNDECIDED && follows_ghost(&covering, *i, COARSE))
            role[*i] = FINE;
        else if (role[*i] == UNDECIDED)
            make_coarse(&covering, *i);
    FREE(covering.threshold, covering.open, covering.queue);
    return covering.coarse;
}
