/* The aggregate seacow_agg, with what parallel plans need of it. */
#include "pg/arguments.h"

#include "utils/memutils.h"

#include "core/ops/convert/collect.h"
#include "pg/array_log.h"
#include "pg/compat.h"

enum {
    POS_ARGUMENT = 1,
    VALUE_ARGUMENT,
    CELL_TYPE_ARGUMENT,
    OPTIONS_ARGUMENT,
};

typedef struct CollectState {
    ScBridge bridge; /* over the aggregate's memory */
    sc_collection rows;
    text *settings[2]; /* the cell type and the options, as the last row gave them */
} CollectState;

static CollectState *state_of(FunctionCallInfo fcinfo)
{
    CollectState *state = scpg_aggregate_state(fcinfo, sizeof *state);

    if (PG_ARGISNULL(0)) {
        scpg_bridge_open(&state->bridge, GetMemoryChunkContext(state));
        state->rows.spill = scpg_aggregate_spill(fcinfo);
    }
    return state;
}

static void agree_on_settings(sc_collection *rows, sc_cell_type type, const sc_options *options)
{
    bool agree = rows->type == type;

    for (sc_option option = 0; option < SC_OPTIONS; option++)
        agree &= sc_option_get(&rows->options, option) == sc_option_get(options, option);
    if (!agree && rows->ndims > 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("cell_type and options must be the same in every row")));
    rows->type = type;
    rows->options = *options;
}

/* Remembers the text arguments, so that they are parsed only when they change. */
static bool settings_are_new(FunctionCallInfo fcinfo, CollectState *state)
{
    bool are_new = state->rows.ndims == 0;

    for (int argument = CELL_TYPE_ARGUMENT; argument < PG_NARGS(); argument++) {
        if (PG_ARGISNULL(argument))
            ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                            errmsg("cell_type and options must not be NULL")));

        text *given = PG_GETARG_TEXT_PP(argument);
        text **kept = &state->settings[argument - CELL_TYPE_ARGUMENT];
        size_t size = VARSIZE_ANY(given);

        if (*kept != NULL && VARSIZE_ANY(*kept) == size && memcmp(*kept, given, size) == 0)
            continue;
        sc_release(&state->bridge.context, *kept);
        *kept = memcpy(sc_allocate(&state->bridge.context, size), given, size);
        are_new = true;
    }
    return are_new;
}

static CollectState *state_for_row(FunctionCallInfo fcinfo, sc_cell_type type)
{
    CollectState *state = state_of(fcinfo);
    sc_context *ctx = &state->bridge.context;

    if (!settings_are_new(fcinfo, state))
        return state;

    sc_options options = PG_NARGS() > OPTIONS_ARGUMENT
                             ? scpg_options_from_datum(ctx, PG_GETARG_DATUM(OPTIONS_ARGUMENT))
                             : sc_options_default();
    if (PG_NARGS() > CELL_TYPE_ARGUMENT) {
        const text *name = PG_GETARG_TEXT_PP(CELL_TYPE_ARGUMENT);

        scpg_check(ctx, sc_type_parse(ctx, VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name), &type));
    }
    agree_on_settings(&state->rows, type, &options);
    return state;
}

/* `given` is the type of the SQL value: SC_INT64 or SC_FLOAT64. */
static sc_status key_of_value(sc_context *ctx, Datum value, sc_cell_type given, sc_cell_type type,
                              uint64_t *key)
{
    bool is_bigint = given == SC_INT64;
    char text[SC_NUMBER_TEXT_BYTES];

    if ((is_bigint ? sc_key_from_integer(type, DatumGetInt64(value), key)
                   : sc_key_from_double(type, DatumGetFloat8(value), key)) == SC_FIT_NONE)
        return sc_fail_out_of_range(ctx,
                                    is_bigint ? sc_integer_text(DatumGetInt64(value), text)
                                              : sc_double_text(DatumGetFloat8(value), text),
                                    type);
    if (!is_bigint && !sc_type_is_float(type) && !sc_double_is_precise(DatumGetFloat8(value)))
        return sc_fail_imprecise(ctx, DatumGetFloat8(value), "Cast the value to bigint.");
    return SC_OK;
}

static Datum add_row(FunctionCallInfo fcinfo, sc_cell_type given)
{
    CollectState *state = state_for_row(fcinfo, given);
    sc_context *ctx = &state->bridge.context;
    bool has_value = !PG_ARGISNULL(VALUE_ARGUMENT);
    int64_t position[SC_MAX_DIMS];
    uint64_t key = 0;

    if (has_value)
        scpg_check(
            ctx, key_of_value(ctx, PG_GETARG_DATUM(VALUE_ARGUMENT), given, state->rows.type, &key));
    if (PG_ARGISNULL(POS_ARGUMENT))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("pos must not be NULL")));

    int ndims = scpg_integers_from_datum(PG_GETARG_DATUM(POS_ARGUMENT), "pos", position);
    scpg_check(ctx, sc_collection_add(ctx, &state->rows, ndims, position, has_value ? &key : NULL));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_agg_add_float8);
Datum seacow_agg_add_float8(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, SC_FLOAT64);
}

PG_FUNCTION_INFO_V1(seacow_agg_add_bigint);
Datum seacow_agg_add_bigint(PG_FUNCTION_ARGS)
{
    return add_row(fcinfo, SC_INT64);
}

/* What a parallel worker passes on. The bytes go only to a process of the same server. */
typedef struct PackedRows {
    sc_cell_type type;
    sc_options options;
    size_t sizes[2]; /* of the values that follow */
} PackedRows;

PG_FUNCTION_INFO_V1(seacow_agg_serialize);
Datum seacow_agg_serialize(PG_FUNCTION_ARGS)
{
    sc_collection *rows = &((CollectState *)PG_GETARG_POINTER(0))->rows;
    sc_context *ctx = scpg_final_context();
    sc_bytes packed[2];

    scpg_check(ctx, sc_collection_pack(ctx, rows, packed));

    PackedRows front = {rows->type, rows->options, {packed[0].size, packed[1].size}};
    sc_bytes bytes = sc_bytes_allocate(ctx, sizeof front + packed[0].size + packed[1].size);
    memcpy(bytes.data, &front, sizeof front);
    sc_copy(ctx, bytes.data + sizeof front, packed[0].data, packed[0].size);
    sc_copy(ctx, bytes.data + sizeof front + packed[0].size, packed[1].data, packed[1].size);
    return scpg_bytes_datum(bytes);
}

/* The rows stay packed until they are combined, which happens next. */
PG_FUNCTION_INFO_V1(seacow_agg_deserialize);
Datum seacow_agg_deserialize(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(PG_GETARG_BYTEA_PP(0));
}

PG_FUNCTION_INFO_V1(seacow_agg_combine);
Datum seacow_agg_combine(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1))
        return scpg_aggregate_skip(fcinfo);

    uint8_t *bytes = (uint8_t *)VARDATA_ANY(PG_GETARG_POINTER(1));
    CollectState *state = state_of(fcinfo);
    sc_context *ctx = &state->bridge.context;
    PackedRows front;

    memcpy(&front, bytes, sizeof front);
    bytes += sizeof front;

    sc_bytes packed[] = {{bytes, front.sizes[0]}, {bytes + front.sizes[0], front.sizes[1]}};
    agree_on_settings(&state->rows, front.type, &front.options);
    scpg_check(ctx, sc_collection_add_packed(ctx, &state->rows, packed));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_agg_final);
Datum seacow_agg_final(PG_FUNCTION_ARGS)
{
    CollectState *state = (CollectState *)PG_GETARG_POINTER(0);
    sc_context *ctx = scpg_final_context();
    sc_bytes result;

    scpg_check(ctx, sc_collection_finish(ctx, &state->rows, &result));
    return scpg_bytes_datum(result);
}
