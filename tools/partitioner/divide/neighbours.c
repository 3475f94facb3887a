#include "neighbours.h"

#include "curve.h"

#include <string.h>

typedef uint32_t Side; /* MAX_CORNERS × cell + the corner that the facet leaves out */

/* A facet's vertices in ascending order: the least one, and the others packed. */
typedef struct {
    Local least;
    uint64_t others;
} Name;

typedef struct {
    uint64_t others;
    Side side;
    Local bucket; /* from 1; an entry from another bucket counts as empty */
} SeenSide;

static inline Name name_of(const Mesh *mesh, Side side)
{
    static const int kept[MAX_DIM + 1][MAX_CORNERS][3] = {
        [1] = {{1, 1, 1}, {0, 0, 0}},
        [2] = {{1, 2, 2}, {0, 2, 2}, {0, 1, 1}},
        [3] = {{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}},
    };
    const Local *corner = corners_of(mesh, (Local)(side / MAX_CORNERS));
    const int *k = kept[mesh->domain.dim][side % MAX_CORNERS];
    Local a = corner[k[0]], b = corner[k[1]], c = corner[k[2]];
    Local least = MIN(a, MIN(b, c)), most = MAX(a, MAX(b, c));
    Local middle = mesh->domain.dim == 3 ? a ^ b ^ c ^ least ^ most : 0;
    return (Name){least, (uint64_t)middle << 32 | (uint64_t)most};
}

/* The name of list[i], in a list that jumps about the mesh. */
static inline Name name_in_turn(const Mesh *mesh, const Side *list, size_t i, size_t count)
{
    __builtin_prefetch(corners_of(mesh, (Local)(list[MIN(i + 32, count - 1)] / MAX_CORNERS)));
    return name_of(mesh, list[i]);
}

/* All sides by their least vertex; those of v start at start[v]. */
static Side *fill_buckets(const Mesh *mesh, uint32_t *start /* [vertices + 2], zeros */)
{
    Side *sorted = NEW(Side, (size_t)mesh->cells * (mesh->domain.dim + 1));
    for (Side first = 0; first < (Side)mesh->cells * MAX_CORNERS; first += MAX_CORNERS)
        for (Side side = first; side <= first + mesh->domain.dim; side++)
            start[name_of(mesh, side).least + 2]++;
    for (Local v = 0; v < mesh->vertices; v++)
        start[v + 2] += start[v + 1];
    for (Side first = 0; first < (Side)mesh->cells * MAX_CORNERS; first += MAX_CORNERS)
        for (Side side = first; side <= first + mesh->domain.dim; side++)
            sorted[start[name_of(mesh, side).least + 1]++] = side;
    return sorted;
}

Local *neighbours_find(const Mesh *mesh)
{
    size_t sides = (size_t)mesh->cells * MAX_CORNERS, room = 256;
    if (sides > UINT32_MAX)
        die("%d cells are too many to divide at once. Ask for more subdomains.", mesh->cells);
    uint32_t *start = ZEROS(uint32_t, mesh->vertices + 2);
    Side *side = fill_buckets(mesh, start);
    for (Local v = 0; v < mesh->vertices; v++)
        while (room < 2 * (size_t)(start[v + 1] - start[v]))
            room *= 2;
    SeenSide *table = ZEROS(SeenSide, room);
    Local *neighbour = memset(NEW(Local, sides), -1, sides * sizeof(Local));
    for (Local v = 0; v < mesh->vertices; v++)
        for (uint32_t i = start[v]; i < start[v + 1]; i++) {
            SeenSide entry = {name_in_turn(mesh, side, i, start[mesh->vertices]).others, side[i], v + 1};
            size_t at = (entry.others * 0x9e3779b97f4a7c15 >> 37) & (room - 1);
            while (table[at].bucket == entry.bucket && table[at].others != entry.others)
                at = (at + 1) & (room - 1);
            if (table[at].bucket != entry.bucket) {
                table[at] = entry;
                continue;
            }
            neighbour[table[at].side] = (Local)(entry.side / MAX_CORNERS);
            neighbour[entry.side] = (Local)(table[at].side / MAX_CORNERS);
            table[at].others = UINT64_MAX;
        }
    free(table);
    free(side);
    free(start);
    return neighbour;
}
