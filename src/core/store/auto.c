/* Weighs the two layouts by how many cells there are for each block. */
#include "core/store/auto.h"

#include "core/store/cursor.h"
#include "core/store/spec.h"

enum {
    THIN_SHARE = 16, /* of the bounds or of the blocks, at most 1 in this many is filled */
    FEWEST_CELLS_IN_BLOCK = 8,    /* with fewer, a block's summary and mask outweigh its cells */
    MOST_BLOCKS_TO_TRY = 1 << 20, /* well within what a value can have */
};

bool sc_auto_is_thin(const sc_spec *spec, uint64_t cells)
{
    return cells > 0 && cells <= SC_MAX_SCATTERED_CELLS &&
           cells * THIN_SHARE < sc_box_cells(&spec->bounds);
}

sc_auto_choice sc_auto_choice_of(const sc_header *header)
{
    if (header->spec.options.codec != SC_CODEC_AUTO)
        return (sc_auto_choice){0};
    return (sc_auto_choice){header->codec, header->spec.format.type,
                            sc_bit_length(header->summary.count),
                            sc_bit_length(sc_box_cells(&header->spec.bounds))};
}

static bool still_stands(sc_auto_choice inherited, const sc_header *header)
{
    sc_auto_choice own = sc_auto_choice_of(header);

    return own.codec == inherited.codec && own.type == inherited.type &&
           own.cells_log2 == inherited.cells_log2 && own.positions_log2 == inherited.positions_log2;
}

/* At most how many blocks a sparse array's cells fall in. */
typedef struct block_estimate {
    const sc_grid *grid;
    uint64_t blocks;
} block_estimate;

static sc_status add_leaf(sc_context *ctx, void *state, const sc_node *node, bool whole,
                          sc_walk_step *step)
{
    block_estimate *estimate = state;

    if (node->level == 0) {
        estimate->blocks +=
            SC_MIN(node->summary.count, sc_grid_blocks_in(estimate->grid, &node->box));
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

sc_status sc_auto_should_try_other(sc_context *ctx, sc_array *array, sc_auto_choice inherited,
                                   bool *should)
{
    const sc_header *header = &array->header;
    uint64_t cells = header->summary.count;
    block_estimate estimate = {.grid = &header->grid};
    sc_node root;

    *should = false;
    if (!sc_auto_is_thin(&header->spec, cells) || still_stands(inherited, header))
        return SC_OK;
    if (header->codec != SC_CODEC_SPARSE) {
        SC_TRY(sc_layout_of(array)->root(ctx, array, &root));
        *should = cells * THIN_SHARE < root.blocks * sc_grid_block_cells(&header->grid);
        return SC_OK;
    }
    SC_TRY(sc_visit(ctx, array, &(sc_query){.always_use_tree = true},
                    &(sc_visitor){.node = add_leaf, .state = &estimate}));
    *should = (estimate.blocks - 1) * FEWEST_CELLS_IN_BLOCK < cells &&
              estimate.blocks < MOST_BLOCKS_TO_TRY;
    return SC_OK;
}
