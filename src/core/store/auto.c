/*
 * codec=auto starts with blocks for blocks, and sparse for runs. Counts alone settle most arrays;
 * those in between are written both ways.
 */
#include "core/store/writer_state.h"

enum {
    THIN_SHARE = 16, /* of the bounds or of the blocks, at most 1 in this many is filled */
    FEWEST_CELLS_IN_BLOCK = 8,    /* with fewer, a block's summary and mask outweigh its cells */
    MOST_BLOCKS_TO_TRY = 1 << 20, /* well within what a value can have */
};

bool sc_auto_is_thin(const sc_spec *spec, uint64_t cells)
{
    return cells > 0 && cells <= SC_MAX_FACTS && cells * THIN_SHARE < sc_box_cells(&spec->bounds);
}

typedef struct block_estimate {
    const sc_grid *grid;
    uint64_t blocks;
} block_estimate;

static sc_status count_blocks(sc_context *ctx, void *state, const sc_node *node, bool whole,
                              sc_walk_step *step)
{
    block_estimate *self = state;

    if (node->level == 0) {
        self->blocks += SC_MIN(node->summary.count, sc_grid_blocks_in(self->grid, &node->box));
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

/* At most how many blocks a sparse array's cells fall in. */
static sc_status estimate_blocks(sc_context *ctx, sc_array *array, uint64_t *blocks)
{
    block_estimate self = {.grid = &array->header.grid};

    SC_TRY(sc_visit(ctx, array, &(sc_query){.always_use_tree = true},
                    &(sc_visitor){.node = count_blocks, .state = &self}));
    *blocks = self.blocks;
    return SC_OK;
}

static sc_status other_may_be_smaller(sc_context *ctx, sc_array *array, bool *may)
{
    uint64_t cells = array->header.summary.count, blocks;
    sc_node root;

    *may = sc_auto_is_thin(sc_array_spec(array), cells);
    if (!*may)
        return SC_OK;
    if (sc_array_is_sparse(array)) {
        SC_TRY(estimate_blocks(ctx, array, &blocks));
        *may = (blocks - 1) * FEWEST_CELLS_IN_BLOCK < cells && blocks < MOST_BLOCKS_TO_TRY;
        return SC_OK;
    }
    SC_TRY(sc_layout_of(array)->root(ctx, array, &root));
    *may = cells * THIN_SHARE < root.blocks * sc_grid_block_cells(&array->header.grid);
    return SC_OK;
}

static sc_status write_other(sc_context *ctx, sc_array *array, sc_bytes *other)
{
    sc_header header = {.spec = array->header.spec,
                        .codec = sc_array_is_sparse(array) ? SC_CODEC_ENTROPY : SC_CODEC_SPARSE,
                        .grid = array->header.grid};
    sc_writer *writer = sc_writer_create(ctx, &header);

    SC_TRY(sc_writer_add_runs(ctx, writer, array, &header.spec.bounds, NULL, NULL));
    SC_TRY(sc_writer_settle_runs(ctx, writer));
    return sc_writer_assemble(ctx, writer, other);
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

sc_status sc_auto_reconsider(sc_context *ctx, sc_auto_choice inherited, sc_bytes *value)
{
    sc_source source = sc_source_in_memory(value->data, value->size);
    sc_bytes other = {0};
    sc_array array;
    bool may = false;

    SC_TRY(sc_array_open(ctx, &source, &array));
    if (!still_stands(inherited, &array.header))
        SC_TRY(other_may_be_smaller(ctx, &array, &may));
    if (may)
        SC_TRY(write_other(ctx, &array, &other));
    sc_array_close(&array);

    if (may && other.size < value->size) {
        sc_bytes_release(ctx, *value);
        *value = other;
    } else if (may) {
        sc_bytes_release(ctx, other);
    }
    return SC_OK;
}
