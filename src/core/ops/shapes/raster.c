/* The well-known binary of rasters: a header, and then for each band flags, nodata and pixels. */
#include "core/ops/shapes/raster.h"

#include <float.h>
#include <inttypes.h>

#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/shapes/wkb.h"
#include "core/ops/stats.h"
#include "core/ops/write.h"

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

/*
 * The nodata value of float pixels. The usual choices would each cost real values: NaN is a value,
 * PostGIS takes -Infinity for the least float32, and GDAL takes everything under -1e31 for it. The
 * least float64 also overflows in the view raster_columns. No convention uses this number, and
 * float32 holds it exactly.
 */
#define FLOAT_NODATA (-0x1p100)

typedef struct stored_band {
    unsigned flags;
    sc_raster_band band;
    const uint8_t *pixels; /* of a band that is not in a file */
} stored_band;

static sc_status fail_truncated(sc_context *ctx)
{
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster ends before its last pixel");
}

sc_status sc_raster_open(sc_context *ctx, const uint8_t *bytes, size_t size, sc_raster *raster)
{
    sc_wkb_reader reader = {.next = bytes, .left = size};
    double transform[6];

    sc_wkb_read_byte_order(&reader);
    uint64_t version = sc_wkb_unsigned(&reader, 2);
    raster->band_count = (int)sc_wkb_unsigned(&reader, 2);
    for (size_t i = 0; i < SC_LENGTH(transform); i++)
        transform[transform_order[i]] = sc_wkb_double(&reader);
    int32_t srid = (int32_t)sc_wkb_unsigned(&reader, 4);
    int64_t width = (int64_t)sc_wkb_unsigned(&reader, 2);
    int64_t height = (int64_t)sc_wkb_unsigned(&reader, 2);

    if (reader.overrun)
        return fail_truncated(ctx);
    if (version != 0 || reader.big_endian)
        return sc_fail(ctx, SC_UNSUPPORTED, "raster is not in little-endian form of version 0");
    if (width == 0 || height == 0)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster has no pixels, and no array is empty");

    raster->bands = reader;
    raster->spec = sc_spec_plain(SC_UINT8, &(sc_box){2, {1, 1}, {height, width}});
    raster->spec.georeference = sc_georeference_make(transform, srid, false);
    return sc_spec_check(ctx, &raster->spec);
}

static sc_status read_band(sc_context *ctx, sc_wkb_reader *reader, uint64_t pixels,
                           stored_band *result)
{
    result->flags = (unsigned)sc_wkb_unsigned(reader, 1);

    unsigned number = result->flags & BAND_PIXEL_TYPE;
    if (number >= SC_LENGTH(pixel_types) || pixel_types[number] == SC_CELL_TYPES)
        return sc_fail(ctx, SC_UNSUPPORTED, "raster has the unknown pixel type %u", number);

    sc_cell_type type = pixel_types[number];
    uint64_t nodata = sc_key_from_bits(type, sc_wkb_unsigned(reader, sc_type_size(type)));
    result->band = (sc_raster_band){type, result->flags & BAND_HAS_NODATA,
                                    sc_number_of_double(sc_key_to_double(type, nodata))};
    result->pixels = reader->next;

    if (result->flags & BAND_IS_IN_FILE) {
        (void)sc_wkb_unsigned(reader, 1); /* the band in the file, whose name follows */
        while (sc_wkb_unsigned(reader, 1) != 0)
            continue;
    } else {
        (void)sc_wkb_take(reader, pixels * sc_type_size(type));
    }
    return reader->overrun ? fail_truncated(ctx) : SC_OK;
}

static sc_status find_band(sc_context *ctx, const sc_raster *raster, int number, stored_band *found)
{
    sc_wkb_reader reader = raster->bands;

    if (number < 1 || number > raster->band_count)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "raster has no band %d: it has %d", number,
                       raster->band_count);
    for (int i = 0; i < number; i++)
        SC_TRY(read_band(ctx, &reader, sc_box_cells(&raster->spec.bounds), found));
    return SC_OK;
}

sc_status sc_raster_describe_band(sc_context *ctx, const sc_raster *raster, int number,
                                  sc_raster_band *band)
{
    stored_band found = {0};

    SC_TRY(find_band(ctx, raster, number, &found));
    *band = found.band;
    return SC_OK;
}

/* The keys of the pixels that are not nodata. */
static sc_key_set find_valid_keys(sc_context *ctx, const stored_band *from)
{
    const sc_raster_band *band = &from->band;
    sc_key_set keys = {0};
    sc_key_range missing;

    if (band->has_nodata && from->flags & BAND_IS_ALL_NODATA)
        return keys;
    if (band->has_nodata && sc_sentinel_keys(&band->nodata, band->type, &missing))
        sc_key_set_add(ctx, &keys, missing);
    sc_key_set_invert(ctx, &keys, band->type);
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

sc_status sc_raster_to_array(sc_context *ctx, const sc_raster *raster, const int *number,
                             sc_bytes *result)
{
    sc_spec spec = raster->spec;
    stored_band chosen = {0};

    if (number == NULL && raster->band_count > 1) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "raster has %d bands, but an array takes one",
                        raster->band_count);
        return sc_hint(ctx, "Choose it with seacow_from_raster(rast, band).");
    }
    SC_TRY(find_band(ctx, raster, number != NULL ? *number : 1, &chosen));
    if (chosen.flags & BAND_IS_IN_FILE) {
        sc_error_record(ctx, SC_UNSUPPORTED, "raster band is stored outside the database");
        return sc_hint(ctx, "Load its file with seacow import.");
    }

    pixel_producer pixels = {&spec.bounds, chosen.pixels, find_valid_keys(ctx, &chosen)};
    spec.format.type = chosen.band.type;
    return sc_write(ctx, &spec, NULL, &(sc_producer){.fill = fill_pixels, .state = &pixels},
                    result);
}

sc_cell_type sc_raster_pixel_type(const sc_cell_format *format)
{
    return sc_format_is_scaled(format) || sc_format_is_wide_integer(format) ? SC_FLOAT64
                                                                            : format->type;
}

sc_raster_band sc_raster_band_widened(const sc_cell_format *format)
{
    sc_cell_type own = sc_raster_pixel_type(format);

    if (sc_type_size(own) == 1)
        return (sc_raster_band){SC_INT16, true, sc_number_of_double(INT16_MIN)};
    if (sc_type_size(own) == 2)
        return (sc_raster_band){SC_INT32, true, sc_number_of_double(INT32_MIN)};
    return (sc_raster_band){own == SC_FLOAT32 ? own : SC_FLOAT64, true,
                            sc_number_of_double(FLOAT_NODATA)};
}

static void add_values(sc_context *ctx, sc_key_set *keys, const sc_cell_format *format, double a,
                       double b)
{
    sc_value_range range = {.low = {.present = true, .inclusive = true, .value = fmin(a, b)},
                            .high = {.present = true, .inclusive = true, .value = fmax(a, b)}};

    sc_key_set_add_values(ctx, keys, format, &range);
}

/*
 * The cells that PostGIS or GDAL would take for `nodata` in pixels of `type`. Neither compares
 * exactly. PostGIS allows a difference of FLT_EPSILON, and first clamps float32 to finite numbers.
 * GDAL allows 2 * FLT_EPSILON * |value + nodata|, which is without limit once that sum overflows.
 */
static sc_key_set find_hidden_keys(sc_context *ctx, const sc_cell_format *format, sc_cell_type type,
                                   double nodata)
{
    double end = copysign(type == SC_FLOAT32 ? FLT_MAX : DBL_MAX, nodata);
    double last_half_step = copysign(type == SC_FLOAT32 ? 0x1p103 : 0x1p970, nodata);
    sc_key_set keys = {0};

    if (type == SC_FLOAT32 && fabs(nodata) >= FLT_MAX) {
        add_values(ctx, &keys, format, end, copysign(INFINITY, nodata));
        nodata = end;
    }

    double slack = isfinite(nodata) ? fmax(FLT_EPSILON, 4 * FLT_EPSILON * fabs(nodata)) : 0;
    add_values(ctx, &keys, format, nodata - slack, nodata + slack);
    if (isfinite(nodata) && fabs(nodata) >= fabs(last_half_step))
        add_values(ctx, &keys, format, end - nodata + last_half_step, end);
    return keys;
}

static sc_status check_none_hidden(sc_context *ctx, sc_array *array, sc_cell_type type,
                                   double nodata)
{
    const sc_spec *spec = sc_array_spec(array);
    sc_key_set keys = find_hidden_keys(ctx, &spec->format, type, nodata);
    char value_text[SC_NUMBER_TEXT_BYTES], nodata_text[SC_NUMBER_TEXT_BYTES];
    sc_summary hidden;

    SC_TRY(sc_summarize(ctx, array, &(sc_query){.filters = {sc_key_filter(&keys)}},
                        SC_DETAIL_EXTREMES, &hidden));
    if (hidden.count == 0)
        return SC_OK;
    sc_error_record(ctx, SC_INVALID_ARGUMENT,
                    "PostGIS or GDAL would take the value %s for the nodata value %s",
                    sc_double_text(sc_summary_min_value(&spec->format, &hidden), value_text),
                    sc_double_text(nodata, nodata_text));
    return sc_hint(ctx, "Choose another nodata value with seacow_to_raster(a, nodata).");
}

/* Finds the key of the band's nodata value, and requires that the band changes no cell. */
static sc_status check_cells(sc_context *ctx, sc_array *array, const sc_raster_band *band,
                             uint64_t *nodata)
{
    const sc_spec *spec = sc_array_spec(array);

    if (band->has_nodata) {
        if (sc_number_to_key(ctx, &band->nodata, band->type, nodata) != SC_OK)
            return sc_hint(
                ctx, "The nodata value must fit the cell type. A cast to raster widens the type.");
        SC_TRY(check_none_hidden(ctx, array, band->type, sc_key_to_double(band->type, *nodata)));
    } else if (array->header.summary.count < sc_box_cells(&spec->bounds)) {
        return sc_fail(ctx, SC_NULL_NOT_ALLOWED,
                       "array has NULL cells, so its raster needs a nodata value");
    }

    if (sc_format_is_wide_integer(&spec->format)) {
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

sc_status sc_raster_from_array(sc_context *ctx, sc_array *array, const sc_raster_band *band,
                               sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);

    SC_TRY(check_shape(ctx, &spec->bounds));

    size_t pixels = sc_box_cells(&spec->bounds), size = sc_type_size(band->type);
    if (pixels * size > MAX_PIXEL_BYTES)
        return sc_fail(ctx, SC_TOO_LARGE, "raster would take %zu bytes; the limit is %d",
                       pixels * size, MAX_PIXEL_BYTES);

    uint64_t nodata = sc_key_from_bits(band->type, 0);
    SC_TRY(check_cells(ctx, array, band, &nodata));

    *result = sc_bytes_allocate(ctx, HEADER_BYTES + 1 + (1 + pixels) * size);
    uint8_t *to = write_header(result->data, spec);
    *to++ = (band->has_nodata ? BAND_HAS_NODATA : 0) | pixel_type_of(band->type);

    /* The band's nodata value comes just before its pixels. */
    sc_dense_fill(ctx, band->type, nodata, to, 1 + pixels);
    return sc_convert_to_dense(ctx, array, band->type, to + size, NULL);
}
