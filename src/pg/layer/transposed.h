/*
 * Shows a layer with its map on the last two axes, where warps and polygons need it. So they also
 * take a cube by latitude, longitude and time, and a raster by longitude and latitude.
 */
#ifndef SEACOW_PG_LAYER_TRANSPOSED_H
#define SEACOW_PG_LAYER_TRANSPOSED_H

#include "pg/layer/finder.h"

/*
 * Opens `layer`, in `memory`, as `source` with axes `y` and `x` moved to the end. `finder` is that
 * of the source, and reports its tiles that disagree.
 */
void scpg_transposed_open(ScLayer *layer, MemoryContext memory, ScLayer *source,
                          const ScFinder *finder, int y, int x);

#endif
