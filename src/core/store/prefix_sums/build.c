/*
 * Makes the section in one row-major pass over the boxes. Each face follows from two faces of the
 * previous box along its last outer axis. It is that box's face of the same name, plus the face in
 * which that axis is inner, summed along the axis.
 */
#include "core/store/prefix_sums/box_reader.h"
#include "core/store/prefix_sums/section.h"

enum {
    MOST_HELD_CELLS = 1 << 22
};

/*
 * The faces of one kind that boxes still to come will have. Each gets memory for its totals when it
 * first has cells, so that wide bounds alone take little.
 */
typedef struct open_faces {
    size_t count, slots;
    sc_total **totals; /* those of a face are set only if it has cells */
    bool *has_cells;
} open_faces;

typedef struct section_builder {
    const sc_sum_plan *plan;
    sc_section_writer *out;
    sc_box_reader reader;
    sc_face_coder coder;
    open_faces open[SC_MAX_FACES];
    int64_t index[SC_MAX_DIMS];
    uint64_t number; /* of the box at `index` */
} section_builder;

static section_builder *open_builder(sc_context *ctx, const sc_sum_plan *plan,
                                     sc_section_writer *out)
{
    section_builder *self = sc_allocate_zeroed(ctx, sizeof *self);
    const sc_boxes *boxes = &plan->boxes;
    unsigned all = sc_boxes_outer_axes(boxes, boxes->indexes.upper);

    self->plan = self->reader.plan = plan;
    self->out = out;
    self->coder = sc_face_coder_open(ctx, boxes);
    for (unsigned outer = all; outer != 0; sc_next_subset(all, &outer)) {
        open_faces *open = &self->open[outer];

        open->count = sc_boxes_open_faces(boxes, outer);
        open->slots = sc_boxes_face_slots(boxes, outer);
        open->totals = sc_allocate_zeroed(ctx, open->count * sizeof(sc_total *));
        open->has_cells = sc_allocate_zeroed(ctx, open->count * sizeof(bool));
    }
    return self;
}

static void close_builder(sc_context *ctx, section_builder *self)
{
    for (unsigned outer = 1; outer < SC_MAX_FACES; outer++) {
        for (size_t which = 0; which < self->open[outer].count; which++) {
            sc_poll_at(ctx, which);
            sc_release(ctx, self->open[outer].totals[which]);
        }
        sc_release(ctx, self->open[outer].totals);
        sc_release(ctx, self->open[outer].has_cells);
    }
    sc_face_coder_close(ctx, &self->coder);
    sc_box_reader_close(ctx, &self->reader);
    sc_release(ctx, self);
}

/*
 * Whether to read fewer boxes at once. That needs a layout with segments, since a segment reaches
 * only into nearby boxes and is cheap to decode again.
 */
static bool is_too_much_to_hold(const sc_sum_plan *plan, const sc_box *indexes)
{
    uint64_t positions = sc_box_cells(indexes) * sc_boxes_face_slots(&plan->boxes, 0);

    return sc_layout_of(plan->array)->segments != NULL &&
           SC_MIN(positions, plan->array->header.summary.count) > MOST_HELD_CELLS;
}

/* An indexed leaf may reach into many boxes, so a whole plane or row of boxes is read at once. */
static sc_box boxes_read_together(const section_builder *self)
{
    bool indexed_leaves = sc_layout_of(self->plan->array)->indexed_leaves;
    sc_box indexes = self->plan->boxes.indexes;

    for (int axis = 0; axis < indexes.ndims; axis++) {
        bool is_long = indexes.upper[axis] > 0;

        indexes.lower[axis] = indexes.upper[axis] = self->index[axis];
        if (indexed_leaves && is_long && !is_too_much_to_hold(self->plan, &indexes))
            break;
    }
    return indexes;
}

static sc_status take_own_cells(sc_context *ctx, section_builder *self)
{
    sc_box wanted = boxes_read_together(self);

    if (sc_box_offset(&self->plan->boxes.indexes, wanted.lower) == self->number)
        SC_TRY(sc_box_reader_load(ctx, &self->reader, &wanted));
    return sc_box_reader_take(ctx, &self->reader, self->index, &self->coder);
}

static void take_open_face(section_builder *self, const sc_face *face, const open_faces *open)
{
    size_t which = self->number % open->count;

    self->coder.count = 0;
    if (open->has_cells[which])
        sc_face_take_totals(&self->coder, face, open->totals[which]);
}

/* Adds the coder's terms, which are those of `face`, to face `outer` of the next box on `axis`. */
static void pass_on(sc_context *ctx, section_builder *self, const sc_face *face, int axis,
                    unsigned outer)
{
    open_faces *open = &self->open[outer];
    size_t which = self->number % open->count;
    const sc_term *term = self->coder.terms, *end = term + self->coder.count;
    uint32_t later = (uint32_t)sc_low_bits(face->shift[axis]);
    int side_log2 = self->plan->boxes.side_log2[axis];

    if (self->index[axis] == 0)
        open->has_cells[which] = false;
    if (term < end && !open->has_cells[which]) {
        sc_face next = sc_boxes_face(&self->plan->boxes, self->index, outer);

        if (open->totals[which] == NULL)
            open->totals[which] = sc_allocate(ctx, open->slots * sizeof(sc_total));
        sc_face_clear_totals(&self->coder, &next, open->totals[which]);
        open->has_cells[which] = true;
    }

    sc_total *totals = open->totals[which];
    for (; term < end; term++)
        sc_total_add(&totals[(term->slot >> side_log2 & ~later) | (term->slot & later)],
                     term->total);
}

/* Faces come with the most outer axes first, so each is taken before this box adds to it. */
static sc_status build_box(sc_context *ctx, section_builder *self)
{
    const sc_boxes *boxes = &self->plan->boxes;
    unsigned all = sc_boxes_outer_axes(boxes, self->index), outer = all;

    do {
        sc_face face = sc_boxes_face(boxes, self->index, outer);

        if (outer == 0)
            SC_TRY(take_own_cells(ctx, self));
        else
            take_open_face(self, &face, &self->open[outer]);

        sc_coded_face coded =
            sc_face_encode(&self->coder, &face, sc_long_face_form(self->plan, outer));
        sc_section_add_face(ctx, self->out, &coded);
        for (int axis = sc_bit_length(outer); axis < boxes->bounds.ndims; axis++) {
            if (self->index[axis] < boxes->indexes.upper[axis])
                pass_on(ctx, self, &face, axis, outer | 1U << axis);
        }
    } while (sc_next_subset(all, &outer));
    sc_section_end_box(ctx, self->out);
    return SC_OK;
}

sc_status sc_section_build(sc_context *ctx, const sc_sum_plan *plan, size_t most_bytes,
                           sc_section_writer *out)
{
    const sc_box *indexes = &plan->boxes.indexes;
    section_builder *self = open_builder(ctx, plan, out);

    sc_section_start(ctx, plan, out);
    do {
        sc_poll(ctx);
        SC_TRY(build_box(ctx, self));
        self->number++;
    } while (out->written.size <= most_bytes &&
             sc_box_advance(indexes, indexes->ndims, self->index));
    close_builder(ctx, self);
    return SC_OK;
}
