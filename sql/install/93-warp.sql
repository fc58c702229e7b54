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
