#include "parts/split.h"

#include "linalg/vector.h"

Split split_create(const Model *model, Form form)
{
    Split split = {.form = form};
    split.inner = merge_with_rim(model, form, model->dirichlet, &split.rim);
    return split;
}

void split_free(Split *split)
{
    matrix_free(&split->inner);
    FREE(split->rim.row, split->rim.col, split->rim.value);
}

void split_add_rim(const Model *model, const Split *split, double factor, const double *x, double *y)
{
    const Triplets *rim = &split->rim;
    double *values = model_spread(model, x), *shares = ZEROS(double, model->copies.count);
    for (Offset k = 0; k < rim->count; k++)
        shares[rim->row[k]] += rim->value[k] * values[rim->col[k]];
    free(values);
    double *sum = model_sum(model, shares);
    vector_add(model->size, factor, sum, y);
    free(sum);
}

double *split_times(const Model *model, const Split *split, const double *x)
{
    double *y = NEW(double, model->size);
    matrix_apply(&split->inner, x, y);
    split_add_rim(model, split, 1, x, y);
    return y;
}

double *split_row_sums(const Model *model, const Split *split)
{
    double *ones = NEW(double, model->size);
    vector_fill(model->size, 1, ones);
    double *sum = split_times(model, split, ones);
    free(ones);
    return sum;
}
