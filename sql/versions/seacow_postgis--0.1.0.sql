\echo Use "CREATE EXTENSION seacow_postgis" to load this file. \quit
-- Between PostGIS rasters and arrays.

CREATE FUNCTION seacow_from_raster(rast raster, band int) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_from_raster(raster, int) IS
    'one band of a raster, its nodata cells NULL';

CREATE FUNCTION seacow_from_raster(rast raster) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_from_raster(raster) IS
    'the only band of a raster, its nodata cells NULL';

CREATE FUNCTION seacow_to_raster(a seacow) RETURNS raster
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_to_raster(seacow) IS 'an array of two axes as a raster of one band';

CREATE CAST (raster AS seacow) WITH FUNCTION seacow_from_raster(raster);
COMMENT ON CAST (raster AS seacow) IS 'a raster of one band as an array';

CREATE CAST (seacow AS raster) WITH FUNCTION seacow_to_raster(seacow);
COMMENT ON CAST (seacow AS raster) IS 'an array of two axes as a raster';
-- Arrays and PostGIS geometries.

CREATE FUNCTION seacow_envelope(a seacow) RETURNS geometry
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_envelope(seacow) IS 'the extent as a polygon';

CREATE FUNCTION seacow_value_at(a seacow, geom geometry) RETURNS float8
    AS 'MODULE_PATHNAME', 'seacow_value_at_geometry' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    COST 100;
COMMENT ON FUNCTION seacow_value_at(seacow, geometry) IS 'the value of the cell that holds a point';

CREATE FUNCTION seacow_search_area(geom geometry) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_search_area_of_geometry' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    COST 10;
COMMENT ON FUNCTION seacow_search_area(geometry) IS
    'internal: a bounding box as the right-hand side of &&&';

CREATE FUNCTION seacow_bbox_intersects(a seacow, geom geometry) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    COST 100 SUPPORT seacow_search_support;
COMMENT ON FUNCTION seacow_bbox_intersects(seacow, geometry) IS
    'whether the extent meets a geometry''s bounding box';

CREATE FUNCTION seacow_clip(a seacow, geom geometry, all_touched boolean DEFAULT false)
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_clip(seacow, geometry, boolean) IS
    'the cells in a geometry, cut to its bounding box';

CREATE FUNCTION seacow_zonal_stats(a seacow, geom geometry, value_range numrange DEFAULT '(,)',
                                   all_touched boolean DEFAULT false) RETURNS seacow_summary
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION seacow_zonal_stats(seacow, geometry, numrange, boolean) IS
    'statistics of the cells in a geometry';
