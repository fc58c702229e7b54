/* Tells a raster that is being written its place, and what the sources say of it and its bands. */
#ifndef SEACOW_CLI_RASTER_NOTES_H
#define SEACOW_CLI_RASTER_NOTES_H

#include "cli/export/formats.h"

/* The colour that a selected band stands for, by its place in the selection. */
GDALColorInterp raster_notes_colour(const export_job *job, size_t band);

/* Whether the selected bands begin with red, green and blue. */
bool raster_notes_are_rgb(const export_job *job);

/* All that a GeoTIFF's tags hold. The dataset is new. */
void raster_notes_write(const export_job *job, GDALDatasetH dataset);

/* The rest, which GDAL keeps in an .aux.xml file beside the finished GeoTIFF at `path`. */
void raster_notes_write_beside(const export_job *job, const char *path);

#endif
