/* Makes room for decoded cells, and converts their keys. */
#include "core/codec/cells.h"

#include "core/kernels/kernels.h"

sc_cells sc_cells_allocate(sc_context *ctx, sc_cell_type type, const sc_box *box)
{
    size_t slots = sc_box_cells(box), words = sc_mask_words(slots);

    return (sc_cells){
        .type = type,
        .box = *box,
        .slots = slots,
        .keys = sc_allocate_zeroed(ctx, words * 64 * sc_type_size(type)),
        .mask = sc_allocate_zeroed(ctx, words * sizeof(uint64_t)),
    };
}

void sc_cells_release(sc_context *ctx, sc_cells *cells)
{
    sc_release(ctx, cells->keys);
    sc_release(ctx, cells->mask);
    cells->keys = cells->mask = NULL;
}

void sc_cells_reset(sc_cells *cells, const sc_box *box)
{
    cells->box = *box;
    cells->slots = sc_box_cells(box);
    cells->offsets = NULL;
    sc_mask_clear_all(cells->mask, cells->slots);
}

sc_cells *sc_spare_cells_like(sc_context *ctx, sc_spare_cells *spare, sc_cell_type type,
                              const sc_cells *model)
{
    sc_cells *cells = &spare->cells;

    if (spare->capacity < model->slots || cells->type != type) {
        sc_spare_cells_release(ctx, spare);
        spare->capacity = sc_mask_words(model->slots) * 64;
        *cells = sc_cells_allocate(ctx, type, &(sc_box){1, {1}, {(int64_t)spare->capacity}});
    }
    *cells = (sc_cells){type, model->box, model->slots, cells->keys, cells->mask, model->offsets};
    sc_mask_clear_all(cells->mask, cells->slots);
    return cells;
}

void sc_spare_cells_release(sc_context *ctx, sc_spare_cells *spare)
{
    sc_cells_release(ctx, &spare->cells);
    spare->capacity = 0;
}

size_t sc_cells_slot(const sc_cells *cells, const int64_t *position)
{
    if (!sc_box_holds(&cells->box, position))
        return cells->slots;

    uint64_t offset = sc_box_offset(&cells->box, position);
    size_t slot = 0;

    if (cells->offsets == NULL)
        return offset;
    for (size_t left = cells->slots; left > 1; left -= left / 2)
        slot += cells->offsets[slot + left / 2] <= offset ? left / 2 : 0;
    return slot < cells->slots && cells->offsets[slot] == offset ? slot : cells->slots;
}

size_t sc_cells_count(const sc_context *ctx, const sc_cells *cells)
{
    return ctx->kernels->bits->count(cells->mask, sc_mask_words(cells->slots));
}

void sc_cells_values(const sc_context *ctx, const sc_cells *cells, const sc_cell_format *format,
                     double *values)
{
    size_t words = sc_mask_words(cells->slots);

    sc_keys_to_doubles(ctx->kernels, cells->type, cells->keys, words, values);
    if (sc_format_is_scaled(format))
        ctx->kernels->grouping->rescale(values, words, format->scale, format->offset);
}

void sc_keys_from_native(const sc_context *ctx, sc_cell_type type, const void *native, size_t count,
                         void *keys)
{
    int size_log2 = sc_type_size_log2(type);

    if (sc_type_is_float(type))
        ctx->kernels->floats[size_log2]->from_native(native, count, keys);
    else if (sc_type_is_signed_integer(type))
        ctx->kernels->keys[size_log2]->flip_sign(native, count, keys);
    else
        memcpy(keys, native, count << size_log2);
}

void sc_keys_to_native(const sc_context *ctx, sc_cell_type type, const void *keys, size_t count,
                       void *native)
{
    /* For integers the way back is the way there. */
    if (sc_type_is_float(type))
        ctx->kernels->floats[sc_type_size_log2(type)]->to_native(keys, count, native);
    else
        sc_keys_from_native(ctx, type, keys, count, native);
}

double *sc_value_buffer_fill(sc_context *ctx, sc_value_buffer *buffer, const sc_cells *cells,
                             const sc_cell_format *format)
{
    buffer->values =
        sc_reserve(ctx, buffer->values, &buffer->capacity, sc_padded_slots(cells), sizeof(double));
    sc_cells_values(ctx, cells, format, buffer->values);
    return buffer->values;
}
