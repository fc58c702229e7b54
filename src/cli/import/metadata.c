/* Fills the two tables that describe an import's sources and their axes. */
#include "cli/import/metadata.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/attribute_columns.h"
#include "cli/import/copy.h"
#include "cli/import/placement.h"

enum {
    AXES_COLUMNS = 6
};

void metadata_create_tables(const table_name *table)
{
    static const char axes_columns[] =
        "source text, axis int, name text, index int, value float8, time timestamptz";

    if (!table_exists(table->sources))
        database_run(
            database_sql("CREATE TABLE %s (source text, variable text, srid int, wkt text, "
                         "nodata numeric, units text, bounds @extschema@.seacow_box, "
                         "band_names text[], axis_names text[], axis_units text[], "
                         "calendar text, attributes jsonb, palette text)",
                         table->sources),
            NO_VALUES);
    if (!table_exists(table->axes)) {
        database_run(text_format("CREATE TABLE %s (%s)", table->axes, axes_columns), NO_VALUES);
        database_run(text_format("CREATE INDEX ON %s (source, axis, index)", table->axes),
                     NO_VALUES);
    }
}

/* The table of axes has no column for the variable, so a file's variables share their rows. */
static void require_earlier_position(const table_name *table, const placed_file *file, int axis)
{
    const source *from = &file->source;
    const char *name = placed_axis(file, axis)->name;
    char *start = database_value(
        text_format("SELECT min(index) FROM %s WHERE source = $1 AND name = $2 AND axis = %d "
                    "HAVING min(index) <> %" PRId64,
                    table->axes, axis + 1, file->bounds.lower[axis]),
        WITH(from->path, name));

    if (start == NULL)
        return;
    if (database_value(text_format("SELECT 1 FROM %s WHERE source = $1 LIMIT 1", table->tiles),
                       WITH(from->path)) != NULL)
        fail("axis %s of %s would start at %" PRId64 ", but starts at %s for another variable\n"
             "Load each variable from the same files, or into a table of its own.",
             name, from->path, file->bounds.lower[axis], start);
    database_run(text_format("DELETE FROM %s WHERE source = $1 AND name = $2 AND axis = %d",
                             table->axes, axis + 1),
                 WITH(from->path, name));
}

/* Rows are left from a file whose tiles were deleted, or from its other variables. */
static void forget_earlier_load(const table_name *table, const placed_file *file)
{
    const source *from = &file->source;

    database_run(
        text_format("DELETE FROM %s WHERE source = $1 AND variable IS NOT DISTINCT FROM $2",
                    table->sources),
        WITH(from->path, from->variable));
    database_run(text_format("DELETE FROM %s WHERE source = $1 "
                             "AND NOT EXISTS (SELECT FROM %s WHERE source = $1)",
                             table->axes, table->sources),
                 WITH(from->path));
    for (int axis = 0; axis < file->bounds.ndims; axis++) {
        require_earlier_position(table, file, axis);
        database_run(text_format("DELETE FROM %s WHERE source = $1 AND name = $2 AND axis = %d "
                                 "AND index BETWEEN %" PRId64 " AND %" PRId64,
                                 table->axes, axis + 1, file->bounds.lower[axis],
                                 file->bounds.upper[axis]),
                     WITH(from->path, placed_axis(file, axis)->name));
    }
}

static void store_source(const table_name *table, const placed_file *file, bool with_attributes)
{
    const source *from = &file->source;
    const sc_number *nodata = source_nodata(from);
    size_t bands = (size_t)from->band_count, ndims = (size_t)file->bounds.ndims;
    const char **band_names = allocate(bands, sizeof *band_names);
    const char *axis_names[SC_MAX_DIMS], *axis_units[SC_MAX_DIMS], *calendar = NULL;

    for (size_t band = 0; band < bands; band++)
        band_names[band] = from->bands[band].name;
    for (size_t axis = 0; axis < ndims; axis++) {
        const source_axis *described = placed_axis(file, (int)axis);

        axis_names[axis] = described->name;
        axis_units[axis] = described->units;
        calendar = calendar != NULL ? calendar : described->calendar;
    }

    const char *more_columns = with_attributes ? ", attributes, palette" : "";
    const char *more_values =
        with_attributes ? text_format(", %s, %s", database_literal(attribute_columns_json(from)),
                                      database_literal(attribute_columns_palette(from)))
                        : "";
    database_run(text_format("INSERT INTO %s (source, variable, srid, wkt, nodata, units, bounds, "
                             "band_names, axis_names, axis_units, calendar%s) "
                             "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11%s)",
                             table->sources, more_columns, more_values),
                 WITH(from->path, from->variable, text_format("%d", file->georeference.srid),
                      from->system.wkt, nodata != NULL ? text_of_number(nodata) : NULL, from->units,
                      text_of_box(&file->bounds), text_of_array(band_names, bands),
                      text_of_array(axis_names, ndims), text_of_array(axis_units, ndims),
                      calendar));
    free(band_names);
}

static void store_axis(copy_stream *copy, const placed_file *file, int axis)
{
    const source_axis *described = placed_axis(file, axis);

    for (int64_t i = 0; described->values != NULL && i < sc_box_extent(&file->bounds, axis); i++) {
        int64_t timestamp;

        copy_row(copy);
        copy_text(copy, file->source.path);
        copy_int32(copy, axis + 1);
        copy_text(copy, described->name);
        copy_int32(copy, (int32_t)(file->bounds.lower[axis] + i));
        copy_double(copy, described->values[i]);
        if (described->times != NULL && moment_to_timestamp(&described->times[i], &timestamp))
            copy_int64(copy, timestamp);
        else
            copy_text(copy, NULL);
    }
}

/* Placement has compared the map's axes if all have a georeference. Depths and the like remain. */
static void require_same_coordinates(const table_name *table, const plan *files,
                                     const existing_raster *existing)
{
    const char **paths = allocate((size_t)files->count + 1, sizeof *paths);
    const char **variables = allocate((size_t)files->count + 1, sizeof *variables);
    bool all_placed = existing == NULL || existing->georeference.present;

    for (int i = 0; i < files->count; i++) {
        paths[i] = files->files[i].source.path;
        variables[i] = files->files[i].source.variable;
        all_placed &= files->files[i].source.georeference.present;
    }
    paths[files->count] = existing != NULL ? existing->source : NULL;
    variables[files->count] = existing != NULL ? existing->variable : NULL;

    PGresult *rows = database_rows(
        text_format(
            "SELECT (array_agg(source ORDER BY time, value))[1], "
            "       (array_agg(source ORDER BY time DESC, value DESC))[1], min(name), index "
            "FROM unnest($1::text[], $2::text[]) file (source, wanted) "
            "JOIN %s USING (source) JOIN %s USING (source) "
            "WHERE variable IS NOT DISTINCT FROM wanted AND name = axis_names[axis] "
            "AND axis <= %d GROUP BY axis, index "
            "HAVING coalesce(min(time) <> max(time), "
            "                max(value) - min(value) > 1e-6 * max(abs(value))) LIMIT 1",
            table->sources, table->axes, files->files[0].bounds.ndims - (all_placed ? 2 : 0)),
        WITH(text_of_array(paths, (size_t)files->count + 1),
             text_of_array(variables, (size_t)files->count + 1)));
    if (PQntuples(rows) > 0)
        fail("%s and %s differ in their coordinate %s, at position %s" SEPARATE_HINT,
             PQgetvalue(rows, 0, 0), PQgetvalue(rows, 0, 1), PQgetvalue(rows, 0, 2),
             PQgetvalue(rows, 0, 3));
    PQclear(rows);
    free(paths);
    free(variables);
}

void metadata_store(const table_name *table, const plan *files, const existing_raster *existing)
{
    const placed_file *first = files->files, *beyond = first + files->count;
    placement how = files->given->placement;
    bool with_attributes = attribute_columns_prepare(table, files);
    copy_stream copy = {.statement = text_format("COPY %s (source, axis, name, index, value, time) "
                                                 "FROM STDIN (FORMAT binary)",
                                                 table->axes),
                        .columns = AXES_COLUMNS};

    for (const placed_file *file = first; file < beyond; file++) {
        if (files->given->append)
            forget_earlier_load(table, file);
        store_source(table, file, with_attributes);
    }
    for (const placed_file *file = first; file < beyond; file++) {
        for (int axis = 0; axis < file->bounds.ndims; axis++)
            store_axis(&copy, file, axis);
    }
    copy_finish(&copy);
    if (how == PLACE_MOSAIC || how == PLACE_STACK)
        require_same_coordinates(table, files, existing);
}
