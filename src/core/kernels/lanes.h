/* The kernels over 64 doubles. A lane here is one of those, and has a bit in a mask word. */
#ifndef SEACOW_KERNELS_LANES_H
#define SEACOW_KERNELS_LANES_H

#include "core/base/cell_type.h"

enum {
    SC_LANES = 64
};

/* Aligned, because the widest vectors are slow to cross a cache line. */
typedef struct sc_lane_buffer {
    _Alignas(64) double values[SC_LANES];
} sc_lane_buffer;

typedef struct sc_lane_operand {
    const double *values;
    size_t stride; /* from one word's values to the next: SC_LANES, or 0 if all words are alike */
} sc_lane_operand;

/*
 * Computes `words` words of lanes, and returns whether there are results that it cannot vouch for:
 * those that may have overflowed, underflowed or left the function's domain, and those that are
 * NaN. Only then does it write their mask to `doubtful`. A function of one operand ignores `y`.
 */
typedef bool sc_lane_function(sc_lane_operand x, sc_lane_operand y, size_t words,
                              double *restrict results, uint64_t *doubtful);

/* ops/expression/opcode.h says what each of these computes. */
typedef enum sc_arithmetic {
    SC_ADD,
    SC_SUBTRACT,
    SC_MULTIPLY,
    SC_DIVIDE,
    SC_MODULO,
    SC_NEGATE,
    SC_ABS,
    SC_SIGN,
    SC_FLOOR,
    SC_CEIL,
    SC_ROUND,
    SC_TRUNC,
    SC_SQRT,
    SC_DEGREES,
    SC_RADIANS,
    SC_TO_INT2,
    SC_TO_INT4,
    SC_TO_INT8,
    SC_TO_FLOAT4,
    SC_BIT_AND,
    SC_BIT_OR,
    SC_BIT_XOR,
    SC_SHIFT_RIGHT,
    SC_SQUARE, /* a power whose exponent is 2 */
    SC_ARITHMETIC_OPERATORS,
} sc_arithmetic;

#define SC_ONE_DEGREE 0.017453292519943295769 /* in radians, as PostgreSQL has it */

typedef struct sc_lane_totals {
    double sum;
    double min, max; /* they mean nothing if the sum is NaN */
} sc_lane_totals;

typedef struct sc_lane_kernels {
    sc_lane_function *arithmetic[SC_ARITHMETIC_OPERATORS];

    uint64_t (*nonzero)(const double *values);
    uint64_t (*not_finite)(const double *values);

    /* These compare as PostgreSQL does, where NaN equals itself and is above everything else. */
    uint64_t (*less)(const double *x, const double *y);
    uint64_t (*equal)(const double *x, const double *y);

    /* Takes `x` in `lanes`, and `y` in the others. */
    void (*blend)(uint64_t lanes, const double *x, const double *y, double *restrict results);

    /* These take any number of values from 1 on, and add them in one fixed order. */
    sc_lane_totals (*total)(const double *values, size_t count);
    double (*m2)(const double *values, size_t count, double mean);

    /*
     * Rounds to the keys of a type of up to 32 bits, ties to even. Returns the lanes whose keys it
     * cannot vouch for: at least those that do not fit, and with `exact` those that were changed.
     */
    uint64_t (*to_keys)(const double *values, sc_cell_type type, bool exact, void *keys);
} sc_lane_kernels;

#endif
