/*
 * The section of prefix_sums=on, which gives the count and sum of any box from 2^d corners. It is
 * made from a finished value through the cursor, so it suits every layout.
 */
#ifndef SEACOW_STORE_PREFIX_SUMS_H
#define SEACOW_STORE_PREFIX_SUMS_H

#include "core/store/cursor.h"

/* Says that a value equals `original` except for the cell at `position`. */
typedef struct sc_cell_edit {
    sc_array *original;
    const int64_t *position;
} sc_cell_edit;

/* Refuses an array whose bounds are too large for prefix sums. */
sc_status sc_prefix_sums_expect(sc_context *ctx, const sc_header *header);

/*
 * Replaces `value`, which lacks the section, by one that has it. With an `edit` that has an
 * original, the original's sums are brought up to date instead of being made anew.
 */
sc_status sc_prefix_sums_attach(sc_context *ctx, const sc_cell_edit *edit, sc_bytes *value);

/* Checks the section against the cells, which have passed their own check. */
sc_status sc_prefix_sums_check(sc_context *ctx, sc_array *array);

/* Whether sc_prefix_sums_summarize is the way to answer the query. */
bool sc_prefix_sums_can_answer(const sc_array *array, const sc_query *query, sc_detail detail);

/*
 * Takes the place of sc_cursor_summarize. It finds the count, and with SC_DETAIL_SUM the sum. The
 * summary's extremes are those of the whole array.
 */
sc_status sc_prefix_sums_summarize(sc_context *ctx, sc_cursor *cursor, sc_array *array,
                                   const sc_query *query, sc_detail detail, sc_summary *summary);

#endif
