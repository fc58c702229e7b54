-- What the planner knows of the functions that walk an array.

CREATE FUNCTION seacow_cells_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_cells_support(internal) IS 'planner support for seacow_cells';

ALTER FUNCTION seacow_cells SUPPORT seacow_cells_support;

CREATE FUNCTION seacow_summarize_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_summarize_support(internal) IS
    'planner support for the functions that the tree can answer';

ALTER FUNCTION seacow_count SUPPORT seacow_summarize_support;
ALTER FUNCTION seacow_sum SUPPORT seacow_summarize_support;
ALTER FUNCTION seacow_any SUPPORT seacow_summarize_support;
ALTER FUNCTION seacow_stats SUPPORT seacow_summarize_support;
ALTER FUNCTION seacow_topk SUPPORT seacow_summarize_support;

CREATE FUNCTION seacow_decode_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_decode_support(internal) IS
    'planner support for the functions that read each cell of a region';

ALTER FUNCTION seacow_histogram SUPPORT seacow_decode_support;
ALTER FUNCTION seacow_value_counts SUPPORT seacow_decode_support;
ALTER FUNCTION seacow_quantile SUPPORT seacow_decode_support;

CREATE FUNCTION seacow_if_overlaps(a seacow, region seacow_box) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_if_overlaps(seacow, seacow_box) IS
    'internal: the array if seacow_window would not be NULL, and otherwise NULL';
