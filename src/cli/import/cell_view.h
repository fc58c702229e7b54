/* T_cells, the view that seacow_create_view makes, while an import changes its table. */
#ifndef SEACOW_CLI_CELL_VIEW_H
#define SEACOW_CLI_CELL_VIEW_H

#include "cli/base/table_name.h"

typedef struct cell_view {
    const char *name;      /* for SQL; NULL if the table has no such view */
    const char *variables; /* its columns of values, as an array literal */
    bool has_all;          /* they are all that the table has */
} cell_view;

/* The table must exist. */
cell_view cell_view_find(const table_name *table);

/* Creates the view again after it was dropped with its table. If that fails, there is a warning. */
void cell_view_restore(const cell_view *view, const table_name *table);

/* The same for adding the table's new variables, unless the view had left some out already. */
void cell_view_extend(const cell_view *view, const table_name *table);

#endif
