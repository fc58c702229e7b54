/*
 * Adds each part of an array to the pixels that it lies under, from the coarsest source that will
 * do: a node's summary, a leaf's preview, or its cells.
 */
#include "core/ops/approximate/thumbnail.h"

#include "core/codec/block.h"
#include "core/ops/aggregates/coarsening.h"
#include "core/ops/write.h"

enum {
    MOST_OVERLAPS = 32
};

typedef struct painter {
    sc_thumbnail *thumbnail;
    const sc_cell_format *format;
    sc_array *array;
    sc_leaf_buffer previews;
    sc_value_buffer buffer;
} painter;

sc_thumbnail sc_thumbnail_open(sc_context *ctx, const sc_box *area, const sc_box *grid)
{
    return (sc_thumbnail){.area = *area,
                          .grid = *grid,
                          .pixels = sc_allocate_zeroed(ctx, sc_box_cells(grid) * sizeof(sc_pixel))};
}

void sc_thumbnail_close(sc_context *ctx, sc_thumbnail *thumbnail)
{
    sc_release(ctx, thumbnail->pixels);
}

/* The pixel over a position of the area. */
static int64_t pixel_at(const sc_thumbnail *thumbnail, int axis, int64_t position)
{
    return thumbnail->grid.lower[axis] + (position - thumbnail->area.lower[axis]) *
                                             sc_box_extent(&thumbnail->grid, axis) /
                                             sc_box_extent(&thumbnail->area, axis);
}

/* The first position under a pixel. */
static int64_t pixel_start(const sc_thumbnail *thumbnail, int axis, int64_t pixel)
{
    int64_t pixels = sc_box_extent(&thumbnail->grid, axis);
    int64_t scaled = (pixel - thumbnail->grid.lower[axis]) * sc_box_extent(&thumbnail->area, axis);

    return thumbnail->area.lower[axis] + (scaled + pixels - 1) / pixels;
}

static sc_box pixels_over(const sc_thumbnail *thumbnail, const sc_box *box)
{
    sc_box pixels = {.ndims = box->ndims};

    for (int axis = 0; axis < box->ndims; axis++) {
        pixels.lower[axis] = pixel_at(thumbnail, axis, box->lower[axis]);
        pixels.upper[axis] = pixel_at(thumbnail, axis, box->upper[axis]);
    }
    return pixels;
}

/* The position at the middle of a pixel. */
static int64_t pixel_centre(const sc_thumbnail *thumbnail, int axis, int64_t pixel)
{
    int64_t start = pixel_start(thumbnail, axis, pixel);

    return start + (pixel_start(thumbnail, axis, pixel + 1) - start) / 2;
}

/* The pixels whose centres lie in `box`; false if there are none. */
static bool pixels_centred_in(const sc_thumbnail *thumbnail, const sc_box *box, sc_box *pixels)
{
    sc_box shown;

    if (!sc_box_intersect(box, &thumbnail->area, &shown))
        return false;
    *pixels = pixels_over(thumbnail, &shown);
    for (int axis = 0; axis < shown.ndims; axis++) {
        pixels->lower[axis] +=
            pixel_centre(thumbnail, axis, pixels->lower[axis]) < shown.lower[axis];
        pixels->upper[axis] -=
            pixel_centre(thumbnail, axis, pixels->upper[axis]) > shown.upper[axis];
        if (pixels->lower[axis] > pixels->upper[axis])
            return false;
    }
    return true;
}

/* Whether a pixel is at least `length` cells long on `axis`. */
static bool pixel_spans(const sc_thumbnail *thumbnail, int axis, int64_t length)
{
    return length * sc_box_extent(&thumbnail->grid, axis) <= sc_box_extent(&thumbnail->area, axis);
}

/* Adds `density` cells of one value for each position of `box`. */
static void paint_box(const sc_context *ctx, sc_thumbnail *thumbnail, const sc_box *box,
                      double value, double density)
{
    sc_box shown;
    if (!sc_box_intersect(box, &thumbnail->area, &shown))
        return;

    sc_box pixels = pixels_over(thumbnail, &shown);
    int64_t pixel[SC_MAX_DIMS];
    size_t done = 0;

    memcpy(pixel, pixels.lower, sizeof pixel);
    do {
        double weight = density;

        sc_poll_at(ctx, done++);
        for (int axis = 0; axis < shown.ndims; axis++) {
            int64_t start = shown.lower[axis], end = shown.upper[axis] + 1;

            if (pixel[axis] > pixels.lower[axis])
                start = pixel_start(thumbnail, axis, pixel[axis]);
            if (pixel[axis] < pixels.upper[axis])
                end = pixel_start(thumbnail, axis, pixel[axis] + 1);
            weight *= (double)(end - start);
        }
        sc_pixel_add(&thumbnail->pixels[sc_box_offset(&thumbnail->grid, pixel)], value, weight);
    } while (sc_box_advance(&pixels, pixels.ndims, pixel));
}

static double mean_of(const sc_cell_format *format, const sc_summary *summary)
{
    if (sc_summary_numbers(summary) == 0)
        return NAN;

    double least = sc_key_to_double(format->type, summary->min);
    double greatest = sc_key_to_double(format->type, summary->max);
    if (summary->min == summary->max)
        return sc_format_apply(format, least);
    if (isinf(least) || isinf(greatest))
        return sc_format_apply(format, least + greatest);

    /* A sum that overflowed still leaves a mean between the two. */
    return sc_format_apply(format,
                           fmin(fmax(sc_summary_mean(format->type, summary), least), greatest));
}

static void paint_node(const sc_context *ctx, painter *self, const sc_node *node)
{
    uint64_t numbers = sc_summary_numbers(&node->summary);

    paint_box(ctx, self->thumbnail, &node->box, mean_of(self->format, &node->summary),
              (double)numbers / (double)sc_box_cells(&node->box));
}

/* The one or two pixels over a preview cell on some axis, and how many of its cells each has. */
typedef struct overlap {
    size_t pixel; /* the first, counted from 0 */
    double cells[2];
} overlap;

/* A pixel is at least as long as the part of a preview cell that lies in `shown`. */
static void find_overlaps(const sc_thumbnail *thumbnail, const sc_preview *preview,
                          const sc_box *shown, int axis, overlap *next)
{
    int64_t side = INT64_C(1) << preview->factor_log2[axis], start = shown->lower[axis];
    int64_t pixel = pixel_at(thumbnail, axis, start);
    int64_t border = pixel_start(thumbnail, axis, pixel + 1);

    while (start <= shown->upper[axis]) {
        int64_t end = SC_MIN(start + side - ((start - preview->block.lower[axis]) & (side - 1)),
                             shown->upper[axis] + 1);

        *next++ =
            (overlap){(size_t)(pixel - thumbnail->grid.lower[axis]),
                      {(double)(SC_MIN(end, border) - start), (double)SC_MAX(end - border, 0)}};
        if (end >= border)
            border = pixel_start(thumbnail, axis, ++pixel + 1);
        start = end;
    }
}

/* Adds the preview cells `first` to `first + count`, which are in one row, to a row of pixels. */
static void paint_preview_row(const painter *self, const sc_preview *preview, size_t first,
                              const overlap *columns, size_t count, double rows, sc_pixel *pixels)
{
    for (size_t i = 0; i < count; i++) {
        if (!sc_mask_get(preview->mask, first + i))
            continue;

        double value = sc_format_apply(self->format, preview->stored[first + i]);
        sc_pixel_add(&pixels[columns[i].pixel], value, rows * columns[i].cells[0]);
        if (columns[i].cells[1] > 0)
            sc_pixel_add(&pixels[columns[i].pixel + 1], value, rows * columns[i].cells[1]);
    }
}

/* Does what paint_preview does, but faster. It is for a flat block of the usual size. */
static bool paint_flat_preview(const painter *self, const sc_node *leaf, const sc_preview *preview)
{
    const sc_thumbnail *thumbnail = self->thumbnail;
    int y = leaf->box.ndims - 2, x = y + 1;
    overlap rows[MOST_OVERLAPS], columns[MOST_OVERLAPS];
    int64_t pixel[SC_MAX_DIMS];
    size_t first[2], count[2], side[2];
    sc_box shown;

    if (y < 0 || !sc_box_intersect(&leaf->box, &thumbnail->area, &shown))
        return false;
    for (int axis = y; axis <= x; axis++) {
        int64_t start = preview->block.lower[axis];
        int factor_log2 = preview->factor_log2[axis];

        side[axis - y] = (size_t)(sc_box_extent(&preview->block, axis) >> factor_log2);
        first[axis - y] = (size_t)((shown.lower[axis] - start) >> factor_log2);
        count[axis - y] =
            (size_t)((shown.upper[axis] - start) >> factor_log2) + 1 - first[axis - y];
        if (count[axis - y] > MOST_OVERLAPS ||
            !pixel_spans(thumbnail, axis, INT64_C(1) << factor_log2))
            return false;
        pixel[axis] = thumbnail->grid.lower[axis];
    }
    for (int axis = 0; axis < y; axis++) {
        if (sc_box_extent(&preview->block, axis) > 1)
            return false;
        pixel[axis] = pixel_at(thumbnail, axis, shown.lower[axis]);
    }
    find_overlaps(thumbnail, preview, &shown, y, rows);
    find_overlaps(thumbnail, preview, &shown, x, columns);

    sc_pixel *plane = thumbnail->pixels + sc_box_offset(&thumbnail->grid, pixel);
    size_t width = (size_t)sc_box_extent(&thumbnail->grid, x);
    for (size_t row = 0; row < count[0]; row++) {
        for (size_t i = 0; i < 2 && rows[row].cells[i] > 0; i++)
            paint_preview_row(self, preview, (first[0] + row) * side[1] + first[1], columns,
                              count[1], rows[row].cells[i], plane + (rows[row].pixel + i) * width);
    }
    return true;
}

static void paint_preview(const sc_context *ctx, painter *self, const sc_node *leaf,
                          const sc_preview *preview)
{
    sc_box grid = {.ndims = preview->block.ndims};

    if (paint_flat_preview(self, leaf, preview))
        return;
    for (int axis = 0; axis < grid.ndims; axis++)
        grid.upper[axis] = (sc_box_extent(&preview->block, axis) - 1) >> preview->factor_log2[axis];

    for (size_t cell = sc_mask_next(preview->mask, preview->cells, 0); cell < preview->cells;
         cell = sc_mask_next(preview->mask, preview->cells, cell + 1)) {
        sc_box box = preview->block;
        int64_t place[SC_MAX_DIMS];

        sc_box_position(&grid, cell, place);
        for (int axis = 0; axis < box.ndims; axis++) {
            box.lower[axis] += place[axis] << preview->factor_log2[axis];
            box.upper[axis] = box.lower[axis] + (INT64_C(1) << preview->factor_log2[axis]) - 1;
        }
        if (sc_box_intersect(&box, &leaf->box, &box))
            paint_box(ctx, self->thumbnail, &box,
                      sc_format_apply(self->format, preview->stored[cell]), 1);
    }
}

static bool is_within_a_pixel(const sc_thumbnail *thumbnail, const sc_box *box)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        if (!pixel_spans(thumbnail, axis, sc_box_extent(box, axis)))
            return false;
    }
    return true;
}

static bool synopsis_is_fine_enough(const sc_thumbnail *thumbnail, const sc_header *header)
{
    for (int axis = 0; axis < thumbnail->area.ndims; axis++) {
        int factor_log2 = SC_MIN(header->spec.options.levels, header->grid.block_log2[axis]);
        int64_t length =
            SC_MIN(INT64_C(1) << factor_log2, sc_box_extent(&header->spec.bounds, axis));

        if (!pixel_spans(thumbnail, axis, length))
            return false;
    }
    return true;
}

/*
 * Whether the node's mean may go to all the pixels over it. If the node has NULL cells, that can
 * fill a pixel that has no cell. A picture accepts that, but a synopsis does not.
 */
static bool may_blur(const sc_thumbnail *thumbnail, const sc_node *node)
{
    return !thumbnail->stored_only || node->summary.count == sc_box_cells(&node->box);
}

/*
 * Whether each preview cell lies under one pixel, given that a pixel is whole preview cells long.
 */
static bool is_aligned(const sc_thumbnail *thumbnail, const sc_preview *preview)
{
    for (int axis = 0; axis < thumbnail->area.ndims; axis++) {
        int64_t side = INT64_C(1) << preview->factor_log2[axis];

        if ((preview->block.lower[axis] - thumbnail->area.lower[axis]) % side != 0)
            return false;
    }
    return true;
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    painter *self = state;
    const sc_thumbnail *thumbnail = self->thumbnail;
    bool is_leaf = node->level == 0;

    if (thumbnail->nearest) {
        if (!pixels_centred_in(thumbnail, &node->box, &(sc_box){0}))
            *step = SC_STEP_SKIP;
        return SC_OK;
    }

    /* A leaf may straddle pixels, which blurs by less than one. Larger nodes are worth opening. */
    bool mean_will_do = node->constant || (is_leaf && is_within_a_pixel(thumbnail, &node->box) &&
                                           may_blur(thumbnail, node));
    if (!mean_will_do && whole) {
        sc_box pixels = pixels_over(thumbnail, &node->box);
        mean_will_do = sc_box_cells(&pixels) == 1;
    }
    if (!mean_will_do && is_leaf &&
        (thumbnail->stored_only || synopsis_is_fine_enough(thumbnail, &self->array->header))) {
        SC_TRY(sc_leaf_preview(ctx, &self->previews, self->array, node));
        if (self->previews.preview.present &&
            (may_blur(thumbnail, node) || is_aligned(thumbnail, &self->previews.preview))) {
            paint_preview(ctx, self, node, &self->previews.preview);
            *step = SC_STEP_SUMMARIZED;
            return SC_OK;
        }
        mean_will_do = thumbnail->stored_only && may_blur(thumbnail, node);
    }
    if (mean_will_do) {
        paint_node(ctx, self, node);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_pixel *pixel_of(const sc_thumbnail *thumbnail, const int64_t *position)
{
    int64_t pixel[SC_MAX_DIMS];

    for (int axis = 0; axis < thumbnail->grid.ndims; axis++)
        pixel[axis] = pixel_at(thumbnail, axis, position[axis]);
    return &thumbnail->pixels[sc_box_offset(&thumbnail->grid, pixel)];
}

/* Adds `length` dense cells from `start` on, which lie along the last axis within the area. */
static void add_row(const sc_thumbnail *thumbnail, const sc_cells *cells, const double *values,
                    const int64_t *start, int64_t length)
{
    int last = thumbnail->area.ndims - 1;
    int64_t columns = sc_box_extent(&thumbnail->area, last);
    int64_t pixels = sc_box_extent(&thumbnail->grid, last);
    int64_t progress = (start[last] - thumbnail->area.lower[last]) * pixels % columns;
    sc_pixel *pixel = pixel_of(thumbnail, start);
    size_t first = sc_box_offset(&cells->box, start);

    for (size_t slot = first; slot < first + (size_t)length; slot++) {
        if (sc_mask_get(cells->mask, slot))
            sc_pixel_add(pixel, values[slot], 1);
        progress += pixels;
        if (progress >= columns) {
            progress -= columns;
            pixel++;
        }
    }
}

static bool is_centre(const sc_thumbnail *thumbnail, const int64_t *position)
{
    for (int axis = 0; axis < thumbnail->area.ndims; axis++) {
        if (position[axis] !=
            pixel_centre(thumbnail, axis, pixel_at(thumbnail, axis, position[axis])))
            return false;
    }
    return true;
}

/* Adds those of some dense cells that lie at the centres of pixels. */
static void add_centres(sc_thumbnail *thumbnail, const sc_cells *cells, const double *values)
{
    int64_t pixel[SC_MAX_DIMS], position[SC_MAX_DIMS];
    sc_box pixels;

    if (!pixels_centred_in(thumbnail, &cells->box, &pixels))
        return;
    memcpy(pixel, pixels.lower, sizeof pixel);
    do {
        for (int axis = 0; axis < pixels.ndims; axis++)
            position[axis] = pixel_centre(thumbnail, axis, pixel[axis]);

        size_t slot = sc_box_offset(&cells->box, position);
        if (sc_mask_get(cells->mask, slot))
            sc_pixel_add(&thumbnail->pixels[sc_box_offset(&thumbnail->grid, pixel)], values[slot],
                         1);
    } while (sc_box_advance(&pixels, pixels.ndims, pixel));
}

void sc_thumbnail_add_cells(sc_thumbnail *thumbnail, const sc_cells *cells, const double *values)
{
    int64_t position[SC_MAX_DIMS];
    sc_box shown;

    if (cells->offsets != NULL) {
        for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
             slot = sc_cells_next(cells, slot + 1)) {
            sc_cells_position(cells, slot, position);
            if (sc_box_holds(&thumbnail->area, position) &&
                (!thumbnail->nearest || is_centre(thumbnail, position)))
                sc_pixel_add(pixel_of(thumbnail, position), values[slot], 1);
        }
    } else if (thumbnail->nearest) {
        add_centres(thumbnail, cells, values);
    } else if (sc_box_intersect(&cells->box, &thumbnail->area, &shown)) {
        int last = shown.ndims - 1;

        memcpy(position, shown.lower, sizeof position);
        do {
            add_row(thumbnail, cells, values, position, sc_box_extent(&shown, last));
        } while (sc_box_advance(&shown, last, position));
    }
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    painter *self = state;

    sc_thumbnail_add_cells(self->thumbnail, cells,
                           sc_value_buffer_fill(ctx, &self->buffer, cells, self->format));
    return SC_OK;
}

sc_status sc_thumbnail_add(sc_context *ctx, sc_thumbnail *thumbnail, sc_array *array)
{
    painter self = {
        .thumbnail = thumbnail, .format = &sc_array_spec(array)->format, .array = array};
    sc_query query = {.region = thumbnail->area, .always_use_tree = true};

    SC_TRY(sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = &self}));
    sc_leaf_buffer_release(ctx, &self.previews);
    sc_release(ctx, self.buffer.values);
    return SC_OK;
}

/* Each block of a synopsis is a thumbnail of the cells under it. */

typedef struct previewer {
    sc_array *array;
    sc_tiles input;
    sc_coarsening coarsening;
} previewer;

static bool positions_under(void *state, const sc_box *box, sc_box *source)
{
    *source = sc_fine_box(&((previewer *)state)->coarsening, box);
    return true;
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    previewer *self = state;
    sc_box area = sc_fine_box(&self->coarsening, &block->box);
    sc_thumbnail thumbnail = sc_thumbnail_open(ctx, &area, &block->box);

    thumbnail.stored_only = true;
    SC_TRY(sc_thumbnail_add(ctx, &thumbnail, self->array));
    for (size_t slot = 0; slot < block->slots; slot++) {
        if (sc_pixel_has_cells(&thumbnail.pixels[slot]))
            sc_cells_put(block, slot, sc_key_of_float64(sc_pixel_mean(&thumbnail.pixels[slot])));
    }
    sc_thumbnail_close(ctx, &thumbnail);
    return SC_OK;
}

static sc_status move_to_pixel(sc_context *ctx, void *state, sc_indexed_cell cell, sc_cell_list *to)
{
    const previewer *self = state;

    for (int axis = 0; axis < to->box.ndims; axis++)
        cell.position[axis] =
            (int32_t)sc_coarse_index(&self->coarsening, axis, cell.position[axis]);
    sc_cell_list_add(ctx, to, &cell);
    return SC_OK;
}

/* Scattered cells have no stored synopsis, so they are averaged. */
static sc_status merge_pixels(sc_context *ctx, void *state, const sc_cells *colliding,
                              sc_cells *cells)
{
    const sc_cell_format *format = &((previewer *)state)->input.spec.format;

    for (size_t slot = 0, next = 0; slot < cells->slots; slot++) {
        sc_pixel pixel = {0};

        for (size_t end = sc_next_position(colliding, next); next < end; next++) {
            sc_poll_at(ctx, next);
            sc_pixel_add(&pixel, sc_key_to_value(format, sc_cells_key(colliding, next)), 1);
        }
        sc_cells_put(cells, slot, sc_key_of_float64(sc_pixel_mean(&pixel)));
    }
    return SC_OK;
}

sc_status sc_synopsis(sc_context *ctx, sc_array *array, sc_bytes *result)
{
    int levels = sc_array_spec(array)->options.levels;
    previewer self = {.array = array,
                      .coarsening = sc_coarsening_uniform(
                          INT64_C(1) << (levels > 0 ? levels : SC_DEFAULT_LEVELS))};
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, array, &spec));
    sc_coarsen_spec(ctx, &self.coarsening, &spec);
    spec.format = sc_format_plain(SC_FLOAT64);
    spec.options = sc_options_default();

    sc_producer producer = {
        .fill = fill_block,
        .state = &self,
        .coverage = SC_WHERE_ANY,
        .inputs = {&self.input},
        .expected_cells = SC_MIN(sc_box_cells(&spec.bounds), array->header.summary.count),
        .relocation = &(sc_relocation){positions_under, move_to_pixel, merge_pixels, .cost = 0}};
    SC_TRY(sc_tiles_open_array(ctx, &self.input, array));
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, result));
    sc_tiles_close(ctx, &self.input);
    return SC_OK;
}
