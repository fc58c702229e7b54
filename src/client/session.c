/* Connects, takes the snapshot, chooses the tiles that a name stands for, and guards each call. */
#include "client/session.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/guard.h"
#include "core/base/scanner.h"
#include "core/ops/geography/uneven.h"
#include "core/ops/text/literal.h"

#define OWN_KEYWORDS "table variable source overviews"
#define SNAPSHOT "ISOLATION LEVEL REPEATABLE READ READ ONLY"

/*
 * A table that an import is replacing would be empty in a snapshot from before its end. So a first
 * transaction waits for the table, and the second one stays.
 */
static void take_snapshot(session *self, const char *table)
{
    client *db = &self->db;

    client_begin(db, "ISOLATION LEVEL READ COMMITTED READ ONLY");
    self->relation = client_relation_open(db, table, "Select one in a view.");
    client_columns(db, client_text(db, "SELECT FROM %s", self->relation.name.tiles));
    client_run_script(db, "COMMIT");
    client_begin(db, SNAPSHOT);
}

/* Choosing tiles */

static char *name_of(session *self, const locator *settings)
{
    return client_text(&self->db, RASTER_PREFIX "%s", locator_print(self->db.ctx, settings));
}

static void add_condition(session *self, char **conditions, const char *column, bool has_column)
{
    const char *value = locator_get(&self->settings, column);
    client *db = &self->db;

    if (value == NULL)
        return;
    if (!has_column)
        client_fail(db, "table \"%s\" has no column \"%s\"", self->relation.name.shown, column);
    client_append(
        db, conditions, " AND ",
        client_text(db, "%s::pg_catalog.text" SQL_EQUALS "%s", column, client_literal(db, value)));
}

static const char *select_rows(session *self)
{
    char *conditions = client_text(&self->db, "true");

    add_condition(self, &conditions, "variable", self->relation.has_variable);
    add_condition(self, &conditions, "source", self->relation.has_source);
    return client_relation_rows(&self->db, &self->relation, conditions);
}

/* Lists a part for each variable, or for each source. The tiles of no variable go by source. */
static void list_parts(session *self, bool by_source)
{
    client *db = &self->db;
    const PGresult *rows =
        client_rows(db,
                    client_text(db,
                                "SELECT DISTINCT variable, CASE WHEN variable IS NULL OR %s "
                                "THEN source END AS source FROM %s ORDER BY 1, 2",
                                by_source ? "true" : "false", self->tiles.rows),
                    NO_VALUES);
    char **end = sc_allocate_zeroed(db->ctx, (2 * (size_t)PQntuples(rows) + 1) * sizeof *end);

    self->shown.parts = end;
    for (int row = 0, number = 1; row < PQntuples(rows); row++) {
        locator part = self->settings;
        char *title = NULL;

        for (int column = 0; column < 2; column++) {
            const char *value = client_field(db, rows, row, column);

            if (value == NULL)
                continue;
            client_require(db, locator_set(db->ctx, &part, PQfname(rows, column), value));
            client_append(db, &title, " from ", value);
        }
        if (title != NULL) {
            *end++ = client_text(db, "SUBDATASET_%d_NAME=%s", number, name_of(self, &part));
            *end++ = client_text(db, "SUBDATASET_%d_DESC=%s", number++, title);
        }
    }
}

/* `seacow import --separate` starts each file at the same position, which a mosaic seldom does. */
static bool sources_seem_separate(session *self)
{
    client *db = &self->db;

    for (size_t i = 0; i < self->tiles.band_count && self->sources.present; i++) {
        if (self->tiles.bands[i].overlaps)
            return client_value(
                       db,
                       client_sql(db,
                                  "SELECT 1 FROM " SELECTED_SOURCES " GROUP BY "
                                  "@extschema@.seacow_lower(bounds::@extschema@.seacow_box)"
                                  " HAVING count(*) > 1",
                                  self->relation.name.sources),
                       SOURCES_VALUES(&self->sources)) != NULL;
    }
    return false;
}

/* False if the name stands for several rasters, which are then listed as its parts. */
static bool fetch_catalog(session *self, const char **variable, const char **sources)
{
    client *db = &self->db;

    self->tiles = (catalog){.relation = &self->relation, .rows = select_rows(self)};

    const PGresult *variables = client_list_sources(db, self->tiles.rows);
    if (PQntuples(variables) == 0)
        client_fail(db, "\"%s\" has no tiles", self->shown.name);
    if (PQntuples(variables) > 1) {
        list_parts(self, false);
        return false;
    }
    *variable = client_field(db, variables, 0, 0);
    *sources = client_field(db, variables, 0, 1);
    if (catalog_fetch(db, &self->tiles))
        return true;

    const char *reason = client_text(db, "%s", db->ctx->error.message);
    list_parts(self, true);
    if (self->shown.parts[0] == NULL || self->shown.parts[2] == NULL)
        client_fail(db, "the tiles of \"%s\" are not one raster: %s", self->relation.name.shown,
                    reason);
    return false;
}

/* Opening */

static void set_up_overviews(session *self)
{
    const char *method = locator_get(&self->settings, "overviews");
    client *db = &self->db;
    int y, x;

    if (method != NULL && !sc_is_one_of(method, strlen(method), "mean nearest none"))
        client_fail(db, "overviews must be mean, nearest or none");
    for (size_t i = 0; i < self->tiles.band_count && method != NULL; i++)
        self->has_classes[i] = sc_is_word(method, "nearest");

    /* seacow_overview shrinks the map's axes, but a plane is always the last two. */
    if ((method != NULL && sc_is_word(method, "none")) ||
        sc_find_misplaced_map(&self->tiles.spec, &y, &x))
        self->shown.overview_count = 0;
    self->overview_sql = client_sql(
        db,
        "SELECT @extschema@.seacow_overview(@extschema@.seacow_layer(%s::pg_catalog.regclass, "
        "$1::pg_catalog.int4, %s::pg_catalog.text, %s::pg_catalog.text), $2::pg_catalog.int4, "
        "$3::@extschema@.seacow_box, $4::pg_catalog.text)",
        client_literal(db, self->relation.name.tiles),
        client_literal(db, locator_get(&self->settings, "variable")),
        client_literal(db, locator_get(&self->settings, "source")));
}

/* The table may be a view, which needs the user's search path. Those beside it must not have it. */
static void open_tiles(session *self)
{
    const char *variable, *sources;
    client *db = &self->db;

    client_use_user_path(db, true);
    if (!fetch_catalog(self, &variable, &sources)) {
        dial_hang_up(db, self->line);
        self->line = NULL;
        return;
    }

    client_use_user_path(db, false);
    self->sources = client_sources_open(db, &self->relation.name, variable, sources);
    session_describe(self);
    set_up_overviews(self);
    const char *nodata = client_sources_agreed(&self->sources, "nodata");
    bool lists_sources = sources_seem_separate(self);

    client_use_user_path(db, true);
    if (lists_sources)
        list_parts(self, true);
    session_choose_nulls(self, nodata);
    self->shown.cell_type = sc_type_name(self->tiles.bands[0].format.type);
    tile_store_open(db, &self->tiles, &self->store);
    client_run_script(db, "SAVEPOINT opened");
}

typedef struct call {
    session *raster;
    const char *name;
    const raster_request *request;
    int plane;
    raster_statistics *statistics;
} call;

static void open_raster(void *state)
{
    const call *given = state;
    session *self = given->raster;
    client *db = &self->db;

    client_require(db,
                   locator_parse(db->ctx, given->name + strlen(RASTER_PREFIX), &self->settings));

    const char *table = locator_get(&self->settings, "table");
    if (table == NULL)
        client_fail(db, "the connection string names no table\nAdd one, as in table=dem.");
    dial(db, &self->settings, OWN_KEYWORDS, &self->line);
    self->shown.name = name_of(self, &self->settings);
    take_snapshot(self, table);
    open_tiles(self);
}

const char *raster_open(const char *name, const raster_host *host, raster **result)
{
    session *self = calloc(1, sizeof *self);

    if (self == NULL)
        return "out of memory";
    self->host = *host;
    self->db = (client){.host = {guard_fail, host->warn}, .ctx = guard_open_heap(&self->lasting)};

    const char *failure = guard_attempt(open_raster, &(call){self, .name = name});
    self->db.ctx = guard_open_heap(&self->working);
    if (failure != NULL)
        raster_close(&self->shown);
    else
        *result = &self->shown;
    return failure;
}

void raster_close(raster *shown)
{
    session *self = (session *)shown;

    if (self->store.db != NULL)
        tile_store_abandon(&self->store);
    dial_hang_up(&self->db, self->line);
    sc_heap_close(&self->working);
    sc_heap_close(&self->lasting);
    free(self);
}

/* Reading */

/* A failure drops the working memory, and goes back to the savepoint, which keeps the snapshot. */
static const char *attempt(void (*work)(void *state), call *given)
{
    session *self = given->raster;

    if (!dial_is_ours(self->line))
        return "the raster was opened before a fork\nOpen it again in this process.";
    if (PQstatus(self->db.connection) != CONNECTION_OK)
        return "the connection to the server was lost\nOpen the raster again.";

    const char *failure = guard_attempt(work, given);
    if (failure != NULL) {
        client_abandon_statement(&self->db);
        PQclear(PQexec(self->db.connection, "ROLLBACK TO opened"));
        tile_store_abandon(&self->store);
        self->cells = (sc_spare_cells){0};
        sc_heap_reset(&self->working);
    }
    return failure;
}

static void read_request(void *state)
{
    const call *given = state;

    session_read(given->raster, given->request);
}

const char *raster_read(raster *shown, const raster_request *request)
{
    return attempt(read_request, &(call){(session *)shown, .request = request});
}

static void compute_statistics(void *state)
{
    const call *given = state;
    session *self = given->raster;
    const catalog_band *band = session_band(self, given->plane);
    sc_box box = session_plane_box(self, given->plane);
    char text[SC_BOX_TEXT_BYTES];
    const char *region = sc_box_text(&box, text);
    char *sql = client_sql(
        &self->db,
        "SELECT (s).count, (s).min, (s).max, (s).mean, (s).stddev_pop FROM (SELECT "
        "@extschema@.seacow_stats_agg(@extschema@.seacow_stats(" SQL_TILE ", "
        "$1::@extschema@.seacow_box, '[-Infinity,Infinity]'::pg_catalog.numrange)) s "
        "FROM %s WHERE " SQL_BAND SQL_EQUALS "%" PRId64 " AND " SQL_TILE_MEETS("$1") ") plane",
        self->tiles.rows, band->number);
    const PGresult *row = client_rows(&self->db, sql, WITH(region));
    double fields[5];

    sc_release(self->db.ctx, sql);
    for (size_t i = 0; i < SC_LENGTH(fields); i++)
        fields[i] = strtod(PQgetvalue(row, 0, (int)i), NULL);
    *given->statistics =
        session_statistics(band, &(value_summary){fields[0], fields[1], fields[2], fields[3],
                                                  .m2 = fields[4] * fields[4] * fields[0]});
}

const char *raster_compute_statistics(raster *shown, int plane, raster_statistics *result)
{
    session *self = (session *)shown;

    *result = shown->planes[plane].band->statistics;
    if (session_planes_per_band(self) == 1 || session_band(self, plane)->overlaps)
        return NULL;
    return attempt(compute_statistics, &(call){self, .plane = plane, .statistics = result});
}
