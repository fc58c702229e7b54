-- Casts to and from PostgreSQL's arrays. None is implicit, so that no other query changes.

CREATE FUNCTION seacow_from_array(smallint[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_array(smallint[]) IS 'implements the cast from smallint[]';
CREATE CAST (smallint[] AS seacow) WITH FUNCTION seacow_from_array(smallint[]) AS ASSIGNMENT;
COMMENT ON CAST (smallint[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_smallint_array(seacow) RETURNS smallint[]
    AS 'MODULE_PATHNAME', 'seacow_to_array' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_smallint_array(seacow) IS 'implements the cast to smallint[]';
CREATE CAST (seacow AS smallint[]) WITH FUNCTION seacow_to_smallint_array;
COMMENT ON CAST (seacow AS smallint[]) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_from_array(integer[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_array(integer[]) IS 'implements the cast from integer[]';
CREATE CAST (integer[] AS seacow) WITH FUNCTION seacow_from_array(integer[]) AS ASSIGNMENT;
COMMENT ON CAST (integer[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_integer_array(seacow) RETURNS integer[]
    AS 'MODULE_PATHNAME', 'seacow_to_array' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_integer_array(seacow) IS 'implements the cast to integer[]';
CREATE CAST (seacow AS integer[]) WITH FUNCTION seacow_to_integer_array;
COMMENT ON CAST (seacow AS integer[]) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_from_array(bigint[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_array(bigint[]) IS 'implements the cast from bigint[]';
CREATE CAST (bigint[] AS seacow) WITH FUNCTION seacow_from_array(bigint[]) AS ASSIGNMENT;
COMMENT ON CAST (bigint[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_bigint_array(seacow) RETURNS bigint[]
    AS 'MODULE_PATHNAME', 'seacow_to_array' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_bigint_array(seacow) IS 'implements the cast to bigint[]';
CREATE CAST (seacow AS bigint[]) WITH FUNCTION seacow_to_bigint_array;
COMMENT ON CAST (seacow AS bigint[]) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_from_array(real[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_array(real[]) IS 'implements the cast from real[]';
CREATE CAST (real[] AS seacow) WITH FUNCTION seacow_from_array(real[]) AS ASSIGNMENT;
COMMENT ON CAST (real[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_real_array(seacow) RETURNS real[]
    AS 'MODULE_PATHNAME', 'seacow_to_array' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_real_array(seacow) IS 'implements the cast to real[]';
CREATE CAST (seacow AS real[]) WITH FUNCTION seacow_to_real_array;
COMMENT ON CAST (seacow AS real[]) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_from_array(float8[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_array(float8[]) IS 'implements the cast from float8[]';
CREATE CAST (float8[] AS seacow) WITH FUNCTION seacow_from_array(float8[]) AS ASSIGNMENT;
COMMENT ON CAST (float8[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_float8_array(seacow) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_to_array' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_float8_array(seacow) IS 'implements the cast to float8[]';
CREATE CAST (seacow AS float8[]) WITH FUNCTION seacow_to_float8_array;
COMMENT ON CAST (seacow AS float8[]) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_from_numeric_array(numeric[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_from_numeric_array(numeric[]) IS 'implements the cast from numeric[]';
CREATE CAST (numeric[] AS seacow) WITH FUNCTION seacow_from_numeric_array(numeric[]) AS ASSIGNMENT;
COMMENT ON CAST (numeric[] AS seacow) IS 'keeps bounds and NULLs';

CREATE FUNCTION seacow_to_numeric_array(seacow) RETURNS numeric[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_numeric_array(seacow) IS 'implements the cast to numeric[]';
CREATE CAST (seacow AS numeric[]) WITH FUNCTION seacow_to_numeric_array;
COMMENT ON CAST (seacow AS numeric[]) IS 'keeps bounds and NULLs';
