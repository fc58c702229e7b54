/* Paints each node, cell of the synopsis or cell on the pixels that it lies under. */
#include "core/ops/approximate/sketch.h"

#include "core/codec/block.h"

typedef struct sketcher {
    sc_sketch *sketch;
    const sc_cell_format *format;
    sc_array *array;
    sc_leaf_buffer previews;
    sc_value_buffer buffer;
} sketcher;

sc_sketch sc_sketch_open(sc_context *ctx, const sc_box *area, const sc_box *grid)
{
    return (sc_sketch){.area = *area,
                       .grid = *grid,
                       .pixels = sc_allocate_zeroed(ctx, sc_box_cells(grid) * sizeof(sc_pixel))};
}

void sc_sketch_close(sc_context *ctx, sc_sketch *sketch)
{
    sc_release(ctx, sketch->pixels);
}

/* The pixel over a position of the area. */
static int64_t pixel_at(const sc_sketch *sketch, int axis, int64_t position)
{
    return sketch->grid.lower[axis] + (position - sketch->area.lower[axis]) *
                                          sc_box_extent(&sketch->grid, axis) /
                                          sc_box_extent(&sketch->area, axis);
}

/* The first position under a pixel. */
static int64_t pixel_start(const sc_sketch *sketch, int axis, int64_t pixel)
{
    int64_t pixels = sc_box_extent(&sketch->grid, axis);
    int64_t scaled = (pixel - sketch->grid.lower[axis]) * sc_box_extent(&sketch->area, axis);

    return sketch->area.lower[axis] + (scaled + pixels - 1) / pixels;
}

static sc_box pixels_over(const sc_sketch *sketch, const sc_box *box)
{
    sc_box pixels = {.ndims = box->ndims};

    for (int axis = 0; axis < box->ndims; axis++) {
        pixels.lower[axis] = pixel_at(sketch, axis, box->lower[axis]);
        pixels.upper[axis] = pixel_at(sketch, axis, box->upper[axis]);
    }
    return pixels;
}

/* The position at the middle of a pixel. */
static int64_t pixel_centre(const sc_sketch *sketch, int axis, int64_t pixel)
{
    int64_t start = pixel_start(sketch, axis, pixel);

    return start + (pixel_start(sketch, axis, pixel + 1) - start) / 2;
}

/* The pixels whose centres lie in `box`; false if there are none. */
static bool pixels_centred_in(const sc_sketch *sketch, const sc_box *box, sc_box *pixels)
{
    sc_box shown;

    if (!sc_box_intersect(box, &sketch->area, &shown))
        return false;
    *pixels = pixels_over(sketch, &shown);
    for (int axis = 0; axis < shown.ndims; axis++) {
        pixels->lower[axis] += pixel_centre(sketch, axis, pixels->lower[axis]) < shown.lower[axis];
        pixels->upper[axis] -= pixel_centre(sketch, axis, pixels->upper[axis]) > shown.upper[axis];
        if (pixels->lower[axis] > pixels->upper[axis])
            return false;
    }
    return true;
}

/* Whether a pixel is at least `length` cells long on `axis`. */
static bool pixel_spans(const sc_sketch *sketch, int axis, int64_t length)
{
    return length * sc_box_extent(&sketch->grid, axis) <= sc_box_extent(&sketch->area, axis);
}

/* Adds `density` cells of one value for each position of `box`. */
static void paint_box(const sc_context *ctx, sc_sketch *sketch, const sc_box *box, double value,
                      double density)
{
    sc_box shown;
    if (!sc_box_intersect(box, &sketch->area, &shown))
        return;

    sc_box pixels = pixels_over(sketch, &shown);
    int64_t pixel[SC_MAX_DIMS];
    size_t done = 0;

    memcpy(pixel, pixels.lower, sizeof pixel);
    do {
        double weight = density;

        sc_poll_at(ctx, done++);
        for (int axis = 0; axis < shown.ndims; axis++) {
            int64_t start = shown.lower[axis], end = shown.upper[axis] + 1;

            if (pixel[axis] > pixels.lower[axis])
                start = pixel_start(sketch, axis, pixel[axis]);
            if (pixel[axis] < pixels.upper[axis])
                end = pixel_start(sketch, axis, pixel[axis] + 1);
            weight *= (double)(end - start);
        }
        sc_pixel_add(&sketch->pixels[sc_box_offset(&sketch->grid, pixel)], value, weight);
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

static void paint_node(const sc_context *ctx, sketcher *self, const sc_node *node)
{
    uint64_t numbers = sc_summary_numbers(&node->summary);

    paint_box(ctx, self->sketch, &node->box, mean_of(self->format, &node->summary),
              (double)numbers / (double)sc_box_cells(&node->box));
}

static void paint_preview(const sc_context *ctx, sketcher *self, const sc_node *leaf,
                          const sc_preview *preview)
{
    sc_box groups = {.ndims = preview->block.ndims};

    for (int axis = 0; axis < groups.ndims; axis++)
        groups.upper[axis] =
            (sc_box_extent(&preview->block, axis) - 1) >> preview->factor_log2[axis];

    for (size_t group = sc_mask_next(preview->mask, preview->groups, 0); group < preview->groups;
         group = sc_mask_next(preview->mask, preview->groups, group + 1)) {
        sc_box box = preview->block;
        int64_t place[SC_MAX_DIMS];

        sc_box_position(&groups, group, place);
        for (int axis = 0; axis < box.ndims; axis++) {
            box.lower[axis] += place[axis] << preview->factor_log2[axis];
            box.upper[axis] = box.lower[axis] + (INT64_C(1) << preview->factor_log2[axis]) - 1;
        }
        if (sc_box_intersect(&box, &leaf->box, &box))
            paint_box(ctx, self->sketch, &box,
                      sc_format_apply(self->format, preview->stored[group]), 1);
    }
}

static bool is_within_a_pixel(const sc_sketch *sketch, const sc_box *box)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        if (!pixel_spans(sketch, axis, sc_box_extent(box, axis)))
            return false;
    }
    return true;
}

static bool synopsis_is_fine_enough(const sc_sketch *sketch, const sc_header *header)
{
    for (int axis = 0; axis < sketch->area.ndims; axis++) {
        int factor_log2 = SC_MIN(header->spec.options.levels, header->grid.block_log2[axis]);
        int64_t length = SC_MIN(INT64_C(1) << factor_log2, sc_box_extent(&sketch->area, axis));

        if (!pixel_spans(sketch, axis, length))
            return false;
    }
    return true;
}

/*
 * Whether a mean may go to all the pixels under it. Where the node has NULL cells, that can fill a
 * pixel that has no cell, which only a picture accepts.
 */
static bool may_blur(const sc_sketch *sketch, const sc_node *node)
{
    return !sketch->stored_only || node->summary.count == sc_box_cells(&node->box);
}

/* Whether each group of a synopsis lies under one pixel, given that pixels are whole groups long.
 */
static bool is_aligned(const sc_sketch *sketch, const sc_preview *preview)
{
    for (int axis = 0; axis < sketch->area.ndims; axis++) {
        int64_t side = INT64_C(1) << preview->factor_log2[axis];

        if ((preview->block.lower[axis] - sketch->area.lower[axis]) % side != 0)
            return false;
    }
    return true;
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    sketcher *self = state;
    const sc_sketch *sketch = self->sketch;
    bool is_leaf = node->level == 0;

    if (sketch->nearest) {
        if (!pixels_centred_in(sketch, &node->box, &(sc_box){0}))
            *step = SC_STEP_SKIP;
        return SC_OK;
    }

    /* A leaf may straddle pixels, which blurs by less than one. Larger nodes are worth opening. */
    bool mean_will_do = node->constant || (is_leaf && is_within_a_pixel(sketch, &node->box) &&
                                           may_blur(sketch, node));
    if (!mean_will_do && whole) {
        sc_box pixels = pixels_over(sketch, &node->box);
        mean_will_do = sc_box_cells(&pixels) == 1;
    }
    if (!mean_will_do && is_leaf &&
        (sketch->stored_only || synopsis_is_fine_enough(sketch, &self->array->header))) {
        SC_TRY(sc_leaf_preview(ctx, &self->previews, self->array, node));
        if (self->previews.preview.present &&
            (may_blur(sketch, node) || is_aligned(sketch, &self->previews.preview))) {
            paint_preview(ctx, self, node, &self->previews.preview);
            *step = SC_STEP_SUMMARIZED;
            return SC_OK;
        }
        mean_will_do = sketch->stored_only && may_blur(sketch, node);
    }
    if (mean_will_do) {
        paint_node(ctx, self, node);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_pixel *pixel_of(const sc_sketch *sketch, const int64_t *position)
{
    int64_t pixel[SC_MAX_DIMS];

    for (int axis = 0; axis < sketch->grid.ndims; axis++)
        pixel[axis] = pixel_at(sketch, axis, position[axis]);
    return &sketch->pixels[sc_box_offset(&sketch->grid, pixel)];
}

/* Adds `length` dense cells from `start` on, which lie along the last axis within the area. */
static void add_row(const sc_sketch *sketch, const sc_cells *cells, const double *values,
                    const int64_t *start, int64_t length)
{
    int last = sketch->area.ndims - 1;
    int64_t columns = sc_box_extent(&sketch->area, last);
    int64_t pixels = sc_box_extent(&sketch->grid, last);
    int64_t progress = (start[last] - sketch->area.lower[last]) * pixels % columns;
    sc_pixel *pixel = pixel_of(sketch, start);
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

static bool is_centre(const sc_sketch *sketch, const int64_t *position)
{
    for (int axis = 0; axis < sketch->area.ndims; axis++) {
        if (position[axis] != pixel_centre(sketch, axis, pixel_at(sketch, axis, position[axis])))
            return false;
    }
    return true;
}

/* Adds those of some dense cells that lie at the centres of pixels. */
static void add_centres(sc_sketch *sketch, const sc_cells *cells, const double *values)
{
    int64_t pixel[SC_MAX_DIMS], position[SC_MAX_DIMS];
    sc_box pixels;

    if (!pixels_centred_in(sketch, &cells->box, &pixels))
        return;
    memcpy(pixel, pixels.lower, sizeof pixel);
    do {
        for (int axis = 0; axis < pixels.ndims; axis++)
            position[axis] = pixel_centre(sketch, axis, pixel[axis]);

        size_t slot = sc_box_offset(&cells->box, position);
        if (sc_mask_get(cells->mask, slot))
            sc_pixel_add(&sketch->pixels[sc_box_offset(&sketch->grid, pixel)], values[slot], 1);
    } while (sc_box_advance(&pixels, pixels.ndims, pixel));
}

void sc_sketch_add_cells(sc_sketch *sketch, const sc_cells *cells, const double *values)
{
    int64_t position[SC_MAX_DIMS];
    sc_box shown;

    if (cells->offsets != NULL) {
        for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
             slot = sc_cells_next(cells, slot + 1)) {
            sc_cells_position(cells, slot, position);
            if (sc_box_holds(&sketch->area, position) &&
                (!sketch->nearest || is_centre(sketch, position)))
                sc_pixel_add(pixel_of(sketch, position), values[slot], 1);
        }
    } else if (sketch->nearest) {
        add_centres(sketch, cells, values);
    } else if (sc_box_intersect(&cells->box, &sketch->area, &shown)) {
        int last = shown.ndims - 1;

        memcpy(position, shown.lower, sizeof position);
        do {
            add_row(sketch, cells, values, position, sc_box_extent(&shown, last));
        } while (sc_box_advance(&shown, last, position));
    }
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sketcher *self = state;

    sc_sketch_add_cells(self->sketch, cells,
                        sc_value_buffer_fill(ctx, &self->buffer, cells, self->format));
    return SC_OK;
}

sc_status sc_sketch_add(sc_context *ctx, sc_sketch *sketch, sc_array *array)
{
    sketcher self = {.sketch = sketch, .format = &sc_array_spec(array)->format, .array = array};
    sc_query query = {.region = sketch->area, .always_use_tree = true};

    SC_TRY(sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = &self}));
    sc_leaf_buffer_release(ctx, &self.previews);
    sc_release(ctx, self.buffer.values);
    return SC_OK;
}
