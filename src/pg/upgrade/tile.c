/*
 * Upgrades one tile. Its coordinates come from a model, which is an empty array with the bounds and
 * axes of the tile's source. A tile that has no source is its own model.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"

#include "core/ops/convert/file_axes.h"
#include "core/ops/geography/locate.h"
#include "pg/toast.h"

/* A tile that a user has since moved or cut to fewer axes is not described by its source. */
static bool fits_model(const sc_spec *spec, const sc_spec *model)
{
    return spec->bounds.ndims == model->bounds.ndims &&
           sc_box_contains(&model->bounds, &spec->bounds);
}

/* Adds to `spec` what it lacks and the model has. `gains` says whether there was anything. */
static sc_status complete(sc_context *ctx, sc_spec *spec, sc_array *model, bool *gains)
{
    const sc_spec *source = sc_array_spec(model);
    sc_georeference whole = spec->georeference;

    if (whole.present)
        sc_locate_note_repeats(&whole, &source->bounds);
    *gains = whole.repeats_columns && !spec->georeference.repeats_columns;
    spec->georeference.repeats_columns |= whole.repeats_columns;

    for (int axis = 0; axis < sc_axes_off_map(spec); axis++) {
        const sc_axis *offered = &source->axes[axis];
        int64_t index = spec->bounds.lower[axis];

        if (spec->axes[axis].kind != SC_AXIS_PLAIN || offered->kind == SC_AXIS_PLAIN ||
            (offered->kind == SC_AXIS_TIMES && sc_spec_time_axis(spec) != SC_NO_AXIS))
            continue;
        SC_TRY(sc_array_load_axes(ctx, model));
        if (sc_axis_next(offered, &index) && index <= spec->bounds.upper[axis]) {
            spec->axes[axis] = *offered;
            *gains = true;
        }
    }
    return SC_OK;
}

/* Opens the tile and the model, and gives the spec that the tile should have. */
static sc_status prepare(sc_context *ctx, FunctionCallInfo fcinfo, sc_array *tile, sc_spec *spec,
                         bool *outdated)
{
    sc_source bytes = scpg_source(CurrentMemoryContext, PG_GETARG_DATUM(0));

    *outdated = false;
    SC_TRY(sc_array_open(ctx, &bytes, tile));
    SC_TRY(sc_array_full_spec(ctx, tile, spec));

    sc_array *model = scpg_array_open(ctx, PG_GETARG_DATUM(1));
    if (!fits_model(spec, sc_array_spec(model)))
        return SC_OK;
    SC_TRY(complete(ctx, spec, model, outdated));
    *outdated |= tile->header.version < SC_FORMAT_VERSION;
    return SC_OK;
}

/* A tile that cannot be opened counts as outdated, so that seacow_upgraded names its row. */
PG_FUNCTION_INFO_V1(seacow_is_outdated);
Datum seacow_is_outdated(PG_FUNCTION_ARGS)
{
    sc_array tile;
    sc_spec spec;
    bool outdated;

    PG_RETURN_BOOL(prepare(scpg_context(), fcinfo, &tile, &spec, &outdated) != SC_OK || outdated);
}

PG_FUNCTION_INFO_V1(seacow_upgraded);
Datum seacow_upgraded(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array tile;
    sc_spec spec;
    sc_bytes result = {0};
    bool outdated;
    sc_status status = prepare(ctx, fcinfo, &tile, &spec, &outdated);

    if (status == SC_OK && outdated)
        status = sc_array_relabel(ctx, &tile, &spec, &result);
    if (status == SC_DAMAGED || status == SC_UNSUPPORTED)
        ereport(ERROR, (errcode(status == SC_DAMAGED ? ERRCODE_DATA_CORRUPTED
                                                     : ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot upgrade the row %s: %s",
                               text_to_cstring(PG_GETARG_TEXT_PP(2)), ctx->error.message),
                        errhint("Delete the row, or load it again. seacow_is_valid finds all such "
                                "rows.")));
    scpg_check(ctx, status);
    return outdated ? scpg_bytes_datum(result) : PG_GETARG_DATUM(0);
}
