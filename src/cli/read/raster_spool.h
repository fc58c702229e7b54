/*
 * Rasters of one grid that arrive in any order, kept so that they can be read by position.
 *
 * A table has no order and perhaps no index, a view may be costly to run twice, and the connection
 * is busy with COPY while tiles are made. So each raster is read once, and its bands go into a
 * temporary file as compressed arrays. Memory holds only where each raster lies.
 */
#ifndef SEACOW_CLI_RASTER_SPOOL_H
#define SEACOW_CLI_RASTER_SPOOL_H

#include "cli/read/source.h"
#include "core/ops/shapes/raster.h"

typedef struct raster_spool raster_spool;

/* `name` says in messages where the rasters come from. */
raster_spool *raster_spool_create(const char *name);

/* Fails unless the raster has the SRID and the grid of the first. */
void raster_spool_add(raster_spool *self, const uint8_t *wkb, size_t size);

/*
 * Gives `file` its driver, shape, bands and georeference; false if no raster was added. The bands
 * are those of the raster with the most, each in a type that holds the pixels of all.
 */
bool raster_spool_describe(raster_spool *self, source *file);

#endif
