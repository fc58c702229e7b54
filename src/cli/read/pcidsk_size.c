/*
 * GDAL reads what a PCIDSK file lacks as zeros. The header gives the place of untiled cells, in
 * decimal and in blocks of 512 bytes. For tiles it gives only the room that is reserved for them,
 * which a whole file need not fill, so they are read once through a file system that notes how far
 * GDAL reaches.
 */
#include "cli/read/file_structure.h"

#include <gdal_alg.h>

#include "cli/base/gdal_calls.h"
#include "cli/base/text.h"

#define WATCHED "/vsiwatched/"

enum {
    BLOCK_BYTES = 512,
    HEADER_BYTES = 1024, /* of a band; no more is needed of the file's own */
    NAME_BYTES = 64,
};

static const char *watched_path;
static uint64_t furthest_byte;

static int watched_stat(void *unused, const char *path, VSIStatBufL *status, int flags)
{
    return VSIStatExL(path, status, flags);
}

static void *watched_open(void *unused, const char *path, const char *access)
{
    return text_equal(path, watched_path) ? VSIFOpenL(path, "rb") : NULL;
}

static vsi_l_offset watched_tell(void *file)
{
    return VSIFTellL(file);
}

static int watched_seek(void *file, vsi_l_offset offset, int whence)
{
    return VSIFSeekL(file, offset, whence);
}

static size_t watched_read(void *file, void *buffer, size_t size, size_t count)
{
    uint64_t end = VSIFTellL(file) + size * count;

    furthest_byte = SC_MAX(furthest_byte, end);
    return VSIFReadL(buffer, size, count, file);
}

static int watched_close(void *file)
{
    return VSIFCloseL(file);
}

static void install_watched_file_system(void)
{
    static VSIFilesystemPluginCallbacksStruct *calls;

    if (calls != NULL)
        return;
    calls = VSIAllocFilesystemPluginCallbacksStruct();
    calls->stat = watched_stat;
    calls->open = watched_open;
    calls->tell = watched_tell;
    calls->seek = watched_seek;
    calls->read = watched_read;
    calls->close = watched_close;
    VSIInstallPluginHandler(WATCHED, calls);
}

static uint64_t reach_of_tiles(const char *path)
{
    install_watched_file_system();
    watched_path = path;
    furthest_byte = 0;
    CPLPushErrorHandler(CPLQuietErrorHandler);

    GDALDatasetH dataset = GDALOpenEx(text_format(WATCHED "%s", path), GDAL_OF_RASTER,
                                      (const char *[]){"PCIDSK", NULL}, NULL, NULL);
    for (int i = 1; dataset != NULL && i <= GDALGetRasterCount(dataset); i++)
        GDALChecksumImage(GDALGetRasterBand(dataset, i), 0, 0, GDALGetRasterXSize(dataset),
                          GDALGetRasterYSize(dataset));
    if (dataset != NULL)
        GDALClose(dataset);
    CPLPopErrorHandler();
    return furthest_byte;
}

static bool read_header(VSILFILE *file, uint64_t offset, char *header)
{
    return VSIFSeekL(file, offset, SEEK_SET) == 0 && VSIFReadL(header, HEADER_BYTES, 1, file) == 1;
}

/* NULL unless the band has a raw file of its own, and not tiles or a link to another format. */
static const char *band_file(const char *path, const char *band)
{
    char *name = text_format("%.*s", NAME_BYTES, band + 64);

    for (size_t length = strlen(name); length > 0 && name[length - 1] == ' ';)
        name[--length] = '\0';
    if (*name == '\0' || STARTS_WITH(name, "/SIS=") || CPLScanUIntBig(band + 282, 8) != 0)
        return NULL;
    return text_format("%s", CPLProjectRelativeFilename(CPLGetPath(path), name));
}

void pcidsk_check_sizes(const char *path, void (*require_size)(const char *path, uint64_t least))
{
    VSILFILE *file = VSIFOpenL(path, "rb");
    char header[HEADER_BYTES] = {0}, band[HEADER_BYTES];
    bool tiled = false;

    if (file == NULL)
        return;
    read_header(file, 0, header);

    uint64_t cell_blocks = CPLScanUIntBig(header + 320, 16);
    uint64_t first_band = (CPLScanUIntBig(header + 336, 16) - 1) * BLOCK_BYTES;
    uint64_t bands = CPLScanUIntBig(header + 376, 8);
    uint64_t width = CPLScanUIntBig(header + 384, 8), height = CPLScanUIntBig(header + 392, 8);
    if (cell_blocks > 0)
        require_size(path, (CPLScanUIntBig(header + 304, 16) - 1 + cell_blocks) * BLOCK_BYTES);

    /* A band's header gives its first byte, and the bytes from cell to cell and from row to row. */
    for (uint64_t i = 0; i < bands && read_header(file, first_band + i * HEADER_BYTES, band); i++) {
        const char *own_file = band_file(path, band);

        tiled |= STARTS_WITH(band + 64, "/SIS=");
        if (own_file == NULL)
            continue;
        gdal_expect_raw_file(own_file);
        require_size(own_file, CPLScanUIntBig(band + 168, 16) +
                                   (width - 1) * CPLScanUIntBig(band + 184, 8) +
                                   (height - 1) * CPLScanUIntBig(band + 192, 8) + 1);
    }
    VSIFCloseL(file);
    if (tiled)
        require_size(path, reach_of_tiles(path));
}
