-- Cells side by side.

CREATE FUNCTION seacow_zip_unpacked(VARIADIC "any") RETURNS TABLE (pos integer[], value float8[])
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 400
    SUPPORT seacow_cells_support;
COMMENT ON FUNCTION seacow_zip_unpacked("any") IS
    'internal: seacow_zip without fetching the arrays into a list';

CREATE FUNCTION seacow_zip_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_zip_support(internal) IS 'planner support for seacow_zip';

CREATE FUNCTION seacow_zip(VARIADIC arrays seacow[]) RETURNS TABLE (pos integer[], value float8[])
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 400
    SUPPORT seacow_zip_support;
COMMENT ON FUNCTION seacow_zip(seacow[]) IS
    'a row for each position of the overlap where any array has a cell, in no promised order';
