/* Changes one cell, for seacow_set and for assignment to a subscript. */
#ifndef SEACOW_PG_FUNCTIONS_CHANGE_H
#define SEACOW_PG_FUNCTIONS_CHANGE_H

#include "pg/bridge.h"

#include "core/store/array.h"

/* `position` has the array's rank, and `value` is a float8. */
Datum scpg_set_cell(sc_context *ctx, sc_array *array, const int64_t *position, NullableDatum value);

#endif
