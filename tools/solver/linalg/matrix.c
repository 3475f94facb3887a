#include "linalg/matrix.h"

#include "lib/base/team.h"
#include "lib/parallel/exchange.h"
#include "linalg/spmv.h"
#include "linalg/vector.h"

#include <mpi.h>
#include <string.h>

static int compare_numbers(const void *a, const void *b)
{
    Global first = *(const Global *)a, second = *(const Global *)b;
    return (first > second) - (first < second);
}

Local numbers_sort(Global *number, Offset count)
{
    qsort(number, count, sizeof *number, compare_numbers);
    Local kept = 0;
    for (Offset k = 0; k < count; k++)
        if (kept == 0 || number[k] != number[kept - 1])
            number[kept++] = number[k];
    return kept;
}

/* The last that is not above `wanted`. */
Local numbers_find(const Global *number, Local count, Global wanted)
{
    Local low = 0;
    for (; count > 1; count -= count / 2)
        low += number[low + count / 2] <= wanted ? count / 2 : 0;
    return low;
}

/* Takes out the entries that concern other ranks, and lists each for the owner of its row and, mirrored, for
   that of its column if that is another. */
static Entries take_shared(const Matrix *A, const Global *first, int ranks, Entries *entries)
{
    Entries shared = {0};
    Offset kept = 0;
    for (const Entry *e = entries->entry; e < entries->entry + entries->count; e++) {
        if (matrix_owns(A, e->row) && matrix_owns(A, e->col)) {
            entries->entry[kept++] = *e;
            continue;
        }
        entries_append(&shared, *e);
        if (numbers_find(first, ranks, e->row) != numbers_find(first, ranks, e->col))
            entries_append(&shared, (Entry){e->col, e->row, e->value});
    }
    entries->count = kept;
    return shared;
}

static Global *first_rows(const Matrix *A)
{
    Global *first = NEW(Global, team_size());
    first[0] = 0;
    if (team_size() > 1)
        MPI_Allgather(&A->first, 1, MPI_INT64_T, first, 1, MPI_INT64_T, MPI_COMM_WORLD);
    return first;
}

void *matrix_deliver(const Matrix *A, const void *records, size_t size, Offset *count)
{
    int ranks = team_size(), *owner = NEW(int, *count);
    Global *first = first_rows(A), *sends = ZEROS(Global, ranks), *next = ZEROS(Global, ranks);
    const char *record = records;
    for (Offset k = 0; k < *count; k++)
        sends[owner[k] = numbers_find(first, ranks, *(const Global *)(record + k * size))]++;
    for (int r = 1; r < ranks; r++)
        next[r] = next[r - 1] + sends[r - 1];
    char *sorted = allocate(*count, size);
    for (Offset k = 0; k < *count; k++)
        memcpy(sorted + next[owner[k]]++ * size, record + k * size, size);
    void *arrived = sorted;
    if (ranks > 1) {
        Global *gets = NEW(Global, ranks);
        arrived = exchange(sorted, size, sends, gets);
        *count = 0;
        for (int r = 0; r < ranks; r++)
            *count += gets[r];
        FREE(gets, sorted);
    }
    FREE(next, first, owner, sends);
    return arrived;
}

/* Leaves each rank the entries in its rows. Those that arrive come last. */
static void deliver(const Matrix *A, Entries *entries)
{
    Global *first = first_rows(A);
    Entries shared = take_shared(A, first, team_size(), entries);
    Entry *arrived = matrix_deliver(A, shared.entry, sizeof(Entry), &shared.count);
    entries->entry = RESIZE(Entry, entries->entry, entries->room = entries->count + shared.count);
    memcpy(entries->entry + entries->count, arrived, shared.count * sizeof(Entry));
    entries->count = entries->room;
    FREE(arrived, shared.entry, first);
}

/* Returns how many there are. */
static Local find_ghosts(Matrix *A, const Entries *entries)
{
    Offset count = 0;
    A->ghost = NEW(Global, entries->count);
    for (Offset k = 0; k < entries->count; k++)
        if (!matrix_owns(A, entries->entry[k].col))
            A->ghost[count++] = entries->entry[k].col;
    Local ghosts = numbers_sort(A->ghost, count);
    A->ghost = RESIZE(Global, A->ghost, ghosts);
    return ghosts;
}

/* A bucket sort by row, into the upper and the outer part. */
static void sort_entries(Matrix *A, const Entries *entries, Local ghosts)
{
    Offset *start[2] = {ZEROS(Offset, A->rows + 2), ZEROS(Offset, A->rows + 2)};
    const Entry *end = entries->entry + entries->count;
    for (const Entry *e = entries->entry; e < end; e++)
        start[matrix_owns(A, e->col)][e->row - A->first + 2]++;
    Csr *part[2] = {&A->outer, &A->upper};
    for (int own = 0; own < 2; own++) {
        for (Local i = 0; i < A->rows; i++)
            start[own][i + 2] += start[own][i + 1];
        Offset count = start[own][A->rows + 1];
        *part[own] =
            (Csr){A->rows, own ? A->rows : ghosts, start[own], NEW(Local, count), NEW(double, count)};
    }
    for (const Entry *e = entries->entry; e < end; e++) {
        bool own = matrix_owns(A, e->col);
        Offset at = start[own][e->row - A->first + 1]++;
        part[own]->col[at] = own ? (Local)(e->col - A->first) : numbers_find(A->ghost, ghosts, e->col);
        part[own]->value[at] = e->value;
    }
    for (int own = 0; own < 2; own++) {
        csr_sort_rows(part[own]);
        csr_sum_repeats(part[own]);
    }
}

Matrix matrix_create(Local rows, double *diagonal, Entries *entries)
{
    Matrix A = {.rows = rows, .first = team_count_before(rows), .diagonal = diagonal};
    if (team_size() > 1)
        deliver(&A, entries);
    Local ghosts = find_ghosts(&A, entries);
    sort_entries(&A, entries, ghosts);
    free(entries->entry);
    *entries = (Entries){0};

    A.ghost_value = NEW(double, ghosts);
    A.halo = halo_create(rows, ghosts, A.ghost);
    A.border = NEW(Local, MIN(rows, A.outer.start[rows]));
    for (Local i = 0; i < rows; i++)
        if (A.outer.start[i + 1] > A.outer.start[i])
            A.border[A.borders++] = i;
    return A;
}

void matrix_free(Matrix *A)
{
    csr_free(&A->upper);
    csr_free(&A->outer);
    halo_free(A->halo);
    FREE(A->diagonal, A->row, A->ghost, A->ghost_value, A->border, A->lower, A->outer_mirror);
    *A = (Matrix){0};
}

void matrix_take_lower(Matrix *A, Matrix *B)
{
    A->lower = B->upper.value;
    A->outer_mirror = B->outer.value;
    B->upper.value = B->outer.value = NULL;
    matrix_free(B);
    for (Offset k = 0; k < A->outer.start[A->rows]; k++)
        if (A->ghost[A->outer.col[k]] < A->first) {
            double above = A->outer.value[k];
            A->outer.value[k] = A->outer_mirror[k];
            A->outer_mirror[k] = above;
        }
}

Matrix matrix_transposed(const Matrix *A)
{
    Matrix T = *A;
    if (A->lower) {
        T.upper.value = A->lower;
        T.lower = A->upper.value;
        T.outer.value = A->outer_mirror;
        T.outer_mirror = A->outer.value;
    }
    return T;
}

static void add_outer(const Matrix *A, double factor, double *y)
{
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        y[*i] += factor * csr_dot(&A->outer, A->outer.start[*i], A->outer.start[*i + 1], A->ghost_value);
}

void matrix_prune(Matrix *A)
{
    Csr *U = &A->upper;
    Offset kept = 0, k = 0;
    for (Local i = 0; i < A->rows; i++) {
        for (; k < U->start[i + 1]; k++) {
            U->col[kept] = U->col[k];
            U->value[kept] = U->value[k];
            if (A->lower)
                A->lower[kept] = A->lower[k];
            kept += U->value[k] != 0 || (A->lower && A->lower[k] != 0);
        }
        U->start[i + 1] = kept;
    }
    csr_resize(U, kept);
    if (A->lower)
        A->lower = RESIZE(double, A->lower, kept);
}

/* The columns of each are numbered by its array of ghosts, unless those are NULL. */
static double *on_pattern(const Csr *A, const Global *ghost, const Csr *pattern, const Global *its_ghost)
{
    double *value = ZEROS(double, pattern->start[pattern->rows]);
    for (Local i = 0; i < A->rows; i++)
        for (Offset k = A->start[i], at = pattern->start[i];
             k < A->start[i + 1] && at < pattern->start[i + 1];) {
            Global have = ghost ? ghost[A->col[k]] : A->col[k];
            Global want = ghost ? its_ghost[pattern->col[at]] : pattern->col[at];
            if (have == want)
                value[at] = A->value[k];
            k += have <= want;
            at += have >= want;
        }
    return value;
}

EdgeValues matrix_on_pattern(const Matrix *A, const Matrix *pattern)
{
    if (A->row || pattern->row)
        die("a streamlined matrix has its rows out of order, and fits no pattern");
    return (EdgeValues){on_pattern(&A->upper, NULL, &pattern->upper, NULL),
                        on_pattern(&A->outer, A->ghost, &pattern->outer, pattern->ghost)};
}

void matrix_streamline(Matrix *A)
{
    if (!A->lower)
        A->row = spmv_regroup(&A->upper);
}

void matrix_multiply(const Matrix *A, double factor, const double *x, bool add, double *y)
{
    halo_fetch_begin(A->halo, x);
    if (A->lower)
        spmv_general(A->diagonal, &A->upper, A->lower, factor, x, add, y);
    else
        spmv_symmetric(A->diagonal, &A->upper, A->row, factor, x, add, y);
    halo_fetch_end(A->halo, A->ghost_value);
    add_outer(A, factor, y);
}

void matrix_apply(const Matrix *A, const double *x, double *y)
{
    matrix_multiply(A, 1, x, false, y);
}

void matrix_apply_transpose(const Matrix *A, const double *x, double *y)
{
    Matrix T = matrix_transposed(A);
    matrix_apply(&T, x, y);
}

double *matrix_row_sums(const Matrix *A)
{
    double *ones = NEW(double, A->rows), *sum = NEW(double, A->rows);
    vector_fill(A->rows, 1, ones);
    matrix_apply(A, ones, sum);
    free(ones);
    return sum;
}

double *matrix_definite_diagonal(const Matrix *A)
{
    double *diagonal = matrix_row_sums(A);
    for (Local i = 0; i < A->rows; i++)
        diagonal[i] = A->diagonal[i] - 2 * MIN(diagonal[i], 0);
    return diagonal;
}

void matrix_count_traffic(const Matrix *A, Traffic *traffic)
{
    double entries = (double)(A->upper.start[A->rows] + A->outer.start[A->rows]);
    size_t per_row = sizeof(Offset) + 3 * sizeof(double) + (A->row ? sizeof(Local) : 0);
    traffic->bytes += entries * (sizeof(double) + sizeof(Local)) + (double)A->rows * (double)per_row;
    traffic->messages += halo_messages(A->halo);
    traffic->halo_bytes += (double)A->outer.cols * sizeof(double);
}

static void apply(void *self, const double *x, double *y)
{
    matrix_apply(self, x, y);
}

Operator matrix_operator(Matrix *A)
{
    return (Operator){A->rows, A, apply};
}

double matrix_entries(const Matrix *A)
{
    return team_sum((double)(A->rows + A->upper.start[A->rows]));
}
