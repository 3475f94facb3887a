#include "robin_term.h"

#include "forms.h"
#include "lib/parallel/halo.h"

static Local first_cut(const Partition *partition, int s)
{
    return (Local)(partition->start[s].cuts - partition->start[partition->first].cuts);
}

RobinTerm robin_term_create(const Problem *problem, const Partition *partition)
{
    Local cuts = problem->velocities ? first_cut(partition, partition->last) : 0;
    return (RobinTerm){problem, partition, cuts, ZEROS(double, cuts), NEW(Global, cuts)};
}

void robin_term_free(RobinTerm *robin)
{
    free(robin->flow);
    free(robin->twin);
}

static Facet *cuts_as_facets(const Subdomain *sub)
{
    Facet *facet = NEW(Facet, sub->cuts);
    for (Local k = 0; k < sub->cuts; k++)
        facet[k] = (Facet){sub->cut[k].cell, sub->cut[k].side, 0, false};
    return facet;
}

void robin_term_gather(RobinTerm *robin, int s, const Patch *patch)
{
    if (robin->cuts == 0)
        return;
    const Rule *rule = rule_of_degree(patch->dim - 1, 2);
    Local first = first_cut(robin->partition, s);
    Facet *facet = cuts_as_facets(&patch->sub);
    for (Block block = {0}; block_next_facets(&block, patch, facet, patch->sub.cuts);)
        for (int q = 0; q < rule->points; q++) {
            Lanes a[3];
            problem_velocity_at(robin->problem, &block, rule->lambda[q], a, NULL);
            for (int i = 0; i < block.count; i++)
                robin->flow[first + block.first + i] += rule->weight[q] * lanes_dot(a, block.normal, i);
        }
    for (Local k = 0; k < patch->sub.cuts; k++)
        robin->twin[first + k] = patch->sub.twin[k];
    free(facet);
}

void robin_term_agree(RobinTerm *robin)
{
    Halo *halo = halo_create(robin->cuts, robin->cuts, robin->twin);
    double *opposite = NEW(double, robin->cuts);
    halo_fetch(halo, robin->flow, opposite);
    for (Local k = 0; k < robin->cuts; k++)
        robin->flow[k] = (robin->flow[k] - opposite[k]) / 2;
    free(opposite);
    halo_free(halo);
}

void robin_term_add(const RobinTerm *robin, int s, const Patch *patch, LocalSystem *local)
{
    if (robin->cuts == 0)
        return;
    const double *flow = robin->flow + first_cut(robin->partition, s);
    Facet *facet = cuts_as_facets(&patch->sub);
    for (Block block = {0}; block_next_facets(&block, patch, facet, patch->sub.cuts);) {
        Lanes factor;
        Element element;
        Positions at;
        for (int i = 0; i < block.count; i++)
            factor[i] = -flow[block.first + i] / 2;
        form_mass(&block, &element);
        element_scale(&block, factor, &element);
        edges_locate(local, &block, &at);
        edges_add(&at, &element, &local->matrix[MATRIX_INTERFACE]);
    }
    free(facet);
}
