/* What the imported tables that a query read say about its result. */
#include "cli/export/notes.h"

#include <math.h>
#include <stdlib.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/geography/georeference.h"

/* Whether its cells' corners are corners of the grid's, as they are after seacow_regrid too. */
static bool lies_on_grid(const sc_georeference *own, const sc_georeference *grid)
{
    static const sc_grid_point corners[] = {{0, 0}, {0, 1}, {1, 0}};

    for (size_t i = 0; i < SC_LENGTH(corners); i++) {
        sc_grid_point at = sc_map_to_grid(grid, sc_grid_to_map(own, corners[i]));

        if (!(fabs(at.row - rint(at.row)) <= SC_GRID_TOLERANCE &&
              fabs(at.column - rint(at.column)) <= SC_GRID_TOLERANCE))
            return false;
    }
    return true;
}

/* Adds, as literals of SQL, the sources that have tiles under the selection, and on its grid. */
static void add_sources_under(const selection *tiles, const char *table, char **sources)
{
    sc_area area = sc_extent(&tiles->georeference, &tiles->bounds);
    PGresult *rows = database_rows(
        database_sql("SELECT source, t[1], t[2], t[3], t[4], t[5], t[6] "
                     "FROM (SELECT DISTINCT source, @extschema@.seacow_transform(" SQL_TILE ") t "
                     "      FROM %s WHERE @extschema@.seacow_intersects(" SQL_TILE ", $1::box)) s "
                     "WHERE source IS NOT NULL",
                     table),
        WITH(text_format("%.17g,%.17g,%.17g,%.17g", area.west, area.south, area.east, area.north)));

    for (int row = 0; row < PQntuples(rows); row++) {
        sc_georeference grid = {.present = true};

        for (size_t i = 0; i < SC_LENGTH(grid.transform); i++)
            grid.transform[i] = strtod(PQgetvalue(rows, row, (int)i + 1), NULL);
        if (lies_on_grid(&tiles->georeference, &grid))
            text_append(sources, ", ", database_literal(PQgetvalue(rows, row, 0)));
    }
    PQclear(rows);
}

PGresult *tables_read_systems(const selection *tiles)
{
    PGresult *tables =
        database_rows(database_sql("SELECT * FROM @extschema@.seacow_tables_read()"), NO_VALUES);
    char *query = text_format("SELECT NULL::text AS wkt, false AS counts WHERE false");
    int32_t srid = tiles->georeference.srid;

    for (int row = 0; row < PQntuples(tables); row++) {
        char *sources = text_format("NULL");

        if (srid == 0 && text_equal(PQgetvalue(tables, row, 2), "t"))
            add_sources_under(tiles, PQgetvalue(tables, row, 0), &sources);
        text_append(&query, " UNION ",
                    text_format("SELECT wkt, srid <> 0 OR source IN (%s) FROM %s WHERE srid = %d",
                                sources, PQgetvalue(tables, row, 1), srid));
    }
    PQclear(tables);

    PGresult *systems = database_rows(
        text_format("SELECT wkt FROM (%s) noted WHERE counts ORDER BY 1", query), NO_VALUES);
    if (PQntuples(systems) == 0 &&
        database_value(text_format("SELECT max(wkt) FROM (%s) noted", query), NO_VALUES) != NULL)
        warn("the file gets no reference system: its cells have SRID 0, and are not on the grid of "
             "a table that the query reads\nGive them an SRID with seacow_set_transform.");
    return systems;
}

axis_notes tables_read_map_axis(const selection *tiles, int axis)
{
    const double *t = tiles->georeference.transform;
    PGresult *rows = database_rows(
        database_sql("SELECT name, index, value FROM @extschema@.seacow_map_axis_read("
                     "    $1::float8[], $2::int, $3::boolean) "
                     "LEFT JOIN unnest(indexes, coordinates) noted (index, value) ON true"),
        WITH(text_format("{%.17g,%.17g,%.17g,%.17g,%.17g,%.17g}", t[0], t[1], t[2], t[3], t[4],
                         t[5]),
             text_format("%d", tiles->georeference.srid),
             axis == tiles->bounds.ndims - 1 ? "t" : "f"));
    int64_t length = sc_box_extent(&tiles->bounds, axis);
    axis_notes found = {database_field(rows, 0, 0),
                        .values = allocate((size_t)length, sizeof(double))};

    for (int64_t i = 0; i < length; i++)
        found.values[i] = NAN;
    for (int row = 0; row < PQntuples(rows) && !PQgetisnull(rows, row, 1); row++) {
        int64_t offset = strtoll(PQgetvalue(rows, row, 1), NULL, 10) - tiles->bounds.lower[axis];

        if (offset >= 0 && offset < length)
            found.values[offset] = strtod(PQgetvalue(rows, row, 2), NULL);
    }
    PQclear(rows);
    return found;
}
