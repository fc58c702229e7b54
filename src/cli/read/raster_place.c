/* Takes a raster's transform and system from GDAL, and looks for what GDAL passed over. */
#include "cli/read/conventions.h"

#include <ctype.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    MOST_SIDECAR_BYTES = 1 << 16
};

/* The file beside `path` that has this ending instead, in small letters or capitals, or NULL. */
static const char *find_sidecar(const char *path, const char *ending)
{
    char *sidecar = text_format("%s", CPLResetExtension(path, ending));
    VSIStatBufL status;

    if (VSIStatL(sidecar, &status) == 0)
        return sidecar;
    for (char *letter = strrchr(sidecar, '.'); *letter != '\0'; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return VSIStatL(sidecar, &status) == 0 ? sidecar : NULL;
}

/* Without the byte-order mark that makes GDAL pass it over. Empty if it cannot be read. */
static char *read_sidecar(const char *path)
{
    GByte *bytes = NULL;
    const char *text =
        VSIIngestFile(NULL, path, &bytes, NULL, MOST_SIDECAR_BYTES) ? (char *)bytes : "";
    char *copy = text_format("%s", text + (STARTS_WITH(text, "\xEF\xBB\xBF") ? 3 : 0));

    CPLFree(bytes);
    return copy;
}

/* That of a.png is a.pgw, a.pngw or a.wld. */
static const char *find_world_file(const char *path)
{
    const char *ending = text_format("%s", CPLGetExtension(path)), *found = NULL;

    if (*ending != '\0')
        found = find_sidecar(path, text_format("%c%cw", ending[0], ending[strlen(ending) - 1]));
    if (found == NULL)
        found = find_sidecar(path, text_format("%sw", ending));
    return found != NULL ? found : find_sidecar(path, "wld");
}

/* What places the cells instead of a transform, or NULL. */
static const char *other_placement(GDALDatasetH dataset)
{
    if (GDALGetGCPCount(dataset) > 0)
        return "ground control points";
    if (GDALGetMetadata(dataset, "RPC") != NULL)
        return "a sensor model (RPCs)";
    if (GDALGetMetadata(dataset, "GEOLOCATION") != NULL)
        return PLACED_CELL_BY_CELL;
    return NULL;
}

/* Its six numbers are the steps along a row and down a column, and the centre of the first cell. */
static bool read_world_file(const char *path, double *transform)
{
    static const int places[] = {1, 4, 2, 5, 0, 3};
    char **words = CSLTokenizeString2(read_sidecar(path), " \t\r\n", 0);
    bool valid = CSLCount(words) == 6;

    for (int i = 0; i < 6 && valid; i++) {
        valid = CPLGetValueType(words[i]) != CPL_VALUE_STRING;
        transform[places[i]] = CPLAtof(words[i]);
    }
    CSLDestroy(words);
    for (int i = 0; i < 6 && valid; i += 3)
        transform[i] -= (transform[i + 1] + transform[i + 2]) / 2;
    return valid && transform[1] * transform[5] != transform[2] * transform[4];
}

/* Warns if there is none, and the file has a place on the map all the same. */
static bool find_transform(GDALDatasetH dataset, const char *path, double *transform)
{
    bool found = GDALGetGeoTransform(dataset, transform) == CE_None;

    /* GDAL reads a world file's first number as 0 if a byte-order mark comes before it. */
    if (found && transform[1] != 0)
        return true;

    const char *placement = other_placement(dataset);
    const char *world_file = find_world_file(path);
    double stated[6];
    if (world_file != NULL && read_world_file(world_file, stated)) {
        memcpy(transform, stated, sizeof stated);
        return true;
    }
    if (found)
        return true;
    if (placement != NULL)
        warn("%s gets no georeference: it is placed by %s" WARP_HINT, path, placement);
    else if (world_file != NULL)
        warn("%s gets no georeference: %s is not a world file of six numbers", path, world_file);
    return false;
}

bool read_projection_file(source *file)
{
    const char *path = find_sidecar(file->path, "prj");
    OGRSpatialReferenceH system = path != NULL ? gdal_parse_system(read_sidecar(path)) : NULL;

    if (system == NULL) {
        file->unread_system = path;
        return path != NULL;
    }
    file->system = reference_system_describe(system);
    OSRRelease(system);
    return true;
}

void raster_place(GDALDatasetH dataset, source *file)
{
    sc_georeference found = {.present = true};

    file->system = reference_system_describe(GDALGetSpatialRef(dataset));
    if (!find_transform(dataset, file->path, found.transform))
        return;
    file->georeference = found;
    if (file->system.wkt == NULL)
        read_projection_file(file);
}
