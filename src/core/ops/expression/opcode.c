/* The formulas, their domains, and where PostgreSQL reports an overflow or underflow. */
#include "core/ops/expression/opcode.h"

#include <float.h>
#include <math.h>

static bool is_small_integer(double x)
{
    return fabs(x) < 0x1p53 && x == (double)(int64_t)x;
}

/* Gives NaN where the operator fails. */
static double compute_bits(sc_opcode op, double x, double y)
{
    if (!is_small_integer(x) || !is_small_integer(y))
        return NAN;

    int64_t left = (int64_t)x, right = (int64_t)y;
    switch (op) {
    case SC_OP_BIT_AND:
        return (double)(left & right);
    case SC_OP_BIT_OR:
        return (double)(left | right);
    case SC_OP_BIT_XOR:
        return (double)(left ^ right);
    default:
        if (right < 0 || right > 63)
            return NAN;
        return op == SC_OP_SHIFT_LEFT ? ldexp((double)left, (int)right) : (double)(left >> right);
    }
}

static double compute(sc_opcode op, double x, double y)
{
    static double (*const library[SC_OPS])(double) = {
        [SC_OP_ABS] = fabs,    [SC_OP_FLOOR] = floor, [SC_OP_CEIL] = ceil, [SC_OP_ROUND] = rint,
        [SC_OP_TRUNC] = trunc, [SC_OP_SQRT] = sqrt,   [SC_OP_CBRT] = cbrt, [SC_OP_EXP] = exp,
        [SC_OP_LN] = log,      [SC_OP_LOG10] = log10, [SC_OP_SIN] = sin,   [SC_OP_COS] = cos,
        [SC_OP_TAN] = tan,     [SC_OP_ASIN] = asin,   [SC_OP_ACOS] = acos, [SC_OP_ATAN] = atan,
        [SC_OP_SINH] = sinh,   [SC_OP_COSH] = cosh,   [SC_OP_TANH] = tanh,
    };

    switch (op) {
    case SC_OP_ADD:
        return x + y;
    case SC_OP_SUBTRACT:
        return x - y;
    case SC_OP_MULTIPLY:
        return x * y;
    case SC_OP_DIVIDE:
        return x / y;
    case SC_OP_NEGATE:
        return -x;
    case SC_OP_SIGN:
        return (x > 0) - (x < 0);
    case SC_OP_DEGREES:
        return x / SC_ONE_DEGREE;
    case SC_OP_RADIANS:
        return x * SC_ONE_DEGREE;
    case SC_OP_TO_INT2:
    case SC_OP_TO_INT4:
    case SC_OP_TO_INT8:
        return rint(x) + 0.0;
    case SC_OP_TO_FLOAT4:
        return (float)x;
    case SC_OP_MODULO:
        return fmod(x, y);
    case SC_OP_POWER:
        return pow(x, y);
    case SC_OP_LOG:
        return x > 0 ? log(y) / log(x) : NAN;
    case SC_OP_ATAN2:
        return atan2(x, y);
    default:
        return sc_op_is_bitwise(op) ? compute_bits(op, x, y) : library[op](x);
    }
}

static bool is_outside_domain(sc_opcode op, double x, double y)
{
    switch (op) {
    case SC_OP_DIVIDE:
    case SC_OP_MODULO:
        return y == 0;
    case SC_OP_POWER:
        return (x == 0 && y < 0) || (x < 0 && floor(y) < y);
    case SC_OP_SQRT:
        return x < 0;
    case SC_OP_LN:
    case SC_OP_LOG10:
        return x <= 0;
    case SC_OP_LOG:
        return x <= 0 || x == 1 || y <= 0;
    case SC_OP_SIN:
    case SC_OP_COS:
    case SC_OP_TAN:
        return isinf(x);
    case SC_OP_ASIN:
    case SC_OP_ACOS:
        return fabs(x) > 1;
    default:
        return false;
    }
}

static bool fits_type(sc_opcode op, double x, double result)
{
    switch (op) {
    case SC_OP_TO_INT2:
        return result >= INT16_MIN && result <= INT16_MAX;
    case SC_OP_TO_INT4:
        return result >= INT32_MIN && result <= INT32_MAX;
    case SC_OP_TO_INT8:
        return fabs(result) < 0x1p53;
    case SC_OP_TO_FLOAT4:
        return result != 0 || x == 0;
    default:
        return !sc_op_is_bitwise(op) || fabs(result) < 0x1p53;
    }
}

/* For exp and power, the C library decides whether a subnormal result is an error. */
static bool may_underflow(sc_opcode op, double x, double y, double result)
{
    switch (op) {
    case SC_OP_MULTIPLY:
    case SC_OP_RADIANS:
        return result == 0 && x != 0 && y != 0;
    case SC_OP_DIVIDE:
        return result == 0 && x != 0 && isfinite(y);
    case SC_OP_EXP:
        return result < DBL_MIN && isfinite(x);
    case SC_OP_POWER:
        return fabs(result) < DBL_MIN && x != 0 && isfinite(x) && isfinite(y);
    default:
        return false;
    }
}

sc_scalar sc_function_apply(sc_opcode op, sc_dialect dialect, double x, double y)
{
    double result = compute(op, x, y);
    bool is_sql = dialect == SC_DIALECT_SQL;

    /* In seacow_map, a finite result such as that of `-Infinity ^ -0.5` stands. */
    if (is_outside_domain(op, x, y) && (is_sql || !isfinite(result)))
        return (sc_scalar){.is_null = !is_sql, .failed = is_sql};
    if (!fits_type(op, x, result) || (isinf(result) && isfinite(x) && isfinite(y)) ||
        (is_sql && may_underflow(op, x, y, result)))
        return (sc_scalar){.failed = true};

    /* Processors differ in the bits of the NaNs that they make. */
    return (sc_scalar){.value = isnan(result) ? NAN : result};
}

bool sc_function_kernel(sc_opcode op, const sc_scalar *y, sc_arithmetic *kernel)
{
    static const sc_opcode ops[SC_ARITHMETIC_OPERATORS] = {
        [SC_ADD] = SC_OP_ADD,
        [SC_SUBTRACT] = SC_OP_SUBTRACT,
        [SC_MULTIPLY] = SC_OP_MULTIPLY,
        [SC_DIVIDE] = SC_OP_DIVIDE,
        [SC_MODULO] = SC_OP_MODULO,
        [SC_NEGATE] = SC_OP_NEGATE,
        [SC_ABS] = SC_OP_ABS,
        [SC_SIGN] = SC_OP_SIGN,
        [SC_FLOOR] = SC_OP_FLOOR,
        [SC_CEIL] = SC_OP_CEIL,
        [SC_ROUND] = SC_OP_ROUND,
        [SC_TRUNC] = SC_OP_TRUNC,
        [SC_SQRT] = SC_OP_SQRT,
        [SC_DEGREES] = SC_OP_DEGREES,
        [SC_RADIANS] = SC_OP_RADIANS,
        [SC_TO_INT2] = SC_OP_TO_INT2,
        [SC_TO_INT4] = SC_OP_TO_INT4,
        [SC_TO_INT8] = SC_OP_TO_INT8,
        [SC_TO_FLOAT4] = SC_OP_TO_FLOAT4,
        [SC_BIT_AND] = SC_OP_BIT_AND,
        [SC_BIT_OR] = SC_OP_BIT_OR,
        [SC_BIT_XOR] = SC_OP_BIT_XOR,
        [SC_SHIFT_RIGHT] = SC_OP_SHIFT_RIGHT,
        [SC_SQUARE] = SC_OP_POWER,
    };

    if (op == SC_OP_POWER && (y == NULL || y->value != 2))
        return false;
    for (*kernel = 0; *kernel < SC_ARITHMETIC_OPERATORS; ++*kernel) {
        if (ops[*kernel] == op)
            return true;
    }
    return false;
}

int sc_op_outcomes(sc_opcode op)
{
    static const uint8_t outcomes[SC_OPS] = {
        [SC_OP_EQUAL] = SC_OUTCOME_EQUAL,
        [SC_OP_UNEQUAL] = SC_OUTCOME_LESS | SC_OUTCOME_GREATER,
        [SC_OP_LESS] = SC_OUTCOME_LESS,
        [SC_OP_AT_MOST] = SC_OUTCOME_LESS | SC_OUTCOME_EQUAL,
        [SC_OP_GREATER] = SC_OUTCOME_GREATER,
        [SC_OP_AT_LEAST] = SC_OUTCOME_GREATER | SC_OUTCOME_EQUAL,
    };

    return outcomes[op];
}

int sc_commute_outcomes(int outcomes)
{
    return (outcomes & SC_OUTCOME_EQUAL) | (outcomes & SC_OUTCOME_LESS ? SC_OUTCOME_GREATER : 0) |
           (outcomes & SC_OUTCOME_GREATER ? SC_OUTCOME_LESS : 0);
}

void sc_add_compared_keys(sc_context *ctx, sc_key_set *keys, const sc_cell_format *format,
                          int outcomes, double number)
{
    sc_value_bound end = {
        .present = true, .inclusive = outcomes & SC_OUTCOME_EQUAL, .value = number};

    if (outcomes == SC_OUTCOME_EQUAL)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.low = end, .high = end});
    if (outcomes & SC_OUTCOME_LESS)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.high = end});
    if (outcomes & SC_OUTCOME_GREATER)
        sc_key_set_add_values(ctx, keys, format, &(sc_value_range){.low = end});
}
