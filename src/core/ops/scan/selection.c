/* Turns a selection into a query, whose second filter takes its sets of indexes. */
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

static sc_status match_indexes(sc_context *ctx, void *state, const sc_array *array,
                               const sc_node *node, sc_match *match)
{
    const sc_selection *selection = state;

    *match = SC_MATCH_ALL;
    for (int axis = 0; axis < node->box.ndims; axis++) {
        if (selection->indexes[axis] != NULL) {
            sc_match along =
                sc_key_set_match(selection->indexes[axis], keys_along(&node->box, axis));
            *match = SC_MIN(*match, along);
        }
    }
    return SC_OK;
}

static void mask_indexed(sc_cells *cells, int axis, const sc_key_set *indexes)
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
            mask_indexed(cells, axis, selection->indexes[axis]);
        else
            mask_dense(cells, axis, selection->indexes[axis]);
    }
}

static sc_status mask_indexes(sc_context *ctx, void *selection, sc_cells *cells)
{
    sc_selection_mask_indexes(selection, cells);
    return SC_OK;
}

sc_query sc_selection_query(const sc_selection *selection, bool with_positions)
{
    sc_query query = {.region = selection->region,
                      .filters = {sc_key_filter(selection->keys)},
                      .without_positions = !with_positions,
                      .counts = selection->counts};

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        if (selection->indexes[axis] != NULL)
            query.filters[1] = (sc_filter){match_indexes, mask_indexes, (void *)selection,
                                           .reads_positions = true};
    }
    return query;
}
