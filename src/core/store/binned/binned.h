/*
 * The layout of codec=binned, after COMPASS: regular segments by position, and in each of them
 * bins by value. The tree's leaves are the bins.
 */
#ifndef SEACOW_STORE_BINNED_H
#define SEACOW_STORE_BINNED_H

#include "core/store/builder.h"

/* The levels of nodes. Those above a segment follow the grid's. */
enum {
    SC_LEVEL_BIN,
    SC_LEVEL_BIN_CHUNK, /* neighbouring bins, as many as `bins_per_chunk` says */
    SC_LEVEL_SEGMENT,
};

enum {
    SC_MAX_SEGMENTS = 1 << 20, /* that have cells */
    SC_SPECIAL_BINS = 3,       /* beyond `bins`: for the two infinities, and for NaN */
};

/* The header's layout parameters. These numbers are stored. */
enum {
    SC_PARAMETER_BINS,        /* in all segments */
    SC_PARAMETER_FULLEST_BIN, /* its cells */
    SC_PARAMETER_ROOT_RECORD, /* its bytes */
    SC_BINNED_PARAMETERS,
};

/* The layout has no synopsis, and keeps the bins' positions in that section. */
#define SC_SECTION_POSITIONS SC_SECTION_SYNOPSIS
#define SC_SECTION_RESIDUALS SC_SECTION_BODY

extern const sc_layout sc_binned_layout;
extern const sc_builder sc_binned_builder;

/* The grid's level whose nodes are the segments: chunks, unless they are larger than any block. */
int sc_segment_grid_level(const sc_grid *grid);

size_t sc_segment_slots(const sc_header *header);

/* The whole box, not cut to the bounds, of the segment that holds `position`. */
static inline sc_box sc_segment_box(const sc_grid *grid, const int64_t *position)
{
    return sc_grid_node_box(grid, sc_segment_grid_level(grid), position);
}

static inline int sc_binned_root_level(const sc_grid *grid)
{
    return grid->root_level - sc_segment_grid_level(grid) + SC_LEVEL_SEGMENT;
}

/* Where the children of a node above the segments meet. */
static inline sc_split sc_binned_split(const sc_grid *grid, const sc_node *node)
{
    return sc_grid_split(grid, node->level - SC_LEVEL_SEGMENT + sc_segment_grid_level(grid),
                         &node->box);
}

#endif
