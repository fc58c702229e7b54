/* Damaged and forged values: the check names them, and reading them without it stays safe. */
#include <stdlib.h>

#include "core/base/checksum.h"
#include "core/base/heap.h"
#include "core/store/block_tree/block_tree.h"
#include "fuzz/questions.h"

typedef struct unchecked_read {
    sc_cursor cursor;
    int leaves;
    uint64_t cells;
} unchecked_read;

static sc_status expect_within_bounds(sc_context *ctx, void *state, sc_cells *cells)
{
    unchecked_read *self = state;
    size_t before = sc_cells_count(ctx, cells);

    sc_cells_keep_region(cells, &sc_array_spec(self->cursor.array)->bounds);
    CHECK_EQUAL(sc_cells_count(ctx, cells), before);
    self->cells += before;
    if (++self->leaves == 100)
        sc_cursor_pause(&self->cursor);
    return SC_OK;
}

/* Whatever the bytes, cells lie within the bounds. Returns how many there are. */
static uint64_t read_unchecked(sc_context *ctx, sc_array *array)
{
    unchecked_read self = {0};
    sc_visitor visitor = {.cells = expect_within_bounds, .state = &self};

    if (sc_cursor_start(ctx, &self.cursor, array, &(sc_query){0}, &visitor) == SC_OK)
        (void)sc_cursor_run(ctx, &self.cursor);
    sc_cursor_close(ctx, &self.cursor);
    return self.cells;
}

static sc_status read_and_check(sc_context *ctx, const uint8_t *bytes, size_t size)
{
    void *copy = memcpy(sc_allocate(ctx, size), bytes, size);
    sc_source source = sc_source_in_memory(copy, size);
    sc_array array;
    sc_status status = sc_array_open(ctx, &source, &array);

    if (status == SC_OK) {
        uint64_t count = read_unchecked(ctx, &array);

        status = sc_array_check(ctx, &array);
        CHECK(status != SC_OK || count <= array.header.summary.count);
    }
    CHECK(status == SC_OK || status == SC_DAMAGED || status == SC_UNSUPPORTED);
    sc_array_close(&array);
    sc_release(ctx, copy);
    return status;
}

/* Any operation is safe on a forged value, and has one answer if the value passes its check. */
static void ask_something(sc_context *ctx, sc_bytes changed)
{
    sc_bytes input = fuzz_random_bytes(ctx, FUZZ_QUESTION_BYTES + changed.size);

    memcpy(input.data + FUZZ_QUESTION_BYTES, changed.data, changed.size);
    fuzz_stored.run(ctx, (fuzz_input){input.data, input.size});
}

static void damage_in_every_way(sc_bytes bytes)
{
    sc_heap heap;
    sc_context *ctx = sc_heap_open(&heap, test_context()->kernels, abort);

    for (size_t size = 0; size < bytes.size; size++)
        CHECK(read_and_check(ctx, bytes.data, size) != SC_OK);
    for (size_t bit = 0; bit < bytes.size * 8; bit++) {
        sc_bytes changed = sc_bytes_allocate(ctx, bytes.size);

        memcpy(changed.data, bytes.data, bytes.size);
        changed.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        CHECK(read_and_check(ctx, changed.data, changed.size) != SC_OK);
        fuzz_seal(ctx, changed);
        read_and_check(ctx, changed.data, changed.size);
        if (test_random() % 16 == 0)
            ask_something(ctx, changed);
        sc_heap_reset(&heap);
    }
    sc_heap_close(&heap);
}

TEST(every_truncation_and_bit_flip_is_caught)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 3;) {
            model plain =
                model_random(ctx, (sc_cell_type)(test_random() % SC_CELL_TYPES), 400, *options);
            sc_bytes bytes = model_encode(ctx, &plain);
            const sc_header *header = &model_open(ctx, bytes)->header;

            if (bytes.size > 300 || header->grid.root_level < round || bytes.size == header->size)
                continue;
            damage_in_every_way(bytes);
            round++;
        }
    }
}

/* The arrays have no cells, so that all the bits are those of the header and the coordinates. */
TEST(every_flip_of_coordinates_is_caught_and_safe_when_forged)
{
    sc_context *ctx = test_context();

    for (int round = 0; round < 8; round++) {
        model plain = model_empty(ctx, SC_UINT8, &(sc_box){2, {-3, 1}, {22, 12}}, "");

        model_add_axes(ctx, &plain);
        damage_in_every_way(model_encode(ctx, &plain));
    }
}

/* Every bit of the tree means something, so no forged flip of one gives a valid value. */
TEST(a_forged_tree_is_caught)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_INT16, &(sc_box){4, {0}, {4, 4, 2, 4}}, "block=2x4x2x4");

    plain.spec.options.codec = SC_CODEC_ENTROPY;
    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = i % 7 != 0 && i % 60 < 55;
        plain.keys[i] = 1000 + i * i % 23 + i / 8;
    }

    sc_bytes bytes = model_encode(ctx, &plain);
    const sc_header *header = &model_open(ctx, bytes)->header;
    sc_span tree = header->sections[SC_SECTION_TREE];

    CHECK(header->parameters[SC_PARAMETER_LOWER_PAGES] > 0);
    for (size_t bit = (size_t)tree.offset * 8; bit < (size_t)sc_span_end(tree) * 8; bit++) {
        *model_content_byte(bytes, bit / 8) ^= (uint8_t)(1 << bit % 8);
        fuzz_seal(ctx, bytes);
        CHECK_EQUAL(read_and_check(ctx, bytes.data, bytes.size), SC_DAMAGED);
        CHECK(strstr(ctx->error.message, "checksum") == NULL);
        *model_content_byte(bytes, bit / 8) ^= (uint8_t)(1 << bit % 8);
    }
}

/* Checks the sections of `bytes` under another header. */
static sc_status check_under(sc_context *ctx, sc_bytes bytes, const sc_header *header)
{
    sc_header placed = *header;
    sc_bytes forged;

    CHECK_OK(ctx, sc_array_copy_sections(ctx, model_open(ctx, bytes), &placed, &forged));
    sc_value_seal(ctx, &placed, forged);
    return read_and_check(ctx, forged.data, forged.size);
}

TEST(a_forged_root_is_caught)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_FLOAT64, &(sc_box){1, {1}, {200}}, "codec=packed, block=64");

    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = 1;
        plain.keys[i] = sc_key_of_float64((double)i);
    }

    sc_bytes bytes = model_encode(ctx, &plain);
    sc_header honest = model_open(ctx, bytes)->header, forged[4];
    for (size_t i = 0; i < SC_LENGTH(forged); i++)
        forged[i] = honest;
    forged[0].summary.sum *= 1 + 1e-12;
    forged[1].summary.m2 *= 1 + 1e-11;
    forged[2].summary.max++;
    forged[3].parameters[SC_PARAMETER_EMPTY_BLOCKS]++;

    CHECK_OK(ctx, check_under(ctx, bytes, &honest));
    for (size_t i = 0; i < SC_LENGTH(forged); i++)
        CHECK_EQUAL(check_under(ctx, bytes, &forged[i]), SC_DAMAGED);
}

TEST(a_small_value_cannot_claim_endless_cells)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 1, 1, "codec=entropy");
    sc_bytes bytes = model_encode(ctx, &plain);
    sc_header header = model_open(ctx, bytes)->header;

    header.spec.bounds = (sc_box){2, {1, 1}, {INT32_MAX, INT32_MAX}};
    header.summary = sc_summary_of_constant(SC_UINT16, 7, sc_box_cells(&header.spec.bounds));
    CHECK_FAILS(ctx, check_under(ctx, bytes, &header), SC_DAMAGED, "more blocks than");
}

TEST(what_is_unknown_is_refused_by_name)
{
    /* Places in the header of a value with two axes and nothing optional. */
    static const struct {
        size_t offset;
        uint8_t byte;
        const char *message;
    } cases[] = {
        {1, 3, "format version 3"}, {4, 0x20, "flag 5"},     {5, 99, "codec 99"},
        {6, 0x5f, "cell type 31"},  {19, 0x40, "section 6"},
    };
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 1, 1, "");

    for (size_t i = 0; i < SC_LENGTH(cases); i++) {
        sc_bytes bytes = model_encode(ctx, &plain);

        bytes.data[cases[i].offset] = cases[i].byte;
        fuzz_seal(ctx, bytes);
        CHECK_FAILS(ctx, read_and_check(ctx, bytes.data, bytes.size), SC_UNSUPPORTED,
                    cases[i].message);
    }
}

/* Stored values are read unchecked, and a later version's parameter may change their meaning. */
TEST(an_unknown_layout_parameter_is_refused_on_opening)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        model plain = model_empty(ctx, SC_UINT8, &(sc_box){1, {1}, {9}}, *options);
        sc_header later = model_open(ctx, model_encode(ctx, &plain))->header;
        uint8_t bytes[SC_MAX_HEADER_BYTES];
        sc_array array;

        later.parameters[3] = 1;

        sc_source source = sc_source_in_memory(bytes, sc_header_write(&later, bytes));
        CHECK_FAILS(ctx, sc_array_open(ctx, &source, &array), SC_UNSUPPORTED, "layout parameter 3");
    }
}
