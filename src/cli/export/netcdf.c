/* Writes NetCDF variables window by window, through GDAL's multidimensional interface. */
#include "cli/export/formats.h"

#include <inttypes.h>
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/reference_system.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/netcdf_axes.h"
#include "cli/export/window.h"

#define FILE_OPTIONS "FORMAT CONVENTIONS"
#define VARIABLE_OPTIONS "COMPRESS ZLEVEL BLOCKSIZE CHECKSUM"

enum {
    CANDIDATE_FILLS = 1 << 16
};

/*
 * NetCDF has no masks, so NULL cells need a value that no cell has: NaN, or an integer from the far
 * end of the type. NULL if there are no such cells.
 */
static const sc_number *choose_fill(const export_job *job)
{
    sc_cell_type type = job->tiles->bands[0].format.type;
    uint64_t flip = sc_type_is_signed_integer(type) ? 0 : sc_type_last_key(type);
    uint64_t used[CANDIDATE_FILLS / 64] = {0};
    sc_number *fill = allocate(1, sizeof *fill);
    bool has_nulls = false;

    *fill = sc_number_of_double(NAN);
    if (sc_type_is_float(type))
        return fill;
    for (window piece = window_open(job->tiles, "looking for NULL cells"); window_next(&piece);) {
        has_nulls |= piece.nulls > 0;
        for (size_t slot = 0; slot < piece.cells.slots; slot++) {
            uint64_t distance = sc_cells_key(&piece.cells, slot) ^ flip;

            if (distance < CANDIDATE_FILLS && sc_mask_get(piece.cells.mask, slot))
                sc_mask_set(used, distance);
        }
    }
    for (uint64_t i = 0; has_nulls && i < CANDIDATE_FILLS && i <= sc_type_last_key(type); i++) {
        *fill = number_of_integer(sc_key_to_integer(type, i ^ flip));
        if (!sc_mask_get(used, i))
            return fill;
    }
    if (has_nulls)
        fail("the cells take every value of %s, and leave none to mark the NULL ones\n"
             "Cast them to a wider type with --query, or write a GeoTIFF, which has masks.",
             sc_type_name(type));
    return NULL;
}

static char **pick_options(const arguments *given, const char *keys)
{
    char **picked = NULL;

    for (char **option = given->creation_options; *option != NULL; option++) {
        char *key = text_format("%.*s", (int)strcspn(*option, "="), *option);

        if (!text_is_one_of(key, FILE_OPTIONS " " VARIABLE_OPTIONS))
            fail_usage(
                "NetCDF has no creation option %s; it has " FILE_OPTIONS " " VARIABLE_OPTIONS, key);
        if (text_is_one_of(key, keys))
            picked = CSLAddString(picked, *option);
    }
    return picked;
}

char **netcdf_listed_options(const arguments *given)
{
    return pick_options(given, "FORMAT COMPRESS ZLEVEL");
}

/* Chunks divide the windows, so that each is compressed once. */
static char **variable_options(const export_job *job, sc_cell_type type)
{
    const sc_box *bounds = &job->tiles->bounds;
    char **options = pick_options(job->given, VARIABLE_OPTIONS), *chunk = NULL;

    for (int axis = 0; axis < bounds->ndims; axis++) {
        int64_t side = bounds->ndims == 1 ? WINDOW_UNIT * WINDOW_UNIT : WINDOW_UNIT;

        side = axis < bounds->ndims - 2 ? 1 : SC_MIN(side, sc_box_extent(bounds, axis));
        text_append(&chunk, ",", text_format("%" PRId64, side));
    }
    if (!text_is_one_of(CSLFetchNameValue(job->given->creation_options, "FORMAT"), "NC NC2")) {
        gdal_default_option(&options, "COMPRESS", "DEFLATE");
        gdal_default_option(&options, "BLOCKSIZE", chunk);
    }
    if (type == SC_INT8 && !GDAL_HAS_INT8)
        gdal_default_option(&options, "NC_TYPE", "NC_BYTE");
    return options;
}

static void set_numbers(GDALMDArrayH array, const char *name, GDALDataType kind, GUInt64 count,
                        const void *numbers)
{
    GDALExtendedDataTypeH type = GDALExtendedDataTypeCreate(kind);
    GDALAttributeH attribute = GDALMDArrayCreateAttribute(array, name, 1, &count, type, NULL);

    if (attribute != NULL) {
        GDALAttributeWriteRaw(attribute, numbers, count * GDALExtendedDataTypeGetSize(type));
        GDALAttributeRelease(attribute);
    }
    GDALExtendedDataTypeRelease(type);
}

static void mark_missing(GDALMDArrayH array, sc_cell_type type, const sc_number *fill)
{
    uint64_t range[2];

    if (fill != NULL && type == SC_INT64) {
        GDALMDArraySetNoDataValueAsInt64(array, (int64_t)fill->floor);
    } else if (fill != NULL && type == SC_UINT64) {
        GDALMDArraySetNoDataValueAsUInt64(array, (uint64_t)fill->floor);
    } else if (fill != NULL) {
        GDALMDArraySetNoDataValueAsDouble(array, fill->value);
    } else if (sc_type_size(type) > 1) {
        /* Without a range, netCDF's default fill value would count as missing. */
        sc_item_set(range, sc_type_size_log2(type), 0, sc_key_to_bits(type, 0));
        sc_item_set(range, sc_type_size_log2(type), 1,
                    sc_key_to_bits(type, sc_type_last_key(type)));
        set_numbers(array, "valid_range", gdal_data_type(type), 2, range);
    }
}

static void describe_variable(const export_job *job, const selected_band *band, GDALMDArrayH array)
{
    double transform[6];

    netcdf_set_text(array, "long_name", notes_fetch_band_name(job->tiles, band));
    if (job->notes.units != NULL)
        GDALMDArraySetUnit(array, job->notes.units);
    if (sc_format_is_scaled(&band->format)) {
        GDALMDArraySetScale(array, band->format.scale);
        GDALMDArraySetOffset(array, band->format.offset);
    }
    if (job->tiles->georeference.present) {
        selection_transform(job->tiles, transform);
        set_numbers(array, TRANSFORM_ATTRIBUTE, GDT_Float64, SC_LENGTH(transform), transform);
    }
    if (job->notes.wkt != NULL) {
        OGRSpatialReferenceH system = reference_system_open(job->notes.wkt);

        GDALMDArraySetSpatialRef(array, system);
        OSRRelease(system);
    }
}

static GDALMDArrayH create_variable(const export_job *job, const selected_band *band,
                                    GDALGroupH group, GDALDimensionH *dimensions)
{
    const selection *tiles = job->tiles;
    const char *name = tiles->variable != NULL ? CPLGetFilename(tiles->variable) : "band";
    bool as_int16 = band->format.type == SC_INT8 && !GDAL_HAS_INT8;
    GDALExtendedDataTypeH type =
        GDALExtendedDataTypeCreate(as_int16 ? GDT_Int16 : gdal_data_type(band->format.type));

    if (tiles->variable == NULL || tiles->band_count > 1)
        name = text_format("%s%" PRId64, name, band->number);

    GDALMDArrayH array =
        GDALGroupCreateMDArray(group, name, (size_t)tiles->bounds.ndims, dimensions, type,
                               variable_options(job, band->format.type));
    if (array == NULL)
        gdal_fail("write", job->shown);
    GDALExtendedDataTypeRelease(type);
    return array;
}

void netcdf_write(const export_job *job, GDALDriverH driver)
{
    const selection *tiles = job->tiles;
    char **options = pick_options(job->given, FILE_OPTIONS);
    const sc_number *fill = job->nodata != NULL ? job->nodata : choose_fill(job);
    GDALMDArrayH *arrays = allocate(tiles->band_count, sizeof *arrays);
    GDALDimensionH dimensions[SC_MAX_DIMS];

    gdal_forget();

    GDALDatasetH dataset = GDALCreateMultiDimensional(driver, job->path, NULL, options);
    if (dataset == NULL)
        gdal_fail("write", job->shown);

    GDALGroupH group = GDALDatasetGetRootGroup(dataset);
    netcdf_create_axes(job, group, dimensions);
    for (size_t i = 0; i < tiles->band_count; i++) {
        arrays[i] = create_variable(job, &tiles->bands[i], group, dimensions);
        mark_missing(arrays[i], tiles->bands[i].format.type, fill);
        describe_variable(job, &tiles->bands[i], arrays[i]);
    }
    for (window piece = window_open(tiles, job->shown); window_next(&piece);) {
        if (!gdal_move_cells(GF_Write, arrays[piece.band], tiles->bounds.lower, &piece.box,
                             piece.cells.type, window_native(&piece, fill)))
            gdal_fail("write", job->shown);
    }

    /* The file is closed when the last of its parts is released. */
    for (size_t i = 0; i < tiles->band_count; i++)
        GDALMDArrayRelease(arrays[i]);
    for (int axis = 0; axis < tiles->bounds.ndims; axis++)
        GDALDimensionRelease(dimensions[axis]);
    GDALGroupRelease(group);
    gdal_close_written(dataset, job->shown);
    free(arrays);
}
