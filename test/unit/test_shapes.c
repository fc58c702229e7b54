/* Geometries and rasters from untrusted bytes, and polygons over each form of cells. */
#include "core/ops/shapes/polygon_mask.h"
#include "core/ops/shapes/raster.h"
#include "core/ops/shapes/wkb.h"
#include "unit/harness.h"

enum {
    POINT = 1,
    LINE = 2,
    POLYGON = 3,
    COLLECTION = 7,
    SIDE = 24,
    RASTER_HEADER_BYTES = 61,
};

typedef struct record {
    uint8_t bytes[1024];
    size_t size;
    bool big_endian;
} record;

static void put(record *to, uint64_t number, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to->bytes[to->size++] = (uint8_t)(number >> 8 * (to->big_endian ? size - 1 - i : i));
}

static void put_double(record *to, double number)
{
    uint64_t bits;

    memcpy(&bits, &number, sizeof bits);
    put(to, bits, sizeof bits);
}

static void put_start(record *to, uint32_t type)
{
    to->big_endian = test_random() & 1;
    put(to, !to->big_endian, 1);
    put(to, type, 4);
}

/* On quarters of a cell, so that many points are on a border or a centre. */
static void put_points(record *to, int count)
{
    for (int i = 0; i < 2 * count; i++)
        put_double(to, (double)test_random_between(-8, 4 * SIDE + 8) / 4);
}

static void put_path(record *to, int count)
{
    put(to, (uint64_t)count, 4);
    put_points(to, count);
}

/* Two polygons of two rings that may cross anywhere, a line and a point: 20 points in all. */
static record random_collection(void)
{
    record wkb = {0};

    put_start(&wkb, COLLECTION);
    put(&wkb, 4, 4);
    for (int polygon = 0; polygon < 2; polygon++) {
        put_start(&wkb, POLYGON);
        put(&wkb, 2, 4);
        put_path(&wkb, 5);
        put_path(&wkb, 3);
    }
    put_start(&wkb, LINE);
    put_path(&wkb, 3);
    put_start(&wkb, POINT);
    put_points(&wkb, 1);
    return wkb;
}

/* Two int16 bands of 3 by 2 pixels, with the nodata value 4. */
static record small_raster(void)
{
    record wkb = {0};

    put(&wkb, SC_WKB_LITTLE_ENDIAN, 1);
    put(&wkb, 0, 2);
    put(&wkb, 2, 2);
    for (int i = 0; i < 6; i++)
        put_double(&wkb, i < 2);
    put(&wkb, 0, 4);
    put(&wkb, 3, 2);
    put(&wkb, 2, 2);
    for (int band = 0; band < 2; band++) {
        put(&wkb, 0x45, 1);
        put(&wkb, 4, 2);
        for (uint64_t pixel = 0; pixel < 6; pixel++)
            put(&wkb, pixel, 2);
    }
    return wkb;
}

/* In an allocation of just that size, so that the sanitizer sees any read past it. */
static const uint8_t *first_bytes(sc_context *ctx, const record *wkb, size_t size)
{
    return memcpy(sc_allocate(ctx, size), wkb->bytes, size);
}

static const uint8_t *damaged_copy(sc_context *ctx, record wkb)
{
    for (int64_t changes = test_random_between(1, 3); changes > 0; changes--)
        wkb.bytes[test_random() % wkb.size] = (uint8_t)test_random();
    return first_bytes(ctx, &wkb, wkb.size);
}

static sc_spec unit_grid(bool geographic)
{
    sc_spec spec = sc_spec_plain(SC_UINT8, &(sc_box){3, {1, 1, 1}, {2, SIDE, SIDE}});

    spec.georeference = sc_georeference_make((double[]){0, 1, 0, 0, 0, 1}, 0, geographic);
    return spec;
}

/* It reaches past the bounds. */
static const sc_box block_box = {3, {1, -2, -3}, {2, 27, 26}};

/* The slots of that block which the polygon mask takes; with `indexed_box`, as indexed cells over
 * that box. */
static sc_cells taken_cells(sc_context *ctx, sc_polygon_mask *polygon, const sc_box *indexed_box)
{
    sc_cells cells = sc_cells_allocate(ctx, SC_UINT8, &block_box);
    if (polygon->empty)
        return cells;

    sc_cells_fill(&cells, &polygon->box, 1);
    if (indexed_box != NULL) {
        uint64_t *offsets = sc_allocate(ctx, cells.slots * sizeof *offsets);

        for (size_t slot = 0; slot < cells.slots; slot++) {
            int64_t position[SC_MAX_DIMS];

            sc_cells_position(&cells, slot, position);
            offsets[slot] = sc_box_offset(indexed_box, position);
        }
        cells.box = *indexed_box;
        cells.offsets = offsets;
    }
    sc_polygon_mask_apply(ctx, polygon, &cells);
    return cells;
}

TEST(a_geometry_that_is_cut_short_is_refused)
{
    sc_context *ctx = test_context();
    record wkb = random_collection();
    sc_geometry geometry;

    for (size_t size = 0; size < wkb.size; size++)
        CHECK_FAILS(ctx, sc_geometry_from_wkb(ctx, first_bytes(ctx, &wkb, size), size, &geometry),
                    SC_INVALID_ARGUMENT, "ends before");
    CHECK_OK(ctx, sc_geometry_from_wkb(ctx, wkb.bytes, wkb.size, &geometry));
    CHECK_EQUAL(geometry.part_count, 4);
    CHECK_EQUAL(geometry.point_count, 20);
}

TEST(counts_that_the_bytes_cannot_hold_are_refused)
{
    sc_context *ctx = test_context();
    const uint32_t types[] = {LINE, POLYGON, COLLECTION};

    for (size_t i = 0; i < SC_LENGTH(types); i++) {
        record wkb = {0};
        sc_geometry geometry;

        put_start(&wkb, types[i]);
        put(&wkb, UINT32_MAX, 4);
        CHECK_FAILS(ctx, sc_geometry_from_wkb(ctx, wkb.bytes, wkb.size, &geometry),
                    SC_INVALID_ARGUMENT, "ends before");
    }
}

TEST(a_damaged_geometry_is_refused_or_safe_to_draw)
{
    sc_context *ctx = test_context();
    int drawn = 0, trials = 600;

    for (int trial = 0; trial < trials; trial++) {
        record wkb = random_collection();
        sc_spec spec = unit_grid(trial & 1);
        sc_geometry geometry;
        sc_polygon_mask polygon;

        if (sc_geometry_from_wkb(ctx, damaged_copy(ctx, wkb), wkb.size, &geometry) == SC_OK &&
            sc_polygon_mask_open(ctx, &spec, &geometry, (sc_cell_rule)(trial % 3), &polygon) ==
                SC_OK) {
            (void)taken_cells(ctx, &polygon, NULL);
            drawn++;
        }
    }
    CHECK(drawn > 0 && drawn < trials);
}

static void check_match(sc_context *ctx, sc_polygon_mask *polygon, const sc_cells *taken)
{
    int64_t row = test_random_between(1, SIDE - 3), column = test_random_between(1, SIDE - 3);
    sc_box box = {3, {1, row, column}, {2, row + test_random_between(0, 3), column + 3}};
    sc_match match = sc_polygon_mask_match(ctx, polygon, &box);
    int64_t position[SC_MAX_DIMS] = {1, row, column};

    if (match == SC_MATCH_SOME)
        return;
    do {
        CHECK_EQUAL(sc_mask_get(taken->mask, sc_box_offset(&taken->box, position)),
                    match == SC_MATCH_ALL);
    } while (sc_box_advance(&box, box.ndims, position));
}

TEST(blocks_indexed_cells_and_boxes_take_the_same_cells)
{
    sc_context *ctx = test_context();
    sc_spec spec = unit_grid(false);
    const sc_box crowded = {3, {0, -5, -9}, {2, 30, 41}};
    const sc_box nearly_empty = {3, {1, -1000000, -1000000}, {2, 1000000, 1000000}};

    for (int trial = 0; trial < 100; trial++) {
        record wkb = random_collection();
        sc_geometry geometry;
        sc_polygon_mask polygon;

        CHECK_OK(ctx, sc_geometry_from_wkb(ctx, wkb.bytes, wkb.size, &geometry));
        CHECK_OK(ctx,
                 sc_polygon_mask_open(ctx, &spec, &geometry, (sc_cell_rule)(trial % 3), &polygon));

        sc_cells block = taken_cells(ctx, &polygon, NULL);
        sc_cells indexed = taken_cells(ctx, &polygon, trial & 2 ? &crowded : &nearly_empty);
        CHECK(memcmp(block.mask, indexed.mask, sc_mask_words(block.slots) * sizeof *block.mask) ==
              0);
        for (int box = 0; box < 100; box++)
            check_match(ctx, &polygon, &block);
    }
}

static sc_status convert_band(sc_context *ctx, const uint8_t *wkb, size_t size, int band,
                              sc_bytes *result)
{
    sc_raster raster;

    SC_TRY(sc_raster_open(ctx, wkb, size, &raster));
    return sc_raster_to_array(ctx, &raster, &band, result);
}

TEST(a_raster_that_is_cut_short_is_refused)
{
    sc_context *ctx = test_context();
    record wkb = small_raster();
    sc_bytes result;

    for (size_t size = 0; size < wkb.size; size++)
        CHECK_FAILS(ctx, convert_band(ctx, first_bytes(ctx, &wkb, size), size, 2, &result),
                    SC_INVALID_ARGUMENT, "ends before");
    CHECK_OK(ctx, convert_band(ctx, wkb.bytes, wkb.size, 2, &result));
}

TEST(rasters_of_other_kinds_are_refused_by_name)
{
    sc_context *ctx = test_context();
    const struct {
        size_t offset;
        uint8_t byte;
        const char *cause;
    } changes[] = {
        {0, 0, "little-endian"},
        {1, 1, "version 0"},
        {RASTER_HEADER_BYTES, 9, "unknown pixel type 9"},
        {RASTER_HEADER_BYTES, 0x85, "outside the database"},
    };

    for (size_t i = 0; i < SC_LENGTH(changes); i++) {
        record wkb = small_raster();
        sc_bytes result;

        wkb.bytes[changes[i].offset] = changes[i].byte;
        CHECK_FAILS(ctx, convert_band(ctx, wkb.bytes, wkb.size, 1, &result), SC_UNSUPPORTED,
                    changes[i].cause);
    }
}

TEST(a_damaged_raster_is_refused_or_becomes_a_sound_array)
{
    sc_context *ctx = test_context();
    record wkb = small_raster();
    int converted = 0, trials = 600;

    for (int trial = 0; trial < trials; trial++) {
        sc_bytes result;
        sc_array array;

        if (convert_band(ctx, damaged_copy(ctx, wkb), wkb.size, 2, &result) != SC_OK)
            continue;

        sc_source source = sc_source_in_memory(result.data, result.size);
        CHECK_OK(ctx, sc_array_open(ctx, &source, &array));
        CHECK_OK(ctx, sc_array_check(ctx, &array));
        converted++;
    }
    CHECK(converted > 0 && converted < trials);
}
