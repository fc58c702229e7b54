/* Compares the times of variables and of files. */
#include "cli/import/series.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* Steps within this share of the usual one are regular. It covers the lengths of months. */
#define STEP_TOLERANCE 0.125

/* A step that is this many times the usual one is a gap. */
#define GAP_FACTOR 1.5

enum {
    FIRST_GREGORIAN_YEAR = 1583
};

static void add_step(step_list *self, dated_step *step)
{
    self->items = sc_reserve(main_context(), self->items, &self->capacity, self->count + 1,
                             sizeof(dated_step *));
    self->items[self->count++] = step;
}

size_t step_list_count_before(const step_list *self, const sc_moment *time)
{
    size_t low = 0, high = self->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (sc_moment_compare(&self->items[middle]->time, time) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/*
 * Merges two lists, and counts the times that both have. False if a time has two positions, or the
 * positions of the result do not increase.
 */
static bool merge(const step_list *a, const step_list *b, step_list *merged, size_t *shared)
{
    bool in_order = true;

    merged->count = *shared = 0;
    for (size_t i = 0, k = 0; i < a->count || k < b->count;) {
        int order = i == a->count   ? 1
                    : k == b->count ? -1
                                    : sc_moment_compare(&a->items[i]->time, &b->items[k]->time);
        dated_step *next = order <= 0 ? a->items[i] : b->items[k];

        in_order &= (merged->count == 0 || merged->items[merged->count - 1]->index < next->index) &&
                    (order != 0 || next->index == b->items[k]->index);
        add_step(merged, next);
        *shared += order == 0;
        i += order <= 0;
        k += order >= 0;
    }
    return in_order;
}

series *series_find(series_list *self, const char *variable)
{
    for (series *each = self->items; each < self->items + self->count; each++) {
        if (text_equal(each->variable, variable))
            return each;
    }
    self->items = sc_reserve(main_context(), self->items, &self->capacity, self->count + 1,
                             sizeof *self->items);
    self->items[self->count] = (series){.variable = variable};
    return &self->items[self->count++];
}

/* Calendars */

typedef struct dated_file {
    const char *name;
    sc_calendar calendar;
    period dates;
} dated_file;

static sc_calendar calendar_of(const char *units, const char *calendar)
{
    sc_cf_units parsed;

    return sc_cf_is_time(units) &&
                   sc_cf_units_parse(&(sc_context){0}, units, calendar, &parsed) == SC_OK
               ? parsed.calendar
               : SC_CALENDAR_STANDARD;
}

/* The standard calendar is the proleptic Gregorian one, for whichever has no earlier dates. */
static void require_one_calendar(const dated_file *a, const dated_file *b)
{
    if (a->calendar == b->calendar ||
        (SC_MAX(a->calendar, b->calendar) <= SC_CALENDAR_GREGORIAN &&
         SC_MAX(a->dates.first->year, b->dates.first->year) >= FIRST_GREGORIAN_YEAR))
        return;
    fail("%s starts at %s in the %s calendar, but %s at %s in the %s one, and a stack has one "
         "calendar\nGive each calendar a table of its own.",
         b->name, moment_text(b->dates.first), sc_calendar_name(b->calendar), a->name,
         moment_text(a->dates.first), sc_calendar_name(a->calendar));
}

static sc_calendar choose_calendar(dated_file first, const plan *files)
{
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        const source_axis *axis = placed_axis(file, file->stack_axis);
        dated_file own = {file->label, calendar_of(axis->units, axis->calendar),
                          period_of_file(file)};

        if (own.dates.first == NULL)
            continue;
        if (first.name != NULL)
            require_one_calendar(&first, &own);
        if (first.name == NULL || sc_moment_compare(own.dates.first, first.dates.first) < 0)
            first = own;
    }
    return first.calendar;
}

series_list series_of_table(timeline *all, const inventory *stored, const plan *files)
{
    series_list self = {0};
    dated_file first = {0};
    size_t *series_of_item = allocate(stored->count + 1, sizeof(size_t));

    for (size_t i = 0; i < stored->count; i++) {
        const series *own = series_find(&self, stored->items[i].variable);

        series_of_item[i] = (size_t)(own - self.items);
    }
    for (dated_step *step = all->steps; step < all->steps + all->count; step++) {
        for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
            if (!timeline_source_has(stored, item, step))
                continue;

            step_list *steps = &self.items[series_of_item[item - stored->items]].steps;
            step->live = true;
            if (steps->count == 0 ||
                sc_moment_compare(&steps->items[steps->count - 1]->time, &step->time) < 0)
                add_step(steps, step);
            if (first.name == NULL)
                first = (dated_file){text_format("table \"%s\"", stored->table->shown),
                                     calendar_of(item->stack_units, item->calendar),
                                     {&step->time, &step->time}};
        }
    }
    free(series_of_item);
    self.calendar = choose_calendar(first, files);
    return self;
}

/* Gaps */

static int64_t time_after(const series_list *self, const step_list *steps, size_t step)
{
    return sc_time_from(self->calendar, &steps->items[step + 1]->time) -
           sc_time_from(self->calendar, &steps->items[step]->time);
}

static int compare_lengths(const void *first, const void *second)
{
    const int64_t *a = first, *b = second;

    return (*a > *b) - (*a < *b);
}

/* The time between at least two steps and their next ones, and between two thirds of all; or 0. */
static double find_usual_step(const series_list *self, const step_list *steps)
{
    if (steps->count < 3)
        return 0;

    size_t count = steps->count - 1, regular = 0;
    int64_t *lengths = allocate(count, sizeof *lengths);

    for (size_t i = 0; i < count; i++)
        lengths[i] = time_after(self, steps, i);
    qsort(lengths, count, sizeof *lengths, compare_lengths);

    size_t middle = (count - 1) / 2;
    double usual = (double)lengths[middle];
    for (size_t i = 0; i < count; i++)
        regular += fabs((double)lengths[i] - usual) <= STEP_TOLERANCE * usual;
    free(lengths);
    return regular >= 2 && 3 * regular >= 2 * count ? usual : 0;
}

static bool is_gap_after(const series_list *self, const step_list *steps, size_t step, double usual)
{
    return usual > 0 && (double)time_after(self, steps, step) > GAP_FACTOR * usual;
}

static void warn_of_gaps(const series_list *self, const step_list *steps)
{
    double usual = find_usual_step(self, steps);
    dated_step *const *first = NULL;
    uint64_t count = 0;

    for (size_t i = 0; i + 1 < steps->count; i++) {
        if ((steps->items[i]->planned != NULL || steps->items[i + 1]->planned != NULL) &&
            is_gap_after(self, steps, i, usual) && count++ == 0)
            first = &steps->items[i];
    }
    if (first != NULL)
        warn(
            "the times have a gap from %s in %s to %s in %s%s\n"
            "Positions follow each other across a gap. A file for it can be added with --renumber.",
            moment_text(&first[0]->time), step_label(first[0]), moment_text(&first[1]->time),
            step_label(first[1]),
            count > 1 ? text_format(", and %s after it", text_of_count(count - 1, "gap")) : "");
}

void series_add(series_list *self, plan *raster)
{
    step_list added = {0}, merged = {0};
    size_t shared;

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const source_axis *axis = placed_axis(file, file->stack_axis);
        size_t length = axis->times != NULL ? (size_t)placed_step_count(file) : 0;
        dated_step *steps = allocate(length + 1, sizeof *steps);

        for (size_t i = 0; i < length; i++) {
            steps[i] = (dated_step){axis->times[i], placed_first_step(file) + (int64_t)i,
                                    file->source.path, axis->name, .planned = file};
            if (steps[i].time.month != 0)
                add_step(&added, &steps[i]);
        }
    }

    series *own = series_find(self, raster->files[0].source.variable);
    (void)merge(&own->steps, &added, &merged, &shared);
    sc_release(main_context(), own->steps.items);
    sc_release(main_context(), added.items);
    own->steps = merged;
    warn_of_gaps(self, &own->steps);
}

/* Keeping step */

/* How the files of a raster lie among the steps of another variable. */
typedef struct fit {
    bool shares_times;

    /* Each of these is the first step of the variable for which it is so, or NULL. */
    const dated_step *impossible; /* the steps of a file cannot follow each other around it */
    const dated_step *splits;     /* a new time comes before it, within its source */
    const dated_step *crowds;     /* a new time comes before it, where it has no gap */
    const placed_file *file;      /* for which it is impossible */
} fit;

/* Notes that a file has a time which the variable lacks, just before its step `next`. */
static void note_new_time(const series_list *self, const step_list *steps, size_t next,
                          double usual, fit *found)
{
    if (next == 0 || next == steps->count)
        return;

    const dated_step *before = steps->items[next - 1], *after = steps->items[next];
    if (after->index > before->index + 1)
        return;
    if (before->planned != NULL && before->planned == after->planned)
        found->impossible = after;
    if (found->splits == NULL && before->path == after->path)
        found->splits = after;
    if (found->crowds == NULL && !is_gap_after(self, steps, next - 1, usual))
        found->crowds = after;
}

static void fit_file(const series_list *self, const step_list *steps, double usual,
                     const placed_file *file, fit *found)
{
    period dates = period_of_file(file);
    size_t next = step_list_count_before(steps, dates.first);
    int64_t latest_start = INT64_MAX;

    for (const sc_moment *time = dates.first; time <= dates.last && !found->impossible; time++) {
        const dated_step *step = next < steps->count ? steps->items[next] : NULL;
        int order = step != NULL && time->month != 0 ? sc_moment_compare(time, &step->time) : -1;

        if (order < 0) {
            note_new_time(self, steps, time->month != 0 ? next : 0, usual, found);
            continue;
        }

        /* Positions can be added between two steps, but not taken away. */
        int64_t start = step->index - (time - dates.first);
        if (order > 0 || start > latest_start)
            found->impossible = step;
        latest_start = start;
        found->shares_times = true;
        next++;
    }
    found->file = file;
}

static fit fit_raster(const series_list *self, const step_list *steps, const plan *raster)
{
    double usual = find_usual_step(self, steps);
    fit found = {0};

    for (int i = 0; i < raster->count && found.impossible == NULL; i++) {
        if (period_of_file(&raster->files[i]).first != NULL)
            fit_file(self, steps, usual, &raster->files[i], &found);
    }
    return found;
}

/*
 * A variable that has kept step with the raster so far must go on doing so. Another starts to only
 * if none of its sources is split, and the files share times with it or fall in its gaps.
 */
static bool is_companion(const series_list *self, const series *other, const plan *raster,
                         bool has_kept_step, bool needs_shared_times)
{
    fit found = fit_raster(self, &other->steps, raster);

    if (has_kept_step && found.impossible != NULL)
        fail("%s cannot take the positions that its times have for %s, which has other steps "
             "around %s in %s\nVariables with different times need tables of their own.",
             found.file->label, other->variable != NULL ? other->variable : "the other tiles",
             moment_text(&found.impossible->time), step_label(found.impossible));
    return has_kept_step || (found.impossible == NULL && found.splits == NULL &&
                             (found.shares_times || (!needs_shared_times && found.crowds == NULL)));
}

step_list series_choose_companions(series_list *self, const plan *raster)
{
    const series *own = series_find(self, raster->files[0].source.variable);
    step_list all = {0}, merged = {0};
    size_t shared;

    (void)merge(&own->steps, &merged, &all, &shared);
    for (series *each = self->items; each < self->items + self->count; each++)
        each->keeps_step = each == own;

    /*
     * Two variables may each suit the raster and not suit each other, so the closest come first:
     * those that share steps with it, then those that share times with its files, then the rest.
     */
    enum {
        SHARING_STEPS,
        SHARING_TIMES,
        ANY,
        SHARING_STEPS_WITH_THOSE
    };
    for (int round = SHARING_STEPS; round <= SHARING_STEPS_WITH_THOSE; round++) {
        for (series *each = self->items; each < self->items + self->count; each++) {
            if (each->keeps_step || !merge(&all, &each->steps, &merged, &shared) ||
                (shared == 0 && round != SHARING_TIMES && round != ANY) ||
                !is_companion(self, each, raster, shared > 0, round == SHARING_TIMES))
                continue;

            step_list earlier = all;
            all = merged;
            merged = earlier;
            each->keeps_step = each->steps.count > 0;
        }
    }
    sc_release(main_context(), merged.items);
    return all;
}
