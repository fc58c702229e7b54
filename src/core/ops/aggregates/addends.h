/* Turns cells into plain lists that an accumulator's loops can add without looking at a mask. */
#ifndef SEACOW_OPS_AGGREGATES_ADDENDS_H
#define SEACOW_OPS_AGGREGATES_ADDENDS_H

#include "core/codec/cells.h"

/*
 * Each list has an item for every slot, which is zero for NULL. A rank is a key renumbered so that
 * it sorts as its value does, whatever the scale's sign. Start with zeros, and set the `wants_`
 * fields for the lists that are needed.
 */
typedef struct sc_addends {
    bool wants_values, wants_keys, wants_least, wants_greatest;

    const uint64_t *mask;
    bool full;           /* no slot is NULL */
    bool has_non_finite; /* some value is not finite; only then is `non_finite` filled */
    double *finite, *non_finite;
    uint64_t *keys;          /* of 64-bit cells */
    uint64_t *greatest;      /* ranks */
    uint64_t *least;         /* ranks, inverted so that here too the largest wins */
    const void *narrow_keys; /* instead of all those, after sc_addends_load_narrow_keys */

    /* Private. */
    uint64_t *nulls, *ordinary; /* masks */
    sc_key_set finite_keys;
    size_t count, capacity;
} sc_addends;

/*
 * Always with the same format. It may overwrite the keys of NULL slots. The mask must stay as it is
 * while the addends are in use.
 */
void sc_addends_load(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                     const sc_cells *cells);

/* The same, but it makes no list, and only sets the keys of NULL slots to 0. */
void sc_addends_load_narrow_keys(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                                 const sc_cells *cells);
void sc_addends_release(sc_context *ctx, sc_addends *addends);

/* Converts a key to its rank, or a rank to its key. NaN stays above everything. */
static inline uint64_t sc_rank_of_key(const sc_cell_format *format, uint64_t key)
{
    if (format->scale > 0)
        return key;

    uint64_t last_number = sc_type_last_number_key(format->type);
    return key <= last_number ? last_number - key : key;
}

#endif
