/* An array's selected cells, one row at a time. */
#ifndef SEACOW_OPS_SCAN_ROWS_H
#define SEACOW_OPS_SCAN_ROWS_H

#include "core/ops/scan/best_first.h"
#include "core/store/reader.h"

/* This keeps the result within 1 GB. */
#define SC_MAX_TOP_ROWS (UINT64_C(1) << 24)

/* Start with zeros. It can be started again with the same memory, and then reuses its buffers. */
typedef struct sc_rows {
    sc_cursor cursor;
    sc_selection selection;
    const sc_ranking *ranking;
    bool positions;
    enum {
        SC_ROWS_CELLS,
        SC_ROWS_NULLS,
        SC_ROWS_DONE
    } stage;
    sc_cell_format format;
    sc_cells *cells; /* those being handed out, from `slot` on */
    size_t slot;
    unsigned refusals; /* rows that the ranking did not admit */

    sc_top_search top;
    sc_reader reader;
    sc_cells null_cells;                  /* a block, with its NULL cells set in the mask */
    int64_t next_null_block[SC_MAX_DIMS]; /* where the next such block meets the region */
} sc_rows;

/*
 * With a `ranking`, only the rows that it admits are handed out, the better ones sooner. The caller
 * adds to the ranking those that pass its own conditions. The selection must then take no NULL
 * cells.
 */
sc_status sc_rows_start(sc_context *ctx, sc_rows *rows, sc_array *array,
                        const sc_selection *selection, const sc_ranking *ranking, bool positions);

sc_status sc_rows_next(sc_context *ctx, sc_rows *rows, sc_row *row, bool *found);

/* Fills a new ranking with the best rows in `region`, sorted, the best first. */
sc_status sc_topk(sc_context *ctx, sc_array *array, const sc_box *region, sc_ranking *ranking);

/* Moves past `block` in row-major order. False if it was the region's last. */
bool sc_step_past_block(const sc_box *block, const sc_box *region, int64_t *position);

/* As sc_cells_position, but in line and in 32 bits, which halves the cost of a row. */
static inline void sc_slot_position(const sc_cells *cells, size_t slot, int32_t *position)
{
    const sc_box *box = &cells->box;
    uint64_t offset = cells->offsets != NULL ? cells->offsets[slot] : slot;

    for (int axis = box->ndims - 1; axis > 0; axis--) {
        uint64_t extent = (uint64_t)sc_box_extent(box, axis);
        uint64_t rest = extent & (extent - 1) ? offset / extent : offset >> sc_lowest_bit(extent);

        position[axis] = (int32_t)(box->lower[axis] + (int64_t)(offset - rest * extent));
        offset = rest;
    }
    position[0] = (int32_t)(box->lower[0] + (int64_t)offset);
}

#endif
