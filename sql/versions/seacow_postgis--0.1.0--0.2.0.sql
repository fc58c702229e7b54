\echo Use "ALTER EXTENSION seacow_postgis UPDATE" to load this file. \quit

CREATE FUNCTION seacow_to_raster(a seacow, nodata numeric) RETURNS raster
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_to_raster(seacow, numeric) IS
    'a raster in the array''s own pixel type, with that nodata value, or none for NULL';

-- Grids over geometries.

CREATE FUNCTION seacow_grid_over(geom geometry, cell_size float8, shape int[] DEFAULT '{512,512}')
    RETURNS SETOF seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_grid_over(geometry, float8, int[]) IS
    'empty tiles that cover a geometry''s bounding box';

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
