/* Reads an array's cells once for a box of its own axes, and copies them along the leading axes. */
#include "core/ops/tiles/broadcast.h"

enum {
    MOST_KEPT_BYTES = 16 << 20
};

sc_box sc_box_last_axes(const sc_box *box, int ndims)
{
    sc_box last = {.ndims = SC_MIN(ndims, box->ndims)};

    for (int axis = 0; axis < last.ndims; axis++) {
        last.lower[axis] = box->lower[box->ndims - last.ndims + axis];
        last.upper[axis] = box->upper[box->ndims - last.ndims + axis];
    }
    return last;
}

sc_box sc_box_broadcast(const sc_box *own, const sc_box *over)
{
    sc_box box = *over;

    for (int axis = 0; axis < own->ndims; axis++) {
        box.lower[over->ndims - own->ndims + axis] = own->lower[axis];
        box.upper[over->ndims - own->ndims + axis] = own->upper[axis];
    }
    return box;
}

sc_spec sc_spec_broadcast(const sc_spec *own, const sc_box *over)
{
    sc_spec spec = *own;

    while (spec.bounds.ndims < over->ndims)
        sc_spec_insert_axis(&spec, 0);
    spec.bounds = sc_box_broadcast(&own->bounds, over);
    return spec;
}

/* Pasting */

/* Each leaf is needed again for every leading position, so the reader keeps all that it can. */
static void keep_leaves(sc_reader *reader)
{
    const sc_spec *spec = sc_array_spec(reader->array);
    uint64_t bytes = SC_MIN(sc_box_cells(&spec->bounds), MOST_KEPT_BYTES) *
                     (sc_type_size(spec->format.type) + 1);

    reader->cache.most_bytes = SC_MAX(reader->cache.most_bytes,
                                      SC_MIN((size_t)1 << sc_bit_length(bytes), MOST_KEPT_BYTES));
}

/* A few indexed cells may lie all over the array, so each is looked up by itself. */
static sc_status repeat_indexed(sc_context *ctx, sc_reader *reader, sc_cells *cells)
{
    int leading = cells->box.ndims - sc_array_spec(reader->array)->bounds.ndims;

    for (size_t slot = 0; slot < cells->slots; slot++) {
        int64_t position[SC_MAX_DIMS];
        uint64_t key;
        bool found;

        sc_cells_position(cells, slot, position);
        SC_TRY(sc_reader_cell(ctx, reader, position + leading, &found, &key));
        if (found)
            sc_cells_put(cells, slot, key);
    }
    return SC_OK;
}

static void repeat_dense(sc_cells *cells, const sc_cells *own)
{
    size_t width = sc_type_size(cells->type);

    for (size_t start = 0; start < cells->slots; start += own->slots) {
        memcpy((char *)cells->keys + start * width, own->keys, own->slots * width);
        for (size_t done = 0; done < own->slots; done += 64)
            sc_mask_deposit(cells->mask, start + done,
                            sc_mask_extract(own->mask, done, (int)SC_MIN(own->slots - done, 64)));
    }
}

sc_status sc_broadcast_paste(sc_context *ctx, sc_spare_cells *room, sc_reader *reader,
                             sc_cells *cells)
{
    int ndims = sc_array_spec(reader->array)->bounds.ndims;

    if (ndims == cells->box.ndims)
        return sc_reader_paste(ctx, reader, cells);

    keep_leaves(reader);
    if (cells->offsets != NULL)
        return repeat_indexed(ctx, reader, cells);

    sc_box box = sc_box_last_axes(&cells->box, ndims);
    sc_cells *own = sc_spare_cells_like(ctx, room, cells->type,
                                        &(sc_cells){.box = box, .slots = sc_box_cells(&box)});
    SC_TRY(sc_reader_paste(ctx, reader, own));
    repeat_dense(cells, own);
    return SC_OK;
}

/* Visiting */

/* Stands between the array and the caller's visitor. */
typedef struct repeater {
    sc_box region; /* with all the axes */
    const sc_visitor *visitor;
    sc_spare_cells copy;
} repeater;

/* The visitor may change the cells, so it gets a new copy each time. */
static sc_status visit_repeated(sc_context *ctx, void *state, sc_cells *own)
{
    repeater *self = state;
    int64_t position[SC_MAX_DIMS];

    memcpy(position, self->region.lower, sizeof position);
    do {
        sc_box one = sc_box_of_position(self->region.ndims, position);
        sc_cells *cells = sc_spare_cells_like(ctx, &self->copy, own->type, own);

        sc_poll(ctx);
        cells->box = sc_box_broadcast(&own->box, &one);
        memcpy(cells->keys, own->keys, own->slots * sc_type_size(own->type));
        sc_mask_copy(cells->mask, own->mask, own->slots);
        SC_TRY(self->visitor->cells(ctx, self->visitor->state, cells));
    } while (sc_box_advance(&self->region, self->region.ndims - own->box.ndims, position));
    return SC_OK;
}

sc_status sc_broadcast_visit(sc_context *ctx, sc_array *array, const sc_box *bounds,
                             const sc_query *query, const sc_visitor *visitor)
{
    int ndims = sc_array_spec(array)->bounds.ndims;
    repeater self = {.visitor = visitor};
    sc_query own = *query;

    if (ndims == bounds->ndims)
        return sc_visit(ctx, array, query, visitor);
    if (!sc_box_intersect(bounds, &query->region, &self.region))
        return SC_OK;
    own.region = sc_box_last_axes(&self.region, ndims);
    own.without_positions = false;
    SC_TRY(sc_visit(ctx, array, &own, &(sc_visitor){.cells = visit_repeated, .state = &self}));
    sc_spare_cells_release(ctx, &self.copy);
    return SC_OK;
}
