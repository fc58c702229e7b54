/*
 * Broadcasting: an array with fewer axes than those that it is combined with is matched with their
 * last axes, and repeated along the others, which are called the leading axes. Everything here also
 * serves an array that has all the axes, so callers need not tell the two apart.
 */
#ifndef SEACOW_OPS_TILES_BROADCAST_H
#define SEACOW_OPS_TILES_BROADCAST_H

#include "core/store/reader.h"

/* The part of a box that an array of `ndims` axes sees. A box with no axes stays as it is. */
sc_box sc_box_last_axes(const sc_box *box, int ndims);

/* The box `own`, with the leading axes of `over` before its own. */
sc_box sc_box_broadcast(const sc_box *own, const sc_box *over);

/* The spec of the array when it is repeated along the leading axes of `over`, which are plain. */
sc_spec sc_spec_broadcast(const sc_spec *own, const sc_box *over);

/*
 * As sc_reader_paste, for an array that may have fewer axes than `cells`. Those are dense or
 * indexed, of the array's type, and all NULL. `room` is for the cells that are repeated.
 */
sc_status sc_broadcast_paste(sc_context *ctx, sc_spare_cells *room, sc_reader *reader,
                             sc_cells *cells);

/*
 * Walks the array as if it were repeated over `bounds`. If it has fewer axes, the visitor sees no
 * nodes, and gets each leaf once for each leading position of the query's region. The query's
 * filters then see the array's own positions.
 */
sc_status sc_broadcast_visit(sc_context *ctx, sc_array *array, const sc_box *bounds,
                             const sc_query *query, const sc_visitor *visitor);

#endif
