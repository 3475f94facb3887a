/* Copies of entries of a distributed vector. Each rank owns one run of the vector, in rank order, and
   wants any entries: its own too, in any order, with repeats. All calls but halo_free are collective, and
   their results do not depend on the order in which messages arrive. */
#pragma once

#include "lib/base/base.h"

typedef struct Halo Halo;
typedef enum { COMBINE_SUM, COMBINE_MAX, COMBINE_MIN } Combine;

Halo *halo_create(Local owned, Local count, const Global *wanted /* [count] */);
void halo_free(Halo *halo);

/* copies[i] = vector[wanted[i]]. */
void halo_fetch(Halo *halo, const double *owned, double *copies);

/* The same in two halves, with work between them. `owned` may change after the first. */
void halo_fetch_begin(Halo *halo, const double *owned);
void halo_fetch_end(Halo *halo, double *copies);

/* As halo_fetch, for entries of `size` bytes. */
void halo_fetch_items(Halo *halo, size_t size, const void *owned, void *copies);

/* How many other ranks this one receives from in a fetch. Not collective. */
int halo_messages(const Halo *halo);

/* The way back: combines copies[i] into vector[wanted[i]]. */
void halo_combine(Halo *halo, Combine how, const double *copies, double *owned);

/* As halo_fetch, and halo_combine with a sum, for entries of `width` numbers each. */
void halo_fetch_rows(Halo *halo, int width, const double *owned, double *copies);
void halo_sum_rows(Halo *halo, int width, const double *copies, double *owned);
