/*
 * Asks a table what it holds. The tiles have the last word, since users delete and change them,
 * but few are read: they may lie on other servers.
 */
#include "cli/import/existing.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/store/array.h"

static bool has_rows(const table_name *table, const char *condition)
{
    return database_value(text_format("SELECT 1 FROM %s WHERE %s LIMIT 1", table->tiles, condition),
                          NO_VALUES) != NULL;
}

char *existing_variable_rows(const source *file)
{
    return file->variable != NULL
               ? text_format("variable" SQL_EQUALS "%s", database_literal(file->variable))
               : text_format("variable IS NULL");
}

static char *source_is(const source *file)
{
    return text_format("source = %s", database_literal(file->path));
}

static void refuse_loaded(const table_name *table, const source *file)
{
    if (has_rows(table, text_format("%s AND %s", source_is(file), existing_variable_rows(file))))
        fail("%s%s%s is already in table \"%s\"\nTo load it again, delete its rows first.",
             file->path, file->variable != NULL ? ", variable " : "",
             file->variable != NULL ? file->variable : "", table->shown);
}

/* False if no tile meets the condition. */
static bool read_sample(existing_raster *raster, const char *condition)
{
    sc_context *ctx = main_context();
    char *sql =
        text_format("SELECT tile, source::text, variable::text FROM %s WHERE %s AND %s LIMIT 1",
                    raster->table->tiles, raster->rows, condition);
    PGresult *rows = database_check(
        PQexecParams(database_connection(), sql, 0, NULL, NULL, NULL, NULL, true), PGRES_TUPLES_OK);
    bool found = PQntuples(rows) > 0;

    if (found) {
        sc_source bytes = sc_source_in_memory(PQgetvalue(rows, 0, 0), PQgetlength(rows, 0, 0));
        sc_array tile;

        require(ctx, sc_array_open(ctx, &bytes, &tile), raster->table->shown);
        raster->source = database_field(rows, 0, 1);
        raster->variable = database_field(rows, 0, 2);
        raster->ndims = sc_array_spec(&tile)->bounds.ndims;
        raster->georeference = sc_array_spec(&tile)->georeference;
        sc_array_close(&tile);
    }
    PQclear(rows);
    return found;
}

static int count_bands(const existing_raster *raster)
{
    char *sql = text_format("SELECT coalesce(max(band), 1) FROM %s WHERE %s AND source = $1",
                            raster->table->tiles, raster->rows);

    return (int)strtol(database_value(sql, WITH(raster->source)), NULL, 10);
}

static bool any_has_georeference(const plan *files)
{
    for (int i = 0; i < files->count; i++) {
        if (files->files[i].georeference.present)
            return true;
    }
    return false;
}

/* The sample's, or else that of another source that still has tiles. */
static char *find_wkt(const existing_raster *raster)
{
    const table_name *table = raster->table;
    char *noted = text_format("SELECT wkt FROM %s s WHERE %s AND wkt IS NOT NULL", table->sources,
                              raster->rows);
    char *wkt = database_value(text_format("%s AND source = $1", noted), WITH(raster->source));

    if (wkt != NULL || !raster->georeference.present)
        return wkt;
    return database_value(
        text_format("%s AND EXISTS (SELECT FROM %s WHERE source = s.source) LIMIT 1", noted,
                    table->tiles),
        NO_VALUES);
}

const existing_raster *existing_find(const table_name *table, const plan *files)
{
    const source *first = &files->files[0].source;
    existing_raster *raster = allocate(1, sizeof *raster);

    for (int i = 0; i < files->count; i++)
        refuse_loaded(table, &files->files[i].source);

    /* Another variable of files that are loaded starts a raster beside theirs. */
    raster->table = table;
    raster->rows = existing_variable_rows(first);
    if (!read_sample(raster, "tile IS NOT NULL")) {
        raster->rows = "true";
        if (has_rows(table, source_is(first)) || !read_sample(raster, "tile IS NOT NULL"))
            return NULL;
    }

    /* A raster may have gained its georeference from a later file. */
    if (!raster->georeference.present && any_has_georeference(files))
        read_sample(raster, database_sql("@extschema@.seacow_srid(" SQL_TILE ") IS NOT NULL"));
    raster->band_count = count_bands(raster);
    raster->system.srid = raster->georeference.srid;
    raster->system.wkt = find_wkt(raster);
    raster->units = database_value(text_format("SELECT units FROM %s WHERE source = $1 AND %s",
                                               table->sources, existing_variable_rows(first)),
                                   WITH(raster->source));
    return raster;
}

box_list existing_boxes(const existing_raster *raster, const sc_box *box)
{
    PGresult *rows = database_rows(
        database_sql("SELECT DISTINCT @extschema@.seacow_bounds(" SQL_TILE ") FROM %s "
                     "WHERE %s AND " SQL_TILE_MEETS("$1"),
                     raster->table->tiles, raster->rows),
        WITH(text_of_box(box)));
    box_list boxes = {0};

    for (int row = 0; row < PQntuples(rows); row++) {
        sc_box bounds = database_box(rows, row, 0);

        box_list_add(&boxes, &bounds);
    }
    PQclear(rows);
    return boxes;
}

bool existing_has_plane(const existing_raster *raster, const int64_t *position)
{
    sc_box plane = {.ndims = raster->ndims};

    for (int axis = 0; axis < plane.ndims; axis++) {
        plane.lower[axis] = axis < plane.ndims - 2 ? position[axis] : -SC_OPEN_END;
        plane.upper[axis] = axis < plane.ndims - 2 ? position[axis] : SC_OPEN_END;
    }
    return has_rows(raster->table, database_sql("%s AND " SQL_TILE_MEETS("'%s'"), raster->rows,
                                                text_of_box(&plane)));
}

/* Everything from `first` on along axis 1. */
static sc_box steps_from(int ndims, int64_t first)
{
    sc_box box = {.ndims = ndims};

    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = axis == 0 ? first : -SC_OPEN_END;
        box.upper[axis] = SC_OPEN_END;
    }
    return box;
}

static box_list find_last_tiles(const existing_raster *raster)
{
    char *noted = database_value(
        database_sql("SELECT max((@extschema@.seacow_upper(bounds))[1]) FROM %s WHERE %s",
                     raster->table->sources, raster->rows),
        NO_VALUES);
    sc_box last = steps_from(raster->ndims, noted != NULL ? strtoll(noted, NULL, 10) : INT32_MIN);
    box_list boxes = existing_boxes(raster, &last);

    if (boxes.count == 0)
        boxes = existing_boxes(raster, &(sc_box){0});
    if (boxes.count == 0)
        fail("table \"%s\" was emptied during the import", raster->table->shown);
    return boxes;
}

existing_end existing_find_end(const existing_raster *raster)
{
    box_list boxes = find_last_tiles(raster);
    existing_end end = {.bounds = boxes.items[0]};

    for (size_t i = 1; i < boxes.count; i++)
        sc_box_include(&end.bounds, &boxes.items[i]);
    end.bounds.lower[0] = end.bounds.upper[0];

    char *latest = database_value(
        database_sql("SELECT (extract(epoch FROM max(time) - '2000-01-01 00:00Z') * 1e6)::bigint "
                     "FROM %s WHERE axis = 1 AND source IN "
                     "(SELECT source FROM %s WHERE %s AND " SQL_TILE_MEETS("$1") ")",
                     raster->table->axes, raster->table->tiles, raster->rows),
        WITH(text_of_box(&end.bounds)));
    end.dated = latest != NULL;
    end.timestamp = end.dated ? strtoll(latest, NULL, 10) : 0;
    return end;
}
