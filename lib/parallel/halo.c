#include "lib/parallel/halo.h"

#include "lib/base/team.h"
#include "lib/parallel/exchange.h"

#include <mpi.h>
#include <string.h>

/* One end of the traffic: the entries that go to, or come from, each neighbouring rank, this one included. */
typedef struct {
    int neighbours;
    int *rank;      /* [neighbours], ascending */
    Local *start;   /* [neighbours + 1] */
    Local *index;   /* [entries], where each is in this end's vector */
    double *buffer; /* [entries][width] */
    Local entries;
} End;

struct Halo {
    End owner, holder;
    int tag, width; /* the most numbers that an entry has had */
    Messages messages;
};

static End end_create(const int *count, int ranks)
{
    End end = {0};
    for (int r = 0; r < ranks; r++)
        end.neighbours += count[r] > 0;
    end.rank = NEW(int, end.neighbours);
    end.start = ZEROS(Local, end.neighbours + 1);
    for (int r = 0, k = 0; r < ranks; r++)
        if (count[r] > 0) {
            if (count[r] > INT32_MAX - end.entries)
                die("more than %d entries would pass through one rank. Use more ranks.", INT32_MAX);
            end.rank[k] = r;
            end.start[++k] = end.entries += count[r];
        }
    end.index = NEW(Local, end.entries);
    end.buffer = NEW(double, end.entries);
    return end;
}

static void end_free(End *end)
{
    free(end->rank);
    free(end->start);
    free(end->index);
    free(end->buffer);
}

/* Starts moving the items of one end, `size` bytes each, to the other. */
static void send_begin(Halo *halo, const End *from, const void *out, const End *to, void *in, size_t size)
{
    int me = team_rank();
    void *mine = in;
    for (int k = 0; k < to->neighbours; k++) {
        char *place = (char *)in + to->start[k] * size;
        if (to->rank[k] == me)
            mine = place;
        else
            messages_receive(&halo->messages, place, (to->start[k + 1] - to->start[k]) * size, to->rank[k],
                             halo->tag);
    }
    for (int k = 0; k < from->neighbours; k++) {
        const char *place = (const char *)out + from->start[k] * size;
        size_t bytes = (from->start[k + 1] - from->start[k]) * size;
        if (from->rank[k] == me)
            memcpy(mine, place, bytes);
        else
            messages_send(&halo->messages, place, bytes, from->rank[k], halo->tag);
    }
}

/* The last rank whose run starts at or before `entry`. */
static int owner_of(Global entry, const Global *first, int ranks)
{
    int low = 0, high = ranks;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (first[middle] <= entry)
            low = middle;
        else
            high = middle;
    }
    return low;
}

Halo *halo_create(Local owned, Local count, const Global *wanted)
{
    static int made; /* each halo has its own tag, so that several may be under way at once */
    int ranks = team_size();
    Global *first = ZEROS(Global, ranks + 1), mine = owned;
    first[1] = mine;
    if (ranks > 1)
        MPI_Allgather(&mine, 1, MPI_INT64_T, first + 1, 1, MPI_INT64_T, MPI_COMM_WORLD);
    for (int r = 0; r < ranks; r++)
        first[r + 1] += first[r];

    int *asks = ZEROS(int, ranks), *gives = NEW(int, ranks);
    for (Local i = 0; i < count; i++) {
        if (wanted[i] < 0 || wanted[i] >= first[ranks])
            die("entry %lld of a vector of %lld was asked for; an input file is damaged.",
                (long long)wanted[i], (long long)first[ranks]);
        asks[owner_of(wanted[i], first, ranks)]++;
    }
    gives[0] = asks[0];
    if (ranks > 1)
        MPI_Alltoall(asks, 1, MPI_INT, gives, 1, MPI_INT, MPI_COMM_WORLD);

    Halo *halo = NEW(Halo, 1);
    *halo = (Halo){end_create(gives, ranks), end_create(asks, ranks), .tag = 16384 + made++ % 16384, 1};

    Local *next = ZEROS(Local, ranks), *asked = NEW(Local, count);
    for (int r = 1; r < ranks; r++)
        next[r] = next[r - 1] + asks[r - 1];
    for (Local i = 0; i < count; i++) {
        int r = owner_of(wanted[i], first, ranks);
        halo->holder.index[next[r]] = i;
        asked[next[r]++] = (Local)(wanted[i] - first[r]);
    }
    send_begin(halo, &halo->holder, asked, &halo->owner, halo->owner.index, sizeof(Local));
    messages_wait(&halo->messages);

    free(asked);
    free(next);
    free(gives);
    free(asks);
    free(first);
    return halo;
}

void halo_free(Halo *halo)
{
    if (!halo)
        return;
    end_free(&halo->owner);
    end_free(&halo->holder);
    free(halo);
}

static void send_rows(Halo *halo, const End *from, size_t width, const double *values, const End *to)
{
    if ((int)width > halo->width) {
        halo->width = (int)width;
        halo->owner.buffer = RESIZE(double, halo->owner.buffer, halo->owner.entries *width);
        halo->holder.buffer = RESIZE(double, halo->holder.buffer, halo->holder.entries *width);
    }
    for (size_t k = 0; k < width; k++)
        for (Local i = 0; i < from->entries; i++)
            from->buffer[i * width + k] = values[from->index[i] * width + k];
    send_begin(halo, from, from->buffer, to, to->buffer, width * sizeof(double));
}

static void receive_copies(Halo *halo, size_t width, double *copies)
{
    messages_wait(&halo->messages);
    for (size_t k = 0; k < width; k++)
        for (Local i = 0; i < halo->holder.entries; i++)
            copies[halo->holder.index[i] * width + k] = halo->holder.buffer[i * width + k];
}

void halo_fetch_begin(Halo *halo, const double *owned)
{
    send_rows(halo, &halo->owner, 1, owned, &halo->holder);
}

void halo_fetch_end(Halo *halo, double *copies)
{
    receive_copies(halo, 1, copies);
}

void halo_fetch_rows(Halo *halo, int width, const double *owned, double *copies)
{
    send_rows(halo, &halo->owner, width, owned, &halo->holder);
    receive_copies(halo, width, copies);
}

void halo_fetch(Halo *halo, const double *owned, double *copies)
{
    halo_fetch_rows(halo, 1, owned, copies);
}

void halo_fetch_items(Halo *halo, size_t size, const void *owned, void *copies)
{
    const End *from = &halo->owner, *to = &halo->holder;
    char *out = allocate((size_t)from->entries, size), *in = allocate((size_t)to->entries, size);
    for (Local i = 0; i < from->entries; i++)
        memcpy(out + i * size, (const char *)owned + from->index[i] * size, size);
    send_begin(halo, from, out, to, in, size);
    messages_wait(&halo->messages);
    for (Local i = 0; i < to->entries; i++)
        memcpy((char *)copies + to->index[i] * size, in + i * size, size);
    free(out);
    free(in);
}

void halo_sum_rows(Halo *halo, int width, const double *copies, double *owned)
{
    send_rows(halo, &halo->holder, width, copies, &halo->owner);
    messages_wait(&halo->messages);
    for (size_t k = 0, w = width; k < w; k++)
        for (Local i = 0; i < halo->owner.entries; i++)
            owned[halo->owner.index[i] * w + k] += halo->owner.buffer[i * w + k];
}

int halo_messages(const Halo *halo)
{
    int count = 0;
    for (int k = 0; k < halo->holder.neighbours; k++)
        count += halo->holder.rank[k] != team_rank();
    return count;
}

void halo_combine(Halo *halo, Combine how, const double *copies, double *owned)
{
    send_rows(halo, &halo->holder, 1, copies, &halo->owner);
    messages_wait(&halo->messages);
    for (Local i = 0; i < halo->owner.entries; i++) {
        double *entry = &owned[halo->owner.index[i]], value = halo->owner.buffer[i];
        *entry = how == COMBINE_SUM   ? *entry + value
                 : how == COMBINE_MAX ? MAX(*entry, value)
                                      : MIN(*entry, value);
    }
}
