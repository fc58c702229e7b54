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
