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
