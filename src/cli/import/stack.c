/*
 * A file with dates goes among the steps that its variable has, and those that keep step with it:
 * onto the positions that its times have there, or else between the earlier and the later ones. One
 * without dates goes where it was before, or else at the end.
 */
#include "cli/import/placement.h"

#include <inttypes.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* One raster while its files are placed. */
typedef struct stack {
    stack_table *table;
    const plan *raster;
    step_list steps;         /* of all the variables that keep step, without this raster's files */
    bool remembers;          /* the table was not empty, so earlier positions count */
    int64_t end;             /* the raster's last position that is taken or promised */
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

/* Whether neither the table nor a file before it has anything where the next file would lie. */
static bool is_free(const stack *self, int64_t start)
{
    const existing_raster *existing = self->raster->existing;
    sc_box steps = box_of_steps(self->next->bounds.ndims, self->next->stack_axis, start,
                                start + placed_step_count(self->next) - 1);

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
    stored_file known = inventory_file(self->table->stored, file->source.path);
    const sc_box *found = NULL;

    for (const stored_source *item = known.first; self->remembers && item != known.beyond; item++) {
        if (item->bounds.ndims != file->bounds.ndims)
            continue;
        if (text_equal(item->variable, file->source.variable))
            return &item->bounds;
        if (item->had_tiles && sc_box_extent(&item->bounds, 0) == placed_step_count(file) &&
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
    if (inventory_find(self->table->stored, &self->next->source) == NULL)
        return self->end + 1;
    fail("%s started at position %" PRId64 ", and there is no room there for its %s" ORIGIN_HINT,
         self->next->label, earlier->lower[0],
         text_of_count((uint64_t)placed_step_count(self->next), "step"));
}

/* Fails unless the file starts after those before it, and the table lacks its variable's times. */
static void require_new_times(const stack *self, period dates)
{
    const step_list *own =
        &series_find(&self->table->series, self->raster->files[0].source.variable)->steps;
    size_t before = step_list_count_before(own, dates.first);
    const dated_step *placed = &self->latest,
                     *later = before < own->count ? own->items[before] : NULL;

    if (placed->path != NULL && sc_moment_compare(&placed->time, dates.first) >= 0)
        fail("%s and %s overlap in time, or are out of order: the first ends at %s, and the second "
             "starts at %s\nTo let one replace the times that both have, import it afterwards with "
             "--update." SEPARATE_HINT,
             placed->path, self->next->label, moment_text(&placed->time), moment_text(dates.first));
    if (later != NULL && sc_moment_compare(&later->time, dates.last) <= 0)
        fail("%s, from %s to %s, overlaps in time with %s, which table \"%s\" has at %s\n"
             "With --update, it replaces what the table has for its times.",
             self->next->label, moment_text(dates.first), moment_text(dates.last), later->path,
             self->table->stored->table->shown, moment_text(&later->time));
}

/* Moves `later` and all that follows by `count` positions. Stored tiles need --renumber. */
static void make_room(stack *self, const dated_step *later, int64_t count)
{
    int64_t from = later->index;
    period dates = period_of_file(self->next);

    if (!self->raster->given->renumber && renumber_first_stored(&self->table->series, from) != NULL)
        fail("%s, from %s to %s, lies between steps of table \"%s\", and there is no room for it "
             "before %s, at %s\nWith --renumber, the later tiles move by %s.",
             self->next->label, moment_text(dates.first), moment_text(dates.last),
             self->table->stored->table->shown, step_label(later), moment_text(&later->time),
             text_of_count((uint64_t)count, "position"));
    renumber(self->table, self->next, from, count);
    self->end += self->end >= from ? count : 0;
}

/* The steps of the files after the next one that must also go before `later`, which may be NULL. */
static int64_t count_steps_to_come(const stack *self, const dated_step *later)
{
    const placed_file *beyond = self->raster->files + self->raster->count;
    int64_t count = 0;

    for (const placed_file *file = self->next + 1; later != NULL && file < beyond; file++) {
        period dates = period_of_file(file);

        if (compare_dates(dates.first, &later->time) >= 0)
            break;
        count += placed_step_count(file);
        for (; sc_moment_compare(dates.last, &later->time) >= 0; dates.last--)
            count--;
    }
    return count;
}

/* The steps just before and after the next file, which may be NULL, and those within it. */
typedef struct neighbours {
    const dated_step *earlier, *later;
    dated_step *const *first, *const *beyond;
} neighbours;

static neighbours find_neighbours(const stack *self, period dates)
{
    const step_list *steps = &self->steps;
    size_t first = step_list_count_before(steps, dates.first), beyond = first;

    while (beyond < steps->count && sc_moment_compare(&steps->items[beyond]->time, dates.last) <= 0)
        beyond++;

    neighbours found = {first > 0 ? steps->items[first - 1] : NULL,
                        beyond < steps->count ? steps->items[beyond] : NULL, steps->items + first,
                        steps->items + beyond};
    if (self->latest.path != NULL &&
        (found.earlier == NULL || found.earlier->index < self->latest.index))
        found.earlier = &self->latest;
    return found;
}

/* Takes the positions that other variables have for its times, and makes room for new times. */
static int64_t place_on_steps(stack *self, const neighbours *near)
{
    const sc_moment *times = placed_axis(self->next, self->next->stack_axis)->times;
    int64_t offset = 0, start = 0;

    for (dated_step *const *step = near->first; step < near->beyond; step++) {
        while (times[offset].month == 0 || sc_moment_compare(&times[offset], &(*step)->time) < 0)
            offset++;
        if (step == near->first)
            start = SC_MAX((*step)->index - offset,
                           near->earlier != NULL ? near->earlier->index + 1 : INT32_MIN);
        if ((*step)->index < start + offset)
            make_room(self, *step, start + offset - (*step)->index);
    }
    return start;
}

/* Where a file that was withdrawn had the first of the dates, if that is within the limits. */
static bool find_withdrawn_place(const stack *self, period dates, int64_t least, int64_t most,
                                 int64_t *start)
{
    const timeline *all = self->table->steps;
    const sc_moment *times = placed_axis(self->next, self->next->stack_axis)->times;

    for (size_t i = timeline_count_before(all, dates.first);
         self->remembers && i < all->count &&
         sc_moment_compare(&all->steps[i].time, dates.first) == 0;
         i++) {
        *start = all->steps[i].index - (dates.first - times);
        if (!all->steps[i].live && *start >= least && *start <= most && is_free(self, *start))
            return true;
    }
    return false;
}

static int64_t time_between(const stack *self, const sc_moment *from, const sc_moment *to)
{
    sc_calendar calendar = self->table->series.calendar;

    return sc_time_from(calendar, to) - sc_time_from(calendar, from);
}

/* With room to spare, the file lies beside the nearer neighbour, leaving one free range. */
static int64_t place_between(const stack *self, period dates, const neighbours *near)
{
    int64_t least = near->earlier != NULL ? near->earlier->index + 1 : INT32_MIN, start;
    int64_t most = near->later != NULL ? near->later->index - placed_step_count(self->next) -
                                             count_steps_to_come(self, near->later)
                                       : INT32_MAX;

    if (find_withdrawn_place(self, dates, least, most, &start))
        return start;
    if (near->later == NULL)
        return near->earlier != NULL && is_free(self, least) ? least : SC_MAX(least, self->end + 1);
    if (near->earlier == NULL || time_between(self, dates.last, &near->later->time) <
                                     time_between(self, &near->earlier->time, dates.first))
        return SC_MAX(least, most);
    return least;
}

static int64_t place_dated(stack *self, period dates)
{
    require_new_times(self, dates);

    neighbours near = find_neighbours(self, dates);
    int64_t start =
        near.first < near.beyond ? place_on_steps(self, &near) : place_between(self, dates, &near);
    int64_t beyond = start + placed_step_count(self->next);

    if (near.later != NULL && near.later->index < beyond)
        make_room(self, near.later,
                  beyond + count_steps_to_come(self, near.later) - near.later->index);
    if (!is_free(self, start))
        fail("%s starts at %s, and there is no room for it at position %" PRId64
             ", where there are steps without dates\nLoad all the files anew with --replace.",
             self->next->label, moment_text(dates.first), start);
    return start;
}

/* T_axes has a time once only for axes of one name, so all files that keep step get the same. */
static void share_axis_name(const stack *self)
{
    const plan *raster = self->raster;
    const char *name = self->steps.count > 0 ? self->steps.items[0]->name : NULL;

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        if (period_of_file(file).first == NULL)
            continue;
        name = name != NULL ? name : placed_axis(file, file->stack_axis)->name;
        placed_rename_axis(file, file->stack_axis, name);
    }
}

static void place_along_axis(stack *self)
{
    const plan *raster = self->raster;

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const sc_box *earlier = find_earlier_bounds(self, file);

        if (earlier != NULL && period_of_file(file).first == NULL)
            self->end = SC_MAX(self->end, earlier->lower[0] + placed_step_count(file) - 1);
    }
    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        period dates = period_of_file(file);
        int axis = file->stack_axis;

        self->next = file;
        placed_move_to(file, axis,
                       dates.first != NULL ? place_dated(self, dates) : place_undated(self));
        self->end = SC_MAX(self->end, file->bounds.upper[axis]);
        if (dates.first != NULL)
            self->latest = (dated_step){*dates.last, file->bounds.upper[axis], .path = file->label};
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
    for (int axis = 0; axis < step->ndims; axis++) {
        if (axis != file->stack_axis &&
            sc_box_extent(&file->bounds, axis) != sc_box_extent(step, axis))
            return false;
    }
    return true;
}

/* A step of the stack. Tiles at its rim may have been deleted, and files need not follow that. */
static sc_box find_last_step(const plan *raster)
{
    const existing_raster *existing = raster->existing;
    const placed_file *first = raster->files;
    int axis = first->stack_axis;
    sc_box last = existing != NULL ? existing_last_step(existing, axis) : first->bounds;
    int64_t end = existing != NULL ? last.upper[axis] : 0;

    if (existing != NULL && !has_lengths_of(first, &last) &&
        has_lengths_of(first, &existing->bounds))
        last = existing->bounds;
    last.lower[axis] = last.upper[axis] = end;
    return last;
}

/* Whether the files can be placed by their map coordinates, and so may differ in extent. */
static bool are_all_on_maps(const plan *raster)
{
    bool all = raster->existing == NULL || raster->existing->georeference.present;

    for (int i = 0; i < raster->count; i++)
        all &= raster->files[i].georeference.present && raster->files[i].bounds.ndims > 2;
    return all;
}

/* Places the files on all axes but the stack's, like its step `last`. */
static void place_across(plan *raster, const reference *to, const sc_box *last)
{
    bool by_map = are_all_on_maps(raster);
    reference grid = by_map && raster->existing == NULL ? reference_of_new_raster(raster)
                                                        : choose_grid(raster, *to, last);

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        for (int axis = 0; axis < last->ndims - (by_map ? 2 : 0); axis++) {
            if (axis != file->stack_axis) {
                require_lengths(file, to->name, last, axis, axis + 1);
                placed_move_to(file, axis, last->lower[axis]);
            }
        }
        if (by_map)
            reference_place(&grid, file);
        else
            reference_adopt(&grid, file);
    }
}

void stack_place(stack_table *table, plan *raster)
{
    const placed_file *first = raster->files;
    reference to = reference_of_raster(raster);

    for (const placed_file *file = first; file < first + raster->count; file++) {
        require_rank_and_bands(file, &to);
        if (file->stack_axis != first->stack_axis)
            fail("%s and %s differ in the order of their axes" SEPARATE_HINT, file->label,
                 first->label);
    }

    sc_box last = find_last_step(raster);
    stack self = {table, raster, .end = last.upper[first->stack_axis]};

    place_across(raster, &to, &last);
    for (size_t i = 0; i < table->stored->count; i++)
        self.remembers |= table->stored->items[i].had_tiles;
    self.steps = series_choose_companions(&table->series, raster);
    place_along_axis(&self);
    share_axis_name(&self);
    sc_release(main_context(), self.steps.items);
    series_add(&table->series, raster);
}
