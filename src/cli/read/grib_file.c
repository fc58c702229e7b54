/* Knows a GRIB file by its bytes, since its name may end in anything, and keeps it from GDAL. */
#include "cli/read/grib_file.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    SEARCHED_BYTES = 64 * 1024,
    EDITION_AT = 7,
};

static void withhold_from_gdal(void)
{
    GDALDriverH driver = GDALGetDriverByName("GRIB");

    if (driver != NULL)
        GDALDeregisterDriver(driver);
}

static size_t read_start(const char *address, char *start)
{
    VSILFILE *file = VSIFOpenL(address, "rb");
    size_t size = 0;

    if (file != NULL) {
        size = VSIFReadL(start, 1, SEARCHED_BYTES, file);
        VSIFCloseL(file);
    }
    return size;
}

/* Where the first message starts, or NULL. */
static const char *find_message(const char *start, size_t size)
{
    for (size_t at = 0; at + EDITION_AT < size; at++) {
        if (memcmp(start + at, "GRIB", strlen("GRIB")) == 0 &&
            (start[at + EDITION_AT] == 1 || start[at + EDITION_AT] == 2))
            return start + at;
    }
    return NULL;
}

/*
 * A header may come before the first message. But other formats can have the same bytes by chance,
 * and a ZIP archive has them if one of its members is not compressed.
 */
static bool has_messages(const char *path, const char *start, size_t size)
{
    const char *first = find_message(start, size);

    if (first == NULL || STARTS_WITH(start, "PK\3\4"))
        return false;
    return first == start || GDALIdentifyDriver(path, NULL) == NULL;
}

static const char *find_address(const char *path)
{
    char *start = allocate(SEARCHED_BYTES + 1, 1);
    const char *address = path;
    VSIStatBufL status;
    size_t size = 0;

    withhold_from_gdal();
    gdal_enter(path);

    /* What is read from a pipe would be lost to the reader of the file's real format. */
    if (VSIStatExL(path, &status, VSI_STAT_NATURE_FLAG) == 0 && VSI_ISREG(status.st_mode))
        size = read_start(address, start);
    if (STARTS_WITH(start, "\x1F\x8B")) {
        address = text_format("/vsigzip/%s", path);
        size = read_start(address, start);
    }
    if (!has_messages(path, start, size))
        address = NULL;
    gdal_forget();
    gdal_leave();
    free(start);
    return address;
}

static void refuse_part(const char *path, const char *part)
{
    if (find_address(part) != NULL)
        fail("%s takes its cells from the GRIB file %s, which GDAL may misread\n"
             "Import the GRIB file itself.",
             path, part);
}

const char *grib_find(const char *path)
{
    if (STARTS_WITH_CI(path, "vrt://")) {
        const char *part = path + strlen("vrt://");

        refuse_part(path, text_format("%.*s", (int)strcspn(part, "?"), part));
    }
    return find_address(path);
}

void grib_refuse_as_part(GDALDatasetH dataset, const char *path)
{
    if (!text_equal(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)), "VRT"))
        return;

    char **parts = GDALGetFileList(dataset);
    for (char **part = parts; part != NULL && *part != NULL; part++)
        refuse_part(path, *part);
    CSLDestroy(parts);
}
