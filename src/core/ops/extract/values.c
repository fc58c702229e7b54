/*
 * Adds up the shares of each distinct value. When a batch has too many values it drops the greater
 * half, and leaves them to the next walk. Batches grow with the values that have been handed out,
 * so there are few walks, and the memory stays below that of the result.
 */
#include "core/ops/extract/covered.h"

#include "core/base/sort.h"
#include "core/ops/distribution/key_table.h"

enum {
    BYTES_PER_VALUE = 160, /* of the list, the table and the sort, when each has just doubled */
    FEWEST_VALUES = 256,
    HANDED_OUT_PER_KEPT = 4,
};

typedef struct value_share {
    uint64_t key; /* of the value as a float64 */
    double cells, area;
} value_share;

typedef struct batch {
    sc_key_range window;
    value_share *values;
    size_t count, capacity, most;
    sc_key_table numbers; /* of the values in the list, from 1 */
} batch;

static bool is_lower(const void *value, const void *other)
{
    return ((const value_share *)value)->key < ((const value_share *)other)->key;
}

static void sort_values(sc_context *ctx, batch *self)
{
    value_share *spare = sc_allocate(ctx, self->count * sizeof *spare);

    sc_sort(ctx, self->values, spare, self->count, sizeof *spare, is_lower);
    sc_release(ctx, spare);
    sc_key_table_clear(ctx, &self->numbers);
}

static void drop_greater_half(sc_context *ctx, batch *self)
{
    sort_values(ctx, self);
    self->count /= 2;
    self->window.last = self->values[self->count].key - 1;
    for (size_t i = 0; i < self->count; i++) {
        sc_poll_at(ctx, i);
        sc_key_table_insert(ctx, &self->numbers, self->values[i].key, i + 1);
    }
}

static inline void add(sc_context *ctx, batch *self, double value, double cells, double area)
{
    uint64_t key = sc_canonical_key(value);
    if (key < self->window.first || key > self->window.last)
        return;

    uint64_t number = sc_key_table_find(&self->numbers, key)->number;
    if (number != 0) {
        self->values[number - 1].cells += cells;
        self->values[number - 1].area += area;
        return;
    }
    self->values =
        sc_reserve(ctx, self->values, &self->capacity, self->count + 1, sizeof *self->values);
    self->values[self->count++] = (value_share){key, cells, area};
    sc_key_table_insert(ctx, &self->numbers, key, self->count);
    if (self->count == self->most)
        drop_greater_half(ctx, self);
}

static bool accepts_summary(const sc_cell_format *format, const sc_summary *summary)
{
    return sc_summary_has_one_key(summary);
}

static sc_status add_node(sc_context *ctx, void *state, const sc_covered_node *node)
{
    add(ctx, state, sc_key_to_value(node->format, node->summary.min), (double)node->summary.count,
        node->area);
    return SC_OK;
}

/* Neighbours are often of one class, and then need only one look-up. */
static sc_status add_cells(sc_context *ctx, void *state, sc_covered_cells *cells)
{
    for (size_t i = 0; i < cells->count;) {
        double value = cells->values[i], shares = 0, areas = 0;

        do {
            shares += cells->shares[i];
            areas += cells->areas[i];
        } while (++i < cells->count && cells->values[i] == value);
        add(ctx, state, value, shares, areas * cells->area_unit);
    }
    return SC_OK;
}

sc_status sc_extract_values(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                            size_t memory, sc_value_share_taker take, void *state)
{
    sc_box plane = map->tiles->spec.bounds;
    batch self = {.window = {0, UINT64_MAX},
                  .most = SC_MAX(memory / BYTES_PER_VALUE, FEWEST_VALUES),
                  .numbers = sc_key_table_open(ctx)};
    sc_covered_walk *walk;

    SC_TRY(sc_covered_open(ctx, map, geometry, NULL, &walk));
    plane.ndims -= 2;
    for (int axis = 0; axis < plane.ndims; axis++) {
        if (sc_box_extent(&plane, axis) == 1)
            continue;
        sc_error_record(ctx, SC_BAD_SUBSCRIPT, "layer is a cube, with several values along axis %d",
                        axis + 1);
        return sc_hint(ctx,
                       "Use seacow_extract, or a view that takes one plane with seacow_slice.");
    }
    for (size_t handed_out = 0;; self.window = (sc_key_range){self.window.last + 1, UINT64_MAX}) {
        SC_TRY(sc_covered_visit(
            ctx, walk, &plane, &(sc_covered_visitor){accepts_summary, add_node, add_cells, &self}));
        sort_values(ctx, &self);
        for (const value_share *each = self.values; each < self.values + self.count; each++) {
            sc_poll(ctx);
            take(state, sc_float64_of_key(each->key), each->cells, each->area);
        }
        if (self.window.last == UINT64_MAX)
            break;
        handed_out += self.count;
        self.most = SC_MAX(self.most, handed_out / HANDED_OUT_PER_KEPT);
        self.count = 0;
    }
    sc_covered_close(ctx, walk);
    sc_key_table_close(ctx, &self.numbers);
    sc_release(ctx, self.values);
    return SC_OK;
}
