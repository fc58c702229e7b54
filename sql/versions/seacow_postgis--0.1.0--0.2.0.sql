\echo Use "ALTER EXTENSION seacow_postgis UPDATE" to load this file. \quit

CREATE FUNCTION seacow_to_raster(a seacow, nodata numeric) RETURNS raster
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_to_raster(seacow, numeric) IS
    'a raster in the array''s own pixel type, with that nodata value, or none for NULL';
