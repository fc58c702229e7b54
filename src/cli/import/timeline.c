/* Reads the dates of T_axes, and finds steps by time. */
#include "cli/import/timeline.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/text.h"

enum {
    PATH,
    NAME,
    INDEX,
    VALUE,
    YEAR,
    MONTH,
    DAY,
    MICROSECOND,
};

static const char steps_sql[] =
    "SELECT source, name, index, value, extract(year FROM utc), extract(month FROM utc), "
    "       extract(day FROM utc), (extract(epoch FROM utc::time) * 1e6)::bigint "
    "FROM %s, LATERAL (SELECT time AT TIME ZONE 'UTC') moment (utc) "
    "WHERE axis = 1 AND source IS NOT NULL AND index IS NOT NULL AND value IS NOT NULL "
    "AND isfinite(time) IS NOT FALSE";

static int64_t integer_field(const PGresult *rows, int row, int column)
{
    return strtoll(PQgetvalue(rows, row, column), NULL, 10);
}

/* The column "time" is NULL for a day such as 30 February, so that is decoded from the value. */
static sc_moment read_time(const PGresult *rows, int row, const stored_source *item)
{
    if (!PQgetisnull(rows, row, YEAR)) {
        int64_t year = integer_field(rows, row, YEAR);

        return (sc_moment){year < 0 ? year + 1 : year, (int)integer_field(rows, row, MONTH),
                           (int)integer_field(rows, row, DAY),
                           integer_field(rows, row, MICROSECOND)};
    }

    double value = strtod(PQgetvalue(rows, row, VALUE), NULL);
    sc_moment *decoded = sc_cf_is_time(item->first_units)
                             ? cf_time_decode(item->first_units, item->calendar, &value, 1, false)
                             : NULL;
    sc_moment time = decoded != NULL ? *decoded : (sc_moment){0};
    free(decoded);
    return time;
}

static void add_step(timeline *self, dated_step step)
{
    if (step.time.month == 0)
        return;
    self->steps =
        sc_reserve(main_context(), self->steps, &self->capacity, self->count + 1, sizeof step);
    self->steps[self->count++] = step;
}

static int compare_steps(const void *first, const void *second)
{
    const dated_step *a = first, *b = second;
    int order = sc_moment_compare(&a->time, &b->time);

    return order != 0 ? order : (a->index > b->index) - (a->index < b->index);
}

static void sort_steps(timeline *self)
{
    if (self->count > 1)
        qsort(self->steps, self->count, sizeof *self->steps, compare_steps);
}

timeline timeline_read(const inventory *stored)
{
    timeline all = {0};

    if (stored->placement != PLACE_STACK || stored->count == 0)
        return all;

    PGresult *rows = database_rows(text_format(steps_sql, stored->table->axes), NO_VALUES);
    for (int row = 0; row < PQntuples(rows); row++) {
        stored_file file = inventory_file(stored, PQgetvalue(rows, row, PATH));
        const stored_source *item = file.first;

        while (item != file.beyond && !text_equal(item->axis_names[0], PQgetvalue(rows, row, NAME)))
            item++;
        if (item != file.beyond)
            add_step(&all, (dated_step){read_time(rows, row, item), integer_field(rows, row, INDEX),
                                        item->path, item->axis_names[0], file});
    }
    PQclear(rows);
    sort_steps(&all);
    return all;
}

void timeline_add(timeline *all, const plan *raster)
{
    for (const placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        const source_axis *axis = placed_axis(file, 0);

        for (int64_t i = 0; axis->times != NULL && i < sc_box_extent(&file->bounds, 0); i++)
            add_step(all, (dated_step){axis->times[i], file->bounds.lower[0] + i, file->source.path,
                                       .name = axis->name});
    }
    sort_steps(all);
}

timeline timeline_of_variable(const timeline *all, const inventory *stored, const char *variable,
                              bool any_variable)
{
    timeline own = {0};

    for (size_t i = 0; i < all->count; i++) {
        const dated_step *step = &all->steps[i];

        for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
            if (!item->withdrawn && (any_variable || text_equal(item->variable, variable)) &&
                text_equal(item->axis_names[0], step->name) &&
                box_list_reaches(inventory_remains(stored, item), 0, step->index)) {
                add_step(&own, *step);
                break;
            }
        }
    }
    return own;
}

size_t timeline_count_before(const timeline *self, const sc_moment *time)
{
    size_t low = 0, high = self->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (sc_moment_compare(&self->steps[middle].time, time) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void timeline_release(timeline *self)
{
    sc_release(main_context(), self->steps);
    *self = (timeline){0};
}

period period_of_file(const placed_file *file)
{
    const sc_moment *times = placed_axis(file, 0)->times;
    period known = {0};

    for (int64_t i = 0; times != NULL && i < sc_box_extent(&file->bounds, 0); i++) {
        if (times[i].month != 0)
            known = (period){known.first != NULL ? known.first : &times[i], &times[i]};
    }
    return known;
}
