/* Prints the plan of an import. */
#include "cli/commands.h"

#include <stdio.h>

#include "cli/base/table_name.h"
#include "cli/base/text.h"
#include "cli/import/placement.h"
#include "cli/read/describe.h"

/* Prints nothing for a NULL value. */
static void print_line(const char *label, const char *value)
{
    if (value != NULL)
        printf("  %-11s %s\n", label, value);
}

static char *text_of_double(double value)
{
    char text[SC_NUMBER_TEXT_BYTES];

    return text_format("%s", sc_double_text(value, text));
}

static void print_band(const source_band *band, int number)
{
    char *line = text_format("%s", sc_type_name(band->format.type));

    if (sc_format_is_scaled(&band->format))
        text_append(&line, ", ",
                    text_format("scale %s, offset %s", text_of_double(band->format.scale),
                                text_of_double(band->format.offset)));
    if (band->nodata != NULL)
        text_append(&line, ", nodata ", text_of_number(band->nodata));
    if (band->masked)
        text_append(&line, ", ", "masked");
    if (band->name != NULL)
        text_append(&line, ": ", band->name);
    print_line(text_format("band %d", number), line);
}

static void print_axis(const source_axis *axis, int number, int64_t length)
{
    char *line = text_or_null(axis->name);

    if (line == NULL)
        return;
    if (axis->times != NULL)
        line = text_format("%s, %s to %s", line, moment_text(&axis->times[0]),
                           moment_text(&axis->times[length - 1]));
    else if (axis->values != NULL)
        line = text_format("%s, %g to %g", line, axis->values[0], axis->values[length - 1]);
    if (axis->times == NULL && axis->units != NULL)
        text_append(&line, " ", axis->units);
    print_line(text_format("axis %d", number), line);
}

static void print_georeference(const placed_file *file)
{
    const sc_georeference *georeference = &file->georeference;
    char *transform = NULL, *srid = text_format("%d", georeference->srid);

    if (!georeference->present) {
        print_line("transform", "none");
        return;
    }
    for (size_t i = 0; i < SC_LENGTH(georeference->transform); i++)
        text_append(&transform, ", ", text_format("%.12g", georeference->transform[i]));
    if (file->source.system.name != NULL)
        text_append(&srid, ": ", file->source.system.name);
    print_line("transform", transform);
    print_line("srid", srid);
}

static const char *text_of_column(column_type column)
{
    if (column.cell_type == NULL)
        return "seacow";
    return column.ndims != NULL ? text_format("seacow(%s, %s)", column.cell_type, column.ndims)
                                : text_format("seacow(%s)", column.cell_type);
}

static void print_file(const plan *files, const placed_file *file)
{
    const source *from = &file->source;
    const char *table = files->given->table;
    sc_box tile = file->bounds;

    for (int axis = 0; axis < tile.ndims; axis++)
        tile.upper[axis] = SC_MIN(tile.upper[axis], tile.lower[axis] + file->tiles.shape[axis] - 1);

    printf("%s\n", from->path);
    print_line("format", from->format_name);
    print_line("variable", from->variable);
    print_line("table", table != NULL ? table : table_name_of_file(files->given->files[0]));
    print_line("column", text_of_column(plan_column_type(files)));
    print_line("shape", text_of_shape(&file->bounds));
    print_line("bounds", text_of_box(&file->bounds));
    print_line("tiles", text_format("%s of %s, %s uncompressed",
                                    text_of_count(placed_tile_count(file), "tile"),
                                    text_of_shape(&tile), text_of_bytes(placed_raw_bytes(file))));
    print_line("units", from->units);
    for (int band = 0; band < from->band_count; band++)
        print_band(&from->bands[band], band + 1);
    if (file->max_error > 0)
        print_line("stored as", text_format("int32 or int64, scale %s: each value within %s",
                                            text_of_double(2 * file->max_error),
                                            text_of_double(file->max_error)));
    for (int axis = 0; axis < file->bounds.ndims; axis++)
        print_axis(placed_axis(file, axis), axis + 1, sc_box_extent(&file->bounds, axis));
    print_georeference(file);
}

static void print_plan(const arguments *given)
{
    plan files = plan_describe(given);
    inventory nothing = inventory_read(NULL, given->placement);

    placement_prepare(&files, &nothing);
    placement_apply(&files, NULL, &nothing, &(timeline){0});
    plan_cut(&files);
    for (int i = 0; i < files.count; i++)
        print_file(&files, &files.files[i]);
}

/* Where import would ask which variable, info shows them all. */
static void print_each_variable(arguments one)
{
    bool chosen = one.all_variables || one.variable_count > 0;
    name_list variables = chosen ? (name_list){0} : source_variables(one.files[0]);

    if (variables.count == 0)
        print_plan(&one);
    for (size_t i = 0; i < variables.count; i++) {
        one.variables = &variables.items[i];
        one.variable_count = 1;
        print_plan(&one);
    }
}

void info_run(const arguments *given)
{
    arguments one = *given;

    if (given->placement != PLACE_UNSAID) {
        print_each_variable(one);
        return;
    }
    for (one.file_count = 1; one.files < given->files + given->file_count; one.files++)
        print_each_variable(one);
}
