/* An open raster as the files behind raster.h see it. */
#ifndef SEACOW_CLIENT_SESSION_H
#define SEACOW_CLIENT_SESSION_H

#include "client/dial.h"
#include "client/raster.h"
#include "client/sources.h"
#include "client/tile_store.h"
#include "core/base/heap.h"

typedef struct session {
    raster shown; /* first, so that a raster leads to its session */
    raster_host host;
    locator settings;

    /* The connection has the first while the raster is opened, and then the second. */
    sc_heap lasting, working;
    client db;
    dialled *line;

    client_relation relation;
    client_sources sources;
    catalog tiles;
    tile_store store;
    sc_box leading; /* the bounds of the axes before the last two */

    uint64_t null_key;
    bool *has_classes;        /* for each band: its overviews may not average cells */
    const char *overview_sql; /* it takes a band, a factor, a region and a method */
    sc_spare_cells cells;     /* in the working memory */
} session;

static inline int session_planes_per_band(const session *self)
{
    return self->shown.plane_count / (int)self->tiles.band_count;
}

static inline const catalog_band *session_band(const session *self, int plane)
{
    return &self->tiles.bands[plane / session_planes_per_band(self)];
}

/* The positions of a plane. */
static inline sc_box session_plane_box(const session *self, int plane)
{
    sc_box box = self->tiles.spec.bounds;

    sc_box_position(&self->leading, (uint64_t)(plane % session_planes_per_band(self)), box.lower);
    memcpy(box.upper, box.lower, (size_t)self->leading.ndims * sizeof *box.upper);
    return box;
}

/* Each step of opening needs those before it. */

/* Fills in the size, the place on the map, the bands and the planes. In describe.c. */
void session_describe(session *self);

/*
 * Chooses how NULL cells show, which may widen the bands' type. `noted` is the sources' nodata
 * value, or NULL. Call it under the user's search path. In nulls.c.
 */
void session_choose_nulls(session *self, const char *noted);

/* In read.c. */
void session_read(session *self, const raster_request *request);

/* Statistics of a band's stored cells, from those of its values. In describe.c. */
raster_statistics session_statistics(const catalog_band *band, const value_summary *values);

#endif
