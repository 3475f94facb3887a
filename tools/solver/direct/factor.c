#include "direct/factor.h"

#include "direct/cholesky.h"
#include "direct/lu.h"
#include "linalg/vector.h"

/* The submatrix, scaled, and with its rows and columns in the orders `row` and `column`, is L D Uᵀ. */
struct Factor {
    Local rows, count;   /* of A, and of the submatrix */
    Local *row, *column; /* [count] */
    double *scale;       /* [rows]; NULL if A is definite. L then stands for U, and `column` for `row` */
    Triangle L, U;
    double *inverse, *work; /* [count]; the inverse is that of D */
    Cholesky *cholesky;     /* until it is packed */
};

static bool create_cholesky(Factor *factor, const Csr *A)
{
    Compressed matrix = compress(A, factor->column, factor->column, factor->count, true);
    factor->cholesky = cholesky_create(&matrix, 0, factor->column);
    compressed_free(&matrix);
    return factor->cholesky != NULL;
}

static bool create_lu(Factor *factor, const Csr *A, const Elimination *elimination)
{
    const double *scale = factor->scale = vector_copy(A->rows, elimination->scale);
    factor->row = NEW(Local, factor->count);
    for (Local i = 0; i < factor->count; i++)
        factor->row[i] = elimination->partner[factor->column[i]];
    /* Exchanging rows spoils the pattern's symmetry, without which UMFPACK takes up to twice as long. */
    Compressed matrix = compressed_pad(compress(A, factor->row, factor->column, factor->count, false),
                                       compress(A, factor->column, factor->row, factor->count, false));
    for (Local j = 0; j < factor->count; j++)
        for (Long k = matrix.start[j]; k < matrix.start[j + 1]; k++)
            matrix.value[k] *= scale[factor->row[matrix.row[k]]] * scale[factor->column[j]];
    bool regular =
        lu_factorise(&matrix, factor->row, factor->column, &factor->L, &factor->U, factor->inverse);
    compressed_free(&matrix);
    return regular;
}

Factor *factor_create(const Csr *A, const Elimination *elimination, const bool *omitted)
{
    Factor *factor = NEW(Factor, 1);
    *factor = (Factor){A->rows, .column = NEW(Local, A->rows), .inverse = NEW(double, A->rows),
                       .work = NEW(double, A->rows)};
    for (Local i = 0; i < A->rows; i++)
        if (!omitted || !omitted[elimination->order[i]])
            factor->column[factor->count++] = elimination->order[i];
    if (factor->count == 0 ||
        (elimination->partner ? create_lu(factor, A, elimination) : create_cholesky(factor, A)))
        return factor;
    factor_free(factor);
    return NULL;
}

void factor_free(Factor *factor)
{
    if (!factor)
        return;
    cholesky_free(factor->cholesky);
    triangle_free(&factor->L);
    triangle_free(&factor->U);
    FREE(factor->row, factor->column, factor->scale, factor->inverse, factor->work, factor);
}

static void gather(const Factor *factor, const double *x, double *y)
{
    const Local *row = factor->scale ? factor->row : factor->column;
    for (Local i = 0; i < factor->count; i++)
        y[i] = factor->scale ? factor->scale[row[i]] * x[row[i]] : x[row[i]];
}

static void scatter(const Factor *factor, const double *y, double *x)
{
    const Local *column = factor->column;
    for (Local i = 0; i < factor->count; i++)
        x[column[i]] = factor->scale ? factor->scale[column[i]] * y[i] : y[i];
}

void factor_solve_many(Factor *factor, int vectors, double *x)
{
    size_t rows = factor->rows, count = factor->count;
    if (!factor->cholesky) {
        for (int v = 0; v < vectors; v++)
            factor_solve(factor, x + v * rows);
        return;
    }
    double *y = NEW(double, vectors *count);
    for (int v = 0; v < vectors; v++)
        gather(factor, x + v * rows, y + v * count);
    cholesky_solve(factor->cholesky, vectors, y);
    for (int v = 0; v < vectors; v++)
        scatter(factor, y + v * count, x + v * rows);
    free(y);
}

void factor_pack(Factor *factor, bool single)
{
    if (!factor->cholesky)
        return;
    factor->L = cholesky_pack(factor->cholesky, single, factor->inverse);
    cholesky_free(factor->cholesky);
    factor->cholesky = NULL;
}

void factor_solve(Factor *factor, double *x)
{
    gather(factor, x, factor->work);
    triangle_forward(&factor->L, 1, factor->work);
    triangle_backward(factor->scale ? &factor->U : &factor->L, factor->inverse, 1, factor->work);
    scatter(factor, factor->work, x);
}
