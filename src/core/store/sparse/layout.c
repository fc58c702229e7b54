/* Reads a sparse array: nodes from their branches, cells from their leaves, and single cells. */
#include "core/store/sparse/branch.h"
#include "core/store/sparse/sparse.h"

static size_t most_children(const sc_header *header)
{
    (void)header;
    return SC_SPARSE_CHILDREN;
}

static size_t most_slots(const sc_header *header)
{
    (void)header;
    return SC_SCATTERED_LEAF_CELLS;
}

static sc_status read_root(sc_context *ctx, sc_array *array, sc_node *root)
{
    const sc_header *header = &array->header;
    uint64_t leaves = header->parameters[SC_PARAMETER_LEAVES];
    uint64_t level = header->parameters[SC_PARAMETER_ROOT_LEVEL];

    if (leaves > header->sections[SC_SECTION_BODY].size || leaves > header->summary.count ||
        header->summary.count > leaves * SC_SCATTERED_LEAF_CELLS || level > SC_MAX_SPARSE_LEVELS ||
        (level == 0) != (leaves == 0))
        return sc_damaged(ctx, "the root of its tree is malformed");

    *root = (sc_node){.box = header->spec.bounds,
                      .summary = header->summary,
                      .blocks = leaves,
                      .level = (int)level};
    root->spans[SC_SECTION_TREE] = header->sections[SC_SECTION_TREE];
    root->spans[SC_SECTION_BODY] = header->sections[SC_SECTION_BODY];
    return SC_OK;
}

static sc_status read_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                               sc_node *children, size_t *count)
{
    sc_branch branch;
    uint64_t cells = 0;

    SC_TRY(sc_branch_open(ctx, array, parent, &branch));
    for (size_t i = 0; i < branch.children; i++) {
        SC_TRY(sc_branch_child(ctx, &branch, i, &children[i]));
        cells += children[i].summary.count;
    }
    *count = branch.children;
    return cells == parent->summary.count
               ? SC_OK
               : sc_damaged(ctx, "a count in its tree disagrees with the cells");
}

static sc_status fetch_leaf(sc_context *ctx, sc_array *array, const sc_node *leaf,
                            const uint8_t **bytes)
{
    return sc_fetch(ctx, &array->fetcher, SC_SECTION_BODY, leaf->spans[SC_SECTION_BODY], bytes);
}

static sc_status load_leaf(sc_context *ctx, sc_array *array, const sc_node *leaf, sc_cells *cells,
                           uint64_t *offsets)
{
    const uint8_t *bytes;

    SC_TRY(fetch_leaf(ctx, array, leaf, &bytes));
    return sc_sparse_leaf_read(ctx, leaf, bytes, cells, offsets);
}

static sc_status find_cell(sc_context *ctx, sc_array *array, const int64_t *position, bool *found,
                           uint64_t *key)
{
    sc_node nodes[2], *node = nodes;
    const uint8_t *bytes;

    *found = false;
    SC_TRY(read_root(ctx, array, node));
    if (node->blocks == 0 || !sc_box_holds(&node->box, position))
        return SC_OK;
    while (node->level > 0) {
        sc_branch branch;

        SC_TRY(sc_branch_open(ctx, array, node, &branch));
        size_t index = sc_branch_find(&branch, position);
        if (index == branch.children)
            return SC_OK;
        node = &nodes[node == nodes];
        SC_TRY(sc_branch_child(ctx, &branch, index, node));
    }
    SC_TRY(fetch_leaf(ctx, array, node, &bytes));
    return sc_sparse_leaf_find(ctx, sc_array_spec(array)->format.type, node, bytes, position, found,
                               key);
}

/* No two cells can share a position, unless siblings overlap. */
static sc_status check_apart(sc_context *ctx, sc_array *array, const sc_node *parent)
{
    sc_node children[SC_SPARSE_CHILDREN];
    size_t count;

    sc_poll(ctx);
    SC_TRY(read_children(ctx, array, parent, children, &count));
    for (size_t i = 0; i < count; i++) {
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (sc_box_overlaps(&children[earlier].box, &children[i].box))
                return sc_damaged(ctx, "two nodes of its tree overlap");
        }
        if (children[i].level > 0)
            SC_TRY(check_apart(ctx, array, &children[i]));
    }
    return SC_OK;
}

static sc_status check_tree(sc_context *ctx, sc_array *array)
{
    const sc_span *sections = array->header.sections;
    sc_node root;

    SC_TRY(read_root(ctx, array, &root));
    if (sections[SC_SECTION_SYNOPSIS].size > 0 ||
        (root.blocks == 0 && sections[SC_SECTION_TREE].size + sections[SC_SECTION_BODY].size > 0))
        return sc_damaged(ctx, "it has bytes that belong to no leaf");
    return root.blocks > 0 ? check_apart(ctx, array, &root) : SC_OK;
}

const sc_layout sc_sparse_layout = {
    .parameters = SC_SPARSE_PARAMETERS,
    .most_children = most_children,
    .most_slots = most_slots,
    .root = read_root,
    .children = read_children,
    .load = load_leaf,
    .indexed_leaves = true,
    .scattered = true,
    .loaded_sections = 1U << SC_SECTION_BODY,
    .find = find_cell,
    .check = check_tree,
};
