/*
 * A search asks for the tiles near the area on the map, and for those near its positions on the
 * first tiles' grid. It checks them against the first tiles, so a tile that could change the answer
 * is an error, whatever grid it is on.
 */
#include "pg/layer/near.h"

#include "catalog/pg_type.h"
#include "nodes/plannodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/syscache.h"

#include "core/ops/geography/locate.h"
#include "pg/arguments.h"
#include "pg/catalog.h"
#include "pg/compat.h"
#include "pg/index/search.h"

enum {
    /* A layer with fewer tiles is quick to read whole, which also checks every tile. */
    FEWEST_TILES = 500,
    FIRST_TILES = 16,
    HEADERS_PER_SEARCH = 10, /* that can be read in the same time */
    MOST_GAPS = 16,
    REACH = 3, /* in cells; no method looks so far */
};

/* With one parameter for both periods, the planner could search by the period alone. */
enum {
    AREA,
    BOX,
    AREA_PERIOD,
    BOX_PERIOD,
    PARAMETERS
};

struct ScNearSearch {
    const ScLayerRelation *relation;
    const ScLayer *layer;
    const ScFinder *first;
    Oid types[PARAMETERS];
    SPIPlanPtr plan;
    MemoryContextCallback on_delete;
    double tiles; /* as the planner estimates them */
    uint64 cost;  /* so far, in headers */
};

static bool may_call(Oid schema, const char *name, Oid tile_type, Oid operand_type)
{
    Oid function = scpg_function_named(schema, name, (Oid[]){tile_type, operand_type}, 2);

    return OidIsValid(function) && scpg_may_execute(NULL, function);
}

/* NULL if the caller may not use the operators. Nobody should need a right for a mere short cut. */
static const char *search_query(ScNearSearch *search)
{
    const ScLayerRelation *relation = search->relation;
    Oid schema = scpg_schema_of_type(relation->tile_type);

    search->types[AREA] = FLOAT8ARRAYOID;
    search->types[AREA_PERIOD] = search->types[BOX_PERIOD] = TSTZRANGEOID;
    search->types[BOX] = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid,
                                         CStringGetDatum("seacow_box"), ObjectIdGetDatum(schema));
    if (!DatumGetBool(DirectFunctionCall2(has_schema_privilege_id, ObjectIdGetDatum(schema),
                                          CStringGetTextDatum("USAGE"))) ||
        !may_call(schema, "seacow_may_meet", relation->tile_type, FLOAT8ARRAYOID) ||
        !may_call(schema, "seacow_may_have_time", relation->tile_type, TSTZRANGEOID) ||
        !may_call(schema, "seacow_may_overlap", relation->tile_type, search->types[BOX]))
        return NULL;

    const char *tile = psprintf("%s OPERATOR(%s", relation->tile_column,
                                quote_identifier(get_namespace_name(schema)));
    return psprintf("%s AND (%s.&&&) $1 AND %s.@@?) $3 OR %s.@@?) $2 AND %s.@@?) $4)",
                    relation->query, tile, tile, tile, tile);
}

static SPIPlanPtr prepare(ScNearSearch *search, const char *query, double *rows, double *cost)
{
    SPIPlanPtr prepared =
        SPI_prepare_cursor(query, PARAMETERS, search->types, CURSOR_OPT_GENERIC_PLAN);

    if (prepared == NULL)
        elog(ERROR, "could not plan a layer's search: %s", SPI_result_code_string(SPI_result));

    CachedPlan *cached = SPI_plan_get_cached_plan(prepared);
    const Plan *plan = linitial_node(PlannedStmt, cached->stmt_list)->planTree;

    *rows = plan->plan_rows;
    *cost = plan->total_cost;
    ReleaseCachedPlan(cached, NULL);
    return prepared;
}

static void free_plan(void *plan)
{
    SPI_freeplan(plan);
}

/* A condition makes a query cheaper only if it saves reading rows. */
static bool plan_search(ScNearSearch *search)
{
    MemoryContext memory = CurrentMemoryContext;
    const char *query = search_query(search);
    double rows, whole_cost, cost;

    if (query == NULL)
        return false;
    SPI_connect();
    (void)prepare(search, search->relation->query, &search->tiles, &whole_cost);
    if (search->tiles >= FEWEST_TILES) {
        SPIPlanPtr plan = prepare(search, query, &rows, &cost);

        if (cost < whole_cost && SPI_keepplan(plan) == 0) {
            search->plan = plan;
            search->on_delete = (MemoryContextCallback){.func = free_plan, .arg = plan};
            MemoryContextRegisterResetCallback(memory, &search->on_delete);
        }
    }
    SPI_finish();
    return search->plan != NULL;
}

ScNearSearch *scpg_near_open(ScLayer *layer, const ScLayerRelation *relation)
{
    ScNearSearch *search = palloc(sizeof *search);
    const sc_spec *spec = &layer->tiles.spec;

    *search = (ScNearSearch){.relation = relation, .layer = layer};
    if (!plan_search(search))
        return NULL;

    ScLayerQuery query = {.text = psprintf("%s LIMIT %d", relation->query, FIRST_TILES)};
    search->first = scpg_finder_open(layer, &query, NULL);
    return !layer->is_empty && spec->georeference.present ? search : NULL;
}

bool scpg_near_still_pays(const ScNearSearch *search)
{
    return (double)search->cost < search->tiles;
}

/* Without an area it searches by the box alone. */
static ScLayerQuery make_search(ScNearSearch *search, const sc_area *area, const sc_box *box,
                                Datum period)
{
    const int32 *srid = &search->layer->tiles.spec.georeference.srid;
    Datum operands[] = {area != NULL ? scpg_search_area_datum(area, srid) : 0,
                        scpg_box_to_datum(box), period, period};
    ScLayerQuery query = {.plan = search->plan, .parameters = makeParamList(PARAMETERS)};

    for (int i = 0; i < PARAMETERS; i++)
        query.parameters->params[i] = (ParamExternData){
            .value = operands[i], .isnull = operands[i] == 0, .ptype = search->types[i]};
    search->cost += HEADERS_PER_SEARCH;
    return query;
}

static Datum endless_period(void)
{
    RangeBound lower = {.infinite = true, .lower = true}, upper = {.infinite = true};

    return RangeTypePGetDatum(
        scpg_make_range(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO), &lower, &upper));
}

static bool stop_at_tile(void *found, Datum tile)
{
    *(bool *)found = true;
    return false;
}

static bool has_tile_between(ScNearSearch *search, int axis, int64 first, int64 last, Datum period)
{
    sc_box box = sc_map_box(search->layer->tiles.spec.bounds.ndims, -SC_OPEN_END, SC_OPEN_END,
                            -SC_OPEN_END, SC_OPEN_END);
    bool found = false;

    box.lower[axis] = Max(first, PG_INT32_MIN);
    box.upper[axis] = Min(last, PG_INT32_MAX);
    if (box.lower[axis] <= box.upper[axis]) {
        ScLayerQuery query = make_search(search, NULL, &box, period);

        scpg_layer_read(&query, &(ScPartsSeen){.memory = CurrentMemoryContext}, stop_at_tile,
                        &found);
    }
    return found;
}

/* True only if no tile has an index of a leading axis that `spec` lacks, or has no coordinate for.
 */
static bool has_whole_axis(ScNearSearch *search, const sc_spec *spec, int number, Datum period)
{
    const sc_axis *axis = &spec->axes[number];
    sc_piece all = {.first = spec->bounds.lower[number], .last = spec->bounds.upper[number]};
    const sc_piece *piece =
        axis->kind == SC_AXIS_PLAIN ? &all : sc_axis_piece_from(axis, -SC_OPEN_END);
    int64 next = -SC_OPEN_END;

    if (axis->kind != SC_AXIS_TIMES)
        period = endless_period();
    for (int gaps = 0; piece != NULL; piece = sc_axis_piece_from(axis, next)) {
        gaps += piece->first > next;
        if (gaps > MOST_GAPS || has_tile_between(search, number, next, piece->first - 1, period))
            return false;
        next = piece->last + 1;
    }
    return !has_tile_between(search, number, next, SC_OPEN_END, period);
}

ScFinder *scpg_near_find(ScNearSearch *search, const sc_area *area, Datum period, ScLayer *part)
{
    sc_spec everywhere = search->layer->tiles.spec;
    const double *t = everywhere.georeference.transform;
    double x = REACH * (fabs(t[1]) + fabs(t[2])), y = REACH * (fabs(t[4]) + fabs(t[5]));
    sc_area around = {area->west - x, area->south - y, area->east + x, area->north + y};
    int ndims = everywhere.bounds.ndims;
    sc_box box;

    period = period != 0 ? period : endless_period();
    everywhere.georeference.geographic = false;
    everywhere.bounds = sc_map_box(ndims, PG_INT32_MIN, PG_INT32_MAX, PG_INT32_MIN, PG_INT32_MAX);
    if (!sc_locate_near(&everywhere, &around, &box))
        box = sc_map_box(ndims, PG_INT32_MAX, PG_INT32_MAX, PG_INT32_MAX, PG_INT32_MAX);

    ScLayerQuery query = make_search(search, &around, &box, period);
    ScFinder *finder = scpg_finder_open(part, &query, search->first);

    search->cost += scpg_finder_tiles(finder);
    for (int axis = 0; axis < ndims - 2; axis++) {
        if (!has_whole_axis(search, &part->tiles.spec, axis, period))
            return NULL;
    }
    return finder;
}
