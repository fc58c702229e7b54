/* The well-known binary of geometries. */
#include "core/ops/shapes/geometry.h"

#include "core/ops/shapes/wkb.h"

enum {
    WKB_POINT = 1,
    WKB_LINE = 2,
    WKB_POLYGON = 3,
    WKB_MULTIPOINT = 4,
    WKB_MULTILINE = 5,
    WKB_MULTIPOLYGON = 6,
    WKB_COLLECTION = 7,
    WKB_POLYHEDRAL_SURFACE = 15,
    WKB_TIN = 16,
    WKB_TRIANGLE = 17,
};

/* Flags in the top of the type. */
#define WKB_HAS_Z UINT32_C(0x80000000)
#define WKB_HAS_M UINT32_C(0x40000000)
#define WKB_HAS_SRID UINT32_C(0x20000000)

typedef struct parser {
    sc_wkb_reader reader;
    sc_geometry *geometry;
    size_t point_capacity, path_capacity, part_capacity;
    size_t extra_bytes; /* after each point's x and y */
    sc_part part;       /* the one being read */
} parser;

static sc_status fail_truncated(sc_context *ctx)
{
    return sc_fail(ctx, SC_INVALID_ARGUMENT, "geometry ends before its last point");
}

static sc_status read_path(sc_context *ctx, parser *self, uint64_t count)
{
    sc_geometry *geometry = self->geometry;
    if (count * (sizeof(sc_point) + self->extra_bytes) > self->reader.left)
        return fail_truncated(ctx);
    if (count == 0)
        return SC_OK;

    geometry->points = sc_reserve(ctx, geometry->points, &self->point_capacity,
                                  geometry->point_count + count, sizeof(sc_point));
    for (size_t i = 0; i < count; i++) {
        sc_point *point = &geometry->points[geometry->point_count + i];

        point->x = sc_wkb_double(&self->reader);
        point->y = sc_wkb_double(&self->reader);
        (void)sc_wkb_take(&self->reader, self->extra_bytes);
        if (count == 1 && isnan(point->x) && isnan(point->y))
            return SC_OK; /* how an empty point is written */
        if (!isfinite(point->x) || !isfinite(point->y))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "geometry has a point that is not finite");
        sc_area_include(&self->part.extent, *point);
    }

    geometry->paths = sc_reserve(ctx, geometry->paths, &self->path_capacity,
                                 geometry->path_count + 1, sizeof(sc_path));
    geometry->paths[geometry->path_count++] = (sc_path){geometry->point_count, count};
    geometry->point_count += count;
    self->part.count++;
    return SC_OK;
}

static sc_status read_part(sc_context *ctx, parser *self, uint32_t type)
{
    sc_geometry *geometry = self->geometry;
    sc_part *part = &self->part;

    *part = (sc_part){.first = geometry->path_count,
                      .is_polygon = type == WKB_POLYGON || type == WKB_TRIANGLE,
                      .extent = SC_NO_AREA};
    uint64_t paths = part->is_polygon ? sc_wkb_unsigned(&self->reader, 4) : 1;
    for (; paths > 0 && !self->reader.overrun; paths--) {
        sc_poll(ctx);
        SC_TRY(read_path(ctx, self, type == WKB_POINT ? 1 : sc_wkb_unsigned(&self->reader, 4)));
    }
    if (part->count == 0)
        return SC_OK;

    geometry->parts = sc_reserve(ctx, geometry->parts, &self->part_capacity,
                                 geometry->part_count + 1, sizeof *part);
    geometry->parts[geometry->part_count++] = *part;
    sc_area_include(&geometry->extent, (sc_point){part->extent.west, part->extent.south});
    sc_area_include(&geometry->extent, (sc_point){part->extent.east, part->extent.north});
    return SC_OK;
}

/* Returns the type without its flags. */
static uint32_t read_record_start(parser *self)
{
    sc_wkb_read_byte_order(&self->reader);

    uint32_t type = (uint32_t)sc_wkb_unsigned(&self->reader, 4);
    self->extra_bytes = sizeof(double) * (!!(type & WKB_HAS_Z) + !!(type & WKB_HAS_M));
    if (type & WKB_HAS_SRID)
        self->geometry->srid = (int32_t)sc_wkb_unsigned(&self->reader, 4);
    return type & ~(WKB_HAS_Z | WKB_HAS_M | WKB_HAS_SRID);
}

/* A collection's members follow it, so counting the records still to come replaces recursion. */
static sc_status read_record(sc_context *ctx, parser *self, uint32_t type, uint64_t *to_come)
{
    switch (type) {
    case WKB_POINT:
    case WKB_LINE:
    case WKB_POLYGON:
    case WKB_TRIANGLE:
        return read_part(ctx, self, type);
    case WKB_MULTIPOINT:
    case WKB_MULTILINE:
    case WKB_MULTIPOLYGON:
    case WKB_COLLECTION:
    case WKB_POLYHEDRAL_SURFACE:
    case WKB_TIN:
        *to_come += sc_wkb_unsigned(&self->reader, 4);
        return SC_OK;
    default:
        sc_error_record(ctx, SC_UNSUPPORTED, "geometries with curves are not supported");
        return sc_hint(ctx, "Convert them with ST_CurveToLine.");
    }
}

sc_status sc_geometry_from_wkb(sc_context *ctx, const uint8_t *bytes, size_t size,
                               sc_geometry *geometry)
{
    parser self = {.reader = {.next = bytes, .left = size}, .geometry = geometry};

    *geometry = (sc_geometry){.extent = SC_NO_AREA};
    for (uint64_t records = 1, read = 0; read < records; read++) {
        uint32_t type = read_record_start(&self);

        if (self.reader.overrun)
            break;
        geometry->is_point = read == 0 && type == WKB_POINT;
        SC_TRY(read_record(ctx, &self, type, &records));
    }
    return self.reader.overrun ? fail_truncated(ctx) : SC_OK;
}

sc_bytes sc_area_to_wkb(sc_context *ctx, const sc_area *area, int32_t srid)
{
    sc_point ring[] = {{area->west, area->south},
                       {area->west, area->north},
                       {area->east, area->north},
                       {area->east, area->south},
                       {area->west, area->south}};
    uint32_t start[] = {WKB_POLYGON | WKB_HAS_SRID, (uint32_t)srid, 1, SC_LENGTH(ring)};
    sc_bytes wkb = sc_bytes_allocate(ctx, 1 + sizeof start + sizeof ring);

    wkb.data[0] = SC_WKB_LITTLE_ENDIAN;
    (void)sc_wkb_put(sc_wkb_put(wkb.data + 1, start, sizeof start), ring, sizeof ring);
    return wkb;
}
