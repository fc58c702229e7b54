/* What the files of one raster have to agree with: the table, or the first of them. */
#ifndef SEACOW_CLI_REFERENCE_H
#define SEACOW_CLI_REFERENCE_H

#include "cli/import/existing.h"
#include "core/ops/geography/georeference.h"

#define SEPARATE_HINT "\nWith --separate, each file is a raster of its own."
#define ORIGIN_HINT "\nWith --origin, a file goes where you say."

typedef struct reference {
    const char *name;
    sc_box bounds; /* the cells from whose coordinates the georeference was worked out */
    int band_count;
    sc_georeference georeference;
    const char *units, *variable;
    double rounding[2]; /* of those coordinates, in rows and in columns */
} reference;

reference reference_of_file(const placed_file *file);
reference reference_of_raster(const plan *raster);

/*
 * The grid of a new raster whose files all have a georeference. It is the earlier grid if they are
 * on that, and otherwise the one on which their union starts at [1,1].
 */
reference reference_of_new_raster(const plan *raster);

void require_rank_and_bands(const placed_file *file, const reference *to);

/* The same lengths as `bounds`, which are `other`'s, from axis `first` up to `end`. */
void require_lengths(const placed_file *file, const char *other, const sc_box *bounds, int first,
                     int end);

/* The row and column at which the file starts. False if it is not on the reference's grid. */
bool reference_find_corner(const reference *to, const placed_file *file, int64_t corner[2]);

/* Moves the file to those, and gives it the reference's georeference. Off the grid is a failure. */
void reference_place(const reference *to, placed_file *file);

/* All tiles of a raster carry one georeference, so a file that has its own must lie where it is. */
void reference_adopt(const reference *to, placed_file *file);

#endif
