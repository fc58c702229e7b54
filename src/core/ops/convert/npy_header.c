/*
 * Reads and writes .npy headers: a magic string, a version, a length, and a Python dictionary
 * such as {'descr': '<f4', 'fortran_order': False, 'shape': (3, 4), }.
 */
#include "core/ops/convert/npy_header.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/base/scanner.h"

static const uint8_t magic[] = {0x93, 'N', 'U', 'M', 'P', 'Y'};

enum {
    LENGTH_OFFSET = sizeof magic + 2, /* after the major and minor version */
    ALIGNMENT = 64,
    STRING_BYTES = 24,
};

enum {
    KEY_DESCR,
    KEY_FORTRAN_ORDER,
    KEY_SHAPE,
    KEYS
};

static const char *const key_names[KEYS] = {"descr", "fortran_order", "shape"};

static const char *const type_codes[SC_CELL_TYPES] = {"u1", "i1", "u2", "i2", "u4",
                                                      "i4", "u8", "i8", "f4", "f8"};

#define fail_malformed(ctx, what) sc_fail(ctx, SC_INVALID_ARGUMENT, "malformed .npy data: %s", what)

/* Takes only short strings of printable ASCII, which are safe to show in any encoding. */
static bool scan_string(const char **text, char string[STRING_BYTES])
{
    if (!sc_scan_symbol(text, '\'') && !sc_scan_symbol(text, '"'))
        return false;

    char quote = (*text)[-1];
    size_t length = 0;
    for (; **text != quote; ++*text) {
        if (**text < ' ' || **text > '~' || length == STRING_BYTES - 1)
            return false;
        string[length++] = **text;
    }
    string[length] = '\0';
    ++*text;
    return true;
}

static bool find_type(const char *code, sc_npy_header *header)
{
    if (strcmp(code, "b1") == 0) {
        header->item = SC_NPY_BOOL;
        code = "u1";
    } else if (strcmp(code, "f2") == 0) {
        header->item = SC_NPY_FLOAT16;
        code = "f4";
    }
    for (int type = 0; type < SC_CELL_TYPES; type++) {
        if (strcmp(code, type_codes[type]) == 0) {
            header->type = (sc_cell_type)type;
            header->item_size = header->item == SC_NPY_FLOAT16 ? 2 : sc_type_size(header->type);
            return true;
        }
    }
    return false;
}

static const char *kind_name(char kind)
{
    switch (kind) {
    case 'c':
        return "complex numbers";
    case 'O':
        return "Python objects";
    case 'S':
    case 'U':
        return "strings";
    case 'M':
    case 'm':
        return "dates or times";
    default:
        return "items";
    }
}

static sc_status scan_descr(sc_context *ctx, const char **text, sc_npy_header *header)
{
    char descr[STRING_BYTES] = "";

    if (sc_scan_symbol(text, '['))
        return sc_fail(ctx, SC_UNSUPPORTED, "cells cannot hold a structured NumPy dtype");
    if (!scan_string(text, descr))
        return fail_malformed(ctx, "descr is not a dtype");

    const char *code = descr + (strspn(descr, "<>|=") > 0);
    header->big_endian = descr[0] == '>';
    if (!find_type(code, header))
        return sc_fail(ctx, SC_UNSUPPORTED, "cells cannot hold the %s of NumPy dtype \"%s\"",
                       kind_name(code[0]), descr);
    return SC_OK;
}

static sc_status scan_order(sc_context *ctx, const char **text, sc_npy_header *header)
{
    header->fortran_order = sc_scan_word(text, "true");
    if (!header->fortran_order && !sc_scan_word(text, "false"))
        return fail_malformed(ctx, "fortran_order is neither True nor False");
    return SC_OK;
}

static sc_status scan_extent(sc_context *ctx, const char **text, int64_t *extent)
{
    if (!sc_is_digit(**text))
        return fail_malformed(ctx, "shape is not a tuple of sizes");
    for (*extent = 0; sc_is_digit(**text); ++*text) {
        *extent = *extent * 10 + (**text - '0');
        if (*extent > INT32_MAX)
            return sc_fail(ctx, SC_TOO_LARGE,
                           "an axis of the .npy shape has more than the limit of %d cells",
                           INT32_MAX);
    }
    *text += **text == 'L'; /* as Python 2 wrote them */
    return SC_OK;
}

static sc_status scan_shape(sc_context *ctx, const char **text, sc_box *bounds)
{
    if (!sc_scan_symbol(text, '('))
        return fail_malformed(ctx, "shape is not a tuple of sizes");

    for (bool separated = true; !sc_scan_symbol(text, ')'); separated = sc_scan_symbol(text, ',')) {
        int64_t extent;

        if (!separated)
            return fail_malformed(ctx, "shape is not a tuple of sizes");
        SC_TRY(scan_extent(ctx, text, &extent));
        if (bounds->ndims < SC_MAX_DIMS) {
            bounds->lower[bounds->ndims] = 1;
            bounds->upper[bounds->ndims] = extent;
        }
        bounds->ndims++;
    }
    return sc_box_check_bounds(ctx, bounds);
}

static sc_status scan_entry(sc_context *ctx, const char **text, bool seen[KEYS],
                            sc_npy_header *header)
{
    char name[STRING_BYTES];
    int key = 0;

    if (!scan_string(text, name) || !sc_scan_symbol(text, ':'))
        return fail_malformed(ctx, "the header is not a dictionary");
    while (key < KEYS && strcmp(name, key_names[key]) != 0)
        key++;
    if (key == KEYS || seen[key])
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "malformed .npy data: unexpected key \"%s\"",
                       name);

    seen[key] = true;
    if (key == KEY_DESCR)
        return scan_descr(ctx, text, header);
    if (key == KEY_FORTRAN_ORDER)
        return scan_order(ctx, text, header);
    return scan_shape(ctx, text, &header->bounds);
}

static sc_status parse_dictionary(sc_context *ctx, const char *text, sc_npy_header *header)
{
    bool seen[KEYS] = {false};

    for (bool separated = sc_scan_symbol(&text, '{'); !sc_scan_symbol(&text, '}');
         separated = sc_scan_symbol(&text, ',')) {
        if (!separated)
            return fail_malformed(ctx, "the header is not a dictionary");
        SC_TRY(scan_entry(ctx, &text, seen, header));
    }
    if (!sc_scan_end(&text))
        return fail_malformed(ctx, "the header goes on after its dictionary");
    for (int key = 0; key < KEYS; key++) {
        if (!seen[key])
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "malformed .npy data: the header has no %s",
                           key_names[key]);
    }
    return SC_OK;
}

/* Finds where the dictionary starts and ends. */
static sc_status read_preamble(sc_context *ctx, const uint8_t *bytes, uint64_t file_size,
                               size_t *start, size_t *end)
{
    if (file_size >= 2 && bytes[0] == 'P' && bytes[1] == 'K')
        return fail_malformed(ctx, "it is a zip archive, such as .npz, not one array");
    if (file_size < sizeof magic || memcmp(bytes, magic, sizeof magic) != 0)
        return fail_malformed(ctx, "it does not start with NumPy's magic string");
    if (file_size < LENGTH_OFFSET + sizeof(uint32_t))
        return fail_malformed(ctx, "it ends inside the header");

    int major = bytes[sizeof magic], minor = bytes[sizeof magic + 1];
    if (major < 1 || major > 3 || minor != 0)
        return sc_fail(ctx, SC_UNSUPPORTED, ".npy version %d.%d is not supported", major, minor);

    uint32_t length = 0;
    size_t length_size = major == 1 ? sizeof(uint16_t) : sizeof(uint32_t);
    memcpy(&length, bytes + LENGTH_OFFSET, length_size);
    *start = LENGTH_OFFSET + length_size;
    *end = *start + length;
    if (*end > file_size)
        return fail_malformed(ctx, "it ends inside the header");
    if (*end > SC_NPY_MAX_HEADER_BYTES)
        return sc_fail(ctx, SC_TOO_LARGE, "the .npy header has %zu bytes; the limit is %d", *end,
                       SC_NPY_MAX_HEADER_BYTES);
    return SC_OK;
}

sc_status sc_npy_header_read(sc_context *ctx, const uint8_t *bytes, uint64_t file_size,
                             sc_npy_header *header)
{
    char dictionary[SC_NPY_MAX_HEADER_BYTES];
    size_t start;

    *header = (sc_npy_header){0};
    SC_TRY(read_preamble(ctx, bytes, file_size, &start, &header->size));
    memcpy(dictionary, bytes + start, header->size - start);
    dictionary[header->size - start] = '\0';
    SC_TRY(parse_dictionary(ctx, dictionary, header));

    uint64_t cells = sc_box_cells(&header->bounds), present = file_size - header->size;
    if ((sc_u128)cells * header->item_size != present)
        return sc_fail(ctx, SC_INVALID_ARGUMENT,
                       "malformed .npy data: the shape needs %" PRIu64 " items of size %zu, "
                       "but %" PRIu64 " bytes follow the header",
                       cells, header->item_size, present);
    return SC_OK;
}

size_t sc_npy_header_write(sc_cell_type type, const sc_box *bounds, uint8_t *bytes)
{
    const size_t start = LENGTH_OFFSET + sizeof(uint16_t), room = SC_NPY_WRITTEN_HEADER_BYTES;
    char *text = (char *)bytes;
    size_t end = start;

    end += (size_t)snprintf(text + end, room - end,
                            "{'descr': '%c%s', 'fortran_order': False, 'shape': (",
                            sc_type_size(type) == 1 ? '|' : '<', type_codes[type]);
    for (int axis = 0; axis < bounds->ndims; axis++)
        end += (size_t)snprintf(text + end, room - end, "%s%" PRId64, axis == 0 ? "" : ", ",
                                sc_box_extent(bounds, axis));
    end += (size_t)snprintf(text + end, room - end, "%s), }", bounds->ndims == 1 ? "," : "");

    size_t size = (end / ALIGNMENT + 1) * ALIGNMENT;
    memset(text + end, ' ', size - end);
    text[size - 1] = '\n';

    const uint8_t version_and_length[] = {1, 0, (uint8_t)(size - start), 0};
    memcpy(bytes, magic, sizeof magic);
    memcpy(bytes + sizeof magic, version_and_length, sizeof version_and_length);
    return size;
}
