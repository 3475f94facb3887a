/* What the methods would cost, from the size and shape of a problem. */
#pragma once

#include "parts/model.h"

enum { USUAL_ITERATIONS = 1000 }; /* the default limit */

typedef struct {
    const SystemHeader *header;
    int dim;
    Global vertices;
    int subdomains;  /* 0 if they are not known yet */
    bool prescribed; /* the user has chosen the subdomains */
    bool sheet;      /* in 3D, but so thin that it factorises like a surface */
} Traits;

/* Collective. */
Traits traits_of(const Model *model);

/* Space and time together are a mesh of one more dimension. */
Traits in_space_time(Traits traits);

/* Whether a reduction may spend memory on speed, as for SSOR's copy of the matrix. Collective. */
bool memory_is_ample(Traits traits);

/* Whether these fit in memory: the factors of the whole matrix or of the subdomains', with one unknown at
   each vertex or with state and adjoint `paired`; and the responses to all actuators. Collective. */
bool direct_fits(Traits traits, bool paired);
bool subdomains_fit(Traits traits, bool paired);
bool responses_fit(Traits traits);

/* Whether a dense factor of so many rows on every rank costs little beside the sparse ones. */
bool separator_is_small(Traits traits, Global rows);

/* Whether no iteration solves the optimality system much faster than the direct solver. */
bool is_small(Traits traits);

/* Whether substructuring is faster than that. */
bool subdomains_are_faster(Traits traits);

/* About as many iterations of multigrid as the factorisations would cost. */
int patience(Traits traits);

/* How many time steps must share a preconditioner, for all of those to fit in memory. */
int steps_to_share(Traits traits, bool factorises);
