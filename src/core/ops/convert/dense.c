/* Moves cells between blocks and a row-major array, a row of a block at a time. */
#include "core/ops/convert/dense.h"

#include <inttypes.h>

#include "core/kernels/kernels.h"
#include "core/ops/write.h"

enum {
    FILL_STEP_BYTES = 1 << 20,
    CACHE_LINE_BYTES = 64,
};

/* Rows of `size` bytes, which start `step` apart in the array and `to_step` apart in the copy. */
typedef struct plane {
    size_t rows, size, step, to_step;
} plane;

/*
 * A block's rows lie far apart, so the processor does not fetch them ahead by itself. Each row asks
 * for the bytes after it, which belong to a block that is due soon.
 */
static inline void copy_plane_of(plane shape, size_t size, const uint8_t *from, uint8_t *to)
{
    for (size_t row = 0; row < shape.rows; row++, from += shape.step, to += shape.to_step) {
        for (size_t ahead = 0; ahead < size && size < shape.step; ahead += CACHE_LINE_BYTES)
            __builtin_prefetch(from + SC_MAX(size, (size_t)CACHE_LINE_BYTES) + ahead, 0, 2);
        memcpy(to, from, size);
    }
}

/* The short rows of the usual blocks are copied without a call. */
static void copy_plane(plane shape, const uint8_t *from, uint8_t *to)
{
    if (shape.size == 16)
        copy_plane_of(shape, 16, from, to);
    else if (shape.size == 32)
        copy_plane_of(shape, 32, from, to);
    else if (shape.size == 64)
        copy_plane_of(shape, 64, from, to);
    else if (shape.size == 128)
        copy_plane_of(shape, 128, from, to);
    else
        copy_plane_of(shape, shape.size, from, to);
}

/* Copies the wanted items to the scratch space, laid out as the block. Other slots get zeros. */
static const void *gather(sc_context *ctx, const sc_box *bounds, const uint8_t *items, size_t size,
                          const sc_box *wanted, const sc_cells *block)
{
    int last = wanted->ndims - 1;
    size_t room_size = sc_padded_slots(block) * size;
    uint8_t *room = sc_scratch_get(ctx, room_size);
    plane shape = {
        .rows = last > 0 ? (size_t)sc_box_extent(wanted, last - 1) : 1,
        .size = (size_t)sc_box_extent(wanted, last) * size,
        .step = (size_t)sc_box_extent(bounds, last) * size,
        .to_step = (size_t)sc_box_extent(&block->box, last) * size,
    };
    int64_t corner[SC_MAX_DIMS];

    if (sc_box_cells(wanted) * size < room_size)
        memset(room, 0, room_size);
    memcpy(corner, wanted->lower, sizeof corner);
    do {
        copy_plane(shape, items + sc_box_offset(bounds, corner) * size,
                   room + sc_box_offset(&block->box, corner) * size);
    } while (sc_box_advance(wanted, SC_MAX(last - 1, 0), corner));
    return room;
}

void sc_dense_fill_block(sc_context *ctx, const sc_box *bounds, const void *cells,
                         const sc_box *wanted, sc_cells *block)
{
    sc_keys_from_native(ctx, block->type,
                        gather(ctx, bounds, cells, sc_type_size(block->type), wanted, block),
                        block->slots, block->keys);
    if (sc_box_equal(wanted, &block->box))
        sc_mask_set_all(block->mask, block->slots);
    else
        sc_mask_set_box(block->mask, &block->box, wanted);
}

void sc_dense_mask_block(sc_context *ctx, const sc_box *bounds, const uint8_t *valid,
                         const sc_box *wanted, sc_cells *block)
{
    sc_mask_clear_all(block->mask, block->slots);
    ctx->kernels->masks[0]->match(gather(ctx, bounds, valid, 1, wanted, block),
                                  sc_mask_words(block->slots), 1, UINT8_MAX, block->mask);
}

typedef struct plain_input {
    const sc_box *bounds;
    const uint8_t *cells, *valid;
} plain_input;

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const plain_input *input = state;

    sc_dense_fill_block(ctx, input->bounds, input->cells, wanted, block);
    if (input->valid != NULL)
        sc_dense_mask_block(ctx, input->bounds, input->valid, wanted, block);
    return SC_OK;
}

sc_status sc_dense_encode(sc_context *ctx, const sc_spec *spec, const void *cells,
                          const uint8_t *valid, sc_bytes *result)
{
    plain_input input = {&spec->bounds, cells, valid};

    return sc_write(ctx, spec, NULL, &(sc_producer){.fill = fill_block, .state = &input}, result);
}

/* It writes one cell, and then keeps doubling what has been written. */
void sc_dense_fill(const sc_context *ctx, sc_cell_type type, uint64_t key, void *cells,
                   size_t count)
{
    uint64_t bits = sc_key_to_bits(type, key);
    size_t size = count * sc_type_size(type);
    uint8_t *to = cells;

    memcpy(to, &bits, sc_type_size(type));
    for (size_t done = sc_type_size(type); done < size;) {
        size_t step = SC_MIN(SC_MIN(done, size - done), (size_t)FILL_STEP_BYTES);

        sc_poll(ctx);
        memcpy(to + done, to, step);
        done += step;
    }
}

typedef struct plain_output {
    const sc_box *box;
    uint8_t *cells, *valid;
} plain_output;

/* Copies `count` slots, which all are cells, to `offset` in the output. */
static void copy_slots(const sc_context *ctx, const plain_output *output, size_t offset,
                       const sc_cells *cells, size_t slot, size_t count)
{
    size_t size = sc_type_size(cells->type);

    sc_keys_to_native(ctx, cells->type, (const uint8_t *)cells->keys + slot * size, count,
                      output->cells + offset * size);
    if (output->valid != NULL)
        memset(output->valid + offset, 1, count);
}

static void copy_row(const sc_context *ctx, const plain_output *output, size_t offset,
                     const sc_cells *cells, size_t first, size_t length)
{
    size_t end = first + length;

    for (size_t slot = sc_mask_next(cells->mask, end, first); slot < end;) {
        uint64_t bits = sc_mask_extract(cells->mask, slot, (int)SC_MIN(64, end - slot));
        size_t count = ~bits == 0 ? 64 : (size_t)sc_lowest_bit(~bits);

        copy_slots(ctx, output, offset + (slot - first), cells, slot, count);
        slot = sc_mask_next(cells->mask, end, slot + count);
    }
}

static void copy_block(const sc_context *ctx, const plain_output *output, const sc_cells *cells)
{
    int last = cells->box.ndims - 1;
    int64_t corner[SC_MAX_DIMS];
    sc_box shared;

    if (!sc_box_intersect(&cells->box, output->box, &shared))
        return;

    size_t rows = last > 0 ? (size_t)sc_box_extent(&shared, last - 1) : 1;
    size_t length = (size_t)sc_box_extent(&shared, last);
    size_t step = (size_t)sc_box_extent(&cells->box, last);
    size_t output_step = (size_t)sc_box_extent(output->box, last);
    bool is_full = sc_cells_count(ctx, cells) == cells->slots;

    memcpy(corner, shared.lower, sizeof corner);
    do {
        size_t offset = sc_box_offset(output->box, corner);
        size_t slot = sc_box_offset(&cells->box, corner);

        for (size_t row = 0; row < rows; row++, offset += output_step, slot += step)
            (is_full ? copy_slots : copy_row)(ctx, output, offset, cells, slot, length);
    } while (sc_box_advance(&shared, SC_MAX(last - 1, 0), corner));
}

static void copy_indexed(const sc_context *ctx, const plain_output *output, const sc_cells *cells)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        if (sc_box_holds(output->box, position))
            copy_slots(ctx, output, sc_box_offset(output->box, position), cells, slot, 1);
    }
}

void sc_dense_put(const sc_context *ctx, const sc_cells *from, const sc_box *box, void *cells,
                  uint8_t *valid)
{
    plain_output output = {box, cells, valid};

    if (from->offsets != NULL)
        copy_indexed(ctx, &output, from);
    else
        copy_block(ctx, &output, from);
}

static sc_status put_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    const plain_output *output = state;

    sc_dense_put(ctx, cells, output->box, output->cells, output->valid);
    return SC_OK;
}

sc_status sc_dense_decode(sc_context *ctx, sc_array *array, const sc_box *box, void *cells,
                          uint8_t *valid)
{
    return sc_visit(ctx, array, &(sc_query){.region = *box, .always_prune_by_region = true},
                    &(sc_visitor){.cells = put_cells, .state = &(plain_output){box, cells, valid}});
}

sc_status sc_dense_unpack(sc_context *ctx, sc_array *array, const sc_box *region, size_t size_limit,
                          sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    bool has_nulls = array->header.summary.count < sc_box_cells(&spec->bounds);
    size_t size = sc_type_size(spec->format.type);
    sc_box box;

    *result = (sc_bytes){0};
    SC_TRY(sc_box_check_rank(ctx, region, spec->bounds.ndims));
    if (!sc_box_intersect(&spec->bounds, region, &box))
        return SC_OK;

    uint64_t cells = sc_box_cells(&box);
    if (cells > size_limit / (size + has_nulls))
        return sc_fail(ctx, SC_TOO_LARGE,
                       "%" PRIu64 " cells of %s are more than the limit of %zu bytes", cells,
                       sc_type_name(spec->format.type), size_limit);

    /* Filled whatever the header's count says, so that damage cannot expose stale memory. */
    *result = sc_bytes_allocate(ctx, cells * (size + has_nulls));
    sc_clear(ctx, result->data, result->size);

    uint8_t *valid = has_nulls ? result->data + cells * size : NULL;
    SC_TRY(sc_dense_decode(ctx, array, &box, result->data, valid));
    if (has_nulls && memchr(valid, 0, cells) == NULL)
        result->size -= cells;
    return SC_OK;
}
