/* From one level of the multigrid hierarchy to the next. */
#pragma once

#include "linalg/matrix.h"
#include "linalg/quads.h"

/* A matrix's entries off the diagonal, by whole rows, negated and up to a common factor. Columns from `rows`
   on are the matrix's ghosts. */
typedef struct {
    Local col;
    float pull;
} Link;

typedef struct {
    Local rows, cols;
    Offset *start;   /* [rows + 1] */
    Link *link;      /* [start[rows]] */
    float *diagonal; /* [rows] */
} Graph;

/* A row of the interpolation. Places that are not used come last. They have the weight 0 and one of the
   SPARE columns below 0, so that loops over a row need no branch, and their updates no turns. */
enum { WIDTH = 4 };
typedef struct {
    Local col[WIDTH];
    float weight[WIDTH];
} Stencil;

static inline Stencil stencil_empty(Local row)
{
    Local first = -SPARE + row % (SPARE / WIDTH) * WIDTH;
    return (Stencil){{first, first + 1, first + 2, first + 3}, {0}};
}

/* Zeros for each of `cols` columns and the spare ones, `width` to a column. */
static inline double *coarse_vector_create(Local cols, int width)
{
    return ZEROS(double, (Offset)(SPARE + cols) * width) + (Offset)SPARE * width;
}

static inline void coarse_vector_free(double *vector, int width)
{
    if (vector)
        free(vector - (Offset)SPARE * width);
}

/* Columns from `coarse` on are other ranks' coarse unknowns. */
typedef struct {
    Stencil *row; /* the matrix's rows, and then its ghosts */
    Local coarse, ghosts;
    Local *seed;   /* [coarse], the row that each is */
    Global first;  /* the number of the first coarse unknown */
    Global *ghost; /* [ghosts], their numbers, ascending */
    Halo *halo;    /* wants those */
} Interpolation;

static inline Global interpolation_number(const Interpolation *P, Local col)
{
    return col < P->coarse ? P->first + col : P->ghost[col - P->coarse];
}

Graph graph_create(const Matrix *A);
void graph_free(Graph *graph);

/* A loose unknown is left to the smoother. */
enum { UNDECIDED, COARSE, FINE, LOOSE };
typedef uint8_t Role;

/* Gives each of the graph's columns its role, and returns how many of this rank's are coarse. A coarse
   unknown covers its neighbours on the rank that a few strong links lead to. `row`, which must be
   empty, gets each unknown as the mean of those that cover it. Collective. */
Local coarsen(const Matrix *A, const Graph *graph, Role *role, Stencil *row);

/* A `thorough` one takes twice as long to make and gives a denser coarse matrix. That pays where the cycle
   stands for a product of inverses, as for the optimality system, unless advection limits it anyway.
   Collective. */
Interpolation interpolation_create(const Matrix *A, bool thorough);

/* PᵀA P. With `zeros`, A's entries of 0 count for its pattern. Collective. */
Matrix galerkin_product(const Matrix *A, const Interpolation *P, bool zeros);

void interpolation_free(Interpolation *P);

/* The rows of P that hold each of its columns. */
typedef struct {
    Offset *start;
    Link *link;
} Columns;

Columns interpolation_columns(const Interpolation *P, Local rows);

/* A sparse sum of rows. */
typedef struct {
    Local count;
    Local *col;    /* [count], the columns that were touched */
    double *value; /* by column */
    bool *touched; /* by column */
} Sum;

/* A column's value is a block of `width` numbers. The spare columns count as touched, and are never listed.
 */
static inline Sum sum_create(Local cols, int width)
{
    bool *touched = ZEROS(bool, SPARE + cols);
    for (int k = 0; k < SPARE; k++)
        touched[k] = true;
    return (Sum){0, NEW(Local, cols + 1), coarse_vector_create(cols, width), touched + SPARE};
}

static inline void sum_free(Sum *sum, int width)
{
    free(sum->col);
    coarse_vector_free(sum->value, width);
    free(sum->touched - SPARE);
}

static inline void sum_touch(Sum *sum, const Stencil *row)
{
    Local count = sum->count, *restrict list = sum->col;
    bool *restrict touched = sum->touched;
    for (int k = 0; k < WIDTH; k++) {
        Local col = list[count] = row->col[k];
        count += !touched[col];
        touched[col] = true;
    }
    sum->count = count;
}

static inline void sum_add(Sum *sum, double factor, const Stencil *row)
{
    sum_touch(sum, row);
    for (int k = 0; k < WIDTH; k++)
        sum->value[row->col[k]] += factor * row->weight[k];
}

/* Removes the entry that is last in `col`, and returns its value. */
static inline double sum_pop(Sum *sum, Local *col)
{
    *col = sum->col[--sum->count];
    double value = sum->value[*col];
    sum->value[*col] = 0;
    sum->touched[*col] = false;
    return value;
}
