/* Looks into zarr.json and .zarray. */
#include "cli/read/file_structure.h"

#include "cli/base/text.h"

enum {
    MOST_METADATA_BYTES = 1 << 20
};

static bool exists(const char *path)
{
    VSIStatBufL status;

    return VSIStatL(path, &status) == 0;
}

bool zarr_is_version_3(const char *path)
{
    return text_equal(CPLGetFilename(path), "zarr.json") ||
           exists(text_format("%s/zarr.json", path));
}

bool zarr_has_type(const source *file, const char *type)
{
    const char *path = text_format("%s/%s/.zarray", file->path, file->variable);
    GByte *json = NULL;

    /* A store may be one array, with no group around it. */
    if (!exists(path))
        path = text_format("%s/.zarray", file->path);
    if (!exists(path) || !VSIIngestFile(NULL, path, &json, NULL, MOST_METADATA_BYTES))
        return false;

    bool found = false;
    for (const char *order = "<>|"; *order != '\0'; order++)
        found |= strstr((char *)json, CPLSPrintf("\"%c%s\"", *order, type)) != NULL;
    CPLFree(json);
    return found;
}
