/* What the keys of a GRIB field say: which variable it belongs to, and where in that it lies. */
#ifndef SEACOW_CLI_GRIB_FIELD_H
#define SEACOW_CLI_GRIB_FIELD_H

#include "cli/read/grib/reader.h"

/* The axes that a cube can have in front of the map's two, in their order. */
typedef enum grib_axis {
    GRIB_TIME,   /* when the field is valid, or its period ends, in seconds since 1970 */
    GRIB_STEP,   /* hours from the start of the forecast to that time */
    GRIB_PERIOD, /* hours over which it is summed or averaged; 0 for an instant */
    GRIB_MEMBER, /* of an ensemble */
    GRIB_LEVEL,  /* for a layer, the bound that ecCodes calls its level */
    GRIB_AXES,
} grib_axis;

/* Fields of one short name are still different variables if they differ in one of these. */
typedef enum grib_trait {
    GRIB_LEVEL_TYPE, /* "isobaricInhPa" */
    GRIB_STEP_TYPE,  /* "accum" */
    GRIB_PRODUCT,    /* a percentile, a probability or the like; "" for most fields */
    GRIB_GRID_SIZE,  /* "1440x721" */
    GRIB_GRID,       /* "grid2", numbered in the order of the file */
    GRIB_PARAMETER,  /* "param130" */
    GRIB_LEVEL_UNITS,
    GRIB_LAYER,      /* "0.44-1" where layers share a level, and otherwise "" */
    GRIB_FROM_START, /* "fromStart" for a running total beside shorter sums, and otherwise "" */
    GRIB_TRAITS,
} grib_trait;

typedef struct grib_field {
    grib_location location;
    double coordinates[GRIB_AXES];
    double layer[2]; /* the two bounds, which are equal for a single level */
} grib_field;

/* Fills in all but the location, from the reader's current field. */
void grib_field_read(grib_reader *reader, grib_field *field);

/* The results of these are newly allocated, and never NULL. */

/* ecCodes's short name, or the parameter's numbers where it has none. */
char *grib_short_name(grib_reader *reader);

/* The traits that depend on other fields too, such as GRIB_GRID, come back as "". */
char *grib_trait_read(grib_reader *reader, grib_trait trait);

#endif
