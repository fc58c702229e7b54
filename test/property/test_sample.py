"""seacow_sample and seacow_series against SciPy, gdalwarp and xarray, on every tiling."""
import numpy as np
import pytest
from osgeo import gdal, gdal_array
from scipy import interpolate, ndimage

from support.arrays import Array
from support.database import temporary_database
from support.layers import store_layer, store_layers, with_gap
from support.maps import GRIDS, WGS84, Map, random_map, random_points

METHODS = ["nearest", "bilinear", "cubic"]


@pytest.fixture(scope="module")
def postgis():
    with temporary_database("sample", ["seacow_postgis"]) as db:
        yield db


def smooth_map(rng, grid, shape, missing=0.02):
    """A Map of finite values with scattered NULLs and a gap."""
    placed = random_map(rng, grid, longest=5)
    stored = np.ma.array(rng.integers(-3000, 3000, shape).astype("int16"),
                         mask=rng.random(shape) < missing)
    origin = (1,) * (len(shape) - 2) + placed.array.origin
    if placed.srid == WGS84:
        x, _, _, pole, _, _ = placed.transform
        placed.transform = (x, 360 / shape[-1], 0, pole, 0, -2 * pole / shape[-2])
    return Map(with_gap(Array(stored, origin, 0.25, 10)), placed.transform, placed.srid)


def sampled(db, layer, x, y, method="nearest"):
    """NaN stands for NULL."""
    return np.array(db.column("""SELECT seacow_sample(%s, x, y, %s)
                                 FROM unnest(%s::float8[], %s::float8[]) point (x, y)""",
                              layer, method, list(x), list(y)), float)


def series(db, layer, x, y, method):
    """A row for each point."""
    return np.array(db.column("""SELECT ARRAY(SELECT value FROM seacow_series(%s, x, y, %s))
                                 FROM unnest(%s::float8[], %s::float8[]) point (x, y)""",
                              layer, method, list(x), list(y)), float)


def hermite(four, share):
    """The Catmull-Rom spline between the middle two: SciPy's, with central differences."""
    return interpolate.CubicHermiteSpline([0, 1], four[1:3], (four[2:] - four[:2]) / 2)(share)


def expected_at(values, rows, columns, method, is_global):
    """`rows` and `columns` are counted in cells from the array's corner. NaN stands for NULL."""
    margin = 3
    height, width = values.shape
    cells = np.pad(values.filled(np.nan), [(margin, margin), (0, 0)], constant_values=np.nan)
    if is_global:
        cells, columns = np.pad(cells, [(0, 0), (margin, margin)], "wrap"), columns % width
    else:
        cells = np.pad(cells, [(0, 0), (margin, margin)], constant_values=np.nan)
    place = np.array([np.clip(rows, -1, height + 1), np.clip(columns, -1, width + 1)]) + margin
    nearest = cells[tuple(place.astype(int))]
    if method == "nearest":
        return nearest

    total, weight = (ndimage.map_coordinates(part, place - 0.5, order=1)
                     for part in [np.nan_to_num(cells), 1.0 * ~np.isnan(cells)])
    result = np.where(np.isnan(nearest), np.nan, total / np.maximum(weight, 1e-9))
    for point in np.flatnonzero(~np.isnan(nearest)) if method == "cubic" else []:
        (down, across), corner = np.modf(place[:, point] - 0.5)
        top, left = corner.astype(int) - 1
        window = cells[top:top + 4, left:left + 4]
        if not np.isnan(window).any():
            result[point] = hermite(hermite(window, down), across)
    return result


def expected_on_map(placed, values, x, y, method):
    inverse = gdal.InvGeoTransform(placed.own_transform)
    columns, rows = np.transpose([gdal.ApplyGeoTransform(inverse, *point) for point in zip(x, y)])
    return expected_at(values, rows, columns, method, placed.srid == WGS84)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize("grid", GRIDS)
def test_points_agree_with_scipy_on_every_tiling(db, rng, grid):
    placed = smooth_map(rng, grid, (37, 45))
    x, y = random_points(rng, placed, 150)
    edge_x, edge_y = placed.at(rng.uniform(0, 37, 40), rng.uniform(-2, 2, 40))
    x, y = np.append(x, edge_x), np.append(y, edge_y)
    layers = store_layers(db, placed, rng)
    for method in METHODS:
        whole = sampled(db, layers[0], x, y, method)
        assert_close(whole, expected_on_map(placed, placed.array.values, x, y, method))
        assert 0 < np.isnan(whole).sum() < len(x)
        for layer in layers[1:]:
            np.testing.assert_array_equal(sampled(db, layer, x, y, method), whole)
        with db.settings({"seacow.enable_pruning": "off", "seacow.enable_simd": "off"}):
            np.testing.assert_array_equal(sampled(db, layers[2], x, y, method), whole)


def test_points_agree_with_gdalwarp(db, rng):
    placed = smooth_map(rng, "north_up", (30, 34))
    layer = store_layer(db, "dem", placed, "odd", rng)
    source = gdal_array.OpenArray(placed.array.values.filled(-9999))
    source.SetGeoTransform(placed.own_transform)
    source.GetRasterBand(1).SetNoDataValue(-9999)
    (west, north), (east, south) = placed.at(0.13, 0.21), placed.at(29.7, 33.9)
    x, y = np.meshgrid(west + (np.arange(53) + 0.5) * (east - west) / 53,
                       north + (np.arange(47) + 0.5) * (south - north) / 47)
    for method, name in zip(METHODS, ["near", "bilinear", "cubic"]):
        warped = gdal.Warp("", source, format="MEM", outputBounds=(west, south, east, north),
                           width=53, height=47, resampleAlg=name, errorThreshold=0).ReadAsArray()
        assert_close(sampled(db, layer, x.ravel(), y.ravel(), method),
                     np.where(warped == -9999, np.nan, warped).ravel())


def test_borders_centres_and_poles(db, rng):
    cells = np.arange(24.0).reshape(4, 6)
    cells[1, 2] = np.inf
    layer = store_layer(db, "globe", Map(Array(cells), (0, 60, 0, 90, 0, -45), WGS84), "odd", rng)
    assert sampled(db, layer, [0, 360, -1, 60, 30], [90, -90, -90, 45, 0]).tolist() == [
        0, 18, 23, 7, 12]
    for method in METHODS:
        # The infinite cell is next to the first point's, and has no weight at its centre.
        assert sampled(db, layer, [90, 30, 30], [22.5, 90, -90], method).tolist() == [7, 0, 18]
        assert np.isnan(sampled(db, layer, [np.nan, np.inf, 0, 0], [0, 0, 90.1, 1e300],
                                method)).all()
    assert sampled(db, layer, [0, 360], [67.5, 67.5], "bilinear").tolist() == [2.5, 2.5]


@pytest.mark.parametrize("grid, shape", [("0..360", (5, 3, 20, 24)), ("rotated", (300, 9, 8))])
def test_series_agree_with_scipy_on_every_tiling(db, rng, grid, shape):
    placed = smooth_map(rng, grid, shape, missing=0.005)
    x, y = random_points(rng, placed, 12 if len(shape) > 3 else 4)
    fields = placed.array.values.reshape(-1, *shape[-2:])
    layers = store_layers(db, placed, rng)
    for method in METHODS[:3 if len(shape) > 3 else 2]:
        whole = series(db, layers[0], x, y, method)
        assert_close(whole.T, [expected_on_map(placed, field, x, y, method) for field in fields])
        for layer in layers[1:]:
            np.testing.assert_array_equal(series(db, layer, x, y, method), whole)
    assert db.rows("SELECT pos, time FROM seacow_series(%s, 0, 0)", layers[2]) == [
        (list(np.add(index, 1)), None) for index in np.ndindex(shape[:-2])]


def test_dated_series_from_files_with_their_own_scales(db, rng):
    import xarray

    db.execute("SET TimeZone = 'UTC'; CREATE TABLE era (tile seacow)")
    months = []
    for month, first in [(1, 1), (2, 7), (4, 19)]:
        array = Array(rng.integers(-9000, 9000, (6, 8, 10)).astype("int16"), (first, 1, 1),
                      rng.uniform(0.001, 0.01), rng.uniform(270, 290))
        days = np.datetime64(f"2020-0{month}-01", "ns") + np.arange(6) * np.timedelta64(1, "D")
        db.execute("""INSERT INTO era
                      SELECT seacow_tiles(seacow_set_times(%s, 1, %s::timestamptz[]), '{4,5,5}')""",
                   Map(array, (10, 2, 0, 60, 0, -2), WGS84), days.astype(str).tolist())
        months.append(xarray.DataArray(array.values.data, {
            "time": days, "lat": 59 - 2 * np.arange(8), "lon": 11 + 2 * np.arange(10)}))
    cube = xarray.concat(months, "time")

    for method, name in [("nearest", "nearest"), ("bilinear", "linear")]:
        for period, dates in [("(,)", slice(None)),
                              ("(2020-01-03,2020-04-02]", slice("2020-01-04", "2020-04-02"))]:
            expected = cube.sel(time=dates).interp(lat=50.3, lon=19.6, method=name)
            times, values = zip(*db.rows("""SELECT time::timestamp, value
                                            FROM seacow_series('era', 19.6, 50.3, %s, %s)""",
                                         method, period))
            np.testing.assert_array_equal(np.array(times, "M8[ns]"), expected.time)
            np.testing.assert_allclose(values, expected, rtol=1e-12)
    for period in ["empty", "[2020-03-01,2020-04-01)"]:
        assert db.rows("SELECT * FROM seacow_series('era', 19, 50, period => %s)", period) == []
    assert db.column("SELECT value FROM seacow_series('era', 0, 0)") == [None] * 18


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (0, 2, 1)])
def test_gaussian_latitudes_in_any_order_of_axes(db, rng, order):
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(10)[0]))[::-1]
    longitudes = np.arange(12) * 30.0
    cube = rng.normal(size=(2, 10, 12))
    wrap = (f"seacow_set_axis(seacow_set_axis(%s, {order.index(1) + 1}, 'lat', "
            f"ARRAY{latitudes.tolist()}), {order.index(2) + 1}, 'east', "
            f"ARRAY{longitudes.tolist()}, 'degree_E')")
    x, y = rng.uniform(-360, 360, 60), np.append(rng.uniform(-90, 90, 58), [90, -90])
    closed = np.concatenate([cube, cube[..., :1]], axis=2).transpose(1, 2, 0)[::-1]
    points = np.transpose([np.clip(y, latitudes[-1], latitudes[0]), x % 360])
    for layer in store_layers(db, Array(cube.transpose(order).copy()), rng, wrap=wrap):
        for method, name in [("nearest", "nearest"), ("bilinear", "linear")]:
            expected = interpolate.interpn((latitudes[::-1], np.append(longitudes, 360)), closed,
                                           points, name)
            np.testing.assert_allclose(series(db, layer, x, y, method), expected, atol=1e-6)


@pytest.mark.parametrize("grid", ["rotated", "0..360"])
def test_a_search_of_the_index_gives_the_same_points(db, rng, grid):
    placed = smooth_map(rng, grid, (60, 80))
    db.execute("""CREATE TABLE dem AS SELECT seacow_tiles(%s, '{2,2}') AS tile;
                  CREATE INDEX ON dem USING gist (tile); ANALYZE dem""", placed)
    x, y = placed.at(rng.uniform(-1, 61, 200), rng.uniform(-4, 4, 200) + np.resize([0, 40], 200))
    searches = "SELECT pg_stat_get_xact_numscans('dem_tile_idx'::regclass)"
    db.execute("BEGIN")
    for method in METHODS:
        before = db.value(searches)
        assert_close(sampled(db, "dem", x, y, method),
                     expected_on_map(placed, placed.array.values, x, y, method))

        # Each point searches twice, until reading every header once is the cheaper way.
        assert 2 * 10 < db.value(searches) - before < 2 * 200
    db.execute("COMMIT")


def test_points_in_other_reference_systems(postgis, rng):
    stored = Array(rng.normal(size=(2, 20, 30)))
    x, y = rng.uniform(499_000, 531_000, 50), rng.uniform(4_979_000, 5_001_000, 50)
    db = postgis
    cube = Map(stored, (500_000, 1000, 0, 5_000_000, 0, -1000))
    store_layer(db, "cube", cube, "odd", rng)
    db.execute("""CREATE VIEW first AS SELECT seacow_window(tile, '[1,*,*]') FROM cube;
                  CREATE TABLE sites AS SELECT ST_Transform(ST_Point(x, y, 32633), srid) AS geom
                  FROM unnest(%s::float8[], %s::float8[], %s) site (x, y, srid)""",
               list(x), list(y), rng.choice([32633, 4326, 3857], 50).tolist())
    found = np.array(db.column("""
        SELECT seacow_sample_at('first', geom, 'cubic')
               || ARRAY(SELECT value FROM seacow_series_at('cube', geom, 'cubic'))
        FROM sites"""), float)
    assert_close(found.T, [expected_on_map(cube, stored.values[day], x, y, "cubic")
                           for day in [0, 0, 1]])
    assert db.value("SELECT seacow_sample_at('first', 'SRID=4326;POINT EMPTY')") is None
    assert "SRID" in db.error("SELECT seacow_sample_at('first', 'POINT(510000 4990000)')")
    assert "not a point" in db.error(
        "SELECT seacow_sample_at('first', 'SRID=32633;LINESTRING(0 0,1 1)')")


def test_a_search_of_the_index_gives_the_same_rows_of_a_cube(postgis, rng):
    """Some days are deleted everywhere, the first and last in one place, and a level in another."""
    placed = smooth_map(rng, "0..360", (24, 2, 18, 24))
    postgis.execute("""
        CREATE TABLE plain AS
        SELECT tile
        FROM seacow_tiles(seacow_set_times(%s, 1, ARRAY(
                 SELECT generate_series('2020-01-01'::timestamptz, '2020-01-24', '1 day'))),
             '{4,1,2,2}') tile
        WHERE NOT (tile && '[9,*,*,*]' OR tile && '[1,*,1:10,1:10]' OR tile && '[24,*,1:10,1:10]'
                   OR tile && '[*,2,13:18,13:18]');
        CREATE TABLE indexed AS TABLE plain;
        CREATE INDEX ON indexed USING gist (tile); ANALYZE indexed""", placed)
    so_far = "SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'indexed'"
    tiles = postgis.value("SELECT count(*) FROM plain")

    # A transaction that may have written scans a whole layer each time, so that shows.
    postgis.execute("BEGIN; SELECT pg_current_xact_id()")
    for (row, column), period, is_searched in [
            ((11.3, 0.1), "(,)", True), ((5, 5), "[2020-01-06,2020-01-15)", True),
            ((11.3, 8), "empty", None), ((5, 5), "(,2020-01-07)", None),
            ((5, 5), "[2020-01-18,)", False), ((-9, 3), "(,)", False), ((15, 15), "(,)", None)]:
        x, y = placed.at(row, column)
        for call in [f"seacow_series(%s, {x}, {y}, 'cubic', %s)",
                     f"seacow_extract(%s, ST_Expand(ST_Point({x}, {y}, 4326), 9), NULL, %s)"]:
            before = postgis.value(so_far)
            query = f"SELECT to_jsonb(r) FROM {call} r"
            found, expected = (postgis.column(query, layer, period)
                               for layer in ["indexed", "plain"])
            assert len(found) == len(expected) and (found or period == "empty")
            for one, other in zip(found, expected):
                assert one == pytest.approx(other, rel=1e-12)
            assert is_searched in (None, postgis.value(so_far) - before < tiles), (call, period)
    postgis.execute("COMMIT")
