/* A loop over one batch for each function, plain enough for the compiler to vectorise. */
#include "core/ops/map/expression.h"

#include <math.h>
#include <string.h>

#define DEGREE 0.017453292519943295769

/* These compare as PostgreSQL does, where NaN equals itself and is above everything else. */
static inline bool is_equal(double x, double y)
{
    return (x == y) | ((x != x) & (y != y));
}

static inline bool is_less(double x, double y)
{
    return (x < y) | ((x == x) & (y != y));
}

#define LOOP(name, formula)                                                        \
    static void name(const double *xs, const double *ys, double *restrict results) \
    {                                                                              \
        for (int i = 0; i < SC_LANES; i++) {                                       \
            double x = xs[i], y __attribute__((unused)) = ys[i];                   \
            results[i] = (formula);                                                \
        }                                                                          \
    }

LOOP(modulo, fmod(x, y))
LOOP(power, pow(x, y))
LOOP(negate, -x)

LOOP(equal, is_equal(x, y) ? 1.0 : 0.0)
LOOP(unequal, is_equal(x, y) ? 0.0 : 1.0)
LOOP(less, is_less(x, y) ? 1.0 : 0.0)
LOOP(greater, is_less(y, x) ? 1.0 : 0.0)
LOOP(at_most, is_less(y, x) ? 0.0 : 1.0)
LOOP(at_least, is_less(x, y) ? 0.0 : 1.0)
LOOP(invert, x == 0 ? 1.0 : 0.0)
LOOP(smaller, is_less(y, x) ? y : x)
LOOP(larger, is_less(x, y) ? y : x)

LOOP(magnitude, fabs(x))
LOOP(sign, (x > 0 ? 1.0 : 0.0) - (x < 0 ? 1.0 : 0.0))
LOOP(round_down, floor(x))
LOOP(round_up, ceil(x))
LOOP(round_nearest, rint(x))
LOOP(round_inwards, trunc(x))

LOOP(square_root, sqrt(x))
LOOP(cube_root, cbrt(x))
LOOP(exponential, exp(x))
LOOP(natural_log, log(x))
LOOP(decimal_log, log10(x))
LOOP(log_to_base, x > 0 ? log(y) / log(x) : NAN)

LOOP(sine, sin(x))
LOOP(cosine, cos(x))
LOOP(tangent, tan(x))
LOOP(arc_sine, asin(x))
LOOP(arc_cosine, acos(x))
LOOP(arc_tangent, atan(x))
LOOP(angle, atan2(x, y))
LOOP(hyperbolic_sine, sinh(x))
LOOP(hyperbolic_cosine, cosh(x))
LOOP(hyperbolic_tangent, tanh(x))
LOOP(to_degrees, x / DEGREE)
LOOP(to_radians, (x * DEGREE))

static bool has_zero_divisor(double x, double y)
{
    return y == 0;
}

static bool has_no_power(double x, double y)
{
    return (x == 0 && y < 0) || (x < 0 && floor(y) < y);
}

static bool has_no_logarithm(double base, double x)
{
    return base <= 0 || base == 1 || x <= 0;
}

static bool is_not_positive(double x, double y)
{
    return x <= 0;
}

static bool is_beyond_one(double x, double y)
{
    return fabs(x) > 1;
}

static bool is_infinite(double x, double y)
{
    return isinf(x);
}

static const sc_map_function functions[] = {
    {"+", 2, .arithmetic = SC_ADD},
    {"-", 2, .arithmetic = SC_SUBTRACT},
    {"-", 1, .compute = negate},
    {"*", 2, .arithmetic = SC_MULTIPLY},
    {"/", 2, .arithmetic = SC_DIVIDE, .is_undefined = has_zero_divisor},
    {"%", 2, .compute = modulo, .is_undefined = has_zero_divisor},
    {"^", 2, .compute = power, .is_undefined = has_no_power},
    {"=", 2, .compute = equal},
    {"<>", 2, .compute = unequal},
    {"!=", 2, .compute = unequal},
    {"<", 2, .compute = less},
    {">", 2, .compute = greater},
    {"<=", 2, .compute = at_most},
    {">=", 2, .compute = at_least},
    {"not", 1, .compute = invert},
    {"least", 2, .compute = smaller},
    {"greatest", 2, .compute = larger},
    {"mod", 2, .compute = modulo, .is_undefined = has_zero_divisor},
    {"power", 2, .compute = power, .is_undefined = has_no_power},
    {"pow", 2, .compute = power, .is_undefined = has_no_power},
    {"abs", 1, .compute = magnitude},
    {"sign", 1, .compute = sign},
    {"floor", 1, .compute = round_down},
    {"ceil", 1, .compute = round_up},
    {"ceiling", 1, .compute = round_up},
    {"round", 1, .compute = round_nearest},
    {"trunc", 1, .compute = round_inwards},
    {"sqrt", 1, .compute = square_root, .is_undefined = is_not_positive},
    {"cbrt", 1, .compute = cube_root},
    {"exp", 1, .compute = exponential},
    {"ln", 1, .compute = natural_log, .is_undefined = is_not_positive},
    {"log", 1, .compute = decimal_log, .is_undefined = is_not_positive},
    {"log", 2, .compute = log_to_base, .is_undefined = has_no_logarithm},
    {"log10", 1, .compute = decimal_log, .is_undefined = is_not_positive},
    {"sin", 1, .compute = sine, .is_undefined = is_infinite},
    {"cos", 1, .compute = cosine, .is_undefined = is_infinite},
    {"tan", 1, .compute = tangent, .is_undefined = is_infinite},
    {"asin", 1, .compute = arc_sine, .is_undefined = is_beyond_one},
    {"acos", 1, .compute = arc_cosine, .is_undefined = is_beyond_one},
    {"atan", 1, .compute = arc_tangent},
    {"atan2", 2, .compute = angle},
    {"sinh", 1, .compute = hyperbolic_sine},
    {"cosh", 1, .compute = hyperbolic_cosine},
    {"tanh", 1, .compute = hyperbolic_tangent},
    {"degrees", 1, .compute = to_degrees},
    {"radians", 1, .compute = to_radians},
};

const sc_map_function *sc_map_function_find(const char *name, int operands)
{
    for (size_t i = 0; i < SC_LENGTH(functions); i++) {
        if (strcmp(functions[i].name, name) == 0 &&
            (operands == 0 || operands == functions[i].operands))
            return &functions[i];
    }
    return NULL;
}
