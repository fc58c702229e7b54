/* 64 doubles at a time, with a bit of a mask word for each. */
#ifndef SEACOW_OPS_LANES_H
#define SEACOW_OPS_LANES_H

#include <string.h>

#include "core/base/integer.h"

enum {
    SC_LANES = 64
};

extern const double sc_zero_lanes[SC_LANES];

static inline uint64_t sc_bits_of_double(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

/* Takes `x` in the lanes that have their bit set, and `y` in the others. Returns `results`. */
const double *sc_lanes_select(uint64_t lanes, const double *x, const double *y,
                              double *restrict results);

/* Whether none is an infinity or NaN. */
bool sc_lanes_are_finite(const double *values);

#endif
