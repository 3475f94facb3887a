#include "lib/fem/block.h"

#include "lib/base/vector_math.h"
#include "lib/fem/simplex.h"

Patch patch_read(const Partition *partition, int s)
{
    Patch patch = {partition_read(partition, s, READ_COORDINATES | READ_CELLS), partition->domain.dim, NULL};
    if (patch.dim == 3) { /* the frame is the standard one */
        patch.point = (double(*)[3])patch.sub.coordinates;
        return patch;
    }
    patch.point = allocate((size_t)patch.sub.vertices, sizeof *patch.point);
    for (Local v = 0; v < patch.sub.vertices; v++)
        domain_to_space(&partition->domain, patch.sub.coordinates + (size_t)v * patch.dim, patch.point[v]);
    return patch;
}

void patch_free(Patch *patch)
{
    subdomain_free(&patch->sub);
    if (patch->dim < 3)
        free(patch->point);
}

typedef struct {
    double x, y, z;
} Xyz;

static inline Xyz edge(const Block *b, int corner, int i)
{
    return (Xyz){b->x[corner][0][i] - b->x[0][0][i], b->x[corner][1][i] - b->x[0][1][i],
                 b->x[corner][2][i] - b->x[0][2][i]};
}

static inline Xyz cross(Xyz u, Xyz v)
{
    return (Xyz){u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
}

static inline double dot(Xyz u, Xyz v)
{
    return u.x * v.x + u.y * v.y + u.z * v.z;
}

static inline void set_gradient(Block *b, int corner, int i, Xyz direction, double scale)
{
    b->gradient[corner][0][i] = direction.x * scale;
    b->gradient[corner][1][i] = direction.y * scale;
    b->gradient[corner][2][i] = direction.z * scale;
}

/* Fills in the corners and the volumes from the vertices. */
VECTORISED static void measure(Block *b, const double (*restrict point)[3])
{
    int n = b->count;
    for (int c = 0; c <= b->dim; c++)
        for (int i = 0; i < n; i++) {
            const double *p = point[b->vertex[c][i]];
            b->x[c][0][i] = p[0], b->x[c][1][i] = p[1], b->x[c][2][i] = p[2];
        }
    if (b->dim == 0)
        lanes_fill(b->volume, 1);
    else if (b->dim == 1)
        for (int i = 0; i < n; i++)
            b->volume[i] = sqrt(dot(edge(b, 1, i), edge(b, 1, i)));
    else if (b->dim == 2)
        for (int i = 0; i < n; i++) {
            Xyz normal = cross(edge(b, 1, i), edge(b, 2, i));
            b->volume[i] = sqrt(dot(normal, normal)) / 2;
        }
    else
        for (int i = 0; i < n; i++)
            b->volume[i] = fabs(dot(edge(b, 1, i), cross(edge(b, 2, i), edge(b, 3, i)))) * (1.0 / 6);
}

VECTORISED void block_gradients(Block *b)
{
    int n = b->count;
    if (b->dim == 1)
        for (int i = 0; i < n; i++)
            set_gradient(b, 1, i, edge(b, 1, i), 1 / dot(edge(b, 1, i), edge(b, 1, i)));
    else if (b->dim == 2)
        for (int i = 0; i < n; i++) {
            Xyz u = edge(b, 1, i), v = edge(b, 2, i), normal = cross(u, v);
            double scale = 1 / dot(normal, normal);
            set_gradient(b, 1, i, cross(v, normal), scale);
            set_gradient(b, 2, i, cross(normal, u), scale);
        }
    else if (b->dim == 3)
        for (int i = 0; i < n; i++) {
            Xyz u = edge(b, 1, i), v = edge(b, 2, i), w = edge(b, 3, i);
            double scale = 1 / dot(u, cross(v, w));
            set_gradient(b, 1, i, cross(v, w), scale);
            set_gradient(b, 2, i, cross(w, u), scale);
            set_gradient(b, 3, i, cross(u, v), scale);
        }
    for (int a = 0; a < 3; a++) {
        lanes_fill(b->gradient[0][a], 0);
        for (int c = 1; c <= b->dim; c++)
            for (int i = 0; i < n; i++)
                b->gradient[0][a][i] -= b->gradient[c][a][i];
    }
}

static Local zone_of(const Patch *patch, Local cell)
{
    return patch->sub.zone ? patch->sub.zone[cell] : 0;
}

PER_DIMENSION void take_corners(int dim, Block *restrict b, const Local *restrict corner)
{
    for (int i = 0, n = b->count; i < n; i++)
        for (int c = 0; c <= dim; c++)
            b->vertex[c][i] = corner[i * (dim + 1) + c];
}

bool block_next_cells(Block *b, const Patch *patch)
{
    b->first += b->count;
    if (b->first >= patch->sub.cells)
        return false;
    b->dim = patch->dim;
    b->zone = zone_of(patch, b->first);
    b->count = MIN(BLOCK, patch->sub.cells - b->first);
    while (zone_of(patch, b->first + b->count - 1) != b->zone)
        b->count--;
    FOR_DIMENSION(take_corners, b->dim, b, patch->sub.corner + (size_t)b->first * (b->dim + 1));
    measure(b, patch->point);
    return true;
}

bool block_next_facets(Block *b, const Patch *patch, const Facet *facet, Local facets)
{
    b->first += b->count;
    if (b->first >= facets)
        return false;
    const Facet *f = facet + b->first;
    int most = MIN(BLOCK, facets - b->first), dim = patch->dim;
    b->zone = zone_of(patch, f->cell);
    b->count = 1;
    while (b->count < most && f[b->count].zone == f->zone && f[b->count].exterior == f->exterior &&
           zone_of(patch, f[b->count].cell) == b->zone)
        b->count++;

    /* First the cells, turned so that the corner off the facet is last: its gradient points inwards. */
    for (int c = 0; c <= dim; c++)
        for (int i = 0; i < b->count; i++)
            b->vertex[c][i] =
                patch->sub.corner[(size_t)f[i].cell * (dim + 1) + (f[i].side + 1 + c) % (dim + 1)];
    b->dim = dim;
    measure(b, patch->point);
    block_gradients(b);
    for (int i = 0; i < b->count; i++)
        for (int a = 0; a < 3; a++)
            b->normal[a][i] =
                -b->gradient[dim][a][i] / sqrt(lanes_dot(b->gradient[dim], b->gradient[dim], i));
    b->dim = dim - 1;
    measure(b, patch->point);
    return true;
}

VECTORISED void block_sizes(const Block *b, Lanes size)
{
    int n = b->count;
    const double *restrict volume = b->volume;
    if (b->dim == 3)
#pragma omp simd
        for (int i = 0; i < n; i++)
            size[i] = cbrt(6 * volume[i]);
    else
        for (int i = 0; i < n; i++)
            size[i] = b->dim == 2 ? sqrt(2 * volume[i]) : volume[i];
}

/* out = Σ lambda[c] rows[c * stride]. Corners that the simplex lacks take part with the weight 0. */
static inline void blend(const Block *b, const Lanes *rows, int stride, const double *lambda, double *out)
{
    const double *row[MAX_CORNERS];
    double w[MAX_CORNERS];
    for (int c = 0; c < MAX_CORNERS; c++) {
        row[c] = rows[c <= b->dim ? c * stride : 0];
        w[c] = c <= b->dim ? lambda[c] : 0;
    }
#pragma omp simd
    for (int i = 0; i < b->count; i++) /* relative to corner 0, so that what is constant stays so */
        out[i] = row[0][i] + w[1] * (row[1][i] - row[0][i]) + w[2] * (row[2][i] - row[0][i]) +
                 w[3] * (row[3][i] - row[0][i]);
}

VECTORISED void block_interpolate(const Block *b, const Lanes corner[MAX_CORNERS], const double *lambda,
                                  Lanes value)
{
    blend(b, corner, 1, lambda, value);
}

VECTORISED void block_points(const Block *b, const double *lambda, Lanes point[3])
{
    for (int a = 0; a < 3; a++)
        blend(b, (const Lanes *)b->x + a, 3, lambda, point[a]);
}

VECTORISED void lanes_fill(Lanes lanes, double value)
{
    for (int i = 0; i < BLOCK; i++)
        lanes[i] = value;
}

VECTORISED double lanes_sum(const Lanes lanes, int count)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; i++)
        sum += lanes[i];
    return sum;
}
