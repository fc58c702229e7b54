/* Collects runs in a sparse builder, and at the end makes blocks of them if the codec has any. */
#include "core/store/sparse/sparse.h"
#include "core/store/writer_state.h"

enum {
    /* Asking for the block of one scattered cell costs as much as this many cells in runs. */
    CELLS_PER_BLOCK_VISIT = 256
};

_Static_assert((int)SC_GROUP_CELLS <= (int)SC_MOST_FOLDED_SLOTS, "a group is folded as one run");

void sc_census_add(sc_census *census, const sc_array *array)
{
    uint64_t *total = sc_array_is_sparse(array) ? &census->sparse : &census->dense;

    *total = SC_MIN(*total + array->header.summary.count, SC_MAX_CELLS);
}

bool sc_census_suits_runs(const sc_census *census)
{
    return census->sparse > census->dense / CELLS_PER_BLOCK_VISIT &&
           census->dense <= SC_MAX_FACTS / 2;
}

static void *runs_of(sc_context *ctx, sc_writer *writer)
{
    if (writer->builder == &sc_sparse_builder)
        return writer->state;
    if (writer->runs == NULL)
        writer->runs = sc_sparse_builder.open(ctx, &writer->header);
    return writer->runs;
}

sc_status sc_writer_put_run(sc_context *ctx, sc_writer *writer, const sc_cells *cells)
{
    return sc_sparse_builder.put(ctx, runs_of(ctx, writer), cells);
}

static void clear_hole(sc_cells *cells, const sc_box *hole)
{
    if (hole == NULL || !sc_box_overlaps(hole, &cells->box))
        return;
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        if (sc_box_holds(hole, position))
            sc_mask_clear(cells->mask, slot);
    }
}

typedef struct run_copier {
    sc_writer *writer;
    sc_array *array;
    const sc_box *hole;
} run_copier;

/* Copies a node, or leaves it out, or asks for what is under it. */
static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    const run_copier *self = state;
    const sc_box *hole = self->hole;
    sc_codec codec = self->writer->header.codec;

    if (hole != NULL && sc_box_contains(hole, &node->box)) {
        *step = SC_STEP_SKIP;
    } else if (node->level == 0 && whole && sc_array_is_sparse(self->array) &&
               (codec == SC_CODEC_SPARSE || codec == SC_CODEC_AUTO) &&
               (hole == NULL || !sc_box_overlaps(hole, &node->box))) {
        *step = SC_STEP_SUMMARIZED;
        return sc_sparse_copy(ctx, runs_of(ctx, self->writer), self->array, node);
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    const run_copier *self = state;

    clear_hole(cells, self->hole);
    return sc_writer_put_run(ctx, self->writer, cells);
}

sc_status sc_writer_add_runs(sc_context *ctx, sc_writer *writer, sc_array *array,
                             const sc_box *region, const sc_key_set *keys, const sc_box *hole)
{
    const sc_box *bounds = &writer->header.spec.bounds;
    sc_query query = {.filters = {sc_key_filter(keys)}, .always_prune_by_region = true};

    SC_TRY(sc_box_check_rank(ctx, region, bounds->ndims));
    if (!sc_box_intersect(bounds, region, &query.region))
        return SC_OK;
    return sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node,
                                  .cells = take_cells,
                                  .state = &(run_copier){writer, array, hole}});
}

typedef struct folding {
    sc_writer *writer;
    sc_fold *fold;
    void *state;
} folding;

static sc_status fold_part(sc_context *ctx, void *state, sc_cells *facts)
{
    const folding *self = state;
    uint64_t offsets[SC_MOST_FOLDED_SLOTS], keys[SC_MOST_FOLDED_SLOTS] = {0};
    uint64_t mask[SC_MOST_FOLDED_SLOTS / 64] = {0};
    sc_cells run = {self->writer->header.spec.format.type, facts->box, 0, keys, mask, offsets};

    for (size_t slot = sc_cells_next(facts, 0); slot < facts->slots;
         slot = sc_cells_next(facts, sc_run_next_position(facts, slot)))
        offsets[run.slots++] = facts->offsets[slot];
    SC_TRY(self->fold(ctx, self->state, facts, &run));
    return sc_writer_put_run(ctx, self->writer, &run);
}

sc_status sc_writer_fold(sc_context *ctx, sc_writer *writer, sc_facts *facts, sc_cell_type type,
                         sc_fold *fold, void *state)
{
    sc_cutter cutter = {&writer->header.grid, type, SC_MOST_FOLDED_SLOTS, fold_part,
                        &(folding){writer, fold, state}};

    SC_TRY(sc_facts_cut(ctx, facts->items, facts->count, &cutter));
    sc_release(ctx, facts->items);
    *facts = (sc_facts){0};
    return SC_OK;
}

static sc_status produce_run(sc_context *ctx, void *state, const sc_cells *places, sc_cells *run)
{
    const sc_producer *producer = state;

    return producer->fill(ctx, producer->state, &places->box, run);
}

sc_status sc_writer_produce_at(sc_context *ctx, sc_writer *writer, sc_facts *places,
                               const sc_producer *producer)
{
    sc_producer own = *producer;

    return sc_writer_fold(ctx, writer, places, SC_UINT8, produce_run, &own);
}

sc_status sc_writer_produce_like(sc_context *ctx, sc_writer *writer, sc_array *array,
                                 const sc_producer *producer)
{
    const sc_box *bounds = &writer->header.spec.bounds;
    sc_producer own = *producer;

    if (!sc_array_is_sparse(array))
        return sc_writer_produce(ctx, writer, bounds, producer);
    return sc_visit(
        ctx, array, &(sc_query){.region = *bounds, .always_prune_by_region = true},
        &(sc_visitor){.cells = fold_part, .state = &(folding){writer, produce_run, &own}});
}

sc_status sc_write_facts(sc_context *ctx, const sc_spec *spec, sc_facts *facts, sc_bytes *result)
{
    sc_writer *writer;

    SC_TRY(sc_writer_open(ctx, spec, NULL, &writer));
    *sc_sparse_facts(runs_of(ctx, writer)) = *facts;
    *facts = (sc_facts){0};
    return sc_writer_finish(ctx, writer, result);
}

static sc_status count_block(sc_context *ctx, void *state, sc_cells *run)
{
    (void)ctx;
    (void)run;
    ++*(uint64_t *)state;
    return SC_OK;
}

static sc_status put_block(sc_context *ctx, void *state, sc_cells *run)
{
    sc_writer *writer = state;
    sc_cells *block = sc_writer_block_at(ctx, writer, run->box.lower);

    SC_TRY(sc_run_check_distinct(ctx, run));
    sc_cells_paste(block, run);
    return sc_writer_put(ctx, writer, block);
}

static sc_status put_blocks(sc_context *ctx, sc_writer *writer, sc_facts *facts)
{
    sc_cutter cutter = {&writer->header.grid, writer->header.spec.format.type, SC_CUT_INTO_BLOCKS,
                        count_block, NULL};
    uint64_t block_cells = sc_grid_block_cells(cutter.grid), blocks = 0;

    /* If a block for each cell would be too many, they are counted before any is encoded. */
    if (sc_writer_expect(ctx, writer, facts->count * block_cells) != SC_OK) {
        cutter.state = &blocks;
        SC_TRY(sc_facts_cut(ctx, facts->items, facts->count, &cutter));
        SC_TRY(sc_writer_expect(ctx, writer, blocks * block_cells));
    }
    cutter.take = put_block;
    cutter.state = writer;
    return sc_facts_cut(ctx, facts->items, facts->count, &cutter);
}

sc_status sc_writer_settle_runs(sc_context *ctx, sc_writer *writer)
{
    if (writer->runs == NULL)
        return SC_OK;
    if (writer->header.codec == SC_CODEC_AUTO && !writer->has_blocks &&
        sc_auto_is_thin(&writer->header.spec, sc_sparse_cells(writer->runs))) {
        writer->builder->close(ctx, writer->state);
        writer->builder = &sc_sparse_builder;
        writer->state = writer->runs;
        return SC_OK;
    }
    SC_TRY(sc_sparse_dissolve(ctx, writer->runs));
    SC_TRY(put_blocks(ctx, writer, sc_sparse_facts(writer->runs)));
    sc_sparse_builder.close(ctx, writer->runs);
    return SC_OK;
}
