/* Finds the variables and bands of a table, names their columns, and checks that they fit. */
#include "pg/view/view.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/ops/combine.h"
#include "core/ops/combine_axes.h"
#include "core/ops/tiles/broadcast.h"
#include "core/ops/write.h"
#include "pg/catalog.h"
#include "pg/toast.h"

static const char *column_as(const ScLayerRelation *relation, sc_layer_part part, const char *type)
{
    return psprintf("%s::pg_catalog.%s",
                    relation->has_part[part] ? psprintf("t.%s", sc_part_names[part]) : "NULL",
                    type);
}

/* Such a column is cast, so that no call finds another role's function for the domain. */
static bool is_of_domain(Oid table, const char *quoted_column)
{
    AttrNumber number = 1;

    while (strcmp(quote_identifier(get_attname(table, number, false)), quoted_column) != 0)
        number++;
    return !scpg_is_array_type(get_atttype(table, number));
}

ScViewTable scpg_view_table(Oid table)
{
    if (get_rel_name(table) == NULL)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE), errmsg("there is no table %u", table)));

    ScViewTable self = {.id = table,
                        .name = quote_qualified_identifier(
                            get_namespace_name(get_rel_namespace(table)), get_rel_name(table))};

    self.relation = scpg_layer_relation(self.name);
    self.schema =
        quote_identifier(get_namespace_name(scpg_schema_of_type(self.relation.tile_type)));
    self.tile = psprintf("t.%s", self.relation.tile_column);
    if (is_of_domain(table, self.relation.tile_column))
        self.tile = psprintf("%s::%s.seacow", self.tile, self.schema);
    self.variable = column_as(&self.relation, SC_PART_VARIABLE, "text");
    self.band = column_as(&self.relation, SC_PART_BAND, "int4");
    return self;
}

/* A list of names lets the planner use the partial indexes of an import. */
char *scpg_view_condition(const ScViewTable *table, List *variables, int rank)
{
    StringInfoData names;
    bool has_unnamed = false;
    ListCell *each;

    initStringInfo(&names);
    foreach (each, variables) {
        const ScViewVariable *item = lfirst(each);

        if (item->sample.bounds.ndims != rank)
            continue;
        has_unnamed |= item->variable == NULL;
        if (item->variable != NULL)
            appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
                             quote_literal_cstr(item->variable));
    }

    char *unnamed = psprintf("%s IS NULL", table->variable);
    char *named = psprintf("%s OPERATOR(pg_catalog.=) ANY (ARRAY[%s]::pg_catalog.text[])",
                           table->variable, names.data);
    return names.len == 0 ? unnamed : has_unnamed ? psprintf("(%s OR %s)", named, unnamed) : named;
}

void scpg_view_query(const char *sql)
{
    MemoryContext caller = CurrentMemoryContext;

    if (SPI_execute(sql, false, 0) < 0)
        elog(ERROR, "could not run %s", sql);
    MemoryContextSwitchTo(caller);
}

sc_spec scpg_view_spec_at(uint64 row)
{
    sc_context *ctx = scpg_context();
    bool is_null;
    Datum tile = SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, 1, &is_null);
    sc_spec spec;

    scpg_check(ctx, sc_array_full_spec(ctx, scpg_array_open(ctx, tile), &spec));
    return spec;
}

/* "t2m", "t2m_band_2", "band_2" or "value". */
static const char *name_column(const ScViewVariable *item, bool has_several_bands)
{
    if (!has_several_bands || item->band.isnull)
        return item->variable != NULL && *item->variable != '\0' ? item->variable : "value";
    return psprintf("%s%sband_%d", item->variable != NULL ? item->variable : "",
                    item->variable != NULL ? "_" : "", DatumGetInt32(item->band.value));
}

static List *read_variables(const ScViewTable *table)
{
    List *all = NIL;

    scpg_view_query(psprintf(
        "SELECT tile, variable, band, count(*) OVER (PARTITION BY variable) > 1 "
        "FROM (SELECT DISTINCT ON (2, 3) %s, %s COLLATE \"C\", %s FROM %s t WHERE %s IS NOT NULL) "
        "samples (tile, variable, band) ORDER BY variable, band",
        table->tile, table->variable, table->band, table->name, table->tile));
    for (uint64 row = 0; row < SPI_processed; row++) {
        HeapTuple tuple = SPI_tuptable->vals[row];
        TupleDesc columns = SPI_tuptable->tupdesc;
        ScViewVariable *item = palloc(sizeof *item);
        bool is_null;

        item->sample = scpg_view_spec_at(row);
        item->variable = SPI_getvalue(tuple, columns, 2);
        item->band.value = SPI_getbinval(tuple, columns, 3, &item->band.isnull);
        item->column = name_column(item, DatumGetBool(SPI_getbinval(tuple, columns, 4, &is_null)));
        all = lappend(all, item);
    }
    if (all == NIL)
        ereport(ERROR,
                (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                 errmsg("%s has no tiles, so its axes and variables are not known", table->name)));
    return all;
}

static char *list_columns(List *variables)
{
    StringInfoData text;
    ListCell *each;

    initStringInfo(&text);
    foreach (each, variables)
        appendStringInfo(&text, "%s%s", text.len > 0 ? ", " : "",
                         ((const ScViewVariable *)lfirst(each))->column);
    return text.data;
}

static List *add_named(List *chosen, List *all, const char *name, const ScViewTable *table)
{
    bool found = false;
    ListCell *each;

    foreach (each, all) {
        ScViewVariable *item = lfirst(each);

        if (strcmp(item->column, name) == 0 ||
            (item->variable != NULL && strcmp(item->variable, name) == 0)) {
            chosen = list_append_unique_ptr(chosen, item);
            found = true;
        }
    }
    if (!found)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("%s has no variable \"%s\"", table->name, name),
                        errhint("It has %s.", list_columns(all))));
    return chosen;
}

const ScViewVariable *scpg_view_model(List *variables)
{
    const ScViewVariable *model = linitial(variables);
    ListCell *each;

    foreach (each, variables) {
        const ScViewVariable *item = lfirst(each);

        if (item->sample.bounds.ndims > model->sample.bounds.ndims)
            model = item;
    }
    return model;
}

/*
 * Any variable's tile may give a row its coordinates, so unlike in arithmetic, an axis without any
 * does not adopt the other's. Where the two samples share no index, seacow_zip finds what differs.
 */
static sc_status check_fit(sc_context *ctx, const sc_spec *model, const sc_spec *own)
{
    sc_spec both = *model, other = sc_spec_broadcast(own, &model->bounds);

    if (own->georeference.present != model->georeference.present)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "only one of them has a georeference");
    for (int axis = both.bounds.ndims - own->bounds.ndims; axis < both.bounds.ndims; axis++) {
        if (model->axes[axis].kind != other.axes[axis].kind)
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "they differ in what axis %d stands for",
                           axis + 1);
    }
    SC_TRY(sc_combine_check(ctx, &both, &other));
    return sc_axes_check_agreement(ctx, model, &other);
}

static void require_fit(List *variables)
{
    const ScViewVariable *model = scpg_view_model(variables);
    sc_context *ctx = scpg_context();
    ListCell *each;

    if (list_length(variables) > SC_MAX_INPUTS)
        ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
                        errmsg("a view can have %d variables or bands, not %d", SC_MAX_INPUTS,
                               list_length(variables)),
                        errhint("Choose some with the argument \"variables\".")));
    foreach (each, variables) {
        const ScViewVariable *item = lfirst(each);

        if (check_fit(ctx, &model->sample, &item->sample) != SC_OK)
            ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                            errmsg("%s and %s cannot stand side by side: %s", model->column,
                                   item->column, ctx->error.message),
                            errhint("Choose among %s with the argument \"variables\".",
                                    list_columns(variables))));
    }
}

List *scpg_view_variables(const ScViewTable *table, const char *const *wanted, int wanted_count)
{
    List *all = read_variables(table), *chosen = wanted_count > 0 ? NIL : all;

    for (int i = 0; i < wanted_count; i++)
        chosen = add_named(chosen, all, wanted[i], table);
    require_fit(chosen);
    return chosen;
}
