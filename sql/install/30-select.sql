-- Parts of an array, and tests of what it holds.

CREATE FUNCTION seacow_range(low float8, high float8, bounds text DEFAULT '[]') RETURNS numrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_range(float8, float8, text) IS 'a range of values that loses no digits';

CREATE FUNCTION seacow_value(a seacow, pos integer[]) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION seacow_value(seacow, integer[]) IS 'the value at a position';

CREATE FUNCTION seacow_window(a seacow, region seacow_box DEFAULT '[*]') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_window(seacow, seacow_box) IS
    'the part of the array in a box, or NULL if there is none';

CREATE FUNCTION seacow_slice(a seacow, axis integer, index integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_slice(seacow, integer, integer) IS
    'the cells at one index of an axis, without that axis';

CREATE FUNCTION seacow_filter(a seacow, value_range numrange DEFAULT '(,)') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_filter(seacow, numrange) IS
    'the array with NULL for the cells outside a range of values';

CREATE FUNCTION seacow_overlaps(seacow, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_overlaps(seacow, seacow_box) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow, RIGHTARG = seacow_box, FUNCTION = seacow_overlaps,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow, seacow_box) IS 'the bounds overlap the box';

CREATE FUNCTION seacow_box_overlaps_array(seacow_box, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_box_overlaps_array(seacow_box, seacow) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow_box, RIGHTARG = seacow, FUNCTION = seacow_box_overlaps_array,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow_box, seacow) IS 'the box overlaps the bounds';

CREATE FUNCTION seacow_contains_position(seacow, anyarray) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_contains_position(seacow, anyarray) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow, RIGHTARG = anyarray, FUNCTION = seacow_contains_position,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow, anyarray) IS 'the bounds hold the position';

CREATE FUNCTION seacow_position_within(anyarray, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_position_within(anyarray, seacow) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = anyarray, RIGHTARG = seacow, FUNCTION = seacow_position_within,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (anyarray, seacow) IS 'the position is in the bounds';

CREATE FUNCTION seacow_matches(seacow, numrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 300;
COMMENT ON FUNCTION seacow_matches(seacow, numrange) IS 'implements @@';
CREATE OPERATOR @@ (
    LEFTARG = seacow, RIGHTARG = numrange, FUNCTION = seacow_matches,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @@ (seacow, numrange) IS 'some cell has a value in the range';
