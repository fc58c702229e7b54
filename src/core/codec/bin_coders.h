/* The two ways to store the list of numbers that a bin of the binned layout comes down to. */
#ifndef SEACOW_CODEC_BIN_CODERS_H
#define SEACOW_CODEC_BIN_CODERS_H

#include "core/codec/stream.h"
#include "core/kernels/kernels.h"

/*
 * Patched frame of reference (PFor): integers in packs of 64, each packed at a width that suits
 * most of its values, with the higher bits of the others patched in afterwards.
 */

/* The room that writing `count` values needs. */
static inline size_t sc_patched_size_limit(size_t count)
{
    return (count + SC_PACK) * 9;
}

/* `count` is 1 to the most cells of a block. */
void sc_patched_write(const sc_kernels *kernels, const uint64_t *values, size_t count,
                      sc_output *out);

/* Fills `count` lanes, and zeros up to a whole pack, unless the input fails. */
void sc_patched_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                     void *lanes);

/*
 * Bounded FPC: two hash tables guess each value from those before it, and what is stored is which
 * guess was nearer, and its XOR with the value. It pays where sequences of values come again.
 */

static inline size_t sc_bounded_fpc_size_limit(size_t count)
{
    return 2 + count / 8 + sc_patched_size_limit(count);
}

/* The values have at most `bits` bits, 1 to 64. `spare` has room for as many. */
void sc_bounded_fpc_write(const sc_kernels *kernels, const uint64_t *values, size_t count, int bits,
                          uint64_t *spare, sc_output *out);

/* Fills `count` lanes, unless the input fails. They have room for whole packs. */
void sc_bounded_fpc_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                         void *lanes);

#endif
