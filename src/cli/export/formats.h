/* The writers of each kind of file. */
#ifndef SEACOW_CLI_FORMATS_H
#define SEACOW_CLI_FORMATS_H

#include "cli/base/gdal_calls.h"
#include "cli/export/notes.h"
#include "cli/export/stored_attributes.h"

/* The export of one variable. */
typedef struct export_job {
    const arguments *given;
    const char *format; /* the short name of GDAL's driver, or "npy" */
    selection *tiles;
    sc_box written; /* the shape in the file, which may leave out gaps */
    notes notes;
    stored_attributes attributes;
    const char **palettes;   /* for each selected band, or NULL where it has none */
    const sc_number *nodata; /* the stored value for NULL cells; a writer may choose one if NULL */
    const char *path;        /* on the stage */
    const char *shown;       /* as the user named it */
} export_job;

/* A GeoTIFF, or a copy of one by another driver. Axes in front of the last two become bands. */
void geotiff_write(export_job *job, GDALDriverH driver);

/* A NetCDF file, or a Zarr store laid out like one, with an array for each band of each job. */
void netcdf_write(export_job *jobs, size_t count, GDALDriverH driver);

static inline bool export_is_zarr(const export_job *job)
{
    return strcmp(job->format, "Zarr") == 0;
}

/* Several bands become a first axis. */
void npy_write(const export_job *job);

/* The creation options that GDAL can validate. One that NetCDF does not have is a failure. */
char **netcdf_listed_options(const arguments *given);

/* Tells a raster that is being written its place, and what the sources say of it and its bands. */

/* The colour that a selected band stands for, by its place in the selection. */
GDALColorInterp raster_notes_colour(const export_job *job, size_t band);

/* Whether the selected bands begin with red, green and blue. */
bool raster_notes_are_rgb(const export_job *job);

/* All that a GeoTIFF's tags hold. The dataset is new. */
void raster_notes_write(const export_job *job, GDALDatasetH dataset);

/* The rest, which GDAL keeps in an .aux.xml file beside the finished GeoTIFF at `path`. */
void raster_notes_write_beside(const export_job *job, const char *path);

/*
 * GDAL's drivers drop what their formats cannot hold, and most do so without a word. Fails if the
 * job's file differs from `original`, a plain GeoTIFF of the same tiles. Where the user asked for
 * something `lossy`, changed cells get only a warning. With `masks_moved`, the original's masks now
 * lie beside the copy, and cannot be compared. With --nodata, it is enough that NULL cells have
 * that value.
 */
void read_back(const export_job *job, const char *original, bool masks_moved, bool lossy);

#endif
