/* Writes a NetCDF file or Zarr store by windows, through GDAL's multidimensional interface. */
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
#define ZARR_FILE_OPTIONS "FORMAT CREATE_ZMETADATA"

enum {
    /* Each chunk of a Zarr store is a file, so small planes share one. */
    ZARR_CHUNK_CELLS = 1 << 18
};

/*
 * NetCDF has no masks, so NULL cells need a value that no cell has. So does a variable with a cell
 * that equals the default fill value, which netCDF4 for Python masks even in bytes. Other integers
 * get none, since xarray turns a variable that has a fill value into floats.
 *
 * A Zarr array always needs one. Without it GDAL leaves out the chunks that are all 0, and to other
 * readers their cells are undefined.
 */
static const sc_number *choose_fill(const export_job *job)
{
    selection *tiles = job->tiles;
    sc_cell_type type = tiles->bands[0].format.type;
    sc_number usual = netcdf_default_fill(type);

    if (sc_type_is_float(type) || export_is_zarr(job) || survey_nulls(tiles) != NO_NULLS)
        return survey_make_unused_value(tiles);
    if (!survey_holds(tiles, &usual))
        return NULL;

    /* If the type must be widened, no cell has the default fill value of the wider one. */
    const sc_number *unused = survey_make_unused_value(tiles);
    return tiles->bands[0].format.type == type ? unused : NULL;
}

/* The creation options that are among `keys`, or with `among` false, the others. */
static char **pick_options(const arguments *given, const char *keys, bool among)
{
    char **picked = NULL;

    for (char **option = given->creation_options; *option != NULL; option++) {
        if (text_is_one_of(text_format("%.*s", (int)strcspn(*option, "="), *option), keys) == among)
            picked = CSLAddString(picked, *option);
    }
    return picked;
}

char **netcdf_listed_options(const arguments *given)
{
    char **unknown = pick_options(given, FILE_OPTIONS " " VARIABLE_OPTIONS, false);

    if (unknown != NULL)
        fail_usage("NetCDF has no creation option %.*s; it has " FILE_OPTIONS " " VARIABLE_OPTIONS,
                   (int)strcspn(*unknown, "="), *unknown);
    return pick_options(given, "FORMAT COMPRESS ZLEVEL", true);
}

/* The creation options for the file itself, or those for its variables. */
static char **options_for(const export_job *job, bool file)
{
    return pick_options(job->given, export_is_zarr(job) ? ZARR_FILE_OPTIONS : FILE_OPTIONS, file);
}

/* Chunks divide the windows' planes, so that few are compressed more than once. */
static char *chunk_shape(const export_job *job)
{
    const sc_box *shape = &job->written;
    int64_t sides[SC_MAX_DIMS], cells = 1;
    char *text = NULL;

    for (int axis = shape->ndims - 1; axis >= 0; axis--) {
        int64_t most = shape->ndims == 1          ? WINDOW_UNIT * WINDOW_UNIT
                       : axis >= shape->ndims - 2 ? WINDOW_UNIT
                       : export_is_zarr(job)      ? ZARR_CHUNK_CELLS / cells
                                                  : 1;

        sides[axis] = SC_MIN(most, sc_box_extent(shape, axis));
        cells *= sides[axis];
    }
    for (int axis = 0; axis < shape->ndims; axis++)
        text_append(&text, ",", text_format("%" PRId64, sides[axis]));
    return text;
}

static char **variable_options(const export_job *job, sc_cell_type type)
{
    char **options = options_for(job, false);

    if (!text_is_one_of(CSLFetchNameValue(job->given->creation_options, "FORMAT"), "NC NC2")) {
        gdal_default_option(&options, "COMPRESS", export_is_zarr(job) ? "ZLIB" : "DEFLATE");
        gdal_default_option(&options, "BLOCKSIZE", chunk_shape(job));
    }
    if (type == SC_INT8 && !GDAL_HAS_INT8 && !export_is_zarr(job))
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

static void set_system(GDALMDArrayH array, const char *wkt)
{
    OGRSpatialReferenceH system = reference_system_open(wkt);

    GDALMDArraySetSpatialRef(array, system);
    OSRRelease(system);
}

/* In NetCDF, GDAL writes the CF parameters of a system. Otherwise the variable is our own. */
static GDALMDArrayH create_grid_mapping(const export_job *job, GDALGroupH group, GDALMDArrayH array)
{
    if (job->notes.wkt == NULL || export_is_zarr(job))
        return netcdf_create_array(job, group, "spatial_ref", 0, NULL, GDT_Int32, NULL);

    set_system(array, job->notes.wkt);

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
static void describe_grid_mapping(const export_job *job, GDALMDArrayH mapping)
{
    attribute_list list = {0};
    char *numbers = NULL, number[SC_NUMBER_TEXT_BYTES];
    double transform[6];

    if (job->tiles->georeference.present) {
        selection_transform(job->tiles, transform);
        for (size_t i = 0; i < SC_LENGTH(transform); i++)
            text_append(&numbers, " ", sc_double_text(transform[i], number));
    }
    attribute_list_put_text(&list, "GeoTransform", numbers);
    attribute_list_put_text(&list, "spatial_ref", job->notes.wkt == NULL ? "" : NULL);
    attribute_list_put_text(&list, "crs_wkt", export_is_zarr(job) ? job->notes.wkt : NULL);
    netcdf_set_attributes(job, mapping, &list);
}

/* `*mapping` is the file's grid mapping, which the first variable that has a place creates. */
static void describe_place(const export_job *job, GDALGroupH group, GDALMDArrayH array,
                           GDALMDArrayH *mapping)
{
    attribute_list list = {0};

    if (job->notes.wkt == NULL && !job->tiles->georeference.present)
        return;
    if (*mapping == NULL) {
        *mapping = create_grid_mapping(job, group, array);
        if (*mapping == NULL)
            gdal_fail("write the reference system of", job->shown);
        describe_grid_mapping(job, *mapping);
    }

    /* GDAL reads a Zarr array's system from an attribute of its own, and not as CF says. */
    if (job->notes.wkt != NULL && export_is_zarr(job))
        set_system(array, job->notes.wkt);
    attribute_list_put_text(&list, "grid_mapping", GDALMDArrayGetName(*mapping));
    netcdf_set_attributes(job, array, &list);
}

static bool is_in_list(const attribute *item, const attribute_list *list)
{
    const attribute *other = attribute_list_find(list, item->name);
    bool is_same = other != NULL && other->count == item->count;

    for (size_t i = 0; is_same && i < item->count; i++)
        is_same = text_equal(item->values[i], other->values[i]);
    return is_same;
}

/* The file has the attributes that all variables' files agree on. It follows CF in any case. */
static void describe_file(const export_job *jobs, size_t count, GDALGroupH group)
{
    attribute_list list = stored_attributes_of_file(&jobs->attributes);

    for (size_t i = 1; i < count; i++) {
        attribute_list other = stored_attributes_of_file(&jobs[i].attributes), shared = {0};

        for (const attribute *item = list.items; item < list.items + list.count; item++) {
            if (is_in_list(item, &other))
                attribute_list_put(&shared, *item);
        }
        list = shared;
    }

    const char *noted = attribute_list_text(&list, "Conventions");
    const char *wanted = CSLFetchNameValue(jobs->given->creation_options, "CONVENTIONS");
    if (wanted == NULL && (noted != NULL ? strstr(noted, "CF-") == NULL : export_is_zarr(jobs)))
        wanted = "CF-1.6";
    attribute_list_put_text(&list, "Conventions", wanted);
    netcdf_set_file_attributes(jobs, group, &list);
}

/* NULL if it has none. The file has no groups, so namesakes are told apart as in "group_sst". */
static const char *choose_name(const export_job *jobs, size_t count, const export_job *job)
{
    const char *path = job->given->name != NULL ? job->given->name : job->tiles->variable;

    for (const export_job *other = jobs; path != NULL && other < jobs + count; other++) {
        if (other == job || other->tiles->variable == NULL ||
            !text_equal(netcdf_array_name(other->tiles->variable), netcdf_array_name(path)))
            continue;

        char *name = text_format("%s", path);
        for (char *next = name; (next = strchr(next, '/')) != NULL;)
            *next = '_';
        return name;
    }
    return path;
}

static GDALMDArrayH create_variable(const export_job *job, const char *own,
                                    const selected_band *band, GDALGroupH group,
                                    netcdf_shape *shape)
{
    const selection *tiles = job->tiles;
    const char *name = own != NULL ? netcdf_array_name(own) : "band";
    bool as_int16 = band->format.type == SC_INT8 && !GDAL_HAS_INT8;

    if (own == NULL || tiles->band_count > 1)
        name = text_format("%s%" PRId64, name, band->number);
    return netcdf_create_array(job, group, name, tiles->bounds.ndims, shape->dimensions,
                               as_int16 ? GDT_Int16 : gdal_data_type(band->format.type),
                               variable_options(job, band->format.type));
}

/* Writes `part` of a window, which has no gap on the axes before `axis`, a run at a time. */
static void write_runs(const export_job *job, const netcdf_shape *shape, GDALMDArrayH array,
                       window *piece, sc_box part, int axis, int64_t *origin)
{
    if (axis == part.ndims) {
        if (!gdal_move_cells(GF_Write, array, origin, &part, piece->cells.type,
                             window_native_part(piece, &part, job->nodata)))
            gdal_fail("write", job->shown);
        return;
    }

    const int64_t *places = shape->places[axis];
    int64_t lower = job->tiles->bounds.lower[axis], last = part.upper[axis] - lower;
    for (int64_t first = part.lower[axis] - lower, end = first + 1; first <= last; first = end++) {
        if (places != NULL && places[first] < 0)
            continue;
        while (end <= last && (places == NULL || places[end] >= 0))
            end++;
        part.lower[axis] = lower + first;
        part.upper[axis] = lower + end - 1;
        origin[axis] = places != NULL ? part.lower[axis] - places[first] : lower;
        write_runs(job, shape, array, piece, part, axis + 1, origin);
    }
}

/* Returns an array for each band. */
static GDALMDArrayH *create_variables(export_job *job, const char *name, GDALGroupH group,
                                      netcdf_shape *shape, GDALMDArrayH *mapping)
{
    GDALMDArrayH *arrays = allocate(job->tiles->band_count, sizeof *arrays);

    for (int axis = 0; axis < job->written.ndims; axis++) {
        job->written.lower[axis] = 1;
        job->written.upper[axis] = (int64_t)GDALDimensionGetSize(shape->dimensions[axis]);
    }
    if (job->nodata == NULL)
        job->nodata = choose_fill(job);
    for (size_t i = 0; i < job->tiles->band_count; i++) {
        arrays[i] = create_variable(job, name, &job->tiles->bands[i], group, shape);
        describe_variable(job, i, arrays[i]);
        describe_place(job, group, arrays[i], mapping);
    }
    return arrays;
}

void netcdf_write(export_job *jobs, size_t count, GDALDriverH driver)
{
    netcdf_shape *shapes = allocate(count, sizeof *shapes);
    GDALMDArrayH **arrays = allocate(count, sizeof *arrays), mapping = NULL;
    int64_t origin[SC_MAX_DIMS];

    gdal_forget();

    GDALDatasetH dataset =
        GDALCreateMultiDimensional(driver, jobs->path, NULL, options_for(jobs, true));
    if (dataset == NULL)
        gdal_fail("write", jobs->shown);

    GDALGroupH group = GDALDatasetGetRootGroup(dataset);
    netcdf_axis *axes = netcdf_axes_create(jobs, count, group, shapes);
    describe_file(jobs, count, group);
    for (size_t i = 0; i < count; i++)
        arrays[i] = create_variables(&jobs[i], choose_name(jobs, count, &jobs[i]), group,
                                     &shapes[i], &mapping);
    netcdf_axes_finish(jobs, axes);

    /* The file is closed when the last of its parts is released. */
    for (size_t i = 0; i < count; i++) {
        for (window piece = window_open(jobs[i].tiles, jobs->shown); window_next(&piece);)
            write_runs(&jobs[i], &shapes[i], arrays[i][piece.band], &piece, piece.box, 0, origin);
        for (size_t band = 0; band < jobs[i].tiles->band_count; band++)
            GDALMDArrayRelease(arrays[i][band]);
        free(arrays[i]);
    }
    GDALMDArrayRelease(mapping);
    GDALGroupRelease(group);
    gdal_close_written(dataset, jobs->shown);
    free(arrays);
    free(shapes);
}
