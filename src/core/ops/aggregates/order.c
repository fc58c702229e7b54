/*
 * A percentile is found by quickselect, with a partition that has no branch on the keys. The mode
 * of a short list is found by sorting it, and that of a long one by counting in a hash table.
 */
#include "core/ops/aggregates/order.h"

#include <math.h>

#include "core/ops/aggregates/addends.h"
#include "core/ops/combine.h"

enum {
    MOST_RANKED = 10, /* so few keys are cheaper to rank against each other than to partition */
    MOST_SORTED = 32,
    SAMPLE_KEYS = 9,
    FEWEST_FOR_FULL_SAMPLE = 100,
    MOST_SAMPLED_ROUNDS = 40,
};

/* Sorts a few keys into `sorted` by counting, for each, those that go before it. */
static void sort_few(const uint64_t *keys, size_t count, uint64_t *sorted)
{
    for (size_t i = 0; i < count; i++) {
        size_t place = 0;

        for (size_t j = 0; j < i; j++)
            place += keys[j] <= keys[i];
        for (size_t j = i + 1; j < count; j++)
            place += keys[j] < keys[i];
        sorted[place] = keys[i];
    }
}

/* Percentiles */

static uint64_t least_of(const uint64_t *keys, size_t count)
{
    uint64_t least = UINT64_MAX;

    for (size_t i = 0; i < count; i++)
        least = SC_MIN(least, keys[i]);
    return least;
}

/* Moves the keys up to `pivot` to the front, and returns how many they are. */
static size_t partition(uint64_t *keys, size_t count, uint64_t pivot)
{
    size_t front = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t key = keys[i];

        keys[i] = keys[front];
        keys[front] = key;
        front += key <= pivot;
    }
    return front;
}

/* A key that probably lies near `rank`, on the side of the middle, so that most keys fall away. */
static uint64_t sampled_pivot(const uint64_t *keys, size_t count, size_t rank)
{
    uint64_t sample[SAMPLE_KEYS], sorted[SAMPLE_KEYS];

    if (count < FEWEST_FOR_FULL_SAMPLE) {
        uint64_t first = keys[0], middle = keys[count / 2], last = keys[count - 1];

        return SC_MAX(SC_MIN(first, middle), SC_MIN(SC_MAX(first, middle), last));
    }

    /* Steps of the golden ratio do not fall in with a period of the data, such as the year. */
    for (uint32_t i = 0; i < SAMPLE_KEYS; i++)
        sample[i] = keys[(uint64_t)((i + 1) * UINT32_C(0x9e3779b9)) * count >> 32];
    sort_few(sample, SAMPLE_KEYS, sorted);
    return sorted[2 + rank * (SAMPLE_KEYS - 4) / count];
}

/* The middle of the keys' range. It halves that range, so no list takes over 64 such rounds. */
static bool halving_pivot(const uint64_t *keys, size_t count, uint64_t *pivot)
{
    uint64_t least = least_of(keys, count), greatest = 0;

    for (size_t i = 0; i < count; i++)
        greatest = SC_MAX(greatest, keys[i]);
    *pivot = least + (greatest - least) / 2;
    return least < greatest;
}

/* Finds the key of `rank`, counted from 0, and the next one if there is any. */
static void select_pair(uint64_t *keys, size_t count, size_t rank, uint64_t pair[2])
{
    size_t start = 0, end = count, above = count; /* the next keys up lie from `end` to `above` */
    bool stalled = false;

    for (int round = 0; end - start > MOST_RANKED; round++) {
        uint64_t pivot;

        if (!stalled && round < MOST_SAMPLED_ROUNDS)
            pivot = sampled_pivot(keys + start, end - start, rank - start);
        else if (!halving_pivot(keys + start, end - start, &pivot))
            break;

        size_t split = start + partition(keys + start, end - start, pivot);
        stalled = split == end;
        if (rank >= split) {
            start = split;
        } else if (!stalled) {
            above = end;
            end = split;
        }
    }
    if (end - start <= MOST_RANKED) {
        uint64_t sorted[MOST_RANKED];

        sort_few(keys + start, end - start, sorted);
        memcpy(keys + start, sorted, (end - start) * sizeof *keys);
    }
    pair[0] = keys[rank];
    pair[1] = rank + 1 < end ? keys[rank + 1] : least_of(keys + end, above - end);
}

/* The arithmetic is that of PostgreSQL's percentile_cont, which sorts NaN above every number. */
static double percentile_of(const sc_cell_format *format, uint64_t *keys, size_t count,
                            double fraction)
{
    double place = fraction * (double)(count - 1);
    size_t rank = (size_t)place;
    uint64_t pair[2];

    for (size_t i = 0; i < count && format->scale < 0; i++)
        keys[i] = sc_rank_of_key(format, keys[i]);
    select_pair(keys, count, rank, pair);

    double lower = sc_key_to_value(format, sc_rank_of_key(format, pair[0]));
    if (place == (double)rank)
        return lower;

    double upper = sc_key_to_value(format, sc_rank_of_key(format, pair[1]));
    double value = lower + (place - (double)rank) * (upper - lower);
    return isnan(value) ? NAN : value;
}

/* Modes */

void sc_mode_add(sc_mode_state *state, const sc_cell_format *format, sc_key_entry entry)
{
    sc_key_entry *candidate = &state->candidate, *best = &state->most_frequent;

    if (candidate->number > 0 && sc_keys_are_one_value(format, candidate->key, entry.key))
        candidate->number += entry.number;
    else
        *candidate = entry;

    if (candidate->number > best->number ||
        (candidate->number == best->number &&
         sc_rank_of_key(format, candidate->key) < sc_rank_of_key(format, best->key)))
        *best = *candidate;
}

/* Returns the mode of the keys in `counts`, which must not be empty, and clears the table. */
static uint64_t take_mode(sc_context *ctx, const sc_cell_format *format, sc_key_table *counts)
{
    sc_mode_state state = {0};

    sc_key_table_sort(ctx, counts);
    for (size_t i = 0; i < counts->size; i++)
        sc_mode_add(&state, format, counts->entries[i]);
    sc_key_table_clear(ctx, counts);
    return state.most_frequent.key;
}

/* Categorical data has runs of equal cells, so a list is taken a run at a time. */
static sc_key_entry run_at(const uint64_t *keys, size_t count, size_t start)
{
    size_t end = start + 1;

    while (end < count && keys[end] == keys[start])
        end++;
    return (sc_key_entry){keys[start], end - start};
}

static uint64_t mode_of(sc_context *ctx, const sc_cell_format *format, const uint64_t *keys,
                        size_t count, sc_key_table *counts)
{
    sc_key_entry run = run_at(keys, count, 0);

    if (run.number == count)
        return run.key;
    if (count > MOST_SORTED) {
        for (size_t i = 0; i < count; i += run.number) {
            run = run_at(keys, count, i);
            sc_key_table_add(ctx, counts, run.key, run.number);
        }
        return take_mode(ctx, format, counts);
    }

    uint64_t sorted[MOST_SORTED];
    sc_mode_state state = {0};

    sort_few(keys, count, sorted);
    for (size_t i = 0; i < count; i += run.number) {
        run = run_at(sorted, count, i);
        sc_mode_add(&state, format, run);
    }
    return state.most_frequent.key;
}

void sc_order_statistics(sc_context *ctx, sc_op op, const sc_cell_format *format,
                         const sc_key_lists *lists, sc_cells *cells, size_t slot)
{
    sc_key_table counts = sc_key_table_open(ctx);

    for (size_t i = 0; i < lists->count; i++) {
        uint64_t *keys = lists->keys + i * lists->stride;
        size_t length = lists->lengths[i];

        if (length > MOST_SORTED || i % 256 == 0)
            sc_poll(ctx);
        if (length == 0)
            continue;
        sc_cells_put(cells, slot + i,
                     op.aggregate == SC_AGGREGATE_MODE
                         ? mode_of(ctx, format, keys, length, &counts)
                         : sc_key_of_float64(percentile_of(format, keys, length, op.fraction)));
    }
    sc_key_table_close(ctx, &counts);
}
