/* Writes NetCDF variables window by window, through GDAL's multidimensional interface. */
#include "cli/export/formats.h"

#include <inttypes.h>

#include "cli/base/memory.h"
#include "cli/base/reference_system.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/netcdf_attributes.h"
#include "cli/export/netcdf_axes.h"
#include "cli/export/survey.h"
#include "cli/export/window.h"

#define FILE_OPTIONS "FORMAT CONVENTIONS"
#define VARIABLE_OPTIONS "COMPRESS ZLEVEL BLOCKSIZE CHECKSUM"

/*
 * NetCDF has no masks, so NULL cells need a value that no cell has. So does a variable with a cell
 * that equals the default fill value, which netCDF4 for Python masks even in bytes. Other integers
 * get none, since xarray turns a variable that has a fill value into floats.
 */
static const sc_number *choose_fill(selection *tiles)
{
    sc_cell_type type = tiles->bands[0].format.type;
    sc_number usual = netcdf_default_fill(type);

    if (sc_type_is_float(type) || survey_nulls(tiles) != NO_NULLS)
        return survey_make_unused_value(tiles);
    if (!survey_holds(tiles, &usual))
        return NULL;

    /* If the type must be widened, no cell has the default fill value of the wider one. */
    const sc_number *unused = survey_make_unused_value(tiles);
    return tiles->bands[0].format.type == type ? unused : NULL;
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

static void set_fill(GDALMDArrayH array, sc_cell_type type, const sc_number *fill)
{
    if (type == SC_INT64)
        GDALMDArraySetNoDataValueAsInt64(array, (int64_t)fill->floor);
    else if (type == SC_UINT64)
        GDALMDArraySetNoDataValueAsUInt64(array, (uint64_t)fill->floor);
    else
        GDALMDArraySetNoDataValueAsDouble(array, fill->value);
}

/* CF names classes by two attributes, and separates the names by spaces. */
static void add_flags(attribute_list *list, const attribute *categories)
{
    double *values = allocate(categories->count, sizeof *values);
    char *meanings = NULL;
    size_t count = 0;

    for (size_t i = 0; i < categories->count; i++) {
        char *name = text_or_null(categories->values[i]);

        if (name == NULL)
            continue;
        for (char *next = name; (next = strpbrk(next, " \t\n")) != NULL;)
            *next = '_';
        text_append(&meanings, " ", name);
        values[count++] = (double)i;
    }
    if (count > 0)
        attribute_list_put_numbers(list, "flag_values", SC_INT32, count, values);
    attribute_list_put_text(list, "flag_meanings", meanings);
}

/* CF wants them in the variable's own type. */
static void retype_flags(attribute_list *list, sc_cell_type type)
{
    for (attribute *item = list->items; item < list->items + list->count; item++) {
        if (item->is_numeric && text_is_one_of(item->name, "flag_values flag_masks") &&
            attribute_fits(item, type))
            item->type = type;
    }
}

static attribute_list variable_attributes(const export_job *job, size_t place)
{
    const selected_band *band = &job->tiles->bands[place];
    attribute_list list = stored_attributes_of_band(&job->attributes, band);
    const attribute *categories = attribute_list_find(&list, CATEGORIES_ATTRIBUTE);
    double transform[6];

    if (categories != NULL)
        add_flags(&list, categories);
    retype_flags(&list, band->format.type);
    attribute_list_put_text(&list, "long_name", notes_fetch_band_name(job->tiles, band));
    attribute_list_put_text(&list, "units", notes_band_units(&job->notes, &list));
    attribute_list_put_text(&list, NETCDF_PALETTE_ATTRIBUTE, job->palettes[place]);
    if (job->tiles->georeference.present) {
        selection_transform(job->tiles, transform);
        attribute_list_put_numbers(&list, TRANSFORM_ATTRIBUTE, SC_FLOAT64, SC_LENGTH(transform),
                                   transform);
    }
    return list;
}

static void describe_variable(const export_job *job, size_t place, GDALMDArrayH array)
{
    const sc_cell_format *format = &job->tiles->bands[place].format;
    attribute_list list = variable_attributes(job, place);

    if (job->nodata != NULL)
        set_fill(array, format->type, job->nodata);
    netcdf_set_attributes(job, array, &list);
    if (sc_format_is_scaled(format)) {
        GDALMDArraySetScale(array, format->scale);
        GDALMDArraySetOffset(array, format->offset);
    }
}

/* GDAL writes the CF parameters of the system. Without one, the variable holds only the transform.
 */
static GDALMDArrayH create_grid_mapping(const export_job *job, GDALGroupH group, GDALMDArrayH array)
{
    if (job->notes.wkt == NULL) {
        GDALExtendedDataTypeH type = GDALExtendedDataTypeCreate(GDT_Int32);
        GDALMDArrayH mapping = GDALGroupCreateMDArray(group, "spatial_ref", 0, NULL, type, NULL);

        GDALExtendedDataTypeRelease(type);
        return mapping;
    }

    OGRSpatialReferenceH system = reference_system_open(job->notes.wkt);
    GDALMDArraySetSpatialRef(array, system);
    OSRRelease(system);

    GDALAttributeH name = GDALMDArrayGetAttribute(array, "grid_mapping");
    if (name == NULL)
        return NULL;

    GDALMDArrayH mapping = GDALGroupOpenMDArray(group, GDALAttributeReadAsString(name), NULL);
    GDALAttributeRelease(name);
    return mapping;
}

/*
 * GDAL and rioxarray place a grid that coordinates cannot, a rotated one or one cell wide, by the
 * attribute GeoTransform. GDAL reads the rows from the top only if spatial_ref is there too.
 */
static void describe_place(const export_job *job, GDALGroupH group, GDALMDArrayH *arrays)
{
    attribute_list of_mapping = {0}, of_variables = {0};
    char *numbers = NULL, number[SC_NUMBER_TEXT_BYTES];
    double transform[6];

    if (job->notes.wkt == NULL && !job->tiles->georeference.present)
        return;

    GDALMDArrayH mapping = create_grid_mapping(job, group, arrays[0]);
    if (mapping == NULL)
        gdal_fail("write the reference system of", job->shown);
    if (job->tiles->georeference.present) {
        selection_transform(job->tiles, transform);
        for (size_t i = 0; i < SC_LENGTH(transform); i++)
            text_append(&numbers, " ", sc_double_text(transform[i], number));
    }
    attribute_list_put_text(&of_mapping, "GeoTransform", numbers);
    attribute_list_put_text(&of_mapping, "spatial_ref", job->notes.wkt == NULL ? "" : NULL);
    netcdf_set_attributes(job, mapping, &of_mapping);

    attribute_list_put_text(&of_variables, "grid_mapping", GDALMDArrayGetName(mapping));
    for (size_t i = 0; i < job->tiles->band_count; i++)
        netcdf_set_attributes(job, arrays[i], &of_variables);
    GDALMDArrayRelease(mapping);
}

/* The file follows CF, whatever else its sources followed. */
static void describe_file(const export_job *job, GDALGroupH group)
{
    attribute_list list = stored_attributes_of_file(&job->attributes);
    const char *noted = attribute_list_text(&list, "Conventions");
    const char *wanted = CSLFetchNameValue(job->given->creation_options, "CONVENTIONS");

    if (wanted == NULL && noted != NULL && strstr(noted, "CF-") == NULL)
        wanted = "CF-1.6";
    attribute_list_put_text(&list, "Conventions", wanted);
    netcdf_set_file_attributes(job, group, &list);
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

void netcdf_write(export_job *job, GDALDriverH driver)
{
    const selection *tiles = job->tiles;
    char **options = pick_options(job->given, FILE_OPTIONS);
    GDALMDArrayH *arrays = allocate(tiles->band_count, sizeof *arrays);

    if (job->nodata == NULL)
        job->nodata = choose_fill(job->tiles);
    gdal_forget();

    GDALDatasetH dataset = GDALCreateMultiDimensional(driver, job->path, NULL, options);
    if (dataset == NULL)
        gdal_fail("write", job->shown);

    GDALGroupH group = GDALDatasetGetRootGroup(dataset);
    netcdf_axes axes = netcdf_axes_create(job, group);
    describe_file(job, group);
    for (size_t i = 0; i < tiles->band_count; i++) {
        arrays[i] = create_variable(job, &tiles->bands[i], group, axes.dimensions);
        describe_variable(job, i, arrays[i]);
    }
    describe_place(job, group, arrays);
    netcdf_axes_finish(job, &axes);
    for (window piece = window_open(tiles, job->shown); window_next(&piece);) {
        if (!gdal_move_cells(GF_Write, arrays[piece.band], tiles->bounds.lower, &piece.box,
                             piece.cells.type, window_native(&piece, job->nodata)))
            gdal_fail("write", job->shown);
    }

    /* The file is closed when the last of its parts is released. */
    for (size_t i = 0; i < tiles->band_count; i++)
        GDALMDArrayRelease(arrays[i]);
    GDALGroupRelease(group);
    gdal_close_written(dataset, job->shown);
    free(arrays);
}
