/* Feeds blocks to a codec's builder, and puts the header in front of the sections that it makes. */
#include "core/store/writer.h"

#include "core/store/prefix_sums/prefix_sums.h"
#include "core/store/writer_state.h"

sc_writer *sc_writer_create(sc_context *ctx, const sc_header *header)
{
    sc_writer *self = sc_allocate(ctx, sizeof *self);

    *self = (sc_writer){.header = *header, .builder = sc_builder_of(header->codec)};
    self->state = self->builder->open(ctx, &self->header);
    return self;
}

sc_status sc_writer_open(sc_context *ctx, const sc_spec *spec, const sc_array *model,
                         sc_writer **writer)
{
    SC_TRY(sc_spec_check(ctx, spec));

    sc_grid grid = model != NULL
                       ? sc_grid_follow(spec, &model->header.grid, &model->header.spec.bounds)
                       : sc_grid_choose(spec);
    sc_header header = {.spec = *spec, .codec = spec->options.codec, .grid = grid};

    if (spec->options.prefix_sums)
        SC_TRY(sc_prefix_sums_expect(ctx, &header));
    *writer = sc_writer_create(ctx, &header);
    if (model != NULL && model->header.spec.bounds.ndims == spec->bounds.ndims &&
        sc_box_contains(&spec->bounds, &model->header.spec.bounds))
        (*writer)->inherited = sc_auto_choice_of(&model->header);
    return SC_OK;
}

const sc_grid *sc_writer_grid(const sc_writer *writer)
{
    return &writer->header.grid;
}

sc_status sc_writer_expect(sc_context *ctx, const sc_writer *writer, uint64_t cells)
{
    return writer->builder->expect(ctx, &writer->header, cells);
}

static sc_status put_part(sc_context *ctx, sc_writer *writer, sc_cells *block, const sc_box *part)
{
    sc_poll(ctx);
    if (!sc_box_contains(part, &block->box) && !sc_mask_is_empty(block->mask, block->slots))
        sc_cells_keep_region(block, part);
    if (sc_mask_is_empty(block->mask, block->slots))
        return SC_OK;
    writer->has_blocks = true;
    return writer->builder->put(ctx, writer->state, block);
}

sc_status sc_writer_put(sc_context *ctx, sc_writer *writer, sc_cells *block)
{
    return put_part(ctx, writer, block, &writer->header.spec.bounds);
}

/* Copies the block at `position`, if all of its cells are in `region` and in `keys`. */
static sc_status copy_block(sc_context *ctx, sc_writer *writer, sc_reader *from,
                            const int64_t *position, const sc_box *region, const sc_key_set *keys,
                            bool *copied)
{
    const sc_header *source = &from->array->header;
    sc_cell_type type = writer->header.spec.format.type;
    const sc_node *leaf;

    /* A copy takes the leaf's summary on trust. */
    *copied = false;
    if (!ctx->pruning || writer->builder->copy == NULL || sc_layout_of(from->array)->makes_runs ||
        source->spec.format.type != type ||
        !sc_grid_same_blocks(&source->grid, &writer->header.grid))
        return SC_OK;

    sc_box block = sc_grid_node_box(&writer->header.grid, 0, position);
    SC_TRY(sc_reader_leaf(ctx, from, &block, &leaf));
    if (leaf == NULL || !sc_box_contains(region, &leaf->box) ||
        sc_summary_match(type, &leaf->summary, keys) != SC_MATCH_ALL)
        return SC_OK;
    writer->has_blocks = true;
    return writer->builder->copy(ctx, writer->state, from->array, leaf, copied);
}

sc_status sc_writer_copy(sc_context *ctx, sc_writer *writer, sc_reader *from,
                         const int64_t *position, bool *copied)
{
    return copy_block(ctx, writer, from, position, &writer->header.spec.bounds, NULL, copied);
}

sc_cells *sc_writer_block_at(sc_context *ctx, sc_writer *writer, const int64_t *position)
{
    sc_box box = sc_grid_node_box(&writer->header.grid, 0, position);

    if (writer->block.keys == NULL)
        writer->block = sc_cells_allocate(ctx, writer->header.spec.format.type, &box);
    sc_cells_reset(&writer->block, &box);
    return &writer->block;
}

static sc_status produce_block(sc_context *ctx, sc_writer *writer, const sc_box *wanted,
                               const sc_producer *producer)
{
    sc_cells *block = sc_writer_block_at(ctx, writer, wanted->lower);

    SC_TRY(producer->fill(ctx, producer->state, wanted, block));
    return put_part(ctx, writer, block, wanted);
}

/* `box` is what is wanted of a node of `level`. */
static sc_status produce_node(sc_context *ctx, sc_writer *writer, int level, const sc_box *box,
                              const sc_producer *producer)
{
    bool may_hold = true;
    sc_split split = {0};

    sc_poll(ctx);
    if (producer->may_hold != NULL)
        SC_TRY(producer->may_hold(ctx, producer->state, box, &may_hold));
    if (!may_hold)
        return SC_OK;

    while (level > 0 && split.axes == 0)
        split = sc_grid_split(&writer->header.grid, level--, box);
    if (split.axes == 0)
        return produce_block(ctx, writer, box, producer);
    for (unsigned child = 0; child < 1U << split.axes; child++) {
        sc_box part = *box;

        sc_split_narrow(&split, child, &part);
        SC_TRY(produce_node(ctx, writer, level, &part, producer));
    }
    return SC_OK;
}

sc_status sc_writer_produce(sc_context *ctx, sc_writer *writer, const sc_box *region,
                            const sc_producer *producer)
{
    const sc_box *bounds = &writer->header.spec.bounds;
    sc_box wanted;

    SC_TRY(sc_box_check_rank(ctx, region, bounds->ndims));
    if (!sc_box_intersect(bounds, region, &wanted))
        return SC_OK;
    return produce_node(ctx, writer, writer->header.grid.root_level, &wanted, producer);
}

typedef struct array_part {
    sc_writer *writer;
    sc_reader reader;
    const sc_key_set *keys;
} array_part;

static sc_status part_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    array_part *part = state;

    return sc_reader_may_hold(ctx, &part->reader, box, part->keys, may_hold);
}

static sc_status fill_from_part(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    array_part *part = state;
    bool copied;

    SC_TRY(
        copy_block(ctx, part->writer, &part->reader, wanted->lower, wanted, part->keys, &copied));
    if (copied)
        return SC_OK;
    SC_TRY(sc_reader_paste(ctx, &part->reader, block));
    if (part->keys != NULL)
        sc_cells_keep_keys(ctx, block, part->keys);
    return SC_OK;
}

sc_status sc_writer_add_array(sc_context *ctx, sc_writer *writer, sc_array *array,
                              const sc_box *region, const sc_key_set *keys)
{
    array_part part = {.writer = writer, .keys = keys};
    sc_producer producer = {part_may_hold, fill_from_part, &part};

    if (sc_array_is_sparse(array))
        return sc_writer_add_runs(ctx, writer, array, region, keys, NULL);
    if (keys == NULL && sc_box_contains(region, &sc_array_spec(array)->bounds) &&
        sc_box_contains(&writer->header.spec.bounds, &sc_array_spec(array)->bounds))
        SC_TRY(sc_writer_expect(ctx, writer, array->header.summary.count));
    sc_reader_start(&part.reader, array);
    SC_TRY(sc_writer_produce(ctx, writer, region, &producer));
    sc_reader_close(ctx, &part.reader);
    return SC_OK;
}

sc_status sc_writer_assemble(sc_context *ctx, sc_writer *writer, sc_bytes *result)
{
    sc_header *header = &writer->header;
    uint8_t front[SC_MAX_HEADER_BYTES];

    SC_TRY(writer->builder->finish(ctx, writer->state, header));

    /* The header is written twice: for its size, and again when the checksum is known. */
    size_t front_size = sc_header_write(header, front), size = front_size;
    for (int section = 0; section < SC_SECTIONS; section++) {
        header->sections[section].offset = (uint32_t)size;
        size += header->sections[section].size;
    }
    SC_TRY(sc_stored_size_check(ctx, size));

    *result = sc_bytes_allocate(ctx, size);
    for (int section = 0; section < SC_SECTIONS; section++) {
        if (header->sections[section].size > 0)
            writer->builder->emit(ctx, writer->state, (sc_section)section,
                                  result->data + header->sections[section].offset);
    }
    sc_header_extend_checksum(ctx, header, result->data + front_size, size - front_size);
    sc_header_write(header, result->data);

    writer->builder->close(ctx, writer->state);
    if (writer->block.keys != NULL)
        sc_cells_release(ctx, &writer->block);
    sc_release(ctx, writer);
    return SC_OK;
}

sc_status sc_writer_finish_edit(sc_context *ctx, sc_writer *writer, sc_array *original,
                                const int64_t *position, sc_bytes *result)
{
    bool is_auto = writer->header.codec == SC_CODEC_AUTO;
    bool has_sums = writer->header.spec.options.prefix_sums;
    sc_auto_choice inherited = writer->inherited;

    SC_TRY(sc_writer_settle_runs(ctx, writer));
    SC_TRY(sc_writer_assemble(ctx, writer, result));
    if (is_auto)
        SC_TRY(sc_auto_reconsider(ctx, inherited, result));
    return has_sums ? sc_prefix_sums_attach(ctx, &(sc_cell_edit){original, position}, result)
                    : SC_OK;
}

sc_status sc_writer_finish(sc_context *ctx, sc_writer *writer, sc_bytes *result)
{
    return sc_writer_finish_edit(ctx, writer, NULL, NULL, result);
}

sc_status sc_write(sc_context *ctx, const sc_spec *spec, const sc_array *model,
                   const sc_producer *producer, sc_bytes *result)
{
    sc_writer *writer;

    SC_TRY(sc_writer_open(ctx, spec, model, &writer));
    SC_TRY(sc_writer_produce(ctx, writer, &spec->bounds, producer));
    return sc_writer_finish(ctx, writer, result);
}
