/* Between arrays and the well-known binary of PostGIS rasters. */
#ifndef SEACOW_OPS_SHAPES_RASTER_H
#define SEACOW_OPS_SHAPES_RASTER_H

#include "core/ops/shapes/wkb.h"
#include "core/ops/text/number.h"
#include "core/store/array.h"

/* A raster whose header has been read. It points into the well-known binary. */
typedef struct sc_raster {
    sc_spec spec; /* for a band's array, from [1,1]; a caller may change all but bounds and type */
    int band_count;
    sc_wkb_reader bands;
} sc_raster;

/* How a band holds its pixels. */
typedef struct sc_raster_band {
    sc_cell_type type;
    bool has_nodata;
    sc_number nodata;
} sc_raster_band;

sc_status sc_raster_open(sc_context *ctx, const uint8_t *bytes, size_t size, sc_raster *raster);

/* Bands count from 1. */
sc_status sc_raster_describe_band(sc_context *ctx, const sc_raster *raster, int number,
                                  sc_raster_band *band);

/* One band, with its nodata pixels NULL. Without a `number`, the raster must have just one. */
sc_status sc_raster_to_array(sc_context *ctx, const sc_raster *raster, const int *number,
                             sc_bytes *result);

/* The cell type; but float64 for scaled cells and 64-bit integers, which PostGIS does not have. */
sc_cell_type sc_raster_pixel_type(const sc_cell_format *format);

/*
 * A band that suits every array of this format, so that all tiles of a table agree. Any integer
 * may be a value, so integers get a wider type, and a nodata value outside their own.
 */
sc_raster_band sc_raster_band_widened(const sc_cell_format *format);

/*
 * An array of two axes as a raster of one band, whose type is one of the two above. It is an error
 * if a value would change, if one would pass for nodata, or if a NULL cell would become a value.
 */
sc_status sc_raster_from_array(sc_context *ctx, sc_array *array, const sc_raster_band *band,
                               sc_bytes *result);

#endif
