/*
 * Computes statistics by zone in bounded memory. It lists as many distinct zones as fit, which is a
 * batch, and walks the array of zones for them. Where a node is all one zone, the other array's
 * tree gives the statistics. Elsewhere each run of slots in one zone is added at once.
 *
 * Each further batch takes another walk, which is cheap if the zones' tree rules out most blocks.
 * Once a batch shows that it does not, the cells of all remaining zones are spooled into partitions
 * in a single walk instead.
 *
 * Zones with fewer axes than the array are broadcast. It is then the array that is walked, so that
 * each of its leaves is decoded once, and the zones that are read under them.
 */
#include "core/ops/aggregates/aggregate.h"

#include "core/ops/aggregates/coarsening.h"
#include "core/ops/aggregates/partitions.h"
#include "core/ops/distribution/key_counts.h"
#include "core/ops/line_up.h"
#include "core/ops/text/number.h"
#include "core/ops/tiles/broadcast.h"

enum {
    EVERY_STATISTIC = (1U << SC_AGGREGATE_MODE) - 1,
    /* the list of zones gets one share, and the tables of groups and totals the rest */
    MEMORY_SHARES = 4,
};

typedef struct zonal_state {
    sc_array *array, *zones;
    sc_box overlap;
    bool walks_array;     /* and not the zones */
    sc_reader reader;     /* of the one that is not walked */
    sc_spare_cells under; /* its cells under a leaf of the other */
    sc_spare_cells repeated;
    sc_key_range range;
    sc_key_set keys;           /* that range: the zones that the current walk is for */
    sc_partitions *partitions; /* if there are any, cells go there */

    /* These cover the current batch or partition. */
    sc_key_table groups; /* from a zone's key to its group, counted from 1 */
    sc_accumulator accumulator;

    /* Zones are reported in order, and several keys may name one, so the last is held back. */
    sc_zone_sink *sink;
    void *state;
    int64_t last_zone;
    sc_stats last_stats;
} zonal_state;

static inline size_t group_of(sc_context *ctx, zonal_state *self, uint64_t key)
{
    uint64_t number = sc_key_table_find(&self->groups, key)->number;

    if (number == 0) {
        number = self->groups.size + 1;
        sc_key_table_insert(ctx, &self->groups, key, number);
        sc_accumulator_reserve(ctx, &self->accumulator, number);
    }
    return (size_t)number - 1;
}

static void partition_cells(sc_context *ctx, zonal_state *self, const sc_cells *zones,
                            const sc_cells *cells)
{
    for (size_t i = sc_cells_next(cells, 0); i < cells->slots; i = sc_cells_next(cells, i + 1))
        sc_partitions_add(ctx, self->partitions,
                          (sc_labelled_key){sc_cells_key(zones, i), sc_cells_key(cells, i)});
}

static void accumulate_cells(sc_context *ctx, zonal_state *self, const sc_cells *zones,
                             const sc_cells *cells)
{
    sc_accumulator_load(ctx, &self->accumulator, cells);
    for (size_t start = sc_cells_next(cells, 0), end; start < cells->slots;
         start = sc_cells_next(cells, end)) {
        uint64_t key = sc_cells_key(zones, start);
        size_t group = group_of(ctx, self, key);

        for (end = start + 1; end < cells->slots && sc_cells_key(zones, end) == key;)
            end++;
        if (end == start + 1)
            sc_accumulate_cell(&self->accumulator, group, start);
        else
            sc_accumulate_patches(&self->accumulator, group, &(sc_patch){start, end - start, 1, 0},
                                  1);
    }
}

/* Reads the other array at the slots of a leaf, and takes the cells that have a wanted zone. */
static sc_status take_cells(sc_context *ctx, void *state, sc_cells *leaf)
{
    zonal_state *self = state;
    sc_cell_type type = sc_array_spec(self->reader.array)->format.type;
    sc_cells *under = sc_spare_cells_like(ctx, &self->under, type, leaf);
    sc_cells *zones = self->walks_array ? under : leaf, *cells = self->walks_array ? leaf : under;

    SC_TRY(sc_broadcast_paste(ctx, &self->repeated, &self->reader, under));
    if (self->walks_array)
        sc_cells_keep_keys(ctx, zones, &self->keys);
    sc_mask_intersect(cells->mask, zones->mask, zones->slots);
    if (self->partitions != NULL)
        partition_cells(ctx, self, zones, cells);
    else
        accumulate_cells(ctx, self, zones, cells);
    return SC_OK;
}

/* What the zones' tree says of a box. */
typedef struct zone_survey {
    sc_box box;
    bool is_mixed;      /* it may have several zones, or one in only a part of a leaf */
    uint64_t key;       /* otherwise, its one zone, */
    uint64_t positions; /* and how many positions have that */
} zone_survey;

static sc_status survey_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                             sc_walk_step *step)
{
    zone_survey *self = state;
    sc_box shared;

    if (node->constant && (self->positions == 0 || node->summary.min == self->key)) {
        sc_box_intersect(&node->box, &self->box, &shared);
        self->key = node->summary.min;
        self->positions += sc_box_cells(&shared);
        *step = SC_STEP_SUMMARIZED;
    } else if (node->constant || node->level == 0 || whole) {
        self->is_mixed = true;
        *step = SC_STEP_STOP;
    }
    return SC_OK;
}

/* Skips a node of the array that meets no wanted zone, and summarizes one that lies in one zone. */
static sc_status take_array_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                                 sc_walk_step *step)
{
    zonal_state *self = state;
    zone_survey survey = {
        .box = sc_box_last_axes(&node->box, sc_array_spec(self->zones)->bounds.ndims)};

    SC_TRY(sc_visit(ctx, self->zones,
                    &(sc_query){.region = survey.box, .filters = {sc_key_filter(&self->keys)}},
                    &(sc_visitor){.node = survey_node, .state = &survey}));
    if (survey.is_mixed)
        return SC_OK;
    if (survey.positions == 0) {
        *step = SC_STEP_SKIP;
    } else if (survey.positions == sc_box_cells(&survey.box) && whole && self->partitions == NULL &&
               node->summary.nans == 0 && !sc_scale_is_extreme(&self->accumulator.format)) {
        sc_accumulate_summary(&self->accumulator, group_of(ctx, self, survey.key), &node->summary);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status take_zones_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                                 sc_walk_step *step)
{
    zonal_state *self = state;
    const sc_box *box = &node->box;
    sc_gatherer gatherer = {.accumulator = &self->accumulator, .coarse.ndims = box->ndims};

    if (!node->constant || self->partitions != NULL ||
        sc_array_spec(self->array)->bounds.ndims < box->ndims)
        return SC_OK;
    *step = SC_STEP_SUMMARIZED;
    for (int axis = 0; axis < box->ndims; axis++) {
        gatherer.coarsening.start[axis] = box->lower[axis];
        gatherer.coarsening.factor[axis] = sc_box_extent(box, axis);
        gatherer.coarse.lower[axis] = gatherer.coarse.upper[axis] = 1;
    }
    gatherer.first = group_of(ctx, self, node->summary.min);
    return sc_gather_array(ctx, &gatherer, self->array);
}

static sc_status zone_of(sc_context *ctx, const sc_cell_format *format, uint64_t key, int64_t *zone)
{
    char text[SC_NUMBER_TEXT_BYTES];
    uint64_t zone_key = 0;
    sc_fit fit = sc_format_is_scaled(format)
                     ? sc_key_from_double(SC_INT64, sc_key_to_value(format, key), &zone_key)
                     : sc_key_convert(format->type, key, SC_INT64, &zone_key);

    *zone = (int64_t)sc_key_to_integer(SC_INT64, zone_key);
    if (fit == SC_FIT_EXACT)
        return SC_OK;
    return sc_fail(ctx, fit == SC_FIT_NONE ? SC_OUT_OF_RANGE : SC_INVALID_ARGUMENT,
                   "zones must be integers of type bigint, but one is %s",
                   sc_double_text(sc_key_to_value(format, key), text));
}

static void report_last_zone(zonal_state *self)
{
    if (self->last_stats.count > 0)
        self->sink(self->state, self->last_zone, &self->last_stats);
    self->last_stats = (sc_stats){0};
}

/* Reports the groups in the order of their keys, and empties them. */
static sc_status report_groups(sc_context *ctx, zonal_state *self)
{
    sc_key_table_sort(ctx, &self->groups);
    for (size_t i = 0; i < self->groups.size; i++) {
        sc_key_entry entry = self->groups.entries[i];
        sc_stats stats = sc_accumulator_take_stats(&self->accumulator, (size_t)entry.number - 1);
        int64_t zone;

        sc_poll(ctx);
        if (stats.count == 0)
            continue;
        SC_TRY(zone_of(ctx, &sc_array_spec(self->zones)->format, entry.key, &zone));
        if (zone != self->last_zone)
            report_last_zone(self);
        self->last_zone = zone;
        sc_stats_merge(&self->last_stats, &stats);
    }
    sc_key_table_clear(ctx, &self->groups);
    return SC_OK;
}

static sc_status walk_zones(sc_context *ctx, zonal_state *self, sc_key_range keys,
                            sc_block_counts *counts)
{
    sc_query query = {.region = self->overlap, .counts = counts};

    self->range = keys;
    self->keys = (sc_key_set){&self->range, 1, 1};
    if (self->walks_array)
        return sc_visit(ctx, self->array, &query,
                        &(sc_visitor){.node = take_array_node, .cells = take_cells, .state = self});
    query.filters[0] = sc_key_filter(&self->keys);
    return sc_visit(ctx, self->zones, &query,
                    &(sc_visitor){.node = take_zones_node, .cells = take_cells, .state = self});
}

static sc_status take_partition(sc_context *ctx, void *state, const sc_labelled_key *list,
                                size_t count, bool last)
{
    zonal_state *self = state;
    uint64_t keys[SC_MOST_PARTITION_CELLS_AT_ONCE] = {0};
    uint64_t mask[SC_MOST_PARTITION_CELLS_AT_ONCE / 64] = {0};
    sc_cells cells = {self->accumulator.format.type, .slots = count, .keys = keys, .mask = mask};

    for (size_t i = 0; i < count; i++)
        sc_cells_put(&cells, i, list[i].key);
    sc_accumulator_load(ctx, &self->accumulator, &cells);
    for (size_t i = 0; i < count; i++)
        sc_accumulate_cell(&self->accumulator, group_of(ctx, self, list[i].label), i);
    return last ? report_groups(ctx, self) : SC_OK;
}

/* Aggregates all the zones from the key `first` on. */
static sc_status aggregate_by_partitions(sc_context *ctx, zonal_state *self, uint64_t first,
                                         size_t most_zones)
{
    const sc_header *header = &self->zones->header;

    self->partitions =
        sc_partitions_open(ctx, (sc_key_range){first, SC_MAX(first, header->summary.max)});
    SC_TRY(walk_zones(ctx, self, (sc_key_range){first, sc_type_last_key(header->spec.format.type)},
                      NULL));
    return sc_partitions_drain(ctx, self->partitions, most_zones, take_partition, self);
}

static sc_status aggregate_zones(sc_context *ctx, zonal_state *self, sc_key_counter *counter)
{
    const sc_key_table *batch = &counter->batch;

    while (!counter->finished) {
        sc_block_counts counts = {0};

        SC_TRY(sc_key_counter_next(ctx, counter));
        if (batch->size == 0)
            continue;

        sc_key_range keys = {batch->entries[0].key, batch->entries[batch->size - 1].key};
        sc_accumulator_reserve(ctx, &self->accumulator, batch->size);
        SC_TRY(walk_zones(ctx, self, keys, &counts));
        SC_TRY(report_groups(ctx, self));
        if (!counter->finished && counts.decoded > counts.pruned + counts.summarized)
            return aggregate_by_partitions(ctx, self, keys.last + 1, batch->size);
    }
    return SC_OK;
}

sc_status sc_zonal(sc_context *ctx, sc_array *array, sc_array *zones, size_t memory,
                   sc_zone_sink *sink, void *state)
{
    sc_array *both[] = {array, zones};
    sc_spec spec;
    bool overlap;

    SC_TRY(sc_line_up(ctx, both, 2, &spec, &overlap));
    if (!overlap)
        return SC_OK;
    array = both[0];
    zones = both[1];

    zonal_state self = {
        .array = array, .zones = zones, .overlap = spec.bounds, .sink = sink, .state = state};
    sc_box region = sc_box_last_axes(&self.overlap, sc_array_spec(zones)->bounds.ndims);
    self.walks_array = region.ndims < self.overlap.ndims;

    sc_key_counter counter = sc_key_counter_open(ctx, zones, &region, memory / MEMORY_SHARES);
    self.groups = sc_key_table_open(ctx);
    self.accumulator = sc_accumulator_open(ctx, &sc_array_spec(array)->format, EVERY_STATISTIC, 1);
    sc_reader_start(&self.reader, self.walks_array ? zones : array);
    SC_TRY(aggregate_zones(ctx, &self, &counter));
    report_last_zone(&self);

    sc_key_counter_close(ctx, &counter);
    sc_key_table_close(ctx, &self.groups);
    sc_accumulator_close(ctx, &self.accumulator);
    sc_reader_close(ctx, &self.reader);
    sc_spare_cells_release(ctx, &self.under);
    sc_spare_cells_release(ctx, &self.repeated);
    return SC_OK;
}
