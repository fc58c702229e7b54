/* Cuts facts as a quicksort would, with planes for pivots. */
#include "core/store/cut.h"

#include "core/base/sort.h"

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
