/* Builds a layer's query from the catalog's names, and streams its rows. */
#include "pg/layer/relation.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/catalog.h"

static void find_columns(ScLayerRelation *relation, Relation table)
{
    TupleDesc columns = RelationGetDescr(table);
    Form_pg_attribute tile = NULL;
    bool is_named_tile = false;
    int arrays = 0;

    for (int i = 0; i < columns->natts; i++) {
        Form_pg_attribute column = TupleDescAttr(columns, i);

        if (column->attisdropped)
            continue;
        for (int part = 0; part < SC_PARTS; part++)
            relation->has_part[part] |= namestrcmp(&column->attname, sc_part_names[part]) == 0;
        if (!is_named_tile && scpg_is_array_type(getBaseType(column->atttypid))) {
            tile = column;
            is_named_tile = namestrcmp(&column->attname, "tile") == 0;
            arrays++;
        }
    }
    if (tile == NULL)
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                        errmsg("relation \"%s\" has no column of type seacow",
                               RelationGetRelationName(table))));
    if (arrays > 1 && !is_named_tile)
        ereport(ERROR,
                (errcode(ERRCODE_AMBIGUOUS_COLUMN),
                 errmsg("relation \"%s\" has %d columns of type seacow, and none is \"tile\"",
                        RelationGetRelationName(table), arrays),
                 errhint("Use a view that has one of them as the layer.")));
    relation->tile_type = getBaseType(tile->atttypid);
    relation->tile_column = quote_identifier(pstrdup(NameStr(tile->attname)));
}

/* Nothing in it is resolved through the search path. */
static char *make_query(const ScLayerRelation *relation)
{
    const ScLayerName *name = &relation->name;
    StringInfoData query;

    initStringInfo(&query);
    appendStringInfo(&query, "SELECT %s", relation->tile_column);
    for (int part = 0; part < SC_PARTS; part++)
        appendStringInfo(&query, ", %s", relation->has_part[part] ? sc_part_names[part] : "0");
    appendStringInfo(&query, " FROM %s WHERE true",
                     quote_qualified_identifier(name->schema, name->relation));

    for (int part = 0; part < SC_PARTS; part++) {
        const char *column = sc_part_names[part];

        if (name->parts[part] == NULL)
            continue;
        if (!relation->has_part[part])
            ereport(ERROR,
                    (errcode(ERRCODE_UNDEFINED_COLUMN),
                     errmsg("relation \"%s\" has no column \"%s\"", name->relation, column)));

        const char *type = part == SC_PART_BAND ? "int4" : "text";
        appendStringInfo(&query, " AND %s::pg_catalog.%s OPERATOR(pg_catalog.=) %s::pg_catalog.%s",
                         column, type, quote_literal_cstr(name->parts[part]), type);
    }
    return query.data;
}

ScLayerRelation scpg_layer_relation(const char *layer)
{
    ScLayerRelation relation = {.name = scpg_layer_name_parse(layer)};
    Relation table = relation_openrv(makeRangeVar(relation.name.schema, relation.name.relation, -1),
                                     AccessShareLock);
    Form_pg_class form = table->rd_rel;

    relation.is_plain = (form->relkind == RELKIND_RELATION || form->relkind == RELKIND_MATVIEW) &&
                        !form->relrowsecurity && !form->relhassubclass;
    relation.table = RelationGetRelid(table);
    relation.file = form->relfilenode;
    find_columns(&relation, table);
    relation_close(table, NoLock);
    relation.query = make_query(&relation);
    return relation;
}

/* Reading */

typedef struct Receiver {
    DestReceiver base;
    MemoryContext row_memory;
    ScPartsSeen *parts;
    ScTileVisitor visit;
    void *state;
} Receiver;

static void note_parts(ScPartsSeen *parts, TupleTableSlot *row)
{
    for (int part = 0; part < SC_PARTS; part++) {
        Form_pg_attribute column = TupleDescAttr(row->tts_tupleDescriptor, part + 1);
        NullableDatum *first = &parts->first[part];
        Datum value = row->tts_values[part + 1];
        bool is_null = row->tts_isnull[part + 1];

        if (parts->any) {
            parts->differ[part] |= is_null != first->isnull ||
                                   (!is_null && !datum_image_eq(value, first->value,
                                                                column->attbyval, column->attlen));
        } else {
            MemoryContext caller = MemoryContextSwitchTo(parts->memory);

            first->isnull = is_null;
            first->value = is_null ? 0 : datumCopy(value, column->attbyval, column->attlen);
            MemoryContextSwitchTo(caller);
        }
    }
    parts->any = true;
}

static bool receive_row(TupleTableSlot *row, DestReceiver *base)
{
    const Receiver *self = (Receiver *)base;

    slot_getallattrs(row);
    if (row->tts_isnull[0])
        return true;

    MemoryContext caller = MemoryContextSwitchTo(self->row_memory);
    note_parts(self->parts, row);
    bool goes_on = self->visit(self->state, row->tts_values[0]);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(self->row_memory);
    return goes_on;
}

static void start_receiving(DestReceiver *base, int operation, TupleDesc columns)
{
}

static void stop_receiving(DestReceiver *base)
{
}

void scpg_layer_read(const ScLayerQuery *query, ScPartsSeen *parts, ScTileVisitor visit,
                     void *state)
{
    SPI_connect();

    /* SPI would report a query that is sent to DestNone as a utility command. */
    Receiver receiver = {
        {receive_row, start_receiving, stop_receiving, stop_receiving, DestTuplestore},
        AllocSetContextCreate(CurrentMemoryContext, "seacow layer's row", ALLOCSET_DEFAULT_SIZES),
        parts,
        visit,
        state};
    SPIExecuteOptions options = {
        .params = query->parameters, .read_only = true, .dest = &receiver.base};
    int result = query->plan != NULL ? SPI_execute_plan_extended(query->plan, &options)
                                     : SPI_execute_extended(query->text, &options);

    if (result != SPI_OK_SELECT)
        elog(ERROR, "could not read a layer: %s", SPI_result_code_string(result));
    SPI_finish();
}
