/* Box arithmetic. */
#include "core/base/box.h"

#include <inttypes.h>
#include <stdio.h>

uint64_t sc_box_cells(const sc_box *box)
{
    uint64_t cells = 1;
    for (int axis = 0; axis < box->ndims; axis++) {
        if (__builtin_mul_overflow(cells, (uint64_t)sc_box_extent(box, axis), &cells))
            return UINT64_MAX;
    }
    return box->ndims == 0 ? UINT64_MAX : cells;
}

bool sc_box_equal(const sc_box *a, const sc_box *b)
{
    return sc_box_contains(a, b) && sc_box_contains(b, a);
}

bool sc_box_overlaps(const sc_box *a, const sc_box *b)
{
    for (int axis = 0; axis < SC_MIN(a->ndims, b->ndims); axis++) {
        if (a->lower[axis] > b->upper[axis] || b->lower[axis] > a->upper[axis])
            return false;
    }
    return true;
}

bool sc_box_contains(const sc_box *outer, const sc_box *inner)
{
    bool closed = inner->ndims > 0;
    for (int axis = 0; axis < outer->ndims; axis++) {
        if (outer->lower[axis] > (closed ? inner->lower[axis] : -SC_OPEN_END) ||
            outer->upper[axis] < (closed ? inner->upper[axis] : SC_OPEN_END))
            return false;
    }
    return true;
}

bool sc_box_holds(const sc_box *box, const int64_t *position)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        if (position[axis] < box->lower[axis] || position[axis] > box->upper[axis])
            return false;
    }
    return true;
}

bool sc_box_intersect(const sc_box *a, const sc_box *b, sc_box *shared)
{
    sc_box result = a->ndims > 0 ? *a : *b;
    bool filled = true;

    for (int axis = 0; axis < b->ndims; axis++) {
        result.lower[axis] = SC_MAX(result.lower[axis], b->lower[axis]);
        result.upper[axis] = SC_MIN(result.upper[axis], b->upper[axis]);
        filled &= result.lower[axis] <= result.upper[axis];
    }
    *shared = result;
    return filled;
}

void sc_box_include(sc_box *box, const sc_box *other)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        box->lower[axis] = SC_MIN(box->lower[axis], other->lower[axis]);
        box->upper[axis] = SC_MAX(box->upper[axis], other->upper[axis]);
    }
}

void sc_box_halve(const sc_box *box, int first_axis, int end_axis, sc_box halves[2])
{
    int longest = first_axis;

    for (int axis = first_axis + 1; axis < end_axis; axis++) {
        if (sc_box_extent(box, axis) > sc_box_extent(box, longest))
            longest = axis;
    }
    halves[0] = halves[1] = *box;
    halves[1].lower[longest] += sc_box_extent(box, longest) / 2;
    halves[0].upper[longest] = halves[1].lower[longest] - 1;
}

sc_box sc_box_of_position(int ndims, const int64_t *position)
{
    sc_box box = {.ndims = ndims};
    for (int axis = 0; axis < ndims; axis++)
        box.lower[axis] = box.upper[axis] = position[axis];
    return box;
}

const char *sc_position_text(int ndims, const int64_t *position, char *text)
{
    size_t length = 0;

    for (int axis = 0; axis < ndims; axis++)
        length +=
            (size_t)snprintf(text + length, SC_BOX_TEXT_BYTES - length, "%c%" PRId64 "%s",
                             axis == 0 ? '[' : ',', position[axis], axis + 1 == ndims ? "]" : "");
    return text;
}

sc_box sc_box_insert_axis(const sc_box *box, int axis, int64_t index)
{
    sc_box grown = {.ndims = box->ndims + 1};

    for (int old = 0; old < box->ndims; old++) {
        grown.lower[old + (old >= axis)] = box->lower[old];
        grown.upper[old + (old >= axis)] = box->upper[old];
    }
    grown.lower[axis] = grown.upper[axis] = index;
    return grown;
}

uint64_t sc_box_offset(const sc_box *box, const int64_t *position)
{
    uint64_t offset = 0;
    for (int axis = 0; axis < box->ndims; axis++) {
        offset *= (uint64_t)sc_box_extent(box, axis);
        offset += (uint64_t)(position[axis] - box->lower[axis]);
    }
    return offset;
}

void sc_box_position(const sc_box *box, uint64_t offset, int64_t *position)
{
    for (int axis = box->ndims - 1; axis > 0; axis--) {
        uint64_t extent = (uint64_t)sc_box_extent(box, axis);
        bool power_of_two = (extent & (extent - 1)) == 0;
        uint64_t rest = power_of_two ? offset >> sc_lowest_bit(extent) : offset / extent;

        position[axis] = box->lower[axis] + (int64_t)(offset - rest * extent);
        offset = rest;
    }
    position[0] = box->lower[0] + (int64_t)offset;
}

bool sc_box_advance(const sc_box *box, int axes, int64_t *position)
{
    for (int axis = axes - 1; axis >= 0; axis--) {
        if (++position[axis] <= box->upper[axis])
            return true;
        position[axis] = box->lower[axis];
    }
    return false;
}

sc_status sc_box_check_bounds(sc_context *ctx, const sc_box *bounds)
{
    if (bounds->ndims < 1 || bounds->ndims > SC_MAX_DIMS)
        return sc_fail(ctx, bounds->ndims < 1 ? SC_INVALID_ARGUMENT : SC_TOO_LARGE,
                       "an array needs 1 to %d axes, not %d", SC_MAX_DIMS, bounds->ndims);

    for (int axis = 0; axis < bounds->ndims; axis++) {
        int64_t lower = bounds->lower[axis], upper = bounds->upper[axis];

        if (lower > upper)
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "an array cannot be empty, but axis %d is",
                           axis + 1);
        if (lower < INT32_MIN || upper > INT32_MAX)
            return sc_fail(ctx, SC_TOO_LARGE,
                           "bounds [%" PRId64 ":%" PRId64 "] of axis %d do not fit in an integer",
                           lower, upper, axis + 1);
        if (upper - lower >= INT32_MAX)
            return sc_fail(ctx, SC_TOO_LARGE, "axis %d has %" PRId64 " cells; the limit is %d",
                           axis + 1, upper - lower + 1, INT32_MAX);
    }
    if (sc_box_cells(bounds) > SC_MAX_CELLS)
        return sc_fail(ctx, SC_TOO_LARGE, "the bounds hold more than the limit of 2^62 cells");
    return SC_OK;
}

sc_status sc_box_check_rank(sc_context *ctx, const sc_box *box, int ndims)
{
    if (box->ndims != 0 && box->ndims != ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "box has %d %s, but the array has %d", box->ndims,
                       box->ndims == 1 ? "axis" : "axes", ndims);
    return SC_OK;
}
