#include "linalg/vector.h"

#include "lib/base/team.h"

#include <math.h>
#include <string.h>

double *vector_copy(Local n, const double *x)
{
    return memcpy(NEW(double, n), x, n * sizeof *x);
}

VECTORISED void vector_scale(Local n, double a, double *x)
{
#pragma omp simd
    for (Local i = 0; i < n; i++)
        x[i] *= a;
}

VECTORISED void vector_multiply(Local n, const double *d, const double *x, double *y)
{
#pragma omp simd
    for (Local i = 0; i < n; i++)
        y[i] = d[i] * x[i];
}

VECTORISED void vector_divide(Local n, const double *d, const double *x, double *y)
{
#pragma omp simd
    for (Local i = 0; i < n; i++)
        y[i] = d[i] != 0 ? x[i] / d[i] : 0;
}

VECTORISED void vector_clear(Local n, const bool *mask, double *x)
{
    for (Local i = 0; i < n; i++)
        x[i] = mask[i] ? 0 : x[i];
}

VECTORISED void vector_add(Local n, double a, const double *x, double *y)
{
#pragma omp simd
    for (Local i = 0; i < n; i++)
        y[i] += a * x[i];
}

VECTORISED void vector_blend(Local n, double a, const double *x, double b, double *y)
{
#pragma omp simd
    for (Local i = 0; i < n; i++)
        y[i] = a * x[i] + b * y[i];
}

VECTORISED double vector_share(Local n, const double *x, const double *y)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Local i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

double vector_dot(Local n, const double *x, const double *y)
{
    return team_sum(vector_share(n, x, y));
}

double vector_norm(Local n, const double *x)
{
    return sqrt(vector_dot(n, x, x));
}

VECTORISED double vector_peak(Local n, const double *x)
{
    double peak = 0;
#pragma omp simd reduction(max : peak)
    for (Local i = 0; i < n; i++)
        peak = MAX(peak, fabs(x[i]));
    return team_max(peak);
}

void vector_fill(Local n, double a, double *x)
{
    for (Local i = 0; i < n; i++)
        x[i] = a;
}

VECTORISED void vector_add_product(Local n, double a, const double *d, const double *x, double *y)
{
    for (Local i = 0; i < n; i++)
        y[i] += a * d[i] * x[i];
}

bool vector_is_zero(Local n, const double *x)
{
    Local i = 0;
    while (i < n && x[i] == 0)
        i++;
    return !team_any(i < n);
}
