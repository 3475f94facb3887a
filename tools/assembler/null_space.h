/* The null space of A. A connected body with no Dirichlet or Robin boundary and no reaction floats: a
   constant can be added to its state, and its sources must balance. The optimality system is regular all the
   same if the observation sees each such constant, and the control can strike each balance. */
#pragma once

#include "assembly.h"

/* Over this rank's vertex copies. All are NULL if the whole boundary is Dirichlet, and nothing can float. */
typedef struct {
    Local *root; /* one copy that stands for all that are connected to it within the subdomain */
    uint8_t *anchors;
    bool *observed, *controlled;
} NullSpace;

NullSpace null_space_create(const Problem *problem, Local copies);
void null_space_free(NullSpace *null_space);

/* Takes the assembled subdomain whose copies start at `offset`. */
void null_space_connect(NullSpace *null_space, const Assembly *assembly, const LocalSystem *local,
                        Local offset);

/* Whether a body floats. Refuses the study if that leaves it without a unique solution. Collective. */
bool null_space_check(const NullSpace *null_space, const Assembly *assembly, const Partition *partition,
                      const Copies *copies);
