/* Hands out an array's cells a box at a time, whatever order its layout keeps them in. */
#ifndef SEACOW_STORE_PREFIX_SUMS_BOX_READER_H
#define SEACOW_STORE_PREFIX_SUMS_BOX_READER_H

#include "core/store/prefix_sums/section.h"

/* Start with `{.plan = plan}`. */
typedef struct sc_box_reader {
    const sc_sum_plan *plan;

    /* Private. */
    sc_cursor cursor;
    struct placed_cell *cells, *spare;
    size_t count, next, capacity, spare_capacity;
} sc_box_reader;

/* Reads the cells of the boxes whose indexes are in `indexes`. */
sc_status sc_box_reader_load(sc_context *ctx, sc_box_reader *reader, const sc_box *indexes);

/*
 * The coder's terms become the cells of a loaded box. Take the boxes in row-major order. A cell
 * that does not fit the unit is an error.
 */
sc_status sc_box_reader_take(sc_context *ctx, sc_box_reader *reader, const int64_t *index,
                             sc_face_coder *coder);

void sc_box_reader_close(sc_context *ctx, sc_box_reader *reader);

#endif
