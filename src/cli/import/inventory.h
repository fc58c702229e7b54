/*
 * The sources that a table held when the import began. T_sources says where each was placed, and
 * the tiles say what is left of it, since users delete and change them.
 */
#ifndef SEACOW_CLI_INVENTORY_H
#define SEACOW_CLI_INVENTORY_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"

/* One variable of one file. */
typedef struct stored_source {
    const char *path, *variable;
    sc_box bounds; /* with no axes if T_sources has no row for it */
    const char *axis_names[SC_MAX_DIMS];
    int stack_axis;
    const char *stack_units, *calendar; /* of that axis */
    bool had_tiles;
    bool whole; /* it is known that no tile is gone, or T_axes has no rows for it */

    /* What the import makes of it. */
    bool replaced;  /* one of the import's files takes its place */
    bool withdrawn; /* it is replaced, or nothing is left of it */
    box_list remains;
} stored_source;

typedef struct inventory {
    const table_name *table; /* NULL if the table is new */
    placement placement;
    stored_source *items; /* sorted by path */
    size_t count;
    bool awaits_upgrade; /* see tile_axes_note_upgrade */
} inventory;

inventory inventory_read(const table_name *table, placement how);

/* The variables of one file, which follow each other. */
typedef struct stored_file {
    stored_source *first, *beyond;
} stored_file;

stored_file inventory_file(const inventory *stored, const char *path);

/* NULL if the table does not know that variable of the file. */
stored_source *inventory_find(const inventory *stored, const source *file);

/* A source of the variable that had tiles, or NULL. */
const stored_source *inventory_of_variable(const inventory *stored, const char *variable);

/* Whether two sources overlap as the files of a mosaic do, so that they share tiles. */
bool inventory_are_neighbours(const inventory *stored, const stored_source *a,
                              const stored_source *b);

/* The positions that are left of a source, in its own tiles or a neighbour's. */
const box_list *inventory_remains(const inventory *stored, stored_source *item);

/* Whether the source stays, with every position for which T_axes may have rows. */
bool inventory_is_whole(const inventory *stored, stored_source *item);

/* Conditions in SQL, which are safe under the user's search path. */
char *rows_of_variable(const char *variable);
char *rows_of_source(const char *path, const char *variable);

/* The bounds of the tiles that meet the condition `rows` and `box`. */
box_list fetch_tile_bounds(const table_name *table, const char *rows, const sc_box *box);

/*
 * Sets `awaits_upgrade`, with a warning, if the table's tiles have no coordinates yet and the files
 * have some. The table is then kept that way.
 */
void tile_axes_note_upgrade(const plan *files, inventory *stored);

/*
 * The coordinates that an import stores in the tiles themselves. Gives each file the axes for its
 * tiles. It follows metadata_store, which settles their names and refuses files that disagree.
 */
void tile_axes_assign(plan *files, const inventory *stored);

#endif
