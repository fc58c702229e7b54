-- Arithmetic cell by cell.

CREATE FUNCTION seacow_map_unpacked(text, VARIADIC "any") RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_map_unpacked(text, "any") IS
    'internal: seacow_map without fetching the arrays into a list';

CREATE FUNCTION seacow_map_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_map_support(internal) IS 'planner support for seacow_map';

CREATE FUNCTION seacow_map(expression text, VARIADIC arrays seacow[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000
    SUPPORT seacow_map_support;
COMMENT ON FUNCTION seacow_map(text, seacow[]) IS
    'an expression over the arrays a, b, c, ... at each position of their overlap';

CREATE FUNCTION seacow_add(seacow, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_add(seacow, seacow) IS 'implements +';
CREATE OPERATOR + (LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_add);
COMMENT ON OPERATOR + (seacow, seacow) IS 'the sum, cell by cell';

CREATE FUNCTION seacow_add_number(seacow, float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_add_number(seacow, float8) IS 'implements +';
CREATE OPERATOR + (LEFTARG = seacow, RIGHTARG = float8, FUNCTION = seacow_add_number);
COMMENT ON OPERATOR + (seacow, float8) IS 'the sum, cell by cell';

CREATE FUNCTION seacow_number_add(float8, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_number_add(float8, seacow) IS 'implements +';
CREATE OPERATOR + (LEFTARG = float8, RIGHTARG = seacow, FUNCTION = seacow_number_add);
COMMENT ON OPERATOR + (float8, seacow) IS 'the sum, cell by cell';

CREATE FUNCTION seacow_subtract(seacow, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_subtract(seacow, seacow) IS 'implements -';
CREATE OPERATOR - (LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_subtract);
COMMENT ON OPERATOR - (seacow, seacow) IS 'the difference, cell by cell';

CREATE FUNCTION seacow_subtract_number(seacow, float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_subtract_number(seacow, float8) IS 'implements -';
CREATE OPERATOR - (LEFTARG = seacow, RIGHTARG = float8, FUNCTION = seacow_subtract_number);
COMMENT ON OPERATOR - (seacow, float8) IS 'the difference, cell by cell';

CREATE FUNCTION seacow_number_subtract(float8, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_number_subtract(float8, seacow) IS 'implements -';
CREATE OPERATOR - (LEFTARG = float8, RIGHTARG = seacow, FUNCTION = seacow_number_subtract);
COMMENT ON OPERATOR - (float8, seacow) IS 'the difference, cell by cell';

CREATE FUNCTION seacow_multiply(seacow, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_multiply(seacow, seacow) IS 'implements *';
CREATE OPERATOR * (LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_multiply);
COMMENT ON OPERATOR * (seacow, seacow) IS 'the product, cell by cell';

CREATE FUNCTION seacow_multiply_number(seacow, float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_multiply_number(seacow, float8) IS 'implements *';
CREATE OPERATOR * (LEFTARG = seacow, RIGHTARG = float8, FUNCTION = seacow_multiply_number);
COMMENT ON OPERATOR * (seacow, float8) IS 'the product, cell by cell';

CREATE FUNCTION seacow_number_multiply(float8, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_number_multiply(float8, seacow) IS 'implements *';
CREATE OPERATOR * (LEFTARG = float8, RIGHTARG = seacow, FUNCTION = seacow_number_multiply);
COMMENT ON OPERATOR * (float8, seacow) IS 'the product, cell by cell';

CREATE FUNCTION seacow_divide(seacow, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_divide(seacow, seacow) IS 'implements /';
CREATE OPERATOR / (LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_divide);
COMMENT ON OPERATOR / (seacow, seacow) IS 'the quotient, cell by cell';

CREATE FUNCTION seacow_divide_number(seacow, float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_divide_number(seacow, float8) IS 'implements /';
CREATE OPERATOR / (LEFTARG = seacow, RIGHTARG = float8, FUNCTION = seacow_divide_number);
COMMENT ON OPERATOR / (seacow, float8) IS 'the quotient, cell by cell';

CREATE FUNCTION seacow_number_divide(float8, seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_number_divide(float8, seacow) IS 'implements /';
CREATE OPERATOR / (LEFTARG = float8, RIGHTARG = seacow, FUNCTION = seacow_number_divide);
COMMENT ON OPERATOR / (float8, seacow) IS 'the quotient, cell by cell';

-- The planner calls these instead of the same functions of seacow_map's result.

CREATE FUNCTION seacow_map_count(text, seacow_box, numrange, VARIADIC "any") RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_map_count(text, seacow_box, numrange, "any") IS
    'internal: seacow_count of seacow_map, without building the array';

CREATE FUNCTION seacow_map_sum(text, seacow_box, numrange, VARIADIC "any") RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_map_sum(text, seacow_box, numrange, "any") IS
    'internal: seacow_sum of seacow_map, without building the array';

CREATE FUNCTION seacow_map_stats(text, seacow_box, numrange, VARIADIC "any") RETURNS seacow_summary
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_map_stats(text, seacow_box, numrange, "any") IS
    'internal: seacow_stats of seacow_map, without building the array';

CREATE FUNCTION seacow_map_histogram(text, float8, float8, integer, seacow_box, VARIADIC "any")
    RETURNS TABLE (bucket integer, count bigint)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 20;
COMMENT ON FUNCTION seacow_map_histogram(text, float8, float8, integer, seacow_box, "any") IS
    'internal: seacow_histogram of seacow_map, without building the array';

CREATE FUNCTION seacow_operator_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_operator_support(internal) IS 'planner support for +, -, * and /';

ALTER FUNCTION seacow_add SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_add_number SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_number_add SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_subtract SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_subtract_number SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_number_subtract SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_multiply SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_multiply_number SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_number_multiply SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_divide SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_divide_number SUPPORT seacow_operator_support;
ALTER FUNCTION seacow_number_divide SUPPORT seacow_operator_support;
