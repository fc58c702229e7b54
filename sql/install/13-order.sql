-- Equality and order of arrays. There is no hash class: with one, the planner would memoize
-- lateral calls on the array, and detoast it for every row.

CREATE FUNCTION seacow_cmp(seacow, seacow) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_cmp(seacow, seacow) IS 'B-tree comparison';

CREATE FUNCTION seacow_eq(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_eq(seacow, seacow) IS 'implements =';
CREATE OPERATOR = (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, MERGES
);
COMMENT ON OPERATOR = (seacow, seacow) IS 'equal';

CREATE FUNCTION seacow_ne(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_ne(seacow, seacow) IS 'implements <>';
CREATE OPERATOR <> (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (seacow, seacow) IS 'not equal';

CREATE FUNCTION seacow_lt(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_lt(seacow, seacow) IS 'implements <';
CREATE OPERATOR < (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (seacow, seacow) IS 'sorts before';

CREATE FUNCTION seacow_le(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_le(seacow, seacow) IS 'implements <=';
CREATE OPERATOR <= (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (seacow, seacow) IS 'sorts before, or is equal';

CREATE FUNCTION seacow_gt(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_gt(seacow, seacow) IS 'implements >';
CREATE OPERATOR > (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (seacow, seacow) IS 'sorts after';

CREATE FUNCTION seacow_ge(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_ge(seacow, seacow) IS 'implements >=';
CREATE OPERATOR >= (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (seacow, seacow) IS 'sorts after, or is equal';

CREATE OPERATOR CLASS seacow_ops DEFAULT FOR TYPE seacow USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 seacow_cmp(seacow, seacow);
COMMENT ON OPERATOR CLASS seacow_ops USING btree IS 'by bounds, georeference and values';
COMMENT ON OPERATOR FAMILY seacow_ops USING btree IS 'by bounds, georeference and values';
