/* Hands out the cells of a walk, and then the NULL cells, which it finds block by block. */
#include "core/ops/scan/rows.h"

#include <inttypes.h>

enum {
    /* Masking a block against the ranking takes about as long as refusing this many rows. */
    REFUSALS_PER_MASKING = 8
};

static sc_status hold_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_rows *rows = state;

    if (rows->ranking != NULL && ctx->pruning)
        sc_top_search_mask(ctx, &rows->top, cells, 0);
    rows->cells = cells;
    sc_cursor_pause(&rows->cursor);
    return SC_OK;
}

static bool rank_node(void *state, const sc_node *node, bool whole, sc_u128 *rank)
{
    return sc_top_search_rank(&((sc_rows *)state)->top, node, rank);
}

/* The ranking may have filled up since the node was ranked, and no later node is better. */
static sc_status stop_if_beaten(sc_context *ctx, void *state, const sc_node *node, bool whole,
                                sc_walk_step *step)
{
    sc_u128 rank;

    if (!rank_node(state, node, whole, &rank))
        *step = SC_STEP_STOP;
    return SC_OK;
}

sc_status sc_rows_start(sc_context *ctx, sc_rows *rows, sc_array *array,
                        const sc_selection *selection, const sc_ranking *ranking, bool positions)
{
    sc_visitor visitor = {.cells = hold_cells, .state = rows};

    SC_TRY(sc_box_check_rank(ctx, &selection->region, sc_array_spec(array)->bounds.ndims));
    rows->selection = *selection;
    rows->ranking = ranking;
    rows->positions = positions || (ranking != NULL && ranking->by_position);
    rows->format = sc_array_spec(array)->format;
    rows->cells = NULL;
    rows->stage = SC_ROWS_CELLS;
    if (ranking != NULL) {
        sc_top_search_start(&rows->top, array, selection, ranking);
        visitor.node = stop_if_beaten;
        visitor.rank = rank_node;
    }

    sc_query query = sc_selection_query(&rows->selection, rows->positions);
    return sc_cursor_start(ctx, &rows->cursor, array, &query, &visitor);
}

/* Prepares to hand out the NULL cells. Returns false if the selection has none. */
static bool start_null_cells(sc_context *ctx, sc_rows *rows)
{
    sc_array *array = rows->cursor.array;
    const sc_spec *spec = sc_array_spec(array);
    sc_box *region = &rows->selection.region;

    if (!rows->selection.nulls || array->header.summary.count == sc_box_cells(&spec->bounds) ||
        !sc_box_intersect(&spec->bounds, region, region))
        return false;

    sc_box block = sc_grid_node_box(&array->header.grid, 0, region->lower);
    if (rows->null_cells.keys != NULL)
        sc_cells_release(ctx, &rows->null_cells);
    rows->null_cells = sc_cells_allocate(ctx, spec->format.type, &block);
    memcpy(rows->next_null_block, region->lower, sizeof rows->next_null_block);
    sc_reader_start(&rows->reader, array);
    return true;
}

bool sc_step_past_block(const sc_box *block, const sc_box *region, int64_t *position)
{
    for (int axis = region->ndims - 1; axis >= 0; axis--) {
        position[axis] = block->upper[axis] + 1;
        if (position[axis] <= region->upper[axis])
            return true;
        position[axis] = region->lower[axis];
    }
    return false;
}

static sc_status load_null_cells(sc_context *ctx, sc_rows *rows)
{
    const sc_selection *selection = &rows->selection;
    sc_cells *null_cells = &rows->null_cells;
    sc_box block = sc_grid_node_box(&rows->reader.array->header.grid, 0, rows->next_null_block);

    sc_box_intersect(&block, &selection->region, &block);
    sc_cells_reset(null_cells, &block);
    SC_TRY(sc_reader_paste(ctx, &rows->reader, null_cells));
    for (size_t word = 0; word < sc_mask_words(null_cells->slots); word++)
        null_cells->mask[word] ^= sc_low_bits((int)SC_MIN(null_cells->slots - word * 64, 64));
    sc_selection_mask_indexes(selection, null_cells);

    rows->cells = null_cells;
    if (!sc_step_past_block(&block, &selection->region, rows->next_null_block))
        rows->stage = SC_ROWS_DONE;
    return SC_OK;
}

/* Moves on to the next leaf, block of NULLs or stage. It may load no cells. */
static sc_status load_cells(sc_context *ctx, sc_rows *rows)
{
    sc_poll(ctx);
    rows->slot = 0;
    if (rows->stage == SC_ROWS_NULLS)
        return load_null_cells(ctx, rows);

    rows->cells = NULL;
    SC_TRY(sc_cursor_run(ctx, &rows->cursor));
    if (rows->cells == NULL)
        rows->stage = start_null_cells(ctx, rows) ? SC_ROWS_NULLS : SC_ROWS_DONE;
    return SC_OK;
}

/* Returns false if the loaded cells have all been handed out. */
static inline bool read_row(sc_rows *rows, sc_row *row)
{
    const sc_cells *cells = rows->cells;
    size_t slot = cells != NULL ? sc_cells_next(cells, rows->slot) : 0;

    if (cells == NULL || slot == cells->slots)
        return false;
    rows->slot = slot + 1;
    row->is_null = cells == &rows->null_cells;
    row->value = row->is_null ? 0 : sc_key_to_value(&rows->format, sc_cells_key(cells, slot));
    row->ndims = (uint8_t)(rows->positions ? cells->box.ndims : 0);
    if (rows->positions)
        sc_slot_position(cells, slot, row->position);
    return true;
}

sc_status sc_rows_next(sc_context *ctx, sc_rows *rows, sc_row *row, bool *found)
{
    for (;;) {
        *found = read_row(rows, row);
        if (*found && (rows->ranking == NULL || sc_ranking_admits(rows->ranking, row)))
            return SC_OK;
        if (!*found && rows->stage == SC_ROWS_DONE)
            return SC_OK;

        if (!*found)
            SC_TRY(load_cells(ctx, rows));
        else if (ctx->pruning && ++rows->refusals % REFUSALS_PER_MASKING == 0)
            sc_top_search_mask(ctx, &rows->top, rows->cells, rows->slot);
    }
}

sc_status sc_topk(sc_context *ctx, sc_array *array, const sc_box *region, sc_ranking *ranking)
{
    sc_rows rows = {0};
    sc_box part;

    SC_TRY(sc_rows_start(ctx, &rows, array, &(sc_selection){.region = *region}, ranking, true));
    if (sc_box_intersect(&sc_array_spec(array)->bounds, region, &part) &&
        SC_MIN(sc_box_cells(&part), array->header.summary.count) > SC_MAX_TOP_ROWS &&
        ranking->k > SC_MAX_TOP_ROWS)
        return sc_fail(ctx, SC_TOO_LARGE, "cannot rank %zu cells; the limit is %" PRIu64,
                       ranking->k, SC_MAX_TOP_ROWS);

    for (;;) {
        sc_row row;
        bool found;

        SC_TRY(sc_rows_next(ctx, &rows, &row, &found));
        if (!found)
            break;
        sc_ranking_add(ctx, ranking, &row);
    }
    sc_cursor_close(ctx, &rows.cursor);
    sc_ranking_sort(ctx, ranking);
    return SC_OK;
}
