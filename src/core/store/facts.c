/* Collects facts, and cuts them as a quicksort would, with planes for pivots. */
#include "core/store/facts.h"

#include "core/base/sort.h"

sc_status sc_facts_expect(sc_context *ctx, uint64_t count)
{
    if (count <= SC_MAX_FACTS)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d scattered cells",
                    SC_MAX_FACTS);
    return sc_hint(ctx, "Keep it as several tiles.");
}

sc_status sc_facts_reserve(sc_context *ctx, sc_facts *facts, uint64_t more)
{
    SC_TRY(sc_facts_expect(ctx, facts->count + more));
    facts->items =
        sc_reserve(ctx, facts->items, &facts->capacity, facts->count + more, sizeof(sc_fact));
    return SC_OK;
}

sc_status sc_facts_append(sc_context *ctx, sc_facts *facts, const sc_fact *more, size_t count)
{
    if (count == 0)
        return SC_OK;
    SC_TRY(sc_facts_reserve(ctx, facts, count));
    sc_copy(ctx, facts->items + facts->count, more, count * sizeof *more);
    facts->count += count;
    return SC_OK;
}

sc_status sc_facts_add_cells(sc_context *ctx, sc_facts *facts, const sc_cells *cells)
{
    int64_t position[SC_MAX_DIMS] = {0};

    SC_TRY(sc_facts_reserve(ctx, facts, sc_cells_count(ctx, cells)));
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        sc_fact *fact = &facts->items[facts->count++];

        sc_cells_position(cells, slot, position);
        for (int axis = 0; axis < SC_MAX_DIMS; axis++)
            fact->position[axis] = (int32_t)position[axis];
        fact->key = sc_cells_key(cells, slot);
    }
    return SC_OK;
}

sc_status sc_facts_add_array(sc_context *ctx, sc_facts *facts, sc_array *array,
                             const sc_box *region)
{
    sc_cursor cursor = {0};
    sc_node root; /* unlike the header's, its count has been held against the value's size */

    SC_TRY(sc_cursor_start(ctx, &cursor, array, &(sc_query){.region = *region, .addressed = true}));
    SC_TRY(sc_cursor_root(ctx, &cursor, &root));
    if (sc_box_contains(region, &sc_array_spec(array)->bounds))
        SC_TRY(sc_facts_reserve(ctx, facts, root.summary.count));
    for (;;) {
        sc_piece piece;

        SC_TRY(sc_cursor_next(ctx, &cursor, &piece));
        if (piece.cells == NULL)
            break;
        SC_TRY(sc_facts_add_cells(ctx, facts, piece.cells));
    }
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}

void sc_facts_remove_axis(const sc_context *ctx, sc_facts *facts, int axis)
{
    for (size_t i = 0; i < facts->count; i++) {
        int32_t *position = facts->items[i].position;

        sc_poll_at(ctx, i);
        for (int later = axis; later < SC_MAX_DIMS; later++)
            position[later] = later + 1 < SC_MAX_DIMS ? position[later + 1] : 0;
    }
}

sc_box sc_facts_box(const sc_context *ctx, int ndims, const sc_fact *facts, size_t count)
{
    sc_fact least = facts[0], greatest = facts[0];
    sc_box box = {.ndims = ndims};

    for (size_t i = 1; i < count; i++) {
        sc_poll_at(ctx, i);
        for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
            least.position[axis] = SC_MIN(least.position[axis], facts[i].position[axis]);
            greatest.position[axis] = SC_MAX(greatest.position[axis], facts[i].position[axis]);
        }
    }
    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = least.position[axis];
        box.upper[axis] = greatest.position[axis];
    }
    return box;
}

sc_plane sc_plane_through(const sc_grid *grid, const sc_box *box)
{
    sc_plane plane = {.axis = -1};
    int best = INT32_MIN;

    for (int axis = 0; axis < box->ndims; axis++) {
        /* Indexes count from a block's edge that lies far below every position. */
        uint64_t lead = (uint64_t)(grid->origin[axis] - 1) & sc_low_bits(grid->block_log2[axis]);
        int64_t zero = 1 + (int64_t)lead - SC_OPEN_END;
        int64_t lower = box->lower[axis] - zero, upper = box->upper[axis] - zero;
        int bits = sc_bit_length((uint64_t)(lower ^ upper)), rank = bits - grid->block_log2[axis];

        if (bits > 0 && rank > best) {
            best = rank;
            plane = (sc_plane){axis, zero + (upper >> (bits - 1) << (bits - 1)), rank > 0};
        }
    }
    return plane;
}

size_t sc_facts_divide(const sc_context *ctx, sc_fact *facts, size_t count, sc_plane plane)
{
    size_t lower = 0;

    /* Facts that come from a sparse array are in place already, and stay as they are. */
    while (lower < count && facts[lower].position[plane.axis] < plane.middle)
        sc_poll_at(ctx, ++lower);
    while (count > lower && facts[count - 1].position[plane.axis] >= plane.middle)
        sc_poll_at(ctx, count--);

    /* Every fact is swapped, which is cheaper than a branch that cannot be foreseen. */
    for (size_t i = lower; i < count; i++) {
        bool is_lower = facts[i].position[plane.axis] < plane.middle;
        sc_fact fact = facts[i];

        sc_poll_at(ctx, i + 1);
        facts[i] = facts[lower];
        facts[lower] = fact;
        lower += is_lower;
    }
    return lower;
}

typedef struct entry {
    uint64_t offset, key;
} entry;

typedef struct cutting {
    const sc_cutter *cutter;
    uint64_t *words; /* the buffers of the part that is handed out */
    size_t capacity;
} cutting;

static bool entry_precedes(const void *item, const void *other)
{
    return ((const entry *)item)->offset < ((const entry *)other)->offset;
}

static sc_status hand_out(sc_context *ctx, cutting *self, const sc_fact *facts, size_t count)
{
    const sc_cutter *cutter = self->cutter;
    size_t room = sc_mask_words(SC_MAX(count, cutter->most)) * 64;
    sc_box box = sc_facts_box(ctx, cutter->grid->ndims, facts, count);

    self->words = sc_reserve(ctx, self->words, &self->capacity, 4 * room + room / 64, 8);
    entry *entries = (entry *)self->words, *spare = entries + room;
    for (size_t i = 0; i < count; i++) {
        uint64_t offset = 0;

        sc_poll_at(ctx, i);
        for (int axis = 0; axis < box.ndims; axis++) {
            offset *= (uint64_t)sc_box_extent(&box, axis);
            offset += (uint64_t)(facts[i].position[axis] - box.lower[axis]);
        }
        entries[i] = (entry){offset, facts[i].key};
    }
    sc_sort(ctx, entries, spare, count, sizeof *entries, entry_precedes);

    uint64_t *offsets = self->words + 2 * room;
    sc_cells run = {cutter->type, box, count, offsets + room, offsets + 2 * room, offsets};
    memset(run.keys, 0, room * sc_type_size(run.type));
    for (size_t i = 0; i < count; i++) {
        offsets[i] = entries[i].offset;
        sc_item_set(run.keys, sc_type_size_log2(run.type), i, entries[i].key);
    }
    sc_mask_clear_all(run.mask, room);
    sc_mask_set_all(run.mask, count);
    return cutter->take(ctx, cutter->state, &run);
}

/* `box` holds the facts. Each level settles a bit of their positions, which bounds the depth. */
static sc_status cut(sc_context *ctx, cutting *self, sc_fact *facts, size_t count, sc_box box)
{
    size_t most = self->cutter->most;
    sc_plane plane = sc_plane_through(self->cutter->grid, &box);

    sc_poll(ctx);
    if (most == SC_CUT_INTO_BLOCKS ? !plane.between_blocks : count <= most || plane.axis < 0)
        return hand_out(ctx, self, facts, count);

    size_t lower = sc_facts_divide(ctx, facts, count, plane);
    if (lower == 0 || lower == count)
        return cut(ctx, self, facts, count, sc_facts_box(ctx, box.ndims, facts, count));

    sc_box lower_side = box;
    lower_side.upper[plane.axis] = plane.middle - 1;
    box.lower[plane.axis] = plane.middle;
    SC_TRY(cut(ctx, self, facts, lower, lower_side));
    return cut(ctx, self, facts + lower, count - lower, box);
}

sc_status sc_facts_cut(sc_context *ctx, sc_fact *facts, size_t count, const sc_cutter *cutter)
{
    cutting self = {.cutter = cutter};

    if (count > 0)
        SC_TRY(cut(ctx, &self, facts, count, sc_facts_box(ctx, cutter->grid->ndims, facts, count)));
    sc_release(ctx, self.words);
    return SC_OK;
}

sc_status sc_fail_on_repeat(sc_context *ctx, const sc_cells *run, size_t slot)
{
    char text[SC_BOX_TEXT_BYTES];
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(run, slot, position);
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "position %s is given more than once",
                    sc_position_text(run->box.ndims, position, text));
    return sc_hint(ctx, "Group the rows by position first.");
}

sc_status sc_run_check_distinct(sc_context *ctx, const sc_cells *run)
{
    for (size_t slot = 1; slot < run->slots; slot++) {
        if (run->offsets[slot] == run->offsets[slot - 1])
            return sc_fail_on_repeat(ctx, run, slot);
    }
    return SC_OK;
}
