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

CREATE FUNCTION seacow_to_raster(a seacow, nodata numeric) RETURNS raster
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_to_raster(seacow, numeric) IS
    'a raster in the array''s own pixel type, with that nodata value, or none for NULL';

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
-- Layers at PostGIS points.

CREATE FUNCTION seacow_sample_at(layer seacow_layer, geom geometry, method text DEFAULT 'nearest')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION seacow_sample_at(seacow_layer, geometry, text) IS
    'the value of a raster at a point';

CREATE FUNCTION seacow_series_at(layer seacow_layer, geom geometry, method text DEFAULT 'nearest',
                                 period tstzrange DEFAULT '(,)')
    RETURNS TABLE (pos int[], "time" timestamptz, value float8)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_series_at(seacow_layer, geometry, text, tstzrange) IS
    'the values of a cube at a point';
-- Grids over geometries.

CREATE FUNCTION seacow_grid_over(geom geometry, cell_size float8, shape int[] DEFAULT '{512,512}')
    RETURNS SETOF seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_grid_over(geometry, float8, int[]) IS
    'empty tiles that cover a geometry''s bounding box';
-- Layers under polygons, and geometries drawn onto cells.

CREATE FUNCTION seacow_extract(layer seacow_layer, geom geometry, weights seacow_layer DEFAULT NULL,
                               period tstzrange DEFAULT '(,)')
    RETURNS TABLE (pos int[], "time" timestamptz, cells float8, area float8, sum float8,
                   mean float8, stddev_pop float8, min float8, max float8)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 1;
COMMENT ON FUNCTION seacow_extract(seacow_layer, geometry, seacow_layer, tstzrange) IS
    'statistics of the cells under a polygon, each counted by the share that it covers';

CREATE FUNCTION seacow_extract_values(layer seacow_layer, geom geometry)
    RETURNS TABLE (value float8, cells float8, area float8)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 10;
COMMENT ON FUNCTION seacow_extract_values(seacow_layer, geometry) IS
    'how much of a polygon each value of a raster covers';

CREATE FUNCTION seacow_burn(a seacow, geom geometry, value float8,
                            all_touched boolean DEFAULT false) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_burn(seacow, geometry, float8, boolean) IS
    'the array with the cells of a geometry set to a value';

CREATE FUNCTION seacow_rasterize_add(internal, seacow, geometry, float8) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_rasterize_add(internal, seacow, geometry, float8) IS
    'internal: the transition function of seacow_rasterize';

CREATE FUNCTION seacow_rasterize_final(internal) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_rasterize_final(internal) IS
    'internal: the final function of seacow_rasterize';

CREATE AGGREGATE seacow_rasterize(reference seacow, geom geometry, value float8) (
    SFUNC = seacow_rasterize_add,
    STYPE = internal,
    SSPACE = 2097152,
    FINALFUNC = seacow_rasterize_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_rasterize(seacow, geometry, float8) IS
    'geometries drawn onto the cells of a reference, the last on top';
