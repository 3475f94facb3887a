#include "curve.h"

#include "lib/base/morton.h"
#include "lib/fem/simplex.h"

#include <math.h>
#include <string.h>

enum { DIGIT_BITS = 9, DIGITS = 1 << DIGIT_BITS, KEY_BITS = 63, FEW = 48 };

typedef struct {
    uint64_t *key;
    Local *vertex;
} KeyList;

Scale curve_scale(int dim, const double low[MAX_DIM], const double high[MAX_DIM])
{
    Scale scale = {.dim = dim, .bits = MIN(KEY_BITS / dim, 40)};
    double side = 0;
    for (int a = 0; a < MIN(dim, MAX_DIM); a++) {
        scale.low[a] = low[a];
        side = MAX(side, high[a] - low[a]);
    }
    scale.factor = ldexp(1, scale.bits) / side;
    return scale;
}

PER_DIMENSION Scale fit_scale(int dim, const Mesh *mesh)
{
    double low[MAX_DIM] = {INFINITY, INFINITY, INFINITY}, high[MAX_DIM] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t v = 0; v < (size_t)mesh->vertices; v++)
        for (int a = 0; a < MIN(dim, MAX_DIM); a++) {
            low[a] = MIN(low[a], mesh->coordinates[v * dim + a]);
            high[a] = MAX(high[a], mesh->coordinates[v * dim + a]);
        }
    return curve_scale(dim, low, high);
}

PER_DIMENSION void fill_keys(int dim, Scale scale, const double *coordinates, Local count, uint64_t *key)
{
    double last = ldexp(1, scale.bits) - 1;
    for (size_t v = 0; v < (size_t)count; v++) {
        uint64_t code = 0;
        for (int a = 0; a < MIN(dim, MAX_DIM); a++) {
            double step = (coordinates[v * dim + a] - scale.low[a]) * scale.factor + 0.5;
            code |= morton_spread((uint64_t)(int64_t)MIN(step, last), dim) << a;
        }
        key[v] = code << (KEY_BITS - scale.bits * dim);
    }
}

uint64_t *curve_keys(Scale scale, const double *coordinates, Local count)
{
    uint64_t *key = NEW(uint64_t, count);
    FOR_DIMENSION(fill_keys, scale.dim, scale, coordinates, count, key);
    return key;
}

static void insertion_sort(KeyList list, Local count)
{
    for (Local i = 1; i < count; i++) {
        uint64_t key = list.key[i];
        Local vertex = list.vertex[i], j = i;
        for (; j > 0 && list.key[j - 1] > key; j--) {
            list.key[j] = list.key[j - 1];
            list.vertex[j] = list.vertex[j - 1];
        }
        list.key[j] = key;
        list.vertex[j] = vertex;
    }
}

/* Sorts keys that differ only in their lowest `bits`, most significant digit first. */
static void radix_sort(KeyList list, KeyList spare, Local count, int bits)
{
    if (count <= FEW || bits == 0) {
        insertion_sort(list, count);
        return;
    }
    bits -= DIGIT_BITS;
    Local next[DIGITS + 1] = {0};
    for (Local i = 0; i < count; i++)
        next[(list.key[i] >> bits) % DIGITS + 1]++;
    for (int d = 0; d < DIGITS; d++)
        next[d + 1] += next[d];
    for (Local i = 0; i < count; i++) {
        Local to = next[(list.key[i] >> bits) % DIGITS]++;
        spare.key[to] = list.key[i];
        spare.vertex[to] = list.vertex[i];
    }
    memcpy(list.key, spare.key, (size_t)count * sizeof *list.key);
    memcpy(list.vertex, spare.vertex, (size_t)count * sizeof *list.vertex);
    for (Local d = 0, from = 0; d < DIGITS; from = next[d++])
        if (next[d] - from > 1)
            radix_sort((KeyList){list.key + from, list.vertex + from}, spare, next[d] - from, bits);
}

Local *curve_sort(uint64_t *key, Local count)
{
    KeyList list = {key, NEW(Local, count)}, spare = {NEW(uint64_t, count), NEW(Local, count)};
    for (Local v = 0; v < count; v++)
        list.vertex[v] = v;
    radix_sort(list, spare, count, KEY_BITS);
    free(spare.key);
    free(spare.vertex);
    return list.vertex;
}

/* Without a loop, which costs more than its body: in 1D and 2D some corners are looked at twice. */
static inline Local anchor_of(const Local *corner, int dim)
{
    return MIN(MIN(corner[0], corner[1]), MIN(corner[dim - 1], corner[dim]));
}

Curve curve_create(Mesh *mesh)
{
    uint64_t *key =
        curve_keys(FOR_DIMENSION(fit_scale, mesh->domain.dim, mesh), mesh->coordinates, mesh->vertices);
    KeyList sorted = {key, curve_sort(key, mesh->vertices)};
    Local *position = NEW(Local, mesh->vertices), cells = mesh->cells;
    for (Local i = 0; i < mesh->vertices; i++)
        position[sorted.vertex[i]] = i;
    int dim = mesh->domain.dim;
    Local *first = ZEROS(Local, mesh->vertices + 2), *cell = NEW(Local, cells);
    for (Local c = 0; c < cells; c++) {
        Local *corner = mesh->corner + (size_t)c * (dim + 1);
        Local a = position[corner[0]], b = position[corner[1]], y = position[corner[dim - 1]],
              z = position[corner[dim]];
        corner[0] = a;
        corner[1] = b;
        corner[dim - 1] = y;
        corner[dim] = z;
        first[MIN(MIN(a, b), MIN(y, z)) + 2]++;
    }
    free(position);
    for (Local v = 0; v < mesh->vertices; v++)
        first[v + 2] += first[v + 1];
    for (Local c = 0; c < cells; c++)
        cell[first[anchor_of(mesh->corner + (size_t)c * (dim + 1), dim) + 1]++] = c;
    return (Curve){.key = sorted.key, .vertex = sorted.vertex, .first = first, .cell = cell};
}

void curve_keep_vertices(Curve *curve)
{
    free(curve->key);
    free(curve->first);
    free(curve->cell);
    *curve = (Curve){.vertex = curve->vertex};
}

void curve_free(Curve *curve)
{
    curve_keep_vertices(curve);
    free(curve->vertex);
}

/* Where the smallest box of the curve that holds the vertices from `from` to before `to` is halved. */
static Local halve(const uint64_t *key, Local from, Local to)
{
    if (key[from] == key[to - 1])
        return from + (to - from) / 2;
    int bit = 63 - __builtin_clzll(key[from] ^ key[to - 1]);
    for (to--; to - from > 1;) {
        Local middle = from + (to - from) / 2;
        if (key[middle] >> bit & 1)
            to = middle;
        else
            from = middle;
    }
    return to;
}

static void add_runs(const Curve *curve, Local from, Local to, Local limit, Local *start, Local *count)
{
    if (to - from == 1 || (curve->first ? curve->first[to] - curve->first[from] : to - from) <= limit) {
        start[++*count] = to;
        return;
    }
    Local middle = halve(curve->key, from, to);
    add_runs(curve, from, middle, limit, start, count);
    add_runs(curve, middle, to, limit, start, count);
}

Local *curve_runs(const Curve *curve, Local vertices, Local limit, Local *count)
{
    Local *start = NEW(Local, vertices + 1);
    start[0] = *count = 0;
    add_runs(curve, 0, vertices, limit, start, count);
    return RESIZE(Local, start, *count + 1);
}
