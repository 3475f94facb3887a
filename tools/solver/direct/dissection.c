/* An edge between two ranks belongs to the higher one, whose share of the matrix therefore has the lower
   ranks' ghosts as further rows. */
#include "direct/dissection.h"

#include "direct/cholesky.h"
#include "direct/dense_cholesky.h"
#include "direct/ordering.h"
#include "lib/base/team.h"
#include "linalg/bundle.h"
#include "linalg/vector.h"

#include <string.h>

enum { INNER = -1, FIXED = -2 }; /* in place of a number in the separator */

/* A ghost's diagonal in a share, over its true one, is so large that the share is definite if the matrix is.
   It is taken out again afterwards. */
static const double PAD = 16;

struct Dissection {
    Local rows;
    Local inner, own, rim; /* this rank's inner rows; its rows of the separator; those and its ghosts */
    Local *row;            /* [inner + rim], in the order of elimination. Ghosts count on from `rows` */
    Local *number;         /* [rim], in the separator */
    Triangle L;            /* the columns of the inner rows */
    double *inverse;       /* [inner], of the pivots */
    int separator;
    double *dense;        /* the factor on that */
    double *work, *whole; /* [inner + rim] and [separator], for all lanes */
};

static bool separates(const Matrix *A, Local i)
{
    Offset end = A->outer.start[i + 1];
    return end > A->outer.start[i] && A->ghost[A->outer.col[end - 1]] > A->first;
}

Global dissection_separator(const Matrix *A)
{
    Local count = 0;
    for (const Local *i = A->border; i < A->border + A->borders; i++)
        count += separates(A, *i);
    return team_count(count);
}

/* A copy of an item for each row, followed by those of the ghosts. */
static void *with_ghosts(const Matrix *A, size_t size, const void *items)
{
    char *all = memcpy(allocate(A->rows + A->outer.cols, size), items, A->rows * size);
    halo_fetch_items(A->halo, size, all, all + A->rows * size);
    return all;
}

/* Each row's and each ghost's number in the separator, or INNER or FIXED. */
static Local *number_separator(Dissection *self, const Matrix *A, const bool *fixed)
{
    Local *number = NEW(Local, A->rows);
    for (Local i = 0; i < A->rows; i++)
        number[i] = fixed[i] ? FIXED : separates(A, i) ? self->own++ : INNER;
    Local before = (Local)team_count_before(self->own);
    for (Local i = 0; i < A->rows; i++)
        number[i] += number[i] >= 0 ? before : 0;
    self->separator = (int)team_count(self->own);
    Local *all = with_ghosts(A, sizeof *number, number);
    free(number);
    return all;
}

static void add_edge(Triplets *entries, Local i, Local j, double value)
{
    triplets_add(entries, i, j, value);
    triplets_add(entries, j, i, value);
}

static Csr share_of(const Matrix *A, const double *diagonal)
{
    Local size = A->rows;
    while (size < A->rows + A->outer.cols && A->ghost[size - A->rows] < A->first)
        size++;
    Triplets entries = {0};
    for (Local i = 0; i < size; i++)
        triplets_add(&entries, i, i, i < A->rows ? diagonal[i] : PAD * diagonal[i]);
    for (Local i = 0; i < A->rows; i++) {
        for (Offset k = A->upper.start[i]; k < A->upper.start[i + 1]; k++)
            add_edge(&entries, i, A->upper.col[k], A->upper.value[k]);
        for (Offset k = A->outer.start[i]; k < A->outer.start[i + 1] && A->rows + A->outer.col[k] < size; k++)
            add_edge(&entries, i, A->rows + A->outer.col[k], A->outer.value[k]);
    }
    return csr_from_triplets(&entries, size, size);
}

static void order_rows(Dissection *self, const Csr *share, const double *position, const Local *number)
{
    Local *row = self->row = order_graph(share, position);
    for (Local k = 0; k < share->rows; k++)
        if (number[row[k]] == INNER)
            row[self->inner++] = row[k];
    self->number = NEW(Local, share->rows - self->inner);
    for (Local i = 0; i < share->rows; i++)
        if (number[i] >= 0) {
            self->number[self->rim] = number[i];
            row[self->inner + self->rim++] = i;
        }
}

/* This rank's share of what is left on the separator. */
static double *complement_of(const Dissection *self, const Cholesky *cholesky, const double *diagonal)
{
    size_t size = self->separator, rim = self->rim;
    double *share = ZEROS(double, size *size), *local = cholesky_complement(cholesky);
    for (size_t j = self->own; j < rim; j++)
        local[j * rim + j] -= PAD * diagonal[self->row[self->inner + j]];
    for (size_t j = 0; j < rim; j++)
        for (size_t i = j; i < rim; i++) {
            size_t a = self->number[i], b = self->number[j];
            share[MIN(a, b) * size + MAX(a, b)] = local[j * rim + i];
        }
    free(local);
    return share;
}

Dissection *dissection_create(const Matrix *A, const bool *fixed, const double *position)
{
    if (A->row)
        die("a streamlined matrix has its rows out of order, and cannot be factorised");
    suitesparse_prepare();
    Dissection *self = NEW(Dissection, 1);
    *self = (Dissection){.rows = A->rows};
    Local *number = number_separator(self, A, fixed);
    double *diagonal = with_ghosts(A, sizeof(double), A->diagonal),
           *places = with_ghosts(A, MAX_DIM * sizeof(double), position);
    Csr share = share_of(A, diagonal);
    order_rows(self, &share, places, number);
    Compressed lower = compress(&share, self->row, self->row, self->inner + self->rim, true);
    csr_free(&share);
    Cholesky *cholesky = cholesky_create(&lower, self->rim, self->row);
    compressed_free(&lower);
    if (!team_any(!cholesky))
        self->dense = dense_cholesky_create(self->separator, complement_of(self, cholesky, diagonal));
    if (self->dense) {
        self->inverse = NEW(double, self->inner);
        self->L = cholesky_pack(cholesky, false, self->inverse);
        self->work = (double *)NEW(Bundle, self->inner + self->rim);
        self->whole = (double *)NEW(Bundle, self->separator);
    }
    cholesky_free(cholesky);
    FREE(number, diagonal, places);
    if (self->dense)
        return self;
    dissection_free(self);
    return NULL;
}

void dissection_free(Dissection *self)
{
    if (!self)
        return;
    triangle_free(&self->L);
    FREE(self->row, self->number, self->inverse, self->dense, self->work, self->whole, self);
}

PER_LANES void pick(int lanes, Local count, const Local *index, const double *from, double *to)
{
    for (size_t k = 0; k < (size_t)count; k++)
        memcpy(to + k * lanes, from + (size_t)index[k] * lanes, lanes * sizeof *to);
}

PER_LANES void place(int lanes, Local count, const Local *index, const double *from, double *to)
{
    for (size_t k = 0; k < (size_t)count; k++)
        memcpy(to + (size_t)index[k] * lanes, from + k * lanes, lanes * sizeof *to);
}

PER_LANES void solve(int lanes, Dissection *self, const double *b, double *x)
{
    size_t bytes = lanes * sizeof *x;
    double *work = self->work, *rim = work + (size_t)self->inner * lanes;
    memset(rim, 0, self->rim * bytes);
    pick(lanes, self->inner + self->own, self->row, b, work);
    triangle_forward(&self->L, lanes, work);
    place(lanes, self->rim, self->number, rim, memset(self->whole, 0, self->separator * bytes));
    dense_cholesky_solve(self->separator, self->dense, lanes, self->whole);
    pick(lanes, self->rim, self->number, self->whole, rim);
    triangle_backward(&self->L, self->inverse, lanes, work);
    place(lanes, self->inner + self->own, self->row, work, memset(x, 0, self->rows * bytes));
}

void dissection_solve(Dissection *self, int lanes, const double *b, double *x)
{
    FOR_LANES(solve, lanes, self, b, x);
}
