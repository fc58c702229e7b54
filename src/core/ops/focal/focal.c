/*
 * Aggregates over a moving box.
 *
 * A box is merged one axis at a time. Along an axis, each pass merges neighbouring runs of cells
 * into runs of twice the length, and the window is put together from those that its own length has
 * in binary. The work thus follows the logarithm of the window's size. The order of the additions
 * depends on the window alone, so the tiling does not even change the rounding.
 */
#include "core/ops/focal/focal.h"

#include <math.h>

#include "core/ops/aggregates/addends.h"
#include "core/ops/aggregates/order.h"
#include "core/ops/focal/moving_window.h"

enum {
    MOST_LISTED_KEYS = 4096 /* for order statistics, unless one window has more */
};

typedef void merge_kernel(const void *a, const void *b, size_t count, size_t stride, void *merged);

typedef struct focal_state {
    sc_op op;
    size_t window_cells, min_count;

    /* Three rows of 8-byte items, each with one or three parts that lie `stride` apart. */
    uint64_t *space;
    size_t capacity, stride;
    int parts;

    double *counts; /* of each window's cells */
    size_t counts_capacity;
} focal_state;

/* Returns the first row, for the caller to fill. */
static void *start_rows(sc_context *ctx, focal_state *self, const sc_window_patch *patch, int parts)
{
    self->parts = parts;
    self->stride = sc_padded_slots(patch->cells);
    self->space = sc_reserve(ctx, self->space, &self->capacity, 3 * (size_t)parts * self->stride,
                             sizeof(uint64_t));
    return self->space;
}

static uint64_t *row_other_than(const focal_state *self, const uint64_t *a, const uint64_t *b)
{
    uint64_t *row = self->space;

    while (row == a || row == b)
        row += (size_t)self->parts * self->stride;
    return row;
}

/*
 * Merges `length` items that lie `step` apart, from each of the first `*count` on that has so many
 * after it. Returns their row, and leaves their number in `*count`.
 */
static uint64_t *merge_along(const sc_context *ctx, const focal_state *self, merge_kernel *merge,
                             uint64_t *runs, size_t length, size_t step, size_t *count)
{
    uint64_t *total = NULL;
    size_t merged = 0;

    for (size_t run = 1; merged < length; run *= 2) {
        sc_poll(ctx);
        if (run > 1) {
            uint64_t *doubled = row_other_than(self, runs, total);

            merge(runs, runs + run / 2 * step, *count - (run - 1) * step, self->stride, doubled);
            runs = doubled;
        }
        if ((length & run) == 0)
            continue;

        uint64_t *longer = total == NULL ? runs : row_other_than(self, runs, total);
        if (total != NULL)
            merge(total, runs + merged * step, *count - (merged + run - 1) * step, self->stride,
                  longer);
        total = longer;
        merged += run;
    }
    *count -= (length - 1) * step;
    return total;
}

/* Merges the first row over every window. The result's parts are filled up to a whole mask word. */
static void *merge_windows(const sc_context *ctx, const focal_state *self,
                           const sc_window_patch *patch, merge_kernel *merge)
{
    uint64_t *row = self->space;
    size_t count = patch->cells->slots;

    for (int axis = 0; axis < patch->shape.ndims; axis++)
        row = merge_along(ctx, self, merge, row, (size_t)sc_box_extent(&patch->shape, axis),
                          sc_cells_stride(patch->cells, axis), &count);
    for (int part = 0; part < self->parts; part++)
        memset(row + (size_t)part * self->stride + count, 0,
               (sc_mask_words(count) * 64 - count) * sizeof *row);
    return row;
}

/* Writes 1 for each cell of the patch, and 0 for each other slot. */
static void mark_cells(const sc_context *ctx, const sc_cells *cells, double *marks)
{
    memset(marks, 0, sc_padded_slots(cells) * sizeof *marks);
    ctx->kernels->masks[3]->paint(marks, cells->mask, sc_mask_words(cells->slots),
                                  sc_bits_of_double(1));
}

/* Counts each window's cells, and clears the results that have too few. */
static void count_cells(sc_context *ctx, focal_state *self, sc_window_patch *patch)
{
    size_t words = sc_mask_words(patch->windows);

    /* The bits of doubles that are not negative sort as the doubles do. */
    uint64_t whole = sc_bits_of_double((double)self->window_cells);
    uint64_t least = sc_bits_of_double((double)self->min_count);

    self->counts =
        sc_reserve(ctx, self->counts, &self->counts_capacity, words * 64, sizeof *self->counts);
    if (patch->is_full) {
        ctx->kernels->keys[3]->fill(self->counts, words * 64, whole);
        return;
    }

    mark_cells(ctx, patch->cells, start_rows(ctx, self, patch, 1));
    memcpy(self->counts, merge_windows(ctx, self, patch, ctx->kernels->focal->add),
           words * 64 * sizeof *self->counts);
    for (size_t word = 0; word < words; word++) {
        uint64_t enough = 0;

        ctx->kernels->masks[3]->match(self->counts + word * 64, 1, least, whole, &enough);
        patch->results->mask[word] &= enough;
    }
}

static void put_counts(const focal_state *self, sc_window_patch *patch)
{
    for (size_t slot = 0; slot < patch->windows; slot++)
        ((uint64_t *)patch->results->keys)[slot] =
            (uint64_t)(int32_t)self->counts[slot] + sc_type_bias(SC_INT64);
}

/* For sums and means. */
static sc_status put_sums(sc_context *ctx, focal_state *self, sc_window_patch *patch)
{
    void *row = start_rows(ctx, self, patch, 1);

    memcpy(row, sc_patch_values(ctx, patch), self->stride * sizeof(double));

    const double *sums = merge_windows(ctx, self, patch, ctx->kernels->focal->add);
    for (size_t word = 0; word < sc_mask_words(patch->windows); word++) {
        const double *results = sums + word * 64;
        sc_lane_buffer means;

        if (self->op.aggregate == SC_AGGREGATE_MEAN) {
            ctx->kernels->lanes->arithmetic[SC_DIVIDE](
                (sc_lane_operand){results, 0}, (sc_lane_operand){self->counts + word * 64, 0}, 1,
                means.values, &(uint64_t){0});
            results = means.values;
        }
        SC_TRY(sc_patch_put_sums(ctx, patch, word, results));
    }
    return SC_OK;
}

static sc_status put_deviations(sc_context *ctx, focal_state *self, sc_window_patch *patch)
{
    double *counts = start_rows(ctx, self, patch, 3);
    double *means = counts + self->stride, *m2s = means + self->stride;
    const double *values = sc_patch_values(ctx, patch);

    /* A cell's own m2 is 0, or NaN if it is not finite. */
    mark_cells(ctx, patch->cells, counts);
    for (size_t slot = 0; slot < self->stride; slot++) {
        means[slot] = values[slot];
        m2s[slot] = 0 * fabs(values[slot]);
    }

    m2s =
        (double *)merge_windows(ctx, self, patch, ctx->kernels->focal->moments) + 2 * self->stride;
    for (size_t word = 0; word < sc_mask_words(patch->windows); word++) {
        double deviations[64];

        for (size_t i = 0; i < 64; i++)
            deviations[i] = sqrt(m2s[word * 64 + i] / self->counts[word * 64 + i]);
        SC_TRY(sc_patch_put_sums(ctx, patch, word, deviations));
    }
    return SC_OK;
}

/* The least rank is the greatest of the ranks' complements. A NULL becomes 0, which never wins. */
static void put_extremes(sc_context *ctx, focal_state *self, sc_window_patch *patch)
{
    const sc_cells *cells = patch->cells;
    const sc_cell_format format = *patch->format;
    uint64_t flip = self->op.aggregate == SC_AGGREGATE_MAX ? 0 : sc_type_last_key(cells->type);
    uint64_t *keys = start_rows(ctx, self, patch, 1);
    int size_log2 = sc_type_size_log2(cells->type);

    for (size_t slot = 0; slot < cells->slots; slot++)
        keys[slot] = sc_rank_of_key(&format, sc_item_get(cells->keys, size_log2, slot)) ^ flip;
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++)
        ctx->kernels->masks[3]->paint(keys + word * 64, &(uint64_t){~cells->mask[word]}, 1, 0);

    keys = merge_windows(ctx, self, patch, ctx->kernels->focal->greatest);
    for (size_t slot = 0; slot < patch->windows; slot++)
        sc_item_set(patch->results->keys, size_log2, slot,
                    sc_rank_of_key(&format, keys[slot] ^ flip));
}

static uint32_t list_window(const sc_window_patch *patch, size_t slot, size_t window_cells,
                            uint64_t *keys)
{
    uint32_t length = 0;

    for (size_t i = 0; i < window_cells; i++) {
        size_t neighbour = slot + patch->distances[i];

        keys[length] = sc_cells_key(patch->cells, neighbour);
        length += sc_mask_get(patch->cells->mask, neighbour);
    }
    return length;
}

static void put_order_statistics(sc_context *ctx, focal_state *self, sc_window_patch *patch)
{
    sc_cells *results = patch->results;
    size_t stride = self->window_cells, most = SC_MIN(SC_MAX(MOST_LISTED_KEYS / stride, 1), 64);
    uint32_t lengths[64];

    self->space = sc_reserve(ctx, self->space, &self->capacity, most * stride, sizeof(uint64_t));
    for (size_t first = sc_cells_next(results, 0); first < results->slots;
         first = sc_cells_next(results, first + most)) {
        sc_key_lists lists = {self->space, lengths, SC_MIN(most, patch->windows - first), stride};

        sc_poll(ctx);
        for (size_t i = 0; i < lists.count; i++)
            lengths[i] = sc_mask_get(results->mask, first + i)
                             ? list_window(patch, first + i, stride, lists.keys + i * stride)
                             : 0;
        sc_order_statistics(ctx, self->op, patch->format, &lists, results, first);
    }
}

static sc_status apply_op(sc_context *ctx, void *state, sc_window_patch *patch)
{
    focal_state *self = state;

    count_cells(ctx, self, patch);
    if (sc_mask_is_empty(patch->results->mask, patch->windows))
        return SC_OK;

    switch (self->op.aggregate) {
    case SC_AGGREGATE_SUM:
    case SC_AGGREGATE_MEAN:
        return put_sums(ctx, self, patch);
    case SC_AGGREGATE_STDDEV_POP:
        return put_deviations(ctx, self, patch);
    case SC_AGGREGATE_COUNT:
        put_counts(self, patch);
        return SC_OK;
    case SC_AGGREGATE_MIN:
    case SC_AGGREGATE_MAX:
        put_extremes(ctx, self, patch);
        return SC_OK;
    default:
        put_order_statistics(ctx, self, patch);
        return SC_OK;
    }
}

sc_status sc_focal(sc_context *ctx, sc_tiles *tiles, sc_array *reference, const sc_box *offsets,
                   sc_op op, int64_t min_count, sc_bytes *result)
{
    focal_state self = {.op = op};
    sc_moving_window window = {
        .offsets = *offsets,
        .format = sc_aggregate_format(op.aggregate, &tiles->spec.format),
        .fills_empty_windows = op.aggregate == SC_AGGREGATE_COUNT && min_count == 0,
        .apply = apply_op,
        .state = &self,
    };

    SC_TRY(sc_window_check(ctx, tiles, offsets));
    self.window_cells = sc_box_cells(offsets);
    if (min_count > (int64_t)self.window_cells)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "min_count is %d, but the window has %zu cells",
                       (int)min_count, self.window_cells);
    self.min_count = min_count == SC_WHOLE_WINDOW
                         ? self.window_cells
                         : (size_t)SC_MAX(min_count, window.fills_empty_windows ? 0 : 1);

    SC_TRY(sc_window_write(ctx, tiles, reference, &window, result));
    sc_release(ctx, self.space);
    sc_release(ctx, self.counts);
    return SC_OK;
}
