/*
 * The layout of codec=binned, after COMPASS: regular segments by position, and in each of them
 * bins by value. The tree's leaves are the bins.
 */
#ifndef SEACOW_STORE_BINNED_H
#define SEACOW_STORE_BINNED_H

#include "core/base/byte_list.h"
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

/*
 * A record holds the children of one node, at any level. A node's tree span is its own record, and
 * its `extra` span has the records below it, which lie just before.
 */

size_t sc_binned_most_children(const sc_header *header);

/*
 * Completes `parent`, which has only its box and level, from its children, and appends its record
 * to `tree`. Only the sizes of spans are used and set.
 */
void sc_binned_record_write(sc_context *ctx, const sc_header *header, sc_node *parent,
                            const sc_node *children, size_t count, sc_byte_list *tree);

/* `bytes` are the parent's tree span. */
sc_status sc_binned_record_read(sc_context *ctx, const uint8_t *bytes, const sc_header *header,
                                const sc_node *parent, sc_node *children, size_t *count);

/* Fetches and decodes the parts of a binned array: a node's children, a bin's keys and offsets. */

sc_status sc_binned_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                             sc_node *children, size_t *count);

/* `keys` has room for the fullest bin, rounded up to a whole pack of 64. */
sc_status sc_binned_keys(sc_context *ctx, sc_array *array, const sc_node *bin, void *keys);

/* The offsets lie in the scratch space, so a bin's keys must be read before them. */
sc_status sc_binned_offsets(sc_context *ctx, sc_array *array, const sc_node *bin, size_t slots,
                            const uint16_t **offsets);

/* Reads a segment by position, which takes all of its bins. */

/* Makes `cells`, which has room for a segment, dense over this one's whole box. */
sc_status sc_segment_gather(sc_context *ctx, sc_array *array, const sc_node *segment,
                            sc_cells *cells);

/* Searches the positions, and reads the residuals of the one bin that has the cell. */
sc_status sc_segment_find(sc_context *ctx, sc_array *array, const sc_node *segment,
                          const int64_t *position, bool *found, uint64_t *key);

/* Requires positions that are all different, and within the bounds. It gathers into `spare`. */
sc_status sc_segment_check(sc_context *ctx, sc_array *array, const sc_node *segment,
                           sc_cells *spare);

#endif
