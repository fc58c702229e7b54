/*
 * Indexed cells, which each carry their position, in any order and any number. The list is kept in
 * spools, so it spills once it is past their budget. cut.h reads it back, sorted into boxes.
 */
#ifndef SEACOW_STORE_CELL_LIST_H
#define SEACOW_STORE_CELL_LIST_H

#include "core/base/spool.h"
#include "core/store/array.h"
#include "core/store/layout.h"

/* The indexes past the array's rank are zero. */
typedef struct sc_indexed_cell {
    uint64_t key;
    int32_t position[SC_MAX_DIMS];
} sc_indexed_cell;

sc_indexed_cell sc_indexed_cell_at(const sc_cells *cells, size_t slot);

/* Moves the cell to an array that lacks `axis`. */
static inline void sc_indexed_cell_remove_axis(sc_indexed_cell *cell, int axis)
{
    for (; axis < SC_MAX_DIMS; axis++)
        cell->position[axis] = axis + 1 < SC_MAX_DIMS ? cell->position[axis + 1] : 0;
}

/* A leaf of a scattered layout, which stands for its cells until they have to be decoded. */
typedef struct sc_listed_leaf {
    sc_node node;
    uint64_t array_id;
} sc_listed_leaf;

typedef struct sc_cell_list {
    uint64_t count; /* of cells, those in leaves included */
    sc_box box; /* the smallest that holds them; while there are none, it ends before it starts */
    sc_spool cells, leaves;
} sc_cell_list;

/* An empty list. `spill` may be NULL. */
sc_cell_list sc_cell_list_open(int ndims, sc_spill *spill);
void sc_cell_list_release(sc_context *ctx, sc_cell_list *list);

void sc_cell_list_add(sc_context *ctx, sc_cell_list *list, const sc_indexed_cell *cell);
void sc_cell_list_add_cells(sc_context *ctx, sc_cell_list *list, const sc_cells *cells);
void sc_cell_list_add_leaf(sc_context *ctx, sc_cell_list *list, const sc_listed_leaf *leaf);

/* Adds all of an array's cells. With `as_leaves`, a scattered one stays undecoded, under id 0. */
sc_status sc_cell_list_add_array(sc_context *ctx, sc_cell_list *list, sc_array *array,
                                 bool as_leaves);

/* How many cells were added outside leaves. */
uint64_t sc_cell_list_loose_count(const sc_cell_list *list);

/* Reads `count` of those, in the order in which they were added. */
void sc_cell_list_read(sc_context *ctx, sc_cell_list *list, uint64_t first, size_t count,
                       sc_indexed_cell *to);

#endif
