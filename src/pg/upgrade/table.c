/*
 * seacow_upgrade, which updates the tiles of one source after another, and then all that are left.
 * Each new value is a function of its own row, so plain UPDATEs serve any kind of table, and leave
 * privileges, triggers and concurrent changes to the server.
 */
#include "pg/upgrade/sources.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/catalog.h"
#include "pg/toast.h"

typedef struct Upgrade {
    const char *table, *schema; /* as SQL has them; the schema is the extension's */
    List *columns;              /* the quoted names of those that hold arrays */
    const char *tile_column;    /* the one that T_sources describes, or NULL */
    const char *row_name;       /* an expression that gives a text such as "id = 7" */
    Oid type;
    int64 count;
} Upgrade;

static const char *name_part(const char *before, const char *column)
{
    return psprintf("%s OPERATOR(pg_catalog.||) COALESCE(%s::pg_catalog.text, 'NULL')",
                    quote_literal_cstr(psprintf("%s%s = ", before, column)), column);
}

/* Names a row in messages by its primary key, or else a column "id", or else its ctid. */
static const char *choose_row_name(Relation table)
{
    Bitmapset *key = RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_PRIMARY_KEY);
    Oid oid = RelationGetRelid(table);
    const char *name = NULL;

    for (int member = -1; (member = bms_next_member(key, member)) >= 0;) {
        const char *column = quote_identifier(
            get_attname(oid, (AttrNumber)(member + FirstLowInvalidHeapAttributeNumber), false));

        name = name == NULL
                   ? name_part("", column)
                   : psprintf("%s OPERATOR(pg_catalog.||) %s", name, name_part(" AND ", column));
    }
    if (name != NULL)
        return name;
    if (get_attnum(oid, "id") != InvalidAttrNumber)
        return name_part("", "id");
    return psprintf("%s OPERATOR(pg_catalog.||) %s", name_part("", "ctid"),
                    name_part(" AND ", "tableoid"));
}

/* Generated columns are left out, since the update computes them again. */
static void find_columns(Upgrade *self, Relation table)
{
    TupleDesc columns = RelationGetDescr(table);

    for (int i = 0; i < columns->natts; i++) {
        Form_pg_attribute column = TupleDescAttr(columns, i);

        if (column->attisdropped || column->attgenerated ||
            !scpg_is_array_type(getBaseType(column->atttypid)))
            continue;
        self->type = getBaseType(column->atttypid);
        self->columns = lappend(self->columns, pstrdup(quote_identifier(NameStr(column->attname))));
        if (strcmp(NameStr(column->attname), "tile") == 0)
            self->tile_column = llast(self->columns);
    }
    if (self->columns == NIL)
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                        errmsg("%s has no column of type seacow", self->table)));
    if (list_length(self->columns) == 1)
        self->tile_column = linitial(self->columns);
}

static Upgrade describe_table(Oid oid)
{
    Relation table = try_relation_open(oid, AccessShareLock);

    if (table == NULL)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE), errmsg("there is no table %u", oid)));

    Upgrade self = {.table = scpg_table_name(oid)};
    char kind = table->rd_rel->relkind;

    if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
        kind != RELKIND_FOREIGN_TABLE)
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("%s is not a table", self.table),
                        errhint("Upgrade the tables that a view reads, and then refresh it if it "
                                "is materialized.")));
    find_columns(&self, table);
    self.schema = quote_identifier(get_namespace_name(scpg_schema_of_type(self.type)));
    self.row_name = choose_row_name(table);
    relation_close(table, NoLock);
    return self;
}

/*
 * Updates those of `rows` whose `column` is outdated. Without a `model`, each tile is its own. A
 * trigger or a rule may keep a row as it is, so afterwards we look for one that was left.
 */
static void update(Upgrade *self, const char *column, const char *rows, Datum *model)
{
    const char *tile = psprintf("%s::%s.seacow", column, self->schema);
    const char *arguments = psprintf("%s, %s", tile, model != NULL ? "$1" : tile);
    const char *outdated =
        psprintf("WHERE %s AND %s.seacow_is_outdated(%s)", rows, self->schema, arguments);

    scpg_run_typed(psprintf("UPDATE %s SET %s = %s.seacow_upgraded(%s, %s) %s", self->table, column,
                            self->schema, arguments, self->row_name, outdated),
                   model != NULL, &self->type, model, NULL);
    self->count += (int64)SPI_processed;

    scpg_run_typed(psprintf("SELECT %s FROM %s %s LIMIT 1", self->row_name, self->table, outdated),
                   model != NULL, &self->type, model, NULL);
    if (SPI_processed > 0)
        ereport(ERROR,
                (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                 errmsg("cannot upgrade the row %s: the update of %s left it as it was",
                        SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1), self->table),
                 errhint("A trigger or a rule of the table may have done that.")));
    SPI_freetuptable(SPI_tuptable);
}

/*
 * Gives the georeference of one of the rows, or returns false if there is none. A damaged tile is
 * left for its update. It looks in all partitions, since earlier sources have a say in the
 * coordinates of later ones.
 */
static bool find_georeference(const Upgrade *self, Oid whole, const char *rows,
                              sc_georeference *georeference)
{
    sc_context *ctx = scpg_context();
    sc_array tile;
    bool is_null;

    scpg_run(psprintf("SELECT %s FROM %s WHERE %s AND %s IS NOT NULL LIMIT 1", self->tile_column,
                      scpg_table_name(whole), rows, self->tile_column),
             0, NULL);

    bool found = SPI_processed > 0;
    if (found) {
        sc_source bytes =
            scpg_source(CurrentMemoryContext,
                        SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null));

        *georeference = sc_array_open(ctx, &bytes, &tile) == SC_OK
                            ? sc_array_spec(&tile)->georeference
                            : (sc_georeference){0};
    }
    SPI_freetuptable(SPI_tuptable);
    return found;
}

static void update_source(Upgrade *self, ScImportTables *tables, const ScImportedSource *source)
{
    const char *rows = psprintf(
        "source" SCPG_EQUALS "%s::pg_catalog.text AND variable%s", quote_literal_cstr(source->path),
        source->variable == NULL
            ? " IS NULL"
            : psprintf(SCPG_EQUALS "%s::pg_catalog.text", quote_literal_cstr(source->variable)));
    sc_georeference georeference;

    if (find_georeference(self, tables->table, rows, &georeference)) {
        Datum model = scpg_source_model(tables, source, &georeference);

        update(self, self->tile_column, rows, &model);
    }
}

/* The program takes the same lock, under the table's name with both parts in quotes. */
static void wait_for_imports(Oid table)
{
    scpg_run("SELECT pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('seacow import'), "
             "pg_catalog.hashtext(pg_catalog.format('\"%s\".\"%s\"', "
             "pg_catalog.replace($1, '\"', '\"\"'), pg_catalog.replace($2, '\"', '\"\"'))))",
             2,
             (const char *[]){get_namespace_name(get_rel_namespace(table)), get_rel_name(table)});
}

PG_FUNCTION_INFO_V1(seacow_upgrade);
Datum seacow_upgrade(PG_FUNCTION_ARGS)
{
    Oid table = PG_GETARG_OID(0);
    ListCell *item;

    SPI_connect();
    if (get_rel_name(table) != NULL)
        wait_for_imports(table);

    Upgrade self = describe_table(table);
    scpg_require_all_rows(table);

    ScImportTables tables = scpg_import_tables_read(table);
    if (self.tile_column == NULL && tables.rows != NIL)
        ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_COLUMN),
                        errmsg("cannot tell which column of %s has the tiles that %s describes",
                               self.table, tables.sources),
                        errhint("Name that column \"tile\".")));

    MemoryContext each = AllocSetContextCreate(CurrentMemoryContext, "seacow upgrade of a source",
                                               ALLOCSET_DEFAULT_SIZES);
    foreach (item, tables.rows) {
        MemoryContext caller = MemoryContextSwitchTo(each);

        update_source(&self, &tables, lfirst(item));
        MemoryContextSwitchTo(caller);
        MemoryContextReset(each);
    }
    foreach (item, self.columns)
        update(&self, lfirst(item), "true", NULL);
    SPI_finish();
    PG_RETURN_INT64(self.count);
}
