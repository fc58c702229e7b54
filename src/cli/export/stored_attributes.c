/* Has the server take the sources' JSON apart, and keeps what they agree on. */
#include "cli/export/stored_attributes.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/gdal_calls.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

#define SELECTED_SOURCES "%s WHERE source = ANY ($1) AND variable IS NOT DISTINCT FROM $2"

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

/* A row for each value of each attribute. A number that a user has added has no type. */
static PGresult *fetch_values(const selection *tiles)
{
    return database_rows(
        text_format(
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
            tiles->table->sources),
        WITH(tiles->sources, tiles->variable));
}

/* Numbers that a user has changed may no longer fit their type, and then count as text. */
static attribute read_attribute(const PGresult *rows, int first)
{
    const char *type = PQgetvalue(rows, first, TYPE);
    attribute item = {.name = database_field(rows, first, NAME),
                      .count = strtoul(PQgetvalue(rows, first, COUNT), NULL, 10)};

    item.values = allocate(item.count, sizeof *item.values);
    for (size_t i = 0; i < item.count; i++)
        item.values[i] = database_field(rows, first + (int)i, VALUE);
    item.is_numeric =
        sc_type_from_name(type, strlen(type), &item.type) && attribute_fits(&item, item.type);
    return item;
}

/* ACDD's attributes for the extent in space and time are false of a part, or of more. */
static bool states_extent(const char *name)
{
    return STARTS_WITH(name, "time_coverage_") || STARTS_WITH(name, "geospatial_");
}

/* Sets `known`, and tells whether the selection has the bounds of the sources that are known. */
static bool covers_sources(stored_attributes *self)
{
    const selection *tiles = self->tiles;
    PGresult *rows = database_rows(text_format("SELECT bounds FROM " SELECTED_SOURCES
                                               " AND attributes IS NOT NULL AND bounds IS NOT NULL",
                                               tiles->table->sources),
                                   WITH(tiles->sources, tiles->variable));
    sc_box all = {0};

    self->known = PQntuples(rows) > 0;
    for (int row = 0; row < PQntuples(rows); row++) {
        sc_box bounds = database_box(rows, row, 0);

        if (row == 0 || bounds.ndims != all.ndims)
            all = bounds;
        sc_box_include(&all, &bounds);
    }
    PQclear(rows);
    return all.ndims == tiles->bounds.ndims && sc_box_equal(&all, &tiles->bounds);
}

static bool has_columns(const selection *tiles)
{
    return tiles->table != NULL && table_has_sources(tiles->table) &&
           table_has_attributes(tiles->table, "SELECT");
}

stored_attributes stored_attributes_fetch(const selection *tiles)
{
    stored_attributes self = {.tiles = tiles};

    if (!has_columns(tiles))
        return self;

    bool is_whole = covers_sources(&self);
    PGresult *rows = fetch_values(tiles);
    for (int row = 0; row < PQntuples(rows);) {
        const char *owner = PQgetvalue(rows, row, OWNER);
        attribute item = read_attribute(rows, row);

        if (self.count == 0 || !text_equal(self.owners[self.count - 1].name, owner)) {
            self.owners = sc_reserve(main_context(), self.owners, &self.capacity, self.count + 1,
                                     sizeof *self.owners);
            self.owners[self.count++] = (attribute_owner){.name = text_format("%s", owner)};
        }
        if (is_whole || !states_extent(item.name))
            attribute_list_put(&self.owners[self.count - 1].list, item);
        row += (int)item.count;
    }
    PQclear(rows);
    return self;
}

static attribute_list find_list(const stored_attributes *self, const char *owner)
{
    attribute_list copy = {0};

    for (const attribute_owner *next = self->owners; next < self->owners + self->count; next++) {
        for (size_t i = 0; text_equal(next->name, owner) && i < next->list.count; i++)
            attribute_list_put(&copy, next->list.items[i]);
    }
    return copy;
}

attribute_list stored_attributes_of_file(const stored_attributes *self)
{
    return find_list(self, "file");
}

attribute_list stored_attributes_of_band(const stored_attributes *self, const selected_band *band)
{
    attribute_list own = find_list(self, CPLSPrintf("band %" PRId64, band->number));

    return own.count > 0 ? own : find_list(self, "variable");
}

attribute_list stored_attributes_of_axis(const stored_attributes *self, const char *name)
{
    return find_list(self, text_format("axis %s", name));
}

const sc_colormap *stored_palette_parse(const stored_attributes *self, const char *text)
{
    const sc_colormap *colormap;

    require(main_context(), sc_colormap_parse(main_context(), text, &colormap),
            text_format("the palette in %s", self->tiles->table->sources));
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
static const char *fetch_first_palette(const stored_attributes *self)
{
    const selection *tiles = self->tiles;
    PGresult *rows = database_rows(text_format("SELECT palette FROM " SELECTED_SOURCES
                                               " AND palette IS NOT NULL "
                                               "GROUP BY 1 ORDER BY length(palette) DESC",
                                               tiles->table->sources),
                                   WITH(tiles->sources, tiles->variable));
    const char *longest = PQntuples(rows) > 0 ? database_field(rows, 0, 0) : NULL;

    for (int row = 1; row < PQntuples(rows) && longest != NULL; row++) {
        if (!is_part_of(sc_colormap_classes(stored_palette_parse(self, PQgetvalue(rows, row, 0))),
                        sc_colormap_classes(stored_palette_parse(self, longest)))) {
            warn("the sources give a class different colours, so no palette is used\n"
                 "Choose one with --source, or give them one palette in %s.",
                 tiles->table->sources);
            longest = NULL;
        }
    }
    PQclear(rows);
    return longest;
}

const char *stored_palette(const stored_attributes *self, const selected_band *band)
{
    attribute_list list = stored_attributes_of_band(self, band);

    if (band->number == 1 && has_columns(self->tiles))
        return fetch_first_palette(self);
    return attribute_list_text(&list, PALETTE_ATTRIBUTE);
}
