/* Builds and compares strings. */
#include "cli/base/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "core/ops/text/literal.h"

char *text_format(const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        fail("out of memory");
    return text;
}

char *text_or_null(const char *text)
{
    return text != NULL && *text != '\0' ? text_format("%s", text) : NULL;
}

void text_append(char **list, const char *separator, const char *item)
{
    char *longer =
        *list == NULL ? text_format("%s", item) : text_format("%s%s%s", *list, separator, item);

    free(*list);
    *list = longer;
}

bool text_equal(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

bool text_ends_with(const char *text, const char *ending)
{
    size_t length = strlen(text), tail = strlen(ending);

    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}

bool text_is_one_of(const char *text, const char *words)
{
    while (text != NULL && *words != '\0') {
        size_t length = strcspn(words, " ");

        if (length == strlen(text) && strncasecmp(text, words, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

char *text_of_array(const char *const *items, size_t count)
{
    size_t size = sizeof "{}";

    for (size_t i = 0; i < count; i++)
        size += sizeof "NULL," + (items[i] != NULL ? 2 * strlen(items[i]) : 0);

    char *text = allocate(size, 1), *end = stpcpy(text, "{");
    for (size_t i = 0; i < count; i++) {
        end = stpcpy(end, i > 0 ? "," : "");
        if (items[i] == NULL) {
            end = stpcpy(end, "NULL");
            continue;
        }
        *end++ = '"';
        for (const char *next = items[i]; *next != '\0'; next++) {
            if (*next == '"' || *next == '\\')
                *end++ = '\\';
            *end++ = *next;
        }
        *end++ = '"';
    }
    *end = '}';
    return text;
}

char *text_of_box(const sc_box *box)
{
    char text[SC_BOX_TEXT_BYTES];

    return text_format("%s", sc_box_text(box, text));
}

char *text_of_position(int ndims, const int64_t *position)
{
    char text[SC_BOX_TEXT_BYTES];

    return text_format("%s", sc_position_text(ndims, position, text));
}

char *text_of_shape(const sc_box *box)
{
    char *text = NULL, side[SC_NUMBER_TEXT_BYTES];

    for (int axis = 0; axis < box->ndims; axis++)
        text_append(&text, "x", sc_integer_text(sc_box_extent(box, axis), side));
    return text;
}

char *text_of_bytes(uint64_t bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB", "PB"};
    double size = (double)bytes / 1024;
    size_t unit = 0;

    if (bytes < 1024)
        return text_of_count(bytes, "byte");
    for (; size >= 1024 && unit + 1 < SC_LENGTH(units); unit++)
        size /= 1024;
    return text_format("%.1f %s", size, units[unit]);
}

char *text_of_count(uint64_t count, const char *noun)
{
    return text_format("%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

char *text_of_number(const sc_number *number)
{
    char text[SC_NUMBER_TEXT_BYTES];
    bool whole = number->floor == number->ceiling && number->value >= (double)INT64_MIN &&
                 number->value <= (double)UINT64_MAX;

    return text_format("%s", whole ? sc_integer_text(number->floor, text)
                                   : sc_double_text(number->value, text));
}

bool text_to_number(const char *text, sc_number *number)
{
    return sc_number_scan(main_context(), &text, number) == SC_OK && *text == '\0';
}
