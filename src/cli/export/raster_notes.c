/* Sets the transform, the reference system, metadata, colours and classes through GDAL. */
#include "cli/export/formats.h"

#include "cli/base/reference_system.h"
#include "cli/base/text.h"

/* Each plane of a selected band is a band of the file. */
static int count_planes(const export_job *job, GDALDatasetH dataset)
{
    return GDALGetRasterCount(dataset) / (int)job->tiles->band_count;
}

static attribute_list band_attributes(const export_job *job, size_t band)
{
    return stored_attributes_of_band(&job->attributes, &job->tiles->bands[band]);
}

GDALColorInterp raster_notes_colour(const export_job *job, size_t band)
{
    attribute_list list = band_attributes(job, band);
    const char *name = attribute_list_text(&list, COLOUR_ATTRIBUTE);

    return name != NULL ? GDALGetColorInterpretationByName(name) : GCI_Undefined;
}

bool raster_notes_are_rgb(const export_job *job)
{
    return job->tiles->band_count >= 3 && raster_notes_colour(job, 0) == GCI_RedBand &&
           raster_notes_colour(job, 1) == GCI_GreenBand &&
           raster_notes_colour(job, 2) == GCI_BlueBand;
}

static void set_metadata(GDALMajorObjectH owner, attribute_list list)
{
    for (char **item = attribute_list_metadata(database(), &list); *item != NULL; item++) {
        char *text = strchr(*item, '=');

        *text++ = '\0';
        GDALSetMetadataItem(owner, *item, text, NULL);
    }
}

static void set_nodata(GDALRasterBandH band, sc_cell_type type, const sc_number *nodata)
{
    if (type == SC_INT64)
        GDALSetRasterNoDataValueAsInt64(band, (int64_t)nodata->floor);
    else if (type == SC_UINT64)
        GDALSetRasterNoDataValueAsUInt64(band, (uint64_t)nodata->floor);
    else
        GDALSetRasterNoDataValue(band, type == SC_FLOAT32 ? (float)nodata->value : nodata->value);
}

/* The first band's palette, or NULL: a GeoTIFF has no other. */
static GDALColorTableH make_colour_table(const export_job *job)
{
    GDALColorTableH table = NULL;
    const raster_colour *colours;
    size_t count = client_colour_table(job->tiles->sources, job->palettes[0],
                                       &job->tiles->bands[0].format, &colours);

    for (const raster_colour *item = colours; item < colours + count; item++) {
        GDALColorEntry colour = {item->rgba[0], item->rgba[1], item->rgba[2], item->rgba[3]};

        if (table == NULL)
            table = GDALCreateColorTable(GPI_RGB);
        GDALSetColorEntry(table, item->index, &colour);
    }
    return table;
}

/* A TIFF's own palette is for a first band of unsigned cells, which only alpha may follow. */
static bool tiff_holds_palette(const export_job *job, GDALDatasetH dataset)
{
    sc_cell_type type = job->tiles->bands[0].format.type;

    return (type == SC_UINT8 || type == SC_UINT16) && count_planes(job, dataset) == 1 &&
           (job->tiles->band_count == 1 ||
            (job->tiles->band_count == 2 && raster_notes_colour(job, 1) == GCI_AlphaBand));
}

static void describe_plane(const export_job *job, size_t place, bool is_only, GDALRasterBandH band)
{
    const selected_band *ours = &job->tiles->bands[place];
    attribute_list list = band_attributes(job, place);
    const char *name = is_only ? notes_fetch_band_name(job->tiles, ours) : NULL;
    const char *units = notes_band_units(&job->notes, &list);
    GDALColorInterp colour = raster_notes_colour(job, place);

    if (job->nodata != NULL)
        set_nodata(band, ours->format.type, job->nodata);
    if (sc_format_is_scaled(&ours->format)) {
        GDALSetRasterScale(band, ours->format.scale);
        GDALSetRasterOffset(band, ours->format.offset);
    }
    if (units != NULL)
        GDALSetRasterUnitType(band, units);
    if (name != NULL)
        GDALSetDescription(band, name);
    if (is_only && colour != GCI_Undefined && (colour != GCI_AlphaBand || place > 0))
        GDALSetRasterColorInterpretation(band, colour);
    set_metadata(band, list);
}

static void describe_place(const export_job *job, GDALDatasetH dataset)
{
    double transform[6];

    if (job->tiles->georeference.present) {
        selection_transform(job->tiles, transform);
        GDALSetGeoTransform(dataset, transform);
    }
    if (job->notes.wkt != NULL) {
        OGRSpatialReferenceH system = reference_system_open(job->notes.wkt);

        GDALSetSpatialRef(dataset, system);
        OSRRelease(system);
    }
}

void raster_notes_write(const export_job *job, GDALDatasetH dataset)
{
    int planes = count_planes(job, dataset);
    GDALColorTableH table = tiff_holds_palette(job, dataset) ? make_colour_table(job) : NULL;

    describe_place(job, dataset);
    set_metadata(dataset, stored_attributes_of_file(&job->attributes));
    if (table != NULL) {
        GDALSetRasterColorTable(GDALGetRasterBand(dataset, 1), table);
        GDALDestroyColorTable(table);
    }
    for (int i = 0; i < GDALGetRasterCount(dataset); i++)
        describe_plane(job, (size_t)(i / planes), planes == 1, GDALGetRasterBand(dataset, i + 1));
}

/* A TIFF's palette has no opacity, but GDAL shows the nodata value's colour as transparent. */
static bool has_colours(GDALRasterBandH band, GDALColorTableH wanted)
{
    GDALColorTableH found = GDALGetRasterColorTable(band);
    int has_nodata = false;
    double nodata = found != NULL ? GDALGetRasterNoDataValue(band, &has_nodata) : 0;

    for (int i = 0; i < GDALGetColorEntryCount(wanted); i++) {
        const GDALColorEntry *colour = found != NULL ? GDALGetColorEntry(found, i) : NULL;

        if (colour == NULL || (memcmp(colour, GDALGetColorEntry(wanted, i), sizeof *colour) != 0 &&
                               !(has_nodata && nodata == i)))
            return false;
    }
    return true;
}

static void set_categories(GDALRasterBandH band, const attribute *categories)
{
    char **names = NULL;

    for (size_t i = 0; i < categories->count; i++)
        names = CSLAddString(names, categories->values[i]);
    GDALSetRasterCategoryNames(band, names);
    CSLDestroy(names);
}

void raster_notes_write_beside(const export_job *job, const char *path)
{
    gdal_forget();

    GDALDatasetH dataset = GDALOpen(path, GA_ReadOnly);
    if (dataset == NULL)
        gdal_fail("write", job->shown);

    /* This makes GDAL load the .aux.xml file that is there, which it then adds to. */
    GDALGetMetadata(dataset, NULL);

    GDALColorTableH table = make_colour_table(job);
    if (table != NULL) {
        if (!has_colours(GDALGetRasterBand(dataset, 1), table))
            GDALSetRasterColorTable(GDALGetRasterBand(dataset, 1), table);
        GDALDestroyColorTable(table);
    }
    for (int i = 0; i < GDALGetRasterCount(dataset); i++) {
        attribute_list list = band_attributes(job, (size_t)(i / count_planes(job, dataset)));
        const attribute *categories = attribute_list_find(&list, CATEGORIES_ATTRIBUTE);

        if (categories != NULL)
            set_categories(GDALGetRasterBand(dataset, i + 1), categories);
    }
    gdal_close_written(dataset, job->shown);
}
