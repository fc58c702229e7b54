/* Gathers the files of an import, and answers questions about them. */
#include "cli/import/plan.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/gaps.h"
#include "cli/import/tile_shape.h"
#include "cli/read/describe.h"

void box_list_add(box_list *list, const sc_box *box)
{
    list->items =
        sc_reserve(main_context(), list->items, &list->capacity, list->count + 1, sizeof *box);
    list->items[list->count++] = *box;
}

plan plan_describe(const arguments *given)
{
    plan self = {given, allocate((size_t)given->file_count, sizeof(placed_file)),
                 given->file_count};

    for (int i = 0; i < self.count; i++) {
        placed_file *file = &self.files[i];

        for (int earlier = 0; earlier < i; earlier++) {
            if (text_equal(given->files[earlier], given->files[i]))
                fail("%s is named twice", given->files[i]);
        }
        progress_show("reading headers", (uint64_t)i, (uint64_t)self.count);
        file->source = source_describe(given->files[i], given->variable, given);
        file->bounds = file->source.shape;
        file->georeference = file->source.georeference;
    }
    progress_clear();
    return self;
}

void plan_cut(plan *self)
{
    sc_context *ctx = main_context();

    for (placed_file *file = self->files; file < self->files + self->count; file++) {
        for (int band = 0; band < file->source.band_count; band++) {
            sc_spec spec = placed_spec(file, band, &file->bounds, &self->given->options);

            require(ctx, sc_spec_check(ctx, &spec), file->source.path);
        }
        if (file->shared.count == 0)
            box_list_add(&file->own, &file->bounds);
        file->tiles = tile_shape_choose(&file->bounds, &self->given->tile, file->source.path);
        gaps_leave_out(file);
    }
}

/* A tile whose NULL cells are filled from a file with another scale becomes float64. */
static bool may_widen(const plan *self)
{
    const source *first = &self->files[0].source;
    bool overlap = false, scales_differ = false;

    for (const placed_file *file = self->files; file < self->files + self->count; file++) {
        overlap |= file->shared.count > 0;
        for (int band = 0; band < SC_MIN(file->source.band_count, first->band_count); band++)
            scales_differ |=
                !sc_format_equal(&file->source.bands[band].format, &first->bands[band].format);
    }
    return overlap && scales_differ;
}

char *plan_column_type(const plan *self)
{
    sc_cell_type type = self->files[0].source.bands[0].format.type;
    int ndims = self->files[0].bounds.ndims;
    bool one_rank = true;

    if (may_widen(self))
        return text_format("seacow");
    for (const placed_file *file = self->files; file < self->files + self->count; file++) {
        one_rank &= file->bounds.ndims == ndims;
        for (int band = 0; band < file->source.band_count; band++) {
            if (file->source.bands[band].format.type != type)
                return text_format("seacow");
        }
    }
    return one_rank ? text_format("seacow(%s, %d)", sc_type_name(type), ndims)
                    : text_format("seacow(%s)", sc_type_name(type));
}

uint64_t placed_tile_count(const placed_file *file)
{
    uint64_t count = 0;

    for (size_t i = 0; i < file->own.count; i++)
        count += cuts_make(&file->tiles, &file->own.items[i]).tiling.count;
    return count * (uint64_t)file->source.band_count;
}

uint64_t placed_raw_bytes(const placed_file *file)
{
    uint64_t cells = 0, bytes_each = 0;

    for (size_t i = 0; i < file->own.count; i++)
        cells += sc_box_cells(&file->own.items[i]);
    for (int band = 0; band < file->source.band_count; band++)
        bytes_each += sc_type_size(file->source.bands[band].format.type);
    return cells * bytes_each;
}

sc_spec placed_spec(const placed_file *file, int band, const sc_box *box, const sc_options *options)
{
    return (sc_spec){file->source.bands[band].format, *box, file->georeference, *options};
}

sc_box placed_to_file(const placed_file *file, const sc_box *box)
{
    sc_box inside = file->source.shape;

    for (int axis = 0; axis < inside.ndims; axis++) {
        int stored = axis + placed_gained_axes(file);

        inside.lower[axis] = box->lower[stored] - file->bounds.lower[stored] + 1;
        inside.upper[axis] = box->upper[stored] - file->bounds.lower[stored] + 1;
    }
    return inside;
}

const source_axis *placed_axis(const placed_file *file, int axis)
{
    int gained = placed_gained_axes(file);

    return axis < gained ? &file->source.date : &file->source.axes[axis - gained];
}
