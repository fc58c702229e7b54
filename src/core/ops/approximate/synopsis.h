/* An array's stored low-resolution preview, as an array of its own. */
#ifndef SEACOW_OPS_APPROXIMATE_SYNOPSIS_H
#define SEACOW_OPS_APPROXIMATE_SYNOPSIS_H

#include "core/store/array.h"

/* Approximate float64 means of boxes of 2^levels cells on each axis, numbered as by sc_regrid. */
sc_status sc_synopsis(sc_context *ctx, sc_array *array, sc_bytes *result);

#endif
