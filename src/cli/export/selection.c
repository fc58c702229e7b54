/* Runs the query for the tiles, and spools its rows one at a time. */
#include "cli/export/selection.h"

#include <stdlib.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/staging.h"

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
    const table_name *table;
    bool has_sources;
    selection *first;
    plain_file *spool;
    uint64_t spool_size;
} collector;

/* The option has the column's name. */
static void add_condition(char **conditions, const client_relation *relation, const char *column,
                          bool has_column, const char *const *values, int count)
{
    if (count == 0)
        return;
    if (!has_column)
        fail("table \"%s\" has no column \"%s\" for --%s", relation->name.shown, column, column);
    text_append(conditions, " AND ",
                text_format("%s" SQL_EQUALS "ANY (%s)", column,
                            database_literal(text_of_array(values, (size_t)count))));
}

static char *table_rows(const client_relation *relation, const arguments *given)
{
    const char *bands[SC_MAX_DIMS] = {text_format("%d", given->band)};
    char *conditions = text_format("true");

    for (int i = 0; i < given->true_colour.count; i++)
        bands[i] = text_format("%d", (int)given->true_colour.items[i]);
    add_condition(&conditions, relation, "source", relation->has_source, &given->source,
                  given->source != NULL);
    add_condition(&conditions, relation, "variable", relation->has_variable, given->variables,
                  given->variable_count);
    add_condition(&conditions, relation, "band", relation->has_band, bands,
                  given->band != 0 ? 1 : given->true_colour.count);

    char *rows = text_format("%s", client_relation_rows(database(), relation, conditions));
    if (given->region.ndims > 0)
        text_append(&rows, " WHERE ",
                    database_sql(SQL_TILE_MEETS("'%s'"), text_of_box(&given->region)));
    return rows;
}

static columns find_columns(const char *query)
{
    Oid seacow = (Oid)strtoul(database_value("SELECT $1::pg_catalog.regtype::pg_catalog.oid",
                                             WITH(database_sql("@extschema@.seacow"))),
                              NULL, 10);

    const PGresult *shape = client_columns(database(), query);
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
    return found;
}

void selection_require_one_raster(const selection *self, const sc_context *ctx, sc_status status)
{
    const char *hint = self->has_sources ? "Choose one with --source." : ctx->error.hint;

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

        *added = (selection){.variable = text_or_null(variable),
                             .next = *link,
                             .table = all->table,
                             .has_sources = all->has_sources};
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

        selection_require_one_raster(self, ctx, catalog_add(ctx, &self->headers, &array, number));
        sc_id_list_add(ctx, &self->offsets, all->spool_size);
        file_write(all->spool, all->spool_size, bytes.size, bytes.bytes);
        all->spool_size += bytes.size;
    }
    sc_array_close(&array);
}

static void fetch_rows(collector *all, const char *query)
{
    columns places = find_columns(query);

    client_start_rows(database(), query, NO_VALUES);
    for (const PGresult *row; (row = client_next_row(database())) != NULL;) {
        bool is_named = places.variable >= 0 && PQgetlength(row, 0, places.variable) > 0;
        bool has_band = places.band >= 0 && !PQgetisnull(row, 0, places.band);

        if (!PQgetisnull(row, 0, places.tile))
            add_tile(all,
                     sc_source_in_memory(PQgetvalue(row, 0, places.tile),
                                         (size_t)PQgetlength(row, 0, places.tile)),
                     is_named ? PQgetvalue(row, 0, places.variable) : NULL,
                     has_band ? client_integer(row, 0, places.band) : 1);
    }
}

/* `listed` is from client_list_sources, or NULL for a query. */
static void open_sources(selection *self, const PGresult *listed)
{
    const char *names = NULL;

    for (int row = 0; row < PQntuples(listed); row++) {
        if (text_equal(self->variable, database_field(listed, row, 0)))
            names = database_field(listed, row, 1);
    }
    self->sources = allocate(1, sizeof *self->sources);
    *self->sources = client_sources_open(database(), self->table, self->variable, names);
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

static void list_bands(selection *self, const plain_file *spool)
{
    const catalog *headers = &self->headers;

    self->band_count = headers->band_count;
    self->bands = allocate(self->band_count, sizeof *self->bands);
    for (size_t i = 0; i < self->band_count; i++)
        self->bands[i] =
            (selected_band){.number = headers->bands[i].number, .format = headers->bands[i].format};
    for (size_t i = 0; i < headers->tile_count; i++) {
        const catalog_tile *tile = &headers->tiles[i];
        selected_band *band = self->bands;

        while (band->number != tile->band)
            band++;
        band->tiles = sc_reserve(main_context(), band->tiles, &band->capacity, band->count + 1,
                                 sizeof *band->tiles);
        band->tiles[band->count++] =
            (selected_tile){spool, self->offsets.items[i], tile->size, tile->bounds};
    }
}

selection *selection_fetch(const arguments *given)
{
    collector all = {.given = given, .spool = allocate(1, sizeof *all.spool)};
    const char *rows = NULL;
    PGresult *sources = NULL;

    database_connect(given);
    *all.spool = file_create(staging_work_file("tiles"), given->files[0]);
    if (given->table != NULL) {
        client_relation *relation = allocate(1, sizeof *relation);

        *relation = client_relation_open(database(), given->table, "Select one with --query.");
        all.table = &relation->name;
        all.has_sources = relation->has_source;
        rows = table_rows(relation, given);
    }

    database_use_user_path(true);
    fetch_rows(&all, rows != NULL ? text_format("SELECT tile, band, variable FROM %s", rows)
                                  : given->query);
    if (rows != NULL) {
        client_list_sources(database(), rows);
        sources = client_keep_rows(database());
    }
    database_use_user_path(false);
    if (all.first == NULL)
        fail("there is nothing to write: no tile is selected");
    require_variables(all.first, given);

    for (selection *self = all.first; self != NULL; self = self->next) {
        catalog_finish(main_context(), &self->headers);
        sc_box_intersect(&self->headers.spec.bounds, &given->region, &self->bounds);
        self->georeference = self->headers.spec.georeference;
        list_bands(self, all.spool);
        open_sources(self, sources);
    }
    PQclear(sources);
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
         first->table != NULL ? "Choose one with --variable." : "Select only one.");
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
    catalog_transform(&self->georeference, &self->bounds, transform);
}

const char *selection_overlap_hint(const selection *self)
{
    if (self->has_sources)
        return "If the table has several rasters, choose one with --source.";
    return self->table != NULL
               ? "If the table has several rasters, select one with --query."
               : "If the tiles are of several bands, select the column \"band\" too.";
}
