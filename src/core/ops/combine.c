/* Agreement between arrays, and the format that holds the values of all. */
#include "core/ops/combine.h"

#include "core/ops/convert/convert_cells.h"
#include "core/ops/geography/georeference.h"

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

    sc_cell_format wide = {common_type(combination), spec->format.scale, spec->format.offset};
    if (combination->scales_differ)
        wide = sc_format_plain(SC_FLOAT64);
    if (!sc_format_equal(&wide, &spec->format))
        sc_spec_set_computed_format(spec, wide);
    return SC_OK;
}

void sc_wide_reader_start(sc_wide_reader *reader, sc_array *array, const sc_cell_format *format)
{
    sc_reader_start(&reader->reader, array);
    reader->format = *format;
}

void sc_wide_reader_close(sc_context *ctx, sc_wide_reader *reader)
{
    sc_reader_close(ctx, &reader->reader);
    sc_spare_cells_release(ctx, &reader->spare);
}

static sc_status widen(sc_context *ctx, const sc_wide_reader *reader, const sc_cells *narrow,
                       sc_cells *cells)
{
    const sc_cell_format *own = &sc_array_spec(reader->reader.array)->format;

    if (!sc_format_is_scaled(&reader->format))
        return sc_convert_cells(ctx, narrow, own, SC_ROUND_NEVER, cells);

    /* The scale stays. A cell is rounded to a double before it is scaled, so no value changes. */
    sc_cell_format stored = sc_format_plain(own->type);
    return sc_convert_cells(ctx, narrow, &stored, SC_ROUND_NEAREST, cells);
}

sc_status sc_wide_reader_paste(sc_context *ctx, sc_wide_reader *reader, sc_cells *cells)
{
    const sc_cell_format *own = &sc_array_spec(reader->reader.array)->format;

    if (sc_format_equal(own, &reader->format))
        return sc_reader_paste(ctx, &reader->reader, cells);

    sc_cells *narrow = sc_spare_cells_like(ctx, &reader->spare, own->type, cells);
    SC_TRY(sc_reader_paste(ctx, &reader->reader, narrow));
    return widen(ctx, reader, narrow, cells);
}

typedef struct listing {
    sc_wide_reader *reader;
    sc_facts *facts;
} listing;

static sc_status list_widened(sc_context *ctx, void *state, sc_cells *narrow)
{
    const listing *self = state;
    sc_wide_reader *reader = self->reader;
    sc_cells *cells = sc_spare_cells_like(ctx, &reader->spare, reader->format.type, narrow);

    SC_TRY(widen(ctx, reader, narrow, cells));
    return sc_facts_add_cells(ctx, self->facts, cells);
}

sc_status sc_wide_reader_list(sc_context *ctx, sc_wide_reader *reader, sc_facts *facts)
{
    sc_array *array = reader->reader.array;

    if (sc_format_equal(&sc_array_spec(array)->format, &reader->format))
        return sc_facts_add_array(ctx, facts, array, &(sc_box){0});
    return sc_visit(ctx, array, &(sc_query){0},
                    &(sc_visitor){.cells = list_widened, .state = &(listing){reader, facts}});
}
