\echo Use "ALTER EXTENSION seacow UPDATE" to load this file. \quit

CREATE FUNCTION seacow_is_valid(a seacow) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_is_valid(seacow) IS 'whether the stored value is free of damage';

CREATE FUNCTION seacow_header(a seacow) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_header(seacow) IS 'the stored header and coordinates, for clients that decode tiles';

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

CREATE FUNCTION seacow_quantize(a seacow, max_error float8) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_quantize(seacow, float8) IS
    'the values rounded to multiples of 2 * max_error, which take less space';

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

CREATE FUNCTION seacow_longitude(degrees float8) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_longitude(float8) IS 'the same longitude, from -180 to under 180';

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

-- It is replaced in place, since users' views depend on it.
CREATE OR REPLACE AGGREGATE seacow_cellwise(a seacow, op text) (
    SFUNC = seacow_reduction_add,
    STYPE = bytea,
    SSPACE = 2048,
    COMBINEFUNC = seacow_reduction_combine,
    FINALFUNC = seacow_reduction_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE seacow_cellwise(seacow, text) IS
    'the aggregate across the arrays at each position, over the union of their bounds';
DROP FUNCTION seacow_cellwise_add(internal, seacow, text), seacow_cellwise_final(internal);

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

CREATE FUNCTION seacow_renumber(a seacow, axis int, steps int) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION seacow_renumber(seacow, int, int) IS
    'the same cells and coordinates, with steps added to their indexes on an axis';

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

-- Layers at a lower resolution, and pictures for web maps.

CREATE FUNCTION seacow_overview(layer seacow_layer, factor int, region seacow_box DEFAULT '[*]',
                                method text DEFAULT 'mean') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_overview(seacow_layer, int, seacow_box, text) IS
    'a layer with one cell for each square of that side, made without decoding where it can be';
