-- How cells are distributed, and aggregates over groups of them.

CREATE FUNCTION seacow_histogram(
    a seacow,
    low float8,
    high float8,
    bins integer,
    region seacow_box DEFAULT '[*]'
) RETURNS TABLE (bucket integer, count bigint)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION seacow_histogram(seacow, float8, float8, integer, seacow_box) IS
    'the number of cells in each bucket that has any, numbered as by width_bucket';

CREATE FUNCTION seacow_value_counts(a seacow, region seacow_box DEFAULT '[*]')
    RETURNS TABLE (value float8, count bigint)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_value_counts(seacow, seacow_box) IS
    'each distinct value, and the number of cells that have it';

CREATE FUNCTION seacow_quantile(a seacow, fraction float8, region seacow_box DEFAULT '[*]')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_quantile(seacow, float8, seacow_box) IS
    'the exact quantile of the cells, as by percentile_cont';

CREATE FUNCTION seacow_quantile_add(internal, seacow, float8) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_quantile_add(internal, seacow, float8) IS
    'transition function of seacow_quantile_agg';

CREATE FUNCTION seacow_quantile_final(internal) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_quantile_final(internal) IS 'final function of seacow_quantile_agg';

CREATE AGGREGATE seacow_quantile_agg(a seacow, fraction float8) (
    SFUNC = seacow_quantile_add,
    STYPE = internal,
    FINALFUNC = seacow_quantile_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_quantile_agg(seacow, float8) IS
    'the exact quantile of all the arrays'' cells, as by percentile_cont';

CREATE FUNCTION seacow_zonal(a seacow, zones seacow)
    RETURNS TABLE (zone bigint, stats seacow_summary)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION seacow_zonal(seacow, seacow) IS
    'the summary of the cells in each zone, which the second array gives by position';

CREATE FUNCTION seacow_regrid(
    a seacow,
    factors integer[],
    op text DEFAULT 'mean',
    partial boolean DEFAULT false
) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_regrid(seacow, integer[], text, boolean) IS
    'a coarser array, with the exact aggregate of each group of cells';

CREATE FUNCTION seacow_reduce(a seacow, axis integer, op text DEFAULT 'mean') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_reduce(seacow, integer, text) IS
    'the aggregate along an axis, as an array without that axis';

-- The aggregates' state is a real type, so that it can be combined across workers and servers.

CREATE FUNCTION seacow_reduction_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_reduction_support(internal) IS
    'planner support for seacow_cellwise and seacow_reduce_agg';

CREATE FUNCTION seacow_reduction_add(bytea, seacow, text) RETURNS bytea
    AS 'MODULE_PATHNAME', 'seacow_reduction_add_across'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 SUPPORT seacow_reduction_support;
COMMENT ON FUNCTION seacow_reduction_add(bytea, seacow, text) IS
    'transition function of seacow_cellwise';

CREATE FUNCTION seacow_reduction_add(bytea, seacow, integer) RETURNS bytea
    AS 'MODULE_PATHNAME', 'seacow_reduction_add_along'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 SUPPORT seacow_reduction_support;
COMMENT ON FUNCTION seacow_reduction_add(bytea, seacow, integer) IS
    'transition function of seacow_reduce_agg';

CREATE FUNCTION seacow_reduction_add(bytea, seacow, integer, text) RETURNS bytea
    AS 'MODULE_PATHNAME', 'seacow_reduction_add_along'
    LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10000 SUPPORT seacow_reduction_support;
COMMENT ON FUNCTION seacow_reduction_add(bytea, seacow, integer, text) IS
    'transition function of seacow_reduce_agg';

CREATE FUNCTION seacow_reduction_combine(bytea, bytea) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION seacow_reduction_combine(bytea, bytea) IS
    'combine function of seacow_cellwise and seacow_reduce_agg';

CREATE FUNCTION seacow_reduction_final(bytea) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_reduction_final(bytea) IS
    'final function of seacow_cellwise and seacow_reduce_agg';

CREATE AGGREGATE seacow_cellwise(a seacow, op text) (
    SFUNC = seacow_reduction_add,
    STYPE = bytea,
    SSPACE = 2048,
    COMBINEFUNC = seacow_reduction_combine,
    FINALFUNC = seacow_reduction_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_cellwise(seacow, text) IS
    'the aggregate across the arrays at each position, over the union of their bounds';

CREATE AGGREGATE seacow_reduce_agg(a seacow, axis integer) (
    SFUNC = seacow_reduction_add,
    STYPE = bytea,
    SSPACE = 2048,
    COMBINEFUNC = seacow_reduction_combine,
    FINALFUNC = seacow_reduction_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_reduce_agg(seacow, integer) IS
    'the mean along an axis through all the tiles';

CREATE AGGREGATE seacow_reduce_agg(a seacow, axis integer, op text) (
    SFUNC = seacow_reduction_add,
    STYPE = bytea,
    SSPACE = 2048,
    COMBINEFUNC = seacow_reduction_combine,
    FINALFUNC = seacow_reduction_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_reduce_agg(seacow, integer, text) IS
    'the aggregate along an axis through all the tiles';
