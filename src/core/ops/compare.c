/*
 * Compares arrays. Each is walked in turn while the other is read at the same positions. The walk
 * skips whatever lies after the earliest difference found so far.
 */
#include "core/ops/compare.h"

#include "core/ops/combine_axes.h"
#include "core/ops/geography/locate.h"
#include "core/ops/stats.h"
#include "core/ops/text/number.h"
#include "core/store/reader.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

int sc_box_compare(const sc_box *a, const sc_box *b)
{
    int order = ORDER(a->ndims, b->ndims);

    for (int axis = 0; axis < a->ndims && order == 0; axis++) {
        order = ORDER(a->lower[axis], b->lower[axis]);
        if (order == 0)
            order = ORDER(a->upper[axis], b->upper[axis]);
    }
    return order;
}

/*
 * For specs that agree in the rest of their placement. The flag `repeats_columns` counts only by
 * its effect, so that an array which format 1 stored without it equals the same array made anew.
 */
static int compare_own_columns(const sc_spec *a, const sc_spec *b)
{
    sc_box left, right;

    (void)sc_locate_own_bounds(a, &left);
    (void)sc_locate_own_bounds(b, &right);
    return sc_box_compare(&left, &right);
}

static int compare_placement(const sc_spec *a, const sc_spec *b)
{
    const sc_georeference *left = &a->georeference, *right = &b->georeference;
    int order = sc_box_compare(&a->bounds, &b->bounds);

    if (order == 0)
        order = ORDER(left->present, right->present);
    if (order == 0)
        order = ORDER(left->srid, right->srid);
    if (order == 0)
        order = ORDER(left->geographic, right->geographic);
    for (size_t i = 0; i < SC_LENGTH(left->transform) && order == 0; i++)
        order = sc_value_compare(left->transform[i], right->transform[i]);
    return order != 0 ? order : compare_own_columns(a, b);
}

/* For arrays of one rank. */
static sc_status compare_axes(sc_context *ctx, sc_array *a, sc_array *b, int *order)
{
    SC_TRY(sc_array_load_axes(ctx, a));
    SC_TRY(sc_array_load_axes(ctx, b));
    *order = 0;
    for (int axis = 0; axis < sc_array_spec(a)->bounds.ndims && *order == 0; axis++)
        *order = sc_axis_compare(ctx, &sc_array_spec(a)->axes[axis], &sc_array_spec(b)->axes[axis]);
    *order = ORDER(*order, 0);
    return SC_OK;
}

static sc_i128 exact_floor(const sc_cell_format *format, uint64_t key)
{
    return sc_format_is_wide_integer(format)
               ? sc_key_to_integer(format->type, key)
               : sc_number_of_double(sc_key_to_value(format, key)).floor;
}

/* 64-bit integers that round to the same double are told apart, which keeps the order total. */
static int compare_values(const sc_cell_format *format, uint64_t key,
                          const sc_cell_format *other_format, uint64_t other_key)
{
    int order =
        sc_value_compare(sc_key_to_value(format, key), sc_key_to_value(other_format, other_key));

    if (order != 0 ||
        !(sc_format_is_wide_integer(format) || sc_format_is_wide_integer(other_format)))
        return order;

    sc_i128 integer = exact_floor(format, key);
    sc_i128 other_integer = exact_floor(other_format, other_key);
    return ORDER(integer, other_integer);
}

typedef struct difference {
    uint64_t offset; /* row-major in the bounds; UINT64_MAX while none is known */
    int order;       /* of the walked array against the other */
} difference;

typedef struct search {
    const sc_spec *spec;
    const sc_cell_format *other_format;
    sc_reader other;
    sc_spare_cells pasted;
    difference first;
} search;

static bool starts_too_late(const search *self, const sc_box *box)
{
    sc_box inside;

    return !sc_box_intersect(box, &self->spec->bounds, &inside) ||
           sc_box_offset(&self->spec->bounds, inside.lower) >= self->first.offset;
}

/* `other_key` is NULL for a NULL cell. Returns whether the two differ. */
static bool note_difference(search *self, const sc_cells *cells, size_t slot,
                            const uint64_t *other_key)
{
    int64_t position[SC_MAX_DIMS];
    int order = other_key == NULL ? -1
                                  : compare_values(&self->spec->format, sc_cells_key(cells, slot),
                                                   self->other_format, *other_key);
    if (order == 0)
        return false;

    sc_cells_position(cells, slot, position);
    uint64_t offset = sc_box_offset(&self->spec->bounds, position);
    if (offset < self->first.offset)
        self->first = (difference){offset, order};
    return true;
}

static sc_status search_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    search *self = state;

    if (starts_too_late(self, &cells->box))
        return SC_OK;

    sc_cells *pasted = sc_spare_cells_like(ctx, &self->pasted, self->other_format->type, cells);
    bool same_format = sc_format_equal(&self->spec->format, self->other_format);

    SC_TRY(sc_reader_paste(ctx, &self->other, pasted));

    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        bool found = sc_mask_get(pasted->mask, slot);
        uint64_t key = found ? sc_cells_key(pasted, slot) : 0;

        if (found && same_format && key == sc_cells_key(cells, slot))
            continue;
        if (note_difference(self, cells, slot, found ? &key : NULL))
            break;
    }
    return SC_OK;
}

/* A constant node may be far too large to decode, so it is compared with the other's summary. */
static sc_status search_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                             sc_walk_step *step)
{
    search *self = state;
    const sc_cell_format *format = &self->spec->format;
    sc_summary other;

    if (starts_too_late(self, &node->box)) {
        *step = SC_STEP_SKIP;
    } else if (node->constant && node->level > 0) {
        SC_TRY(sc_summarize(ctx, self->other.array, &(sc_query){.region = node->box},
                            SC_DETAIL_EXTREMES, &other));
        if (sc_summary_numbers(&other) == node->summary.count &&
            compare_values(format, node->summary.min, self->other_format, other.min) == 0 &&
            compare_values(format, node->summary.min, self->other_format, other.max) == 0)
            *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

/* Moves `first` to any earlier cell of `array` that `other` does not have too. */
static sc_status find_difference(sc_context *ctx, sc_array *array, sc_array *other,
                                 difference *first)
{
    search self = {.spec = sc_array_spec(array),
                   .other_format = &sc_array_spec(other)->format,
                   .first = *first};

    sc_reader_start(&self.other, other);
    SC_TRY(sc_visit(ctx, array, &(sc_query){0},
                    &(sc_visitor){.node = search_node, .cells = search_cells, .state = &self}));
    sc_reader_close(ctx, &self.other);
    sc_spare_cells_release(ctx, &self.pasted);
    *first = self.first;
    return SC_OK;
}

sc_status sc_compare(sc_context *ctx, sc_array *a, sc_array *b, int *order)
{
    difference first = {.offset = UINT64_MAX};

    *order = compare_placement(sc_array_spec(a), sc_array_spec(b));
    if (*order == 0)
        SC_TRY(compare_axes(ctx, a, b, order));
    if (*order != 0)
        return SC_OK;

    SC_TRY(find_difference(ctx, a, b, &first));
    if (first.order == 0 && a->header.summary.count == b->header.summary.count)
        return SC_OK;

    /* There may be an earlier position at which only `b` has a cell. */
    first.order = -first.order;
    SC_TRY(find_difference(ctx, b, a, &first));
    *order = -first.order;
    return SC_OK;
}

static bool summaries_differ(const sc_header *a, const sc_header *b)
{
    const sc_cell_format *left = &a->spec.format, *right = &b->spec.format;

    if (a->summary.count != b->summary.count)
        return true;
    return a->summary.count > 0 &&
           (sc_value_compare(sc_summary_min_value(left, &a->summary),
                             sc_summary_min_value(right, &b->summary)) != 0 ||
            sc_value_compare(sc_summary_max_value(left, &a->summary),
                             sc_summary_max_value(right, &b->summary)) != 0);
}

sc_status sc_equal(sc_context *ctx, sc_array *a, sc_array *b, bool *equal)
{
    difference first = {.offset = UINT64_MAX};
    int order;

    *equal = false;
    if (compare_placement(sc_array_spec(a), sc_array_spec(b)) != 0 ||
        summaries_differ(&a->header, &b->header))
        return SC_OK;
    SC_TRY(compare_axes(ctx, a, b, &order));
    if (order != 0)
        return SC_OK;

    SC_TRY(find_difference(ctx, a, b, &first));
    *equal = first.order == 0;
    return SC_OK;
}
