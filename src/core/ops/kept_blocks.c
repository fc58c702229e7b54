/* A direct-mapped cache of blocks. Runs are not kept, because several may cover one position. */
#include "core/ops/kept_blocks.h"

/* The block's row-major number, so that the blocks of a tile never share a place. */
static size_t place_of(const sc_array *array, const int64_t *position)
{
    const sc_grid *grid = &array->header.grid;
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    uint64_t number = 0;

    for (int axis = 0; axis < bounds->ndims; axis++) {
        uint64_t last = (uint64_t)(bounds->upper[axis] - grid->origin[axis]);
        uint64_t offset = (uint64_t)(position[axis] - grid->origin[axis]);

        number =
            number * ((last >> grid->block_log2[axis]) + 1) + (offset >> grid->block_log2[axis]);
    }
    return number % SC_KEPT_BLOCKS;
}

const sc_cells *sc_kept_block_at(const sc_kept_blocks *kept, const sc_array *array,
                                 const int64_t *position)
{
    const sc_cells *block = kept->places[place_of(array, position)];

    return block != NULL && sc_box_holds(&block->box, position) ? block : NULL;
}

void sc_keep_last_block(sc_context *ctx, sc_kept_blocks *kept, const sc_reader *reader,
                        const int64_t *position)
{
    const sc_cells *block = reader->last_block;

    if (block == NULL || block->offsets != NULL ||
        !sc_box_holds(&reader->last_leaf.box, position) || !sc_box_holds(&block->box, position))
        return;

    sc_cells **place = &kept->places[place_of(reader->array, position)];
    size_t key_bytes = block->slots * sc_type_size(block->type);
    size_t mask_bytes = sc_mask_words(block->slots) * sizeof(uint64_t);

    if (*place == NULL)
        *place = sc_allocate(ctx, sizeof **place);
    else
        sc_cells_release(ctx, *place);
    **place = *block;
    (*place)->keys = memcpy(sc_allocate(ctx, key_bytes), block->keys, key_bytes);
    (*place)->mask = memcpy(sc_allocate(ctx, mask_bytes), block->mask, mask_bytes);
}
