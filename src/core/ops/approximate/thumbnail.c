/*
 * Adds each part of an array to the pixels that it lies under, from the coarsest source that will
 * do: a node's summary, a leaf's preview, or its cells.
 */
#include "core/ops/approximate/thumbnail.h"

#include "core/codec/block.h"

enum {
    MOST_OVERLAPS = 32,
    USUAL_SIDE = 8, /* of a raster's preview, in preview cells */
    MOST_BYTES_AHEAD = 16 * 1024,
};

typedef struct painter {
    sc_thumbnail *thumbnail;
    const sc_cell_format *format;
    sc_array *array;
    bool uses_synopsis;
    sc_leaf_buffer previews;
    sc_value_buffer buffer;
} painter;

sc_thumbnail sc_thumbnail_open(sc_context *ctx, const sc_box *area, const sc_box *grid)
{
    sc_thumbnail thumbnail = {.area = *area,
                              .grid = *grid,
                              .pixels =
                                  sc_allocate_zeroed(ctx, sc_box_cells(grid) * sizeof(sc_pixel))};

    for (int axis = 0; axis < area->ndims; axis++) {
        if (sc_box_extent(area, axis) % sc_box_extent(grid, axis) == 0)
            thumbnail.even_length[axis] = sc_box_extent(area, axis) / sc_box_extent(grid, axis);
    }
    return thumbnail;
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

/* For the `count` preview cells that `shown` meets on an axis. None is longer than a pixel. */
static void find_overlaps(const sc_thumbnail *thumbnail, const sc_preview *preview,
                          const sc_box *shown, int axis, size_t count, overlap *overlaps)
{
    int64_t side = INT64_C(1) << preview->factor_log2[axis], start = shown->lower[axis];
    int64_t pixel = pixel_at(thumbnail, axis, start);
    int64_t border = pixel_start(thumbnail, axis, pixel + 1);
    int64_t even = thumbnail->even_length[axis];

    for (size_t i = 0; i < count; i++) {
        int64_t end = SC_MIN(start + side - ((start - preview->block.lower[axis]) & (side - 1)),
                             shown->upper[axis] + 1);

        overlaps[i] =
            (overlap){(size_t)(pixel - thumbnail->grid.lower[axis]),
                      {(double)(SC_MIN(end, border) - start), (double)SC_MAX(end - border, 0)}};
        if (end >= border) {
            pixel++;
            border = even > 0 ? border + even : pixel_start(thumbnail, axis, pixel + 1);
        }
        start = end;
    }
}

/* The part of a flat block's preview that lies in the area. */
typedef struct flat_preview {
    size_t first, stride; /* in preview cells */
    size_t row_count, column_count;
    overlap rows[MOST_OVERLAPS], columns[MOST_OVERLAPS];
    sc_pixel *plane;
    size_t width; /* of the plane */
} flat_preview;

/* False unless the block is flat and of a usual size, and no preview cell exceeds a pixel. */
static bool lay_flat(const sc_thumbnail *thumbnail, const sc_node *leaf, const sc_preview *preview,
                     flat_preview *flat)
{
    int y = leaf->box.ndims - 2, x = y + 1;
    size_t first[2], count[2], plane = 0;
    sc_box shown;

    if (y < 0 || !sc_box_intersect(&leaf->box, &thumbnail->area, &shown))
        return false;
    for (int axis = 0; axis < y; axis++) {
        if (sc_box_extent(&preview->block, axis) > 1)
            return false;
        plane =
            plane * (size_t)sc_box_extent(&thumbnail->grid, axis) +
            (size_t)(pixel_at(thumbnail, axis, shown.lower[axis]) - thumbnail->grid.lower[axis]);
    }
    for (int axis = y; axis <= x; axis++) {
        int64_t start = preview->block.lower[axis];
        int factor_log2 = preview->factor_log2[axis];

        first[axis - y] = (size_t)((shown.lower[axis] - start) >> factor_log2);
        count[axis - y] =
            (size_t)((shown.upper[axis] - start) >> factor_log2) + 1 - first[axis - y];
        if (count[axis - y] > MOST_OVERLAPS ||
            !pixel_spans(thumbnail, axis, INT64_C(1) << factor_log2))
            return false;
    }
    flat->stride = (size_t)(sc_box_extent(&preview->block, x) >> preview->factor_log2[x]);
    flat->first = first[0] * flat->stride + first[1];
    flat->width = (size_t)sc_box_extent(&thumbnail->grid, x);
    flat->plane =
        thumbnail->pixels + plane * flat->width * (size_t)sc_box_extent(&thumbnail->grid, y);
    flat->row_count = count[0];
    flat->column_count = count[1];
    find_overlaps(thumbnail, preview, &shown, y, count[0], flat->rows);
    find_overlaps(thumbnail, preview, &shown, x, count[1], flat->columns);
    return true;
}

static void paint_each_cell(const painter *self, const sc_preview *preview,
                            const flat_preview *flat)
{
    for (size_t row = 0; row < flat->row_count; row++) {
        for (size_t column = 0; column < flat->column_count; column++) {
            size_t cell = flat->first + row * flat->stride + column;
            const overlap *down = &flat->rows[row], *across = &flat->columns[column];
            sc_pixel *corner = flat->plane + down->pixel * flat->width + across->pixel;

            for (size_t i = 0; i < 4 && sc_mask_get(preview->mask, cell); i++) {
                double cells = down->cells[i / 2] * across->cells[i % 2];

                if (cells > 0)
                    sc_pixel_add(corner + i / 2 * flat->width + i % 2,
                                 sc_format_apply(self->format, preview->stored[cell]), cells);
            }
        }
    }
}

static void add_total(const sc_cell_format *format, sc_pixel *pixel, double stored, double cells)
{
    pixel->total =
        (pixel->cells > 0 ? pixel->total : 0) + (stored * format->scale + cells * format->offset);
    pixel->cells += cells;
}

/* Adds a sum for each column of the preview, over `height` rows of cells, to a row of pixels. */
static void paint_column_sums(sc_cell_format format, const flat_preview *flat, const double *sums,
                              double height, size_t row)
{
    const overlap *column = flat->columns, *last = column + flat->column_count - 1;
    sc_pixel *pixels = flat->plane + row * flat->width;
    double total = 0, width = 0;

    for (; column <= last; column++, sums++) {
        total += *sums * column->cells[0];
        width += column->cells[0];
        if (column < last && column[1].pixel == column->pixel)
            continue;
        add_total(&format, &pixels[column->pixel], total, width * height);
        total = *sums * column->cells[1];
        width = column->cells[1];
    }
    if (width > 0)
        add_total(&format, &pixels[last->pixel + 1], total, width * height);
}

/* Adds up the rows under each row of pixels first, so that each pixel is touched once. */
static void paint_by_sums(const painter *self, const sc_preview *preview, const flat_preview *flat)
{
    const overlap *row = flat->rows, *last = row + flat->row_count - 1;
    const double *stored = preview->stored + flat->first;
    double sums[MOST_OVERLAPS] = {0}, height = 0;

    for (; row <= last; row++, stored += flat->stride) {
        for (size_t i = 0; i < flat->column_count; i++)
            sums[i] += stored[i] * row->cells[0];
        height += row->cells[0];
        if (row < last && row[1].pixel == row->pixel)
            continue;
        paint_column_sums(*self->format, flat, sums, height, row->pixel);
        for (size_t i = 0; i < flat->column_count; i++)
            sums[i] = stored[i] * row->cells[1];
        height = row->cells[1];
    }
    if (height > 0)
        paint_column_sums(*self->format, flat, sums, height, last->pixel + 1);
}

/* Whether every preview cell is there, and no term of a sum can overflow. */
static bool has_plain_sums(const painter *self, const sc_node *leaf, const sc_preview *preview)
{
    const sc_cell_format *format = self->format;
    double largest = fabs(sc_key_to_double(format->type, leaf->summary.min)) +
                     fabs(sc_key_to_double(format->type, leaf->summary.max));
    bool is_full = preview->cells % 64 == 0;

    for (size_t word = 0; word < preview->cells / 64; word++)
        is_full &= preview->mask[word] == UINT64_MAX;
    return is_full && largest * (1 + fabs(format->scale)) + fabs(format->offset) < SC_HUGE_VALUE;
}

/*
 * The usual case in an overview: a whole flat block with a preview of 8 by 8, that is cut evenly
 * into pixels. Returns false for any other.
 */
static bool paint_aligned(const painter *self, const sc_node *leaf, const sc_preview *preview)
{
    const sc_thumbnail *thumbnail = self->thumbnail;
    int y = leaf->box.ndims - 2, x = y + 1;
    size_t steps[2], corner = 0;

    if (y != 0 || preview->cells != USUAL_SIDE * USUAL_SIDE)
        return false;
    for (int axis = y; axis <= x; axis++) {
        int64_t length = thumbnail->even_length[axis], side = sc_box_extent(&leaf->box, axis);
        int64_t start = leaf->box.lower[axis] - thumbnail->area.lower[axis];

        steps[axis] = (size_t)(length >> preview->factor_log2[axis]);
        if (side != USUAL_SIDE << preview->factor_log2[axis] || steps[axis] == 0 ||
            ((side | start) & (length - 1)) != 0 || (length & (length - 1)) != 0 || start < 0 ||
            leaf->box.upper[axis] > thumbnail->area.upper[axis])
            return false;
        corner = corner * (size_t)sc_box_extent(&thumbnail->grid, axis) +
                 (size_t)(start >> sc_lowest_bit((uint64_t)length));
    }

    sc_cell_format format = *self->format;
    double cells = (double)(thumbnail->even_length[y] * thumbnail->even_length[x]);
    double weight = (double)(1 << (preview->factor_log2[y] + preview->factor_log2[x]));
    for (size_t row = 0; row < USUAL_SIDE; corner += (size_t)sc_box_extent(&thumbnail->grid, x)) {
        double sums[USUAL_SIDE] = {0};
        size_t count = USUAL_SIDE;

        for (size_t end = row + steps[y]; row < end; row++) {
            for (size_t i = 0; i < USUAL_SIDE; i++)
                sums[i] += preview->stored[row * USUAL_SIDE + i];
        }
        for (; count * steps[x] > USUAL_SIDE; count /= 2) {
            for (size_t i = 0; i < USUAL_SIDE / 2; i++)
                sums[i] = sums[2 * i] + sums[2 * i + 1];
        }
        for (size_t i = 0; i < count; i++)
            add_total(&format, &thumbnail->pixels[corner + i], sums[i] * weight, cells);
    }
    return true;
}

static void paint_preview(const sc_context *ctx, painter *self, const sc_node *leaf,
                          const sc_preview *preview)
{
    sc_box grid = {.ndims = preview->block.ndims};
    bool is_plain = has_plain_sums(self, leaf, preview);
    flat_preview flat;

    if (is_plain && paint_aligned(self, leaf, preview))
        return;
    if (lay_flat(self->thumbnail, leaf, preview, &flat)) {
        (is_plain ? paint_by_sums : paint_each_cell)(self, preview, &flat);
        return;
    }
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

/* A quick test, which allows for pixels that are a cell longer than others. */
static bool may_be_under_one_pixel(const sc_thumbnail *thumbnail, const sc_box *box)
{
    int last = box->ndims - 1;

    return pixel_spans(thumbnail, last, sc_box_extent(box, last) - 1);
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

/* A tile's whole synopsis costs hardly more to read than one leaf's. */
static sc_status read_synopsis_ahead(sc_context *ctx, sc_array *array)
{
    sc_span synopsis = array->header.sections[SC_SECTION_SYNOPSIS];

    if (synopsis.size > MOST_BYTES_AHEAD || sc_layout_of(array)->preview == NULL)
        return SC_OK;
    return sc_fetch_ahead(ctx, &array->fetcher, SC_SECTION_SYNOPSIS, synopsis);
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
    if (!mean_will_do && whole && may_be_under_one_pixel(thumbnail, &node->box)) {
        sc_box pixels = pixels_over(thumbnail, &node->box);
        mean_will_do = sc_box_cells(&pixels) == 1;
    }
    if (!mean_will_do && is_leaf && self->uses_synopsis) {
        if (self->previews.preview.cells == 0)
            SC_TRY(read_synopsis_ahead(ctx, self->array));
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
    painter self = {.thumbnail = thumbnail,
                    .format = &sc_array_spec(array)->format,
                    .array = array,
                    .uses_synopsis = thumbnail->stored_only ||
                                     synopsis_is_fine_enough(thumbnail, &array->header)};
    sc_query query = {.region = thumbnail->area, .always_use_tree = true};

    SC_TRY(sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = &self}));
    sc_leaf_buffer_release(ctx, &self.previews);
    sc_release(ctx, self.buffer.values);
    return SC_OK;
}
