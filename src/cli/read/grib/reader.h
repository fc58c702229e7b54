/*
 * The fields of a GRIB file, one at a time, and their keys and values as ecCodes gives them.
 *
 * A file is a series of messages. Each has one field, that is one map of one quantity, except that
 * a message of GRIB 2 may have several. Whatever goes wrong here is a failure that names the
 * message. Only the main thread may read.
 */
#ifndef SEACOW_CLI_GRIB_READER_H
#define SEACOW_CLI_GRIB_READER_H

#include "core/base/context.h"

enum {
    GRIB_SECTIONS = 8
};

typedef struct grib_location {
    uint64_t offset, size;          /* of the message in the file */
    size_t message;                 /* its number, from 1 */
    size_t sections[GRIB_SECTIONS]; /* GRIB 2: where in it the field's sections start, or 0 */
} grib_location;

typedef struct grib_reader grib_reader;

/* `address` is what GDAL's file layer opens, and `path` is the name in messages. */
grib_reader *grib_reader_open(const char *address, const char *path);
void grib_reader_close(grib_reader *reader);

/* Goes to the next field, from the first on. False at the end of the file. */
bool grib_reader_next(grib_reader *reader, grib_location *location);

/* Goes to a field that grib_reader_next has found. Do not mix the two on one reader. */
void grib_reader_seek(grib_reader *reader, const grib_location *location);

/* Fails with "could not read message N of FILE" and the reason. */
_Noreturn void grib_fail(const grib_reader *reader, const char *reason);

/* The rest is about the current field. */

/* NaN if the key is absent or marked as missing. */
double grib_number(grib_reader *reader, const char *key);

/* The same, but such a key is a failure. */
double grib_required(grib_reader *reader, const char *key);

/* Newly allocated; NULL if the key is absent, or is one of ecCodes's words for an unknown value. */
char *grib_text(grib_reader *reader, const char *key);

/* Sets a key that changes how others are reported. */
void grib_set(grib_reader *reader, const char *key, long value);

/* The field's `count` values in the file's order. Those that are missing are NaN. */
void grib_decode(grib_reader *reader, size_t count, double *values);

typedef struct grib_point {
    size_t index;
    double longitude, latitude;
} grib_point;

/* Fills in the places of points, whose indexes must ascend. False if ecCodes has none. */
bool grib_locate_points(grib_reader *reader, size_t count, grib_point *points);

/* The 2 * `parallels` latitudes of a Gaussian grid, from north to south. */
double *grib_gaussian_latitudes(grib_reader *reader, long parallels);

/* The first few keys in which two fields differ, as "key (a, b)"; NULL if there are none. */
char *grib_differences(grib_reader *reader, grib_reader *other);

#endif
