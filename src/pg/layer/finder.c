/* Reads each tile's header once, which gives the layer's spec and an index of the tiles' bounds. */
#include "pg/layer/finder.h"

#include "core/ops/combine_axes.h"
#include "pg/layer/store.h"

struct ScFinder {
    ScBridge bridge;
    const char *name;
    ScTileStore *store;
    uint64 tiles;
    ScPartsSeen parts;

    sc_combination combination;
    sc_axes_union axes;
    sc_input_counts input_counts;
    sc_box_index index;
    sc_value_span extremes;
    sc_status status; /* of the first tile that does not fit the others */
};

uint64 scpg_finder_tiles(const ScFinder *finder)
{
    return finder->tiles;
}

static int hint_at_argument(sc_layer_part part)
{
    return errhint("Choose one with seacow_layer(tiles, %s => ...).", sc_part_names[part]);
}

void scpg_finder_fail(const ScFinder *finder, const sc_error *error)
{
    bool has_sources = finder->parts.differ[SC_PART_SOURCE];

    ereport(ERROR,
            (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
             errmsg("layer %s is not one raster or cube%s: %s", finder->name,
                    has_sources ? ", and needs the argument \"source\"" : "", error->message),
             has_sources ? hint_at_argument(SC_PART_SOURCE)
                         : errhint("Use a view that has the tiles of just one.")));
}

static void require_one_part(const ScFinder *self, sc_layer_part part)
{
    if (self->parts.differ[part])
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("layer %s has several %ss, and needs the argument \"%s\"",
                               self->name, sc_part_names[part], sc_part_names[part]),
                        hint_at_argument(part)));
}

static sc_status combine_tile(sc_context *ctx, ScFinder *self, const sc_array *array)
{
    const sc_spec *spec = sc_array_spec(array);

    SC_TRY(sc_combination_add(ctx, &self->combination, array));
    return sc_axes_union_add(ctx, &self->axes, spec, &spec->bounds);
}

/* After a fault it goes on through the rows, so that their order does not decide the error. */
static bool survey_tile(void *state, Datum tile)
{
    ScFinder *self = state;
    sc_context *ctx = &self->bridge.context;
    sc_array array;

    if (self->status != SC_OK || self->parts.differ[SC_PART_BAND] ||
        self->parts.differ[SC_PART_VARIABLE])
        return !self->parts.differ[SC_PART_VARIABLE];

    uint64 id = scpg_store_add(self->store, tile);
    sc_source source = scpg_store_source(ctx, self->store, id);

    self->tiles++;
    scpg_check(ctx, sc_array_open(ctx, &source, &array));
    scpg_check(ctx, sc_array_load_axes(ctx, &array));
    scpg_check(ctx, sc_input_counts_add(ctx, &self->input_counts, &array));
    self->status = combine_tile(ctx, self, &array);
    sc_span_include_summary(&self->extremes, &sc_array_spec(&array)->format, &array.header.summary);
    if (array.header.summary.count > 0)
        sc_box_index_add(ctx, &self->index, &sc_array_spec(&array)->bounds, (uint32)id);
    sc_array_close(&array);
    scpg_store_release_source(&source);
    return true;
}

static sc_status search_surveyed(sc_context *ctx, void *finder, const sc_box *box, size_t most,
                                 sc_id_list *found)
{
    sc_box_index_search(ctx, &((ScFinder *)finder)->index, box, most, found);
    return SC_OK;
}

static sc_status fetch_stored(sc_context *ctx, void *finder, uint64_t id, sc_source *source)
{
    *source = scpg_store_source(ctx, ((ScFinder *)finder)->store, id);
    return SC_OK;
}

ScFinder *scpg_finder_read(const char *name, const ScLayerQuery *query, const ScFinder *others)
{
    ScFinder *self = palloc0(sizeof *self);
    sc_context *ctx = scpg_bridge_open(&self->bridge, CurrentMemoryContext);
    sc_spec *spec = &self->combination.spec;

    self->name = pstrdup(name);
    self->extremes = SC_NO_VALUES;
    self->store = scpg_store_create(CurrentMemoryContext);
    self->parts.memory = CurrentMemoryContext;
    if (others != NULL) {
        self->parts = others->parts;
        self->combination = others->combination;
        scpg_check(ctx, sc_axes_union_add(ctx, &self->axes, spec, &spec->bounds));
    }
    scpg_layer_read(query, &self->parts, survey_tile, self);

    require_one_part(self, SC_PART_VARIABLE);
    require_one_part(self, SC_PART_BAND);
    if (spec->bounds.ndims == 0)
        return self;
    if (self->status != SC_OK || sc_axes_union_finish(ctx, &self->axes, spec) != SC_OK)
        scpg_finder_fail(self, &ctx->error);

    sc_box_index_build(ctx, &self->index);
    return self;
}

void scpg_finder_attach(ScFinder *finder, ScLayer *layer)
{
    const sc_spec *spec = &finder->combination.spec;

    layer->is_empty = spec->bounds.ndims == 0;
    if (layer->is_empty)
        return;
    sc_tiles_open_on_demand(&layer->tiles, spec,
                            (sc_tile_finder){.search = search_surveyed,
                                             .fetch = fetch_stored,
                                             .state = finder,
                                             .release = scpg_store_release_source,
                                             .has_checked_tiles = true},
                            SC_OVERLAP_ERROR);
    layer->tiles.input_counts = finder->input_counts;
    sc_tiles_use_memory(&layer->tiles, scpg_context()->memory);
}

ScFinder *scpg_finder_open(ScLayer *layer, const ScLayerQuery *query, const ScFinder *others)
{
    ScFinder *finder = scpg_finder_read(layer->name, query, others);

    scpg_finder_attach(finder, layer);
    return finder;
}

bool scpg_finder_can_be_kept(const ScFinder *finder)
{
    return scpg_store_is_small(finder->store);
}

typedef struct Comparison {
    const ScTileStore *store;
    uint64 tiles;
    bool differs;
} Comparison;

static bool compare_tile(void *state, Datum tile)
{
    Comparison *self = state;

    self->differs = !scpg_store_has(self->store, self->tiles++, tile);
    return !self->differs;
}

bool scpg_finder_has_tiles_of(const ScFinder *finder, const ScLayerQuery *query)
{
    ScPartsSeen parts = {.memory = CurrentMemoryContext};
    Comparison comparison = {.store = finder->store};

    scpg_layer_read(query, &parts, compare_tile, &comparison);
    return !comparison.differs && comparison.tiles == finder->tiles &&
           memcmp(parts.differ, finder->parts.differ, sizeof parts.differ) == 0;
}

sc_value_span scpg_finder_extremes(ScFinder *finder, ScLayer *layer)
{
    if (isinf(finder->extremes.least) || isinf(finder->extremes.greatest)) {
        sc_context *ctx = scpg_context();
        sc_value_span finite;

        scpg_check(ctx, sc_finite_span(ctx, &layer->tiles, &finite));
        finder->extremes = sc_span_or_zeros(finite);
    }
    return finder->extremes;
}
