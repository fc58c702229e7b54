/* Lists the rows as indexed cells, and hands them to the writer under the smallest bounds. */
#include "core/ops/convert/collect.h"

#include "core/store/writer.h"

static sc_status agree_on_rank(sc_context *ctx, sc_collection *collection, int ndims)
{
    if (collection->ndims == ndims && ndims > 0)
        return SC_OK;
    if (collection->ndims > 0)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                       "positions must have one length, but have %d and %d elements",
                       SC_MIN(collection->ndims, ndims), SC_MAX(collection->ndims, ndims));
    SC_TRY(sc_box_check_bounds(ctx, &(sc_box){.ndims = ndims}));
    collection->ndims = ndims;
    collection->cells = collection->nulls = sc_cell_list_open(ndims, collection->spill);
    return sc_options_check(ctx, &collection->options, ndims);
}

sc_status sc_collection_add(sc_context *ctx, sc_collection *collection, int ndims,
                            const int64_t *position, const uint64_t *key)
{
    sc_indexed_cell cell = {.key = key != NULL ? *key : 0};

    SC_TRY(agree_on_rank(ctx, collection, ndims));
    for (int axis = 0; axis < ndims; axis++)
        cell.position[axis] = (int32_t)position[axis];
    sc_cell_list_add(ctx, key != NULL ? &collection->cells : &collection->nulls, &cell);
    return SC_OK;
}

/* Makes an array of the list's cells, and leaves the list empty. */
static sc_status write_list(sc_context *ctx, const sc_spec *spec, sc_cell_list *list,
                            sc_bytes *result)
{
    sc_writer writer;

    SC_TRY(sc_writer_open(ctx, &writer, spec, NULL));
    writer.cells = *list;
    *list = sc_cell_list_open(spec->bounds.ndims, list->cells.spill);
    return sc_writer_finish(ctx, &writer, NULL, result);
}

sc_status sc_collection_pack(sc_context *ctx, sc_collection *collection, sc_bytes packed[2])
{
    sc_cell_list *lists[] = {&collection->cells, &collection->nulls};

    for (size_t i = 0; i < SC_LENGTH(lists); i++) {
        sc_spec spec = sc_spec_plain(collection->type, &lists[i]->box);

        spec.options.block = collection->options.block;
        packed[i] = (sc_bytes){0};
        if (lists[i]->count > 0)
            SC_TRY(write_list(ctx, &spec, lists[i], &packed[i]));
    }
    return SC_OK;
}

sc_status sc_collection_add_packed(sc_context *ctx, sc_collection *collection,
                                   const sc_bytes packed[2])
{
    sc_cell_list *lists[] = {&collection->cells, &collection->nulls};

    for (size_t i = 0; i < SC_LENGTH(lists); i++) {
        sc_source source = sc_source_in_memory(packed[i].data, packed[i].size);
        sc_array array;

        if (packed[i].size == 0)
            continue;
        SC_TRY(sc_array_open(ctx, &source, &array));
        SC_TRY(agree_on_rank(ctx, collection, sc_array_spec(&array)->bounds.ndims));
        SC_TRY(sc_cell_list_add_array(ctx, lists[i], &array, false));
        sc_array_close(&array);
    }
    return SC_OK;
}

static sc_status require_no_cells(sc_context *ctx, void *reader, sc_cells *places)
{
    sc_mask_clear_all(places->mask, places->slots);
    SC_TRY(sc_reader_paste(ctx, reader, places));

    size_t slot = sc_cells_next(places, 0);
    return slot < places->slots ? sc_fail_on_repeat(ctx, places, slot) : SC_OK;
}

/* The rows with no value may share a position neither with each other nor with a cell. */
static sc_status check_nulls(sc_context *ctx, sc_collection *self, sc_bytes value)
{
    sc_source source = sc_source_in_memory(value.data, value.size);
    sc_reader reader = {0};
    sc_array array;

    SC_TRY(sc_array_open(ctx, &source, &array));
    sc_reader_start(&reader, &array);
    SC_TRY(sc_cut(ctx, &self->nulls,
                  &(sc_cutter){.grid = &array.header.grid,
                               .type = self->type,
                               .take = require_no_cells,
                               .state = &reader}));
    sc_reader_close(ctx, &reader);
    sc_array_close(&array);
    sc_cell_list_release(ctx, &self->nulls);
    return SC_OK;
}

sc_status sc_collection_finish(sc_context *ctx, sc_collection *collection, sc_bytes *result)
{
    sc_spec spec = sc_spec_plain(collection->type, &collection->cells.box);

    sc_box_include(&spec.bounds, &collection->nulls.box);
    spec.options = collection->options;
    SC_TRY(write_list(ctx, &spec, &collection->cells, result));
    return collection->nulls.count > 0 ? check_nulls(ctx, collection, *result) : SC_OK;
}
