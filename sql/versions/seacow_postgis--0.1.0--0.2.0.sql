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
