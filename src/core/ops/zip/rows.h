/* The rows of one or several arrays side by side, one at a time and in no particular order. */
#ifndef SEACOW_OPS_ZIP_ROWS_H
#define SEACOW_OPS_ZIP_ROWS_H

#include "core/ops/scan/ranking.h"
#include "core/ops/zip/query.h"

typedef struct sc_zip_rows sc_zip_rows;

/* It can be started any number of times. All calls need the same memory in the context. */
sc_zip_rows *sc_zip_rows_open(sc_context *ctx);
void sc_zip_rows_close(sc_context *ctx, sc_zip_rows *rows);

/*
 * `wanted` says for each array whether the caller reads its values, or is NULL for all. The others
 * may be given as NULL, and are read only as far as finding the rows needs.
 */
sc_status sc_zip_rows_start(sc_context *ctx, sc_zip_rows *rows, const sc_zip_query *query,
                            const bool *wanted, bool positions);

/*
 * From the next start on, it leaves out the rows that the ranking does not admit, by the values of
 * one wanted array. Undecided rows all come. The caller adds rows to the ranking as it takes them.
 */
void sc_zip_rows_rank(sc_zip_rows *rows, const sc_ranking *ranking, int array);

/* A row with just one array's value, as a ranking takes it. */
static inline sc_row sc_zip_row_of_array(const sc_zip_row *row, int array)
{
    sc_row own = {.value = row->values[array], .ndims = row->ndims, .is_null = row->nulls[array]};

    memcpy(own.position, row->position, sizeof own.position);
    return own;
}

/* Gives NULL at the end. The row lasts until the next call. */
sc_status sc_zip_rows_next(sc_context *ctx, sc_zip_rows *rows, const sc_zip_row **row);

#endif
