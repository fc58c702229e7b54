-- Statistics of the cells in a region and a range of values.

CREATE FUNCTION seacow_count(
    a seacow,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)'
) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_count(seacow, seacow_box, numrange) IS 'the number of matching cells';

CREATE FUNCTION seacow_sum(
    a seacow,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)'
) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_sum(seacow, seacow_box, numrange) IS
    'the sum of the matching cells, or NULL if there is none';

CREATE FUNCTION seacow_any(
    a seacow,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)'
) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_any(seacow, seacow_box, numrange) IS 'whether any cell matches';

CREATE FUNCTION seacow_stats(
    a seacow,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)'
) RETURNS seacow_summary
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_stats(seacow, seacow_box, numrange) IS
    'count, sum, mean, deviation, min and max of the matching cells';

-- The aggregates' state is a real type, so that it can be combined across servers.

CREATE FUNCTION seacow_stats_add_array(bytea, seacow) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_stats_add_array(bytea, seacow) IS
    'transition function of seacow_stats_agg';

CREATE FUNCTION seacow_stats_add_summary(bytea, seacow_summary) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_stats_add_summary(bytea, seacow_summary) IS
    'transition function of seacow_stats_agg';

CREATE FUNCTION seacow_stats_combine(bytea, bytea) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_stats_combine(bytea, bytea) IS 'combine function of seacow_stats_agg';

CREATE FUNCTION seacow_stats_final(bytea) RETURNS seacow_summary
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_stats_final(bytea) IS 'final function of seacow_stats_agg';

CREATE AGGREGATE seacow_stats_agg(seacow) (
    SFUNC = seacow_stats_add_array,
    STYPE = bytea,
    SSPACE = 80,
    INITCOND = '',
    COMBINEFUNC = seacow_stats_combine,
    FINALFUNC = seacow_stats_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_stats_agg(seacow) IS 'the summary of all the arrays'' cells';

CREATE AGGREGATE seacow_stats_agg(seacow_summary) (
    SFUNC = seacow_stats_add_summary,
    STYPE = bytea,
    SSPACE = 80,
    INITCOND = '',
    COMBINEFUNC = seacow_stats_combine,
    FINALFUNC = seacow_stats_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_stats_agg(seacow_summary) IS 'merges summaries';
