-- Cells as rows.

CREATE FUNCTION seacow_cells(
    a seacow,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)',
    include_nulls boolean DEFAULT false
) RETURNS TABLE (pos integer[], value float8)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION seacow_cells(seacow, seacow_box, numrange, boolean) IS
    'the matching cells as rows, in no promised order';

CREATE FUNCTION seacow_topk(
    a seacow,
    k integer,
    region seacow_box DEFAULT '[*]',
    largest boolean DEFAULT true
) RETURNS TABLE (pos integer[], value float8)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1500 ROWS 10;
COMMENT ON FUNCTION seacow_topk(seacow, integer, seacow_box, boolean) IS
    'the k greatest or least cells, best first; ties go to the lowest position';
