/* Sets of tiles, the cache of decoded leaves, and what spills. */
#include "core/base/byte_list.h"
#include "core/ops/change/change.h"

#include "unit/model.h"

/* A temporary file in memory. */
typedef struct fake_file {
    sc_spill spill;
    sc_byte_list bytes;
    size_t written;
} fake_file;

static void write_fake(sc_spill *spill, uint64_t offset, const void *from, size_t size)
{
    fake_file *file = (fake_file *)spill;

    CHECK_EQUAL(offset, file->bytes.size);
    memcpy(sc_byte_list_extend(test_context(), &file->bytes, size), from, size);
    file->written += size;
}

static void read_fake(sc_spill *spill, uint64_t offset, void *to, size_t size)
{
    const fake_file *file = (fake_file *)spill;

    CHECK(offset + size <= file->bytes.size);
    memcpy(to, file->bytes.bytes + offset, size);
}

static void remove_fake(sc_spill *spill)
{
    ((fake_file *)spill)->bytes.size = 0;
}

static fake_file fake_file_past(size_t budget)
{
    return (fake_file){.spill = {.budget = budget,
                                 .includes_results = true,
                                 .write = write_fake,
                                 .read = read_fake,
                                 .remove = remove_fake}};
}

TEST(spools_give_their_bytes_back_and_keep_to_one_budget)
{
    enum {
        SIZE = 10 * SC_SPOOL_PAGE_BYTES + 77
    };
    sc_context *ctx = test_context();
    fake_file file = fake_file_past((size_t)3 * SC_SPOOL_PAGE_BYTES);
    sc_spool spools[2] = {{.spill = &file.spill}, {.spill = &file.spill}};
    uint8_t *bytes = sc_allocate(ctx, SIZE + 1), *read = sc_allocate(ctx, SIZE);

    for (size_t i = 0; i <= SIZE; i++)
        bytes[i] = (uint8_t)test_random();
    for (size_t done = 0, step; done < SIZE; done += step) {
        step = test_random() % (test_random() % 8 ? 300 : 40000);
        step = SC_MIN(step, SIZE - done);
        for (size_t i = 0; i < 2; i++)
            sc_spool_append(ctx, &spools[i], bytes + i + done, step);
    }
    CHECK_EQUAL(file.written, (2 * 10 - 3) * SC_SPOOL_PAGE_BYTES);

    for (size_t round = 0; round < 200; round++) {
        size_t start = test_random() % SIZE, size = test_random() % (SIZE - start + 1);

        sc_spool_read(&spools[round % 2], start, size, read);
        CHECK(memcmp(read, bytes + round % 2 + start, size) == 0);
    }
    sc_spool_release(ctx, &spools[0]);
    CHECK(file.bytes.size > 0);
    sc_spool_release(ctx, &spools[1]);
    CHECK(file.bytes.size == 0 && file.spill.bytes_in_memory == 0);
}

/* With no budget, a batch has the fewest cells, so buckets are dealt out again. */
TEST(shuffled_cells_that_spill_give_the_bytes_that_blocks_do)
{
    sc_context *ctx = test_context(), spilling = *ctx;
    fake_file file = fake_file_past(0);

    spilling.spill = &file.spill;
    for (const char *const *options = model_options; *options != NULL; options++) {
        model plain = model_random(ctx, SC_INT32, 30000, *options);
        sc_writer writer;
        sc_bytes bytes;

        CHECK_OK(&spilling, sc_writer_open(&spilling, &writer, &plain.spec, NULL));
        for (size_t step = 0; step < plain.size; step++) {
            size_t i = step * 1000003 % plain.size;
            sc_indexed_cell cell = {.key = plain.keys[i]};
            int64_t position[SC_MAX_DIMS];

            sc_box_position(&plain.spec.bounds, i, position);
            for (int axis = 0; axis < plain.spec.bounds.ndims; axis++)
                cell.position[axis] = (int32_t)position[axis];
            if (plain.valid[i])
                sc_cell_list_add(ctx, &writer.cells, &cell);
        }
        CHECK_OK(&spilling, sc_writer_finish(&spilling, &writer, NULL, &bytes));
        model_expect(ctx, &plain, bytes);
        CHECK(plain.spec.options.codec == SC_CODEC_AUTO ||
              model_same_bytes(bytes, model_encode(ctx, &plain)));
        CHECK_EQUAL(file.bytes.size, 0);
    }
    CHECK(file.written > 0);
}

TEST(the_leaf_cache_keeps_the_newest_within_its_bytes)
{
    sc_context *ctx = test_context();
    sc_leaf_cache cache = {.most_bytes = 1 << 20};
    sc_cells leaf = sc_cells_allocate(ctx, SC_UINT32, &(sc_box){1, {1}, {1000}});
    size_t kept = 0;

    for (uint64_t i = 0; i < 1000; i++) {
        sc_cells_put(&leaf, 999, i);
        sc_leaf_cache_add(ctx, &cache, (sc_leaf_id){i % 7, i}, &leaf);
    }
    for (uint64_t i = 0; i < 1000; i++) {
        const sc_cells *found = sc_leaf_cache_find(&cache, (sc_leaf_id){i % 7, i});

        CHECK(found != NULL ? sc_cells_key(found, 999) == i : kept == 0);
        CHECK(sc_leaf_cache_find(&cache, (sc_leaf_id){i % 7 + 1, i}) == NULL);
        kept += found != NULL;
    }
    CHECK(kept > 200 && kept * 4000 < cache.most_bytes);
}

enum {
    TILES = 40
};

/* Tiles of every layout that overlap at random. */
typedef struct heap_of_tiles {
    model models[TILES];
    sc_source sources[TILES];
} heap_of_tiles;

static void make_tiles(sc_context *ctx, heap_of_tiles *heap, const char *const *codecs,
                       int64_t spread)
{
    for (size_t i = 0; i < TILES; i++) {
        int64_t top = test_random_between(-spread, spread), left = test_random_between(0, spread);
        sc_box box = {2, {top, left}, {top + test_random_between(0, 70), left + 70}};
        model *tile = &heap->models[i];

        *tile = model_empty(ctx, SC_UINT16, &box, codecs[i % 3]);
        for (size_t cell = 0; cell < tile->size; cell++) {
            tile->valid[cell] = test_random() % 4 == 0;
            tile->keys[cell] = test_random() % 1000;
        }

        sc_bytes bytes = model_encode(ctx, tile);
        heap->sources[i] = sc_source_in_memory(bytes.data, bytes.size);
    }
}

static bool expected_cell(const heap_of_tiles *heap, sc_overlap_rule rule, const int64_t *position,
                          uint64_t *key)
{
    for (size_t i = 0; i < TILES; i++) {
        if (model_get(&heap->models[rule == SC_OVERLAP_FIRST ? i : TILES - 1 - i], position, key))
            return true;
    }
    return false;
}

static sc_status search_backwards(sc_context *ctx, void *heap, const sc_box *box, size_t most,
                                  sc_id_list *found)
{
    for (size_t i = TILES; i-- > 0 && found->count < most;) {
        if (sc_box_overlaps(&((heap_of_tiles *)heap)->models[i].spec.bounds, box))
            sc_id_list_add(ctx, found, 1000 * i);
    }
    return SC_OK;
}

static sc_status fetch_from_heap(sc_context *ctx, void *heap, uint64_t id, sc_source *source)
{
    *source = ((heap_of_tiles *)heap)->sources[id / 1000];
    return SC_OK;
}

static void expect_boxes(sc_context *ctx, const heap_of_tiles *heap, sc_tiles *tiles)
{
    for (int round = 0; round < 4; round++) {
        sc_box box = model_random_box(&tiles->spec.bounds);
        sc_cells cells = sc_cells_allocate(ctx, tiles->spec.format.type, &box);

        CHECK_OK(ctx, sc_tiles_paste(ctx, tiles, &cells));
        for (size_t slot = 0; slot < cells.slots; slot++) {
            int64_t position[SC_MAX_DIMS];
            uint64_t key;

            sc_box_position(&box, slot, position);
            CHECK_EQUAL(sc_mask_get(cells.mask, slot),
                        expected_cell(heap, tiles->rule, position, &key));
            CHECK(!sc_mask_get(cells.mask, slot) || sc_cells_key(&cells, slot) == key);
        }
    }
    sc_tiles_close(ctx, tiles);
}

TEST(listed_tiles_and_tiles_on_demand_follow_the_overlap_rule)
{
    sc_context *ctx = test_context();
    heap_of_tiles heap;
    sc_tiles listed, on_demand;

    make_tiles(ctx, &heap, (const char *[]){"", "codec=sparse", "codec=binned"}, 80);
    for (sc_overlap_rule rule = SC_OVERLAP_FIRST; rule <= SC_OVERLAP_LAST; rule++) {
        CHECK_OK(ctx,
                 sc_tiles_open_list(ctx, &listed, &(sc_array_list){TILES, heap.sources}, rule));

        sc_spec wider = sc_spec_plain(SC_UINT32, &listed.spec.bounds);
        sc_tiles_open_on_demand(
            &on_demand, &wider,
            (sc_tile_finder){.search = search_backwards, .fetch = fetch_from_heap, .state = &heap},
            rule);
        expect_boxes(ctx, &heap, &listed);
        expect_boxes(ctx, &heap, &on_demand);
    }
}

/* The first set of codecs goes by blocks, and the second by indexed cells. */
TEST(a_mosaic_that_spills_follows_the_overlap_rule)
{
    static const char *const codecs[2][3] = {{"", "codec=sparse", "codec=binned"},
                                             {"codec=sparse", "codec=sparse", "codec=sparse"}};
    sc_context *ctx = test_context(), spilling = *ctx;
    fake_file file = fake_file_past(0);
    heap_of_tiles heap;
    sc_array_list list = {TILES, heap.sources};
    sc_bytes bytes;

    spilling.spill = &file.spill;
    for (int round = 0; round < 4; round++) {
        sc_overlap_rule rule = round % 2 ? SC_OVERLAP_FIRST : SC_OVERLAP_LAST;

        make_tiles(ctx, &heap, codecs[round / 2], round == 3 ? 200 : 60);
        CHECK_OK(&spilling, sc_mosaic(&spilling, &list, rule, &bytes));
        CHECK(file.written > 0 && file.bytes.size == 0);

        model expected = model_empty(ctx, SC_UINT16, &model_open(ctx, bytes)->header.spec.bounds,
                                     codecs[round / 2][0]);
        for (size_t i = 0; i < expected.size; i++) {
            int64_t position[SC_MAX_DIMS];

            sc_box_position(&expected.spec.bounds, i, position);
            expected.valid[i] = expected_cell(&heap, rule, position, &expected.keys[i]);
        }
        model_expect(ctx, &expected, bytes);
        CHECK_FAILS(ctx, sc_mosaic(ctx, &list, SC_OVERLAP_ERROR, &bytes), SC_INVALID_ARGUMENT,
                    "tiles disagree");
    }
}
