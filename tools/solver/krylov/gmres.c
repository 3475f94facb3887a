/* GMRES, preconditioned from the left. */
#include "krylov/monitor.h"
#include "linalg/vector.h"

#include "lib/base/team.h"

#include <float.h>
#include <math.h>

/* A restart is due when the basis fills this many bytes of a rank, but never before SHORTEST_CYCLE steps. */
static const double BASIS_BYTES = 1 << 30;
enum { SHORTEST_CYCLE = 30, LONGEST_CYCLE = 5000 };

static const double HARMLESS_LOSS = 1e-8; /* of orthogonality */

/* Step k of Arnoldi's process. */
typedef struct {
    double *vector;      /* the basis vector that it starts from */
    double *column;      /* [k + 2] of the Hessenberg matrix; rotated, of the triangular one */
    double cosine, sine; /* the rotation that removes column[k + 1] */
    double load, weight; /* of the least-squares problem, and its solution */
} ArnoldiStep;

/* One pass of classical Gram–Schmidt, which returns the length that w keeps. The work goes by stretches, so
   that w stays in the cache. */
static double project_out(Local n, const ArnoldiStep *step, int count, double *w, double *column)
{
    enum { STRETCH = 2048 };
    double *part = ZEROS(double, count), square = 0;
    for (Local i = 0; i < n; i += STRETCH)
        for (int j = 0; j < count; j++)
            part[j] += vector_share(MIN(STRETCH, n - i), step[j].vector + i, w + i);
    team_sums(part, count);
    for (Local i = 0; i < n; i += STRETCH) {
        for (int j = 0; j < count; j++)
            vector_add(MIN(STRETCH, n - i), -part[j], step[j].vector + i, w + i);
        square += vector_share(MIN(STRETCH, n - i), w + i, w + i);
    }
    vector_add(count, 1, part, column);
    free(part);
    return sqrt(team_sum(square));
}

/* A pass magnifies the basis's `loss` of orthogonality by the cancellation in w. Where that would show, a
   second pass follows. */
static void orthogonalise(Local n, const ArnoldiStep *step, int count, double *w, double *column,
                          double *loss)
{
    column[count] = project_out(n, step, count, w, column);
    double grown = *loss * sqrt(vector_share(count + 1, column, column)) / column[count];
    if (grown <= HARMLESS_LOSS)
        *loss = grown;
    else
        column[count] = project_out(n, step, count, w, column);
}

/* Brings column k into the triangle. False if that makes the triangle singular. */
static bool rotate(ArnoldiStep *step, int k)
{
    double *h = step[k].column;
    for (int j = 0; j < k; j++) {
        double upper = step[j].cosine * h[j] + step[j].sine * h[j + 1];
        h[j + 1] = step[j].cosine * h[j + 1] - step[j].sine * h[j];
        h[j] = upper;
    }
    double length = hypot(h[k], h[k + 1]);
    if (!(length > 0 && isfinite(length)))
        return false;
    step[k].cosine = h[k] / length;
    step[k].sine = h[k + 1] / length;
    h[k] = length;
    step[k + 1].load = -step[k].sine * step[k].load;
    step[k].load *= step[k].cosine;
    return true;
}

/* Solves with the triangle for the weights of the basis, and returns the length of that combination. */
static double weigh(ArnoldiStep *step, int count)
{
    double square = 0;
    for (int k = count - 1; k >= 0; k--) {
        step[k].weight = step[k].load;
        for (int j = k + 1; j < count; j++)
            step[k].weight -= step[j].column[k] * step[j].weight;
        step[k].weight /= step[k].column[k];
        square += step[k].weight * step[k].weight;
    }
    return sqrt(square);
}

/* A preconditioner that is nearly singular makes the first residual far larger than the solution, and a fall
   from there proves little. Unless the true residual is checked afterwards, the solution becomes the measure.
 */
static bool must_go_on(Monitor *monitor, ArnoldiStep *step, int count, double least)
{
    Convergence *result = &monitor->result;
    if (result->reason != STOP_CONVERGED || !monitor->stop.trusting)
        return false;
    double size = fmax(weigh(step, count), least);
    if (!(result->reference > 3 * size))
        return false;
    result->reference = size;
    return monitor_revise(monitor, fabs(step[count].load));
}

void gmres_cycle(const Operator *A, const Operator *P, double *r, double *z, double *x, Monitor *monitor)
{
    Local n = A->size;
    double affordable = BASIS_BYTES / (sizeof(double) * team_max(n));
    int most = (int)fmin(fmax(affordable, SHORTEST_CYCLE), LONGEST_CYCLE), k = 0;
    ArnoldiStep *step = ZEROS(ArnoldiStep, most + 1);
    double length = step[0].load = vector_norm(n, z);
    double least = monitor->result.iterations > 0 ? INFINITY : 1e-9 * length; /* a restart sees only a part */
    double loss = DBL_EPSILON;
    bool going = true, sound = true;
    for (; going && k < most; k++) {
        step[k].vector = ZEROS(double, n);
        step[k].column = ZEROS(double, k + 2);
        vector_add(n, 1 / length, z, step[k].vector);
        A->apply(A->self, step[k].vector, r);
        P->apply(P->self, r, z);
        orthogonalise(n, step, k + 1, z, step[k].column, &loss);
        length = step[k].column[k + 1];
        sound = rotate(step, k);
        if (!sound)
            break;
        going = monitor_step(monitor, fabs(step[k + 1].load)) || must_go_on(monitor, step, k + 1, least);
    }
    bool finite = isfinite(weigh(step, k));
    for (int j = 0; j < k && finite; j++)
        vector_add(n, step[j].weight, step[j].vector, x);
    if (!finite || !sound)
        monitor->result.reason = STOP_BREAKDOWN;
    for (int j = 0; j <= k; j++) {
        free(step[j].vector);
        free(step[j].column);
    }
    free(step);
}
