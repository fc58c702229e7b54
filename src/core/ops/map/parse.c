/* Parses map expressions by recursive descent, with the precedence that PostgreSQL has. */
#include "core/ops/map/expression.h"

#include <math.h>

#include "core/base/scanner.h"
#include "core/ops/map/lexer.h"

typedef struct parser {
    sc_context *ctx;
    sc_expression *expression;
    int arrays;
    int nesting;
    sc_token token; /* the next to be taken; an error points at it */
} parser;

/* Each rule of the grammar appends steps, and gives the index of the one with its result. */
typedef sc_status rule(parser *self, int *result);

static rule parse_expression;

/* Tokens */

static void advance(parser *self)
{
    self->token = sc_token_scan(self->ctx, self->token.end);
}

static bool is_at(const parser *self, const char *text)
{
    return strcmp(self->token.text, text) == 0;
}

static bool take(parser *self, const char *text)
{
    if (!is_at(self, text))
        return false;
    advance(self);
    return true;
}

static sc_status expect(parser *self, const char *text, const char *description)
{
    return take(self, text) ? SC_OK : sc_token_unexpected(self->ctx, &self->token, description);
}

/* Takes the next token if it is in the list, which ends with NULL, and returns that entry. */
static const char *take_one_of(parser *self, const char *const *list)
{
    while (*list != NULL && !take(self, *list))
        list++;
    return *list;
}

/* Steps */

typedef struct named_op {
    const char *name; /* a symbol, or in small letters */
    int operands;
    sc_opcode op;
} named_op;

static const named_op named_ops[] = {
    {"+", 2, SC_OP_ADD},           {"-", 2, SC_OP_SUBTRACT},    {"-", 1, SC_OP_NEGATE},
    {"*", 2, SC_OP_MULTIPLY},      {"/", 2, SC_OP_DIVIDE},      {"%", 2, SC_OP_MODULO},
    {"^", 2, SC_OP_POWER},         {"&", 2, SC_OP_BIT_AND},     {"|", 2, SC_OP_BIT_OR},
    {"#", 2, SC_OP_BIT_XOR},       {"<<", 2, SC_OP_SHIFT_LEFT}, {">>", 2, SC_OP_SHIFT_RIGHT},
    {"=", 2, SC_OP_EQUAL},         {"<>", 2, SC_OP_UNEQUAL},    {"!=", 2, SC_OP_UNEQUAL},
    {"<", 2, SC_OP_LESS},          {">", 2, SC_OP_GREATER},     {"<=", 2, SC_OP_AT_MOST},
    {">=", 2, SC_OP_AT_LEAST},     {"not", 1, SC_OP_NOT},       {"mod", 2, SC_OP_MODULO},
    {"power", 2, SC_OP_POWER},     {"pow", 2, SC_OP_POWER},     {"abs", 1, SC_OP_ABS},
    {"sign", 1, SC_OP_SIGN},       {"floor", 1, SC_OP_FLOOR},   {"ceil", 1, SC_OP_CEIL},
    {"ceiling", 1, SC_OP_CEIL},    {"round", 1, SC_OP_ROUND},   {"trunc", 1, SC_OP_TRUNC},
    {"sqrt", 1, SC_OP_SQRT},       {"cbrt", 1, SC_OP_CBRT},     {"exp", 1, SC_OP_EXP},
    {"ln", 1, SC_OP_LN},           {"log", 1, SC_OP_LOG10},     {"log", 2, SC_OP_LOG},
    {"log10", 1, SC_OP_LOG10},     {"sin", 1, SC_OP_SIN},       {"cos", 1, SC_OP_COS},
    {"tan", 1, SC_OP_TAN},         {"asin", 1, SC_OP_ASIN},     {"acos", 1, SC_OP_ACOS},
    {"atan", 1, SC_OP_ATAN},       {"atan2", 2, SC_OP_ATAN2},   {"sinh", 1, SC_OP_SINH},
    {"cosh", 1, SC_OP_COSH},       {"tanh", 1, SC_OP_TANH},     {"degrees", 1, SC_OP_DEGREES},
    {"radians", 1, SC_OP_RADIANS},
};

/* With 0 `operands`, any number will do. */
static const named_op *find_op(const char *name, int operands)
{
    for (const named_op *each = named_ops; each < named_ops + SC_LENGTH(named_ops); each++) {
        if (strcmp(each->name, name) == 0 && (operands == 0 || operands == each->operands))
            return each;
    }
    return NULL;
}

static int add_number(parser *self, double number)
{
    return sc_program_number(self->ctx, &self->expression->program, number);
}

static int add_null(parser *self)
{
    return sc_program_null(self->ctx, &self->expression->program);
}

static int add_pair(parser *self, sc_opcode op, int x, int y)
{
    return sc_program_binary(self->ctx, &self->expression->program, op, x, y);
}

static int add_choice(parser *self, int condition, int then, int otherwise)
{
    return sc_program_choice(self->ctx, &self->expression->program, condition, then, otherwise);
}

static int add_unary(parser *self, const char *name, int x)
{
    return add_pair(self, find_op(name, 1)->op, x, x);
}

static int add_binary(parser *self, const char *name, int x, int y)
{
    if (strcmp(name, "and") == 0)
        return add_pair(self, SC_OP_AND, x, y);
    if (strcmp(name, "or") == 0)
        return add_pair(self, SC_OP_OR, x, y);
    return add_pair(self, find_op(name, 2)->op, x, y);
}

/* Calls */

/* The arguments of coalesce, least or greatest, which take any number and skip NULLs. */
static sc_status parse_skipping_nulls(parser *self, const char *name, int *result)
{
    sc_opcode op = strcmp(name, "coalesce") == 0 ? SC_OP_COALESCE
                   : strcmp(name, "least") == 0  ? SC_OP_LEAST
                                                 : SC_OP_GREATEST;

    SC_TRY(parse_expression(self, result));
    while (take(self, ",")) {
        int y;

        SC_TRY(parse_expression(self, &y));
        *result = add_pair(self, op, *result, y);
    }
    return SC_OK;
}

static sc_status parse_nullif(parser *self, int *result)
{
    int x, y;

    SC_TRY(parse_expression(self, &x));
    SC_TRY(expect(self, ",", "a second argument"));
    SC_TRY(parse_expression(self, &y));
    int equal = add_binary(self, "=", x, y);
    *result = add_choice(self, equal, add_null(self), x);
    return SC_OK;
}

static sc_status parse_arguments(parser *self, const char *name, int *result)
{
    const named_op *unary = find_op(name, 1);
    const named_op *binary = find_op(name, 2);
    int x, y;

    SC_TRY(parse_expression(self, &x));
    if (unary != NULL && (binary == NULL || !is_at(self, ","))) {
        *result = add_pair(self, unary->op, x, x);
        return SC_OK;
    }
    SC_TRY(expect(self, ",", "a second argument"));
    SC_TRY(parse_expression(self, &y));
    *result = add_pair(self, binary->op, x, y);
    return SC_OK;
}

/* The parser is at the name, and a parenthesis follows. */
static sc_status parse_call(parser *self, int *result)
{
    sc_token name = self->token;
    bool skips_nulls = is_at(self, "coalesce") || is_at(self, "least") || is_at(self, "greatest");
    bool is_nullif = is_at(self, "nullif"), is_pi = is_at(self, "pi");

    if (!skips_nulls && !is_nullif && !is_pi && find_op(name.text, 0) == NULL)
        return sc_fail(self->ctx, SC_BAD_SYNTAX, "unknown function \"%s\" in the expression",
                       name.text);
    advance(self);
    advance(self);

    if (is_pi)
        *result = add_number(self, 3.14159265358979323846);
    else if (is_nullif)
        SC_TRY(parse_nullif(self, result));
    else if (skips_nulls)
        SC_TRY(parse_skipping_nulls(self, name.text, result));
    else
        SC_TRY(parse_arguments(self, name.text, result));
    return expect(self, ")", "\")\"");
}

/* Operands */

typedef struct branch {
    int condition, result;
} branch;

/* What follows the word CASE. */
static sc_status parse_case(parser *self, int *result)
{
    branch *branches = NULL;
    size_t count = 0, capacity = 0;
    int subject = SC_NO_STEP;

    if (!is_at(self, "when"))
        SC_TRY(parse_expression(self, &subject));
    do {
        branch next;

        SC_TRY(expect(self, "when", "WHEN"));
        SC_TRY(parse_expression(self, &next.condition));
        if (subject != SC_NO_STEP)
            next.condition = add_binary(self, "=", subject, next.condition);
        SC_TRY(expect(self, "then", "THEN"));
        SC_TRY(parse_expression(self, &next.result));
        branches = sc_reserve(self->ctx, branches, &capacity, count + 1, sizeof next);
        branches[count++] = next;
    } while (is_at(self, "when"));

    if (take(self, "else"))
        SC_TRY(parse_expression(self, result));
    else
        *result = add_null(self);
    while (count-- > 0)
        *result = add_choice(self, branches[count].condition, branches[count].result, *result);
    sc_release(self->ctx, branches);
    return expect(self, "end", "END");
}

static sc_status parse_array(parser *self, int *result)
{
    int array = self->token.text[0] - 'a';

    if (array >= self->arrays)
        return sc_fail(self->ctx, SC_INVALID_ARGUMENT,
                       "the expression names array \"%s\", but only %d %s given", self->token.text,
                       self->arrays, self->arrays == 1 ? "is" : "are");
    *result = sc_program_array(self->ctx, &self->expression->program, array);
    advance(self);
    return SC_OK;
}

/* What follows the word pos. */
static sc_status parse_position(parser *self, int *result)
{
    SC_TRY(expect(self, "[", "\"[\""));

    double axis = self->token.number;
    if (self->token.kind != SC_TOKEN_NUMBER || !(axis >= 1 && axis <= SC_MAX_DIMS) ||
        axis != floor(axis))
        return sc_token_unexpected(self->ctx, &self->token, "an axis from 1 to 6");
    advance(self);
    *result = sc_program_position(self->ctx, &self->expression->program, (int)axis - 1);
    return expect(self, "]", "\"]\"");
}

static sc_status parse_word(parser *self, int *result)
{
    static const struct {
        const char *word;
        double number;
    } constants[] = {{"true", 1}, {"false", 0}, {"nan", NAN}, {"infinity", INFINITY}};
    const char *next = self->token.end;

    if (take(self, "case"))
        return parse_case(self, result);
    if (take(self, "pos"))
        return parse_position(self, result);
    if (take(self, "null")) {
        *result = add_null(self);
        return SC_OK;
    }
    for (size_t i = 0; i < SC_LENGTH(constants); i++) {
        if (take(self, constants[i].word)) {
            *result = add_number(self, constants[i].number);
            return SC_OK;
        }
    }
    if (sc_scan_symbol(&next, '('))
        return parse_call(self, result);
    if (self->token.text[1] == '\0' && sc_is_letter(self->token.text[0]))
        return parse_array(self, result);

    (void)sc_token_unexpected(self->ctx, &self->token, "a value");
    return sc_hint(self->ctx, "The arrays are called a, b, c and so on.");
}

static sc_status parse_operand(parser *self, int *result)
{
    if (self->token.kind == SC_TOKEN_WORD)
        return parse_word(self, result);
    if (self->token.kind == SC_TOKEN_NUMBER) {
        *result = add_number(self, self->token.number);
        advance(self);
        return SC_OK;
    }
    SC_TRY(expect(self, "(", "a value"));
    SC_TRY(parse_expression(self, result));
    return expect(self, ")", "\")\"");
}

/* Operators, from the tightest to the loosest */

/* Operands with operators from the list between them, which group from the left. */
static sc_status parse_chain(parser *self, rule *operand, const char *const *operators, int *result)
{
    SC_TRY(operand(self, result));
    for (const char *name; (name = take_one_of(self, operators)) != NULL;) {
        int right;

        SC_TRY(operand(self, &right));
        *result = add_binary(self, name, *result, right);
    }
    return SC_OK;
}

static sc_status parse_signed(parser *self, int *result)
{
    bool negative = false;

    for (const char *sign; (sign = take_one_of(self, (const char *[]){"+", "-", NULL})) != NULL;)
        negative ^= *sign == '-';
    SC_TRY(parse_operand(self, result));
    if (negative)
        *result = add_unary(self, "-", *result);
    return SC_OK;
}

static sc_status parse_power(parser *self, int *result)
{
    return parse_chain(self, parse_signed, (const char *[]){"^", NULL}, result);
}

static sc_status parse_product(parser *self, int *result)
{
    return parse_chain(self, parse_power, (const char *[]){"*", "/", "%", NULL}, result);
}

static sc_status parse_sum(parser *self, int *result)
{
    return parse_chain(self, parse_product, (const char *[]){"+", "-", NULL}, result);
}

/* In PostgreSQL these five are equally tight. */
static sc_status parse_bitwise(parser *self, int *result)
{
    return parse_chain(self, parse_sum, (const char *[]){"&", "|", "#", "<<", ">>", NULL}, result);
}

static sc_status parse_in_list(parser *self, int subject, int *result)
{
    SC_TRY(expect(self, "(", "\"(\""));
    *result = SC_NO_STEP;
    do {
        int item;

        SC_TRY(parse_expression(self, &item));
        int equal = add_binary(self, "=", subject, item);
        *result = *result == SC_NO_STEP ? equal : add_binary(self, "or", *result, equal);
    } while (take(self, ","));
    return expect(self, ")", "\")\"");
}

static sc_status parse_between(parser *self, int subject, int *result)
{
    int low, high;

    SC_TRY(parse_bitwise(self, &low));
    SC_TRY(expect(self, "and", "AND"));
    SC_TRY(parse_bitwise(self, &high));
    int above = add_binary(self, ">=", subject, low), below = add_binary(self, "<=", subject, high);
    *result = add_binary(self, "and", above, below);
    return SC_OK;
}

static sc_status parse_membership(parser *self, int *result)
{
    SC_TRY(parse_bitwise(self, result));

    bool negated = take(self, "not");
    if (take(self, "in"))
        SC_TRY(parse_in_list(self, *result, result));
    else if (take(self, "between"))
        SC_TRY(parse_between(self, *result, result));
    else if (negated)
        return sc_token_unexpected(self->ctx, &self->token, "IN or BETWEEN");
    if (negated)
        *result = add_unary(self, "not", *result);
    return SC_OK;
}

/* Comparisons do not chain, so `1 < a < 5` is an error. */
static sc_status parse_comparison(parser *self, int *result)
{
    SC_TRY(parse_membership(self, result));

    const char *name =
        take_one_of(self, (const char *[]){"=", "<>", "!=", "<", ">", "<=", ">=", NULL});
    if (name != NULL) {
        int right;

        SC_TRY(parse_membership(self, &right));
        *result = add_binary(self, name, *result, right);
    }
    return SC_OK;
}

static sc_status parse_null_test(parser *self, int *result)
{
    SC_TRY(parse_comparison(self, result));
    while (take(self, "is")) {
        bool negated = take(self, "not");

        SC_TRY(expect(self, "null", "NULL"));
        *result = add_pair(self, SC_OP_IS_NULL, *result, *result);
        if (negated)
            *result = add_unary(self, "not", *result);
    }
    return SC_OK;
}

static sc_status parse_negation(parser *self, int *result)
{
    int negations = 0;

    while (take(self, "not"))
        negations++;
    SC_TRY(parse_null_test(self, result));
    while (negations-- > 0)
        *result = add_unary(self, "not", *result);
    return SC_OK;
}

static sc_status parse_conjunction(parser *self, int *result)
{
    return parse_chain(self, parse_negation, (const char *[]){"and", NULL}, result);
}

/* All recursion passes through here. */
static sc_status parse_expression(parser *self, int *result)
{
    if (self->nesting > SC_MAX_EXPRESSION_NESTING)
        return sc_fail(self->ctx, SC_TOO_LARGE,
                       "the expression is nested deeper than the limit of %d levels",
                       SC_MAX_EXPRESSION_NESTING);
    self->nesting++;
    SC_TRY(parse_chain(self, parse_conjunction, (const char *[]){"or", NULL}, result));
    self->nesting--;
    return SC_OK;
}

static sc_status parse_whole(parser *self)
{
    const sc_token *token = &self->token;

    SC_TRY(parse_expression(self, &self->expression->result));
    if (!take(self, "::"))
        return token->kind == SC_TOKEN_END ? SC_OK
                                           : sc_token_unexpected(self->ctx, token, "an operator");

    if (!sc_type_from_name(token->text, strlen(token->text), &self->expression->type))
        return sc_token_unexpected(self->ctx, token, "a cell type such as int32 or float64");
    advance(self);
    if (token->kind == SC_TOKEN_END)
        return SC_OK;
    (void)sc_token_unexpected(self->ctx, token, "nothing after the cast");
    return sc_hint(self->ctx, "A cast can only close the whole expression.");
}

sc_status sc_expression_parse(sc_context *ctx, const char *text, int arrays,
                              sc_expression *expression, int *error_position)
{
    *expression = (sc_expression){.program.dialect = SC_DIALECT_MAP, .type = SC_FLOAT64};
    *error_position = 0;
    if (strlen(text) > SC_MAX_EXPRESSION_LENGTH)
        return sc_fail(ctx, SC_TOO_LARGE,
                       "the expression is longer than the limit of %d characters",
                       SC_MAX_EXPRESSION_LENGTH);

    parser self = {ctx, expression, arrays, .token = sc_token_scan(ctx, text)};
    sc_status status = parse_whole(&self);

    /* What was taken is ASCII, so bytes count characters. */
    if (status != SC_OK)
        *error_position = (int)(self.token.start - text) + 1;
    return status;
}
