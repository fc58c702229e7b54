/* The writers of each kind of file. */
#ifndef SEACOW_CLI_FORMATS_H
#define SEACOW_CLI_FORMATS_H

#include "cli/base/gdal_calls.h"
#include "cli/export/notes.h"
#include "cli/export/stored_attributes.h"

typedef struct export_job {
    const arguments *given;
    const char *format; /* the short name of GDAL's driver, or "npy" */
    selection *tiles;
    notes notes;
    stored_attributes attributes;
    const char **palettes;   /* for each selected band, or NULL where it has none */
    const sc_number *nodata; /* the stored value for NULL cells; a writer may choose one if NULL */
    const char *path;        /* on the stage */
    const char *shown;       /* as the user named it */
} export_job;

/* A GeoTIFF, or a copy of one by another driver. Axes in front of the last two become bands. */
void geotiff_write(export_job *job, GDALDriverH driver);

/* A variable for each band. */
void netcdf_write(export_job *job, GDALDriverH driver);

/* Several bands become a first axis. */
void npy_write(const export_job *job);

/* The creation options that GDAL can validate. One that NetCDF does not have is a failure. */
char **netcdf_listed_options(const arguments *given);

#endif
