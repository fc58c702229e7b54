/* Compares the attributes of a variable in its files and in T_sources. */
#include "cli/import/placement.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

typedef enum key_origin {
    GRIB_KEY,
    GRIB_EDITION_KEY, /* GRIB 1 and 2 describe one level in different ways */
    SCALAR_COORDINATE,
} key_origin;

static const struct {
    const char *name, *meaning, *if_absent;
    key_origin origin;
} keys[] = {
    {"GRIB_stepType", "kind of step", "none", GRIB_KEY},
    {"GRIB_product", "product", "none", GRIB_KEY},
    {"GRIB_number", "member", "0", GRIB_KEY},
    {"GRIB_typeOfLevel", "kind of level", "none", GRIB_EDITION_KEY},
    {"GRIB_level", "level", "several", GRIB_EDITION_KEY},
    {LEVEL_ATTRIBUTE, "level", NULL, SCALAR_COORDINATE},
    {MEMBER_ATTRIBUTE, "member", NULL, SCALAR_COORDINATE},
};

typedef struct keyed_file {
    const char *path;                    /* NULL if the file has none of the keys */
    const char *edition;                 /* NULL unless it is GRIB */
    const char *values[SC_LENGTH(keys)]; /* NULL where it does not say */
} keyed_file;

/* Numbers are written anew, since JSON may spell them differently. */
static const char *join_values(const attribute *item)
{
    char *text = NULL;

    for (size_t i = 0; item != NULL && i < item->count; i++)
        text_append(&text, " to ",
                    item->is_numeric ? text_format("%g", strtod(item->values[i], NULL))
                                     : item->values[i]);
    return text;
}

static keyed_file read_keys(const char *path, const attribute_list *attributes)
{
    keyed_file file = {.edition = attribute_list_text(attributes, "GRIB_edition")};

    for (size_t i = 0; i < SC_LENGTH(keys); i++) {
        file.values[i] = join_values(attribute_list_find(attributes, keys[i].name));
        if (file.values[i] == NULL && file.edition != NULL)
            file.values[i] = keys[i].if_absent;
        if (file.values[i] != NULL)
            file.path = path;
    }
    return file;
}

static keyed_file fetch_keys(const table_name *table, const stored_source *item)
{
    PGresult *rows =
        database_rows(text_format("SELECT key, coalesce(value ->> 0, value #>> '{}'), value ->> 1, "
                                  "       jsonb_typeof(value) <> 'string' "
                                  "FROM %s, jsonb_each(attributes::jsonb -> 'variable') "
                                  "WHERE %s AND coalesce(value ->> 0, value #>> '{}') IS NOT NULL",
                                  table->sources, rows_of_source(item->path, item->variable)),
                      NO_VALUES);
    attribute_list attributes = {0};

    for (int row = 0; row < PQntuples(rows); row++) {
        const char **values = allocate(2, sizeof *values);

        values[0] = database_field(rows, row, 1);
        values[1] = database_field(rows, row, 2);
        attribute_list_put(&attributes,
                           (attribute){database_field(rows, row, 0), values,
                                       values[1] != NULL ? 2 : 1,
                                       .is_numeric = text_equal(PQgetvalue(rows, row, 3), "t")});
    }
    PQclear(rows);
    return read_keys(item->path, &attributes);
}

static bool has_path(const plan *raster, const char *path)
{
    for (int i = 0; i < raster->count; i++) {
        if (text_equal(raster->files[i].source.path, path))
            return true;
    }
    return false;
}

/* Each import keeps a variable's sources alike, so one that is not loaded again speaks for all. */
static keyed_file find_stored_keys(const plan *raster, const inventory *stored)
{
    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        if (item->had_tiles && text_equal(item->variable, raster->files[0].source.variable) &&
            !has_path(raster, item->path))
            return table_has_attributes(stored->table, "SELECT") ? fetch_keys(stored->table, item)
                                                                 : (keyed_file){0};
    }
    return (keyed_file){0};
}

static void require_same(const keyed_file *file, const keyed_file *other, const source *from)
{
    for (size_t i = 0; i < SC_LENGTH(keys); i++) {
        if (file->values[i] == NULL || other->values[i] == NULL ||
            text_equal(file->values[i], other->values[i]) ||
            (keys[i].origin == GRIB_EDITION_KEY && !text_equal(file->edition, other->edition)))
            continue;
        fail("the %s of %s is %s in %s, but %s in %s\n%s", keys[i].meaning, from->variable,
             file->values[i], file->path, other->values[i], other->path,
             text_equal(from->format_name, "GRIB")
                 ? "Join the files with cat, and it becomes an axis or a part of the name."
                 : "Give each a table of its own, or a position with --origin.");
    }
}

/* A stack of files without dates may well be one of levels or members. */
static bool must_agree(const placed_file *file, placement how)
{
    return file->source.variable != NULL &&
           (how == PLACE_MOSAIC ||
            (how == PLACE_STACK && (file->source.axes[file->stack_axis].times != NULL ||
                                    file->source.date.times != NULL)));
}

void field_keys_require_same(const plan *raster, const inventory *stored)
{
    keyed_file first = {0};

    for (int i = 0; i < raster->count; i++) {
        const source *from = &raster->files[i].source;
        keyed_file file = read_keys(from->path, &from->bands[0].attributes);

        if (file.path == NULL || !must_agree(&raster->files[i], stored->placement))
            continue;
        if (first.path == NULL)
            first = find_stored_keys(raster, stored);
        if (first.path == NULL)
            first = file;
        require_same(&file, &first, from);
    }
}
