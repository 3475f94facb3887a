/* Dense vectors of n entries on this rank. */
#pragma once

#include "lib/base/base.h"

/* Frees each of its arguments. */
#define FREE(...) free_each((void *[]){__VA_ARGS__}, LENGTH(((void *[]){__VA_ARGS__})))

static inline void free_each(void **array, int count)
{
    for (int k = 0; k < count; k++)
        free(array[k]);
}

double *vector_copy(Local n, const double *x);
void vector_fill(Local n, double a, double *x);
void vector_scale(Local n, double a, double *x);

/* y = d x, entry by entry. y may be x. */
void vector_multiply(Local n, const double *d, const double *x, double *y);

/* y = x / d, and 0 where d is. y may be x. */
void vector_divide(Local n, const double *d, const double *x, double *y);

/* x = 0 where `mask` holds. */
void vector_clear(Local n, const bool *mask, double *x);

/* y += a x. */
void vector_add(Local n, double a, const double *x, double *y);

/* y += a d x, entry by entry. */
void vector_add_product(Local n, double a, const double *d, const double *x, double *y);

/* y = a x + b y. */
void vector_blend(Local n, double a, const double *x, double b, double *y);

/* This rank's share of xᵀy. */
double vector_share(Local n, const double *x, const double *y);

/* Over all ranks. Collective. */
double vector_dot(Local n, const double *x, const double *y);
double vector_norm(Local n, const double *x);
double vector_peak(Local n, const double *x); /* the largest |x| */
bool vector_is_zero(Local n, const double *x);
