/* Moves cells between blocks and a row-major array, a row of a block at a time. */
#include "core/ops/convert/dense.h"

#include "core/ops/write.h"

enum {
    FILL_STEP_BYTES = 1 << 20
};

typedef struct plain_input {
    const sc_box *bounds;
    const uint8_t *cells, *valid;
} plain_input;

static void mark_valid(uint64_t *mask, size_t slot, const uint8_t *valid, size_t count)
{
    if (valid == NULL || memchr(valid, 0, count) == NULL) {
        sc_mask_set_range(mask, slot, count);
        return;
    }
    for (size_t start = 0; start < count; start += 64) {
        uint64_t bits = 0;

        for (size_t i = SC_MIN(start + 64, count); i > start; i--)
            bits = bits << 1 | (valid[i - 1] != 0);
        sc_mask_deposit(mask, slot + start, bits);
    }
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const plain_input *input = state;
    int last = wanted->ndims - 1;
    size_t size = sc_type_size(block->type), length = (size_t)sc_box_extent(wanted, last);
    int64_t row[SC_MAX_DIMS];

    memcpy(row, wanted->lower, sizeof row);
    do {
        size_t from = sc_box_offset(input->bounds, row), slot = sc_box_offset(&block->box, row);

        sc_keys_from_native(ctx, block->type, input->cells + from * size, length,
                            (uint8_t *)block->keys + slot * size);
        mark_valid(block->mask, slot, input->valid != NULL ? input->valid + from : NULL, length);
    } while (sc_box_advance(wanted, last, row));
    return SC_OK;
}

sc_status sc_dense_encode(sc_context *ctx, const sc_spec *spec, const void *cells,
                          const uint8_t *valid, sc_bytes *result)
{
    plain_input input = {&spec->bounds, cells, valid};

    return sc_write(ctx, spec, NULL, &(sc_producer){.fill = fill_block, .state = &input}, result);
}

/* It copies what is already there. */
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
    int64_t row[SC_MAX_DIMS];
    sc_box shared;

    if (!sc_box_intersect(&cells->box, output->box, &shared))
        return;
    memcpy(row, shared.lower, sizeof row);
    do {
        copy_row(ctx, output, sc_box_offset(output->box, row), cells,
                 sc_box_offset(&cells->box, row), (size_t)sc_box_extent(&shared, last));
    } while (sc_box_advance(&shared, last, row));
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
