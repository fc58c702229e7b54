/* Reads expression trees into steps. Each function here returns SC_NO_STEP if it cannot. */
#include "pg/scan/compile.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "core/ops/map/expression.h"

bool scpg_is_number_type(Oid type)
{
    return type == FLOAT8OID || type == FLOAT4OID || type == INT2OID || type == INT4OID ||
           type == INT8OID || type == BOOLOID;
}

double scpg_datum_to_number(Datum datum, Oid type)
{
    switch (type) {
    case FLOAT8OID:
        return DatumGetFloat8(datum);
    case FLOAT4OID:
        return DatumGetFloat4(datum);
    case INT2OID:
        return DatumGetInt16(datum);
    case INT4OID:
        return DatumGetInt32(datum);
    case INT8OID:
        return (double)DatumGetInt64(datum);
    case BOOLOID:
        return DatumGetBool(datum);
    default:
        elog(ERROR, "cannot calculate with type %u", type);
    }
}

Datum scpg_number_to_datum(double number, Oid type)
{
    switch (type) {
    case FLOAT8OID:
        return Float8GetDatum(number);
    case FLOAT4OID:
        return Float4GetDatum((float)number);
    case INT2OID:
        return Int16GetDatum((int16)number);
    case INT4OID:
        return Int32GetDatum((int32)number);
    case INT8OID:
        return Int64GetDatum((int64)number);
    case BOOLOID:
        return BoolGetDatum(number != 0);
    default:
        elog(ERROR, "cannot calculate with type %u", type);
    }
}

/* Steps, which pass SC_NO_STEP on */

static int unary(ScProgram *self, sc_opcode op, int x)
{
    return x == SC_NO_STEP ? x : sc_program_unary(self->ctx, &self->steps, op, x);
}

static int binary(ScProgram *self, sc_opcode op, int x, int y)
{
    if (x == SC_NO_STEP || y == SC_NO_STEP)
        return SC_NO_STEP;
    return sc_program_binary(self->ctx, &self->steps, op, x, y);
}

static int choice(ScProgram *self, int condition, int then, int otherwise)
{
    if (condition == SC_NO_STEP || then == SC_NO_STEP || otherwise == SC_NO_STEP)
        return SC_NO_STEP;
    return sc_program_choice(self->ctx, &self->steps, condition, then, otherwise);
}

static int number(ScProgram *self, double value)
{
    return sc_program_number(self->ctx, &self->steps, value);
}

/* Joins any number of operands from the left. */
static int fold(ScProgram *self, sc_opcode op, List *operands)
{
    int step = scpg_compile(self, linitial(operands));
    ListCell *each;

    for_each_from (each, operands, 1)
        step = binary(self, op, step, scpg_compile(self, lfirst(each)));
    return step;
}

/* Functions and operators */

/* Stands for a function that only gives its argument another type. */
#define CAST SC_OP_CONSTANT

/* clang-format off */
#define FLOATS(name, op) \
    {float8##name, op}, {float4##name, op}, {float48##name, op}, {float84##name, op}
#define SAME_INTEGERS(name, op) {int2##name, op}, {int4##name, op}, {int8##name, op}
#define NUMBERS(name, op) \
    FLOATS(name, op), SAME_INTEGERS(name, op), {int24##name, op}, {int42##name, op}, \
    {int28##name, op}, {int82##name, op}, {int48##name, op}, {int84##name, op}
#define COMPARISON(name, op) NUMBERS(name, op), {bool##name, op}
#define SIGNS(name, op) {float8##name, op}, {float4##name, op}, SAME_INTEGERS(name, op)

/* A function is known by its C code, which several SQL names may share. */
static const struct {
    PGFunction code;
    sc_opcode op;
} functions[] = {
    NUMBERS(pl, SC_OP_ADD), NUMBERS(mi, SC_OP_SUBTRACT), NUMBERS(mul, SC_OP_MULTIPLY),
    NUMBERS(div, SC_OP_DIVIDE), SAME_INTEGERS(mod, SC_OP_MODULO),
    SIGNS(um, SC_OP_NEGATE), SIGNS(up, CAST), SIGNS(abs, SC_OP_ABS),

    COMPARISON(eq, SC_OP_EQUAL), COMPARISON(ne, SC_OP_UNEQUAL),
    COMPARISON(lt, SC_OP_LESS), COMPARISON(le, SC_OP_AT_MOST),
    COMPARISON(gt, SC_OP_GREATER), COMPARISON(ge, SC_OP_AT_LEAST),

    SAME_INTEGERS(and, SC_OP_BIT_AND), SAME_INTEGERS(or, SC_OP_BIT_OR),
    SAME_INTEGERS(xor, SC_OP_BIT_XOR),
    SAME_INTEGERS(shl, SC_OP_SHIFT_LEFT), SAME_INTEGERS(shr, SC_OP_SHIFT_RIGHT),

    {dsign, SC_OP_SIGN}, {dfloor, SC_OP_FLOOR}, {dceil, SC_OP_CEIL}, {dround, SC_OP_ROUND},
    {dtrunc, SC_OP_TRUNC}, {dsqrt, SC_OP_SQRT}, {dcbrt, SC_OP_CBRT}, {dpow, SC_OP_POWER},
    {dexp, SC_OP_EXP}, {dlog1, SC_OP_LN}, {dlog10, SC_OP_LOG10},
    {degrees, SC_OP_DEGREES}, {radians, SC_OP_RADIANS},
    {dsin, SC_OP_SIN}, {dcos, SC_OP_COS}, {dtan, SC_OP_TAN},
    {dasin, SC_OP_ASIN}, {dacos, SC_OP_ACOS}, {datan, SC_OP_ATAN}, {datan2, SC_OP_ATAN2},
    {dsinh, SC_OP_SINH}, {dcosh, SC_OP_COSH}, {dtanh, SC_OP_TANH},

    {dtof, CAST}, {dtoi2, CAST}, {dtoi4, CAST}, {dtoi8, CAST},
    {ftod, CAST}, {ftoi2, CAST}, {ftoi4, CAST}, {ftoi8, CAST},
    {i2tod, CAST}, {i2tof, CAST}, {i2toi4, CAST}, {int28, CAST},
    {i4tod, CAST}, {i4tof, CAST}, {i4toi2, CAST}, {int48, CAST},
    {i8tod, CAST}, {i8tof, CAST}, {int82, CAST}, {int84, CAST},
    {bool_int4, CAST}, {int4_bool, CAST},
};
/* clang-format on */

/* SC_OPS if the core has no such operation. */
static sc_opcode op_of(Oid function)
{
    FmgrInfo loaded;

    if (function >= FirstGenbkiObjectId)
        return SC_OPS;
    fmgr_info(function, &loaded);
    for (size_t i = 0; i < SC_LENGTH(functions); i++) {
        if (functions[i].code == loaded.fn_addr)
            return functions[i].op;
    }
    return SC_OPS;
}

/* Rounds a result to its type, and checks its range. */
static int as_type(ScProgram *self, int step, Oid type)
{
    switch (type) {
    case INT2OID:
        return unary(self, SC_OP_TO_INT2, step);
    case INT4OID:
        return unary(self, SC_OP_TO_INT4, step);
    case INT8OID:
        return unary(self, SC_OP_TO_INT8, step);
    case FLOAT4OID:
        return unary(self, SC_OP_TO_FLOAT4, step);
    default:
        return step;
    }
}

/* What PostgreSQL gives for a longer shift depends on the processor. */
static bool is_short_shift(const Const *bits)
{
    return scpg_is_known(bits) && (uint32)DatumGetInt32(bits->constvalue) < 32;
}

static int compile_call(ScProgram *self, Oid function, List *arguments, Oid type)
{
    sc_opcode op = op_of(function);

    if (op == SC_OPS ||
        ((op == SC_OP_SHIFT_LEFT || op == SC_OP_SHIFT_RIGHT) && !is_short_shift(llast(arguments))))
        return SC_NO_STEP;

    int step = fold(self, op, arguments);
    if (op == CAST && type == BOOLOID)
        step = binary(self, SC_OP_UNEQUAL, step, number(self, 0));
    else if (op != CAST && list_length(arguments) == 1)
        step = unary(self, op, step);
    else if (op == SC_OP_DIVIDE && type != FLOAT8OID && type != FLOAT4OID)
        step = unary(self, SC_OP_TRUNC, step);
    return as_type(self, step, type);
}

/* IS DISTINCT FROM, or NULLIF. */
static int compile_equality(ScProgram *self, const OpExpr *test)
{
    if (op_of(get_opcode(test->opno)) != SC_OP_EQUAL)
        return SC_NO_STEP;

    int x = scpg_compile(self, linitial(test->args)), y = scpg_compile(self, lsecond(test->args));

    if (IsA(test, NullIfExpr))
        return choice(self, binary(self, SC_OP_EQUAL, x, y),
                      sc_program_null(self->ctx, &self->steps), x);
    return binary(
        self, SC_OP_COALESCE, binary(self, SC_OP_UNEQUAL, x, y),
        binary(self, SC_OP_UNEQUAL, unary(self, SC_OP_IS_NULL, x), unary(self, SC_OP_IS_NULL, y)));
}

/* Inputs */

/* In `CASE x WHEN ...`, a placeholder stands for x in the conditions. */
static bool has_outer_placeholder(Node *node, void *state)
{
    const CaseExpr *cases = (const CaseExpr *)node;
    ListCell *each;

    if (node == NULL)
        return false;
    if (IsA(node, ArrayCoerceExpr))
        return has_outer_placeholder((Node *)((ArrayCoerceExpr *)node)->arg, NULL);
    if (!IsA(node, CaseExpr) || cases->arg == NULL)
        return IsA(node, CaseTestExpr) || expression_tree_walker(node, has_outer_placeholder, NULL);
    foreach (each, cases->args) {
        if (has_outer_placeholder((Node *)lfirst_node(CaseWhen, each)->result, NULL))
            return true;
    }
    return has_outer_placeholder((Node *)list_make2(cases->arg, cases->defresult), NULL);
}

static bool stands_alone(const void *expression)
{
    return scpg_is_repeatable(expression) && !expression_returns_set((Node *)expression) &&
           !has_outer_placeholder((Node *)expression, NULL);
}

int scpg_axis_of(const void *expression, ScColumns columns)
{
    int used = scpg_subjects_used(expression, columns);
    int axis = used != 0 ? sc_lowest_bit(used) : 0;

    return used == 1 << axis && axis <= SC_MAX_DIMS && stands_alone(expression) ? axis : 0;
}

static ScInput *add_input(ScProgram *self, ScInput input)
{
    self->inputs = lappend(self->inputs, memcpy(palloc(sizeof input), &input, sizeof input));
    return llast(self->inputs);
}

/* The executor gives a table its function. */
static int compile_input(ScProgram *self, ScInput wanted)
{
    ListCell *each;

    foreach (each, self->inputs) {
        const ScInput *known = lfirst(each);

        if (known->kind == wanted.kind && equal(known->expression, wanted.expression))
            return known->step;
    }

    ScInput *input = add_input(self, wanted);
    input->step = input->kind == SCPG_INPUT_PARAMETER
                      ? sc_program_parameter(self->ctx, &self->steps)
                      : sc_program_axis_table(self->ctx, &self->steps, input->axis, NULL, input);
    return input->step;
}

int scpg_compile_labels(ScProgram *program, Expr *expression)
{
    return compile_input(program,
                         (ScInput){.kind = SCPG_INPUT_LABELS,
                                   .expression = expression,
                                   .axis = scpg_axis_of(expression, program->columns) - 1});
}

const ScInput *scpg_table_at(const ScProgram *program, int step)
{
    const sc_step *found = &program->steps.steps[step];

    return found->op == SC_OP_AXIS_TABLE ? found->state : NULL;
}

static int compile_parameter(ScProgram *self, Expr *expression)
{
    const Const *constant = (const Const *)expression;

    if (IsA(constant, Const) && constant->constisnull)
        return sc_program_null(self->ctx, &self->steps);
    if (IsA(constant, Const)) {
        Oid type = getBaseType(constant->consttype);
        int step = number(self, scpg_datum_to_number(constant->constvalue, type));

        return type == INT8OID ? as_type(self, step, type) : step;
    }
    if (!stands_alone(expression))
        return SC_NO_STEP;
    return compile_input(self, (ScInput){.kind = SCPG_INPUT_PARAMETER, .expression = expression});
}

/* ALL is true where the opposite comparison is true of no element. */
static int compile_list(ScProgram *self, const ScalarArrayOpExpr *test)
{
    sc_opcode op = op_of(get_opcode(test->opno));
    int outcomes = op != SC_OPS ? (int)sc_op_outcomes(op) : 0;
    Expr *list = lsecond(test->args);

    if (outcomes == 0 || scpg_subjects_used(list, self->columns) != 0 || !stands_alone(list))
        return SC_NO_STEP;

    int x = scpg_compile(self, linitial(test->args));
    if (x == SC_NO_STEP)
        return x;

    ScInput *input = add_input(
        self, (ScInput){.kind = SCPG_INPUT_LIST,
                        .expression = list,
                        .comparison = test->useOr ? outcomes : outcomes ^ SC_ALL_OUTCOMES});
    input->step = sc_program_parameter(self->ctx, &self->steps);
    input->step_if_not_empty = sc_program_parameter(self->ctx, &self->steps);

    int found = sc_program_in_set(self->ctx, &self->steps, x, &input->keys);
    int any = binary(self, SC_OP_AND, binary(self, SC_OP_OR, found, input->step),
                     input->step_if_not_empty);
    return test->useOr ? any : unary(self, SC_OP_NOT, any);
}

/* Choices and tests */

static Node *fill_placeholder(Node *node, void *subject)
{
    if (node == NULL ||
        (!IsA(node, List) && !IsA(node, CaseWhen) && !has_outer_placeholder(node, NULL)))
        return node;
    return IsA(node, CaseTestExpr) ? subject
                                   : expression_tree_mutator(node, fill_placeholder, subject);
}

static int compile_cases(ScProgram *self, const CaseExpr *cases)
{
    int step = scpg_compile(self, cases->defresult);

    for (int i = list_length(cases->args) - 1; i >= 0; i--) {
        const CaseWhen *when = list_nth(cases->args, i);
        Node *condition = (Node *)when->expr;

        if (cases->arg != NULL)
            condition = fill_placeholder(condition, cases->arg);
        step = choice(self, scpg_compile(self, (Expr *)condition), scpg_compile(self, when->result),
                      step);
    }
    return step;
}

static int compile_boolean_test(ScProgram *self, const BooleanTest *test)
{
    BoolTestType kind = test->booltesttype;
    int step = scpg_compile(self, test->arg);

    if (kind == IS_UNKNOWN || kind == IS_NOT_UNKNOWN)
        step = unary(self, SC_OP_IS_NULL, step);
    else
        step = binary(self, SC_OP_COALESCE, step,
                      number(self, kind == IS_FALSE || kind == IS_NOT_FALSE));
    return kind == IS_NOT_UNKNOWN || kind == IS_NOT_TRUE || kind == IS_FALSE
               ? unary(self, SC_OP_NOT, step)
               : step;
}

static int compile_null_test(ScProgram *self, const NullTest *test)
{
    int step = unary(self, SC_OP_IS_NULL, scpg_compile(self, test->arg));

    return test->nulltesttype == IS_NULL ? step : unary(self, SC_OP_NOT, step);
}

static int compile_logic(ScProgram *self, const BoolExpr *logic)
{
    if (logic->boolop == NOT_EXPR)
        return unary(self, SC_OP_NOT, scpg_compile(self, linitial(logic->args)));
    return fold(self, logic->boolop == AND_EXPR ? SC_OP_AND : SC_OP_OR, logic->args);
}

/* Expressions */

int scpg_compile_mapped(ScProgram *program)
{
    sc_context *ctx = program->ctx;

    if (!program->has_map) {
        program->has_map = true;
        program->map_is_made = sc_program_parameter(ctx, &program->steps);
        program->mapped =
            choice(program, program->map_is_made, sc_program_array(ctx, &program->steps, 0),
                   sc_expression_append(ctx, program->columns.map, &program->steps));
    }
    return program->mapped;
}

static int compile_column(ScProgram *self, const Expr *expression)
{
    ScSubject subject = scpg_subject_of(expression, self->columns);

    if (subject == SCPG_ON_VALUE || subject == SCPG_ON_ELEMENT)
        return sc_program_array(self->ctx, &self->steps, scpg_array_of(expression, self->columns));
    if (subject > SCPG_ON_VALUE && subject < SCPG_ON_POS)
        return sc_program_position(self->ctx, &self->steps, subject - 1);
    return subject == SCPG_ON_MAPPED ? scpg_compile_mapped(self) : SC_NO_STEP;
}

static int compile_by_form(ScProgram *self, Expr *expression)
{
    const FuncExpr *call = (const FuncExpr *)expression;
    const OpExpr *operation = (const OpExpr *)expression;
    const MinMaxExpr *extreme = (const MinMaxExpr *)expression;

    switch (nodeTag(expression)) {
    case T_FuncExpr:
        return compile_call(self, call->funcid, call->args, call->funcresulttype);
    case T_OpExpr:
        return compile_call(self, get_opcode(operation->opno), operation->args,
                            operation->opresulttype);
    case T_DistinctExpr:
    case T_NullIfExpr:
        return compile_equality(self, operation);
    case T_ScalarArrayOpExpr:
        return compile_list(self, (ScalarArrayOpExpr *)expression);
    case T_BoolExpr:
        return compile_logic(self, (BoolExpr *)expression);
    case T_CaseExpr:
        return compile_cases(self, (CaseExpr *)expression);
    case T_CoalesceExpr:
        return fold(self, SC_OP_COALESCE, ((CoalesceExpr *)expression)->args);
    case T_MinMaxExpr:
        return fold(self, extreme->op == IS_LEAST ? SC_OP_LEAST : SC_OP_GREATEST, extreme->args);
    case T_NullTest:
        return compile_null_test(self, (NullTest *)expression);
    case T_BooleanTest:
        return compile_boolean_test(self, (BooleanTest *)expression);
    case T_RelabelType:
        return scpg_compile(self, ((RelabelType *)expression)->arg);
    default:
        return compile_column(self, expression);
    }
}

/*
 * Plain arithmetic on an index stays in the program, where it is faster and can be bounded over an
 * axis of any length. Otherwise the largest expression on the axis makes one table.
 */
static int compile_on_axis(ScProgram *self, Expr *expression, int axis)
{
    ScProgram trial = {.ctx = self->ctx, .columns = self->columns, .tables = SCPG_NO_TABLES};
    bool is_plain = scpg_compile(&trial, expression) != SC_NO_STEP;

    sc_program_release(self->ctx, &trial.steps);
    if (!is_plain)
        return compile_input(
            self, (ScInput){.kind = SCPG_INPUT_TABLE, .expression = expression, .axis = axis - 1});

    self->tables = SCPG_NO_TABLES;
    int step = compile_by_form(self, expression);
    self->tables = SCPG_TABLES_WHERE_NEEDED;
    return step;
}

int scpg_compile(ScProgram *program, Expr *expression)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (!scpg_is_number_type(getBaseType(exprType((Node *)expression))))
        return SC_NO_STEP;
    if (scpg_subjects_used(expression, program->columns) == 0)
        return compile_parameter(program, expression);

    int axis = program->tables == SCPG_NO_TABLES ? 0 : scpg_axis_of(expression, program->columns);
    return axis > 0 ? compile_on_axis(program, expression, axis)
                    : compile_by_form(program, expression);
}

bool scpg_can_compile(const void *expression, ScColumns columns)
{
    ScProgram trial = {.ctx = scpg_context(), .columns = columns};

    return scpg_compile(&trial, (Expr *)expression) != SC_NO_STEP;
}

int scpg_count_steps(List *expressions, ScColumns columns)
{
    ScProgram trial = {.ctx = scpg_context(), .columns = columns};
    ListCell *each;

    foreach (each, expressions)
        (void)scpg_compile(&trial, lfirst(each));
    return (int)trial.steps.count;
}
