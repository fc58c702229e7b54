/*
 * Writes and merges partial results. The planes of each aggregate are:
 *
 *     count            the count
 *     sum, mean        the count, the sum, and what rounding took from a sum of whole numbers
 *     min, max         the extreme, in the cells' format
 *     argmin, argmax   the extreme, as sc_along ranks it, and its index
 *     stddev_pop       the count, the mean and m2
 *     trend            the fields of sc_moments
 *
 * All but the extremes are float64. Every plane has a cell wherever the tiles had any.
 */
#include "core/ops/aggregates/partial.h"

#include <math.h>

#include "core/ops/write.h"

/* The start of an inventory. Each tile that has cells follows, as a listed_box. */
typedef struct inventory {
    int64_t abscissa_origin;
    uint32_t abscissa_kind;
    uint16_t dropped_axes; /* a bit for each axis on which the tiles' coordinates differ */
    uint16_t prefix_sums;  /* the option, which the shell's bounds may be too large for */
} inventory;

typedef struct listed_box {
    int32_t lower[SC_MAX_DIMS], upper[SC_MAX_DIMS];
} listed_box;

static size_t planes_of(sc_aggregate aggregate)
{
    static const uint8_t planes[] = {
        [SC_AGGREGATE_COUNT] = 1,  [SC_AGGREGATE_SUM] = 3,    [SC_AGGREGATE_MEAN] = 3,
        [SC_AGGREGATE_MIN] = 1,    [SC_AGGREGATE_MAX] = 1,    [SC_AGGREGATE_STDDEV_POP] = 3,
        [SC_AGGREGATE_ARGMIN] = 2, [SC_AGGREGATE_ARGMAX] = 2, [SC_AGGREGATE_TREND] = 5};

    return planes[aggregate];
}

size_t sc_partial_pieces(sc_op op)
{
    return sc_op_is_order_statistic(op) ? 0 : SC_FIRST_PLANE + planes_of(op.aggregate);
}

static bool gives_extremes(sc_aggregate aggregate)
{
    return aggregate == SC_AGGREGATE_MIN || aggregate == SC_AGGREGATE_MAX;
}

static bool gives_indexes(sc_aggregate aggregate)
{
    return aggregate == SC_AGGREGATE_ARGMIN || aggregate == SC_AGGREGATE_ARGMAX;
}

/* What is XORed with a rank, so that the largest wins. */
static uint64_t inversion_for(sc_aggregate aggregate)
{
    return aggregate == SC_AGGREGATE_MIN || aggregate == SC_AGGREGATE_ARGMIN ? UINT64_MAX : 0;
}

/* Writing */

sc_status sc_plane_writer_open(sc_context *ctx, sc_plane_writer *writer, sc_aggregate aggregate,
                               const sc_cell_format *format, const sc_box *bounds)
{
    sc_spec spec = sc_spec_plain(SC_FLOAT64, bounds);

    *writer =
        (sc_plane_writer){.first = spec, .aggregate = aggregate, .count = planes_of(aggregate)};
    if (gives_extremes(aggregate) || (gives_indexes(aggregate) && sc_format_is_whole(format)))
        writer->first.format = *format;
    for (size_t plane = 1; plane < writer->count; plane++)
        SC_TRY(sc_writer_open(ctx, &writer->writers[plane], &spec, NULL));
    return SC_OK;
}

void sc_plane_writer_start(sc_context *ctx, sc_plane_writer *writer, sc_cells *cells)
{
    writer->cells[0] = cells;
    for (size_t plane = 1; plane < writer->count; plane++)
        writer->cells[plane] = sc_spare_cells_like(ctx, &writer->spares[plane], SC_FLOAT64, cells);
}

static sc_status totals_of_stats(sc_context *ctx, sc_aggregate aggregate, bool is_whole,
                                 const sc_stats *stats, double *totals)
{
    totals[0] = (double)stats->count;
    if (stats->count == 0 || aggregate == SC_AGGREGATE_COUNT)
        return SC_OK;
    if (aggregate == SC_AGGREGATE_STDDEV_POP) {
        /* Equal cells must have exactly their value as the mean, or merging would part them. */
        SC_TRY(sc_stats_m2(ctx, stats, &totals[2]));
        totals[1] = isnan(totals[2]) ? NAN : stats->min;
        return isnan(totals[2]) || stats->min == stats->max ? SC_OK
                                                            : sc_stats_mean(ctx, stats, &totals[1]);
    }
    SC_TRY(sc_stats_sum(ctx, stats, &totals[1]));
    if (is_whole)
        totals[2] = (double)(stats->integer_sum + (sc_i128)stats->sum + (sc_i128)stats->sum_error -
                             (sc_i128)totals[1]);
    return SC_OK;
}

static void take_extreme(sc_plane_writer *writer, sc_extreme *extreme, size_t slot)
{
    if (extreme->found) {
        sc_cells_put(writer->cells[0], slot, extreme->rank ^ inversion_for(writer->aggregate));
        sc_cells_put(writer->cells[1], slot, sc_key_of_float64(extreme->index));
    }
    *extreme = (sc_extreme){0};
}

sc_status sc_plane_writer_take(sc_context *ctx, sc_plane_writer *writer,
                               sc_accumulator *accumulator, sc_along *along, size_t group,
                               size_t length, size_t slot)
{
    if (gives_extremes(writer->aggregate))
        return sc_accumulator_take(ctx, accumulator, writer->aggregate, group, length,
                                   writer->cells[0], slot);

    for (size_t end = group + length; group < end; group++, slot++) {
        double totals[SC_MAX_PLANES] = {0};

        if (gives_indexes(writer->aggregate)) {
            take_extreme(writer, &along->extremes[group], slot);
        } else if (writer->aggregate == SC_AGGREGATE_TREND) {
            memcpy(totals, &along->moments[group], sizeof(sc_moments));
            along->moments[group] = (sc_moments){0};
        } else {
            sc_stats stats = sc_accumulator_take_stats(accumulator, group);

            SC_TRY(totals_of_stats(ctx, writer->aggregate, sc_format_is_whole(&accumulator->format),
                                   &stats, totals));
        }
        for (size_t plane = 0; plane < writer->count && totals[0] > 0; plane++)
            sc_cells_put(writer->cells[plane], slot, sc_key_of_float64(totals[plane]));
    }
    return SC_OK;
}

sc_status sc_plane_writer_flush(sc_context *ctx, sc_plane_writer *writer)
{
    for (size_t plane = 1; plane < writer->count; plane++) {
        if (writer->cells[plane]->offsets != NULL)
            sc_cell_list_add_cells(ctx, &writer->writers[plane].cells, writer->cells[plane]);
        else
            SC_TRY(sc_writer_put_block(ctx, &writer->writers[plane], writer->cells[plane]));
    }
    return SC_OK;
}

static sc_status take_inventory(sc_context *ctx, const sc_array_list *tiles, const sc_spec *spec,
                                int axis, sc_bytes *piece)
{
    sc_abscissa abscissa = axis != SC_NO_AXIS ? sc_abscissa_of(spec, axis) : (sc_abscissa){0};
    inventory head = {abscissa.origin, abscissa.kind, 0, spec->options.prefix_sums};

    *piece = sc_bytes_allocate(ctx, sizeof head + tiles->count * sizeof(listed_box));
    piece->size = sizeof head;
    for (size_t id = 0; id < tiles->count; id++) {
        listed_box box = {0};
        sc_array tile;

        SC_TRY(sc_array_list_open(ctx, tiles, id, &tile));
        for (int i = 0; i < spec->bounds.ndims; i++) {
            box.lower[i] = (int32_t)sc_array_spec(&tile)->bounds.lower[i];
            box.upper[i] = (int32_t)sc_array_spec(&tile)->bounds.upper[i];
            if (sc_array_spec(&tile)->axes[i].kind != spec->axes[i].kind &&
                spec->axes[i].kind == SC_AXIS_PLAIN)
                head.dropped_axes |= 1 << i;
        }
        if (axis != SC_NO_AXIS && tile.header.summary.count > 0) {
            memcpy(piece->data + piece->size, &box, sizeof box);
            piece->size += sizeof box;
        }
        sc_array_close(&tile);
    }
    memcpy(piece->data, &head, sizeof head);
    return SC_OK;
}

sc_status sc_plane_writer_finish(sc_context *ctx, sc_plane_writer *writer,
                                 const sc_array_list *tiles, const sc_spec *spec, int axis,
                                 sc_bytes *pieces)
{
    sc_spec shell = *spec;

    for (size_t plane = 1; plane < writer->count; plane++) {
        sc_spare_cells_release(ctx, &writer->spares[plane]);
        SC_TRY(
            sc_writer_finish(ctx, &writer->writers[plane], NULL, &pieces[SC_FIRST_PLANE + plane]));
    }
    shell.options.prefix_sums = false;
    SC_TRY(
        sc_write(ctx, &shell, NULL, &(sc_producer){.coverage = SC_WHERE_ANY}, &pieces[SC_SHELL]));
    return take_inventory(ctx, tiles, spec, axis, &pieces[SC_INVENTORY]);
}

/* Merging cells */

/* Of one slot. Which member is in use depends on the aggregate. */
typedef union merged_totals {
    sc_moments moments; /* a deviation is that of x */
    sc_extreme extreme;
    struct {
        double count, sum, error, non_finite;
    } sums;
} merged_totals;

typedef struct merger {
    sc_aggregate aggregate;
    size_t parts, plane_count;
    sc_source *sources; /* the parts' inventories, then their shells, and so on */
    double *x_shifts;   /* what turns each part's x into the whole's */
    sc_tiles planes[SC_MAX_PLANES];
    sc_spare_cells pasted[SC_MAX_PLANES], widened;

    sc_cells *cells;
    merged_totals *totals; /* for each of their slots */
    size_t capacity;
} merger;

static sc_array_list pieces_of(const merger *self, size_t piece)
{
    return (sc_array_list){self->parts, self->sources + piece * self->parts};
}

/* `key` is that of the first plane, and `numbers` are the cells of all. */
static void add_totals(const merger *self, merged_totals *total, uint64_t part, uint64_t key,
                       const double *numbers)
{
    if (gives_extremes(self->aggregate) || gives_indexes(self->aggregate)) {
        uint64_t rank = sc_rank_of_key(&self->planes[0].spec.format, key);
        int32_t index = fabs(numbers[1]) <= INT32_MAX ? (int32_t)numbers[1] : 0;

        sc_extreme_merge(&total->extreme,
                         (sc_extreme){rank ^ inversion_for(self->aggregate), index, true});
    } else if (self->aggregate == SC_AGGREGATE_TREND) {
        sc_moments_merge(&total->moments,
                         &(sc_moments){numbers[0], numbers[1] + self->x_shifts[part], numbers[2],
                                       numbers[3], numbers[4]});
    } else if (self->aggregate == SC_AGGREGATE_STDDEV_POP) {
        sc_moments_merge(&total->moments,
                         &(sc_moments){.count = numbers[0], .x = numbers[1], .xx = numbers[2]});
    } else {
        total->sums.count += numbers[0];
        total->sums.error += numbers[2];
        if (isfinite(numbers[1]))
            sc_add_compensated(&total->sums.sum, &total->sums.error, numbers[1]);
        else
            total->sums.non_finite += numbers[1];
    }
}

static sc_status paste_plane(sc_context *ctx, merger *self, size_t plane, uint64_t part,
                             sc_cells **cells)
{
    const sc_cell_format *wide = &self->planes[plane].spec.format;
    sc_reader *reader;

    SC_TRY(sc_tiles_reader(ctx, &self->planes[plane], part, &reader));

    const sc_cell_format *own = &sc_array_spec(reader->array)->format;
    sc_cells *pasted = sc_spare_cells_like(ctx, &self->pasted[plane], own->type, self->cells);
    SC_TRY(sc_reader_paste(ctx, reader, pasted));
    *cells = pasted;
    if (sc_format_equal(own, wide) || plane > 0)
        return SC_OK;
    *cells = sc_spare_cells_like(ctx, &self->widened, wide->type, pasted);
    return sc_widen_cells(ctx, pasted, own, wide, *cells);
}

static sc_status add_part(sc_context *ctx, void *state, uint64_t part, sc_array *first_plane)
{
    merger *self = state;
    sc_cells *planes[SC_MAX_PLANES];

    SC_TRY(paste_plane(ctx, self, 0, part, &planes[0]));
    for (size_t plane = 1; plane < self->plane_count; plane++) {
        SC_TRY(paste_plane(ctx, self, plane, part, &planes[plane]));
        sc_mask_intersect(planes[0]->mask, planes[plane]->mask, planes[0]->slots);
    }
    for (size_t slot = sc_cells_next(planes[0], 0); slot < planes[0]->slots;
         slot = sc_cells_next(planes[0], slot + 1)) {
        double numbers[SC_MAX_PLANES] = {0};

        for (size_t plane = 0; plane < self->plane_count; plane++)
            numbers[plane] = sc_float64_of_key(sc_cells_key(planes[plane], slot));
        add_totals(self, &self->totals[slot], part, sc_cells_key(planes[0], slot), numbers);
    }
    return SC_OK;
}

/* Puts a sum, mean or deviation of at least one cell. */
static sc_status put_number(sc_context *ctx, const merger *self, const merged_totals *total,
                            size_t slot)
{
    double number = total->sums.sum + total->sums.error;
    bool overflows = !isfinite(number);

    if (self->aggregate == SC_AGGREGATE_STDDEV_POP) {
        number = sqrt(total->moments.xx / total->moments.count);
        overflows = isinf(number);
    } else if (total->sums.non_finite != 0) {
        number = total->sums.non_finite;
        overflows = false;
    } else if (self->aggregate == SC_AGGREGATE_MEAN) {
        number /= total->sums.count;
    }
    sc_cells_put(self->cells, slot, sc_key_of_float64(isnan(number) ? NAN : number));
    return overflows ? sc_fail_on_overflow(ctx) : SC_OK;
}

static sc_status put_result(sc_context *ctx, const merger *self, size_t slot)
{
    const merged_totals *total = &self->totals[slot];
    uint64_t key = 0;

    if (self->aggregate == SC_AGGREGATE_TREND)
        return sc_moments_put_slope(ctx, &total->moments, self->cells, slot);
    if (self->aggregate == SC_AGGREGATE_COUNT)
        sc_key_from_double(SC_INT64, total->sums.count, &key);
    else if (!gives_extremes(self->aggregate) && !gives_indexes(self->aggregate))
        return total->sums.count > 0 ? put_number(ctx, self, total, slot) : SC_OK;
    else if (!total->extreme.found)
        return SC_OK;
    else if (gives_indexes(self->aggregate))
        sc_key_from_integer(SC_INT32, total->extreme.index, &key);
    else
        key = sc_rank_of_key(&self->planes[0].spec.format,
                             total->extreme.rank ^ inversion_for(self->aggregate));
    sc_cells_put(self->cells, slot, key);
    return SC_OK;
}

static sc_status fill_merged(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *cells)
{
    merger *self = state;

    self->cells = cells;
    self->totals =
        sc_reserve(ctx, self->totals, &self->capacity, cells->slots, sizeof *self->totals);
    memset(self->totals, 0, cells->slots * sizeof *self->totals);
    SC_TRY(sc_tiles_for_each(ctx, &self->planes[0], wanted, add_part, self));
    for (size_t slot = 0; slot < cells->slots; slot++)
        SC_TRY(put_result(ctx, self, slot));
    return SC_OK;
}

/* Merging descriptions */

static sc_status fail_on_damage(sc_context *ctx)
{
    return sc_damaged(ctx, "the pieces of a partial result do not fit together");
}

static size_t listed_boxes(const sc_source *piece)
{
    return (piece->size - sizeof(inventory)) / sizeof(listed_box);
}

static sc_status read_box(sc_context *ctx, const sc_source *piece, size_t number, sc_box *box)
{
    listed_box listed;

    sc_poll(ctx);
    SC_TRY(sc_source_read(ctx, piece, sizeof(inventory) + number * sizeof listed, sizeof listed,
                          (uint8_t *)&listed));
    for (int axis = 0; axis < box->ndims; axis++) {
        box->lower[axis] = listed.lower[axis];
        box->upper[axis] = listed.upper[axis];
    }
    return SC_OK;
}

static sc_status check_box_is_apart(sc_context *ctx, const sc_box_index *index, const sc_box *box,
                                    size_t part, sc_id_list *found)
{
    char place[SC_BOX_TEXT_BYTES];

    found->count = 0;
    sc_box_index_search(ctx, index, box, SIZE_MAX, found);
    for (size_t i = 0; i < found->count; i++) {
        if (found->items[i] == part)
            continue;
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "the tile that starts at %s overlaps one that another process has reduced",
                        sc_position_text(box->ndims, box->lower, place));
        return sc_hint(ctx, "Choose one variable or band. If the tiles agree, add an ORDER BY "
                            "inside the aggregate's brackets, so that one process gets them all.");
    }
    return SC_OK;
}

static sc_status check_parts_are_apart(sc_context *ctx, const merger *self, int ndims)
{
    sc_box box = {.ndims = ndims};
    sc_id_list found = {0};
    sc_box_index index = {0};

    for (size_t part = 0; part < self->parts; part++) {
        for (size_t i = 0; i < listed_boxes(&self->sources[part]); i++) {
            SC_TRY(read_box(ctx, &self->sources[part], i, &box));
            sc_box_index_add(ctx, &index, &box, (uint32_t)part);
        }
    }
    sc_box_index_build(ctx, &index);
    for (size_t part = 1; part < self->parts; part++) {
        for (size_t i = 0; i < listed_boxes(&self->sources[part]); i++) {
            SC_TRY(read_box(ctx, &self->sources[part], i, &box));
            SC_TRY(check_box_is_apart(ctx, &index, &box, part, &found));
        }
    }
    sc_box_index_close(ctx, &index);
    sc_release(ctx, found.items);
    return SC_OK;
}

/* Gives `spec`, which is that of the combined shells, what a shell cannot say. */
static sc_status apply_inventories(sc_context *ctx, merger *self, int axis, sc_spec *spec)
{
    for (size_t part = 0; part < self->parts; part++) {
        inventory head;

        if (self->sources[part].size < sizeof head)
            return fail_on_damage(ctx);
        SC_TRY(sc_source_read(ctx, &self->sources[part], 0, sizeof head, (uint8_t *)&head));
        spec->options.prefix_sums |= part == 0 && head.prefix_sums;
        for (int i = 0; i < spec->bounds.ndims; i++) {
            if (head.dropped_axes >> i & 1)
                spec->axes[i] = (sc_axis){0};
        }
        if (self->aggregate != SC_AGGREGATE_TREND)
            continue;

        sc_abscissa whole = sc_abscissa_of(spec, axis);
        if (head.abscissa_kind != whole.kind) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT,
                            "only some of the tiles have coordinates on axis %d", axis + 1);
            return sc_hint(ctx, "Add an ORDER BY inside the aggregate's brackets, so that one "
                                "process gets them all.");
        }
        self->x_shifts[part] = (double)((sc_i128)head.abscissa_origin - whole.origin) / SC_DAY;
    }
    return axis != SC_NO_AXIS ? check_parts_are_apart(ctx, self, spec->bounds.ndims) : SC_OK;
}

static sc_status describe_result(sc_context *ctx, merger *self, sc_reduction reduction,
                                 sc_spec *spec)
{
    sc_array_list list = pieces_of(self, SC_SHELL);
    sc_tiles shells;

    SC_TRY(sc_reduction_open_tiles(ctx, reduction, &list, &shells));
    *spec = shells.spec;
    sc_tiles_close(ctx, &shells);
    SC_TRY(apply_inventories(ctx, self, reduction.axis, spec));
    for (size_t plane = 0; plane < self->plane_count; plane++) {
        list = pieces_of(self, SC_FIRST_PLANE + plane);
        SC_TRY(sc_tiles_open_list(ctx, &self->planes[plane], &list, SC_OVERLAP_LAST));
        if (self->planes[plane].spec.bounds.ndims != spec->bounds.ndims - (reduction.axis >= 0))
            return fail_on_damage(ctx);
    }
    sc_reduce_spec(ctx, reduction, spec);
    if (!sc_box_equal(&spec->bounds, &self->planes[0].spec.bounds))
        return fail_on_damage(ctx);

    /* Which type holds both uint64 and signed cells depends on the cells, which shells lack. */
    if (gives_extremes(self->aggregate))
        sc_spec_set_computed_format(spec, self->planes[0].spec.format);
    return SC_OK;
}

sc_status sc_merge_partials(sc_context *ctx, const sc_array_list *pieces, sc_reduction reduction,
                            sc_bytes *result)
{
    size_t each = sc_partial_pieces(reduction.op);
    merger self = {.aggregate = reduction.op.aggregate};
    sc_spec spec;

    if (each == 0 || pieces->count == 0 || pieces->count % each != 0)
        return fail_on_damage(ctx);
    self.parts = pieces->count / each;
    self.plane_count = each - SC_FIRST_PLANE;
    self.sources = sc_allocate(ctx, pieces->count * sizeof *self.sources);
    self.x_shifts = sc_allocate(ctx, self.parts * sizeof *self.x_shifts);
    for (size_t i = 0; i < pieces->count; i++)
        self.sources[i % each * self.parts + i / each] = pieces->sources[i];
    SC_TRY(describe_result(ctx, &self, reduction, &spec));

    bool is_count = self.aggregate == SC_AGGREGATE_COUNT;
    sc_producer producer = {.fill = fill_merged,
                            .state = &self,
                            .coverage = is_count ? SC_EVERYWHERE : SC_WHERE_ANY,
                            .inputs = {&self.planes[0]},
                            .expected_cells = is_count ? sc_box_cells(&spec.bounds) : 0};
    SC_TRY(sc_write(ctx, &spec, NULL, &producer, result));
    for (size_t plane = 0; plane < self.plane_count; plane++) {
        sc_tiles_close(ctx, &self.planes[plane]);
        sc_spare_cells_release(ctx, &self.pasted[plane]);
    }
    sc_spare_cells_release(ctx, &self.widened);
    sc_release(ctx, self.totals);
    sc_release(ctx, self.x_shifts);
    sc_release(ctx, self.sources);
    return SC_OK;
}
