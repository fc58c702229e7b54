/* Builds a binned array: collects a segment's blocks, and codes it when the next one starts. */
#include "core/codec/bin_code.h"
#include "core/store/binned/binned.h"
#include "core/store/binned/binning.h"

/* Buffers that serve one segment after another. */
typedef struct segment_coder {
    const sc_header *header;
    size_t fullest_bin; /* of all segments so far */
    sc_binned_cells binned;
    uint64_t *mask;
    sc_node *bins, *chunks;
    sc_byte_list records, positions, residuals; /* of the last segment */
} segment_coder;

/* `header` must outlive the coder. */
static segment_coder segment_coder_open(sc_context *ctx, const sc_header *header)
{
    size_t nodes = sc_binned_most_children(header);

    return (segment_coder){
        .header = header,
        .binned = sc_binned_cells_allocate(ctx, header),
        .mask = sc_allocate(ctx, sc_segment_slots(header) / 8),
        .bins = sc_allocate(ctx, nodes * sizeof(sc_node)),
        .chunks = sc_allocate(ctx, nodes * sizeof(sc_node)),
    };
}

static void segment_coder_close(sc_context *ctx, segment_coder *coder)
{
    sc_binned_cells_release(ctx, &coder->binned);
    sc_release(ctx, coder->mask);
    sc_release(ctx, coder->bins);
    sc_release(ctx, coder->chunks);
    sc_release(ctx, coder->records.bytes);
    sc_release(ctx, coder->positions.bytes);
    sc_release(ctx, coder->residuals.bytes);
}

static sc_output open_part(sc_context *ctx, sc_byte_list *list, size_t cells)
{
    uint8_t *room = sc_byte_list_room(ctx, list, sc_bin_size_limit(cells));

    return (sc_output){.start = room, .next = room};
}

static uint32_t close_part(sc_byte_list *list, const sc_output *out)
{
    list->size += sc_output_size(out);
    return (uint32_t)sc_output_size(out);
}

static sc_node encode_bin(sc_context *ctx, segment_coder *self, const sc_box *box, size_t start,
                          size_t count)
{
    sc_cell_type type = self->header->spec.format.type;
    sc_cells cells = {.type = type,
                      .slots = count,
                      .keys = (uint8_t *)self->binned.keys + start * sc_type_size(type),
                      .mask = self->mask};
    sc_output positions = open_part(ctx, &self->positions, count);
    sc_output residuals = open_part(ctx, &self->residuals, count);
    sc_node bin = {.box = *box, .blocks = 1, .level = SC_LEVEL_BIN};

    sc_poll(ctx);
    sc_mask_set_all(cells.mask, count);
    bin.summary = sc_cells_summarize(ctx, &cells, SC_DETAIL_M2);
    sc_summary_normalize(type, &bin.summary);
    sc_bin_write_offsets(ctx, self->binned.offsets + start, count, &positions);
    sc_bin_write_keys(ctx, type, &bin.summary, cells.keys, &residuals);
    bin.spans[SC_SECTION_POSITIONS].size = close_part(&self->positions, &positions);
    bin.spans[SC_SECTION_RESIDUALS].size = close_part(&self->residuals, &residuals);
    self->fullest_bin = SC_MAX(self->fullest_bin, count);
    return bin;
}

/* Returns how many chunks the bins that have cells make. */
static size_t encode_chunks(sc_context *ctx, segment_coder *self, const sc_box *box)
{
    const uint32_t *starts = self->binned.starts;
    size_t bins = 0, chunks = 0, per_chunk = (size_t)self->header->spec.options.bins_per_chunk;

    for (size_t bin = 0; bin < self->binned.bins; bin++) {
        if (starts[bin + 1] > starts[bin])
            self->bins[bins++] =
                encode_bin(ctx, self, box, starts[bin], starts[bin + 1] - starts[bin]);
        if (bins == per_chunk || (bins > 0 && bin + 1 == self->binned.bins)) {
            self->chunks[chunks] = (sc_node){.box = *box, .level = SC_LEVEL_BIN_CHUNK};
            sc_binned_record_write(ctx, self->header, &self->chunks[chunks++], self->bins, bins,
                                   &self->records);
            bins = 0;
        }
    }
    return chunks;
}

/* Returns the segment's node. `cells` is dense over the segment's whole box, and has a cell. */
static sc_node segment_encode(sc_context *ctx, segment_coder *coder, const sc_cells *cells)
{
    sc_node segment = {.level = SC_LEVEL_SEGMENT};

    coder->records.size = coder->positions.size = coder->residuals.size = 0;
    sc_box_intersect(&cells->box, &coder->header->spec.bounds, &segment.box);
    sc_bin_cells(ctx, &coder->header->spec.options, cells, &coder->binned);

    size_t chunks = encode_chunks(ctx, coder, &segment.box);
    sc_binned_record_write(ctx, coder->header, &segment, coder->chunks, chunks, &coder->records);
    return segment;
}

typedef struct binned_builder {
    sc_header *header;
    sc_spool *sections;
    segment_coder coder;
    sc_cells open;     /* the segment that is being collected; without slots when there is none */
    sc_spool segments; /* for each, its node and then its records */
    size_t count;
    uint64_t built_bytes; /* how much of `segments` is in the tree already */
    sc_byte_list records;
} binned_builder;

static void *open_builder(sc_context *ctx, sc_header *header, sc_spool *sections)
{
    binned_builder *self = sc_allocate(ctx, sizeof *self);
    sc_box box = sc_segment_box(&header->grid, header->spec.bounds.lower);

    *self = (binned_builder){.header = header,
                             .sections = sections,
                             .coder = segment_coder_open(ctx, header),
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
    segment_coder_close(ctx, &self->coder);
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
    const segment_coder *coder = &self->coder;

    if (self->open.slots == 0)
        return SC_OK;

    sc_node segment = segment_encode(ctx, &self->coder, &self->open);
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

/* Gives the first segment that is not in the tree yet, if there is one and it lies in `box`. */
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
