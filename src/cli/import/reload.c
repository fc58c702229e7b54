/*
 * A mosaic stores a cell once, in the tile of the first file that had its position, and does not
 * record whose value that is. So a file cannot be taken out of the cells that it shares: the files
 * that it shares them with are loaded again too.
 */
#include "cli/import/reload.h"

#include <sys/stat.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/overlap.h"
#include "cli/import/plan.h"
#include "cli/import/reference.h"

/* A file that lies wholly inside its neighbours is loaded, although it has no tiles of its own. */
static bool is_loaded(const inventory *stored, stored_source *item)
{
    return item->had_tiles || (item->bounds.ndims > 0 &&
                               box_list_covers(inventory_remains(stored, item), &item->bounds));
}

/* "./a.tif" would not replace "a.tif", but be loaded beside it. */
static void refuse_other_spelling(const char *path, const inventory *stored)
{
    const char *name = CPLGetFilename(path);
    struct stat given, other;

    if (inventory_file(stored, path).first != NULL || stat(path, &given) != 0)
        return;
    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        if (item->had_tiles && text_equal(CPLGetFilename(item->path), name) &&
            stat(item->path, &other) == 0 && other.st_dev == given.st_dev &&
            other.st_ino == given.st_ino)
            fail("table \"%s\" has %s as %s\nTo update it, give that path.", stored->table->shown,
                 path, item->path);
    }
}

static void mark_replaced(const placed_file *file, const arguments *given, inventory *stored)
{
    const source *from = &file->source;
    stored_file known = inventory_file(stored, from->path);

    for (stored_source *item = known.first; item != known.beyond; item++) {
        bool same = text_equal(item->variable, from->variable);

        if (same && !given->update && is_loaded(stored, item))
            fail("%s%s%s is already in table \"%s\"\nTo load it again, use --update.", from->path,
                 from->variable != NULL ? ", variable " : "",
                 from->variable != NULL ? from->variable : "", stored->table->shown);

        /* Unless variables are named, the file also replaces those that it no longer has. */
        item->replaced |= same || (given->update && given->variable_count == 0);
    }
}

/*
 * A source with nothing left may have been deleted, or may have lain wholly in the tiles of others
 * of which some or all were. Its cells would then be lost without the user having asked for it.
 */
static bool may_have_lain_in_deleted(const inventory *stored, stored_source *item)
{
    const box_list *remains = inventory_remains(stored, item);
    box_list cover = {0};

    for (size_t i = 0; i < remains->count; i++)
        box_list_add(&cover, &remains->items[i]);
    for (const stored_source *other = stored->items; other < stored->items + stored->count;
         other++) {
        if (inventory_are_neighbours(stored, item, other))
            box_list_add(&cover, &other->bounds);
    }

    bool covered = box_list_covers(&cover, &item->bounds);
    box_list_release(&cover);
    return covered;
}

/* The single row or column that two sources share, as SRTM's files do. False for anything else. */
static bool find_shared_edge(const stored_source *a, const stored_source *b, sc_box *edge)
{
    sc_box_intersect(&a->bounds, &b->bounds, edge);
    for (int axis = edge->ndims - 2; axis < edge->ndims; axis++) {
        if (sc_box_extent(edge, axis) == 1 && sc_box_extent(&a->bounds, axis) > 1 &&
            sc_box_extent(&b->bounds, axis) > 1)
            return true;
    }
    return false;
}

/* Puts the file that replaces `item` in its place. False if there is none, or it has moved. */
static bool place_as_before(const plan *files, const inventory *stored, const stored_source *item,
                            placed_file *placed)
{
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        if (!text_equal(file->source.path, item->path) ||
            !text_equal(file->source.variable, item->variable) || !file->georeference.present)
            continue;

        reference grid = {
            item->path, item->bounds,
            .georeference =
                existing_sample(stored->table, rows_of_source(item->path, item->variable))
                    .georeference};
        int64_t corner[2];

        *placed = *file;
        if (!grid.georeference.present || !reference_find_corner(&grid, file, corner))
            return false;
        reference_place(&grid, placed);
        placed->tiles = tile_shape_choose(&placed->bounds, &(axis_numbers){0}, file->label);
        return placed->bounds.ndims == item->bounds.ndims &&
               sc_box_equal(&placed->bounds, &item->bounds);
    }
    return false;
}

/*
 * If the new file has on a shared edge just what the table has, the neighbour adds nothing to it.
 * Without this, one file of an SRTM mosaic could only be updated together with all the others.
 */
static bool keeps_shared_edge(const plan *files, const inventory *stored, const stored_source *item,
                              const stored_source *neighbour)
{
    placed_file file;
    sc_box edge;

    return item->had_tiles && stored->placement == PLACE_MOSAIC &&
           find_shared_edge(item, neighbour, &edge) &&
           place_as_before(files, stored, item, &file) &&
           overlap_is_stored(&file, stored->table, &edge);
}

static bool is_needed(const plan *files, const inventory *stored, const stored_source *item,
                      stored_source *neighbour)
{
    if (neighbour->replaced || !inventory_are_neighbours(stored, item, neighbour))
        return false;
    if (!neighbour->withdrawn)
        return !keeps_shared_edge(files, stored, item, neighbour);

    /* A table that was emptied can take any other files. */
    return (item->replaced || inventory_of_variable(stored, item->variable) != NULL) &&
           may_have_lain_in_deleted(stored, neighbour);
}

static void require_neighbours(const plan *files, const inventory *stored,
                               const stored_source *item)
{
    char *needed = NULL;

    for (stored_source *other = stored->items; other < stored->items + stored->count; other++) {
        if (is_needed(files, stored, item, other))
            text_append(&needed, ", ", other->path);
    }
    if (needed == NULL)
        return;
    if (item->had_tiles)
        fail("%s shares cells with files that must be loaded again with it: %s\n"
             "Give them too, with --mosaic --update.",
             item->path, needed);
    fail("%s has no tiles left, and shared cells with files that must be loaded again: %s\n"
         "Give them too, with --mosaic --update. To accept those cells as they are now, delete the "
         "rows of %s from %s.",
         item->path, needed, item->path, stored->table->sources);
}

/* A mosaic that is loaded again whole, or for another variable, keeps its numbering. */
static void remember_grid(plan *raster, const inventory *stored)
{
    for (int i = 0; i < raster->count && !raster->earlier_grid.present; i++) {
        const source *from = &raster->files[i].source;
        const stored_source *same = inventory_find(stored, from);
        stored_file known = inventory_file(stored, from->path);

        for (const stored_source *item = known.first; item != known.beyond; item++) {
            if (item->had_tiles && (item == same || !raster->earlier_grid.present))
                raster->earlier_grid =
                    existing_sample(stored->table, rows_of_source(item->path, item->variable))
                        .georeference;
        }
    }
}

/* Whether a file has `time`. `rest` are its dates, from which the earlier ones are dropped. */
static bool skip_to_time(period *rest, const sc_moment *time)
{
    while (rest->first < rest->last &&
           (rest->first->month == 0 || sc_moment_compare(rest->first, time) < 0))
        rest->first++;
    return sc_moment_compare(rest->first, time) == 0;
}

/* Takes out of a source the steps from `first` on that it has in a row. Returns the next. */
static const dated_step *withdraw_run(target *table, const inventory *stored, const char *variable,
                                      const dated_step *first, const dated_step *beyond)
{
    stored_source *item =
        inventory_find(stored, &(source){.path = first->path, .variable = variable});
    const dated_step *last = first;

    while (last + 1 < beyond && last[1].path == first->path && last[1].index == last->index + 1)
        last++;

    sc_box steps = box_of_steps(item->bounds.ndims, item->stack_axis, first->index, last->index);
    target_delete_steps(table, rows_of_source(item->path, variable), &steps, item->stack_axis);
    item->whole = false;
    box_list_release(&item->remains);
    item->withdrawn = inventory_remains(stored, item)->count == 0;
    return last + 1;
}

/* In a stack, a file replaces what other files have for its times. */
static void withdraw_same_times(target *table, const plan *raster, const inventory *stored,
                                const timeline *all)
{
    const char *variable = raster->files[0].source.variable;
    timeline own = timeline_of_variable(all, stored, variable);

    for (int i = 0; i < raster->count && own.count > 0; i++) {
        const placed_file *file = &raster->files[i];
        period dates = period_of_file(file);

        if (dates.first == NULL || !text_equal(file->source.variable, variable))
            continue;

        const dated_step *step = own.steps + timeline_count_before(&own, dates.first);
        const dated_step *beyond = step;
        for (; beyond < own.steps + own.count && sc_moment_compare(&beyond->time, dates.last) <= 0;
             beyond++) {
            if (!skip_to_time(&dates, &beyond->time))
                fail("%s overlaps in time with %s, but lacks its step at %s\n"
                     "To replace that too, delete it first.",
                     file->label, beyond->path, moment_text(&beyond->time));
        }
        while (step < beyond)
            step = withdraw_run(table, stored, variable, step, beyond);
    }
    timeline_release(&own);
}

void reload_withdraw(target *table, plan *files, inventory *stored, const timeline *steps)
{
    const arguments *given = files->given;
    stored_source *beyond = stored->items + stored->count;

    for (int i = 0; i < given->file_count && given->update && !given->from_postgis; i++)
        refuse_other_spelling(given->files[i], stored);
    for (int i = 0; i < files->count; i++)
        mark_replaced(&files->files[i], given, stored);
    for (stored_source *item = stored->items; item < beyond; item++)
        item->withdrawn = item->replaced || !is_loaded(stored, item);
    for (const stored_source *item = stored->items; item < beyond; item++) {
        if (item->withdrawn)
            require_neighbours(files, stored, item);
    }
    for (int i = 0; i < files->raster_count && stored->placement == PLACE_MOSAIC; i++)
        remember_grid(&files->rasters[i], stored);

    for (const stored_source *item = stored->items; item < beyond; item++) {
        if (item->replaced && item->had_tiles)
            target_delete(table, rows_of_source(item->path, item->variable));
    }
    for (int i = 0; i < files->raster_count && given->update && stored->placement == PLACE_STACK;
         i++)
        withdraw_same_times(table, &files->rasters[i], stored, steps);
}
