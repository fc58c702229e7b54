/* Round trips through stored values, their sizes, and the ways of writing one. */
#include "unit/model.h"

TEST(every_type_and_shape_comes_back)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 6 * SC_CELL_TYPES; round++) {
            model plain = model_random(ctx, (sc_cell_type)(round % SC_CELL_TYPES),
                                       round % 7 == 0 ? 30000 : 2000, *options);

            model_expect(ctx, &plain, model_encode(ctx, &plain));
        }
    }
}

static sc_bytes write_part(sc_context *ctx, const sc_spec *spec, sc_array *array,
                           const sc_key_set *keys)
{
    sc_tiles input;
    sc_producer producer = {.coverage = SC_WHERE_ANY, .inputs = {&input}, .keys = keys};
    sc_bytes bytes;

    CHECK_OK(ctx, sc_tiles_open_array(ctx, &input, array));
    CHECK_OK(ctx, sc_write(ctx, spec, array, &producer, &bytes));
    return bytes;
}

/* Pruning allows copies, so without it every block is coded anew: to the same bytes. */
static void take_random_part(sc_context *ctx, sc_cell_type type, const char *options)
{
    model whole = model_random(ctx, type, 4000, options);
    sc_array *array = model_open(ctx, model_encode(ctx, &whole));
    sc_box bounds = model_random_box(&whole.spec.bounds);
    model part = model_empty(ctx, type, &bounds, options);
    uint64_t least = test_random() % 2 ? 0 : whole.keys[test_random() % whole.size];
    sc_key_set keys = {0};

    sc_key_set_add(ctx, &keys, (sc_key_range){least, sc_type_last_key(type)});
    part.spec.options = whole.spec.options;
    for (size_t i = 0; i < part.size; i++) {
        int64_t position[SC_MAX_DIMS];

        sc_box_position(&bounds, i, position);
        part.valid[i] = model_get(&whole, position, &part.keys[i]) && part.keys[i] >= least;
    }

    sc_bytes bytes = write_part(ctx, &part.spec, array, &keys);
    model_expect(ctx, &part, bytes);
    ctx->pruning = false;
    CHECK(model_same_bytes(bytes, write_part(ctx, &part.spec, array, &keys)));
    ctx->pruning = true;
}

TEST(parts_of_arrays_are_taken_over)
{
    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 3 * SC_CELL_TYPES; round++)
            take_random_part(test_context(), (sc_cell_type)(round % SC_CELL_TYPES), *options);
    }
}

static bool copies(sc_context *ctx, const model *plain, sc_box bounds, const char *options)
{
    sc_array *array = model_open(ctx, model_encode(ctx, plain));
    sc_spec spec = sc_spec_plain(SC_UINT16, &bounds);
    sc_reader reader = {0};
    sc_writer writer;
    bool copied;

    CHECK_OK(ctx, sc_options_parse(ctx, options, &spec.options));
    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &spec, array));
    sc_reader_start(&reader, array);
    CHECK_OK(ctx, sc_writer_copy_block(ctx, &writer, &reader, (int64_t[]){70, 70}, NULL, &copied));
    CHECK(reader.decoded.cells.keys == NULL);
    return copied;
}

TEST(blocks_are_copied_only_when_they_stay_the_same)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 100, 100, "");
    sc_box grown = {2, {-9, -9}, {300, 300}};

    CHECK(copies(ctx, &plain, grown, ""));
    CHECK(!copies(ctx, &plain, (sc_box){2, {-200, -200}, {99, 100}}, ""));
    CHECK(!copies(ctx, &plain, grown, "codec=packed"));
    CHECK(!copies(ctx, &plain, grown, "levels=2"));
    CHECK(!copies(ctx, &plain, grown, "block=32x32"));
    memset(plain.keys, 0, plain.size * sizeof *plain.keys);
    CHECK(copies(ctx, &plain, plain.spec.bounds, ""));
    CHECK(!copies(ctx, &plain, grown, ""));
}

static void put_cell(sc_context *ctx, sc_writer *writer, const int64_t position[SC_MAX_DIMS],
                     uint64_t key)
{
    sc_indexed_cell cell = {.key = key};

    for (int axis = 0; axis < sc_writer_grid(writer)->ndims; axis++)
        cell.position[axis] = (int32_t)position[axis];
    sc_cell_list_add(ctx, &writer->cells, &cell);
}

static void fill_huge_bounds(sc_context *ctx, const sc_box *bounds, const char *options)
{
    enum {
        CELLS = 40
    };
    sc_spec spec = sc_spec_plain(SC_UINT32, bounds);
    int64_t positions[CELLS][SC_MAX_DIMS];
    sc_reader reader = {0};
    sc_writer writer;
    sc_bytes bytes;

    CHECK_OK(ctx, sc_options_parse(ctx, options, &spec.options));
    if (spec.options.prefix_sums) {
        CHECK_FAILS(ctx, sc_writer_open(ctx, &writer, &spec, NULL), SC_TOO_LARGE, "prefix_sums");
        return;
    }
    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    CHECK_EQUAL(sc_writer_expect(ctx, &writer, sc_box_cells(bounds)), SC_TOO_LARGE);
    for (uint64_t i = 0; i < CELLS; i++) {
        uint64_t cells = sc_box_cells(bounds);

        sc_box_position(bounds, i < 2 ? i * (cells - 1) : test_random() % cells, positions[i]);
        put_cell(ctx, &writer, positions[i], i);
    }
    CHECK_OK(ctx, sc_writer_finish(ctx, &writer, NULL, &bytes));
    CHECK(bytes.size < (size_t)CELLS * 150);

    sc_array *array = model_open(ctx, write_part(ctx, &spec, model_open(ctx, bytes), NULL));
    CHECK_OK(ctx, sc_array_check(ctx, array));
    CHECK_EQUAL(array->header.summary.count, CELLS);
    sc_reader_start(&reader, array);
    for (uint64_t i = 0; i < CELLS; i++) {
        uint64_t key;
        bool found;

        CHECK_OK(ctx, sc_reader_cell(ctx, &reader, positions[i], &found, &key));
        CHECK(found && key == i);
    }
}

TEST(huge_bounds_take_cells_in_any_order_and_cost_little)
{
    sc_box square = {2, {INT32_MIN, 1}, {-2, INT32_MAX}};
    sc_box cube = {6, {0}, {1023, 1023, 1023, 1023, 1023, 4095}};

    for (const char *const *options = model_options; *options != NULL; options++) {
        fill_huge_bounds(test_context(), &square, *options);
        fill_huge_bounds(test_context(), &cube, *options);
    }
}

TEST(a_position_cannot_be_written_twice)
{
    sc_context *ctx = test_context();
    sc_spec spec = sc_spec_plain(SC_UINT32, &(sc_box){1, {1}, {9}});
    sc_writer writer;
    sc_bytes bytes;

    spec.options.codec = SC_CODEC_ENTROPY;
    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    put_cell(ctx, &writer, (int64_t[SC_MAX_DIMS]){1}, 1);
    put_cell(ctx, &writer, (int64_t[SC_MAX_DIMS]){1}, 2);
    CHECK_FAILS(ctx, sc_writer_finish(ctx, &writer, NULL, &bytes), SC_INVALID_ARGUMENT,
                "more than once");
}

TEST(empty_and_constant_arrays_are_a_header_alone)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_INT16, &(sc_box){2, {1, 1}, {300, 300}}, "codec=entropy");

    for (int valid = 0; valid <= 1; valid++) {
        memset(plain.valid, valid, plain.size);

        sc_bytes bytes = model_encode(ctx, &plain);
        model_expect(ctx, &plain, bytes);
        CHECK_EQUAL(model_open(ctx, bytes)->header.size, bytes.size);
        CHECK(bytes.size <= 40);
    }
}

TEST(the_tree_is_a_small_part)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 512, 512, "");
    sc_bytes bytes = model_encode(ctx, &plain);

    CHECK(model_open(ctx, bytes)->header.sections[SC_SECTION_TREE].size < 64 * 18);
}

TEST(relabelling_keeps_the_cells)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        model plain = model_slope(ctx, 90, 70, *options);
        sc_array *array = &model_open_counted(ctx, model_encode(ctx, &plain))->array;
        sc_georeference map = {true, true, .srid = 4326, {-180, 0.5, 0, 90, 0, -0.25}};
        sc_bytes bytes;

        plain.spec.bounds = (sc_box){2, {-1000, 7}, {-911, 76}};
        plain.spec.format = (sc_cell_format){SC_UINT16, -0.01, 3};
        plain.spec.georeference = map;
        CHECK_OK(ctx, sc_array_relabel(ctx, array, &plain.spec, &bytes));
        model_expect(ctx, &plain, bytes);

        const sc_georeference *read = &sc_array_spec(model_open(ctx, bytes))->georeference;
        CHECK(read->present && read->geographic && read->srid == 4326);
        for (size_t i = 0; i < SC_LENGTH(map.transform); i++)
            CHECK(read->transform[i] == map.transform[i]);

        plain.spec.georeference.transform[1] = 0;
        CHECK_FAILS(ctx, sc_array_relabel(ctx, array, &plain.spec, &bytes), SC_INVALID_ARGUMENT,
                    "cannot be inverted");
        plain.spec.format.scale = 0;
        CHECK_FAILS(ctx, sc_array_relabel(ctx, array, &plain.spec, &bytes), SC_INVALID_ARGUMENT,
                    "scale");
    }
}
