/*
 * seacow_create_view. The view of one variable is the table "t" joined with seacow_cells. That of
 * several has seacow_tile_sets and seacow_zip in its place:
 *
 *     SELECT seacow_time(t.tile, c.pos[1]) AS time, ..., c.value[1] AS t2m, c.value[2] AS tp
 *     FROM era t, seacow_tile_sets(..., t.tile, ...) s (a1, a2), seacow_zip(s.a1, s.a2) c
 *
 * Either way each row's coordinates come from a tile of "t", so conditions on them reach the index,
 * and each of them depends on one pos[n], so the custom scans take them into their walks.
 */
#include "pg/view/view.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/ops/combine_axes.h"
#include "core/ops/geography/uneven.h"
#include "core/ops/text/number.h"

typedef struct View {
    ScViewTable table;
    List *variables;
    const sc_spec *model;
    const char *schema, *name; /* its own, not quoted */
    Oid earlier;               /* the view of this table that has the name already, if any */

    StringInfoData columns;
    List *names; /* of those columns */
} View;

/* Columns */

static bool has_column(const View *self, const char *name)
{
    ListCell *each;

    foreach (each, self->names) {
        if (strcmp(lfirst(each), name) == 0)
            return true;
    }
    return false;
}

/* A name that is taken gets "_2" or the like, after being cut short if it has to. */
static void add_column(View *self, const char *wanted, const char *expression)
{
    char *name = NULL;

    for (int attempt = 1; name == NULL || has_column(self, name); attempt++) {
        const char *ending = attempt > 1 ? psprintf("_%d", attempt) : "";
        int length =
            pg_mbcliplen(wanted, (int)strlen(wanted), NAMEDATALEN - 1 - (int)strlen(ending));

        name = psprintf("%.*s%s", length, wanted, ending);
    }
    appendStringInfo(&self->columns, "%s%s AS %s", self->names != NIL ? ", " : "", expression,
                     quote_identifier(name));
    self->names = lappend(self->names, name);
}

static char *coordinate(const View *self, int axis)
{
    return psprintf("%s.seacow_coordinate(%s, %d, c.pos[%d])", self->table.schema, self->table.tile,
                    axis + 1, axis + 1);
}

/* The axes of a map are `y` and `x`, which may be SC_NO_AXIS. */
static void add_other_axes(View *self, int y, int x)
{
    for (int axis = 0; axis < self->model->bounds.ndims; axis++) {
        const sc_axis *own = &self->model->axes[axis];

        if (own->kind == SC_AXIS_TIMES)
            add_column(self, "time",
                       psprintf("%s.seacow_time(%s, c.pos[%d])", self->table.schema,
                                self->table.tile, axis + 1));
        else if (own->kind == SC_AXIS_NUMBERS && axis != y && axis != x)
            add_column(self,
                       own->name[0] != '\0'
                           ? pg_any_to_server(own->name, (int)strlen(own->name), PG_UTF8)
                           : psprintf("axis_%d", axis + 1),
                       coordinate(self, axis));
    }
}

static void add_place(View *self, bool geographic, const char *y, const char *x, const char *area)
{
    add_column(self, geographic ? "lat" : "y", y);
    add_column(self, geographic ? "lon" : "x",
               geographic ? psprintf("%s.seacow_longitude(%s)", self->table.schema, x) : x);
    add_column(self, "area", area);
}

static void add_georeferenced_axes(View *self)
{
    const sc_georeference *georeference = &self->model->georeference;
    const char *schema = self->table.schema, *tile = self->table.tile;
    int rows = self->model->bounds.ndims - 2, columns = rows + 1;
    bool upright = sc_georeference_is_upright(georeference);
    const char *point = psprintf("(%s.seacow_point(%s, c.pos))", schema, tile);

    add_other_axes(self, rows, columns);
    add_place(self, georeference->geographic,
              upright ? coordinate(self, rows) : psprintf("%s[1]", point),
              upright ? coordinate(self, columns) : psprintf("%s[0]", point),
              psprintf("%s.seacow_area_at(%s, c.pos[%d], %s)", schema, tile, rows + 1,
                       upright ? "1" : psprintf("c.pos[%d]", columns + 1)));
}

/* The bounds of all the tiles, and their coordinates on the axes `y` and `x`. */
static sc_spec survey_uneven_map(const View *self, int y, int x)
{
    sc_context *ctx = scpg_context();
    sc_spec whole = {.bounds = self->model->bounds};
    sc_axes_union all = {.drops_differences = true};
    MemoryContext per_tile =
        AllocSetContextCreate(CurrentMemoryContext, "seacow view's tile", ALLOCSET_DEFAULT_SIZES);

    scpg_view_query(psprintf(
        "SELECT %s FROM %s t WHERE %s IS NOT NULL AND %s", self->table.tile, self->table.name,
        self->table.tile, scpg_view_condition(&self->table, self->variables, whole.bounds.ndims)));
    for (uint64 row = 0; row < SPI_processed; row++) {
        MemoryContext caller = MemoryContextSwitchTo(per_tile);
        sc_spec tile = scpg_view_spec_at(row), map = {0};

        MemoryContextSwitchTo(caller);
        map.axes[y] = tile.axes[y];
        map.axes[x] = tile.axes[x];
        if (tile.bounds.ndims == whole.bounds.ndims) {
            sc_box_include(&whole.bounds, &tile.bounds);
            scpg_check(ctx, sc_axes_union_add(ctx, &all, &map, &tile.bounds));
        }
        MemoryContextReset(per_tile);
        CHECK_FOR_INTERRUPTS();
    }
    scpg_check(ctx, sc_axes_union_finish(ctx, &all, &whole));
    return whole;
}

/*
 * A cell's length along an uneven axis depends on its neighbours, which may be in other tiles. So
 * the view has the lengths as a constant list. It is NULL if the coordinates do not tell them.
 */
static char *cell_length(const sc_spec *whole, int axis, bool is_latitude)
{
    sc_uneven_axis uneven;
    StringInfoData list;
    char text[SC_NUMBER_TEXT_BYTES];

    if (whole->axes[axis].kind != SC_AXIS_NUMBERS ||
        sc_uneven_axis_open(scpg_context(), whole, axis, is_latitude, &uneven) != SC_OK)
        return "NULL::float8";

    initStringInfo(&list);
    for (size_t cell = 0; cell < (size_t)sc_box_extent(&whole->bounds, axis); cell++) {
        double from = sc_uneven_axis_edge(&uneven, cell),
               to = sc_uneven_axis_edge(&uneven, cell + 1);
        double length = is_latitude ? sc_zone_area(to) - sc_zone_area(from) : to - from;

        appendStringInfo(&list, "%s%s", cell > 0 ? "," : "", sc_double_text(fabs(length), text));
        CHECK_FOR_INTERRUPTS();
    }
    return psprintf("('[%d:%d]={%s}'::float8[])[c.pos[%d]]", (int)whole->bounds.lower[axis],
                    (int)whole->bounds.upper[axis], list.data, axis + 1);
}

static void add_axes(View *self)
{
    bool geographic;
    int y, x;

    if (self->model->georeference.present) {
        add_georeferenced_axes(self);
    } else if (sc_find_uneven_map(self->model, &y, &x, &geographic)) {
        sc_spec whole = survey_uneven_map(self, y, x);

        add_other_axes(self, y, x);
        add_place(
            self, geographic, coordinate(self, y), coordinate(self, x),
            psprintf("%s * %s", cell_length(&whole, y, geographic), cell_length(&whole, x, false)));
    } else {
        add_other_axes(self, SC_NO_AXIS, SC_NO_AXIS);
    }
}

/* The FROM clause */

static char *band_text(const ScViewVariable *item)
{
    return item->band.isnull ? "NULL" : psprintf("%d", DatumGetInt32(item->band.value));
}

static char *cells_of_one(View *self, const char *rows)
{
    const ScViewVariable *item = linitial(self->variables);
    const ScViewTable *table = &self->table;

    add_column(self, item->column, "c.value");
    return psprintf("%s.seacow_cells(%s, '[*]'::%s.seacow_box, '(,)'::numrange, false) c "
                    "WHERE %s AND %s %s %s",
                    table->schema, table->tile, table->schema, rows, table->band,
                    item->band.isnull ? "IS" : "=", band_text(item));
}

static char *cells_of_several(View *self, const char *rows)
{
    const ScViewTable *table = &self->table;
    char *variables = "", *bands = "", *ranks = "", *declared = "", *arrays = "";
    ListCell *each;

    foreach (each, self->variables) {
        const ScViewVariable *item = lfirst(each);
        int number = foreach_current_index(each) + 1;
        const char *comma = number > 1 ? ", " : "";

        add_column(self, item->column, psprintf("c.value[%d]", number));
        variables = psprintf("%s%s%s", variables, comma,
                             item->variable != NULL ? quote_literal_cstr(item->variable) : "NULL");
        bands = psprintf("%s%s%s", bands, comma, band_text(item));
        ranks = psprintf("%s%s%d", ranks, comma, item->sample.bounds.ndims);
        declared = psprintf("%s%sa%d %s.seacow", declared, comma, number, table->schema);
        arrays = psprintf("%s%ss.a%d", arrays, comma, number);
    }
    return psprintf(
        "%s.seacow_tile_sets(%s::regclass, ARRAY[%s]::text[], '{%s}'::int4[], "
        "'{%s}'::int4[], %s, %s, %s) s (%s), %s.seacow_zip(VARIADIC ARRAY[%s]) c WHERE %s",
        table->schema, quote_literal_cstr(table->name), variables, bands, ranks, table->tile,
        table->variable, table->band, declared, table->schema, arrays, rows);
}

/* The view's name, and an earlier view */

/* A name is taken letter for letter, unless it starts with that of a schema and a dot. */
static void choose_name(View *self, const char *given)
{
    const char *dot = given != NULL ? strchr(given, '.') : NULL;
    const char *schema = dot != NULL ? pnstrdup(given, dot - given) : NULL;
    bool is_qualified = schema != NULL && (strcmp(schema, "pg_temp") == 0 ||
                                           OidIsValid(get_namespace_oid(schema, true)));

    self->schema = is_qualified ? schema : self->table.relation.name.schema;
    self->name = given == NULL  ? psprintf("%s_cells", self->table.relation.name.relation)
                 : is_qualified ? dot + 1
                                : given;
    if (self->name[0] == '\0' || strlen(self->name) >= NAMEDATALEN)
        ereport(ERROR, (errcode(ERRCODE_INVALID_NAME),
                        errmsg("\"%s\" cannot be the name of a view, which has 1 to %d bytes",
                               self->name, NAMEDATALEN - 1),
                        errhint("Choose another with the argument \"name\".")));
}

static Oid find_view(const View *self)
{
    return get_relname_relid(self->name, LookupExplicitNamespace(self->schema, true));
}

/* Only a view of cells of the same table is ever replaced. Anything else keeps its name. */
static Oid find_earlier_view(const View *self)
{
    Oid view = find_view(self);

    if (!OidIsValid(view) || get_attnum(view, "pos") == InvalidAttrNumber)
        return InvalidOid;
    scpg_view_query(psprintf(
        "SELECT FROM pg_class v JOIN pg_rewrite r ON ev_class = v.oid JOIN pg_depend ON objid = "
        "r.oid "
        "WHERE v.oid = %u AND 'security_invoker=true' = ANY (reloptions) AND refobjid = %u "
        "AND classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass",
        view, self->table.id));
    return SPI_processed > 0 ? view : InvalidOid;
}

/* A view can only gain columns at its end, so the variables that it has keep their order. */
static List *in_earlier_order(List *variables, Oid view)
{
    List *sorted = NIL;
    ListCell *each;
    const char *name;

    for (AttrNumber number = 1; (name = get_attname(view, number, true)) != NULL; number++) {
        foreach (each, variables) {
            if (strcmp(((const ScViewVariable *)lfirst(each))->column, name) == 0)
                sorted = list_append_unique_ptr(sorted, lfirst(each));
        }
    }
    return list_concat_unique_ptr(sorted, variables);
}

static List *choose_variables(const View *self, FunctionCallInfo fcinfo)
{
    Datum *items = NULL;
    bool *nulls;
    int count = 0;

    if (!PG_ARGISNULL(2)) {
        deconstruct_array(PG_GETARG_ARRAYTYPE_P(2), TEXTOID, -1, false, TYPALIGN_INT, &items,
                          &nulls, &count);
        if (count == 0 || array_contains_nulls(PG_GETARG_ARRAYTYPE_P(2)))
            ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                            errmsg("variables must have one or more names, and no NULL")));
    }

    const char **names = palloc((count + 1) * sizeof *names);
    for (int i = 0; i < count; i++)
        names[i] = TextDatumGetCString(items[i]);

    List *variables = scpg_view_variables(&self->table, names, count);
    return OidIsValid(self->earlier) ? in_earlier_order(variables, self->earlier) : variables;
}

/* The function's declaration sets the search path, so only the extension's names are qualified. */
PG_FUNCTION_INFO_V1(seacow_create_view);
Datum seacow_create_view(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    SPI_connect();

    View self = {.table = scpg_view_table(PG_GETARG_OID(0))};
    choose_name(&self, PG_ARGISNULL(1) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(1)));
    self.earlier = find_earlier_view(&self);
    self.variables = choose_variables(&self, fcinfo);
    self.model = &scpg_view_model(self.variables)->sample;

    initStringInfo(&self.columns);
    add_axes(&self);
    add_column(&self, "pos", "c.pos");

    const char *rows = scpg_view_condition(&self.table, self.variables, self.model->bounds.ndims);
    const char *cells = list_length(self.variables) == 1 ? cells_of_one(&self, rows)
                                                         : cells_of_several(&self, rows);
    scpg_view_query(psprintf("CREATE %sVIEW %s WITH (security_invoker = true) "
                             "AS SELECT %s FROM %s t, %s",
                             OidIsValid(self.earlier) ? "OR REPLACE " : "",
                             quote_qualified_identifier(self.schema, self.name), self.columns.data,
                             self.table.name, cells));

    Oid view = find_view(&self);
    SPI_finish();
    PG_RETURN_OID(view);
}
