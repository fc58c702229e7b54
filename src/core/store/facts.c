/* Collects facts in a growing list. */
#include "core/store/facts.h"

sc_status sc_facts_reserve(sc_context *ctx, sc_facts *facts, uint64_t more)
{
    SC_TRY(sc_fact_count_check(ctx, facts->count + more));
    facts->items =
        sc_reserve(ctx, facts->items, &facts->capacity, facts->count + more, sizeof(sc_fact));
    return SC_OK;
}

sc_status sc_facts_append(sc_context *ctx, sc_facts *facts, const sc_fact *more, size_t count)
{
    if (count == 0)
        return SC_OK;
    SC_TRY(sc_facts_reserve(ctx, facts, count));
    sc_copy(ctx, facts->items + facts->count, more, count * sizeof *more);
    facts->count += count;
    return SC_OK;
}

sc_status sc_facts_add_cells(sc_context *ctx, sc_facts *facts, const sc_cells *cells)
{
    int64_t position[SC_MAX_DIMS] = {0};

    SC_TRY(sc_facts_reserve(ctx, facts, sc_cells_count(ctx, cells)));
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        sc_fact *fact = &facts->items[facts->count++];

        sc_cells_position(cells, slot, position);
        for (int axis = 0; axis < SC_MAX_DIMS; axis++)
            fact->position[axis] = (int32_t)position[axis];
        fact->key = sc_cells_key(cells, slot);
    }
    return SC_OK;
}

static sc_status add_cells(sc_context *ctx, void *facts, sc_cells *cells)
{
    return sc_facts_add_cells(ctx, facts, cells);
}

sc_status sc_facts_add_array(sc_context *ctx, sc_facts *facts, sc_array *array,
                             const sc_box *region)
{
    sc_node root; /* unlike the header's, its count has been held against the value's size */

    SC_TRY(sc_box_check_rank(ctx, region, sc_array_spec(array)->bounds.ndims));
    SC_TRY(sc_layout_of(array)->root(ctx, array, &root));
    if (sc_box_contains(region, &sc_array_spec(array)->bounds))
        SC_TRY(sc_facts_reserve(ctx, facts, root.summary.count));
    return sc_visit(ctx, array, &(sc_query){.region = *region, .always_prune_by_region = true},
                    &(sc_visitor){.cells = add_cells, .state = facts});
}

void sc_facts_remove_axis(const sc_context *ctx, sc_facts *facts, int axis)
{
    for (size_t i = 0; i < facts->count; i++) {
        int32_t *position = facts->items[i].position;

        sc_poll_at(ctx, i);
        for (int later = axis; later < SC_MAX_DIMS; later++)
            position[later] = later + 1 < SC_MAX_DIMS ? position[later + 1] : 0;
    }
}

sc_box sc_facts_box(const sc_context *ctx, int ndims, const sc_fact *facts, size_t count)
{
    sc_fact least = facts[0], greatest = facts[0];
    sc_box box = {.ndims = ndims};

    for (size_t i = 1; i < count; i++) {
        sc_poll_at(ctx, i);
        for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
            least.position[axis] = SC_MIN(least.position[axis], facts[i].position[axis]);
            greatest.position[axis] = SC_MAX(greatest.position[axis], facts[i].position[axis]);
        }
    }
    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = least.position[axis];
        box.upper[axis] = greatest.position[axis];
    }
    return box;
}
