/*
 * Reads T_sources and T_axes through SPI, which the caller has connected. All statements of the
 * upgrade qualify every name, and leave the search path as it is for the table's triggers.
 */
#ifndef SEACOW_PG_UPGRADE_SOURCES_H
#define SEACOW_PG_UPGRADE_SOURCES_H

#include "pg/bridge.h"

#include "executor/spi.h"
#include "nodes/pg_list.h"

#include "core/store/spec.h"

#define SCPG_EQUALS " OPERATOR(pg_catalog.=) "

/* A row of T_sources. The texts but `path` may be NULL. */
typedef struct ScImportedSource {
    const char *path, *variable, *calendar;
    const char *axis_names[SC_MAX_DIMS], *axis_units[SC_MAX_DIMS];
    sc_box bounds;
} ScImportedSource;

typedef struct ScImportTables {
    Oid table;                  /* T, which for a partition is the table above it */
    const char *sources, *axes; /* their names for SQL; NULL if they cannot be used */
    List *rows;                 /* of ScImportedSource, in the order of loading */

    /* Private. */
    sc_context *ctx;
    List *rasters;
} ScImportTables;

/* The qualified and quoted name. */
const char *scpg_table_name(Oid table);

/* Raises an error if row security would hide rows of the table from the current role. */
void scpg_require_all_rows(Oid table);

/*
 * These run a statement, whose result is then in SPI_tuptable, and keep the current memory context.
 * The second takes up to two parameters, which are text or NULL.
 */
void scpg_run_typed(const char *sql, int count, Oid *types, Datum *values, const char *nulls);
void scpg_run(const char *sql, int count, const char *const *parameters);

/* Finds the tables beside `tiles`. Without a usable T_sources there are no rows. */
ScImportTables scpg_import_tables_read(Oid tiles);

/* An empty array with the source's bounds and axes. Call it for the sources in their order. */
Datum scpg_source_model(ScImportTables *tables, const ScImportedSource *source,
                        const sc_georeference *georeference);

#endif
