/* Chooses the format and the nodata value of an export, and runs its steps. */
#include "cli/commands.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/formats.h"
#include "cli/export/staging.h"
#include "cli/export/survey.h"

/* A file has every cell of the bounds, however few are stored. */
#define MAX_FILE_CELLS (UINT64_C(1) << 38)

static bool writes_rasters(GDALDriverH driver)
{
    /* These two would keep no cells of their own. */
    return driver != NULL && !text_is_one_of(GDALGetDriverShortName(driver), "VRT MEM") &&
           GDALGetMetadataItem(driver, GDAL_DCAP_RASTER, NULL) != NULL &&
           (GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL) != NULL ||
            GDALGetMetadataItem(driver, GDAL_DCAP_CREATECOPY, NULL) != NULL);
}

static const char *format_of_ending(const char *path)
{
    const char *dot = strrchr(CPLGetFilename(path), '.'), *ending = dot != NULL ? dot + 1 : NULL;

    if (text_is_one_of(ending, "npy"))
        return "npy";
    if (text_is_one_of(ending, "nc nc4 cdf"))
        return "netCDF";
    if (text_is_one_of(ending, "tif tiff"))
        return "GTiff";
    for (int i = 0; i < GDALGetDriverCount(); i++) {
        GDALDriverH driver = GDALGetDriver(i);
        const char *endings = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);

        if (writes_rasters(driver) && endings != NULL && text_is_one_of(ending, endings))
            return GDALGetDriverShortName(driver);
    }
    fail_usage(
        "the name %s does not tell the format: end it in .tif, .nc or .npy, or give --format",
        path);
}

/* NULL for .npy. */
static GDALDriverH choose_driver(const arguments *given)
{
    const char *format = given->format != NULL ? given->format : format_of_ending(given->files[0]);

    if (text_is_one_of(format, "npy")) {
        if (given->creation_options[0] != NULL)
            fail_usage("--co does not apply to .npy files");
        return NULL;
    }

    GDALDriverH driver = GDALGetDriverByName(text_is_one_of(format, "GeoTIFF") ? "GTiff" : format);
    if (!writes_rasters(driver))
        fail_usage("\"%s\" is not a format that can be written; try GTiff, COG, netCDF or npy",
                   format);

    bool is_netcdf = text_equal(GDALGetDriverShortName(driver), "netCDF");
    gdal_forget();
    CPLPushErrorHandler(CPLQuietErrorHandler); /* or its warning would come before the error */
    if (!GDALValidateCreationOptions(driver, is_netcdf ? netcdf_listed_options(given)
                                                       : given->creation_options))
        fail_usage("could not use --co: %s", CPLGetLastErrorMsg());
    CPLPopErrorHandler();
    return driver;
}

/*
 * The sources' value is dropped if the cells have since become a type that cannot hold it, or if
 * one of them has it, as may happen once scales are applied or cells are changed.
 */
static const sc_number *choose_nodata(const export_job *job)
{
    const sc_number *noted = job->notes.nodata;
    sc_key_range keys;

    if (job->given->nodata != NULL)
        return job->given->nodata;
    if (noted == NULL || !sc_sentinel_keys(noted, job->tiles->bands[0].format.type, &keys))
        return NULL;
    return survey_holds(job->tiles, noted) ? NULL : noted;
}

static void require_writable_size(const selection *tiles)
{
    bool too_large = sc_box_cells(&tiles->bounds) > MAX_FILE_CELLS / tiles->band_count;

    for (int axis = 0; axis < tiles->bounds.ndims; axis++)
        too_large |= sc_box_extent(&tiles->bounds, axis) > INT32_MAX;
    if (too_large)
        fail("the tiles span %s cells, too many for one file\nCut them with --region.",
             text_of_shape(&tiles->bounds));
}

/* As where tiles without values were deleted. The later bands then move up. */
static void warn_of_absent_band(const export_job *job)
{
    const selection *tiles = job->tiles;

    for (size_t i = 0; i < tiles->band_count && tiles->table != NULL && job->given->band == 0;
         i++) {
        if (tiles->bands[i].number > (int64_t)i + 1) {
            warn("no tile of band %zu is selected, so %s lacks it", i + 1, job->shown);
            return;
        }
    }
}

void export_run(const arguments *given)
{
    GDALDriverH driver = choose_driver(given);
    export_job job = {given, driver != NULL ? GDALGetDriverShortName(driver) : "npy",
                      .path = staging_open(given->files[0]), .shown = given->files[0]};

    job.tiles = selection_fetch(given);
    require_writable_size(job.tiles);
    warn_of_absent_band(&job);
    job.notes = notes_fetch(job.tiles);
    job.attributes = stored_attributes_fetch(job.tiles);
    job.palettes = allocate(job.tiles->band_count, sizeof *job.palettes);
    for (size_t i = 0; driver != NULL && i < job.tiles->band_count; i++)
        job.palettes[i] = stored_palette(&job.attributes, &job.tiles->bands[i]);
    job.nodata = choose_nodata(&job);

    if (driver == NULL)
        npy_write(&job);
    else if (text_equal(job.format, "netCDF"))
        netcdf_write(&job, driver);
    else
        geotiff_write(&job, driver);
    staging_publish();

    printf("%s: %s of %s %s\n", job.shown, text_of_count(job.tiles->band_count, "band"),
           text_of_shape(&job.tiles->bounds), sc_type_name(job.tiles->bands[0].format.type));
}
