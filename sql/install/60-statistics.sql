-- Statistics for the planner.

CREATE FUNCTION seacow_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_typanalyze(internal) IS 'ANALYZE from headers alone';

ALTER TYPE seacow SET (ANALYZE = seacow_typanalyze);

CREATE FUNCTION seacow_selectivity(internal, oid, internal, int) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_selectivity(internal, oid, internal, int) IS
    'restriction selectivity of the indexed operators';

CREATE FUNCTION seacow_join_selectivity(internal, oid, internal, smallint, internal) RETURNS float8
    AS 'MODULE_PATHNAME', 'seacow_selectivity' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_join_selectivity(internal, oid, internal, smallint, internal) IS
    'join selectivity of the indexed operators';

ALTER OPERATOR && (seacow, seacow_box)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR && (seacow_box, seacow)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR @> (seacow, anyarray)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR <@ (anyarray, seacow)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR @@ (seacow, numrange)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
