-- Equality, order and hashing of boxes.

CREATE FUNCTION seacow_box_cmp(seacow_box, seacow_box) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_cmp(seacow_box, seacow_box) IS 'B-tree comparison';

CREATE FUNCTION seacow_box_eq(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_eq(seacow_box, seacow_box) IS 'implements =';
CREATE OPERATOR = (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, MERGES, HASHES
);
COMMENT ON OPERATOR = (seacow_box, seacow_box) IS 'equal';

CREATE FUNCTION seacow_box_ne(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_ne(seacow_box, seacow_box) IS 'implements <>';
CREATE OPERATOR <> (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (seacow_box, seacow_box) IS 'not equal';

CREATE FUNCTION seacow_box_lt(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_lt(seacow_box, seacow_box) IS 'implements <';
CREATE OPERATOR < (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (seacow_box, seacow_box) IS 'sorts before';

CREATE FUNCTION seacow_box_le(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_le(seacow_box, seacow_box) IS 'implements <=';
CREATE OPERATOR <= (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (seacow_box, seacow_box) IS 'sorts before, or is equal';

CREATE FUNCTION seacow_box_gt(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_gt(seacow_box, seacow_box) IS 'implements >';
CREATE OPERATOR > (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (seacow_box, seacow_box) IS 'sorts after';

CREATE FUNCTION seacow_box_ge(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_ge(seacow_box, seacow_box) IS 'implements >=';
CREATE OPERATOR >= (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (seacow_box, seacow_box) IS 'sorts after, or is equal';

CREATE OPERATOR CLASS seacow_box_ops DEFAULT FOR TYPE seacow_box USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 seacow_box_cmp(seacow_box, seacow_box);
COMMENT ON OPERATOR CLASS seacow_box_ops USING btree IS 'by rank, then by bounds';
COMMENT ON OPERATOR FAMILY seacow_box_ops USING btree IS 'by rank, then by bounds';

CREATE FUNCTION seacow_box_hash(seacow_box) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_hash(seacow_box) IS 'hash';

CREATE FUNCTION seacow_box_hash_extended(seacow_box, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_hash_extended(seacow_box, bigint) IS 'hash with a seed';

CREATE OPERATOR CLASS seacow_box_ops DEFAULT FOR TYPE seacow_box USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 seacow_box_hash(seacow_box),
    FUNCTION 2 seacow_box_hash_extended(seacow_box, bigint);
COMMENT ON OPERATOR CLASS seacow_box_ops USING hash IS 'equality of boxes';
COMMENT ON OPERATOR FAMILY seacow_box_ops USING hash IS 'equality of boxes';
