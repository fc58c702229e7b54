/* Casts between seacow and PostgreSQL's arrays of numbers. They keep bounds and NULLs. */
#include "pg/arguments.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/text/literal.h"
#include "pg/compat.h"
#include "pg/toast.h"

StaticAssertDecl(MAXDIM == SC_MAX_DIMS, "both kinds of array have the same limit of axes");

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

/*
 * Freeing hundreds of megabytes takes long and cannot be cancelled. So the two lists are freed here
 * with a poll after each, and not together with their memory context.
 */
static void release_dense(sc_context *ctx, const DenseCells *dense)
{
    sc_release(ctx, dense->cells);
    sc_poll(ctx);
    sc_release(ctx, dense->valid);
    sc_poll(ctx);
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
static DenseCells expand_nulls(sc_context *ctx, ArrayType *array, const sc_spec *spec)
{
    DenseCells dense = allocate_dense(ctx, sc_box_cells(&spec->bounds), spec->format.type);
    int size_log2 = sc_type_size_log2(spec->format.type);
    const uint8 *present = ARR_NULLBITMAP(array);
    const void *elements = ARR_DATA_PTR(array);

    for (size_t i = 0, taken = 0; i < dense.count; i++) {
        sc_poll_at(ctx, i);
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
        dense = expand_nulls(ctx, array, &spec);
    scpg_check(ctx, sc_dense_encode(ctx, &spec, dense.cells, dense.valid, &result));
    if (ARR_HASNULL(array))
        release_dense(ctx, &dense);
    sc_poll(ctx);
    return scpg_bytes_datum(result);
}

/* How many of the nested lists begin at the element numbered `index`, and so end before it. */
static int lists_beginning_at(ArrayType *array, int index)
{
    int lists = 0;

    for (int axis = ARR_NDIM(array) - 1; axis >= 0 && index % ARR_DIMS(array)[axis] == 0; axis--) {
        index /= ARR_DIMS(array)[axis];
        lists++;
    }
    return lists;
}

/* Prints what array_out would. That is not used, because it cannot be cancelled. */
static char *literal_of_numbers(sc_context *ctx, ArrayType *array)
{
    sc_box bounds = bounds_of_array(ctx, array);
    ArrayIterator elements = array_create_iterator(array, 0, NULL);
    StringInfo text = makeStringInfo();
    Datum number;
    bool is_null;

    for (int axis = 0; axis < bounds.ndims; axis++)
        appendStringInfo(text, "[%d:%d]", (int)bounds.lower[axis], (int)bounds.upper[axis]);
    appendStringInfoChar(text, '=');
    for (int index = 0; array_iterate(elements, &number, &is_null); index++) {
        char *digits = is_null ? NULL : DatumGetCString(DirectFunctionCall1(numeric_out, number));

        sc_poll(ctx);
        if (index > 0)
            appendStringInfoChar(text, ',');
        appendBinaryStringInfo(text, "{{{{{{", lists_beginning_at(array, index));
        appendStringInfoString(text, is_null ? "NULL" : digits);
        appendBinaryStringInfo(text, "}}}}}}", lists_beginning_at(array, index + 1));
        sc_release(ctx, digits);
    }
    return text->data;
}

/* The text of a numeric[] is a literal, and the same rule chooses its cell type. */
PG_FUNCTION_INFO_V1(seacow_from_numeric_array);
Datum seacow_from_numeric_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    char *literal = literal_of_numbers(ctx, PG_GETARG_ARRAYTYPE_P(0));
    sc_bytes result;

    scpg_check(ctx, sc_literal_parse(ctx, literal, &result));
    return scpg_bytes_datum(result);
}

/* The shape of a PostgreSQL array. */
typedef struct ArrayShape {
    int ndims, dims[MAXDIM], lower[MAXDIM];
    size_t count;
} ArrayShape;

static void require_fit(bool fits, const ArrayShape *shape)
{
    if (!fits)
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("%zu cells are too many for a PostgreSQL array", shape->count),
                        errhint("Take a part with seacow_window, or use seacow_cells.")));
}

/* Refuses a result that PostgreSQL cannot hold, before anything is allocated for it. */
static ArrayShape shape_of_result(const sc_header *header, size_t element_size)
{
    const sc_box *bounds = &header->spec.bounds;
    ArrayShape shape = {.ndims = bounds->ndims, .count = sc_box_cells(bounds)};

    require_fit(shape.count <= MaxArraySize &&
                    AllocSizeIsValid(ARR_OVERHEAD_WITHNULLS(shape.ndims, shape.count) +
                                     header->summary.count * element_size),
                &shape);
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

static size_t count_elements(const sc_context *ctx, const DenseCells *dense)
{
    size_t elements = 0;

    for (size_t i = 0; i < dense->count; i++) {
        sc_poll_at(ctx, i);
        elements += dense->valid[i];
    }
    return elements;
}

/* An array with the NULLs of `dense`, and room for its other elements at `element_size` each. */
static ArrayType *allocate_array(sc_context *ctx, const ArrayShape *shape, const DenseCells *dense,
                                 Oid element_type, size_t element_size)
{
    size_t elements = count_elements(ctx, dense);
    bool has_nulls = elements < shape->count;
    size_t overhead = has_nulls ? ARR_OVERHEAD_WITHNULLS(shape->ndims, shape->count)
                                : ARR_OVERHEAD_NONULLS(shape->ndims);
    size_t size = overhead + elements * element_size;

    require_fit(AllocSizeIsValid(size), shape);

    ArrayType *result = sc_allocate_zeroed(ctx, size);
    SET_VARSIZE(result, size);
    result->ndim = shape->ndims;
    result->dataoffset = has_nulls ? (int32)overhead : 0;
    result->elemtype = element_type;
    memcpy(ARR_DIMS(result), shape->dims, (size_t)shape->ndims * sizeof(int));
    memcpy(ARR_LBOUND(result), shape->lower, (size_t)shape->ndims * sizeof(int));

    uint8 *present = ARR_NULLBITMAP(result);
    for (size_t i = 0; present != NULL && i < dense->count; i++) {
        sc_poll_at(ctx, i);
        present[i / 8] |= dense->valid[i] << (i % 8);
    }
    return result;
}

/* Declared in SQL once for each element type of a fixed size. */
PG_FUNCTION_INFO_V1(seacow_to_array);
Datum seacow_to_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    Oid element_type = get_element_type(get_func_rettype(fcinfo->flinfo->fn_oid));
    sc_cell_type type = cell_type_of(element_type);
    ArrayShape shape = shape_of_result(&array->header, sc_type_size(type));
    DenseCells dense = decode_values(ctx, array, &shape, type);
    int size_log2 = sc_type_size_log2(type);
    ArrayType *result = allocate_array(ctx, &shape, &dense, element_type, sc_type_size(type));
    void *data = ARR_DATA_PTR(result);

    for (size_t i = 0, put = 0; i < dense.count; i++) {
        sc_poll_at(ctx, i);
        if (dense.valid[i])
            sc_item_set(data, size_log2, put++, sc_item_get(dense.cells, size_log2, i));
    }
    release_dense(ctx, &dense);
    return PointerGetDatum(result);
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
    ArrayType *result = allocate_array(ctx, &shape, &dense, NUMERICOID, 0);
    size_t size = VARSIZE(result), capacity = size;

    /* construct_md_array would hold every element twice, and cannot be cancelled. */
    for (size_t i = 0; i < dense.count; i++) {
        sc_poll(ctx);
        if (!dense.valid[i])
            continue;

        struct varlena *number = (struct varlena *)DatumGetPointer(
            numeric_of_cell(type, sc_item_get(dense.cells, sc_type_size_log2(type), i)));
        size_t room = INTALIGN(VARSIZE(number));

        require_fit(AllocSizeIsValid(size + room), &shape);
        result = sc_reserve(ctx, result, &capacity, size + room, 1);
        memcpy(memset((char *)result + size, 0, room), number, VARSIZE(number));
        size += room;
        pfree(number);
    }
    release_dense(ctx, &dense);
    SET_VARSIZE(result, size);
    PG_RETURN_ARRAYTYPE_P(result);
}
