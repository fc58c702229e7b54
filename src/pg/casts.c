/* Casts between seacow and PostgreSQL's arrays of numbers. They keep bounds and NULLs. */
#include "pg/arguments.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#include "core/ops/convert.h"
#include "core/ops/dense.h"
#include "core/ops/literal.h"
#include "pg/compat.h"
#include "pg/toast.h"

StaticAssertDecl(MAXDIM == SC_MAX_DIMS, "both kinds of array have the same limit of axes");

/* The loops over cells check for interrupts once in so many. */
enum {
    POLL_INTERVAL = 1 << 16
};

/* Row-major cells as C holds them, with a byte for each that is zero for NULL. */
typedef struct DenseCells {
    size_t count;
    uint8_t *cells, *valid;
} DenseCells;

static sc_cell_type cell_type_of(Oid element_type)
{
    switch (element_type) {
    case INT2OID:
        return SC_INT16;
    case INT4OID:
        return SC_INT32;
    case INT8OID:
        return SC_INT64;
    case FLOAT4OID:
        return SC_FLOAT32;
    case FLOAT8OID:
        return SC_FLOAT64;
    default:
        elog(ERROR, "no cell type matches type %s", format_type_be(element_type));
    }
}

static DenseCells allocate_dense(sc_context *ctx, size_t count, sc_cell_type type)
{
    return (DenseCells){count, sc_allocate_zeroed(ctx, count * sc_type_size(type)),
                        sc_allocate_zeroed(ctx, count)};
}

static sc_box bounds_of_array(sc_context *ctx, ArrayType *array)
{
    sc_box bounds = {.ndims = ARR_NDIM(array)};

    if (bounds.ndims == 0)
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("an array cannot be empty")));
    for (int axis = 0; axis < bounds.ndims; axis++) {
        bounds.lower[axis] = ARR_LBOUND(array)[axis];
        bounds.upper[axis] = bounds.lower[axis] + ARR_DIMS(array)[axis] - 1;
    }
    scpg_check(ctx, sc_box_check_bounds(ctx, &bounds));
    return bounds;
}

/* PostgreSQL leaves no room for NULL elements, so the others are spread out to their places. */
static DenseCells spread_elements(sc_context *ctx, ArrayType *array, const sc_spec *spec)
{
    DenseCells dense = allocate_dense(ctx, sc_box_cells(&spec->bounds), spec->format.type);
    int size_log2 = sc_type_size_log2(spec->format.type);
    const uint8 *present = ARR_NULLBITMAP(array);
    const void *elements = ARR_DATA_PTR(array);

    for (size_t i = 0, taken = 0; i < dense.count; i++) {
        if (i % POLL_INTERVAL == 0)
            sc_poll(ctx);
        dense.valid[i] = present[i / 8] >> (i % 8) & 1;
        if (dense.valid[i])
            sc_item_set(dense.cells, size_log2, i, sc_item_get(elements, size_log2, taken++));
    }
    return dense;
}

PG_FUNCTION_INFO_V1(seacow_from_array);
Datum seacow_from_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    ArrayType *array = PG_GETARG_ARRAYTYPE_P(0);
    sc_box bounds = bounds_of_array(ctx, array);
    sc_spec spec = sc_spec_plain(cell_type_of(ARR_ELEMTYPE(array)), &bounds);
    DenseCells dense = {.cells = (uint8_t *)ARR_DATA_PTR(array)};
    sc_bytes result;

    if (ARR_HASNULL(array))
        dense = spread_elements(ctx, array, &spec);
    scpg_check(ctx, sc_dense_encode(ctx, &spec, dense.cells, dense.valid, &result));
    return scpg_bytes_datum(result);
}

/* The text of a numeric[] is a literal, and the same rule chooses its cell type. */
PG_FUNCTION_INFO_V1(seacow_from_numeric_array);
Datum seacow_from_numeric_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    char *literal = OidOutputFunctionCall(F_ARRAY_OUT, PG_GETARG_DATUM(0));
    sc_bytes result;

    scpg_check(ctx, sc_literal_parse(ctx, literal, &result));
    return scpg_bytes_datum(result);
}

/* The shape of a PostgreSQL array. */
typedef struct ArrayShape {
    int ndims, dims[MAXDIM], lower[MAXDIM];
    size_t count;
} ArrayShape;

/* Refuses a result that PostgreSQL cannot hold, before anything is allocated for it. */
static ArrayShape shape_of_result(const sc_header *header, size_t element_size)
{
    const sc_box *bounds = &header->spec.bounds;
    ArrayShape shape = {.ndims = bounds->ndims, .count = sc_box_cells(bounds)};

    if (shape.count > MaxArraySize ||
        !AllocSizeIsValid(ARR_OVERHEAD_WITHNULLS(shape.ndims, shape.count) +
                          header->summary.count * element_size))
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("%zu cells are too many for a PostgreSQL array", shape.count),
                        errhint("Take a part with seacow_window, or use seacow_cells.")));
    for (int axis = 0; axis < shape.ndims; axis++) {
        shape.dims[axis] = (int)sc_box_extent(bounds, axis);
        shape.lower[axis] = (int)bounds->lower[axis];
    }
    ArrayCheckBounds(shape.ndims, shape.dims, shape.lower);
    return shape;
}

static DenseCells decode_values(sc_context *ctx, sc_array *array, const ArrayShape *shape,
                                sc_cell_type type)
{
    DenseCells dense = allocate_dense(ctx, shape->count, type);

    scpg_check(ctx, sc_convert_to_dense(ctx, array, type, dense.cells, dense.valid));
    return dense;
}

static ArrayType *allocate_array(const ArrayShape *shape, Oid element_type, size_t elements)
{
    bool has_nulls = elements < shape->count;
    size_t overhead = has_nulls ? ARR_OVERHEAD_WITHNULLS(shape->ndims, shape->count)
                                : ARR_OVERHEAD_NONULLS(shape->ndims);
    size_t size = overhead + elements * sc_type_size(cell_type_of(element_type));
    ArrayType *result = palloc0(size);

    SET_VARSIZE(result, size);
    result->ndim = shape->ndims;
    result->dataoffset = has_nulls ? (int32)overhead : 0;
    result->elemtype = element_type;
    memcpy(ARR_DIMS(result), shape->dims, (size_t)shape->ndims * sizeof(int));
    memcpy(ARR_LBOUND(result), shape->lower, (size_t)shape->ndims * sizeof(int));
    return result;
}

static Datum cast_to_array(Datum datum, Oid element_type)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, datum);
    sc_cell_type type = cell_type_of(element_type);
    ArrayShape shape = shape_of_result(&array->header, sc_type_size(type));
    DenseCells dense = decode_values(ctx, array, &shape, type);
    int size_log2 = sc_type_size_log2(type);
    size_t elements = 0;

    for (size_t i = 0; i < dense.count; i++)
        elements += dense.valid[i];

    ArrayType *result = allocate_array(&shape, element_type, elements);
    uint8 *present = ARR_NULLBITMAP(result);
    void *data = ARR_DATA_PTR(result);

    for (size_t i = 0, put = 0; i < dense.count; i++) {
        if (i % POLL_INTERVAL == 0)
            sc_poll(ctx);
        if (dense.valid[i])
            sc_item_set(data, size_log2, put++, sc_item_get(dense.cells, size_log2, i));
        if (present != NULL)
            present[i / 8] |= dense.valid[i] << (i % 8);
    }
    return PointerGetDatum(result);
}

PG_FUNCTION_INFO_V1(seacow_to_smallint_array);
Datum seacow_to_smallint_array(PG_FUNCTION_ARGS)
{
    return cast_to_array(PG_GETARG_DATUM(0), INT2OID);
}

PG_FUNCTION_INFO_V1(seacow_to_integer_array);
Datum seacow_to_integer_array(PG_FUNCTION_ARGS)
{
    return cast_to_array(PG_GETARG_DATUM(0), INT4OID);
}

PG_FUNCTION_INFO_V1(seacow_to_bigint_array);
Datum seacow_to_bigint_array(PG_FUNCTION_ARGS)
{
    return cast_to_array(PG_GETARG_DATUM(0), INT8OID);
}

PG_FUNCTION_INFO_V1(seacow_to_real_array);
Datum seacow_to_real_array(PG_FUNCTION_ARGS)
{
    return cast_to_array(PG_GETARG_DATUM(0), FLOAT4OID);
}

PG_FUNCTION_INFO_V1(seacow_to_float8_array);
Datum seacow_to_float8_array(PG_FUNCTION_ARGS)
{
    return cast_to_array(PG_GETARG_DATUM(0), FLOAT8OID);
}

static Datum numeric_of_cell(sc_cell_type type, uint64_t bits)
{
    uint64_t key = sc_key_from_bits(type, bits);

    return type == SC_FLOAT64 ? scpg_numeric_of_double(sc_float64_of_key(key))
                              : scpg_numeric_of_integer(sc_key_to_integer(type, key));
}

PG_FUNCTION_INFO_V1(seacow_to_numeric_array);
Datum seacow_to_numeric_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    const sc_cell_format *format = &sc_array_spec(array)->format;
    bool integers = !sc_type_is_float(format->type) && !sc_format_is_scaled(format);
    sc_cell_type type = integers ? format->type : SC_FLOAT64;
    ArrayShape shape = shape_of_result(&array->header, 2 * sizeof(int32)); /* the least numeric */
    DenseCells dense = decode_values(ctx, array, &shape, type);
    Datum *elements = palloc(dense.count * sizeof *elements);
    bool *nulls = palloc(dense.count * sizeof *nulls);

    for (size_t i = 0; i < dense.count; i++) {
        sc_poll(ctx);
        nulls[i] = !dense.valid[i];
        if (dense.valid[i])
            elements[i] =
                numeric_of_cell(type, sc_item_get(dense.cells, sc_type_size_log2(type), i));
    }
    PG_RETURN_ARRAYTYPE_P(construct_md_array(elements, nulls, shape.ndims, shape.dims, shape.lower,
                                             NUMERICOID, -1, false, TYPALIGN_INT));
}
