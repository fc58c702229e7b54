/* Reads the dates of T_axes, and finds steps by time. */
#include "cli/import/timeline.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/text.h"

enum {
    PATH,
    AXIS,
    NAME,
    INDEX,
    VALUE,
    YEAR,
    MONTH,
    DAY,
    MICROSECOND,
};

static const char steps_sql[] =
    "SELECT source, axis, name, index, value, extract(year FROM utc), extract(month FROM utc), "
    "       extract(day FROM utc), (extract(epoch FROM utc::time) * 1e6)::bigint "
    "FROM %s, LATERAL (SELECT time AT TIME ZONE 'UTC') moment (utc) "
    "WHERE (source, axis) IN (SELECT * FROM unnest($1::text[], $2::int[])) "
    "AND index IS NOT NULL AND value IS NOT NULL "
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
    sc_moment *decoded = sc_cf_is_time(item->stack_units)
                             ? cf_time_decode(item->stack_units, item->calendar, &value, 1, false)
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

static int compare_indexes(const void *first, const void *second)
{
    const dated_step *a = first, *b = second;

    return (a->index > b->index) - (a->index < b->index);
}

static bool is_on_axis(const stored_source *item, const dated_step *step)
{
    return item->stack_axis == step->axis && text_equal(item->axis_names[step->axis], step->name);
}

/* The first variable of the step's file that has its axis, or NULL. */
static stored_source *find_owner(const dated_step *step)
{
    for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
        if (is_on_axis(item, step))
            return item;
    }
    return NULL;
}

static PGresult *fetch_steps(const inventory *stored)
{
    const char **paths = allocate(stored->count + 1, sizeof *paths);
    const char **axes = allocate(stored->count + 1, sizeof *axes);
    size_t count = 0;

    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        if (sc_cf_is_time(item->stack_units)) {
            paths[count] = item->path;
            axes[count++] = text_format("%d", item->stack_axis + 1);
        }
    }

    PGresult *rows =
        count == 0 ? NULL
                   : database_rows(text_format(steps_sql, stored->table->axes),
                                   WITH(text_of_array(paths, count), text_of_array(axes, count)));
    free(paths);
    free(axes);
    return rows;
}

/*
 * Adds a step for each position of the source whose row in T_axes is another source's. The first
 * `rows` steps are those of T_axes, in the order of their indexes.
 */
static void add_borrowed(timeline *all, size_t rows, const inventory *stored, stored_source *item)
{
    int axis = item->stack_axis;
    dated_step own = {.path = item->path,
                      item->axis_names[axis],
                      inventory_file(stored, item->path),
                      .axis = axis,
                      .borrowed = true};
    size_t next = 0;

    if (!sc_cf_is_time(item->stack_units) || find_owner(&own) != item)
        return;
    for (size_t beyond = rows; next < beyond;) {
        size_t middle = next + (beyond - next) / 2;

        if (all->steps[middle].index < item->bounds.lower[axis])
            next = middle + 1;
        else
            beyond = middle;
    }
    while (next < rows && all->steps[next].index <= item->bounds.upper[axis]) {
        bool has_row = false;

        own.index = all->steps[next].index;
        own.time = (sc_moment){0};
        for (; next < rows && all->steps[next].index == own.index; next++) {
            if (is_on_axis(item, &all->steps[next])) {
                has_row |= all->steps[next].stored.first == own.stored.first;
                own.time = all->steps[next].time;
            }
        }
        if (!has_row)
            add_step(all, own);
    }
}

timeline timeline_read(const inventory *stored)
{
    PGresult *rows = fetch_steps(stored);
    timeline all = {0};

    for (int row = 0; row < PQntuples(rows); row++) {
        dated_step step = {.index = integer_field(rows, row, INDEX),
                           .name = PQgetvalue(rows, row, NAME),
                           .stored = inventory_file(stored, PQgetvalue(rows, row, PATH)),
                           .axis = (int)integer_field(rows, row, AXIS) - 1};
        const stored_source *item = find_owner(&step);

        if (item != NULL) {
            step.time = read_time(rows, row, item);
            step.path = step.stored.first->path;
            step.name = item->axis_names[step.axis];
            add_step(&all, step);
        }
    }
    PQclear(rows);
    if (all.count == 0)
        return all;

    size_t own_rows = all.count;
    qsort(all.steps, all.count, sizeof *all.steps, compare_indexes);
    for (size_t i = 0; i < stored->count; i++)
        add_borrowed(&all, own_rows, stored, &stored->items[i]);
    qsort(all.steps, all.count, sizeof *all.steps, compare_steps);
    return all;
}

bool timeline_source_has(const inventory *stored, stored_source *item, const dated_step *step)
{
    return !item->withdrawn && is_on_axis(item, step) &&
           box_list_reaches(inventory_remains(stored, item), step->axis, step->index);
}

timeline timeline_of_variable(const timeline *all, const inventory *stored, const char *variable)
{
    timeline own = {0};

    for (const dated_step *step = all->steps; step < all->steps + all->count; step++) {
        for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
            if (text_equal(item->variable, variable) && timeline_source_has(stored, item, step))
                add_step(&own, *step);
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
