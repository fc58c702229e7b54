/*
 * One bin in, one bin out: the cells of a segment that lie in one range of values, in rising order
 * of their offsets. Offsets and keys are coded apart, so that either can be read without the other.
 */
#ifndef SEACOW_CODEC_BIN_CODE_H
#define SEACOW_CODEC_BIN_CODE_H

#include "core/codec/cells.h"
#include "core/codec/stream.h"

/* The room that writing either part of a bin of `count` cells needs. */
size_t sc_bin_size_limit(size_t count);

/*
 * A bin has from one to as many cells as a block, and `summary` is theirs. Lists of keys have room
 * for whole packs of 64. All four calls spoil the context's scratch space.
 */
void sc_bin_write_offsets(sc_context *ctx, const uint16_t *offsets, size_t count, sc_output *out);
void sc_bin_write_keys(sc_context *ctx, sc_cell_type type, const sc_summary *summary,
                       const void *keys, sc_output *out);

/* The offsets rise, and are under `slots`. `offsets` has room for whole packs. */
sc_status sc_bin_read_offsets(sc_context *ctx, sc_input in, size_t count, size_t slots,
                              uint16_t *offsets);

/* Safe on any bytes, but damage may also give keys that disagree with the summary. */
sc_status sc_bin_read_keys(sc_context *ctx, sc_input in, sc_cell_type type,
                           const sc_summary *summary, void *keys);

#endif
