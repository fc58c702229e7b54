/*
 * Lets SeacowAgg read `seacow_cells(seacow_map(...))` from the map's own arrays. The map becomes a
 * part of the node's program, and the rows are the positions where it is not NULL.
 *
 * The array is made after all where no walk can stand in for it, and to get the value of a cell
 * that the program leaves undecided. If the map fails for that cell, making it raises the map's own
 * error.
 */
#ifndef SEACOW_PG_SCAN_MAPPED_H
#define SEACOW_PG_SCAN_MAPPED_H

#include "pg/scan/compile.h"

#include "core/ops/map/statistics.h"
#include "core/ops/zip/query.h"
#include "core/store/reader.h"

/* If the call's array is a map with a constant, valid text, makes it a call on the map's arrays. */
bool scpg_take_map(ScCall *call);

/* The map of the current arrays. */
typedef struct ScMapped {
    sc_mapped mapped;
    sc_map_walk walk;
    sc_array made;
    sc_reader reader; /* of that; its array is NULL until it has been made */
} ScMapped;

/* Adds the map to the program, and returns the condition that leaves out its NULL cells. */
int scpg_mapped_compile(ScProgram *program);

/* NULL if the arrays do not overlap. The walk is over `walk.arrays`. */
ScMapped *scpg_mapped_open(sc_context *ctx, ScProgram *program, sc_array *const *arrays, int count);

/* Sets the row's value from its position. It needs the context that the map was opened in. */
void scpg_mapped_read(sc_context *ctx, ScMapped *map, sc_row *row);

#endif
