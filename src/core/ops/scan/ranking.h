/* The best k rows seen so far, of one array or of many. */
#ifndef SEACOW_OPS_SCAN_RANKING_H
#define SEACOW_OPS_SCAN_RANKING_H

#include "core/base/box.h"

/* A cell as SQL sees it. */
typedef struct sc_row {
    double value;
    int32_t position[SC_MAX_DIMS];
    uint8_t ndims; /* 0 if positions were not asked for */
    bool is_null;
} sc_row;

/* Set the first five fields and zero the rest. */
typedef struct sc_ranking {
    size_t k;
    bool largest;     /* the greatest values are the best, and NaN is the greatest */
    bool nulls_first; /* NULL is better than any value, and otherwise worse */
    bool by_position; /* of equal values, the one at the lowest position is the best */
    bool with_ties;   /* a row as good as the kth is admitted too */

    sc_row *rows; /* a heap, the worst first */
    size_t count, capacity;
} sc_ranking;

/* Negative if `a` is the better, zero for a tie. */
int sc_ranking_compare(const sc_ranking *ranking, const sc_row *a, const sc_row *b);

/* Whether the row could be among the best k, given those that were added. */
static inline bool sc_ranking_admits(const sc_ranking *ranking, const sc_row *row)
{
    if (ranking->count < ranking->k)
        return true;
    return ranking->k > 0 && sc_ranking_compare(ranking, row, ranking->rows) < ranking->with_ties;
}

/* Adds a row that is admitted. */
void sc_ranking_add(sc_context *ctx, sc_ranking *ranking, const sc_row *row);

/* Sorts the rows, the best first. Nothing can be added afterwards. */
void sc_ranking_sort(const sc_context *ctx, sc_ranking *ranking);

#endif
