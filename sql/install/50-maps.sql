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
