/* Describes a raster from its tiles' headers and the two tables beside it. */
#include "client/session.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "core/base/scanner.h"
#include "core/ops/text/cf_time.h"
#include "core/ops/text/number.h"

enum {
    /* Blocks are as large as tiles are, between these. */
    SHORTEST_BLOCK = 64,
    LONGEST_BLOCK = 1024,
    USUAL_BLOCK = 512,
    SMALLEST_OVERVIEW = 256, /* the first that is no larger is the last */
    MOST_CLASSES = 256,
};

/* One of the axes before the last two. The lists have text or NULL for each index of the bounds. */
typedef struct leading_axis {
    const char *name, *units, *calendar;
    const char **numbers, **times;
} leading_axis;

static void *allocate(session *self, size_t count, size_t size)
{
    return sc_allocate_zeroed(self->db.ctx, count * size);
}

/* Adds to a list that ends with NULL. */
static void add_text(session *self, char ***list, char *text)
{
    size_t count = 0;

    while (*list != NULL && (*list)[count] != NULL)
        count++;

    char **longer = allocate(self, count + 2, sizeof text);
    for (size_t i = 0; i < count; i++)
        longer[i] = (*list)[i];
    longer[count] = text;
    sc_release(self->db.ctx, *list);
    *list = longer;
}

/* Size and place */

static int block_length(const session *self, int axis)
{
    int64_t length = sc_box_extent(&self->tiles.largest_tile, axis);

    if (length < SHORTEST_BLOCK || length > LONGEST_BLOCK)
        length = USUAL_BLOCK;
    return (int)SC_MIN(length, sc_box_extent(&self->tiles.spec.bounds, axis));
}

static void describe_size(session *self)
{
    const sc_box *bounds = &self->tiles.spec.bounds;
    const char *table = self->relation.name.shown;
    raster *shown = &self->shown;
    int rows = bounds->ndims - 2, columns = rows + 1;

    if (rows < 0)
        client_fail(&self->db, "the tiles of \"%s\" have one axis, and a raster needs two", table);
    if (SC_MAX(sc_box_extent(bounds, rows), sc_box_extent(bounds, columns)) > INT32_MAX)
        client_fail(&self->db, "\"%s\" has more than %d rows or columns", table, INT32_MAX);
    self->leading = *bounds;
    self->leading.ndims = rows;

    uint64_t planes = rows > 0 ? sc_box_cells(&self->leading) : 1;
    if (planes > (uint64_t)self->host.most_planes / self->tiles.band_count)
        client_fail(&self->db,
                    "\"%s\" would have more than %d bands\n"
                    "Choose one file with source=, or raise GDAL_MAX_BAND_COUNT.",
                    table, self->host.most_planes);

    shown->plane_count = (int)(planes * self->tiles.band_count);
    shown->height = (int)sc_box_extent(bounds, rows);
    shown->width = (int)sc_box_extent(bounds, columns);
    shown->block_height = block_length(self, rows);
    shown->block_width = block_length(self, columns);
    while (raster_reduced_size(SC_MAX(shown->width, shown->height), 1 << shown->overview_count) >
           SMALLEST_OVERVIEW)
        shown->overview_count++;
}

static void describe_place(session *self)
{
    const sc_spec *spec = &self->tiles.spec;
    raster *shown = &self->shown;
    client *db = &self->db;

    shown->has_transform = spec->georeference.present;
    shown->srid = spec->georeference.srid;
    if (shown->has_transform)
        catalog_transform(&spec->georeference, &spec->bounds, shown->transform);
    if (self->sources.present) {
        const PGresult *rows = client_sources_systems(&self->sources, shown->srid);

        for (int row = 0; row < PQntuples(rows); row++)
            add_text(self, &shown->source_systems, client_field(db, rows, row, 0));
    }

    const PGresult *row = shown->srid != 0 ? client_spatial_ref_sys(db, shown->srid, true) : NULL;
    if (row != NULL) {
        shown->srid_wkt = client_field(db, row, 0, 0);
        shown->srid_proj4 = client_field(db, row, 0, 1);
    }
}

/* Bands */

raster_statistics session_statistics(const catalog_band *band, const value_summary *values)
{
    const sc_cell_format *format = &band->format;
    double ends[] = {catalog_stored(format, values->min), catalog_stored(format, values->max)};

    if (band->overlaps || !isfinite(values->min + values->max + values->mean + values->m2))
        return (raster_statistics){0};
    return (raster_statistics){values->count, fmin(ends[0], ends[1]), fmax(ends[0], ends[1]),
                               (values->mean - format->offset) / format->scale,
                               sqrt(values->m2 / values->count) / fabs(format->scale)};
}

/* Many class maps do not say that they are. So a few whole numbers count, unless they are light. */
static bool has_classes(const catalog_band *band, const raster_band *shown,
                        const attribute_list *attributes)
{
    const char *colour = shown->colour_name != NULL ? shown->colour_name : "";

    if (shown->palette_size > 0 || shown->categories != NULL ||
        attribute_list_find(attributes, "flag_meanings") != NULL)
        return true;
    return sc_format_is_whole(&band->format) &&
           band->values.max - band->values.min < MOST_CLASSES &&
           !sc_is_one_of(colour, strlen(colour), "red green blue");
}

static raster_band *describe_band(session *self, size_t place, const char *units)
{
    const catalog_band *band = &self->tiles.bands[place];
    attribute_list attributes = client_band_attributes(&self->sources, band->number);
    const attribute *categories = attribute_list_find(&attributes, CATEGORIES_ATTRIBUTE);
    raster_band *shown = allocate(self, 1, sizeof *shown);

    *shown =
        (raster_band){band->format.scale, band->format.offset,
                      units != NULL ? units : attribute_list_text(&attributes, UNITS_ATTRIBUTE),
                      .metadata = attribute_list_metadata(&self->db, &attributes)};
    if (categories != NULL) {
        shown->categories = allocate(self, categories->count + 1, sizeof(char *));
        memcpy(shown->categories, categories->values, categories->count * sizeof(char *));
    }
    if (session_planes_per_band(self) == 1) {
        shown->colour_name = attribute_list_text(&attributes, COLOUR_ATTRIBUTE);
        shown->statistics = session_statistics(band, &band->values);
    }
    shown->palette_size =
        client_colour_table(&self->sources, client_palette(&self->sources, band->number),
                            &band->format, &shown->palette);
    self->has_classes[place] = has_classes(band, shown, &attributes);
    return shown;
}

/* Planes */

static void take_own_coordinates(session *self, int number, leading_axis *result)
{
    const sc_axis *axis = &self->tiles.spec.axes[number];
    char text[SC_MAX_UNITS_BYTES + 1];
    client *db = &self->db;
    sc_moment when;
    double value;

    result->name = axis->name;
    result->units = client_text(db, "%s", sc_axis_units(axis, text));
    result->calendar = axis->kind == SC_AXIS_TIMES ? sc_calendar_name(axis->calendar) : NULL;
    for (int64_t i = 0; i < sc_box_extent(&self->leading, number); i++) {
        if (sc_axis_number(axis, self->leading.lower[number] + i, &value))
            result->numbers[i] = client_text(db, "%s", sc_double_text(value, text));
        if (sc_axis_moment(axis, self->leading.lower[number] + i, &when))
            result->times[i] = client_text(db, "%s", sc_moment_text(&when, text));
    }
}

/* Tiles of version 0.1 have no coordinates of their own. Numbers need units that all agree on. */
static void take_noted_coordinates(session *self, int number, leading_axis *result)
{
    const client_sources *sources = &self->sources;
    int64_t first = self->leading.lower[number];
    client *db = &self->db;

    result->name = client_sources_axis_name(sources, self->tiles.spec.bounds.ndims, number);
    if (result->name == NULL || !client_table_has_axes(db, sources->table))
        return;
    result->units =
        client_sources_agreed(sources, client_text(db, "coalesce(axis_units[%d], '')", number + 1));

    const char *calendar = client_sources_agreed(sources, "calendar");
    const PGresult *rows = client_rows(
        db,
        client_text(db,
                    "SELECT index::int8, CASE WHEN min(value) = max(value) THEN min(value) END, "
                    "CASE WHEN min(time) = max(time) "
                    "     THEN to_char(min(time) AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS') END "
                    "FROM %s WHERE source = ANY ($1) AND name = $2 AND axis = %d "
                    "AND index BETWEEN %" PRId64 " AND %" PRId64 " GROUP BY index",
                    sources->table->axes, number + 1, first, self->leading.upper[number]),
        WITH(sources->names, result->name));
    for (int row = 0; row < PQntuples(rows); row++) {
        int64_t i = strtoll(PQgetvalue(rows, row, 0), NULL, 10) - first;

        result->numbers[i] = result->units != NULL ? client_field(db, rows, row, 1) : NULL;
        result->times[i] = client_field(db, rows, row, 2);
    }
    if (result->units != NULL && sc_cf_is_time(result->units))
        result->calendar = calendar;
}

static leading_axis describe_axis(session *self, int number)
{
    const sc_axis *axis = &self->tiles.spec.axes[number];
    size_t length = (size_t)sc_box_extent(&self->leading, number);
    leading_axis result = {.numbers = allocate(self, length, sizeof(char *)),
                           .times = allocate(self, length, sizeof(char *))};

    if (axis->kind != SC_AXIS_PLAIN)
        take_own_coordinates(self, number, &result);
    else
        take_noted_coordinates(self, number, &result);
    if (result.name == NULL || *result.name == '\0' || strpbrk(result.name, ":=,{}") != NULL)
        result.name = client_text(&self->db, "axis_%d", number + 1);
    return result;
}

/* "{1,2,3}", or NULL if an index has no number. */
static char *list_numbers(session *self, const leading_axis *axis, size_t length)
{
    size_t size = sizeof "}";

    for (size_t i = 0; i < length; i++) {
        if (axis->numbers[i] == NULL)
            return NULL;
        size += 1 + strlen(axis->numbers[i]);
    }

    char *list = allocate(self, size, 1), *end = list;
    for (size_t i = 0; i < length; i++)
        end = stpcpy(stpcpy(end, i == 0 ? "{" : ","), axis->numbers[i]);
    *end = '}';
    return list;
}

/* As GDAL's NetCDF driver has it. That driver and rioxarray make the bands a cube again by it. */
static void describe_dimensions(session *self, const leading_axis *axes)
{
    enum {
        NC_DOUBLE = 6
    };
    char ***metadata = &self->shown.metadata, *names = NULL;
    bool is_complete = self->tiles.band_count == 1 && self->leading.ndims > 0;
    client *db = &self->db;

    for (int number = 0; number < self->leading.ndims; number++) {
        const leading_axis *axis = &axes[number];
        size_t length = (size_t)sc_box_extent(&self->leading, number);
        const char *name = axis->name, *numbers = list_numbers(self, axis, length);

        client_append(db, &names, ",", name);
        is_complete &= numbers != NULL;
        if (numbers != NULL) {
            add_text(self, metadata,
                     client_text(db, "NETCDF_DIM_%s_DEF={%zu,%d}", name, length, NC_DOUBLE));
            add_text(self, metadata, client_text(db, "NETCDF_DIM_%s_VALUES=%s", name, numbers));
        }
        if (axis->units != NULL && *axis->units != '\0')
            add_text(self, metadata, client_text(db, "%s#units=%s", name, axis->units));
        if (axis->calendar != NULL)
            add_text(self, metadata, client_text(db, "%s#calendar=%s", name, axis->calendar));
    }
    if (is_complete)
        add_text(self, metadata, client_text(db, "NETCDF_DIM_EXTRA={%s}", names));
}

/* Its name is `band_name`, if there is one, and then as in "time=2020-01-31 00:00:00". */
static raster_plane describe_plane(session *self, int plane, const leading_axis *axes,
                                   const char *band_name)
{
    sc_box box = session_plane_box(self, plane);
    raster_plane result = {0};
    client *db = &self->db;
    char *name = band_name != NULL ? client_text(db, "%s", band_name) : NULL;

    for (int number = 0; number < self->leading.ndims; number++) {
        const leading_axis *axis = &axes[number];
        int64_t i = box.lower[number] - self->leading.lower[number];
        const char *label = axis->times[i] != NULL ? axis->times[i] : axis->numbers[i];

        if (label == NULL) {
            client_append(db, &name, " ",
                          client_text(db, "%s[%" PRId64 "]", axis->name, box.lower[number]));
            continue;
        }

        char *item = client_text(db, "%s=%s", axis->name, label);
        client_append(db, &name, " ", item);
        add_text(self, &result.metadata, item);
        if (axis->numbers[i] != NULL)
            add_text(self, &result.metadata,
                     client_text(db, "NETCDF_DIM_%s=%s", axis->name, axis->numbers[i]));
    }
    result.name = name;
    return result;
}

void session_describe(session *self)
{
    leading_axis axes[SC_MAX_DIMS] = {0};

    describe_size(self);
    describe_place(self);
    client_sources_load_attributes(&self->sources, &self->tiles.spec.bounds);

    attribute_list of_file = client_file_attributes(&self->sources);
    self->shown.metadata = attribute_list_metadata(&self->db, &of_file);
    for (int number = 0; number < self->leading.ndims; number++)
        axes[number] = describe_axis(self, number);
    describe_dimensions(self, axes);

    const char *units = client_sources_agreed(&self->sources, "units");
    raster_plane *planes = allocate(self, (size_t)self->shown.plane_count, sizeof *planes);
    self->shown.planes = planes;
    self->has_classes = allocate(self, self->tiles.band_count, sizeof(bool));
    for (size_t place = 0, plane = 0; place < self->tiles.band_count; place++) {
        const raster_band *band = describe_band(self, place, units);
        const char *name =
            self->leading.ndims == 0 || self->tiles.band_count > 1
                ? client_sources_band_name(&self->sources, self->tiles.bands[place].number)
                : NULL;

        for (int i = 0; i < session_planes_per_band(self); i++, plane++) {
            planes[plane] = describe_plane(self, (int)plane, axes, name);
            planes[plane].band = band;
        }
    }
}
