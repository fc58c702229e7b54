/*
 * Finds the keys of two neighbouring ranks by narrowing a window of keys that holds them: first
 * from the trees alone, and then by counting the window's cells in bins, until a bin is one key or
 * has few cells. Only nodes that straddle a bin of the window are opened.
 *
 * Arrays that differ in format are compared by the float64 keys of their values.
 */
#include "core/ops/distribution/distribution.h"

#include <math.h>

#include "core/ops/distribution/key_table.h"
#include "core/ops/distribution/tally.h"
#include "core/ops/stats.h"
#include "core/ops/text/number.h"

enum {
    MOST_LISTED_CELLS = 8192,
    BRACKET_BINS_LOG2 = 10,
};

typedef struct search {
    const sc_population *population;
    sc_cell_format format; /* of the window's keys */
    uint64_t count, numbers;

    /* These belong to the array that is being walked. */
    sc_cell_format own;
    sc_value_buffer buffer;
    uint64_t *keys;
    size_t key_capacity;

    /* These belong to the pass that is under way. */
    sc_key_range window;
    uint64_t below; /* cells under the window */
    bool lists;     /* the window's cells go into `listed`, not `counted` */
    sc_key_table listed;
    sc_tally counted;
    sc_tally by_least, by_greatest; /* nodes, while only the trees are read */
} search;

/* Two ranks among the numbers, counted from 0 in the order of the keys, and their keys. */
typedef struct rank_pair {
    uint64_t ranks[2], keys[2];
} rank_pair;

sc_status sc_quantile_check(sc_context *ctx, double fraction)
{
    char text[SC_NUMBER_TEXT_BYTES];

    if (fraction >= 0 && fraction <= 1)
        return SC_OK;
    return sc_fail(ctx, SC_OUT_OF_RANGE, "fraction %s is not between 0 and 1",
                   sc_double_text(fraction, text));
}

/* Counts the cells, and sets the window to all their numbers. */
static sc_status count_all(sc_context *ctx, search *self)
{
    self->window = (sc_key_range){UINT64_MAX, 0};
    for (size_t index = 0; index < self->population->arrays->count; index++) {
        sc_query query = sc_population_query(self->population, index);
        sc_summary summary = {0};
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, self->population->arrays, index, &array));
        SC_TRY(sc_summarize(ctx, &array, &query, SC_DETAIL_EXTREMES, &summary));
        self->own = sc_array_spec(&array)->format;
        sc_array_close(&array);

        self->count += summary.count;
        self->numbers += sc_summary_numbers(&summary);
        if (self->count > INT64_MAX)
            return sc_fail(ctx, SC_OUT_OF_RANGE,
                           "the count of cells is out of range for type bigint");
        if (sc_summary_numbers(&summary) > 0) {
            sc_key_range keys = sc_population_keys(&self->format, &self->own, &summary);

            self->window.first = SC_MIN(self->window.first, keys.first);
            self->window.last = SC_MAX(self->window.last, keys.last);
        }
    }
    return SC_OK;
}

static sc_status visit_all(sc_context *ctx, search *self, const sc_visitor *visitor)
{
    for (size_t index = 0; index < self->population->arrays->count; index++) {
        sc_query query = sc_population_query(self->population, index);
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, self->population->arrays, index, &array));
        self->own = sc_array_spec(&array)->format;
        SC_TRY(sc_visit(ctx, &array, &query, visitor));
        sc_array_close(&array);
    }
    return SC_OK;
}

static uint64_t clamp_to_window(const search *self, uint64_t key)
{
    return SC_MIN(SC_MAX(key, self->window.first), self->window.last);
}

static sc_status bracket_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    search *self = state;
    sc_key_range keys = sc_population_keys(&self->format, &self->own, &node->summary);
    uint64_t least = clamp_to_window(self, keys.first), greatest = clamp_to_window(self, keys.last);
    uint64_t numbers = sc_summary_numbers(&node->summary);
    bool in_one_bin =
        sc_tally_bin(&self->by_least, least) == sc_tally_bin(&self->by_least, greatest);

    if (node->level == 0 || node->constant || (whole && in_one_bin)) {
        *step = SC_STEP_SUMMARIZED;
        sc_tally_add(&self->by_least, least, numbers);
        sc_tally_add(&self->by_greatest, greatest, numbers);
    }
    return SC_OK;
}

/* The bin where the counts from one end first add up to more than `cells`. */
static size_t bin_past(const sc_tally *tally, uint64_t cells, bool from_the_top)
{
    size_t passed = 0, last = tally->bins - 1;

    for (; passed < last; passed++) {
        uint64_t count = sc_tally_count(tally, from_the_top ? last - passed : passed);

        if (count > cells)
            break;
        cells -= count;
    }
    return from_the_top ? last - passed : passed;
}

/*
 * Narrows the window from the trees alone. Counting all of a node's cells at its least key gives a
 * lower bound on the key of a rank, and counting them at its greatest gives an upper bound. A node
 * that has cells outside the population only loosens the bounds.
 */
static sc_status bracket(sc_context *ctx, search *self, const rank_pair *pair)
{
    for (bool gaining = ctx->pruning; gaining && self->window.first < self->window.last;) {
        sc_tally *least = &self->by_least, *greatest = &self->by_greatest;

        *least = sc_tally_open(ctx, self->window, BRACKET_BINS_LOG2);
        *greatest = sc_tally_open(ctx, self->window, BRACKET_BINS_LOG2);
        SC_TRY(visit_all(ctx, self, &(sc_visitor){.node = bracket_node, .state = self}));

        size_t first = bin_past(least, pair->ranks[0], false);
        size_t last = bin_past(greatest, self->numbers - 1 - pair->ranks[1], true);
        if (first > last)
            return sc_damaged(ctx, "the tree contradicts itself");
        self->window.first = sc_tally_keys(least, first).first;
        self->window.last = sc_tally_keys(greatest, last).last;
        gaining = least->shift > 0 && last - first < least->bins / 16;
        sc_tally_close(ctx, least);
        sc_tally_close(ctx, greatest);
    }
    return SC_OK;
}

static sc_status count_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    search *self = state;
    sc_key_range keys = sc_population_keys(&self->format, &self->own, &node->summary);
    uint64_t numbers = sc_summary_numbers(&node->summary);
    bool inside = whole && keys.first >= self->window.first && keys.last <= self->window.last;

    *step = SC_STEP_SUMMARIZED;
    if (numbers == 0 || keys.first > self->window.last)
        *step = SC_STEP_SKIP;
    else if (whole && keys.last < self->window.first)
        self->below += numbers;
    else if (inside && self->lists && keys.first == keys.last)
        sc_key_table_add(ctx, &self->listed, keys.first, numbers);
    else if (inside && !self->lists &&
             sc_tally_bin(&self->counted, keys.first) == sc_tally_bin(&self->counted, keys.last))
        sc_tally_add(&self->counted, keys.first, numbers);
    else
        *step = SC_STEP_DESCEND;
    return SC_OK;
}

static sc_cells in_search_format(sc_context *ctx, search *self, const sc_cells *own)
{
    sc_cells cells = *own;

    if (!sc_format_equal(&self->own, &self->format)) {
        size_t slots = sc_padded_slots(own);

        self->keys = sc_reserve(ctx, self->keys, &self->key_capacity, slots, sizeof(uint64_t));
        cells.type = SC_FLOAT64;
        cells.keys = self->keys;
        sc_keys_from_native(ctx, SC_FLOAT64,
                            sc_value_buffer_fill(ctx, &self->buffer, own, &self->own), slots,
                            cells.keys);
    }
    return cells;
}

static sc_status count_cells(sc_context *ctx, void *state, sc_cells *own)
{
    search *self = state;
    sc_cells cells = in_search_format(ctx, self, own);

    sc_cells_keep_keys(ctx, &cells, &(sc_key_set){&(sc_key_range){0, self->window.last}, 1, 1});
    self->below += sc_cells_count(ctx, &cells);
    sc_cells_keep_keys(ctx, &cells, &(sc_key_set){&self->window, 1, 1});
    self->below -= sc_cells_count(ctx, &cells);

    if (!self->lists) {
        sc_tally_add_cells(&self->counted, &cells);
        return SC_OK;
    }
    for (size_t slot = sc_cells_next(&cells, 0); slot < cells.slots;
         slot = sc_cells_next(&cells, slot + 1))
        sc_key_table_add(ctx, &self->listed, sc_cells_key(&cells, slot), 1);
    return SC_OK;
}

static sc_status count_window(sc_context *ctx, search *self, bool lists)
{
    self->below = 0;
    self->lists = lists;
    return visit_all(ctx, self,
                     &(sc_visitor){.node = count_node, .cells = count_cells, .state = self});
}

static sc_status select_from_list(sc_context *ctx, search *self, rank_pair *pair)
{
    self->listed = sc_key_table_open(ctx);
    SC_TRY(count_window(ctx, self, true));
    sc_key_table_sort(ctx, &self->listed);

    uint64_t passed = self->below;
    for (size_t i = 0; i < self->listed.size; i++) {
        for (int end = 0; end < 2; end++) {
            if (passed <= pair->ranks[end])
                pair->keys[end] = self->listed.entries[i].key;
        }
        passed += self->listed.entries[i].number;
    }
    sc_key_table_close(ctx, &self->listed);
    return SC_OK;
}

/*
 * Finds the keys of both ranks in `window`, which has at most `cells` cells. Each level of the
 * recursion takes 16 bits off the window's width.
 */
static sc_status select_keys(sc_context *ctx, search *self, sc_key_range window, uint64_t cells,
                             rank_pair *pair)
{
    self->window = window;
    pair->keys[0] = pair->keys[1] = window.first;
    if (window.first == window.last)
        return SC_OK;
    if (cells <= MOST_LISTED_CELLS)
        return select_from_list(ctx, self, pair);

    sc_key_range keys[2];
    uint64_t counts[2];

    self->counted = sc_tally_open(ctx, window, SC_TALLY_BINS_LOG2);
    SC_TRY(count_window(ctx, self, false));
    for (int end = 0; end < 2; end++) {
        size_t bin = bin_past(&self->counted, pair->ranks[end] - self->below, false);

        keys[end] = sc_tally_keys(&self->counted, bin);
        counts[end] = sc_tally_count(&self->counted, bin);
    }
    sc_tally_close(ctx, &self->counted);
    if (keys[0].first == keys[1].first)
        return select_keys(ctx, self, keys[0], counts[0], pair);

    for (int end = 0; end < 2; end++) {
        rank_pair one = {.ranks = {pair->ranks[end], pair->ranks[end]}};

        SC_TRY(select_keys(ctx, self, keys[end], counts[end], &one));
        pair->keys[end] = one.keys[0];
    }
    return SC_OK;
}

/* The values of two ranks among the numbers, in the order of the values. */
static sc_status select_values(sc_context *ctx, search *self, uint64_t first, uint64_t second,
                               double values[2])
{
    bool reversed = self->format.scale < 0;
    uint64_t last = self->numbers - 1;
    rank_pair pair = {
        .ranks = {reversed ? last - second : first, reversed ? last - first : second}};

    if (pair.ranks[1] == 0)
        self->window.last = self->window.first;
    if (pair.ranks[0] == last)
        self->window.first = self->window.last;
    SC_TRY(bracket(ctx, self, &pair));
    SC_TRY(select_keys(ctx, self, self->window, self->numbers, &pair));
    values[0] = sc_key_to_value(&self->format, pair.keys[reversed]);
    values[1] = sc_key_to_value(&self->format, pair.keys[!reversed]);
    sc_release(ctx, self->buffer.values);
    sc_release(ctx, self->keys);
    return SC_OK;
}

sc_status sc_quantile(sc_context *ctx, const sc_array_list *arrays, const sc_box *region,
                      double fraction, bool *found, double *quantile)
{
    sc_population population = {.arrays = arrays, .region = *region};

    return sc_population_quantile(ctx, &population, fraction, false, found, quantile);
}

sc_status sc_population_quantile(sc_context *ctx, const sc_population *population, double fraction,
                                 bool discrete, bool *found, double *quantile)
{
    search self = {.population = population};

    SC_TRY(sc_quantile_check(ctx, fraction));
    SC_TRY(sc_population_format(ctx, population, &self.format));
    SC_TRY(count_all(ctx, &self));
    *found = self.count > 0;
    *quantile = NAN;
    if (!*found)
        return SC_OK;

    double place = discrete ? fmax(ceil(fraction * (double)self.count), 1) - 1
                            : fraction * (double)(self.count - 1);
    double values[2];
    uint64_t first = SC_MIN((uint64_t)floor(place), self.count - 1);
    uint64_t second = SC_MIN((uint64_t)ceil(place), self.count - 1);

    if (second >= self.numbers)
        return SC_OK;
    SC_TRY(select_values(ctx, &self, first, second, values));
    *quantile =
        first == second ? values[0] : values[0] + (place - floor(place)) * (values[1] - values[0]);
    return SC_OK;
}
