/* The shape of the boxes, their limits, and the arithmetic of their faces. */
#include "core/store/prefix_sums/boxes.h"

#include "core/store/prefix_sums/prefix_sums.h"

enum {
    MOST_BOXES = 1 << 22,
    MOST_BORDER_SUMS = 1 << 28, /* the slots within the bounds of all faces but the inner ones */
    MOST_OPEN_SUMS = 1 << 24,   /* the slots that a build holds at a time */

    /* boxes are doubled until they need no more; default blocks need under 3 */
    BORDER_SUMS_PER_POSITION = 4,

    THIN_SHARE = 16,       /* an array with cells at under one in this many positions is thin, */
    THIN_BOX_CELLS = 1024, /* and its boxes are doubled until they average this many */
};

static void count_boxes(sc_boxes *boxes)
{
    boxes->indexes = (sc_box){.ndims = boxes->bounds.ndims};
    sc_boxes_locate(boxes, boxes->bounds.upper, boxes->indexes.upper);
}

static sc_boxes blocks_of(const sc_header *header)
{
    sc_boxes boxes = {.bounds = header->spec.bounds};

    memcpy(boxes.origin, header->grid.origin, sizeof boxes.origin);
    memcpy(boxes.side_log2, header->grid.block_log2, sizeof boxes.side_log2);
    count_boxes(&boxes);
    return boxes;
}

/* Doubles the shortest side, the last of equals, among the axes that have several boxes. */
static bool double_boxes(sc_boxes *boxes)
{
    int shortest = -1;

    for (int axis = 0; axis < boxes->bounds.ndims; axis++) {
        if (boxes->indexes.upper[axis] > 0 &&
            (shortest < 0 || boxes->side_log2[axis] <= boxes->side_log2[shortest]))
            shortest = axis;
    }
    if (shortest < 0 || sc_boxes_face_slots(boxes, 0) >> SC_MAX_BOX_SLOTS_LOG2 != 0)
        return false;
    boxes->side_log2[shortest]++;
    boxes->doublings++;
    count_boxes(boxes);
    return true;
}

static sc_u128 border_sums(const sc_boxes *boxes)
{
    sc_u128 sums = 1;

    for (int axis = 0; axis < boxes->bounds.ndims; axis++)
        sums *= (uint64_t)(sc_box_extent(&boxes->bounds, axis) + boxes->indexes.upper[axis]);
    return sums - sc_box_cells(&boxes->bounds);
}

/* The limit that the boxes are past, or NULL. */
static const char *broken_limit(const sc_boxes *boxes)
{
    unsigned all = sc_boxes_outer_axes(boxes, boxes->indexes.upper);
    uint64_t open_sums = 0;

    if (sc_box_cells(&boxes->indexes) > MOST_BOXES)
        return "2^22 boxes of 65536 positions";
    if (border_sums(boxes) > MOST_BORDER_SUMS)
        return "2^28 sums on the borders of boxes";
    for (unsigned outer = all; outer != 0; sc_next_subset(all, &outer))
        open_sums += sc_boxes_open_faces(boxes, outer) * sc_boxes_face_slots(boxes, outer);
    return open_sums > MOST_OPEN_SUMS ? "2^24 sums across the first long axis" : NULL;
}

bool sc_boxes_make(const sc_header *header, int doublings, sc_boxes *boxes)
{
    *boxes = blocks_of(header);
    while (boxes->doublings < doublings) {
        if (!double_boxes(boxes))
            return false;
    }
    return broken_limit(boxes) == NULL;
}

static sc_status fit_limits(sc_context *ctx, sc_boxes *boxes)
{
    for (const char *limit; (limit = broken_limit(boxes)) != NULL;) {
        if (!double_boxes(boxes)) {
            sc_error_record(ctx, SC_TOO_LARGE,
                            "the bounds are too large for prefix_sums=on: the limit is %s", limit);
            return sc_hint(ctx, "Keep the array as several tiles, or without prefix sums.");
        }
    }
    return SC_OK;
}

sc_status sc_prefix_sums_expect(sc_context *ctx, const sc_header *header)
{
    sc_boxes boxes = blocks_of(header);

    return fit_limits(ctx, &boxes);
}

/* Each axis on which the boxes are one cell long nearly doubles the sums. */
static bool would_gain_from_doubling(const sc_header *header, const sc_boxes *boxes)
{
    uint64_t cells = header->summary.count, positions = sc_box_cells(&boxes->bounds);
    bool thin = cells < positions / THIN_SHARE && header->spec.options.block.ndims == 0;

    return border_sums(boxes) > (sc_u128)positions * BORDER_SUMS_PER_POSITION ||
           (thin && cells < sc_box_cells(&boxes->indexes) * THIN_BOX_CELLS);
}

sc_status sc_boxes_choose(sc_context *ctx, const sc_header *header, sc_boxes *boxes)
{
    *boxes = blocks_of(header);
    SC_TRY(fit_limits(ctx, boxes));

    sc_boxes larger = *boxes;
    while (would_gain_from_doubling(header, boxes) && double_boxes(&larger) &&
           broken_limit(&larger) == NULL)
        *boxes = larger;
    return SC_OK;
}

void sc_boxes_locate(const sc_boxes *boxes, const int64_t *position, int64_t *index)
{
    for (int axis = 0; axis < boxes->bounds.ndims; axis++)
        index[axis] = (position[axis] - boxes->origin[axis]) >> boxes->side_log2[axis];
}

sc_box sc_boxes_at(const sc_boxes *boxes, const int64_t *index)
{
    sc_box box = {.ndims = boxes->bounds.ndims};

    for (int axis = 0; axis < box.ndims; axis++) {
        box.lower[axis] = boxes->origin[axis] + (index[axis] << boxes->side_log2[axis]);
        box.upper[axis] = box.lower[axis] + (int64_t)sc_low_bits(boxes->side_log2[axis]);
    }
    return box;
}

unsigned sc_boxes_outer_axes(const sc_boxes *boxes, const int64_t *index)
{
    unsigned axes = 0;

    for (int axis = 0; axis < boxes->bounds.ndims; axis++)
        axes |= (unsigned)(index[axis] > 0) << axis;
    return axes;
}

size_t sc_boxes_face_slots(const sc_boxes *boxes, unsigned outer)
{
    size_t slots = 1;

    for (int axis = 0; axis < boxes->bounds.ndims; axis++)
        slots <<= outer >> axis & 1 ? 0 : boxes->side_log2[axis];
    return slots;
}

uint64_t sc_boxes_open_faces(const sc_boxes *boxes, unsigned outer)
{
    uint64_t faces = 1;

    for (int axis = sc_bit_length(outer); axis < boxes->bounds.ndims; axis++)
        faces *= (uint64_t)sc_box_extent(&boxes->indexes, axis);
    return faces;
}

sc_face sc_boxes_face(const sc_boxes *boxes, const int64_t *index, unsigned outer)
{
    const sc_box *bounds = &boxes->bounds;
    sc_face face = {.slots = 1, .part.ndims = bounds->ndims, .depth = 1};

    for (int axis = bounds->ndims - 1; axis >= 0; axis--) {
        int64_t side = INT64_C(1) << boxes->side_log2[axis];
        int64_t start = boxes->origin[axis] + index[axis] * side;

        if (outer >> axis & 1) {
            face.depth *= (uint64_t)(start - bounds->lower[axis]);
            continue;
        }
        face.shift[axis] = (uint8_t)sc_lowest_bit(face.slots);
        face.field[axis] = (uint32_t)(side - 1) << face.shift[axis];
        face.slots *= (size_t)side;
        face.part.lower[axis] = SC_MAX(bounds->lower[axis] - start, 0);
        face.part.upper[axis] = SC_MIN(bounds->upper[axis] - start, side - 1);
    }
    return face;
}
