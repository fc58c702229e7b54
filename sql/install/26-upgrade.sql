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
