/* The text of --help and --version. */
#include "cli/base/help.h"

#include <gdal.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/ops/approximate/colormap.h"

static const struct {
    int commands;
    const char *text;
} sections[] = {
    {COMMAND_IMPORT,
     "seacow import FILE... [OPTION]...\n"
     "seacow import --from-postgis OLD_TABLE --table T [OPTION]...\n"
     "Loads rasters and n-dimensional variables into a table of tiles, in one transaction."},
    {COMMAND_INFO, "seacow info FILE... [OPTION]...\n"
                   "Shows what an import would create. It needs no database."},
    {COMMAND_IMPORT | COMMAND_INFO,
     "  --table T         the table, or schema.table; by default named after the first file\n"
     "  --variable V      which of the file's variables to read; may be repeated\n"
     "  --all-variables   read all of them\n"
     "  --tile 512x512    the shape of a tile; a short one applies to the last axes\n"
     "  --nodata X        a stored value that marks missing cells, beside the file's own\n"
     "  --no-mask         keep the cells that an alpha or mask band hides\n"
     "  --scale X         a value is stored * scale + offset; these two replace the file's\n"
     "  --offset X\n"
     "  --units U         what the values are measured in, instead of what the file says\n"
     "  --max-error E     let each value move by up to E, which stores noisy floats in far less\n"
     "  --srid N          the reference system, instead of the file's\n"
     "  --options TEXT    how tiles are stored, as in 'codec=packed, "
     "block=32x32'\n" HELP_PLACEMENTS},
    {COMMAND_IMPORT,
     "  --from-postgis T  read a table or view of PostGIS rasters; --variable names its column\n"
     "  --append          add to the table if it exists\n"
     "  --update          the same, replacing what has the files' paths or times\n"
     "  --renumber        the same, moving a stack's later tiles for a file between two others\n"
     "  --replace         replace the table if it exists\n"
     "\n"
     "  seacow import scene.tif --table scene\n"
     "  seacow import N44W07*.hgt --mosaic --table dem\n"
     "  seacow import 2024-02.nc --variable sst --table sst --append --stack"},
    {COMMAND_EXPORT,
     "seacow export (--table T | --query SQL) [OPTION]... OUT\n"
     "Writes tiles as one file: .tif, .nc, .zarr, .npy, or another that GDAL writes."},
    {COMMAND_RENDER, "seacow render (--table T | --query SQL) [OPTION]... OUT.png\n"
                     "Draws tiles as one picture, with north at the top."},
    {COMMAND_EXPORT | COMMAND_RENDER,
     "  --table T         a table or view of tiles; the next three narrow it\n"
     "  --source S        only the tiles from this file\n"
     "  --variable V      only this variable; export takes several\n"
     "  --band N          only this band\n"
     "  --query SQL       a query with a seacow column, and perhaps band and variable\n"
     "  --region BOX      only these positions, as in '[1:100,200:300]' or '[7,*,*]'"},
    {COMMAND_EXPORT,
     "For export:\n"
     "  --format NAME     GTiff, COG, netCDF, Zarr, npy or a GDAL driver; by default, by OUT\n"
     "  --co KEY=VALUE    a creation option of that driver; may be repeated\n"
     "  --nodata X        the stored value for NULL cells, instead of the source's\n"
     "  --name N          the variable's name, in NetCDF and Zarr\n"
     "  --units U         its units\n"
     "\n"
     "  seacow export --table dem --format COG dem.tif\n"
     "  seacow export --query 'SELECT seacow_regrid(tile, ARRAY[8,8]) FROM dem' coarse.nc"},
    {COMMAND_RENDER,
     "For render:\n"
     "  --band 4,3,2      these three bands as red, green and blue\n"
     "  --colormap NAME   one of " SC_COLORMAP_NAMES ", classes as in\n"
     "                    '11=#466b9f,41=#68ab5f', or a ramp as in '0:#00f,100:#fff';\n"
     "                    by default the palette, or viridis\n"
     "  --range LOW,HIGH  the values at the ends of the colours; by default the extremes\n"
     "  --max-size N      the longest side in pixels; 1024 by default\n"
     "\n"
     "  seacow render --table dem --colormap terrain dem.png\n"
     "  seacow render --table scene --band 4,3,2 --range 0,3000 scene.png"},
    {COMMAND_IMPORT | COMMAND_EXPORT | COMMAND_RENDER,
     "It connects as psql does, by the PG* variables and:\n"
     "  -d, --dbname NAME or a connection string    -h, --host HOST\n"
     "  -p, --port PORT                             -U, --username USER"},
};

void help_show(int commands)
{
    for (size_t i = 0; i < SC_LENGTH(sections); i++) {
        if (sections[i].commands & commands)
            printf("%s\n\n", sections[i].text);
    }
    puts("The exit status is 0 for success, 1 for a failure, and 2 for a mistake in the options.");
    exit(EXIT_SUCCESS);
}

void help_show_version(const char *grib_library)
{
    printf("seacow %s (GDAL %s, %s)\n", SEACOW_VERSION, GDALVersionInfo("RELEASE_NAME"),
           grib_library);
    exit(EXIT_SUCCESS);
}
