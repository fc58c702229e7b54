/* The command line. */
#ifndef SEACOW_CLI_ARGUMENTS_H
#define SEACOW_CLI_ARGUMENTS_H

#include "cli/base/help.h"
#include "core/ops/text/number.h"
#include "core/store/options.h"

typedef enum placement {
    PLACE_UNSAID,
    PLACE_MOSAIC,
    PLACE_STACK,
    PLACE_SEPARATE,
    PLACE_ORIGIN,
} placement;

/* One number for each of some axes. */
typedef struct axis_numbers {
    int count;
    int64_t items[SC_MAX_DIMS];
} axis_numbers;

/* What was not given is zero or NULL, unless a comment says otherwise. */
typedef struct arguments {
    command command;
    char **files;
    int file_count;
    const char *database, *host, *port, *user;
    const char *table;
    const char **variables;
    int variable_count;
    const sc_number *nodata;
    const char *units;

    /* import and info */
    bool all_variables;
    axis_numbers tile, origin;
    int32_t srid; /* -1 if not given */
    sc_options options;
    placement placement;
    bool from_postgis;                      /* the one name in `files` is then a table's */
    bool append, update, renumber, replace; /* --update and --renumber set `append` too */
    const double *scale, *offset;
    bool no_mask;
    double max_error;

    /* export and render */
    const char *query, *source, *name;
    int band;
    sc_box region;
    const char *format;
    char **creation_options; /* ends with NULL */
    const char *colormap;
    axis_numbers true_colour; /* the red, green and blue bands; `band` is then 0 */
    sc_value_range range;
    int max_size; /* has a default */
} arguments;

/* Ends the program after --help, --version which names `grib_library` too, or a mistake. */
arguments arguments_parse(int count, char **words, const char *grib_library);

#endif
