/* Reads the tiles in batches with a margin, cuts those into patches, and writes the results. */
#include "core/ops/focal/moving_window.h"

#include "core/kernels/kernels.h"
#include "core/ops/combine_axes.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/geography/seam.h"
#include "core/ops/write.h"

enum {
    /* A batch spans many blocks, so that few of the tiles' blocks are decoded twice. */
    MOST_BATCH_CELLS = 1 << 18,
    MOST_CELLS_WITH_MARGIN = 4 * SC_MAX_WINDOW_CELLS,
    FEW_CELLS = 4, /* in a batch, of which the writer then wants only a few blocks */
};

/* Boxes are in the tiles' positions, unless a comment says otherwise. */
typedef struct mover {
    const sc_moving_window *window;
    sc_tiles *tiles;
    sc_array *reference;
    sc_box offsets;                /* with the tiles' rank */
    int64_t circle;                /* the columns after which a geographic grid repeats, or 0 */
    int64_t renumber[SC_MAX_DIMS]; /* from the reference's positions to the tiles' */

    sc_box batch;        /* no axes before the first */
    sc_spare_cells read; /* the batch with its margin */
    bool is_batch_sparse;

    sc_box computed; /* the positions that `results` has */
    sc_spare_cells patch_cells, results, wrapped;
    sc_value_buffer values;
    size_t *distances;
} mover;

sc_status sc_window_check(sc_context *ctx, const sc_tiles *tiles, const sc_box *offsets)
{
    bool is_closed = offsets->ndims > 0;

    for (int axis = 0; axis < offsets->ndims; axis++)
        is_closed &= offsets->lower[axis] > -SC_OPEN_END && offsets->upper[axis] < SC_OPEN_END;
    if (!is_closed)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "offsets cannot have an open end");
    if (offsets->ndims > tiles->spec.bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "the window has %d axes, but the layer has only %d",
                       offsets->ndims, tiles->spec.bounds.ndims);
    if (sc_box_cells(offsets) > SC_MAX_WINDOW_CELLS) {
        sc_error_record(ctx, SC_TOO_LARGE, "the window has more than the limit of %d cells",
                        SC_MAX_WINDOW_CELLS);
        return sc_hint(ctx, "Make the grid coarser first, with seacow_regrid or seacow_warp.");
    }
    return SC_OK;
}

/* What operations ask of a patch */

double *sc_patch_values(const sc_context *ctx, sc_window_patch *patch)
{
    const sc_cells *cells = patch->cells;
    size_t words = sc_mask_words(cells->slots);

    sc_cells_values(ctx, cells, patch->format, patch->values);
    for (size_t word = 0; word < words; word++) {
        uint64_t missing = ~cells->mask[word];

        if (missing != 0)
            ctx->kernels->masks[3]->paint(patch->values + word * 64, &missing, 1, 0);
    }
    memset(patch->values + words * 64, 0, 64 * sizeof(double));
    return patch->values;
}

void sc_patch_require(sc_window_patch *patch, size_t distance)
{
    if (patch->is_full)
        return;
    for (size_t first = 0; first < patch->windows; first += 64)
        patch->results->mask[first / 64] &= sc_mask_extract(
            patch->cells->mask, first + distance, (int)SC_MIN(patch->windows - first, 64));
}

/* Whether every cell in the window that starts at `slot` is finite. */
static bool is_window_finite(const sc_context *ctx, const sc_window_patch *patch, size_t slot)
{
    const sc_cells *cells = patch->cells;
    size_t count = sc_box_cells(&patch->shape);

    sc_poll(ctx);
    for (size_t i = 0; i < count; i++) {
        size_t neighbour = slot + patch->distances[i];

        if (sc_mask_get(cells->mask, neighbour) &&
            !isfinite(sc_key_to_value(patch->format, sc_cells_key(cells, neighbour))))
            return false;
    }
    return true;
}

sc_status sc_patch_put_sums(sc_context *ctx, sc_window_patch *patch, size_t word,
                            const double *sums)
{
    sc_cells *results = patch->results;
    uint64_t doubtful = ctx->kernels->lanes->not_finite(sums) & results->mask[word];

    sc_keys_from_native(ctx, SC_FLOAT64, sums, 64, (uint64_t *)results->keys + word * 64);
    for (; doubtful != 0; doubtful &= doubtful - 1) {
        int lane = sc_lowest_bit(doubtful);
        size_t slot = word * 64 + (size_t)lane;

        if (is_window_finite(ctx, patch, slot))
            return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: overflow");
        if (isnan(sums[lane]))
            sc_cells_put(results, slot, sc_key_of_float64(NAN));
    }
    return SC_OK;
}

/* Batches and patches */

static sc_box moved(sc_box box, const int64_t *steps, int sign)
{
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] += sign * steps[axis];
        box.upper[axis] += sign * steps[axis];
    }
    return box;
}

/* The positions that the windows of `box` cover. */
static sc_box with_margin(const mover *self, sc_box box)
{
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] += self->offsets.lower[axis];
        box.upper[axis] += self->offsets.upper[axis];
    }
    return box;
}

static uint64_t cells_with_margin(const mover *self, const sc_box *box)
{
    sc_box covered = with_margin(self, *box);
    return sc_box_cells(&covered);
}

static sc_cells *dense_cells(sc_context *ctx, sc_spare_cells *spare, sc_cell_type type, sc_box box)
{
    return sc_spare_cells_like(ctx, spare, type,
                               &(sc_cells){.box = box, .slots = sc_box_cells(&box)});
}

/* The largest node of the reference's tree that holds `wanted` and is not too large. */
static sc_box choose_batch(const mover *self, const sc_box *wanted)
{
    const sc_grid *grid = &self->reference->header.grid;
    sc_box own = moved(*wanted, self->renumber, -1), batch = own;

    for (int level = 0; level <= grid->root_level; level++) {
        sc_box node = sc_grid_node_box(grid, level, own.lower);

        sc_box_intersect(&node, &sc_array_spec(self->reference)->bounds, &node);
        sc_box_include(&node, &own);
        if (sc_box_cells(&node) > MOST_BATCH_CELLS ||
            cells_with_margin(self, &node) > MOST_CELLS_WITH_MARGIN)
            break;
        batch = node;
    }
    return moved(batch, self->renumber, 1);
}

static sc_status read_batch(sc_context *ctx, mover *self, const sc_box *wanted)
{
    self->batch = choose_batch(self, wanted);

    sc_cells *cells = dense_cells(ctx, &self->read, self->tiles->spec.format.type,
                                  with_margin(self, self->batch));
    SC_TRY(sc_tiles_paste_around(ctx, self->tiles, cells->box.ndims - 1, self->circle, cells,
                                 &self->wrapped));
    self->is_batch_sparse = sc_cells_count(ctx, cells) <= FEW_CELLS;
    return SC_OK;
}

static void find_distances(const sc_window_patch *patch, size_t *distances)
{
    size_t count = 1;

    distances[0] = 0;
    for (int axis = patch->shape.ndims - 1; axis >= 0; axis--) {
        size_t stride = sc_cells_stride(patch->cells, axis), inner = count;

        count *= (size_t)sc_box_extent(&patch->shape, axis);
        for (size_t i = inner; i < count; i++)
            distances[i] = distances[i - inner] + stride;
    }
}

/* Computes the results for `box`, which lies in the batch. */
static sc_status compute(sc_context *ctx, mover *self, const sc_box *box)
{
    sc_box covered = with_margin(self, *box);
    sc_window_patch patch = {
        .cells = dense_cells(ctx, &self->patch_cells, self->tiles->spec.format.type, covered),
        .format = &self->tiles->spec.format,
        .shape = moved(self->offsets, self->offsets.lower, -1),
        .results = dense_cells(ctx, &self->results, self->window->format.type,
                               moved(covered, self->offsets.lower, -1)),
        .distances = self->distances,
    };

    self->values.values = sc_reserve(ctx, self->values.values, &self->values.capacity,
                                     sc_padded_slots(patch.cells) + 64, sizeof(double));
    patch.values = self->values.values;
    patch.windows = sc_box_offset(&patch.results->box, box->upper) + 1;
    find_distances(&patch, self->distances);
    sc_cells_paste(patch.cells, &self->read.cells);
    patch.is_full = sc_cells_count(ctx, patch.cells) == patch.cells->slots;
    sc_mask_set_box(patch.results->mask, &patch.results->box, box);
    self->computed = *box;
    return self->window->apply(ctx, self->window->state, &patch);
}

static bool is_within(const sc_box *box, const sc_box *earlier)
{
    return earlier->ndims > 0 && sc_box_contains(earlier, box);
}

/* `block` is in the reference's positions. */
static sc_status fill_box(sc_context *ctx, mover *self, const sc_box *wanted, sc_cells *block)
{
    uint64_t covered = cells_with_margin(self, wanted);

    if (covered > MOST_CELLS_WITH_MARGIN) {
        sc_box halves[2];

        sc_box_halve(wanted, 0, wanted->ndims, halves);
        SC_TRY(fill_box(ctx, self, &halves[0], block));
        return fill_box(ctx, self, &halves[1], block);
    }
    if (!is_within(wanted, &self->batch))
        SC_TRY(read_batch(ctx, self, wanted));

    /* One block's patch stays in the processor's cache, but a wide margin is better shared. */
    bool is_margin_wide = covered > 2 * sc_box_cells(wanted) && !self->is_batch_sparse;
    if (!is_within(wanted, &self->computed))
        SC_TRY(compute(ctx, self, is_margin_wide ? &self->batch : wanted));

    sc_cells results = self->results.cells;
    results.box = moved(results.box, self->renumber, -1);
    sc_cells_paste(block, &results);
    return SC_OK;
}

/* The producer */

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    mover *self = state;
    sc_box box = moved(*wanted, self->renumber, 1);

    return fill_box(ctx, self, &box, block);
}

/* Gives the tiles' positions under the windows of a box of the result, before any wrap. */
static sc_seam_wraps wraps_of(const mover *self, const sc_box *box, sc_box *covered)
{
    *covered = with_margin(self, moved(*box, self->renumber, 1));
    return sc_seam_wraps_meeting(&self->tiles->spec.bounds, covered, box->ndims - 1, self->circle);
}

static bool source_of(void *state, const sc_box *box, sc_box *source)
{
    const mover *self = state;
    sc_seam_wraps wraps = wraps_of(self, box, source);
    int columns = box->ndims - 1;

    source->lower[columns] += wraps.first * self->circle;
    source->upper[columns] += wraps.last * self->circle;
    return wraps.first <= wraps.last && sc_box_intersect(source, &self->tiles->spec.bounds, source);
}

/* Finds how the tiles number the reference's cells, and gives `spec` what only the tiles have. */
static sc_status place_reference(sc_context *ctx, mover *self, sc_spec *spec)
{
    const sc_spec *layer = &self->tiles->spec;
    int ndims = spec->bounds.ndims;
    sc_axes_union axes = {0};

    if (ndims != layer->bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "the reference has %d axes, but the layer has %d",
                       ndims, layer->bounds.ndims);
    if (!spec->georeference.present)
        spec->georeference = layer->georeference;
    else if (layer->georeference.present &&
             sc_georeference_offset(ctx, spec, &layer->georeference, &self->renumber[ndims - 2],
                                    &self->renumber[ndims - 1]) != SC_OK)
        return sc_hint(ctx, "The reference must be on the layer's grid, as its own tiles are. "
                            "Bring the result onto another grid with seacow_warp.");

    SC_TRY(sc_axes_union_add(ctx, &axes, spec, &spec->bounds));
    SC_TRY(sc_axes_union_add(ctx, &axes, layer, &spec->bounds));
    return sc_axes_union_finish(ctx, &axes, spec);
}

sc_status sc_window_write(sc_context *ctx, sc_tiles *tiles, sc_array *reference,
                          const sc_moving_window *window, sc_bytes *result)
{
    mover self = {.window = window,
                  .tiles = tiles,
                  .reference = reference,
                  .offsets = window->offsets,
                  .circle = sc_columns_per_circle(&tiles->spec.georeference, SC_SEAM_TOLERANCE)};

    /* A cell bears on a whole window of results, so the writer should always go by blocks. */
    sc_relocation relocation = {.source_of = source_of, .cost = INFINITY};
    sc_producer producer = {.fill = fill_block,
                            .state = &self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {tiles},
                            .relocation = &relocation};
    sc_spec spec;

    SC_TRY(sc_array_full_spec(ctx, reference, &spec));
    SC_TRY(place_reference(ctx, &self, &spec));
    sc_spec_set_computed_format(&spec, window->format);
    if (window->fills_empty_windows) {
        producer.coverage = SC_EVERYWHERE;
        producer.expected_cells = sc_box_cells(&spec.bounds);
    }
    while (self.offsets.ndims < spec.bounds.ndims)
        self.offsets = sc_box_insert_axis(&self.offsets, 0, 0);
    SC_TRY(sc_seam_wraps_check(ctx, wraps_of(&self, &spec.bounds, &(sc_box){0})));
    self.distances = sc_allocate(ctx, sc_box_cells(&self.offsets) * sizeof(size_t));

    SC_TRY(sc_write(ctx, &spec, reference, &producer, result));
    sc_spare_cells_release(ctx, &self.read);
    sc_spare_cells_release(ctx, &self.patch_cells);
    sc_spare_cells_release(ctx, &self.results);
    sc_spare_cells_release(ctx, &self.wrapped);
    sc_release(ctx, self.values.values);
    sc_release(ctx, self.distances);
    return SC_OK;
}
