/* Opens files with GDAL, and names the faults that GDAL leaves unnamed. */
#include "cli/read/dataset.h"

#include <errno.h>
#include <unistd.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/raster.h"

/* What the first bytes of a file say against it, or NULL. */
static const char *find_fault(const char *path)
{
    VSIStatBufL status;
    VSILFILE *file =
        VSIStatL(path, &status) == 0 && VSI_ISREG(status.st_mode) ? VSIFOpenL(path, "rb") : NULL;
    char start[5] = "";

    if (file == NULL)
        return NULL;

    size_t size = VSIFReadL(start, 1, sizeof start - 1, file);
    VSIFCloseL(file);
    if (size == 0)
        return "is empty";
    if (STARTS_WITH(start, "\xEF\xBB\xBF") || STARTS_WITH(start, "\xFF\xFE"))
        return "starts with a byte-order mark\nSave it as plain text without one.";
    if (text_equal(start, "CDF\5"))
        return "is in the format CDF-5, which this GDAL lacks\nConvert it with nccopy -k nc4.";
    return NULL;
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

    /* The raster interface would flatten these formats' axes into bands, and turn rows over. */
    if (driver != NULL && VSIStatL(path, &status) == 0 &&
        text_is_one_of(GDALGetDriverShortName(driver), "netCDF HDF5 HDF4 Zarr"))
        dataset = open_multidimensional(path);
    *multidimensional = dataset != NULL;
    if (dataset == NULL)
        dataset = raster_open(path);
    if (dataset == NULL)
        *multidimensional = (dataset = open_multidimensional(path)) != NULL;
    if (dataset == NULL)
        fail_to_open(path);
    return dataset;
}
