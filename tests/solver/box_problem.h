/* The P1 matrices of -div(κ∇y) + a·∇y on a box of simplices, with SUPG, for tests of the multigrid methods.
   The ranks share the vertices out in runs. */
#pragma once

#include "lib/base/team.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

#include <math.h>

typedef struct {
    int dim, cells[MAX_DIM];
    double height; /* of the box along its last axis; the others have the length 1 */
    double jitter; /* how far inner vertices move, in cells */
    double kappa;  /* κ */
    double jump;   /* the factor on κ in every other of 3^dim blocks */
    double spin;   /* the velocity turns about the centre at this rate, */
    double drift;  /* and has this multiple of (1, ½, ¼) added */
} Box;

/* In [0, 1). */
static inline double noise(Global seed)
{
    return fmod(fabs(sin((double)seed + 1)) * 4375.85, 1);
}

static inline Global box_vertices(const Box *box)
{
    Global count = 1;
    for (int d = 0; d < box->dim; d++)
        count *= box->cells[d] + 1;
    return count;
}

/* In the unit cube. */
static inline void box_point(const Box *box, Global vertex, double *x)
{
    Global rest = vertex;
    for (int d = 0; d < box->dim; rest /= box->cells[d++] + 1) {
        Global index = rest % (box->cells[d] + 1);
        double move = index % box->cells[d] ? box->jitter * (2 * noise(3 * vertex + d) - 1) : 0;
        x[d] = ((double)index + move) / box->cells[d];
    }
}

/* The gradients of the corners' shape functions; returns the volume. */
static inline double simplex_gradients(int dim, double x[][MAX_DIM], double gradient[][MAX_DIM])
{
    double J[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, determinant = 0;
    for (int c = 0; c < dim; c++)
        for (int d = 0; d < dim; d++)
            J[c][d] = x[c + 1][d] - x[0][d];
    for (int c = 0; c < dim; c++)
        for (int d = 0; d < dim; d++)
            gradient[c + 1][d] = J[(c + 1) % 3][(d + 1) % 3] * J[(c + 2) % 3][(d + 2) % 3] -
                                 J[(c + 1) % 3][(d + 2) % 3] * J[(c + 2) % 3][(d + 1) % 3];
    for (int d = 0; d < dim; d++)
        determinant += J[0][d] * gradient[1][d];
    for (int d = 0; d < dim; d++) {
        gradient[0][d] = 0;
        for (int c = 1; c <= dim; c++)
            gradient[0][d] -= gradient[c][d] /= determinant;
    }
    return fabs(determinant) / (dim == 3 ? 6 : dim);
}

static inline void simplex_matrix(const Box *box, bool mass, const Global *corner,
                                  double local[][MAX_CORNERS])
{
    int dim = box->dim, block = 0;
    double x[MAX_CORNERS][MAX_DIM] = {0}, centre[MAX_DIM] = {0}, gradient[MAX_CORNERS][MAX_DIM];
    for (int c = 0; c <= dim; c++) {
        box_point(box, corner[c], x[c]);
        vector_add(dim, 1.0 / (dim + 1), x[c], centre);
        x[c][dim - 1] *= box->height;
    }
    for (int d = 0; d < dim; d++)
        block += (int)(3 * centre[d]);
    double a[MAX_DIM] = {box->drift + box->spin * (0.5 - centre[1]),
                         box->drift / 2 + box->spin * (centre[0] - 0.5), box->drift / 4};
    double volume = simplex_gradients(dim, x, gradient), kappa = box->kappa * (block % 2 ? box->jump : 1);
    double h = sqrt(dim) / box->cells[0], tau = h / fmax(4 * kappa / h, 2 * sqrt(vector_share(dim, a, a)));
    for (int i = 0; i <= dim; i++)
        for (int j = 0; j <= dim; j++) {
            double test = 1.0 / (dim + 1) + tau * vector_share(dim, a, gradient[i]);
            double state = kappa * vector_share(dim, gradient[i], gradient[j]) +
                           test * vector_share(dim, a, gradient[j]);
            local[i][j] = volume * (mass ? (1.0 + (i == j)) / ((dim + 1) * (dim + 2)) : state);
        }
}

/* The corners, ascending, of one of the dim! simplices in the cell above `vertex`. False if there is none. */
static inline bool box_simplex(const Box *box, Global vertex, int which, Global *corner)
{
    static const int AXES[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    Global stride[MAX_DIM + 1] = {1};
    for (int d = 0; d < box->dim; d++) {
        stride[d + 1] = stride[d] * (box->cells[d] + 1);
        if (vertex / stride[d] % (box->cells[d] + 1) == box->cells[d])
            return false;
    }
    corner[0] = vertex;
    for (int d = 0; d < box->dim; d++)
        corner[d + 1] = corner[d] + stride[AXES[which][d]];
    return which < (box->dim == 3 ? 6 : box->dim);
}

/* The state equation's matrix without boundary conditions, or the mass matrix. */
static inline Matrix box_matrix(const Box *box, bool mass)
{
    Global all = box_vertices(box), first = team_share(all, team_rank()), corner[MAX_CORNERS];
    Local rows = (Local)(team_share(all, team_rank() + 1) - first);
    double *diagonal = ZEROS(double, rows), local[MAX_CORNERS][MAX_CORNERS] = {0};
    Entries above = {0}, below = {0};
    for (Global vertex = 0; vertex < first + rows; vertex++)
        for (int which = 0; which < 6 && box_simplex(box, vertex, which, corner); which++) {
            simplex_matrix(box, mass, corner, local);
            for (int i = 0; i <= box->dim; i++) {
                if (corner[i] < first || corner[i] >= first + rows)
                    continue;
                diagonal[corner[i] - first] += local[i][i];
                for (int j = i + 1; j <= box->dim; j++) {
                    entries_add(&above, corner[i], corner[j], local[i][j]);
                    entries_add(&below, corner[i], corner[j], local[j][i]);
                }
            }
        }
    Matrix A = matrix_create(rows, diagonal, &above), B = matrix_create(rows, NULL, &below);
    if (!mass && (box->spin != 0 || box->drift != 0))
        matrix_take_lower(&A, &B);
    matrix_free(&B);
    return A;
}
