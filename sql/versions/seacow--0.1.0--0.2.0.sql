\echo Use "ALTER EXTENSION seacow UPDATE" to load this file. \quit

CREATE FUNCTION seacow_is_valid(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_is_valid(seacow) IS 'whether the stored value is free of damage';
