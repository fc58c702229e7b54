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
