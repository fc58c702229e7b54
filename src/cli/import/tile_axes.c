/* Joins the files' coordinate variables to the coordinates of the tiles that the table has. */
#include "cli/import/inventory.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/reference.h"
#include "core/ops/convert/file_axes.h"
#include "core/store/array.h"

enum {
    /* One source that lacks its coordinates may have contradicted the others, so we ask a few. */
    MOST_SOURCES_ASKED = 8
};

/* The headers of a query's tiles. The tiles are never closed, so their coordinates last. */
typedef struct header_list {
    sc_header *items;
    int count;
} header_list;

static header_list fetch_headers(const table_name *table, const char *sql)
{
    sc_context *ctx = main_context();
    PGresult *rows = database_check(
        PQexecParams(database_connection(), sql, 0, NULL, NULL, NULL, NULL, true), PGRES_TUPLES_OK);
    header_list found = {allocate((size_t)PQntuples(rows) + 1, sizeof(sc_header)), PQntuples(rows)};

    for (int row = 0; row < found.count; row++) {
        sc_source bytes = sc_source_in_memory(PQgetvalue(rows, row, 0), PQgetlength(rows, row, 0));
        sc_array tile;

        require(ctx, sc_array_open(ctx, &bytes, &tile), table->shown);
        require(ctx, sc_array_load_axes(ctx, &tile), table->shown);
        found.items[row] = tile.header;
    }
    PQclear(rows);
    return found;
}

/* One of the tiles that meet the condition `rows`, or NULL. */
static const sc_header *fetch_sample(const table_name *table, const char *rows)
{
    header_list found = fetch_headers(
        table, text_format("SELECT tile FROM %s WHERE %s AND tile IS NOT NULL LIMIT 1",
                           table->tiles, rows));

    return found.count > 0 ? found.items : NULL;
}

static bool has_coordinates_on_map(const sc_spec *spec)
{
    for (int axis = SC_MAX(spec->bounds.ndims - 2, 0); axis < spec->bounds.ndims; axis++) {
        if (spec->axes[axis].kind != SC_AXIS_PLAIN)
            return true;
    }
    return false;
}

/* Whether T_axes has coordinates that a tile of this source would have from an import. */
static bool has_rows_for(const table_name *table, const stored_source *item, const sc_spec *tile)
{
    return database_value(text_format("SELECT 1 FROM %s WHERE source = $1 AND axis <= %d "
                                      "AND name = ($2::text[])[axis] LIMIT 1",
                                      table->axes, sc_axes_off_map(tile)),
                          WITH(item->path, text_of_array(item->axis_names, SC_MAX_DIMS))) != NULL;
}

/* The tiles that were appended to such a table, or changed since, are in format 2 all the same. */
static bool awaits_upgrade(const inventory *stored)
{
    bool lacking = false;
    int asked = 0;

    for (size_t i = 0; i < stored->count && asked < MOST_SOURCES_ASKED; i++) {
        const stored_source *item = &stored->items[i];

        if (!item->had_tiles || item->withdrawn)
            continue;

        const sc_header *tile =
            fetch_sample(stored->table, rows_of_source(item->path, item->variable));
        if (tile == NULL)
            continue;
        if (tile->version == 1 || sc_spec_has_axes(&tile->spec))
            return tile->version == 1;
        lacking = lacking || has_rows_for(stored->table, item, &tile->spec);
        asked++;
    }
    return lacking;
}

/* Notes the coordinates of the tiles that lie in line with `sample` along an axis. */
static void add_stored_line(const existing_raster *existing, const sc_spec *sample, int axis,
                            sc_raster_axes *known)
{
    sc_box line = sample->bounds;

    memcpy(line.upper, line.lower, sizeof line.upper);
    line.lower[axis] = -SC_OPEN_END;
    line.upper[axis] = SC_OPEN_END;

    const char *box = text_of_box(&line);
    header_list tiles = fetch_headers(
        existing->table,
        database_sql("SELECT @extschema@.seacow_window(" SQL_TILE ", '%s'::@extschema@.seacow_box) "
                     "FROM %s WHERE %s AND " SQL_TILE_MEETS("'%s'"),
                     box, existing->table->tiles, existing->rows, box));
    for (int i = 0; i < tiles.count; i++)
        sc_raster_axes_add(main_context(), known, axis, &tiles.items[i].spec.axes[axis]);
    free(tiles.items);
}

static sc_raster_axes read_stored_axes(const plan *raster, placement how)
{
    const existing_raster *existing = raster->existing;
    const sc_header *sample =
        existing != NULL ? fetch_sample(existing->table, existing->rows) : NULL;
    sc_raster_axes known = {0};

    if (sample == NULL)
        return known;
    if (raster->files[0].georeference.present && has_coordinates_on_map(&sample->spec))
        fail("%s has a georeference, but table \"%s\" has coordinates for its last two "
             "axes" SEPARATE_HINT,
             raster->files[0].label, existing->table->shown);
    for (int axis = 0; axis < sample->spec.bounds.ndims; axis++) {
        /* A stack may be long, and its files were placed in order, so one tile tells enough. */
        if (axis == raster->files[0].stack_axis && how == PLACE_STACK)
            sc_raster_axes_add(main_context(), &known, axis, &sample->spec.axes[axis]);
        else if (sample->spec.axes[axis].kind != SC_AXIS_PLAIN)
            add_stored_line(existing, &sample->spec, axis, &known);
    }
    return known;
}

static void join_file(sc_raster_axes *known, placed_file *file)
{
    sc_context *ctx = main_context();
    sc_spec spec = {.bounds = file->bounds, .georeference = file->georeference};
    sc_file_axis given[SC_MAX_DIMS];
    sc_axis_outcome outcomes[SC_MAX_DIMS];

    for (int axis = 0; axis < spec.bounds.ndims; axis++) {
        const source_axis *own = placed_axis(file, axis);

        given[axis] = (sc_file_axis){own->name, own->units, own->calendar, own->values, own->times};
    }
    require(ctx, sc_raster_axes_join(ctx, known, given, &spec, outcomes), file->label);
    memcpy(file->axes, spec.axes, sizeof file->axes);

    for (int axis = 0; axis < spec.bounds.ndims; axis++) {
        if (outcomes[axis] == SC_AXIS_UNORDERED)
            warn("the times of %s do not increase along axis %s, so its tiles have them as plain "
                 "numbers",
                 file->label, given[axis].name);
        else if (outcomes[axis] == SC_AXIS_CONTRADICTS)
            warn("the tiles of %s get no coordinates for axis %s, which differs from the rest of "
                 "the raster in order, units or calendar",
                 file->label, given[axis].name);
    }
}

static bool any_has_coordinates(const plan *files)
{
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        sc_spec spec = {.bounds = file->bounds, .georeference = file->georeference};

        for (int axis = 0; axis < sc_axes_off_map(&spec); axis++) {
            if (placed_axis(file, axis)->values != NULL)
                return true;
        }
    }
    return false;
}

void tile_axes_note_upgrade(const plan *files, inventory *stored)
{
    stored->awaits_upgrade = any_has_coordinates(files) && awaits_upgrade(stored);
    if (stored->awaits_upgrade)
        warn("the tiles of table \"%s\" have no coordinates, so the new ones get none either\n"
             "To give all of them theirs: SELECT seacow_upgrade(%s)",
             stored->table->shown, database_literal(stored->table->tiles));
}

void tile_axes_assign(plan *files, const inventory *stored)
{
    if (stored->awaits_upgrade)
        return;
    for (plan *raster = files->rasters; raster < files->rasters + files->raster_count; raster++) {
        sc_raster_axes known = read_stored_axes(raster, stored->placement);

        for (int i = 0; i < raster->count; i++) {
            if (stored->placement == PLACE_SEPARATE)
                known = (sc_raster_axes){0};
            join_file(&known, &raster->files[i]);
        }
    }
}
