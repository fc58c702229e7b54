/* Keeps T_axes true to the tiles, and to every variable of a file. */
#include "cli/import/metadata.h"

#include <inttypes.h>

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/copy.h"
#include "cli/import/reference.h"

#define SQL_TIMESTAMP "(extract(epoch FROM time - '2000-01-01 00:00Z') * 1e6)::bigint"

enum {
    AXES_COLUMNS = 6
};

/* A row of an axis that no variable names was added by the user, and counts for all of them. */
static bool is_in_use(const inventory *stored, stored_file file, int axis, const char *name,
                      int64_t index)
{
    bool named = false;

    if (axis < 0 || axis >= SC_MAX_DIMS)
        return true;
    for (const stored_source *item = file.first; item != file.beyond; item++)
        named |= name != NULL && text_equal(item->axis_names[axis], name);
    for (stored_source *item = file.first; item != file.beyond; item++) {
        if (!item->withdrawn && (!named || text_equal(item->axis_names[axis], name)) &&
            box_list_reaches(inventory_remains(stored, item), axis, index))
            return true;
    }
    return false;
}

static void clear_unused_rows(const target *table, const inventory *stored, stored_file file)
{
    PGresult *rows =
        database_rows(text_format("SELECT axis, name, index, row(axis, name, index)::text FROM %s "
                                  "WHERE source = $1 AND axis IS NOT NULL AND index IS NOT NULL",
                                  table->name.axes),
                      WITH(file.first->path));
    const char **unused = allocate((size_t)PQntuples(rows) + 1, sizeof *unused);
    size_t count = 0;

    for (int row = 0; row < PQntuples(rows); row++) {
        if (!is_in_use(stored, file, (int)strtol(PQgetvalue(rows, row, 0), NULL, 10) - 1,
                       PQgetisnull(rows, row, 1) ? NULL : PQgetvalue(rows, row, 1),
                       strtoll(PQgetvalue(rows, row, 2), NULL, 10)))
            unused[count++] = PQgetvalue(rows, row, 3);
    }
    if (count > 0) {
        target_allow_deleting(table->name.axes);
        database_run(text_format("DELETE FROM %s WHERE source = $1 "
                                 "AND row(axis, name, index)::text = ANY ($2::text[])",
                                 table->name.axes),
                     WITH(file.first->path, text_of_array(unused, count)));
    }
    free(unused);
    PQclear(rows);
}

static copy_stream open_copy(const table_name *table)
{
    return (copy_stream){.statement =
                             text_format("COPY %s (source, axis, name, index, value, time) "
                                         "FROM STDIN (FORMAT binary)",
                                         table->axes),
                         .columns = AXES_COLUMNS};
}

/* `time` may be NULL. */
static void send_row(copy_stream *copy, const char *path, int axis, const char *name, int64_t index,
                     double value, const sc_moment *time)
{
    int64_t timestamp;

    copy_row(copy);
    copy_text(copy, path);
    copy_int32(copy, axis + 1);
    copy_text(copy, name);
    copy_int32(copy, (int32_t)index);
    copy_double(copy, value);
    if (time != NULL && sc_moment_to_timestamp(time, &timestamp))
        copy_int64(copy, timestamp);
    else
        copy_text(copy, NULL);
}

/* A variable of the step's file that still has tiles there, or NULL. */
static const stored_source *find_keeper(const inventory *stored, const dated_step *step)
{
    for (stored_source *item = step->stored.first; item != step->stored.beyond; item++) {
        if (timeline_source_has(stored, item, step))
            return item;
    }
    return NULL;
}

/* The steps of one time and position follow each other. This finds who must take over their row. */
static const dated_step *find_heir(const inventory *stored, const dated_step *first,
                                   const dated_step *beyond, const dated_step *step)
{
    const dated_step *heir = NULL;

    for (const dated_step *other = first; other < beyond; other++) {
        if (other->axis != step->axis || !text_equal(other->name, step->name) ||
            find_keeper(stored, other) == NULL)
            continue;
        if (!other->borrowed)
            return NULL;
        heir = heir != NULL ? heir : other;
    }
    return heir;
}

/* Gives the sources that stay the rows that they had borrowed from those that do not. */
static void restore_borrowed(const table_name *table, const inventory *stored, const timeline *all)
{
    const dated_step *first = all->steps, *beyond = first, *end = first + all->count;
    const stored_source **heirs = allocate(all->count + 1, sizeof(stored_source *));
    copy_stream copy = open_copy(table);

    /* Finding them may query the table, which cannot be done during the COPY. */
    for (const dated_step *step = first; step < end; step++) {
        if (step == beyond) {
            for (first = step; beyond < end && beyond->index == first->index &&
                               sc_moment_compare(&beyond->time, &first->time) == 0;)
                beyond++;
        }
        if (step->borrowed && find_heir(stored, first, beyond, step) == step)
            heirs[step - all->steps] = find_keeper(stored, step);
    }
    for (size_t i = 0; i < all->count; i++) {
        const dated_step *step = &all->steps[i];

        if (heirs[i] != NULL)
            send_row(&copy, step->path, step->axis, step->name, step->index,
                     cf_time_encode(heirs[i]->stack_units, heirs[i]->calendar, &step->time),
                     &step->time);
    }
    copy_finish(&copy);
    free(heirs);
}

void axes_clear(const target *table, const inventory *stored, const timeline *steps)
{
    name_list gone = {0};

    for (size_t next = 0; next < stored->count;) {
        stored_file file = inventory_file(stored, stored->items[next].path);
        bool all_withdrawn = true, untouched = true;

        for (stored_source *item = file.first; item != file.beyond; item++, next++) {
            all_withdrawn &= item->withdrawn;
            untouched &= inventory_is_whole(stored, item);
        }
        if (all_withdrawn)
            name_list_add(&gone, file.first->path);
        else if (!untouched)
            clear_unused_rows(table, stored, file);
    }
    if (gone.count > 0) {
        target_allow_deleting(table->name.axes);
        database_run(
            text_format("DELETE FROM %s WHERE source = ANY ($1::text[])", table->name.axes),
            WITH(text_of_array(gone.items, gone.count)));
    }
    restore_borrowed(&table->name, stored, steps);
}

static bool find_timestamp(const source_axis *axis, int64_t offset, int64_t *timestamp)
{
    return axis->times != NULL && sc_moment_to_timestamp(&axis->times[offset], timestamp);
}

static bool is_same_coordinate(const PGresult *rows, int row, const source_axis *axis,
                               int64_t offset)
{
    double value = strtod(PQgetvalue(rows, row, 1), NULL);
    int64_t timestamp;

    if (value != axis->values[offset] && !(isnan(value) && isnan(axis->values[offset])))
        return false;
    return !find_timestamp(axis, offset, &timestamp) || PQgetisnull(rows, row, 2) ||
           timestamp == strtoll(PQgetvalue(rows, row, 2), NULL, 10);
}

/*
 * Marks in `present` the coordinates that T_axes has under that name. False if it has another value
 * at one of the file's positions, or one within the file's range at another position.
 */
static bool fits_stored_rows(const table_name *table, const placed_file *file, int axis,
                             const char *name, bool *present)
{
    const source_axis *own = placed_axis(file, axis);
    int64_t length = sc_box_extent(&file->bounds, axis);
    PGresult *rows =
        database_rows(text_format("SELECT index, value, " SQL_TIMESTAMP
                                  " FROM %s WHERE source = $1 AND name = $2 AND axis = %d",
                                  table->axes, axis + 1),
                      WITH(file->source.path, name));
    bool fits = true;

    memset(present, 0, (size_t)length * sizeof *present);
    for (int row = 0; row < PQntuples(rows) && fits; row++) {
        int64_t offset = strtoll(PQgetvalue(rows, row, 0), NULL, 10) - file->bounds.lower[axis];
        double value = strtod(PQgetvalue(rows, row, 1), NULL);

        if (offset >= 0 && offset < length)
            fits = present[offset] = is_same_coordinate(rows, row, own, offset);
        else
            fits = (value - own->values[0]) * (value - own->values[length - 1]) > 0;
    }
    PQclear(rows);
    return fits;
}

static bool has_coordinates(const placed_file *file, int axis)
{
    return axis < file->bounds.ndims && placed_axis(file, axis)->values != NULL;
}

/* "time", then "time_tp" for the variable tp, then "time_tp_2" and so on. */
static const char *name_for_attempt(const placed_file *file, int axis, int attempt)
{
    const char *name = placed_axis(file, axis)->name, *variable = file->source.variable;

    if (attempt == 0)
        return name;
    name = text_format("%s_%s", name, variable != NULL ? CPLGetFilename(variable) : "raster");
    return attempt == 1 ? name : text_format("%s_%d", name, attempt);
}

/*
 * Marks in `present` the times of a stack's files that T_axes has from any source. False if it has
 * another time at one of their positions under that name.
 */
static bool borrow_times(const table_name *table, const plan *raster, int axis, int attempt,
                         bool **present)
{
    const placed_file *files = raster->files;
    bool fits = true;

    for (int first = 0, beyond; first < raster->count && fits; first = beyond) {
        const char *name = name_for_attempt(&files[first], axis, attempt);
        sc_box all = files[first].bounds;

        /* One query serves the files that follow each other under one name. */
        for (beyond = first + 1;
             beyond < raster->count && files[beyond].bounds.lower[axis] > all.upper[axis] &&
             text_equal(name_for_attempt(&files[beyond], axis, attempt), name);
             beyond++)
            all.upper[axis] = files[beyond].bounds.upper[axis];

        PGresult *rows = database_rows(
            text_format("SELECT index, " SQL_TIMESTAMP " FROM %s WHERE name = $1 AND axis = %d "
                        "AND index BETWEEN %" PRId64 " AND %" PRId64 " ORDER BY index",
                        table->axes, axis + 1, all.lower[axis], all.upper[axis]),
            WITH(name));
        for (int row = 0, i = first; row < PQntuples(rows); row++) {
            int64_t index = strtoll(PQgetvalue(rows, row, 0), NULL, 10), timestamp;

            while (files[i].bounds.upper[axis] < index)
                i++;

            const source_axis *own = placed_axis(&files[i], axis);
            int64_t offset = index - files[i].bounds.lower[axis];
            if (offset < 0 || present[i] == NULL || own->times == NULL ||
                own->times[offset].month == 0)
                continue;
            fits &= find_timestamp(own, offset, &timestamp)
                        ? !PQgetisnull(rows, row, 1) &&
                              timestamp == strtoll(PQgetvalue(rows, row, 1), NULL, 10)
                        : PQgetisnull(rows, row, 1);
            present[i][offset] = true;
        }
        PQclear(rows);
    }
    return fits;
}

/* All files of a variable get one name for an axis, since an export needs them to agree. */
static void choose_name(const table_name *table, plan *raster, const inventory *stored, int axis,
                        bool **present)
{
    placed_file *files = raster->files;
    const stored_source *earlier = inventory_of_variable(stored, files[0].source.variable);
    int attempt = earlier != NULL && !earlier->withdrawn && has_coordinates(files, axis) &&
                  text_equal(earlier->axis_names[axis], name_for_attempt(files, axis, 1));

    /* seacow_upgrade finds a source's coordinates in its own rows. */
    bool borrows =
        stored->placement == PLACE_STACK && axis == files[0].stack_axis && !stored->awaits_upgrade;

    for (;; attempt++) {
        bool fits = true;

        for (int i = 0; i < raster->count && fits; i++)
            fits = present[i] == NULL ||
                   fits_stored_rows(table, &files[i], axis,
                                    name_for_attempt(&files[i], axis, attempt), present[i]);
        if (fits && (!borrows || borrow_times(table, raster, axis, attempt, present)))
            break;
    }
    for (int i = 0; i < raster->count; i++) {
        if (present[i] != NULL)
            placed_rename_axis(&files[i], axis, name_for_attempt(&files[i], axis, attempt));
    }
}

static void send_rows(copy_stream *copy, const placed_file *file, int axis, const bool *present)
{
    const source_axis *described = placed_axis(file, axis);

    for (int64_t i = 0; i < sc_box_extent(&file->bounds, axis); i++) {
        if (!present[i])
            send_row(copy, file->source.path, axis, described->name, file->bounds.lower[axis] + i,
                     described->values[i], described->times != NULL ? &described->times[i] : NULL);
    }
}

void axes_store(const table_name *table, plan *raster, const inventory *stored, bool alone)
{
    copy_stream copy = open_copy(table);
    bool **present = allocate((size_t)raster->count, sizeof *present);

    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        for (int i = 0; i < raster->count; i++) {
            const placed_file *file = &raster->files[i];

            present[i] = has_coordinates(file, axis)
                             ? allocate((size_t)sc_box_extent(&file->bounds, axis), sizeof(bool))
                             : NULL;
        }
        if (!alone)
            choose_name(table, raster, stored, axis, present);
        for (int i = 0; i < raster->count; i++) {
            if (present[i] != NULL)
                send_rows(&copy, &raster->files[i], axis, present[i]);
            free(present[i]);
        }
        copy_finish(&copy);
    }
    free(present);
}

/* Placement has compared the map's axes if all have a georeference. Depths and the like remain. */
void axes_require_same(const table_name *table, const plan *raster)
{
    const existing_raster *existing = raster->existing;
    const char **paths = allocate((size_t)raster->count + 1, sizeof *paths);
    const char **variables = allocate((size_t)raster->count + 1, sizeof *variables);
    bool all_placed = existing == NULL || existing->georeference.present;

    for (int i = 0; i < raster->count; i++) {
        paths[i] = raster->files[i].source.path;
        variables[i] = raster->files[i].source.variable;
        all_placed &= raster->files[i].source.georeference.present;
    }
    paths[raster->count] = existing != NULL ? existing->source : NULL;
    variables[raster->count] = existing != NULL ? existing->variable : NULL;

    PGresult *rows = database_rows(
        text_format(
            "SELECT (array_agg(source ORDER BY time, value))[1], "
            "       (array_agg(source ORDER BY time DESC, value DESC))[1], min(name), index "
            "FROM unnest($1::text[], $2::text[]) file (source, wanted) "
            "JOIN %s USING (source) JOIN %s USING (source) "
            "WHERE variable IS NOT DISTINCT FROM wanted AND name = axis_names[axis] "
            "AND axis <= %d GROUP BY axis, index "
            "HAVING coalesce(min(time) <> max(time), "
            "                max(value) - min(value) > 1e-6 * max(abs(value))) LIMIT 1",
            table->sources, table->axes, raster->files[0].bounds.ndims - (all_placed ? 2 : 0)),
        WITH(text_of_array(paths, (size_t)raster->count + 1),
             text_of_array(variables, (size_t)raster->count + 1)));
    if (PQntuples(rows) > 0)
        fail("%s and %s differ in their coordinate %s, at position %s" SEPARATE_HINT,
             PQgetvalue(rows, 0, 0), PQgetvalue(rows, 0, 1), PQgetvalue(rows, 0, 2),
             PQgetvalue(rows, 0, 3));
    PQclear(rows);
    free(paths);
    free(variables);
}
