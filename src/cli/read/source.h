/* A file, or one variable of it: what it holds, and how to read its cells. */
#ifndef SEACOW_CLI_SOURCE_H
#define SEACOW_CLI_SOURCE_H

#include "cli/base/arguments.h"
#include "cli/base/attribute_list.h"
#include "cli/base/cf_time.h"
#include "cli/base/reference_system.h"
#include "core/ops/convert/npy_header.h"
#include "core/ops/geography/georeference.h"

/*
 * How far, in cells, a coordinate may lie from even spacing. Files round their coordinates, often
 * to a few decimals, and Gaussian latitudes are within 0.016.
 */
#define SPACING_TOLERANCE 0.02

/* For the warnings of a file whose cells lie on the map, but not on a grid of it. */
#define PLACED_CELL_BY_CELL "a longitude and a latitude for each cell"
#define WARP_HINT "\ngdalwarp puts it on a grid."

typedef struct source_band {
    sc_cell_format format;
    const char *name;          /* or NULL */
    const sc_number *nodata;   /* the first of its sentinels, or NULL */
    sc_key_set missing;        /* the stored cells that become NULL */
    sc_key_set valid;          /* all others */
    bool masked;               /* the file has a mask as well */
    bool half_floats;          /* the file has float16, which is read as float32 */
    bool zero_in_doubt;        /* the file may mean 0 as missing, but it is kept */
    attribute_list attributes; /* of the band, or of the variable */
} source_band;

/* Any of these may be NULL. */
typedef struct source_axis {
    const char *name, *units, *calendar;
    double *values;        /* the coordinate variable */
    bool single_precision; /* the file has them as float32 */
    double only_width;     /* of an axis that has one cell, by its bounds; or 0 */
    sc_moment *times;
    attribute_list attributes;
} source_axis;

/* A range of rows and columns, ends included. It is small, since there may be millions. */
typedef struct source_part {
    int32_t top, left, bottom, right;
} source_part;

typedef struct source {
    const struct source_driver *driver;
    const char *path;     /* as given */
    const char *variable; /* NULL in a file that has none */
    const char *address;  /* what the driver opens */
    void *state;          /* or what it kept from describing the source */
    bool as_float64;      /* an ASCII grid whose numbers need it */
    const char *format_name, *units;
    attribute_list attributes; /* of the whole file */

    sc_box shape;               /* from position 1 */
    int64_t block[SC_MAX_DIMS]; /* the pieces in which the file keeps its cells */
    sc_npy_header layout;       /* of the items that `read` gives, if they are not plain cells */
    const source_part *parts;   /* if there are any, all cells outside them are missing */
    size_t part_count;
    source_band *bands;
    int band_count;
    bool interleaved; /* the bands have one type, and are best read together */

    sc_georeference georeference;
    reference_system system;
    const char *unread_system; /* where the file states one that is not understood, or NULL */
    source_axis axes[SC_MAX_DIMS];
    source_axis date; /* of the whole file, as an axis one cell long */
} source;

/* Bands count from 0, and a box is in the positions of `shape`. */
typedef struct source_driver {
    void *(*open)(const source *file);
    /* One band after another, each row-major over the box unless `layout` says otherwise. */
    void (*read)(void *handle, const source *file, int first_band, int bands, const sc_box *box,
                 void *items);
    /* For a masked band: a byte for each cell, zero where it is missing. */
    void (*read_mask)(void *handle, const source *file, int band, const sc_box *box,
                      uint8_t *valid);
    void (*close)(void *handle);
} source_driver;

typedef struct name_list {
    const char **items;
    size_t count, capacity;
} name_list;

void name_list_add(name_list *list, const char *name);

/* A coordinate, counted from 0. A float32 stands for the shortest decimal that rounds to it. */
double source_axis_decimal(const source_axis *axis, int64_t index);

/* The layout of one band's items, read over `box`. */
sc_npy_header source_layout(const source *file, int band, const sc_box *box);

/* The sentinel that all bands share, or NULL. */
const sc_number *source_nodata(const source *file);

/*
 * What to add to the rows and columns of `shape`, which starts at position 1, to number them as
 * `reference` does. False unless the two lie on one grid, to within a hundredth of a cell
 * more than `rounding`.
 */
bool source_grid_offset(const sc_georeference *own, const sc_box *shape,
                        const sc_georeference *reference, sc_grid_point rounding,
                        sc_grid_point *offset);

/* Makes a sentinel's cells NULL. False if the band's type has no such cell. */
bool band_add_sentinel(source_band *band, const sc_number *sentinel);

#endif
