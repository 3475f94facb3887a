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
} Interface;

Interface interface_create(const Problem *problem, const Partition *partition);
void interface_free(Interface *interface);

void interface_gather(Interface *interface, int s, const Patch *patch);
void interface_agree(Interface *interface); /* collective */
void interface_add(const Interface *interface, int s, const Patch *patch, LocalSystem *local);
