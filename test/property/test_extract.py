"""seacow_extract and seacow_extract_values against ST_Intersection, on every tiling."""
import datetime

import numpy as np
import pyproj
import pytest
from scipy import integrate

from support.arrays import Array
from support.generate import pick, random_array
from support.layers import store_layer, store_layers, with_gap
from support.maps import GRIDS, UTM, WGS84, Map, random_map, toast_chunks_read
from support.shapes import multipolygon, postgis_database, random_polygons, rectangle  # noqa: F401

COLUMNS = "cells, area, sum, mean, stddev_pop, min, max"


def shares_by_postgis(db, polygons, shape, circle=None, borders=None):
    """The covered share of each cell, for polygons in (row, column) or between `borders`."""
    rows, columns = borders or [np.arange(length + 1.0) for length in shape]
    shares = np.zeros(shape)
    for row, column, share in db.rows("""
            WITH ground AS MATERIALIZED (
                SELECT ST_Union(ST_Translate(ST_CollectionExtract(ST_MakeValid(geom), 3), turn, 0))
                FROM ST_Dump(%s::geometry), unnest(%s::float8[]) turn),
            strips AS MATERIALIZED (
                SELECT r, y0, y1,
                       ST_Intersection(st_union, ST_MakeEnvelope(-1e4, y0, 1e4, y1)) strip
                FROM ground, unnest(%s::float8[], %s::float8[]) WITH ORDINALITY r (y0, y1, r))
            SELECT r - 1, c - 1, ST_Area(ST_Intersection(strip, cell)) / ST_Area(cell)
            FROM strips, unnest(%s::float8[], %s::float8[]) WITH ORDINALITY c (x0, x1, c),
                 ST_MakeEnvelope(x0, y0, x1, y1) cell
            WHERE strip && cell""",
                                      multipolygon(polygons),
                                      [0, -circle, circle, -2 * circle] if circle else [0],
                                      *(list(part) for ends in (rows, columns)
                                        for part in (ends[:-1], ends[1:]))):
        shares[row, column] = share
    return np.where(shares > 1e-13, shares, 0)


def zone_areas(latitudes):
    """The square metres of WGS 84 between neighbouring latitudes, for a degree of longitude."""
    radius, flattening = 6378137, 1 / 298.257223563
    e2, angles = flattening * (2 - flattening), np.radians(np.clip(latitudes, -90, 90))
    return np.radians(1) * radius ** 2 * (1 - e2) * np.abs([
        integrate.fixed_quad(lambda phi: np.cos(phi) / (1 - e2 * np.sin(phi) ** 2) ** 2, *ends,
                             n=12)[0] for ends in zip(angles, angles[1:])])


def cell_areas(placed):
    _, width, skew, _, tilt, height = placed.transform
    if placed.srid != WGS84:
        return abs(width * height - skew * tilt)
    return abs(width) * zone_areas(placed.at(np.arange(placed.array.shape[-2] + 1), 0)[1])[:, None]


def statistics(values, shares, areas, weights=1):
    """COLUMNS for one plane."""
    taken = (shares > 0) & ~values.mask
    if not taken.any():
        return (0, 0, None, None, None, None, None)
    area, weight = (shares * areas)[taken], (shares * areas * weights)[taken]
    values, shares = values.data[taken], shares[taken]
    mean = deviation = None
    if weight.any():
        mean = np.average(values, weights=weight)
        offsets = values.astype(float) - float(values[0])  # so that equal cells give exactly 0
        offsets -= np.average(offsets, weights=weight)
        deviation = np.sqrt(np.average(offsets ** 2, weights=weight))
    return shares.sum(), area.sum(), shares @ values, mean, deviation, values.min(), values.max()


def assert_statistics(actual, expected, note=None):
    size = max(abs(expected[5] or 0), abs(expected[6] or 0))
    assert actual[:2] == pytest.approx(expected[:2], rel=1e-8), note
    assert actual[2] == pytest.approx(expected[2], abs=1e-8 * size * expected[0]), note
    assert actual[3:5] == pytest.approx(expected[3:5], abs=1e-8 * size), note
    assert actual[5:] == expected[5:], note


def extracted(db, layer, geometry, arguments=""):
    return db.rows(f"SELECT {COLUMNS} FROM seacow_extract(%s, %s{arguments})", layer, geometry)


def check_raster(db, layers, placed, polygons, shares=None):
    geometry = multipolygon(polygons, placed)
    values, areas = placed.array.values, cell_areas(placed)
    if shares is None:
        shares = shares_by_postgis(db, polygons, values.shape,
                                   values.shape[1] if placed.srid == WGS84 else None)
    taken = (shares > 0) & ~values.mask
    classes, numbers = np.unique(values.data[taken], return_inverse=True)
    by_class = [classes, *(np.bincount(numbers, part[taken]) for part in (shares, shares * areas))]
    for layer in layers:
        (row,) = extracted(db, layer, geometry)
        assert_statistics(row, statistics(values, shares, areas), (layer, geometry))
        rows = db.rows("SELECT * FROM seacow_extract_values(%s, %s)", layer, geometry)
        np.testing.assert_allclose(np.reshape(rows, (-1, 3)) / [1, 1, np.max(areas)],
                                   np.transpose(by_class) / [1, 1, np.max(areas)], 1e-9, 1e-9)


def gapped_map(rng, grid, **features):
    placed = random_map(rng, grid, longest=52, extremes=False, **features)
    return Map(with_gap(placed.array), placed.transform, placed.srid)


def plain_map(cells, transform=(0, 1, 0, 0, 0, 1), srid=UTM, **features):
    return Map(Array(cells, **features), transform, srid)


@pytest.mark.parametrize("grid", GRIDS)
def test_shares_are_those_of_st_intersection(db, rng, grid):
    placed = gapped_map(rng, grid)
    layers = store_layers(db, placed, rng)
    for number, kind in enumerate(["stars", "tiny", "on_borders", "tangled", "overlapping"]):
        switch = ["seacow.enable_pruning", "seacow.enable_simd"][number % 2]
        polygons = random_polygons(rng, placed.array.shape, kind)
        with db.settings({switch: pick(rng, ["on", "off"])}):
            check_raster(db, layers, placed, polygons)


@pytest.mark.parametrize("srid", [UTM, WGS84])
def test_summaries_stand_in_for_cells_only_where_that_is_exact(db, rng, srid, mode):
    cells = np.ma.array(rng.integers(0, 50, (64, 72)), mask=rng.random((64, 72)) < 0.1, dtype="i2")
    cells[8:40, 8:40], cells[40:48, 16:32] = 7, np.ma.masked
    cells[40:44, 16:32] = 9
    placed = plain_map(cells, (0, 5, 0, 85, 0, -2), srid, scale=-0.5, offset=3,
                       options=pick(rng, ["block=8x8", "block=1x64", "block=8x8, codec=packed"]))
    shares = np.zeros(cells.shape)
    shares[2:61, 1:70] = 1
    shares[2] /= 4
    check_raster(db, [store_layer(db, "t", placed, "one", rng)], placed,
                 [[rectangle(2.75, 61, 1, 70)]], shares)


def test_the_inside_of_a_polygon_is_not_read(db, rng):
    cells = rng.integers(0, 60000, (512, 512), "uint16")
    store_layer(db, "t", plain_map(cells, options="block=16x16"), "one", rng)
    geometry = f"SRID={UTM};" + multipolygon([[rectangle(0, 511.5, 0, 512)]])
    sql = "SELECT * FROM seacow_extract('t', %s)"
    with db.settings({"seacow.enable_pruning": "off"}):
        everything = toast_chunks_read(db, "t", sql, geometry)
    assert toast_chunks_read(db, "t", sql, geometry) < everything / 3
    assert extracted(db, "t", geometry)[0][2] == cells[:-1].sum() + cells[-1].sum() / 2


def test_degenerate_parts_cover_nothing_and_shared_edges_leave_no_seam(db, rng):
    placed = plain_map(np.arange(1, 101, dtype="int8").reshape(10, 10))
    layers = [store_layer(db, "t", placed, "one", rng)]
    spike = np.array([[2, 2, 3, 9.3, 3, 4, 4], [2, 4, 4, 8.7, 4, 4, 2]])
    flat = np.array([[0.1, 0.1 + 0.3 * 9.1, 9.2], [9.9, 9.9 - 0.3 * 8.7, 1.2]])
    halves = [[np.array([[2, 2, 4], [2, 4, 2.7]])], [np.array([[2, 4, 4], [4, 4, 2.7]])],
              [np.array([[2, 4, 4], [2, 2.7, 2]])]]
    shares = np.zeros((10, 10))
    check_raster(db, layers, placed, [[flat], [rectangle(2, 4, 2, 4)] * 2], shares)
    shares[2:4, 2:4] = 1
    for polygons in [[[spike]], halves, [[rectangle(2, 4, 2, 4)]] * 3,
                     [[rectangle(2, 4, 2, 4)[:, ::-1]], [flat]]]:
        check_raster(db, layers, placed, polygons, shares)
    for empty in ["POLYGON EMPTY", "GEOMETRYCOLLECTION EMPTY",
                  "POLYGON((20 20,30 20,30 30,20 20))"]:
        assert extracted(db, "t", f"SRID={UTM};{empty}") == [(0, 0, None, None, None, None, None)]


def test_overlapping_tiles_count_a_cell_once(db, rng, mode):
    placed = gapped_map(rng, "north_up", cell_type="int16", scales=False, nulls=False)
    db.execute("CREATE TABLE whole AS SELECT %s AS a", placed)
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_filter(seacow_tiles(a, '{9,14}'), numrange(NULL, %s)) tile
                  FROM whole UNION ALL
                  SELECT seacow_recode(seacow_tiles(a, '{20,5}'), 'codec=sparse') FROM whole
                  UNION ALL SELECT a::seacow(float32) FROM whole""",
               int(placed.array.stored.mean()))
    rows, columns = placed.array.shape
    shares = np.ones((rows, columns))
    shares[0] = 0.5
    polygons = [[rectangle(0.5, rows, 0, columns)]]
    check_raster(db, ["t"], placed, polygons, shares)

    db.execute("INSERT INTO t SELECT a + 1 FROM whole")
    assert "disagree" in db.error("SELECT seacow_extract('t', %s)", multipolygon(polygons, placed))


@pytest.mark.parametrize("grid, leading", [("rotated", (19,)), ("0..360", (3, 5))])
def test_a_cube_has_a_row_for_each_plane(db, rng, grid, leading, mode):
    placed = gapped_map(rng, grid, leading=leading)
    array, areas = placed.array, cell_areas(placed)
    polygons = random_polygons(rng, array.shape[-2:], "stars")
    shares = shares_by_postgis(db, polygons, array.shape[-2:],
                               array.shape[-1] if placed.srid == WGS84 else None)
    weights = np.ma.array(rng.integers(0, 4, array.shape[-3:]), dtype="uint8",
                          mask=rng.random(array.shape[-3:]) < 0.2)
    for name, cells in [("flat", weights[0]), ("deep", weights)]:
        store_layer(db, name, Map(Array(cells, array.origin[-cells.ndim:]), placed.transform,
                                  placed.srid), "default", rng)
    tiling = {None: "odd", "seacow.enable_pruning": "default"}.get(mode, "one")
    store_layer(db, "t", placed, tiling, rng)
    for arguments, factors in [("", 1), (", 'flat'", weights[0]), (", 'deep'", weights)]:
        factors = np.broadcast_to(np.ma.filled(factors, 0), array.shape)
        rows = db.rows(f"SELECT pos, time, {COLUMNS} FROM seacow_extract('t', %s{arguments})",
                       multipolygon(polygons, placed))
        assert [row[:2] for row in rows] == [(list(np.add(plane, array.origin[:-2])), None)
                                             for plane in np.ndindex(leading)]
        for row, plane in zip(rows, np.ndindex(leading)):
            assert_statistics(row[2:], statistics(array.values[plane], shares, areas,
                                                  factors[plane]), arguments)


def test_periods_gaps_and_files_with_their_own_scales(db, rng):
    days = [datetime.datetime(2024, 1, 1 + day, tzinfo=datetime.timezone.utc) for day in range(12)]
    parts = {first: plain_map(rng.integers(-99, 99, (4, 8, 8), "int16"), origin=(first + 1, 1, 1),
                              scale=0.25 + first, offset=first) for first in (0, 8)}
    db.execute("CREATE TABLE t (tile seacow)")
    for first, part in parts.items():
        db.execute("INSERT INTO t VALUES (seacow_set_times(%s, 1, %s))", part,
                   days[first:first + 4])
    geometry = f"SRID={UTM};" + multipolygon([[rectangle(0, 8, 0, 8)]])
    expected = [(days[first + day], pytest.approx(part.array.values[day].mean()))
                for first, part in parts.items() for day in range(4)]
    sql = "SELECT time, mean FROM seacow_extract('t', %s, period => %s)"
    assert db.rows(sql, geometry, "(,)") == expected
    assert db.rows(sql, geometry, "(2024-01-02Z,2024-01-10Z]") == expected[2:6]
    assert db.rows(sql, geometry, "[2025-01-01,)") == db.rows(sql, geometry, "empty") == []


def test_more_planes_than_are_added_up_at_once(db):
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_transform(seacow_agg(ARRAY[a, b, 1, 1], a * 100000 + b),
                                              '{0,1,0,0,0,1}') AS tile
                  FROM (VALUES (-1, -5), (-1, 65531), (0, 7), (0, 65532)) cells (a, b)""")
    assert db.row("""SELECT count(*), bool_and(n = (pos[1] + 1) * 65538 + pos[2] + 6),
                            count(*) FILTER (WHERE mean = pos[1] * 100000 + pos[2]), count(mean)
                     FROM seacow_extract('t', ST_MakeEnvelope(0, 0, 1, 0.5))
                          WITH ORDINALITY e (pos, time, cells, area, sum, mean, s, l, h, n)"""
                  ) == (2 * 65538, True, 4, 4)


def test_more_values_than_fit_in_memory(db, rng):
    cells = rng.permutation(np.arange(360 * 360) % 120000).reshape(360, 360).astype("float32")
    store_layer(db, "t", plain_map(cells, srid=0), "one", rng)
    db.execute("SET work_mem = 64")
    assert db.row("""SELECT count(*), bool_and(value = n - 1 AND cells = 1 + (value < 9600)::int)
                     FROM seacow_extract_values('t', ST_MakeEnvelope(0, 0, 360, 360))
                          WITH ORDINALITY e (value, cells, area, n)""") == (120000, True)


def test_weights_on_other_grids_are_averaged_over_each_cell(db, rng):
    placed = plain_map(random_array(rng, "int16", shape=(12, 18), extremes=False).stored,
                       (500, 30, 0, 900, 0, -30))
    polygons = random_polygons(rng, (12, 18), "stars")
    shares = shares_by_postgis(db, polygons, (12, 18))
    fine, coarse = rng.random((24, 36)), rng.random((4, 6))
    store_layer(db, "t", placed, "odd", rng)
    for cells, size, weights in [(fine, 15, fine.reshape(12, 2, 18, 2).mean(axis=(1, 3))),
                                 (coarse, 90, np.kron(coarse, np.ones((3, 3))))]:
        # The two zones of UTM differ only in their false northing.
        for srid, north in [(UTM, 900), (UTM + 100, 10_000_900)]:
            store_layer(db, "w", plain_map(cells, (500, size, 0, north, 0, -size), srid),
                        "default", rng)
            (row,) = extracted(db, "t", multipolygon(polygons, placed), ", 'w'")
            assert row == pytest.approx(statistics(placed.array.values, shares, 900, weights), 1e-6)


def test_values_that_are_not_finite(db, rng, mode):
    cells = np.array([[1, np.inf, -np.inf, np.nan, -0.0, 0, -np.nan]])
    store_layer(db, "t", plain_map(cells, srid=0), "one", rng)
    store_layer(db, "w", plain_map(np.isfinite(cells).astype("uint8"), srid=0), "one", rng)
    for width, arguments, expected in [
            (2, "", (2, 2, np.inf, np.inf, np.nan, 1, np.inf)),
            (3, "", (3, 3, np.nan, np.nan, np.nan, -np.inf, np.inf)),
            (5, "", (5, 5, np.nan, np.nan, np.nan, -np.inf, np.nan)),
            (5, ", 'w'", (5, 5, np.nan, 0.5, 0.5, -np.inf, np.nan))]:
        np.testing.assert_equal(
            extracted(db, "t", multipolygon([[rectangle(0, 1, 0, width)]]), arguments), [expected])
    np.testing.assert_equal(
        db.rows("SELECT value, cells FROM seacow_extract_values('t', ST_MakeEnvelope(0, 0, 7, 1))"),
        [(-np.inf, 1), (0.0, 2), (1, 1), (np.inf, 1), (np.nan, 2)])


def test_the_whole_globe_counts_once_with_centres_on_the_poles_and_a_repeated_column(db, rng):
    store_layer(db, "t", plain_map(np.ones((19, 37), "uint8"), (-5, 10, 0, 95, 0, -10), WGS84),
                "default", rng)
    for west, east in [(-180, 180), (0, 360), (-200, 400)]:
        (row,) = extracted(db, "t", "SRID=4326;" + multipolygon([[rectangle(-90, 90, west, east)]]))
        assert row[:2] == pytest.approx((18 * 36, 360 * zone_areas([-90, 0, 90]).sum()))


@pytest.mark.parametrize("srid, centre, radii", [
    (3832, (3339585, -2000000), [900000, 300000]),  # on the date line, with a hole
    (3031, (100000, 0), [2000000]), (3413, (0, 50000), [1500000, 400000]),  # round the poles
    (3857, (0, 0), [19000000])])  # with edges that go most of the way round the globe
def test_a_transformed_polygon_keeps_its_ground(db, rng, srid, centre, radii):
    store_layer(db, "t", plain_map(np.ones((180, 360), "uint8"), (-180, 1, 0, 90, 0, -1), WGS84),
                "one", rng)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    rings = [np.array([centre[1] + radius * np.sin(angles), centre[0] + radius * np.cos(angles)])
             for radius in radii]
    if srid == 3857:
        rings = [rectangle(0, 1000000, -radii[0], radii[0])]
    geometry = f"SRID={srid};" + multipolygon([rings])
    expected = db.value("SELECT ST_Area(ST_Transform(%s::geometry, %s))", geometry,
                        {3832: 8859, 3031: 6932, 3413: 6931, 3857: 6933}[srid])
    assert extracted(db, "t", geometry)[0][1] == pytest.approx(expected, rel=0.005)


# The SRID, half the raster's width and height, and its centre. None needs a grid for its datum.
FLAT_MAPS = [(6933, 17367530, 7342230, (0, 0)), (3857, 20037508, 15e6, (0, 0)),
             (54009, 18040095, 9020047, (0, 0)), (3035, 9e6, 9e6, (4321000, 3210000)),
             (32612, 3e6, 9e6, (500000, 0)), (102025, 9e6, 7e6, (0, 3e6)), (3031, 9e6, 9e6, (0, 0)),
             (102037, 6.4e6, 6.4e6, (0, 0))]


@pytest.mark.parametrize("srid, width, height, centre", FLAT_MAPS)
def test_polygons_that_meet_the_cuts_of_a_flat_map(db, rng, srid, width, height, centre):
    """Against the cells whose centres PROJ puts inside, but for those near the outline."""
    steps = (np.arange(60) - 29.5) / 30
    x, y = np.meshgrid(centre[0] + steps * width, centre[1] + steps * height)
    to_degrees = pyproj.Transformer.from_crs(
        db.value("SELECT srtext FROM spatial_ref_sys WHERE srid = %s", srid), 4326, always_xy=True)
    lon, lat = to_degrees.transform(x, y)
    again = to_degrees.transform(lon, lat, direction="INVERSE")
    with np.errstate(invalid="ignore"):
        on_map = np.hypot(again[0] - x, again[1] - y) < 100
    transform = (centre[0] - width, width / 30, 0, centre[1] - height, 0, height / 30)
    store_layer(db, "t", plain_map(np.ma.array(np.ones((60, 60), "uint8"), mask=~on_map),
                                   transform, srid), "odd", rng)

    boxes = [(65, -1, 73, 1), (-180, -90, 180, 90), (170, -20, 190, -10), (-175, -57, -165, -47),
             (0, -90, 360, -60), (-180, 0, 0, 85), (30, 40, 190, 75), (-30, -5, -15, 5),
             (-170, -60, -160, -50), (-20, 0, -10, 10), (-10, 0, 0, 10), (80, 80, 90, 90),
             (168, -90, 192, 90)]
    boxes = [(*box, 3) for box in boxes]
    # Only vertices are transformed, and near a pole an edge of 3 degrees bends beyond the margin.
    for west, south, wide in rng.uniform([-180, -90, 1], [180, 60, 180], (4, 3)):
        boxes.append((west, south, west + wide, min(south + wide / 2, 90), 0.25))
    for west, south, east, north, edge in boxes:
        def within(margin):
            return on_map & (np.where(on_map, lon - west + margin, 0) % 360
                             <= east - west + 2 * margin) & (
                                 abs(lat - (south + north) / 2) <= (north - south) / 2 + margin)

        polygon = f"ST_Segmentize(ST_MakeEnvelope({west}, {south}, {east}, {north}, 4326), {edge})"
        burnt = db.array(f"SELECT seacow_mosaic(seacow_burn(tile, {polygon}, 2)) FROM t")
        burnt = (burnt.over((1, 1), (60, 60)).values == 2).filled(False) & on_map
        assert not (within(-0.1) & ~burnt).any() and not (burnt & ~within(0.1)).any(), polygon
        assert db.value(f"SELECT cells FROM seacow_extract('t', {polygon})") == pytest.approx(
            burnt.sum(), rel=0.1, abs=30), polygon


def test_a_line_is_broken_at_the_date_line(db):
    world = plain_map(np.zeros((1, 8), "uint8"), (-20037508, 5009377, 0, -1e6, 0, 2e6), 3857)
    assert db.value("SELECT seacow_burn(%s, 'SRID=4326;LINESTRING(100 1, 190 1)', 1, true)::int[]",
                    world) == [[1, 0, 0, 0, 0, 0, 1, 1]]


def test_uneven_latitudes(db, rng):
    latitudes = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(14)[0]))[::-1]
    longitudes = np.arange(20) * 18.0
    array = with_gap(random_array(rng, shape=(14, 20), origin=(3, -4), extremes=False))
    wrap = (f"seacow_set_axis(seacow_set_axis(%s, 1, 'lat', ARRAY{latitudes.tolist()}), "
            f"2, 'lon', ARRAY{longitudes.tolist()})")
    weights = rng.random((14, 20))
    store_layer(db, "w", Array(weights, array.origin), "default", rng, wrap)
    layers = store_layers(db, array, rng, wrap=wrap)
    borders = [np.r_[90, (latitudes[1:] + latitudes[:-1]) / 2, -90], np.arange(21) * 18.0 - 9]
    for kind in ["stars", "tiny", "tangled"]:
        polygons = [[ring - [[80], [100]] for ring in polygon]
                    for polygon in random_polygons(rng, (160, 360), kind)]
        shares = shares_by_postgis(db, polygons, (14, 20), 360, borders)
        for layer in layers:
            for arguments, factors in [("", 1), (", 'w'", weights)]:
                (row,) = extracted(db, layer, "SRID=4326;" + multipolygon(polygons), arguments)
                assert_statistics(row, statistics(array.values, shares,
                                                  18 * zone_areas(borders[0])[:, None], factors))


def test_a_huge_sparse_raster_costs_what_its_cells_do(db):
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_transform(
                      seacow_agg(ARRAY[n * 999983, n * 999983 + n % 3 - 1], n),
                      '{0,1,0,0,0,1}') AS tile
                  FROM generate_series(1, 2000) n""")
    numbers = np.arange(1, 2001)
    shares = numbers % 3 / 2
    assert extracted(db, "t", "POLYGON((0 0,2147483648 0,2147483648 2147483648,0 0))")[0][:3] == (
        pytest.approx((shares.sum(), shares.sum(), shares @ numbers)))


def test_errors_and_nulls(db):
    square = "ST_MakeEnvelope(0, 0, 2, 1, 32633)"
    dated = "seacow_set_times(seacow_add_axis(tile), 1, '{2020-01-01}')"
    db.execute(f"""
        CREATE TABLE t AS
        SELECT seacow_set_transform('{{{{1,-2}}}}', '{{0,1,0,0,0,1}}', 32633) AS tile;
        CREATE TABLE nothing (tile seacow);
        CREATE VIEW plain AS SELECT '{{{{1}}}}'::seacow;
        CREATE VIEW huge AS SELECT tile * 8e307 FROM t;
        CREATE VIEW dated AS SELECT {dated} FROM t;
        CREATE VIEW levels AS SELECT seacow_add_axis({dated}, 2) FROM t;
        CREATE VIEW long AS
        SELECT seacow_resize(seacow_add_axis(tile), '[0:67108864,*,*]') FROM t""")
    for call, message in [
            ("seacow_extract('t', 'SRID=32633;POINT(1 1)')", "has a point or a line"),
            ("seacow_extract('nothing', 'POINT(1 1)')", "has a point or a line"),
            (f"seacow_extract_values('t', ST_Collect({square}, ST_Boundary({square})))",
             "has a point or a line"),
            ("seacow_extract('t', ST_MakeEnvelope(0, 0, 1, 1))", "SRID 0"),
            ("seacow_extract('t', ST_MakeEnvelope(0, 0, 1, 99, 4326))", "has no place in SRID"),
            (f"seacow_extract('plain', {square})", "has no georeference"),
            (f"seacow_extract('t', {square}, period => '[2020-01-01,)')", "no time axis"),
            (f"seacow_extract('t', {square}, 't')", "not negative, but one is -2"),
            (f"seacow_extract('t', {square}, 'dated')", "the layer's 2, but have 3"),
            (f"seacow_extract('levels', {square}, 'dated')", "not the same as axis 2"),
            (f"seacow_extract('huge', {square})", "overflow in the deviation"),
            (f"seacow_extract('long', {square})", "more than the limit of 67108864"),
            (f"seacow_extract_values('long', {square})", "is a cube")]:
        assert message in db.error(f"SELECT {call}")

    assert db.rows(f"""SELECT e.* FROM unnest('{{t,nothing}}'::seacow_layer[]) layer,
                                       seacow_extract(layer, {square}, 'nothing') e""") == [
        ([], None, 2, 2, -1, None, None, -2, 1), ([], None, 0, 0, None, None, None, None, None)]
    assert db.rows(f"SELECT * FROM seacow_extract_values('dated', {square})") == [(-2, 1, 1),
                                                                                  (1, 1, 1)]
    for arguments in [f"NULL, {square}", "'t', NULL", f"'t', {square}, period => NULL"]:
        assert db.rows(f"SELECT * FROM seacow_extract({arguments})") == []
