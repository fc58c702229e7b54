/*
 * HDF-EOS5 describes its grids in StructMetadata, a text of indented lines of the form key=value.
 * A grid has the outer corners of its first and last cells, and a projection as the USGS's library
 * GCTP numbers it. Angles are packed as DDDMMMSSS.SS.
 */
#include "cli/read/conventions.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"
#include "core/ops/geography/georeference.h"

#define GRIDS_GROUP "HDFEOS/GRIDS/"

enum {
    GCTP_GEOGRAPHIC = 0,
    GCTP_PARAMETERS = 15,
    GCTP_WGS84 = 12,
};

/* In the order of their numbers. */
static const char *const projections[] = {
    "GEO",    "UTM",    "SPCS",   "ALBERS", "LAMCC",  "MERCAT", "PS",    "POLYC",
    "EQUIDC", "TM",     "STEREO", "LAMAZ",  "AZMEQD", "GNOMON", "ORTHO", "GVNSP",
    "SNSOID", "EQRECT", "MILLER", "VGRINT", "HOM",    "ROBIN"};

/* A long text continues in StructMetadata.1 and so on. NULL if there is none. */
static char *read_structure(GDALDatasetH dataset)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);
    GDALExtendedDataTypeH string = GDALExtendedDataTypeCreateString(0);
    char *whole = NULL;

    for (int part = 0;; part++) {
        GDALMDArrayH array = GDALGroupOpenMDArrayFromFullname(
            root, CPLSPrintf("/HDFEOS INFORMATION/StructMetadata.%d", part), NULL);
        char *text = NULL;

        if (array == NULL)
            break;
        if (GDALMDArrayGetTotalElementsCount(array) == 1 &&
            GDALMDArrayGetDimensionCount(array) <= 1 &&
            GDALMDArrayRead(array, &(GUInt64){0}, &(size_t){1}, NULL, NULL, string, (void *)&text,
                            NULL, 0) &&
            text != NULL)
            text_append(&whole, "", text);
        CPLFree(text);
        GDALMDArrayRelease(array);
    }
    GDALExtendedDataTypeRelease(string);
    GDALGroupRelease(root);
    return whole;
}

/* The text from the line `key="name"` up to the next line with that key, or NULL. */
static char *find_section(const char *text, const char *key, const char *name)
{
    const char *start = text != NULL ? strstr(text, CPLSPrintf("%s=\"%s\"", key, name)) : NULL;

    if (start == NULL)
        return NULL;

    const char *next = strstr(start + 1, CPLSPrintf("%s=", key));
    return text_format("%.*s", (int)(next != NULL ? (size_t)(next - start) : strlen(start)), start);
}

/* The items of the first line with this key, which has one or a list in brackets. Destroy them. */
static char **find_items(const char *section, const char *key)
{
    const char *found = section != NULL ? strstr(section, CPLSPrintf("%s=", key)) : NULL;

    if (found == NULL)
        return NULL;
    found += strlen(key) + 1;
    return CSLTokenizeString2(text_format("%.*s", (int)strcspn(found, "\r\n"), found), "(), ",
                              CSLT_HONOURSTRINGS);
}

/* Leaves the numbers that the line does not have as they are, and returns how many it has. */
static int find_numbers(const char *section, const char *key, int most, double *numbers)
{
    char **items = find_items(section, key);
    int count = 0;

    while (count < SC_MIN(most, CSLCount(items)) &&
           CPLGetValueType(items[count]) != CPL_VALUE_STRING) {
        numbers[count] = CPLAtof(items[count]);
        count++;
    }
    CSLDestroy(items);
    return count;
}

/* -1 for one that GDAL does not have. */
static int find_projection(const char *grid)
{
    char **items = find_items(grid, "Projection");
    int number = (int)SC_LENGTH(projections) - 1;

    while (number >= 0 && CSLFindString(items, CPLSPrintf("HE5_GCTP_%s", projections[number])) < 0)
        number--;
    CSLDestroy(items);
    return number;
}

static OGRSpatialReferenceH read_system(const char *grid, int projection)
{
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    double zone = 0, sphere = GCTP_WGS84, parameters[GCTP_PARAMETERS] = {0};

    find_numbers(grid, "ZoneCode", 1, &zone);
    find_numbers(grid, "SphereCode", 1, &sphere);
    find_numbers(grid, "ProjParams", GCTP_PARAMETERS, parameters);
    if (projection >= 0 && fabs(zone) < INT16_MAX && fabs(sphere) < INT16_MAX &&
        OSRImportFromUSGS(system, projection, (long)zone, parameters, (long)sphere) == OGRERR_NONE)
        return system;
    OSRRelease(system);
    return NULL;
}

/* Some writers give plain degrees, which as packed angles would span six minutes at most. */
static void unpack_angles(double *corners)
{
    bool packed = false;

    for (int i = 0; i < 4; i++)
        packed |= fabs(corners[i]) > SC_FULL_CIRCLE;
    for (int i = 0; i < 4 && packed; i++)
        corners[i] = CPLPackedDMSToDec(corners[i]);
}

static void spread_axis(source *file, int number, const char *name, double first, double last)
{
    size_t length = (size_t)sc_box_extent(&file->shape, number);
    double step = (last - first) / (double)length;
    source_axis *axis = &file->axes[number];

    *axis = (source_axis){.name = name, .values = allocate(length, sizeof *axis->values)};
    axis->only_width = step;
    for (size_t i = 0; i < length; i++)
        axis->values[i] = first + ((double)i + 0.5) * step;
}

OGRSpatialReferenceH eos_grid_read(GDALDatasetH dataset, source *file)
{
    if (!STARTS_WITH(file->variable, GRIDS_GROUP))
        return NULL;

    const char *name = file->variable + strlen(GRIDS_GROUP);
    const char *grid = find_section(read_structure(dataset), "GridName",
                                    text_format("%.*s", (int)strcspn(name, "/"), name));
    int projection = find_projection(grid);
    double corners[4];

    gdal_forget(); /* that the last part of the text has no successor */
    if (find_numbers(grid, "UpperLeftPointMtrs", 2, corners) != 2 ||
        find_numbers(grid, "LowerRightMtrs", 2, corners + 2) != 2) {
        file->unread_system = "its StructMetadata";
        return NULL;
    }
    if (projection == GCTP_GEOGRAPHIC)
        unpack_angles(corners);

    char **dimensions =
        find_items(find_section(grid, "DataFieldName", CPLGetFilename(name)), "DimList");
    for (int axis = 0; axis < file->shape.ndims && CSLCount(dimensions) == file->shape.ndims;
         axis++) {
        if (text_equal(dimensions[axis], "XDim"))
            spread_axis(file, axis, "XDim", corners[0], corners[2]);
        if (text_equal(dimensions[axis], "YDim"))
            spread_axis(file, axis, "YDim", corners[1], corners[3]);
    }
    CSLDestroy(dimensions);

    OGRSpatialReferenceH system = read_system(grid, projection);
    if (system == NULL)
        file->unread_system = "its StructMetadata";
    return system;
}
