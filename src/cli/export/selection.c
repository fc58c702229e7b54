/* Runs the query for the tiles, and spools its rows one at a time. */
#include "cli/export/selection.h"

#include <stdlib.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/staging.h"
#include "core/ops/geography/georeference.h"

enum {
    BIGINT_OID = 20,
    SMALLINT_OID = 21,
    INTEGER_OID = 23,
    TEXT_OID = 25,
    VARCHAR_OID = 1043,
};

/* Where a row has its tile, its band and its variable. The last two are -1 if there is none. */
typedef struct columns {
    int tile, band, variable;
} columns;

typedef struct collector {
    const arguments *given;
    table_name *table;
    selection *first;
    plain_file *spool;
    uint64_t spool_size;
} collector;

/* As for a layer: the column "tile", or else the only one of its type. */
static const char *find_tile_column(const table_name *table)
{
    PGresult *rows = database_rows(
        "SELECT attname FROM pg_attribute JOIN pg_type t ON t.oid = atttypid "
        "WHERE attrelid = $1::regclass AND t.typsend = $2::regprocedure AND NOT attisdropped "
        "ORDER BY attname <> 'tile'",
        WITH(table->tiles, database_sql("@extschema@.seacow_send(@extschema@.seacow)")));

    if (PQntuples(rows) == 0)
        fail("table \"%s\" has no seacow column", table->shown);
    if (PQntuples(rows) > 1 && !text_equal(PQgetvalue(rows, 0, 0), "tile"))
        fail("table \"%s\" has several seacow columns, and none is named \"tile\"\n"
             "Select one with --query.",
             table->shown);

    const char *name = database_quote(PQgetvalue(rows, 0, 0));
    PQclear(rows);
    return name;
}

static bool has_column(const table_name *table, const char *column)
{
    return table_has_columns(table->tiles, text_format("{%s}", column));
}

/* The option has the column's name. */
static void add_condition(char **conditions, const table_name *table, const char *column,
                          const char *const *values, int count)
{
    if (count == 0)
        return;
    if (!has_column(table, column))
        fail("table \"%s\" has no column \"%s\" for --%s", table->shown, column, column);
    text_append(conditions, " AND ",
                text_format("%s" SQL_EQUALS "ANY (%s)", column,
                            database_literal(text_of_array(values, (size_t)count))));
}

/* The relation's rows as (tile, band, variable, source), whichever of those columns it has. */
static char *table_rows(const table_name *table, const arguments *given)
{
    const char *band = text_format("%d", given->band);
    char *conditions = text_format("true");

    if (!table_exists(table->tiles))
        fail("there is no table \"%s\"", table->shown);

    const char *tile = find_tile_column(table);
    add_condition(&conditions, table, "source", &given->source, given->source != NULL);
    add_condition(&conditions, table, "variable", given->variables, given->variable_count);
    add_condition(&conditions, table, "band", &band, given->band != 0);

    char *rows =
        text_format("(SELECT %s AS tile, %s AS band, %s::pg_catalog.text AS variable, "
                    "%s::pg_catalog.text AS source FROM %s WHERE %s) tiles",
                    tile, has_column(table, "band") ? "band" : "1",
                    has_column(table, "variable") ? "variable" : "NULL",
                    has_column(table, "source") ? "source" : "NULL", table->tiles, conditions);
    if (given->region.ndims > 0)
        text_append(&rows, " WHERE ",
                    database_sql(SQL_TILE_MEETS("'%s'"), text_of_box(&given->region)));
    return rows;
}

/* Prepares the query as the unnamed statement. */
static columns prepare(const char *query)
{
    PGconn *connection = database_connection();
    Oid seacow = (Oid)strtoul(database_value("SELECT $1::pg_catalog.regtype::pg_catalog.oid",
                                             WITH(database_sql("@extschema@.seacow"))),
                              NULL, 10);

    PQclear(database_check(PQprepare(connection, "", query, 0, NULL), PGRES_COMMAND_OK));

    PGresult *shape = database_check(PQdescribePrepared(connection, ""), PGRES_COMMAND_OK);
    columns found = {.band = PQfnumber(shape, "band"), .variable = PQfnumber(shape, "variable")};
    int tile_columns = 0;

    for (int column = 0; column < PQnfields(shape); column++) {
        if (PQftype(shape, column) == seacow) {
            found.tile = column;
            tile_columns++;
        }
    }
    if (tile_columns != 1)
        fail("the query must return one seacow column, not %d", tile_columns);

    Oid band_type = found.band >= 0 ? PQftype(shape, found.band) : INTEGER_OID;
    if (band_type != INTEGER_OID && band_type != SMALLINT_OID && band_type != BIGINT_OID)
        fail("the column \"band\" must be an integer");

    Oid variable_type = found.variable >= 0 ? PQftype(shape, found.variable) : TEXT_OID;
    if (variable_type != TEXT_OID && variable_type != VARCHAR_OID)
        fail("the column \"variable\" must be text");
    PQclear(shape);
    return found;
}

static int64_t band_number(const PGresult *row, int column)
{
    if (column < 0 || PQgetisnull(row, 0, column))
        return 1;

    const int8_t *bytes = (const int8_t *)PQgetvalue(row, 0, column);
    int64_t number = bytes[0] < 0 ? -1 : 0;
    for (int i = 0; i < PQgetlength(row, 0, column); i++)
        number = number * 256 + (uint8_t)bytes[i];
    return number;
}

static selected_band *find_band(selection *self, int64_t number)
{
    size_t place = self->band_count;

    while (place > 0 && self->bands[place - 1].number >= number)
        place--;
    if (place < self->band_count && self->bands[place].number == number)
        return &self->bands[place];

    self->bands = sc_reserve(main_context(), self->bands, &self->band_capacity,
                             self->band_count + 1, sizeof *self->bands);
    memmove(self->bands + place + 1, self->bands + place,
            (self->band_count++ - place) * sizeof *self->bands);
    self->bands[place] = (selected_band){.number = number};
    return &self->bands[place];
}

void selection_require_one_raster(const selection *self, const sc_context *ctx, sc_status status)
{
    const char *hint = self->table != NULL ? "Choose one with --source." : ctx->error.hint;

    if (status == SC_INVALID_ARGUMENT || status == SC_BAD_SUBSCRIPT)
        fail("the tiles are not one raster: %s%s%s", ctx->error.message, *hint != '\0' ? "\n" : "",
             hint);
    require(ctx, status, NULL);
}

/* Tiles with no variable come first. */
static selection *find_variable(collector *all, const char *variable)
{
    selection **link = &all->first;

    while (*link != NULL && variable != NULL &&
           ((*link)->variable == NULL || strcmp((*link)->variable, variable) < 0))
        link = &(*link)->next;
    if (*link == NULL || !text_equal((*link)->variable, variable)) {
        selection *added = allocate(1, sizeof *added);

        *added =
            (selection){.variable = text_or_null(variable), .next = *link, .table = all->table};
        *link = added;
    }
    return *link;
}

static void add_tile(collector *all, sc_source bytes, const char *variable, int64_t number)
{
    const sc_box *region = &all->given->region;
    sc_context *ctx = main_context();
    sc_array array;

    require(ctx, sc_array_open(ctx, &bytes, &array), NULL);

    const sc_box *bounds = &sc_array_spec(&array)->bounds;
    require(ctx, sc_box_check_rank(ctx, region, bounds->ndims), "--region");
    if (sc_box_overlaps(bounds, region)) {
        selection *self = find_variable(all, variable);
        selected_band *band = find_band(self, number);

        selection_require_one_raster(self, ctx,
                                     sc_combination_add(ctx, &self->combination, &array));
        require(ctx, sc_combination_add(ctx, &band->combination, &array), NULL);
        band->tiles =
            sc_reserve(ctx, band->tiles, &band->capacity, band->count + 1, sizeof *band->tiles);
        band->tiles[band->count++] =
            (selected_tile){all->spool, all->spool_size, bytes.size, *bounds};
        file_write(all->spool, all->spool_size, bytes.size, bytes.bytes);
        all->spool_size += bytes.size;
    }
    sc_array_close(&array);
}

static void fetch_rows(collector *all, columns places)
{
    PGconn *connection = database_connection();
    PGresult *row;

    if (!PQsendQueryPrepared(connection, "", 0, NULL, NULL, NULL, true) ||
        !PQsetSingleRowMode(connection))
        database_fail();
    while (PQresultStatus(row = PQgetResult(connection)) == PGRES_SINGLE_TUPLE) {
        bool is_named = places.variable >= 0 && PQgetlength(row, 0, places.variable) > 0;

        if (!PQgetisnull(row, 0, places.tile))
            add_tile(all,
                     sc_source_in_memory(PQgetvalue(row, 0, places.tile),
                                         (size_t)PQgetlength(row, 0, places.tile)),
                     is_named ? PQgetvalue(row, 0, places.variable) : NULL,
                     band_number(row, places.band));
        PQclear(row);
    }
    PQclear(database_check(row, PGRES_TUPLES_OK));
    PQclear(PQgetResult(connection));
}

static void find_sources(selection *first, const char *rows)
{
    PGresult *found =
        database_rows(text_format("SELECT variable, pg_catalog.array_agg(source) FROM "
                                  "(SELECT DISTINCT variable, source FROM %s) s "
                                  "GROUP BY 1",
                                  rows),
                      NO_VALUES);

    for (int row = 0; row < PQntuples(found); row++) {
        for (selection *self = first; self != NULL; self = self->next) {
            if (text_equal(self->variable, database_field(found, row, 0)))
                self->sources = database_field(found, row, 1);
        }
    }
    PQclear(found);
}

/* One that is misspelt would otherwise be left out in silence. */
static void require_variables(const selection *first, const arguments *given)
{
    for (int i = 0; i < given->variable_count; i++) {
        const selection *self = first;

        while (self != NULL && !text_equal(self->variable, given->variables[i]))
            self = self->next;
        if (self == NULL)
            fail("no tile of variable \"%s\" is selected", given->variables[i]);
    }
}

/* Bands of one type keep their own scales. Otherwise all are widened together. */
static void settle_formats(selection *self)
{
    sc_cell_type first = self->bands[0].combination.spec.format.type;
    bool one_type = true;

    for (size_t i = 0; i < self->band_count; i++)
        one_type &= self->bands[i].combination.spec.format.type == first;
    for (selected_band *band = self->bands; band < self->bands + self->band_count; band++)
        band->format = (one_type ? &band->combination : &self->combination)->spec.format;
}

selection *selection_fetch(const arguments *given)
{
    collector all = {.given = given, .spool = allocate(1, sizeof *all.spool)};
    const char *rows = NULL;

    database_connect(given);
    *all.spool = file_create(staging_work_file("tiles"), given->files[0]);
    if (given->table != NULL) {
        all.table = allocate(1, sizeof *all.table);
        *all.table = table_name_resolve(given->table);
        rows = table_rows(all.table, given);
    }

    database_use_user_path(true);
    fetch_rows(&all, prepare(rows != NULL ? text_format("SELECT tile, band, variable FROM %s", rows)
                                          : given->query));
    if (rows != NULL)
        find_sources(all.first, rows);
    database_use_user_path(false);
    if (all.first == NULL)
        fail("there is nothing to write: no tile is selected");
    require_variables(all.first, given);

    for (selection *self = all.first; self != NULL; self = self->next) {
        sc_box_intersect(&self->combination.spec.bounds, &given->region, &self->bounds);
        self->georeference = self->combination.spec.georeference;
        settle_formats(self);
    }
    return all.first;
}

void selection_require_one_variable(const selection *first, const char *what)
{
    char *names = NULL;

    if (first->next == NULL)
        return;
    for (const selection *self = first; self != NULL; self = self->next)
        text_append(&names, ", ", self->variable != NULL ? self->variable : "(none)");
    fail("%s holds one variable, and the tiles have several: %s\n%s", what, names,
         first->table != NULL ? "Choose with --variable or --source." : "Select only one.");
}

static sc_status read_spooled(sc_context *ctx, void *state, uint64_t offset, size_t size,
                              uint8_t *to)
{
    const selected_tile *tile = state;

    file_read(tile->spool, tile->offset + offset, size, to);
    return SC_OK;
}

static sc_source source_of(selected_tile *tile)
{
    return (sc_source){.size = tile->size, .read = read_spooled, .state = tile};
}

void selection_open_tile(sc_context *ctx, selected_tile *tile, sc_array *array)
{
    sc_source bytes = source_of(tile);

    require(ctx, sc_array_open(ctx, &bytes, array), NULL);
}

void selection_open_band(sc_context *ctx, const selection *self, const selected_band *band,
                         sc_tiles *tiles)
{
    sc_source *sources = sc_allocate(ctx, band->count * sizeof *sources);

    for (size_t i = 0; i < band->count; i++)
        sources[i] = source_of(&band->tiles[i]);
    selection_require_one_raster(
        self, ctx,
        sc_tiles_open_list(ctx, tiles, &(sc_array_list){band->count, sources}, SC_OVERLAP_ERROR));
    tiles->spec.format = band->format;
}

void selection_transform(const selection *self, double *transform)
{
    const int64_t *corner = self->bounds.lower + self->bounds.ndims - 2;
    sc_georeference moved =
        sc_georeference_renumber(&self->georeference, 1 - corner[0], 1 - corner[1]);

    memcpy(transform, moved.transform, sizeof moved.transform);
}

const char *selection_overlap_hint(const selection *self)
{
    return self->table != NULL
               ? "If the table has several rasters, choose one with --source."
               : "If the tiles are of several bands, select the column \"band\" too.";
}
