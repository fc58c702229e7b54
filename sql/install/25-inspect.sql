-- What an array is. All but the two checks read the header only.

CREATE FUNCTION seacow_ndims(a seacow) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_ndims(seacow) IS 'the number of axes';

CREATE FUNCTION seacow_shape(a seacow) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_shape(seacow) IS 'the length of each axis';

CREATE FUNCTION seacow_bounds(a seacow) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_bounds(seacow) IS 'the box of the array''s positions';

CREATE FUNCTION seacow_cell_type(a seacow) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_cell_type(seacow) IS 'the type of the stored cells';

CREATE FUNCTION seacow_min(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_min(seacow) IS 'the least value';

CREATE FUNCTION seacow_max(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_max(seacow) IS 'the greatest value';

CREATE FUNCTION seacow_info(a seacow) RETURNS jsonb
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_info(seacow) IS 'how the array is stored';

CREATE FUNCTION seacow_check(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_check(seacow) IS 'verifies the stored value; damage is an error';

CREATE FUNCTION seacow_is_valid(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_is_valid(seacow) IS 'whether the stored value is free of damage';

CREATE FUNCTION seacow_header(a seacow) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_header(seacow) IS 'the stored header and coordinates, for clients that decode tiles';
