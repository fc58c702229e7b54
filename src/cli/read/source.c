/* What the drivers and the importer share in describing a source. */
#include "cli/read/source.h"

#include <float.h>
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"

/* In cells. Text formats round the transforms of true neighbours. */
#define GRID_TOLERANCE 0.01

void name_list_add(name_list *list, const char *name)
{
    list->items =
        sc_reserve(main_context(), list->items, &list->capacity, list->count + 1, sizeof name);
    list->items[list->count++] = text_format("%s", name);
}

/*
 * A float16 has 11 significant bits, so cells cannot hold a sentinel such as -9999 that the file
 * states as text. NumPy rounds it to -10000 as it writes them, and GDAL cuts it to -9992.
 */
static void add_half_float_neighbours(source_band *band, double sentinel)
{
    const double largest = 65504;
    int exponent;
    double steps = ldexp(frexp(sentinel, &exponent), 11);
    double neighbours[] = {ldexp(rint(steps), exponent - 11), ldexp(trunc(steps), exponent - 11)};

    for (size_t i = 0; i < SC_LENGTH(neighbours); i++) {
        sc_number held = sc_number_of_double(
            fabs(neighbours[i]) > largest ? copysign(INFINITY, sentinel) : neighbours[i]);
        sc_key_range keys;

        if (sc_sentinel_keys(&held, band->format.type, &keys))
            sc_key_set_add(main_context(), &band->missing, keys);
    }
}

bool band_add_sentinel(source_band *band, const sc_number *sentinel)
{
    sc_key_range keys;

    if (!sc_sentinel_keys(sentinel, band->format.type, &keys))
        return false;
    sc_key_set_add(main_context(), &band->missing, keys);
    if (band->half_floats && isfinite(sentinel->value))
        add_half_float_neighbours(band, sentinel->value);
    if (sentinel->value == 0)
        band->zero_in_doubt = false;
    if (band->nodata == NULL)
        band->nodata = memcpy(allocate(1, sizeof *sentinel), sentinel, sizeof *sentinel);
    return true;
}

double source_axis_decimal(const source_axis *axis, int64_t index)
{
    double value = axis->values[index];

    for (int digits = FLT_DIG; axis->single_precision && digits < FLT_DECIMAL_DIG; digits++) {
        double decimal = strtod(CPLSPrintf("%.*g", digits, value), NULL);

        if ((float)decimal == (float)value)
            return decimal;
    }
    return value;
}

sc_npy_header source_layout(const source *file, int band, const sc_box *box)
{
    sc_npy_header layout = file->layout;

    layout.type = file->bands[band].format.type;
    if (layout.item == SC_NPY_CELL)
        layout.item_size = sc_type_size(layout.type);
    layout.bounds = *box;
    layout.size = 0;
    return layout;
}

const sc_number *source_nodata(const source *file)
{
    const sc_number *first = file->bands[0].nodata;

    for (int band = 1; band < file->band_count && first != NULL; band++) {
        const sc_number *other = file->bands[band].nodata;

        if (other == NULL || sc_value_compare(other->value, first->value) != 0)
            return NULL;
    }
    return first;
}

bool source_grid_offset(const sc_georeference *own, const sc_box *shape,
                        const sc_georeference *reference, sc_grid_point rounding,
                        sc_grid_point *offset)
{
    for (int corner = 0; corner < 4; corner++) {
        sc_grid_point here = {corner & 1 ? (double)shape->upper[shape->ndims - 2] : 0,
                              corner & 2 ? (double)shape->upper[shape->ndims - 1] : 0};
        sc_grid_point there = sc_map_to_grid(reference, sc_grid_to_map(own, here));

        if (corner == 0)
            *offset = (sc_grid_point){rint(there.row), rint(there.column)};
        if (!(fabs(there.row - here.row - offset->row) <= GRID_TOLERANCE + rounding.row &&
              fabs(there.column - here.column - offset->column) <=
                  GRID_TOLERANCE + rounding.column))
            return false;
    }
    return true;
}
