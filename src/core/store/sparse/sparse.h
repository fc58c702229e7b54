/* The layout of codec=sparse: groups of cells in boxes that do not overlap, under a tree. */
#ifndef SEACOW_STORE_SPARSE_H
#define SEACOW_STORE_SPARSE_H

#include "core/store/builder.h"
#include "core/store/cut.h"

enum {
    SC_GROUP_CELLS = 256, /* at most */
    SC_SPARSE_CHILDREN = 16,
    SC_MAX_SPARSE_LEVELS = 100,
};

/* The header's layout parameters. These numbers are stored. */
enum {
    SC_PARAMETER_GROUPS,
    SC_PARAMETER_ROOT_LEVEL,
    SC_SPARSE_PARAMETERS,
};

extern const sc_layout sc_sparse_layout;

/* Its `put` takes runs as well as blocks, and its `copy` is NULL: it copies groups instead. */
extern const sc_builder sc_sparse_builder;

/* The rest works on the builder's state. This is the list of the cells in no group yet. */
sc_facts *sc_sparse_facts(void *state);

/* Takes the bytes of a group that lies within the bounds, from an array of the same type. */
sc_status sc_sparse_copy(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf);

/* How many cells it has taken, in either way. */
uint64_t sc_sparse_cells(const void *state);

/* Turns the groups that it has into facts. */
sc_status sc_sparse_dissolve(sc_context *ctx, void *state);

#endif
