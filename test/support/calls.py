"""A call of everything whose work grows with the array, for surveys of cancelling and of memory.

Each is an SQL expression over `a`, which has two axes, integer cells and a georeference. It is the
one row of the table `t`. Run SETUP once before them.
"""

LAYOUTS = {"entropy": "codec=entropy", "packed": "codec=packed", "binned": "codec=binned",
           "sparse": "codec=sparse", "prefix sums": "prefix_sums=on"}

TRANSFORM = "{0,1,0,0,0,-1}"

# The layer `utm` is `t` with an SRID. It reads through a function, so that `t` can be dropped.
SETUP = """
CREATE FUNCTION in_utm() RETURNS seacow LANGUAGE plpgsql STABLE
    AS $$BEGIN RETURN seacow_set_transform(a, '{5e5,1e3,0,0,0,-1e3}', 32631) FROM t; END$$;
CREATE VIEW utm AS SELECT in_utm() AS tile"""

_MERCATOR = "seacow_set_transform(a, '{-2e7,1e3,0,0,0,-1e3}', 3857)"
_ACROSS_DATE_LINE = "ST_MakeEnvelope(170, -20, 190, 10, 4326)"
_MOVED = "seacow_align(seacow_set_transform(a, '{1,1,0,-1,0,-1}'), a)"
_BOTH = f"FROM (VALUES (a), ({_MOVED})) both_arrays (each)"
_PART = "'[2:*,3:*]', '[10,900000)'"
_TRIANGLE = "'POLYGON((0 0, 200000 -100000, 1 -200000, 0 0))'::geometry"
_TIMES = "ARRAY(SELECT to_timestamp(n * n) FROM generate_series(1, 300) n)"
_SQUARES = "ARRAY(SELECT n * n FROM generate_series(1, 300) n)"
_ROW = "seacow_resize(seacow_slice(a, 1, 2), '[1:300]')"
_DATED = f"seacow_set_times({_ROW}, 1, {_TIMES})"


def _rows(source):
    return f"(SELECT count(*) FROM {source})"


def _cells(select, rest=""):
    return _rows(f"(SELECT {select} FROM seacow_cells(a) {rest} OFFSET 0) cells")


# These hold every cell of the bounds at once, so large bounds are refused.
DENSE_CALLS = [
    "a::int[]", "a::float8[]", "a::numeric[]", "seacow_to_npy(a, 0)", "a::int[]::seacow",
    "seacow_unpack(a)",
    "a::numeric[]::seacow", "seacow_from_npy(seacow_to_npy(a, 0), nodata => 0)", "a::raster",
    "a::raster::seacow", "seacow_to_raster(a, -1)", "seacow_from_raster(a::raster, 1)",
]

CALLS = [
    "seacow_out(a)", "seacow_in(seacow_out(a), 0, -1)", "seacow_send(a)",
    "seacow_send(seacow_shift(a, '{2,2}'))",
    "seacow_check(a)", "seacow_is_valid(a)", f"seacow_header({_DATED})",
    "a = seacow_set_scale(seacow_raw(a), 1, 0)", "a < a + 0",
    "a::seacow(float64)", "seacow_set_scale(a, 2, 1)",
    "seacow_quantize(a, 3)", "seacow_quantize(a, 1e-9)",
    *(f"seacow_recode(a, '{options}')" for options in LAYOUTS.values()),

    "a[2][2]", "a[2:][3:]", "seacow_slice(a, 1, 2)", "seacow_filter(a, '[10,900000)')",
    f"seacow_count(a, {_PART})", f"seacow_sum(a, {_PART})", f"seacow_stats(a, {_PART})",
    "seacow_sum(a, '[2:*,3:*]')", "a @@ '(77,78)'", f"(SELECT seacow_stats_agg(each) {_BOTH})",
    "seacow_window(a, '[2:*,3:*]')", "seacow_any(a, '[2:*,3:*]', '(77,78)')", "seacow_info(a)",
    "(SELECT count(seacow_value_at(a, i % 7 + 0.5, -i)) FROM generate_series(1, 20) i)",
    "(SELECT count(a[i % 7 + 1][i]) FROM generate_series(1, 20) i)",

    _cells("pos"), _cells("pos", "WHERE value + pos[1] < -1"),
    _cells("pos", "ORDER BY value DESC LIMIT 1000"), _cells("sum(value)", "WHERE value > 10"),
    _cells("avg(value)", "GROUP BY pos[1]"), _cells("count(*)", "GROUP BY value"),
    _cells("sum(value * 2), min(pos[2]::text)", "GROUP BY pos[1]::text, sign(value - 7)"),
    _cells("pos[1]::text", "WHERE pos[2]::text LIKE '1_' AND abs(value) IN (1, 2, 3)"),
    _cells("count(DISTINCT value)"), _cells("mode() WITHIN GROUP (ORDER BY value / 2)"),
    _cells("percentile_cont(0.5) WITHIN GROUP (ORDER BY value)", "GROUP BY pos[1] % 2"),
    _cells("sum((value::bigint * 9007199254740 > 0)::int)"),
    "(SELECT avg(value) FROM seacow_cells(a * 2 + a) WHERE value > 10)",
    _rows("(SELECT seacow_cells(a, include_nulls => true)) cells"),
    _rows("seacow_topk(a, 1000000)"), "(SELECT seacow_agg(pos, value) FROM seacow_cells(a))",

    _rows("seacow_histogram(a, 0, 1000000, 1000)"), _rows("seacow_value_counts(a)"),
    "seacow_quantile(a, 0.3)", f"(SELECT seacow_quantile_agg(each, 0.3) {_BOTH})",
    *(f"seacow_regrid(a, '{{2,2}}', '{op}')" for op in ["mean", "mode"]),
    "seacow_regrid(a, '{1000000,1000000}', 'mode')",
    "seacow_reduce(a, 1, 'stddev_pop')", "seacow_reduce(a, 2, 'max')",
    f"(SELECT seacow_cellwise(each, 'mean') {_BOTH})", _rows("seacow_zonal(a, a)"),
    "seacow_regrid(a, '{3,3}', 'median')", "seacow_reduce(a, 2, 'argmax')",
    *(f"(SELECT seacow_reduce_agg(part, 1, '{op}') FROM (VALUES (a), (a)) twice (part))"
      for op in ["trend", "p90"]),
    "seacow_synopsis(a)", _rows(f"seacow_estimate(a, 'mean', {_PART})"),
    "seacow_map('sqrt(a) + b', a, a)", "seacow_map('coalesce(a, 0)', a)",
    "seacow_map('a >> 2 & pos[1] # b', a, seacow_slice(a, 1, 2))",
    _rows("seacow_zonal(a, seacow_slice(a, 1, 2))"),
    f"seacow_stats(seacow_map('coalesce(sqrt(a), b)', a, {_MOVED}), {_PART})",
    _rows("seacow_histogram(a - seacow_slice(a, 1, 2), 0, 1000000, 1000)"),
    _rows(f"(SELECT seacow_zip(a, {_MOVED}, seacow_slice(a, 1, 2))) cells"),
    _rows("generate_series(1, 30) i, seacow_cells(a, seacow_box(ARRAY[NULL, i], ARRAY[NULL, i]))"),
    *(f"seacow_overview('t', {factor}, method => '{method}')"
      for factor, method in [(3, "mean"), (8, "mean"), (2, "nearest")]),
    "seacow_png(a, '1=#000,2=#fff', max_size => 99)", "seacow_png_rgb(a, a, a, max_size => 2048)",
    "seacow_png(a, max_size => 4096)", _rows("seacow_preview(a, 4096)"),

    "seacow_set(a, '{2,2}', 5)", f"seacow_overlay(a, {_MOVED})",
    _rows("seacow_tiles(a, '{100,100}')"), f"(SELECT seacow_mosaic(each, 'last') {_BOTH})",
    "seacow_append(seacow_add_axis(a), seacow_add_axis(a), 1)",
    "seacow_resize(a, '[0:*,2:*]')", "seacow_add_axis(a)",

    "seacow_set_times(seacow_add_axis(a), 1, '{2000-01-01}')",
    f"seacow_set_axis({_ROW}, 1, 'x', {_SQUARES})",
    f"seacow_set_cf_times({_ROW}, 1, {_SQUARES}, 'days since 1-1-1', '360_day')",
    _rows(f"seacow_axes({_DATED})"), _rows(f"seacow_axis_info({_DATED})"),
    _rows(f"seacow_periods({_DATED}, 'hour')"), f"seacow_during({_DATED}, '(,)')",
    f"seacow_time({_DATED}, 9)", f"seacow_time_range({_DATED})", "seacow_coordinate(a, 1, 2)",
    f"(SELECT seacow_mosaic(each) FROM seacow_tiles({_DATED}, '{{7}}') each)",

    _MOVED, "seacow_cell_area(a)",
    "seacow_resample(a, seacow_set_transform(a, '{0,0.9,0.1,0,0.1,-0.9}'))",
    *(f"seacow_warp('t', seacow_set_transform(a, '{{0,0.9,0.1,0,0.1,-1.9}}'), '{method}')"
      for method in ["nearest", "cubic", "mode", "sum", "overview"]),
    "seacow_warp('t', seacow_set_transform(a, '{1,1,0,-1,0,-1}'))",
    "seacow_warp('t', seacow_set_transform('{{0}}', '{0,1e6,0,0,0,-1e6}'), 'mean')",
    _rows("seacow_reproject('t', 0, 2.5, 'bilinear')"), "seacow_xyz_grid(1, 1, 1)",
    _rows(f"seacow_grid_over({_TRIANGLE}, 200, '{{999,999}}')"),
    _rows("seacow_grid('0,0,2e5,2e5', 200, 0, '{999,999}')"),
    _rows("seacow_regions(a, '1,-1,2e5,-2e5')"),
    "seacow_xyz('utm', 8, 130, 128)", _rows("seacow_reproject('utm', 4326, 1, 'sum')"),
    "seacow_sample_at('utm', 'SRID=4326;POINT(3.01 -0.01)')",
    f"seacow_burn({_MERCATOR}, {_ACROSS_DATE_LINE}, 1)",
    _rows("seacow_extract('utm', ST_MakeEnvelope(0, -5, 120, 5, 4326))"),
    f"seacow_clip(a, {_TRIANGLE})", f"seacow_zonal_stats(a, {_TRIANGLE}, '[10,900000)')",

    *(f"seacow_focal('t', a, '[-9:9,-9:9]', '{op}', 1)" for op in ["stddev_pop", "max", "p90"]),
    "seacow_import_grid(seacow_bounds(a))",
    "seacow_upgraded(a, a, 'a row')",
    "seacow_renumber(a, 1, 1)", "seacow_area_at(a, 1, 1)", "seacow_longitude(seacow_count(a))",
    _rows("seacow_tile_sets('t', '{NULL}', '{NULL}', '{2}', a, NULL, NULL) s (one seacow)"),
    "seacow_sample('t', 1.5, -2, 'cubic')", _rows("seacow_series('t', 2, -2, 'bilinear')"),
    "seacow_sample_at('t', 'POINT(2 -2)')", _rows("seacow_series_at('t', 'POINT(2 -2)')"),
    _rows(f"seacow_extract('t', {_TRIANGLE})"), _rows(f"seacow_extract('t', {_TRIANGLE}, 't')"),
    _rows(f"seacow_extract_values('t', {_TRIANGLE})"), f"seacow_burn(a, {_TRIANGLE}, NULL)",
    f"seacow_burn(a, ST_Boundary({_TRIANGLE}), 1, true)",
    "(SELECT seacow_rasterize(seacow_resize(a, '[1:600,1:600]'), geom, 1) "
    f"FROM (VALUES ({_TRIANGLE})) shapes (geom))",
    "seacow_convolve('t', a, array_fill(1, '{9,9}'))", "seacow_slope('t', a)",
    "seacow_aspect('t', a)", "seacow_hillshade('t', a)",
]

# Each fails after it has begun its work.
FAILING_CALLS = [
    "(a::text || '!')::seacow", "a::seacow(uint8)", "seacow_map('exp(a)', a)",
    "seacow_map('a +', a)", "seacow_map('a / 7 & 1', a)",
    "a[1][1][1]", "seacow_set(a, '{1,1}', 1e30)",
    "seacow_quantize(a, 1e-30)",
    f"(SELECT seacow_mosaic(each) {_BOTH})", f"seacow_append({_DATED}, {_DATED}, 1)",
    "(SELECT seacow_agg('{1}', value) FROM seacow_cells(a))",
    _cells("pos", "WHERE 1 / (value - value) > 0"),
]
