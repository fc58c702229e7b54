-- How a map predicate uses the index. For predicate(a, ...) the planner searches with
-- a &&& seacow_search_area(...), and then tests the predicate itself.

CREATE FUNCTION seacow_search_area(x float8, y float8) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_search_area_of_point' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_area(float8, float8) IS
    'internal: a point as the right-hand side of &&&';

CREATE FUNCTION seacow_search_area(area box) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_search_area_of_box' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_area(box) IS 'internal: a box as the right-hand side of &&&';

CREATE FUNCTION seacow_may_meet(a seacow, search_area float8[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_meet(seacow, float8[]) IS 'implements &&&';

CREATE OPERATOR &&& (
    LEFTARG = seacow, RIGHTARG = float8[], FUNCTION = seacow_may_meet,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR &&& (seacow, float8[]) IS
    'internal: the extent meets {west,south,east,north}, or the SRID is not a fifth element';

CREATE FUNCTION seacow_search_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_support(internal) IS 'planner support for the map predicates';

ALTER FUNCTION seacow_covers(seacow, float8, float8) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_intersects(seacow, box) SUPPORT seacow_search_support;
