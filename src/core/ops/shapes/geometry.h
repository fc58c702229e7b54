/* Points, lines and polygons, from and to PostGIS's extended well-known binary. */
#ifndef SEACOW_OPS_SHAPES_GEOMETRY_H
#define SEACOW_OPS_SHAPES_GEOMETRY_H

#include "core/ops/geography/round_trip.h"

/* A polygon's ring, a line, or a single point. */
typedef struct sc_path {
    size_t first, count; /* among the geometry's points; there is at least one */
} sc_path;

/* A polygon with its holes, a line or a point. */
typedef struct sc_part {
    size_t first, count; /* among the geometry's paths; there is at least one */
    bool is_polygon;
    bool is_on_globe; /* its rings also count against each other where they are whole turns apart */
    sc_area extent;
} sc_part;

/* Collections are flattened, empty members left out, and heights and measures dropped. */
typedef struct sc_geometry {
    int32_t srid;
    bool is_point;  /* and not a collection of one; it may be empty */
    sc_area extent; /* SC_NO_AREA when empty */
    sc_point *points;
    sc_path *paths;
    sc_part *parts;
    size_t point_count, path_count, part_count;
} sc_geometry;

/* Curves, and coordinates that are not finite, are an error. */
sc_status sc_geometry_from_wkb(sc_context *ctx, const uint8_t *bytes, size_t size,
                               sc_geometry *geometry);

/*
 * Moves a geometry's vertices into the reference system of `target`, as ST_Transform does, but so
 * that polygons keep the ground that they cover. Longitudes are continued across the date line, and
 * a ring that goes round a pole is closed along that pole. For a flat map, see cuts.h.
 *
 * Longitudes and latitudes may reach beyond a flat map. Any other vertex that has no image is an
 * error, but a single point becomes empty.
 */
sc_status sc_geometry_project(sc_context *ctx, sc_geometry *geometry, sc_round_trip *trip,
                              const sc_georeference *target);

/* A rectangle, with its corners in the order of PostGIS's envelopes. */
sc_bytes sc_area_to_wkb(sc_context *ctx, const sc_area *area, int32_t srid);

#endif
