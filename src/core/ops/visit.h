/* The cursor's loop, for operations that take each piece as it comes. */
#ifndef SEACOW_OPS_VISIT_H
#define SEACOW_OPS_VISIT_H

#include "core/store/cursor.h"

typedef struct sc_visitor {
    /* For each node offered. `*settled` starts false, which asks for what is under the node. */
    sc_status (*node)(sc_context *ctx, void *state, const sc_piece *piece, bool *settled);
    sc_status (*cells)(sc_context *ctx, void *state, sc_cells *cells);
    void *state;
} sc_visitor;

sc_status sc_visit(sc_context *ctx, sc_array *array, const sc_query *query,
                   const sc_visitor *visitor);

/* Room for the values of one piece after another. Start with `{0}`, and release `values`. */
typedef struct sc_value_buffer {
    double *values;
    size_t capacity;
} sc_value_buffer;

/* As sc_cells_values. */
double *sc_value_buffer_fill(sc_context *ctx, sc_value_buffer *buffer, const sc_cells *cells,
                             const sc_cell_format *format);

#endif
