/* Boxes as text: "[1:100,200:300]", "[5,*,*:10]", "[*]". */
#ifndef SEACOW_OPS_TEXT_BOX_TEXT_H
#define SEACOW_OPS_TEXT_BOX_TEXT_H

#include "core/base/box.h"

/* `text` is one box and nothing else. Its ends are 32-bit or open, and it is not empty. */
sc_status sc_box_parse(sc_context *ctx, const char *text, sc_box *box);

/* Requires that no axis is empty, and turns one axis that is open at both ends into everything. */
sc_status sc_box_normalize(sc_context *ctx, sc_box *box);

/* Adds to `box` the axes from just after "[" to just after "]". */
sc_status sc_box_scan_axes(sc_context *ctx, const char **text, sc_box *box);

/* Writes at most SC_BOX_TEXT_BYTES, and returns `text`. */
const char *sc_box_text(const sc_box *box, char *text);

#endif
