/* Applies sets of indexes to the nodes and cells that the cursor hands out. */
#include "core/ops/scan/selection.h"

static sc_key_range keys_along(const sc_box *box, int axis)
{
    uint64_t bias = sc_type_bias(SC_INDEX_TYPE);

    return (sc_key_range){(uint64_t)SC_MAX(box->lower[axis], INT32_MIN) + bias,
                          (uint64_t)SC_MIN(box->upper[axis], INT32_MAX) + bias};
}

static bool has_index(const sc_key_set *indexes, int64_t index)
{
    uint64_t key = (uint64_t)index + sc_type_bias(SC_INDEX_TYPE);

    return sc_key_set_match(indexes, (sc_key_range){key, key}) != SC_MATCH_NONE;
}

bool sc_selection_keep_indexes(sc_context *ctx, sc_selection *selection, int axis,
                               sc_key_set *indexes)
{
    sc_box *region = &selection->region;
    sc_key_range within = keys_along(region, axis);

    sc_key_set_intersect(ctx, indexes, &(sc_key_set){&within, 1, 1});
    if (selection->indexes[axis] != NULL)
        sc_key_set_intersect(ctx, indexes, selection->indexes[axis]);
    if (indexes->count == 0)
        return false;

    region->lower[axis] = (int64_t)sc_key_to_integer(SC_INDEX_TYPE, indexes->ranges[0].first);
    region->upper[axis] =
        (int64_t)sc_key_to_integer(SC_INDEX_TYPE, indexes->ranges[indexes->count - 1].last);
    selection->indexes[axis] = indexes->count > 1 ? indexes : NULL;
    return true;
}

sc_match sc_selection_match_indexes(const sc_selection *selection, const sc_box *box)
{
    sc_match match = SC_MATCH_ALL;

    for (int axis = 0; axis < box->ndims; axis++) {
        if (selection->indexes[axis] != NULL) {
            sc_match along = sc_key_set_match(selection->indexes[axis], keys_along(box, axis));
            match = SC_MIN(match, along);
        }
    }
    return match;
}

static void mask_run(sc_cells *cells, int axis, const sc_key_set *indexes)
{
    int64_t position[SC_MAX_DIMS];

    for (size_t i = sc_cells_next(cells, 0); i < cells->slots; i = sc_cells_next(cells, i + 1)) {
        sc_cells_position(cells, i, position);
        if (!has_index(indexes, position[axis]))
            sc_mask_clear(cells->mask, i);
    }
}

static void mask_dense(sc_cells *cells, int axis, const sc_key_set *indexes)
{
    size_t extent = (size_t)sc_box_extent(&cells->box, axis), stride = sc_cells_stride(cells, axis);

    for (size_t index = 0; index < extent; index++) {
        if (has_index(indexes, cells->box.lower[axis] + (int64_t)index))
            continue;
        for (size_t start = index * stride; start < cells->slots; start += extent * stride) {
            for (size_t slot = start; slot < start + stride; slot++)
                sc_mask_clear(cells->mask, slot);
        }
    }
}

void sc_selection_mask_indexes(const sc_selection *selection, sc_cells *cells)
{
    for (int axis = 0; axis < cells->box.ndims; axis++) {
        if (selection->indexes[axis] == NULL)
            continue;
        if (cells->offsets != NULL)
            mask_run(cells, axis, selection->indexes[axis]);
        else
            mask_dense(cells, axis, selection->indexes[axis]);
    }
}

sc_status sc_walk_start(sc_context *ctx, sc_walk *walk, sc_array *array,
                        const sc_selection *selection, bool summaries, bool positions)
{
    sc_query query = {.region = selection->region,
                      .keys = selection->keys,
                      .offer = summaries ? SC_OFFER_WHOLE : SC_OFFER_NONE};

    walk->selection = *selection;
    walk->summaries = summaries;
    walk->scattered = false;
    walk->skipped = 0;
    for (int axis = 0; axis < SC_MAX_DIMS; axis++)
        walk->scattered |= selection->indexes[axis] != NULL;
    if (walk->scattered)
        query.offer = SC_OFFER_ALL;
    query.without_positions = !positions && !walk->scattered;
    return sc_cursor_start(ctx, &walk->cursor, array, &query);
}

/* False if the piece is not for the consumer. */
static bool narrow_piece(sc_walk *walk, sc_piece *piece)
{
    if (piece->node == NULL) {
        if (piece->cells == NULL)
            return true;
        sc_selection_mask_indexes(&walk->selection, piece->cells);
        return !sc_mask_is_empty(piece->cells->mask, piece->cells->slots);
    }

    sc_match match = sc_selection_match_indexes(&walk->selection, &piece->node->box);
    if (match == SC_MATCH_ALL && piece->whole && walk->summaries)
        return true;
    if (match == SC_MATCH_NONE)
        walk->skipped += piece->node->blocks;
    else
        sc_cursor_descend(&walk->cursor);
    return false;
}

sc_status sc_walk_next(sc_context *ctx, sc_walk *walk, sc_piece *piece)
{
    do
        SC_TRY(sc_cursor_next(ctx, &walk->cursor, piece));
    while (walk->scattered && !narrow_piece(walk, piece));
    return SC_OK;
}

sc_block_counts sc_walk_counts(const sc_walk *walk)
{
    sc_block_counts counts = walk->cursor.counts;

    counts.summarized -= walk->skipped;
    counts.pruned += walk->skipped;
    return counts;
}
