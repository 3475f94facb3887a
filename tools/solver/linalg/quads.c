#include "linalg/quads.h"

#include <float.h>
#include <string.h>

typedef Local Indices __attribute__((vector_size(4 * sizeof(Local))));
typedef float Floats __attribute__((vector_size(4 * sizeof(float))));
typedef double Doubles __attribute__((vector_size(4 * sizeof(double))));

Quads quads_create(Local columns)
{
    return (Quads){.spare = columns, .used = 4};
}

void quads_add(Quads *V, Local row, Local col, double value, const double *scale, double *lost)
{
    if (V->used == 4 || V->quad[V->count - 1].row != row) {
        if (V->count == V->room)
            V->quad = RESIZE(Quad, V->quad, V->room = 2 * V->room + 64);
        V->quad[V->count] = (Quad){.row = row};
        for (int k = 0; k < 4; k++)
            V->quad[V->count].col[k] = V->spare + row % (SPARE / 4) * 4 + k;
        V->count++;
        V->used = 0;
    }
    double factor = scale[row] * scale[col];
    float rounded = (float)(factor * value);
    V->quad[V->count - 1].col[V->used] = col;
    V->quad[V->count - 1].value[V->used++] = rounded;
    double error = (factor * value - rounded) / (factor + DBL_MIN);
    lost[row] += error;
    lost[col] += error;
}

/* A quad is filled from the next four entries, whichever rows they are in, and then masked. */
VECTORISED Quads quads_from_csr(Local columns, const Csr *U, const double *scale, double *lost)
{
    const Indices PLACE = {0, 1, 2, 3};
    Offset entries = U->start[U->rows], k = 0;
    Quads V = {columns, .room = entries / 4 + U->rows, .used = 4};
    Quad *quad = V.quad = NEW(Quad, V.room);
    Local i = 0;
    while (k + 4 <= entries) {
        Offset left = U->start[i + 1] - k;
        Indices col, used = PLACE < (Local)left, spare = PLACE + (columns + i % (SPARE / 4) * 4);
        Doubles value;
        memcpy(&col, U->col + k, sizeof col);
        memcpy(&value, U->value + k, sizeof value);
        Doubles factor = scale[i] * (Doubles){scale[col[0]], scale[col[1]], scale[col[2]], scale[col[3]]};
        value *= factor * __builtin_convertvector(-used, Doubles);
        Floats rounded = __builtin_convertvector(value, Floats);
        Doubles error = (value - __builtin_convertvector(rounded, Doubles)) / (factor + DBL_MIN);
        col = (col & used) | (spare & ~used);
        for (int place = 0; place < 4; place++)
            lost[col[place]] += error[place];
        lost[i] += (error[0] + error[1]) + (error[2] + error[3]);
        quad->row = i;
        memcpy(quad->col, &col, sizeof col);
        memcpy(quad->value, &rounded, sizeof rounded);
        quad += left > 0;
        k += MIN(left, 4);
        i += left <= 4;
    }
    V.count = quad - V.quad;
    for (; i < U->rows; i++)
        for (; k < U->start[i + 1]; k++)
            quads_add(&V, i, U->col[k], U->value[k], scale, lost);
    return V;
}

VECTORISED static void gather(const Quads *V, const double *x, double *y)
{
    for (const Quad *first = V->quad, *q = first + V->count; q > first;) {
        read_ahead(--q, -1);
        Floats value;
        memcpy(&value, q->value, sizeof value);
        Doubles v = __builtin_convertvector(value, Doubles);
        y[q->row] = y[q->row] - (v[3] * x[q->col[3]] + v[2] * x[q->col[2]] + v[1] * x[q->col[1]]) -
                    v[0] * x[q->col[0]];
    }
}

VECTORISED static void scatter(const Quads *V, const double *x, double *y)
{
    for (const Quad *q = V->quad, *end = q + V->count; q < end; q++) {
        read_ahead(q, 1);
        Floats value;
        memcpy(&value, q->value, sizeof value);
        Doubles v = __builtin_convertvector(value, Doubles);
        double x_row = x[q->row];
        for (int k = 0; k < 4; k++)
            y[q->col[k]] -= v[k] * x_row;
    }
}

VECTORISED static void gather_bundles(const Quads *V, const Bundle *x, Bundle *y)
{
    for (const Quad *first = V->quad, *q = first + V->count; q > first;) {
        read_ahead(--q, -1);
        Bundle far = (double)q->value[3] * x[q->col[3]] + (double)q->value[2] * x[q->col[2]] +
                     (double)q->value[1] * x[q->col[1]];
        y[q->row] = y[q->row] - far - (double)q->value[0] * x[q->col[0]];
    }
}

VECTORISED static void scatter_bundles(const Quads *V, const Bundle *x, Bundle *y)
{
    for (const Quad *q = V->quad, *end = q + V->count; q < end; q++) {
        read_ahead(q, 1);
        Bundle x_row = x[q->row];
        for (int k = 0; k < 4; k++)
            y[q->col[k]] -= (double)q->value[k] * x_row;
    }
}

void quads_gather(const Quads *V, int lanes, const double *x, double *y)
{
    if (lanes == 1)
        gather(V, x, y);
    else
        gather_bundles(V, (const Bundle *)x, (Bundle *)y);
}

void quads_scatter(const Quads *V, int lanes, const double *x, double *y)
{
    if (lanes == 1)
        scatter(V, x, y);
    else
        scatter_bundles(V, (const Bundle *)x, (Bundle *)y);
}
