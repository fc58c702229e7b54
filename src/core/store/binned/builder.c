/* Builds a binned array: collects a segment's blocks, and codes it when the next one starts. */
#include "core/store/binned/segment_code.h"

typedef struct binned_builder {
    sc_header *header;
    sc_spool *sections;
    sc_segment_coder coder;
    sc_cells open;     /* the segment that is being collected; without slots when there is none */
    sc_spool segments; /* the node of each, and then the records under and of that node */
    size_t count;
    uint64_t built_bytes; /* how much of `segments` is under a node */
    sc_byte_list records;
} binned_builder;

static void *open_builder(sc_context *ctx, sc_header *header, sc_spool *sections)
{
    binned_builder *self = sc_allocate(ctx, sizeof *self);
    sc_box box = sc_segment_box(&header->grid, header->spec.bounds.lower);

    *self = (binned_builder){.header = header,
                             .sections = sections,
                             .coder = sc_segment_coder_open(ctx, header),
                             .open = sc_cells_allocate(ctx, header->spec.format.type, &box),
                             .segments.spill = sections->spill};
    self->open.slots = 0;
    return self;
}

static void close_builder(sc_context *ctx, void *state)
{
    binned_builder *self = state;

    sc_spool_release(ctx, &self->segments);
    sc_release(ctx, self->records.bytes);
    sc_cells_release(ctx, &self->open);
    sc_segment_coder_close(ctx, &self->coder);
    sc_release(ctx, self);
}

static sc_status check_segment_count(sc_context *ctx, const sc_header *header, uint64_t segments)
{
    return sc_part_count_check(ctx, segments, SC_MAX_SEGMENTS, "segments",
                               sc_segment_slots(header));
}

/* Each pack of 64 positions takes at least a byte. */
static sc_status expect_cells(sc_context *ctx, const sc_header *header, uint64_t cells)
{
    SC_TRY(check_segment_count(ctx, header, cells / sc_segment_slots(header)));
    return sc_stored_size_check(ctx, cells / 64);
}

static sc_status close_segment(sc_context *ctx, binned_builder *self)
{
    const sc_segment_coder *coder = &self->coder;

    if (self->open.slots == 0)
        return SC_OK;

    sc_node segment = sc_segment_encode(ctx, &self->coder, &self->open);
    self->open.slots = 0;
    sc_spool_append(ctx, &self->segments, &segment, sizeof segment);
    sc_spool_append(ctx, &self->segments, coder->records.bytes, coder->records.size);
    sc_spool_append(ctx, &self->sections[SC_SECTION_POSITIONS], coder->positions.bytes,
                    coder->positions.size);
    sc_spool_append(ctx, &self->sections[SC_SECTION_RESIDUALS], coder->residuals.bytes,
                    coder->residuals.size);
    SC_TRY(sc_stored_size_check(ctx, self->segments.size - self->count * sizeof segment));
    return check_segment_count(ctx, self->header, ++self->count);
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

static void move_records_to_tree(sc_context *ctx, binned_builder *self)
{
    sc_spool_append(ctx, &self->sections[SC_SECTION_TREE], self->records.bytes, self->records.size);
    self->records.size = 0;
}

/* Gives the first segment that is not under a node yet, if there is one and it lies in `box`. */
static bool peek_segment(binned_builder *self, const sc_box *box, sc_node *segment)
{
    if (self->built_bytes == self->segments.size)
        return false;
    sc_spool_read(&self->segments, self->built_bytes, sizeof *segment, segment);
    return sc_box_contains(box, &segment->box);
}

/*
 * Completes a node that has its box and level, or returns false if no segment lies in it. `spare`
 * has room for the children of one node of each level.
 */
static bool build_node(sc_context *ctx, binned_builder *self, sc_node *node, sc_node *spare)
{
    sc_node segment;

    sc_poll(ctx);
    if (!peek_segment(self, &node->box, &segment))
        return false;
    if (node->level == SC_LEVEL_SEGMENT) {
        size_t size = segment.extra.size + segment.spans[SC_SECTION_TREE].size;

        sc_spool_read(&self->segments, self->built_bytes + sizeof segment, size,
                      sc_byte_list_extend(ctx, &self->records, size));
        self->built_bytes += sizeof segment + size;
        *node = segment;
    } else {
        sc_split split = sc_binned_split(&self->header->grid, node);
        size_t count = 0;

        for (unsigned index = 0; index < 1U << split.axes; index++) {
            spare[count] = (sc_node){.box = node->box, .level = node->level - 1};
            sc_split_narrow(&split, index, &spare[count].box);
            count += build_node(ctx, self, &spare[count], spare + count + 1);
        }
        sc_binned_record_write(ctx, self->header, node, spare, count, &self->records);
    }
    move_records_to_tree(ctx, self);
    return true;
}

static sc_status finish_tree(sc_context *ctx, void *state)
{
    binned_builder *self = state;
    sc_header *header = self->header;
    sc_node root = {.box = header->spec.bounds, .level = sc_binned_root_level(&header->grid)};
    sc_node *spare = sc_allocate(ctx, ((size_t)root.level << root.box.ndims) * sizeof root);

    SC_TRY(close_segment(ctx, self));
    build_node(ctx, self, &root, spare);
    sc_release(ctx, spare);

    header->summary = root.summary;
    header->parameters[SC_PARAMETER_BINS] = root.blocks;
    header->parameters[SC_PARAMETER_ROOT_RECORD] = root.spans[SC_SECTION_TREE].size;
    header->parameters[SC_PARAMETER_FULLEST_BIN] = self->coder.fullest_bin;
    return SC_OK;
}

const sc_builder sc_binned_builder = {
    .open = open_builder,
    .expect = expect_cells,
    .put = put_block,
    .finish = finish_tree,
    .close = close_builder,
};
