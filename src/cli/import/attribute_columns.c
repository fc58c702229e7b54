/* Chooses the attributes that are worth keeping, and has the server make JSON of them. */
#include "cli/import/metadata.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* These say how the file stored its cells, and an export stores them in a way of its own. */
#define ENCODING_NAMES                                                                       \
    "_FillValue FillValue fill_value missing_value NODATA_VALUES valid_range valid_min "     \
    "valid_max scale_factor add_offset scale_factor_err add_offset_err calibrated_nt BLANK " \
    "BSCALE BZERO calendar GDAL"

/* These give the place, or name variables that an export does not have. */
#define REFERENCE_NAMES                                                                   \
    "geotransform grid_mapping coordinates bounds climatology edges ancillary_variables " \
    "cell_measures formula_terms DIMENSION_LIST REFERENCE_LIST"

/* These become false when cells are changed or cut. */
#define STATISTICS_NAMES                                                         \
    "actual_range actual_min actual_max DATAMIN DATAMAX TIFFTAG_MINSAMPLEVALUE " \
    "TIFFTAG_MAXSAMPLEVALUE"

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

/* A raster that GDAL made from NetCDF has names such as "sst#scale_factor". */
static bool is_kept(const attribute *item, const source *file)
{
    const char *hash = strrchr(item->name, '#'), *name = hash != NULL ? hash + 1 : item->name;

    if (text_equal(name, "AREA_OR_POINT")) /* "Area" is what its absence means */
        return !text_is_one_of(item->values[0], "Area");
    if (text_equal(name, "units"))
        return file->units == NULL;
    return !STARTS_WITH(name, "STATISTICS_") &&
           !text_is_one_of(name, ENCODING_NAMES " " REFERENCE_NAMES " " STATISTICS_NAMES);
}

static void add_rows(attribute_rows *rows, const char *owner, const attribute_list *list,
                     const source *file)
{
    for (size_t i = 0; i < list->count; i++) {
        const attribute *item = &list->items[i];
        bool has_column =
            list == &file->bands[0].attributes && text_equal(item->name, PALETTE_ATTRIBUTE);

        if (has_column || item->count == 0 || !is_kept(item, file))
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
    /* JSON has no NaN or infinity, so the server writes those as strings. */
    static const char sql[] =
        "SELECT coalesce(jsonb_object_agg(owner, items), '{}') FROM ("
        "  SELECT owner, jsonb_object_agg(name, CASE jsonb_array_length(list) WHEN 1 THEN list -> 0"
        "                                       ELSE list END)"
        "         || jsonb_strip_nulls(jsonb_build_object('_types',"
        "                jsonb_object_agg(name, type) FILTER (WHERE type <> ''))) AS items"
        "  FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) a (owner, name, type, "
        "texts),"
        "       LATERAL (SELECT CASE type WHEN '' THEN to_jsonb(texts::text[])"
        "                       ELSE to_jsonb(texts::numeric[]) END) l (list)"
        "  GROUP BY owner) owners";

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

        if (attribute_columns_palette(file) != NULL || gather_rows(file).fields[NAME].count > 0)
            return file;
    }
    return NULL;
}

/* A subscriber to a published table would stop at rows that have more columns than its own. */
static bool may_add_columns(const table_name *table)
{
    return database_value(
               "SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
               "WHERE c.oid = $1::regclass AND relkind IN ('r', 'p') AND NOT relispartition "
               "AND pg_has_role(relowner, 'USAGE') "
               "AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid "
               "                AND attname IN ('attributes', 'palette')) "
               "AND NOT EXISTS (SELECT FROM pg_publication_tables "
               "                WHERE schemaname = nspname AND tablename = relname)",
               WITH(table->sources)) != NULL;
}

bool attribute_columns_prepare(const table_name *table, const plan *files)
{
    if (table_has_attributes(table, "INSERT"))
        return true;

    const source *file = find_annotated(files);
    char *addition =
        text_format("ALTER TABLE %s ADD attributes jsonb, ADD palette text", table->sources);
    if (file == NULL)
        return false;
    if (may_add_columns(table)) {
        database_run(addition, NO_VALUES);
        return true;
    }
    warn("the attributes and palette of %s are not kept, as %s has no columns for them\n"
         "For later files, its owner can run this, on any subscribers first: %s",
         file->path, table->sources, addition);
    return false;
}
