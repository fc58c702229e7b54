/* Takes a raster's transform and system from GDAL, and looks for what GDAL passed over. */
#include "cli/read/raster_place.h"

#include "cli/base/report.h"
#include "cli/base/text.h"

/* The file beside `path` that has this ending instead, or NULL. */
static const char *find_sidecar(const char *path, const char *ending)
{
    const char *sidecar = text_format("%s", CPLResetExtension(path, ending));
    VSIStatBufL status;

    return VSIStatL(sidecar, &status) == 0 ? sidecar : NULL;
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

static void warn_of_no_transform(GDALDatasetH dataset, const char *path)
{
    const char *placement = other_placement(dataset);
    const char *world_file = placement == NULL ? find_world_file(path) : NULL;

    if (placement != NULL)
        warn("%s gets no georeference: it is placed by %s" WARP_HINT, path, placement);
    if (world_file != NULL)
        warn("%s gets no georeference: GDAL does not read %s\n"
             "A world file is six numbers in plain text, with no byte-order mark.",
             path, world_file);
}

void raster_place(GDALDatasetH dataset, source *file)
{
    sc_georeference found = {.present = true};

    file->system = reference_system_describe(GDALGetSpatialRef(dataset));
    if (GDALGetGeoTransform(dataset, found.transform) != CE_None) {
        warn_of_no_transform(dataset, file->path);
        return;
    }
    file->georeference = found;
    if (file->system.wkt == NULL)
        file->unread_system = find_sidecar(file->path, "prj");
}
