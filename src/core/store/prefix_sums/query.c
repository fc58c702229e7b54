/* The total of a region, from the prefix sums at its corners. */
#include "core/store/prefix_sums/prefix_sums.h"
#include "core/store/prefix_sums/section.h"

typedef struct range_query {
    sc_sum_plan plan;
    sc_cursor *cursor;
    sc_detail detail;
} range_query;

/* The tree's summaries have exact counts and sums of integers, but rounded sums of floats. */
static bool summaries_are_exact(const sc_array *array, sc_detail detail)
{
    return detail == SC_DETAIL_COUNT || !sc_type_is_float(sc_array_spec(array)->format.type);
}

bool sc_prefix_sums_can_answer(const sc_array *array, const sc_query *query, sc_detail detail)
{
    const sc_header *header = &array->header;
    const sc_cell_format *format = &header->spec.format;
    int ndims = query->region.ndims;

    if (header->sections[SC_SECTION_PREFIX_SUMS].size == 0 ||
        (ndims != 0 && ndims != header->spec.bounds.ndims) ||
        (detail != SC_DETAIL_COUNT && detail != SC_DETAIL_SUM))
        return false;
    for (int i = 0; i < SC_MAX_FILTERS; i++) {
        if (query->filters[i].mask != NULL)
            return false;
    }
    if (sc_box_contains(&query->region, &header->spec.bounds) && summaries_are_exact(array, detail))
        return false;

    /* The array's extremes will stand in for the region's, so a scale must not overflow them. */
    return isfinite(sc_summary_min_value(format, &header->summary)) &&
           isfinite(sc_summary_max_value(format, &header->summary));
}

typedef struct float_adder {
    const sc_unit *unit;
    sc_total *total;
} float_adder;

static sc_status add_floats(sc_context *ctx, void *state, sc_cells *cells)
{
    const float_adder *self = state;
    sc_total total = *self->total;

    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t bits = cells->mask[word]; bits != 0; bits &= bits - 1) {
            uint64_t key = sc_cells_key(cells, word * 64 + (size_t)sc_lowest_bit(bits));

            sc_total_add(&total, (sc_total){sc_units_of(self->unit, key), 1});
        }
    }
    *self->total = total;
    return SC_OK;
}

/* Adds up a region without the section. */
static sc_status add_cells(sc_context *ctx, range_query *self, const sc_box *region,
                           sc_block_counts *counts, sc_total *total)
{
    sc_query query = {.region = *region, .without_positions = true, .counts = counts};
    sc_summary part;

    if (!summaries_are_exact(self->plan.array, self->detail)) {
        sc_visitor visitor = {.cells = add_floats,
                              .state = &(float_adder){&self->plan.unit, total}};

        SC_TRY(sc_cursor_start(ctx, self->cursor, self->plan.array, &query, &visitor));
        return sc_cursor_run(ctx, self->cursor);
    }
    SC_TRY(sc_cursor_summarize(ctx, self->cursor, self->plan.array, &query, self->detail, &part));
    sc_total_add(total, (sc_total){(sc_u128)sc_summary_integer_sum(self->plan.unit.type, &part),
                                   part.count});
    return SC_OK;
}

static sc_status add_face(sc_context *ctx, const sc_sum_plan *plan, const sc_box_record *record,
                          const int64_t *index, unsigned outer, const int64_t *corner,
                          sc_total *total)
{
    const sc_face_coding *coding = &record->codings[outer];
    sc_face face = sc_boxes_face(&plan->boxes, index, outer);
    uint32_t slot = sc_face_slot(&plan->boxes, &face, corner);

    if (coding->form != SC_FACE_TABLE) {
        sc_coded_face coded;

        SC_TRY(sc_box_record_face(ctx, plan, record, outer, &coded));
        sc_total_add(total, sc_face_search(&face, &coded, slot));
        return SC_OK;
    }

    size_t bit = sc_table_entry_bit(&face, coding, slot);
    sc_span entry = {record->offsets[outer] + (uint32_t)(bit / 8),
                     (uint32_t)(bit % 8 + sc_entry_bits(coding) + 7) / 8};
    const uint8_t *bytes;

    SC_TRY(sc_fetch(ctx, &plan->array->fetcher, SC_SECTION_PREFIX_SUMS, entry, &bytes));
    sc_total_add(total, sc_table_entry(&face, coding, slot, bytes));
    return SC_OK;
}

/* The total of all cells from the lower bounds to `corner`. */
static sc_status look_up(sc_context *ctx, range_query *self, const int64_t *corner,
                         sc_block_counts *counts, sc_total *total)
{
    const sc_boxes *boxes = &self->plan.boxes;
    int64_t index[SC_MAX_DIMS];
    sc_box_record record;

    sc_boxes_locate(boxes, corner, index);
    SC_TRY(sc_box_record_read(ctx, &self->plan, index, &record));
    counts->corners++;

    unsigned all = sc_boxes_outer_axes(boxes, index), outer = all;
    do {
        if (record.codings[outer].entries > 0)
            SC_TRY(add_face(ctx, &self->plan, &record, index, outer, corner, total));
    } while (sc_next_subset(all, &outer));
    if (record.codings[0].form != SC_FACE_CELLS)
        return SC_OK;

    /* Only the decoded blocks are counted. The others were answered by the sums, and not pruned. */
    sc_block_counts walked = {0};
    sc_box inner = sc_boxes_at(boxes, index);

    memcpy(inner.upper, corner, (size_t)inner.ndims * sizeof *corner);
    SC_TRY(add_cells(ctx, self, &inner, &walked, total));
    counts->decoded += walked.decoded;
    return SC_OK;
}

/* Inclusion and exclusion. A corner before the lower bounds has nothing, and is left out. */
static sc_status add_corners(sc_context *ctx, range_query *self, const sc_box *region,
                             sc_block_counts *counts, sc_total *total)
{
    unsigned all = 0;

    for (int axis = 0; axis < region->ndims; axis++)
        all |= (unsigned)(region->lower[axis] > self->plan.boxes.bounds.lower[axis]) << axis;

    unsigned before = all;
    do {
        int64_t corner[SC_MAX_DIMS] = {0};
        sc_total part = {0};

        for (int axis = 0; axis < region->ndims; axis++)
            corner[axis] = before >> axis & 1 ? region->lower[axis] - 1 : region->upper[axis];
        sc_poll(ctx);
        SC_TRY(look_up(ctx, self, corner, counts, &part));
        if (sc_popcount(before) % 2 == 0)
            sc_total_add(total, part);
        else
            sc_total_subtract(total, part);
    } while (sc_next_subset(all, &before));
    return SC_OK;
}

/* Whether the corners would decode all of the region's blocks anyway. */
static bool is_small(const sc_sum_plan *plan, const sc_box *region)
{
    sc_box touched = {.ndims = region->ndims};
    bool small = sc_long_face_form(plan, 0) == SC_FACE_CELLS;

    sc_boxes_locate(&plan->boxes, region->lower, touched.lower);
    sc_boxes_locate(&plan->boxes, region->upper, touched.upper);
    for (int axis = 0; axis < region->ndims; axis++)
        small &= sc_box_extent(&touched, axis) <= 2;
    return small;
}

static sc_summary summary_of(const sc_sum_plan *plan, sc_total total)
{
    const sc_summary *whole = &plan->array->header.summary;
    sc_summary summary = {.count = total.count, .min = whole->min, .max = whole->max};

    if (sc_type_is_float(plan->unit.type))
        summary.sum = (double)(sc_i128)total.sum / plan->unit.per_one;
    else
        summary.key_sum = total.sum + (sc_u128)sc_type_bias(plan->unit.type) * total.count;
    return total.count > 0 ? summary : (sc_summary){0};
}

sc_status sc_prefix_sums_summarize(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                                   const sc_query *query, sc_detail detail, sc_summary *summary)
{
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    range_query self = {.cursor = cursor, .detail = detail};
    sc_block_counts unwanted = {0}, *counts = query->counts != NULL ? query->counts : &unwanted;
    sc_total total = {0};
    sc_box region;

    *summary = (sc_summary){0};
    if (!sc_box_intersect(bounds, &query->region, &region))
        return SC_OK;

    SC_TRY(sc_sum_plan_read(ctx, array, &self.plan));
    if (!ctx->pruning || is_small(&self.plan, &region))
        SC_TRY(add_cells(ctx, &self, &region, counts, &total));
    else
        SC_TRY(add_corners(ctx, &self, &region, counts, &total));
    if (total.count > sc_box_cells(&region))
        return sc_damaged(ctx, "its prefix sums count more cells than there are");
    *summary = summary_of(&self.plan, total);
    return SC_OK;
}
