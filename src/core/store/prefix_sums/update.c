/* Carries the change of one cell into the section: one face of each box at or after the cell's. */
#include "core/store/prefix_sums/box_reader.h"
#include "core/store/prefix_sums/section.h"
#include "core/store/reader.h"

typedef struct section_updater {
    sc_sum_plan before, after;
    const int64_t *position;
    int64_t home[SC_MAX_DIMS]; /* the indexes of the position's box */
    sc_total change;
    sc_face_coder coder;
    sc_section_writer *out;
} section_updater;

/* Clears `*fits` if the cell does not fit the unit. */
static sc_status total_at(sc_context *ctx, const sc_sum_plan *plan, const int64_t *position,
                          sc_total *total, bool *fits)
{
    sc_reader reader = {0};
    uint64_t key;
    bool found;

    sc_reader_start(&reader, plan->array);
    SC_TRY(sc_reader_cell(ctx, &reader, position, &found, &key));
    sc_reader_close(ctx, &reader);
    *fits &= !found || sc_unit_fits(&plan->unit, key);
    *total = found ? (sc_total){sc_units_of(&plan->unit, key), 1} : (sc_total){0};
    return SC_OK;
}

/* The outer axes of the box's face that holds the position, or SC_MAX_FACES if none does. */
static unsigned changed_face(const section_updater *self, const int64_t *index)
{
    unsigned outer = 0;

    for (int axis = 0; axis < self->after.boxes.bounds.ndims; axis++) {
        if (index[axis] < self->home[axis])
            return SC_MAX_FACES;
        outer |= (unsigned)(index[axis] > self->home[axis]) << axis;
    }
    return outer;
}

static sc_status read_home_box(sc_context *ctx, section_updater *self)
{
    sc_box home = sc_box_of_position(self->after.boxes.bounds.ndims, self->home);
    sc_box_reader reader = {.plan = &self->after};

    SC_TRY(sc_box_reader_load(ctx, &reader, &home));
    SC_TRY(sc_box_reader_take(ctx, &reader, self->home, &self->coder));
    sc_box_reader_close(ctx, &reader);
    return SC_OK;
}

static sc_status change_face(sc_context *ctx, section_updater *self, const int64_t *index,
                             unsigned outer, sc_coded_face *coded)
{
    sc_face face = sc_boxes_face(&self->after.boxes, index, outer);
    sc_term change = {self->change, sc_face_slot(&self->after.boxes, &face, self->position)};

    if (coded->coding.form == SC_FACE_CELLS)
        SC_TRY(read_home_box(ctx, self));
    else
        sc_face_decode_adding(&self->coder, &face, coded, change);
    *coded = sc_face_encode(&self->coder, &face, sc_long_face_form(&self->after, outer));
    return SC_OK;
}

static sc_status update_box(sc_context *ctx, section_updater *self, const int64_t *index)
{
    unsigned all = sc_boxes_outer_axes(&self->after.boxes, index), outer = all;
    unsigned changed = changed_face(self, index);
    sc_box_record record;

    SC_TRY(sc_box_record_read(ctx, &self->before, index, &record));
    do {
        sc_coded_face coded;

        SC_TRY(sc_box_record_face(ctx, &self->before, &record, outer, &coded));
        if (outer == changed)
            SC_TRY(change_face(ctx, self, index, outer, &coded));
        sc_section_add_face(ctx, self->out, &coded);
    } while (sc_next_subset(all, &outer));
    sc_section_end_box(ctx, self->out);
    return SC_OK;
}

static sc_status update_boxes(sc_context *ctx, section_updater *self)
{
    const sc_box *indexes = &self->after.boxes.indexes;
    sc_array *original = self->before.array;
    int64_t index[SC_MAX_DIMS] = {0};

    SC_TRY(sc_fetch_ahead(ctx, &original->fetcher, SC_SECTION_PREFIX_SUMS,
                          original->header.sections[SC_SECTION_PREFIX_SUMS]));
    sc_boxes_locate(&self->after.boxes, self->position, self->home);
    self->coder = sc_face_coder_open(ctx, &self->after.boxes);
    sc_section_start(ctx, &self->after, self->out);
    do {
        sc_poll(ctx);
        SC_TRY(update_box(ctx, self, index));
    } while (sc_box_advance(indexes, indexes->ndims, index));
    sc_face_coder_close(ctx, &self->coder);
    return SC_OK;
}

sc_status sc_section_update(sc_context *ctx, sc_array *array, const sc_cell_edit *edit,
                            sc_section_writer *out, bool *updated)
{
    const sc_header *old = &edit->original->header;
    section_updater self = {.position = edit->position, .out = out};
    sc_total removed;

    *updated = old->sections[SC_SECTION_PREFIX_SUMS].size > 0 &&
               old->codec == array->header.codec &&
               sc_grid_same_blocks(&old->grid, &array->header.grid);
    if (!*updated)
        return SC_OK;

    SC_TRY(sc_sum_plan_read(ctx, edit->original, &self.before));
    self.after = self.before;
    self.after.array = array;
    SC_TRY(total_at(ctx, &self.before, self.position, &removed, updated));
    SC_TRY(total_at(ctx, &self.after, self.position, &self.change, updated));
    sc_total_subtract(&self.change, removed);
    return *updated ? update_boxes(ctx, &self) : SC_OK;
}
