/* Makes lists of attributes. */
#ifndef SEACOW_CLI_ATTRIBUTE_LIST_H
#define SEACOW_CLI_ATTRIBUTE_LIST_H

#include "client/attributes.h"

/* The scalar coordinates of a variable that was cut from a larger cube. */
#define LEVEL_ATTRIBUTE "scalar_level"
#define MEMBER_ATTRIBUTE "scalar_member"

/* NetCDF has no palettes, so an export gives a variable its colour list under this name. */
#define NETCDF_PALETTE_ATTRIBUTE "seacow_palette"

/* Replaces an attribute of the same name. The list keeps the pointers. */
void attribute_list_put(attribute_list *list, attribute item);

/* These copy their arguments. A NULL `text` adds nothing. */
void attribute_list_put_text(attribute_list *list, const char *name, const char *text);
void attribute_list_put_numbers(attribute_list *list, const char *name, sc_cell_type type,
                                size_t count, const double *numbers);

#endif
