"""The georeference functions, against GDAL and NumPy."""
import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr, osr

from support.arrays import Array, assert_same, box_text
from support.generate import pick, random_array, random_box
from support.maps import (GRIDS, WGS84, Map, random_map, random_points, random_reference,
                          rows_by_index_and_by_scan, store_tiles, toast_chunks_read)

gdal.UseExceptions()

each_grid = pytest.mark.parametrize("grid", GRIDS)

POINTS = "unnest(%s::float8[], %s::float8[]) WITH ORDINALITY points (x, y, n)"
AREAS = """(SELECT n, box(point(x1, y1), point(x2, y2)) AS area
            FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[])
                 WITH ORDINALITY corners (x1, y1, x2, y2, n) OFFSET 0) areas"""
# A box has its north-eastern corner first.
EXTENT = ", ".join(f"((seacow_extent(a))[{corner}])[{axis}]" for corner in "10" for axis in "01")


def lists(*arrays):
    return [np.ravel(array).tolist() for array in arrays]


def random_areas(rng, placed, count):
    """Rows of (west, south, east, north)."""
    x, y = (np.sort(numbers.reshape(2, count), axis=0)
            for numbers in random_points(rng, placed, 2 * count))
    if placed.srid == WGS84:
        x[1] = x[0] + rng.uniform(0, 400, count)
    return np.array([x[0], y[0], x[1], y[1]]).T


def centres_in(placed, west, south, east, north):
    x, y = placed.centres()
    return np.any([(west <= x + turn) & (x + turn <= east) for turn in placed.turns],
                  axis=0) & (south <= y) & (y <= north)


def is_one_box(chosen):
    return chosen.sum() == chosen.any(axis=0).sum() * chosen.any(axis=1).sum() and all(
        np.ptp(indices) + 1 == len(set(indices)) for indices in np.nonzero(chosen))


@each_grid
def test_extent_and_centres(db, rng, grid):
    placed = random_map(rng, grid, leading=pick(rng, [(), (2,)]), longest=20)
    db.store("t", placed)
    assert db.row("SELECT seacow_transform(a), seacow_srid(a) FROM t") == (
        list(placed.transform), placed.srid)
    assert db.row(f"SELECT {EXTENT} FROM t") == pytest.approx(placed.extent(), abs=1e-8)

    x, y = placed.centres()
    for position, *centre in db.rows("""SELECT pos, at[0], at[1]
                                        FROM t, seacow_cells(a, include_nulls => true),
                                             seacow_point(a, pos) at"""):
        index = tuple(np.subtract(position, placed.array.origin)[-2:])
        assert centre == pytest.approx([x[index], y[index]], abs=1e-8)


@each_grid
def test_points_find_the_cells_that_gdal_finds(db, rng, grid, mode):
    placed = random_map(rng, grid)
    x, y = random_points(rng, placed, 100)
    db.store("t", placed)
    rows = db.rows(f"""SELECT x, y, seacow_covers(a, x, y), seacow_value_at(a, x, y),
                              seacow_lower(seacow_region(a, point(x, y)))
                       FROM t, {POINTS}""", *lists(x, y))

    values = placed.array.values.tolist()
    for *point, covers, value, position in rows:
        index = placed.index_at(*point)
        np.testing.assert_equal((covers, value, position), (False, None, None) if index is None else
                                (True, values[index[0]][index[1]],
                                 np.add(index, placed.array.origin).tolist()))


@each_grid
def test_each_corner_edge_and_centre_falls_to_one_tile(db, rng, grid):
    placed = random_map(rng, grid, longest=14)
    height, width = placed.array.shape
    rows, columns = np.indices((2 * height, 2 * width)) / 2
    x, y = placed.at(rows, columns)
    x += rng.choice(placed.turns, x.shape)
    store_tiles(db, placed, rng.integers(1, 5, 2).tolist())

    found = rows_by_index_and_by_scan(db, f"""
        SELECT n, seacow_lower(seacow_region(tile, point(x, y)))
        FROM {POINTS} JOIN tiles ON seacow_covers(tile, x, y) ORDER BY n""", *lists(x, y))
    positions = np.column_stack([rows.ravel(), columns.ravel()]).astype(int) + placed.array.origin
    assert found == list(enumerate(positions.tolist(), 1))


@pytest.mark.parametrize("tile_width", [1, 5, 12, 13])
def test_a_column_that_repeats_the_first_is_left_to_the_first(db, tile_width):
    cells = np.arange(13)[np.newaxis] % 12
    store_tiles(db, Map(Array(cells), (-195, 30, 0, 90, 0, -180), WGS84), (1, tile_width))
    x = np.arange(-400, 400, 5)
    found = rows_by_index_and_by_scan(db, f"""
        SELECT x, seacow_value_at(tile, x, y)
        FROM {POINTS} JOIN tiles ON seacow_covers(tile, x, y) ORDER BY n""", *lists(x, 0 * x))
    assert found == list(zip(x, (x + 195) // 30 % 12))
    for west, east in [(-180, 180), (0, 360), (-1000, 1000), (150, 210), (180, 180), (-170, 170)]:
        inside = [column for column in range(12) if (30 * column - 180 - west) % 360 <= east - west]
        assert db.column(f"""
            SELECT value FROM tiles, seacow_regions(tile, box '({west},-90),({east},90)') region,
                              seacow_cells(tile, region) ORDER BY 1""") == inside


@pytest.mark.parametrize("tile_width", [1, 5, 13, 14])
def test_several_repeated_columns_count_once_in_any_tiling(db, tile_width):
    cells = np.arange(15)[np.newaxis] % 12
    store_tiles(db, Map(Array(cells), (0, 30, 0, 90, 0, -180), WGS84), (1, tile_width))
    db.execute("UPDATE tiles SET tile = "
               "seacow_set_transform(tile + 0, seacow_transform(tile), 4269)")
    assert db.column("""SELECT seacow_value_at(tile, x, 0) FROM generate_series(15, 345, 30) x
                        JOIN tiles ON seacow_covers(tile, x, 0) ORDER BY x""") == list(range(12))
    assert db.column("""
        SELECT value FROM tiles, seacow_regions(tile, box '(0,-90),(360,90)') region,
                          seacow_cells(tile, region) ORDER BY 1""") == list(range(12))


@pytest.mark.parametrize("columns, order", [("1:5", 0), ("11:13", 0), ("11:14", -1), ("14:15", -1)])
def test_tiles_are_equal_only_if_they_cover_the_same_places(db, columns, order):
    """One is cut from a raster that repeats columns 13 to 15, and the other is placed alone."""
    place = "'{0,30,0,90,0,-180}', 4326"
    assert db.row(f"""
        SELECT cut = alone, (cut > alone)::int - (cut < alone)::int,
               (SELECT bool_and(seacow_covers(cut, x, 0) = seacow_covers(alone, x, 0))
                FROM generate_series(15, 345, 30) x)
        FROM CAST(%s AS seacow) a,
             seacow_window(seacow_set_transform(a, {place}), '[1,{columns}]') cut,
             seacow_set_transform(seacow_window(a, '[1,{columns}]'), {place}) alone""",
                  Array(np.arange(15)[np.newaxis] % 12)) == (order == 0, order, order == 0)


@pytest.mark.parametrize("first, columns", [(1, 15), (-3, 13), (2, 12), (100, 30)])
def test_an_array_wider_than_the_globe_has_each_place_once(db, first, columns):
    assert db.column(f"""
        SELECT value
        FROM seacow_shift(%s, '{{1,{first}}}') shifted,
             seacow_set_transform(shifted, '{{0,30,0,90,0,-180}}', 4326) a,
             seacow_cells(a, seacow_region(a, box '(-180,-90),(180,90)')) ORDER BY 1""",
                     Array(np.arange(columns)[np.newaxis] % 12)) == list(range(12))


@pytest.mark.parametrize("pole", [90, -90])
@pytest.mark.parametrize("rows", [540, 900, 1800, 2160])
def test_centres_that_rounding_takes_past_a_pole_are_resampled(db, pole, rows):
    step = -2 * pole / rows
    source = Map(Array(np.ones((18, 1), "uint8")), (0, 360, 0, pole, 0, -pole / 9), WGS84)
    reference = Map(Array(np.ones((rows + 1, 1), "uint8")), (0, 360, 0, pole - step / 2, 0, step),
                    WGS84)
    assert db.value("SELECT seacow_count(seacow_resample(%s, %s))", source, reference) == rows + 1


def test_borders_and_centres_of_cells_that_are_tiny_beside_their_coordinates(db):
    """Cells of 2 mm in the southern hemisphere, where a northing rounds by 5e-7 of a cell."""
    placed = Map(Array(np.arange(50, dtype="uint8")[:, np.newaxis]),
                 (500000, 0.002, 0, 9000000.1, 0, -0.002))
    assert db.rows("""SELECT seacow_value_at(a, 500000, 9000000.1 - 0.002 * n),
                             seacow_sum(a, seacow_region(a, box(centre, centre)))
                      FROM %s a, generate_series(0, 49) n, seacow_point(a, ARRAY[n + 1, 1]) centre
                      ORDER BY n""", placed) == [(n, n) for n in range(50)]


@pytest.mark.parametrize("call", ["a + b", "seacow_overlay(a, b)", "seacow_align(a, b)",
                                  "seacow_resample(a, b)"])
def test_a_result_is_geographic_if_either_array_is(db, call):
    assert db.rows(f"""SELECT seacow_covers({call}, -59.5, 0.5)
                       FROM (VALUES (true), (false)) flags (flag),
                            seacow_set_transform(%s, %s, 99, flag) a,
                            seacow_set_transform(a, seacow_transform(a), 99, NOT flag) b""",
                   "{{1}}", "{300,1,0,1,0,-1}") == [(True,), (True,)]


@each_grid
def test_regions_hold_just_the_centres_in_an_area(db, rng, grid):
    placed = random_map(rng, grid, leading=pick(rng, [(), (3,), (2, 2)]), longest=40)
    open_ends = [None] * (placed.array.ndims - 2)
    db.store("t", placed)
    for area in random_areas(rng, placed, 25).tolist():
        expected = centres_in(placed, *area)
        box = "box(point(%s, %s), point(%s, %s))"
        taken = np.zeros(placed.array.shape[-2:], int)
        for lower, upper in db.rows(f"""SELECT seacow_lower(r), seacow_upper(r)
                                        FROM t, seacow_regions(a, {box}) r""", *area):
            assert lower[:-2] == upper[:-2] == open_ends
            first, last = np.array([lower[-2:], upper[-2:]]) - placed.array.origin[-2:]
            taken[first[0]:last[0] + 1, first[1]:last[1] + 1] += 1
        np.testing.assert_array_equal(taken, expected)

        region = f"SELECT seacow_lower(r), seacow_upper(r) FROM t, seacow_region(a, {box}) r"
        positions = np.argwhere(expected) + placed.array.origin[-2:]
        if not expected.any():
            assert db.row(region, *area) == (None, None)
        elif is_one_box(expected):
            assert db.row(region, *area) == (open_ends + positions[0].tolist(),
                                             open_ends + positions[-1].tolist())
        else:
            assert "not one box" in db.error(region, *area)


@each_grid
def test_areas_join_the_tiles_whose_extent_they_meet(db, rng, grid):
    placed = random_map(rng, grid)
    areas = random_areas(rng, placed, 15)
    store_tiles(db, placed, rng.integers(3, 9, 2).tolist())

    extents = {}
    for tile, lower, upper in db.rows("""SELECT id, seacow_lower(b), seacow_upper(b)
                                         FROM tiles, seacow_bounds(tile) b ORDER BY id"""):
        extents[tile] = Map(placed.array.over(lower, upper), placed.transform).extent()
    expected = [(n, tile) for n, (west, south, east, north) in enumerate(areas, 1)
                for tile, (left, bottom, right, top) in extents.items()
                if south <= top and north >= bottom and
                any(west <= right + turn and east >= left + turn for turn in placed.turns)]
    assert expected == rows_by_index_and_by_scan(db, f"""
        SELECT n, id FROM {AREAS} JOIN tiles ON seacow_intersects(tile, area) ORDER BY n, id""",
                                                 *lists(*areas.T))


@each_grid
def test_cells_stay_in_place_on_the_map(db, rng, grid):
    placed = random_map(rng, grid, leading=(3,), longest=20, nulls=False)
    layer = placed.array.origin[0]
    lower, upper = random_box(rng, placed.array)
    window = Map(placed.array.over(np.maximum(lower, placed.array.origin),
                                   np.minimum(upper, placed.array.upper)), placed.transform)
    db.store("t", placed)
    for expression, expected in {
        f"seacow_window(a, '{box_text(lower, upper)}')": window,
        f"seacow_slice(a, 1, {layer})": placed,
        "seacow_shift(a, '{7,-1000,55}')": placed,
        "seacow_recode(a, 'codec=packed')": placed,
        "seacow_filter(a, '[0,5]')": placed,
        "seacow_cell_area(a)": placed,
    }.items():
        assert db.row(f"SELECT {EXTENT} FROM (SELECT {expression} AS a FROM t) changed"
                      ) == pytest.approx(expected.extent(), abs=1e-7), expression

    _, row, column = placed.array.origin
    for expression in [f"seacow_slice(a, 2, {row})", f"seacow_slice(a, 3, {column})"]:
        assert db.value(f"SELECT seacow_transform({expression}) FROM t") is None, expression


@each_grid
def test_a_regridded_cell_lies_in_the_middle_of_its_group(db, rng, grid):
    placed = random_map(rng, grid, longest=20, nulls=False, extremes=False)
    factors = rng.integers(1, 5, 2)
    for position, *centre in db.rows("""SELECT pos, at[0], at[1]
                                        FROM seacow_regrid(%s, %s, 'max', partial => true) a,
                                             seacow_cells(a), seacow_point(a, pos) at""",
                                     placed, factors.tolist()):
        middle = (np.array(position) - 0.5) * factors - np.subtract(placed.array.origin, 1)
        assert centre == pytest.approx(placed.at(*middle), abs=1e-8)


@each_grid
def test_align_undoes_a_change_of_origin(db, rng, grid):
    for _ in range(4):
        whole = random_map(rng, grid, leading=pick(rng, [(), (2,)]), longest=30)
        lower, upper = random_box(rng, whole.array)
        part = whole.array.over(np.maximum(lower, whole.array.origin),
                                np.minimum(upper, whole.array.upper))
        x, *rest = Map(part, whole.transform).own_transform
        alone = Map(part.replace(origin=part.origin[:-2] + (1, 1)),
                    (x + pick(rng, whole.turns), *rest), whole.srid)

        db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT seacow_align(%s, %s) AS a",
                   alone, whole)
        assert_same(db.array("SELECT a FROM t"), part)
        assert db.value("SELECT seacow_transform(a) FROM t") == list(whole.transform)


@pytest.mark.parametrize("west, columns, reference_columns", [
    (-180, 36, 36), (-180, 37, 36), (-180, 36, 37), (-20, 5, 36), (700, 5, 36), (-180, 36, 20)])
def test_align_keeps_the_cells_on_both_sides_of_the_seam(db, rng, west, columns,
                                                         reference_columns):
    globe = rng.integers(0, 1000, (2, 3, 36), "int16")
    taken = (west // 10 + np.arange(columns)) % 36
    aligned = db.array(
        """SELECT seacow_align(seacow_set_transform(%s, ARRAY[%s,10,0,50,0,-10], 4326),
                               seacow_set_transform(%s, '{0,10,0,90,0,-10}', 4326))""",
        Array(globe[..., taken]), west, Array(np.zeros((1, reference_columns))))

    places = np.arange(max(reference_columns, 36)) % 36
    expected = np.ma.array(globe[..., places])
    expected[..., ~np.isin(places, taken)] = np.ma.masked
    assert_same(aligned, Array(expected, origin=(1, 5, 1)))


def warped_indices(source, reference):
    """For each cell of `reference`, the flat index of the source cell that GDAL takes, or -1."""
    rows, columns = source.array.shape[-2:]
    numbered = gdal_array.OpenArray(np.arange(rows * columns, dtype="int32").reshape(rows, columns))
    indices = np.full(reference.array.shape[-2:], -1, "int32")
    target = gdal_array.OpenArray(indices)
    target.SetGeoTransform(reference.own_transform)
    for turn in source.turns[:3]:
        numbered.SetGeoTransform((source.own_transform[0] + turn, *source.own_transform[1:]))
        gdal.Warp(target, numbered, errorThreshold=0)
    target.FlushCache()
    return indices


def check_resample(db, source, reference):
    indices = warped_indices(source, reference)
    cells = source.array.stored.reshape(source.array.shape[:-2] + (-1,))[..., indices]
    expected = source.array.replace(stored=np.ma.array(cells, mask=cells.mask | (indices < 0)),
                                    origin=source.array.origin[:-2] + reference.array.origin)

    db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT seacow_resample(%s, %s) AS a",
               source, reference)
    assert_same(db.array("SELECT a FROM t"), expected)
    assert db.value("SELECT seacow_transform(a) FROM t") == list(reference.transform)


@each_grid
def test_resample_takes_the_cells_that_gdal_takes(db, rng, grid, mode):
    source = random_map(rng, grid, leading=pick(rng, [(), (), (3,)]))
    check_resample(db, source, random_reference(rng, source))


@each_grid
def test_resample_of_a_few_cells(db, rng, grid):
    for _ in range(5):
        source = random_map(rng, grid, leading=pick(rng, [(), (3,)]), options="codec=sparse")
        cells = np.ma.array(source.array.stored.data, mask=rng.random(source.array.shape) > 0.01)
        source.array = source.array.replace(stored=cells)
        check_resample(db, source, random_reference(rng, source))


@pytest.mark.parametrize("step", [0.5, 1, 2])
def test_resample_of_cells_scattered_over_huge_bounds(db, rng, step):
    """With a step of 2, every centre is on a border, and takes the later cell."""
    positions = rng.integers(-5 * 10 ** 8, 5 * 10 ** 8, (20000, 2))
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_set_transform(seacow_agg(ARRAY[r, c], n), '{0,1,0,0,0,1}') AS a
                  FROM unnest(%s, %s) WITH ORDINALITY cells (r, c, n)""", *lists(*positions.T))
    reference = Map(Array(np.zeros((1, 1), "uint8")), (0, step, 0, 0, 0, step), srid=0)
    rows = db.rows("""SELECT pos, value FROM t, seacow_cells(seacow_resample(a,
                          seacow_resize(%s, '[-1000000000:1000000000,-1000000000:1000000000]')))
                      ORDER BY pos""", reference)

    takers = {0.5: lambda p: [2 * p - 1, 2 * p], 1: lambda p: [p],
              2: lambda p: [] if p % 2 else [p // 2]}[step]
    assert rows == sorted(([row, column], n) for n, (r, c) in enumerate(positions.tolist(), 1)
                          for row in takers(r) for column in takers(c))


def test_resample_to_a_much_coarser_grid(db, rng):
    source = random_array(rng, "uint8", shape=(900, 900), origin=(1, 1), options="")
    reference = Map(Array(np.zeros((36, 36), "uint8")), (0, 25, 0, 0, 0, -25))
    assert_same(db.array("SELECT seacow_resample(%s, %s)", Map(source, (0, 1, 0, 0, 0, -1)),
                         reference), source.replace(stored=source.stored[12::25, 12::25]))


def equal_area_of(placed, row, column):
    """A cell's area as PROJ measures it, in an equal-area projection of the ellipsoid."""
    corners = [placed.at(row + down, column + across)
               for down, across in [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]]
    cell = ogr.CreateGeometryFromWkt(f"POLYGON(({','.join(f'{x} {y}' for x, y in corners)}))")
    cell.Segmentize(0.01)
    degrees, metres = osr.SpatialReference(), osr.SpatialReference()
    degrees.ImportFromProj4("+proj=longlat +ellps=WGS84")
    metres.ImportFromProj4("+proj=cea +ellps=WGS84 +over")
    cell.Transform(osr.CoordinateTransformation(degrees, metres))
    return cell.GetArea()


@pytest.mark.parametrize("transform", [(10, 0.25, 0, 90, 0, -0.25), (-170, 2, 0, -50, 0, 1),
                                       (5, 0.03, 0.04, 60, 0.04, -0.03)])
def test_cell_areas_on_the_ellipsoid(db, transform):
    placed = Map(Array(np.zeros((2, 3, 2), "uint8"), origin=(1, 1, 4)), transform, WGS84)
    expected = [[equal_area_of(placed, row, column) for column in range(2)] for row in range(3)]
    areas = db.array("SELECT seacow_cell_area(%s)", placed)
    assert areas.bounds == placed.array.bounds
    np.testing.assert_allclose(areas.values.filled(0), [expected] * 2, rtol=1e-7)


def test_a_vast_coverage_is_described_by_its_headers(db, rng):
    patch = rng.integers(0, 256, (300, 300), "uint8")
    corners = [(row, column) for row in [1, 115001] for column in [1, 105001]]
    db.execute("CREATE TABLE t (a seacow)")
    for row, column in corners:
        db.execute("INSERT INTO t SELECT seacow_mosaic(a) FROM (VALUES (%s), (%s)) parts (a)",
                   Map(Array(patch, (row, column)), (0, 1, 0, 0, 0, -1)),
                   Array(np.zeros((1, 1), "uint8"), (row + 114999, column + 104999)))

    query = """SELECT min(((seacow_extent(a))[1])[1]), max(((seacow_extent(a))[0])[0]),
                      (seacow_stats_agg(a)).count, (seacow_stats_agg(a)).sum FROM t"""
    assert db.row(query) == (-230000, 210000, 4 * (patch.size + 1), 4 * patch.sum())
    assert db.value("SELECT min(pg_column_size(a)) FROM t") > 40 * 2000
    for work in ["seacow_extent(a)", "seacow_stats_agg(a)"]:
        assert toast_chunks_read(db, "t", f"SELECT {work} FROM t") == len(corners)


def test_the_examples(run_examples):
    run_examples("docs/sql/maps.md")
