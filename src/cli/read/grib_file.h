/*
 * GRIB files, which only ecCodes reads. GDAL's own driver converts units, and misreads reused
 * bitmaps and some grids.
 *
 * grib_file.c tells such files from others. The folder `grib` reads them, and in a build without
 * ecCodes grib_absent.c takes its place.
 */
#ifndef SEACOW_CLI_GRIB_FILE_H
#define SEACOW_CLI_GRIB_FILE_H

#include "cli/read/source.h"

/*
 * Where GDAL's file layer has the messages, if the file is GRIB or gzipped GRIB; otherwise NULL.
 * From the first call on, GDAL no longer knows the format.
 */
const char *grib_find(const char *path);

/* Fails if GDAL would need a GRIB file for the dataset, as for a VRT of one. */
void grib_refuse_as_part(GDALDatasetH dataset, const char *path);

/* "ecCodes 2.28.0", or "no ecCodes". */
const char *grib_library(void);

/* Gives a variable one name in all of those files that are GRIB: the longest that any needs. */
void grib_name_together(char *const *paths, int count);

/* `address` is from grib_find. */
name_list grib_variables(const char *address, const char *path);

/*
 * Describes `file->variable`, which must be named, at `file->address`; false if there is no such
 * variable. It gets the times, levels and members of those in `together` too, so that variables
 * that are imported together have the same positions for them.
 */
bool grib_describe(source *file, const name_list *together);

#endif
