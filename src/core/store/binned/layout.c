/* Offers a binned array to the cursor: its segments' shape, its root, and a bin's cells. */
#include "core/codec/block.h"
#include "core/kernels/kernels.h"
#include "core/store/binned/binned.h"
#include "core/store/cursor.h"

static int cells_log2_at(const sc_grid *grid, int level)
{
    int cells_log2 = 0;

    for (int axis = 0; axis < grid->ndims; axis++)
        cells_log2 += sc_grid_side_log2(grid, level, axis);
    return cells_log2;
}

int sc_segment_grid_level(const sc_grid *grid)
{
    int level = grid->chunk_level;

    while (cells_log2_at(grid, level) > SC_MAX_BLOCK_CELLS_LOG2)
        level--;
    return level;
}

size_t sc_segment_slots(const sc_header *header)
{
    return (size_t)1 << cells_log2_at(&header->grid, sc_segment_grid_level(&header->grid));
}

static size_t most_slots(const sc_header *header)
{
    return header->parameters[SC_PARAMETER_FULLEST_BIN];
}

static sc_status read_root(sc_context *ctx, sc_array *array, sc_node *root)
{
    const sc_header *header = &array->header;
    sc_span tree = header->sections[SC_SECTION_TREE];
    uint64_t record = header->parameters[SC_PARAMETER_ROOT_RECORD];
    size_t slots = sc_segment_slots(header);

    *root = (sc_node){
        .box = header->spec.bounds,
        .summary = header->summary,
        .blocks = header->parameters[SC_PARAMETER_BINS],
        .level = sc_binned_root_level(&header->grid),
        .constant = sc_summary_is_constant(&header->summary, sc_box_cells(&header->spec.bounds)),
        .extra = {tree.offset, tree.size - (uint32_t)record},
    };
    root->spans[SC_SECTION_TREE] = (sc_span){sc_span_end(root->extra), (uint32_t)record};
    root->spans[SC_SECTION_POSITIONS] = header->sections[SC_SECTION_POSITIONS];
    root->spans[SC_SECTION_RESIDUALS] = header->sections[SC_SECTION_RESIDUALS];

    /* Each pack of 64 positions takes a byte, which limits the cells that a value can claim. */
    if (record > tree.size || most_slots(header) > slots || root->blocks > root->summary.count ||
        root->summary.count > (uint64_t)root->spans[SC_SECTION_POSITIONS].size * SC_PACK)
        return sc_damaged(ctx, "the root of its tree is malformed");
    return SC_OK;
}

static sc_status load_bin(sc_context *ctx, sc_array *array, const sc_node *bin, sc_cells *cells,
                          uint64_t *offsets)
{
    const uint16_t *narrow;

    SC_TRY(sc_binned_keys(ctx, array, bin, cells->keys));
    cells->box =
        offsets != NULL ? sc_segment_box(&array->header.grid, bin->box.lower) : (sc_box){0};
    cells->slots = bin->summary.count;
    cells->offsets = offsets;
    sc_mask_set_all(cells->mask, cells->slots);
    if (offsets == NULL)
        return SC_OK;

    SC_TRY(sc_binned_offsets(ctx, array, bin, sc_box_cells(&cells->box), &narrow));
    ctx->kernels->keys[3]->from_codes(narrow, 1, sc_mask_words(cells->slots),
                                      &(sc_linear_map){0, 1}, offsets);
    return sc_require_inside_node(ctx, cells, bin);
}

typedef struct segment_checker {
    sc_array *array;
    sc_cells cells;
} segment_checker;

static sc_status check_segment(sc_context *ctx, void *state, const sc_node *node, bool whole,
                               sc_walk_step *step)
{
    segment_checker *self = state;

    if (node->level > SC_LEVEL_SEGMENT)
        return SC_OK;
    *step = SC_STEP_SKIP;
    return sc_segment_check(ctx, self->array, node, &self->cells);
}

/* Segments do not overlap, so a position that occurs twice does so within one of them. */
static sc_status check_segments(sc_context *ctx, sc_array *array)
{
    sc_box box = sc_segment_box(&array->header.grid, array->header.spec.bounds.lower);
    segment_checker self = {array, sc_cells_allocate(ctx, sc_array_spec(array)->format.type, &box)};

    SC_TRY(sc_visit(ctx, array, &(sc_query){.always_use_tree = true},
                    &(sc_visitor){.node = check_segment, .state = &self}));
    sc_cells_release(ctx, &self.cells);
    return SC_OK;
}

static sc_status check_array(sc_context *ctx, sc_array *array)
{
    const sc_header *header = &array->header;

    if (header->summary.count > 0)
        return check_segments(ctx, array);
    if (sc_span_end(header->sections[SC_SECTION_RESIDUALS]) > header->size)
        return sc_damaged(ctx, "it has bytes that belong to no bin");
    return sc_header_check_parameters(ctx, header, 0);
}

static const sc_segments segments = {
    .level = SC_LEVEL_SEGMENT,
    .slots = sc_segment_slots,
    .gather = sc_segment_gather,
    .find = sc_segment_find,
};

const sc_layout sc_binned_layout = {
    .parameters = SC_BINNED_PARAMETERS,
    .most_children = sc_binned_most_children,
    .most_slots = most_slots,
    .root = read_root,
    .children = sc_binned_children,
    .load = load_bin,
    .indexed_leaves = true,
    .loaded_sections = 1U << SC_SECTION_RESIDUALS,
    .offset_sections = 1U << SC_SECTION_POSITIONS,
    .segments = &segments,
    .check = check_array,
};
