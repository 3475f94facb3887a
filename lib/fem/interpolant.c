/* Points are found through a tree of bounding boxes, which suits graded meshes as well as even ones. */
#include "lib/fem/interpolant.h"

#include "lib/fem/nearest.h"

#include <math.h>
#include <string.h>

enum { LEAF = 4 };

typedef struct {
    double low[3], high[3];
} BoundingBox;

typedef struct {
    Local cell;
    Nearest nearest;
} Hit;

/* Node n of the tree covers a run of `order`; nodes 2n and 2n + 1 cover its halves. */
struct Interpolant {
    Samples samples;
    Local cells, *order; /* the cells that are not flat */
    BoundingBox *box;
    double farthest;

    /* The points of the last call, which the next component is likely to ask for again. */
    int count;
    Lanes point[3];
    Hit hit[BLOCK];
    Local last; /* where the point before was found */
};

static double dot(const double *u, const double *v)
{
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

static const Local *corners_of(const Interpolant *interpolant, Local cell)
{
    return interpolant->samples.corner + (size_t)cell * (interpolant->samples.dim + 1);
}

static Simplex simplex_of(const Interpolant *interpolant, Local cell)
{
    return (Simplex){interpolant->samples.dim, interpolant->samples.coordinates,
                     corners_of(interpolant, cell)};
}

static void try_cell(const Interpolant *interpolant, Local cell, const double *p, Hit *best)
{
    if (nearest_improve(simplex_of(interpolant, cell), p, &best->nearest))
        best->cell = cell;
}

static double distance2_to(const BoundingBox *box, const double *p)
{
    double gap[3];
    for (int a = 0; a < 3; a++)
        gap[a] = MAX(MAX(box->low[a] - p[a], p[a] - box->high[a]), 0);
    return dot(gap, gap);
}

static void search(const Interpolant *interpolant, size_t node, Local from, Local to, const double *p,
                   Hit *best)
{
    if (to - from <= LEAF) {
        for (Local i = from; i < to && best->nearest.distance2 > 0; i++)
            try_cell(interpolant, interpolant->order[i], p, best);
        return;
    }
    Local split[] = {from, from + (to - from) / 2, to};
    double distance2[] = {distance2_to(&interpolant->box[2 * node], p),
                          distance2_to(&interpolant->box[2 * node + 1], p)};
    for (int k = 0, half = distance2[1] < distance2[0]; k < 2; k++, half = !half)
        if (distance2[half] < best->nearest.distance2)
            search(interpolant, 2 * node + half, split[half], split[half + 1], p, best);
}

static bool holds(const Interpolant *interpolant, Local cell, const double *p, Hit *hit)
{
    hit->cell = cell;
    return simplex_contains(simplex_of(interpolant, cell), p, hit->nearest.lambda);
}

static bool box_holds(const BoundingBox *box, const double *p)
{
    bool inside = true;
    for (int a = 0; a < 3; a++)
        inside &= (box->low[a] <= p[a]) & (p[a] <= box->high[a]);
    return inside;
}

/* The search for a point that is inside some cell, as most are. */
static bool descend(const Interpolant *interpolant, size_t node, Local from, Local to, const double *p,
                    Hit *hit)
{
    if (!box_holds(&interpolant->box[node], p))
        return false;
    Local middle = from + (to - from) / 2;
    if (to - from > LEAF)
        return descend(interpolant, 2 * node, from, middle, p, hit) ||
               descend(interpolant, 2 * node + 1, middle, to, p, hit);
    for (Local i = from; i < to; i++)
        if (holds(interpolant, interpolant->order[i], p, hit))
            return true;
    return false;
}

/* `guess` is the cell of the same lane's last point, which was probably in the same cell of the mesh. */
static Hit find(Interpolant *interpolant, const double point[3], Local guess)
{
    const Frame *frame = &interpolant->samples.frame;
    double offset[3], p[3] = {0};
    for (int i = 0; i < 3; i++)
        offset[i] = point[i] - frame->origin[i];
    for (int a = 0; a < interpolant->samples.dim; a++)
        p[a] = dot(offset, frame->axis[a]);

    Hit best = {0};
    if (!holds(interpolant, guess, p, &best) && !holds(interpolant, interpolant->last, p, &best) &&
        !descend(interpolant, 1, 0, interpolant->cells, p, &best)) {
        best = (Hit){interpolant->last, {.distance2 = INFINITY}};
        try_cell(interpolant, interpolant->last, p, &best);
        search(interpolant, 1, 0, interpolant->cells, p, &best);
    }
    interpolant->last = best.cell;
    interpolant->farthest = MAX(interpolant->farthest, best.nearest.distance2);
    return best;
}

static void find_all(Interpolant *interpolant, const Lanes point[3], int count)
{
    size_t bytes = count * sizeof **point;
    bool known = count == interpolant->count;
    for (int a = 0; a < 3; a++)
        known = known && memcmp(point[a], interpolant->point[a], bytes) == 0;
    if (known)
        return;
    interpolant->count = count;
    for (int a = 0; a < 3; a++)
        memcpy(interpolant->point[a], point[a], bytes);
    for (int i = 0; i < count; i++)
        interpolant->hit[i] =
            find(interpolant, (double[]){point[0][i], point[1][i], point[2][i]}, interpolant->hit[i].cell);
}

static double blend(const Interpolant *interpolant, int component, Local cell, const double *lambda)
{
    const Samples *samples = &interpolant->samples;
    const Local *corner = corners_of(interpolant, cell);
    double value = 0;
    for (int c = 0; c <= samples->dim; c++)
        value += lambda[c] * samples->values[(size_t)corner[c] * samples->components + component];
    return value;
}

void interpolant_values(Interpolant *interpolant, int component, const Lanes point[3], int count, Lanes value)
{
    find_all(interpolant, point, count);
    for (int i = 0; i < count; i++)
        value[i] =
            blend(interpolant, component, interpolant->hit[i].cell, interpolant->hit[i].nearest.lambda);
}

void interpolant_slopes(Interpolant *interpolant, int component, const Lanes point[3], int count,
                        Lanes slope[3])
{
    find_all(interpolant, point, count);
    for (int i = 0; i < count; i++) {
        double gradient[MAX_DIM][MAX_CORNERS], along[MAX_DIM] = {0};
        barycentric_gradients(simplex_of(interpolant, interpolant->hit[i].cell), gradient);
        for (int a = 0; a < interpolant->samples.dim; a++)
            along[a] = blend(interpolant, component, interpolant->hit[i].cell, gradient[a]);
        const double(*axis)[3] = interpolant->samples.frame.axis;
        for (int k = 0; k < 3; k++)
            slope[k][i] = along[0] * axis[0][k] + along[1] * axis[1][k] + along[2] * axis[2][k];
    }
}

const Samples *interpolant_samples(const Interpolant *interpolant)
{
    return &interpolant->samples;
}

double interpolant_reach(const Interpolant *interpolant)
{
    double diagonal[3];
    for (int a = 0; a < 3; a++)
        diagonal[a] = interpolant->box[1].high[a] - interpolant->box[1].low[a];
    return sqrt(interpolant->farthest / dot(diagonal, diagonal));
}

/* Moves the cell of rank `middle` by `key` there, with the lesser ones before it: Hoare's selection. */
static void select_middle(Local *order, const double *key, Local from, Local to, Local middle)
{
    for (Local left = from, right = to - 1; left < right;) {
        double pivot = key[order[middle]];
        Local i = left, j = right;
        while (i <= j) {
            while (key[order[i]] < pivot)
                i++;
            while (key[order[j]] > pivot)
                j--;
            if (i <= j) {
                Local swapped = order[i];
                order[i++] = order[j];
                order[j--] = swapped;
            }
        }
        left = j < middle ? i : left;
        right = middle < i ? j : right;
    }
}

static void build(Interpolant *interpolant, size_t node, Local from, Local to, double *key)
{
    int dim = interpolant->samples.dim, longest = 0;
    BoundingBox box = {{0}, {0}};
    for (int a = 0; a < dim; a++)
        box.low[a] = INFINITY, box.high[a] = -INFINITY;
    for (Local i = from; i < to; i++)
        for (int c = 0; c <= dim; c++)
            for (int a = 0; a < dim; a++) {
                double x =
                    interpolant->samples
                        .coordinates[(size_t)corners_of(interpolant, interpolant->order[i])[c] * dim + a];
                box.low[a] = MIN(box.low[a], x);
                box.high[a] = MAX(box.high[a], x);
            }
    interpolant->box[node] = box;
    if (to - from <= LEAF)
        return;

    for (int a = 1; a < dim; a++)
        if (box.high[a] - box.low[a] > box.high[longest] - box.low[longest])
            longest = a;
    for (Local i = from; i < to; i++) {
        key[interpolant->order[i]] = 0;
        for (int c = 0; c <= dim; c++)
            key[interpolant->order[i]] +=
                interpolant->samples
                    .coordinates[(size_t)corners_of(interpolant, interpolant->order[i])[c] * dim + longest];
    }
    Local middle = from + (to - from) / 2;
    select_middle(interpolant->order, key, from, to, middle);
    build(interpolant, 2 * node, from, middle, key);
    build(interpolant, 2 * node + 1, middle, to, key);
}

Interpolant *interpolant_read(const char *path)
{
    Interpolant *interpolant = ZEROS(Interpolant, 1);
    interpolant->samples = samples_read(path);
    interpolant->order = NEW(Local, interpolant->samples.cells);
    for (Local cell = 0; cell < interpolant->samples.cells; cell++)
        if (!simplex_is_flat(simplex_of(interpolant, cell)))
            interpolant->order[interpolant->cells++] = cell;
    if (interpolant->cells == 0)
        refuse("%s: the file is damaged: all its \"cells\" are flat. Run the stage that makes it again.",
               path);

    size_t leaves = 1;
    while (leaves * LEAF < (size_t)interpolant->cells)
        leaves *= 2;
    interpolant->box = NEW(BoundingBox, 2 * leaves);
    double *key = NEW(double, interpolant->samples.cells);
    build(interpolant, 1, 0, interpolant->cells, key);
    free(key);
    interpolant->last = interpolant->order[0];
    for (int i = 0; i < BLOCK; i++)
        interpolant->hit[i].cell = interpolant->last;
    return interpolant;
}

void interpolant_free(Interpolant *interpolant)
{
    if (!interpolant)
        return;
    samples_free(&interpolant->samples);
    free(interpolant->order);
    free(interpolant->box);
    free(interpolant);
}
