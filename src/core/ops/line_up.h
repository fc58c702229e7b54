/* Prepares arrays that are read side by side, as by a map, a zip or zones. */
#ifndef SEACOW_OPS_LINE_UP_H
#define SEACOW_OPS_LINE_UP_H

#include "core/store/array.h"

/*
 * As sc_combine_overlap. Broadcasting matches the last axes, which for a cube by (lat, lon, time)
 * would set a map's longitudes against times. So an array whose numbers would meet the time axis is
 * first replaced, in `arrays`, by one that repeats it along that axis.
 */
sc_status sc_line_up(sc_context *ctx, sc_array **arrays, int count, sc_spec *spec, bool *overlap);

#endif
