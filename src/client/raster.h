/*
 * A table as a raster with flat bands, read from one snapshot for as long as it is open. This is
 * all that the GDAL driver sees of the client, so it is plain enough for C++.
 *
 * A *plane* is the last two axes of one band, at one position of the other axes. A raster serves
 * one thread at a time. Each call that can fail returns NULL or the message, which lasts until the
 * thread's next call; the raster stays usable unless the connection is lost.
 */
#ifndef SEACOW_CLIENT_RASTER_H
#define SEACOW_CLIENT_RASTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RASTER_PREFIX "SEACOW:"

/* Of the stored cells that are neither NULL nor NaN. With a `count` of 0 they are not known. */
typedef struct raster_statistics {
    double count, min, max, mean, stddev;
} raster_statistics;

/* The colour of the cells that are stored as `index`. */
typedef struct raster_colour {
    int index;
    uint8_t rgba[4];
} raster_colour;

/* Lists of text end with NULL, and those of metadata have "name=value". Any pointer may be NULL. */
typedef struct raster_band {
    double scale, offset;
    const char *units, *colour_name;
    char **metadata, **categories;
    const raster_colour *palette;
    size_t palette_size;
    raster_statistics statistics; /* if the tiles' headers have them */
} raster_band;

typedef struct raster_plane {
    const raster_band *band;
    const char *name; /* or NULL */
    char **metadata;  /* its coordinates, or NULL */
} raster_plane;

/* How NULL cells show. */
typedef enum raster_nulls {
    RASTER_NO_NULLS,
    RASTER_NODATA,
    RASTER_MASK, /* they read as 0, and one mask serves all planes */
} raster_nulls;

typedef struct raster {
    const char *name;         /* it opens the raster again, but has no password */
    char **metadata, **parts; /* the second has the names of subdatasets, as GDAL lists them */

    /* With no planes, it only lists its parts, and the rest is not set. */
    const raster_plane *planes;
    int plane_count, width, height, block_width, block_height;
    int overview_count; /* with the factors 2, 4, 8 and so on */
    const char *cell_type;

    raster_nulls nulls;
    double nodata;
    uint64_t nodata_bits; /* exactly, for 64-bit integers */

    bool has_transform;
    double transform[6];
    int32_t srid;
    char **source_systems;             /* each WKT that the sources have under that SRID */
    const char *srid_wkt, *srid_proj4; /* from spatial_ref_sys, unless that only repeats EPSG */
} raster;

/* What the host can do, and where warnings go. */
typedef struct raster_host {
    bool has_int8;
    int most_planes;
    void (*warn)(const char *message);
} raster_host;

/* `name` starts with RASTER_PREFIX, in any letter case. */
const char *raster_open(const char *name, const raster_host *host, raster **result);
void raster_close(raster *shown);

/* The width or height of an overview. GDAL spreads it over the extent, so it is the nearest. */
static inline int raster_reduced_size(int size, int factor)
{
    return size < factor ? 1 : (int)(((int64_t)size + factor / 2) / factor);
}

/* A window of some planes, with where its cells go. All is counted from 0. */
typedef struct raster_request {
    int factor; /* 1, or an overview's; the window is then in its cells, and of a block at most */
    int left, top, width, height;
    const int *planes;
    int plane_count;
    bool wants_mask; /* one byte a position: 255 where all of the planes have a cell, or else 0 */

    uint8_t *to;
    int64_t cell_spacing, row_spacing, plane_spacing; /* in bytes */

    /* Optional: stores a row of `count` cells in another type, or with gaps between them. */
    void (*convert)(const void *state, const void *cells, uint8_t *to, int count);
    bool (*progress)(const void *state, double share); /* optional; false cancels the request */
    const void *state;
} raster_request;

const char *raster_read(raster *shown, const raster_request *request);

/* From the trees. They stay unknown where tiles overlap, or cells are infinite. */
const char *raster_compute_statistics(raster *shown, int plane, raster_statistics *result);

#endif
