/*
 * Each walk counts the keys that lie in a range, the window, in a hash table. When the table fills,
 * its greatest keys are dropped and the window shrinks, which leaves them to a later walk.
 */
#include "core/ops/distribution/key_counts.h"

#include "core/ops/distribution/tally.h"
#include "core/store/cursor.h"

enum {
    BYTES_PER_KEY = 2 * sizeof(sc_key_entry),
    FEWEST_KEYS = 256,
};

/* One walk over one array. */
typedef struct pass {
    sc_key_counter *counter;
    const sc_cell_format *own;
    bool converts;   /* its keys are not the counter's, which are then of float64 */
    sc_tally by_key; /* if it has bins, cells go there first, which is faster */
} pass;

static sc_key_counter open_counter(sc_context *ctx, const sc_cell_format *format, size_t memory)
{
    size_t keys = SC_MAX(memory / BYTES_PER_KEY, FEWEST_KEYS);

    return (sc_key_counter){.batch = sc_key_table_open(ctx),
                            .format = *format,
                            .most_keys = (size_t)1 << (sc_bit_length(keys) - 1),
                            .window = {0, sc_type_last_key(format->type)}};
}

sc_key_counter sc_key_counter_open(sc_context *ctx, sc_array *array, const sc_box *region,
                                   size_t memory)
{
    sc_key_counter counter = open_counter(ctx, &sc_array_spec(array)->format, memory);

    counter.array = array;
    counter.region = *region;
    return counter;
}

void sc_key_counter_close(sc_context *ctx, sc_key_counter *counter)
{
    sc_key_table_close(ctx, &counter->batch);
}

static inline void count_key(sc_context *ctx, const pass *self, uint64_t key, uint64_t count)
{
    sc_key_counter *counter = self->counter;

    if (self->converts)
        key = sc_key_of_float64(sc_key_to_value(self->own, key));
    if (key < counter->window.first || key > counter->window.last)
        return;
    sc_key_table_add(ctx, &counter->batch, key, count);
    if (counter->batch.size == counter->most_keys)
        counter->window.last =
            sc_key_table_truncate(ctx, &counter->batch, counter->most_keys / 4 * 3);
}

/* The visitor applies the window itself, since a query's filter may not change during a walk. */
static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    const pass *self = state;
    sc_key_range window = self->counter->window;
    sc_key_range keys = sc_population_keys(&self->counter->format, self->own, &node->summary);

    if (whole && sc_summary_has_one_key(&node->summary)) {
        count_key(ctx, self, node->summary.min, node->summary.count);
        *step = SC_STEP_SUMMARIZED;
    } else if (node->summary.nans == 0 && (keys.last < window.first || keys.first > window.last)) {
        *step = SC_STEP_SKIP;
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    pass *self = state;

    if (self->by_key.bins > 0) {
        sc_tally_add_cells(&self->by_key, cells);
        return SC_OK;
    }
    if (!self->converts)
        sc_cells_keep_keys(ctx, cells, &(sc_key_set){&self->counter->window, 1, 1});
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1))
        count_key(ctx, self, sc_cells_key(cells, slot), 1);
    return SC_OK;
}

static sc_status count_array(sc_context *ctx, sc_key_counter *counter, sc_array *array,
                             sc_query query)
{
    const sc_summary *summary = &array->header.summary;
    const sc_cell_format *own = &sc_array_spec(array)->format;
    pass self = {counter, own, !sc_format_equal(own, &counter->format),
                 sc_tally_open_by_key(ctx, summary, &query.region)};

    SC_TRY(sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = &self}));
    for (size_t bin = 0; bin < self.by_key.bins; bin++)
        count_key(ctx, &self, summary->min + bin, sc_tally_count(&self.by_key, bin));
    sc_tally_close(ctx, &self.by_key);
    return SC_OK;
}

static sc_status count_window(sc_context *ctx, sc_key_counter *counter)
{
    const sc_population *population = counter->population;

    if (population == NULL)
        return count_array(ctx, counter, counter->array,
                           (sc_query){.region = counter->region, .without_positions = true});
    for (size_t index = 0; index < population->arrays->count; index++) {
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, population->arrays, index, &array));
        SC_TRY(count_array(ctx, counter, &array, sc_population_query(population, index)));
        sc_array_close(&array);
    }
    return SC_OK;
}

/*
 * Sets the next window. From the density of the last batch's keys, it aims at one that fills the
 * table only once or twice, since each time costs a sort.
 */
static void move_window(sc_key_counter *counter, uint64_t last_key)
{
    uint64_t first = counter->window.last + 1, width = last_key - first;

    if (counter->batch.size > 0) {
        uint64_t taken = counter->window.last - counter->batch.entries[0].key + 1;
        sc_u128 guess = (sc_u128)taken * counter->most_keys / counter->batch.size;

        width = (uint64_t)SC_MIN(guess, width);
    }
    counter->window = (sc_key_range){first, first + width};
}

sc_status sc_key_counter_next(sc_context *ctx, sc_key_counter *counter)
{
    uint64_t last_key = sc_type_last_key(counter->format.type);

    sc_key_table_clear(ctx, &counter->batch);
    SC_TRY(count_window(ctx, counter));
    sc_key_table_sort(ctx, &counter->batch);
    counter->finished = counter->window.last == last_key;
    counter->keys_so_far += counter->batch.size;
    if (counter->keys_so_far >= 2 * counter->most_keys)
        counter->most_keys *= 2;
    if (!counter->finished)
        move_window(counter, last_key);
    return SC_OK;
}

static sc_status report_values(sc_context *ctx, sc_key_counter counter, sc_value_count_sink *sink,
                               void *state)
{
    double value = 0;
    uint64_t count = 0;

    while (!counter.finished) {
        SC_TRY(sc_key_counter_next(ctx, &counter));
        for (size_t i = 0; i < counter.batch.size; i++) {
            const sc_key_entry *entry = &counter.batch.entries[i];
            double next = sc_key_to_value(&counter.format, entry->key);

            sc_poll(ctx);
            if (count > 0 && sc_value_compare(next, value) != 0) {
                sink(state, value, count);
                count = 0;
            }
            value = next;
            count += entry->number;
        }
    }
    if (count > 0)
        sink(state, value, count);
    sc_key_counter_close(ctx, &counter);
    return SC_OK;
}

sc_status sc_value_counts(sc_context *ctx, sc_array *array, const sc_box *region, size_t memory,
                          sc_value_count_sink *sink, void *state)
{
    return report_values(ctx, sc_key_counter_open(ctx, array, region, memory), sink, state);
}

sc_status sc_population_value_counts(sc_context *ctx, const sc_population *population,
                                     size_t memory, sc_value_count_sink *sink, void *state)
{
    sc_cell_format format;

    SC_TRY(sc_population_format(ctx, population, &format));

    sc_key_counter counter = open_counter(ctx, &format, memory);
    counter.population = population;
    return report_values(ctx, counter, sink, state);
}
