/* The choice of block and chunk shapes, and the arithmetic of the tree's levels. */
#include "core/store/grid.h"

#include "core/codec/block.h"

enum {
    DEFAULT_BLOCK_CELLS_LOG2 = 12,
    DEFAULT_CHUNK_CELLS_LOG2 = 16,
    FEWEST_BLOCKS_TO_FOLLOW = 4,
};

/*
 * Doubles the shortest side that is under its limit, until the shape has 2^cells_log2 cells. Of
 * equal sides, the last is doubled.
 */
static void grow_shape(int ndims, uint8_t *side_log2, const uint8_t *limit_log2, int cells_log2)
{
    for (int total = sc_shape_cells_log2(ndims, side_log2); total < cells_log2; total++) {
        int shortest = -1;

        for (int axis = 0; axis < ndims; axis++) {
            if (side_log2[axis] < limit_log2[axis] &&
                (shortest < 0 || side_log2[axis] <= side_log2[shortest]))
                shortest = axis;
        }
        if (shortest < 0)
            return;
        side_log2[shortest]++;
    }
}

/* `covering_log2` are the sides that would hold the whole array. */
static void choose_block(sc_grid *grid, const sc_shape_option *chunk, const uint8_t *covering_log2)
{
    uint8_t limit_log2[SC_MAX_DIMS] = {0};

    for (int axis = 0; axis < grid->ndims; axis++) {
        limit_log2[axis] = chunk->ndims > 0 ? SC_MIN(covering_log2[axis], chunk->side_log2[axis])
                                            : covering_log2[axis];
    }
    grow_shape(grid->ndims, grid->block_log2, limit_log2, DEFAULT_BLOCK_CELLS_LOG2);

    /* A tiny array is padded on its first axis, which leaves its cells next to each other. */
    for (int axis = 0; axis < grid->ndims; axis++) {
        limit_log2[axis] = chunk->ndims > 0 ? chunk->side_log2[axis] : SC_MIN_BLOCK_CELLS_LOG2;
        grow_shape(grid->ndims, grid->block_log2, limit_log2, SC_MIN_BLOCK_CELLS_LOG2);
    }
}

sc_grid sc_grid_choose(const sc_spec *spec)
{
    const sc_options *options = &spec->options;
    sc_grid grid = {.ndims = spec->bounds.ndims};
    uint8_t covering_log2[SC_MAX_DIMS] = {0};

    for (int axis = 0; axis < grid.ndims; axis++) {
        grid.origin[axis] = spec->bounds.lower[axis];
        covering_log2[axis] =
            (uint8_t)sc_bit_length((uint64_t)sc_box_extent(&spec->bounds, axis) - 1);
    }
    if (options->block.ndims > 0)
        memcpy(grid.block_log2, options->block.side_log2, (size_t)grid.ndims);
    else
        choose_block(&grid, &options->chunk, covering_log2);

    if (options->chunk.ndims > 0) {
        memcpy(grid.chunk_log2, options->chunk.side_log2, (size_t)grid.ndims);
    } else {
        memcpy(grid.chunk_log2, grid.block_log2, (size_t)grid.ndims);
        grow_shape(grid.ndims, grid.chunk_log2, covering_log2, DEFAULT_CHUNK_CELLS_LOG2);
    }
    sc_grid_derive_levels(&grid, &spec->bounds);
    return grid;
}

/* The first cell of the node, 2^side_log2 long on `axis`, that holds `index`. */
static int64_t node_start(const sc_grid *grid, int axis, int side_log2, int64_t index)
{
    return index - (int64_t)((uint64_t)(index - grid->origin[axis]) & sc_low_bits(side_log2));
}

sc_grid sc_grid_with_bounds(const sc_grid *grid, const sc_box *bounds)
{
    sc_grid moved = *grid;

    for (int axis = 0; axis < grid->ndims; axis++)
        moved.origin[axis] = node_start(grid, axis, grid->block_log2[axis], bounds->lower[axis]);
    sc_grid_derive_levels(&moved, bounds);
    return moved;
}

static bool shape_allows(const sc_shape_option *shape, const uint8_t *side_log2)
{
    return memcmp(shape->side_log2, side_log2, (size_t)shape->ndims) == 0;
}

/* Whether `bounds` leave room for enough of the model's blocks to be copied whole. */
static bool has_room_for_blocks(const sc_box *bounds, const sc_grid *model,
                                const sc_box *model_bounds)
{
    for (int axis = 0; axis < bounds->ndims; axis++) {
        int64_t side = INT64_C(1) << model->block_log2[axis];

        if (sc_box_extent(bounds, axis) < SC_MIN(side, sc_box_extent(model_bounds, axis)))
            return false;
    }
    return sc_box_contains(bounds, model_bounds) ||
           sc_box_cells(bounds) >= FEWEST_BLOCKS_TO_FOLLOW * sc_grid_block_cells(model);
}

/*
 * Whether an axis has grown past blocks that were made short to fit it. The new blocks' side is
 * then at least double, so an array is re-blocked only a few times, however often it grows.
 */
static bool has_outgrown(const sc_box *bounds, const sc_grid *own, const sc_grid *model,
                         const sc_box *model_bounds)
{
    for (int axis = 0; axis < bounds->ndims; axis++) {
        if (sc_box_extent(bounds, axis) > sc_box_extent(model_bounds, axis) &&
            own->block_log2[axis] > model->block_log2[axis])
            return true;
    }
    return false;
}

sc_grid sc_grid_follow(const sc_spec *spec, const sc_grid *model, const sc_box *model_bounds)
{
    sc_grid own = sc_grid_choose(spec);
    bool follows = model->ndims == own.ndims &&
                   shape_allows(&spec->options.block, model->block_log2) &&
                   shape_allows(&spec->options.chunk, model->chunk_log2) &&
                   sc_grid_block_cells(model) >= sc_grid_block_cells(&own) &&
                   has_room_for_blocks(&spec->bounds, model, model_bounds) &&
                   !has_outgrown(&spec->bounds, &own, model, model_bounds);
    if (!follows)
        return own;

    /* Blocks do not depend on their chunks, which can therefore keep up with a growing array. */
    sc_grid kept = *model;
    if (!sc_box_contains(model_bounds, &spec->bounds) &&
        memcmp(own.block_log2, model->block_log2, (size_t)own.ndims) == 0)
        memcpy(kept.chunk_log2, own.chunk_log2, sizeof kept.chunk_log2);
    return sc_grid_with_bounds(&kept, &spec->bounds);
}

sc_grid sc_grid_insert_axis(const sc_grid *grid, int axis, const sc_box *bounds)
{
    sc_grid grown = {.ndims = bounds->ndims};

    for (int old = 0; old < grid->ndims; old++) {
        int place = old + (old >= axis);

        grown.block_log2[place] = grid->block_log2[old];
        grown.chunk_log2[place] = grid->chunk_log2[old];
        grown.origin[place] = grid->origin[old];
    }
    grown.origin[axis] = bounds->lower[axis];
    sc_grid_derive_levels(&grown, bounds);
    return grown;
}

void sc_grid_derive_levels(sc_grid *grid, const sc_box *bounds)
{
    int above_chunks = 0;

    grid->chunk_level = 0;
    for (int axis = 0; axis < grid->ndims; axis++) {
        int block = grid->block_log2[axis], chunk = grid->chunk_log2[axis];
        int covering = sc_bit_length((uint64_t)(bounds->upper[axis] - grid->origin[axis]));
        int root = SC_MAX(block, covering), inside_chunk = SC_MIN(chunk, root) - block;

        grid->root_log2[axis] = (uint8_t)root;
        grid->chunk_level = SC_MAX(grid->chunk_level, inside_chunk);
        above_chunks = SC_MAX(above_chunks, root - chunk);
    }
    grid->root_level = grid->chunk_level + above_chunks;
}

bool sc_grid_same_blocks(const sc_grid *a, const sc_grid *b)
{
    if (a->ndims != b->ndims)
        return false;
    for (int axis = 0; axis < a->ndims; axis++) {
        if (a->block_log2[axis] != b->block_log2[axis] ||
            node_start(a, axis, a->block_log2[axis], b->origin[axis]) != b->origin[axis])
            return false;
    }
    return true;
}

size_t sc_grid_block_cells(const sc_grid *grid)
{
    return (size_t)1 << sc_shape_cells_log2(grid->ndims, grid->block_log2);
}

sc_box sc_grid_node_box(const sc_grid *grid, int level, const int64_t *position)
{
    sc_box box = {.ndims = grid->ndims};

    for (int axis = 0; axis < grid->ndims; axis++) {
        int side_log2 = sc_grid_side_log2(grid, level, axis);

        box.lower[axis] = node_start(grid, axis, side_log2, position[axis]);
        box.upper[axis] = box.lower[axis] + (int64_t)sc_low_bits(side_log2);
    }
    return box;
}

sc_split sc_grid_split(const sc_grid *grid, int level, const sc_box *box)
{
    sc_split split;

    split.axes = 0;
    for (int axis = 0; axis < grid->ndims; axis++) {
        int side_log2 = sc_grid_side_log2(grid, level - 1, axis);
        int64_t middle =
            node_start(grid, axis, side_log2, box->lower[axis]) + (INT64_C(1) << side_log2);

        if (middle <= box->upper[axis]) {
            split.axis[split.axes] = axis;
            split.middle[split.axes++] = middle;
        }
    }
    return split;
}

sc_u128 sc_grid_order(const sc_grid *grid, const int64_t *position)
{
    sc_u128 order = 0;

    for (int level = grid->root_level; level > 0; level--) {
        for (int axis = 0; axis < grid->ndims; axis++) {
            int side_log2 = sc_grid_side_log2(grid, level - 1, axis);
            uint64_t index = (uint64_t)(position[axis] - grid->origin[axis]);

            if (side_log2 < sc_grid_side_log2(grid, level, axis))
                order = order << 1 | (index >> side_log2 & 1);
        }
    }
    return order;
}

uint64_t sc_grid_blocks_in(const sc_grid *grid, const sc_box *box)
{
    uint64_t blocks = 1;

    for (int axis = 0; axis < grid->ndims; axis++) {
        int side_log2 = grid->block_log2[axis];
        int64_t start = node_start(grid, axis, side_log2, box->lower[axis]);

        blocks *= ((uint64_t)(box->upper[axis] - start) >> side_log2) + 1;
    }
    return blocks;
}
