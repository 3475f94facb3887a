/* Several vectors, interleaved, such as steps of a trajectory. A sparse kernel then reads each entry of its
   matrix once, and serves all of them in one instruction. */
#pragma once

#include "lib/base/base.h"

enum { LANES = 4 };

/* One entry of each vector. */
typedef double Bundle __attribute__((vector_size(LANES * sizeof(double)), may_alias));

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
