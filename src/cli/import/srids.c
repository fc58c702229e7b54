/* Keeps a table's SRIDs uniform, and has spatial_ref_sys number the systems that are new to it. */
#include "cli/import/plan.h"

#include "cli/base/database.h"
#include "cli/base/report.h"
#include "cli/base/spatial_ref_sys.h"
#include "cli/base/text.h"

/*
 * Each system of the table, with the SRID of one of its tiles, since users may have changed that.
 * A source that states no system counts only if none does.
 */
static PGresult *fetch_systems(const table_name *table)
{
    return database_rows(
        database_sql("SELECT wkt, srid FROM (SELECT wkt, array_agg(source) FROM %s GROUP BY wkt) "
                     "noted (wkt, sources), LATERAL (SELECT @extschema@.seacow_srid(" SQL_TILE ") "
                     "FROM unnest(sources) wanted (path), LATERAL (SELECT tile FROM %s "
                     "WHERE source = path AND tile IS NOT NULL LIMIT 1) one LIMIT 1) sample (srid) "
                     "WHERE srid IS NOT NULL ORDER BY wkt NULLS LAST",
                     table->sources, table->tiles),
        NO_VALUES);
}

/* False if the table does not have the system. One EPSG code never gives way to another. */
static bool find_in_table(const PGresult *systems, const plan *files,
                          const reference_system *system, int32_t *srid)
{
    for (int row = 0; systems != NULL && row < PQntuples(systems); row++) {
        *srid = (int32_t)strtol(PQgetvalue(systems, row, 1), NULL, 10);
        if (PQgetisnull(systems, row, 0))
            return row == 0 && *srid == 0 && system->srid == 0 &&
                   files->given->placement != PLACE_SEPARATE;
        if ((*srid == 0 || system->srid == 0) &&
            reference_system_same_wkt(system->wkt, PQgetvalue(systems, row, 0)))
            return true;
    }
    return false;
}

static int32_t choose_srid(const PGresult *systems, const plan *files, const source *file)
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

    PGresult *systems = table != NULL ? fetch_systems(table) : NULL;
    const source *last = NULL;
    int32_t custom_srid = 0;

    for (placed_file *file = files->files; file < files->files + files->count; file++) {
        const source *from = &file->source;
        bool has_code = from->system.srid != 0;

        if (!from->georeference.present || from->system.wkt == NULL)
            continue;
        set_srid(file, last != NULL && text_equal(last->system.wkt, from->system.wkt)
                           ? last->system.srid
                           : choose_srid(systems, files, from));
        custom_srid = has_code ? custom_srid : from->system.srid;
        last = from;
    }
    PQclear(systems);

    /* A file that states no system may join those whose system has no code. */
    for (placed_file *file = files->files; file < files->files + files->count; file++) {
        if (files->given->placement != PLACE_SEPARATE && file->georeference.present &&
            file->source.system.wkt == NULL && file->source.system.srid == 0)
            set_srid(file, custom_srid);
    }
}
