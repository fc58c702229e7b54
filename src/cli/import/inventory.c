/* Compares T_sources with the rows of T. It opens few tiles, as they may lie on other servers. */
#include "cli/import/inventory.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    PATH,
    VARIABLE,
    BOUNDS,
    HAD_TILES,
    WHOLE,
    CALENDAR,
    AXIS_NAMES,
    AXIS_UNITS = AXIS_NAMES + SC_MAX_DIMS,
};

/*
 * An import numbers a source's tiles in a row, from its lower corner to its upper one. So if no id
 * is missing, the first and last still have those corners, and all were written in the transaction
 * that wrote the row of T_sources, no tile is gone. A source that fails this test only has the
 * bounds of all its tiles read.
 */
#define HAS_CORNER(id, corner)                                                                  \
    "EXISTS (SELECT FROM tiles WHERE id = " id " AND source = t.source AND @extschema@." corner \
    "(@extschema@.seacow_bounds(" SQL_TILE ")) = @extschema@." corner "(" NOTED_BOUNDS "))"
#define NOTED_BOUNDS "s.bounds::@extschema@.seacow_box"
#define HAS_LOWER_CORNER HAS_CORNER("t.first", "seacow_lower")
#define HAS_UPPER_CORNER HAS_CORNER("t.last", "seacow_upper")

static const char inventory_sql[] =
    "WITH tiles AS NOT MATERIALIZED (SELECT id, source, variable, tile, %s AS writer FROM %s) "
    "SELECT coalesce(s.source, t.source, a.source), coalesce(s.variable, t.variable), s.bounds, "
    "       t.source IS NOT NULL, "
    "       CASE WHEN a.source IS NULL AND coalesce(array_to_string(axis_units, ''), '') = '' "
    "            THEN true WHEN t.count = t.last - t.first + 1 "
    "                 AND t.writers = ARRAY[s.writer, s.writer] "
    "            THEN " HAS_LOWER_CORNER " AND " HAS_UPPER_CORNER " END, "
    "       calendar, axis_names[1], axis_names[2], axis_names[3], axis_names[4], "
    "       axis_names[5], axis_names[6], axis_units[1], axis_units[2], axis_units[3], "
    "       axis_units[4], axis_units[5], axis_units[6] "
    "FROM (SELECT *, %s AS writer FROM %s) s "
    "FULL JOIN (SELECT source::text, variable::text, count(*), min(id) AS first, max(id) AS last, "
    "                  ARRAY[min(writer), max(writer)] AS writers "
    "           FROM tiles GROUP BY 1, 2) t "
    "     ON t.source = s.source AND coalesce(t.variable, '') = coalesce(s.variable, '') "
    "FULL JOIN (SELECT DISTINCT source FROM %s) a ON a.source = coalesce(s.source, t.source) "
    "WHERE coalesce(s.source, t.source, a.source) IS NOT NULL";

static stored_source read_source(const PGresult *rows, int row)
{
    stored_source item = {.path = database_field(rows, row, PATH),
                          .variable = database_field(rows, row, VARIABLE),
                          .calendar = database_field(rows, row, CALENDAR),
                          .had_tiles = text_equal(PQgetvalue(rows, row, HAD_TILES), "t"),
                          .whole = text_equal(PQgetvalue(rows, row, WHOLE), "t")};
    const char *units[SC_MAX_DIMS] = {0};

    if (!PQgetisnull(rows, row, BOUNDS))
        item.bounds = database_box(rows, row, BOUNDS);
    for (int axis = 0; axis < item.bounds.ndims; axis++) {
        item.axis_names[axis] = database_field(rows, row, AXIS_NAMES + axis);
        units[axis] = database_field(rows, row, AXIS_UNITS + axis);
    }
    item.stack_axis = choose_stack_axis(item.axis_names, units, item.bounds.ndims);
    item.stack_units = units[item.stack_axis];
    return item;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(((const stored_source *)a)->path, ((const stored_source *)b)->path);
}

/* Views and other servers do not tell which transaction wrote a row, so there the ids must do. */
static PGresult *fetch_sources(const table_name *table)
{
    const char *writer =
        table_is_local(table->tiles) && table_is_local(table->sources) ? "xmin::text::bigint" : "0";

    return database_rows(
        database_sql(inventory_sql, writer, table->tiles, writer, table->sources, table->axes),
        NO_VALUES);
}

inventory inventory_read(const table_name *table, placement how)
{
    PGresult *rows = table != NULL ? fetch_sources(table) : NULL;
    size_t count = rows != NULL ? (size_t)PQntuples(rows) : 0;
    inventory stored = {table, how, allocate(count + 1, sizeof(stored_source)), .count = count};

    for (size_t row = 0; row < count; row++)
        stored.items[row] = read_source(rows, (int)row);
    PQclear(rows);
    qsort(stored.items, count, sizeof *stored.items, compare_paths);
    return stored;
}

stored_file inventory_file(const inventory *stored, const char *path)
{
    stored_source *found = bsearch(&(stored_source){.path = path}, stored->items, stored->count,
                                   sizeof *found, compare_paths);
    stored_file file = {found, found};

    while (found != NULL && file.first > stored->items && text_equal(file.first[-1].path, path))
        file.first--;
    while (found != NULL && file.beyond < stored->items + stored->count &&
           text_equal(file.beyond->path, path))
        file.beyond++;
    return file;
}

stored_source *inventory_find(const inventory *stored, const source *file)
{
    stored_file known = inventory_file(stored, file->path);

    for (stored_source *item = known.first; item != known.beyond; item++) {
        if (text_equal(item->variable, file->variable))
            return item;
    }
    return NULL;
}

const stored_source *inventory_of_variable(const inventory *stored, const char *variable)
{
    for (size_t i = 0; i < stored->count; i++) {
        if (stored->items[i].had_tiles && text_equal(stored->items[i].variable, variable))
            return &stored->items[i];
    }
    return NULL;
}

/*
 * A table does not record how it was loaded. The files of a mosaic span the same on the axes
 * before the map's. Separate files, and a stack's correction, start together on the map's too, so
 * those count only for an import that takes the table for a mosaic.
 */
bool inventory_are_neighbours(const inventory *stored, const stored_source *a,
                              const stored_source *b)
{
    int ndims = a->bounds.ndims;
    size_t leading = (size_t)(ndims - 2) * sizeof(int64_t), all = (size_t)ndims * sizeof(int64_t);

    if (a == b || ndims < 2 || b->bounds.ndims != ndims || !sc_box_overlaps(&a->bounds, &b->bounds))
        return false;
    if (a->variable != NULL && b->variable != NULL && !text_equal(a->variable, b->variable))
        return false;

    /* A mosaic's last two axes are a map's, so neither is a time. */
    if (a->stack_axis >= ndims - 2 && sc_cf_is_time(a->stack_units))
        return false;
    return memcmp(a->bounds.lower, b->bounds.lower, leading) == 0 &&
           memcmp(a->bounds.upper, b->bounds.upper, leading) == 0 &&
           (stored->placement == PLACE_MOSAIC ||
            memcmp(a->bounds.lower, b->bounds.lower, all) != 0);
}

static bool has_neighbour(const inventory *stored, const stored_source *item)
{
    for (const stored_source *other = stored->items; other < stored->items + stored->count;
         other++) {
        if (other->had_tiles && inventory_are_neighbours(stored, item, other))
            return true;
    }
    return false;
}

const box_list *inventory_remains(const inventory *stored, stored_source *item)
{
    if (item->remains.count > 0)
        return &item->remains;
    if (item->whole && item->had_tiles) {
        box_list_add(&item->remains, &item->bounds);
    } else if (has_neighbour(stored, item)) {
        box_list tiles =
            fetch_tile_bounds(stored->table, rows_of_variable(item->variable), &item->bounds);
        box_list gone = {0};

        box_list_divide(&tiles, &item->bounds, &gone, &item->remains);
        box_list_release(&tiles);
    } else if (item->had_tiles) {
        item->remains = fetch_tile_bounds(stored->table, rows_of_source(item->path, item->variable),
                                          &(sc_box){0});
    }
    return &item->remains;
}

bool inventory_is_whole(const inventory *stored, stored_source *item)
{
    if (item->withdrawn || item->whole)
        return !item->withdrawn;

    const box_list *remains = inventory_remains(stored, item);
    for (size_t i = 0; i < remains->count; i++) {
        if (remains->items[i].ndims != item->bounds.ndims)
            return false;
    }
    return box_list_covers(remains, &item->bounds);
}

char *rows_of_variable(const char *variable)
{
    return variable != NULL ? text_format("variable" SQL_EQUALS "%s", database_literal(variable))
                            : text_format("variable IS NULL");
}

char *rows_of_source(const char *path, const char *variable)
{
    return text_format("source" SQL_EQUALS "%s AND %s", database_literal(path),
                       rows_of_variable(variable));
}

box_list fetch_tile_bounds(const table_name *table, const char *rows, const sc_box *box)
{
    PGresult *found =
        database_rows(database_sql("SELECT DISTINCT @extschema@.seacow_bounds(" SQL_TILE ") "
                                   "FROM %s WHERE %s AND " SQL_TILE_MEETS("$1"),
                                   table->tiles, rows),
                      WITH(text_of_box(box)));
    box_list boxes = {0};

    for (int row = 0; row < PQntuples(found); row++) {
        sc_box bounds = database_box(found, row, 0);

        box_list_add(&boxes, &bounds);
    }
    PQclear(found);
    return boxes;
}
