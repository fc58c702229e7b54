/* Interprets the metadata of files: what their cells mean, and where those lie. */
#ifndef SEACOW_CLI_READ_CONVENTIONS_H
#define SEACOW_CLI_READ_CONVENTIONS_H

#include "cli/base/gdal_calls.h"
#include "cli/read/source.h"

/* Collects the attributes, metadata and palettes of what GDAL has opened, for T_sources. */

/*
 * The metadata of a raster, and its bands' metadata, colours and classes. The bands are described.
 */
void annotations_of_raster(GDALDatasetH dataset, source *file);

/* The attributes of a variable and of its file. The band is described. */
void annotations_of_variable(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/* Adds the attributes of any variable of the file at `path`, such as a coordinate variable. */
void annotations_add_array(attribute_list *list, GDALMDArrayH array, const char *path);

/* What the attributes of a variable say about its cells: their sign, and which are missing. */

/* The type, of the same width as `stored`, that the attributes give the cells. */
sc_cell_type conventions_cell_type(GDALMDArrayH array, sc_cell_type stored);

/*
 * Adds the variable's fill and missing values, and what lies outside its valid range. `presented`
 * is the type that GDAL gives the cells.
 */
void conventions_find_missing(GDALMDArrayH array, sc_cell_type presented, const source *file,
                              source_band *band);

/*
 * Gives a band of an HDF4 or HDF-EOS file the scale and offset that its file means, or those of the
 * arguments. A file whose meaning is in doubt is a failure, unless the arguments settle it.
 */
void calibration_apply(const source *file, source_band *band, const arguments *given);

/*
 * Fills in the axes of `file` from their coordinate variables, and its date if a scalar coordinate
 * gives one.
 */
void coordinates_read(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/*
 * The georeference of a variable whose last two axes are evenly spaced map coordinates. Sets the
 * georeference and the reference system of `file`, whose axes have been read.
 */
void map_axes_locate(GDALDatasetH dataset, GDALMDArrayH array, source *file);

/* Sets the georeference and the reference system of a raster, and warns of those that are lost. */
void raster_place(GDALDatasetH dataset, source *file);

/*
 * Takes the reference system from the .prj file beside `file`, and returns false if there is none.
 * GDAL looks for one beside a few formats only, and not beside TIFF, PNG, JPEG or a list of points.
 */
bool read_projection_file(source *file);

/*
 * The reference system that a CF grid mapping gives as a name and parameters. NULL for plain
 * longitude and latitude, and for what is not understood. The false origin is taken to be in
 * metres. Release the result with OSRRelease.
 */
OGRSpatialReferenceH cf_projection_read(GDALMDArrayH mapping);

/*
 * The place of a field of an HDF-EOS5 grid. GDAL reads that of an HDF-EOS2 grid, in HDF4. If `file`
 * is such a field, gives its axes XDim and YDim their coordinates, and returns the reference
 * system, to be released, or sets `unread_system`. Otherwise returns NULL.
 */
OGRSpatialReferenceH eos_grid_read(GDALDatasetH dataset, source *file);

#endif
