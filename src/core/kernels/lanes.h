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

typedef void sc_lane_function(const double *x, const double *y, double *restrict results);

typedef enum sc_arithmetic {
    SC_ADD,
    SC_SUBTRACT,
    SC_MULTIPLY,
    SC_DIVIDE,
    SC_ARITHMETIC_OPERATORS,
} sc_arithmetic;

typedef struct sc_lane_kernels {
    sc_lane_function *arithmetic[SC_ARITHMETIC_OPERATORS];

    uint64_t (*nonzero)(const double *values);
    uint64_t (*not_finite)(const double *values);

    /*
     * Rounds to the keys of a type of up to 32 bits, ties to even. Returns the lanes whose keys it
     * cannot vouch for: at least those that do not fit, and with `exact` those that were changed.
     */
    uint64_t (*to_keys)(const double *values, sc_cell_type type, bool exact, void *keys);
} sc_lane_kernels;

#endif
