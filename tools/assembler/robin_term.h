/* The Robin–Robin term -½ ∫ (a·n) y φ on the cuts between subdomains, which makes each subdomain's own form
   coercive. It must cancel between neighbours, also where the velocity jumps along a cut; so a·n is taken
   constant on each facet, as the mean of what its two sides see. */
#pragma once

#include "lib/problem/problem.h"

/* Over this rank's cuts. Without a velocity there are none. */
typedef struct {
    const Problem *problem;
    const Partition *partition;
    Local cuts;
    double *flow; /* a·n */
    Global *twin;
} RobinTerm;

RobinTerm robin_term_create(const Problem *problem, const Partition *partition);
void robin_term_free(RobinTerm *robin);

void robin_term_gather(RobinTerm *robin, int s, const Patch *patch);
void robin_term_agree(RobinTerm *robin); /* collective */
void robin_term_add(const RobinTerm *robin, int s, const Patch *patch, LocalSystem *local);
