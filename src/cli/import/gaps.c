/* Lists the tiles that each part meets, row by row, and joins neighbours into boxes. */
#include "cli/import/plan.h"

#include <stdlib.h>

#include "cli/base/memory.h"

/* Tiles side by side, by their numbers on the grid of tiles. */
typedef struct tile_run {
    int64_t row, first, last;
} tile_run;

static int compare_runs(const void *one, const void *other)
{
    const tile_run *a = one, *b = other;

    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

/* The number of the tile that has a position of the source. */
static int64_t tile_at(const placed_file *file, int axis, int64_t position)
{
    return sc_floor_divide(position - 1 + file->bounds.lower[axis] - file->tiles.anchor[axis],
                           file->tiles.shape[axis]);
}

static tile_run *list_runs(const placed_file *file, size_t *count)
{
    const source *from = &file->source;
    int rows = file->bounds.ndims - 2, columns = rows + 1;
    tile_run *runs = NULL;
    size_t capacity = 0;

    *count = 0;
    for (const source_part *part = from->parts; part < from->parts + from->part_count; part++) {
        tile_run run = {tile_at(file, rows, part->top), tile_at(file, columns, part->left),
                        tile_at(file, columns, part->right)};

        for (; run.row <= tile_at(file, rows, part->bottom); run.row++) {
            runs = sc_reserve(main_context(), runs, &capacity, *count + 1, sizeof run);
            runs[(*count)++] = run;
        }
    }
    return runs;
}

static void keep_run(const placed_file *file, const tile_run *run, box_list *kept)
{
    const int64_t *shape = file->tiles.shape, *anchor = file->tiles.anchor;
    int rows = file->bounds.ndims - 2, columns = rows + 1;
    sc_box box = file->bounds, shared;

    box.lower[rows] = anchor[rows] + run->row * shape[rows];
    box.upper[rows] = box.lower[rows] + shape[rows] - 1;
    box.lower[columns] = anchor[columns] + run->first * shape[columns];
    box.upper[columns] = anchor[columns] + (run->last + 1) * shape[columns] - 1;
    for (size_t i = 0; i < file->own.count; i++) {
        if (sc_box_intersect(&file->own.items[i], &box, &shared))
            box_list_add(kept, &shared);
    }
}

void gaps_leave_out(placed_file *file)
{
    box_list kept = {0};
    size_t count;
    tile_run *runs = list_runs(file, &count);

    if (runs == NULL)
        return;
    qsort(runs, count, sizeof *runs, compare_runs);
    for (size_t next = 0; next < count;) {
        tile_run run = runs[next++];

        for (; next < count && runs[next].row == run.row && runs[next].first <= run.last + 1;
             next++)
            run.last = SC_MAX(run.last, runs[next].last);
        keep_run(file, &run, &kept);
    }
    sc_release(main_context(), runs);
    file->own = kept;
}
