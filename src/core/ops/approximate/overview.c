/*
 * Small boxes and single cells are read from windows that are pasted from the tiles, so they do not
 * depend on the tiling. Large boxes are the pixels of a thumbnail.
 */
#include "core/ops/approximate/overview.h"

#include <inttypes.h>

#include "core/base/scanner.h"
#include "core/ops/approximate/thumbnail.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/write.h"
#include "core/store/axes/builder.h"

enum {
    WINDOW_CELLS = 1 << 18, /* the most fine cells that are held at once */
    PREVIEW_SIDE = 1 << SC_DEFAULT_LEVELS,
    /* A larger box is not pasted, since it can have whole blocks that need no decoding. */
    MOST_CELLS_IN_BOX = 1 << 12,
    MOST_POSITIONS = 1 << 30,
    BATCH = 64,
};

sc_status sc_overview_method_parse(sc_context *ctx, const char *text, sc_overview_method *method)
{
    *method =
        sc_is_one_of(text, strlen(text), "nearest near") ? SC_OVERVIEW_NEAREST : SC_OVERVIEW_MEAN;
    if (*method == SC_OVERVIEW_MEAN && !sc_is_one_of(text, strlen(text), "mean average"))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "method must be 'mean' or 'nearest'");
    return SC_OK;
}

/* Means */

/* Stores means, which are in stored units, from `slot` on. A NaN leaves its slot NULL. */
static void put_means(const sc_context *ctx, const double *means, size_t count, sc_cells *cells,
                      size_t slot)
{
    double half_up = (double)sc_type_bias(cells->type) + 0.5;
    uint64_t present = sc_low_bits((int)count), key;

    if (sc_type_size(cells->type) == 1) {
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)cells->keys)[slot + i] =
                (uint8_t)(isnan(means[i]) ? 0 : means[i] + half_up);
    } else if (sc_type_size(cells->type) == 2) {
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)cells->keys)[slot + i] =
                (uint16_t)(isnan(means[i]) ? 0 : means[i] + half_up);
    } else if (cells->type == SC_FLOAT32) {
        for (size_t i = 0; i < count; i++)
            ((uint32_t *)cells->keys)[slot + i] = sc_key_of_float32((float)means[i]);
    } else {
        /* The greatest 64-bit integers round up to a double that their type cannot hold. */
        for (size_t i = 0; i < count; i++) {
            double mean = cells->type == SC_FLOAT64 ? means[i] : floor(means[i] + 0.5);

            if (sc_key_from_double(cells->type, mean, &key) == SC_FIT_NONE)
                key = sc_type_last_key(cells->type);
            sc_item_set(cells->keys, sc_type_size_log2(cells->type), slot + i, key);
        }
    }
    for (uint64_t odd = ctx->kernels->lanes->not_finite(means) & present; odd != 0; odd &= odd - 1)
        present &= ~((uint64_t)isnan(means[sc_lowest_bit(odd)]) << sc_lowest_bit(odd));
    sc_mask_deposit(cells->mask, slot, present);
}

/* For a patch with NaNs, infinities or a sum that overflows. */
static double careful_mean(const double *values, const uint64_t *mask, const sc_patch *patch)
{
    sc_pixel pixel = {0};

    for (size_t row = 0; row < patch->rows; row++) {
        size_t start = patch->start + row * patch->stride;

        for (size_t slot = start; slot < start + patch->length; slot++) {
            if (sc_mask_get(mask, slot))
                sc_pixel_add(&pixel, values[slot], 1);
        }
    }
    return sc_pixel_mean(&pixel);
}

/* Averages the window's patches, from `patch` to the end of its rows, into slots from `slot` on. */
static void average_row(sc_context *ctx, sc_overview *self, const sc_cells *window, bool is_full,
                        sc_patch patch, sc_cells *cells, size_t slot)
{
    size_t skipped = patch.start / 64 * 64, columns = patch.stride / patch.length;
    sc_cells rows = {.type = window->type,
                     .slots = patch.start - skipped + patch.rows * patch.stride,
                     .keys = (char *)window->keys + skipped * sc_type_size(window->type),
                     .mask = window->mask + skipped / 64};
    sc_cell_format stored = sc_format_plain(window->type);
    double *values = sc_value_buffer_fill(ctx, &self->values, &rows, &stored);
    double size = (double)(patch.rows * patch.length), means[BATCH] = {0};
    uint64_t counts[BATCH];

    for (size_t word = 0; word < sc_mask_words(rows.slots) && !is_full; word++) {
        uint64_t missing = ~rows.mask[word];

        if (missing != 0)
            ctx->kernels->masks[3]->paint(values + word * 64, &missing, 1, 0);
    }
    patch.start -= skipped;
    for (size_t first = 0; first < columns; first += BATCH, patch.start += BATCH * patch.length) {
        size_t count = SC_MIN(columns - first, BATCH);

        ctx->kernels->grouping->sum_patches(values, &patch, count, means);

        uint64_t doubtful = ctx->kernels->lanes->not_finite(means) & sc_low_bits((int)count);
        if (is_full) {
            for (size_t i = 0; i < count; i++)
                means[i] /= size;
        } else {
            ctx->kernels->grouping->count_patches(rows.mask, &patch, count, counts);
            for (size_t i = 0; i < count; i++)
                means[i] /= (int32_t)counts[i];
        }
        for (; doubtful != 0; doubtful &= doubtful - 1) {
            sc_patch one = patch;

            one.start += (size_t)sc_lowest_bit(doubtful) * patch.length;
            means[sc_lowest_bit(doubtful)] = careful_mean(values, rows.mask, &one);
        }
        put_means(ctx, means, count, cells, slot + first);
    }
}

static void average_window(sc_context *ctx, sc_overview *self, const sc_cells *window,
                           const sc_box *part, sc_cells *cells)
{
    int columns = part->ndims - 1;
    sc_patch patch = {0, (size_t)self->coarsening.factor[columns],
                      (size_t)self->coarsening.factor[columns - 1],
                      (size_t)sc_box_extent(&window->box, columns)};
    bool is_full = sc_cells_count(ctx, window) == window->slots;
    int64_t position[SC_MAX_DIMS];

    memcpy(position, part->lower, sizeof position);
    do {
        average_row(ctx, self, window, is_full, patch, cells, sc_box_offset(&cells->box, position));
        patch.start += patch.rows * patch.stride;
    } while (sc_box_advance(part, columns, position));
}

static sc_status add_to_thumbnail(sc_context *ctx, void *thumbnail, uint64_t id, sc_array *array)
{
    return sc_thumbnail_add(ctx, thumbnail, array);
}

static sc_status fill_from_thumbnail(sc_context *ctx, const sc_overview *self, const sc_box *wanted,
                                     sc_cells *cells)
{
    const sc_cell_format *format = &self->tiles->spec.format;
    double least = -INFINITY, greatest = INFINITY, means[BATCH] = {0};
    sc_box area = sc_fine_box(&self->coarsening, wanted);
    sc_thumbnail thumbnail = sc_thumbnail_open(ctx, &area, wanted);
    size_t columns = (size_t)sc_box_extent(wanted, wanted->ndims - 1);
    const sc_pixel *next = thumbnail.pixels;
    int64_t position[SC_MAX_DIMS];

    /* Undoing a scale can round past the ends of the type. */
    if (!sc_type_is_float(format->type)) {
        least = sc_key_to_double(format->type, 0);
        greatest = sc_key_to_double(format->type, sc_type_last_key(format->type));
    }
    SC_TRY(sc_tiles_for_each(ctx, self->tiles, &area, add_to_thumbnail, &thumbnail));
    memcpy(position, wanted->lower, sizeof position);
    do {
        size_t slot = sc_box_offset(&cells->box, position);

        for (size_t first = 0; first < columns; first += BATCH) {
            size_t count = SC_MIN(columns - first, BATCH);

            for (size_t i = 0; i < count; i++)
                means[i] = sc_pixel_mean(next++);
            for (size_t i = 0; i < count && sc_format_is_scaled(format); i++) {
                double stored = (means[i] - format->offset) / format->scale;

                means[i] = stored < least ? least : stored > greatest ? greatest : stored;
            }
            put_means(ctx, means, count, cells, slot + first);
        }
    } while (sc_box_advance(wanted, wanted->ndims - 1, position));
    sc_thumbnail_close(ctx, &thumbnail);
    return SC_OK;
}

/* Single cells */

/* The box meets the bounds. */
static int64_t centre_of(const sc_overview *self, int axis, int64_t index)
{
    const sc_box *bounds = &self->tiles->spec.bounds;
    int64_t start = sc_fine_start(&self->coarsening, axis, index);
    int64_t end = SC_MIN(start + self->coarsening.factor[axis], bounds->upper[axis] + 1);

    start = SC_MAX(start, bounds->lower[axis]);
    return start + (end - start) / 2;
}

static sc_box box_of_centres(const sc_overview *self, const sc_box *part)
{
    sc_box centres = {.ndims = part->ndims};

    for (int axis = 0; axis < part->ndims; axis++) {
        centres.lower[axis] = centre_of(self, axis, part->lower[axis]);
        centres.upper[axis] = centre_of(self, axis, part->upper[axis]);
    }
    return centres;
}

static void pick_centres(const sc_overview *self, const sc_cells *window, const sc_box *part,
                         sc_cells *cells)
{
    int columns = part->ndims - 1;
    int64_t position[SC_MAX_DIMS], centre[SC_MAX_DIMS];

    memcpy(position, part->lower, sizeof position);
    do {
        for (int axis = 0; axis <= columns; axis++)
            centre[axis] = centre_of(self, axis, position[axis]);

        size_t row = sc_box_offset(&window->box, centre);
        size_t slot = sc_box_offset(&cells->box, position);
        for (int64_t column = part->lower[columns]; column <= part->upper[columns];
             column++, slot++) {
            size_t from = row + (size_t)(centre_of(self, columns, column) - centre[columns]);

            if (sc_mask_get(window->mask, from))
                sc_cells_put(cells, slot, sc_cells_key(window, from));
        }
    } while (sc_box_advance(part, columns, position));
}

/* Windows */

/* Of the axes on which `part` can be halved, the one where it needs the most fine cells. */
static int axis_to_halve(const sc_box *part, const sc_box *fine)
{
    int best = SC_NO_AXIS;

    for (int axis = 0; axis < part->ndims; axis++) {
        if (sc_box_extent(part, axis) > 1 &&
            (best == SC_NO_AXIS || sc_box_extent(fine, axis) > sc_box_extent(fine, best)))
            best = axis;
    }
    return best;
}

static sc_status fill_from_windows(sc_context *ctx, sc_overview *self, bool picks,
                                   const sc_box *part, sc_cells *cells)
{
    sc_box fine = picks ? box_of_centres(self, part) : sc_fine_box(&self->coarsening, part);
    uint64_t needed = sc_box_cells(&fine), id;
    size_t holding;

    sc_poll(ctx);
    if (needed <= WINDOW_CELLS && needed / MOST_CELLS_IN_BOX <= sc_box_cells(part)) {
        sc_cells *window = sc_spare_cells_like(ctx, &self->window, cells->type,
                                               &(sc_cells){.box = fine, .slots = needed});

        SC_TRY(sc_tiles_paste(ctx, self->tiles, window));
        if (picks)
            pick_centres(self, window, part, cells);
        else
            average_window(ctx, self, window, part, cells);
        return SC_OK;
    }
    SC_TRY(sc_tiles_holding(ctx, self->tiles, &fine, NULL, 1, &holding, &id));
    if (holding == 0)
        return SC_OK;

    int axis = axis_to_halve(part, &fine);
    sc_box first = *part, second = *part;
    second.lower[axis] += sc_box_extent(part, axis) / 2;
    first.upper[axis] = second.lower[axis] - 1;
    SC_TRY(fill_from_windows(ctx, self, picks, &first, cells));
    return fill_from_windows(ctx, self, picks, &second, cells);
}

sc_status sc_overview_fill(sc_context *ctx, void *overview, const sc_box *wanted, sc_cells *cells)
{
    sc_overview *self = overview;
    const int64_t *factor = self->coarsening.factor + wanted->ndims - 2;
    sc_box part = sc_coarse_box(&self->coarsening, &self->tiles->spec.bounds);
    bool picks = self->method == SC_OVERVIEW_NEAREST || factor[0] * factor[1] == 1;

    if (!sc_box_intersect(&part, wanted, &part))
        return SC_OK;
    if (picks ||
        (SC_MIN(factor[0], factor[1]) < PREVIEW_SIDE && factor[0] * factor[1] <= MOST_CELLS_IN_BOX))
        return fill_from_windows(ctx, self, picks, &part, cells);
    return fill_from_thumbnail(ctx, self, &part, cells);
}

void sc_overview_close(sc_context *ctx, sc_overview *overview)
{
    sc_spare_cells_release(ctx, &overview->window);
    sc_release(ctx, overview->values.values);
}

/* As an array */

static sc_status close_region(sc_context *ctx, const sc_box *region, const sc_box *bounds,
                              sc_box *closed)
{
    *closed = *bounds;
    SC_TRY(sc_box_check_rank(ctx, region, bounds->ndims));
    for (int axis = 0; axis < region->ndims; axis++) {
        bool has_lower = region->lower[axis] > -SC_OPEN_END;
        bool has_upper = region->upper[axis] < SC_OPEN_END;

        closed->lower[axis] =
            has_lower ? region->lower[axis] : SC_MIN(bounds->lower[axis], region->upper[axis]);
        closed->upper[axis] =
            has_upper ? region->upper[axis] : SC_MAX(bounds->upper[axis], region->lower[axis]);
    }
    return sc_box_check_bounds(ctx, closed);
}

sc_status sc_overview_write(sc_context *ctx, sc_tiles *tiles, const sc_box *region, int64_t factor,
                            sc_overview_method method, sc_bytes *result)
{
    sc_overview overview = {tiles, method, .coarsening = sc_coarsening_uniform(1)};
    sc_spec spec = tiles->spec;
    int rows = spec.bounds.ndims - 2;
    sc_box fine;

    if (factor < 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "factor must be positive, not %" PRId64, factor);
    if (rows < 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "an overview needs at least two axes");
    SC_TRY(close_region(ctx, region, &spec.bounds, &fine));
    for (int axis = rows; axis <= rows + 1; axis++) {
        overview.coarsening.start[axis] = fine.lower[axis];
        overview.coarsening.factor[axis] = factor;
        spec.axes[axis] = sc_axis_renumber(ctx, &spec.axes[axis], 1 - fine.lower[axis]);
        spec.axes[axis] = sc_axis_coarsen(ctx, &spec.axes[axis], factor);
    }
    spec.bounds = sc_coarse_box(&overview.coarsening, &fine);
    if (sc_box_cells(&spec.bounds) > MOST_POSITIONS)
        return sc_fail(ctx, SC_TOO_LARGE,
                       "the overview would have %" PRIu64 " positions; the limit is %d",
                       sc_box_cells(&spec.bounds), MOST_POSITIONS);
    spec.georeference = sc_georeference_renumber(&spec.georeference, 1 - fine.lower[rows],
                                                 1 - fine.lower[rows + 1]);
    spec.georeference = sc_georeference_coarsen(&spec.georeference, factor, factor);
    spec.options = sc_options_default();

    SC_TRY(sc_write(ctx, &spec, NULL, &(sc_producer){.fill = sc_overview_fill, .state = &overview},
                    result));
    sc_overview_close(ctx, &overview);
    return SC_OK;
}
