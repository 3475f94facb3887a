/* Unit lower triangular matrices, packed for many single solves.

   Such a solve is bound by reading the matrix. This form has neither the unused halves of CHOLMOD's diagonal
   blocks nor UMFPACK's index for each entry. With its unit diagonal, it fits floats whatever the problem's
   units. */
#pragma once

#include "direct/suitesparse.h"

/* A run of columns with the same rows. Its first rows are those of the columns themselves. */
typedef struct {
    Local columns, rows;
} Supernode;

typedef struct {
    Local supernodes;
    Supernode *supernode;
    ptrdiff_t rows, entries;
    Local *row;    /* [rows], of one supernode after another */
    void *entry;   /* [entries], those below the diagonal, by columns */
    bool single;   /* whether they are floats */
    double *front; /* room for one supernode's rows */
} Triangle;

/* Takes the supernodes over, and makes room for their rows and for zeros as entries. */
Triangle triangle_create(Supernode *supernode, Local supernodes, bool single);
void triangle_free(Triangle *L);

/* The transpose of an upper triangle, less its diagonal. Row i is multiplied by scale[i], if given. */
Triangle triangle_transposing(const Compressed *upper, const double *scale);

/* x = L⁻¹ x, and x = L⁻ᵀ diag(weight) x, in each of x's interleaved lanes. Only doubles serve several.
 */
void triangle_forward(const Triangle *L, int lanes, double *x);
void triangle_backward(const Triangle *L, const double *weight, int lanes, double *x);

static inline ptrdiff_t supernode_entries(Supernode node)
{
    return (ptrdiff_t)node.columns * (2 * node.rows - node.columns - 1) / 2;
}

/* Where column j of a supernode would have its row 0, if the supernode's entries start at `at`. */
static inline ptrdiff_t supernode_column(ptrdiff_t at, Supernode node, ptrdiff_t j)
{
    return at + j * node.rows - (j + 1) * (j + 2) / 2;
}
