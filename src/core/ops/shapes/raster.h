/* Between arrays and the well-known binary of PostGIS rasters. */
#ifndef SEACOW_OPS_SHAPES_RASTER_H
#define SEACOW_OPS_SHAPES_RASTER_H

#include "core/store/array.h"

/*
 * One band, counted from 1, with its first pixel at [1,1] and its nodata pixels NULL. Without a
 * `band`, the raster must have just one.
 */
sc_status sc_raster_from_wkb(sc_context *ctx, const uint8_t *bytes, size_t size, const int *band,
                             sc_bytes *result);

/*
 * An array of two axes as one band of values. NULL cells get a nodata value that no cell has. The
 * pixel type is the cell type, or a wider one where that is needed for this or for the values.
 */
sc_status sc_raster_to_wkb(sc_context *ctx, sc_array *array, sc_bytes *result);

#endif
