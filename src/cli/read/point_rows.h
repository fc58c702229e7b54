/* The rows of a list of points: which columns are x and y, and the numbers in each row. */
#ifndef SEACOW_CLI_POINT_ROWS_H
#define SEACOW_CLI_POINT_ROWS_H

#include "cli/base/gdal_calls.h"

typedef struct point_rows {
    const char *path;
    uint64_t number; /* of the current row, as a spreadsheet counts them */
    char **fields;   /* of the current row */
    char **names;    /* of the columns; NULL if the file starts with numbers */
    int columns, x, y;
    bool in_degrees; /* x and y are named as longitude and latitude */

    /* Private. */
    VSILFILE *file;
    char separator, decimal_mark;
} point_rows;

/* Reads up to the first point. A file that names no x and y, or has no point, is a failure. */
point_rows point_rows_open(const char *path);

/* Moves to the next row that is not empty. False at the end. */
bool point_rows_next(point_rows *self);

void point_rows_close(point_rows *self);

/* Whether a field of the current row is a number, or is marked as missing. */
bool point_rows_is_numeric(const point_rows *self, int column);

/* A field of the current row, or NaN if it is missing. Any other text is a failure. */
double point_rows_number(point_rows *self, int column);

#endif
