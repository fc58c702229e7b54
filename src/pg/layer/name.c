/* The type seacow_layer: its text and binary forms, its constructor, and its cast. */
#include "pg/layer/name.h"

#include "catalog/namespace.h"
#include "fmgr.h"
#include "lib/stringinfo.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/compat.h"

const char *const scpg_part_names[SCPG_PARTS] = {"band", "variable", "source"};

/* Reading */

static bool take(const char **next, const char *word)
{
    while (scanner_isspace(**next))
        ++*next;
    if (pg_strncasecmp(*next, word, strlen(word)) != 0)
        return false;
    *next += strlen(word);
    return true;
}

/* These two give NULL for bad syntax. */
static char *take_integer(const char **next)
{
    char *end;
    long number = strtol(*next, &end, 10);

    if (end == *next || number != (int32)number)
        return NULL;
    *next = end;
    return psprintf("%ld", number);
}

static char *take_string(const char **next)
{
    StringInfoData string;

    if (!take(next, "'"))
        return NULL;
    initStringInfo(&string);
    while (**next != '\0') {
        char character = *(*next)++;

        if (character == '\'' && **next != '\'')
            return string.data;
        *next += character == '\'';
        appendStringInfoChar(&string, character);
    }
    return NULL;
}

static bool read_parts(const char *next, ScLayerName *name)
{
    do {
        int part = 0;

        while (part < SCPG_PARTS && !take(&next, scpg_part_names[part]))
            part++;
        if (part == SCPG_PARTS || name->parts[part] != NULL || !take(&next, "="))
            return false;
        name->parts[part] = part == SCPG_PART_BAND ? take_integer(&next) : take_string(&next);
        if (name->parts[part] == NULL)
            return false;
    } while (take(&next, ","));
    return take(&next, ")") && take(&next, "") && *next == '\0';
}

static bool read_name(const char *text, ScLayerName *name)
{
    const char *end = text;
    List *identifiers;

    for (bool quoted = false; *end != '\0' && (quoted || *end != '('); end++)
        quoted ^= *end == '"';
    if (!SplitIdentifierString(pnstrdup(text, end - text), '.', &identifiers) ||
        identifiers == NIL || list_length(identifiers) > 2)
        return false;

    *name = (ScLayerName){.schema = list_length(identifiers) == 2 ? linitial(identifiers) : NULL,
                          .relation = llast(identifiers)};
    return *(char *)linitial(identifiers) != '\0' && *name->relation != '\0' &&
           (*end == '\0' || read_parts(end + 1, name));
}

ScLayerName scpg_layer_name_parse(const char *text)
{
    ScLayerName name = {0};

    if (!read_name(text, &name) || name.schema == NULL)
        ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED), errmsg("damaged seacow_layer value")));
    return name;
}

/* Writing */

static void append_string(StringInfo text, const char *string)
{
    appendStringInfoChar(text, '\'');
    for (; *string != '\0'; string++) {
        if (*string == '\'')
            appendStringInfoChar(text, '\'');
        appendStringInfoChar(text, *string);
    }
    appendStringInfoChar(text, '\'');
}

static Datum name_to_datum(const ScLayerName *name)
{
    StringInfoData text;
    bool has_parts = false;

    initStringInfo(&text);
    appendStringInfoString(&text, quote_qualified_identifier(name->schema, name->relation));
    for (int part = 0; part < SCPG_PARTS; part++) {
        if (name->parts[part] == NULL)
            continue;
        appendStringInfo(&text, "%c%s=", has_parts ? ',' : '(', scpg_part_names[part]);
        if (part == SCPG_PART_BAND)
            appendStringInfoString(&text, name->parts[part]);
        else
            append_string(&text, name->parts[part]);
        has_parts = true;
    }
    if (has_parts)
        appendStringInfoChar(&text, ')');
    return PointerGetDatum(cstring_to_text_with_len(text.data, text.len));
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
            name.parts[part] = part == SCPG_PART_BAND
                                   ? psprintf("%d", PG_GETARG_INT32(part + 1))
                                   : TextDatumGetCString(PG_GETARG_DATUM(part + 1));
    }
    return name_to_datum(&name);
}
