/* Fills each block of the result from the tiles that meet it. */
#include "core/ops/change/mosaic.h"

#include "core/ops/text/box_text.h"
#include "core/ops/text/number.h"
#include "core/ops/text/scanner.h"

typedef struct assembly {
    sc_spec spec;
    sc_overlap_rule rule;
    bool in_blocks; /* even if some tiles are sparse */
    sc_tile_set *tiles;
    sc_writer *writer;
    sc_spare_cells layer; /* one tile's part of a block, to be compared with the others' */
} assembly;

sc_status sc_overlap_rule_parse(sc_context *ctx, const char *text, sc_overlap_rule *rule)
{
    static const char *const names[] = {"error", "first", "last"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        *rule = (sc_overlap_rule)i;
        if (sc_is_word(text, names[i]))
            return SC_OK;
    }
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "on_overlap must be 'error', 'first' or 'last'");
}

static const char *value_text(const sc_cell_format *format, uint64_t key, char *text)
{
    if (sc_format_is_whole(format))
        return sc_integer_text(sc_key_to_integer(format->type, key), text);
    return sc_double_text(sc_key_to_value(format, key), text);
}

static sc_status fail_to_agree(sc_context *ctx, const assembly *self, const sc_cells *block,
                               size_t slot)
{
    char first[SC_NUMBER_TEXT_BYTES], second[SC_NUMBER_TEXT_BYTES], place[SC_BOX_TEXT_BYTES];
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(block, slot, position);
    sc_error_record(ctx, SC_INVALID_ARGUMENT, "tiles disagree at position %s: %s and %s",
                    sc_position_text(block->box.ndims, position, place),
                    value_text(&self->spec.format, sc_cells_key(block, slot), first),
                    value_text(&self->spec.format, sc_cells_key(&self->layer.cells, slot), second));
    return sc_hint(ctx, "To choose one, pass 'first' or 'last' as on_overlap, with ORDER BY.");
}

static sc_status paste_agreeing(sc_context *ctx, assembly *self, sc_wide_reader *reader,
                                sc_cells *block)
{
    sc_cells *layer = sc_spare_cells_like(ctx, &self->layer, block->type, block);

    SC_TRY(sc_wide_reader_paste(ctx, reader, layer));

    for (size_t word = 0; word < sc_mask_words(block->slots); word++) {
        for (uint64_t both = block->mask[word] & layer->mask[word]; both != 0; both &= both - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(both);

            if (!sc_keys_are_one_value(&self->spec.format, sc_cells_key(block, slot),
                                       sc_cells_key(layer, slot)))
                return fail_to_agree(ctx, self, block, slot);
        }
    }
    sc_cells_paste(block, layer);
    return SC_OK;
}

/* Counts, up to `enough`, the tiles that may have cells in `box`, and gives the last of them. */
static sc_status count_holders(sc_context *ctx, assembly *self, const sc_box *box, int enough,
                               int *holders, size_t *holder)
{
    size_t count;
    const size_t *found = sc_tile_set_search(ctx, self->tiles, box, &count);

    *holders = 0;
    for (size_t i = 0; i < count && *holders < enough; i++) {
        bool may_hold;

        SC_TRY(sc_tile_set_may_hold(ctx, self->tiles, found[i], box, &may_hold));
        if (may_hold) {
            ++*holders;
            *holder = found[i];
        }
    }
    return SC_OK;
}

static sc_status any_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    int holders;
    size_t holder;

    SC_TRY(count_holders(ctx, state, box, 1, &holders, &holder));
    *may_hold = holders > 0;
    return SC_OK;
}

static sc_status copy_block(sc_context *ctx, assembly *self, const sc_box *wanted, bool *copied)
{
    int holders;
    size_t holder = 0;
    sc_wide_reader *tile;

    *copied = false;
    SC_TRY(count_holders(ctx, self, wanted, 2, &holders, &holder));
    if (holders != 1)
        return SC_OK;
    SC_TRY(sc_tile_set_reader(ctx, self->tiles, holder, &tile));

    const sc_spec *spec = sc_array_spec(tile->reader.array);
    sc_box shared;
    if (!sc_format_equal(&spec->format, &self->spec.format) ||
        !sc_box_intersect(&spec->bounds, wanted, &shared))
        return SC_OK;
    return sc_writer_copy(ctx, self->writer, &tile->reader, shared.lower, copied);
}

static sc_status fill_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    assembly *self = state;
    bool copied = false;
    size_t count;

    if (block->offsets == NULL)
        SC_TRY(copy_block(ctx, self, wanted, &copied));
    if (copied)
        return SC_OK;

    /* What is pasted last wins. */
    const size_t *found = sc_tile_set_search(ctx, self->tiles, wanted, &count);
    for (size_t i = 0; i < count; i++) {
        size_t index = found[self->rule == SC_OVERLAP_FIRST ? count - 1 - i : i];
        sc_wide_reader *tile;

        SC_TRY(sc_tile_set_reader(ctx, self->tiles, index, &tile));
        if (self->rule == SC_OVERLAP_ERROR && i > 0)
            SC_TRY(paste_agreeing(ctx, self, tile, block));
        else
            SC_TRY(sc_wide_reader_paste(ctx, tile, block));
    }
    return SC_OK;
}

/* Writes the cells that are one tile's alone as they are, and lists the places of the others. */
static sc_status add_tile_in_runs(sc_context *ctx, assembly *self, size_t index, sc_facts *places)
{
    const sc_box *bounds = &self->spec.bounds;
    sc_wide_reader *tile;
    sc_box contested;

    SC_TRY(sc_tile_set_reader(ctx, self->tiles, index, &tile));

    sc_array *array = tile->reader.array;
    if (!sc_format_equal(&sc_array_spec(array)->format, &self->spec.format))
        return sc_facts_add_array(ctx, places, array, bounds);
    if (!sc_tile_set_contested(self->tiles, index, &contested) ||
        !sc_box_intersect(&contested, bounds, &contested))
        return sc_writer_add_runs(ctx, self->writer, array, bounds, NULL, NULL);
    SC_TRY(sc_writer_add_runs(ctx, self->writer, array, bounds, NULL, &contested));
    return sc_facts_add_array(ctx, places, array, &contested);
}

static sc_status produce(sc_context *ctx, assembly *self)
{
    sc_producer producer = {any_may_hold, fill_block, self};
    sc_facts places = {0};

    if (self->in_blocks || !sc_tile_set_suits_runs(self->tiles))
        return sc_writer_produce(ctx, self->writer, &self->spec.bounds, &producer);
    for (size_t index = 0; index < sc_tile_set_count(self->tiles); index++)
        SC_TRY(add_tile_in_runs(ctx, self, index, &places));
    return sc_writer_produce_at(ctx, self->writer, &places, &producer);
}

static sc_status assemble(sc_context *ctx, assembly *self, const sc_array *model, sc_bytes *result)
{
    SC_TRY(sc_writer_open(ctx, &self->spec, model, &self->writer));
    SC_TRY(produce(ctx, self));
    sc_tile_set_close(ctx, self->tiles);
    sc_spare_cells_release(ctx, &self->layer);
    return sc_writer_finish(ctx, self->writer, result);
}

sc_status sc_mosaic(sc_context *ctx, const sc_array_list *tiles, sc_overlap_rule rule,
                    sc_bytes *result)
{
    assembly self = {.rule = rule};
    sc_wide_reader *largest;

    SC_TRY(sc_tile_set_open(ctx, tiles, &self.spec, &self.tiles));
    SC_TRY(sc_tile_set_reader(ctx, self.tiles, sc_tile_set_largest(self.tiles), &largest));

    /* The blocks of a small tile were cut to fit it, and would not suit the whole. */
    const sc_array *model = largest->reader.array;
    bool suits = sc_grid_blocks_in(&model->header.grid, &sc_array_spec(model)->bounds) >= 4;

    return assemble(ctx, &self, suits ? model : NULL, result);
}

sc_status sc_overlay(sc_context *ctx, sc_array *array, sc_array *patch, sc_bytes *result)
{
    sc_source layers[] = {array->fetcher.source, patch->fetcher.source};
    sc_array_list list = {SC_LENGTH(layers), layers};
    assembly self = {.rule = SC_OVERLAP_LAST};

    *result = (sc_bytes){0};
    SC_TRY(sc_tile_set_open(ctx, &list, &self.spec, &self.tiles));
    self.spec.bounds = sc_array_spec(array)->bounds;
    if (sc_box_overlaps(&self.spec.bounds, &sc_array_spec(patch)->bounds))
        return assemble(ctx, &self, array, result);
    sc_tile_set_close(ctx, self.tiles);
    return SC_OK;
}

sc_status sc_join(sc_context *ctx, sc_array *first, sc_array *second, sc_bytes *result)
{
    sc_source parts[] = {first->fetcher.source, second->fetcher.source};
    sc_array_list list = {SC_LENGTH(parts), parts};
    assembly self = {.rule = SC_OVERLAP_LAST};

    SC_TRY(sc_tile_set_open(ctx, &list, &self.spec, &self.tiles));

    /* Runs would take the first one's blocks apart, which costs more than a few thin new blocks. */
    if (!sc_array_is_sparse(first) && first->header.summary.count > 0) {
        sc_grid grid = sc_grid_rebound(&first->header.grid, &self.spec.bounds);
        sc_node root;

        SC_TRY(sc_layout_of(first)->root(ctx, first, &root));
        self.in_blocks = sc_grid_blocks_in(&grid, &sc_array_spec(second)->bounds) <= root.blocks;
    }
    return assemble(ctx, &self, first, result);
}
