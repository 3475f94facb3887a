/* A sparse matrix with a symmetric pattern, across ranks, each of which owns a run of its rows. */
#pragma once

#include "lib/parallel/halo.h"
#include "linalg/csr.h"
#include "linalg/operator.h"

typedef struct {
    Local rows;
    Global first;     /* the number of the first row */
    double *diagonal; /* [rows]; 0 in a row that is left out, which has no other entries either */
    Csr upper;        /* the entries above it in this rank's columns */
    Local *row;       /* [rows], after matrix_streamline: the row that `upper` holds in each place; or NULL */

    Csr outer;           /* all entries in other ranks' columns, the ghosts */
    Global *ghost;       /* [outer.cols], their numbers, ascending */
    double *ghost_value; /* [outer.cols], what `halo` last fetched */
    Halo *halo;
    Local borders;
    Local *border; /* [borders], the rows with outer entries */

    /* The mirror images of the entries of `upper` and `outer`, in their places. NULL if it is symmetric. */
    double *lower, *outer_mirror;
} Matrix;

/* Entries off the diagonal, in any rank's rows; each also stands for its mirror image. They grow as they are
   added. Start from {0}. */
typedef struct {
    Global row, col;
    double value;
} Entry;

typedef struct {
    Offset count, room;
    Entry *entry;
} Entries;

static inline void entries_append(Entries *entries, Entry entry)
{
    if (entries->count == entries->room)
        entries->entry = RESIZE(Entry, entries->entry, entries->room = 2 * entries->room + 1024);
    entries->entry[entries->count++] = entry;
}

static inline void entries_add(Entries *entries, Global i, Global j, double value)
{
    entries_append(entries, (Entry){MIN(i, j), MAX(i, j), value});
}

/* The sum of all ranks' entries, which it frees. Takes the diagonal over. Collective. */
Matrix matrix_create(Local rows, double *diagonal, Entries *entries);
void matrix_free(Matrix *A);

static inline bool matrix_owns(const Matrix *A, Global row)
{
    return row >= A->first && row < A->first + A->rows;
}

/* Sends `count` records of `size` bytes, each of which starts with the Global number of a row, to the rows'
   owners. Returns those that arrive, in the order of the ranks, and their count. Collective. */
void *matrix_deliver(const Matrix *A, const void *records, size_t size, Offset *count);

/* Gives a symmetric A the lower triangle of B, which has the same pattern and is freed. */
void matrix_take_lower(Matrix *A, Matrix *B);

/* Aᵀ, as a view of A's arrays, which is not to be freed. */
Matrix matrix_transposed(const Matrix *A);

/* Drops the edges within this rank on which A is 0, as a mass matrix of a part of the domain is on most. */
void matrix_prune(Matrix *A);

/* The entries of A off the diagonal, as new arrays in the places of those of `pattern`. */
typedef struct {
    double *upper, *outer;
} EdgeValues;

EdgeValues matrix_on_pattern(const Matrix *A, const Matrix *pattern);

/* Makes products with a symmetric matrix faster, and its `upper` unfit for anything else. */
void matrix_streamline(Matrix *A);

/* y = factor × A x, or with `add` y += that. Collective. */
void matrix_multiply(const Matrix *A, double factor, const double *x, bool add, double *y);

/* y = A x and y = Aᵀx. Collective. */
void matrix_apply(const Matrix *A, const double *x, double *y);
void matrix_apply_transpose(const Matrix *A, const double *x, double *y);
Operator matrix_operator(Matrix *A);

/* As a new vector. Collective. */
double *matrix_row_sums(const Matrix *A);

/* A's diagonal, raised so that the sum of each row is not negative but as large as before. It turns a
   negative reaction into a positive one, which multigrid can take. The caller frees it. Collective. */
double *matrix_definite_diagonal(const Matrix *A);

/* What a product moves on this rank. Each array counts once, as it would with a perfect cache. */
typedef struct {
    double bytes, messages, halo_bytes;
} Traffic;

void matrix_count_traffic(const Matrix *A, Traffic *traffic);

/* Sorts numbers, removes repeats and returns how many remain; and finds one among them. */
Local numbers_sort(Global *number, Offset count);
Local numbers_find(const Global *number, Local count, Global wanted);

/* Of the diagonal and the upper triangle, on all ranks. Collective. */
double matrix_entries(const Matrix *A);
