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
