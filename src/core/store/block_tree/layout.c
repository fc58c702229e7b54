/* Reads a block tree: nodes from their records, and cells from the block codec. */
#include "core/store/block_tree/block_tree.h"

sc_block_coding sc_block_tree_coding(const sc_header *header)
{
    sc_block_coding coding = {.type = header->spec.format.type,
                              .ndims = header->grid.ndims,
                              .levels = header->spec.options.levels,
                              .entropy = header->codec != SC_CODEC_PACKED};

    memcpy(coding.side_log2, header->grid.block_log2, sizeof coding.side_log2);
    return coding;
}

static size_t most_children(const sc_header *header)
{
    return (size_t)1 << header->grid.ndims;
}

static size_t most_slots(const sc_header *header)
{
    return sc_grid_block_cells(&header->grid);
}

static sc_status read_root(sc_context *ctx, sc_array *array, sc_node *root)
{
    const sc_header *header = &array->header;
    const sc_box *bounds = &header->spec.bounds;
    sc_span tree = header->sections[SC_SECTION_TREE];
    uint64_t lower_pages = header->parameters[SC_PARAMETER_LOWER_PAGES];

    root->box = *bounds;
    root->summary = header->summary;
    root->level = header->grid.root_level;
    root->constant = sc_summary_is_constant(&header->summary, sc_box_cells(bounds));
    root->blocks =
        sc_grid_blocks_in(&header->grid, bounds) - header->parameters[SC_PARAMETER_EMPTY_BLOCKS];
    if (root->blocks > SC_MAX_BLOCKS)
        return sc_damaged(ctx, "it claims more blocks than a value can have");
    if (lower_pages > tree.size || (root->level == 0 && tree.size > 0) ||
        root->summary.count > root->blocks * most_slots(header))
        return sc_damaged(ctx, "the root of its tree is malformed");

    memcpy(root->spans, header->sections, sizeof root->spans);
    root->spans[SC_SECTION_TREE].size -= (uint32_t)lower_pages;
    root->extra = (sc_span){sc_span_end(root->spans[SC_SECTION_TREE]), (uint32_t)lower_pages};
    return SC_OK;
}

static sc_status read_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                               sc_node *children, size_t *count)
{
    sc_span records = parent->spans[SC_SECTION_TREE];
    const uint8_t *bytes;

    if (records.size > SC_MAX_PAGE_BYTES)
        return sc_damaged(ctx, "a page of its tree is too long");
    SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_TREE, records, &bytes));
    return sc_record_read(ctx, bytes, &array->header, parent, children, count);
}

static sc_status fetch_part(sc_context *ctx, sc_array *array, const sc_node *leaf,
                            sc_section section, const uint8_t **bytes, size_t *size)
{
    const sc_header *header = &array->header;

    *size = leaf->spans[section].size;
    if (*size > sc_block_size_limit(header->spec.format.type, most_slots(header)))
        return sc_damaged(ctx, "a block is too long");
    return sc_fetch(ctx, &array->fetcher, section, leaf->spans[section], bytes);
}

sc_status sc_block_tree_fetch(sc_context *ctx, sc_array *array, const sc_node *leaf,
                              sc_coded_block *coded)
{
    SC_TRY(
        fetch_part(ctx, array, leaf, SC_SECTION_SYNOPSIS, &coded->synopsis, &coded->synopsis_size));
    return fetch_part(ctx, array, leaf, SC_SECTION_BODY, &coded->body, &coded->body_size);
}

static sc_status load_block(sc_context *ctx, sc_array *array, const sc_node *leaf, sc_cells *cells,
                            uint64_t *offsets)
{
    sc_block_coding coding = sc_block_tree_coding(&array->header);
    sc_coded_block coded;

    cells->box = sc_grid_node_box(&array->header.grid, 0, leaf->box.lower);
    cells->slots = most_slots(&array->header);
    cells->offsets = NULL;
    if (leaf->constant) {
        sc_cells_make_constant(ctx, cells, &leaf->box, leaf->summary.min);
        return SC_OK;
    }

    SC_TRY(sc_block_tree_fetch(ctx, array, leaf, &coded));
    SC_TRY(sc_block_decode(ctx, &coding, &coded, &leaf->summary, cells));
    return sc_require_inside_node(ctx, cells, leaf);
}

static sc_status load_preview(sc_context *ctx, sc_array *array, const sc_node *leaf,
                              sc_preview *preview)
{
    sc_block_coding coding = sc_block_tree_coding(&array->header);
    sc_coded_block coded = {0};

    preview->block = sc_grid_node_box(&array->header.grid, 0, leaf->box.lower);
    for (int axis = 0; axis < coding.ndims; axis++)
        preview->factor_log2[axis] = (uint8_t)sc_block_factor_log2(&coding, axis);
    preview->cells =
        most_slots(&array->header) >> sc_shape_cells_log2(coding.ndims, preview->factor_log2);
    if (leaf->constant)
        return SC_OK;

    SC_TRY(
        fetch_part(ctx, array, leaf, SC_SECTION_SYNOPSIS, &coded.synopsis, &coded.synopsis_size));
    coded.body_size = leaf->spans[SC_SECTION_BODY].size;
    return sc_block_preview(ctx, &coding, &coded, &leaf->summary, preview->stored, preview->mask,
                            &preview->present);
}

/*
 * Records are verified as they are read, so only the root's fields in the header remain to check.
 */
static sc_status check_root(sc_context *ctx, sc_array *array)
{
    const sc_header *header = &array->header;
    bool empty = header->summary.count == 0;
    sc_node root;

    SC_TRY(read_root(ctx, array, &root));
    if (root.blocks > SC_MIN(header->summary.count, sc_grid_blocks_in(&header->grid, &root.box)) ||
        (root.constant && header->parameters[SC_PARAMETER_EMPTY_BLOCKS] > 0))
        return sc_damaged(ctx, "a count of blocks in its tree is wrong");
    for (int section = 0; section <= SC_SECTION_BODY; section++) {
        if ((empty || root.constant) && header->sections[section].size > 0)
            return sc_damaged(ctx, "it has bytes that belong to no block");
    }
    return SC_OK;
}

const sc_layout sc_block_tree_layout = {
    .parameters = SC_BLOCK_TREE_PARAMETERS,
    .most_children = most_children,
    .most_slots = most_slots,
    .root = read_root,
    .children = read_children,
    .load = load_block,
    .loaded_sections = 1U << SC_SECTION_SYNOPSIS | 1U << SC_SECTION_BODY,
    .preview = load_preview,
    .check = check_root,
};
