/*
 * Patched frame of reference (PFor): integers in groups of 64, each packed at a width that suits
 * most of its values, with the higher bits of the others patched in afterwards.
 */
#ifndef SEACOW_CODEC_PATCHED_H
#define SEACOW_CODEC_PATCHED_H

#include "core/codec/stream.h"
#include "core/kernels/kernels.h"

/* The room that writing `count` values needs. */
static inline size_t sc_patched_size_limit(size_t count)
{
    return (count + SC_GROUP) * 9;
}

/* `count` is 1 to the most cells of a block. */
void sc_patched_write(const sc_kernels *kernels, const uint64_t *values, size_t count,
                      sc_output *out);

/* Fills `count` lanes, and zeros up to a whole group, unless the input fails. */
void sc_patched_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                     void *lanes);

#endif
