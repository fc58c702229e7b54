/*
 * Evaluates and opens one array argument of a custom scan.
 *
 * The inner side of a nested loop may be asked about one array for each of many rows. So an array
 * that comes again is neither computed nor opened again, and its decoded leaves are kept, in about
 * the memory that a hash join would get. An array that comes only once pays nothing for this.
 */
#ifndef SEACOW_PG_SCAN_ARRAY_ARGUMENT_H
#define SEACOW_PG_SCAN_ARRAY_ARGUMENT_H

#include "pg/bridge.h"

#include "nodes/execnodes.h"

#include "core/store/array.h"

typedef struct ScArrayArgument ScArrayArgument;

/* `siblings` is how many such arguments the node has. They share the memory. */
ScArrayArgument *scpg_array_argument_init(Expr *expression, PlanState *parent, int siblings);

/* Call it at each rescan, with the node's chgParam. */
void scpg_array_argument_rescan(ScArrayArgument *argument, const Bitmapset *changed);

/*
 * The array for the row in `scan_tuple`, as scpg_array_open_for_stats gives it, or NULL. It lasts
 * until the next call.
 */
sc_array *scpg_array_argument_open(ScArrayArgument *argument, TupleTableSlot *scan_tuple);

/* The bytes that the current array has read since this was last asked. */
uint64 scpg_array_argument_take_bytes_read(ScArrayArgument *argument);

#endif
