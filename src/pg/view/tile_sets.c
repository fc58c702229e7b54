/*
 * seacow_tile_sets, which finds the tiles that seacow_zip must read together, so that a view has
 * every position of several variables once, however each of them is tiled.
 *
 * The view calls it for each tile of each variable. It cuts that tile's bounds into boxes in which
 * each other variable has one tile or none, and gives a row of tiles for each box. A box in which
 * an earlier variable has a tile is left to the call for that one. The tiles are passed on as they
 * are, and their overlap is the box. A variable without a tile gets an empty array with the box for
 * its bounds. A variable with fewer axes is repeated along the others, and has no calls of its own.
 */
#include "pg/view/view.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "core/ops/tiles/box_index.h"
#include "core/ops/tiles/broadcast.h"
#include "core/ops/write.h"
#include "pg/arguments.h"
#include "pg/catalog.h"
#include "pg/lookup.h"

enum {
    TABLE,
    VARIABLES,
    BANDS,
    RANKS,
    TILE,
    VARIABLE,
    BAND
};

typedef struct Tile {
    Datum datum;
    sc_box bounds;
    int variable; /* its place in the list */
} Tile;

/* Finds the tiles of the variables that have one rank. */
typedef struct Finder {
    SPIPlanPtr plan;

    /* If the table has no index to search, all its tiles are read once instead. */
    List *tiles;
    sc_box_index index;
} Finder;

/* It lasts for the query, and serves calls with the same first four arguments. */
typedef struct Pairing {
    ScBridge bridge;
    MemoryContextCallback on_delete;
    Datum arguments[TILE];
    ScViewTable table;
    List *variables; /* their samples have only the rank */
    uint32 ranks;    /* bit n is set if a variable has n axes */
    Finder finders[SC_MAX_DIMS + 1];
} Pairing;

/* Finding tiles */

/* The place of that variable and band in the list, or -1. */
static int find_variable(const Pairing *self, NullableDatum variable, NullableDatum band)
{
    const char *name = variable.isnull ? NULL : TextDatumGetCString(variable.value);
    ListCell *each;

    foreach (each, self->variables) {
        const ScViewVariable *item = lfirst(each);
        bool same_name = name != NULL && item->variable != NULL ? strcmp(name, item->variable) == 0
                                                                : name == item->variable;

        if (same_name && band.isnull == item->band.isnull &&
            (band.isnull || DatumGetInt32(band.value) == DatumGetInt32(item->band.value)))
            return foreach_current_index(each);
    }
    return -1;
}

static const ScViewVariable *variable_at(const Pairing *self, int place)
{
    return list_nth(self->variables, place);
}

static Tile *new_tile(const Pairing *self, Datum datum, int variable)
{
    Tile *tile = palloc(sizeof *tile);
    const ScViewVariable *item = variable_at(self, variable);

    *tile = (Tile){datum, scpg_lookup_spec(scpg_lookup_open(datum))->bounds, variable};
    if (tile->bounds.ndims != item->sample.bounds.ndims)
        ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                        errmsg("%s has a tile of %d axes, where its view expects %d",
                               self->table.name, tile->bounds.ndims, item->sample.bounds.ndims),
                        errhint("Drop the view, and create it again.")));
    return tile;
}

/* Appends the rows that SPI has returned. A tile in a TOAST table stays there. */
static List *take_rows(const Pairing *self, List *tiles, MemoryContext memory)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);

    for (uint64 row = 0; row < SPI_processed; row++) {
        Datum values[3];
        bool nulls[3];

        CHECK_FOR_INTERRUPTS();
        heap_deform_tuple(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, values, nulls);

        int variable = find_variable(self, (NullableDatum){values[1], nulls[1]},
                                     (NullableDatum){values[2], nulls[2]});
        if (variable >= 0 && !nulls[0])
            tiles = lappend(tiles, new_tile(self, datumCopy(values[0], false, -1), variable));
    }
    MemoryContextSwitchTo(caller);
    return tiles;
}

/* What lies under a view or in partitions is not known here, so those are always searched. */
static bool can_search(Oid oid)
{
    Relation table = relation_open(oid, AccessShareLock);
    bool can = !RELKIND_HAS_STORAGE(table->rd_rel->relkind) || table->rd_rel->relhassubclass;
    ListCell *each;

    foreach (each, RelationGetIndexList(table)) {
        Relation index = index_open(lfirst_oid(each), AccessShareLock);

        can |= index->rd_rel->relam == GIST_AM_OID &&
               check_enable_rls(oid, InvalidOid, true) != RLS_ENABLED;
        index_close(index, NoLock);
    }
    relation_close(table, NoLock);
    return can;
}

static void open_finder(Pairing *self, int rank, bool searches)
{
    const ScViewTable *table = &self->table;
    Finder *finder = &self->finders[rank];
    sc_context *ctx = &self->bridge.context;
    char *query =
        psprintf("SELECT %s, %s, %s FROM %s t WHERE %s", table->tile, table->variable, table->band,
                 table->name, scpg_view_condition(table, self->variables, rank));
    ListCell *each;

    if (searches) {
        Oid box = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("seacow_box"),
                                  ObjectIdGetDatum(scpg_schema_of_type(table->relation.tile_type)));

        /* Unlike `&&`, this is no error where the index also has tiles of another rank. */
        const char *meets =
            OidIsValid(scpg_may_match_operator(NULL, table->relation.tile_type, box)) ? "@@?"
                                                                                      : "&&";
        SPIPlanPtr plan = SPI_prepare_cursor(
            psprintf("%s AND %s OPERATOR(%s.%s) $1", query, table->tile, table->schema, meets), 1,
            &box, CURSOR_OPT_GENERIC_PLAN);

        if (plan == NULL || SPI_keepplan(plan) != 0)
            elog(ERROR, "could not prepare %s", query);
        finder->plan = plan;
        return;
    }
    if (SPI_execute(query, true, 0) != SPI_OK_SELECT)
        elog(ERROR, "could not run %s", query);
    finder->tiles = take_rows(self, NIL, self->bridge.memory_context);
    foreach (each, finder->tiles)
        sc_box_index_add(ctx, &finder->index, &((const Tile *)lfirst(each))->bounds,
                         (uint32)foreach_current_index(each));
    sc_box_index_build(ctx, &finder->index);
}

static List *find_tiles(const Pairing *self, List *tiles, const sc_box *box)
{
    const Finder *finder = &self->finders[box->ndims];
    MemoryContext caller = CurrentMemoryContext;

    if (finder->plan == NULL) {
        sc_id_list found = {0};

        sc_box_index_search(scpg_context(), &finder->index, box, SIZE_MAX, &found);
        for (size_t i = 0; i < found.count; i++)
            tiles = lappend(tiles, list_nth(finder->tiles, (int)found.items[i]));
        return tiles;
    }

    SPI_connect();
    if (SPI_execute_plan(finder->plan, (Datum[]){scpg_box_to_datum(box)}, NULL, true, 0) < 0)
        elog(ERROR, "could not search %s", self->table.name);
    tiles = take_rows(self, tiles, caller);
    SPI_finish();
    return tiles;
}

/* The arguments that stay the same */

static void free_plans(void *pairing)
{
    for (int rank = 1; rank <= SC_MAX_DIMS; rank++) {
        if (((Pairing *)pairing)->finders[rank].plan != NULL)
            SPI_freeplan(((Pairing *)pairing)->finders[rank].plan);
    }
}

static bool next_item(ArrayIterator list, NullableDatum *item)
{
    return array_iterate(list, &item->value, &item->isnull);
}

static void read_variables(Pairing *self)
{
    ArrayIterator lists[TILE];
    NullableDatum name, band, rank;

    for (int i = VARIABLES; i < TILE; i++)
        lists[i] = array_create_iterator(DatumGetArrayTypeP(self->arguments[i]), 0, NULL);
    while (next_item(lists[VARIABLES], &name)) {
        ScViewVariable *item = palloc0(sizeof *item);

        if (!next_item(lists[BANDS], &band) || !next_item(lists[RANKS], &rank) || rank.isnull ||
            DatumGetInt32(rank.value) < 1 || DatumGetInt32(rank.value) > SC_MAX_DIMS ||
            list_length(self->variables) == SC_MAX_INPUTS)
            ereport(ERROR,
                    (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                     errmsg("each of up to %d variables needs a band and a rank from 1 to %d",
                            SC_MAX_INPUTS, SC_MAX_DIMS)));
        item->variable = name.isnull ? NULL : TextDatumGetCString(name.value);
        item->band = band;
        item->sample.bounds.ndims = DatumGetInt32(rank.value);
        self->ranks |= 1U << item->sample.bounds.ndims;
        self->variables = lappend(self->variables, item);
    }
}

static bool has_arguments(const Pairing *self, FunctionCallInfo fcinfo)
{
    bool same = DatumGetObjectId(self->arguments[TABLE]) == PG_GETARG_OID(TABLE);

    for (int i = VARIABLES; i < TILE; i++)
        same = same && datum_image_eq(self->arguments[i], PG_GETARG_DATUM(i), false, -1);
    return same;
}

static const Pairing *open_pairing(FunctionCallInfo fcinfo)
{
    Pairing *self = fcinfo->flinfo->fn_extra;

    if (self != NULL && has_arguments(self, fcinfo))
        return self;
    fcinfo->flinfo->fn_extra = NULL;
    if (self != NULL)
        MemoryContextDelete(self->bridge.memory_context);

    MemoryContext memory =
        AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "seacow tile sets", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);

    self = palloc0(sizeof *self);
    scpg_bridge_open(&self->bridge, memory);
    self->on_delete = (MemoryContextCallback){.func = free_plans, .arg = self};
    MemoryContextRegisterResetCallback(memory, &self->on_delete);
    self->arguments[TABLE] = PG_GETARG_DATUM(TABLE);
    for (int i = VARIABLES; i < TILE; i++)
        self->arguments[i] = PointerGetDatum(PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(i)));
    self->table = scpg_view_table(PG_GETARG_OID(TABLE));
    read_variables(self);
    MemoryContextSwitchTo(caller);

    SPI_connect();
    for (int rank = 1; rank <= SC_MAX_DIMS; rank++) {
        if (self->ranks & 1U << rank)
            open_finder(self, rank, can_search(self->table.id));
    }
    SPI_finish();
    return fcinfo->flinfo->fn_extra = self;
}

/* Cutting one tile's bounds */

typedef struct Cutter {
    const Pairing *pairing;
    FunctionCallInfo fcinfo;
    const Tile *own;
    List *tiles[SC_MAX_INPUTS]; /* those of each variable that meet it */
    const Tile *chosen[SC_MAX_INPUTS];
} Cutter;

static Datum empty_array(const sc_box *bounds)
{
    sc_context *ctx = scpg_context();
    sc_spec spec = sc_spec_plain(SC_UINT8, bounds);
    sc_writer writer;
    sc_bytes empty;

    scpg_check(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    scpg_check(ctx, sc_writer_finish(ctx, &writer, NULL, &empty));
    return scpg_bytes_datum(empty);
}

static void return_set(const Cutter *self, const sc_box *box)
{
    Datum values[SC_MAX_INPUTS], empty = 0;
    bool nulls[SC_MAX_INPUTS] = {0};

    for (int i = 0; i < list_length(self->pairing->variables); i++) {
        if (self->chosen[i] == NULL && empty == 0)
            empty = empty_array(box);
        values[i] = self->chosen[i] != NULL ? self->chosen[i]->datum : empty;
    }
    scpg_return_row(self->fcinfo, values, nulls);
}

static List *append_box(List *boxes, const sc_box *box)
{
    return lappend(boxes, memcpy(palloc(sizeof *box), box, sizeof *box));
}

/* Takes `hole` out of disjoint boxes, and adds the number of positions removed to `*taken`. */
static List *subtract(List *boxes, const sc_box *hole, uint64 *taken)
{
    List *left = NIL;
    ListCell *each;
    sc_box shared;

    foreach (each, boxes) {
        sc_box *rest = lfirst(each);

        if (!sc_box_intersect(rest, hole, &shared)) {
            left = lappend(left, rest);
            continue;
        }
        *taken += sc_box_cells(&shared);
        for (int axis = 0; axis < rest->ndims; axis++) {
            sc_box before = *rest, after = *rest;

            before.upper[axis] = shared.lower[axis] - 1;
            after.lower[axis] = shared.upper[axis] + 1;
            if (sc_box_extent(&before, axis) > 0)
                left = append_box(left, &before);
            if (sc_box_extent(&after, axis) > 0)
                left = append_box(left, &after);
            rest->lower[axis] = shared.lower[axis];
            rest->upper[axis] = shared.upper[axis];
        }
    }
    list_free(boxes);
    return left;
}

static void fail_overlap(const Cutter *self, const sc_box *where)
{
    char text[SC_BOX_TEXT_BYTES];

    ereport(
        ERROR,
        (errcode(ERRCODE_CARDINALITY_VIOLATION),
         errmsg("tiles of one variable of %s overlap near %s, so they cannot be paired with "
                "those of the others",
                self->pairing->table.name, sc_position_text(where->ndims, where->lower, text)),
         errhint("If it has several rasters, give seacow_create_view a view with the %s.",
                 self->pairing->table.relation.has_part[SC_PART_SOURCE] ? "rows of one source"
                                                                        : "tiles of just one")));
}

/* Chooses a tile, or none, for each variable from `variable` on, in each part of `box`. */
static void cut(Cutter *self, int variable, const sc_box *box)
{
    ListCell *each;
    sc_box part;

    if (variable == list_length(self->pairing->variables)) {
        return_set(self, box);
        return;
    }

    List *uncovered = append_box(NIL, box);
    foreach (each, self->tiles[variable]) {
        const Tile *tile = lfirst(each);
        sc_box bounds = sc_box_broadcast(&tile->bounds, box);
        uint64 taken = 0;

        CHECK_FOR_INTERRUPTS();
        if (!sc_box_intersect(&bounds, box, &part))
            continue;
        uncovered = subtract(uncovered, &part, &taken);
        if (taken != sc_box_cells(&part))
            fail_overlap(self, &part);
        self->chosen[variable] = tile;
        if (variable >= self->own->variable || tile->bounds.ndims < box->ndims)
            cut(self, variable + 1, &part);
    }
    foreach (each, uncovered) {
        self->chosen[variable] = NULL;
        cut(self, variable + 1, lfirst(each));
    }
}

static void require_columns(const Pairing *self, FunctionCallInfo fcinfo)
{
    TupleDesc columns = ((ReturnSetInfo *)fcinfo->resultinfo)->setDesc;
    bool fit = columns->natts == list_length(self->variables);

    for (int i = 0; i < columns->natts; i++)
        fit &= TupleDescAttr(columns, i)->atttypid == self->table.relation.tile_type &&
               TupleDescAttr(columns, i)->atttypmod < 0;
    if (!fit)
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the result must have a column of type seacow for each variable")));
}

PG_FUNCTION_INFO_V1(seacow_tile_sets);
Datum seacow_tile_sets(PG_FUNCTION_ARGS)
{
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    for (int i = 0; i <= TILE; i++) {
        if (PG_ARGISNULL(i))
            return (Datum)0;
    }

    const Pairing *pairing = open_pairing(fcinfo);
    int variable = find_variable(pairing, fcinfo->args[VARIABLE], fcinfo->args[BAND]);
    List *found = NIL;
    ListCell *each;

    require_columns(pairing, fcinfo);
    if (variable < 0)
        return (Datum)0;

    Cutter cutter = {pairing, fcinfo, .own = new_tile(pairing, PG_GETARG_DATUM(TILE), variable)};
    for (int rank = 1; rank <= cutter.own->bounds.ndims; rank++) {
        sc_box box = sc_box_last_axes(&cutter.own->bounds, rank);

        if (pairing->ranks & 1U << rank)
            found = find_tiles(pairing, found, &box);
    }
    foreach (each, found) {
        List **tiles = &cutter.tiles[((const Tile *)lfirst(each))->variable];

        *tiles = lappend(*tiles, lfirst(each));
    }
    cut(&cutter, 0, &cutter.own->bounds);
    return (Datum)0;
}
