/* A node's children are its groups, divided along the planes that made them. */
#include "core/store/sparse/tree.h"

#include "core/store/sparse/branch.h"

typedef struct share {
    const sc_node *groups;
    size_t count;
} share;

static sc_box box_of(share part)
{
    sc_box box = part.groups[0].box;

    for (size_t i = 1; i < part.count; i++)
        sc_box_include(&box, &part.groups[i].box);
    return box;
}

/* Cuts the largest share in two, until there are `wanted`. */
static void divide(const sc_grid *grid, share *shares, size_t wanted)
{
    for (size_t count = 1; count < wanted; count++) {
        share *largest = shares;
        size_t lower = 0;

        for (share *other = shares + 1; other < shares + count; other++)
            largest = other->count > largest->count ? other : largest;

        sc_box box = box_of(*largest);
        sc_plane plane = sc_plane_through(grid, &box);
        while (largest->groups[lower].box.lower[plane.axis] < plane.middle)
            lower++;
        memmove(largest + 1, largest, (size_t)(shares + count - largest) * sizeof *shares);
        largest[0].count = lower;
        largest[1] = (share){largest->groups + lower, largest[1].count - lower};
    }
}

/* So few that the nodes further down come out nearly full. */
static size_t children_for(size_t groups)
{
    size_t children = groups;

    while (children > SC_SPARSE_CHILDREN)
        children = SC_MAX(2, children / (SC_SPARSE_CHILDREN * 3 / 4));
    return children;
}

/* A node's record goes in front of its descendants' records, which start at `start`. */
static void insert_record(sc_context *ctx, sc_byte_list *tree, size_t start, sc_cell_type type,
                          const sc_node *node, const sc_node *children, size_t count)
{
    uint8_t record[SC_MAX_BRANCH_BYTES + SC_FIELD_SLACK];
    sc_field_writer out = {record, 0};

    sc_branch_write(&out, type, node, children, count);

    size_t size = out.position / 8;
    sc_byte_list_room(ctx, tree, size);
    memmove(tree->bytes + start + size, tree->bytes + start, tree->size - start);
    memcpy(tree->bytes + start, record, size);
    tree->size += size;
}

static sc_node build_node(sc_context *ctx, const sc_header *header, share all, sc_box box,
                          sc_byte_list *tree)
{
    sc_cell_type type = header->spec.format.type;
    size_t start = tree->size, count = children_for(all.count);
    share shares[SC_SPARSE_CHILDREN] = {all};
    sc_node children[SC_SPARSE_CHILDREN], node = {.box = box, .blocks = all.count};

    sc_poll(ctx);
    divide(&header->grid, shares, count);
    for (size_t i = 0; i < count; i++) {
        children[i] = shares[i].count > 1
                          ? build_node(ctx, header, shares[i], box_of(shares[i]), tree)
                          : shares[i].groups[0];
        sc_summary_merge(type, &node.summary, &children[i].summary);
        node.level = SC_MAX(node.level, children[i].level + 1);
        node.spans[SC_SECTION_BODY].size += children[i].spans[SC_SECTION_BODY].size;
    }
    sc_summary_normalize(type, &node.summary);
    insert_record(ctx, tree, start, type, &node, children, count);
    node.spans[SC_SECTION_TREE].size = (uint32_t)(tree->size - start);
    return node;
}

void sc_sparse_tree_build(sc_context *ctx, sc_header *header, const sc_node *groups, size_t count,
                          sc_byte_list *tree)
{
    sc_node root = {0};

    if (count > 0)
        root = build_node(ctx, header, (share){groups, count}, header->spec.bounds, tree);
    header->summary = root.summary;
    header->parameters[SC_PARAMETER_GROUPS] = root.blocks;
    header->parameters[SC_PARAMETER_ROOT_LEVEL] = (uint64_t)root.level;
    memcpy(header->sections, root.spans, sizeof header->sections);
}
