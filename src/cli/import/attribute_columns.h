/* The columns "attributes" and "palette" of T_sources. docs/export.md gives their form. */
#ifndef SEACOW_CLI_ATTRIBUTE_COLUMNS_H
#define SEACOW_CLI_ATTRIBUTE_COLUMNS_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"

/*
 * Whether the columns can be filled. A table of version 0.1 lacks them: they are added if the files
 * need them and this role owns it, and otherwise there is a warning of what is left out.
 */
bool attribute_columns_prepare(const table_name *table, const plan *files);

/* The values of the two columns, as text. The palette may be NULL. */
const char *attribute_columns_json(const source *file);
const char *attribute_columns_palette(const source *file);

#endif
