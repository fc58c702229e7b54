/* Parses and prints boxes. */
#include "core/ops/text/literal.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "core/base/scanner.h"

static sc_status fail_syntax(sc_context *ctx, const char *expected)
{
    sc_error_record(ctx, SC_BAD_SYNTAX, "malformed box: expected %s", expected);
    (void)sc_hint(ctx, "A box is written like [1:100,200:300], with * for an open end.");
    return SC_BAD_SYNTAX;
}

static sc_status scan_end(sc_context *ctx, const char **text, int64_t open, int64_t *end)
{
    if (sc_scan_symbol(text, '*')) {
        *end = open;
        return SC_OK;
    }

    bool negative = **text == '-';
    *text += negative || **text == '+';
    if (!sc_is_digit(**text))
        return fail_syntax(ctx, "an integer or \"*\"");

    int64_t magnitude = 0;
    for (; sc_is_digit(**text); ++*text) {
        magnitude = magnitude * 10 + (**text - '0');
        if (magnitude > (int64_t)INT32_MAX + negative)
            return sc_fail(ctx, SC_OUT_OF_RANGE, "a bound is out of range for type integer");
    }
    *end = negative ? -magnitude : magnitude;
    return SC_OK;
}

static sc_status scan_axis(sc_context *ctx, const char **text, int64_t *lower, int64_t *upper)
{
    SC_TRY(scan_end(ctx, text, -SC_OPEN_END, lower));
    if (sc_scan_symbol(text, ':'))
        return scan_end(ctx, text, SC_OPEN_END, upper);
    *upper = *lower == -SC_OPEN_END ? SC_OPEN_END : *lower;
    return SC_OK;
}

sc_status sc_box_scan_axes(sc_context *ctx, const char **text, sc_box *box)
{
    do {
        if (box->ndims == SC_MAX_DIMS)
            return sc_fail(ctx, SC_TOO_LARGE, "bounds have more than the limit of %d axes",
                           SC_MAX_DIMS);
        SC_TRY(scan_axis(ctx, text, &box->lower[box->ndims], &box->upper[box->ndims]));
        box->ndims++;
    } while (sc_scan_symbol(text, ','));

    return sc_scan_symbol(text, ']') ? SC_OK : fail_syntax(ctx, "\",\" or \"]\"");
}

sc_status sc_box_normalize(sc_context *ctx, sc_box *box)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        if (box->lower[axis] > box->upper[axis])
            return sc_fail(ctx, SC_BAD_SUBSCRIPT,
                           "lower bound %" PRId64 " of axis %d is above its upper bound %" PRId64,
                           box->lower[axis], axis + 1, box->upper[axis]);
    }
    if (box->ndims == 1 && box->lower[0] == -SC_OPEN_END && box->upper[0] == SC_OPEN_END)
        *box = (sc_box){0};
    return SC_OK;
}

sc_status sc_box_parse(sc_context *ctx, const char *text, sc_box *box)
{
    /* "[10,20]" in a region's place is far more often a misplaced range than a single cell. */
    if (strpbrk(text, ":*") == NULL) {
        sc_error_record(ctx, SC_BAD_SYNTAX, "malformed box: it has no \":\" or \"*\"");
        (void)sc_hint(ctx, "For a range of values, name the argument: value_range => '[10,20]'. "
                           "The box of one cell is written like [10:10,20:20].");
        return SC_BAD_SYNTAX;
    }

    *box = (sc_box){0};
    if (!sc_scan_symbol(&text, '['))
        return fail_syntax(ctx, "\"[\"");
    SC_TRY(sc_box_scan_axes(ctx, &text, box));
    if (!sc_scan_end(&text))
        return fail_syntax(ctx, "nothing after \"]\"");
    return sc_box_normalize(ctx, box);
}

/* Appends `separator` and an end. */
static char *print_end(char *to, char separator, int64_t end)
{
    size_t room = (SC_BOX_TEXT_BYTES - 2) / (2 * SC_MAX_DIMS);

    if (end <= -SC_OPEN_END || end >= SC_OPEN_END)
        return to + snprintf(to, room, "%c*", separator);
    return to + snprintf(to, room, "%c%" PRId64, separator, end);
}

const char *sc_box_text(const sc_box *box, char *text)
{
    char *next = box->ndims == 0 ? print_end(text, '[', SC_OPEN_END) : text;

    for (int axis = 0; axis < box->ndims; axis++) {
        next = print_end(next, axis == 0 ? '[' : ',', box->lower[axis]);
        next = print_end(next, ':', box->upper[axis]);
    }
    memcpy(next, "]", sizeof "]");
    return text;
}
