/* A form in memory, split at the Dirichlet vertices. All calls but split_free are collective. */
#pragma once

#include "parts/merge.h"

typedef struct {
    Form form;
    Matrix inner; /* without their rows and columns */
    Triplets rim; /* the rest, as shares over the copies */
} Split;

Split split_create(const Model *model, Form form);
void split_free(Split *split);

/* y += factor × the rim times x. In a free row that lifts the Dirichlet values, and in a Dirichlet row it is
   the whole product. */
void split_add_rim(const Model *model, const Split *split, double factor, const double *x, double *y);

/* The whole form times x, and its row sums, as new vectors. */
double *split_times(const Model *model, const Split *split, const double *x);
double *split_row_sums(const Model *model, const Split *split);
