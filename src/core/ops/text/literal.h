/* Arrays as text: "{{1,2},{3,NULL}}", "float32={0.1,2}", "int16[0:1][5:6]={{1,2},{3,NULL}}". */
#ifndef SEACOW_OPS_TEXT_LITERAL_H
#define SEACOW_OPS_TEXT_LITERAL_H

#include "core/base/box.h"
#include "core/store/array.h"

enum {
    SC_MAX_PRINTED_CELLS = 1000
};

/*
 * Without a type, the cells are the first of int32, int64, uint64 and float64 that holds them. A
 * number with a decimal point or an exponent is not an integer.
 */
sc_status sc_literal_parse(sc_context *ctx, const char *text, sc_bytes *result);

/* Each writes the shortest text that reads back exactly, up to 24 bytes, and gives its length. */
typedef struct sc_float_printer {
    int (*float32)(float number, char *text);
    int (*float64)(double number, char *text);
} sc_float_printer;

/* `*text` is NULL if the array is too large, or has anything that a literal would lose. */
sc_status sc_literal_print(sc_context *ctx, sc_array *array, const sc_float_printer *printer,
                           char **text);

/*
 * Parses a box such as "[1:100,200:300]", "[5,*,*:10]" or "[*]", which must be all of `text`. Its
 * ends are 32-bit or open, and it is not empty.
 */
sc_status sc_box_parse(sc_context *ctx, const char *text, sc_box *box);

/* Requires that no axis is empty, and turns one axis that is open at both ends into everything. */
sc_status sc_box_normalize(sc_context *ctx, sc_box *box);

/* Adds to `box` the axes from just after "[" to just after "]". */
sc_status sc_box_scan_axes(sc_context *ctx, const char **text, sc_box *box);

/* Writes at most SC_BOX_TEXT_BYTES, and returns `text`. */
const char *sc_box_text(const sc_box *box, char *text);

#endif
