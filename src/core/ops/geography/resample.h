/*
 * Brings an array onto another's grid. Both must have a georeference, in one SRID. The result is
 * geographic if either is.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_RESAMPLE_H
#define SEACOW_OPS_GEOGRAPHY_RESAMPLE_H

#include "core/store/array.h"

/*
 * The same cells, numbered as `reference` numbers them; an error unless the two share a grid. On a
 * geographic grid, the array moves by a multiple of 360 degrees if it then overlaps the reference
 * more. One that lies over the reference in two parts is cut, and gets 360 degrees of the
 * reference's columns.
 */
sc_status sc_align(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result);

/*
 * The rows and columns of `reference`, each cell taken from the one that holds its centre. The
 * leading axes stay the array's own.
 */
sc_status sc_resample(sc_context *ctx, sc_array *array, const sc_spec *reference, sc_bytes *result);

#endif
