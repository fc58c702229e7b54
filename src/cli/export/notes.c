/* Reads the two tables beside a table of tiles. */
#include "cli/export/notes.h"

#include <inttypes.h>
#include <math.h>

#include "cli/base/cf_time.h"
#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/reference_system.h"
#include "cli/base/report.h"
#include "cli/base/spatial_ref_sys.h"
#include "cli/base/text.h"

static char *agreed(const selection *tiles, const char *expression)
{
    return client_sources_agreed(tiles->sources, expression);
}

/* The system that all rows of WKT state, perhaps in several wordings. A NULL row states none. */
static const char *agreed_wkt(const PGresult *rows, int32_t srid)
{
    reference_system first = {.srid = srid}, other = first;

    first.wkt = PQntuples(rows) > 0 ? database_field(rows, 0, 0) : NULL;
    for (int row = 1; row < PQntuples(rows) && first.wkt != NULL; row++) {
        other.wkt = database_field(rows, row, 0);
        if (other.wkt == NULL || !reference_system_same(&first, &other)) {
            warn("the sources differ in reference system, so the file gets %s",
                 srid != 0 ? "only that of their SRID" : "none");
            first.wkt = NULL;
        }
    }
    return first.wkt;
}

static const char *find_wkt(const selection *tiles)
{
    int32_t srid = tiles->georeference.srid;
    const char *wkt = tiles->sources->present
                          ? agreed_wkt(client_sources_systems(tiles->sources, srid), srid)
                          : NULL;

    if (wkt == NULL && srid != 0)
        wkt = spatial_ref_sys_wkt(srid);
    if (wkt == NULL && tiles->table == NULL && tiles->georeference.present) {
        PGresult *rows = tables_read_systems(tiles);

        wkt = agreed_wkt(rows, srid);
        PQclear(rows);
    }
    if (wkt == NULL && srid != 0)
        warn("SRID %d is not known, so the file gets no reference system", srid);
    return wkt;
}

notes notes_fetch(const selection *tiles)
{
    const char *nodata = agreed(tiles, "nodata");
    sc_number *number = allocate(1, sizeof *number);

    return (notes){find_wkt(tiles), agreed(tiles, "units"),
                   nodata != NULL && text_to_number(nodata, number) ? number : NULL};
}

/*
 * A position that no source has, as where tiles were deleted, gets NaN. NULL if there are no
 * coordinates; `*agree` is then false if a position has no one value of `expression`, near enough.
 */
static double *fetch_coordinates(const selection *tiles, int axis, const char *name,
                                 const char *expression, bool *agree)
{
    int64_t first = tiles->bounds.lower[axis], length = sc_box_extent(&tiles->bounds, axis);
    PGresult *rows = database_rows(
        text_format("SELECT index, CASE WHEN max(x) - min(x) <= 1e-6 * max(abs(x)) THEN min(x) END "
                    "FROM %s, LATERAL (SELECT %s) value (x) WHERE source = ANY ($1) AND name = $2 "
                    "AND axis = %d AND index BETWEEN %" PRId64 " AND %" PRId64 " GROUP BY index",
                    tiles->table->axes, expression, axis + 1, first, tiles->bounds.upper[axis]),
        WITH(tiles->sources->names, name));
    double *values = NULL;

    *agree = true;
    for (int row = 0; row < PQntuples(rows); row++)
        *agree &= !PQgetisnull(rows, row, 1);
    if (*agree && PQntuples(rows) > 0) {
        values = allocate((size_t)length, sizeof *values);
        for (int64_t i = 0; i < length; i++)
            values[i] = NAN;
        for (int row = 0; row < PQntuples(rows); row++)
            values[strtoll(PQgetvalue(rows, row, 0), NULL, 10) - first] =
                strtod(PQgetvalue(rows, row, 1), NULL);
    }
    PQclear(rows);
    return values;
}

axis_notes notes_fetch_axis(const selection *tiles, int axis)
{
    axis_notes found = {.name =
                            client_sources_axis_name(tiles->sources, tiles->bounds.ndims, axis)};

    if (found.name == NULL || !table_has_axes(tiles->table))
        return found;

    const char *units = agreed(tiles, text_format("coalesce(axis_units[%d], '')", axis + 1));
    bool one_calendar = units == NULL || !sc_cf_is_time(units) ||
                        agreed(tiles, "coalesce(calendar, 'standard')") != NULL;
    bool agree;
    if (units != NULL && one_calendar) {
        found.units = text_or_null(units);
        found.calendar = sc_cf_is_time(units) ? agreed(tiles, "calendar") : NULL;
        found.values = fetch_coordinates(tiles, axis, found.name, "value", &agree);
        if (!agree)
            found.problem = "its sources differ in them";
    } else {
        /* Each file counts from a date, or in a calendar, of its own. */
        found.values =
            fetch_coordinates(tiles, axis, found.name, "extract(epoch FROM time)", &agree);
        found.units = CF_UNIX_TIME;
        found.calendar = "proleptic_gregorian";
        found.in_other_units = true;
        if (!agree)
            found.problem = "its sources differ in units or calendar, and not all of its positions "
                            "have a Gregorian date";
    }
    return found;
}

const char *notes_fetch_band_name(const selection *tiles, const selected_band *band)
{
    return client_sources_band_name(tiles->sources, band->number);
}

const char *notes_band_units(const notes *all, const attribute_list *own)
{
    return all->units != NULL ? all->units : attribute_list_text(own, UNITS_ATTRIBUTE);
}
