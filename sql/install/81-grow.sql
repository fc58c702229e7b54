-- Growing and shrinking arrays.

CREATE FUNCTION seacow_append(a seacow, b seacow, axis integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_append(seacow, seacow, integer) IS
    'the first array, followed by the cells of the second along an axis';

CREATE FUNCTION seacow_resize(a seacow, bounds seacow_box) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_resize(seacow, seacow_box) IS
    'the array under other bounds: cut, or grown with NULL cells';

CREATE FUNCTION seacow_add_axis(a seacow, axis integer DEFAULT 1) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_add_axis(seacow, integer) IS 'the array with one more axis, of length 1';
