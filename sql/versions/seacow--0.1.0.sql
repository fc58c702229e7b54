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
-- What an array is. All but seacow_check read the header only.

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

CREATE FUNCTION seacow_cellwise_add(internal, seacow, text) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_cellwise_add(internal, seacow, text) IS
    'transition function of seacow_cellwise';

CREATE FUNCTION seacow_cellwise_final(internal) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_cellwise_final(internal) IS 'final function of seacow_cellwise';

CREATE AGGREGATE seacow_cellwise(a seacow, op text) (
    SFUNC = seacow_cellwise_add,
    STYPE = internal,
    FINALFUNC = seacow_cellwise_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_cellwise(seacow, text) IS
    'the aggregate across the arrays at each position, over the union of their bounds';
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
