/* The well-known binary of rasters: a header, and then for each band flags, nodata and pixels. */
#include "core/ops/shapes/raster.h"

#include <float.h>
#include <inttypes.h>

#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/shapes/wkb.h"
#include "core/ops/text/number.h"
#include "core/store/writer.h"

enum {
    HEADER_BYTES = 61,
    MAX_SIDE = UINT16_MAX,
    MAX_PIXEL_BYTES = 1000 << 20, /* with the header, within PostgreSQL's 1 GB */

    BAND_IS_IN_FILE = 0x80,
    BAND_HAS_NODATA = 0x40,
    BAND_IS_ALL_NODATA = 0x20,
    BAND_PIXEL_TYPE = 0x0f,
};

/* By PostGIS's number. The first three have 1, 2 and 4 bits, each in a byte. */
static const sc_cell_type pixel_types[] = {
    SC_UINT8,  SC_UINT8, SC_UINT8,  SC_INT8,       SC_UINT8,   SC_INT16,
    SC_UINT16, SC_INT32, SC_UINT32, SC_CELL_TYPES, SC_FLOAT32, SC_FLOAT64,
};

/* Where each of the header's scale, corner and skew pairs is in GDAL's order. */
static const int transform_order[] = {1, 5, 0, 3, 2, 4};

typedef struct band {
    unsigned flags;
    sc_cell_type type;
    uint64_t nodata;       /* its bits */
    const uint8_t *pixels; /* of a band that is not in a file */
} band;

static sc_status fail_truncated(sc_context *ctx)
{
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster ends before its last pixel");
}

static sc_status read_header(sc_context *ctx, sc_wkb_reader *reader, sc_spec *spec, int *bands)
{
    double transform[6];

    sc_wkb_read_byte_order(reader);
    uint64_t version = sc_wkb_unsigned(reader, 2);
    *bands = (int)sc_wkb_unsigned(reader, 2);
    for (size_t i = 0; i < SC_LENGTH(transform); i++)
        transform[transform_order[i]] = sc_wkb_double(reader);
    int32_t srid = (int32_t)sc_wkb_unsigned(reader, 4);
    int64_t width = (int64_t)sc_wkb_unsigned(reader, 2);
    int64_t height = (int64_t)sc_wkb_unsigned(reader, 2);

    if (reader->overrun)
        return fail_truncated(ctx);
    if (version != 0 || reader->big_endian)
        return sc_fail(ctx, SC_UNSUPPORTED, "raster is not in little-endian form of version 0");
    if (width == 0 || height == 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster has no pixels, and no array is empty");

    *spec = sc_spec_plain(SC_UINT8, &(sc_box){2, {1, 1}, {height, width}});
    spec->georeference = sc_georeference_make(transform, srid, false);
    return sc_spec_check(ctx, spec);
}

static sc_status read_band(sc_context *ctx, sc_wkb_reader *reader, uint64_t pixels, band *result)
{
    result->flags = (unsigned)sc_wkb_unsigned(reader, 1);

    unsigned number = result->flags & BAND_PIXEL_TYPE;
    if (number >= SC_LENGTH(pixel_types) || pixel_types[number] == SC_CELL_TYPES)
        return sc_fail(ctx, SC_UNSUPPORTED, "raster has the unknown pixel type %u", number);
    result->type = pixel_types[number];
    result->nodata = sc_wkb_unsigned(reader, sc_type_size(result->type));
    result->pixels = reader->next;

    if (result->flags & BAND_IS_IN_FILE) {
        (void)sc_wkb_unsigned(reader, 1); /* the band in the file, whose name follows */
        while (sc_wkb_unsigned(reader, 1) != 0)
            continue;
    } else {
        (void)sc_wkb_take(reader, pixels * sc_type_size(result->type));
    }
    return reader->overrun ? fail_truncated(ctx) : SC_OK;
}

/* The keys of the pixels that are not nodata. */
static sc_key_set find_valid_keys(sc_context *ctx, const band *from)
{
    uint64_t key = sc_key_from_bits(from->type, from->nodata);
    sc_number nodata = sc_number_of_double(sc_key_to_double(from->type, key));
    bool has_nodata = from->flags & BAND_HAS_NODATA;
    sc_key_set keys = {0};
    sc_key_range missing;

    if (has_nodata && from->flags & BAND_IS_ALL_NODATA)
        return keys;
    if (has_nodata && sc_sentinel_keys(&nodata, from->type, &missing))
        sc_key_set_add(ctx, &keys, missing);
    sc_key_set_invert(ctx, &keys, from->type);
    return keys;
}

typedef struct pixel_producer {
    const sc_box *bounds;
    const uint8_t *pixels;
    sc_key_set valid_keys;
} pixel_producer;

static sc_status fill_pixels(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const pixel_producer *self = state;
    size_t size = sc_type_size(block->type), length = (size_t)sc_box_extent(wanted, 1);

    for (int64_t start[2] = {wanted->lower[0], wanted->lower[1]}; start[0] <= wanted->upper[0];
         start[0]++) {
        size_t slot = sc_box_offset(&block->box, start);

        sc_keys_from_native(ctx, block->type,
                            self->pixels + sc_box_offset(self->bounds, start) * size, length,
                            (uint8_t *)block->keys + slot * size);
        sc_mask_set_range(block->mask, slot, length);
    }
    sc_cells_keep_keys(ctx, block, &self->valid_keys);
    return SC_OK;
}

static sc_status check_band_number(sc_context *ctx, const int *wanted, int bands)
{
    if (wanted == NULL && bands > 1) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "raster has %d bands, but an array takes one",
                        bands);
        return sc_hint(ctx, "Choose it with seacow_from_raster(rast, band).");
    }

    int number = wanted != NULL ? *wanted : 1;
    if (number < 1 || number > bands)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster has no band %d: it has %d", number, bands);
    return SC_OK;
}

sc_status sc_raster_from_wkb(sc_context *ctx, const uint8_t *bytes, size_t size,
                             const int *band_number, sc_bytes *result)
{
    sc_wkb_reader reader = {.next = bytes, .left = size};
    sc_spec spec;
    band chosen = {0};
    int bands;

    SC_TRY(read_header(ctx, &reader, &spec, &bands));
    SC_TRY(check_band_number(ctx, band_number, bands));
    for (int i = 0; i < (band_number != NULL ? *band_number : 1); i++)
        SC_TRY(read_band(ctx, &reader, sc_box_cells(&spec.bounds), &chosen));
    if (chosen.flags & BAND_IS_IN_FILE) {
        sc_error_record(ctx, SC_UNSUPPORTED, "raster band is stored outside the database");
        return sc_hint(ctx, "Load its file with seacow import.");
    }

    pixel_producer pixels = {&spec.bounds, chosen.pixels, find_valid_keys(ctx, &chosen)};
    spec.format.type = chosen.type;
    return sc_write(ctx, &spec, NULL, &(sc_producer){.fill = fill_pixels, .state = &pixels},
                    result);
}

/* The least or else the greatest finite number of `type`, if it is past all the values; or NaN. */
static bool find_nodata(const sc_header *header, sc_cell_type type, double *nodata)
{
    double limit = type == SC_FLOAT32 ? FLT_MAX : DBL_MAX;
    double least = sc_type_is_float(type) ? -limit : sc_key_to_double(type, 0);
    double most = sc_type_is_float(type) ? limit : sc_key_to_double(type, sc_type_last_key(type));
    double a = sc_key_to_value(&header->spec.format, header->summary.min);
    double b = sc_key_to_value(&header->spec.format, header->summary.max);

    if (sc_summary_numbers(&header->summary) == 0 || fmin(a, b) > least)
        *nodata = least;
    else
        *nodata = fmax(a, b) < most ? most : NAN;
    return !isnan(*nodata) || (sc_type_is_float(type) && header->summary.nans == 0);
}

static sc_status choose_nodata(sc_context *ctx, const sc_header *header, band *chosen)
{
    double nodata;
    uint64_t key = 0;

    while (!find_nodata(header, chosen->type, &nodata)) {
        if (sc_type_is_float(chosen->type))
            return sc_fail(ctx, SC_NULL_NOT_ALLOWED,
                           "no nodata value is left for the NULL cells: the values include NaN and "
                           "both ends of %s",
                           sc_type_name(chosen->type));
        chosen->type = chosen->type <= SC_INT8    ? SC_INT16
                       : chosen->type <= SC_INT16 ? SC_INT32
                                                  : SC_FLOAT64;
    }
    (void)sc_key_from_double(chosen->type, nodata, &key);
    chosen->flags = BAND_HAS_NODATA;
    chosen->nodata = sc_key_to_bits(chosen->type, key);
    return SC_OK;
}

/* PostGIS has neither scales nor 64-bit integers. */
static sc_status choose_band(sc_context *ctx, sc_array *array, band *chosen)
{
    const sc_spec *spec = sc_array_spec(array);
    bool scaled = sc_format_is_scaled(&spec->format);
    bool wide = sc_format_is_wide_integer(&spec->format);
    uint64_t pixels = sc_box_cells(&spec->bounds);

    *chosen = (band){.type = scaled || wide ? SC_FLOAT64 : spec->format.type};
    if (array->header.summary.count < pixels)
        SC_TRY(choose_nodata(ctx, &array->header, chosen));
    if (pixels * sc_type_size(chosen->type) > MAX_PIXEL_BYTES)
        return sc_fail(ctx, SC_TOO_LARGE, "raster would take %" PRIu64 " bytes; the limit is %d",
                       pixels * sc_type_size(chosen->type), MAX_PIXEL_BYTES);

    if (wide) {
        sc_bytes unchanged;

        SC_TRY(sc_convert(ctx, array, SC_FLOAT64, SC_ROUND_NEVER, &unchanged));
        sc_bytes_release(ctx, unchanged);
    }
    return SC_OK;
}

static sc_status check_shape(sc_context *ctx, const sc_box *bounds)
{
    if (bounds->ndims != 2) {
        sc_error_record(ctx, SC_BAD_SUBSCRIPT, "a raster has 2 axes, but the array has %d",
                        bounds->ndims);
        return sc_hint(ctx, "Use %s first.",
                       bounds->ndims > 2 ? "seacow_slice" : "seacow_add_axis");
    }

    int64_t side = SC_MAX(sc_box_extent(bounds, 0), sc_box_extent(bounds, 1));
    if (side <= MAX_SIDE)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE, "a raster's side is at most %d pixels, not %" PRId64,
                    MAX_SIDE, side);
    return sc_hint(ctx, "Cut the array with seacow_tiles.");
}

/* An array that is on no map gets PostGIS's default grid, with its cells at their positions. */
static uint8_t *write_header(uint8_t *to, const sc_spec *spec)
{
    const sc_box *bounds = &spec->bounds;
    sc_georeference whole = spec->georeference.present
                                ? spec->georeference
                                : sc_georeference_make((double[]){0, 1, 0, 0, 0, -1}, 0, false);
    sc_georeference own =
        sc_georeference_renumber(&whole, 1 - bounds->lower[0], 1 - bounds->lower[1]);
    uint16_t version_and_bands[] = {0, 1};
    uint16_t sides[] = {(uint16_t)sc_box_extent(bounds, 1), (uint16_t)sc_box_extent(bounds, 0)};

    *to++ = SC_WKB_LITTLE_ENDIAN;
    to = sc_wkb_put(to, version_and_bands, sizeof version_and_bands);
    for (size_t i = 0; i < SC_LENGTH(transform_order); i++)
        to = sc_wkb_put(to, &own.transform[transform_order[i]], sizeof(double));
    to = sc_wkb_put(to, &own.srid, sizeof own.srid);
    return sc_wkb_put(to, sides, sizeof sides);
}

static uint8_t pixel_type_of(sc_cell_type type)
{
    uint8_t number = SC_LENGTH(pixel_types) - 1;

    while (pixel_types[number] != type)
        number--;
    return number;
}

sc_status sc_raster_to_wkb(sc_context *ctx, sc_array *array, sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    band chosen;

    SC_TRY(check_shape(ctx, &spec->bounds));
    SC_TRY(choose_band(ctx, array, &chosen));

    size_t pixels = sc_box_cells(&spec->bounds), size = sc_type_size(chosen.type);
    *result = sc_bytes_allocate(ctx, HEADER_BYTES + 1 + (1 + pixels) * size);
    uint8_t *to = write_header(result->data, spec);
    *to++ = (uint8_t)chosen.flags | pixel_type_of(chosen.type);
    to = sc_wkb_put(to, &chosen.nodata, size);

    if (chosen.flags & BAND_HAS_NODATA)
        sc_dense_fill(ctx, chosen.type, sc_key_from_bits(chosen.type, chosen.nodata), to, pixels);
    return sc_convert_to_dense(ctx, array, chosen.type, to, NULL);
}
