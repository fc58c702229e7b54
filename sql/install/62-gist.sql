-- The GiST operator class. A key is the ranges of positions, values and map coordinates, as bytes.

CREATE FUNCTION seacow_gist_consistent(internal, seacow, smallint, oid, internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_consistent(internal, seacow, smallint, oid, internal) IS
    'GiST support';

CREATE FUNCTION seacow_gist_union(internal, internal) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_union(internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_compress(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_compress(internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_penalty(internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_penalty(internal, internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_picksplit(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_picksplit(internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_same(bytea, bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_same(bytea, bytea, internal) IS 'GiST support';

CREATE OPERATOR CLASS seacow_gist_ops DEFAULT FOR TYPE seacow USING gist AS
    OPERATOR 1 && (seacow, seacow_box),
    OPERATOR 2 @> (seacow, anyarray),
    OPERATOR 3 @@ (seacow, numrange),
    OPERATOR 4 &&& (seacow, float8[]),
    OPERATOR 5 @@? (seacow, float8[]),
    OPERATOR 6 @@? (seacow, seacow_box),
    OPERATOR 7 @@? (seacow, numrange),
    OPERATOR 8 @@? (seacow, integer[]),
    FUNCTION 1 seacow_gist_consistent(internal, seacow, smallint, oid, internal),
    FUNCTION 2 seacow_gist_union(internal, internal),
    FUNCTION 3 seacow_gist_compress(internal),
    FUNCTION 5 seacow_gist_penalty(internal, internal, internal),
    FUNCTION 6 seacow_gist_picksplit(internal, internal),
    FUNCTION 7 seacow_gist_same(bytea, bytea, internal),
    STORAGE bytea;
COMMENT ON OPERATOR CLASS seacow_gist_ops USING gist IS 'finds arrays by bounds, values and extent';
COMMENT ON OPERATOR FAMILY seacow_gist_ops USING gist IS
    'finds arrays by bounds, values and extent';
