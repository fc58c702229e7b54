/* Describes and reads the bands of a raster. */
#include "cli/read/raster.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/ascii_grid.h"

static GDALDatasetH open_with(const char *path, const char *option)
{
    return GDALOpenEx(path, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, NULL,
                      (const char *[]){option, NULL}, NULL);
}

GDALDatasetH raster_open(const char *path)
{
    return open_with(path, NULL);
}

static void *open_file(const source *file)
{
    gdal_forget();

    GDALDatasetH dataset = open_with(file->address, file->as_float64 ? "DATATYPE=Float64" : NULL);
    if (dataset == NULL)
        gdal_fail("open", file->path);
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
    gdal_forget();
    check_read(file,
               GDALDatasetRasterIO(dataset, GF_Read, (int)box->lower[1] - 1, (int)box->lower[0] - 1,
                                   width, height, items, width, height,
                                   gdal_data_type(file->bands[first_band].format.type), bands,
                                   numbers, 0, 0, 0));
    free(numbers);
}

static void read_mask(void *dataset, const source *file, int band, const sc_box *box,
                      uint8_t *valid)
{
    int height = (int)sc_box_extent(box, 0), width = (int)sc_box_extent(box, 1);
    GDALRasterBandH mask = GDALGetMaskBand(GDALGetRasterBand(dataset, band + 1));

    gdal_forget();
    check_read(file, GDALRasterIO(mask, GF_Read, (int)box->lower[1] - 1, (int)box->lower[0] - 1,
                                  width, height, valid, width, height, GDT_Byte, 0, 0));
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

bool raster_has_signed_bytes(GDALRasterBandH band)
{
    return GDALGetRasterDataType(band) == GDT_Byte &&
           text_equal(GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE"), "SIGNEDBYTE");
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
    const moment *when = band_date(band).times;

    if (quantity != NULL && when != NULL)
        return text_format("%s, %s, %s", quantity, GDALGetDescription(band), moment_text(when));
    return text_or_null(GDALGetDescription(band));
}

static source_band describe_band(GDALRasterBandH band, const char *path)
{
    sc_cell_type type =
        raster_has_signed_bytes(band) ? SC_INT8 : gdal_cell_type(GDALGetRasterDataType(band), path);
    int mask_flags = GDALGetMaskFlags(band);
    source_band described = {
        .format = {type, GDALGetRasterScale(band, NULL), GDALGetRasterOffset(band, NULL)},
        .name = band_name(band),
        .masked = mask_flags != GMF_ALL_VALID && mask_flags != GMF_NODATA};
    sc_number nodata;

    if (find_nodata(band, &nodata))
        band_add_sentinel(&described, &nodata);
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
    file->units = text_or_null(GDALGetRasterUnitType(first));
    file->interleaved =
        text_equal(GDALGetMetadataItem(dataset, "INTERLEAVE", "IMAGE_STRUCTURE"), "PIXEL");
    file->bands = allocate((size_t)file->band_count, sizeof *file->bands);

    for (int i = 0; i < file->band_count; i++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, i + 1);

        file->bands[i] = describe_band(band, file->path);
        file->interleaved &= file->bands[i].format.type == file->bands[0].format.type;
        if (!text_equal(file->units, GDALGetRasterUnitType(band)))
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

    file->georeference.present =
        GDALGetGeoTransform(dataset, file->georeference.transform) == CE_None;
    if (!file->georeference.present)
        file->georeference = (sc_georeference){0};
    file->system = reference_system_describe(GDALGetSpatialRef(dataset));
    if (!file->georeference.present && GDALGetGCPCount(dataset) > 0)
        warn("%s is placed by control points, which are not kept; gdalwarp puts it on a grid",
             file->path);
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
    file->as_float64 = ascii_grid_recognize(dataset) && ascii_grid_check(dataset, file->path);
    if (file->variable == NULL && !file->as_float64) {
        describe_raster(dataset, file);
        return true;
    }

    GDALDatasetH reopened = open_file(file);
    describe_raster(reopened, file);
    GDALClose(reopened);
    return true;
}
