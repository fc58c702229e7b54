-- Layers: the name of a relation whose tiles are one raster or cube.

CREATE TYPE seacow_layer;

CREATE FUNCTION seacow_layer_in(cstring) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_in(cstring) IS 'text input';

CREATE FUNCTION seacow_layer_out(seacow_layer) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_out(seacow_layer) IS 'text output';

CREATE FUNCTION seacow_layer_recv(internal) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_recv(internal) IS 'binary input';

CREATE FUNCTION seacow_layer_send(seacow_layer) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_send(seacow_layer) IS 'binary output';

CREATE TYPE seacow_layer (
    INPUT = seacow_layer_in,
    OUTPUT = seacow_layer_out,
    RECEIVE = seacow_layer_recv,
    SEND = seacow_layer_send,
    STORAGE = extended
);
COMMENT ON TYPE seacow_layer IS 'name of the tiles of one raster or cube';

CREATE FUNCTION seacow_layer(tiles regclass, band int DEFAULT NULL, variable text DEFAULT NULL,
                             source text DEFAULT NULL) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer(regclass, int, text, text) IS
    'the layer of a table or view, or of one of its bands, variables or sources';

CREATE FUNCTION seacow_regclass_to_layer(regclass) RETURNS seacow_layer
    AS 'MODULE_PATHNAME', 'seacow_layer' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_regclass_to_layer(regclass) IS 'cast to seacow_layer';

CREATE CAST (regclass AS seacow_layer) WITH FUNCTION seacow_regclass_to_layer(regclass) AS IMPLICIT;
COMMENT ON CAST (regclass AS seacow_layer) IS 'the layer of a whole table or view';

CREATE FUNCTION seacow_sample(layer seacow_layer, x float8, y float8, method text DEFAULT 'nearest')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION seacow_sample(seacow_layer, float8, float8, text) IS
    'the value of a raster at a point';

CREATE FUNCTION seacow_series(layer seacow_layer, x float8, y float8, method text DEFAULT 'nearest',
                              period tstzrange DEFAULT '(,)')
    RETURNS TABLE (pos int[], "time" timestamptz, value float8)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_series(seacow_layer, float8, float8, text, tstzrange) IS
    'the values of a cube at a point';
