-- The array type, its modifier, and the summary type.

CREATE TYPE seacow;

CREATE FUNCTION seacow_in(cstring, oid, integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_in(cstring, oid, integer) IS 'text input';

CREATE FUNCTION seacow_out(seacow) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_out(seacow) IS 'text output';

CREATE FUNCTION seacow_recv(internal, oid, integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_recv(internal, oid, integer) IS 'binary input';

CREATE FUNCTION seacow_send(seacow) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_send(seacow) IS 'binary output: the stored bytes';

CREATE FUNCTION seacow_typmod_in(cstring[]) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_typmod_in(cstring[]) IS 'type modifier input';

CREATE FUNCTION seacow_typmod_out(integer) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_typmod_out(integer) IS 'type modifier output';

CREATE FUNCTION seacow_subscript_handler(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_subscript_handler(internal) IS 'implements subscripts';

-- Values are compressed already, and TOAST can fetch a slice only of what it has not compressed.
CREATE TYPE seacow (
    INPUT = seacow_in,
    OUTPUT = seacow_out,
    RECEIVE = seacow_recv,
    SEND = seacow_send,
    TYPMOD_IN = seacow_typmod_in,
    TYPMOD_OUT = seacow_typmod_out,
    SUBSCRIPT = seacow_subscript_handler,
    INTERNALLENGTH = VARIABLE,
    STORAGE = external
);
COMMENT ON TYPE seacow IS 'compressed n-dimensional array of numbers';

CREATE FUNCTION seacow_typmod_cast(seacow, integer, boolean) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_typmod_cast(seacow, integer, boolean) IS
    'converts to the cell type of a type modifier';
CREATE CAST (seacow AS seacow) WITH FUNCTION seacow_typmod_cast AS ASSIGNMENT;
COMMENT ON CAST (seacow AS seacow) IS 'rounds if explicit, and otherwise changes no value';

CREATE TYPE seacow_summary AS (
    count bigint,
    sum float8,
    mean float8,
    stddev_pop float8,
    min float8,
    max float8
);
COMMENT ON TYPE seacow_summary IS 'statistics of a set of cells';
