/* Codes a segment's bins one after another, and gathers them into chunks under its record. */
#include "core/store/binned/segment_code.h"

#include "core/codec/bin_code.h"

sc_segment_coder sc_segment_coder_open(sc_context *ctx, const sc_header *header)
{
    size_t nodes = sc_binned_most_children(header);

    return (sc_segment_coder){
        .header = header,
        .binned = sc_binned_cells_allocate(ctx, header),
        .mask = sc_allocate(ctx, sc_segment_slots(header) / 8),
        .bins = sc_allocate(ctx, nodes * sizeof(sc_node)),
        .chunks = sc_allocate(ctx, nodes * sizeof(sc_node)),
    };
}

void sc_segment_coder_close(sc_context *ctx, sc_segment_coder *coder)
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

static sc_node encode_bin(sc_context *ctx, sc_segment_coder *self, const sc_box *box, size_t start,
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
static size_t encode_chunks(sc_context *ctx, sc_segment_coder *self, const sc_box *box)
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

sc_node sc_segment_encode(sc_context *ctx, sc_segment_coder *coder, const sc_cells *cells)
{
    sc_node segment = {.level = SC_LEVEL_SEGMENT};

    coder->records.size = coder->positions.size = coder->residuals.size = 0;
    sc_box_intersect(&cells->box, &coder->header->spec.bounds, &segment.box);
    sc_bin_cells(ctx, &coder->header->spec.options, cells, &coder->binned);

    size_t chunks = encode_chunks(ctx, coder, &segment.box);
    sc_binned_record_write(ctx, coder->header, &segment, coder->chunks, chunks, &coder->records);
    return segment;
}
