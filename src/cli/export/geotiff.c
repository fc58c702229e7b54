/* Writes a GeoTIFF window by window, and has GDAL copy it where another format is wanted. */
#include "cli/export/formats.h"

#include <inttypes.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/staging.h"
#include "cli/export/survey.h"
#include "cli/export/window.h"

#define LOSSLESS_METHODS "NONE DEFLATE LZW ZSTD LZMA PACKBITS"
#define LOSSY_FORMATS "JPEG WEBP JP2OpenJPEG JPEGXL"
#define LAYOUT_OPTIONS                                                                            \
    "PREDICTOR LEVEL ZLEVEL ZSTD_LEVEL TILED BLOCKSIZE BLOCKXSIZE BLOCKYSIZE INTERLEAVE BIGTIFF " \
    "NUM_THREADS OVERVIEWS RESAMPLING OVERVIEW_RESAMPLING"

enum {
    MAX_TIFF_BANDS = 65535
};

typedef enum masking {
    NO_MASK,
    ONE_MASK,
    MASK_FOR_EACH_BAND, /* which GDAL keeps in a file beside the raster */
} masking;

/* A plane is the last two axes at one position of the others. Each becomes a band of the file. */
static sc_box planes_of(const sc_box *box)
{
    sc_box planes = *box;

    for (int axis = box->ndims - 2; axis < box->ndims; axis++)
        planes.lower[axis] = planes.upper[axis] = 1;
    return planes;
}

static size_t plane_cells(const sc_box *box)
{
    return (size_t)(sc_box_extent(box, box->ndims - 2) * sc_box_extent(box, box->ndims - 1));
}

static int count_file_bands(const selection *tiles)
{
    if (tiles->bounds.ndims < 2)
        fail("an array of one axis is not a raster\nWrite it as .nc or .npy.");

    sc_box planes = planes_of(&tiles->bounds);
    uint64_t count = sc_box_cells(&planes) * tiles->band_count;
    if (count > MAX_TIFF_BANDS)
        fail("the file would have %" PRIu64 " bands, and the limit is %d\n"
             "Write it as .nc or .npy, or cut it with --region.",
             count, MAX_TIFF_BANDS);
    return (int)count;
}

static bool is_tiff(const export_job *job)
{
    return text_is_one_of(job->format, "GTiff COG");
}

/* GDAL follows the last of two or four bands, of 8 or 16 bits. */
static bool has_alpha(const export_job *job)
{
    size_t bands = job->tiles->band_count;
    sc_cell_type type = job->tiles->bands[0].format.type;

    return (bands == 2 || bands == 4) && (type == SC_UINT8 || type == SC_UINT16) &&
           raster_notes_colour(job, bands - 1) == GCI_AlphaBand;
}

/*
 * For cells without a nodata value; it may give them one. Masks for each band are the last resort,
 * as they lie in a file of their own, which a COG cannot have. Other formats may not keep nodata.
 */
static masking choose_masking(export_job *job)
{
    null_pattern nulls = survey_nulls(job->tiles);
    bool is_float = sc_type_is_float(job->tiles->bands[0].format.type);

    if (nulls == NO_NULLS || (nulls == NULLS_WHERE_LAST_BAND_IS_ZERO && has_alpha(job)))
        return NO_MASK;
    if (nulls == SAME_NULLS_IN_EACH_PLANE && !(is_float && is_tiff(job)))
        return ONE_MASK;
    if (text_equal(job->format, "COG"))
        job->nodata = survey_make_unused_value(job->tiles);
    else if (is_tiff(job))
        job->nodata = survey_unused_value(job->tiles);
    return job->nodata != NULL ? NO_MASK : MASK_FOR_EACH_BAND;
}

/*
 * GDAL takes three or four bands of bytes for a picture. That is a fair guess for a query, and
 * formats such as GeoPackage insist on it.
 */
static void choose_photometric(const export_job *job, int bands, char ***options)
{
    bool one_plane = (size_t)bands == job->tiles->band_count;

    if (one_plane && raster_notes_are_rgb(job))
        gdal_default_option(options, "PHOTOMETRIC", "RGB");
    else if (bands > 2 && (job->attributes.known || !one_plane) && is_tiff(job))
        gdal_default_option(options, "PHOTOMETRIC", "MINISBLACK");
    if (bands == 4) /* or a fourth band of bytes would mask the others */
        gdal_default_option(options, "ALPHA", "UNSPECIFIED");
}

static char **tiff_options(const export_job *job, int bands, char **wanted)
{
    sc_cell_type type = job->tiles->bands[0].format.type;
    char **options = CSLDuplicate(wanted);

    if (CSLFetchNameValue(options, "COMPRESS") == NULL &&
        CSLFetchNameValue(options, "NBITS") == NULL && sc_type_size(type) <= 4)
        gdal_default_option(&options, "PREDICTOR", sc_type_is_float(type) ? "3" : "2");
    gdal_default_option(&options, "COMPRESS", "DEFLATE");
    gdal_default_option(&options, "TILED", "YES");
    gdal_default_option(&options, "NUM_THREADS", "ALL_CPUS");
    gdal_default_option(&options, "BIGTIFF", "IF_SAFER");
    if (!text_is_one_of(CSLFetchNameValue(options, "COMPRESS"), "JPEG WEBP"))
        gdal_default_option(&options, "INTERLEAVE", "BAND");
    choose_photometric(job, bands, &options);
    if (type == SC_INT8 && !GDAL_HAS_INT8)
        gdal_default_option(&options, "PIXELTYPE", "SIGNEDBYTE");
    return options;
}

static void create_masks(GDALDatasetH dataset, masking masks)
{
    CPLSetConfigOption("GDAL_TIFF_INTERNAL_MASK", masks == ONE_MASK ? "YES" : "NO");
    if (masks == ONE_MASK)
        GDALCreateDatasetMaskBand(dataset, GMF_PER_DATASET);
    for (int i = 1; masks == MASK_FOR_EACH_BAND && i <= GDALGetRasterCount(dataset); i++)
        GDALCreateMaskBand(GDALGetRasterBand(dataset, i), 0);
}

static void write_plane(const export_job *job, GDALRasterBandH band, const sc_box *box, void *cells)
{
    int rows = box->ndims - 2, columns = box->ndims - 1;
    int top = (int)(box->lower[rows] - job->tiles->bounds.lower[rows]);
    int left = (int)(box->lower[columns] - job->tiles->bounds.lower[columns]);
    int height = (int)sc_box_extent(box, rows), width = (int)sc_box_extent(box, columns);

    if (GDALRasterIO(band, GF_Write, left, top, width, height, cells, width, height,
                     GDALGetRasterDataType(band), 0, 0) != CE_None ||
        gdal_error() != NULL)
        gdal_fail("write", job->shown);
}

static void write_window(const export_job *job, GDALDatasetH dataset, window *piece, masking masks)
{
    sc_box all_planes = planes_of(&job->tiles->bounds), planes = planes_of(&piece->box);
    bool masked = masks == MASK_FOR_EACH_BAND || (masks == ONE_MASK && piece->band == 0);
    uint8_t *cells = window_native(piece, job->nodata),
            *valid = masked ? window_valid(piece) : NULL;
    size_t done = 0;
    int64_t position[SC_MAX_DIMS];

    memcpy(position, planes.lower, sizeof position);
    do {
        uint64_t index =
            piece->band * sc_box_cells(&all_planes) + sc_box_offset(&all_planes, position);
        GDALRasterBandH band = GDALGetRasterBand(dataset, (int)index + 1);

        write_plane(job, band, &piece->box, cells + done * sc_type_size(piece->cells.type));
        if (masked)
            write_plane(job, GDALGetMaskBand(band), &piece->box, valid + done);
        done += plane_cells(&piece->box);
    } while (sc_box_advance(&planes, planes.ndims, position));
}

static void write_tiff(const export_job *job, const char *path, char **wanted, masking masks)
{
    const sc_box *bounds = &job->tiles->bounds;
    sc_cell_type type = job->tiles->bands[0].format.type;
    int bands = count_file_bands(job->tiles);

    gdal_forget();

    GDALDatasetH dataset = GDALCreate(GDALGetDriverByName("GTiff"), path,
                                      (int)sc_box_extent(bounds, bounds->ndims - 1),
                                      (int)sc_box_extent(bounds, bounds->ndims - 2), bands,
                                      gdal_data_type(type), tiff_options(job, bands, wanted));
    if (dataset == NULL)
        gdal_fail("write", job->shown);
    raster_notes_write(job, dataset);
    create_masks(dataset, masks);
    for (window piece = window_open(job->tiles, job->shown); window_next(&piece);)
        write_window(job, dataset, &piece, masks);
    gdal_close_written(dataset, job->shown);
    raster_notes_write_beside(job, path);
}

static int show_copying(double fraction, const char *message, void *shown)
{
    progress_show(shown, (uint64_t)(fraction * 100), 100);
    return true;
}

/* Some drivers have no colours, and fail on being told that a band is grey. */
static void forget_colours(GDALDatasetH dataset)
{
    for (int i = 1; i <= GDALGetRasterCount(dataset); i++)
        GDALSetRasterColorInterpretation(GDALGetRasterBand(dataset, i), GCI_Undefined);
}

/* Whole numbers may be classes or flags, whose mean is false. GDAL's default even overshoots. */
static const char *overview_method(const export_job *job)
{
    const sc_cell_format *format = &job->tiles->bands[0].format;
    attribute_list list = stored_attributes_of_band(&job->attributes, &job->tiles->bands[0]);
    bool has_classes = job->palettes[0] != NULL ||
                       attribute_list_find(&list, CATEGORIES_ATTRIBUTE) != NULL ||
                       attribute_list_find(&list, "flag_meanings") != NULL;

    return has_classes || (sc_format_is_whole(format) && !raster_notes_are_rgb(job)) ? "NEAREST"
                                                                                     : "AVERAGE";
}

static void copy_tiff(const export_job *job, const char *path, GDALDriverH driver)
{
    GDALDatasetH from = GDALOpen(path, GA_ReadOnly), to = NULL;
    char **options = CSLDuplicate(job->given->creation_options);

    if (text_equal(GDALGetDriverShortName(driver), "COG")) {
        gdal_default_option(&options, "BIGTIFF", "IF_SAFER");
        gdal_default_option(&options, "NUM_THREADS", "ALL_CPUS");
        gdal_default_option(&options, "COMPRESS", "DEFLATE");
        gdal_default_option(&options, "RESAMPLING", overview_method(job));
    }
    if (from != NULL && text_is_one_of(GDALGetDriverShortName(driver), "Zarr RMF"))
        forget_colours(from);
    if (from != NULL)
        to = GDALCreateCopy(driver, job->path, from, true, options, show_copying,
                            (void *)job->shown);
    if (to == NULL)
        gdal_fail("write", job->shown);
    gdal_close_written(to, job->shown);
    GDALClose(from);
}

/* Others, such as NBITS=4 or COMPRESS=JPEG, may change cells without a word from GDAL. */
static bool options_are_lossless(char **options)
{
    for (char **option = options; *option != NULL; option++) {
        char *key = text_format("%.*s", (int)strcspn(*option, "="), *option);
        const char *method = text_is_one_of(key, "COMPRESS") ? *option + strlen(key) + 1 : NULL;

        if (!text_is_one_of(key, LAYOUT_OPTIONS) && !text_is_one_of(method, LOSSLESS_METHODS))
            return false;
    }
    return true;
}

void geotiff_write(export_job *job, GDALDriverH driver)
{
    count_file_bands(job->tiles);
    if (text_is_one_of(job->format, "JPEG WEBP JPEGXL")) /* which refuse a palette */
        job->palettes[0] = NULL;

    const char *format = job->format;
    masking masks = job->nodata != NULL ? NO_MASK : choose_masking(job);
    bool direct = text_equal(format, "GTiff");
    bool lossless = is_tiff(job) && options_are_lossless(job->given->creation_options);

    if (direct)
        write_tiff(job, job->path, job->given->creation_options, masks);
    if (direct && lossless)
        return;

    char *work = staging_work_file("work.tif"), *mask = text_format("%s.msk", job->path);
    write_tiff(job, work, (char *[]){"ZLEVEL=1", NULL}, masks);
    if (direct) {
        read_back(job, work, false, true);
        return;
    }

    /* GDAL finds the masks beside a file of any format, but not every driver copies them. */
    if (masks == MASK_FOR_EACH_BAND &&
        VSIRename(text_format("%s.msk", work), staging_work_file("masks")) != 0)
        gdal_fail("write", job->shown);
    copy_tiff(job, work, driver);
    if (masks == MASK_FOR_EACH_BAND && VSIRename(staging_work_file("masks"), mask) != 0)
        gdal_fail("write", job->shown);
    if (text_equal(format, "COG"))
        raster_notes_write_beside(job, job->path);
    if (!lossless)
        read_back(job, work, masks == MASK_FOR_EACH_BAND,
                  text_is_one_of(format, LOSSY_FORMATS) || job->given->creation_options[0] != NULL);
}
