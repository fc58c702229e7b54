/* Builds a block tree: codes the blocks as they come, and makes the records once all are there. */
#include "core/base/byte_list.h"
#include "core/store/block_tree/block_tree.h"

typedef struct stored_block {
    sc_u128 order;
    sc_summary summary;
    uint32_t synopsis_size, body_size;
} stored_block;

typedef struct tree_builder {
    sc_header *header;
    sc_block_coding coding;
    sc_spool *sections;
    sc_spool blocks;
    size_t unbuilt;    /* the first so many blocks are not in the tree yet */
    stored_block last; /* of those */
    /*
     * A record needs its children's sizes, so the tree is built from its end, and these hold their
     * bytes in reverse order. A page is open until the record at its top has been added.
     */
    sc_byte_list open_pages, closed_pages;
} tree_builder;

static void *open_builder(sc_context *ctx, sc_header *header, sc_spool *sections)
{
    tree_builder *self = sc_allocate(ctx, sizeof *self);

    *self = (tree_builder){header, sc_block_tree_coding(header), sections,
                           .blocks.spill = sections->spill};
    return self;
}

static void close_builder(sc_context *ctx, void *state)
{
    tree_builder *self = state;

    sc_spool_release(ctx, &self->blocks);
    sc_release(ctx, self->open_pages.bytes);
    sc_release(ctx, self->closed_pages.bytes);
    sc_release(ctx, self);
}

static sc_status check_block_count(sc_context *ctx, const sc_header *header, uint64_t blocks)
{
    return sc_part_count_check(ctx, blocks, SC_MAX_BLOCKS, "blocks",
                               sc_grid_block_cells(&header->grid));
}

static sc_status expect_cells(sc_context *ctx, const sc_header *header, uint64_t cells)
{
    size_t block_cells = sc_grid_block_cells(&header->grid);

    if (cells >= sc_box_cells(&header->spec.bounds))
        return check_block_count(ctx, header,
                                 sc_grid_blocks_in(&header->grid, &header->spec.bounds));
    return check_block_count(ctx, header, (cells + block_cells - 1) / block_cells);
}

static sc_status add_block(sc_context *ctx, tree_builder *self, const int64_t *position,
                           const sc_summary *summary, const sc_coded_block *coded)
{
    self->last = (stored_block){sc_grid_order(&self->header->grid, position), *summary,
                                (uint32_t)coded->synopsis_size, (uint32_t)coded->body_size};
    sc_spool_append(ctx, &self->blocks, &self->last, sizeof self->last);
    sc_spool_append(ctx, &self->sections[SC_SECTION_SYNOPSIS], coded->synopsis,
                    coded->synopsis_size);
    sc_spool_append(ctx, &self->sections[SC_SECTION_BODY], coded->body, coded->body_size);
    return check_block_count(ctx, self->header, ++self->unbuilt);
}

/* Whether the block at `position` needs no bytes, under this array's bounds. */
static bool is_constant(const tree_builder *self, const int64_t *position,
                        const sc_summary *summary)
{
    sc_box box = sc_grid_node_box(&self->header->grid, 0, position);

    sc_box_intersect(&box, &self->header->spec.bounds, &box);
    return sc_summary_is_constant(summary, sc_box_cells(&box));
}

static sc_status put_block(sc_context *ctx, void *state, const sc_cells *block)
{
    tree_builder *self = state;
    sc_summary summary = sc_cells_summarize(ctx, block, SC_DETAIL_M2);
    sc_coded_block coded = {0};

    sc_summary_normalize(block->type, &summary);
    if (!is_constant(self, block->box.lower, &summary))
        coded = sc_block_encode(ctx, &self->coding, block, &summary);
    return add_block(ctx, self, block->box.lower, &summary, &coded);
}

static sc_status copy_block(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf,
                            bool *copied)
{
    tree_builder *self = state;
    sc_block_coding theirs = sc_block_tree_coding(&array->header);
    sc_coded_block coded;

    /* A constant block at the edge needs a mask once the bounds have grown past it. */
    *copied = sc_layout_of(array) == &sc_block_tree_layout &&
              theirs.entropy == self->coding.entropy && theirs.levels == self->coding.levels &&
              leaf->constant == is_constant(self, leaf->box.lower, &leaf->summary);
    if (!*copied)
        return SC_OK;
    SC_TRY(sc_block_tree_fetch(ctx, array, leaf, &coded));
    return add_block(ctx, self, leaf->box.lower, &leaf->summary, &coded);
}

static void reverse(const sc_context *ctx, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size / 2; i++) {
        uint8_t byte = bytes[i];

        sc_poll_at(ctx, i);
        bytes[i] = bytes[size - 1 - i];
        bytes[size - 1 - i] = byte;
    }
}

/* Moves the first `size` bytes of the open pages to the front of the closed ones. */
static void close_page(sc_context *ctx, tree_builder *self, size_t size)
{
    if (size == 0)
        return;
    self->open_pages.size -= size;
    memcpy(sc_byte_list_extend(ctx, &self->closed_pages, size),
           self->open_pages.bytes + self->open_pages.size, size);
}

static void add_record(sc_context *ctx, tree_builder *self, sc_node *parent, uint64_t present,
                       const sc_node *children)
{
    uint8_t record[SC_MAX_RECORD_BYTES + SC_FIELD_SLACK];
    sc_field_writer out = {.bytes = record};

    sc_record_write(&out, self->header, parent, present, children);

    size_t size = sc_field_bytes(out.position);
    reverse(ctx, record, size);
    memcpy(sc_byte_list_extend(ctx, &self->open_pages, size), record, size);
    parent->spans[SC_SECTION_TREE].size += (uint32_t)size;
}

static void add_child(sc_cell_type type, sc_node *parent, const sc_node *child, bool own_page)
{
    uint32_t records = child->spans[SC_SECTION_TREE].size;

    sc_summary_merge(type, &parent->summary, &child->summary);
    parent->blocks += child->blocks;
    parent->spans[SC_SECTION_TREE].size += own_page ? 0 : records;
    parent->spans[SC_SECTION_SYNOPSIS].size += child->spans[SC_SECTION_SYNOPSIS].size;
    parent->spans[SC_SECTION_BODY].size += child->spans[SC_SECTION_BODY].size;
    parent->extra.size += child->extra.size + (own_page ? records : 0);
}

static void build_node(sc_context *ctx, tree_builder *self, sc_node *node, sc_node *spare);

/*
 * Builds the children from the last to the first, into the nodes just before `end`. Returns a bit
 * for each child that has cells.
 */
static uint64_t build_children(sc_context *ctx, tree_builder *self, const sc_node *parent,
                               bool own_pages, sc_node *end)
{
    const sc_grid *grid = &self->header->grid;
    sc_split split = sc_grid_split(grid, parent->level, &parent->box);
    sc_node *child = end;
    uint64_t present = 0;

    for (unsigned index = 1U << split.axes; index-- > 0 && self->unbuilt > 0;) {
        sc_box box = parent->box;

        sc_split_narrow(&split, index, &box);
        if (self->last.order < sc_grid_order(grid, box.lower))
            continue;
        *--child = (sc_node){.box = box, .level = parent->level - 1};
        build_node(ctx, self, child, end);
        if (own_pages)
            close_page(ctx, self, child->spans[SC_SECTION_TREE].size);
        present |= UINT64_C(1) << index;
    }
    return present;
}

/*
 * Completes a node that has its box and level, and holds the last unbuilt block. `spare` has room
 * for the children of one node of each level.
 */
static void build_node(sc_context *ctx, tree_builder *self, sc_node *node, sc_node *spare)
{
    if (node->level == 0) {
        node->summary = self->last.summary;
        node->blocks = 1;
        node->constant = sc_summary_is_constant(&node->summary, sc_box_cells(&node->box));
        node->spans[SC_SECTION_SYNOPSIS].size = self->last.synopsis_size;
        node->spans[SC_SECTION_BODY].size = self->last.body_size;
        if (--self->unbuilt > 0)
            sc_spool_read(&self->blocks, (self->unbuilt - 1) * sizeof self->last, sizeof self->last,
                          &self->last);
        return;
    }

    bool own_pages = sc_level_starts_pages(&self->header->grid, node->level - 1);
    sc_node *end = spare + ((size_t)1 << node->box.ndims);
    uint64_t present = build_children(ctx, self, node, own_pages, end);
    const sc_node *children = end - sc_popcount(present);

    sc_poll(ctx);
    for (const sc_node *child = children; child < end; child++)
        add_child(self->coding.type, node, child, own_pages);
    sc_summary_normalize(self->coding.type, &node->summary);
    node->constant = sc_summary_is_constant(&node->summary, sc_box_cells(&node->box));
    if (!node->constant)
        add_record(ctx, self, node, present, children);
}

static sc_status finish_tree(sc_context *ctx, void *state)
{
    tree_builder *self = state;
    sc_header *header = self->header;
    sc_node root = {.box = header->spec.bounds, .level = header->grid.root_level};

    if (self->unbuilt > 0) {
        sc_node *spare = sc_allocate(ctx, ((size_t)root.level << root.box.ndims) * sizeof root);

        build_node(ctx, self, &root, spare);
        sc_release(ctx, spare);
        close_page(ctx, self, self->open_pages.size);
    }

    header->codec = self->coding.entropy ? SC_CODEC_ENTROPY : SC_CODEC_PACKED;
    header->summary = root.summary;
    header->parameters[SC_PARAMETER_EMPTY_BLOCKS] =
        sc_grid_blocks_in(&header->grid, &root.box) - root.blocks;
    header->parameters[SC_PARAMETER_LOWER_PAGES] = root.extra.size;
    reverse(ctx, self->closed_pages.bytes, self->closed_pages.size);
    sc_spool_append(ctx, &self->sections[SC_SECTION_TREE], self->closed_pages.bytes,
                    self->closed_pages.size);
    return SC_OK;
}

const sc_builder sc_block_tree_builder = {
    .open = open_builder,
    .expect = expect_cells,
    .put = put_block,
    .copy = copy_block,
    .finish = finish_tree,
    .close = close_builder,
};
