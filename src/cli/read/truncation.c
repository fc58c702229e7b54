/* Holds a file's size against the size that its header implies. */
#include "cli/read/file_structure.h"

#include <inttypes.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    HEADER_BYTES = 512,
    MOST_NESTED_VRTS = 3,
};

static uint64_t envi_number(GDALDatasetH dataset, const char *key)
{
    const char *text = GDALGetMetadataItem(dataset, key, "ENVI");

    return text != NULL ? strtoull(text, NULL, 10) : 0;
}

static uint64_t envi_promised_size(GDALDatasetH dataset)
{
    uint64_t bands = (uint64_t)GDALGetRasterCount(dataset);

    if (bands == 0 || envi_number(dataset, "file_compression") != 0)
        return 0;

    int cell_size = GDALGetDataTypeSizeBytes(GDALGetRasterDataType(GDALGetRasterBand(dataset, 1)));
    return envi_number(dataset, "header_offset") + bands * (uint64_t)cell_size *
                                                       (uint64_t)GDALGetRasterXSize(dataset) *
                                                       (uint64_t)GDALGetRasterYSize(dataset);
}

/* The cells follow 256 bytes. The low bits of their type, in either byte order, give their size. */
static uint64_t pcraster_promised_size(GDALDatasetH dataset, const uint8_t *header)
{
    uint64_t cells = (uint64_t)GDALGetRasterXSize(dataset) * (uint64_t)GDALGetRasterYSize(dataset);

    return 256 + (cells << ((header[66] | header[67]) & 3));
}

/* The count of pages holds only if the two counters of changes agree. */
static uint64_t sqlite_promised_size(const uint8_t *header)
{
    uint64_t page_size = header[17] == 1 ? 65536 : header[16] << 8, pages = 0;

    for (int i = 28; i < 32; i++)
        pages = pages << 8 | header[i];
    return memcmp(header + 24, header + 92, 4) == 0 ? pages * page_size : 0;
}

/* 0 if it is not known. */
static uint64_t promised_size(GDALDatasetH dataset, const char *format, const char *path)
{
    uint8_t header[HEADER_BYTES] = {0};

    if (text_equal(format, "netCDF"))
        return netcdf_promised_size(path);
    if (text_equal(format, "HDF4") || text_equal(format, "HDF4Image"))
        return hdf4_promised_size(path);
    if (text_equal(format, "ENVI"))
        return envi_promised_size(dataset);

    VSILFILE *file = text_is_one_of(format, "PCRaster GPKG MBTiles") ? VSIFOpenL(path, "rb") : NULL;
    if (file == NULL)
        return 0;
    (void)VSIFReadL(header, 1, sizeof header, file);
    VSIFCloseL(file);
    return text_equal(format, "PCRaster") ? pcraster_promised_size(dataset, header)
                                          : sqlite_promised_size(header);
}

static uint64_t whole_blocks(int64_t length, int64_t side)
{
    return (uint64_t)((length + side - 1) / side * side);
}

/* A large Erdas Imagine raster has its blocks in an .ige file, uncompressed, after a header. */
static uint64_t spill_least_size(GDALDatasetH dataset)
{
    uint64_t bits = 0;

    for (int i = 1; i <= GDALGetRasterCount(dataset); i++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, i);
        const char *narrow = GDALGetMetadataItem(band, "NBITS", "IMAGE_STRUCTURE");
        uint64_t cell_bits = narrow != NULL
                                 ? strtoull(narrow, NULL, 10)
                                 : (uint64_t)GDALGetDataTypeSizeBits(GDALGetRasterDataType(band));
        int width, height;

        GDALGetBlockSize(band, &width, &height);
        bits += cell_bits * whole_blocks(GDALGetRasterXSize(dataset), width) *
                whole_blocks(GDALGetRasterYSize(dataset), height);
    }
    return bits / 8;
}

static void require_size(const char *path, uint64_t least)
{
    VSIStatBufL status;

    if (least > 0 && VSIStatL(path, &status) == 0 && (uint64_t)status.st_size < least)
        fail("%s is cut short: it has %" PRIu64 " of %" PRIu64 " bytes", path,
             (uint64_t)status.st_size, least);
}

static void check_file(GDALDatasetH dataset, const char *path, int depth)
{
    const char *format = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
    bool has_sources = text_equal(format, "VRT") && depth < MOST_NESTED_VRTS;

    require_size(path, promised_size(dataset, format, path));
    if (text_equal(format, "PCIDSK")) {
        pcidsk_check_sizes(path, require_size);
        gdal_forget(); /* that the raw files of its bands are in no format */
    }
    if (!has_sources && !text_equal(format, "HFA"))
        return;

    char **names = GDALGetFileList(dataset);
    for (char **name = names; name != NULL && *name != NULL; name++) {
        GDALDatasetH part = has_sources && !text_equal(*name, path)
                                ? GDALOpenEx(*name, GDAL_OF_RASTER, NULL, NULL, NULL)
                                : NULL;

        if (part != NULL) {
            check_file(part, *name, depth + 1);
            GDALClose(part);
        } else if (!has_sources && text_ends_with(*name, ".ige")) {
            require_size(*name, spill_least_size(dataset));
        }
    }
    CSLDestroy(names);
    gdal_forget();
}

void truncation_check(GDALDatasetH dataset, const char *path)
{
    check_file(dataset, path, 0);
}
