/* Difference sequences, and what is particular to sparse arrays. */
#include "core/ops/change/change.h"
#include "core/store/sparse/branch.h"
#include "core/store/sparse/differences.h"
#include "core/store/sparse/sparse.h"

#include "fuzz/fuzz.h"
#include "unit/model.h"

/* Requires that the offsets come back and are found, and returns the sequence. */
static sc_differences code_offsets(const uint64_t *offsets, size_t count, uint64_t last)
{
    static uint8_t bytes[SC_MAX_SPARSE_LEAF_BYTES];
    uint64_t read[SC_SCATTERED_LEAF_CELLS];
    sc_field_writer out = {.bytes = bytes};

    sc_differences_write(&out, offsets, count, last);

    sc_field_reader in = sc_fields_in(bytes, out.position / 8);
    sc_differences sequence = sc_differences_open(&in, count, last);
    CHECK(!in.failed && in.position == in.end);
    CHECK(sc_differences_read(&sequence, read));
    for (size_t slot = 0; slot < count; slot++) {
        CHECK_EQUAL(read[slot], offsets[slot]);
        CHECK_EQUAL(sc_differences_find(&sequence, offsets[slot]), slot);
        if (offsets[slot] > (slot > 0 ? offsets[slot - 1] + 1 : 0))
            CHECK(sc_differences_find(&sequence, offsets[slot] - 1) >= count);
    }
    CHECK(count > 0 && sc_differences_find(&sequence, offsets[count - 1] + 1) >= count);
    return sequence;
}

TEST(difference_sequences_come_back)
{
    for (int round = 0; round < 500; round++) {
        size_t count = (size_t)test_random_between(1, SC_SCATTERED_LEAF_CELLS);
        int widths[] = {0, (int)(test_random() % 20), (int)(test_random() % 54)};
        uint64_t offsets[SC_SCATTERED_LEAF_CELLS], next = 0, kinds = 1 + test_random() % 3;

        for (size_t slot = 0; slot < count; slot++) {
            offsets[slot] = next + (test_random() & sc_low_bits(widths[test_random() % kinds]));
            next = offsets[slot] + 1;
        }
        code_offsets(offsets, count, round % 2 ? next - 1 : SC_MAX_CELLS - 1);
    }
}

TEST(widths_follow_the_gaps)
{
    uint64_t offsets[60], last = sc_low_bits(40);

    /* Three jumps of 40 bits cost less than 18 more bits for each of 60 differences. */
    for (uint64_t i = 0; i < 60; i++)
        offsets[i] = i * 7 + i / 15 * 1000000;
    sc_differences sequence = code_offsets(offsets, 60, last);
    CHECK(sequence.difference_width == 3 && sequence.jumps == 4 && sequence.length_width == 0);

    /* Twenty-nine cost more. */
    for (uint64_t i = 0; i < 60; i++)
        offsets[i] = i * 7 + i / 2 * 1000000;
    sequence = code_offsets(offsets, 60, last);
    CHECK(sequence.difference_width == 20 && sequence.jumps == 1);

    for (uint64_t i = 0; i < 60; i++)
        offsets[i] = i + i / 20 * 1000;
    sequence = code_offsets(offsets, 60, last);
    CHECK(sequence.runs == 3 && sequence.length_width == 5 && sequence.difference_width == 10);
}

/* A cube with a cell at each of `count` positions, whose key tells which. */
static sc_bytes write_cube(sc_context *ctx, size_t count)
{
    sc_spec spec = sc_spec_plain(SC_UINT32, &(sc_box){3, {0}, {199999, 9999, 149999}});
    sc_writer writer;
    sc_bytes bytes;

    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    for (uint64_t i = 0; i < count; i++) {
        sc_indexed_cell cell = {i,
                                {(int32_t)(i * 7919 % 200000), (int32_t)(test_random() % 10000),
                                 (int32_t)(test_random() % 150000)}};

        sc_cell_list_add(ctx, &writer.cells, &cell);
    }
    CHECK_OK(ctx, sc_writer_finish(ctx, &writer, NULL, &bytes));
    return bytes;
}

/* In stored order. */
static sc_indexed_cell *list_cells(sc_context *ctx, sc_bytes bytes, size_t count)
{
    sc_cell_list list = sc_cell_list_open(3, NULL);
    sc_indexed_cell *cells = sc_allocate(ctx, count * sizeof *cells);

    CHECK_OK(ctx, sc_cell_list_add_array(ctx, &list, model_open(ctx, bytes), false));
    CHECK_EQUAL(list.count, count);
    sc_cell_list_read(ctx, &list, 0, count, cells);
    return cells;
}

TEST(look_ups_read_little_and_then_nothing)
{
    sc_context *ctx = test_context();
    sc_bytes bytes = write_cube(ctx, 60000);
    counted_array *counted = model_open_counted(ctx, bytes);
    sc_reader reader = {0};
    const sc_indexed_cell *cells = list_cells(ctx, bytes, 60000);

    sc_reader_start(&reader, &counted->array);
    for (int round = 0; round < 2000; round++) {
        const sc_indexed_cell *cell = &cells[test_random() % 60000];
        int64_t position[] = {cell->position[0], cell->position[1], cell->position[2]};
        uint64_t key;
        bool found;

        CHECK_OK(ctx, sc_reader_cell(ctx, &reader, position, &found, &key));
        CHECK(found && key * 7919 % 200000 == (uint64_t)position[0]);
        CHECK(round > 0 || counted->array.fetcher.bytes_read < bytes.size / 20);
        position[2]++;
        CHECK_OK(ctx, sc_reader_cell(ctx, &reader, position, &found, &key));
        CHECK(!found);
    }
    CHECK(counted->reads < 100);
}

/* The bytes of a leaf that is copied are not looked at, so damage in them goes along. */
TEST(unchanged_leaves_are_copied)
{
    sc_context *ctx = test_context();
    sc_bytes bytes = write_cube(ctx, 3000), grown;
    sc_span body = model_open(ctx, bytes)->header.sections[SC_SECTION_BODY];

    for (uint32_t i = 0; i < body.size; i++)
        *model_content_byte(bytes, body.offset + i) = 0xff;
    fuzz_seal(ctx, bytes);

    sc_array *array = model_open(ctx, bytes);
    sc_spec spec = *sc_array_spec(array);
    spec.bounds.lower[1] -= 12345;
    spec.bounds.upper[2] += 54321;

    CHECK_OK(ctx, sc_resize(ctx, array, &spec.bounds, &grown));

    sc_span copied = model_open(ctx, grown)->header.sections[SC_SECTION_BODY];
    CHECK_EQUAL(copied.size, body.size);
    for (uint32_t i = 0; i < copied.size; i++)
        CHECK_EQUAL(*model_content_byte(grown, copied.offset + i), 0xff);
}

/* Flips each bit of a tree of two levels and of a leaf, and looks cells up without checking. */
TEST(look_ups_in_damaged_cubes_are_safe)
{
    sc_context *ctx = test_context();
    sc_bytes bytes = write_cube(ctx, 5000);
    sc_array *array = model_open(ctx, bytes);
    uint8_t *data = (uint8_t *)array->fetcher.source.bytes;
    const sc_indexed_cell *cells = list_cells(ctx, bytes, 5000);
    int failures = 0;

    CHECK(array->header.parameters[SC_PARAMETER_ROOT_LEVEL] > 1);

    /* The first leaf's bytes follow the tree's. */
    for (size_t bit = (size_t)array->header.size * 8;
         bit < (array->header.sections[SC_SECTION_BODY].offset + (size_t)1200) * 8; bit++) {
        const int32_t *at = cells[test_random() % 100].position;
        uint64_t key;
        bool found;

        data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        sc_status status =
            sc_sparse_layout.find(ctx, array, (int64_t[]){at[0], at[1], at[2]}, &found, &key);
        CHECK(status == SC_OK || status == SC_DAMAGED);
        failures += status != SC_OK;
        data[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    CHECK(failures > 100);
}

/* Of two equal leaves side by side, the second's row is given the first's box. */
TEST(overlapping_leaves_are_damage)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_UINT8, &(sc_box){1, {1}, {512}}, "codec=sparse");

    memset(plain.valid, 1, plain.size);
    sc_bytes bytes = model_encode(ctx, &plain);
    sc_array *array = model_open(ctx, bytes);
    sc_node root, leaves[SC_SPARSE_CHILDREN];
    size_t count;

    CHECK_OK(ctx, sc_sparse_layout.root(ctx, array, &root));
    CHECK_OK(ctx, sc_sparse_layout.children(ctx, array, &root, leaves, &count));
    CHECK_EQUAL(count, 2);
    leaves[1].box = leaves[0].box;

    uint8_t record[SC_MAX_BRANCH_BYTES];
    sc_span tree = root.spans[SC_SECTION_TREE];
    sc_branch_write(&(sc_field_writer){.bytes = record}, SC_UINT8, &root, leaves, count);
    memcpy(bytes.data + tree.offset, record, tree.size);
    fuzz_seal(ctx, bytes);
    CHECK_FAILS(ctx, sc_sparse_layout.check(ctx, model_open(ctx, bytes)), SC_DAMAGED, "overlap");
}
