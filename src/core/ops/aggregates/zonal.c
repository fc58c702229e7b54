/*
 * Lists a batch of zones, and then walks them. Where a node is all one zone, the array's own tree
 * answers; elsewhere each stretch of slots in one zone is added at once.
 */
#include "core/ops/aggregates/zonal.h"

#include "core/ops/aggregates/gather.h"
#include "core/ops/combine.h"
#include "core/ops/distribution/key_counts.h"
#include "core/ops/text/number.h"

enum {
    EVERY_STATISTIC = (1U << SC_AGGREGATE_MODE) - 1,
    STRETCHES_AT_ONCE = 32,
    MEMORY_SHARES = 4, /* the list of zones takes one, and their numbers and totals the rest */
};

typedef struct survey {
    sc_reader reader;
    sc_array *zones;
    sc_box overlap;
    sc_spare_cells under; /* the array's cells under a piece of the zones */

    /* For the batch. */
    sc_key_table groups; /* from a zone's key to its group, counted from 1 */
    sc_accumulator accumulator;
} survey;

static sc_status find_group(sc_context *ctx, const survey *self, uint64_t key, size_t *group)
{
    uint64_t number = sc_key_table_find(&self->groups, key)->number;

    *group = (size_t)number - 1;
    return number > 0 ? SC_OK : sc_damaged(ctx, "the tree disagrees with the cells");
}

/*
 * Adds the next few stretches from `*slot` on. With very many zones the time goes to waiting for
 * memory, so it finds and prefetches all their groups before it adds to any.
 */
static sc_status add_stretches(sc_context *ctx, survey *self, const sc_cells *zones,
                               const sc_cells *cells, size_t *slot)
{
    sc_patch stretches[STRETCHES_AT_ONCE];
    size_t groups[STRETCHES_AT_ONCE], count = 0;

    for (; count < STRETCHES_AT_ONCE && *slot < cells->slots; count++) {
        uint64_t key = sc_cells_key(zones, *slot);
        size_t end = *slot + 1;

        while (end < cells->slots && sc_cells_key(zones, end) == key)
            end++;
        stretches[count] = (sc_patch){*slot, end - *slot, 1, 0};
        sc_key_table_prefetch(&self->groups, key);
        *slot = sc_cells_next(cells, end);
    }
    for (size_t i = 0; i < count; i++) {
        SC_TRY(find_group(ctx, self, sc_cells_key(zones, stretches[i].start), &groups[i]));
        sc_accumulator_prefetch(&self->accumulator, groups[i]);
    }
    for (size_t i = 0; i < count; i++) {
        if (stretches[i].length == 1)
            sc_accumulate_cell(&self->accumulator, groups[i], stretches[i].start);
        else
            sc_accumulate_patches(&self->accumulator, groups[i], &stretches[i], 1);
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *zones)
{
    survey *self = state;
    sc_cells *cells = sc_spare_cells_like(ctx, &self->under, self->accumulator.format.type, zones);

    SC_TRY(sc_reader_paste(ctx, &self->reader, cells));
    sc_mask_intersect(cells->mask, zones->mask, zones->slots);
    sc_accumulator_load(ctx, &self->accumulator, cells);
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;)
        SC_TRY(add_stretches(ctx, self, zones, cells, &slot));
    return SC_OK;
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    survey *self = state;
    const sc_box *box = &node->box;
    sc_gatherer gatherer = {.accumulator = &self->accumulator, .groups.ndims = box->ndims};

    if (!node->constant)
        return SC_OK;
    *step = SC_STEP_SUMMARIZED;
    for (int axis = 0; axis < box->ndims; axis++) {
        gatherer.grouping.start[axis] = box->lower[axis];
        gatherer.grouping.factor[axis] = sc_box_extent(box, axis);
        gatherer.groups.lower[axis] = gatherer.groups.upper[axis] = 1;
    }
    SC_TRY(find_group(ctx, self, node->summary.min, &gatherer.first));
    return sc_gather_array(ctx, &gatherer, self->reader.array);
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

/* Zones come in order, and several keys may name one; so the last is held back. */
typedef struct reporter {
    sc_zone_sink *sink;
    void *state;
    int64_t zone;
    sc_stats stats;
} reporter;

static void flush(reporter *report)
{
    if (report->stats.count > 0)
        report->sink(report->state, report->zone, &report->stats);
    report->stats = (sc_stats){0};
}

static sc_status survey_batch(sc_context *ctx, survey *self, const sc_key_table *batch,
                              reporter *report)
{
    sc_key_range keys = {batch->entries[0].key, batch->entries[batch->size - 1].key};
    sc_key_set key_set = {&keys, 1, 1};
    sc_query query = {.region = self->overlap, .filters = {sc_key_filter(&key_set)}};

    sc_key_table_clear(ctx, &self->groups);
    for (size_t group = 0; group < batch->size; group++)
        sc_key_table_insert(ctx, &self->groups, batch->entries[group].key, group + 1);
    self->accumulator = sc_accumulator_open(ctx, &sc_array_spec(self->reader.array)->format,
                                            EVERY_STATISTIC, batch->size);
    SC_TRY(sc_visit(ctx, self->zones, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = self}));

    for (size_t group = 0; group < batch->size; group++) {
        sc_stats stats = sc_accumulator_take_stats(&self->accumulator, group);
        int64_t zone;

        sc_poll(ctx);
        if (stats.count == 0)
            continue;
        SC_TRY(zone_of(ctx, &sc_array_spec(self->zones)->format, batch->entries[group].key, &zone));
        if (zone != report->zone)
            flush(report);
        report->zone = zone;
        sc_stats_merge(&report->stats, &stats);
    }
    sc_accumulator_close(ctx, &self->accumulator);
    return SC_OK;
}

sc_status sc_zonal(sc_context *ctx, sc_array *array, sc_array *zones, size_t memory,
                   sc_zone_sink *sink, void *state)
{
    sc_spec spec = *sc_array_spec(array);
    survey self = {.zones = zones};
    reporter report = {.sink = sink, .state = state};

    SC_TRY(sc_combine_check(ctx, &spec, sc_array_spec(zones)));
    if (!sc_box_intersect(&spec.bounds, &sc_array_spec(zones)->bounds, &self.overlap))
        return SC_OK;

    sc_key_counter counter = sc_key_counter_open(ctx, zones, &self.overlap, memory / MEMORY_SHARES);
    self.groups = sc_key_table_open(ctx);
    sc_reader_start(&self.reader, array);
    while (!counter.finished) {
        SC_TRY(sc_key_counter_next(ctx, &counter));
        if (counter.batch.size > 0)
            SC_TRY(survey_batch(ctx, &self, &counter.batch, &report));
    }
    flush(&report);

    sc_key_counter_close(ctx, &counter);
    sc_key_table_close(ctx, &self.groups);
    sc_reader_close(ctx, &self.reader);
    sc_spare_cells_release(ctx, &self.under);
    return SC_OK;
}
