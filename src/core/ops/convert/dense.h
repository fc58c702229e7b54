/* Between stored values and plain row-major C arrays, at any alignment. */
#ifndef SEACOW_OPS_CONVERT_DENSE_H
#define SEACOW_OPS_CONVERT_DENSE_H

#include "core/codec/cells.h"
#include "core/store/array.h"

/* `valid` has a byte for each cell of the bounds, zero for NULL; without it, none is NULL. */
sc_status sc_dense_encode(sc_context *ctx, const sc_spec *spec, const void *cells,
                          const uint8_t *valid, sc_bytes *result);

/*
 * For a producer: fills an empty block with the `wanted` part of an array that is row-major over
 * `bounds`. The second function then replaces the block's mask by that part of `valid`. Both use
 * the context's scratch space.
 */
void sc_dense_fill_block(sc_context *ctx, const sc_box *bounds, const void *cells,
                         const sc_box *wanted, sc_cells *block);
void sc_dense_mask_block(sc_context *ctx, const sc_box *bounds, const uint8_t *valid,
                         const sc_box *wanted, sc_cells *block);

/* Sets `count` cells, which is at least 1, to the one that has `key`. */
void sc_dense_fill(const sc_context *ctx, sc_cell_type type, uint64_t key, void *cells,
                   size_t count);

/*
 * Writes the array's stored cells into `cells`, which is row-major over `box`, and sets their
 * bytes in the optional `valid` to 1. It leaves the places of NULL cells, and those outside the
 * bounds, as they were: fill them first.
 */
sc_status sc_dense_decode(sc_context *ctx, sc_array *array, const sc_box *box, void *cells,
                          uint8_t *valid);

/* The same for cells that are decoded already. */
void sc_dense_put(const sc_context *ctx, const sc_cells *from, const sc_box *box, void *cells,
                  uint8_t *valid);

/*
 * The stored cells in the part of `region` that is within the bounds, with 0 for NULL. If one is
 * NULL, their `valid` bytes follow. The result has no data if there is no such part.
 */
sc_status sc_dense_unpack(sc_context *ctx, sc_array *array, const sc_box *region, size_t size_limit,
                          sc_bytes *result);

#endif
