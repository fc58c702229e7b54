/*
 * Finishes the aggregates of one group after another, where some are percentiles, a mode or a count
 * of distinct values. Those have no partial state. All the aggregates have one argument in common,
 * or are count(*).
 *
 * A group is a list of arrays, each with a query for its cells, which the core walks as often as it
 * needs. Numbers that come one by one are packed into arrays of their own. Memory is bounded.
 */
#ifndef SEACOW_PG_SCAN_DISTRIBUTION_H
#define SEACOW_PG_SCAN_DISTRIBUTION_H

#include "pg/array_log.h"
#include "pg/scan/aggregates.h"

/* The statistics that are kept for the aggregates which need no distribution. */
enum {
    SCPG_OF_ROWS,
    SCPG_OF_ARGUMENT,
    SCPG_MEASURES
};

/* What is known of one group. It starts zeroed, and points into the `of_group` memory. */
typedef struct ScCellGroup {
    sc_stats stats[SCPG_MEASURES]; /* the caller adds those of the arrays that it lists */
    ScArrayLog log;
    sc_spool spool;
    sc_query *queries; /* for each array of the log */
    size_t query_capacity;
    double *numbers; /* those that are not in an array yet */
    size_t number_count, number_capacity;

    bool counted; /* the next three are set */
    uint64 distinct_values, mode_count;
    double mode;
} ScCellGroup;

typedef struct ScDistribution {
    Oid type; /* of the argument */
    sc_measure measures[SCPG_MEASURES];
    bool needs_stats; /* an aggregate follows from them */
    bool counts_rows; /* an aggregate is count(*) */
    ScBridge of_group;
    ScCellGroup group;

    TupleTableSlot *group_row; /* the group's first row of the input, if there are keys */

    /* Private. */
    ExprState *same_group;
    CustomScanState *node;
    struct ScFinishedColumn *columns;
    int column_count;
} ScDistribution;

/* The aggregates end the node's scan tuple. `fractions` has an expression, or NULL, for each. */
void scpg_distribution_begin(ScDistribution *self, CustomScanState *node, const Expr *argument,
                             List *fractions);

/* Says that the rows of `input` come sorted by `keys`, the Vars that make a group. */
void scpg_distribution_group_by(ScDistribution *self, PlanState *input, List *keys);

/* Whether a row of the input has the keys of `group_row`, or there are none. */
bool scpg_distribution_takes(const ScDistribution *self, TupleTableSlot *row);

/* Empties the group, and removes its temporary file. */
void scpg_distribution_reset(ScDistribution *self);

/* Returns the source from which the listed array will be read, which the caller may replace. */
sc_source *scpg_distribution_add_array(ScDistribution *self, const sc_source *source,
                                       sc_query query);

/* Adds so many rows whose argument is `number`, or NULL. */
void scpg_distribution_add_rows(ScDistribution *self, sc_scalar number, uint64 rows);

/* The same, where PostgreSQL evaluates the argument over the scan tuple. */
void scpg_distribution_add_argument(ScDistribution *self, ExprState *argument, uint64 rows);

/*
 * Stores the aggregates in the scan tuple, whose other columns must be the group's. Returns the
 * node's result, or NULL if the group fails the HAVING clause.
 */
TupleTableSlot *scpg_distribution_finish(ScDistribution *self);

#endif
