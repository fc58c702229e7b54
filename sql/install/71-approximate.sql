-- Answers that read little of an array: its synopsis, estimates and pictures.

CREATE FUNCTION seacow_synopsis(a seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_synopsis(seacow) IS 'the stored low-resolution preview';

CREATE FUNCTION seacow_estimate(
    a seacow,
    op text,
    region seacow_box DEFAULT '[*]',
    value_range numrange DEFAULT '(,)'
) RETURNS TABLE (estimate float8, low float8, high float8, fraction_read float8)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION seacow_estimate(seacow, text, seacow_box, numrange) IS
    'ever tighter bounds on the count, sum or mean of the matching cells; the last row is exact';

CREATE FUNCTION seacow_png(
    a seacow,
    colormap text DEFAULT 'viridis',
    value_range numrange DEFAULT '(,)',
    max_size integer DEFAULT 1024
) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_png(seacow, text, numrange, integer) IS
    'a PNG picture of the array, with the colours stretched over the range';

CREATE FUNCTION seacow_preview(a seacow, width integer DEFAULT 72) RETURNS SETOF text
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 36;
COMMENT ON FUNCTION seacow_preview(seacow, integer) IS 'a picture of the array in lines of text';
