/* Writes dimensions and their coordinates. On a map, the georeference has the last word. */
#include "cli/export/netcdf_axes.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/reference_system.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/coordinates.h"
#include "cli/export/netcdf_attributes.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/stats.h"

/* In cells. */
#define COORDINATE_TOLERANCE 0.1

struct netcdf_axis {
    axis_notes notes; /* with a value for each place in the file, and the name that was wanted */
    int64_t length;
    bool is_on_map; /* its units are then in CF's spelling, whatever the source's was */
    attribute_list attributes;
    GDALDimensionH dimension;
    GDALMDArrayH variable; /* NULL for an axis without coordinates */
    netcdf_axis *next;
};

typedef struct map_labels {
    const char *name, *units, *standard_name;
} map_labels;

/* CF's labels for x or y. GDAL adds those of a projection, whose unit it knows. */
static map_labels choose_labels(const export_job *job, bool is_x)
{
    static const map_labels plain[] = {{.name = "y"}, {.name = "x"}};
    static const map_labels geographic[] = {{"lat", "degrees_north", "latitude"},
                                            {"lon", "degrees_east", "longitude"}};
    static const map_labels rotated[] = {{"rlat", "degrees", "grid_latitude"},
                                         {"rlon", "degrees", "grid_longitude"}};
    bool has_rotated_pole = false;

    if (job->notes.wkt != NULL) {
        OGRSpatialReferenceH system = reference_system_open(job->notes.wkt);

        has_rotated_pole = OSRIsDerivedGeographic(system);
        OSRRelease(system);
    }
    return (has_rotated_pole                      ? rotated
            : job->tiles->georeference.geographic ? geographic
                                                  : plain)[is_x];
}

/* The type of a map axis along which only x or only y changes, and else NULL. */
static const char *find_map_axis(const selection *tiles, int axis)
{
    const double *transform = tiles->georeference.transform;
    bool is_last = axis == tiles->bounds.ndims - 1;

    if (!tiles->georeference.present || axis < tiles->bounds.ndims - 2)
        return NULL;
    if (transform[2] == 0 && transform[4] == 0)
        return is_last ? GDAL_DIM_TYPE_HORIZONTAL_X : GDAL_DIM_TYPE_HORIZONTAL_Y;
    if (transform[1] == 0 && transform[5] == 0)
        return is_last ? GDAL_DIM_TYPE_HORIZONTAL_Y : GDAL_DIM_TYPE_HORIZONTAL_X;
    return NULL;
}

static void follow_georeference(const export_job *job, int axis, bool is_x, axis_notes *noted,
                                attribute_list *attributes)
{
    const selection *tiles = job->tiles;
    size_t length = (size_t)sc_box_extent(&tiles->bounds, axis);
    double transform[6], *centres = allocate(length, sizeof *centres);
    map_labels labels = choose_labels(job, is_x);

    if (!tiles->sources->present) {
        *noted = tables_read_map_axis(tiles, axis);
        noted->name = labels.name = noted->name != NULL ? noted->name : labels.name;
    }
    selection_transform(tiles, transform);

    const double *terms = transform + (is_x ? 0 : 3);
    double step = terms[axis == tiles->bounds.ndims - 1 ? 1 : 2];
    bool holds = noted->values != NULL;
    for (size_t i = 0; i < length; i++) {
        centres[i] = terms[0] + ((double)i + 0.5) * step;
        if (holds && isnan(noted->values[i]))
            noted->values[i] = centres[i];
        holds = holds && fabs(noted->values[i] - centres[i]) <= COORDINATE_TOLERANCE * fabs(step);
    }
    if (holds) {
        free(centres);
        noted->units = labels.units != NULL ? labels.units : noted->units;
    } else {
        *noted = (axis_notes){labels.name, labels.units, .values = centres};
        *attributes = (attribute_list){0};
    }
    attribute_list_put_text(attributes, "axis", is_x ? "X" : "Y");
    attribute_list_put_text(attributes, "standard_name", labels.standard_name);
}

/* Gaps */

static bool has_cells(const selection *tiles, const sc_box *region)
{
    sc_context *ctx = context_create();
    bool found = false;

    for (const selected_band *band = tiles->bands; band < tiles->bands + tiles->band_count;
         band++) {
        for (size_t i = 0; i < band->count && !found; i++) {
            sc_array array;

            if (!sc_box_overlaps(&band->tiles[i].bounds, region))
                continue;
            selection_open_tile(ctx, &band->tiles[i], &array);
            require(ctx, sc_any(ctx, &array, region, NULL, &found), NULL);
            context_clear(ctx);
        }
    }
    context_destroy(ctx);
    return found;
}

/*
 * Indexes that have neither a coordinate nor a cell, such as the months that a query left out, get
 * no place in the file. Returns the places as netcdf_shape has them.
 */
static const int64_t *close_gaps(selection *const *variables, size_t count, int number,
                                 netcdf_axis *axis)
{
    const sc_box *bounds = &variables[0]->bounds;
    double *values = axis->notes.values;
    int64_t extent = axis->length, *places = allocate((size_t)extent, sizeof *places);
    sc_box run = *bounds;

    axis->length = 0;
    for (int64_t first = 0, end = 1; first < extent; first = end++) {
        bool is_kept = !isnan(values[first]);

        while (end < extent && !isnan(values[end]) == is_kept)
            end++;
        run.lower[number] = bounds->lower[number] + first;
        run.upper[number] = bounds->lower[number] + end - 1;
        is_kept |= end - first == extent;
        for (size_t i = 0; i < count && !is_kept; i++)
            is_kept = has_cells(variables[i], &run);
        for (int64_t index = first; index < end; index++) {
            places[index] = is_kept ? axis->length : -1;
            if (is_kept)
                values[axis->length++] = values[index];
        }
    }
    if (axis->length < extent)
        return places;
    free(places);
    return NULL;
}

/* Dimensions */

static void write_coordinates(const export_job *job, GDALGroupH group, netcdf_axis *axis)
{
    GDALExtendedDataTypeH type = GDALExtendedDataTypeCreate(GDT_Float64);
    const char *name = GDALDimensionGetName(axis->dimension);
    size_t length = (size_t)axis->length;
    bool has_nan = false;

    axis->variable = netcdf_create_array(job, group, name, 1, &axis->dimension, GDT_Float64, NULL);
    for (size_t i = 0; i < length; i++)
        has_nan |= isnan(axis->notes.values[i]);
    if (has_nan)
        warn("axis %s has cells at positions with no coordinate, which get NaN", name);
    if (has_nan || export_is_zarr(job))
        GDALMDArraySetNoDataValueAsDouble(axis->variable, NAN);
    if (!GDALMDArrayWrite(axis->variable, &(GUInt64){0}, &length, NULL, NULL, type,
                          axis->notes.values, NULL, 0))
        gdal_fail("write", job->shown);
    GDALExtendedDataTypeRelease(type);
}

static bool is_same_axis(const netcdf_axis *a, const netcdf_axis *b)
{
    const double *first = a->notes.values, *second = b->notes.values;

    return text_equal(a->notes.name, b->notes.name) && a->length == b->length &&
           (a->is_on_map != b->is_on_map || text_equal(a->notes.units, b->notes.units)) &&
           text_equal(a->notes.calendar, b->notes.calendar) &&
           (first == NULL || second == NULL
                ? first == second
                : memcmp(first, second, (size_t)a->length * sizeof *first) == 0);
}

static bool is_name_taken(const netcdf_axis *axes, const char *name)
{
    while (axes != NULL && !text_equal(GDALDimensionGetName(axes->dimension), name))
        axes = axes->next;
    return axes != NULL;
}

/* The file's dimension for `axis`. One that differs from another of its name gets a number. */
static GDALDimensionH find_dimension(const export_job *job, GDALGroupH group, netcdf_axis **axes,
                                     netcdf_axis *axis, const char *kind)
{
    const char *name = netcdf_array_name(axis->notes.name);

    for (const netcdf_axis *earlier = *axes; earlier != NULL; earlier = earlier->next) {
        if (is_same_axis(earlier, axis))
            return earlier->dimension;
    }
    for (int number = 2; is_name_taken(*axes, name); number++)
        name = text_format("%s_%d", netcdf_array_name(axis->notes.name), number);

    axis->dimension =
        GDALGroupCreateDimension(group, name, kind, NULL, (GUInt64)axis->length, NULL);
    if (axis->dimension == NULL)
        gdal_fail("write", job->shown);
    if (axis->notes.values != NULL)
        write_coordinates(job, group, axis);
    axis->next = *axes;
    *axes = axis;
    return axis->dimension;
}

/* For variables with the same bounds, the first of which is the job's. */
static netcdf_shape create_shape(const export_job *job, selection *const *variables, size_t count,
                                 GDALGroupH group, netcdf_axis **axes)
{
    const selection *tiles = job->tiles;
    char *names = text_format("%s", "");
    netcdf_shape shape = {0};
    axis_notes chosen[SC_MAX_DIMS];

    coordinates_choose(variables, count, chosen);
    for (int number = 0; number < tiles->bounds.ndims; number++) {
        netcdf_axis *axis = allocate(1, sizeof *axis);
        axis_notes *noted = &axis->notes;
        const char *kind = find_map_axis(tiles, number);

        *noted = chosen[number];
        axis->is_on_map = kind != NULL;
        axis->length = sc_box_extent(&tiles->bounds, number);
        if (noted->problem != NULL)
            warn("axis %s gets no coordinates: %s", noted->name, noted->problem);
        if (noted->name != NULL)
            axis->attributes = stored_attributes_of_axis(&job->attributes, noted->name);
        if (kind != NULL)
            follow_georeference(job, number, text_equal(kind, GDAL_DIM_TYPE_HORIZONTAL_X), noted,
                                &axis->attributes);
        else if (noted->values != NULL && !sc_spec_is_map_axis(&tiles->headers.spec, number))
            shape.places[number] = close_gaps(variables, count, number, axis);
        attribute_list_put_text(&axis->attributes, "units", noted->units);
        attribute_list_put_text(&axis->attributes, "calendar", noted->calendar);
        if (noted->name == NULL || text_is_one_of(noted->name, names))
            noted->name = text_format("axis%d", number + 1);
        text_append(&names, " ", noted->name);
        shape.dimensions[number] = find_dimension(job, group, axes, axis, kind);
    }
    return shape;
}

/* Variables */

/* Grows the last `axes` axes of each selection's bounds to hold those of all. */
static void share_bounds(selection *const *variables, size_t count, int axes)
{
    for (int back = 1; back <= axes; back++) {
        int64_t lower = SC_OPEN_END, upper = -SC_OPEN_END;

        for (size_t i = 0; i < count; i++) {
            const sc_box *bounds = &variables[i]->bounds;

            lower = SC_MIN(lower, bounds->lower[bounds->ndims - back]);
            upper = SC_MAX(upper, bounds->upper[bounds->ndims - back]);
        }
        for (size_t i = 0; i < count; i++) {
            sc_box *bounds = &variables[i]->bounds;

            bounds->lower[bounds->ndims - back] = lower;
            bounds->upper[bounds->ndims - back] = upper;
        }
    }
}

/* A file has one grid mapping. */
static void share_map(const export_job *jobs, size_t count, selection **on_map)
{
    sc_context *ctx = main_context();
    sc_georeference georeference = {0};
    size_t found = 0;

    for (const export_job *job = jobs; job < jobs + count; job++) {
        if (sc_georeference_combine(ctx, &georeference, &job->tiles->headers.spec) != SC_OK)
            fail("the variables lie on different grids: %s\nExport those of one grid at a time.",
                 ctx->error.message);
        if (job->tiles->georeference.present)
            on_map[found++] = job->tiles;
    }
    share_bounds(on_map, found, 2);
}

netcdf_axis *netcdf_axes_create(export_job *jobs, size_t count, GDALGroupH group,
                                netcdf_shape *shapes)
{
    selection **alike = allocate(count, sizeof(selection *));
    size_t *members = allocate(count, sizeof *members);
    netcdf_axis *axes = NULL;

    share_map(jobs, count, alike);
    for (size_t first = 0; first < count; first++) {
        size_t found = 0;

        if (shapes[first].dimensions[0] != NULL)
            continue;
        for (size_t i = first; i < count; i++) {
            if (i == first || (shapes[i].dimensions[0] == NULL &&
                               coordinates_agree(jobs[first].tiles, jobs[i].tiles))) {
                members[found] = i;
                alike[found++] = jobs[i].tiles;
            }
        }
        share_bounds(alike, found, alike[0]->bounds.ndims);

        netcdf_shape shape = create_shape(&jobs[first], alike, found, group, &axes);
        for (size_t i = 0; i < found; i++)
            shapes[members[i]] = shape;
    }
    free(alike);
    free(members);
    return axes;
}

void netcdf_axes_finish(const export_job *job, netcdf_axis *axes)
{
    for (netcdf_axis *axis = axes; axis != NULL; axis = axis->next) {
        if (axis->variable != NULL) {
            netcdf_set_attributes(job, axis->variable, &axis->attributes);
            GDALMDArrayRelease(axis->variable);
        }
        GDALDimensionRelease(axis->dimension);
    }
}
