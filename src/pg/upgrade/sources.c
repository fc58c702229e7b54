/* Gives each source of an imported table the axes that an import would give it today. */
#include "pg/upgrade/sources.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "core/ops/convert/file_axes.h"
#include "core/ops/text/cf_time.h"
#include "core/ops/text/literal.h"
#include "core/store/writer.h"

enum {
    MOST_PARAMETERS = 2
};

/* The sources of one variable. */
typedef struct Raster {
    const ScImportedSource *first;
    sc_raster_axes axes;
} Raster;

const char *scpg_table_name(Oid table)
{
    return quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)),
                                      get_rel_name(table));
}

void scpg_require_all_rows(Oid table)
{
    if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
        ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                        errmsg("row-level security may hide rows of %s from the upgrade",
                               scpg_table_name(table)),
                        errhint("Run it as a role to which the policies do not apply.")));
}

void scpg_run_typed(const char *sql, int count, Oid *types, Datum *values, const char *nulls)
{
    MemoryContext caller = CurrentMemoryContext;

    if (SPI_execute_with_args(sql, count, types, values, nulls, false, 0) < 0)
        elog(ERROR, "could not run %s", sql);
    MemoryContextSwitchTo(caller);
}

void scpg_run(const char *sql, int count, const char *const *parameters)
{
    Oid types[MOST_PARAMETERS] = {TEXTOID, TEXTOID};
    Datum values[MOST_PARAMETERS] = {0};
    char nulls[MOST_PARAMETERS] = {0};

    Assert(count <= MOST_PARAMETERS);
    for (int i = 0; i < count; i++) {
        nulls[i] = parameters[i] == NULL ? 'n' : ' ';
        values[i] = parameters[i] == NULL ? 0 : CStringGetTextDatum(parameters[i]);
    }
    scpg_run_typed(sql, count, types, values, nulls);
}

static Oid owner_of(Oid table)
{
    HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table));

    if (!HeapTupleIsValid(row))
        elog(ERROR, "cache lookup failed for relation %u", table);

    Oid owner = ((Form_pg_class)GETSTRUCT(row))->relowner;
    ReleaseSysCache(row);
    return owner;
}

static Oid table_beside(Oid table, const char *ending)
{
    const char *name = psprintf("%s%s", get_rel_name(table), ending);

    return strlen(name) < NAMEDATALEN ? get_relname_relid(name, get_rel_namespace(table))
                                      : InvalidOid;
}

/* `columns` ends with NULL. */
static bool has_columns(Oid table, const char *const *columns)
{
    while (*columns != NULL && get_attnum(table, *columns) != InvalidAttrNumber)
        columns++;
    return *columns == NULL;
}

/*
 * The caller never names these tables, so another role could have planted one that runs its code.
 * An owner who can act as T's, or as the caller, gains nothing by that.
 */
static const char *open_beside(Oid table, const char *ending, const char *const *columns)
{
    Oid beside = table_beside(table, ending);

    if (!OidIsValid(beside) || !has_columns(beside, columns))
        return NULL;
    if (!is_member_of_role(owner_of(beside), owner_of(table)) &&
        !is_member_of_role(owner_of(beside), GetUserId()))
        ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                        errmsg("%s has another owner than %s, so the upgrade does not trust it",
                               scpg_table_name(beside), scpg_table_name(table)),
                        errhint("Give both the same owner, or rename it.")));
    scpg_require_all_rows(beside);
    return scpg_table_name(beside);
}

static char *text_field(uint64 row, int column)
{
    return SPI_getvalue(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column);
}

static bool get_field(uint64 row, int column, Datum *value)
{
    bool is_null;

    *value = SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column, &is_null);
    return !is_null;
}

static List *read_sources(const ScImportTables *tables)
{
    enum {
        PATH = 1,
        VARIABLE,
        CALENDAR,
        BOUNDS,
        AXES
    };
    StringInfo sql = makeStringInfo();
    List *sources = NIL;

    appendStringInfoString(sql, "SELECT source, variable, calendar, bounds");
    for (int axis = 1; axis <= SC_MAX_DIMS; axis++)
        appendStringInfo(sql, ", axis_names[%d], axis_units[%d]", axis, axis);
    appendStringInfo(sql, " FROM %s WHERE source IS NOT NULL AND bounds IS NOT NULL",
                     tables->sources);
    scpg_run(sql->data, 0, NULL);

    for (uint64 row = 0; row < SPI_processed; row++) {
        ScImportedSource *source = palloc(sizeof *source);

        *source = (ScImportedSource){text_field(row, PATH), text_field(row, VARIABLE),
                                     .calendar = text_field(row, CALENDAR)};
        scpg_check(tables->ctx,
                   sc_box_parse(tables->ctx, text_field(row, BOUNDS), &source->bounds));
        scpg_check(tables->ctx, sc_box_check_bounds(tables->ctx, &source->bounds));
        for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
            source->axis_names[axis] = text_field(row, AXES + 2 * axis);
            source->axis_units[axis] = text_field(row, AXES + 2 * axis + 1);
        }
        sources = lappend(sources, source);
    }
    SPI_freetuptable(SPI_tuptable);
    return sources;
}

ScImportTables scpg_import_tables_read(Oid tiles)
{
    static const char *const of_tiles[] = {"source", "variable", NULL};
    static const char *const of_sources[] = {"source",     "variable",   "calendar", "bounds",
                                             "axis_names", "axis_units", NULL};
    static const char *const of_axes[] = {"source", "axis", "name", "index", "value", "time", NULL};
    ScImportTables tables = {tiles, .ctx = scpg_context()};

    while (!OidIsValid(table_beside(tables.table, "_sources")) &&
           get_rel_relispartition(tables.table))
        tables.table = get_partition_parent(tables.table, true);

    if (has_columns(tiles, of_tiles))
        tables.sources = open_beside(tables.table, "_sources", of_sources);
    if (tables.sources != NULL) {
        tables.axes = open_beside(tables.table, "_axes", of_axes);
        tables.rows = read_sources(&tables);
    }

    Oid axes = table_beside(tables.table, "_axes");
    if (tables.axes == NULL && OidIsValid(axes))
        ereport(WARNING,
                (errmsg("the tiles get no coordinates from %s", scpg_table_name(axes)),
                 errdetail("That needs the columns \"source\" and \"variable\" beside the tiles, "
                           "and the tables of sources and axes as an import makes them.")));
    return tables;
}

/* The server's texts are in the database's encoding, and an array's in UTF-8. */
static const char *in_utf8(const char *text)
{
    return text != NULL ? pg_server_to_any(text, (int)strlen(text), PG_UTF8) : NULL;
}

enum {
    INDEX = 1,
    VALUE,
    TIME,
    NAME
};

/* An axis with no name takes the rows that a user has added for it, which no variable names. */
static void select_coordinates(const ScImportTables *tables, const ScImportedSource *source,
                               int axis)
{
    const char *named = source->axis_names[axis] != NULL
                            ? "name" SCPG_EQUALS "$2"
                            : psprintf("NOT EXISTS (SELECT FROM %s s WHERE s.source" SCPG_EQUALS
                                       "$1 AND s.axis_names[%d]" SCPG_EQUALS "a.name)",
                                       tables->sources, axis + 1);

    scpg_run(psprintf("SELECT index::pg_catalog.int4, value::pg_catalog.float8, "
                      "a.time::pg_catalog.timestamptz, name FROM %s a "
                      "WHERE source" SCPG_EQUALS "$1 AND axis" SCPG_EQUALS "%d AND %s",
                      tables->axes, axis + 1, named),
             2, (const char *[]){source->path, source->axis_names[axis]});
}

/* The column "time" is NULL for a day such as 30 February, so that is decoded from the value. */
static sc_moment read_moment(uint64 row, const sc_cf_units *units, double value)
{
    Datum time;

    if (get_field(row, TIME, &time) && !TIMESTAMP_NOT_FINITE(DatumGetTimestampTz(time)))
        return sc_moment_of_timestamp(DatumGetTimestampTz(time));
    return units != NULL ? sc_cf_decode(units, value, (float)value == value) : (sc_moment){0};
}

static bool is_other_coordinate(double value, const sc_moment *when, double earlier_value,
                                const sc_moment *earlier)
{
    return (!isnan(earlier_value) && value != earlier_value) ||
           (earlier->month != 0 && sc_moment_compare(when, earlier) != 0);
}

static sc_file_axis read_axis(const ScImportTables *tables, const ScImportedSource *source,
                              int axis)
{
    sc_context *ctx = scpg_context();
    sc_file_axis found = {.units = in_utf8(source->axis_units[axis]), .calendar = source->calendar};
    int64_t length = sc_box_extent(&source->bounds, axis);

    select_coordinates(tables, source, axis);
    if (SPI_processed == 0 || length > SC_MAX_COORDINATES)
        return found;

    sc_cf_units units;
    bool has_units = sc_cf_is_time(found.units) &&
                     sc_cf_units_parse(ctx, found.units, found.calendar, &units) == SC_OK;
    double *values = sc_allocate(ctx, (size_t)length * sizeof *values);
    sc_moment *moments = sc_allocate_zeroed(ctx, (size_t)length * sizeof *moments);

    for (int64_t i = 0; i < length; i++)
        values[i] = NAN;
    for (uint64 row = 0; row < SPI_processed; row++) {
        Datum field;
        int64_t i =
            get_field(row, INDEX, &field) ? DatumGetInt32(field) - source->bounds.lower[axis] : -1;

        CHECK_FOR_INTERRUPTS();
        if (i < 0 || i >= length)
            continue;

        double value = get_field(row, VALUE, &field) ? DatumGetFloat8(field) : NAN;
        sc_moment when = read_moment(row, has_units ? &units : NULL, value);
        if (is_other_coordinate(value, &when, values[i], &moments[i]))
            ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
                            errmsg("%s has several coordinates for %s at index %s of axis %d",
                                   tables->axes, source->path, text_field(row, INDEX), axis + 1)));
        values[i] = value;
        moments[i] = when;
        found.moments = when.month != 0 ? moments : found.moments;
    }
    found.name = in_utf8(text_field(0, NAME));
    found.values = values;
    return found;
}

static bool is_same_variable(const ScImportedSource *a, const ScImportedSource *b)
{
    return a->variable == NULL || b->variable == NULL ? a->variable == b->variable
                                                      : strcmp(a->variable, b->variable) == 0;
}

/* A table does not record how it was loaded, but files that start at one corner are separate. */
static sc_raster_axes *find_raster(ScImportTables *tables, const ScImportedSource *source)
{
    ListCell *item;
    Raster *raster = NULL;

    foreach (item, tables->rasters) {
        if (is_same_variable(((Raster *)lfirst(item))->first, source))
            raster = lfirst(item);
    }
    if (raster == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(tables->rows));

        raster = palloc0(sizeof *raster);
        tables->rasters = lappend(tables->rasters, raster);
        MemoryContextSwitchTo(caller);
    }

    const sc_box *bounds = &source->bounds;
    if (raster->first == NULL || raster->first->bounds.ndims != bounds->ndims ||
        memcmp(raster->first->bounds.lower, bounds->lower, bounds->ndims * sizeof(int64_t)) == 0)
        *raster = (Raster){.first = source};
    return &raster->axes;
}

Datum scpg_source_model(ScImportTables *tables, const ScImportedSource *source,
                        const sc_georeference *georeference)
{
    sc_context *ctx = scpg_context();
    sc_spec spec = sc_spec_plain(SC_UINT8, &source->bounds);
    sc_file_axis given[SC_MAX_DIMS] = {0};
    sc_axis_outcome outcomes[SC_MAX_DIMS];
    sc_writer writer;
    sc_bytes model;

    if (spec.bounds.ndims >= 2)
        spec.georeference = *georeference;
    for (int axis = 0; tables->axes != NULL && axis < sc_axes_off_map(&spec); axis++) {
        given[axis] = read_axis(tables, source, axis);
        SPI_freetuptable(SPI_tuptable);
    }
    scpg_check(tables->ctx, sc_raster_axes_join(tables->ctx, find_raster(tables, source), given,
                                                &spec, outcomes));
    for (int axis = 0; axis < spec.bounds.ndims; axis++) {
        if (outcomes[axis] == SC_AXIS_CONTRADICTS)
            ereport(WARNING, (errmsg("the tiles of %s get no coordinates for axis %d", source->path,
                                     axis + 1),
                              errdetail("They differ from the rest of the raster in order, units "
                                        "or calendar.")));
    }
    scpg_check(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    scpg_check(ctx, sc_writer_finish(ctx, &writer, NULL, &model));
    return scpg_bytes_datum(model);
}
