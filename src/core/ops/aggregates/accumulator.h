/* Running aggregates for many numbered groups of cells at once. */
#ifndef SEACOW_OPS_AGGREGATES_ACCUMULATOR_H
#define SEACOW_OPS_AGGREGATES_ACCUMULATOR_H

#include "core/kernels/kernels.h"
#include "core/ops/aggregates/addends.h"
#include "core/ops/aggregates/aggregate.h"
#include "core/ops/stats.h"

/* Each list has an item for every group, or is NULL if not needed. Zeros stand for no cells. */
typedef struct sc_group_totals {
    uint64_t *counts;
    double *sums, *sum_errors;  /* of the finite values, in two parts */
    double *non_finite;         /* the sum of the other values: 0, an infinity or NaN */
    sc_u128 *key_sums;          /* for the integers that a double cannot hold */
    double *m2;                 /* squared deviations from the mean */
    uint64_t *least, *greatest; /* ranks of keys, as in sc_addends */
} sc_group_totals;

/* All of it is private. */
typedef struct sc_accumulator {
    const sc_grouping_kernels *kernels;
    const sc_key_kernels *key_kernels;
    sc_cell_format format;
    sc_group_totals totals;
    size_t capacity; /* in groups */
    sc_addends addends;
} sc_accumulator;

/* `aggregates` has a bit for each that will be asked for, up to the deviation. */
sc_accumulator sc_accumulator_open(sc_context *ctx, const sc_cell_format *format,
                                   unsigned aggregates, size_t groups);
void sc_accumulator_close(sc_context *ctx, sc_accumulator *accumulator);

/* Makes room for at least so many groups in all. The new ones are empty. */
void sc_accumulator_reserve(sc_context *ctx, sc_accumulator *accumulator, size_t groups);

/*
 * Prepares `cells` for the next four functions, which refer to them by slot. The cells must not
 * change while they are in use.
 */
void sc_accumulator_load(sc_context *ctx, sc_accumulator *accumulator, const sc_cells *cells);

/* The same for a block that only sc_accumulate_columns will take. */
void sc_accumulator_load_columns(sc_context *ctx, sc_accumulator *accumulator,
                                 const sc_cells *cells);

/* Adds `patches` patches that lie side by side to as many groups, one to each. */
void sc_accumulate_patches(sc_accumulator *accumulator, size_t group, const sc_patch *first,
                           size_t patches);

/* Adds `length` slots to as many groups, one to each. */
void sc_accumulate_across(sc_accumulator *accumulator, size_t group, size_t slot, size_t length);

/* Adds the `length` columns of a patch to as many groups, one to each. */
void sc_accumulate_columns(sc_accumulator *accumulator, size_t group, const sc_patch *patch);

/* Adds one slot, which is not NULL. */
void sc_accumulate_cell(sc_accumulator *accumulator, size_t group, size_t slot);

/* A summary does not say which NaN it has, so the group's extremes may get another NaN's bits. */
void sc_accumulate_summary(sc_accumulator *accumulator, size_t group, const sc_summary *summary);

/*
 * Puts the results of `length` groups into as many slots, and empties the groups. Those with no
 * cells stay NULL, but for their count. The cells' format is as sc_aggregate_format gives it.
 */
sc_status sc_accumulator_take(sc_context *ctx, sc_accumulator *accumulator, sc_aggregate aggregate,
                              size_t group, size_t length, sc_cells *cells, size_t slot);

/* Empties a group. Only those of its statistics that the aggregates need mean anything. */
sc_stats sc_accumulator_take_stats(sc_accumulator *accumulator, size_t group);

#endif
