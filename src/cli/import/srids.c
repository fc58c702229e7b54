/* Keeps a table's SRIDs uniform, and has spatial_ref_sys number the systems that are new to it. */
#include "cli/import/plan.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/spatial_ref_sys.h"
#include "cli/base/text.h"

/* The systems that a table's sources state, as WKT. NULL comes last. */
typedef struct noted_systems {
    PGresult *rows; /* NULL for a new table */
    int count;
    int32_t *srids; /* of each one's tiles, or NO_TILES */
} noted_systems;

enum {
    NO_TILES = -1
};

/*
 * Asks one of the sources' tiles, since users may have changed their SRID. This is a statement of
 * its own because Citus refuses a lateral subquery with a LIMIT.
 */
static int32_t fetch_srid(const table_name *table, const char *sources)
{
    const char *text =
        database_value(database_sql("SELECT @extschema@.seacow_srid(" SQL_TILE ") FROM %s "
                                    "WHERE source = ANY ($1) AND tile IS NOT NULL LIMIT 1",
                                    table->tiles),
                       WITH(sources));

    return text != NULL ? (int32_t)strtol(text, NULL, 10) : NO_TILES;
}

static noted_systems fetch_systems(const table_name *table)
{
    noted_systems systems = {0};

    if (table == NULL)
        return systems;
    systems.rows = database_rows(database_sql("SELECT wkt, array_agg(source) FROM %s GROUP BY wkt "
                                              "ORDER BY wkt NULLS LAST",
                                              table->sources),
                                 NO_VALUES);
    systems.count = PQntuples(systems.rows);
    systems.srids = allocate((size_t)systems.count, sizeof *systems.srids);
    for (int row = 0; row < systems.count; row++)
        systems.srids[row] = fetch_srid(table, PQgetvalue(systems.rows, row, 1));
    return systems;
}

/*
 * False if the table does not have the system. One EPSG code never gives way to another, and a
 * source that states no system counts only if none does.
 */
static bool find_in_table(const noted_systems *systems, const plan *files,
                          const reference_system *system, int32_t *srid)
{
    bool any_is_stated = false;

    for (int row = 0; row < systems->count; row++) {
        *srid = systems->srids[row];
        if (*srid == NO_TILES)
            continue;
        if (PQgetisnull(systems->rows, row, 0))
            return !any_is_stated && *srid == 0 && system->srid == 0 &&
                   files->given->placement != PLACE_SEPARATE;
        if ((*srid == 0 || system->srid == 0) &&
            reference_system_same_wkt(system->wkt, PQgetvalue(systems->rows, row, 0)))
            return true;
        any_is_stated = true;
    }
    return false;
}

static int32_t choose_srid(const noted_systems *systems, const plan *files, const source *file)
{
    const char *obstacle;
    int32_t srid;

    if (find_in_table(systems, files, &file->system, &srid))
        return srid;
    if (file->system.srid != 0)
        return file->system.srid;
    srid = spatial_ref_sys_register(file->system.wkt, &obstacle);
    if (srid == 0)
        warn("%s gets SRID 0: its reference system has no EPSG code, and %s\n"
             "Its WKT is kept for exports. Give a number with --srid, or --srid 0 to accept this.",
             file->path, obstacle);
    return srid;
}

static void set_srid(placed_file *file, int32_t srid)
{
    file->source.system.srid = file->source.georeference.srid = file->georeference.srid = srid;
}

void srids_assign(plan *files, const table_name *table)
{
    if (files->given->srid >= 0)
        return;

    noted_systems systems = fetch_systems(table);
    const source *last = NULL;
    int32_t custom_srid = 0;

    for (placed_file *file = files->files; file < files->files + files->count; file++) {
        const source *from = &file->source;
        bool has_code = from->system.srid != 0;

        if (!from->georeference.present || from->system.wkt == NULL)
            continue;
        set_srid(file, last != NULL && text_equal(last->system.wkt, from->system.wkt)
                           ? last->system.srid
                           : choose_srid(&systems, files, from));
        custom_srid = has_code ? custom_srid : from->system.srid;
        last = from;
    }
    PQclear(systems.rows);
    free(systems.srids);

    /* A file that states no system may join those whose system has no code. */
    for (placed_file *file = files->files; file < files->files + files->count; file++) {
        if (files->given->placement != PLACE_SEPARATE && file->georeference.present &&
            file->source.system.wkt == NULL && file->source.system.srid == 0)
            set_srid(file, custom_srid);
    }
}
