/* Recognises decimal floats, and finds the places that an array of them needs. */
#include "core/store/prefix_sums/unit.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

static const double powers_of_ten[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

static int most_places(sc_cell_type type)
{
    return type == SC_FLOAT64 ? 15 : type == SC_FLOAT32 ? 10 : 0;
}

/*
 * A float64 is so close to its decimal that the unit can be the last decimal place. A float32 is
 * not, so its unit is a power of two: the lowest bit of the smallest decimal that is not zero.
 */
bool sc_unit_make(sc_cell_type type, int places, sc_unit *unit)
{
    if (places > most_places(type))
        return false;

    *unit = (sc_unit){type, places, powers_of_ten[places]};
    if (type == SC_FLOAT32 && places > 0)
        unit->per_one = ldexp(1, sc_bit_length((uint64_t)unit->per_one) + FLT_MANT_DIG - 1);
    return true;
}

bool sc_unit_fits(const sc_unit *unit, uint64_t key)
{
    if (!sc_type_is_float(unit->type))
        return true;

    double cell = sc_key_to_double(unit->type, key), power = powers_of_ten[unit->places];
    double digits = rint(cell * power);

    if (unit->type == SC_FLOAT32)
        return fabs(digits) < 0x1p24 && (float)(digits / power) == cell;
    return fabs(digits) < 0x1p51 && digits / power == cell;
}

/* Adds places until the cell fits, and leaves the unit alone if it never does. */
static bool refine(sc_unit *unit, uint64_t key)
{
    sc_unit finer = *unit;

    while (!sc_unit_fits(&finer, key)) {
        if (!sc_unit_make(finer.type, finer.places + 1, &finer))
            return false;
    }
    *unit = finer;
    return true;
}

/* The precision for %g, from `least` up, at which a finite cell reads back in its own type. */
static int precision_of(double cell, bool is_short, int least)
{
    for (int precision = least; precision < DBL_DECIMAL_DIG; precision++) {
        char text[32];

        (void)snprintf(text, sizeof text, "%.*g", precision, cell);
        if ((is_short ? strtof(text, NULL) : strtod(text, NULL)) == cell)
            return precision;
    }
    return DBL_DECIMAL_DIG;
}

sc_status sc_unit_refuse(sc_context *ctx, const sc_unit *unit, uint64_t key)
{
    double cell = sc_key_to_double(unit->type, key);
    bool is_short = unit->type == SC_FLOAT32;
    int digits = is_short ? 7 : 15;
    sc_unit alone;

    sc_unit_make(unit->type, 0, &alone);
    if (!isfinite(cell))
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "prefix_sums=on needs finite cells, but one is %s",
                        isnan(cell) ? "NaN" : "infinite");
    else if (refine(&alone, key))
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "prefix_sums=on needs decimals of up to %d digits, but %.*g has more with "
                        "the %d places that another cell needs",
                        digits, precision_of(cell, is_short, digits), cell, unit->places);
    else
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "prefix_sums=on needs decimals of up to %d digits, but a cell is %.*g",
                        digits, precision_of(cell, is_short, digits), cell);
    return sc_hint(ctx, "Other floats cannot be subtracted exactly. Round the cells, or use "
                        "seacow_recode to store them without prefix sums.");
}

static sc_status refine_for_cells(sc_context *ctx, void *unit, sc_cells *cells)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        uint64_t key = sc_cells_key(cells, slot);

        if (!refine(unit, key))
            return sc_unit_refuse(ctx, unit, key);
    }
    return SC_OK;
}

sc_status sc_unit_choose(sc_context *ctx, sc_array *array, sc_unit *unit)
{
    sc_unit_make(sc_array_spec(array)->format.type, 0, unit);
    if (!sc_type_is_float(unit->type))
        return SC_OK;
    return sc_visit(ctx, array, &(sc_query){.without_positions = true},
                    &(sc_visitor){.cells = refine_for_cells, .state = unit});
}
