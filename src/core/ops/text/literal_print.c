/* Prints a small array as a literal that reads back as the same array. */
#include "core/ops/text/literal.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "core/ops/convert/dense.h"
#include "core/ops/text/number.h"

enum {
    PREFIX_BYTES = 16 + SC_MAX_DIMS * 32,
    CELL_BYTES = SC_NUMBER_TEXT_BYTES + 2 * SC_MAX_DIMS + 1, /* with its braces and a comma */
};

static bool can_be_printed(const sc_spec *spec)
{
    return sc_box_cells(&spec->bounds) <= SC_MAX_PRINTED_CELLS &&
           sc_options_are_default(&spec->options) && !sc_format_is_scaled(&spec->format) &&
           !spec->georeference.present && !sc_spec_has_axes(spec);
}

/* "NaN" reads back as one bit pattern only. */
static bool has_nan_payload(sc_cell_type type, uint64_t key)
{
    uint64_t plain_nan;

    return key > sc_type_last_number_key(type) &&
           sc_key_from_double(type, NAN, &plain_nan) != SC_FIT_NONE && key != plain_nan;
}

/* Prints the type and bounds. An int32 array from position 1 needs neither. */
static char *print_prefix(const sc_spec *spec, char *text)
{
    const sc_box *bounds = &spec->bounds;
    const char *end = text + PREFIX_BYTES;
    bool moved = false;

    for (int axis = 0; axis < bounds->ndims; axis++)
        moved |= bounds->lower[axis] != 1;
    if (!moved && spec->format.type == SC_INT32)
        return text;

    text += snprintf(text, (size_t)(end - text), "%s", sc_type_name(spec->format.type));
    for (int axis = 0; moved && axis < bounds->ndims; axis++)
        text += snprintf(text, (size_t)(end - text), "[%" PRId64 ":%" PRId64 "]",
                         bounds->lower[axis], bounds->upper[axis]);
    *text = '=';
    return text + 1;
}

static char *print_cell(const sc_float_printer *printer, sc_cell_type type, uint64_t key,
                        char *text)
{
    if (type == SC_FLOAT32)
        return text + printer->float32(sc_float32_of_key((uint32_t)key), text);
    if (type == SC_FLOAT64)
        return text + printer->float64(sc_float64_of_key(key), text);
    return text + strlen(sc_integer_text(sc_key_to_integer(type, key), text));
}

/* Prints a brace for each trailing axis on which `position` is at `corner`. */
static char *print_braces(char brace, int ndims, const int64_t *position, const int64_t *corner,
                          char *text)
{
    for (int axis = ndims - 1; axis >= 0 && position[axis] == corner[axis]; axis--)
        *text++ = brace;
    return text;
}

static bool print_cells(const sc_spec *spec, const sc_float_printer *printer, const void *cells,
                        const uint8_t *valid, char *text)
{
    const sc_box *bounds = &spec->bounds;
    sc_cell_type type = spec->format.type;
    int64_t position[SC_MAX_DIMS];
    size_t index = 0;

    memcpy(position, bounds->lower, sizeof position);
    do {
        text = print_braces('{', bounds->ndims, position, bounds->lower, text);
        if (valid[index]) {
            uint64_t bits = sc_item_get(cells, sc_type_size_log2(type), index);
            uint64_t key = sc_key_from_bits(type, bits);

            if (has_nan_payload(type, key))
                return false;
            text = print_cell(printer, type, key, text);
        } else {
            text += snprintf(text, CELL_BYTES, "NULL");
        }
        text = print_braces('}', bounds->ndims, position, bounds->upper, text);
        *text++ = ',';
        index++;
    } while (sc_box_advance(bounds, bounds->ndims, position));

    text[-1] = '\0';
    return true;
}

sc_status sc_literal_print(sc_context *ctx, sc_array *array, const sc_float_printer *printer,
                           char **text)
{
    const sc_spec *spec = sc_array_spec(array);
    uint64_t cells[SC_MAX_PRINTED_CELLS];
    uint8_t valid[SC_MAX_PRINTED_CELLS] = {0};

    *text = NULL;
    if (!can_be_printed(spec))
        return SC_OK;
    SC_TRY(sc_dense_decode(ctx, array, &spec->bounds, cells, valid));

    char *printed = sc_allocate(ctx, PREFIX_BYTES + sc_box_cells(&spec->bounds) * CELL_BYTES);
    if (print_cells(spec, printer, cells, valid, print_prefix(spec, printed)))
        *text = printed;
    else
        sc_release(ctx, printed);
    return SC_OK;
}
