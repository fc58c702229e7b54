/* Verifies a whole value, in any layout: its checksums, and every node against the cells below. */
#include <math.h>

#include "core/store/prefix_sums/prefix_sums.h"

/*
 * A stored sum of floats may have been added up in another order, so it is compared within this
 * tolerance. That is about a tenth of the relative error of 1e-12 that answers are allowed.
 */
#define TOLERANCE 0x1p-43

static bool is_near(double stored, double actual, double magnitude)
{
    return stored == actual || (isfinite(actual) && fabs(stored - actual) <= TOLERANCE * magnitude);
}

static bool floats_agree(sc_cell_type type, const sc_summary *stored, const sc_summary *actual)
{
    double largest =
        fmax(fabs(sc_key_to_double(type, actual->min)), fabs(sc_key_to_double(type, actual->max)));
    if (!isfinite(largest) || sc_summary_numbers(actual) == 0)
        return stored->sum == 0 && stored->m2 == 0;

    /* Each term of `magnitude` is at most the sum of the cells' absolute values. */
    double root = sqrt(actual->m2), numbers = (double)sc_summary_numbers(actual);
    double magnitude = fmax(fmax(largest, fabs(actual->sum)), isfinite(root) ? root : 0);

    return is_near(stored->sum, actual->sum, magnitude) &&
           is_near(sqrt(stored->m2), root, root + fmin(magnitude / sqrt(numbers), 0x1p600));
}

static sc_status compare_summaries(sc_context *ctx, sc_cell_type type, const sc_summary *stored,
                                   const sc_summary *actual)
{
    if (stored->count != actual->count || stored->nans != actual->nans)
        return sc_damaged(ctx, "a count in its tree disagrees with the cells");
    if (stored->min != actual->min || stored->max != actual->max)
        return sc_damaged(ctx, "a minimum or maximum in its tree disagrees with the cells");
    if (stored->key_sum != actual->key_sum || stored->key_squares != actual->key_squares ||
        !floats_agree(type, stored, actual))
        return sc_damaged(ctx, "a sum in its tree disagrees with the cells");
    return SC_OK;
}

/* A node on the way from the root to the one being visited, and what has been found below it. */
typedef struct ancestor {
    sc_node node;
    sc_summary actual;
    uint64_t blocks;
} ancestor;

typedef struct checker {
    sc_cursor cursor;
    sc_leaf_buffer leaf;
    ancestor *path;
    size_t length, capacity;
} checker;

/* Checks the nodes at `depth` and below against their cells, which have all been seen. */
static sc_status leave_nodes(sc_context *ctx, checker *self, size_t depth)
{
    sc_cell_type type = sc_array_spec(self->cursor.array)->format.type;

    while (self->length > depth) {
        ancestor *last = &self->path[--self->length];

        if (last->blocks != last->node.blocks)
            return sc_damaged(ctx, "a count of blocks in its tree is wrong");
        sc_summary_normalize(type, &last->actual);
        SC_TRY(compare_summaries(ctx, type, &last->node.summary, &last->actual));
        if (self->length > 0) {
            sc_summary_merge(type, &last[-1].actual, &last->actual);
            last[-1].blocks += last->blocks;
        }
    }
    return SC_OK;
}

static sc_status summarize_cells(sc_context *ctx, checker *self, const sc_node *node,
                                 sc_summary *actual)
{
    sc_array *array = self->cursor.array;

    if (node->constant) {
        *actual = sc_summary_of_constant(sc_array_spec(array)->format.type, node->summary.min,
                                         sc_box_cells(&node->box));
        return SC_OK;
    }
    SC_TRY(sc_leaf_preview(ctx, &self->leaf, array, node));
    SC_TRY(sc_leaf_decode(ctx, &self->leaf, array, node, true));
    sc_cells_keep_region(&self->leaf.cells, &node->box);
    *actual = sc_cells_summarize(ctx, &self->leaf.cells, SC_DETAIL_M2);
    return SC_OK;
}

static sc_status enter_node(sc_context *ctx, void *state, const sc_node *node, bool whole,
                            sc_walk_step *step)
{
    checker *self = state;

    SC_TRY(leave_nodes(ctx, self, (size_t)self->cursor.depth));
    self->path = sc_reserve(ctx, self->path, &self->capacity, self->length + 1, sizeof *self->path);

    ancestor *entered = &self->path[self->length++];
    *entered = (ancestor){.node = *node};
    if (self->length > 1 && (node->level >= entered[-1].node.level ||
                             !sc_box_contains(&entered[-1].node.box, &node->box)))
        return sc_damaged(ctx, "a node of its tree lies outside its parent");
    if (node->level > 0 && !node->constant)
        return SC_OK;

    *step = SC_STEP_SKIP;
    entered->blocks = node->blocks;
    return summarize_cells(ctx, self, node, &entered->actual);
}

sc_status sc_array_check(sc_context *ctx, sc_array *array)
{
    const sc_layout *layout = sc_layout_of(array);
    checker self = {0};

    SC_TRY(sc_fetcher_verify_all(ctx, &array->fetcher));
    SC_TRY(sc_array_load_axes(ctx, array));
    if (layout->check != NULL)
        SC_TRY(layout->check(ctx, array));
    SC_TRY(sc_cursor_start(ctx, &self.cursor, array, &(sc_query){.always_use_tree = true},
                           &(sc_visitor){.node = enter_node, .state = &self}));
    SC_TRY(sc_cursor_run(ctx, &self.cursor));
    SC_TRY(leave_nodes(ctx, &self, 0));
    sc_cursor_close(ctx, &self.cursor);
    sc_leaf_buffer_release(ctx, &self.leaf);
    sc_release(ctx, self.path);
    return sc_prefix_sums_check(ctx, array);
}
