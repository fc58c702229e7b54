-- The operators that the planner derives from conditions on cells. They read the header alone, and
-- are false only if no cell can meet the condition. A box of another rank is no error.

CREATE FUNCTION seacow_may_hold(seacow, float8[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_hold(seacow, float8[]) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = float8[], FUNCTION = seacow_may_hold,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, float8[]) IS
    'internal: the array reaches into {axis,low,high}, where axis 0 is the values';

CREATE FUNCTION seacow_may_overlap(seacow, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_overlap(seacow, seacow_box) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = seacow_box, FUNCTION = seacow_may_overlap,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, seacow_box) IS
    'internal: the bounds overlap the box, or have another rank';

CREATE FUNCTION seacow_may_match(seacow, numrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_match(seacow, numrange) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = numrange, FUNCTION = seacow_may_match,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, numrange) IS
    'internal: the range meets the one from the least to the greatest value';

CREATE FUNCTION seacow_may_contain(seacow, integer[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_contain(seacow, integer[]) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = integer[], FUNCTION = seacow_may_contain,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, integer[]) IS
    'internal: the bounds hold the position, or it does not suit the array';
