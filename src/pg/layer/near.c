/*
 * A search asks for the tiles near the point on the map, and for those near its position on the
 * first tiles' grid. It checks them against the first tiles, so a tile that could give the point
 * another value is an error, whatever grid it is on.
 */
#include "pg/layer/near.h"

#include "catalog/pg_type.h"
#include "nodes/plannodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/syscache.h"

#include "pg/arguments.h"
#include "pg/catalog.h"
#include "pg/index/search.h"

enum {
    /* A layer with fewer tiles is quick to read whole, which also checks every tile. */
    FEWEST_TILES = 500,
    FIRST_TILES = 16,
    HEADERS_PER_SEARCH = 10, /* that can be read in the same time */
    REACH = 3,               /* in cells; no method looks so far */
};

struct ScNearSearch {
    const ScLayerRelation *relation;
    const ScLayer *layer;
    const ScFinder *first;
    Oid types[2]; /* of the plan's parameters */
    SPIPlanPtr plan;
    MemoryContextCallback on_delete;
    double tiles; /* as the planner estimates them */
    uint64 searches;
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

    search->types[0] = FLOAT8ARRAYOID;
    search->types[1] = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("seacow_box"),
                                       ObjectIdGetDatum(schema));
    if (!DatumGetBool(DirectFunctionCall2(has_schema_privilege_id, ObjectIdGetDatum(schema),
                                          CStringGetTextDatum("USAGE"))) ||
        !may_call(schema, "seacow_may_meet", relation->tile_type, search->types[0]) ||
        !may_call(schema, "seacow_may_overlap", relation->tile_type, search->types[1]))
        return NULL;

    const char *name = quote_identifier(get_namespace_name(schema));
    return psprintf("%s AND (%s OPERATOR(%s.&&&) $1 OR %s OPERATOR(%s.@@?) $2)", relation->query,
                    relation->tile_column, name, relation->tile_column, name);
}

static SPIPlanPtr prepare(ScNearSearch *search, const char *query, double *rows, double *cost)
{
    SPIPlanPtr prepared = SPI_prepare_cursor(query, 2, search->types, CURSOR_OPT_GENERIC_PLAN);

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
    return !layer->is_empty && spec->bounds.ndims == 2 && spec->georeference.present ? search
                                                                                     : NULL;
}

bool scpg_near_still_pays(const ScNearSearch *search)
{
    return (double)search->searches * HEADERS_PER_SEARCH < search->tiles;
}

static int64 clamped_index(double place)
{
    return (int64)fmin(fmax(place, PG_INT32_MIN), PG_INT32_MAX);
}

ScFinder *scpg_near_find(ScNearSearch *search, sc_point at, ScLayer *part)
{
    const sc_georeference *grid = &search->layer->tiles.spec.georeference;
    const double *t = grid->transform;
    double x = REACH * (fabs(t[1]) + fabs(t[2])), y = REACH * (fabs(t[4]) + fabs(t[5]));
    sc_area area = {at.x - x, at.y - y, at.x + x, at.y + y};
    sc_grid_point place = sc_map_to_grid(grid, at);
    sc_box box = {2,
                  {clamped_index(place.row - REACH), clamped_index(place.column - REACH)},
                  {clamped_index(place.row + REACH), clamped_index(place.column + REACH)}};
    Datum operands[] = {scpg_search_area_datum(&area, &grid->srid), scpg_box_to_datum(&box)};
    ScLayerQuery query = {.plan = search->plan, .parameters = makeParamList(2)};

    for (int i = 0; i < 2; i++)
        query.parameters->params[i] =
            (ParamExternData){.value = operands[i], .ptype = search->types[i]};
    search->searches++;
    return scpg_finder_open(part, &query, search->first);
}
