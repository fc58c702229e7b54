/* Verifies a whole value, in any layout: its checksum, and every node against the cells below. */
#include <math.h>

#include "core/base/checksum.h"
#include "core/store/prefix_sums/prefix_sums.h"

/* Floats may be added up in any order. This leaves most of the 1e-12 that answers may be off by. */
#define TOLERANCE 0x1p-43

static sc_status check_checksum(sc_context *ctx, sc_array *array)
{
    uint32_t size = (uint32_t)array->fetcher.source.size, checksum = 0;

    for (uint32_t offset = array->header.size; offset < size; offset += SC_MERGED_READ_BYTES) {
        sc_span step = {offset, SC_MIN(size - offset, SC_MERGED_READ_BYTES)};

        sc_poll(ctx);
        checksum =
            sc_checksum(checksum, sc_fetch(&array->fetcher, SC_SECTION_BODY, step), step.size);
    }
    if (checksum != array->header.sections_checksum)
        return sc_damaged(ctx, "the checksum of its sections is wrong");
    return SC_OK;
}

static bool is_near(double stored, double actual, double magnitude)
{
    return stored == actual || (isfinite(actual) && fabs(stored - actual) <= TOLERANCE * magnitude);
}

static bool floats_agree(sc_cell_type type, const sc_summary *stored, const sc_summary *actual)
{
    double largest =
        fmax(fabs(sc_key_to_double(type, actual->min)), fabs(sc_key_to_double(type, actual->max)));
    if (!isfinite(largest) || sc_summary_numbers(actual) == 0)
        return stored->sum == 0 && stored->spread == 0;

    /* Each term of `magnitude` is at most the sum of the cells' absolute values. */
    double root = sqrt(actual->spread), numbers = (double)sc_summary_numbers(actual);
    double magnitude = fmax(fmax(largest, fabs(actual->sum)), isfinite(root) ? root : 0);

    return is_near(stored->sum, actual->sum, magnitude) &&
           is_near(sqrt(stored->spread), root, root + fmin(magnitude / sqrt(numbers), 0x1p600));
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

static sc_status check_node(sc_context *ctx, sc_cursor *cursor, const sc_node *node,
                            sc_summary *actual);

static sc_status check_children(sc_context *ctx, sc_cursor *cursor, const sc_node *parent,
                                sc_summary *actual)
{
    const sc_node *found;
    size_t count;
    uint64_t blocks = 0;

    SC_TRY(sc_cursor_children(ctx, cursor, parent, &found, &count));
    sc_node *children =
        memcpy(sc_allocate(ctx, count * sizeof *found), found, count * sizeof *found);

    for (size_t i = 0; i < count; i++) {
        sc_summary part;

        if (children[i].level >= parent->level || !sc_box_contains(&parent->box, &children[i].box))
            return sc_damaged(ctx, "a node of its tree lies outside its parent");
        SC_TRY(check_node(ctx, cursor, &children[i], &part));
        sc_summary_merge(sc_array_spec(cursor->array)->format.type, actual, &part);
        blocks += children[i].blocks;
    }
    sc_release(ctx, children);
    if (blocks != parent->blocks)
        return sc_damaged(ctx, "a count of blocks in its tree is wrong");
    return SC_OK;
}

/* Finds the summary of the cells below the node, and holds the node's own against it. */
static sc_status check_node(sc_context *ctx, sc_cursor *cursor, const sc_node *node,
                            sc_summary *actual)
{
    sc_cell_type type = sc_array_spec(cursor->array)->format.type;

    sc_poll(ctx);
    *actual = (sc_summary){0};
    if (node->constant) {
        *actual = sc_summary_of_constant(type, node->summary.min, sc_box_cells(&node->box));
    } else if (node->level > 0) {
        SC_TRY(check_children(ctx, cursor, node, actual));
    } else {
        const sc_preview *preview;
        sc_cells *cells;

        SC_TRY(sc_cursor_preview(ctx, cursor, node, &preview));
        SC_TRY(sc_cursor_decode(ctx, cursor, node, &cells));
        sc_cells_keep_region(cells, &node->box);
        *actual = sc_cells_summarize(ctx, cells, SC_DETAIL_SPREAD);
    }
    sc_summary_normalize(type, actual);
    return compare_summaries(ctx, type, &node->summary, actual);
}

sc_status sc_array_check(sc_context *ctx, sc_array *array)
{
    const sc_layout *layout = sc_layout_of(array);
    sc_cursor cursor = {0};
    sc_summary actual;
    sc_node root;

    SC_TRY(check_checksum(ctx, array));
    if (layout->check != NULL)
        SC_TRY(layout->check(ctx, array));
    SC_TRY(sc_cursor_start(ctx, &cursor, array, &(sc_query){0}));
    SC_TRY(sc_cursor_root(ctx, &cursor, &root));
    if (root.summary.count > 0)
        SC_TRY(check_node(ctx, &cursor, &root, &actual));
    sc_cursor_close(ctx, &cursor);
    return sc_prefix_sums_check(ctx, array);
}
