/* The attributes and palettes in T_sources that hold for all of the selected tiles. */
#ifndef SEACOW_CLI_STORED_ATTRIBUTES_H
#define SEACOW_CLI_STORED_ATTRIBUTES_H

#include "cli/base/attribute_list.h"
#include "cli/export/selection.h"
#include "core/ops/approximate/colormap.h"

typedef struct stored_attributes {
    bool known; /* false for a query, and for sources that version 0.1 loaded */

    /* Private. */
    const client_sources *sources;
} stored_attributes;

stored_attributes stored_attributes_fetch(const selection *tiles);

/* Each is a new list, to which the caller may add. */
attribute_list stored_attributes_of_file(const stored_attributes *self);
attribute_list stored_attributes_of_band(const stored_attributes *self, const selected_band *band);
attribute_list stored_attributes_of_axis(const stored_attributes *self, const char *name);

/* A band's palette as the text of a colour map, or NULL. */
const char *stored_palette(const stored_attributes *self, const selected_band *band);

/* That text as a colour map. A malformed one is a failure. */
const sc_colormap *stored_palette_parse(const stored_attributes *self, const char *text);

#endif
