/* Hands out the slots of each piece that are rows. */
#include "core/ops/zip/rows.h"

#include "core/ops/zip/walk.h"

struct sc_zip_rows {
    sc_zip_walk walk;
    size_t slot; /* of the current piece, from which rows remain */
};

sc_zip_rows *sc_zip_rows_open(sc_context *ctx)
{
    return sc_allocate_zeroed(ctx, sizeof(sc_zip_rows));
}

void sc_zip_rows_close(sc_context *ctx, sc_zip_rows *rows)
{
    sc_zip_walk_close(ctx, &rows->walk);
    sc_release(ctx, rows);
}

sc_status sc_zip_rows_start(sc_context *ctx, sc_zip_rows *rows, const sc_zip_query *query,
                            const bool *wanted, bool positions)
{
    sc_zip_needs needs = {.values = wanted, .all_values = wanted == NULL, .positions = positions};

    return sc_zip_walk_start(ctx, &rows->walk, query, &needs);
}

sc_status sc_zip_rows_next(sc_context *ctx, sc_zip_rows *rows, const sc_zip_row **row)
{
    sc_zip_walk *walk = &rows->walk;
    sc_cells *slots = &walk->slots;
    size_t slot = sc_cells_next(slots, rows->slot);

    *row = NULL;
    while (slot == slots->slots) {
        bool more;

        SC_TRY(sc_zip_walk_next(ctx, walk, &more));
        if (!more)
            return SC_OK;
        for (size_t word = 0; word < sc_mask_words(slots->slots); word++)
            slots->mask[word] |= walk->undecided[word];
        slot = sc_cells_next(slots, 0);
        if (slot < slots->slots)
            SC_TRY(sc_zip_walk_load_rows(ctx, walk));
    }
    rows->slot = slot + 1;
    *row = sc_zip_walk_row(walk, slot);
    return SC_OK;
}
