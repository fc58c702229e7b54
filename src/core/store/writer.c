/* Feeds a builder, lets codec=auto try its other layout, and puts the header in front. */
#include "core/store/writer.h"

enum {
    /* Visiting the block of one scattered cell costs as much as sorting this many cells. */
    CELLS_PER_BLOCK_VISIT = 256,
    COPY_STEP_BYTES = 1 << 20,
};

/* Drafts */

static void open_draft(sc_context *ctx, sc_draft *draft, const sc_header *like, sc_codec codec,
                       uint64_t most_bytes)
{
    *draft = (sc_draft){.header = {.spec = like->spec, .codec = codec, .grid = like->grid},
                        .builder = sc_builder_of(codec),
                        .most_bytes = most_bytes};
    for (int section = 0; section < SC_SECTIONS; section++)
        draft->sections[section].spill =
            ctx->spill != NULL && ctx->spill->includes_results ? ctx->spill : NULL;
    draft->state = draft->builder->open(ctx, &draft->header, draft->sections);
}

static void close_builder(sc_context *ctx, sc_draft *draft)
{
    if (draft->state != NULL)
        draft->builder->close(ctx, draft->state);
    draft->state = NULL;
}

static void close_draft(sc_context *ctx, sc_draft *draft)
{
    close_builder(ctx, draft);
    for (int section = 0; section < SC_SECTIONS; section++)
        sc_spool_release(ctx, &draft->sections[section]);
}

static uint64_t sections_size(const sc_draft *draft)
{
    uint64_t size = 0;

    for (int section = 0; section < SC_SECTIONS; section++)
        size += draft->sections[section].size;
    return size;
}

static uint64_t stored_size(const sc_draft *draft)
{
    uint8_t front[SC_MAX_HEADER_BYTES];

    return sc_header_write(&draft->header, front) + sections_size(draft);
}

static sc_status check_size(sc_context *ctx, const sc_draft *draft)
{
    return sections_size(draft) <= draft->most_bytes ? SC_OK
                                                     : sc_stored_size_check(ctx, UINT64_MAX);
}

static sc_status put_part(sc_context *ctx, void *state, sc_cells *part)
{
    sc_draft *draft = state;

    SC_TRY(draft->builder->put(ctx, draft->state, part));
    return check_size(ctx, draft);
}

static sc_status copy_part(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf)
{
    sc_draft *draft = state;
    bool copied;

    SC_TRY(draft->builder->copy(ctx, draft->state, array, leaf, &copied));
    return check_size(ctx, draft);
}

typedef struct block_count {
    const sc_draft *draft;
    uint64_t slots;
} block_count;

static sc_status count_block(sc_context *ctx, void *state, sc_cells *block)
{
    block_count *count = state;

    count->slots += block->slots;
    return count->draft->builder->expect(ctx, &count->draft->header, count->slots);
}

/* Gives the builder the list's cells, and completes the draft. Its sections start at offset 0. */
static sc_status finish_draft(sc_context *ctx, sc_draft *draft, sc_cell_list *list,
                              sc_leaf_arrays arrays)
{
    const sc_builder *builder = draft->builder;
    sc_header *header = &draft->header;
    sc_cutter cutter = {.grid = &header->grid,
                        .type = header->spec.format.type,
                        .arrays = arrays,
                        .into_blocks = !builder->scattered,
                        .take = count_block,
                        .state = &(block_count){draft, 0}};

    if (list->count > 0) {
        /* If a block for each cell would be too many, they are counted before any is encoded. */
        uint64_t blocks = SC_MIN(list->count, sc_grid_blocks_in(&header->grid, &list->box));

        SC_TRY(builder->expect(ctx, header, list->count));
        if (cutter.into_blocks &&
            builder->expect(ctx, header, blocks * sc_grid_block_cells(&header->grid)) != SC_OK)
            SC_TRY(sc_cut(ctx, list, &cutter));

        cutter.take = put_part;
        cutter.take_leaf = builder->scattered ? copy_part : NULL;
        cutter.state = draft;
        SC_TRY(sc_cut(ctx, list, &cutter));
        sc_cell_list_release(ctx, list);
    }
    SC_TRY(builder->finish(ctx, draft->state));
    close_builder(ctx, draft);

    uint32_t offset = 0;
    for (int section = 0; section < SC_SECTIONS; section++) {
        header->sections[section] = (sc_span){offset, (uint32_t)draft->sections[section].size};
        offset += header->sections[section].size;
    }
    return check_size(ctx, draft);
}

/* Reads a finished draft's sections, as if they lay one after another. */
static sc_status read_draft(sc_context *ctx, void *state, uint64_t offset, size_t size, uint8_t *to)
{
    sc_draft *draft = state;

    for (int section = 0; section < SC_SECTIONS; section++) {
        sc_span span = draft->header.sections[section];
        uint64_t start = SC_MAX(offset, span.offset),
                 end = SC_MIN(offset + size, sc_span_end(span));

        if (start < end)
            sc_spool_read(&draft->sections[section], start - span.offset, end - start,
                          to + (start - offset));
    }
    return SC_OK;
}

static sc_status assemble(sc_context *ctx, sc_draft *draft, sc_bytes *result)
{
    sc_header header = draft->header;
    size_t sections = sections_size(draft);

    SC_TRY(sc_stored_size_check(ctx, sections));
    SC_TRY(sc_value_allocate(ctx, &header, result));
    for (size_t done = 0; done < sections; done += COPY_STEP_BYTES) {
        sc_poll(ctx);
        SC_TRY(read_draft(ctx, draft, done, SC_MIN(sections - done, COPY_STEP_BYTES),
                          result->data + header.size + done));
    }
    sc_value_seal(ctx, &header, *result);
    return SC_OK;
}

/* The trial of codec=auto */

static sc_status open_only_array(sc_context *ctx, void *state, uint64_t array_id, sc_array **array)
{
    *array = state;
    return SC_OK;
}

/* Assembles the array in the other layout, if that takes fewer bytes than `to_beat`. */
static sc_status try_other_layout(sc_context *ctx, sc_array *array, uint64_t to_beat,
                                  sc_bytes *result)
{
    sc_cell_list cells = sc_cell_list_open(array->header.grid.ndims, ctx->spill);
    sc_draft other;

    open_draft(ctx, &other, &array->header,
               array->header.codec == SC_CODEC_SPARSE ? SC_CODEC_ENTROPY : SC_CODEC_SPARSE,
               to_beat);
    SC_TRY(sc_cell_list_add_array(ctx, &cells, array, true));

    sc_status status = finish_draft(ctx, &other, &cells, (sc_leaf_arrays){open_only_array, array});
    if (status == SC_OK && stored_size(&other) < to_beat)
        status = assemble(ctx, &other, result);
    sc_cell_list_release(ctx, &cells);
    close_draft(ctx, &other);

    /* If the other layout is past a limit, the first is kept, so that is no error. */
    return status == SC_TOO_LARGE ? SC_OK : status;
}

static sc_status reconsider(sc_context *ctx, sc_writer *writer, sc_bytes *result)
{
    sc_draft *draft = &writer->draft;
    sc_source source = {.size = sections_size(draft), .read = read_draft, .state = draft};
    sc_array array = {.header = draft->header, .fetcher = sc_fetcher_of_sections(ctx, &source)};
    uint64_t size = stored_size(draft);

    /* So near the limit, the checksums alone could push the value over it. */
    bool should = size > SC_MAX_STORED_BYTES - SC_MAX_STORED_BYTES / 128;

    if (!should)
        SC_TRY(sc_auto_should_try_other(ctx, &array, writer->inherited, &should));
    if (should)
        SC_TRY(try_other_layout(ctx, &array, size, result));
    sc_array_close(&array);
    return SC_OK;
}

/* The writer */

sc_status sc_writer_open(sc_context *ctx, sc_writer *writer, const sc_spec *spec,
                         const sc_array *model)
{
    SC_TRY(sc_spec_check(ctx, spec));

    const sc_box *model_bounds = model != NULL ? &sc_array_spec(model)->bounds : NULL;
    sc_header header = {.spec = *spec,
                        .codec = spec->options.codec,
                        .grid = model != NULL
                                    ? sc_grid_follow(spec, &model->header.grid, model_bounds)
                                    : sc_grid_choose(spec)};
    if (spec->options.prefix_sums)
        SC_TRY(sc_prefix_sums_expect(ctx, &header));

    /* The first layout of codec=auto may pass the limit a little, if the other could be smaller. */
    bool has_second_chance =
        header.codec == SC_CODEC_AUTO && sc_auto_is_thin(spec, SC_MAX_SCATTERED_CELLS / 2);
    open_draft(ctx, &writer->draft, &header, header.codec,
               SC_MAX_STORED_BYTES + (has_second_chance ? SC_MAX_STORED_BYTES / 4 : 0));

    bool extends_model = model != NULL && model_bounds->ndims == spec->bounds.ndims &&
                         sc_box_contains(&spec->bounds, model_bounds);
    writer->inherited = extends_model ? sc_auto_choice_of(&model->header) : (sc_auto_choice){0};
    writer->cells = sc_cell_list_open(spec->bounds.ndims, ctx->spill);
    writer->arrays = (sc_leaf_arrays){0};
    return SC_OK;
}

sc_status sc_writer_expect(sc_context *ctx, const sc_writer *writer, uint64_t cells)
{
    return writer->draft.builder->expect(ctx, &writer->draft.header, cells);
}

sc_status sc_writer_put_block(sc_context *ctx, sc_writer *writer, const sc_cells *block)
{
    sc_draft *draft = &writer->draft;

    if (sc_mask_is_empty(block->mask, block->slots))
        return SC_OK;
    if (draft->builder->scattered) {
        sc_cell_list_add_cells(ctx, &writer->cells, block);
        return sc_writer_expect(ctx, writer, writer->cells.count);
    }
    SC_TRY(draft->builder->put(ctx, draft->state, block));
    return check_size(ctx, draft);
}

sc_status sc_writer_copy_block(sc_context *ctx, sc_writer *writer, sc_reader *from,
                               const int64_t *position, const sc_key_set *keys, bool *copied)
{
    sc_draft *draft = &writer->draft;
    const sc_header *own = &draft->header, *theirs = &from->array->header;
    const sc_node *leaf;

    /* A copy takes the leaf's summary on trust. */
    *copied = false;
    if (!ctx->pruning || draft->builder->copy == NULL || draft->builder->scattered ||
        sc_layout_of(from->array)->indexed_leaves ||
        theirs->spec.format.type != own->spec.format.type ||
        !sc_grid_same_blocks(&theirs->grid, &own->grid))
        return SC_OK;

    sc_box block = sc_grid_node_box(&own->grid, 0, position);
    SC_TRY(sc_reader_leaf(ctx, from, &block, &leaf));
    if (leaf == NULL || !sc_box_contains(&own->spec.bounds, &leaf->box) ||
        sc_summary_match(own->spec.format.type, &leaf->summary, keys) != SC_MATCH_ALL)
        return SC_OK;
    SC_TRY(draft->builder->copy(ctx, draft->state, from->array, leaf, copied));
    return check_size(ctx, draft);
}

sc_status sc_writer_finish(sc_context *ctx, sc_writer *writer, const sc_cell_edit *edit,
                           sc_bytes *result)
{
    sc_draft *draft = &writer->draft;
    const sc_header opened = draft->header;
    bool is_auto = opened.codec == SC_CODEC_AUTO;

    if (is_auto && sc_auto_is_thin(&opened.spec, writer->cells.count)) {
        close_draft(ctx, draft);
        open_draft(ctx, draft, &opened, SC_CODEC_SPARSE, draft->most_bytes);
    }
    SC_TRY(finish_draft(ctx, draft, &writer->cells, writer->arrays));

    *result = (sc_bytes){0};
    if (is_auto && sc_auto_is_thin(&opened.spec, draft->header.summary.count))
        SC_TRY(reconsider(ctx, writer, result));
    if (result->data == NULL)
        SC_TRY(assemble(ctx, draft, result));
    close_draft(ctx, draft);

    if (!opened.spec.options.prefix_sums)
        return SC_OK;
    return sc_prefix_sums_attach(ctx, edit != NULL ? edit : &(sc_cell_edit){0}, result);
}

/* Counting the inputs */

void sc_input_counts_merge(sc_input_counts *input_counts, const sc_input_counts *other)
{
    input_counts->scattered_cells =
        SC_MIN(input_counts->scattered_cells + other->scattered_cells, SC_MAX_CELLS);
    input_counts->dense_cells =
        SC_MIN(input_counts->dense_cells + other->dense_cells, SC_MAX_CELLS);
    input_counts->scattered_blocks += other->scattered_blocks;
    input_counts->dense_blocks += other->dense_blocks;
}

sc_status sc_input_counts_add(sc_context *ctx, sc_input_counts *input_counts, sc_array *array)
{
    const sc_layout *layout = sc_layout_of(array);
    /* The root's counts have been checked against the value's size, unlike the header's. */
    sc_node root;

    SC_TRY(layout->root(ctx, array, &root));

    uint64_t cells = root.summary.count;
    if (layout->scattered) {
        uint64_t blocks = SC_MIN(cells, sc_grid_blocks_in(&array->header.grid, &root.box));

        sc_input_counts_merge(
            input_counts, &(sc_input_counts){.scattered_cells = cells, .scattered_blocks = blocks});
    } else {
        sc_input_counts_merge(
            input_counts, &(sc_input_counts){.dense_cells = cells, .dense_blocks = root.blocks});
    }
    return SC_OK;
}

/*
 * Going by indexed cells takes the dense inputs' blocks apart. That pays only if the scattered
 * inputs would add many more blocks, and if the result is small enough for a scattered layout.
 */
bool sc_inputs_suit_indexed_cells(const sc_input_counts *input_counts)
{
    return input_counts->scattered_blocks > input_counts->dense_blocks &&
           input_counts->scattered_blocks > input_counts->dense_cells / CELLS_PER_BLOCK_VISIT &&
           input_counts->dense_cells <= SC_MAX_SCATTERED_CELLS / 2;
}
