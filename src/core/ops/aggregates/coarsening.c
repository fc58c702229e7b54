/* Converts between fine and coarse positions, and aggregates the cells of each regrid box. */
#include "core/ops/aggregates/coarsening.h"

#include "core/ops/geography/georeference.h"
#include "core/store/axes/builder.h"

sc_coarsening sc_coarsening_uniform(int64_t factor)
{
    sc_coarsening coarsening;

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        coarsening.start[axis] = 1;
        coarsening.factor[axis] = factor;
    }
    return coarsening;
}

sc_box sc_coarse_box(const sc_coarsening *coarsening, const sc_box *fine)
{
    sc_box coarse = {.ndims = fine->ndims};

    for (int axis = 0; axis < coarse.ndims; axis++) {
        coarse.lower[axis] = sc_coarse_index(coarsening, axis, fine->lower[axis]);
        coarse.upper[axis] = sc_coarse_index(coarsening, axis, fine->upper[axis]);
    }
    return coarse;
}

sc_box sc_fine_box(const sc_coarsening *coarsening, const sc_box *coarse)
{
    sc_box fine = {.ndims = coarse->ndims};

    for (int axis = 0; axis < fine.ndims; axis++) {
        fine.lower[axis] = sc_fine_start(coarsening, axis, coarse->lower[axis]);
        fine.upper[axis] = sc_fine_start(coarsening, axis, coarse->upper[axis] + 1) - 1;
    }
    return fine;
}

void sc_coarsen_spec(sc_context *ctx, const sc_coarsening *coarsening, sc_spec *spec)
{
    int ndims = spec->bounds.ndims;

    spec->bounds = sc_coarse_box(coarsening, &spec->bounds);
    for (int axis = 0; axis < ndims; axis++)
        spec->axes[axis] = sc_axis_coarsen(ctx, &spec->axes[axis], coarsening->factor[axis]);
    if (spec->georeference.present)
        spec->georeference = sc_georeference_coarsen(
            &spec->georeference, coarsening->factor[ndims - 2], coarsening->factor[ndims - 1]);
}

/* Strips */

static size_t offset_of_coarse(const sc_coarsening *coarsening, const sc_box *coarse,
                               const int64_t *fine)
{
    int64_t position[SC_MAX_DIMS];

    for (int axis = 0; axis < coarse->ndims; axis++)
        position[axis] = sc_coarse_index(coarsening, axis, fine[axis]);
    return sc_box_offset(coarse, position);
}

/* Counts the indexes of `box` on `axis`, from `position` on, that share its regrid box. */
static size_t rest_of_regrid_box(const sc_coarsening *coarsening, const sc_box *box, int axis,
                                 int64_t position)
{
    int64_t end = sc_fine_start(coarsening, axis, sc_coarse_index(coarsening, axis, position) + 1);

    return (size_t)(SC_MIN(end, box->upper[axis] + 1) - position);
}

static void take_dense_strips(const sc_coarsening *coarsening, int axis, const sc_box *coarse,
                              const sc_cells *cells, const sc_box *part, sc_strip_taker *take,
                              void *state)
{
    int last = part->ndims - 1;
    sc_box starts = *part;
    sc_strip strip = {.length = (size_t)sc_box_extent(part, last),
                      .step = 1,
                      .depth_step = sc_cells_stride(cells, axis),
                      .index = part->lower[axis]};

    while (strip.index <= part->upper[axis]) {
        size_t boxes = 1;
        int64_t row[SC_MAX_DIMS];

        strip.depth = rest_of_regrid_box(coarsening, part, axis, strip.index);
        if (axis == last) {
            /* Only the first and the last regrid box of a row can be short. */
            if (strip.depth == (size_t)coarsening->factor[axis])
                boxes = (size_t)(part->upper[axis] + 1 - strip.index) / strip.depth;
            strip.length = boxes;
            strip.step = strip.depth;
        }
        starts.lower[axis] = starts.upper[axis] = strip.index;
        memcpy(row, starts.lower, sizeof row);
        do {
            strip.group = offset_of_coarse(coarsening, coarse, row);
            strip.slot = sc_box_offset(&cells->box, row);
            take(state, &strip);
        } while (sc_box_advance(&starts, last, row));
        strip.index += (int64_t)(boxes * strip.depth);
    }
}

void sc_for_each_strip(const sc_coarsening *coarsening, int axis, const sc_box *coarse,
                       const sc_cells *cells, sc_strip_taker *take, void *state)
{
    sc_box part = sc_fine_box(coarsening, coarse);

    if (!sc_box_intersect(&part, &cells->box, &part))
        return;
    for (int later = part.ndims - 1; later >= 0 && axis == SC_NO_AXIS; later--)
        axis = coarsening->factor[later] > 1 ? later : SC_NO_AXIS;
    if (axis == SC_NO_AXIS)
        axis = part.ndims - 1;
    if (cells->offsets == NULL) {
        take_dense_strips(coarsening, axis, coarse, cells, &part, take, state);
        return;
    }
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        if (sc_box_holds(&part, position))
            take(state, &(sc_strip){offset_of_coarse(coarsening, coarse, position), 1, slot, 1, 1,
                                    1, position[axis]});
    }
}

/*
 * Gathering. A node that lies within one regrid box is added from its summary. Other leaves are
 * decoded and cut into patches, one for each regrid box that they touch, or into strips where those
 * boxes are one cell wide.
 */

enum {
    /* Adding a summary costs about as much as decoding and adding this many cells. */
    CELLS_PER_SUMMARY = 32
};

static size_t group_of(const sc_gatherer *self, const int64_t *position)
{
    return self->first + (size_t)sc_box_offset(&self->coarse, position);
}

static void gather_strip(void *state, const sc_strip *strip)
{
    sc_gatherer *self = state;

    sc_accumulate_columns(self->accumulator, self->first + strip->group,
                          &(sc_patch){strip->slot, strip->length, strip->depth, strip->depth_step});
}

/* Adds `rows` rows of `part` from `position` on, which fall in one row of regrid boxes. */
static void gather_band(sc_gatherer *self, const sc_cells *cells, const sc_box *part,
                        const int64_t *position, size_t rows)
{
    int last = part->ndims - 1;
    size_t factor = (size_t)self->coarsening.factor[last];
    size_t group = self->first + offset_of_coarse(&self->coarsening, &self->coarse, position);
    size_t left = (size_t)sc_box_extent(part, last);
    sc_patch patch = {.start = sc_box_offset(&cells->box, position),
                      .length = rest_of_regrid_box(&self->coarsening, part, last, position[last]),
                      .rows = rows,
                      .stride = (size_t)sc_box_extent(&cells->box, last)};

    /* The first and the last patch may be short. */
    while (left > 0) {
        size_t patches = patch.length == factor ? left / factor : 1;

        sc_accumulate_patches(self->accumulator, group, &patch, patches);
        group += patches;
        patch.start += patches * patch.length;
        left -= patches * patch.length;
        patch.length = SC_MIN(factor, left);
    }
}

static void gather_dense(sc_gatherer *self, const sc_cells *cells, const sc_box *part)
{
    int last = part->ndims - 1;
    int64_t position[SC_MAX_DIMS];

    memcpy(position, part->lower, sizeof position);
    do {
        size_t rows =
            last > 0 ? rest_of_regrid_box(&self->coarsening, part, last - 1, position[last - 1])
                     : 1;

        gather_band(self, cells, part, position, rows);
        if (last > 0)
            position[last - 1] += (int64_t)rows - 1;
    } while (sc_box_advance(part, last, position));
}

void sc_gather_cells(sc_context *ctx, sc_gatherer *gatherer, const sc_cells *cells)
{
    sc_box part = sc_fine_box(&gatherer->coarsening, &gatherer->coarse);

    if (!sc_box_intersect(&part, &cells->box, &part))
        return;

    bool by_patches = cells->offsets == NULL && gatherer->coarsening.factor[part.ndims - 1] > 1;
    bool has_columns = false;

    for (int axis = 0; axis < part.ndims && cells->offsets == NULL && !by_patches; axis++)
        has_columns |= gatherer->coarsening.factor[axis] > 1 && sc_box_extent(&part, axis) > 1;
    if (has_columns)
        sc_accumulator_load_columns(ctx, gatherer->accumulator, cells);
    else
        sc_accumulator_load(ctx, gatherer->accumulator, cells);
    if (by_patches)
        gather_dense(gatherer, cells, &part);
    else
        sc_for_each_strip(&gatherer->coarsening, SC_NO_AXIS, &gatherer->coarse, cells, gather_strip,
                          gatherer);
}

static void gather_constant(sc_gatherer *self, const sc_node *node, const sc_box *coarse)
{
    int64_t position[SC_MAX_DIMS];

    memcpy(position, coarse->lower, sizeof position);
    do {
        sc_box one = sc_box_of_position(coarse->ndims, position);
        sc_box part = sc_fine_box(&self->coarsening, &one);

        sc_box_intersect(&part, &node->box, &part);
        sc_summary summary = sc_summary_of_constant(self->accumulator->format.type,
                                                    node->summary.min, sc_box_cells(&part));
        sc_accumulate_summary(self->accumulator, group_of(self, position), &summary);
    } while (sc_box_advance(coarse, coarse->ndims, position));
}

static sc_status take_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    sc_gatherer *self = state;
    sc_box coarse = sc_coarse_box(&self->coarsening, &node->box);

    /* A summary does not say which NaN it has, and min and max keep a cell's bits. */
    if (node->summary.nans > 0 || !sc_box_intersect(&coarse, &self->coarse, &coarse))
        return SC_OK;

    uint64_t touched = sc_box_cells(&coarse);
    if (touched == 1 && whole && !sc_scale_is_extreme(&self->accumulator->format)) {
        sc_accumulate_summary(self->accumulator, group_of(self, coarse.lower), &node->summary);
        *step = SC_STEP_SUMMARIZED;
    } else if (node->constant && touched <= node->summary.count / CELLS_PER_SUMMARY) {
        gather_constant(self, node, &coarse);
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_gather_cells(ctx, state, cells);
    return SC_OK;
}

sc_status sc_gather_array(sc_context *ctx, sc_gatherer *gatherer, sc_array *array)
{
    sc_query query = {.region = sc_fine_box(&gatherer->coarsening, &gatherer->coarse),
                      .always_prune_by_region = true};

    return sc_visit(ctx, array, &query,
                    &(sc_visitor){.node = take_node, .cells = take_cells, .state = gatherer});
}

sc_status sc_gather_tiles(sc_context *ctx, sc_gatherer *gatherer, sc_tiles *tiles)
{
    sc_query query = {.region = sc_fine_box(&gatherer->coarsening, &gatherer->coarse),
                      .always_prune_by_region = true};

    return sc_tiles_visit(ctx, tiles, &query,
                          &(sc_visitor){.node = take_node, .cells = take_cells, .state = gatherer},
                          NULL);
}
