/* Sends a file's attributes to the server, which makes JSON of those that are worth keeping. */
#include "cli/import/metadata.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    OWNER,
    NAME,
    TYPE,
    VALUES,
    FIELDS
};

/* An array for each field, with an item for each attribute. */
typedef struct attribute_rows {
    name_list fields[FIELDS];
} attribute_rows;

/* T_sources has a column for the units. GDAL may name them as in "sst#units". */
static bool repeats_units(const attribute *item, const source *file)
{
    const char *hash = strrchr(item->name, '#');

    return file->units != NULL && text_equal(hash != NULL ? hash + 1 : item->name, "units");
}

static void add_rows(attribute_rows *rows, const char *owner, const attribute_list *list,
                     const source *file)
{
    for (size_t i = 0; i < list->count; i++) {
        const attribute *item = &list->items[i];
        bool has_column =
            list == &file->bands[0].attributes && text_equal(item->name, PALETTE_ATTRIBUTE);

        if (has_column || item->count == 0 || repeats_units(item, file))
            continue;
        name_list_add(&rows->fields[OWNER], owner);
        name_list_add(&rows->fields[NAME], item->name);
        name_list_add(&rows->fields[TYPE], item->is_numeric ? sc_type_name(item->type) : "");
        name_list_add(&rows->fields[VALUES], text_of_array(item->values, item->count));
    }
}

static attribute_rows gather_rows(const source *file)
{
    attribute_rows rows = {0};
    bool is_variable = file->variable != NULL && file->band_count == 1;

    add_rows(&rows, "file", &file->attributes, file);
    for (int band = 0; band < file->band_count; band++)
        add_rows(&rows, is_variable ? "variable" : text_format("band %d", band + 1),
                 &file->bands[band].attributes, file);
    for (int axis = 0; axis < file->shape.ndims; axis++) {
        if (file->axes[axis].name != NULL)
            add_rows(&rows, text_format("axis %s", file->axes[axis].name),
                     &file->axes[axis].attributes, file);
    }
    return rows;
}

/* NULL if the server cannot hold the text, as a database in LATIN1 cannot hold a dash. */
static char *try_json(const char *const *fields, const char **problem)
{
    const char *sql = database_sql("SELECT @extschema@.seacow_import_attributes("
                                   "$1::text[], $2::text[], $3::text[], $4::text[])");

    database_run("SAVEPOINT attributes", NO_VALUES);

    PGresult *result =
        PQexecParams(database_connection(), sql, FIELDS, NULL, fields, NULL, NULL, false);
    char *json = NULL;
    if (database_misfit(result) != NULL) {
        *problem = text_format("%s", database_misfit(result));
        database_run("ROLLBACK TO attributes", NO_VALUES);
    } else {
        json = database_field(database_check(result, PGRES_TUPLES_OK), 0, 0);
    }
    PQclear(result);
    database_run("RELEASE attributes", NO_VALUES);
    return json;
}

const char *attribute_columns_json(const source *file)
{
    attribute_rows rows = gather_rows(file);
    const char *fields[FIELDS], *problem = NULL;

    if (rows.fields[NAME].count == 0)
        return "{}";
    for (int field = 0; field < FIELDS; field++)
        fields[field] = text_of_array(rows.fields[field].items, rows.fields[field].count);

    const char *json = try_json(fields, &problem);
    if (json != NULL)
        return json;
    warn("the attributes of %s are kept in ASCII: %s", file->path, problem);
    for (int field = 0; field < FIELDS; field++)
        fields[field] = CPLForceToASCII(fields[field], -1, '_');
    json = try_json(fields, &problem);
    if (json == NULL)
        fail("could not store the attributes of %s: %s", file->path, problem);
    return json;
}

const char *attribute_columns_palette(const source *file)
{
    return attribute_list_text(&file->bands[0].attributes, PALETTE_ATTRIBUTE);
}

static const source *find_annotated(const plan *files)
{
    for (int i = 0; i < files->count; i++) {
        const source *file = &files->files[i].source;

        if (attribute_columns_palette(file) != NULL ||
            !text_equal(attribute_columns_json(file), "{}"))
            return file;
    }
    return NULL;
}

bool attribute_columns_prepare(const target *table, const plan *files)
{
    if (target_can_annotate(table, false))
        return true;

    const source *file = find_annotated(files);
    if (file == NULL)
        return false;
    if (target_can_annotate(table, true))
        return true;
    warn("the attributes and palette of %s are not kept, as %s has no columns for them\n"
         "For later files, its owner can run this, on any subscribers first: "
         "ALTER TABLE %s ADD attributes jsonb, ADD palette text",
         file->path, table->name.sources, table->name.sources);
    return false;
}
