/* Recognises a map under seacow_cells, and prepares the walk that stands in for it. */
#include "pg/scan/mapped.h"

#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"

#include "pg/catalog.h"
#include "pg/compat.h"

/* A map whose text or arguments are wrong is left to raise its own error. */
bool scpg_take_map(ScCall *call)
{
    const FuncExpr *map = (const FuncExpr *)call->array;
    ListCell *each;

    if (call->zipped != NIL || !IsA(map, FuncExpr) ||
        scpg_function_of(map->funcid) != SCPG_FN_MAP || !scpg_is_known(linitial(map->args)))
        return false;

    List *arrays = list_copy_tail(map->args, 1);
    foreach (each, call->quals) {
        if (((ScQual *)lfirst(each))->kind == SCPG_QUAL_VALUE_RANGE)
            return false;
    }

    const char *formula = TextDatumGetCString(linitial_node(Const, map->args)->constvalue);
    sc_expression *expression = palloc0(sizeof *expression);
    int position;

    if (!scpg_are_arrays(arrays) ||
        sc_expression_parse(scpg_context(), formula, list_length(arrays), expression, &position) !=
            SC_OK)
        return false;
    call->array = linitial(arrays);
    call->zipped = arrays;
    call->map = expression;
    call->functions = lappend_oid(list_copy(call->functions), map->funcid);
    return true;
}

int scpg_mapped_compile(ScProgram *program)
{
    sc_context *ctx = program->ctx;
    int is_null =
        sc_program_unary(ctx, &program->steps, SC_OP_IS_NULL, scpg_compile_mapped(program));

    /* An undecided row has its position only if the program names one. */
    (void)sc_program_position(ctx, &program->steps, 0);
    return sc_program_unary(ctx, &program->steps, SC_OP_NOT, is_null);
}

static void make_array(sc_context *ctx, ScMapped *map)
{
    if (map->reader.array != NULL)
        return;
    scpg_check(ctx, sc_map_open(ctx, &map->mapped, &map->made));
    sc_reader_start(&map->reader, &map->made);
}

ScMapped *scpg_mapped_open(sc_context *ctx, ScProgram *program, sc_array *const *arrays, int count)
{
    ScMapped *map = sc_allocate_zeroed(ctx, sizeof *map);
    sc_map_walk *walk = &map->walk;

    map->mapped = (sc_mapped){.expression = program->columns.map, .arrays = arrays, .count = count};
    scpg_check(ctx, sc_map_walk_plan(ctx, &map->mapped, walk));
    if (!walk->overlap)
        return NULL;
    sc_program_bind(&program->steps, program->map_is_made, (sc_scalar){.value = walk->needs_array});
    if (walk->needs_array) {
        make_array(ctx, map);
        for (int i = 0; i < count; i++)
            walk->arrays[i] = i == 0 ? &map->made : NULL;
        walk->fills_nulls = false;
    }
    return map;
}

void scpg_mapped_read(sc_context *ctx, ScMapped *map, sc_row *row)
{
    int64_t position[SC_MAX_DIMS];
    uint64_t key;
    bool found;

    make_array(ctx, map);
    for (int axis = 0; axis < row->ndims; axis++)
        position[axis] = row->position[axis];
    scpg_check(ctx, sc_reader_cell(ctx, &map->reader, position, &found, &key));
    row->is_null = !found;
    row->value = found ? sc_key_to_value(&sc_array_spec(&map->made)->format, key) : 0;
}
