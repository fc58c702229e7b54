"""Moving windows, kernels and terrain, against NumPy, SciPy and gdaldem, on every tiling."""
import warnings

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from support.arrays import Array, bits, box_text
from support.layers import store_layer, store_layers, with_gap
from support.maps import UTM, WGS84, Map

NORTH_UP = (500000, 30, 0, 4100000, 0, -30)
GLOBAL = (0, 10, 0, 90, 0, -10)


def least_mode(lists, axis):
    values = np.unique(lists[~np.isnan(lists)])
    return values[np.argmax([(lists == value).sum(axis) for value in values], axis=0)]


OPS = {"count": lambda lists, axis: (~np.isnan(lists)).sum(axis), "sum": np.nansum,
       "mean": np.nanmean, "min": np.nanmin, "max": np.nanmax, "stddev_pop": np.nanstd,
       "mode": least_mode, "median": np.nanmedian}


def holey(rng, shape, cell_type="int16", nulls=0.03, **fields):
    cells = np.ma.masked_where(rng.random(shape) < nulls, rng.integers(0, 40, shape))
    return with_gap(Array(cells.astype(cell_type), **fields))


def relief(rng, shape):
    """Rough ground with a flat lake."""
    array = holey(rng, shape, nulls=0.01)
    array.stored[2:7, 2:7] = 12
    return array


def on_every_tiling(db, tables, call):
    """The mosaic of a call, in which `{}` is the layer and the reference, as an Array.

    It must be the same for each table by its own tiles, but in the gap that one has no tile for,
    and for each table with the whole raster as the reference.
    """
    whole, *others = db.arrays(" UNION ALL ".join(
        f"SELECT {call.format(f'{table!r}, tile')} FROM {tables[0]}" for table in tables))
    others += db.arrays(f"SELECT seacow_mosaic({call.format(f'{tables[1]!r}, tile')}) "
                        f"FROM {tables[1]}")
    for other in others:
        assert other.bounds == whole.bounds
        assert np.array_equal(other.stored.mask, whole.stored.mask), call
        assert np.array_equal(bits(other.stored.compressed()), bits(whole.stored.compressed()))
    return whole


def expected_focal(values, lower, upper, op, min_count=None, wraps=False):
    reach = np.maximum(np.abs(lower), np.abs(upper))
    margins = [(side, side) for side in reach]
    padded = np.pad(values.filled(np.nan), margins[:-1] + [(0, 0)], constant_values=np.nan)
    padded = np.pad(padded, [(0, 0)] * (values.ndim - 1) + margins[-1:],
                    **({"mode": "wrap"} if wraps else {"constant_values": np.nan}))
    shape = np.subtract(upper, lower) + 1
    windows = np.lib.stride_tricks.sliding_window_view(padded, shape)
    lists = windows[tuple(slice(start, start + length) for start, length
                          in zip(reach + lower, values.shape))].reshape(*values.shape, -1)
    needed = lists.shape[-1] if min_count is None else max(min_count, op != "count")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.ma.array(OPS[op](lists, axis=-1), mask=OPS["count"](lists, -1) < needed)


def assert_close(array, expected, tolerance=1e-11):
    assert np.array_equal(array.stored.mask, np.ma.getmaskarray(expected))
    assert np.abs(array.values.compressed() - expected.compressed()).max(initial=0) <= tolerance


def focal_call(lower, upper, op, min_count):
    return f"seacow_focal({{}}, '{box_text(lower, upper)}', '{op}', {min_count})".replace(
        "None", "NULL")


@pytest.mark.parametrize("shape, cell_type, scale", [
    ((37, 45), "int16", 1), ((20, 70), "uint8", -0.5), ((9, 11, 13), "float32", 1)])
def test_windows(db, rng, shape, cell_type, scale):
    array = holey(rng, shape, cell_type, scale=scale, origin=rng.integers(-9, 9, len(shape)))
    tables = store_layers(db, array, rng)
    for op in OPS:
        for min_count in [None, rng.integers(3)]:
            lower = rng.integers(-4, 2, len(shape))
            upper = lower + rng.integers(0, 3 if min_count is None else 7, len(shape))
            upper[-1] += 1
            assert_close(on_every_tiling(db, tables, focal_call(lower, upper, op, min_count)),
                         expected_focal(array.values, lower, upper, op, min_count))


def test_each_optimisation_off_gives_the_same_bytes(db, rng, each_mode):
    store_layer(db, "dem", Map(relief(rng, (30, 70)), NORTH_UP), "odd", rng)
    calls = [f"seacow_focal('dem', tile, '[-2:2,-1:4]', '{op}', 2)" for op in OPS] + [
        "seacow_convolve('dem', tile, '{{0.1,0,-0.7}}')", "seacow_slope('dem', tile)",
        "seacow_aspect('dem', tile)", "seacow_hillshade('dem', tile)"]
    query = f"SELECT {', '.join(f'md5(seacow_send({call}))' for call in calls)} FROM dem"
    assert len({tuple(db.rows(query)) for _ in each_mode()}) == 1


def test_a_window_as_wide_as_the_limit(db, rng):
    array = holey(rng, (530, 700), options="block=128x128")
    store_layer(db, "t", array, "one", rng)
    sums = db.array("SELECT seacow_focal('t', tile, '[-255:256,-255:256]', 'sum', 1) FROM t")
    expected = ndimage.uniform_filter(array.values.filled(0), 512, mode="constant", origin=-1)
    assert_close(sums, np.ma.array(expected * 512 ** 2), 1e-6)


def test_a_window_on_six_axes_is_cut_to_fit(db, rng):
    array = holey(rng, (4,) * 6, options="block=4x4x4x4x4x4")
    store_layer(db, "t", array, "one", rng)
    sums = db.array("SELECT seacow_focal('t', tile, %s, 'sum', 1) FROM t",
                    box_text([-3] * 6, [4] * 6))
    assert_close(sums, np.ma.array(np.full(array.shape, array.values.sum())))


def test_a_trailing_week_keeps_its_dates(db, rng):
    array = holey(rng, (20, 5, 6), nulls=0.01)
    tables = store_layers(db, array, rng, wrap="""seacow_set_cf_times(
        %s, 1, ARRAY(SELECT generate_series(50, 69)), 'days since 2001-1-1', '360_day')""")
    assert_close(on_every_tiling(db, tables, "seacow_focal({}, '[-6:0,0,0]')"),
                 expected_focal(array.values, [-6, 0, 0], [0, 0, 0], "mean"))
    assert_close(on_every_tiling(db, tables, "seacow_focal({}, '[-1:1,0:1]', 'max', 1)"),
                 expected_focal(array.values, [0, -1, 0], [0, 1, 1], "max", 1))
    assert db.rows("""SELECT month, day FROM layer_one, seacow_periods(seacow_focal(
                      'layer_odd', seacow_set_axis(tile, 1, NULL, NULL), '[-6:0,0,0]'), 'day')"""
                   ) == [(2, day) for day in range(21, 31)] + [(3, day) for day in range(1, 11)]


@pytest.mark.parametrize("repeated", [0, 1])
def test_a_global_grid_has_no_seam(db, rng, repeated):
    array = holey(rng, (18, 36))
    columns = np.arange(36 + repeated) % 36
    tables = store_layers(db, Map(Array(array.stored[:, columns]), GLOBAL, WGS84), rng)
    expected = expected_focal(array.values, [-1, -3], [1, 2], "mean", 4, wraps=True)
    assert_close(on_every_tiling(db, tables, "seacow_focal({}, '[-1:1,-3:2]', 'mean', 4)"),
                 expected[:, columns])

    # A reference may be numbered from another corner, here from 180 degrees west.
    western = Map(Array(np.zeros((18, 36), np.uint8)), (-180, *GLOBAL[1:]), WGS84)
    means = db.array("SELECT seacow_focal('layer_odd', %s, '[-1:1,-3:2]', 'mean', 4)", western)
    assert_close(means, np.ma.array(np.roll(expected, 18, axis=1)))


def test_numbers_that_are_not_finite(db):
    db.execute("CREATE TABLE t AS SELECT 'float64={1,NaN,2,3,Infinity,4,5}'::seacow AS tile")
    pairs = "SELECT seacow_focal('t', tile, '[0:1]', %s)::float8[]::text FROM t"
    assert {op: db.value(pairs, op) for op in ["sum", "min", "max", "stddev_pop"]} == {
        "sum": "{NaN,NaN,5,Infinity,Infinity,9,NULL}", "min": "{1,2,2,3,4,4,NULL}",
        "max": "{NaN,NaN,3,Infinity,Infinity,5,NULL}",
        "stddev_pop": "{NaN,NaN,0.5,NaN,NaN,0.5,NULL}"}
    assert db.value("SELECT seacow_convolve('t', tile, '{1,0,1}')::float8[]::text FROM t"
                    ) == "{NULL,3,NaN,Infinity,7,Infinity,NULL}"
    db.execute("UPDATE t SET tile = seacow_set_scale(tile, -1, 0)")
    assert db.value(pairs, "min") == "{-1,-2,-3,-Infinity,-Infinity,-5,NULL}"
    assert db.value(pairs, "max") == "{NaN,NaN,-2,-3,-4,-4,NULL}"
    db.execute("UPDATE t SET tile = '{1e308,1e308}'")
    assert db.error(pairs, "sum") == "numeric_value_out_of_range: value out of range: overflow"


def test_a_few_cells_in_huge_bounds(db):
    db.execute("""CREATE TABLE t AS SELECT seacow_agg(ARRAY[n * 9999999, n * 7777777], n) AS tile
                  FROM generate_series(1, 50) n""")
    assert db.row("""SELECT count(*), sum(value)
                     FROM t, seacow_cells(seacow_focal('t', tile, '[-1:1,-1:1]', 'max', 1))"""
                  ) == (48 * 9 + 2 * 4, 9 * sum(range(2, 50)) + 4 * 51)


@pytest.mark.parametrize("shape, sides", [((37, 45), (3, 5)), ((6, 20, 21), (5, 1)),
                                          ((8, 9, 10), (3, 1, 3))])
def test_kernels(db, rng, shape, sides):
    array = holey(rng, shape, "float32", nulls=0.01)
    kernel = rng.normal(size=sides) * (rng.random(sides) < 0.7)
    kernel.flat[0] = 1
    weights = kernel.reshape((1,) * (len(shape) - len(sides)) + sides)
    missing = ndimage.correlate(array.stored.mask * 1.0, weights != 0, mode="constant", cval=1)
    assert_close(on_every_tiling(db, store_layers(db, array, rng),
                                 f"seacow_convolve({{}}, ARRAY{kernel.tolist()})"),
                 np.ma.array(ndimage.correlate(array.values.filled(0), weights), mask=missing > 0))


def gdaldem(array, transform, measure, **options):
    source = gdal.GetDriverByName("MEM").Create("", *array.shape[::-1], 1, gdal.GDT_Float32)
    source.SetGeoTransform(transform)
    source.GetRasterBand(1).SetNoDataValue(-9999)
    source.GetRasterBand(1).WriteArray(array.values.filled(-9999))
    result = gdal.DEMProcessing("", source, measure, format="MEM", **options)
    return np.ma.masked_equal(result.ReadAsArray(), result.GetRasterBand(1).GetNoDataValue())


@pytest.mark.parametrize("stored", ["north up", "south up", "transposed"])
def test_terrain_is_as_gdaldem(db, rng, stored):
    """The same ground gives the same answers, whichever way its rows and columns run."""
    array = relief(rng, (40, 75))
    turn, transform = {"north up": (lambda cells: cells, NORTH_UP),
                       "south up": (lambda cells: cells[::-1], (0, 30, 0, 0, 0, 30)),
                       "transposed": (lambda cells: cells.T, (0, 0, 30, 0, -30, 0))}[stored]
    tables = store_layers(db, Map(Array(turn(array.stored)), transform, UTM), rng)
    for call, measure, options, tolerance in [
            ("seacow_slope({})", "slope", {}, 1e-5),
            ("seacow_slope({}, 20)", "slope", {"scale": 1 / 20}, 1e-5),
            ("seacow_aspect({})", "aspect", {}, 1e-4),
            ("seacow_hillshade({})", "hillshade", {}, 1),
            ("seacow_hillshade({}, 100, 20, 3)", "hillshade",
             {"azimuth": 100, "altitude": 20, "zFactor": 3}, 1)]:
        ours = on_every_tiling(db, tables, call)
        theirs = turn(gdaldem(array, NORTH_UP, measure, **options))
        assert ours.cell_type == theirs.dtype.name
        assert_close(ours, theirs, tolerance)

        # gdaldem takes an approximate square root, which tips a rare grey over to the next.
        assert (np.abs(ours.values - theirs) > 0.5).mean() < 0.002


@pytest.mark.parametrize("transform", [(0, 24, 18, 0, 7, -11), (0, 10, 0, 0, 0, -35)])
def test_a_plane_on_a_skewed_grid(db, transform):
    grid = Map(Array(np.zeros((6, 7))), transform, UTM)
    x, y = grid.centres()
    db.execute("CREATE TABLE t AS SELECT %s AS tile", Map(Array(0.3 * x - 0.4 * y), transform, UTM))
    assert db.row("SELECT (seacow_slope('t', tile))[3][4], (seacow_aspect('t', tile))[3][4] FROM t"
                  ) == pytest.approx(np.degrees([np.arctan(0.5), 2 * np.pi - np.arctan(0.75)]))


@pytest.mark.parametrize("transform", [GLOBAL, (10, 0.01, 0.002, 60, 0.003, -0.01)])
def test_geographic_terrain_is_in_metres(db, rng, transform):
    """PostGIS measures the degrees, and SciPy's Sobel filter is Horn's."""
    db.execute("CREATE EXTENSION IF NOT EXISTS postgis SCHEMA public")
    array = Array(rng.normal(0, 9000 * transform[1], (18, 36)))
    source = Map(array, transform, WGS84)
    metres = np.array(db.rows(
        """SELECT ST_Distance(ST_Point(0, y)::geography, ST_Point(0.002, y)::geography) / 0.002,
                  ST_Distance(ST_Point(0, y - 0.001)::geography, ST_Point(0, y + 0.001)::geography)
                      / 0.002 FROM unnest(%s::float8[]) y""", source.centres()[1].ravel().tolist()))
    by_cell = [ndimage.sobel(array.values, axis, mode="wrap").ravel() / 8 for axis in (1, 0)]
    east, north = np.linalg.solve([transform[1::3], transform[2::3]], by_cell) / metres.T
    edge = np.ones(array.shape, bool)
    edge[1:-1, slice(None) if transform == GLOBAL else slice(1, -1)] = False

    tables = store_layers(db, source, rng)
    for call, expected in [("seacow_slope({})", np.arctan(np.hypot(east, north))),
                           ("seacow_aspect({})", np.arctan2(-east, -north) % (2 * np.pi))]:
        assert_close(on_every_tiling(db, tables, call),
                     np.ma.array(np.degrees(expected).reshape(array.shape), mask=edge), 1e-4)


def test_the_page(tables, recipes):
    heights = tables.mosaic("dem", tables.cells((23, 31)))
    page = recipes("docs/sql/focal.md")
    values = heights.astype(float)

    def result(name):
        return page.db.array(f"SELECT {name}::seacow FROM ({page.text('AS ' + name)}) recipe")

    assert_close(result("smooth"), expected_focal(values, [-1, -1], [1, 1], "median", 3))
    curvature = ndimage.laplace(values.filled(np.nan), mode="constant", cval=np.nan)
    assert_close(result("curvature"), np.ma.masked_invalid(curvature))
    page.run("CREATE TABLE slopes")
    transform = page.db.value("SELECT seacow_transform(tile) FROM dem LIMIT 1")
    assert float(page.value("AS steepest")) == pytest.approx(
        gdaldem(Array(heights), transform, "slope").max(), abs=0.051)
    page.assert_all_ran()
