/* Which subdomains merge into one of the next level. */
#include "dd/merge.h"

#include "dd/interface.h"
#include "lib/base/team.h"
#include "lib/parallel/exchange.h"
#include "linalg/vector.h"

#include <metis.h>

typedef struct {
    int from, to, weight;
} Adjacency;

/* Each node links the first piece that has it to the others. */
static Adjacency *find_links(Pieces pieces, int fields, Global vertices, Global *count)
{
    Interface interface = interface_find(pieces, fields, vertices);
    int before = (int)team_count_before(pieces.count);
    double *first = NEW(double, interface.copies);
    for (int p = 0; p < pieces.count; p++)
        for (Local c = interface.start[p]; c < interface.start[p + 1]; c++)
            first[c] = before + p;
    interface_agree(&interface, COMBINE_MIN, first);

    Adjacency *link = NEW(Adjacency, interface.copies);
    Keyed *list = NEW(Keyed, interface.copies);
    *count = 0;
    for (int p = 0; p < pieces.count; p++) {
        Local others = 0;
        for (Local c = interface.start[p]; c < interface.start[p + 1]; c++)
            if (first[c] != before + p)
                list[others++] = (Keyed){(Global)first[c], c};
        keyed_sort(list, others);
        for (Local i = 0, run; i < others; i += run) {
            run = keyed_run(list + i, others - i);
            link[(*count)++] = (Adjacency){(int)list[i].key, before + p, run};
        }
    }
    Adjacency *all = gather_to_all(link, sizeof *link, count);
    FREE(link, list, first);
    interface_free(&interface);
    return all;
}

static void divide(const Csr *graph, idx_t groups, int *group)
{
    idx_t nodes = graph->rows, entries = (idx_t)graph->start[nodes], one = 1, cut;
    idx_t *start = NEW(idx_t, nodes + 1), *part = NEW(idx_t, nodes);
    idx_t *adjacent = NEW(idx_t, entries), *weight = NEW(idx_t, entries);
    for (idx_t i = 0; i <= nodes; i++)
        start[i] = (idx_t)graph->start[i];
    for (idx_t k = 0; k < entries; k++) {
        adjacent[k] = graph->col[k];
        weight[k] = (idx_t)graph->value[k];
    }
    if (METIS_PartGraphRecursive(&nodes, &one, start, adjacent, NULL, NULL, weight, &groups, NULL, NULL, NULL,
                                 &cut, part) != METIS_OK)
        die("METIS failed to group the subdomains");
    for (idx_t i = 0; i < nodes; i++)
        group[i] = (int)part[i];
    FREE(start, part, adjacent, weight);
}

int *groups_choose(Pieces pieces, int fields, Global vertices, int groups)
{
    int total = (int)team_count(pieces.count), *group = ZEROS(int, total);
    if (groups == 1)
        return group;
    Global links;
    Adjacency *link = find_links(pieces, fields, vertices, &links);
    if (team_rank() == 0) {
        Triplets entries = {0};
        for (Global e = 0; e < links; e++) {
            triplets_add(&entries, link[e].from, link[e].to, link[e].weight);
            triplets_add(&entries, link[e].to, link[e].from, link[e].weight);
        }
        Csr graph = csr_from_triplets(&entries, total, total);
        divide(&graph, groups, group);
        csr_free(&graph);
    }
    team_broadcast(group, total * sizeof *group);
    free(link);
    return group;
}
