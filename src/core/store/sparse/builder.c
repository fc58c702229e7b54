/*
 * Builds a sparse array. Each part that sc_cut makes becomes a leaf, and the tree over the leaves
 * follows the planes that made them.
 */
#include "core/base/byte_list.h"
#include "core/store/cut.h"
#include "core/store/sparse/branch.h"
#include "core/store/sparse/sparse.h"

typedef struct sparse_builder {
    sc_header *header;
    sc_spool *sections;
    sc_spool leaves; /* of sc_node */
    uint64_t cells;
    sc_byte_list tree;
} sparse_builder;

static void *open_builder(sc_context *ctx, sc_header *header, sc_spool *sections)
{
    sparse_builder *self = sc_allocate(ctx, sizeof *self);

    *self = (sparse_builder){header, sections, .leaves.spill = sections->spill};
    return self;
}

static void close_builder(sc_context *ctx, void *state)
{
    sparse_builder *self = state;

    sc_spool_release(ctx, &self->leaves);
    sc_release(ctx, self->tree.bytes);
    sc_release(ctx, self);
}

static sc_status expect_cells(sc_context *ctx, const sc_header *header, uint64_t cells)
{
    return sc_scattered_count_check(ctx, cells);
}

static sc_status add_leaf(sc_context *ctx, sparse_builder *self, const sc_node *leaf,
                          const uint8_t *bytes)
{
    sc_spool_append(ctx, &self->sections[SC_SECTION_BODY], bytes,
                    leaf->spans[SC_SECTION_BODY].size);
    sc_spool_append(ctx, &self->leaves, leaf, sizeof *leaf);
    self->cells += leaf->summary.count;
    return sc_scattered_count_check(ctx, self->cells);
}

static sc_status put_part(sc_context *ctx, void *state, const sc_cells *part)
{
    uint8_t bytes[SC_MAX_SPARSE_LEAF_BYTES + SC_FIELD_SLACK];
    sc_node leaf = {
        .box = part->box, .summary = sc_cells_summarize(ctx, part, SC_DETAIL_M2), .blocks = 1};

    sc_summary_normalize(part->type, &leaf.summary);
    leaf.spans[SC_SECTION_BODY].size =
        (uint32_t)sc_sparse_leaf_write(ctx, part, &leaf.summary, bytes);
    return add_leaf(ctx, state, &leaf, bytes);
}

static sc_status copy_leaf(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf,
                           bool *copied)
{
    const uint8_t *bytes;

    *copied = true;
    SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_BODY, leaf->spans[SC_SECTION_BODY], &bytes));
    return add_leaf(ctx, state, leaf, bytes);
}

/* The tree */

/* Neighbouring leaves, by their places in stored order. */
typedef struct leaf_range {
    size_t first, count;
} leaf_range;

static sc_box box_at(sparse_builder *self, size_t place)
{
    sc_box box;

    sc_spool_read(&self->leaves, place * sizeof(sc_node) + offsetof(sc_node, box), sizeof box,
                  &box);
    return box;
}

/* How many of two or more leaves lie below the plane that parts the first from the last. */
static size_t count_lower_side(sparse_builder *self, leaf_range range)
{
    sc_box ends = box_at(self, range.first), last = box_at(self, range.first + range.count - 1);
    size_t lower = 1, upper = range.count - 1;

    sc_box_include(&ends, &last);

    sc_plane plane = sc_plane_through(&self->header->grid, &ends);
    while (lower < upper) {
        size_t middle = (lower + upper) / 2;

        if (box_at(self, range.first + middle).lower[plane.axis] < plane.middle)
            lower = middle + 1;
        else
            upper = middle;
    }
    return lower;
}

/* Cuts the longest range in two, until there are `wanted`. */
static void divide(sparse_builder *self, leaf_range *ranges, size_t wanted)
{
    for (size_t count = 1; count < wanted; count++) {
        leaf_range *longest = ranges;

        for (leaf_range *other = ranges + 1; other < ranges + count; other++)
            longest = other->count > longest->count ? other : longest;

        size_t lower = count_lower_side(self, *longest);
        memmove(longest + 1, longest, (size_t)(ranges + count - longest) * sizeof *ranges);
        longest[0].count = lower;
        longest[1] = (leaf_range){longest->first + lower, longest[1].count - lower};
    }
}

/* Chooses how many children a node gets: few enough that the nodes below it are nearly full. */
static size_t children_for(size_t leaves)
{
    size_t children = leaves;

    while (children > SC_SPARSE_CHILDREN)
        children = SC_MAX(2, children / (SC_SPARSE_CHILDREN * 3 / 4));
    return children;
}

/* A node's record goes in front of its descendants' records, which start at `start`. */
static void insert_record(sc_context *ctx, sparse_builder *self, size_t start, const sc_node *node,
                          const sc_node *children, size_t count)
{
    uint8_t record[SC_MAX_BRANCH_BYTES + SC_FIELD_SLACK];
    sc_field_writer out = {.bytes = record};
    sc_byte_list *tree = &self->tree;

    sc_branch_write(&out, self->header->spec.format.type, node, children, count);

    size_t size = out.position / 8;
    sc_byte_list_room(ctx, tree, size);
    memmove(tree->bytes + start + size, tree->bytes + start, tree->size - start);
    memcpy(tree->bytes + start, record, size);
    tree->size += size;
}

/* The root's box is the bounds. That of any other node is the smallest that holds its children. */
static sc_node build_node(sc_context *ctx, sparse_builder *self, leaf_range all, bool is_root)
{
    const sc_spec *spec = &self->header->spec;
    size_t start = self->tree.size, count = children_for(all.count);
    leaf_range ranges[SC_SPARSE_CHILDREN] = {all};
    sc_node children[SC_SPARSE_CHILDREN], node = {.box = spec->bounds, .blocks = all.count};

    sc_poll(ctx);
    divide(self, ranges, count);
    for (size_t i = 0; i < count; i++) {
        sc_node *child = &children[i];

        if (ranges[i].count > 1)
            *child = build_node(ctx, self, ranges[i], false);
        else
            sc_spool_read(&self->leaves, ranges[i].first * sizeof *child, sizeof *child, child);
        if (i == 0 && !is_root)
            node.box = child->box;
        sc_box_include(&node.box, &child->box);
        sc_summary_merge(spec->format.type, &node.summary, &child->summary);
        node.level = SC_MAX(node.level, child->level + 1);
        node.spans[SC_SECTION_BODY].size += child->spans[SC_SECTION_BODY].size;
    }
    sc_summary_normalize(spec->format.type, &node.summary);
    insert_record(ctx, self, start, &node, children, count);
    node.spans[SC_SECTION_TREE].size = (uint32_t)(self->tree.size - start);
    return node;
}

static sc_status finish_tree(sc_context *ctx, void *state)
{
    sparse_builder *self = state;
    sc_node root = {0};

    if (self->cells > 0)
        root = build_node(ctx, self, (leaf_range){0, self->leaves.size / sizeof root}, true);
    self->header->summary = root.summary;
    self->header->parameters[SC_PARAMETER_LEAVES] = root.blocks;
    self->header->parameters[SC_PARAMETER_ROOT_LEVEL] = (uint64_t)root.level;
    sc_spool_append(ctx, &self->sections[SC_SECTION_TREE], self->tree.bytes, self->tree.size);
    return SC_OK;
}

const sc_builder sc_sparse_builder = {
    .scattered = true,
    .open = open_builder,
    .expect = expect_cells,
    .put = put_part,
    .copy = copy_leaf,
    .finish = finish_tree,
    .close = close_builder,
};
