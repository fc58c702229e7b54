/* Opens files with GDAL, and names the faults that GDAL leaves unnamed. */
#include "cli/read/readers.h"

#include <errno.h>
#include <unistd.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/file_structure.h"
#include "cli/read/text_grid.h"

/* What a file that GDAL refuses may be instead, by its first bytes. */
static const struct {
    const char *start, *fault;
} signatures[] = {
    {"\xEF\xBB\xBF", "starts with a byte-order mark\nSave it as plain text without one."},
    {"\xFF\xFE", "starts with a byte-order mark\nSave it as plain text without one."},
    {"CDF\5", "is in the format CDF-5, which this GDAL lacks\nConvert it with nccopy -k nc4."},
    {"PK\3\4", "is a ZIP archive\nUnpack it with unzip, and import the files that it holds."},
    {"\x1F\x8B", "is compressed with gzip\nUnpack it with gunzip."},
    {"BZh", "is compressed with bzip2\nUnpack it with bunzip2."},
    {"<!DOCTYPE html", "is a web page, such as a failed download leaves"},
    {"<html", "is a web page, such as a failed download leaves"},
    {"\x89HDF",
     "is HDF5 or NetCDF-4, but cut short, damaged, or locked by a program that writes it"},
    {"\16\3\23\1", "is HDF4, but cut short or damaged, or this GDAL lacks that format"},
};

/* What the first bytes of a file say against it, or NULL. */
static const char *find_fault(const char *path)
{
    VSIStatBufL status;
    VSILFILE *file =
        VSIStatL(path, &status) == 0 && VSI_ISREG(status.st_mode) ? VSIFOpenL(path, "rb") : NULL;
    char start[16] = "";

    if (file == NULL)
        return NULL;

    size_t size = VSIFReadL(start, 1, sizeof start - 1, file);
    VSIFCloseL(file);
    for (size_t i = 0; i < SC_LENGTH(signatures); i++) {
        if (STARTS_WITH_CI(start, signatures[i].start))
            return signatures[i].fault;
    }
    return size == 0 ? "is empty" : NULL;
}

static _Noreturn void fail_to_open(const char *path)
{
    const char *suspects[] = {path, text_format("%s", CPLResetExtension(path, "hdr"))};

    /* Other names are addresses that only GDAL understands. */
    if (strchr(path, ':') == NULL && !STARTS_WITH(path, "/vsi") && access(path, R_OK) != 0)
        fail("could not open %s: %s", path, strerror(errno));
    for (size_t i = 0; i < SC_LENGTH(suspects); i++) {
        const char *fault = find_fault(suspects[i]);

        if (fault != NULL)
            fail("could not open %s: %s %s", path, i == 0 ? "it" : suspects[i], fault);
    }
    gdal_fail("open", path);
}

static GDALDatasetH open_multidimensional(const char *path)
{
    return GDALOpenEx(path, GDAL_OF_MULTIDIM_RASTER, NULL, NULL, NULL);
}

GDALDatasetH dataset_open(const char *path, bool *multidimensional)
{
    GDALDriverH driver = GDALIdentifyDriverEx(path, GDAL_OF_RASTER, NULL, NULL);
    GDALDatasetH dataset = NULL;
    VSIStatBufL status;

    gdal_forget();
    if (!GDAL_HAS_ZARR_3 && zarr_is_version_3(path))
        fail("%s is in Zarr 3, which needs GDAL 3.8 or later; this is GDAL %s\n"
             "xarray writes Zarr 2 with to_zarr(..., zarr_format=2).",
             path, GDALVersionInfo("RELEASE_NAME"));

    /* The raster interface would flatten these formats' axes into bands, and turn rows over. */
    if (driver != NULL && VSIStatL(path, &status) == 0 &&
        text_is_one_of(GDALGetDriverShortName(driver), "netCDF HDF5 HDF4 Zarr"))
        dataset = open_multidimensional(path);
    *multidimensional = dataset != NULL;
    if (dataset == NULL)
        dataset = raster_open(text_grid_address(path));
    if (dataset == NULL)
        *multidimensional = (dataset = open_multidimensional(path)) != NULL;
    if (dataset == NULL)
        fail_to_open(path);
    return dataset;
}
