\echo Use "CREATE EXTENSION seacow" to load this file. \quit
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
-- Boxes of positions.

CREATE TYPE seacow_box;

CREATE FUNCTION seacow_box_in(cstring) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_in(cstring) IS 'text input';

CREATE FUNCTION seacow_box_out(seacow_box) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_out(seacow_box) IS 'text output';

CREATE FUNCTION seacow_box_recv(internal) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_recv(internal) IS 'binary input';

CREATE FUNCTION seacow_box_send(seacow_box) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_send(seacow_box) IS 'binary output';

CREATE TYPE seacow_box (
    INPUT = seacow_box_in,
    OUTPUT = seacow_box_out,
    RECEIVE = seacow_box_recv,
    SEND = seacow_box_send,
    INTERNALLENGTH = 52,
    ALIGNMENT = int4
);
COMMENT ON TYPE seacow_box IS 'box of positions with inclusive bounds, such as [1:100,200:*]';

CREATE FUNCTION seacow_box(lower integer[], upper integer[]) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box(integer[], integer[]) IS
    'the box between two corners; NULL elements are open ends';

CREATE FUNCTION seacow_lower(box seacow_box) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_lower(seacow_box) IS 'the lower corner; open ends are NULL';

CREATE FUNCTION seacow_upper(box seacow_box) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_upper(seacow_box) IS 'the upper corner; open ends are NULL';

CREATE FUNCTION seacow_contains(box seacow_box, pos integer[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_contains(seacow_box, integer[]) IS 'whether the box holds the position';

CREATE FUNCTION seacow_box_overlaps(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_overlaps(seacow_box, seacow_box) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_overlaps,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow_box, seacow_box) IS 'overlaps';

CREATE FUNCTION seacow_box_contains(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_contains(seacow_box, seacow_box) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_contains,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow_box, seacow_box) IS 'contains';

CREATE FUNCTION seacow_box_within(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_within(seacow_box, seacow_box) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_within,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (seacow_box, seacow_box) IS 'is contained by';

CREATE FUNCTION seacow_box_intersection(seacow_box, seacow_box) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_intersection(seacow_box, seacow_box) IS 'implements *';
CREATE OPERATOR * (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_intersection,
    COMMUTATOR = *
);
COMMENT ON OPERATOR * (seacow_box, seacow_box) IS 'intersection, or NULL if there is none';

-- Operators take a position as anyarray, and check its element type when they run. Declared on
-- integer[], they would capture other queries' tags <@ '{1,2}'.

CREATE FUNCTION seacow_box_contains_position(seacow_box, anyarray) RETURNS boolean
    AS 'MODULE_PATHNAME', 'seacow_contains' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_contains_position(seacow_box, anyarray) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow_box, RIGHTARG = anyarray, FUNCTION = seacow_box_contains_position,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow_box, anyarray) IS 'holds the position';

CREATE FUNCTION seacow_position_within_box(anyarray, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_position_within_box(anyarray, seacow_box) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = anyarray, RIGHTARG = seacow_box, FUNCTION = seacow_position_within_box,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (anyarray, seacow_box) IS 'the position is in the box';
-- Equality, order and hashing of boxes.

CREATE FUNCTION seacow_box_cmp(seacow_box, seacow_box) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_cmp(seacow_box, seacow_box) IS 'B-tree comparison';

CREATE FUNCTION seacow_box_eq(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_eq(seacow_box, seacow_box) IS 'implements =';
CREATE OPERATOR = (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, MERGES, HASHES
);
COMMENT ON OPERATOR = (seacow_box, seacow_box) IS 'equal';

CREATE FUNCTION seacow_box_ne(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_ne(seacow_box, seacow_box) IS 'implements <>';
CREATE OPERATOR <> (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (seacow_box, seacow_box) IS 'not equal';

CREATE FUNCTION seacow_box_lt(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_lt(seacow_box, seacow_box) IS 'implements <';
CREATE OPERATOR < (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (seacow_box, seacow_box) IS 'sorts before';

CREATE FUNCTION seacow_box_le(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_le(seacow_box, seacow_box) IS 'implements <=';
CREATE OPERATOR <= (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (seacow_box, seacow_box) IS 'sorts before, or is equal';

CREATE FUNCTION seacow_box_gt(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_gt(seacow_box, seacow_box) IS 'implements >';
CREATE OPERATOR > (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (seacow_box, seacow_box) IS 'sorts after';

CREATE FUNCTION seacow_box_ge(seacow_box, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_ge(seacow_box, seacow_box) IS 'implements >=';
CREATE OPERATOR >= (
    LEFTARG = seacow_box, RIGHTARG = seacow_box, FUNCTION = seacow_box_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (seacow_box, seacow_box) IS 'sorts after, or is equal';

CREATE OPERATOR CLASS seacow_box_ops DEFAULT FOR TYPE seacow_box USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 seacow_box_cmp(seacow_box, seacow_box);
COMMENT ON OPERATOR CLASS seacow_box_ops USING btree IS 'by rank, then by bounds';
COMMENT ON OPERATOR FAMILY seacow_box_ops USING btree IS 'by rank, then by bounds';

CREATE FUNCTION seacow_box_hash(seacow_box) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_hash(seacow_box) IS 'hash';

CREATE FUNCTION seacow_box_hash_extended(seacow_box, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_box_hash_extended(seacow_box, bigint) IS 'hash with a seed';

CREATE OPERATOR CLASS seacow_box_ops DEFAULT FOR TYPE seacow_box USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 seacow_box_hash(seacow_box),
    FUNCTION 2 seacow_box_hash_extended(seacow_box, bigint);
COMMENT ON OPERATOR CLASS seacow_box_ops USING hash IS 'equality of boxes';
COMMENT ON OPERATOR FAMILY seacow_box_ops USING hash IS 'equality of boxes';
-- Equality and order of arrays. There is no hash class: with one, the planner would memoize
-- lateral calls on the array, and detoast it for every row.

CREATE FUNCTION seacow_cmp(seacow, seacow) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_cmp(seacow, seacow) IS 'B-tree comparison';

CREATE FUNCTION seacow_eq(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_eq(seacow, seacow) IS 'implements =';
CREATE OPERATOR = (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, MERGES
);
COMMENT ON OPERATOR = (seacow, seacow) IS 'equal';

CREATE FUNCTION seacow_ne(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_ne(seacow, seacow) IS 'implements <>';
CREATE OPERATOR <> (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (seacow, seacow) IS 'not equal';

CREATE FUNCTION seacow_lt(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_lt(seacow, seacow) IS 'implements <';
CREATE OPERATOR < (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (seacow, seacow) IS 'sorts before';

CREATE FUNCTION seacow_le(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_le(seacow, seacow) IS 'implements <=';
CREATE OPERATOR <= (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (seacow, seacow) IS 'sorts before, or is equal';

CREATE FUNCTION seacow_gt(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_gt(seacow, seacow) IS 'implements >';
CREATE OPERATOR > (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (seacow, seacow) IS 'sorts after';

CREATE FUNCTION seacow_ge(seacow, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_ge(seacow, seacow) IS 'implements >=';
CREATE OPERATOR >= (
    LEFTARG = seacow, RIGHTARG = seacow, FUNCTION = seacow_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (seacow, seacow) IS 'sorts after, or is equal';

CREATE OPERATOR CLASS seacow_ops DEFAULT FOR TYPE seacow USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 seacow_cmp(seacow, seacow);
COMMENT ON OPERATOR CLASS seacow_ops USING btree IS 'by bounds, georeference and values';
COMMENT ON OPERATOR FAMILY seacow_ops USING btree IS 'by bounds, georeference and values';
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
-- NumPy files, encodings and scales.

CREATE FUNCTION seacow_from_npy(
    data bytea,
    origin integer[] DEFAULT '{}',
    nodata numeric DEFAULT NULL,
    options text DEFAULT ''
) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_from_npy(bytea, integer[], numeric, text) IS
    'an array from a NumPy .npy file';

CREATE FUNCTION seacow_to_npy(a seacow, fill numeric DEFAULT NULL) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_to_npy(seacow, numeric) IS 'the array as a NumPy .npy file';

CREATE FUNCTION seacow_unpack(a seacow, region seacow_box DEFAULT '[*]') RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_unpack(seacow, seacow_box) IS
    'the stored cells in a box as plain bytes, and which of them are NULL';

CREATE FUNCTION seacow_recode(a seacow, options text DEFAULT '') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_recode(seacow, text) IS 'the same cells, stored another way';

CREATE FUNCTION seacow_set_scale(a seacow, scale float8, add_offset float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_set_scale(seacow, float8, float8) IS
    'the same stored cells, read as stored * scale + add_offset';

CREATE FUNCTION seacow_scale(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_scale(seacow) IS 'the factor from stored cells to values';

CREATE FUNCTION seacow_offset(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_offset(seacow) IS 'what is added to scaled cells';

CREATE FUNCTION seacow_raw(a seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_raw(seacow) IS 'the stored cells, with scale 1 and offset 0';

CREATE FUNCTION seacow_quantize(a seacow, max_error float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_quantize(seacow, float8) IS
    'the values rounded to multiples of 2 * max_error, which take less space';
-- Building an array from rows.

CREATE FUNCTION seacow_agg_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_agg_combine(internal, internal) IS
    'combine function of seacow_agg';

CREATE FUNCTION seacow_agg_serialize(internal) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_agg_serialize(internal) IS
    'serialization function of seacow_agg';

CREATE FUNCTION seacow_agg_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_agg_deserialize(bytea, internal) IS
    'deserialization function of seacow_agg';

CREATE FUNCTION seacow_agg_final(internal) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_agg_final(internal) IS
    'final function of seacow_agg';

CREATE FUNCTION seacow_agg_add_float8(internal, integer[], float8) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_float8(internal, integer[], float8) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value float8) (
    SFUNC = seacow_agg_add_float8, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], float8) IS
    'rows in any order as an array of float64 cells';

CREATE FUNCTION seacow_agg_add_float8(internal, integer[], float8, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_float8(internal, integer[], float8, text) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value float8, cell_type text) (
    SFUNC = seacow_agg_add_float8, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], float8, text) IS
    'rows in any order as an array of a cell type';

CREATE FUNCTION seacow_agg_add_float8(internal, integer[], float8, text, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_float8(internal, integer[], float8, text, text) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value float8, cell_type text, options text) (
    SFUNC = seacow_agg_add_float8, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], float8, text, text) IS
    'rows in any order as an array of a cell type, stored as the options say';

CREATE FUNCTION seacow_agg_add_bigint(internal, integer[], bigint) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_bigint(internal, integer[], bigint) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value bigint) (
    SFUNC = seacow_agg_add_bigint, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], bigint) IS
    'rows in any order as an array of int64 cells';

CREATE FUNCTION seacow_agg_add_bigint(internal, integer[], bigint, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_bigint(internal, integer[], bigint, text) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value bigint, cell_type text) (
    SFUNC = seacow_agg_add_bigint, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], bigint, text) IS
    'rows in any order as an array of a cell type';

CREATE FUNCTION seacow_agg_add_bigint(internal, integer[], bigint, text, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION seacow_agg_add_bigint(internal, integer[], bigint, text, text) IS
    'transition function of seacow_agg';

CREATE AGGREGATE seacow_agg(pos integer[], value bigint, cell_type text, options text) (
    SFUNC = seacow_agg_add_bigint, STYPE = internal, PARALLEL = SAFE,
    FINALFUNC = seacow_agg_final, FINALFUNC_MODIFY = READ_WRITE, COMBINEFUNC = seacow_agg_combine,
    SERIALFUNC = seacow_agg_serialize, DESERIALFUNC = seacow_agg_deserialize
);
COMMENT ON AGGREGATE seacow_agg(integer[], bigint, text, text) IS
    'rows in any order as an array of a cell type, stored as the options say';
-- What an array is. All but the two checks read the header only.

CREATE FUNCTION seacow_ndims(a seacow) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_ndims(seacow) IS 'the number of axes';

CREATE FUNCTION seacow_shape(a seacow) RETURNS integer[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_shape(seacow) IS 'the length of each axis';

CREATE FUNCTION seacow_bounds(a seacow) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_bounds(seacow) IS 'the box of the array''s positions';

CREATE FUNCTION seacow_cell_type(a seacow) RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_cell_type(seacow) IS 'the type of the stored cells';

CREATE FUNCTION seacow_min(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_min(seacow) IS 'the least value';

CREATE FUNCTION seacow_max(a seacow) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_max(seacow) IS 'the greatest value';

CREATE FUNCTION seacow_info(a seacow) RETURNS jsonb
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_info(seacow) IS 'how the array is stored';

CREATE FUNCTION seacow_check(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_check(seacow) IS 'verifies the stored value; damage is an error';

CREATE FUNCTION seacow_is_valid(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_is_valid(seacow) IS 'whether the stored value is free of damage';

CREATE FUNCTION seacow_header(a seacow) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_header(seacow) IS 'the stored header and coordinates, for clients that decode tiles';
-- Bringing the tiles of a table to the current format.

CREATE FUNCTION seacow_upgrade(tiles regclass) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION seacow_upgrade(regclass) IS
    'rewrites the tiles of a table in the current format, with their coordinates';

CREATE FUNCTION seacow_is_outdated(a seacow, model seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_is_outdated(seacow, seacow) IS
    'for seacow_upgrade: whether the array is in an old format, or lacks what the model has';

CREATE FUNCTION seacow_upgraded(a seacow, model seacow, row_name text) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_upgraded(seacow, seacow, text) IS
    'for seacow_upgrade: the array in the current format, with the coordinates of the model';
-- Parts of an array, and tests of what it holds.

CREATE FUNCTION seacow_range(low float8, high float8, bounds text DEFAULT '[]') RETURNS numrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_range(float8, float8, text) IS 'a range of values that loses no digits';

CREATE FUNCTION seacow_value(a seacow, pos integer[]) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION seacow_value(seacow, integer[]) IS 'the value at a position';

CREATE FUNCTION seacow_window(a seacow, region seacow_box DEFAULT '[*]') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_window(seacow, seacow_box) IS
    'the part of the array in a box, or NULL if there is none';

CREATE FUNCTION seacow_slice(a seacow, axis integer, index integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_slice(seacow, integer, integer) IS
    'the cells at one index of an axis, without that axis';

CREATE FUNCTION seacow_filter(a seacow, value_range numrange DEFAULT '(,)') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_filter(seacow, numrange) IS
    'the array with NULL for the cells outside a range of values';

CREATE FUNCTION seacow_overlaps(seacow, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_overlaps(seacow, seacow_box) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow, RIGHTARG = seacow_box, FUNCTION = seacow_overlaps,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow, seacow_box) IS 'the bounds overlap the box';

CREATE FUNCTION seacow_box_overlaps_array(seacow_box, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_box_overlaps_array(seacow_box, seacow) IS 'implements &&';
CREATE OPERATOR && (
    LEFTARG = seacow_box, RIGHTARG = seacow, FUNCTION = seacow_box_overlaps_array,
    COMMUTATOR = &&, RESTRICT = areasel, JOIN = areajoinsel
);
COMMENT ON OPERATOR && (seacow_box, seacow) IS 'the box overlaps the bounds';

CREATE FUNCTION seacow_contains_position(seacow, anyarray) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_contains_position(seacow, anyarray) IS 'implements @>';
CREATE OPERATOR @> (
    LEFTARG = seacow, RIGHTARG = anyarray, FUNCTION = seacow_contains_position,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (seacow, anyarray) IS 'the bounds hold the position';

CREATE FUNCTION seacow_position_within(anyarray, seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_position_within(anyarray, seacow) IS 'implements <@';
CREATE OPERATOR <@ (
    LEFTARG = anyarray, RIGHTARG = seacow, FUNCTION = seacow_position_within,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (anyarray, seacow) IS 'the position is in the bounds';

CREATE FUNCTION seacow_matches(seacow, numrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 300;
COMMENT ON FUNCTION seacow_matches(seacow, numrange) IS 'implements @@';
CREATE OPERATOR @@ (
    LEFTARG = seacow, RIGHTARG = numrange, FUNCTION = seacow_matches,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @@ (seacow, numrange) IS 'some cell has a value in the range';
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
-- Maps: the georeference, and cells by map coordinates.

CREATE FUNCTION seacow_set_transform(a seacow, transform float8[], srid int DEFAULT 0,
                                     geographic boolean DEFAULT false) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_transform(seacow, float8[], int, boolean) IS
    'the array placed on a map by GDAL''s six numbers';

CREATE FUNCTION seacow_transform(a seacow) RETURNS float8[]
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_transform(seacow) IS
    'GDAL''s six numbers, for the corner of position [1,1]';

CREATE FUNCTION seacow_srid(a seacow) RETURNS int
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_srid(seacow) IS 'the identifier of the reference system';

CREATE FUNCTION seacow_extent(a seacow) RETURNS box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_extent(seacow) IS 'the outer edges in map coordinates';

CREATE FUNCTION seacow_point(a seacow, pos int[]) RETURNS point
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_point(seacow, int[]) IS 'a cell''s centre in map coordinates';

CREATE FUNCTION seacow_covers(a seacow, x float8, y float8) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_covers(seacow, float8, float8) IS
    'whether a point falls to this tile of its raster';

CREATE FUNCTION seacow_intersects(a seacow, area box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_intersects(seacow, box) IS 'whether the extent meets an area';

CREATE FUNCTION seacow_value_at(a seacow, x float8, y float8) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_value_at(seacow, float8, float8) IS
    'the value of the cell that holds a point';

CREATE FUNCTION seacow_region(a seacow, area box) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_region(seacow, box) IS
    'the box of the cells whose centres are in an area';

CREATE FUNCTION seacow_region(a seacow, at point) RETURNS seacow_box
    AS 'MODULE_PATHNAME', 'seacow_region_at_point' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    COST 50;
COMMENT ON FUNCTION seacow_region(seacow, point) IS 'the box of the cells at a point';

CREATE FUNCTION seacow_regions(a seacow, area box) RETURNS SETOF seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 1;
COMMENT ON FUNCTION seacow_regions(seacow, box) IS
    'boxes that hold just the cells whose centres are in an area';

CREATE FUNCTION seacow_align(a seacow, reference seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_align(seacow, seacow) IS
    'the array renumbered into the positions of another on the same grid';

CREATE FUNCTION seacow_resample(a seacow, reference seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_resample(seacow, seacow) IS
    'the array on another''s grid and bounds, by nearest cell';

CREATE FUNCTION seacow_cell_area(a seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION seacow_cell_area(seacow) IS
    'each cell''s area: square metres on geographic grids, else map units';
-- Coordinates: names, numbers and times on the axes, and positions by date.

CREATE FUNCTION seacow_set_axis(a seacow, axis int, name text, coordinates float8[],
                                units text DEFAULT '') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_axis(seacow, int, text, float8[], text) IS
    'the array with a name and numbers on an axis, or with that axis cleared';

CREATE FUNCTION seacow_set_times(a seacow, axis int, times timestamptz[],
                                 name text DEFAULT 'time') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_times(seacow, int, timestamptz[], text) IS
    'the array with times on an axis';

CREATE FUNCTION seacow_set_cf_times(a seacow, axis int, coordinates float8[], units text,
                                    calendar text DEFAULT 'standard', name text DEFAULT 'time')
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_cf_times(seacow, int, float8[], text, text, text) IS
    'the array with times on an axis, given in CF units and any calendar';

CREATE FUNCTION seacow_axes(a seacow)
    RETURNS TABLE (axis int, name text, index int, value float8, "time" timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 100;
COMMENT ON FUNCTION seacow_axes(seacow) IS 'a row for each coordinate';

CREATE FUNCTION seacow_axis_info(a seacow)
    RETURNS TABLE (axis int, name text, units text, calendar text)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 2;
COMMENT ON FUNCTION seacow_axis_info(seacow) IS 'a row for each axis that has coordinates';

CREATE FUNCTION seacow_coordinate(a seacow, axis int, index int) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_coordinate(seacow, int, int) IS 'the coordinate of an index';

CREATE FUNCTION seacow_time(a seacow, index int) RETURNS timestamptz
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_time(seacow, int) IS 'the time of an index of the time axis';

CREATE FUNCTION seacow_time_range(a seacow) RETURNS tstzrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_time_range(seacow) IS 'the range from the first time to the last';

CREATE FUNCTION seacow_during(a seacow, period tstzrange) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_during(seacow, tstzrange) IS 'the box of the positions in a period';

CREATE FUNCTION seacow_periods(a seacow, unit text)
    RETURNS TABLE (start timestamptz, year int, month int, day int, hour int, region seacow_box)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 4;
COMMENT ON FUNCTION seacow_periods(seacow, text) IS
    'the hours, days, months, seasons or years that the array meets, with their positions';

CREATE FUNCTION seacow_longitude(degrees float8) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_longitude(float8) IS 'the same longitude, from -180 to under 180';
-- Statistics for the planner.

CREATE FUNCTION seacow_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_typanalyze(internal) IS 'ANALYZE from headers alone';

ALTER TYPE seacow SET (ANALYZE = seacow_typanalyze);

CREATE FUNCTION seacow_selectivity(internal, oid, internal, int) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_selectivity(internal, oid, internal, int) IS
    'restriction selectivity of the indexed operators';

CREATE FUNCTION seacow_join_selectivity(internal, oid, internal, smallint, internal) RETURNS float8
    AS 'MODULE_PATHNAME', 'seacow_selectivity' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_join_selectivity(internal, oid, internal, smallint, internal) IS
    'join selectivity of the indexed operators';

ALTER OPERATOR && (seacow, seacow_box)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR && (seacow_box, seacow)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR @> (seacow, anyarray)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR <@ (anyarray, seacow)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
ALTER OPERATOR @@ (seacow, numrange)
    SET (RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity);
-- The operators that the planner derives from conditions on cells. They read the header alone, and
-- are false only if no cell can meet the condition. A box of another rank is no error.

CREATE FUNCTION seacow_may_hold(seacow, float8[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_hold(seacow, float8[]) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = float8[], FUNCTION = seacow_may_hold,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, float8[]) IS
    'internal: the array reaches into {axis,low,high}, where axis 0 is the values';

CREATE FUNCTION seacow_may_overlap(seacow, seacow_box) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_overlap(seacow, seacow_box) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = seacow_box, FUNCTION = seacow_may_overlap,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, seacow_box) IS
    'internal: the bounds overlap the box, or have another rank';

CREATE FUNCTION seacow_may_match(seacow, numrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_match(seacow, numrange) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = numrange, FUNCTION = seacow_may_match,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, numrange) IS
    'internal: the range meets the one from the least to the greatest value';

CREATE FUNCTION seacow_may_contain(seacow, integer[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_contain(seacow, integer[]) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = integer[], FUNCTION = seacow_may_contain,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, integer[]) IS
    'internal: the bounds hold the position, or it does not suit the array';
-- How a map predicate uses the index. For predicate(a, ...) the planner searches with
-- a &&& seacow_search_area(...), and then tests the predicate itself.

CREATE FUNCTION seacow_search_area(x float8, y float8) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_search_area_of_point' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_area(float8, float8) IS
    'internal: a point as the right-hand side of &&&';

CREATE FUNCTION seacow_search_area(area box) RETURNS float8[]
    AS 'MODULE_PATHNAME', 'seacow_search_area_of_box' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_area(box) IS 'internal: a box as the right-hand side of &&&';

CREATE FUNCTION seacow_may_meet(a seacow, search_area float8[]) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_meet(seacow, float8[]) IS 'implements &&&';

CREATE OPERATOR &&& (
    LEFTARG = seacow, RIGHTARG = float8[], FUNCTION = seacow_may_meet,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR &&& (seacow, float8[]) IS
    'internal: the extent meets {west,south,east,north}, or the SRID is not a fifth element';

CREATE FUNCTION seacow_search_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_support(internal) IS 'planner support for the map predicates';

ALTER FUNCTION seacow_covers(seacow, float8, float8) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_intersects(seacow, box) SUPPORT seacow_search_support;
-- The GiST operator class. A key is the ranges of positions, values and map coordinates, as bytes.

CREATE FUNCTION seacow_gist_consistent(internal, seacow, smallint, oid, internal) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_consistent(internal, seacow, smallint, oid, internal) IS
    'GiST support';

CREATE FUNCTION seacow_gist_union(internal, internal) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_union(internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_compress(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_compress(internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_penalty(internal, internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_penalty(internal, internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_picksplit(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_picksplit(internal, internal) IS 'GiST support';

CREATE FUNCTION seacow_gist_same(bytea, bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_gist_same(bytea, bytea, internal) IS 'GiST support';

CREATE OPERATOR CLASS seacow_gist_ops DEFAULT FOR TYPE seacow USING gist AS
    OPERATOR 1 && (seacow, seacow_box),
    OPERATOR 2 @> (seacow, anyarray),
    OPERATOR 3 @@ (seacow, numrange),
    OPERATOR 4 &&& (seacow, float8[]),
    OPERATOR 5 @@? (seacow, float8[]),
    OPERATOR 6 @@? (seacow, seacow_box),
    OPERATOR 7 @@? (seacow, numrange),
    OPERATOR 8 @@? (seacow, integer[]),
    FUNCTION 1 seacow_gist_consistent(internal, seacow, smallint, oid, internal),
    FUNCTION 2 seacow_gist_union(internal, internal),
    FUNCTION 3 seacow_gist_compress(internal),
    FUNCTION 5 seacow_gist_penalty(internal, internal, internal),
    FUNCTION 6 seacow_gist_picksplit(internal, internal),
    FUNCTION 7 seacow_gist_same(bytea, bytea, internal),
    STORAGE bytea;
COMMENT ON OPERATOR CLASS seacow_gist_ops USING gist IS 'finds arrays by bounds, values and extent';
COMMENT ON OPERATOR FAMILY seacow_gist_ops USING gist IS
    'finds arrays by bounds, values and extent';
-- How conditions on times use the index. The planner derives a @@? period from them.

CREATE FUNCTION seacow_may_have_time(seacow, tstzrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 150;
COMMENT ON FUNCTION seacow_may_have_time(seacow, tstzrange) IS 'implements @@?';
CREATE OPERATOR @@? (
    LEFTARG = seacow, RIGHTARG = tstzrange, FUNCTION = seacow_may_have_time,
    RESTRICT = seacow_selectivity, JOIN = seacow_join_selectivity
);
COMMENT ON OPERATOR @@? (seacow, tstzrange) IS
    'internal: the period meets the one from the first to the last time, or there are no times';

ALTER OPERATOR FAMILY seacow_gist_ops USING gist ADD OPERATOR 9 @@? (seacow, tstzrange);

CREATE FUNCTION seacow_search_period(low timestamptz, high timestamptz) RETURNS tstzrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_search_period(timestamptz, timestamptz) IS
    'internal: two inclusive ends as the right-hand side of @@?';

-- The planner's call of a support function loads the library, in time for its hooks.
ALTER FUNCTION seacow_time(seacow, int) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_time_range(seacow) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_during(seacow, tstzrange) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_periods(seacow, text) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_axes(seacow) SUPPORT seacow_search_support;
ALTER FUNCTION seacow_coordinate(seacow, int, int) SUPPORT seacow_search_support;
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
-- Changing cells, and cutting arrays apart and putting them together.

CREATE FUNCTION seacow_set(a seacow, pos integer[], value float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set(seacow, integer[], float8) IS 'the array with one cell changed';

CREATE FUNCTION seacow_overlay(a seacow, patch seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_overlay(seacow, seacow) IS
    'the array with the patch''s cells on top, where they are not NULL';

CREATE FUNCTION seacow_shift(a seacow, origin integer[]) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_shift(seacow, integer[]) IS
    'the same cells, renumbered so that the first is at the origin';

CREATE FUNCTION seacow_renumber(a seacow, axis int, steps int) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_renumber(seacow, int, int) IS
    'the same cells and coordinates, with steps added to their indexes on an axis';

CREATE FUNCTION seacow_tiles(a seacow, shape integer[]) RETURNS SETOF seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 16;
COMMENT ON FUNCTION seacow_tiles(seacow, integer[]) IS 'the array, cut into tiles of a shape';

CREATE FUNCTION seacow_mosaic_add(internal, seacow) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_mosaic_add(internal, seacow) IS 'transition function of seacow_mosaic';

CREATE FUNCTION seacow_mosaic_add(internal, seacow, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_mosaic_add(internal, seacow, text) IS
    'transition function of seacow_mosaic';

CREATE FUNCTION seacow_mosaic_final(internal) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_mosaic_final(internal) IS 'final function of seacow_mosaic';

CREATE AGGREGATE seacow_mosaic(a seacow) (
    SFUNC = seacow_mosaic_add,
    STYPE = internal,
    FINALFUNC = seacow_mosaic_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_mosaic(seacow) IS 'tiles that agree where they overlap, as one array';

CREATE AGGREGATE seacow_mosaic(a seacow, on_overlap text) (
    SFUNC = seacow_mosaic_add,
    STYPE = internal,
    FINALFUNC = seacow_mosaic_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_mosaic(seacow, text) IS
    'tiles as one array, in which the first or the last value at each position wins';
-- Growing and shrinking arrays.

CREATE FUNCTION seacow_append(a seacow, b seacow, axis integer) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_append(seacow, seacow, integer) IS
    'the first array, followed by the cells of the second along an axis';

CREATE FUNCTION seacow_resize(a seacow, bounds seacow_box) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_resize(seacow, seacow_box) IS
    'the array under other bounds: cut, or grown with NULL cells';

CREATE FUNCTION seacow_add_axis(a seacow, axis integer DEFAULT 1) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_add_axis(seacow, integer) IS 'the array with one more axis, of length 1';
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
-- Layers: the name of a relation whose tiles are one raster or cube.

CREATE TYPE seacow_layer;

CREATE FUNCTION seacow_layer_in(cstring) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_in(cstring) IS 'text input';

CREATE FUNCTION seacow_layer_out(seacow_layer) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_out(seacow_layer) IS 'text output';

CREATE FUNCTION seacow_layer_recv(internal) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_recv(internal) IS 'binary input';

CREATE FUNCTION seacow_layer_send(seacow_layer) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer_send(seacow_layer) IS 'binary output';

CREATE TYPE seacow_layer (
    INPUT = seacow_layer_in,
    OUTPUT = seacow_layer_out,
    RECEIVE = seacow_layer_recv,
    SEND = seacow_layer_send,
    STORAGE = extended
);
COMMENT ON TYPE seacow_layer IS 'name of the tiles of one raster or cube';

CREATE FUNCTION seacow_layer(tiles regclass, band int DEFAULT NULL, variable text DEFAULT NULL,
                             source text DEFAULT NULL) RETURNS seacow_layer
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION seacow_layer(regclass, int, text, text) IS
    'the layer of a table or view, or of one of its bands, variables or sources';

CREATE FUNCTION seacow_regclass_to_layer(regclass) RETURNS seacow_layer
    AS 'MODULE_PATHNAME', 'seacow_layer' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_regclass_to_layer(regclass) IS 'cast to seacow_layer';

CREATE CAST (regclass AS seacow_layer) WITH FUNCTION seacow_regclass_to_layer(regclass) AS IMPLICIT;
COMMENT ON CAST (regclass AS seacow_layer) IS 'the layer of a whole table or view';

CREATE FUNCTION seacow_sample(layer seacow_layer, x float8, y float8, method text DEFAULT 'nearest')
    RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION seacow_sample(seacow_layer, float8, float8, text) IS
    'the value of a raster at a point';

CREATE FUNCTION seacow_series(layer seacow_layer, x float8, y float8, method text DEFAULT 'nearest',
                              period tstzrange DEFAULT '(,)')
    RETURNS TABLE (pos int[], "time" timestamptz, value float8)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_series(seacow_layer, float8, float8, text, tstzrange) IS
    'the values of a cube at a point';
-- Warps, and grids to warp onto.

CREATE FUNCTION seacow_warp(layer seacow_layer, reference seacow, method text DEFAULT 'nearest')
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_warp(seacow_layer, seacow, text) IS
    'a layer on the cells of an array, whatever its tiles, grid or SRID';

CREATE FUNCTION seacow_reproject(layer seacow_layer, srid int, cell_size float8 DEFAULT NULL,
                                 method text DEFAULT 'nearest') RETURNS SETOF seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 100;
COMMENT ON FUNCTION seacow_reproject(seacow_layer, int, float8, text) IS
    'the tiles of a whole layer in another reference system';

CREATE FUNCTION seacow_grid(area box, cell_size float8, srid int, shape int[] DEFAULT '{512,512}')
    RETURNS SETOF seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 100;
COMMENT ON FUNCTION seacow_grid(box, float8, int, int[]) IS 'empty tiles that cover an area';

CREATE FUNCTION seacow_xyz_grid(z int, x int, y int, size int DEFAULT 256) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_xyz_grid(int, int, int, int) IS 'the empty array of a web map''s tile';
-- Each cell's neighbours in a layer: moving windows, kernels and terrain.

CREATE FUNCTION seacow_focal(layer seacow_layer, reference seacow, offsets seacow_box,
                             op text DEFAULT 'mean', min_count int DEFAULT NULL) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_focal(seacow_layer, seacow, seacow_box, text, int) IS
    'an aggregate of the cells at some offsets from each position';

CREATE FUNCTION seacow_convolve(layer seacow_layer, reference seacow, kernel float8[])
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_convolve(seacow_layer, seacow, float8[]) IS
    'the weighted sum of the cells round each position';

CREATE FUNCTION seacow_slope(layer seacow_layer, reference seacow, z_factor float8 DEFAULT 1)
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_slope(seacow_layer, seacow, float8) IS
    'the steepness of the ground, in degrees';

CREATE FUNCTION seacow_aspect(layer seacow_layer, reference seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_aspect(seacow_layer, seacow) IS
    'the way that the ground faces, in degrees clockwise from north';

CREATE FUNCTION seacow_hillshade(layer seacow_layer, reference seacow, azimuth float8 DEFAULT 315,
                                 altitude float8 DEFAULT 45, z_factor float8 DEFAULT 1)
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_hillshade(seacow_layer, seacow, float8, float8, float8) IS
    'a shaded relief, from 1 in shadow to 255';
-- A table of tiles as a view of cells, with their coordinates and the variables side by side.

CREATE FUNCTION seacow_area_at(a seacow, row_index int, column_index int) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_area_at(seacow, int, int) IS
    'one cell''s area: square metres on geographic grids, else map units';

CREATE FUNCTION seacow_tile_sets(tiles regclass, variables text[], bands int[], ranks int[],
                                 tile seacow, variable text, band int) RETURNS SETOF record
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL SAFE COST 2000 ROWS 1;
COMMENT ON FUNCTION seacow_tile_sets(regclass, text[], int[], int[], seacow, text, int) IS
    'for the views of cells: the tiles of each variable that lie on one tile';

CREATE FUNCTION seacow_create_view(tiles regclass, name text DEFAULT NULL,
                                   variables text[] DEFAULT NULL) RETURNS regclass
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE PARALLEL UNSAFE
    SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION seacow_create_view(regclass, text, text[]) IS
    'creates a view with a row for each position of a table of tiles';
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
-- The tables of an import: T, T_sources and T_axes. The program and the Python package both make
-- them through these functions, which docs/sql/loaders.md describes. They run with the caller's
-- privileges, and find nothing through the caller's search path.

CREATE TYPE seacow_import AS (
    tiles text,          -- qualified and quoted
    is_new boolean,      -- T is yet to be created
    next_id bigint,      -- NULL if the column id has a default
    cell_type text,      -- that the column tile is declared with, if any
    is_replaced boolean,
    view text,           -- T_cells, if it was there
    view_variables text[],
    view_has_all boolean -- it had a column for each variable and band
);
COMMENT ON TYPE seacow_import IS 'the table that an import has claimed';

CREATE FUNCTION seacow_import_name(tiles text, suffix text) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN '"' || replace((parse_ident(tiles))[1], '"', '""') || '"."'
               || replace((parse_ident(tiles))[2], '"', '""') || suffix || '"';
COMMENT ON FUNCTION seacow_import_name(text, text) IS
    'internal: the quoted name of a relation beside schema.table';

-- Users never name T_sources or T_axes, so another role could plant one that runs its code.
CREATE FUNCTION seacow_is_safe_beside(side regclass, tiles regclass) RETURNS boolean
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- The usual case has a statement of its own, which takes far less time to plan.
    IF (SELECT relowner FROM pg_class WHERE oid = side)
       = (SELECT relowner FROM pg_class WHERE oid = tiles) THEN
        RETURN true;
    END IF;
    RETURN pg_has_role(s.relowner, current_user, 'MEMBER') OR (
        s.relkind = 'r' AND s.relchecks = 0
        AND NOT (s.relhastriggers OR s.relhasrules OR s.relrowsecurity OR s.relhassubclass
                 OR s.relispartition)
        AND NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type y ON y.oid = atttypid
                        LEFT JOIN pg_type item ON item.oid = y.typelem
                        WHERE attrelid = s.oid
                        AND (atthasdef OR y.typtype <> 'b' OR item.typtype <> 'b'))
        AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = s.oid
                        AND (indexprs IS NOT NULL OR indpred IS NOT NULL))
        AND NOT EXISTS (SELECT FROM pg_statistic_ext WHERE stxrelid = s.oid))
    FROM pg_class s, pg_class t WHERE s.oid = side AND t.oid = tiles;
END $$;
COMMENT ON FUNCTION seacow_is_safe_beside(regclass, regclass) IS
    'whether using a table beside the tiles runs no code of a third role';

CREATE FUNCTION seacow_import_has(tiles text, suffix text, shown text) RETURNS boolean
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    side text := @extschema@.seacow_import_name(tiles, suffix);
BEGIN
    IF suffix <> '' AND NOT @extschema@.seacow_is_safe_beside(to_regclass(side), to_regclass(tiles))
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s belongs to %s, unlike table "%s", and could run that role''s code',
                             side, (SELECT relowner::regrole FROM pg_class
                                    WHERE oid = side::regclass), shown),
            HINT = 'If you trust it, give the two one owner.';
    END IF;
    RETURN ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(side)) @> CASE suffix
        WHEN '' THEN '{source,variable,band,tile}'::name[]
        WHEN '_sources' THEN '{source,variable,srid,wkt,nodata,units,bounds}'
        WHEN '_axes' THEN '{source,axis,name,index,value,time}' END;
END $$;
COMMENT ON FUNCTION seacow_import_has(text, text, text) IS
    'whether T, T_sources or T_axes is there, with the columns of an import';

-- They have no key, and a publication refuses deletions from a table that has no identity.
CREATE FUNCTION seacow_import_create_sides(tiles text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sources text := @extschema@.seacow_import_name(tiles, '_sources'::text);
    axes text := @extschema@.seacow_import_name(tiles, '_axes'::text);
BEGIN
    IF to_regclass(sources) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (source text, variable text, srid int, wkt text, '
                       'nodata numeric, units text, bounds %s.seacow_box, band_names text[], '
                       'axis_names text[], axis_units text[], calendar text, attributes jsonb, '
                       'palette text)', sources, '@extschema@');
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', sources);
    END IF;
    IF to_regclass(axes) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (source text, axis int, name text, index int, '
                       'value float8, time timestamptz)', axes);
        EXECUTE format('CREATE INDEX ON %s (source, axis, index)', axes);
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', axes);
    END IF;
END $$;
COMMENT ON FUNCTION seacow_import_create_sides(text) IS
    'internal: creates T_sources and T_axes unless they are there';

-- A table that is partitioned, foreign, inherited or one of Citus has a form that we could not give
-- it again, so it is only emptied.
CREATE FUNCTION seacow_import_remove(relation text, user_path text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keep boolean;
    command text;
BEGIN
    SELECT relkind IN ('p', 'f')
           OR EXISTS (SELECT FROM pg_inherits WHERE oid IN (inhrelid, inhparent))
    INTO keep FROM pg_class WHERE oid = to_regclass(relation);
    IF NOT FOUND THEN
        RETURN;
    END IF;
    IF NOT keep AND to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL THEN
        keep := EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = relation::regclass);
    END IF;
    command := CASE WHEN keep THEN 'TRUNCATE TABLE ' ELSE 'DROP TABLE ' END || relation;
    PERFORM set_config('search_path', user_path, true);
    EXECUTE command;
END $$;
COMMENT ON FUNCTION seacow_import_remove(text, text) IS
    'internal: drops or empties a table, whose triggers see the user''s search path';

CREATE FUNCTION seacow_import_continue(INOUT claim seacow_import, shown text)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tiles regclass := claim.tiles;
    lacking text;
BEGIN
    -- COPY's binary format needs these very types.
    SELECT string_agg(name || ' ' || types[1], ', ' ORDER BY name) INTO lacking
    FROM (VALUES ('id', '{bigint}'::regtype[]), ('source', '{text,varchar}'),
                 ('variable', '{text,varchar}'), ('band', '{integer}'),
                 ('tile', ARRAY['@extschema@.seacow'::regtype])) needed (name, types)
    WHERE NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
                      WHERE attrelid = tiles AND attname = name
                      AND (t.oid = ANY (types) OR typbasetype = ANY (types)));
    IF lacking IS NOT NULL THEN
        RAISE undefined_column USING MESSAGE =
            format('table "%s" lacks columns that an import needs: %s', shown, lacking);
    END IF;

    -- Hidden tiles would be taken for deleted ones.
    IF row_security_active(tiles) THEN
        RAISE insufficient_privilege USING MESSAGE = format(
            'table "%s" has row-level security for this role, so it cannot import into it', shown);
    END IF;

    claim.next_id := NULL;
    IF NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = tiles AND attname = 'id'
                   AND (atthasdef OR attidentity <> '')) THEN
        EXECUTE format('SELECT coalesce(max(id), 0) + 1 FROM %s', tiles) INTO claim.next_id;
    END IF;
    claim.cell_type := substring(format_type(coalesce(nullif(typbasetype, 0), atttypid),
                                             greatest(atttypmod, typtypmod))
                                 FROM '[(]([a-z]+[0-9]+)(?:, ?.)?[)]$')
        FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
        WHERE attrelid = tiles AND attname = 'tile';
    PERFORM @extschema@.seacow_import_create_sides(claim.tiles);
END $$;
COMMENT ON FUNCTION seacow_import_continue(seacow_import, text) IS
    'internal: checks a table that is to take more rows';

-- The view is known by its name and form.
CREATE FUNCTION seacow_import_find_view(INOUT claim seacow_import)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT v.oid::regclass, array_agg(value.attname::text ORDER BY value.attnum), true
    INTO claim.view, claim.view_variables, claim.view_has_all
    FROM pg_class t
    JOIN pg_class v ON v.relnamespace = t.relnamespace AND v.relname = t.relname || '_cells'
    JOIN pg_attribute pos ON pos.attrelid = v.oid AND pos.attname = 'pos'
    JOIN pg_attribute value ON value.attrelid = v.oid AND value.attnum > pos.attnum
    WHERE t.oid = claim.tiles::regclass AND 'security_invoker=true' = ANY (v.reloptions)
    AND EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend ON objid = r.oid
                WHERE ev_class = v.oid AND classid = r.tableoid
                AND refclassid = t.tableoid AND refobjid = t.oid)
    GROUP BY v.oid;
    IF FOUND AND @extschema@.seacow_import_has(claim.tiles, ''::text, claim.tiles) THEN
        EXECUTE format('SELECT count(*) <= $1 FROM (SELECT DISTINCT variable, band FROM %s) kinds',
                       claim.tiles)
        INTO claim.view_has_all USING cardinality(claim.view_variables);
    END IF;
END $$;
COMMENT ON FUNCTION seacow_import_find_view(seacow_import) IS 'internal: notes what T_cells shows';

CREATE FUNCTION seacow_import_begin(tiles text, shown text, mode text, user_path text)
    RETURNS seacow_import
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claim @extschema@.seacow_import;
    suffix text;
    relation text;
BEGIN
    IF mode NOT IN ('create', 'append', 'replace', 'replace imported')
       OR cardinality(parse_ident(tiles)) <> 2 THEN
        RAISE invalid_parameter_value USING MESSAGE =
            'an import takes schema.table, and create, append, replace or replace imported';
    END IF;
    IF octet_length((parse_ident(tiles))[2] || '_sources') > 63 THEN
        RAISE name_too_long USING MESSAGE =
            format('"%s" is too long a name to add "_sources" to', shown);
    END IF;
    claim.tiles := @extschema@.seacow_import_name(tiles, ''::text);
    claim.is_replaced := mode LIKE 'replace%';
    claim.next_id := 1;

    -- Not LOCK TABLE, which takes neither a foreign table nor one that is yet to be made. Such a
    -- lock does not refresh the cache of names, but the first lock on a catalog after it does.
    PERFORM pg_advisory_xact_lock(hashtext('seacow import'), hashtext(claim.tiles));
    PERFORM FROM pg_inherits LIMIT 0;

    claim.is_new := to_regclass(claim.tiles) IS NULL;
    IF NOT claim.is_new AND mode = 'create' THEN
        RAISE duplicate_table USING MESSAGE = format('table "%s" exists', shown);
    END IF;
    FOREACH suffix IN ARRAY ARRAY['', '_sources', '_axes'] LOOP
        relation := @extschema@.seacow_import_name(tiles, suffix);
        CONTINUE WHEN to_regclass(relation) IS NULL OR (suffix = '' AND mode <> 'replace imported');
        IF NOT @extschema@.seacow_import_has(claim.tiles, suffix, shown) THEN
            RAISE wrong_object_type USING MESSAGE =
                format('%s exists, and was not made by an import', relation);
        END IF;
        -- Its tiles may only have been renamed.
        IF claim.is_new AND NOT claim.is_replaced THEN
            RAISE object_not_in_prerequisite_state USING MESSAGE =
                format('%s is left from an earlier table "%s"', relation, shown);
        END IF;
    END LOOP;

    IF NOT claim.is_new THEN
        claim := @extschema@.seacow_import_find_view(claim);
    END IF;
    IF claim.is_replaced THEN
        IF claim.view IS NOT NULL THEN
            EXECUTE format('DROP VIEW %s', claim.view);
        END IF;
        FOREACH suffix IN ARRAY ARRAY['', '_sources', '_axes'] LOOP
            PERFORM @extschema@.seacow_import_remove(
                @extschema@.seacow_import_name(tiles, suffix), user_path);
        END LOOP;
        claim.is_new := to_regclass(claim.tiles) IS NULL;
    END IF;
    IF NOT claim.is_new THEN
        claim := @extschema@.seacow_import_continue(claim, shown);
    END IF;
    RETURN claim;
END $$;
COMMENT ON FUNCTION seacow_import_begin(text, text, text, text) IS
    'waits for other imports into a table, and readies it to be created or appended to';

CREATE FUNCTION seacow_import_create(claim seacow_import, cell_type text, ndims int) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('CREATE TABLE %s (id bigint, source text, variable text, band int, '
                   'tile %s.seacow%s)',
                   @extschema@.seacow_import_name(claim.tiles, ''::text), '@extschema@',
                   '(' || quote_ident(cell_type) || coalesce(', ' || ndims, '') || ')');
    PERFORM @extschema@.seacow_import_create_sides(claim.tiles);
END $$;
COMMENT ON FUNCTION seacow_import_create(seacow_import, text, int) IS
    'creates the three tables of an import';

-- An import's own table is known by its index, as in seacow_import_index. In any other, the type is
-- the user's choice. A subscriber to a published table would stop at the first tile of a new type.
CREATE FUNCTION seacow_import_widen(claim seacow_import) RETURNS boolean
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    replace_view text;
    query text := pg_get_viewdef(claim.view::regclass);
BEGIN
    IF NOT EXISTS (
        SELECT FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace
        JOIN pg_attribute ON attrelid = t.oid AND attname = 'tile'
        JOIN pg_index ON indrelid = t.oid JOIN pg_class i ON i.oid = indexrelid
        WHERE t.oid = claim.tiles::regclass AND t.relkind = 'r' AND NOT t.relhassubclass
        AND attinhcount = 0 AND atttypid = '@extschema@.seacow'::regtype
        AND i.relname ~ '_tile_idx[0-9]*$' AND i.reloptions = '{fillfactor=20}'
        AND NOT EXISTS (SELECT FROM pg_publication_tables
                        WHERE schemaname = nspname AND tablename = t.relname))
    THEN
        RETURN false;
    END IF;

    -- No view may use the column meanwhile. An emptied one keeps its grants and dependents.
    IF claim.view IS NOT NULL THEN
        SELECT format('CREATE OR REPLACE VIEW %s WITH (%s) AS ', claim.view,
                      array_to_string(reloptions, ', '))
        INTO replace_view FROM pg_class WHERE oid = claim.view::regclass;
        EXECUTE replace_view || 'SELECT ' || (
            SELECT string_agg(format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname),
                              ', ' ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = claim.view::regclass);
    END IF;
    EXECUTE format('ALTER TABLE %s ALTER tile TYPE %s.seacow', claim.tiles, '@extschema@');
    IF claim.view IS NOT NULL THEN
        EXECUTE replace_view || query;
    END IF;
    RETURN true;
EXCEPTION WHEN insufficient_privilege OR feature_not_supported THEN
    RETURN false;
END $$;
COMMENT ON FUNCTION seacow_import_widen(seacow_import) IS
    'lets the table of an import take tiles of any type and rank, if it may be changed';

CREATE FUNCTION seacow_import_grid(bounds seacow_box, OUT shape int[], OUT anchor int[])
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_import_grid(seacow_box) IS
    'the shape of the tiles that an import cuts a box into, and a position where one starts';

CREATE FUNCTION seacow_import_attributes(owners text[], names text[], types text[], lists text[])
    RETURNS jsonb
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    left_out text[] :=
        -- These say how the file stored its cells, and an export stores them in a way of its own.
        '{_FillValue, FillValue, fill_value, missing_value, NODATA_VALUES, valid_range, valid_min,
          valid_max, scale_factor, add_offset, scale_factor_err, add_offset_err, calibrated_nt,
          BLANK, BSCALE, BZERO, calendar, GDAL}'::text[]
        -- These give the place, or name variables that an export does not have.
        || '{geotransform, grid_mapping, coordinates, bounds, climatology, edges,
             ancillary_variables, cell_measures, formula_terms, DIMENSION_LIST,
             REFERENCE_LIST}'::text[]
        -- These become false when cells are changed or cut.
        || '{actual_range, actual_min, actual_max, DATAMIN, DATAMAX, TIFFTAG_MINSAMPLEVALUE,
             TIFFTAG_MAXSAMPLEVALUE}'::text[];
BEGIN
    -- JSON has no NaN or infinity, so those become strings.
    RETURN coalesce(jsonb_object_agg(owner, items), '{}') FROM (
        SELECT owner,
               jsonb_object_agg(name, CASE jsonb_array_length(list) WHEN 1 THEN list -> 0
                                                                    ELSE list END)
               || jsonb_strip_nulls(jsonb_build_object(
                      '_types', jsonb_object_agg(name, type) FILTER (WHERE type <> ''))) AS items
        FROM unnest(owners, names, types, lists) a (owner, name, type, texts),
             -- A raster that GDAL made from NetCDF has names such as "sst#scale_factor".
             lower(substring(name FROM '[^#]*$') COLLATE "C") bare,
             LATERAL (SELECT CASE type WHEN '' THEN to_jsonb(texts::text[])
                                       ELSE to_jsonb(texts::numeric[]) END) l (list)
        WHERE bare NOT IN (SELECT lower(unnest(left_out) COLLATE "C"))
        AND NOT starts_with(bare, 'statistics_')
        -- "Area" is what its absence means.
        AND (bare, lower(list ->> 0)) <> ('area_or_point', 'area')
        GROUP BY owner) grouped;
END $$;
COMMENT ON FUNCTION seacow_import_attributes(text[], text[], text[], text[]) IS
    'the attributes that are worth keeping, as T_sources holds them';

-- A subscriber to a published table would stop at rows that have more columns than its own.
CREATE FUNCTION seacow_import_can_annotate(claim seacow_import, needed boolean) RETURNS boolean
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sources regclass := @extschema@.seacow_import_name(claim.tiles, '_sources'::text);
BEGIN
    IF needed AND EXISTS (
        SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE c.oid = sources AND relkind IN ('r', 'p') AND NOT relispartition
        AND pg_has_role(relowner, 'USAGE')
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid
                        AND attname IN ('attributes', 'palette'))
        AND NOT EXISTS (SELECT FROM pg_publication_tables
                        WHERE schemaname = nspname AND tablename = relname))
    THEN
        EXECUTE format('ALTER TABLE %s ADD attributes jsonb, ADD palette text', sources);
    END IF;
    RETURN count(*) = 2 FROM pg_attribute WHERE attrelid = sources
        AND (attname::text, atttypid::regtype::text)
            IN (('attributes', 'jsonb'), ('palette', 'text'))
        AND has_column_privilege(attrelid, attnum, 'INSERT');
END $$;
COMMENT ON FUNCTION seacow_import_can_annotate(seacow_import, boolean) IS
    'whether T_sources takes attributes and a palette; one of version 0.1 gains the columns';

-- The number follows from the definition unless it is taken, so that a system has the same SRID in
-- each database, and tiles can move between them. PostGIS ships no SRID from 910000 up, so pg_dump
-- keeps these rows, and it reserves those from 999000.
CREATE FUNCTION seacow_import_add_system(srtext text, proj4text text) RETURNS int
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    added int;
BEGIN
    EXECUTE format(
        $sql$INSERT INTO %1$s.spatial_ref_sys (srid, srtext, proj4text)
             SELECT number, $1, $2 FROM generate_series(0, 999) step,
             LATERAL (SELECT 910000 + (('x' || md5(coalesce($2, $1)))::bit(28)::int + step)
                                      %% 89000) free (number)
             WHERE NOT EXISTS (SELECT FROM %1$s.spatial_ref_sys WHERE srid = number)
             ORDER BY step LIMIT 1 RETURNING srid$sql$,
        (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'postgis'))
    INTO added USING srtext, proj4text;
    RETURN added;
END $$;
COMMENT ON FUNCTION seacow_import_add_system(text, text) IS
    'adds a reference system to spatial_ref_sys, and returns its SRID';

CREATE FUNCTION seacow_import_index(claim seacow_import) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tiles regclass := claim.tiles;
    conditions text[];
    condition text;
    ours text;
BEGIN
    -- A search by a box fails at a tile of another rank, so each rank gets an index of its own, if
    -- the name of its variable tells the rank of each tile. The planner proves that a value is in
    -- a list only if that has at most 100.
    EXECUTE format(
        $sql$WITH kinds AS (SELECT DISTINCT variable,
                                   cardinality(%1$s.seacow_lower(bounds::%1$s.seacow_box)) AS rank
                            FROM %2$s),
             numbered AS (SELECT *, row_number() OVER (PARTITION BY rank ORDER BY variable) - 1 AS n
                          FROM kinds)
             SELECT array_agg('WHERE variable IN (' || list || ')' ORDER BY list)
             FROM (SELECT string_agg(quote_literal(variable), ', ' ORDER BY variable) AS list
                   FROM numbered GROUP BY rank, n / 100) lists
             WHERE (SELECT count(DISTINCT rank) > 1 AND count(DISTINCT variable) = count(*)
                    FROM kinds)$sql$,
        '@extschema@', @extschema@.seacow_import_name(claim.tiles, '_sources'::text))
    INTO conditions;

    IF claim.is_new THEN
        EXECUTE format('ALTER TABLE %s ADD PRIMARY KEY (id)', tiles);
        EXECUTE format('CREATE INDEX ON %s (source, band)', tiles);
    ELSE
        -- Ours are known by their name and fill factor. The user's own are left as they are.
        SELECT string_agg(indexrelid::regclass::text, ', ') INTO ours
        FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
        WHERE t.oid = tiles AND t.relkind = 'r' AND NOT t.relispartition
        AND pg_has_role(t.relowner, 'USAGE') AND has_schema_privilege(t.relnamespace, 'CREATE')
        AND i.relname ~ '_tile_idx[0-9]*$' AND i.reloptions = '{fillfactor=20}';
        IF ours IS NULL OR conditions IS NULL THEN
            RETURN;
        END IF;
        EXECUTE format('DROP INDEX %s', ours);
    END IF;

    -- A search tests every entry of each page that it reads, so emptier pages make it faster.
    FOREACH condition IN ARRAY coalesce(conditions, '{""}') LOOP
        EXECUTE format('CREATE INDEX ON %s USING gist (tile) WITH (fillfactor = 20) %s', tiles,
                       condition);
    END LOOP;
END $$;
COMMENT ON FUNCTION seacow_import_index(seacow_import) IS
    'internal: builds the indexes of a new table, or of one with new variables';

CREATE FUNCTION seacow_import_try_view(tiles regclass, variables text[]) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM @extschema@.seacow_create_view(tiles, NULL::text, variables);
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLERRM;
END $$;
COMMENT ON FUNCTION seacow_import_try_view(regclass, text[]) IS
    'internal: calls seacow_create_view, and returns its message if it fails';

-- A role that may only add rows would be warned by ANALYZE. Autovacuum will see to its tables.
CREATE FUNCTION seacow_import_finish(claim seacow_import, has_new_variable boolean) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
DECLARE
    tiles regclass := claim.tiles;
    problem text;
BEGIN
    IF claim.is_new OR has_new_variable THEN
        PERFORM @extschema@.seacow_import_index(claim);
    END IF;
    EXECUTE format('ANALYZE %s, %s', @extschema@.seacow_import_name(claim.tiles, '_sources'::text),
                   @extschema@.seacow_import_name(claim.tiles, '_axes'::text));
    -- Sampling a table on another server would fetch its tiles.
    IF NOT EXISTS (SELECT FROM pg_class WHERE relkind IN ('f', 'v')
                   AND (oid = tiles OR oid IN (SELECT relid FROM pg_partition_tree(tiles)))) THEN
        EXECUTE format('ANALYZE %s', tiles);
    END IF;

    IF claim.view IS NOT NULL AND claim.is_replaced THEN
        problem := @extschema@.seacow_import_try_view(
            tiles, CASE WHEN NOT claim.view_has_all THEN claim.view_variables END);
        IF problem IS NOT NULL AND @extschema@.seacow_import_try_view(
            tiles, CASE WHEN claim.view_has_all THEN claim.view_variables END) IS NOT NULL
        THEN
            RETURN format(E'the view %s could not be made anew: %s\n'
                          'Create it with seacow_create_view.', claim.view, problem);
        END IF;
    ELSIF claim.view_has_all AND has_new_variable THEN
        RETURN 'the view ' || claim.view || ' stays as it was, without the new variables: '
               || @extschema@.seacow_import_try_view(tiles, NULL::text[]);
    END IF;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION seacow_import_finish(seacow_import, boolean) IS
    'gives the loaded table its indexes, statistics and view, and returns any warning';
-- What the exports of a query's result learn from the imported tables that it read.

-- The tables that a query has read are those on which the transaction still holds a lock. A table
-- of results does not say what it was made from, so its origins are all its owner's imports.
CREATE FUNCTION seacow_tables_read(origins boolean DEFAULT false, OUT tiles regclass,
                                   OUT sources regclass, OUT is_plain boolean)
    RETURNS SETOF record
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted oid[] := ARRAY(SELECT relation FROM pg_locks WHERE pid = pg_backend_pid());
BEGIN
    IF origins THEN
        wanted := ARRAY(
            SELECT oid FROM pg_class WHERE NOT pg_is_other_temp_schema(relnamespace)
            AND relowner IN (
                SELECT relowner FROM pg_class r JOIN pg_attribute ON attrelid = r.oid
                WHERE r.oid = ANY (wanted) AND r.relkind IN ('r', 'p', 'm') AND NOT r.relispartition
                AND atttypid = '@extschema@.seacow'::regtype
                AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = r.relnamespace
                                AND relname = (r.relname || '_sources')::name)));
    END IF;
    RETURN QUERY
    SELECT t.oid::regclass, s.oid::regclass,
           has_table_privilege(t.oid, 'SELECT') AND t.relkind IN ('r', 'p')
           AND NOT row_security_active(t.oid)
           AND 2 = (SELECT count(*) FROM pg_attribute WHERE attrelid = t.oid
                    AND (attname::text, atttypid::regtype)
                        IN (('source', 'text'::regtype), ('tile', '@extschema@.seacow'::regtype)))
    FROM pg_class t JOIN pg_class s ON s.relnamespace = t.relnamespace
                                    AND s.relname = (t.relname || '_sources')::name
    WHERE t.oid = ANY (wanted)
    AND s.relkind = 'r' AND has_table_privilege(s.oid, 'SELECT')
    AND has_schema_privilege(s.relnamespace, 'USAGE')
    AND @extschema@.seacow_is_safe_beside(s.oid::regclass, t.oid::regclass)
    AND 3 = (SELECT count(*) FROM pg_attribute WHERE attrelid = s.oid
             AND (attname::text, atttypid::regtype::text)
                 IN (('source', 'text'), ('wkt', 'text'), ('srid', 'integer')));
END $$;
COMMENT ON FUNCTION seacow_tables_read(boolean) IS
    'internal: the imported tables that the transaction has read, or the origins of the others, and '
    'whether reading their tiles runs no view, policy or cast';

-- Tiles do not name the axes of their map, but T_sources does. This gives the names from tables on
-- the very grid, with all their coordinates, and those from others whose axes run the same way.
CREATE FUNCTION seacow_map_axis_notes(transform float8[], srid int, is_last boolean,
                                      origins boolean, OUT on_grid text[], OUT others text[],
                                      OUT indexes int[], OUT coordinates float8[])
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    used record;
    noted record;
    chosen record;
    own float8[];
    sources text[];
    axes regclass;
BEGIN
    FOR used IN SELECT * FROM @extschema@.seacow_tables_read(origins) t WHERE is_plain
                AND 3 = (SELECT count(*) FROM pg_attribute WHERE attrelid = t.sources
                         AND (attname::text, atttypid::regtype)
                             IN (('variable', 'text'::regtype), ('axis_names', 'text[]'::regtype),
                                 ('bounds', '@extschema@.seacow_box'::regtype)))
                ORDER BY t.tiles LOOP
        SELECT a.oid INTO axes FROM pg_class t JOIN pg_class a USING (relnamespace)
        WHERE t.oid = used.tiles AND a.relname = (t.relname || '_axes')::name AND a.relkind = 'r'
        AND has_table_privilege(a.oid, 'SELECT')
        AND @extschema@.seacow_is_safe_beside(a.oid::regclass, used.tiles)
        AND 5 = (SELECT count(*) FROM pg_attribute WHERE attrelid = a.oid
                 AND (attname::text, atttypid::regtype::text)
                     IN (('source', 'text'), ('axis', 'integer'), ('name', 'text'),
                         ('index', 'integer'), ('value', 'double precision')));

        -- One source stands for all that span the same positions, as a long stack's do.
        sources := NULL;
        FOR noted IN EXECUTE format(
            $sql$SELECT DISTINCT ON (axis, name, variable, first, last) source, axis, name
                 FROM (SELECT source, variable, axis, axis_names[axis] AS name,
                              (%1$s.seacow_lower(bounds))[axis] AS first,
                              (%1$s.seacow_upper(bounds))[axis] AS last
                       FROM %2$s, LATERAL (SELECT cardinality(axis_names) - $2) a (axis)
                       WHERE srid = $1) named
                 WHERE name IS NOT NULL ORDER BY axis, name, variable, first, last, source$sql$,
            '@extschema@', used.sources) USING srid, (NOT is_last)::int LOOP
            -- Citus would refuse this as a lateral subquery.
            EXECUTE format('SELECT %1$s.seacow_transform(tile) FROM %2$s WHERE source = $1 AND '
                           'cardinality(%1$s.seacow_lower(%1$s.seacow_bounds(tile))) = $2 LIMIT 1',
                           '@extschema@', used.tiles)
            INTO own USING noted.source, noted.axis + (NOT is_last)::int;
            IF own = transform THEN
                on_grid := on_grid || noted.name;
                IF sources IS NULL THEN
                    chosen := noted;
                END IF;
                IF (chosen.axis, chosen.name) = (noted.axis, noted.name) THEN
                    sources := sources || noted.source;
                END IF;
            ELSIF (own[2] = 0) = (transform[2] = 0) THEN
                others := others || noted.name;
            END IF;
        END LOOP;
        IF axes IS NOT NULL AND sources IS NOT NULL THEN
            EXECUTE format(
                'SELECT $4 || array_agg(index), $5 || array_agg(value) '
                'FROM (SELECT index, min(value) FROM %s '
                'WHERE source = ANY ($1) AND axis = $2 AND name = $3 AND index IS NOT NULL '
                'AND value IS NOT NULL GROUP BY index) noted (index, value)', axes)
            INTO indexes, coordinates USING sources, chosen.axis, chosen.name, indexes, coordinates;
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION seacow_map_axis_notes(float8[], int, boolean, boolean) IS
    'internal: what the tables of seacow_tables_read have noted about a map''s axis';

CREATE FUNCTION seacow_map_axis_read(transform float8[], srid int, is_last boolean, OUT name text,
                                     OUT indexes int[], OUT coordinates float8[])
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    notes record := @extschema@.seacow_map_axis_notes(transform, srid, is_last, false);
    others text[] := notes.others;
BEGIN
    IF notes.on_grid IS NULL THEN
        -- Rolling this back drops its locks, so that its tables do not count as read afterwards.
        BEGIN
            notes := @extschema@.seacow_map_axis_notes(transform, srid, is_last, true);
            RAISE raise_exception;
        EXCEPTION WHEN raise_exception THEN
        END;
    END IF;
    SELECT min(given) INTO name FROM unnest(coalesce(notes.on_grid, others)) given
    HAVING count(DISTINCT given) = 1;
    SELECT array_agg(index), array_agg(low) INTO indexes, coordinates
    FROM (SELECT index, min(value), max(value)
          FROM unnest(notes.indexes, notes.coordinates) noted (index, value)
          GROUP BY index) spans (index, low, high)
    HAVING bool_and(spans.low = spans.high);
END $$;
COMMENT ON FUNCTION seacow_map_axis_read(float8[], int, boolean) IS
    'the name and coordinates that imported tables give the map''s axis of a result';
-- Layers at a lower resolution, and pictures for web maps.

CREATE FUNCTION seacow_overview(layer seacow_layer, factor int, region seacow_box DEFAULT '[*]',
                                method text DEFAULT 'mean') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_overview(seacow_layer, int, seacow_box, text) IS
    'a layer with one cell for each square of that side, made without decoding where it can be';

CREATE FUNCTION seacow_png_rgb(red seacow, green seacow, blue seacow,
                               value_range numrange DEFAULT '(,)', max_size int DEFAULT 1024)
    RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_png_rgb(seacow, seacow, seacow, numrange, int) IS
    'a true-colour PNG picture of three bands';

CREATE FUNCTION seacow_xyz(layer seacow_layer, z int, x int, y int, colormap text DEFAULT 'viridis',
                           value_range numrange DEFAULT '(,)') RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_xyz(seacow_layer, int, int, int, text, numrange) IS
    'the PNG picture of a layer on a web map''s tile, or NULL where there is nothing';
