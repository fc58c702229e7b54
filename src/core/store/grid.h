/* How an array is cut into blocks and chunks, and how the tree's levels gather them. */
#ifndef SEACOW_STORE_GRID_H
#define SEACOW_STORE_GRID_H

#include "core/store/spec.h"

enum {
    SC_MAX_CHILDREN = 1 << SC_MAX_DIMS,
};

typedef struct sc_grid {
    int ndims;
    uint8_t block_log2[SC_MAX_DIMS], chunk_log2[SC_MAX_DIMS];
    int64_t origin[SC_MAX_DIMS]; /* the first block's first cell: at or before the lower bound */
    int chunk_level, root_level; /* blocks are level 0 */
    uint8_t root_log2[SC_MAX_DIMS];
} sc_grid;

/* The grid that the options ask for, with what they leave open chosen from the array's shape. */
sc_grid sc_grid_choose(const sc_spec *spec);

/* The same blocks, staying where they are, under other bounds. */
sc_grid sc_grid_with_bounds(const sc_grid *grid, const sc_box *bounds);

/*
 * Gives the model's blocks if `spec` allows them and enough of them could be copied, and otherwise
 * the grid that sc_grid_choose gives.
 */
sc_grid sc_grid_follow(const sc_spec *spec, const sc_grid *model, const sc_box *model_bounds);

/* The same blocks, one cell long on a new axis before `axis`. `bounds` have that axis. */
sc_grid sc_grid_insert_axis(const sc_grid *grid, int axis, const sc_box *bounds);

/* Derives the tree's levels, once the shapes and the origin are set. */
void sc_grid_derive_levels(sc_grid *grid, const sc_box *bounds);

/* True when both cut space into the same blocks. */
bool sc_grid_same_blocks(const sc_grid *a, const sc_grid *b);

size_t sc_grid_block_cells(const sc_grid *grid);

/* A node of `level` is 2^this cells long on `axis`. */
static inline int sc_grid_side_log2(const sc_grid *grid, int level, int axis)
{
    int side = level <= grid->chunk_level
                   ? SC_MIN(grid->block_log2[axis] + level, grid->chunk_log2[axis])
                   : grid->chunk_log2[axis] + level - grid->chunk_level;
    return SC_MIN(side, grid->root_log2[axis]);
}

/* The whole box, not cut to the bounds, of the node of `level` that holds `position`. */
sc_box sc_grid_node_box(const sc_grid *grid, int level, const int64_t *position);

/* Where a node's children meet. It has 2^axes of them. */
typedef struct sc_split {
    int axes;
    int axis[SC_MAX_DIMS];
    int64_t middle[SC_MAX_DIMS]; /* where the upper half starts */
} sc_split;

/* Cuts `box`, a part of a node of `level`, along the children that it touches. */
sc_split sc_grid_split(const sc_grid *grid, int level, const sc_box *box);

/* Narrows the box that was split to its child `index`. Children are numbered in row-major order. */
static inline void sc_split_narrow(const sc_split *split, unsigned index, sc_box *box)
{
    for (int i = split->axes - 1; i >= 0; i--, index >>= 1) {
        if (index & 1)
            box->lower[split->axis[i]] = split->middle[i];
        else
            box->upper[split->axis[i]] = split->middle[i] - 1;
    }
}

/* Returns a sort key for the block that holds `position`. Blocks are stored in its order. */
sc_u128 sc_grid_order(const sc_grid *grid, const int64_t *position);

/* How many blocks a box within the bounds touches. */
uint64_t sc_grid_blocks_in(const sc_grid *grid, const sc_box *box);

#endif
