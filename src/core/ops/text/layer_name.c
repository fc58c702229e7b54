/* Parses and prints the names of layers. */
#include "core/ops/text/layer_name.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/byte_list.h"
#include "core/base/scanner.h"

const char *const sc_part_names[SC_PARTS] = {"band", "variable", "source"};

/* These two give NULL for bad syntax. */
static char *scan_integer(sc_context *ctx, const char **text)
{
    char *end;
    long number = strtol(*text, &end, 10);

    if (end == *text || number < INT32_MIN || number > INT32_MAX)
        return NULL;
    *text = end;

    size_t size = sizeof "-2147483648";
    char *digits = sc_allocate(ctx, size);
    (void)snprintf(digits, size, "%d", (int)number);
    return digits;
}

static char *scan_string(sc_context *ctx, const char **text)
{
    if (!sc_scan_symbol(text, '\''))
        return NULL;

    char *string = sc_allocate_zeroed(ctx, strlen(*text) + 1), *to = string;
    while (**text != '\0') {
        char character = *(*text)++;

        if (character == '\'' && **text != '\'')
            return string;
        *text += character == '\'';
        *to++ = character;
    }
    return NULL;
}

/* From just after "(" to just after ")". */
static bool scan_parts(sc_context *ctx, const char **text, char **parts)
{
    do {
        int part = 0;

        while (part < SC_PARTS && !sc_scan_word(text, sc_part_names[part]))
            part++;
        if (part == SC_PARTS || parts[part] != NULL || !sc_scan_symbol(text, '='))
            return false;
        parts[part] = part == SC_PART_BAND ? scan_integer(ctx, text) : scan_string(ctx, text);
        if (parts[part] == NULL)
            return false;
    } while (sc_scan_symbol(text, ','));
    return sc_scan_symbol(text, ')');
}

bool sc_layer_name_parse(sc_context *ctx, const char *text, sc_layer_name *name)
{
    size_t length = 0;

    for (bool quoted = false; text[length] != '\0' && (quoted || text[length] != '('); length++)
        quoted ^= text[length] == '"';
    *name = (sc_layer_name){.relation = memcpy(sc_allocate_zeroed(ctx, length + 1), text, length)};
    text += length;
    if (sc_scan_symbol(&text, '(') && !scan_parts(ctx, &text, name->parts))
        return false;
    return sc_scan_end(&text);
}

static void append(sc_context *ctx, sc_byte_list *text, const char *more)
{
    sc_copy(ctx, sc_byte_list_extend(ctx, text, strlen(more)), more, strlen(more));
}

static void append_quoted(sc_context *ctx, sc_byte_list *text, const char *string)
{
    append(ctx, text, "'");
    for (; *string != '\0'; string++)
        append(ctx, text, *string == '\'' ? "''" : (char[]){*string, '\0'});
    append(ctx, text, "'");
}

char *sc_layer_name_print(sc_context *ctx, const sc_layer_name *name)
{
    sc_byte_list text = {0};
    bool has_parts = false;

    append(ctx, &text, name->relation);
    for (int part = 0; part < SC_PARTS; part++) {
        if (name->parts[part] == NULL)
            continue;
        append(ctx, &text, has_parts ? "," : "(");
        append(ctx, &text, sc_part_names[part]);
        append(ctx, &text, "=");
        (part == SC_PART_BAND ? append : append_quoted)(ctx, &text, name->parts[part]);
        has_parts = true;
    }
    if (has_parts)
        append(ctx, &text, ")");
    *sc_byte_list_extend(ctx, &text, 1) = '\0';
    return (char *)text.bytes;
}
