/* A sparse triangle V in single precision, for substitution.

   Its rows are cut into quads of four entries. A sweep then has no branch that depends on a row's length,
   which on an unstructured mesh the processor would misjudge for nearly every row. */
#pragma once

#include "linalg/bundle.h"
#include "linalg/csr.h"

/* Places that are not used hold the value 0, and a spare column. */
typedef struct {
    Local row, col[4];
    float value[4];
} Quad;

/* Vectors have so many entries after their own, which must be finite. Unused places take turns among them,
   so that their updates need not wait for each other. */
enum { SPARE = 16 };

typedef struct {
    Local spare; /* the first spare column */
    Offset count, room;
    Quad *quad;
    int used; /* places of the last quad */
} Quads;

/* An empty triangle, for vectors of `columns` entries. Free `quad`. */
Quads quads_create(Local columns);

/* diag(scale) U diag(scale). What rounding takes from an entry of U is added to `lost` at its row and its
   column; `lost` has spare entries too. */
Quads quads_from_csr(Local columns, const Csr *U, const double *scale, double *lost);

/* Appends an entry, likewise. */
void quads_add(Quads *V, Local row, Local col, double value, const double *scale, double *lost);

/* y -= V x, from the last quad to the first, for `lanes` interleaved vectors. With y = x it solves with I +
 * V. */
void quads_gather(const Quads *V, int lanes, const double *x, double *y);

/* y -= Vᵀx, from the first quad to the last. With y = x it solves with I + Vᵀ. */
void quads_scatter(const Quads *V, int lanes, const double *x, double *y);
