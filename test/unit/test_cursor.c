/* Walks and reads against a plain model, and what they leave undecoded and unfetched. */
#include <math.h>

#include "core/ops/stats.h"
#include "unit/model.h"

typedef struct walk {
    const model *plain;
    sc_query query;
    const sc_key_set *keys;
    bool even_rows; /* a second filter takes only the even indexes along the first axis */
    sc_cursor *cursor;
    bool best_first;
    uint64_t seen;
    uint8_t *unseen; /* the cells that match and have not come yet */
    uint64_t matching;
} walk;

static bool matches(const walk *self, const int64_t *position, uint64_t *key)
{
    const sc_key_set *keys = self->keys;
    bool in_keys = keys == NULL;

    if (!model_get(self->plain, position, key))
        return false;
    for (size_t i = 0; keys != NULL && i < keys->count; i++)
        in_keys |= *key >= keys->ranges[i].first && *key <= keys->ranges[i].last;
    return in_keys && sc_box_holds(&self->query.region, position) &&
           !(self->even_rows && position[0] % 2 != 0);
}

static sc_status match_even_rows(sc_context *ctx, void *state, const sc_array *array,
                                 const sc_node *node, sc_match *match)
{
    CHECK(ctx->pruning);
    *match = sc_box_extent(&node->box, 0) > 1 ? SC_MATCH_SOME
             : node->box.lower[0] % 2 == 0    ? SC_MATCH_ALL
                                              : SC_MATCH_NONE;
    return SC_OK;
}

static sc_status mask_even_rows(sc_context *ctx, void *state, sc_cells *cells)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        if (position[0] % 2 != 0)
            sc_mask_clear(cells->mask, slot);
    }
    return SC_OK;
}

static walk random_walk(sc_context *ctx, const model *plain)
{
    walk self = {.plain = plain, .unseen = sc_allocate(ctx, plain->size)};
    sc_key_set *keys = sc_allocate_zeroed(ctx, sizeof *keys);

    if (test_random() % 3 != 0)
        self.query.region = model_random_box(&plain->spec.bounds);
    for (int64_t ranges = test_random_between(0, 3); ranges > 0; ranges--) {
        uint64_t a = plain->keys[test_random() % plain->size];
        uint64_t b = plain->keys[test_random() % plain->size];

        sc_key_set_add(ctx, keys, (sc_key_range){SC_MIN(a, b), SC_MAX(a, b)});
        self.keys = keys;
    }
    if (test_random() % 2 == 0)
        sc_key_set_invert(ctx, keys, plain->spec.format.type);
    self.query.filters[0] = sc_key_filter(self.keys);
    self.even_rows = test_random() % 3 == 0;
    if (self.even_rows)
        self.query.filters[2] =
            (sc_filter){match_even_rows, mask_even_rows, .reads_positions = true};
    for (size_t i = 0; i < plain->size; i++) {
        int64_t position[SC_MAX_DIMS];
        uint64_t key;

        sc_box_position(&plain->spec.bounds, i, position);
        self.unseen[i] = matches(&self, position, &key);
        self.matching += self.unseen[i];
    }
    return self;
}

static uint64_t tick_off(walk *self, const sc_cells *cells)
{
    uint64_t count = 0;

    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1), count++) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        CHECK(sc_box_holds(&self->plain->spec.bounds, position));

        size_t offset = sc_box_offset(&self->plain->spec.bounds, position);
        CHECK(self->unseen[offset] && self->plain->keys[offset] == sc_cells_key(cells, slot));
        self->unseen[offset] = 0;
    }
    CHECK(count > 0);
    return count;
}

/* Takes some of the whole nodes, descends into the rest, and pauses now and then. */
static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    walk *self = state;

    CHECK(ctx->pruning);
    if (whole && test_random() % 2 == 0) {
        self->seen += node->summary.count;
        *step = SC_STEP_SUMMARIZED;
    } else if (self->best_first && test_random() % 16 == 0) {
        *step = SC_STEP_RERANK;
    }
    if (test_random() % 8 == 0)
        sc_cursor_pause(self->cursor);
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    walk *self = state;

    self->seen += tick_off(self, cells);
    if (test_random() % 4 == 0)
        sc_cursor_pause(self->cursor);
    return SC_OK;
}

static bool rank_at_random(void *state, const sc_node *node, bool whole, sc_u128 *rank)
{
    *rank = test_random() % 8;
    return true;
}

static void expect_walk(sc_context *ctx, sc_cursor *cursor, sc_array *array, walk *self)
{
    sc_block_counts counts = {0};
    sc_node root;

    self->cursor = cursor;
    self->best_first = test_random() % 3 == 0;
    self->query.counts = &counts;

    sc_visitor visitor = {test_random() % 3 != 0 ? take_node : NULL, take_cells, self,
                          self->best_first ? rank_at_random : NULL};
    CHECK_OK(ctx, sc_cursor_start(ctx, cursor, array, &self->query, &visitor));
    while (!sc_cursor_finished(cursor))
        CHECK_OK(ctx, sc_cursor_run(ctx, cursor));
    CHECK_EQUAL(self->seen, self->matching);

    CHECK_OK(ctx, sc_layout_of(array)->root(ctx, array, &root));
    CHECK_EQUAL(counts.pruned + counts.summarized + counts.decoded, root.blocks);
    CHECK(ctx->pruning || counts.decoded == root.blocks);
}

static void expect_moments(const walk *self, const sc_summary *summary)
{
    sc_cell_type type = self->plain->spec.format.type;
    long double sum = 0, magnitude = 0, spread = 0, count = (long double)self->matching;

    for (size_t i = 0; i < self->plain->size; i++) {
        sum += self->unseen[i] ? sc_key_to_double(type, self->plain->keys[i]) : 0;
        magnitude += self->unseen[i] ? fabs(sc_key_to_double(type, self->plain->keys[i])) : 0;
    }
    if (!(magnitude < 1e100))
        return;
    for (size_t i = 0; i < self->plain->size; i++) {
        long double distance = sc_key_to_double(type, self->plain->keys[i]) - sum / count;

        spread += self->unseen[i] ? distance * distance : 0;
    }

    double deviation = (double)sqrtl(spread / count), mean_size = (double)(magnitude / count);
    CHECK_NEAR(sc_summary_mean(type, summary), (double)(sum / count), 1e-13 * mean_size + 1e-300);
    CHECK_NEAR(sqrt(sc_summary_m2(type, summary) / (double)count), deviation,
               1e-13 * (mean_size + deviation) + 1e-150);
}

static void expect_summary(sc_context *ctx, sc_array *array, const walk *self)
{
    const sc_query *query = &self->query;
    uint64_t last_number = sc_type_last_number_key(self->plain->spec.format.type);
    uint64_t nans = 0, min = UINT64_MAX, max = 0;
    sc_summary summary;
    bool found;

    for (size_t i = 0; i < self->plain->size; i++) {
        uint64_t key = self->plain->keys[i];

        nans += self->unseen[i] && key > last_number;
        if (self->unseen[i] && key <= last_number) {
            min = SC_MIN(min, key);
            max = SC_MAX(max, key);
        }
    }
    CHECK_OK(ctx, sc_summarize(ctx, array, query, SC_DETAIL_M2, &summary));
    CHECK(summary.count == self->matching && summary.nans == nans);
    if (self->matching > nans) {
        CHECK(summary.min == min && summary.max == max);
        expect_moments(self, &summary);
    }
    CHECK_OK(ctx, sc_any(ctx, array, &query->region, self->keys, &found));
    CHECK(self->even_rows || found == (self->matching > 0));
}

static void expect_reads(sc_context *ctx, sc_reader *reader, const walk *self)
{
    const model *plain = self->plain;
    sc_box box = model_random_box(&plain->spec.bounds);
    sc_cells cells = sc_cells_allocate(ctx, plain->spec.format.type, &box);
    bool found;

    CHECK_OK(ctx, sc_reader_may_hold(ctx, reader, &self->query.region, self->keys, &found));
    CHECK(found || self->matching == 0);
    CHECK_OK(ctx, sc_reader_paste(ctx, reader, &cells));
    for (size_t slot = 0; slot < cells.slots; slot++) {
        int64_t position[SC_MAX_DIMS];
        uint64_t expected, key;

        sc_box_position(&box, slot, position);
        bool valid = model_get(plain, position, &expected);
        CHECK_EQUAL(sc_mask_get(cells.mask, slot), valid);
        CHECK(!valid || sc_cells_key(&cells, slot) == expected);
        if (test_random() % cells.slots < 20) {
            CHECK_OK(ctx, sc_reader_cell(ctx, reader, position, &found, &key));
            CHECK(found == valid && (!valid || key == expected));
        }
    }
    sc_cells_release(ctx, &cells);
}

TEST(walks_and_reads_agree_with_the_model)
{
    sc_context *ctx = test_context();
    sc_cursor cursor = {0};
    sc_reader reader = {0};

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 3 * SC_CELL_TYPES; round++) {
            model plain = model_random(ctx, (sc_cell_type)(round % SC_CELL_TYPES), 6000, *options);
            sc_bytes bytes = model_encode(ctx, &plain);
            sc_array *array =
                round % 3 == 0 ? model_open(ctx, bytes) : &model_open_counted(ctx, bytes)->array;

            sc_reader_start(&reader, array);
            for (int query = 0; query < 3; query++) {
                walk self = random_walk(ctx, &plain);

                ctx->pruning = query != 1;
                expect_summary(ctx, array, &self);
                expect_reads(ctx, &reader, &self);
                expect_walk(ctx, &cursor, array, &self);
            }
        }
    }
}

TEST(a_region_of_another_rank_is_refused)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 2, 2, "");
    sc_array *array = model_open(ctx, model_encode(ctx, &plain));

    CHECK_FAILS(ctx, sc_visit(ctx, array, &(sc_query){.region = {1, {1}, {2}}}, &(sc_visitor){0}),
                SC_BAD_SUBSCRIPT, "box has 1 axis");
}

/* Blocks are 32 by 32, so the tree has two levels of pages, and is longer than a frame. */
static counted_array *open_slope(sc_context *ctx)
{
    model plain = model_slope(ctx, 1024, 512, "codec=entropy, block=32x32");

    return model_open_counted(ctx, model_encode(ctx, &plain));
}

static sc_status ignore_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    return SC_OK;
}

static sc_block_counts count_blocks(sc_context *ctx, counted_array *counted, sc_query query,
                                    bool by_summaries)
{
    sc_block_counts counts = {0};
    sc_summary summary;

    *counted = *model_open_counted(ctx, counted->bytes);
    counted->array.fetcher.source.state = counted;
    query.counts = &counts;
    CHECK_OK(ctx,
             by_summaries
                 ? sc_summarize(ctx, &counted->array, &query, SC_DETAIL_COUNT, &summary)
                 : sc_visit(ctx, &counted->array, &query, &(sc_visitor){.cells = ignore_cells}));
    return counts;
}

TEST(walks_skip_blocks_and_their_bytes)
{
    sc_context *ctx = test_context();
    counted_array *counted = open_slope(ctx);
    const uint64_t *bytes_read = &counted->array.fetcher.bytes_read;
    size_t size = counted->bytes.size;
    sc_key_set keys = {0};

    sc_block_counts counts = count_blocks(ctx, counted, (sc_query){0}, true);
    CHECK(counts.summarized == 512 && counted->reads == 1 && *bytes_read == SC_FRAME_BYTES);

    counts = count_blocks(ctx, counted, (sc_query){.region = {2, {1, 1}, {512, 256}}}, true);
    CHECK(counts.summarized == 128 && counts.pruned == 384 && counted->reads == 1);

    /* The last row of blocks starts at 992 * 16, and the one before it ends under that + 256. */
    sc_key_set_add(ctx, &keys, (sc_key_range){992 * 16 + 256, UINT16_MAX});
    counts = count_blocks(ctx, counted, (sc_query){.filters = {sc_key_filter(&keys)}}, false);
    CHECK(counts.decoded == 16 && counts.pruned == 496 && *bytes_read < size / 8);

    counts = count_blocks(ctx, counted, (sc_query){0}, false);
    CHECK(counts.decoded == 512 && *bytes_read < size + size / 50);
    CHECK(counted->reads < 40 && counted->longest_read < (size_t)2 * SC_MERGED_READ_BYTES);
}

TEST(a_point_takes_a_page_and_two_small_reads)
{
    sc_context *ctx = test_context();
    counted_array *counted = open_slope(ctx);
    sc_reader reader = {0};
    uint64_t key;
    bool found;

    sc_reader_start(&reader, &counted->array);
    CHECK_OK(ctx, sc_reader_cell(ctx, &reader, (int64_t[]){900, 400}, &found, &key));
    CHECK_OK(ctx, sc_reader_cell(ctx, &reader, (int64_t[]){901, 401}, &found, &key));
    CHECK(found && counted->reads == 1 + 3 && counted->longest_read <= (size_t)2 * SC_FRAME_BYTES);
}

TEST(a_preview_reads_nothing_of_the_body)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 64, 64, "codec=entropy");
    counted_array *counted = model_open_counted(ctx, model_encode(ctx, &plain));
    sc_leaf_buffer buffer = {0};
    const sc_preview *preview = &buffer.preview;
    sc_node leaf;

    CHECK_OK(ctx, sc_layout_of(&counted->array)->root(ctx, &counted->array, &leaf));
    CHECK_OK(ctx, sc_leaf_preview(ctx, &buffer, &counted->array, &leaf));
    CHECK(preview->present && preview->cells == 64 && preview->mask[0] == UINT64_MAX);
    for (int row = 0; row < 8; row++)
        CHECK_NEAR(preview->stored[row * 8 + 3], (row * 8 + 3.5) * 16 + 127.5, 60);
    CHECK(counted->read_end == SC_FRAME_BYTES && counted->bytes.size > SC_FRAME_BYTES);
}
