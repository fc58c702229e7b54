/* What the tree knows about a set of cells, in keys and stored units. */
#ifndef SEACOW_BASE_SUMMARY_H
#define SEACOW_BASE_SUMMARY_H

#include "core/base/cell_type.h"
#include "core/base/key_set.h"

/*
 * `(sc_summary){0}` stands for no cells. The fields after `nans` leave NaN cells out, and are zero
 * when all cells are NaN or the type does not use them.
 */
typedef struct sc_summary {
    uint64_t count;        /* cells that are not NULL */
    uint64_t nans;         /* those of them that are NaN */
    uint64_t min, max;     /* keys */
    sc_u128 key_sum;       /* integers */
    sc_u128 key_squares;   /* integers of up to 32 bits */
    double sum, sum_error; /* floats: the sum is their total, unless a cell is infinite */
    double m2;             /* floats and 64-bit integers: squared deviations from the mean */
} sc_summary;

/* How much of a summary to compute. Each includes the ones before it. */
typedef enum sc_detail {
    SC_DETAIL_COUNT,
    SC_DETAIL_EXTREMES, /* nans, min and max */
    SC_DETAIL_SUM,
    SC_DETAIL_M2,
} sc_detail;

static inline bool sc_type_has_key_squares(sc_cell_type type)
{
    return type < SC_UINT64;
}

/* The cells that are neither NULL nor NaN. */
static inline uint64_t sc_summary_numbers(const sc_summary *summary)
{
    return summary->count - summary->nans;
}

/* Whether all cells have the key `min`. */
static inline bool sc_summary_has_one_key(const sc_summary *summary)
{
    return summary->nans == 0 && summary->min == summary->max;
}

/* Whether all `room` positions of a box are cells with that one key. */
static inline bool sc_summary_is_constant(const sc_summary *summary, uint64_t room)
{
    return summary->count == room && sc_summary_has_one_key(summary);
}

/* The sum of the stored cells, for an integer type. */
static inline sc_i128 sc_summary_integer_sum(sc_cell_type type, const sc_summary *summary)
{
    return (sc_i128)(summary->key_sum - (sc_u128)sc_type_bias(type) * summary->count);
}

/* Adds `term` to `*sum`, and what that rounds away to `*error` (Knuth's two-sum). */
static inline void sc_add_compensated(double *sum, double *error, double term)
{
    double total = *sum + term, taken = total - *sum;

    *error += (*sum - (total - taken)) + (term - taken);
    *sum = total;
}

/* What merging two sets of cells adds to their `m2`, when their means are `distance` apart. */
static inline double sc_m2_between(double distance, uint64_t count, uint64_t other_count)
{
    double weight = (double)count * (double)other_count / ((double)count + (double)other_count);

    return distance * weight * distance;
}

sc_summary sc_summary_of_constant(sc_cell_type type, uint64_t key, uint64_t count);

void sc_summary_merge(sc_cell_type type, sc_summary *total, const sc_summary *part);

/*
 * Brings the float fields to the one form that is stored: no `sum_error`, zeros when a cell is
 * infinite, and +infinity for any overflow.
 */
void sc_summary_normalize(sc_cell_type type, sc_summary *summary);

/* The mean and the sum of squared deviations from it, in stored units, for finite numbers. */
double sc_summary_mean(sc_cell_type type, const sc_summary *summary);
double sc_summary_m2(sc_cell_type type, const sc_summary *summary);

/* The least and greatest value, NaN being the greatest. There must be a cell. */
double sc_summary_min_value(const sc_cell_format *format, const sc_summary *summary);
double sc_summary_max_value(const sc_cell_format *format, const sc_summary *summary);

/* How many of the cells have their key in `keys` (NULL for all). */
sc_match sc_summary_match(sc_cell_type type, const sc_summary *summary, const sc_key_set *keys);

#endif
