/* Keeps the rows as facts, and hands them to the writer under the smallest bounds. */
#include "core/ops/convert/collect.h"

#include "core/store/runs.h"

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
    return sc_options_check(ctx, &collection->options, ndims);
}

sc_status sc_collection_add(sc_context *ctx, sc_collection *collection, int ndims,
                            const int64_t *position, const uint64_t *key)
{
    sc_facts *list = key != NULL ? &collection->cells : &collection->nulls;

    SC_TRY(agree_on_rank(ctx, collection, ndims));
    SC_TRY(sc_facts_reserve(ctx, list, 1));

    sc_fact *fact = &list->items[list->count++];
    *fact = (sc_fact){.key = key != NULL ? *key : 0};
    for (int axis = 0; axis < ndims; axis++)
        fact->position[axis] = (int32_t)position[axis];
    return SC_OK;
}

sc_status sc_collection_merge(sc_context *ctx, sc_collection *collection,
                              const sc_collection *other)
{
    SC_TRY(agree_on_rank(ctx, collection, other->ndims));
    SC_TRY(sc_facts_append(ctx, &collection->cells, other->cells.items, other->cells.count));
    return sc_facts_append(ctx, &collection->nulls, other->nulls.items, other->nulls.count);
}

static sc_box bounds_of(sc_context *ctx, const sc_collection *self)
{
    const sc_facts *some = self->cells.count > 0 ? &self->cells : &self->nulls;
    sc_box bounds = sc_facts_box(ctx, self->ndims, some->items, some->count);

    if (self->nulls.count > 0) {
        sc_box more = sc_facts_box(ctx, self->ndims, self->nulls.items, self->nulls.count);

        sc_box_include(&bounds, &more);
    }
    return bounds;
}

static sc_status check_null_run(sc_context *ctx, void *reader, sc_cells *run)
{
    SC_TRY(sc_run_check_distinct(ctx, run));
    sc_mask_clear_all(run->mask, run->slots);
    SC_TRY(sc_reader_paste(ctx, reader, run));

    size_t slot = sc_cells_next(run, 0);
    return slot < run->slots ? sc_fail_on_repeat(ctx, run, slot) : SC_OK;
}

/* The rows with no value may share a position neither with each other nor with a cell. */
static sc_status check_nulls(sc_context *ctx, sc_collection *self, sc_bytes value)
{
    sc_source source = sc_source_in_memory(value.data, value.size);
    sc_reader reader = {0};
    sc_array array;

    SC_TRY(sc_array_open(ctx, &source, &array));
    sc_reader_start(&reader, &array);
    SC_TRY(sc_facts_cut(ctx, self->nulls.items, self->nulls.count,
                        &(sc_cutter){&array.header.grid, self->type, SC_MOST_FOLDED_SLOTS,
                                     check_null_run, &reader}));
    sc_reader_close(ctx, &reader);
    sc_array_close(&array);
    return SC_OK;
}

sc_status sc_collection_finish(sc_context *ctx, sc_collection *collection, sc_bytes *result)
{
    sc_box bounds = bounds_of(ctx, collection);
    sc_spec spec = sc_spec_plain(collection->type, &bounds);

    spec.options = collection->options;
    SC_TRY(sc_write_facts(ctx, &spec, &collection->cells, result));
    if (collection->nulls.count > 0)
        SC_TRY(check_nulls(ctx, collection, *result));
    sc_release(ctx, collection->nulls.items);
    collection->nulls = (sc_facts){0};
    return SC_OK;
}
