/* Describes and reads the bands of a raster. */
#include "cli/read/readers.h"

#include <float.h>
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/conventions.h"
#include "cli/read/text_grid.h"

/* Six digits, which is what many headers give a nodata value. */
#define PRINTED_PRECISION 1e-5

static GDALDatasetH open_with(const char *path, const char *option)
{
    return GDALOpenEx(path, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, NULL,
                      (const char *[]){option, NULL}, NULL);
}

GDALDatasetH raster_open(const char *path)
{
    return open_with(path, NULL);
}

/* HDF4 numbers its data sets in addresses, so only a file's one data set is found. */
static const char *variable_address(const source *file)
{
    bool is_hdf5 = text_equal(file->format_name, "HDF5");
    char *name = text_format("%s", file->variable);

    if (!is_hdf5 && !text_equal(file->format_name, "netCDF"))
        return file->path;
    if (!is_hdf5)
        return text_format("NETCDF:\"%s\":%s%s", file->path, strchr(name, '/') ? "/" : "", name);
    for (char *space = name; (space = strchr(space, ' ')) != NULL;)
        *space = '_';
    return text_format("HDF5:\"%s\"://%s", file->path, name);
}

GDALDatasetH raster_open_variable(const source *file)
{
    /* Its complaints are about a way of reading the variable that is not used. */
    CPLPushErrorHandler(CPLQuietErrorHandler);

    GDALDatasetH dataset = raster_open(variable_address(file));
    CPLPopErrorHandler();
    if (dataset != NULL && GDALGetRasterCount(dataset) == 0) {
        GDALClose(dataset);
        return NULL;
    }
    return dataset;
}

static void *open_file(const source *file)
{
    gdal_enter(file->path);

    GDALDatasetH dataset = open_with(file->address, file->as_float64 ? "DATATYPE=Float64" : NULL);
    if (dataset == NULL)
        gdal_fail("open", file->path);
    gdal_leave();
    return dataset;
}

/* Some drivers report an error and still return success, with zeros for the cells. */
static void check_read(const source *file, CPLErr result)
{
    if (result != CE_None || gdal_error() != NULL)
        gdal_fail("read", file->path);
}

static void read_cells(void *dataset, const source *file, int first_band, int bands,
                       const sc_box *box, void *items)
{
    int height = (int)sc_box_extent(box, 0), width = (int)sc_box_extent(box, 1);
    int *numbers = allocate((size_t)bands, sizeof *numbers);

    for (int i = 0; i < bands; i++)
        numbers[i] = first_band + i + 1;
    gdal_enter(file->path);
    check_read(file,
               GDALDatasetRasterIO(dataset, GF_Read, (int)box->lower[1] - 1, (int)box->lower[0] - 1,
                                   width, height, items, width, height,
                                   gdal_data_type(file->bands[first_band].format.type), bands,
                                   numbers, 0, 0, 0));
    gdal_leave();
    free(numbers);
}

/* A mask band of the file's, or of GDAL's making, that says more than the nodata value does. */
static bool has_own_mask(GDALRasterBandH band)
{
    return GDALGetMaskFlags(band) != GMF_ALL_VALID && GDALGetMaskFlags(band) != GMF_NODATA;
}

/* NULL if there is none. GDAL's masks follow it only in pictures that have no nodata value. */
static GDALRasterBandH find_alpha(GDALDatasetH dataset, GDALRasterBandH band)
{
    GDALRasterBandH last = GDALGetRasterBand(dataset, GDALGetRasterCount(dataset));

    return last != band && GDALGetRasterColorInterpretation(last) == GCI_AlphaBand ? last : NULL;
}

static void read_plane(const source *file, GDALRasterBandH band, const sc_box *box,
                       GDALDataType type, void *cells)
{
    int height = (int)sc_box_extent(box, 0), width = (int)sc_box_extent(box, 1);

    gdal_enter(file->path);
    check_read(file, GDALRasterIO(band, GF_Read, (int)box->lower[1] - 1, (int)box->lower[0] - 1,
                                  width, height, cells, width, height, type, 0, 0));
    gdal_leave();
}

static void read_mask(void *dataset, const source *file, int number, const sc_box *box,
                      uint8_t *valid)
{
    GDALRasterBandH band = GDALGetRasterBand(dataset, number + 1);

    if (has_own_mask(band)) {
        read_plane(file, GDALGetMaskBand(band), box, GDT_Byte, valid);
        return;
    }

    size_t count = sc_box_cells(box);
    float *opacity = allocate(count, sizeof *opacity);
    read_plane(file, find_alpha(dataset, band), box, GDT_Float32, opacity);
    for (size_t i = 0; i < count; i++)
        valid[i] = opacity[i] > 0;
    free(opacity);
}

static void close_file(void *dataset)
{
    GDALClose(dataset);
}

static const source_driver driver = {open_file, read_cells, read_mask, close_file};

/* Such as GPKG:file.gpkg:roads, for subdatasets numbered from 1; NULL after the last. */
static const char *subdataset_address(GDALDatasetH dataset, size_t number)
{
    return GDALGetMetadataItem(dataset, CPLSPrintf("SUBDATASET_%zu_NAME", number), "SUBDATASETS");
}

/* What is left of an address without the driver's prefix and the path. */
static char *subdataset_name(const char *address, const char *path)
{
    const char *start = address + strcspn(address, ":"), *found = strstr(start, path);
    const char *after = found != NULL ? found + strlen(path) : start;

    after += strspn(after, "\":");
    if (*after != '\0' || found == NULL)
        return text_format("%s", after);
    return text_format("%.*s", (int)strcspn(start + 1, ":"), start + 1);
}

name_list raster_subdatasets(GDALDatasetH dataset)
{
    name_list names = {0};
    const char *address;

    while ((address = subdataset_address(dataset, names.count + 1)) != NULL)
        name_list_add(&names, subdataset_name(address, GDALGetDescription(dataset)));
    if (names.count == 1 && GDALGetRasterCount(dataset) > 0)
        names.count = 0;
    return names;
}

/* Before version 3.7, GDAL gives them as unsigned ones with a note. */
static bool has_signed_bytes(GDALRasterBandH band)
{
    return !GDAL_HAS_INT8 && GDALGetRasterDataType(band) == GDT_Byte &&
           text_equal(GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE"), "SIGNEDBYTE");
}

/* Before version 3.11, GDAL gives them as float32 with a note. */
static bool has_half_floats(GDALRasterBandH band)
{
    return gdal_is_float16(GDALGetRasterDataType(band)) ||
           (GDALGetRasterDataType(band) == GDT_Float32 &&
            text_equal(GDALGetMetadataItem(band, "NBITS", "IMAGE_STRUCTURE"), "16"));
}

static bool find_nodata(GDALRasterBandH band, sc_number *nodata)
{
    int found = false;

    if (GDALGetRasterDataType(band) == GDT_Int64)
        *nodata = number_of_integer(GDALGetRasterNoDataValueAsInt64(band, &found));
    else if (GDALGetRasterDataType(band) == GDT_UInt64)
        *nodata = number_of_integer(GDALGetRasterNoDataValueAsUInt64(band, &found));
    else
        *nodata = sc_number_of_double(GDALGetRasterNoDataValue(band, &found));
    return found;
}

/* When the field of a GRIB message holds, as an axis one cell long. */
static source_axis band_date(GDALRasterBandH band)
{
    const char *seconds = GDALGetMetadataItem(band, "GRIB_VALID_TIME", NULL);
    source_axis date = {0};

    if (seconds != NULL) {
        date = (source_axis){"time", CF_UNIX_TIME, .values = allocate(1, sizeof(double))};
        date.values[0] = strtod(seconds, NULL);
        date.times = cf_time_decode(date.units, NULL, date.values, 1, false);
    }
    return date;
}

static const char *band_name(GDALRasterBandH band)
{
    const char *quantity = GDALGetMetadataItem(band, "GRIB_COMMENT", NULL);
    const sc_moment *when = band_date(band).times;

    if (quantity != NULL && when != NULL)
        return text_format("%s, %s, %s", quantity, GDALGetDescription(band), moment_text(when));
    return gdal_text(GDALGetDescription(band));
}

/* "-3.40282e+38" in a header stands for the least float32, though it rounds to a neighbour. */
static void add_printed_extreme(source_band *band, double nodata, double extreme)
{
    sc_cell_format stored = sc_format_plain(band->format.type);
    double inner = copysign(extreme * (1 - PRINTED_PRECISION), nodata);
    double outer = copysign(fmin(extreme * (1 + PRINTED_PRECISION), DBL_MAX), nodata);
    sc_value_range near = {
        .low = {.present = true, .inclusive = true, .value = fmin(inner, outer)},
        .high = {.present = true, .inclusive = true, .value = fmax(inner, outer)}};

    if (sc_type_is_float(stored.type) && near.low.value <= nodata && nodata <= near.high.value)
        sc_key_set_add_values(main_context(), &band->missing, &stored, &near);
}

static source_band describe_band(GDALDatasetH dataset, GDALRasterBandH band, const char *path)
{
    sc_cell_type type =
        has_signed_bytes(band) ? SC_INT8 : gdal_cell_type(GDALGetRasterDataType(band), path);
    source_band described = {
        .format = {type, GDALGetRasterScale(band, NULL), GDALGetRasterOffset(band, NULL)},
        .name = band_name(band),
        .half_floats = has_half_floats(band),
        .masked = has_own_mask(band) || find_alpha(dataset, band) != NULL};
    sc_number nodata;

    /* A transparent colour marks the pixels that have it in all bands at once. */
    if (GDALGetMaskFlags(band) != (GMF_PER_DATASET | GMF_NODATA) && find_nodata(band, &nodata)) {
        band_add_sentinel(&described, &nodata);
        add_printed_extreme(&described, nodata.value, FLT_MAX);
        add_printed_extreme(&described, nodata.value, DBL_MAX);
    }
    return described;
}

static void describe_bands(GDALDatasetH dataset, source *file)
{
    GDALRasterBandH first = GDALGetRasterBand(dataset, 1);
    const char *valid_time = GDALGetMetadataItem(first, "GRIB_VALID_TIME", NULL);
    int block_width, block_height;

    GDALGetBlockSize(first, &block_width, &block_height);
    file->block[0] = block_height;
    file->block[1] = block_width;
    file->units = gdal_text(GDALGetRasterUnitType(first));
    file->interleaved =
        text_equal(GDALGetMetadataItem(dataset, "INTERLEAVE", "IMAGE_STRUCTURE"), "PIXEL");
    file->bands = allocate((size_t)file->band_count, sizeof *file->bands);

    for (int i = 0; i < file->band_count; i++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, i + 1);

        file->bands[i] = describe_band(dataset, band, file->path);
        file->interleaved &= file->bands[i].format.type == file->bands[0].format.type;
        if (!text_equal(file->units, gdal_text(GDALGetRasterUnitType(band))))
            file->units = NULL;
        if (!text_equal(valid_time, GDALGetMetadataItem(band, "GRIB_VALID_TIME", NULL)))
            valid_time = NULL;
    }
    if (valid_time != NULL)
        file->date = band_date(first);
}

static void describe_raster(GDALDatasetH dataset, source *file)
{
    file->driver = &driver;
    file->shape = (sc_box){2, {1, 1}, {GDALGetRasterYSize(dataset), GDALGetRasterXSize(dataset)}};
    file->band_count = GDALGetRasterCount(dataset);
    if (file->band_count == 0)
        fail("%s has no bands", file->path);
    describe_bands(dataset, file);
    annotations_of_raster(dataset, file);
    raster_place(dataset, file);
}

static bool find_subdataset(GDALDatasetH dataset, source *file)
{
    name_list names = raster_subdatasets(dataset);

    for (size_t i = 0; i < names.count; i++) {
        if (text_equal(names.items[i], file->variable)) {
            file->address = text_or_null(subdataset_address(dataset, i + 1));
            return true;
        }
    }
    return false;
}

bool raster_describe(GDALDatasetH dataset, source *file)
{
    if (file->variable != NULL && !find_subdataset(dataset, file))
        return false;
    if (file->variable == NULL)
        file->address = text_grid_address(file->path);
    file->as_float64 = text_grid_check(dataset, file->path);
    if (file->variable == NULL && !file->as_float64) {
        describe_raster(dataset, file);
        return true;
    }

    GDALDatasetH reopened = open_file(file);
    describe_raster(reopened, file);
    GDALClose(reopened);
    return true;
}
