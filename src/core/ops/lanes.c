/* Loops without branches, in forms that the compiler vectorises for any processor. */
#include "core/ops/lanes.h"

const double sc_zero_lanes[SC_LANES] = {0};

const double *sc_lanes_select(uint64_t lanes, const double *x, const double *y,
                              double *restrict results)
{
    static const uint64_t pair_masks[4][2] = {
        {0, 0}, {UINT64_MAX, 0}, {0, UINT64_MAX}, {UINT64_MAX, UINT64_MAX}};

    for (int i = 0; i < SC_LANES; i += 2, lanes >>= 2) {
        const uint64_t *masks = pair_masks[lanes & 3];
        uint64_t pair[2];

        for (int j = 0; j < 2; j++)
            pair[j] = (sc_bits_of_double(x[i + j]) & masks[j]) |
                      (sc_bits_of_double(y[i + j]) & ~masks[j]);
        memcpy(&results[i], pair, sizeof pair);
    }
    return results;
}

/* Adding one to an exponent of all ones, and to no other, carries into the sign bit. */
bool sc_lanes_are_finite(const double *values)
{
    uint64_t carries = 0;

#pragma GCC unroll 8
    for (int i = 0; i < SC_LANES; i++)
        carries |= (sc_bits_of_double(values[i]) & UINT64_C(0x7ff) << 52) + (UINT64_C(1) << 52);
    return carries >> 63 == 0;
}
