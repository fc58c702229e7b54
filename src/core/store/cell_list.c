/*
 * A list stores only the used front of each sc_indexed_cell: the key, and an index for each of the
 * list's axes, padded to whole words.
 */
#include "core/store/cell_list.h"

#include "core/store/cursor.h"

static size_t record_size(const sc_cell_list *list)
{
    return (1 + ((size_t)list->box.ndims + 1) / 2) * sizeof(uint64_t);
}

sc_cell_list sc_cell_list_open(int ndims, sc_spill *spill)
{
    sc_cell_list list = {.box.ndims = ndims, .cells.spill = spill, .leaves.spill = spill};

    for (int axis = 0; axis < ndims; axis++) {
        list.box.lower[axis] = SC_OPEN_END;
        list.box.upper[axis] = -SC_OPEN_END;
    }
    return list;
}

void sc_cell_list_release(sc_context *ctx, sc_cell_list *list)
{
    sc_spool_release(ctx, &list->cells);
    sc_spool_release(ctx, &list->leaves);
    list->count = 0;
}

void sc_cell_list_add(sc_context *ctx, sc_cell_list *list, const sc_indexed_cell *cell)
{
    for (int axis = 0; axis < list->box.ndims; axis++) {
        list->box.lower[axis] = SC_MIN(list->box.lower[axis], cell->position[axis]);
        list->box.upper[axis] = SC_MAX(list->box.upper[axis], cell->position[axis]);
    }
    list->count++;

    /* A copy of a constant size needs no call. */
    if (record_size(list) == 16)
        sc_spool_append(ctx, &list->cells, cell, 16);
    else if (record_size(list) == 24)
        sc_spool_append(ctx, &list->cells, cell, 24);
    else
        sc_spool_append(ctx, &list->cells, cell, sizeof *cell);
}

sc_indexed_cell sc_indexed_cell_at(const sc_cells *cells, size_t slot)
{
    sc_indexed_cell cell = {.key = sc_cells_key(cells, slot)};
    int64_t position[SC_MAX_DIMS];

    sc_cells_position(cells, slot, position);
    for (int axis = 0; axis < cells->box.ndims; axis++)
        cell.position[axis] = (int32_t)position[axis];
    return cell;
}

void sc_cell_list_add_cells(sc_context *ctx, sc_cell_list *list, const sc_cells *cells)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        sc_indexed_cell cell = sc_indexed_cell_at(cells, slot);

        sc_cell_list_add(ctx, list, &cell);
    }
}

void sc_cell_list_add_leaf(sc_context *ctx, sc_cell_list *list, const sc_listed_leaf *leaf)
{
    sc_box_include(&list->box, &leaf->node.box);
    list->count += leaf->node.summary.count;
    sc_spool_append(ctx, &list->leaves, leaf, sizeof *leaf);
}

static sc_status take_leaf(sc_context *ctx, void *list, const sc_node *node, bool whole,
                           sc_walk_step *step)
{
    if (node->level == 0) {
        sc_cell_list_add_leaf(ctx, list, &(sc_listed_leaf){.node = *node});
        *step = SC_STEP_SUMMARIZED;
    }
    return SC_OK;
}

static sc_status take_cells(sc_context *ctx, void *list, sc_cells *cells)
{
    sc_cell_list_add_cells(ctx, list, cells);
    return SC_OK;
}

sc_status sc_cell_list_add_array(sc_context *ctx, sc_cell_list *list, sc_array *array,
                                 bool as_leaves)
{
    sc_visitor visitor = {.cells = take_cells, .state = list};

    if (as_leaves && sc_layout_of(array)->scattered)
        visitor.node = take_leaf;
    return sc_visit(ctx, array, &(sc_query){0}, &visitor);
}

uint64_t sc_cell_list_loose_count(const sc_cell_list *list)
{
    return list->cells.size / record_size(list);
}

void sc_cell_list_read(sc_context *ctx, sc_cell_list *list, uint64_t first, size_t count,
                       sc_indexed_cell *to)
{
    uint8_t records[SC_SPOOL_PAGE_BYTES + sizeof *to];
    size_t size = record_size(list), per_step = SC_SPOOL_PAGE_BYTES / size;
    int ndims = list->box.ndims;

    for (size_t done = 0; done < count; done += per_step) {
        size_t step = SC_MIN(count - done, per_step);

        sc_poll(ctx);
        sc_spool_read(&list->cells, (first + done) * size, step * size, records);
        memset(records + step * size, 0, sizeof *to);
        for (size_t i = 0; i < step; i++) {
            memcpy(&to[done + i], records + i * size, sizeof *to);
            for (int axis = 0; axis < SC_MAX_DIMS; axis++)
                to[done + i].position[axis] &= -(axis < ndims);
        }
    }
}
