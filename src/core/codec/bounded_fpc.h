/*
 * Bounded FPC: two hash tables guess each value from those before it, and what is stored is which
 * guess was nearer, and its XOR with the value. It pays where sequences of values come again.
 */
#ifndef SEACOW_CODEC_BOUNDED_FPC_H
#define SEACOW_CODEC_BOUNDED_FPC_H

#include "core/codec/patched.h"

static inline size_t sc_bounded_fpc_size_limit(size_t count)
{
    return 2 + count / 8 + sc_patched_size_limit(count);
}

/* The values have at most `bits` bits, 1 to 64. `spare` has room for as many. */
void sc_bounded_fpc_write(const sc_kernels *kernels, const uint64_t *values, size_t count, int bits,
                          uint64_t *spare, sc_output *out);

/* Fills `count` lanes, unless the input fails. They have room for whole groups. */
void sc_bounded_fpc_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                         void *lanes);

#endif
