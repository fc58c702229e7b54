/* The ground that each cell of an array covers. */
#ifndef SEACOW_OPS_GEOGRAPHY_CELL_AREA_H
#define SEACOW_OPS_GEOGRAPHY_CELL_AREA_H

#include "core/store/spec.h"

/*
 * A float64 array over the bounds of `spec`: square metres of the WGS 84 ellipsoid on a geographic
 * grid, where ground past the poles counts for nothing, and otherwise square map units.
 */
sc_status sc_cell_area(sc_context *ctx, const sc_spec *spec, sc_bytes *result);

#endif
