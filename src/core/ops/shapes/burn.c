/* Paints cells through a polygon mask. */
#include "core/ops/shapes/burn.h"

#include <inttypes.h>

#include "core/kernels/kernels.h"
#include "core/ops/change/change.h"
#include "core/ops/write.h"

enum {
    PATCH_SIDE = 64,
    PATCH_WORDS = PATCH_SIDE * PATCH_SIDE / 64,
    /* A box with fewer positions is surely not too large to paint. */
    FEWEST_COUNTED_LOG2 = 28,
    MOST_HALVINGS = 10,
};

/* Sets the mask of `places` where the geometry takes a position. It needs no keys. */
static void find_taken(sc_context *ctx, sc_polygon_mask *polygon, sc_cells *places)
{
    sc_mask_set_all(places->mask, places->slots);
    sc_cells_keep_region(places, &polygon->box);
    if (sc_box_overlaps(&places->box, &polygon->box))
        sc_polygon_mask_apply(ctx, polygon, places);
}

/* Gives the cells that are set in `taken` the key, or erases them. */
static void paint(const sc_context *ctx, sc_cells *cells, const uint64_t *taken,
                  const uint64_t *key)
{
    size_t words = sc_mask_words(cells->slots);

    if (key == NULL) {
        sc_mask_subtract(cells->mask, taken, cells->slots);
        return;
    }
    ctx->kernels->masks[sc_type_size_log2(cells->type)]->paint(cells->keys, taken, words, *key);
    for (size_t word = 0; word < words; word++)
        cells->mask[word] |= taken[word];
}

/* Burning */

typedef struct burner {
    sc_polygon_mask polygon;
    const uint64_t *key;
    sc_tiles input;
    sc_spare_cells taken;
} burner;

static sc_status fill_burnt(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells)
{
    burner *self = state;
    sc_cells *taken = sc_spare_cells_like(ctx, &self->taken, SC_UINT8, cells);

    if (self->key == NULL)
        SC_TRY(sc_tiles_paste(ctx, &self->input, cells));
    find_taken(ctx, &self->polygon, taken);
    paint(ctx, cells, taken->mask, self->key);
    return SC_OK;
}

static sc_match match_taken(sc_context *ctx, void *state, const sc_box *box)
{
    return sc_polygon_mask_match_any(ctx, &((burner *)state)->polygon, box);
}

static sc_match match_spared(sc_context *ctx, void *state, const sc_box *box)
{
    sc_match taken = match_taken(ctx, state, box);

    return taken == SC_MATCH_SOME ? taken : taken == SC_MATCH_ALL ? SC_MATCH_NONE : SC_MATCH_ALL;
}

static sc_status erase(sc_context *ctx, burner *self, sc_array *array, sc_bytes *result)
{
    sc_producer producer = {.fill = fill_burnt,
                            .state = self,
                            .coverage = SC_WHERE_ANY,
                            .inputs = {&self->input},
                            .keeps = match_spared};

    SC_TRY(sc_array_load_axes(ctx, array));
    SC_TRY(sc_tiles_open_array(ctx, &self->input, array));
    SC_TRY(sc_write(ctx, sc_array_spec(array), array, &producer, result));
    sc_tiles_close(ctx, &self->input);
    return SC_OK;
}

static sc_match match_painted(sc_context *ctx, void *state, const sc_box *box)
{
    return match_taken(ctx, state, box) == SC_MATCH_NONE ? SC_MATCH_NONE : SC_MATCH_SOME;
}

/*
 * A lower bound on the positions that the geometry takes, from the large boxes that it fills. Rows
 * and columns are halved in turn, so that a long, narrow triangle fills some boxes too.
 */
static uint64_t count_surely_taken(sc_context *ctx, burner *self, const sc_box *box, int halvings)
{
    uint64_t positions = sc_box_cells(box);
    sc_box halves[2];

    if (positions >> FEWEST_COUNTED_LOG2 == 0)
        return 0;

    sc_match match = match_taken(ctx, self, box);
    if (match != SC_MATCH_SOME || halvings == MOST_HALVINGS)
        return match == SC_MATCH_ALL ? positions : 0;

    int axis = box->ndims - 1 - halvings % 2;
    if (sc_box_extent(box, axis) == 1)
        return count_surely_taken(ctx, self, box, halvings + 1);
    sc_box_halve(box, axis, axis + 1, halves);
    return count_surely_taken(ctx, self, &halves[0], halvings + 1) +
           count_surely_taken(ctx, self, &halves[1], halvings + 1);
}

/*
 * The new cells are made as an array of their own and laid over the old, which copies the blocks
 * that they do not meet, and goes by cells if the array is scattered.
 */
static sc_status overlay(sc_context *ctx, burner *self, sc_array *array, sc_bytes *result)
{
    const sc_spec *own = sc_array_spec(array);
    sc_spec spec = sc_spec_plain(own->format.type, &self->polygon.box);
    sc_producer producer = {.fill = fill_burnt,
                            .state = self,
                            .keeps = match_painted,
                            .expected_cells = count_surely_taken(ctx, self, &spec.bounds, 0)};
    sc_bytes bytes;
    sc_array patch;

    spec.format = own->format;
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, &bytes));

    sc_source source = sc_source_in_memory(bytes.data, bytes.size);
    SC_TRY(sc_array_open(ctx, &source, &patch));
    SC_TRY(sc_overlay(ctx, array, &patch, result));
    sc_array_close(&patch);
    sc_bytes_release(ctx, bytes);
    return SC_OK;
}

sc_status sc_burn(sc_context *ctx, sc_array *array, const sc_geometry *geometry, sc_cell_rule rule,
                  const double *value, sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    uint64_t key = 0;
    burner self = {.key = value != NULL ? &key : NULL};

    *result = (sc_bytes){0};
    if (value != NULL)
        SC_TRY(sc_key_of_value(ctx, &spec->format, *value, &key));
    SC_TRY(sc_polygon_mask_open(ctx, spec, geometry, rule, &self.polygon));
    sc_polygon_mask_find_box(&self.polygon, spec, true);
    if (!self.polygon.empty)
        SC_TRY(value != NULL ? overlay(ctx, &self, array, result)
                             : erase(ctx, &self, array, result));
    sc_spare_cells_release(ctx, &self.taken);
    sc_polygon_mask_close(ctx, &self.polygon);
    return SC_OK;
}

/* Rasterizing */

/* The numbers of the patches that meet the rows and columns of `box`, which is in the bounds. */
static sc_box patches_under(const sc_spec *spec, const sc_box *box)
{
    sc_box bounds = sc_box_last_axes(&spec->bounds, 2), numbers = sc_box_last_axes(box, 2);

    for (int axis = 0; axis < 2; axis++) {
        numbers.lower[axis] = (numbers.lower[axis] - bounds.lower[axis]) / PATCH_SIDE;
        numbers.upper[axis] = (numbers.upper[axis] - bounds.lower[axis]) / PATCH_SIDE;
    }
    return numbers;
}

sc_status sc_rasterizer_open(sc_context *ctx, sc_rasterizer *rasterizer, const sc_spec *reference)
{
    sc_box map = sc_box_last_axes(&reference->bounds, 2);

    SC_TRY(sc_georeference_require(ctx, reference));
    if (sc_box_cells(&map) > SC_MAX_RASTERIZED_CELLS) {
        sc_error_record(ctx, SC_TOO_LARGE,
                        "reference has %" PRIu64 " cells in its rows and columns; the limit is %d",
                        sc_box_cells(&map), SC_MAX_RASTERIZED_CELLS);
        return sc_hint(ctx, "Rasterize onto smaller tiles, such as those of seacow_grid_over.");
    }
    rasterizer->spec = sc_spec_plain(SC_FLOAT64, &reference->bounds);
    rasterizer->spec.georeference = reference->georeference;
    memcpy(rasterizer->spec.axes, reference->axes, sizeof reference->axes);
    rasterizer->numbers = patches_under(reference, &map);
    rasterizer->patches = (sc_cells **)sc_allocate_zeroed(ctx, sc_box_cells(&rasterizer->numbers) *
                                                                   sizeof *rasterizer->patches);
    return SC_OK;
}

static void draw_on_patch(sc_context *ctx, sc_rasterizer *rasterizer, sc_polygon_mask *polygon,
                          const int64_t *number, const uint64_t *key)
{
    sc_cells **patch = &rasterizer->patches[sc_box_offset(&rasterizer->numbers, number)];
    uint64_t mask[PATCH_WORDS];
    sc_cells taken = {.box = sc_box_last_axes(&rasterizer->spec.bounds, 2), .mask = mask};

    for (int axis = 0; axis < 2; axis++) {
        taken.box.lower[axis] += number[axis] * PATCH_SIDE;
        taken.box.upper[axis] =
            SC_MIN(taken.box.upper[axis], taken.box.lower[axis] + PATCH_SIDE - 1);
    }
    taken.slots = sc_box_cells(&taken.box);
    sc_poll(ctx);
    find_taken(ctx, polygon, &taken);
    if (sc_mask_is_empty(mask, taken.slots) || (*patch == NULL && key == NULL))
        return;
    if (*patch == NULL) {
        *patch = sc_allocate(ctx, sizeof **patch);
        **patch = sc_cells_allocate(ctx, SC_FLOAT64, &taken.box);
    }
    paint(ctx, *patch, mask, key);
}

sc_status sc_rasterizer_add(sc_context *ctx, sc_rasterizer *rasterizer, const sc_geometry *geometry,
                            const double *value)
{
    sc_box bounds = sc_box_last_axes(&rasterizer->spec.bounds, 2);
    sc_spec map = sc_spec_plain(SC_FLOAT64, &bounds);
    uint64_t key = value != NULL ? sc_key_of_float64(*value) : 0;
    sc_polygon_mask polygon;

    map.georeference = rasterizer->spec.georeference;
    SC_TRY(sc_polygon_mask_open(ctx, &map, geometry, SC_THIN_LINES, &polygon));
    sc_polygon_mask_find_box(&polygon, &map, true);
    if (!polygon.empty) {
        sc_box numbers = patches_under(&map, &polygon.box);
        int64_t number[] = {numbers.lower[0], numbers.lower[1]};

        do
            draw_on_patch(ctx, rasterizer, &polygon, number, value != NULL ? &key : NULL);
        while (sc_box_advance(&numbers, 2, number));
    }
    sc_polygon_mask_close(ctx, &polygon);
    return SC_OK;
}

/* Pastes the patches into each plane of the block. */
static sc_status fill_rasterized(sc_context *ctx, void *state, const sc_box *wanted,
                                 sc_cells *block)
{
    const sc_rasterizer *rasterizer = state;
    sc_box numbers = patches_under(&rasterizer->spec, wanted);
    int64_t number[] = {numbers.lower[0], numbers.lower[1]}, position[SC_MAX_DIMS];
    int leading = wanted->ndims - 2;

    do {
        const sc_cells *patch = rasterizer->patches[sc_box_offset(&rasterizer->numbers, number)];
        if (patch == NULL)
            continue;

        memcpy(position, wanted->lower, sizeof position);
        do {
            sc_box place = sc_box_of_position(wanted->ndims, position);
            sc_cells plane = *patch;

            plane.box = sc_box_broadcast(&patch->box, &place);
            sc_cells_paste(block, &plane);
        } while (sc_box_advance(wanted, leading, position));
    } while (sc_box_advance(&numbers, 2, number));
    return SC_OK;
}

sc_status sc_rasterizer_write(sc_context *ctx, const sc_rasterizer *rasterizer, sc_bytes *result)
{
    return sc_write(ctx, &rasterizer->spec, NULL,
                    &(sc_producer){.fill = fill_rasterized, .state = (void *)rasterizer}, result);
}
