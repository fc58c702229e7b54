/*
 * Finds the mode of each regrid box. A coarse box is halved until the cells under it fit in a
 * buffer, where they are counted. A single regrid box that is too large for the buffer is counted
 * by walking the array.
 */
#include "core/ops/aggregates/coarsening.h"

#include "core/ops/aggregates/order.h"
#include "core/ops/distribution/key_counts.h"

enum {
    BUFFER_CELLS = 1 << 16,
    COUNTING_BYTES = 8 << 20,
};

typedef struct finder {
    sc_reader reader;
    const sc_spec *spec;
    const sc_coarsening *coarsening;
    sc_cells buffer;
    sc_key_table counts;
    sc_cells *modes;
} finder;

static void store_mode(finder *self, const int64_t *position, const sc_mode_state *result)
{
    if (result->most_frequent.number > 0)
        sc_cells_put(self->modes, sc_box_offset(&self->modes->box, position),
                     result->most_frequent.key);
}

static sc_status find_by_walking(sc_context *ctx, finder *self, const int64_t *position,
                                 const sc_box *fine)
{
    sc_key_counter counter = sc_key_counter_open(ctx, self->reader.array, fine, COUNTING_BYTES);
    sc_mode_state result = {0};

    while (!counter.finished) {
        SC_TRY(sc_key_counter_next(ctx, &counter));
        for (size_t i = 0; i < counter.batch.size; i++)
            sc_mode_add(&result, &self->spec->format, counter.batch.entries[i]);
    }
    sc_key_counter_close(ctx, &counter);
    store_mode(self, position, &result);
    return SC_OK;
}

/* Categorical data has runs of equal cells, so the table is searched once for each run. */
static void count_row(sc_context *ctx, finder *self, size_t start, size_t length)
{
    sc_key_entry run = {0};

    for (size_t slot = start; slot < start + length; slot++) {
        uint64_t key = sc_cells_key(&self->buffer, slot);

        if (!sc_mask_get(self->buffer.mask, slot))
            continue;
        if (key != run.key) {
            sc_key_table_add(ctx, &self->counts, run.key, run.number);
            run = (sc_key_entry){key, 0};
        }
        run.number++;
    }
    sc_key_table_add(ctx, &self->counts, run.key, run.number);
}

static void find_in_buffer(sc_context *ctx, finder *self, const int64_t *position)
{
    const sc_cells *buffer = &self->buffer;
    int last = buffer->box.ndims - 1;
    sc_box one = sc_box_of_position(buffer->box.ndims, position);
    sc_box part = sc_fine_box(self->coarsening, &one);
    int64_t row[SC_MAX_DIMS];

    sc_box_intersect(&part, &buffer->box, &part);
    memcpy(row, part.lower, sizeof row);
    do {
        count_row(ctx, self, sc_box_offset(&buffer->box, row), (size_t)sc_box_extent(&part, last));
    } while (sc_box_advance(&part, last, row));

    if (self->counts.size > 0)
        sc_cells_put(self->modes, sc_box_offset(&self->modes->box, position),
                     sc_take_mode(ctx, &self->spec->format, &self->counts));
}

/* Chooses the longest of the axes that have several regrid boxes, or returns -1. */
static int axis_to_halve(const sc_box *coarse, const sc_box *fine)
{
    int best = -1;

    for (int axis = 0; axis < coarse->ndims; axis++) {
        if (sc_box_extent(coarse, axis) > 1 &&
            (best < 0 || sc_box_extent(fine, axis) > sc_box_extent(fine, best)))
            best = axis;
    }
    return best;
}

/* A block of the result has at most 2^16 positions, which bounds the depth of the recursion. */
static sc_status find_in(sc_context *ctx, finder *self, const sc_box *coarse)
{
    sc_box fine = sc_fine_box(self->coarsening, coarse);
    bool may_hold;

    sc_box_intersect(&fine, &self->spec->bounds, &fine);
    SC_TRY(sc_reader_may_hold(ctx, &self->reader, &fine, NULL, &may_hold));
    if (!may_hold)
        return SC_OK;

    if (sc_box_cells(&fine) <= BUFFER_CELLS) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_reset(&self->buffer, &fine);
        SC_TRY(sc_reader_paste(ctx, &self->reader, &self->buffer));
        memcpy(position, coarse->lower, sizeof position);
        do {
            find_in_buffer(ctx, self, position);
        } while (sc_box_advance(coarse, coarse->ndims, position));
        return SC_OK;
    }

    int axis = axis_to_halve(coarse, &fine);
    if (axis < 0)
        return find_by_walking(ctx, self, coarse->lower, &fine);

    sc_box first = *coarse, second = *coarse;
    second.lower[axis] += sc_box_extent(coarse, axis) / 2;
    first.upper[axis] = second.lower[axis] - 1;
    SC_TRY(find_in(ctx, self, &first));
    return find_in(ctx, self, &second);
}

sc_status sc_find_modes(sc_context *ctx, sc_array *array, const sc_coarsening *coarsening,
                        const sc_box *coarse, sc_cells *modes)
{
    sc_box room = {.ndims = 1, .upper = {BUFFER_CELLS - 1}};
    finder self = {.spec = sc_array_spec(array),
                   .coarsening = coarsening,
                   .buffer = sc_cells_allocate(ctx, modes->type, &room),
                   .counts = sc_key_table_open(ctx),
                   .modes = modes};

    sc_reader_start(&self.reader, array);
    SC_TRY(find_in(ctx, &self, coarse));
    sc_reader_close(ctx, &self.reader);
    sc_key_table_close(ctx, &self.counts);
    sc_cells_release(ctx, &self.buffer);
    return SC_OK;
}
