/* Parses a literal in two passes: the first finds its shape and type, the second its cells. */
#include "core/ops/text/literal.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/scanner.h"
#include "core/ops/convert/dense.h"
#include "core/ops/text/number.h"

typedef struct parser {
    const char *start, *next;
    sc_box shape; /* from position 1; zero where it is not known yet */
    sc_cell_type type;
    bool type_is_named;
    size_t count;

    /* The first pass. */
    bool has_float, has_fraction;
    const char *rounded; /* the first whole number that float64 would change */
    sc_i128 least, greatest;

    /* The second pass. */
    uint8_t *cells, *valid;
} parser;

static sc_status fail_syntax(sc_context *ctx, const parser *self, const char *problem)
{
    return sc_fail(ctx, SC_BAD_SYNTAX, "malformed seacow literal at character %td: %s",
                   self->next - self->start + 1, problem);
}

/* Rounds once, from the text: going through float64 would round twice. */
static sc_status float32_key(sc_context *ctx, const char *token, double value, uint64_t *key)
{
    char text[SC_NUMBER_TEXT_BYTES];
    float narrow = strtof(token, NULL);

    if ((isinf(narrow) && !isinf(value)) || (narrow == 0 && value != 0))
        return sc_fail_out_of_range(ctx, sc_double_text(value, text), SC_FLOAT32);
    *key = sc_key_of_float32(narrow);
    return SC_OK;
}

/* Whether float64 changes a whole number. One with an exponent counts as written as a float. */
static bool float64_changes(const char *token, const sc_number *number)
{
    if (fabs(number->value) < 0x1p53 || !isfinite(number->value) ||
        number->floor != number->ceiling)
        return false;
    if (fabs(number->value) <= 0x1p64)
        return sc_number_of_double(number->value).floor != number->floor;

    /*
     * Beyond the integer types, trailing zeros are not significant: a numeric prints 1e30 with
     * them.
     */
    const char *digits = token + strspn(token, "+-0");
    size_t length = strspn(digits, "0123456789");
    char text[DBL_MAX_10_EXP + 16];

    if (sc_is_letter(digits[strspn(digits, "0123456789.")]))
        return false;
    while (digits[length - 1] == '0')
        length--;
    (void)snprintf(text, sizeof text, "%#.*e", (int)length - 1, fabs(number->value));
    return text[0] != digits[0] || strncmp(text + 2, digits + 1, length - 1) != 0;
}

static sc_status store_cell(sc_context *ctx, parser *self, const char *token,
                            const sc_number *number)
{
    size_t size = sc_type_size(self->type);
    uint64_t key = 0;

    if (self->type_is_named && !sc_type_is_float(self->type) && !number->written_as_integer) {
        self->next = token;
        return fail_syntax(ctx, self, "expected an integer or NULL");
    }
    SC_TRY(self->type == SC_FLOAT32 ? float32_key(ctx, token, number->value, &key)
                                    : sc_number_to_key(ctx, number, self->type, &key));

    uint64_t bits = sc_key_to_bits(self->type, key);
    memcpy(self->cells + self->count * size, &bits, size);
    self->valid[self->count] = 1;
    return SC_OK;
}

static sc_status scan_cell(sc_context *ctx, parser *self)
{
    if (sc_scan_word(&self->next, "null"))
        return SC_OK;

    const char *token = self->next;
    sc_number number;
    sc_status status = sc_number_scan(ctx, &self->next, &number);

    if (status == SC_BAD_SYNTAX)
        return fail_syntax(ctx, self, "expected a number or NULL");
    SC_TRY(status);
    if (self->cells != NULL)
        return store_cell(ctx, self, token, &number);

    self->has_float |= !number.written_as_integer;
    self->has_fraction |= number.floor != number.ceiling;
    if (self->rounded == NULL && !self->type_is_named && float64_changes(token, &number))
        self->rounded = token;
    self->least = SC_MIN(self->least, number.floor);
    self->greatest = SC_MAX(self->greatest, number.floor);
    return SC_OK;
}

/* From just after the "{" of a list along `axis` to just after its "}". */
static sc_status scan_list(sc_context *ctx, parser *self, int axis)
{
    sc_box *shape = &self->shape;
    int64_t length = 0;

    if (axis == SC_MAX_DIMS)
        return sc_fail(ctx, SC_TOO_LARGE, "the literal has more than the limit of %d axes",
                       SC_MAX_DIMS);
    if (sc_scan_symbol(&self->next, '}'))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "an array cannot be empty");

    do {
        sc_poll(ctx);
        length++;
        if (sc_scan_symbol(&self->next, '{')) {
            SC_TRY(scan_list(ctx, self, axis + 1));
            continue;
        }
        if (shape->ndims != 0 && shape->ndims != axis + 1)
            return fail_syntax(ctx, self, "the cells are not all at the same depth");
        shape->ndims = axis + 1;
        SC_TRY(scan_cell(ctx, self));
        self->count++;
    } while (sc_scan_symbol(&self->next, ','));

    if (*self->next != '}')
        return fail_syntax(ctx, self, "expected \",\" or \"}\"");
    if (shape->upper[axis] != 0 && shape->upper[axis] != length)
        return fail_syntax(ctx, self, "the lists along one axis differ in length");
    self->next++;
    shape->lower[axis] = 1;
    shape->upper[axis] = length;
    return SC_OK;
}

static sc_status scan_cells(sc_context *ctx, parser *self, const char *from)
{
    self->next = from;
    self->count = 0;
    if (!sc_scan_symbol(&self->next, '{'))
        return fail_syntax(ctx, self, "expected \"{\"");
    SC_TRY(scan_list(ctx, self, 0));
    return sc_scan_end(&self->next) ? SC_OK : fail_syntax(ctx, self, "text follows the last \"}\"");
}

/* As in PostgreSQL's arrays, "[3]" stands for "[1:3]". */
static sc_status scan_bounds(sc_context *ctx, parser *self, sc_box *bounds)
{
    while (sc_scan_symbol(&self->next, '[')) {
        const char *start = self->next;
        int axis = bounds->ndims;
        sc_status status = sc_box_scan_axes(ctx, &self->next, bounds);

        if (status != SC_OK && status != SC_BAD_SYNTAX)
            return status;

        size_t length = (size_t)(self->next - start);
        if (status != SC_OK || bounds->ndims != axis + 1 || memchr(start, '*', length) != NULL)
            return fail_syntax(ctx, self, "expected bounds such as [0:1][5:6]");
        if (memchr(start, ':', length) == NULL)
            bounds->lower[axis] = 1;
    }
    return SC_OK;
}

/* The optional type and bounds, up to their "=". */
static sc_status scan_prefix(sc_context *ctx, parser *self, sc_box *bounds)
{
    sc_scan_spaces(&self->next);

    const char *name = self->next;
    self->type_is_named = sc_is_letter(*name);
    while (self->type_is_named && (sc_is_letter(*self->next) || sc_is_digit(*self->next)))
        self->next++;

    size_t name_length = (size_t)(self->next - name);
    SC_TRY(scan_bounds(ctx, self, bounds));
    if ((self->type_is_named || bounds->ndims > 0) && !sc_scan_symbol(&self->next, '=')) {
        (void)fail_syntax(ctx, self, "expected \"=\"");
        return sc_hint(ctx, "An array is written like {{1,2},{3,NULL}} or int16[0:1]={1,2}.");
    }
    return self->type_is_named ? sc_type_parse(ctx, name, name_length, &self->type) : SC_OK;
}

/*
 * Chooses the type of a literal that names none. A number such as "1.0" selects float64, unless
 * that would round a whole number which an integer type holds exactly.
 */
static sc_status infer_type(sc_context *ctx, parser *self)
{
    static const sc_cell_type integer_types[] = {SC_INT32, SC_INT64, SC_UINT64};
    bool are_integers = !self->has_fraction && (!self->has_float || self->rounded != NULL);
    uint64_t key;

    for (size_t i = 0; i < SC_LENGTH(integer_types) && are_integers; i++) {
        self->type = integer_types[i];
        if (sc_key_from_integer(self->type, self->least, &key) == SC_FIT_EXACT &&
            sc_key_from_integer(self->type, self->greatest, &key) == SC_FIT_EXACT)
            return SC_OK;
    }
    self->type = SC_FLOAT64;
    if (self->rounded == NULL)
        return SC_OK;

    size_t length = strspn(self->rounded, "+-0123456789");
    int shown = (int)SC_MIN(length, (size_t)SC_NUMBER_TEXT_BYTES);
    sc_error_record(ctx, SC_OUT_OF_RANGE,
                    "no cell type holds all the numbers exactly: float64 would round %.*s%s", shown,
                    self->rounded, (size_t)shown < length ? "..." : "");
    return sc_hint(ctx, "To round it, start the literal with float64=, or cast to float8[] first.");
}

static sc_status check_shape(sc_context *ctx, const sc_box *bounds, const sc_box *shape)
{
    char bounds_text[SC_BOX_TEXT_BYTES], shape_text[SC_BOX_TEXT_BYTES];
    bool same = bounds->ndims == shape->ndims;

    for (int axis = 0; axis < bounds->ndims; axis++)
        same &= sc_box_extent(bounds, axis) == shape->upper[axis];
    if (same)
        return SC_OK;
    return sc_fail(ctx, SC_BAD_SYNTAX,
                   "malformed seacow literal: the bounds are %s, but the cells have the shape %s",
                   sc_box_text(bounds, bounds_text),
                   sc_position_text(shape->ndims, shape->upper, shape_text));
}

sc_status sc_literal_parse(sc_context *ctx, const char *text, sc_bytes *result)
{
    parser self = {.start = text, .next = text};
    sc_box bounds = {0};

    SC_TRY(scan_prefix(ctx, &self, &bounds));

    const char *lists = self.next;
    SC_TRY(scan_cells(ctx, &self, lists));
    if (bounds.ndims == 0)
        bounds = self.shape;
    SC_TRY(check_shape(ctx, &bounds, &self.shape));
    if (!self.type_is_named)
        SC_TRY(infer_type(ctx, &self));

    sc_spec spec = sc_spec_plain(self.type, &bounds);
    self.cells = sc_allocate_zeroed(ctx, self.count * (sc_type_size(self.type) + 1));
    self.valid = self.cells + self.count * sc_type_size(self.type);
    SC_TRY(scan_cells(ctx, &self, lists));
    SC_TRY(sc_dense_encode(ctx, &spec, self.cells, self.valid, result));
    sc_release(ctx, self.cells);
    return SC_OK;
}
