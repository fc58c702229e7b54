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
};

/* Where a row has its tile and its band. The band's is -1 if there is none. */
typedef struct columns {
    int tile, band;
} columns;

static void add_condition(char **conditions, const char *column, const char *value)
{
    if (value != NULL)
        text_append(conditions, " AND ",
                    text_format("%s" SQL_EQUALS "%s", column, database_literal(value)));
}

static void find_sources(selection *self, const char *conditions)
{
    PGresult *rows = database_rows(
        text_format("SELECT pg_catalog.array_agg(source::pg_catalog.text), variable FROM (SELECT "
                    "DISTINCT source, variable FROM %s WHERE %s) s GROUP BY 2 ORDER BY 2",
                    self->table->tiles, conditions),
        NO_VALUES);
    char *variables = NULL;

    for (int row = 0; row < PQntuples(rows); row++) {
        self->sources = database_field(rows, row, 0);
        self->variable = database_field(rows, row, 1);
        text_append(&variables, ", ", self->variable != NULL ? self->variable : "(none)");
    }
    if (PQntuples(rows) > 1)
        fail("table \"%s\" has several variables: %s\nChoose with --variable or --source.",
             self->table->shown, variables);
    PQclear(rows);
}

static char *table_query(selection *self, const arguments *given)
{
    table_name *table = self->table = allocate(1, sizeof *table);
    char *conditions = text_format("true");

    *table = table_name_resolve(given->table);
    if (!table_exists(table->tiles))
        fail("there is no table \"%s\"", table->shown);
    if (!table_has_tiles(table))
        fail("table \"%s\" does not have the columns that an import makes\n"
             "Select its tiles with --query.",
             table->shown);

    add_condition(&conditions, "source", given->source);
    add_condition(&conditions, "variable", given->variable);
    add_condition(&conditions, "band", given->band != 0 ? text_format("%d", given->band) : NULL);
    if (given->region.ndims > 0)
        text_append(&conditions, " AND ",
                    database_sql(SQL_TILE_MEETS("'%s'"), text_of_box(&given->region)));
    database_use_user_path(true);
    find_sources(self, conditions);
    return text_format("SELECT tile, band FROM %s WHERE %s", table->tiles, conditions);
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
    columns found = {.band = PQfnumber(shape, "band")};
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

static void add_tile(selection *self, const sc_box *region, sc_source bytes, int64_t number)
{
    sc_context *ctx = main_context();
    sc_array array;

    require(ctx, sc_array_open(ctx, &bytes, &array), NULL);

    const sc_box *bounds = &sc_array_spec(&array)->bounds;
    require(ctx, sc_box_check_rank(ctx, region, bounds->ndims), "--region");
    if (sc_box_overlaps(bounds, region)) {
        selected_band *band = find_band(self, number);

        selection_require_one_raster(self, ctx,
                                     sc_combination_add(ctx, &self->combination, &array));
        require(ctx, sc_combination_add(ctx, &band->combination, &array), NULL);
        band->tiles =
            sc_reserve(ctx, band->tiles, &band->capacity, band->count + 1, sizeof *band->tiles);
        band->tiles[band->count++] =
            (selected_tile){&self->spool, self->spool_size, bytes.size, *bounds};
        file_write(&self->spool, self->spool_size, bytes.size, bytes.bytes);
        self->spool_size += bytes.size;
    }
    sc_array_close(&array);
}

static void fetch_rows(selection *self, const sc_box *region, columns places)
{
    PGconn *connection = database_connection();
    PGresult *row;

    if (!PQsendQueryPrepared(connection, "", 0, NULL, NULL, NULL, true) ||
        !PQsetSingleRowMode(connection))
        database_fail();
    while (PQresultStatus(row = PQgetResult(connection)) == PGRES_SINGLE_TUPLE) {
        if (!PQgetisnull(row, 0, places.tile))
            add_tile(self, region,
                     sc_source_in_memory(PQgetvalue(row, 0, places.tile),
                                         (size_t)PQgetlength(row, 0, places.tile)),
                     band_number(row, places.band));
        PQclear(row);
    }
    PQclear(database_check(row, PGRES_TUPLES_OK));
    PQclear(PQgetResult(connection));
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
    selection *self = allocate(1, sizeof *self);

    database_connect(given);
    self->spool = file_create(staging_work_file("tiles"), given->files[0]);

    const char *query = given->query != NULL ? given->query : table_query(self, given);
    database_use_user_path(true);
    fetch_rows(self, &given->region, prepare(query));
    database_use_user_path(false);
    if (self->band_count == 0)
        fail("there is nothing to write: no tile is selected");

    sc_box_intersect(&self->combination.spec.bounds, &given->region, &self->bounds);
    self->georeference = self->combination.spec.georeference;
    settle_formats(self);
    return self;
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
