/* The rows of seacow_cells, as the function and the custom scans both give them. */
#ifndef SEACOW_PG_FUNCTIONS_CELLS_H
#define SEACOW_PG_FUNCTIONS_CELLS_H

#include "pg/bridge.h"

#include "access/tupdesc.h"
#include "utils/array.h"

#include "core/ops/scan/ranking.h"
#include "pg/variadic.h"

/* The attribute numbers of a row. */
enum {
    SCPG_CELLS_POS = 1,
    SCPG_CELLS_VALUE
};

/* The places of seacow_cells' arguments. */
enum {
    SCPG_CELLS_ARRAY,
    SCPG_CELLS_REGION,
    SCPG_CELLS_VALUE_RANGE,
    SCPG_CELLS_INCLUDE_NULLS
};

/* And of seacow_topk's. */
enum {
    SCPG_TOPK_ARRAY,
    SCPG_TOPK_K,
    SCPG_TOPK_REGION,
    SCPG_TOPK_LARGEST
};

/* Room for a position, laid out as an integer[]. */
typedef struct ScPosition {
    ArrayType header;
    int length, first_index;
    int32 elements[SC_MAX_DIMS];
} pg_attribute_aligned(MAXIMUM_ALIGNOF) ScPosition;

/* The row's position as an integer[] that lives in `room`. */
Datum scpg_row_position(const sc_row *row, ScPosition *room);

/* Room for the values of a row of seacow_zip, laid out as a float8[]. */
typedef union ScValues {
    ArrayType header;
    float8 room[ARR_OVERHEAD_WITHNULLS(1, SCPG_MAX_VARIADIC_ARRAYS) / sizeof(float8) +
                SCPG_MAX_VARIADIC_ARRAYS];
} ScValues;

/* The values as a float8[] that lives in `room`. */
Datum scpg_row_values(const double *values, const bool *nulls, int count, ScValues *room);

/* Describes the rows that the function is declared to return. */
TupleDesc scpg_row_description(FunctionCallInfo fcinfo);

#endif
