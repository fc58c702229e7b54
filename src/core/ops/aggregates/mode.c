/* Halves a box of groups until its cells fit in a buffer, or it is one large group. */
#include "core/ops/aggregates/mode.h"

#include "core/ops/aggregates/addends.h"
#include "core/ops/combine.h"
#include "core/ops/distribution/key_counts.h"

enum {
    BUFFER_CELLS = 1 << 16,
    COUNTING_BYTES = 8 << 20,
};

typedef struct finder {
    sc_reader reader;
    const sc_spec *spec;
    const sc_grouping *grouping;
    sc_cells buffer;
    sc_key_table counts;
    sc_cells *modes;
} finder;

/* Keys that are one value, as the two zeros are, must come together, and pool their counts. */
typedef struct election {
    sc_key_entry candidate, winner;
} election;

static void vote(const sc_cell_format *format, election *self, const sc_key_table *gathered)
{
    for (const sc_key_entry *entry = gathered->entries; entry < gathered->entries + gathered->size;
         entry++) {
        if (self->candidate.number > 0 &&
            sc_keys_are_one_value(format, self->candidate.key, entry->key))
            self->candidate.number += entry->number;
        else
            self->candidate = *entry;

        if (self->candidate.number > self->winner.number ||
            (self->candidate.number == self->winner.number &&
             sc_rank_of_key(format, self->candidate.key) <
                 sc_rank_of_key(format, self->winner.key)))
            self->winner = self->candidate;
    }
}

uint64_t sc_take_mode(sc_context *ctx, const sc_cell_format *format, sc_key_table *counts)
{
    election result = {0};

    sc_key_table_sort(ctx, counts);
    vote(format, &result, counts);
    sc_key_table_clear(ctx, counts);
    return result.winner.key;
}

static void declare(finder *self, const int64_t *group, const election *result)
{
    if (result->winner.number > 0)
        sc_cells_put(self->modes, sc_box_offset(&self->modes->box, group), result->winner.key);
}

static sc_status elect_by_walking(sc_context *ctx, finder *self, const int64_t *group,
                                  const sc_box *positions)
{
    sc_key_counter counter =
        sc_key_counter_open(ctx, self->reader.array, positions, COUNTING_BYTES);
    election result = {0};

    while (!counter.finished) {
        SC_TRY(sc_key_counter_next(ctx, &counter));
        vote(&self->spec->format, &result, &counter.batch);
    }
    sc_key_counter_close(ctx, &counter);
    declare(self, group, &result);
    return SC_OK;
}

/* Classes come in runs, and each run is looked up once. */
static void count_row(sc_context *ctx, finder *self, size_t start, size_t length)
{
    sc_key_entry run = {0};

    for (size_t slot = start; slot < start + length; slot++) {
        uint64_t key = sc_cells_key(&self->buffer, slot);

        if (!sc_mask_get(self->buffer.mask, slot))
            continue;
        if (key != run.key) {
            sc_key_table_add(ctx, &self->counts, run.key, run.number);
            run = (sc_key_entry){key, 0};
        }
        run.number++;
    }
    sc_key_table_add(ctx, &self->counts, run.key, run.number);
}

static void elect_in_buffer(sc_context *ctx, finder *self, const int64_t *group)
{
    const sc_cells *buffer = &self->buffer;
    int last = buffer->box.ndims - 1;
    sc_box one = sc_box_of_position(buffer->box.ndims, group);
    sc_box part = sc_positions_under(self->grouping, &one);
    int64_t row[SC_MAX_DIMS];

    sc_box_intersect(&part, &buffer->box, &part);
    memcpy(row, part.lower, sizeof row);
    do {
        count_row(ctx, self, sc_box_offset(&buffer->box, row), (size_t)sc_box_extent(&part, last));
    } while (sc_box_advance(&part, last, row));

    if (self->counts.size > 0)
        sc_cells_put(self->modes, sc_box_offset(&self->modes->box, group),
                     sc_take_mode(ctx, &self->spec->format, &self->counts));
}

/* Of the axes with several groups, the one with the most positions. */
static int axis_to_halve(const sc_box *groups, const sc_box *positions)
{
    int best = -1;

    for (int axis = 0; axis < groups->ndims; axis++) {
        if (sc_box_extent(groups, axis) > 1 &&
            (best < 0 || sc_box_extent(positions, axis) > sc_box_extent(positions, best)))
            best = axis;
    }
    return best;
}

/* A block has at most 2^16 groups, which bounds the depth. */
static sc_status find_in(sc_context *ctx, finder *self, const sc_box *groups)
{
    sc_box positions = sc_positions_under(self->grouping, groups);
    bool may_hold;

    sc_box_intersect(&positions, &self->spec->bounds, &positions);
    SC_TRY(sc_reader_may_hold(ctx, &self->reader, &positions, NULL, &may_hold));
    if (!may_hold)
        return SC_OK;

    if (sc_box_cells(&positions) <= BUFFER_CELLS) {
        int64_t group[SC_MAX_DIMS];

        sc_cells_reset(&self->buffer, &positions);
        SC_TRY(sc_reader_paste(ctx, &self->reader, &self->buffer));
        memcpy(group, groups->lower, sizeof group);
        do {
            elect_in_buffer(ctx, self, group);
        } while (sc_box_advance(groups, groups->ndims, group));
        return SC_OK;
    }

    int axis = axis_to_halve(groups, &positions);
    if (axis < 0)
        return elect_by_walking(ctx, self, groups->lower, &positions);

    sc_box first = *groups, second = *groups;
    second.lower[axis] += sc_box_extent(groups, axis) / 2;
    first.upper[axis] = second.lower[axis] - 1;
    SC_TRY(find_in(ctx, self, &first));
    return find_in(ctx, self, &second);
}

sc_status sc_find_modes(sc_context *ctx, sc_array *array, const sc_grouping *grouping,
                        const sc_box *groups, sc_cells *modes)
{
    sc_box room = {.ndims = 1, .upper = {BUFFER_CELLS - 1}};
    finder self = {.spec = sc_array_spec(array),
                   .grouping = grouping,
                   .buffer = sc_cells_allocate(ctx, modes->type, &room),
                   .counts = sc_key_table_open(ctx),
                   .modes = modes};

    sc_reader_start(&self.reader, array);
    SC_TRY(find_in(ctx, &self, groups));
    sc_reader_close(ctx, &self.reader);
    sc_key_table_close(ctx, &self.counts);
    sc_cells_release(ctx, &self.buffer);
    return SC_OK;
}
