/* Makes room in a stack, by moving its later steps: in the table, and in the plan. */
#include "cli/import/renumber.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

typedef struct move {
    int64_t from, count; /* the indexes from `from` on grow by `count` */
} move;

/* A box that reaches across the new room comes to include it. */
static void move_box(sc_box *box, int axis, move by)
{
    box->lower[axis] += box->lower[axis] >= by.from ? by.count : 0;
    box->upper[axis] += box->upper[axis] >= by.from ? by.count : 0;
}

static bool is_moved(series_list *all, const stored_source *item, move by)
{
    return !item->withdrawn && item->bounds.ndims > 0 &&
           item->bounds.upper[item->stack_axis] >= by.from &&
           series_find(all, item->variable)->keeps_step;
}

/* The variables of a file share the rows of an axis, which must move only once. */
static void move_axis_rows(const target *table, const inventory *stored, series_list *all,
                           const stored_source *item, move by)
{
    const char *name = item->axis_names[item->stack_axis];

    for (const stored_source *other = inventory_file(stored, item->path).first; other < item;
         other++) {
        if (is_moved(all, other, by) && other->stack_axis == item->stack_axis &&
            text_equal(other->axis_names[other->stack_axis], name))
            return;
    }
    database_run(text_format("UPDATE %s SET index = index + %" PRId64 " WHERE source = $1 "
                             "AND name = $2 AND axis = %d AND index >= %" PRId64,
                             table->name.axes, by.count, item->stack_axis + 1, by.from),
                 WITH(item->path, name));
}

static void move_source(target *table, stored_source *item, move by)
{
    const char *rows = rows_of_source(item->path, item->variable);

    target_move_steps(table, rows, item->bounds.ndims, item->stack_axis, by.from, by.count);
    item->whole &= item->bounds.lower[item->stack_axis] >= by.from;
    box_list_release(&item->remains);
    move_box(&item->bounds, item->stack_axis, by);
    database_run(text_format("UPDATE %s SET bounds = $1 WHERE %s", table->name.sources, rows),
                 WITH(text_of_box(&item->bounds)));
}

static void move_stored(target *table, const inventory *stored, series_list *all, move by)
{
    stored_source *beyond = stored->items + stored->count;

    target_allow_deleting(table->name.sources);
    target_allow_deleting(table->name.axes);
    for (const stored_source *item = stored->items; item < beyond; item++) {
        if (is_moved(all, item, by))
            move_axis_rows(table, stored, all, item, by);
    }
    for (stored_source *item = stored->items; item < beyond; item++) {
        if (is_moved(all, item, by))
            move_source(table, item, by);
    }
}

const dated_step *renumber_first_stored(const series_list *all, int64_t from)
{
    for (const series *each = all->items; each < all->items + all->count; each++) {
        for (size_t i = 0; each->keeps_step && i < each->steps.count; i++) {
            if (each->steps.items[i]->index >= from && each->steps.items[i]->planned == NULL)
                return each->steps.items[i];
        }
    }
    return NULL;
}

static void move_planned(plan *raster, int count, move by)
{
    for (placed_file *file = raster->files; file < raster->files + count; file++)
        move_box(&file->bounds, file->stack_axis, by);
}

/* A file's variables share its steps, so those are first marked, and then moved once each. */
static void move_steps(const series_list *all, move by)
{
    for (int pass = 0; pass < 2; pass++) {
        for (const series *each = all->items; each < all->items + all->count; each++) {
            for (size_t i = 0; each->keeps_step && i < each->steps.count; i++) {
                dated_step *step = each->steps.items[i];

                step->index += step->moves && pass == 1 ? by.count : 0;
                step->moves = pass == 0 && step->index >= by.from;
            }
        }
    }
}

void renumber(stack_table *table, const placed_file *next, int64_t from, int64_t count)
{
    move by = {from, count};
    plan *raster = table->files->rasters;

    if (renumber_first_stored(&table->series, from) != NULL)
        move_stored(table->target, table->stored, &table->series, by);
    for (; next < raster->files || next >= raster->files + raster->count; raster++) {
        if (series_find(&table->series, raster->files[0].source.variable)->keeps_step)
            move_planned(raster, raster->count, by);
    }
    move_planned(raster, (int)(next - raster->files), by);
    move_steps(&table->series, by);
}
