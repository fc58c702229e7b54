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
