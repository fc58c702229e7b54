/* The type seacow_layer: its text and binary forms, its constructor, and its cast. */
#include "pg/layer/name.h"

#include "catalog/namespace.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/bridge.h"
#include "pg/compat.h"

static bool read_name(const char *text, ScLayerName *name)
{
    sc_layer_name written;
    List *identifiers;

    if (!sc_layer_name_parse(scpg_context(), text, &written) ||
        !SplitIdentifierString(written.relation, '.', &identifiers) || identifiers == NIL ||
        list_length(identifiers) > 2)
        return false;

    name->schema = list_length(identifiers) == 2 ? linitial(identifiers) : NULL;
    name->relation = llast(identifiers);
    memcpy(name->parts, written.parts, sizeof name->parts);
    return *(char *)linitial(identifiers) != '\0' && *name->relation != '\0';
}

ScLayerName scpg_layer_name_parse(const char *text)
{
    ScLayerName name = {0};

    if (!read_name(text, &name) || name.schema == NULL)
        ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED), errmsg("damaged seacow_layer value")));
    return name;
}

static Datum name_to_datum(const ScLayerName *name)
{
    sc_layer_name written = {.relation = quote_qualified_identifier(name->schema, name->relation)};

    memcpy(written.parts, name->parts, sizeof written.parts);
    return CStringGetTextDatum(sc_layer_name_print(scpg_context(), &written));
}

static void name_relation(ScLayerName *name, Oid relation)
{
    Oid schema = get_rel_namespace(relation);

    name->relation = get_rel_name(relation);
    name->schema = isTempNamespace(schema) ? "pg_temp" : get_namespace_name(schema);
    if (name->relation == NULL || name->schema == NULL)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", relation)));
}

/* A name with a schema is not looked up, since a dump may create its relation later. */
static bool read_layer(const char *text, Node *catcher, Datum *layer)
{
    ScLayerName name;

    if (!read_name(text, &name)) {
        errsave(catcher, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
                          errmsg("invalid input syntax for type seacow_layer: \"%s\"", text),
                          errhint("Give the name of a table or view, or call seacow_layer.")));
        return false;
    }
    if (name.schema == NULL) {
        Oid relation = RelnameGetRelid(name.relation);

        if (!OidIsValid(relation)) {
            errsave(catcher, (errcode(ERRCODE_UNDEFINED_TABLE),
                              errmsg("relation \"%s\" does not exist", name.relation)));
            return false;
        }
        name_relation(&name, relation);
    }
    *layer = name_to_datum(&name);
    return true;
}

PG_FUNCTION_INFO_V1(seacow_layer_in);
Datum seacow_layer_in(PG_FUNCTION_ARGS)
{
    Datum layer;

    return read_layer(PG_GETARG_CSTRING(0), fcinfo->context, &layer) ? layer : (Datum)0;
}

PG_FUNCTION_INFO_V1(seacow_layer_out);
Datum seacow_layer_out(PG_FUNCTION_ARGS)
{
    return textout(fcinfo);
}

PG_FUNCTION_INFO_V1(seacow_layer_recv);
Datum seacow_layer_recv(PG_FUNCTION_ARGS)
{
    Datum layer = 0;

    (void)read_layer(TextDatumGetCString(textrecv(fcinfo)), NULL, &layer);
    return layer;
}

PG_FUNCTION_INFO_V1(seacow_layer_send);
Datum seacow_layer_send(PG_FUNCTION_ARGS)
{
    return textsend(fcinfo);
}

/* With one argument it is the cast from regclass. */
PG_FUNCTION_INFO_V1(seacow_layer);
Datum seacow_layer(PG_FUNCTION_ARGS)
{
    ScLayerName name = {0};

    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    name_relation(&name, PG_GETARG_OID(0));
    for (int part = 0; part < PG_NARGS() - 1; part++) {
        if (!PG_ARGISNULL(part + 1))
            name.parts[part] = part == SC_PART_BAND
                                   ? psprintf("%d", PG_GETARG_INT32(part + 1))
                                   : TextDatumGetCString(PG_GETARG_DATUM(part + 1));
    }
    return name_to_datum(&name);
}
