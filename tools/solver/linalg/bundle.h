/* Several vectors, interleaved, such as steps of a trajectory. A sparse kernel then reads each entry of its
   matrix once, and serves all of them in one instruction. */
#pragma once

#include "lib/base/base.h"

enum { LANES = 4 };

/* One entry of each vector. */
typedef double Bundle __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* A hot function whose first argument is the number of interleaved vectors, 1 or LANES, and a call of it. */
#define PER_LANES static inline __attribute__((always_inline))
#define FOR_LANES(function, lanes, ...)                                                                      \
    ((lanes) == 1 ? function(1, __VA_ARGS__) : function(LANES, __VA_ARGS__))

/* In such a function, runs i over the rows and `at` over their entries, which must not depend on each other.
 */
#define EACH_ENTRY(i, at, rows)                                                                              \
    for (size_t i = 0, end_ = (rows); i < end_; i++)                                                         \
    _Pragma("omp simd") for (size_t at = i * lanes; at < i * lanes + lanes; at++)

/* Where the lanes' vectors lie. */
typedef struct {
    size_t at[LANES]; /* a lane without a vector of its own repeats the last */
} Lineup;

/* The vectors from `first` on, among `count` of n entries that lie one after another. */
static inline Lineup lineup_from(int first, int count, Local n)
{
    Lineup lineup;
    for (int lane = 0; lane < LANES; lane++)
        lineup.at[lane] = (size_t)MIN(first + lane, count - 1) * n;
    return lineup;
}

static inline void bundle_load(Bundle *bundle, const Lineup *lineup, const double *x)
{
    *bundle = (Bundle){x[lineup->at[0]], x[lineup->at[1]], x[lineup->at[2]], x[lineup->at[3]]};
}

static inline void bundle_store(const Bundle *bundle, const Lineup *lineup, double *x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lineup->at[lane]] = (*bundle)[lane];
}
