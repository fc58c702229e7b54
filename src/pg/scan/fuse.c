/*
 * Every rewritten call is one that SQL can write, so a plan can still be sent to another server.
 * The executor checks the privileges of only the calls that remain, so those that go are checked
 * here.
 */
#include "pg/scan/fuse.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "core/base/scanner.h"
#include "core/ops/map/expression.h"
#include "core/ops/map/lexer.h"
#include "pg/arguments.h"
#include "pg/catalog.h"
#include "pg/compat.h"

bool scpg_groups_by_array(const PlannerInfo *root)
{
    ListCell *each;

    if (root == NULL || root->parse == NULL)
        return false;
    foreach (each, get_sortgrouplist_exprs(root->parse->groupClause, root->parse->targetList)) {
        if (scpg_is_array_type(getBaseType(exprType(lfirst(each)))))
            return true;
    }
    return false;
}

/* The node, if it is a call of seacow_map that may be taken apart. */
static const FuncExpr *as_map(const PlannerInfo *root, const void *node)
{
    const FuncExpr *call = node;

    return IsA(node, FuncExpr) && scpg_function_of(call->funcid) == SCPG_FN_MAP &&
                   !call->funcvariadic && scpg_may_execute(root, call->funcid)
               ? call
               : NULL;
}

/* Finds `name(text, ..., VARIADIC "any")` in the schema of `beside`, with `middle` for the dots. */
static Oid find_twin(const PlannerInfo *root, Oid beside, const char *name, List *middle)
{
    Oid types[FUNC_MAX_ARGS] = {TEXTOID};
    int count = 1;
    ListCell *each;

    foreach (each, middle)
        types[count++] = exprType(lfirst(each));
    types[count++] = ANYOID;

    Oid twin = scpg_function_named(get_func_namespace(beside), name, types, count);
    ScFunction kind = scpg_function_of(twin);
    return (kind == SCPG_FN_MAP || kind == SCPG_FN_OF_MAP) && scpg_may_execute(root, twin) &&
                   scpg_may_execute(root, beside)
               ? twin
               : InvalidOid;
}

static FuncExpr *call_twin(Oid twin, Expr *text, List *middle, List *arrays)
{
    FuncExpr *call = makeFuncExpr(twin, get_func_rettype(twin),
                                  list_concat(list_concat(list_make1(text), middle), arrays),
                                  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

    call->funcretset = get_func_retset(twin);
    return call;
}

/* Statistics */

static FuncExpr *fuse_statistic(const PlannerInfo *root, Oid function, const char *name,
                                const Expr *array, List *others)
{
    const FuncExpr *map = as_map(root, array);
    Oid twin = map != NULL ? find_twin(root, function, name, others) : InvalidOid;

    return OidIsValid(twin)
               ? call_twin(twin, linitial(map->args), others, list_copy_tail(map->args, 1))
               : NULL;
}

static Const *constant_from_text(Oid type, char *text)
{
    Oid input, parameter;

    getTypeInputInfo(type, &input, &parameter);
    return makeConst(type, -1, InvalidOid, get_typlen(type),
                     OidInputFunctionCall(input, text, parameter, -1), false, false);
}

static ScFunction transition_of(Oid aggregate)
{
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));

    if (!HeapTupleIsValid(tuple))
        return SCPG_FN_OTHER;

    Oid transition = ((Form_pg_aggregate)GETSTRUCT(tuple))->aggtransfn;
    ReleaseSysCache(tuple);
    return scpg_function_of(transition);
}

static void fuse_aggregate(const PlannerInfo *root, Aggref *aggregate)
{
    if (list_length(aggregate->args) != 1 || aggregate->aggdistinct != NIL ||
        aggregate->aggorder != NIL)
        return;

    TargetEntry *argument = linitial(aggregate->args);
    if (as_map(root, argument->expr) == NULL ||
        transition_of(aggregate->aggfnoid) != SCPG_FN_ADD_ARRAY)
        return;

    /* Only the extension's own pair will do, and not another aggregate on the same function. */
    Oid schema = get_func_namespace(aggregate->aggfnoid),
        array_type = exprType((Node *)argument->expr);
    Oid merger = scpg_function_named(schema, "seacow_stats_agg", &aggregate->aggtype, 1);
    Oid box_type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("seacow_box"),
                                   ObjectIdGetDatum(schema));
    if (scpg_function_named(schema, "seacow_stats_agg", &array_type, 1) != aggregate->aggfnoid ||
        transition_of(merger) != SCPG_FN_ADD_SUMMARY || !scpg_may_execute(root, merger) ||
        !scpg_is_box_type(box_type))
        return;

    FuncExpr *summary = fuse_statistic(
        root, aggregate->aggfnoid, "seacow_map_stats", argument->expr,
        list_make2(constant_from_text(box_type, "[*]"), constant_from_text(NUMRANGEOID, "(,)")));
    if (summary == NULL)
        return;
    argument->expr = (Expr *)summary;
    aggregate->aggfnoid = merger;
    aggregate->aggargtypes = list_make1_oid(aggregate->aggtype);
}

static bool fuse_aggregates_in(Node *node, void *root)
{
    if (node == NULL)
        return false;
    if (!IsA(node, Aggref))
        return expression_tree_walker(node, fuse_aggregates_in, root);
    fuse_aggregate(root, (Aggref *)node);
    return false;
}

/*
 * No support function sees an aggregate, so this edits the query while its tables are planned. That
 * is safe because nothing above the joins has been planned by then, the new argument reads the same
 * columns, and both aggregates have one type of state and of result. Equal aggregates, which the
 * planner has given one state to share, change alike.
 */
void scpg_fuse_aggregates(PlannerInfo *root)
{
    if (root->parse->hasAggs) {
        fuse_aggregates_in((Node *)root->processed_tlist, root);
        fuse_aggregates_in(root->parse->havingQual, root);
    }
}

/* Operators */

typedef struct Formula {
    sc_context *ctx;
    StringInfoData text;
    List *arrays;
} Formula;

/* Past the last letter the text does not parse, which is found out later. */
static char letter_for(Formula *formula, Expr *array)
{
    int index = 0;

    while (index < list_length(formula->arrays) &&
           (!equal(list_nth(formula->arrays, index), array) ||
            contain_volatile_functions((Node *)array)))
        index++;
    if (index == list_length(formula->arrays))
        formula->arrays = lappend(formula->arrays, array);
    return index < SC_MAX_MAP_ARRAYS ? (char)('a' + index) : '?';
}

static bool parses(sc_context *ctx, const char *text, int arrays)
{
    sc_expression expression;
    int position;
    sc_status status = sc_expression_parse(ctx, text, arrays, &expression, &position);

    sc_program_release(ctx, &expression.program);
    return status == SC_OK && arrays <= SC_MAX_MAP_ARRAYS;
}

/*
 * Writes out a map with new letters. A closing cast then fails to parse. Returns false for a map
 * that has pos[n], whose axes might be others in the larger map.
 */
static bool append_map(Formula *formula, const FuncExpr *map)
{
    const Const *constant = linitial(map->args);
    int arrays = list_length(map->args) - 1;
    char letters[SC_MAX_MAP_ARRAYS];

    if (!IsA(constant, Const) || constant->constisnull)
        return false;

    const char *rest = TextDatumGetCString(constant->constvalue);
    if (!parses(formula->ctx, rest, arrays))
        return false;
    for (int i = 0; i < arrays; i++)
        letters[i] = letter_for(formula, list_nth(map->args, 1 + i));
    appendStringInfoChar(&formula->text, '(');
    for (sc_token token; (token = sc_token_scan(formula->ctx, rest)).kind != SC_TOKEN_END;
         rest = token.end) {
        bool is_array = token.text[1] == '\0' && sc_is_letter(token.text[0]);

        if (strcmp(token.text, "pos") == 0)
            return false;
        appendBinaryStringInfo(&formula->text, rest,
                               (int)((is_array ? token.start : token.end) - rest));
        if (is_array)
            appendStringInfoChar(&formula->text, letters[token.text[0] - 'a']);
    }
    appendStringInfoChar(&formula->text, ')');
    return true;
}

static bool append_operand(const PlannerInfo *root, Formula *formula, Expr *operand, bool flattens)
{
    const FuncExpr *map = flattens ? as_map(root, operand) : NULL;
    char number[SC_NUMBER_TEXT_BYTES];

    if (map != NULL)
        return append_map(formula, map);
    if (exprType((Node *)operand) != FLOAT8OID) {
        appendStringInfoChar(&formula->text, letter_for(formula, operand));
        return true;
    }
    if (!IsA(operand, Const) || ((Const *)operand)->constisnull)
        return false;
    appendStringInfoString(&formula->text,
                           sc_double_text(DatumGetFloat8(((Const *)operand)->constvalue), number));
    return true;
}

static FuncExpr *fuse_operator(const PlannerInfo *root, const FuncExpr *call, char symbol)
{
    Oid map = find_twin(root, call->funcid, "seacow_map_unpacked", NIL);

    for (int flattens = 1; flattens >= 0 && OidIsValid(map); flattens--) {
        Formula formula = {.ctx = scpg_context()};

        initStringInfo(&formula.text);
        if (!append_operand(root, &formula, linitial(call->args), flattens))
            continue;
        appendStringInfo(&formula.text, " %c ", symbol);
        if (append_operand(root, &formula, lsecond(call->args), flattens) &&
            parses(formula.ctx, formula.text.data, list_length(formula.arrays)))
            return call_twin(map,
                             (Expr *)makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
                                               CStringGetTextDatum(formula.text.data), false,
                                               false),
                             NIL, formula.arrays);
    }
    return NULL;
}

Expr *scpg_fuse_call(const PlannerInfo *root, const FuncExpr *call)
{
    static const struct {
        ScFunction function;
        char symbol;
        const char *twin;
    } rules[] = {
        {SCPG_FN_ADD, .symbol = '+'},
        {SCPG_FN_SUBTRACT, .symbol = '-'},
        {SCPG_FN_MULTIPLY, .symbol = '*'},
        {SCPG_FN_DIVIDE, .symbol = '/'},
        {SCPG_FN_COUNT, .twin = "seacow_map_count"},
        {SCPG_FN_SUM, .twin = "seacow_map_sum"},
        {SCPG_FN_STATS, .twin = "seacow_map_stats"},
        {SCPG_FN_HISTOGRAM, .twin = "seacow_map_histogram"},
    };
    ScFunction function = scpg_function_of(call->funcid);

    for (size_t i = 0; i < SC_LENGTH(rules); i++) {
        if (rules[i].function == function)
            return (Expr *)(rules[i].twin == NULL
                                ? fuse_operator(root, call, rules[i].symbol)
                                : fuse_statistic(root, call->funcid, rules[i].twin,
                                                 linitial(call->args),
                                                 list_copy_tail(call->args, 1)));
    }
    return NULL;
}
