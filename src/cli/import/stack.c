/*
 * A file with dates goes between the steps that are earlier and later than it. One without goes
 * where it was before, or else at the end.
 */
#include "cli/import/placement.h"

#include <inttypes.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/reference.h"

/* One raster while its files are placed. */
typedef struct stack {
    const plan *raster;
    const inventory *stored;
    const timeline *all;     /* of every variable, with the steps that were withdrawn */
    timeline own;            /* what the table still has of this raster */
    bool remembers;          /* the table was not empty, so earlier positions count */
    int64_t end;             /* the last position that is taken or promised */
    dated_step latest;       /* of the files placed so far; its path is NULL at first */
    const placed_file *next; /* the file to be placed */
} stack;

static bool has_time_axis(const source *file)
{
    for (int axis = 0; axis < file->shape.ndims; axis++) {
        if (file->axes[axis].times != NULL)
            return true;
    }
    return false;
}

static bool are_of_one_date(const plan *raster)
{
    const sc_moment *date = raster->files[0].source.date.times;

    for (int i = 1; i < raster->count; i++) {
        const sc_moment *other = raster->files[i].source.date.times;

        if (date == NULL || other == NULL || sc_moment_compare(date, other) != 0)
            return false;
    }
    return raster->count > 1;
}

/* A map gains an axis, and so does a cube of one date unless the files or the table say no. */
static void gain_axes(plan *raster, const inventory *stored)
{
    const stored_source *noted = inventory_of_variable(stored, raster->files[0].source.variable);
    bool one_date = are_of_one_date(raster);

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const source *from = &file->source;
        int ndims = from->shape.ndims;
        bool is_dated_cube = from->date.times != NULL && !has_time_axis(from) &&
                             ndims < SC_MAX_DIMS &&
                             (noted != NULL ? noted->bounds.ndims == ndims + 1 : !one_date);

        /* A table of times and stations, say, has its axis already. */
        if (ndims == 2 ? from->axes[0].times == NULL : is_dated_cube)
            placed_gain_axis(file);
    }
}

static void require_increasing(const placed_file *file)
{
    period dates = period_of_file(file);
    const sc_moment *earlier = dates.first;

    for (const sc_moment *time = earlier; time != dates.last;) {
        if ((++time)->month == 0)
            continue;
        if (sc_moment_compare(earlier, time) >= 0)
            fail("the times of %s do not increase: %s is followed by %s" SEPARATE_HINT, file->label,
                 moment_text(earlier), moment_text(time));
        earlier = time;
    }
}

/* Those with no date come last. */
static int compare_dates(const sc_moment *a, const sc_moment *b)
{
    return a != NULL && b != NULL ? sc_moment_compare(a, b) : (a == NULL) - (b == NULL);
}

/* `starts` has the first date of each path, so a variable without dates follows the others. */
static int compare_files(const void *first, const void *second, void *starts)
{
    const placed_file *a = first, *b = second;
    const sc_moment *const *start = starts;
    int order = compare_dates(start[a->number], start[b->number]);

    return order != 0 ? order : a->number - b->number;
}

static int compare_rasters(const void *first, const void *second)
{
    const placed_file *a = ((const plan *)first)->files, *b = ((const plan *)second)->files;
    int order = compare_dates(period_of_file(a).first, period_of_file(b).first);

    return order != 0 ? order : (a > b) - (a < b);
}

void stack_prepare(plan *files, const inventory *stored)
{
    const sc_moment **starts = allocate((size_t)files->given->file_count, sizeof(sc_moment *));

    for (int i = 0; i < files->raster_count; i++)
        gain_axes(&files->rasters[i], stored);
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        const sc_moment *start = period_of_file(file).first;

        require_increasing(file);
        if (compare_dates(start, starts[file->number]) < 0)
            starts[file->number] = start;
    }
    for (plan *raster = files->rasters; raster < files->rasters + files->raster_count; raster++) {
        bool all_dated = true;

        for (int i = 0; i < raster->count; i++)
            all_dated &= starts[raster->files[i].number] != NULL;
        if (all_dated)
            qsort_r(raster->files, (size_t)raster->count, sizeof(placed_file), compare_files,
                    starts);
    }

    /* A variable that starts later, as a forecast's rain does, then finds its dates placed. */
    qsort(files->rasters, (size_t)files->raster_count, sizeof(plan), compare_rasters);
    free(starts);
}

static int64_t length_of(const placed_file *file)
{
    return sc_box_extent(&file->bounds, 0);
}

/* Whether neither the table nor a file before it has anything where the next file would lie. */
static bool is_free(const stack *self, int64_t start)
{
    const existing_raster *existing = self->raster->existing;
    sc_box steps = box_of_steps(self->next->bounds.ndims, start, start + length_of(self->next) - 1);

    if (start > self->end)
        return true;
    for (const placed_file *earlier = self->raster->files; earlier < self->next; earlier++) {
        if (sc_box_overlaps(&earlier->bounds, &steps))
            return false;
    }
    return existing == NULL || existing_boxes(existing, &steps).count == 0;
}

/* Where the table had this file, or has another of its variables on the same axis. Or NULL. */
static const sc_box *find_earlier_bounds(const stack *self, const placed_file *file)
{
    stored_file known = inventory_file(self->stored, file->source.path);
    const sc_box *found = NULL;

    for (const stored_source *item = known.first; self->remembers && item != known.beyond; item++) {
        if (item->bounds.ndims != file->bounds.ndims)
            continue;
        if (text_equal(item->variable, file->source.variable))
            return &item->bounds;
        if (item->had_tiles && sc_box_extent(&item->bounds, 0) == length_of(file) &&
            text_equal(item->axis_names[0], placed_axis(file, 0)->name))
            found = &item->bounds;
    }
    return found;
}

static int64_t place_undated(const stack *self)
{
    const sc_box *earlier = find_earlier_bounds(self, self->next);

    if (earlier == NULL)
        return self->end + 1;
    if (is_free(self, earlier->lower[0]))
        return earlier->lower[0];
    if (inventory_find(self->stored, &self->next->source) == NULL)
        return self->end + 1;
    fail("%s started at position %" PRId64 ", and there is no room there for its %s" ORIGIN_HINT,
         self->next->label, earlier->lower[0],
         text_of_count((uint64_t)length_of(self->next), "step"));
}

/* Whether a step is on the next file's axis: one of that name, or its variable's under another. */
static bool is_on_axis(const stack *self, const dated_step *step)
{
    for (const stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
        if (text_equal(item->variable, self->next->source.variable) &&
            text_equal(item->axis_names[0], step->name))
            return self->remembers;
    }
    return (self->remembers || step->stored.first == NULL) &&
           text_equal(step->name, placed_axis(self->next, 0)->name);
}

/* The first step on the next file's axis that has `time`, from position `least` on; or NULL. */
static const dated_step *find_step(const stack *self, const sc_moment *time, int64_t least)
{
    const timeline *all = self->all;

    for (size_t i = timeline_count_before(all, time);
         i < all->count && sc_moment_compare(&all->steps[i].time, time) == 0; i++) {
        if (all->steps[i].index >= least && is_on_axis(self, &all->steps[i]))
            return &all->steps[i];
    }
    return NULL;
}

/* Where the file's dates have positions already, from another variable or a withdrawn file. */
static bool find_same_dates(const stack *self, period dates, int64_t least, int64_t *start)
{
    const sc_moment *times = placed_axis(self->next, 0)->times;
    const dated_step *first = find_step(self, dates.first, least + (dates.first - times));

    if (first == NULL)
        return false;

    const dated_step *last = find_step(self, dates.last, first->index);
    *start = first->index - (dates.first - times);
    return last == NULL || last->index - first->index == dates.last - dates.first;
}

/* The end of the stack, which may have gone on under another variable's name since `earlier`. */
static int64_t find_end(const stack *self, const dated_step *earlier, const sc_moment *start)
{
    const timeline *all = self->all;
    int64_t end = self->end;

    for (size_t i = earlier != NULL ? timeline_count_before(all, &earlier->time) : all->count;
         i < all->count && sc_moment_compare(&all->steps[i].time, start) < 0; i++) {
        if (all->steps[i].index == end + 1 && is_on_axis(self, &all->steps[i]))
            end++;
    }
    return end;
}

/* The raster's last step before the dates, or NULL. Any from their start on is a failure. */
static const dated_step *find_earlier_step(const stack *self, period dates, size_t before)
{
    const dated_step *stored = before > 0 ? &self->own.steps[before - 1] : NULL;
    const dated_step *placed = self->latest.path != NULL ? &self->latest : NULL;

    if (placed != NULL && sc_moment_compare(&placed->time, dates.first) >= 0)
        fail("%s and %s overlap in time, or are out of order: the first ends at %s, and the second "
             "starts at %s" SEPARATE_HINT,
             placed->path, self->next->label, moment_text(&placed->time), moment_text(dates.first));
    return placed == NULL || (stored != NULL && stored->index > placed->index) ? stored : placed;
}

/* The steps of the files after the next one that must also go before `time`. */
static int64_t count_steps_to_come(const stack *self, const sc_moment *time)
{
    const placed_file *beyond = self->raster->files + self->raster->count;
    int64_t count = 0;

    for (const placed_file *file = self->next + 1;
         file < beyond && compare_dates(period_of_file(file).first, time) < 0; file++)
        count += length_of(file);
    return count;
}

static int64_t place_dated(const stack *self, period dates)
{
    const placed_file *file = self->next;
    size_t before = timeline_count_before(&self->own, dates.first);
    const dated_step *earlier = find_earlier_step(self, dates, before);
    const dated_step *later = before < self->own.count ? &self->own.steps[before] : NULL;

    if (later != NULL && sc_moment_compare(&later->time, dates.last) <= 0)
        fail("%s overlaps in time with %s, which table \"%s\" has at %s\n%s", file->label,
             later->path, self->stored->table->shown, moment_text(&later->time),
             self->raster->given->update
                 ? "--update replaces only the same variable. With --all-variables, one of another "
                   "name is a raster of its own."
                 : "With --update, it replaces what the table has for its times.");

    /* These are the first and last positions at which it can start and keep the dates in order. */
    int64_t least = earlier != NULL ? earlier->index + 1 : INT32_MIN;
    int64_t most = later != NULL ? later->index - length_of(file) : INT32_MAX;
    int64_t start;

    if (find_same_dates(self, dates, least, &start) && start <= most && is_free(self, start))
        return start;
    if (later == NULL)
        return find_end(self, earlier, dates.first) + 1;

    /* Before the first step, only the free positions from 1 on are taken. */
    start = least;
    if (earlier == NULL) {
        start = most - count_steps_to_come(self, &later->time);
        start = SC_MAX(start, 1);
    }
    if (start > most || !is_free(self, start))
        fail("%s starts at %s, which is not after the end of table \"%s\", and there is no room "
             "for it before %s, at %s\nLoad all the files anew with --replace.",
             file->label, moment_text(dates.first), self->stored->table->shown, later->path,
             moment_text(&later->time));
    return start;
}

/* Whether a step is of this import, or some variable of its file still has tiles there. */
static bool stays(const inventory *stored, const dated_step *step)
{
    if (step->stored.first == NULL)
        return true;
    for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
        if (!item->withdrawn && box_list_reaches(inventory_remains(stored, item), 0, step->index))
            return true;
    }
    return false;
}

/* T_axes has rows for each source, so a join by date alone would find both. */
static bool warn_of_repeated_dates(const stack *self, const placed_file *file, period dates)
{
    const dated_step *step = find_step(self, dates.first, INT32_MIN);

    if (step == NULL || text_equal(step->path, file->source.path) || !stays(self->stored, step))
        return false;
    warn("%s has dates that %s has for another variable; the table of axes lists them for each of "
         "the two, so join it by source too",
         file->label, step->path);
    return true;
}

static void place_along_axis(stack *self)
{
    const plan *raster = self->raster;
    bool warned = false;

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const sc_box *earlier = find_earlier_bounds(self, file);

        if (earlier != NULL && period_of_file(file).first == NULL)
            self->end = SC_MAX(self->end, earlier->lower[0] + length_of(file) - 1);
    }
    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        period dates = period_of_file(file);

        self->next = file;
        placed_move_to(file, 0,
                       dates.first != NULL ? place_dated(self, dates) : place_undated(self));
        self->end = SC_MAX(self->end, file->bounds.upper[0]);
        if (dates.first != NULL) {
            self->latest = (dated_step){*dates.last, file->bounds.upper[0], .path = file->label};
            warned = warned || warn_of_repeated_dates(self, file, dates);
        }
    }
}

/* Where the reference has no georeference, the first file that has one gives it to the stack. */
static reference choose_grid(const plan *raster, reference to, const sc_box *step)
{
    for (int i = 0; i < raster->count && !to.georeference.present; i++) {
        if (raster->files[i].georeference.present) {
            const int64_t *corner = step->lower + step->ndims - 2;

            to = reference_of_file(&raster->files[i]);
            to.georeference =
                sc_georeference_renumber(&to.georeference, corner[0] - 1, corner[1] - 1);
        }
    }
    return to;
}

static bool has_lengths_of(const placed_file *file, const sc_box *step)
{
    for (int axis = 1; axis < step->ndims; axis++) {
        if (sc_box_extent(&file->bounds, axis) != sc_box_extent(step, axis))
            return false;
    }
    return true;
}

/* A step of the stack. Tiles at its rim may have been deleted, and files need not follow that. */
static sc_box find_last_step(const plan *raster)
{
    const existing_raster *existing = raster->existing;
    const placed_file *first = raster->files;
    sc_box last = existing != NULL ? existing_last_step(existing) : first->bounds;
    int64_t end = existing != NULL ? last.upper[0] : 0;

    if (existing != NULL && !has_lengths_of(first, &last) &&
        has_lengths_of(first, &existing->bounds))
        last = existing->bounds;
    last.lower[0] = last.upper[0] = end;
    return last;
}

void stack_place(plan *raster, const inventory *stored, timeline *all)
{
    placed_file *first = raster->files, *beyond = first + raster->count;
    reference to = reference_of_raster(raster);

    for (const placed_file *file = first; file < beyond; file++)
        require_rank_and_bands(file, &to);

    sc_box last = find_last_step(raster);
    reference grid = choose_grid(raster, to, &last);
    for (placed_file *file = first; file < beyond; file++) {
        require_lengths(file, to.name, &last, 1, last.ndims);
        for (int axis = 1; axis < last.ndims; axis++)
            placed_move_to(file, axis, last.lower[axis]);
    }

    stack self = {raster, stored, all, .end = last.upper[0]};
    for (size_t i = 0; i < stored->count; i++)
        self.remembers |= stored->items[i].had_tiles;
    if (raster->existing != NULL)
        self.own = timeline_of_variable(all, stored, first->source.variable,
                                        raster->existing->any_variable);
    place_along_axis(&self);
    for (placed_file *file = first; file < beyond; file++)
        reference_adopt(&grid, file);
    timeline_release(&self.own);
    timeline_add(all, raster);
}
