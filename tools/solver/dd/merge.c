#include "dd/merge.h"

#include "lib/base/team.h"
#include "lib/parallel/exchange.h"
#include "linalg/vector.h"

#include <string.h>

/* What all ranks know of a piece. */
typedef struct {
    int from, to; /* ranks */
    int index;    /* among the pieces of `from` */
    Local rows;
    Offset entries;
} Shipment;

/* Both ranks call this. As all ranks go through the parcels in one order, none waits for ever. */
static void hand_over(void *data, size_t count, size_t size, int from, int to)
{
    Messages messages = {0};
    if (team_rank() == from)
        messages_send(&messages, data, count * size, to, 0);
    else
        messages_receive(&messages, data, count * size, from, 0);
    messages_wait(&messages);
}

/* Returns the piece on the rank that it goes to, and an empty one on all others. */
static Piece deliver(Shipment parcel, Pieces pieces)
{
    Piece piece = {0};
    int me = team_rank();
    if (me == parcel.from) {
        piece = pieces.piece[parcel.index];
        pieces.piece[parcel.index] = (Piece){0};
    } else if (me == parcel.to) {
        piece = piece_create(parcel.rows, parcel.entries);
    }
    if (parcel.rows > 0 && (me == parcel.from) != (me == parcel.to)) {
        hand_over(piece.matrix.start, parcel.rows + 1, sizeof *piece.matrix.start, parcel.from, parcel.to);
        hand_over(piece.matrix.col, parcel.entries, sizeof *piece.matrix.col, parcel.from, parcel.to);
        hand_over(piece.matrix.value, parcel.entries, sizeof *piece.matrix.value, parcel.from, parcel.to);
        hand_over(piece.vertex, parcel.rows, sizeof *piece.vertex, parcel.from, parcel.to);
        hand_over(piece.field, parcel.rows, sizeof *piece.field, parcel.from, parcel.to);
        hand_over(piece.position, (size_t)parcel.rows * MAX_DIM, sizeof *piece.position, parcel.from,
                  parcel.to);
    }
    if (me != parcel.to)
        piece_free(&piece);
    return piece;
}

/* target[i] becomes the row of the sum for row i of the parts. Returns the number of those rows. */
static Local match_rows(Pieces parts, const Local *offset, int fields, Global *target)
{
    Local count = offset[parts.count], rows = 0;
    Keyed *list = NEW(Keyed, count);
    for (int p = 0; p < parts.count; p++)
        for (Local i = 0, at = offset[p]; at < offset[p + 1]; i++, at++) {
            Global vertex = parts.piece[p].vertex[i];
            list[at] = (Keyed){vertex < 0 ? at - count : vertex * fields + parts.piece[p].field[i], at};
        }
    keyed_sort(list, count);
    for (Local i = 0; i < count; i++) {
        rows += i == 0 || list[i].key != list[i - 1].key;
        target[list[i].index] = rows - 1;
    }
    free(list);
    return rows;
}

/* Frees the parts as it goes. */
static Piece add_up(Pieces parts, int fields, Global *target)
{
    Local *offset = pieces_offsets(parts), rows = match_rows(parts, offset, fields, target);
    Piece sum = piece_create(rows, 0);
    Triplets entries = {0};
    for (int p = 0; p < parts.count; p++) {
        Piece *part = &parts.piece[p];
        const Global *to = target + offset[p];
        const Csr *A = &part->matrix;
        for (size_t i = 0; i < (size_t)A->rows; i++) {
            sum.vertex[to[i]] = part->vertex[i];
            sum.field[to[i]] = part->field[i];
            memcpy(sum.position + to[i] * MAX_DIM, part->position + i * MAX_DIM, MAX_DIM * sizeof(double));
            for (Offset k = A->start[i]; k < A->start[i + 1]; k++)
                triplets_add(&entries, (Local)to[i], (Local)to[A->col[k]], A->value[k]);
        }
        piece_free(part);
    }
    csr_free(&sum.matrix);
    sum.matrix = csr_from_triplets(&entries, rows, rows);
    free(offset);
    return sum;
}

/* The parcels of all ranks, by group; those of group g start at start[g]. */
static Shipment *list_parcels(Pieces pieces, int groups, const int *group,
                              int *start /* [groups + 2], zeros */)
{
    Shipment *mine = ZEROS(Shipment, pieces.count);
    for (int p = 0; p < pieces.count; p++) {
        const Csr *A = &pieces.piece[p].matrix;
        mine[p] = (Shipment){team_rank(), 0, p, A->rows, A->rows > 0 ? A->start[A->rows] : 0};
    }
    Global total = pieces.count;
    Shipment *all = gather_to_all(mine, sizeof *mine, &total), *sorted = NEW(Shipment, total);
    for (Global k = 0; k < total; k++)
        start[group[k] + 2]++;
    for (int g = 0; g < groups; g++)
        start[g + 2] += start[g + 1];
    for (Global k = 0; k < total; k++) {
        all[k].to = (int)((Global)group[k] * team_size() / groups);
        sorted[start[group[k] + 1]++] = all[k];
    }
    FREE(mine, all);
    return sorted;
}

/* Tells each old row its new one. `target` runs over the rows that were delivered to this rank. */
static void report_back(const Shipment *parcel, int count, Global *target, const Local *offset,
                        Global *wanted)
{
    int me = team_rank();
    for (const Shipment *end = parcel + count; parcel < end; parcel++) {
        if (me == parcel->from && me == parcel->to)
            memcpy(wanted + offset[parcel->index], target, parcel->rows * sizeof *target);
        else if (me == parcel->from || me == parcel->to)
            hand_over(me == parcel->to ? target : wanted + offset[parcel->index], parcel->rows,
                      sizeof *target, parcel->to, parcel->from);
        if (me == parcel->to)
            target += parcel->rows;
    }
}

Halo *pieces_merge(Pieces *pieces, int fields, int groups, const int *group)
{
    int *start = ZEROS(int, groups + 2), first = (int)team_share(groups, team_rank());
    Shipment *parcel = list_parcels(*pieces, groups, group, start);
    Local *offset = pieces_offsets(*pieces), rows = 0;
    Pieces arrived = {start[groups], NEW(Piece, start[groups])};
    for (int k = 0; k < arrived.count; k++)
        arrived.piece[k] = deliver(parcel[k], *pieces);

    Local *arrival = pieces_offsets(arrived);
    Global *target = NEW(Global, arrival[arrived.count]), *wanted = NEW(Global, offset[pieces->count]);
    Pieces sums = {(int)team_share(groups, team_rank() + 1) - first, NULL};
    sums.piece = NEW(Piece, sums.count);
    for (int g = first; g < first + sums.count; g++) {
        Pieces parts = {start[g + 1] - start[g], arrived.piece + start[g]};
        sums.piece[g - first] = add_up(parts, fields, target + arrival[start[g]]);
        for (Local i = arrival[start[g]]; i < arrival[start[g + 1]]; i++)
            target[i] += rows;
        rows += sums.piece[g - first].matrix.rows;
    }
    Global before = team_count_before(rows);
    for (Local i = 0; i < arrival[arrived.count]; i++)
        target[i] += before;
    report_back(parcel, arrived.count, target, offset, wanted);
    Halo *halo = halo_create(rows, offset[pieces->count], wanted);

    pieces_free(&arrived);
    pieces_free(pieces);
    *pieces = sums;
    FREE(start, parcel, offset, arrival, target, wanted);
    return halo;
}
