/*
 * How prefix sums cut an array into boxes, and a box into faces.
 *
 * The prefix sum at a position is the total of all cells from the lower bounds up to it. On each
 * axis that range has an outer part, before the position's box, and an inner part within the box.
 * Choosing one of the two on each of d axes divides the cells into 2^d pieces. A box stores a face
 * for each choice, which gives that piece's total for every position along the inner axes.
 *
 * A face is named by its outer axes, with a bit for each. Face 0 is thus the box's own cells.
 */
#ifndef SEACOW_STORE_PREFIX_SUMS_BOXES_H
#define SEACOW_STORE_PREFIX_SUMS_BOXES_H

#include "core/store/header.h"

enum {
    SC_MAX_BOX_SLOTS_LOG2 = 16,
    SC_MAX_FACES = 1 << SC_MAX_DIMS,
};

typedef struct sc_boxes {
    sc_box bounds;
    int64_t origin[SC_MAX_DIMS];
    uint8_t side_log2[SC_MAX_DIMS];
    int doublings;  /* a box is 2^this blocks */
    sc_box indexes; /* of the boxes along each axis, from 0 */
} sc_boxes;

/*
 * A face's slot is a row-major offset along its inner axes. Sides are powers of two, so each inner
 * axis has its own bit field in the slot.
 */
typedef struct sc_face {
    size_t slots;
    uint8_t shift[SC_MAX_DIMS];
    uint32_t field[SC_MAX_DIMS]; /* 0 for an outer axis */
    sc_box part;    /* what is within the bounds, from the box's corner; [0:0] if outer */
    uint64_t depth; /* the positions along the outer axes that a slot stands for */
} sc_face;

/* False if the blocks cannot be doubled so often, or the boxes are past the limits. */
bool sc_boxes_make(const sc_header *header, int doublings, sc_boxes *boxes);

/* The blocks, or larger boxes where the limits, thin blocks or few cells call for them. */
sc_status sc_boxes_choose(sc_context *ctx, const sc_header *header, sc_boxes *boxes);

/* The indexes of the box that holds `position`. */
void sc_boxes_locate(const sc_boxes *boxes, const int64_t *position, int64_t *index);

/* The whole box, not cut to the bounds. */
sc_box sc_boxes_at(const sc_boxes *boxes, const int64_t *index);

/* The axes on which something comes before the box. It has a face for each subset of them. */
unsigned sc_boxes_outer_axes(const sc_boxes *boxes, const int64_t *index);

/* Steps down through the subsets of `all`, as faces are stored. False after the empty one. */
static inline bool sc_next_subset(unsigned all, unsigned *outer)
{
    bool more = *outer != 0;

    *outer = (*outer - 1) & all;
    return more;
}

size_t sc_boxes_face_slots(const sc_boxes *boxes, unsigned outer);

/*
 * How many faces with these outer axes a build holds at once: one for each box on the later axes.
 */
uint64_t sc_boxes_open_faces(const sc_boxes *boxes, unsigned outer);

sc_face sc_boxes_face(const sc_boxes *boxes, const int64_t *index, unsigned outer);

/* The slot of a position that lies in the face's box on the inner axes. */
static inline uint32_t sc_face_slot(const sc_boxes *boxes, const sc_face *face,
                                    const int64_t *position)
{
    uint32_t slot = 0;

    for (int axis = 0; axis < face->part.ndims; axis++)
        slot |= (uint32_t)(position[axis] - boxes->origin[axis]) << face->shift[axis] &
                face->field[axis];
    return slot;
}

#endif
