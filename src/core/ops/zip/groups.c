/*
 * A node whose rows all fall in one group is added from the summaries, if those tell each measure.
 * In a piece, the lanes of a word that share their keys are added together, unless there are few.
 */
#include "core/ops/zip/groups.h"

#include "core/kernels/kernels.h"
#include "core/ops/zip/walk.h"

enum {
    MOST_BYTES_HELD = 4 << 20, /* the batch that reaches this may add more groups */
    FIRST_BUCKETS_LOG2 = 6,
    FEWEST_LANES_TOGETHER = 8,
};

/* A key is held as the bits of its value. All NaNs become one, which leaves this for NULL. */
#define NULL_KEY UINT64_MAX

/* What the current batch or node has for one measure. */
typedef struct measure_state {
    sc_linear_form form;
    sc_stats part;
    const sc_vector *argument;
    uint64_t counted[SC_MOST_BATCH_WORDS];
} measure_state;

/* What it has for one key. */
typedef struct key_state {
    bool varies; /* or else `wanted_key` has it already */
    const sc_vector *vector;
} key_state;

struct sc_zip_groups {
    sc_zip_walk walk;
    sc_grouping grouping;
    measure_state *measures;
    key_state *key_states;
    uint64_t *wanted_key; /* the keys of the group that is being looked for */
    uint64_t *lane_keys;  /* those of each lane of a word */
    size_t lane_groups[SC_LANES];
    sc_scalar *given_keys;
    size_t word, slot; /* how far the piece's rows are added, and its undecided ones handed out */

    /* The groups that have been found since the last were handed out, and a hash table of them. */
    uint64_t *keys;
    sc_stats *stats;
    size_t count, next, most, key_capacity, stats_capacity;
    uint32_t *buckets; /* 1 + a group, or 0 */
    int buckets_log2;
    bool handing_out;

    sc_zip_group group;
    double list[(SC_MOST_BATCH_WORDS + 1) * SC_LANES];
};

/* The table of groups */

static inline uint64_t key_of(double value, bool is_null)
{
    return is_null ? NULL_KEY : sc_bits_of_double(isnan(value) ? NAN : value);
}

/* `width` is the number of keys. It is an argument so that the usual cases get their own code. */
static inline uint32_t *find_bucket(const sc_zip_groups *self, const uint64_t *key, size_t width)
{
    size_t last = ((size_t)1 << self->buckets_log2) - 1;
    uint64_t hash = 0;

    for (size_t i = 0; i < width; i++)
        hash = (hash ^ key[i] ^ key[i] >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    for (size_t bucket = sc_hash_bucket(hash, self->buckets_log2);; bucket = (bucket + 1) & last) {
        size_t group = self->buckets[bucket], same = 0;

        while (group != 0 && same < width && self->keys[(group - 1) * width + same] == key[same])
            same++;
        if (group == 0 || same == width)
            return &self->buckets[bucket];
    }
}

static void rebuild_buckets(sc_context *ctx, sc_zip_groups *self, int buckets_log2)
{
    size_t width = (size_t)self->grouping.key_count;
    uint32_t *old = self->buckets;

    self->buckets = sc_allocate_zeroed(ctx, sizeof *old << buckets_log2);
    self->buckets_log2 = buckets_log2;
    sc_release(ctx, old);
    for (size_t group = 0; group < self->count; group++)
        *find_bucket(self, self->keys + group * width, width) = (uint32_t)group + 1;
}

static size_t add_group(sc_context *ctx, sc_zip_groups *self, const uint64_t *key, uint32_t *bucket)
{
    size_t width = (size_t)self->grouping.key_count,
           measures = (size_t)self->grouping.measure_count;
    size_t group = self->count++;

    self->keys = sc_reserve(ctx, self->keys, &self->key_capacity, self->count * width + 1,
                            sizeof *self->keys);
    self->stats = sc_reserve(ctx, self->stats, &self->stats_capacity, self->count * measures + 1,
                             sizeof *self->stats);
    memcpy(self->keys + group * width, key, width * sizeof *self->keys);
    memset(self->stats + group * measures, 0, measures * sizeof *self->stats);
    *bucket = (uint32_t)self->count;
    if (self->count * 4 > (size_t)1 << self->buckets_log2)
        rebuild_buckets(ctx, self, self->buckets_log2 + 2);
    return group;
}

static inline size_t number_group(sc_context *ctx, sc_zip_groups *self, const uint64_t *key,
                                  size_t width)
{
    uint32_t *bucket = find_bucket(self, key, width);

    return *bucket != 0 ? *bucket - 1 : add_group(ctx, self, key, bucket);
}

/* The statistics of the group that has `wanted_key`. They may move at the next call. */
static sc_stats *find_group(sc_context *ctx, sc_zip_groups *self)
{
    size_t group = number_group(ctx, self, self->wanted_key, (size_t)self->grouping.key_count);

    return self->stats + group * self->grouping.measure_count;
}

static void forget_groups(sc_context *ctx, sc_zip_groups *self)
{
    self->count = self->next = 0;
    self->handing_out = false;
    rebuild_buckets(ctx, self, FIRST_BUCKETS_LOG2);
}

/* Nodes */

/* Notes which keys are the same throughout the walk's box, and returns whether all are. */
static bool find_constant_keys(const sc_context *ctx, sc_zip_groups *self)
{
    bool all = true;

    for (int i = 0; i < self->grouping.key_count; i++) {
        sc_scalar key = {0};

        self->key_states[i].varies =
            !ctx->pruning ||
            !sc_interval_is_constant(&self->walk.intervals[self->grouping.keys[i]], &key);
        self->wanted_key[i] = key_of(key.value, key.is_null);
        all &= !self->key_states[i].varies;
    }
    return all;
}

static sc_match match_filter(const sc_zip_groups *self, const sc_measure *measure)
{
    return measure->filter == SC_NO_STEP
               ? SC_MATCH_ALL
               : sc_interval_match(&self->walk.intervals[measure->filter]);
}

/* Whether the measure neither counts nor fails for any row in the walk's box. */
static bool takes_nothing(const sc_zip_groups *self, const sc_measure *measure)
{
    const sc_interval *argument = &self->walk.intervals[measure->argument];

    return match_filter(self, measure) == SC_MATCH_NONE ||
           (!sc_interval_has_values(argument) && !argument->fails &&
            (measure->filter == SC_NO_STEP || !self->walk.intervals[measure->filter].fails));
}

static bool summarize_measure(const sc_zip_groups *self, const sc_measure *measure,
                              measure_state *state, uint64_t rows)
{
    const sc_interval *argument = &self->walk.intervals[measure->argument];
    sc_scalar constant;

    state->part = (sc_stats){0};
    if (takes_nothing(self, measure))
        return true;
    if (match_filter(self, measure) != SC_MATCH_ALL || argument->fails)
        return false;
    if (sc_interval_is_constant(argument, &constant) ||
        (!argument->null && !sc_measure_reads_values(measure))) {
        sc_measure_add_repeated(measure, &state->part, constant.value, rows);
        return true;
    }

    int array = state->form.array;
    const sc_summary *summary = array >= 0 ? sc_zip_walk_summary(&self->walk, array) : NULL;
    return summary != NULL && sc_measure_from_summary(measure, &state->form,
                                                      &self->walk.evaluator.operands.formats[array],
                                                      summary, argument, &state->part);
}

static void visit_node(sc_context *ctx, void *state, uint64_t rows, sc_walk_step *step)
{
    sc_zip_groups *self = state;
    const sc_grouping *grouping = &self->grouping;
    bool matters = grouping->key_count > 0;

    for (int i = 0; i < grouping->measure_count && !matters; i++)
        matters = !takes_nothing(self, &grouping->measures[i]);
    if (!matters)
        *step = SC_STEP_SKIP;
    if (!matters || rows == 0 || !find_constant_keys(ctx, self))
        return;
    for (int i = 0; i < grouping->measure_count; i++) {
        if (!summarize_measure(self, &grouping->measures[i], &self->measures[i], rows))
            return;
    }

    sc_stats *stats = find_group(ctx, self);
    for (int i = 0; i < grouping->measure_count; i++)
        sc_stats_merge(&stats[i], &self->measures[i].part);
    *step = SC_STEP_SUMMARIZED;
}

/* Batches */

static sc_status evaluate_measure(sc_context *ctx, sc_zip_groups *self, const sc_measure *measure,
                                  measure_state *state)
{
    sc_evaluator *evaluator = &self->walk.evaluator;
    const sc_interval *argument = &self->walk.intervals[measure->argument];
    size_t words = evaluator->words, lanes = words * SC_LANES;
    const sc_vector *filter;

    state->argument = NULL;
    if (ctx->pruning && takes_nothing(self, measure)) {
        sc_mask_clear_all(state->counted, lanes);
        return SC_OK;
    }

    sc_mask_set_all(state->counted, lanes);
    if (measure->filter != SC_NO_STEP &&
        (!ctx->pruning || match_filter(self, measure) != SC_MATCH_ALL)) {
        SC_TRY(sc_evaluate_truth(ctx, evaluator, measure->filter, &filter));
        sc_zip_walk_set_aside(&self->walk, filter->failed, state->counted);
        for (size_t word = 0; word < words; word++)
            state->counted[word] = filter->valid[word] & filter->truth[word];
    }
    if (sc_measure_reads_values(measure))
        SC_TRY(sc_evaluate_values(ctx, evaluator, measure->argument, &state->argument));
    else if (!ctx->pruning || argument->null || argument->fails)
        SC_TRY(sc_evaluate_validity(ctx, evaluator, measure->argument, &state->argument));
    else
        return SC_OK;
    sc_zip_walk_set_aside(&self->walk, state->argument->failed, state->counted);
    sc_mask_intersect(state->counted, state->argument->valid, lanes);
    return SC_OK;
}

/* Adds the given lanes of some words of the batch to one group. */
static void add_lanes(const sc_context *ctx, sc_zip_groups *self, sc_stats *stats, size_t first,
                      const uint64_t *lanes, size_t words)
{
    for (int i = 0; i < self->grouping.measure_count; i++) {
        const sc_measure *measure = &self->grouping.measures[i];
        const measure_state *state = &self->measures[i];
        uint64_t mask[SC_MOST_BATCH_WORDS];

        for (size_t word = 0; word < words; word++)
            mask[word] = lanes[word] & state->counted[first + word];

        size_t count = ctx->kernels->bits->count(mask, words), listed = 0;
        if (count == 0 || !sc_measure_reads_values(measure)) {
            stats[i].count += count;
            continue;
        }

        const double *values = sc_vector_word(state->argument, first);
        if (count < words * SC_LANES || (state->argument->stride == 0 && words > 1)) {
            for (size_t word = 0; word < words; word++)
                listed +=
                    ctx->kernels->masks[3]->compact(sc_vector_word(state->argument, first + word),
                                                    &mask[word], 1, self->list + listed);
            values = self->list;
        }
        sc_measure_add_list(ctx, measure, &stats[i], values, count);
    }
}

/* Adds each of some lanes to its own group, which `lane_groups` has. */
static void add_singly(sc_zip_groups *self, size_t word, uint64_t lanes)
{
    size_t measures = (size_t)self->grouping.measure_count;

    for (size_t i = 0; i < measures; i++) {
        const sc_measure measure = self->grouping.measures[i];
        uint64_t counted = lanes & self->measures[i].counted[word];
        const double *values = counted != 0 && sc_measure_reads_values(&measure)
                                   ? sc_vector_word(self->measures[i].argument, word)
                                   : NULL;
        sc_stats *stats = self->stats + i;

        for (; counted != 0; counted &= counted - 1) {
            int lane = sc_lowest_bit(counted);
            sc_stats *own = &stats[self->lane_groups[lane] * measures];

            if (values != NULL)
                sc_measure_add_value(&measure, own, values[lane]);
            else
                own->count++;
        }
    }
}

static inline void read_keys(sc_zip_groups *self, size_t word, int lane)
{
    for (int i = 0; i < self->grouping.key_count; i++) {
        const sc_vector *key = self->key_states[i].vector;

        if (self->key_states[i].varies)
            self->wanted_key[i] =
                key_of(sc_vector_word(key, word)[lane], !(key->valid[word] >> lane & 1));
    }
}

/* Those of `lanes` that have the keys of the first. */
static uint64_t lanes_like_first(const sc_context *ctx, const sc_zip_groups *self, size_t word,
                                 uint64_t lanes)
{
    uint64_t first = lanes & -lanes;

    for (int i = 0; i < self->grouping.key_count; i++) {
        const sc_vector *key = self->key_states[i].vector;
        uint64_t bits = self->wanted_key[i], equal = 0;

        if (!self->key_states[i].varies)
            continue;
        if (bits != NULL_KEY)
            ctx->kernels->masks[3]->match(sc_vector_word(key, word), 1, bits, bits, &equal);
        lanes &= bits != NULL_KEY ? equal & key->valid[word] : ~key->valid[word];
    }
    return lanes | first;
}

static inline void number_lanes_of_width(sc_context *ctx, sc_zip_groups *self, uint64_t lanes,
                                         size_t width)
{
    for (; lanes != 0; lanes &= lanes - 1) {
        int lane = sc_lowest_bit(lanes);

        self->lane_groups[lane] = number_group(ctx, self, self->lane_keys + lane * width, width);
    }
}

/* Fills `lane_groups` for some lanes of a word. */
static void number_lanes(sc_context *ctx, sc_zip_groups *self, size_t word, uint64_t lanes)
{
    size_t width = (size_t)self->grouping.key_count;

    for (size_t i = 0; i < width && lanes != 0; i++) {
        const key_state *key = &self->key_states[i];
        const double *values = key->varies ? sc_vector_word(key->vector, word) : NULL;
        uint64_t nulls = key->varies ? ~key->vector->valid[word] : 0, *keys = self->lane_keys + i;

        for (size_t lane = 0; lane < SC_LANES; lane++)
            keys[lane * width] =
                values != NULL ? key_of(values[lane], nulls >> lane & 1) : self->wanted_key[i];
    }
    if (width == 1)
        number_lanes_of_width(ctx, self, lanes, 1);
    else if (width == 2)
        number_lanes_of_width(ctx, self, lanes, 2);
    else
        number_lanes_of_width(ctx, self, lanes, width);
}

static void add_word(sc_context *ctx, sc_zip_groups *self, size_t word, uint64_t left)
{
    while (left != 0) {
        read_keys(self, word, sc_lowest_bit(left));

        uint64_t lanes = lanes_like_first(ctx, self, word, left);
        if (lanes != left && sc_popcount(lanes) < FEWEST_LANES_TOGETHER)
            break;
        add_lanes(ctx, self, find_group(ctx, self), word, &lanes, 1);
        left ^= lanes;
    }
    number_lanes(ctx, self, word, left);
    add_singly(self, word, left);
}

/* Keys that follow the last axis alone are often alike in each word, and looked up once. */
static bool keys_repeat(const sc_zip_groups *self)
{
    for (int i = 0; i < self->grouping.key_count; i++) {
        if (self->key_states[i].varies && self->key_states[i].vector->stride != 0)
            return false;
    }
    return true;
}

static bool has_many_groups(const sc_context *ctx, sc_zip_groups *self)
{
    read_keys(self, 0, SC_LANES / 2);
    return sc_popcount(lanes_like_first(ctx, self, 0, UINT64_MAX << SC_LANES / 2)) <
           FEWEST_LANES_TOGETHER;
}

static void add_repeating_words(sc_context *ctx, sc_zip_groups *self)
{
    const sc_evaluator *evaluator = &self->walk.evaluator;
    uint64_t numbered = 0;

    for (size_t word = 0; word < evaluator->words; word++) {
        number_lanes(ctx, self, word, evaluator->wanted[word] & ~numbered);
        numbered |= evaluator->wanted[word];
        add_singly(self, word, evaluator->wanted[word]);
    }
}

static sc_status add_batch(sc_context *ctx, sc_zip_groups *self)
{
    const sc_grouping *grouping = &self->grouping;
    sc_evaluator *evaluator = &self->walk.evaluator;
    bool is_one_group = find_constant_keys(ctx, self);

    for (int i = 0; i < grouping->key_count; i++) {
        key_state *key = &self->key_states[i];

        if (key->varies) {
            SC_TRY(sc_evaluate_values(ctx, evaluator, grouping->keys[i], &key->vector));
            sc_zip_walk_set_aside(&self->walk, key->vector->failed, key->vector->failed);
        }
    }
    for (int i = 0; i < grouping->measure_count; i++)
        SC_TRY(evaluate_measure(ctx, self, &grouping->measures[i], &self->measures[i]));

    if (!is_one_group && keys_repeat(self) && has_many_groups(ctx, self)) {
        add_repeating_words(ctx, self);
    } else if (!is_one_group) {
        for (size_t word = 0; word < evaluator->words; word++)
            add_word(ctx, self, word, evaluator->wanted[word]);
    } else if (!sc_mask_is_empty(evaluator->wanted, evaluator->words * SC_LANES)) {
        add_lanes(ctx, self, find_group(ctx, self), 0, evaluator->wanted, evaluator->words);
    }
    return SC_OK;
}

/* The walk */

sc_zip_groups *sc_zip_groups_open(sc_context *ctx)
{
    sc_zip_groups *groups = sc_allocate(ctx, sizeof *groups);

    memset(groups, 0, offsetof(sc_zip_groups, list));
    return groups;
}

static void release_states(sc_context *ctx, sc_zip_groups *self)
{
    sc_release(ctx, self->measures);
    sc_release(ctx, self->key_states);
    sc_release(ctx, self->wanted_key);
    sc_release(ctx, self->lane_keys);
    sc_release(ctx, self->given_keys);
}

void sc_zip_groups_close(sc_context *ctx, sc_zip_groups *groups)
{
    sc_zip_walk_close(ctx, &groups->walk);
    release_states(ctx, groups);
    sc_release(ctx, groups->keys);
    sc_release(ctx, groups->stats);
    sc_release(ctx, groups->buckets);
    sc_release(ctx, groups);
}

sc_status sc_zip_groups_start(sc_context *ctx, sc_zip_groups *groups, const sc_zip_query *query,
                              const sc_grouping *grouping)
{
    size_t keys = (size_t)grouping->key_count + 1, measures = (size_t)grouping->measure_count + 1;

    release_states(ctx, groups);
    groups->grouping = *grouping;
    groups->measures = sc_allocate_zeroed(ctx, measures * sizeof *groups->measures);
    groups->key_states = sc_allocate_zeroed(ctx, keys * sizeof *groups->key_states);
    groups->wanted_key = sc_allocate_zeroed(ctx, keys * sizeof *groups->wanted_key);
    groups->lane_keys = sc_allocate(ctx, SC_LANES * keys * sizeof *groups->lane_keys);
    groups->given_keys = sc_allocate_zeroed(ctx, keys * sizeof *groups->given_keys);
    for (int i = 0; i < grouping->measure_count; i++)
        groups->measures[i].form =
            sc_linear_form_of(query->program, grouping->measures[i].argument);
    groups->most =
        MOST_BYTES_HELD / (keys * sizeof(uint64_t) + (measures - 1) * sizeof(sc_stats)) + 2;
    forget_groups(ctx, groups);
    return sc_zip_walk_start(ctx, &groups->walk, query,
                             &(sc_zip_needs){.node = visit_node, .state = groups});
}

static const sc_zip_group *take_group(sc_zip_groups *self)
{
    const sc_grouping *grouping = &self->grouping;
    const uint64_t *key = self->keys + self->next * grouping->key_count;

    for (int i = 0; i < grouping->key_count; i++) {
        self->given_keys[i] = (sc_scalar){.is_null = key[i] == NULL_KEY};
        memcpy(&self->given_keys[i].value, &key[i], sizeof key[i]);
    }
    self->group = (sc_zip_group){.keys = self->given_keys,
                                 .stats = self->stats + self->next * grouping->measure_count};
    self->next++;
    return &self->group;
}

/* Takes one small step. It may give an undecided row, or start the handing out of the groups. */
static sc_status advance(sc_context *ctx, sc_zip_groups *self, bool *more,
                         const sc_zip_group **group)
{
    sc_zip_walk *walk = &self->walk;

    if (sc_evaluator_seek(ctx, &walk->evaluator, &walk->slots, &self->word)) {
        SC_TRY(add_batch(ctx, self));
        self->word += walk->evaluator.words;
        return SC_OK;
    }

    size_t slots = walk->slots.slots;
    size_t slot = walk->has_undecided ? sc_mask_next(walk->undecided, slots, self->slot) : slots;
    if (slot < slots) {
        SC_TRY(sc_zip_walk_load_rows(ctx, walk));
        self->slot = slot + 1;
        self->group = (sc_zip_group){.undecided = sc_zip_walk_row(walk, slot)};
        *group = &self->group;
        return SC_OK;
    }
    self->word = self->slot = 0;
    return sc_zip_walk_next(ctx, walk, more);
}

sc_status sc_zip_groups_next(sc_context *ctx, sc_zip_groups *groups, const sc_zip_group **group)
{
    bool more = true;

    *group = NULL;
    if (groups->handing_out && groups->next == groups->count)
        forget_groups(ctx, groups);
    while (!groups->handing_out && more && *group == NULL) {
        SC_TRY(advance(ctx, groups, &more, group));
        groups->handing_out = groups->count >= (more ? groups->most : 1);
    }
    if (groups->handing_out && *group == NULL)
        *group = take_group(groups);
    return SC_OK;
}
