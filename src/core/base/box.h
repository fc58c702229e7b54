/* Boxes of positions: slowest axis first, with inclusive bounds. */
#ifndef SEACOW_BASE_BOX_H
#define SEACOW_BASE_BOX_H

#include "core/base/context.h"

enum {
    SC_MAX_DIMS = 6,
    SC_BOX_TEXT_BYTES = 2 + SC_MAX_DIMS * 32,
};

/* Positions are 32-bit, so -SC_OPEN_END and SC_OPEN_END lie beyond all, and sums cannot wrap. */
#define SC_OPEN_END (INT64_C(1) << 40)
#define SC_MAX_CELLS (UINT64_C(1) << 62)

/* A box with no axes, such as `(sc_box){0}`, stands for all positions, whatever the rank. */
typedef struct sc_box {
    int ndims;
    int64_t lower[SC_MAX_DIMS], upper[SC_MAX_DIMS];
} sc_box;

static inline int64_t sc_box_extent(const sc_box *box, int axis)
{
    return box->upper[axis] - box->lower[axis] + 1;
}

/* Counts the positions, and returns UINT64_MAX if there are more than that. */
uint64_t sc_box_cells(const sc_box *box);

/* For these and sc_box_intersect, the two boxes must have one rank, unless one has no axes. */
bool sc_box_equal(const sc_box *a, const sc_box *b);
bool sc_box_overlaps(const sc_box *a, const sc_box *b);
bool sc_box_contains(const sc_box *outer, const sc_box *inner);
bool sc_box_holds(const sc_box *box, const int64_t *position);

/* False when they share nothing. `shared` may be `a` or `b`. */
bool sc_box_intersect(const sc_box *a, const sc_box *b, sc_box *shared);

/* Grows `box` to contain `other`, which has the same rank. */
void sc_box_include(sc_box *box, const sc_box *other);

/* Cuts the box in two across the longest of the axes from `first_axis` to before `end_axis`. */
void sc_box_halve(const sc_box *box, int first_axis, int end_axis, sc_box halves[2]);

sc_box sc_box_of_position(int ndims, const int64_t *position);

/* Writes "[3,4]" in at most SC_BOX_TEXT_BYTES, and returns `text`. */
const char *sc_position_text(int ndims, const int64_t *position, char *text);

/* The box with one more axis, before `axis`, that has `index` alone. */
sc_box sc_box_insert_axis(const sc_box *box, int axis, int64_t index);

/* Between a position in the box and its row-major offset. */
uint64_t sc_box_offset(const sc_box *box, const int64_t *position);
void sc_box_position(const sc_box *box, uint64_t offset, int64_t *position);

/*
 * Steps `position` through the first `axes` axes of the box in row-major order. Start it at
 * `lower`; false means that it was at the end.
 */
bool sc_box_advance(const sc_box *box, int axes, int64_t *position);

/* Requires a box that can be an array's bounds: closed, not empty, and within the limits. */
sc_status sc_box_check_bounds(sc_context *ctx, const sc_box *bounds);

/* Requires a box that is everything or has `ndims` axes. */
sc_status sc_box_check_rank(sc_context *ctx, const sc_box *box, int ndims);

#endif
