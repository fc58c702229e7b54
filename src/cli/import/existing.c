/*
 * Asks a table what it holds. The tiles have the last word, since users delete and change them,
 * but few are read: they may lie on other servers.
 */
#include "cli/import/existing.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/geography/georeference.h"
#include "core/store/array.h"

static bool has_rows(const table_name *table, const char *condition)
{
    return database_value(text_format("SELECT 1 FROM %s WHERE %s LIMIT 1", table->tiles, condition),
                          NO_VALUES) != NULL;
}

/* False if no tile meets the condition. */
static bool read_sample(existing_raster *raster, const char *condition)
{
    sc_context *ctx = main_context();
    char *sql = text_format("SELECT tile, source::text, variable::text FROM %s "
                            "WHERE %s AND %s AND tile IS NOT NULL LIMIT 1",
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
        raster->bounds = sc_array_spec(&tile)->bounds;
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

/* A new variable starts its own raster if its files are loaded, or it has dates in a stack. */
static bool may_continue_other_variable(const inventory *stored, const plan *raster)
{
    const source *first = &raster->files[0].source;
    stored_file known = inventory_file(stored, first->path);

    if (stored->placement == PLACE_STACK && first->variable != NULL &&
        period_of_file(raster->files).first != NULL)
        return false;
    for (const stored_source *item = known.first; item != known.beyond; item++) {
        if (item->had_tiles)
            return false;
    }
    return !raster->by_variable && inventory_of_variable(stored, first->variable) == NULL;
}

static _Noreturn void fail_several_rasters(const table_name *table, const char *path,
                                           const char *other)
{
    fail("table \"%s\" has several rasters, such as %s and %s, so there is no one to continue\n"
         "Add to it with --separate, or load its files anew with --replace.",
         table->shown, path, other != NULL ? other : "tiles with no source");
}

static bool starts_at_one(const sc_box *bounds)
{
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (bounds->lower[axis] != 1)
            return false;
    }
    return true;
}

static bool georeferences_differ(const sc_georeference *georeference, const existing_raster *other)
{
    sc_georeference both = *georeference;
    sc_spec spec = {.bounds = other->bounds, .georeference = other->georeference};

    return sc_georeference_combine(main_context(), &both, &spec) != SC_OK;
}

/* Fails if another source has tiles where one of this source's lies, or is on another grid. */
static void require_part_of(const existing_raster *raster, const stored_source *item)
{
    existing_raster own = *raster, other = *raster;
    const char *others = text_format("source <> %s", database_literal(item->path));

    if (!read_sample(&own, rows_of_source(item->path, item->variable)) ||
        !read_sample(&other, others))
        return;
    if (own.bounds.ndims != other.bounds.ndims || georeferences_differ(&own.georeference, &other) ||
        read_sample(&other, database_sql("%s AND " SQL_TILE_MEETS("'%s'"), others,
                                         text_of_box(&own.bounds))))
        fail_several_rasters(raster->table, item->path, other.source);
}

/* Each file of --separate starts at position 1, and few sources of one raster do. */
static void require_one_raster(const inventory *stored, const existing_raster *raster)
{
    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        if (item->had_tiles && !item->withdrawn && item->bounds.ndims > 0 &&
            starts_at_one(&item->bounds) &&
            (raster->any_variable || text_equal(item->variable, raster->variable)))
            require_part_of(raster, item);
    }
}

const existing_raster *existing_find(const inventory *stored, const plan *raster)
{
    if (stored->table == NULL)
        return NULL;

    existing_raster *found = allocate(1, sizeof *found);
    found->table = stored->table;
    found->rows = rows_of_variable(raster->files[0].source.variable);
    if (!read_sample(found, "true")) {
        found->rows = "true";
        found->any_variable = true;
        if (!may_continue_other_variable(stored, raster) || !read_sample(found, "true"))
            return NULL;
    }
    require_one_raster(stored, found);

    /* A raster may have gained its georeference from a later file. */
    if (!found->georeference.present && any_has_georeference(raster))
        read_sample(found, database_sql("@extschema@.seacow_srid(" SQL_TILE ") IS NOT NULL"));

    const stored_source *noted =
        found->source == NULL
            ? NULL
            : inventory_find(stored, &(source){.path = found->source, .variable = found->variable});
    if (noted != NULL && noted->bounds.ndims == found->bounds.ndims)
        found->bounds = noted->bounds;
    found->band_count = count_bands(found);
    found->system.srid = found->georeference.srid;
    found->system.wkt = find_wkt(found);
    found->units = database_value(
        text_format("SELECT units FROM %s WHERE %s AND units IS NOT NULL GROUP BY units "
                    "ORDER BY count(*) DESC, units LIMIT 1",
                    found->table->sources, found->rows),
        NO_VALUES);
    return found;
}

existing_raster existing_sample(const table_name *table, const char *rows)
{
    existing_raster sample = {.table = table, .rows = rows};

    read_sample(&sample, "true");
    return sample;
}

box_list existing_boxes(const existing_raster *raster, const sc_box *box)
{
    return fetch_tile_bounds(raster->table, raster->rows, box);
}

void existing_require_bands(const existing_raster *raster, const sc_box *box)
{
    for (int band = 1; band <= raster->band_count && raster->band_count > 1; band++) {
        box_list tiles = fetch_tile_bounds(
            raster->table, text_format("%s AND band = %d", raster->rows, band), box);

        if (!box_list_covers(&tiles, box))
            fail("table \"%s\" lacks band %d in part of %s, where it has other bands\n"
                 "Delete those too, or load their file again with --update.",
                 raster->table->shown, band, text_of_box(box));
        box_list_release(&tiles);
    }
}

bool existing_has_plane(const existing_raster *raster, const int64_t *position)
{
    sc_box plane = box_of_steps(raster->bounds.ndims, 0, -SC_OPEN_END, SC_OPEN_END);

    for (int axis = 0; axis < plane.ndims - 2; axis++)
        plane.lower[axis] = plane.upper[axis] = position[axis];
    return has_rows(raster->table, database_sql("%s AND " SQL_TILE_MEETS("'%s'"), raster->rows,
                                                text_of_box(&plane)));
}

sc_box box_of_steps(int ndims, int along, int64_t first, int64_t last)
{
    sc_box box = {.ndims = ndims};

    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = axis == along ? first : -SC_OPEN_END;
        box.upper[axis] = axis == along ? last : SC_OPEN_END;
    }
    return box;
}

static box_list find_last_tiles(const existing_raster *raster, int axis)
{
    char *noted = database_value(
        database_sql("SELECT max((@extschema@.seacow_upper(bounds::@extschema@.seacow_box))[%d]) "
                     "FROM %s WHERE %s",
                     axis + 1, raster->table->sources, raster->rows),
        NO_VALUES);
    sc_box last = box_of_steps(raster->bounds.ndims, axis,
                               noted != NULL ? strtoll(noted, NULL, 10) : INT32_MIN, SC_OPEN_END);
    box_list boxes = existing_boxes(raster, &last);

    if (boxes.count == 0)
        boxes = existing_boxes(raster, &(sc_box){0});
    if (boxes.count == 0)
        fail("table \"%s\" was emptied during the import", raster->table->shown);
    return boxes;
}

sc_box existing_last_step(const existing_raster *raster, int axis)
{
    box_list boxes = find_last_tiles(raster, axis);
    sc_box step = boxes.items[0];

    for (size_t i = 1; i < boxes.count; i++)
        sc_box_include(&step, &boxes.items[i]);
    step.lower[axis] = step.upper[axis];
    box_list_release(&boxes);
    return step;
}
