/* Agreement between arrays, and the format that holds the values of all. */
#include "core/ops/combine.h"

#include <inttypes.h>

#include "core/ops/georeference.h"

sc_status sc_combine_check(sc_context *ctx, sc_spec *spec, const sc_spec *other)
{
    if (spec->bounds.ndims != other->bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "cannot combine arrays of %d and %d axes",
                       spec->bounds.ndims, other->bounds.ndims);
    return sc_georeference_combine(ctx, &spec->georeference, other);
}

/* Whether every cell of type `narrow` is one of type `wide`. */
static bool type_holds(sc_cell_type wide, sc_cell_type narrow)
{
    if (wide == narrow)
        return true;
    if (sc_type_size(wide) <= sc_type_size(narrow))
        return false;
    if (sc_type_is_float(wide) || sc_type_is_float(narrow))
        return sc_type_is_float(wide);
    return sc_type_is_signed_integer(wide) || !sc_type_is_signed_integer(narrow);
}

static bool type_holds_all(sc_cell_type wide, unsigned types)
{
    for (; types != 0; types &= types - 1) {
        if (!type_holds(wide, (sc_cell_type)sc_lowest_bit(types)))
            return false;
    }
    return true;
}

static sc_cell_type common_type(const sc_combination *combination)
{
    for (int type = 0; type < SC_CELL_TYPES; type++) {
        if (type_holds_all((sc_cell_type)type, combination->types))
            return (sc_cell_type)type;
    }
    bool integers = combination->types < 1U << SC_FLOAT32;
    if (integers && !combination->exceeds_int64)
        return SC_INT64;
    return integers && !combination->has_negative ? SC_UINT64 : SC_FLOAT64;
}

static void note_cells(sc_combination *combination, sc_cell_type type, const sc_summary *summary)
{
    combination->types |= 1U << type;
    if (summary->count > 0 && !sc_type_is_float(type)) {
        combination->has_negative |= sc_key_to_integer(type, summary->min) < 0;
        combination->exceeds_int64 |= sc_key_to_integer(type, summary->max) > INT64_MAX;
    }
}

sc_status sc_combination_add(sc_context *ctx, sc_combination *combination, const sc_array *array)
{
    const sc_spec *added = sc_array_spec(array);
    sc_spec *spec = &combination->spec;

    if (combination->types == 0)
        *spec = *added;
    SC_TRY(sc_combine_check(ctx, spec, added));
    sc_box_include(&spec->bounds, &added->bounds);

    note_cells(combination, added->format.type, &array->header.summary);
    combination->scales_differ |=
        spec->format.scale != added->format.scale || spec->format.offset != added->format.offset;
    if (combination->scales_differ)
        spec->format = sc_format_plain(SC_FLOAT64);
    else
        spec->format.type = common_type(combination);
    return SC_OK;
}

static sc_status fail_inexact(sc_context *ctx, sc_i128 integer)
{
    sc_error_record(ctx, SC_OUT_OF_RANGE,
                    "no cell type holds both %s%" PRIu64 " and the other array's values exactly",
                    integer < 0 ? "-" : "", (uint64_t)(integer < 0 ? -integer : integer));
    return sc_hint(ctx, "Cast the arrays to one type first, such as seacow(float64).");
}

sc_status sc_widen_key(sc_context *ctx, const sc_cell_format *from, uint64_t key,
                       const sc_cell_format *to, uint64_t *wide_key)
{
    if (sc_format_is_scaled(from) && !sc_format_is_scaled(to)) {
        *wide_key = sc_key_of_float64(sc_key_to_value(from, key));
        return SC_OK;
    }

    /* A cell is rounded to a double before it is scaled, so then rounding changes no value. */
    sc_fit fit = sc_key_convert(from->type, key, to->type, wide_key);
    if (fit == SC_FIT_EXACT || (fit == SC_FIT_ROUNDED && sc_format_is_scaled(from)))
        return SC_OK;
    return fail_inexact(ctx, sc_key_to_integer(from->type, key));
}

void sc_wide_reader_start(sc_wide_reader *reader, sc_array *array, const sc_cell_format *format)
{
    sc_reader_start(&reader->reader, array);
    reader->format = *format;
}

static void release_narrow(sc_context *ctx, sc_wide_reader *reader)
{
    if (reader->narrow_capacity > 0)
        sc_cells_release(ctx, &reader->narrow);
    reader->narrow_capacity = 0;
}

void sc_wide_reader_close(sc_context *ctx, sc_wide_reader *reader)
{
    sc_reader_close(ctx, &reader->reader);
    release_narrow(ctx, reader);
}

sc_status sc_wide_reader_paste(sc_context *ctx, sc_wide_reader *reader, sc_cells *cells)
{
    const sc_cell_format *own = &sc_array_spec(reader->reader.array)->format;
    sc_cells *narrow = &reader->narrow;

    if (sc_format_equal(own, &reader->format))
        return sc_reader_paste(ctx, &reader->reader, cells);

    if (reader->narrow_capacity < cells->slots || narrow->type != own->type) {
        release_narrow(ctx, reader);
        *narrow = sc_cells_allocate(ctx, own->type, &cells->box);
        reader->narrow_capacity = cells->slots;
    }
    sc_cells_reset(narrow, &cells->box);
    SC_TRY(sc_reader_paste(ctx, &reader->reader, narrow));

    for (size_t slot = sc_cells_next(narrow, 0); slot < narrow->slots;
         slot = sc_cells_next(narrow, slot + 1)) {
        uint64_t key = 0;
        SC_TRY(sc_widen_key(ctx, own, sc_cells_key(narrow, slot), &reader->format, &key));
        sc_cells_put(cells, slot, key);
    }
    return SC_OK;
}
