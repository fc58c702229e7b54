/* GDAL's set-up, errors and cell types. Every test of GDAL's version is here. */
#ifndef SEACOW_CLI_GDAL_CALLS_H
#define SEACOW_CLI_GDAL_CALLS_H

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>
#include <ogr_srs_api.h>

#include "core/base/box.h"
#include "core/base/cell_type.h"
#include "core/ops/text/number.h"

/* Before 3.7, signed bytes are GDT_Byte with a note beside them. */
#define GDAL_HAS_INT8 (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 7, 0))
#define GDAL_HAS_ZARR_3 (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 8, 0))

/* NetCDF's attribute for our transform, which coordinates round and cannot show rotated. */
#define TRANSFORM_ATTRIBUTE "geotransform"

/* Registers the drivers, bounds the cache, shows GDAL's warnings and keeps its errors. */
void gdal_start(void);

/* Adds an option to a list, unless it is there. */
void gdal_default_option(char ***options, const char *key, const char *value);

/* A copy of a file's text in UTF-8, or NULL for none. What is not UTF-8 is taken for Latin-1. */
char *gdal_text(const char *text);

/* The system in a file's WKT, PROJ string or EPSG code, or NULL. Release it with OSRRelease. */
OGRSpatialReferenceH gdal_parse_system(const char *text);

/*
 * A driver that tries to open a file of bare cells, before it reads them itself, reports that the
 * file is in no format. From now on that is no error for this file.
 */
void gdal_expect_raw_file(const char *path);

/* Forgets the messages so far. */
void gdal_forget(void);

/*
 * These go around work on a file, and may nest. Between them GDAL's warnings name the file, and
 * what HDF5, netCDF and others print past GDAL is discarded. Entering forgets the messages so far.
 */
void gdal_enter(const char *path);
void gdal_leave(void);

/* Shows an error after which the work can go on as a warning, and forgets it. */
void gdal_warn_of_error(void);

/* The first error since gdal_forget, or NULL. */
const char *gdal_error(void);

/* Fails with "could not `action` `path`" and GDAL's reason. */
_Noreturn void gdal_fail(const char *action, const char *path);

/* Much is written only now, and any error since gdal_forget is a failure. */
void gdal_close_written(GDALDatasetH dataset, const char *path);

/* Reads or writes a box of a variable, whose first position is `origin`, as cells of `type`. */
bool gdal_move_cells(GDALRWFlag direction, GDALMDArrayH array, const int64_t *origin,
                     const sc_box *box, sc_cell_type type, void *cells);

/* The cell type that holds GDAL's. A complex one is a failure. */
sc_cell_type gdal_cell_type(GDALDataType type, const char *path);
bool gdal_is_float16(GDALDataType type);
GDALDataType gdal_data_type(sc_cell_type type);

/* What netCDF puts in cells that were never written, in a variable that has no _FillValue. */
sc_number netcdf_default_fill(sc_cell_type type);

#endif
