/* Runs a cursor to its end. */
#include "core/ops/visit.h"

static sc_status visit_pieces(sc_context *ctx, sc_cursor *cursor, const sc_visitor *visitor)
{
    for (;;) {
        sc_piece piece;
        bool settled = false;

        SC_TRY(sc_cursor_next(ctx, cursor, &piece));
        if (piece.node != NULL) {
            SC_TRY(visitor->node(ctx, visitor->state, &piece, &settled));
            if (!settled)
                sc_cursor_descend(cursor);
        } else if (piece.cells != NULL) {
            SC_TRY(visitor->cells(ctx, visitor->state, piece.cells));
        } else {
            return SC_OK;
        }
    }
}

sc_status sc_visit(sc_context *ctx, sc_array *array, const sc_query *query,
                   const sc_visitor *visitor)
{
    sc_cursor cursor = {0};

    SC_TRY(sc_cursor_start(ctx, &cursor, array, query));
    SC_TRY(visit_pieces(ctx, &cursor, visitor));
    sc_cursor_close(ctx, &cursor);
    return SC_OK;
}

double *sc_value_buffer_fill(sc_context *ctx, sc_value_buffer *buffer, const sc_cells *cells,
                             const sc_cell_format *format)
{
    buffer->values =
        sc_reserve(ctx, buffer->values, &buffer->capacity, sc_padded_slots(cells), sizeof(double));
    sc_cells_values(ctx, cells, format, buffer->values);
    return buffer->values;
}
