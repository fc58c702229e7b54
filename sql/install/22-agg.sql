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
