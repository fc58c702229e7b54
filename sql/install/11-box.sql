-- Boxes of positions.

CREATE TYPE seacow_box;

CREATE FUNCTION seacow_box_in(cstring) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_in(cstring) IS 'text input';

CREATE FUNCTION seacow_box_out(seacow_box) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_out(seacow_box) IS 'text output';

CREATE FUNCTION seacow_box_recv(internal) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_recv(internal) IS 'binary input';

CREATE FUNCTION seacow_box_send(seacow_box) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_send(seacow_box) IS 'binary output';

CREATE TYPE seacow_box (
    INPUT = seacow_box_in,
    OUTPUT = seacow_box_out,
    RECEIVE = seacow_box_recv,
    SEND = seacow_box_send,
    INTERNALLENGTH = 52,
    ALIGNMENT = int4
);
COMMENT ON TYPE seacow_box IS 'box of positions with inclusive bounds, such as [1:100,200:*]';

CREATE FUNCTION seacow_box(lower integer[], upper integer[]) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box(integer[], integer[]) IS
    'the box between two corners; NULL elements are open ends';

CREATE FUNCTION seacow_lower(box seacow_box) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_lower(seacow_box) IS 'the lower corner; open ends are NULL';

CREATE FUNCTION seacow_upper(box seacow_box) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_upper(seacow_box) IS 'the upper corner; open ends are NULL';

CREATE FUNCTION seacow_contains(box seacow_box, pos integer[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_contains(seacow_box, integer[]) IS 'whether the box holds the position';

CREATE FUNCTION seacow_box_overlaps(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_overlaps(seacow_box, seacow_box) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_overlaps,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow_box, seacow_box) IS 'overlaps';

CREATE FUNCTION seacow_box_contains(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_contains(seacow_box, seacow_box) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_contains,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow_box, seacow_box) IS 'contains';

CREATE FUNCTION seacow_box_within(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_within(seacow_box, seacow_box) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_within,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (seacow_box, seacow_box) IS 'is contained by';

CREATE FUNCTION seacow_box_intersection(seacow_box, seacow_box) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_intersection(seacow_box, seacow_box) IS 'implements *';
CREATE OPERATOR * (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_intersection,
    COMMUTATOR = *
);
COMMENT ON OPERATOR * (seacow_box, seacow_box) IS 'intersection, or NULL if there is none';

-- Operators take a position as anyarray, and check its element type when they run. Declared on
-- integer[], they would capture other queries' tags <@ '{1,2}'.

CREATE FUNCTION seacow_box_contains_position(seacow_box, anyarray) RETURNS boolean
    AS 'MODULE_PATHNAME', 'seacow_contains' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_contains_position(seacow_box, anyarray) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow_box, RIGHTARG = anyarray, FUNCTION = seacow_box_contains_position,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow_box, anyarray) IS 'holds the position';

CREATE FUNCTION seacow_position_within_box(anyarray, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_position_within_box(anyarray, seacow_box) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = anyarray, RIGHTARG = seacow_box, FUNCTION = seacow_position_within_box,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (anyarray, seacow_box) IS 'the position is in the box';
