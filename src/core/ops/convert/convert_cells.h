/* A block's values in another cell type. A value outside that type's range is an error. */
#ifndef SEACOW_OPS_CONVERT_CONVERT_CELLS_H
#define SEACOW_OPS_CONVERT_CONVERT_CELLS_H

#include "core/codec/cells.h"

typedef enum sc_rounding {
    SC_ROUND_NEAREST, /* ties to even */
    SC_ROUND_NEVER,   /* a value that would change is an error */
} sc_rounding;

/* The values in the 64 slots of one mask word, cells or not. */
void sc_word_values(const sc_context *ctx, const sc_cells *cells, size_t word,
                    const sc_cell_format *format, double *values);

/* Puts those of 64 values that have their bit in `valid` into the slots of one mask word. */
sc_status sc_convert_values(sc_context *ctx, const double *values, uint64_t valid,
                            sc_rounding rounding, sc_cells *to, size_t word);

/* Puts the value of each cell of `from` into the same slot of `to`, and leaves its other cells. */
sc_status sc_convert_cells(sc_context *ctx, const sc_cells *from, const sc_cell_format *format,
                           sc_rounding rounding, sc_cells *to);

#endif
