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
    if (text_is_one_of(ending, "zarr"))
        return "Zarr";
    if (text_is_one_of(ending, "tif tiff"))
        return "GTiff";
    for (int i = 0; i < GDALGetDriverCount(); i++) {
        GDALDriverH driver = GDALGetDriver(i);
        const char *endings = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);

        if (writes_rasters(driver) && endings != NULL && text_is_one_of(ending, endings))
            return GDALGetDriverShortName(driver);
    }
    fail_usage("the name %s does not tell the format: end it in .tif, .nc, .zarr or .npy, or give "
               "--format",
               path);
}

/* NULL for .npy. */
static GDALDriverH choose_driver(const arguments *given, const char *path)
{
    const char *format = given->format != NULL ? given->format : format_of_ending(path);

    if (text_is_one_of(format, "npy")) {
        if (given->creation_options[0] != NULL)
            fail_usage("--co does not apply to .npy files");
        return NULL;
    }

    GDALDriverH driver = GDALGetDriverByName(text_is_one_of(format, "GeoTIFF") ? "GTiff" : format);
    if (!writes_rasters(driver))
        fail_usage(
            "\"%s\" is not a format that can be written; try GTiff, COG, netCDF, Zarr or npy",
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

static void prepare_job(export_job *job)
{
    const selection *tiles = job->tiles;

    require_writable_size(tiles);
    job->written = tiles->bounds;
    warn_of_absent_band(job);
    job->notes = notes_fetch(tiles);
    if (job->given->units != NULL)
        job->notes.units = job->given->units;
    job->attributes = stored_attributes_fetch(tiles);
    job->palettes = allocate(tiles->band_count, sizeof *job->palettes);
    for (size_t i = 0; !text_equal(job->format, "npy") && i < tiles->band_count; i++)
        job->palettes[i] = stored_palette(&job->attributes, &tiles->bands[i]);
    job->nodata = choose_nodata(job);
}

/* The shell completes the name of a Zarr store with a slash. */
static const char *output_name(const arguments *given)
{
    const char *name = given->files[0];

    return text_ends_with(name, ".zarr/") ? text_format("%.*s", (int)strlen(name) - 1, name) : name;
}

/* Returns a job for each variable. */
static export_job *prepare_jobs(const export_job *shared, bool has_variables, size_t *count)
{
    selection *first = selection_fetch(shared->given);
    export_job *jobs = NULL;
    size_t capacity = 0;

    if (!has_variables)
        selection_require_one_variable(first, "a file of this format");
    if (shared->given->name != NULL || shared->given->units != NULL)
        selection_require_one_variable(first, "an export with --name or --units");
    for (selection *tiles = first; tiles != NULL; tiles = tiles->next) {
        jobs = sc_reserve(main_context(), jobs, &capacity, *count + 1, sizeof *jobs);
        jobs[*count] = *shared;
        jobs[*count].tiles = tiles;
        prepare_job(&jobs[(*count)++]);
    }
    return jobs;
}

void export_run(const arguments *given)
{
    export_job shared = {.given = given, .shown = output_name(given)};
    GDALDriverH driver = choose_driver(given, shared.shown);
    size_t count = 0;

    shared.format = driver != NULL ? GDALGetDriverShortName(driver) : "npy";

    bool has_variables = text_is_one_of(shared.format, "netCDF Zarr");
    if (!has_variables && given->name != NULL)
        fail_usage("--name names a variable, which only NetCDF and Zarr have");
    if (driver == NULL && given->units != NULL)
        fail_usage("--units does not apply to .npy files");
    shared.path = staging_open(shared.shown, export_is_zarr(&shared));

    export_job *jobs = prepare_jobs(&shared, has_variables, &count);
    if (driver == NULL)
        npy_write(jobs);
    else if (has_variables)
        netcdf_write(jobs, count, driver);
    else
        geotiff_write(jobs, driver);
    staging_publish();

    for (const export_job *job = jobs; job < jobs + count; job++) {
        const selection *tiles = job->tiles;

        printf("%s: %s of %s %s\n", shared.shown,
               count > 1 && tiles->variable != NULL ? tiles->variable
                                                    : text_of_count(tiles->band_count, "band"),
               text_of_shape(&job->written), sc_type_name(tiles->bands[0].format.type));
    }
}
