/* Hands out the slots of each piece that are rows. */
#include "core/ops/zip/rows.h"

#include <math.h>

#include "core/ops/zip/walk.h"

struct sc_zip_rows {
    sc_zip_walk walk;
    size_t slot; /* of the current piece, from which rows remain */

    const sc_ranking *ranking; /* optional */
    int ranked_array;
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

void sc_zip_rows_rank(sc_zip_rows *rows, const sc_ranking *ranking, int array)
{
    rows->ranking = ranking;
    rows->ranked_array = array;
}

/* Skips a node unless the ranking admits its best value at its first position. */
static void skip_if_beaten(sc_context *ctx, void *state, uint64_t count, sc_walk_step *step)
{
    const sc_zip_rows *rows = state;
    const sc_ranking *ranking = rows->ranking;
    const sc_interval *values = &rows->walk.array_intervals[rows->ranked_array];
    bool is_nan = values->nan && (ranking->largest || !values->numbers);
    sc_row best = {.value = is_nan             ? NAN
                            : ranking->largest ? values->high
                                               : values->low,
                   .ndims = (uint8_t)rows->walk.box.ndims,
                   .is_null =
                       !sc_interval_has_values(values) || (values->null && ranking->nulls_first)};

    for (int axis = 0; axis < best.ndims; axis++)
        best.position[axis] = (int32_t)rows->walk.box.lower[axis];
    if (!sc_ranking_admits(ranking, &best))
        *step = SC_STEP_SKIP;
}

sc_status sc_zip_rows_start(sc_context *ctx, sc_zip_rows *rows, const sc_zip_query *query,
                            const bool *wanted, bool positions)
{
    sc_zip_needs needs = {.values = wanted,
                          .all_values = wanted == NULL,
                          .positions = positions,
                          .node = rows->ranking != NULL ? skip_if_beaten : NULL,
                          .state = rows};

    return sc_zip_walk_start(ctx, &rows->walk, query, &needs);
}

static sc_status next_row(sc_context *ctx, sc_zip_rows *rows, const sc_zip_row **row)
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

static bool is_beaten(const sc_zip_rows *rows, const sc_zip_row *row)
{
    if (rows->ranking == NULL || row->undecided)
        return false;

    sc_row ranked = sc_zip_row_of_array(row, rows->ranked_array);
    return !sc_ranking_admits(rows->ranking, &ranked);
}

sc_status sc_zip_rows_next(sc_context *ctx, sc_zip_rows *rows, const sc_zip_row **row)
{
    do
        SC_TRY(next_row(ctx, rows, row));
    while (*row != NULL && is_beaten(rows, *row));
    return SC_OK;
}
