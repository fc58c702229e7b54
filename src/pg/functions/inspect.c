/* What an array's header tells, and the check of everything else. */
#include "pg/arguments.h"

#include <inttypes.h>

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "core/store/packed_header.h"
#include "pg/toast.h"

static const sc_header *header_argument(FunctionCallInfo fcinfo)
{
    return &scpg_array_open(scpg_context(), PG_GETARG_DATUM(0))->header;
}

PG_FUNCTION_INFO_V1(seacow_ndims);
Datum seacow_ndims(PG_FUNCTION_ARGS)
{
    PG_RETURN_INT32(header_argument(fcinfo)->spec.bounds.ndims);
}

PG_FUNCTION_INFO_V1(seacow_shape);
Datum seacow_shape(PG_FUNCTION_ARGS)
{
    const sc_box *bounds = &header_argument(fcinfo)->spec.bounds;
    int64_t shape[SC_MAX_DIMS];

    for (int axis = 0; axis < bounds->ndims; axis++)
        shape[axis] = sc_box_extent(bounds, axis);
    return scpg_integers_to_datum(bounds->ndims, shape);
}

PG_FUNCTION_INFO_V1(seacow_bounds);
Datum seacow_bounds(PG_FUNCTION_ARGS)
{
    return scpg_box_to_datum(&header_argument(fcinfo)->spec.bounds);
}

PG_FUNCTION_INFO_V1(seacow_cell_type);
Datum seacow_cell_type(PG_FUNCTION_ARGS)
{
    return CStringGetTextDatum(sc_type_name(header_argument(fcinfo)->spec.format.type));
}

PG_FUNCTION_INFO_V1(seacow_scale);
Datum seacow_scale(PG_FUNCTION_ARGS)
{
    PG_RETURN_FLOAT8(header_argument(fcinfo)->spec.format.scale);
}

PG_FUNCTION_INFO_V1(seacow_offset);
Datum seacow_offset(PG_FUNCTION_ARGS)
{
    PG_RETURN_FLOAT8(header_argument(fcinfo)->spec.format.offset);
}

PG_FUNCTION_INFO_V1(seacow_min);
Datum seacow_min(PG_FUNCTION_ARGS)
{
    const sc_header *header = header_argument(fcinfo);

    if (header->summary.count == 0)
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(sc_summary_min_value(&header->spec.format, &header->summary));
}

PG_FUNCTION_INFO_V1(seacow_max);
Datum seacow_max(PG_FUNCTION_ARGS)
{
    const sc_header *header = header_argument(fcinfo);

    if (header->summary.count == 0)
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(sc_summary_max_value(&header->spec.format, &header->summary));
}

static void append_number(StringInfo json, const char *key, sc_i128 number)
{
    char text[SC_NUMBER_TEXT_BYTES];

    appendStringInfo(json, ", \"%s\": %s", key, sc_integer_text(number, text));
}

static void append_shape(StringInfo json, const char *key, int ndims, const uint8_t *side_log2)
{
    appendStringInfo(json, ", \"%s\": ", key);
    for (int axis = 0; axis < ndims; axis++)
        appendStringInfo(json, "%c%" PRIu64, axis == 0 ? '[' : ',', UINT64_C(1) << side_log2[axis]);
    appendStringInfoChar(json, ']');
}

static void append_binning(StringInfo json, const sc_options *options)
{
    appendStringInfo(json, ", \"binning\": \"%s\"", sc_binning_name(options->binning));
    append_number(json, "bins", options->bins);
    append_number(json, "bins_per_chunk", options->bins_per_chunk);
}

PG_FUNCTION_INFO_V1(seacow_info);
Datum seacow_info(PG_FUNCTION_ARGS)
{
    const sc_array *array = scpg_array_open(scpg_context(), PG_GETARG_DATUM(0));
    const sc_header *header = &array->header;
    sc_cell_type type = header->spec.format.type;
    sc_i128 cells = sc_box_cells(&header->spec.bounds);
    StringInfo json = makeStringInfo();

    appendStringInfo(json, "{\"codec\": \"%s\", \"cell_type\": \"%s\"",
                     sc_codec_name(header->codec), sc_type_name(type));
    append_number(json, "format_version", header->version);
    append_number(json, "levels", header->spec.options.levels);
    append_shape(json, "block", header->grid.ndims, header->grid.block_log2);
    append_shape(json, "chunk", header->grid.ndims, header->grid.chunk_log2);
    append_number(json, "cells", cells);
    append_number(json, "null_cells", cells - header->summary.count);
    append_number(json, "raw_bytes", cells * sc_type_size(type));
    append_number(json, "stored_bytes", array->fetcher.source.size);
    append_number(json, "header_bytes", header->size);
    append_number(json, "tree_bytes", header->sections[SC_SECTION_TREE].size);
    append_number(json, "synopsis_bytes", header->sections[SC_SECTION_SYNOPSIS].size);
    append_number(json, "body_bytes", header->sections[SC_SECTION_BODY].size);
    append_number(json, "checksum_bytes",
                  array->fetcher.source.size - sc_header_content_size(header));
    if (header->spec.options.prefix_sums)
        append_number(json, "prefix_sum_bytes", header->sections[SC_SECTION_PREFIX_SUMS].size);
    if (header->coordinates.size > 0)
        append_number(json, "coordinate_bytes", header->coordinates.size);
    if (header->codec == SC_CODEC_BINNED)
        append_binning(json, &header->spec.options);
    if (header->spec.georeference.present)
        appendStringInfo(json, ", \"geographic\": %s",
                         header->spec.georeference.geographic ? "true" : "false");
    appendStringInfoChar(json, '}');
    return DirectFunctionCall1(jsonb_in, CStringGetDatum(json->data));
}

PG_FUNCTION_INFO_V1(seacow_header);
Datum seacow_header(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_source source = scpg_source(CurrentMemoryContext, PG_GETARG_DATUM(0));
    sc_bytes packed;

    scpg_check(ctx, sc_header_pack(ctx, &source, &packed));
    return scpg_bytes_datum(packed);
}

PG_FUNCTION_INFO_V1(seacow_check);
Datum seacow_check(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();

    scpg_check(ctx, sc_array_check(ctx, scpg_array_open(ctx, PG_GETARG_DATUM(0))));
    PG_RETURN_BOOL(true);
}

PG_FUNCTION_INFO_V1(seacow_is_valid);
Datum seacow_is_valid(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_source source = scpg_source(CurrentMemoryContext, PG_GETARG_DATUM(0));
    sc_array array;

    PG_RETURN_BOOL(sc_array_open(ctx, &source, &array) == SC_OK &&
                   sc_array_check(ctx, &array) == SC_OK);
}
