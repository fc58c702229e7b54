/* The arithmetic of sc_lane_kernels, in loops that a compiler vectorises. */
#ifndef SEACOW_KERNELS_PLAIN_ARITHMETIC_H
#define SEACOW_KERNELS_PLAIN_ARITHMETIC_H

#include <float.h>
#include <math.h>

#include "core/kernels/template.h"

/*
 * Defines a kernel from a formula over `x` and `y`, and a test that also sees the result `r`.
 * Doubtful results are rare, so the lanes that have them are listed only if there is one.
 */
#define ARITHMETIC(name, formula, is_doubtful)                                                   \
    KERNEL bool name(sc_lane_operand left, sc_lane_operand right, size_t words,                  \
                     double *restrict results, uint64_t *doubtful)                               \
    {                                                                                            \
        uint64_t any = 0;                                                                        \
        uint8_t flags[SC_LANES];                                                                 \
                                                                                                 \
        for (size_t word = 0; word < words; word++) {                                            \
            for (size_t i = 0; i < SC_LANES; i++) {                                              \
                double x = LANE(left), y __attribute__((unused)) = LANE(right), r = (formula);   \
                                                                                                 \
                results[word * SC_LANES + i] = r;                                                \
                any |= (is_doubtful) ? UINT64_MAX : 0;                                           \
            }                                                                                    \
        }                                                                                        \
        for (size_t word = 0; any != 0 && word < words; word++) {                                \
            for (size_t i = 0; i < SC_LANES; i++) {                                              \
                double x __attribute__((unused)) = LANE(left), r = results[word * SC_LANES + i]; \
                double y __attribute__((unused)) = LANE(right);                                  \
                                                                                                 \
                flags[i] = (is_doubtful);                                                        \
            }                                                                                    \
            doubtful[word] = word_of_flags(flags);                                               \
        }                                                                                        \
        return any != 0;                                                                         \
    }

#define LANE(operand) (operand).values[word * (operand).stride + i]
#define UNBOUNDED(r) (!(fabs(r) <= DBL_MAX))
#define VANISHED(r, x) (((r) == 0) & ((x) != 0))
#define OUTSIDE(r, limit) (!(((r) >= -(limit)) & ((r) < (limit))))

/* The bit operators take their quick way for whole numbers that fit 32 bits. */
#define NOT_INT32(x) (OUTSIDE(x, 0x1p31) | (rint(x) != (x)))
#define INT32_OF(x) ((int32_t)(OUTSIDE(x, 0x1p31) ? 0.0 : (x)))

/*
 * The C library's pow is off by up to about 0.55 of the last place, so it may round a square the
 * other way if that lies nearly halfway between two doubles. Splitting x in two gives the product's
 * rounding error, which tells.
 */
SPECIALIZED bool may_differ_from_pow(double x, double square)
{
    double scaled = x * (0x1p27 + 1), high = scaled - (scaled - x), low = x - high;
    double error = high * high - square + 2 * high * low + low * low;

    return (square + 1.125 * error != square) | ((square < 0x1p-900) & (x != 0));
}

ARITHMETIC(add_lanes, x + y, UNBOUNDED(r))
ARITHMETIC(subtract_lanes, x - y, UNBOUNDED(r))
ARITHMETIC(multiply_lanes, (x * y), UNBOUNDED(r) | (VANISHED(r, x) & (y != 0)))
ARITHMETIC(divide_lanes, x / y, UNBOUNDED(r) | VANISHED(r, x))
ARITHMETIC(modulo_lanes, copysign(x - trunc(x / y) * y, x), NOT_INT32(x) | NOT_INT32(y) | (r != r))
ARITHMETIC(negate_lanes, -x, r != r)
ARITHMETIC(abs_lanes, fabs(x), r != r)
ARITHMETIC(sign_lanes, (x > 0 ? 1.0 : 0.0) - (x < 0 ? 1.0 : 0.0), r != r)
ARITHMETIC(floor_lanes, floor(x), r != r)
ARITHMETIC(ceil_lanes, ceil(x), r != r)
ARITHMETIC(round_lanes, rint(x), r != r)
ARITHMETIC(trunc_lanes, trunc(x), r != r)
ARITHMETIC(sqrt_lanes, sqrt(x), r != r)
ARITHMETIC(square_lanes, (x * x), UNBOUNDED(r) | may_differ_from_pow(x, r))
ARITHMETIC(degrees_lanes, x / SC_ONE_DEGREE, UNBOUNDED(r))
ARITHMETIC(radians_lanes, (x * SC_ONE_DEGREE), UNBOUNDED(r) | VANISHED(r, x))

/* Adding zero turns -0, which no integer type has, into 0. */
ARITHMETIC(int2_lanes, rint(x) + 0.0, OUTSIDE(r, 0x1p15))
ARITHMETIC(int4_lanes, rint(x) + 0.0, OUTSIDE(r, 0x1p31))
ARITHMETIC(int8_lanes, rint(x) + 0.0, !(fabs(r) < 0x1p53))
ARITHMETIC(float4_lanes, (float)x, UNBOUNDED(r) | VANISHED(r, x))

ARITHMETIC(and_lanes, INT32_OF(x) & INT32_OF(y), NOT_INT32(x) | NOT_INT32(y) | (r != r))
ARITHMETIC(or_lanes, INT32_OF(x) | INT32_OF(y), NOT_INT32(x) | NOT_INT32(y) | (r != r))
ARITHMETIC(xor_lanes, INT32_OF(x) ^ INT32_OF(y), NOT_INT32(x) | NOT_INT32(y) | (r != r))
ARITHMETIC(shift_right_lanes, INT32_OF(x) >> (INT32_OF(y) & 31),
           NOT_INT32(x) | NOT_INT32(y) | (y < 0) | (y > 31) | (r != r))

#define ARITHMETIC_KERNELS                                                                        \
    {                                                                                             \
        add_lanes, subtract_lanes, multiply_lanes, divide_lanes, modulo_lanes, negate_lanes,      \
            abs_lanes, sign_lanes, floor_lanes, ceil_lanes, round_lanes, trunc_lanes, sqrt_lanes, \
            degrees_lanes, radians_lanes, int2_lanes, int4_lanes, int8_lanes, float4_lanes,       \
            and_lanes, or_lanes, xor_lanes, shift_right_lanes, square_lanes                       \
    }

#undef ARITHMETIC
#undef LANE
#undef UNBOUNDED
#undef VANISHED
#undef OUTSIDE
#undef NOT_INT32
#undef INT32_OF

#endif
