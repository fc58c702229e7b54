/* Has the server compare the sources' rows, and take their JSON apart. */
#include "client/sources.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* "file", "variable", "band 2" or "axis time". */
typedef struct attribute_owner {
    const char *name;
    attribute_list list;
} attribute_owner;

enum {
    OWNER,
    NAME,
    TYPE,
    COUNT,
    VALUE
};

client_sources client_sources_open(client *db, const client_table *table, const char *variable,
                                   const char *names)
{
    return (client_sources){db, table, variable, names,
                            .present = table != NULL && client_table_has_sources(db, table)};
}

char *client_sources_agreed(const client_sources *self, const char *expression)
{
    if (!self->present)
        return NULL;
    return client_value(self->db,
                        client_text(self->db,
                                    "SELECT min(%s) FROM " SELECTED_SOURCES
                                    " HAVING count(DISTINCT %s) = 1",
                                    expression, self->table->sources, expression),
                        SOURCES_VALUES(self));
}

char *client_sources_band_name(const client_sources *self, int64_t band)
{
    return client_sources_agreed(self, client_text(self->db, "band_names[%" PRId64 "]", band));
}

char *client_sources_axis_name(const client_sources *self, int ndims, int axis)
{
    return client_sources_agreed(
        self,
        client_text(self->db, "CASE WHEN cardinality(axis_names) = %d THEN axis_names[%d] END",
                    ndims, axis + 1));
}

/* Reference systems */

const PGresult *client_sources_systems(const client_sources *self, int32_t srid)
{
    return client_rows(self->db,
                       client_text(self->db,
                                   "SELECT DISTINCT wkt FROM " SELECTED_SOURCES
                                   " AND srid = %d AND wkt IS NOT NULL ORDER BY 1",
                                   self->table->sources, srid),
                       SOURCES_VALUES(self));
}

const PGresult *client_spatial_ref_sys(client *db, int32_t srid, bool unless_epsg)
{
    const char *table = client_value(
        db,
        "SELECT name FROM pg_extension, concat(extnamespace::regnamespace, '.spatial_ref_sys') "
        "name "
        "WHERE CASE WHEN extname = 'postgis' AND has_schema_privilege(extnamespace, 'USAGE') "
        "THEN has_table_privilege(name, 'SELECT') END",
        NO_VALUES);

    if (table == NULL)
        return NULL;

    const PGresult *rows = client_rows(
        db,
        client_text(db, "SELECT srtext, proj4text FROM %s WHERE srid = %d%s", table, srid,
                    unless_epsg ? " AND (auth_name, auth_srid) IS DISTINCT FROM ('EPSG', srid)"
                                : ""),
        NO_VALUES);
    return PQntuples(rows) > 0 ? rows : NULL;
}

/* Attributes */

/* A row for each value of each attribute. A number that a user has added has no type. */
static const PGresult *fetch_values(const client_sources *self)
{
    return client_rows(
        self->db,
        client_text(
            self->db,
            "WITH noted AS (SELECT attributes FROM " SELECTED_SOURCES
            "               AND jsonb_typeof(attributes) = 'object') "
            "SELECT owner, name, coalesce(type, CASE WHEN bool_and(jsonb_typeof(item) = 'number') "
            "                                        OVER one THEN 'float64' END), "
            "       count(*) OVER one, item #>> '{}' "
            "FROM (SELECT owner, name, value, min(items -> '_types' ->> name) AS type "
            "      FROM noted, jsonb_each(attributes) o (owner, items), "
            "           jsonb_each(CASE jsonb_typeof(items) WHEN 'object' THEN items END) "
            "           a (name, value) "
            "      WHERE name <> '_types' GROUP BY 1, 2, 3 "
            "      HAVING count(*) = (SELECT count(*) FROM noted)) shared, "
            "     jsonb_array_elements(CASE jsonb_typeof(value) WHEN 'array' THEN value "
            "                          ELSE jsonb_build_array(value) END) "
            "     WITH ORDINALITY e (item, place) "
            "WHERE item <> 'null' WINDOW one AS (PARTITION BY owner, name) "
            "ORDER BY owner, name, place",
            self->table->sources),
        SOURCES_VALUES(self));
}

/* Numbers that a user has changed may no longer fit their type, and then count as text. */
static attribute read_attribute(const client *db, const PGresult *rows, int first)
{
    const char *type = PQgetvalue(rows, first, TYPE);
    attribute item = {.name = client_field(db, rows, first, NAME),
                      .count = strtoul(PQgetvalue(rows, first, COUNT), NULL, 10)};

    item.values = sc_allocate(db->ctx, item.count * sizeof *item.values);
    for (size_t i = 0; i < item.count; i++)
        item.values[i] = client_field(db, rows, first + (int)i, VALUE);
    item.is_numeric =
        sc_type_from_name(type, strlen(type), &item.type) && attribute_fits(&item, item.type);
    return item;
}

/* ACDD's attributes for the extent in space and time are false of a part, or of more. */
static bool states_extent(const char *name)
{
    return strstr(name, "time_coverage_") == name || strstr(name, "geospatial_") == name;
}

/* The bounds that the sources with attributes have together; no axes if there are none. */
static sc_box fetch_bounds(const client_sources *self)
{
    client *db = self->db;
    const PGresult *rows = client_rows(db,
                                       client_text(db,
                                                   "SELECT bounds FROM " SELECTED_SOURCES
                                                   " AND attributes IS NOT NULL "
                                                   "AND bounds IS NOT NULL",
                                                   self->table->sources),
                                       SOURCES_VALUES(self));
    sc_box all = {0};

    for (int row = 0; row < PQntuples(rows); row++) {
        sc_box bounds = client_box(db, rows, row, 0);

        if (row == 0 || bounds.ndims != all.ndims)
            all = bounds;
        sc_box_include(&all, &bounds);
    }
    return all;
}

static void add_attribute(client_sources *self, const char *owner, attribute item)
{
    sc_context *ctx = self->db->ctx;

    if (self->count == 0 || strcmp(self->owners[self->count - 1].name, owner) != 0) {
        self->owners =
            sc_reserve(ctx, self->owners, &self->capacity, self->count + 1, sizeof *self->owners);
        self->owners[self->count++] = (attribute_owner){.name = client_text(self->db, "%s", owner)};
    }

    attribute_list *list = &self->owners[self->count - 1].list;
    list->items = sc_reserve(ctx, list->items, &list->capacity, list->count + 1, sizeof item);
    list->items[list->count++] = item;
}

bool client_sources_load_attributes(client_sources *self, const sc_box *bounds)
{
    self->count = 0;
    self->has_attributes =
        self->present && client_table_has_attributes(self->db, self->table, "SELECT");
    if (!self->has_attributes)
        return false;

    sc_box all = fetch_bounds(self);
    bool is_whole = all.ndims == bounds->ndims && sc_box_equal(&all, bounds);
    const PGresult *rows = fetch_values(self);
    for (int row = 0; row < PQntuples(rows);) {
        attribute item = read_attribute(self->db, rows, row);

        if (is_whole || !states_extent(item.name))
            add_attribute(self, PQgetvalue(rows, row, OWNER), item);
        row += (int)item.count;
    }
    return all.ndims > 0;
}

static attribute_list find_list(const client_sources *self, const char *owner)
{
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->owners[i].name, owner) == 0)
            return self->owners[i].list;
    }
    return (attribute_list){0};
}

attribute_list client_file_attributes(const client_sources *self)
{
    return find_list(self, "file");
}

attribute_list client_band_attributes(const client_sources *self, int64_t band)
{
    attribute_list own = find_list(self, client_text(self->db, "band %" PRId64, band));

    return own.count > 0 ? own : find_list(self, "variable");
}

attribute_list client_axis_attributes(const client_sources *self, const char *name)
{
    return find_list(self, client_text(self->db, "axis %s", name));
}

/* Palettes */

const sc_colormap *client_palette_parse(const client_sources *self, const char *text)
{
    sc_context *ctx = self->db->ctx;
    const sc_colormap *colormap;

    if (sc_colormap_parse(ctx, text, &colormap) != SC_OK)
        client_fail(self->db, "the palette in %s: %s%s%s", self->table->sources, ctx->error.message,
                    *ctx->error.hint != '\0' ? "\n" : "", ctx->error.hint);
    return colormap;
}

static bool is_part_of(sc_class_list part, sc_class_list whole)
{
    for (const sc_class *item = part.items; item < part.items + part.count; item++) {
        const sc_class *found = sc_class_find(&whole, item->value);

        if (found == NULL || memcmp(found->rgba, item->rgba, sizeof item->rgba) != 0)
            return false;
    }
    return part.count > 0;
}

/* Files of one map may have palettes of several lengths, and the longest then serves all. */
static const char *fetch_first_palette(const client_sources *self)
{
    client *db = self->db;
    const PGresult *rows =
        client_rows(db,
                    client_text(db,
                                "SELECT palette FROM " SELECTED_SOURCES " AND palette IS NOT NULL "
                                "GROUP BY 1 ORDER BY length(palette) DESC",
                                self->table->sources),
                    SOURCES_VALUES(self));
    const char *longest = PQntuples(rows) > 0 ? client_field(db, rows, 0, 0) : NULL;

    for (int row = 1; row < PQntuples(rows); row++) {
        if (!is_part_of(sc_colormap_classes(client_palette_parse(self, PQgetvalue(rows, row, 0))),
                        sc_colormap_classes(client_palette_parse(self, longest)))) {
            client_warn(db,
                        "the sources give a class different colours, so no palette is used\n"
                        "Choose one source, or give them one palette in %s.",
                        self->table->sources);
            return NULL;
        }
    }
    return longest;
}

const char *client_palette(const client_sources *self, int64_t band)
{
    attribute_list list = client_band_attributes(self, band);

    if (band == 1 && self->has_attributes)
        return fetch_first_palette(self);
    return attribute_list_text(&list, PALETTE_ATTRIBUTE);
}

size_t client_colour_table(const client_sources *self, const char *palette,
                           const sc_cell_format *format, const raster_colour **table)
{
    sc_class_list classes = palette != NULL
                                ? sc_colormap_classes(client_palette_parse(self, palette))
                                : (sc_class_list){0};
    raster_colour *colours = sc_allocate(self->db->ctx, classes.count * sizeof *colours);
    size_t count = 0;

    for (size_t i = 0; i < classes.count; i++) {
        const sc_class *item = &classes.items[i];
        double stored = rint((item->value - format->offset) / format->scale);

        if (stored >= 0 && stored <= (format->type == SC_UINT8 ? UINT8_MAX : UINT16_MAX)) {
            colours[count].index = (int)stored;
            memcpy(colours[count++].rgba, item->rgba, sizeof item->rgba);
        }
    }
    *table = colours;
    return count;
}
