-- How conditions on times use the index. The planner derives a @@? period from them.

CREATE FUNCTION seacow_may_have_time(seacow, tstzrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_have_time(seacow, tstzrange) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = tstzrange, FUNCTION = seacow_may_have_time,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, tstzrange) IS
    'internal: the period meets the one from the first to the last time, or there are no times';

ALTER OPERATOR FAMILY seacow_gist_ops USING gist ADD OPERATOR 9 @@? (seacow, tstzrange);

CREATE FUNCTION seacow_search_period(low timestamptz, high timestamptz) RETURNS tstzrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_period(timestamptz, timestamptz) IS
    'internal: two inclusive ends as the right-hand side of @@?';

-- The planner's call of a support function loads the library, in time for its hooks.
ALTER FUNCTION seacow_time(seacow, int) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_time_range(seacow) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_during(seacow, tstzrange) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_periods(seacow, text) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_axes(seacow) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_coordinate(seacow, int, int) SUPPORT seacow_search_support;
