/* Options, and the grids that follow from them. */
#include "unit/model.h"

static sc_spec spec_of(sc_box bounds, const char *options)
{
    sc_context *ctx = test_context();
    sc_spec spec = sc_spec_plain(SC_UINT8, &bounds);

    CHECK_OK(ctx, sc_options_parse(ctx, options, &spec.options));
    CHECK_OK(ctx, sc_spec_check(ctx, &spec));
    return spec;
}

TEST(options_are_parsed)
{
    sc_options options = spec_of((sc_box){2, {1, 1}, {9, 9}},
                                 " Codec = BINNED,block=32 x 8, chunk=64x64,levels=0, bins=7,"
                                 "binning=depth, bins_per_chunk=2, prefix_sums=on ")
                             .options;

    CHECK(options.codec == SC_CODEC_BINNED && options.levels == 0 && options.prefix_sums);
    CHECK(options.bins == 7 && options.binning == SC_BINNING_DEPTH && options.bins_per_chunk == 2);
    CHECK(options.block.ndims == 2 && options.block.side_log2[0] == 5 &&
          options.block.side_log2[1] == 3 && options.chunk.side_log2[1] == 6);
    CHECK(!sc_options_are_default(&options));
    options = spec_of((sc_box){1, {1}, {9}}, "codec=auto, levels=3").options;
    CHECK(sc_options_are_default(&options));
}

TEST(bad_options_are_named)
{
    static const char *const cases[][2] = {
        {"colour=red", "unknown option \"colour\""},
        {"codec", "not of the form name=value"},
        {"codec=packed,", "not of the form name=value"},
        {"codec=zip", "invalid value \"zip\" for option codec"},
        {"levels=2, levels=2", "given twice"},
        {"levels=17", "invalid value"},
        {"levels=", "invalid value"},
        {"levels=18446744073709551617", "invalid value"},
        {"block=30x30", "invalid value"},
        {"block=0x64", "invalid value"},
        {"block=64x", "invalid value"},
        {"block=2x2x2x2x2x2x2", "invalid value"},
        {"chunk=2147483648", "invalid value"},
        {"block=4x4", "64 to 65536 cells"},
        {"block=512x512", "64 to 65536 cells"},
        {"chunk=4x4", "at least 64 cells"},
        {"block=64x64, chunk=128x32", "longer than the chunk on axis 2"},
        {"bins=100", "needs codec=binned"},
        {"codec=binned, bins=0", "invalid value"},
    };
    sc_context *ctx = test_context();
    sc_options options;

    for (size_t i = 0; i < SC_LENGTH(cases); i++)
        CHECK_FAILS(ctx, sc_options_parse(ctx, cases[i][0], &options), SC_INVALID_ARGUMENT,
                    cases[i][1]);
    CHECK_OK(ctx, sc_options_parse(ctx, "block=8x8", &options));
    CHECK_FAILS(ctx, sc_options_check(ctx, &options, 3), SC_INVALID_ARGUMENT, "has 2 axes");
}

TEST(shapes_follow_the_array)
{
    static const struct {
        sc_box bounds;
        const char *options;
        uint8_t block_log2[SC_MAX_DIMS], chunk_log2[SC_MAX_DIMS];
        int root_level;
    } cases[] = {
        {{2, {1, 1}, {512, 512}}, "", {6, 6}, {8, 8}, 3},
        {{3, {1, 1, 1}, {99, 99, 99}}, "", {4, 4, 4}, {5, 5, 6}, 4},
        {{1, {1}, {1000000}}, "", {12}, {16}, 8},
        {{2, {1, 1}, {2, 100000}}, "", {1, 11}, {1, 15}, 6},
        {{6, {0}, {7, 7, 7, 7, 7, 7}}, "", {2, 2, 2, 2, 2, 2}, {2, 2, 3, 3, 3, 3}, 2},
        {{2, {1, 1}, {2, 3}}, "", {4, 2}, {4, 2}, 0},
        {{2, {1, 1}, {512, 512}}, "chunk=4x256", {2, 8}, {2, 8}, 7},
        {{2, {1, 1}, {512, 512}}, "block=1x512", {0, 9}, {7, 9}, 9},
    };

    for (size_t i = 0; i < SC_LENGTH(cases); i++) {
        sc_spec spec = spec_of(cases[i].bounds, cases[i].options);
        sc_grid grid = sc_grid_choose(&spec);

        CHECK(memcmp(grid.block_log2, cases[i].block_log2, SC_MAX_DIMS) == 0);
        CHECK(memcmp(grid.chunk_log2, cases[i].chunk_log2, SC_MAX_DIMS) == 0);
        CHECK_EQUAL(grid.root_level, cases[i].root_level);
    }
}

TEST(blocks_stay_put_under_other_bounds)
{
    sc_spec spec = spec_of((sc_box){2, {1, 1}, {512, 512}}, "");
    sc_box bounds = {2, {-70, 100}, {600, 300}};
    sc_grid grid = sc_grid_choose(&spec), moved = sc_grid_with_bounds(&grid, &bounds);
    sc_box block = sc_grid_node_box(&moved, 0, (int64_t[]){0, 129});

    CHECK(moved.origin[0] == -127 && moved.origin[1] == 65 && sc_grid_same_blocks(&grid, &moved));
    CHECK(sc_box_equal(&block, &(sc_box){2, {-63, 129}, {0, 192}}));
    CHECK_EQUAL(sc_grid_blocks_in(&moved, &bounds), 12 * 4);
    moved.origin[1]++;
    CHECK(!sc_grid_same_blocks(&grid, &moved));
}

static bool follows(sc_box model_bounds, sc_box bounds, const char *options)
{
    sc_spec model_spec = spec_of(model_bounds, ""), spec = spec_of(bounds, options);
    sc_grid model_grid = sc_grid_choose(&model_spec);
    sc_grid grid = sc_grid_follow(&spec, &model_grid, &model_bounds);

    return sc_grid_same_blocks(&grid, &model_grid);
}

TEST(a_model_is_followed_only_for_gain)
{
    sc_box tile = {2, {1, 1}, {512, 512}}, tiny = {2, {1, 1}, {3, 3}};

    CHECK(follows(tile, (sc_box){2, {9, 9}, {400, 400}}, ""));
    CHECK(follows(tiny, tiny, ""));
    CHECK(!follows(tile, (sc_box){2, {9, 9}, {40, 40}}, ""));
    CHECK(!follows(tile, (sc_box){2, {9, 1}, {9, 99999}}, ""));
    CHECK(!follows(tile, tile, "block=32x32"));
    CHECK(!follows(tiny, tile, ""));
}

TEST(options_and_georeference_follow_a_change_of_axes)
{
    sc_spec spec = spec_of((sc_box){3, {1, 2, 3}, {4, 5, 6}}, "block=2x8x16");

    spec.georeference.present = true;
    sc_spec_remove_axis(&spec, 0);
    sc_spec_insert_axis(&spec, 0);
    CHECK(spec.georeference.present &&
          sc_box_equal(&spec.bounds, &(sc_box){3, {1, 2, 3}, {1, 5, 6}}));
    CHECK(memcmp(spec.options.block.side_log2, (uint8_t[]){0, 3, 4}, 3) == 0);
    sc_spec_insert_axis(&spec, 2);
    CHECK(!spec.georeference.present);
    sc_spec_remove_axis(&spec, 1);
    CHECK(sc_box_equal(&spec.bounds, &(sc_box){3, {1, 1, 3}, {1, 1, 6}}));
    CHECK_EQUAL(spec.options.block.ndims, 0);
}
