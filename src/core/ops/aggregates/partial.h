/*
 * Partial results of a reduction, so that processes and servers can each reduce some of the tiles.
 * A partial result is a few pieces of bytes:
 *
 * - the inventory, which lists the bounds of the tiles;
 * - the shell, an array without cells that has the tiles' combined spec;
 * - the planes, arrays over the reduced bounds that each hold one running total, such as the sums
 *   and the counts for a mean. Being arrays, they are compressed, and as sparse as the result.
 */
#ifndef SEACOW_OPS_AGGREGATES_PARTIAL_H
#define SEACOW_OPS_AGGREGATES_PARTIAL_H

#include "core/ops/aggregates/along.h"
#include "core/store/writer.h"

enum {
    SC_INVENTORY,
    SC_SHELL,
    SC_FIRST_PLANE,

    SC_MAX_PLANES = 5,
    SC_MAX_PARTIAL_PIECES = SC_FIRST_PLANE + SC_MAX_PLANES,
};

/* How many pieces a partial result has; 0 for the order statistics, which have none. */
size_t sc_partial_pieces(sc_op op);

/* Reduces one or more tiles as far as they go. */
sc_status sc_reduce_partly(sc_context *ctx, const sc_array_list *tiles, sc_reduction reduction,
                           sc_bytes *pieces);

/*
 * Gives what sc_reduce_tiles would for all the tiles, from the pieces of one partial result after
 * another. The pieces may be any bytes. Along an axis, a cell that two tiles have must count once,
 * so it is an error if tiles of different partial results overlap.
 */
sc_status sc_merge_partials(sc_context *ctx, const sc_array_list *pieces, sc_reduction reduction,
                            sc_bytes *result);

/*
 * The rest is for sc_reduce_partly. It writes the first plane with sc_write, and this writes the
 * others alongside. It must not be moved.
 */
typedef struct sc_plane_writer {
    sc_spec first; /* of the first plane */

    /* Private. */
    sc_aggregate aggregate;
    size_t count;
    sc_cells *cells[SC_MAX_PLANES];
    sc_spare_cells spares[SC_MAX_PLANES];
    sc_writer writers[SC_MAX_PLANES];
} sc_plane_writer;

sc_status sc_plane_writer_open(sc_context *ctx, sc_plane_writer *writer, sc_aggregate aggregate,
                               const sc_cell_format *format, const sc_box *bounds);

/* Begins the cells that sc_write has asked for, which are those of the first plane. */
void sc_plane_writer_start(sc_context *ctx, sc_plane_writer *writer, sc_cells *cells);

/* As sc_accumulator_take, from whichever of the two holds the aggregate's totals. */
sc_status sc_plane_writer_take(sc_context *ctx, sc_plane_writer *writer,
                               sc_accumulator *accumulator, sc_along *along, size_t group,
                               size_t length, size_t slot);

/* Ends those cells. */
sc_status sc_plane_writer_flush(sc_context *ctx, sc_plane_writer *writer);

/* Makes all the pieces but the first plane. `spec` is that of the `tiles`. */
sc_status sc_plane_writer_finish(sc_context *ctx, sc_plane_writer *writer,
                                 const sc_array_list *tiles, const sc_spec *spec, int axis,
                                 sc_bytes *pieces);

#endif
