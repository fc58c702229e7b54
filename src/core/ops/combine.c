/* Checks that arrays can be combined, and finds a format that holds the values of all. */
#include "core/ops/combine.h"

#include "core/ops/combine_axes.h"
#include "core/ops/convert/convert_cells.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/tiles/broadcast.h"

sc_status sc_combine_check(sc_context *ctx, sc_spec *spec, const sc_spec *other)
{
    if (spec->bounds.ndims != other->bounds.ndims)
        return sc_fail(ctx, SC_BAD_SUBSCRIPT, "cannot combine arrays of %d and %d axes",
                       spec->bounds.ndims, other->bounds.ndims);
    return sc_georeference_combine(ctx, &spec->georeference, other);
}

sc_array *sc_combine_model(sc_array *const *arrays, int count)
{
    sc_array *model = arrays[0];

    for (int i = 1; i < count; i++) {
        if (sc_array_spec(arrays[i])->bounds.ndims > sc_array_spec(model)->bounds.ndims)
            model = arrays[i];
    }
    return model;
}

sc_status sc_combine_overlap(sc_context *ctx, sc_array *const *arrays, int count, sc_spec *spec,
                             bool *overlap)
{
    bool has_axes = false;

    *spec = *sc_array_spec(sc_combine_model(arrays, count));
    *overlap = true;
    for (int i = 0; i < count; i++) {
        sc_spec other = sc_spec_broadcast(sc_array_spec(arrays[i]), &spec->bounds);

        SC_TRY(sc_combine_check(ctx, spec, &other));
        *overlap = *overlap && sc_box_intersect(&spec->bounds, &other.bounds, &spec->bounds);
        has_axes |= sc_spec_has_axes(&other);
    }
    if (!*overlap || !has_axes)
        return SC_OK;

    sc_axes_union axes = {0};
    for (int i = 0; i < count; i++) {
        SC_TRY(sc_array_load_axes(ctx, arrays[i]));

        sc_spec other = sc_spec_broadcast(sc_array_spec(arrays[i]), &spec->bounds);
        SC_TRY(sc_axes_union_add(ctx, &axes, &other, &spec->bounds));
    }
    return sc_axes_union_finish(ctx, &axes, spec);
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

    if (combination->types == 0) {
        *spec = *added;
        memset(spec->axes, 0, sizeof spec->axes);
    }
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

sc_status sc_widen_cells(sc_context *ctx, const sc_cells *narrow, const sc_cell_format *own,
                         const sc_cell_format *wide, sc_cells *cells)
{
    if (!sc_format_is_scaled(wide))
        return sc_convert_cells(ctx, narrow, own, SC_ROUND_NEVER, cells);
    if (own->scale != wide->scale || own->offset != wide->offset)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a tile has another scale than the others");

    /* The scale stays. A cell is rounded to a double before it is scaled, so no value changes. */
    sc_cell_format stored = sc_format_plain(own->type);
    return sc_convert_cells(ctx, narrow, &stored, SC_ROUND_NEAREST, cells);
}
