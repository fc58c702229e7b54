/* Hands out the cells of a walk, and then the NULL cells, which it finds block by block. */
#include "core/ops/scan/rows.h"

#include <inttypes.h>

enum {
    /* Thinning a block takes about as long as reading and refusing this many rows. */
    REFUSALS_TO_THIN = 8
};

sc_status sc_rows_start(sc_context *ctx, sc_rows *rows, sc_array *array,
                        const sc_selection *selection, const sc_ranking *ranking, bool positions)
{
    rows->ranking = ranking;
    rows->positions = positions || (ranking != NULL && ranking->by_position);
    rows->format = sc_array_spec(array)->format;
    rows->cells = NULL;
    rows->stage = ranking != NULL && ctx->pruning ? SC_ROWS_BEST_FIRST : SC_ROWS_IN_STORED_ORDER;
    SC_TRY(sc_walk_start(ctx, &rows->walk, array, selection, false, rows->positions));
    if (rows->stage == SC_ROWS_BEST_FIRST)
        return sc_best_first_start(ctx, &rows->best_first, &rows->walk, ranking);
    return SC_OK;
}

/* False if the selection has no NULL cells. */
static bool start_holes(sc_context *ctx, sc_rows *rows)
{
    sc_array *array = rows->walk.cursor.array;
    const sc_spec *spec = sc_array_spec(array);
    sc_box *region = &rows->walk.selection.region;

    if (!rows->walk.selection.nulls || array->header.summary.count == sc_box_cells(&spec->bounds) ||
        !sc_box_intersect(&spec->bounds, region, region))
        return false;

    sc_box block = sc_grid_node_box(&array->header.grid, 0, region->lower);
    if (rows->holes.keys != NULL)
        sc_cells_release(ctx, &rows->holes);
    rows->holes = sc_cells_allocate(ctx, spec->format.type, &block);
    memcpy(rows->next_hole, region->lower, sizeof rows->next_hole);
    sc_reader_start(&rows->reader, array);
    return true;
}

/* Moves past `block` in row-major order. False if it was the region's last. */
static bool step_past(const sc_box *block, const sc_box *region, int64_t *position)
{
    for (int axis = region->ndims - 1; axis >= 0; axis--) {
        position[axis] = block->upper[axis] + 1;
        if (position[axis] <= region->upper[axis])
            return true;
        position[axis] = region->lower[axis];
    }
    return false;
}

static sc_status load_holes(sc_context *ctx, sc_rows *rows)
{
    const sc_selection *selection = &rows->walk.selection;
    sc_cells *holes = &rows->holes;
    sc_box block = sc_grid_node_box(&rows->reader.array->header.grid, 0, rows->next_hole);

    sc_box_intersect(&block, &selection->region, &block);
    sc_cells_reset(holes, &block);
    SC_TRY(sc_reader_paste(ctx, &rows->reader, holes));
    for (size_t word = 0; word < sc_mask_words(holes->slots); word++)
        holes->mask[word] ^= sc_low_bits((int)SC_MIN(holes->slots - word * 64, 64));
    sc_selection_mask_indexes(selection, holes);

    rows->cells = holes;
    if (!step_past(&block, &selection->region, rows->next_hole))
        rows->stage = SC_ROWS_DONE;
    return SC_OK;
}

/* One step: it may leave no cells in hand. */
static sc_status load_cells(sc_context *ctx, sc_rows *rows)
{
    sc_piece piece;

    sc_poll(ctx);
    rows->slot = 0;
    if (rows->stage == SC_ROWS_NULLS)
        return load_holes(ctx, rows);
    if (rows->stage == SC_ROWS_BEST_FIRST)
        SC_TRY(sc_best_first_next(ctx, &rows->best_first, &piece.cells));
    else
        SC_TRY(sc_walk_next(ctx, &rows->walk, &piece));

    rows->cells = piece.cells;
    if (piece.cells == NULL)
        rows->stage = start_holes(ctx, rows) ? SC_ROWS_NULLS : SC_ROWS_DONE;
    return SC_OK;
}

/* As sc_cells_position, but in line and in 32 bits, which halves the cost of a row. */
static inline void read_position(const sc_cells *cells, size_t slot, int32_t *position)
{
    const sc_box *box = &cells->box;
    uint64_t offset = cells->offsets != NULL ? cells->offsets[slot] : slot;

    for (int axis = box->ndims - 1; axis > 0; axis--) {
        uint64_t extent = (uint64_t)sc_box_extent(box, axis);
        uint64_t rest = extent & (extent - 1) ? offset / extent : offset >> sc_lowest_bit(extent);

        position[axis] = (int32_t)(box->lower[axis] + (int64_t)(offset - rest * extent));
        offset = rest;
    }
    position[0] = (int32_t)(box->lower[0] + (int64_t)offset);
}

/* False if the cells in hand are used up. */
static inline bool read_row(sc_rows *rows, sc_row *row)
{
    const sc_cells *cells = rows->cells;
    size_t slot = cells != NULL ? sc_cells_next(cells, rows->slot) : 0;

    if (cells == NULL || slot == cells->slots)
        return false;
    rows->slot = slot + 1;
    row->is_null = cells == &rows->holes;
    row->value = row->is_null ? 0 : sc_key_to_value(&rows->format, sc_cells_key(cells, slot));
    row->ndims = (uint8_t)(rows->positions ? cells->box.ndims : 0);
    if (rows->positions)
        read_position(cells, slot, row->position);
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
        else if (rows->stage == SC_ROWS_BEST_FIRST && ++rows->refusals % REFUSALS_TO_THIN == 0)
            sc_best_first_thin(ctx, &rows->best_first, rows->cells, rows->slot);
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
    sc_cursor_close(ctx, &rows.walk.cursor);
    sc_ranking_sort(ctx, ranking);
    return SC_OK;
}
