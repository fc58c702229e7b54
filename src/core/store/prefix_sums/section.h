/* The section's structure: two parameters, a directory, and for each box a record of its faces. */
#ifndef SEACOW_STORE_PREFIX_SUMS_SECTION_H
#define SEACOW_STORE_PREFIX_SUMS_SECTION_H

#include "core/base/byte_list.h"
#include "core/store/prefix_sums/face.h"
#include "core/store/prefix_sums/prefix_sums.h"
#include "core/store/prefix_sums/unit.h"

enum {
    SC_MAX_DESCRIPTOR_BYTES = 5
};

/* What an array's prefix sums are made with. */
typedef struct sc_sum_plan {
    sc_array *array;
    sc_unit unit;
    sc_boxes boxes;
} sc_sum_plan;

/* A box's faces, by their outer axes. Only those that the box has are set. */
typedef struct sc_box_record {
    sc_face_coding codings[SC_MAX_FACES];
    uint32_t offsets[SC_MAX_FACES]; /* of the entries, from the value's start */
} sc_box_record;

/* For an array that has the section. */
sc_status sc_sum_plan_read(sc_context *ctx, sc_array *array, sc_sum_plan *plan);

sc_status sc_box_record_read(sc_context *ctx, const sc_sum_plan *plan, const int64_t *index,
                             sc_box_record *record);

/* The bytes stay until the next read of the section. */
sc_status sc_box_record_face(sc_context *ctx, const sc_sum_plan *plan, const sc_box_record *record,
                             unsigned outer, sc_coded_face *coded);

/* The form of a face that has too many terms for a short one. */
sc_face_form sc_long_face_form(const sc_sum_plan *plan, unsigned outer);

/* Takes the boxes in row-major order, and the faces of each in stored order. */
typedef struct sc_section_writer {
    sc_byte_list written;

    /* Private. */
    size_t boxes_done, record_start, descriptors_size;
    uint8_t descriptors[SC_MAX_FACES * SC_MAX_DESCRIPTOR_BYTES];
} sc_section_writer;

void sc_section_start(sc_context *ctx, const sc_sum_plan *plan, sc_section_writer *out);
void sc_section_add_face(sc_context *ctx, sc_section_writer *out, const sc_coded_face *coded);
void sc_section_end_box(sc_context *ctx, sc_section_writer *out);

/* Builds the section from the cells. It stops early once that is longer than `most_bytes`. */
sc_status sc_section_build(sc_context *ctx, const sc_sum_plan *plan, size_t most_bytes,
                           sc_section_writer *out);

/* Makes the same bytes by updating the original's section, if its plan still suits `array`. */
sc_status sc_section_update(sc_context *ctx, sc_array *array, const sc_cell_edit *edit,
                            sc_section_writer *out, bool *updated);

#endif
