/*
 * The new layer's tiles are small regular pieces, each made from the source when it is opened. So
 * memory follows neither the source's size nor that of its tiles.
 */
#include "pg/layer/transposed.h"

#include "utils/memutils.h"

#include "core/ops/change/transpose.h"

enum {
    RASTER_SIDE = 128,
    CUBE_SIDE = 32,
    CUBE_PLANES = 64,
    CACHE_BYTES = 16 << 20,
};

typedef struct Transposed {
    ScBridge bridge;
    const sc_spec *spec;
    sc_tiles *source;
    const ScFinder *finder;
    int order[SC_MAX_DIMS];

    /* Pieces are numbered from 0 on each axis. A piece's id is its row-major place in `numbers`. */
    int64_t shape[SC_MAX_DIMS];
    sc_box numbers;
} Transposed;

static sc_box positions_of(const Transposed *self, const sc_box *numbers)
{
    sc_box box = self->spec->bounds;

    for (int axis = 0; axis < box.ndims; axis++) {
        int64_t start = box.lower[axis], side = self->shape[axis];

        box.lower[axis] = start + numbers->lower[axis] * side;
        box.upper[axis] = Min(start + (numbers->upper[axis] + 1) * side - 1, box.upper[axis]);
    }
    return box;
}

/* `box` lies within the bounds. */
static sc_box numbers_of(const Transposed *self, sc_box box)
{
    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = (box.lower[axis] - self->spec->bounds.lower[axis]) / self->shape[axis];
        box.upper[axis] = (box.upper[axis] - self->spec->bounds.lower[axis]) / self->shape[axis];
    }
    return box;
}

/* Halves a box of pieces, and leaves out the halves in which the source has no cell. */
static sc_status find_pieces(sc_context *ctx, const Transposed *self, const sc_box *numbers,
                             size_t most, sc_id_list *found)
{
    sc_box box = positions_of(self, numbers), halves[2];
    size_t tiles;
    uint64_t id;

    sc_poll(ctx);
    box = sc_box_before_transposing(&box, self->order);
    SC_TRY(sc_tiles_holding(ctx, self->source, &box, NULL, 1, &tiles, &id));
    if (tiles == 0 || found->count >= most)
        return SC_OK;
    if (sc_box_cells(numbers) == 1) {
        sc_id_list_add(ctx, found, sc_box_offset(&self->numbers, numbers->lower));
        return SC_OK;
    }
    sc_box_halve(numbers, 0, numbers->ndims, halves);
    SC_TRY(find_pieces(ctx, self, &halves[0], most, found));
    return find_pieces(ctx, self, &halves[1], most, found);
}

static sc_status search_pieces(sc_context *ctx, void *state, const sc_box *box, size_t most,
                               sc_id_list *found)
{
    const Transposed *self = state;
    sc_box numbers;

    if (!sc_box_intersect(&self->spec->bounds, box, &numbers))
        return SC_OK;
    numbers = numbers_of(self, numbers);
    return find_pieces(ctx, self, &numbers, most, found);
}

static sc_status make_piece(sc_context *unused, void *state, uint64_t id, sc_source *source)
{
    const Transposed *self = state;
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "seacow transposition", ALLOCSET_DEFAULT_SIZES);
    ScBridge bridge;
    sc_context *ctx = scpg_bridge_open(&bridge, memory);
    sc_box number = {.ndims = self->numbers.ndims};
    sc_bytes piece;

    sc_box_position(&self->numbers, id, number.lower);
    memcpy(number.upper, number.lower, sizeof number.upper);

    sc_spec spec = {.format = self->spec->format,
                    .bounds = positions_of(self, &number),
                    .options = sc_options_default()};
    spec.options.codec = SC_CODEC_PACKED;

    sc_status status = sc_transpose(ctx, self->source, self->order, &spec, &piece);
    if (status != SC_OK && self->source->disagree)
        scpg_finder_fail(self->finder, &ctx->error);
    scpg_check(ctx, status);

    void *kept = MemoryContextAlloc(self->bridge.memory_context, piece.size);
    *source = sc_source_in_memory(memcpy(kept, piece.data, piece.size), piece.size);
    MemoryContextDelete(memory);
    return SC_OK;
}

static void release_piece(const sc_source *source)
{
    pfree((void *)source->bytes);
}

static void choose_shape(Transposed *self)
{
    const sc_box *bounds = &self->spec->bounds;
    int rows = bounds->ndims - 2;
    int64_t planes = 1;

    for (int axis = rows - 1; axis >= 0; axis--) {
        self->shape[axis] = Min(sc_box_extent(bounds, axis), CUBE_PLANES / planes);
        planes *= self->shape[axis];
    }
    self->shape[rows] = self->shape[rows + 1] = planes > 4 ? CUBE_SIDE : RASTER_SIDE;
    self->numbers = numbers_of(self, *bounds);
}

void scpg_transposed_open(ScLayer *layer, MemoryContext memory, ScLayer *source,
                          const ScFinder *finder, int y, int x)
{
    Transposed *self = MemoryContextAlloc(memory, sizeof *self);
    int count = 0;

    *self = (Transposed){.spec = &layer->tiles.spec, .source = &source->tiles, .finder = finder};
    for (int axis = 0; axis < source->tiles.spec.bounds.ndims; axis++) {
        if (axis != y && axis != x)
            self->order[count++] = axis;
    }
    self->order[count] = y;
    self->order[count + 1] = x;

    sc_context *ctx = scpg_bridge_open(&self->bridge, memory);
    sc_spec spec = sc_spec_transposed(&source->tiles.spec, self->order);

    *layer = (ScLayer){.name = source->name};
    sc_tiles_open_on_demand(&layer->tiles, &spec,
                            (sc_tile_finder){.search = search_pieces,
                                             .fetch = make_piece,
                                             .state = self,
                                             .release = release_piece,
                                             .has_checked_tiles = true,
                                             .makes_tiles = true},
                            SC_OVERLAP_ERROR);
    sc_tiles_use_memory(&layer->tiles, ctx->memory);
    sc_tiles_set_cache_bytes(ctx, &layer->tiles, CACHE_BYTES);
    choose_shape(self);
}
