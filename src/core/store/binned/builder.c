/*
 * Builds a binned array: collects the blocks of one segment, and codes it when a block of another
 * comes. A segment whose blocks did not come together is coded in parts, which are joined at the
 * end.
 */
#include "core/base/sort.h"
#include "core/store/binned/segment_code.h"

typedef struct stored_segment {
    sc_u128 order;
    sc_coded_segment coded;
} stored_segment;

typedef struct binned_builder {
    const sc_header *header;
    sc_segment_coder coder;
    sc_cells open; /* the segment that is being collected; without slots when there is none */
    stored_segment *segments;
    size_t count, capacity;
    size_t built; /* the segments that are under a node: the first so many */
    bool in_order;
    uint64_t coded_bytes;
    sc_byte_list tree;
} binned_builder;

static void *open_builder(sc_context *ctx, const sc_header *header)
{
    binned_builder *self = sc_allocate(ctx, sizeof *self);
    sc_box box = sc_segment_box(&header->grid, header->spec.bounds.lower);

    *self = (binned_builder){.header = header,
                             .coder = sc_segment_coder_open(ctx, header),
                             .open = sc_cells_allocate(ctx, header->spec.format.type, &box),
                             .in_order = true};
    self->open.slots = 0;
    return self;
}

static void close_builder(sc_context *ctx, void *state)
{
    binned_builder *self = state;

    for (size_t i = 0; i < self->count; i++)
        sc_release(ctx, self->segments[i].coded.bytes);
    sc_release(ctx, self->segments);
    sc_release(ctx, self->tree.bytes);
    sc_cells_release(ctx, &self->open);
    sc_segment_coder_close(ctx, &self->coder);
    sc_release(ctx, self);
}

static sc_status check_segment_count(sc_context *ctx, const sc_header *header, uint64_t segments)
{
    return sc_part_count_check(ctx, segments, SC_MAX_SEGMENTS, "segments",
                               sc_segment_slots(header));
}

/* Each group of 64 positions takes at least a byte. */
static sc_status expect_cells(sc_context *ctx, const sc_header *header, uint64_t cells)
{
    SC_TRY(check_segment_count(ctx, header, cells / sc_segment_slots(header)));
    return sc_stored_size_check(ctx, cells / 64);
}

static sc_status close_segment(sc_context *ctx, binned_builder *self)
{
    if (self->open.slots == 0)
        return SC_OK;
    SC_TRY(check_segment_count(ctx, self->header, self->count + 1));

    stored_segment segment = {sc_grid_order(&self->header->grid, self->open.box.lower),
                              sc_segment_encode(ctx, &self->coder, &self->open)};
    self->open.slots = 0;
    self->in_order &= self->count == 0 || self->segments[self->count - 1].order < segment.order;
    self->segments =
        sc_reserve(ctx, self->segments, &self->capacity, self->count + 1, sizeof segment);
    self->segments[self->count++] = segment;
    self->coded_bytes += sc_span_end(segment.coded.node.spans[SC_SECTION_RESIDUALS]);
    return sc_stored_size_check(ctx, self->coded_bytes);
}

static sc_status put_block(sc_context *ctx, void *state, const sc_cells *block)
{
    binned_builder *self = state;

    if (self->open.slots == 0 || !sc_box_holds(&self->open.box, block->box.lower)) {
        sc_box box = sc_segment_box(&self->header->grid, block->box.lower);

        SC_TRY(close_segment(ctx, self));
        sc_cells_reset(&self->open, &box);
    }
    sc_cells_paste(&self->open, block);
    return SC_OK;
}

static bool is_stored_before(const void *segment, const void *other)
{
    return ((const stored_segment *)segment)->order < ((const stored_segment *)other)->order;
}

/* Codes `count` parts of one segment again, as one. `spare` has room for a segment. */
static sc_status join_parts(sc_context *ctx, binned_builder *self, stored_segment *parts,
                            size_t count, sc_cells *spare)
{
    uint64_t cells = 0;

    for (size_t i = 0; i < count; i++) {
        SC_TRY(sc_segment_decode(ctx, self->header, &parts[i].coded, i == 0 ? &self->open : spare));
        if (i > 0)
            sc_cells_paste(&self->open, spare);
        cells += parts[i].coded.node.summary.count;
        sc_release(ctx, parts[i].coded.bytes);
    }
    if (sc_cells_count(ctx, &self->open) != cells)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a block was written twice");
    parts->coded = sc_segment_encode(ctx, &self->coder, &self->open);
    return SC_OK;
}

static sc_status sort_segments(sc_context *ctx, binned_builder *self)
{
    sc_cells spare = sc_cells_allocate(ctx, self->open.type, &self->open.box);
    stored_segment *segments = self->segments;
    stored_segment *room = sc_allocate(ctx, self->count * sizeof *room);
    size_t joined = 0;

    sc_sort(ctx, segments, room, self->count, sizeof *segments, is_stored_before);
    sc_release(ctx, room);
    for (size_t first = 0, end = 0; first < self->count; first = end) {
        while (end < self->count && segments[end].order == segments[first].order)
            end++;
        if (end - first > 1)
            SC_TRY(join_parts(ctx, self, segments + first, end - first, &spare));
        segments[joined++] = segments[first];
    }
    self->count = joined;
    sc_cells_release(ctx, &spare);
    return SC_OK;
}

/*
 * Completes a node that has its box and level, and holds the first unbuilt segment. `spare` has
 * room for the children of one node of each level.
 */
static void build_node(sc_context *ctx, binned_builder *self, sc_node *node, sc_node *spare)
{
    sc_poll(ctx);
    if (node->level == SC_LEVEL_SEGMENT) {
        const sc_coded_segment *coded = &self->segments[self->built++].coded;
        size_t size = sc_span_end(coded->node.spans[SC_SECTION_TREE]);

        memcpy(sc_byte_list_extend(ctx, &self->tree, size), coded->bytes, size);
        *node = coded->node;
        return;
    }

    sc_split split = sc_binned_split(&self->header->grid, node);
    size_t count = 0;
    for (unsigned index = 0; index < 1U << split.axes && self->built < self->count; index++) {
        sc_node *child = &spare[count];

        *child = (sc_node){.box = node->box, .level = node->level - 1};
        sc_split_narrow(&split, index, &child->box);
        if (sc_box_contains(&child->box, &self->segments[self->built].coded.node.box))
            build_node(ctx, self, child, spare + ++count);
    }
    sc_binned_record_write(ctx, self->header, node, spare, count, &self->tree);
}

static sc_status finish_tree(sc_context *ctx, void *state, sc_header *header)
{
    binned_builder *self = state;
    sc_node root = {.box = header->spec.bounds, .level = sc_binned_root_level(&header->grid)};

    SC_TRY(close_segment(ctx, self));
    if (!self->in_order)
        SC_TRY(sort_segments(ctx, self));
    if (self->count > 0) {
        sc_node *spare = sc_allocate(ctx, ((size_t)root.level << root.box.ndims) * sizeof root);

        build_node(ctx, self, &root, spare);
        sc_release(ctx, spare);
    }

    header->summary = root.summary;
    header->parameters[SC_PARAMETER_BINS] = root.blocks;
    header->parameters[SC_PARAMETER_ROOT_RECORD] = root.spans[SC_SECTION_TREE].size;
    for (size_t i = 0; i < self->count; i++)
        header->parameters[SC_PARAMETER_FULLEST_BIN] = SC_MAX(
            header->parameters[SC_PARAMETER_FULLEST_BIN], self->segments[i].coded.fullest_bin);
    header->sections[SC_SECTION_TREE].size = (uint32_t)self->tree.size;
    header->sections[SC_SECTION_POSITIONS].size = root.spans[SC_SECTION_POSITIONS].size;
    header->sections[SC_SECTION_RESIDUALS].size = root.spans[SC_SECTION_RESIDUALS].size;
    return SC_OK;
}

static void emit_section(sc_context *ctx, void *state, sc_section section, uint8_t *to)
{
    const binned_builder *self = state;

    if (section == SC_SECTION_TREE) {
        sc_copy(ctx, to, self->tree.bytes, self->tree.size);
        return;
    }
    for (size_t i = 0; i < self->count; i++) {
        const sc_coded_segment *coded = &self->segments[i].coded;
        sc_span span = coded->node.spans[section];

        sc_poll(ctx);
        memcpy(to, coded->bytes + span.offset, span.size);
        to += span.size;
    }
}

const sc_builder sc_binned_builder = {
    .open = open_builder,
    .expect = expect_cells,
    .put = put_block,
    .finish = finish_tree,
    .emit = emit_section,
    .close = close_builder,
};
