/* Compares the attributes that the GRIB reader gives a variable. */
#include "cli/import/grib_keys.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* GRIB 1 and 2 describe one level in different ways, so those keys count within an edition. */
static const struct {
    const char *name, *meaning, *if_absent;
    bool by_edition;
} keys[] = {
    {"GRIB_stepType", "kind of step", "none", false},
    {"GRIB_product", "product", "none", false},
    {"GRIB_number", "member", "0", false},
    {"GRIB_typeOfLevel", "kind of level", "none", true},
    {"GRIB_level", "level", "several", true},
};

typedef struct keyed_file {
    const char *path;
    const char *edition; /* NULL unless the file is GRIB */
    const char *values[SC_LENGTH(keys)];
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
    keyed_file file = {path, .edition = attribute_list_text(attributes, "GRIB_edition")};

    for (size_t i = 0; i < SC_LENGTH(keys) && file.edition != NULL; i++) {
        const char *value = join_values(attribute_list_find(attributes, keys[i].name));

        file.values[i] = value != NULL ? value : keys[i].if_absent;
    }
    return file;
}

static keyed_file fetch_keys(const table_name *table, const stored_source *item)
{
    PGresult *rows =
        database_rows(text_format("SELECT key, coalesce(value ->> 0, value #>> '{}'), value ->> 1, "
                                  "       jsonb_typeof(value) <> 'string' "
                                  "FROM %s, jsonb_each(attributes::jsonb -> 'variable') "
                                  "WHERE %s AND starts_with(key, 'GRIB_') AND value <> 'null'",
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

static void require_same(const keyed_file *file, const keyed_file *other, const char *variable)
{
    for (size_t i = 0; i < SC_LENGTH(keys); i++) {
        if (!text_equal(file->values[i], other->values[i]) &&
            (!keys[i].by_edition || text_equal(file->edition, other->edition)))
            fail(
                "the %s of %s is %s in %s, but %s in %s\n"
                "Join the files with cat, and it becomes an axis or a part of the variable's name.",
                keys[i].meaning, variable, file->values[i], file->path, other->values[i],
                other->path);
    }
}

void grib_keys_require_same(const plan *raster, const inventory *stored)
{
    keyed_file first = {0};

    for (int i = 0; i < raster->count; i++) {
        const source *from = &raster->files[i].source;
        keyed_file file = read_keys(from->path, &from->bands[0].attributes);

        if (file.edition == NULL)
            continue;
        if (first.edition == NULL)
            first = find_stored_keys(raster, stored);
        if (first.edition == NULL)
            first = file;
        require_same(&file, &first, from->variable);
    }
}
