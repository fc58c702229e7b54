-- NumPy files, encodings and scales.

CREATE FUNCTION seacow_from_npy(
    data bytea,
    origin integer[] DEFAULT '{}',
    nodata numeric DEFAULT NULL,
    options text DEFAULT ''
) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_from_npy(bytea, integer[], numeric, text) IS
    'an array from a NumPy .npy file';

CREATE FUNCTION seacow_to_npy(a seacow, fill numeric DEFAULT NULL) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_npy(seacow, numeric) IS 'the array as a NumPy .npy file';

CREATE FUNCTION seacow_unpack(a seacow, region seacow_box DEFAULT '[*]') RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_unpack(seacow, seacow_box) IS
    'the stored cells in a box as plain bytes, and which of them are NULL';

CREATE FUNCTION seacow_recode(a seacow, options text DEFAULT '') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_recode(seacow, text) IS 'the same cells, stored another way';

CREATE FUNCTION seacow_set_scale(a seacow, scale float8, add_offset float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_set_scale(seacow, float8, float8) IS
    'the same stored cells, read as stored * scale + add_offset';

CREATE FUNCTION seacow_scale(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_scale(seacow) IS 'the factor from stored cells to values';

CREATE FUNCTION seacow_offset(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_offset(seacow) IS 'what is added to scaled cells';

CREATE FUNCTION seacow_raw(a seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_raw(seacow) IS 'the stored cells, with scale 1 and offset 0';

CREATE FUNCTION seacow_quantize(a seacow, max_error float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_quantize(seacow, float8) IS
    'the values rounded to multiples of 2 * max_error, which take less space';
