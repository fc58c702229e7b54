"""seacow_warp and seacow_reproject against gdalwarp, PROJ and NumPy, on every tiling."""
import numpy as np
import psycopg2
import pytest
from osgeo import gdal, gdal_array, ogr, osr

from support.arrays import Array, assert_same, assert_same_values
from support.database import temporary_database
from support.generate import pick, random_array
from support.layers import store_layer, store_layers, with_gap
from support.maps import GRIDS, UTM, WGS84, Map, random_map, random_reference

gdal.UseExceptions()

METHODS = ["nearest", "bilinear", "cubic", "mean", "mode", "min", "max", "sum"]
GDAL_NAMES = {"nearest": "near", "mean": "average"}
NODATA = -9999

MERCATOR, ARCTIC, UTM_60, ORTHOGRAPHIC = 3857, 3413, 32660, 990001
FROM_SPACE = "+proj=ortho +lat_0=40 +lon_0=170 +R=6371000"
WEB_MAP_EDGE = np.pi * 6378137


@pytest.fixture(scope="module", name="shared_database")
def database_with_postgis():
    with temporary_database("warp", extensions=["seacow_postgis"]) as database:
        database.execute("INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (%s, %s)",
                         ORTHOGRAPHIC, FROM_SPACE)
        database.execute(f"ALTER DATABASE {database.name} SET jit = off")
        yield database.name


def system(srid):
    made = osr.SpatialReference()
    made.SetFromUserInput(FROM_SPACE if srid == ORTHOGRAPHIC else f"EPSG:{srid}")
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


def project(x, y, source, target):
    """PROJ's image of each point, or infinity."""
    gdal.DontUseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    points = osr.CoordinateTransformation(system(source), system(target)).TransformPoints(
        np.stack([x.ravel(), y.ravel()], axis=1).tolist())
    gdal.PopErrorHandler()
    gdal.UseExceptions()
    return np.array(points).T[:2].reshape((2, *x.shape))


def grid(shape, transform, srid=UTM, origin=None):
    return Map(Array(np.zeros(shape, "uint8"), origin), transform, srid)


def dataset(placed, cells):
    made = gdal_array.OpenArray(cells)
    made.SetGeoTransform(placed.own_transform)
    made.SetSpatialRef(system(placed.srid))
    made.GetRasterBand(1).SetNoDataValue(NODATA)
    return made


def gdalwarp(source, reference, method, *options):
    cells = np.full(reference.array.shape, NODATA, "float64")
    gdal.Warp(dataset(reference, cells), dataset(source, source.array.values.filled(NODATA)),
              resampleAlg=GDAL_NAMES.get(method, method), errorThreshold=0,
              warpOptions=list(options))
    return Array(np.ma.masked_equal(cells, NODATA), reference.array.origin)


def warp(db, table, reference, methods=tuple(METHODS)):
    return dict(zip(methods, db.arrays("SELECT seacow_warp(%s, %s, m) FROM unnest(%s) m",
                                       table, reference, list(methods))))


def classes(rng, shape):
    """Patches of a few values, with NULL cells and a gap."""
    rows, columns = np.indices(shape)
    cells = (rows // 3 + columns // 5 + rng.integers(0, 3, shape)) % 9 * 10 + 5
    return with_gap(Array(np.ma.array(cells.astype("int16"), mask=rng.random(shape) < 0.03)))


def assert_no_tiling_matters(db, tables, reference):
    """Each method gives the same bits from each table, in each mode, and onto odd tiles."""
    db.execute("""DROP TABLE IF EXISTS reference, wholes; CREATE TABLE reference AS SELECT %s AS a;
                  CREATE TABLE wholes AS
                  SELECT m, seacow_warp(%s, a, m) AS whole FROM reference, unnest(%s) m""",
               reference, tables[0], METHODS)
    for table, shape, switch in zip(tables[1:], [[23, 37], [1000, 1000]], ["pruning", "simd"]):
        with db.settings({f"seacow.enable_{switch}": "off"}):
            assert db.column("""SELECT m FROM wholes WHERE whole IS DISTINCT FROM
                                    (SELECT seacow_mosaic(seacow_warp(%s, tile, m))
                                     FROM reference, seacow_tiles(a, %s) tile)""",
                             table, shape) == [], table


@pytest.mark.parametrize("kind", GRIDS)
def test_no_tiling_changes_a_cell(db, rng, kind):
    source = random_map(rng, kind, leading=pick(rng, [(), (), (3,)]))
    source.array = with_gap(source.array)
    reference = random_reference(rng, source)
    tables = store_layers(db, source, rng)

    assert_no_tiling_matters(db, tables, reference)
    assert db.value("SELECT whole = seacow_resample(%s, a) FROM wholes, reference "
                    "WHERE m = 'nearest'", source)


# The reference's cells, in source cells. The last has kernels that are too wide for lanes.
@pytest.mark.parametrize("size", [0.37, 1, 1.7, 3, 6.5])
def test_each_method_is_gdalwarps(db, rng, size):
    source = Map(classes(rng, (70, 90)), (500000, 30, 0, 5000000, 0, -30))
    shape = (int(56 / size), int(76 / size))
    x, y = source.at(6.877, 7.213)
    reference = grid(shape, (x, 30 * size, 0, y, 0, -30 * size))
    scale = 1 / max(size, 1)

    warped = warp(db, store_layer(db, "t", source, "odd", rng), reference)
    for method, actual in warped.items():
        expected = gdalwarp(source, reference, method, f"XSCALE={scale}", f"YSCALE={scale}")
        if method == "sum":
            # At the edge of its result, gdalwarp's sums are not in proportion to the covered area.
            actual, expected = (a.over((2, 2), np.subtract(shape, 1)) for a in (actual, expected))
        assert_same_values(actual, expected, rtol=1e-6, atol=1e-5)
    assert [actual.cell_type for actual in warped.values()] == (
        ["int16"] + ["float32"] * 3 + ["int16"] * 3 + ["float64"])


@pytest.mark.parametrize("size", [25, 110])
def test_each_method_is_gdalwarps_in_another_projection(db, rng, size):
    source = Map(classes(rng, (70, 90)), (700000, 30, 0, 5000000, 0, -30))
    x, y = project(*np.array(source.at(7.3, 8.9))[:, None], UTM, MERCATOR).ravel()
    reference = grid((min(2300 // size, 30), 3000 // size), (x, size, 0, y, 0, -size), MERCATOR)
    tables = store_layers(db, source, rng)
    assert_no_tiling_matters(db, tables, reference)

    # gdalwarp is told the kernels' widths, which it would take from the extents of its chunks.
    x, y = project(*reference.at(np.array([9, 9, 10]), np.array([9, 10, 9])), MERCATOR, UTM)
    scales = [f"{axis}SCALE={min(1, 30 / np.hypot(*(along[1:] - along[0])))}"
              for axis, along in zip("XY", (x, y))]
    for method, actual in warp(db, tables[0], reference).items():
        expected = gdalwarp(source, reference, method, *scales)
        if method == "sum":
            expected = exact_sums(source, reference)

        # The lattice may put a point that lies at a cell's very edge into the next.
        same = np.isclose(actual.values.filled(NODATA), expected.values.filled(NODATA), rtol=0.01,
                          atol=0.2)
        assert same.mean() > 0.985, method


def exact_sums(source, reference, most=None):
    """Each cell's outline, cut by GEOS with the source's cells. `most` gives the greatest."""
    rows, columns = reference.array.shape
    x, y = reference.at(*np.indices((rows + 1, columns + 1)))
    if source.srid != reference.srid:
        x, y = project(x, y, reference.srid, source.srid)
    inverse = gdal.InvGeoTransform(source.own_transform)
    x, y = (inverse[i] + inverse[i + 1] * x + inverse[i + 2] * y for i in (0, 3))
    values, sums = source.array.values, np.ma.masked_all((rows, columns))
    for r, c in np.ndindex(rows, columns):
        ring = [(x[r + i, c + j], y[r + i, c + j]) for i, j in [(0, 0), (0, 1), (1, 1), (1, 0)]]
        (left, top), (right, bottom) = np.min(ring, 0).astype(int), np.max(ring, 0).astype(int)
        parts = [(clipped_area(ring, i, j), values[i, j])
                 for i in range(max(top, 0), min(bottom + 1, values.shape[0]))
                 for j in range(max(left, 0), min(right + 1, values.shape[1]))
                 if not values.mask[i, j]]
        parts = [(share, value) for share, value in parts if share > 0]
        if parts:
            sums[r, c] = max(v for _, v in parts) if most else sum(s * v for s, v in parts)
    return Array(sums, reference.array.origin)


def polygon(ring):
    return ogr.CreateGeometryFromWkt(
        "POLYGON((" + ",".join(f"{x} {y}" for x, y in ring + ring[:1]) + "))")


def clipped_area(ring, row, column):
    cell = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
    return polygon(ring).Intersection(polygon(cell)).Area()


def test_a_cell_at_45_degrees_has_its_whole_outline(db, rng):
    source = Map(classes(rng, (20, 20)), (0, 1, 0, 0, 0, -1))
    reference = grid((7, 7), (-4.03, 2.01, 2, -10.17, 2, -2.01))
    warped = warp(db, store_layer(db, "t", source, "default", rng), reference)
    ones = Map(source.array.replace(stored=source.array.stored * 0 + 1), source.transform)

    sums = exact_sums(source, reference)
    assert_same_values(warped["sum"], sums, rtol=1e-9)
    assert_same_values(warped["mean"], Array(sums.stored / exact_sums(ones, reference).stored),
                       rtol=1e-6)
    assert_same_values(warped["max"], exact_sums(source, reference, most=True))


GLOBE = grid((90, 180), (-180, 2, 0, 90, 0, -2), WGS84)
FROM_GREENWICH = grid((90, 180), (0, 2, 0, -90, 0, 2), WGS84)
POLAR_CAP = grid((70, 70), (-3.5e6, 1e5, 0, 3.5e6, 0, -1e5), ARCTIC)
WEB_MAP = grid((80, 80), (-WEB_MAP_EDGE, WEB_MAP_EDGE / 40, 0, WEB_MAP_EDGE, 0, -WEB_MAP_EDGE / 40),
               MERCATOR)
DATE_LINE = grid((60, 70), (4e5, 1e4, 0, 6e6, 0, -1e4), UTM_60)

HARD_PAIRS = {
    "pole at a corner": (GLOBE, POLAR_CAP),
    "pole in a cell": (FROM_GREENWICH, grid((41, 41), (-2.03e6, 1e5, 0, 2.06e6, 0, -1e5), ARCTIC)),
    "from the pole": (POLAR_CAP, grid((25, 120), (0, 3, 0, 90, 0, -2), WGS84)),
    "date line": (GLOBE, DATE_LINE),
    "from the date line": (DATE_LINE, grid((40, 70), (-190, 0.25, 0, 56, 0, -0.25), WGS84)),
    "across the map's cut": (WEB_MAP, grid((45, 90), (1, 4, 0, 90, 0, -4), WGS84)),
    "equator in the middle": (GLOBE, grid((64, 64), (-1e7, 3e5, 0, 9.6e6, 0, -3e5), MERCATOR)),
    "off the globe": (FROM_GREENWICH, grid((50, 50), (-7e6, 3e5, 0, 7e6, 0, -3e5), ORTHOGRAPHIC)),
}


@pytest.mark.parametrize("source, reference", HARD_PAIRS.values(), ids=HARD_PAIRS)
def test_each_cell_comes_from_where_proj_puts_it(db, rng, source, reference):
    rows, columns = source.array.shape
    numbers = np.arange(rows * columns, dtype="int32").reshape(rows, columns)
    tables = store_layers(db, Map(Array(numbers), source.transform, source.srid), rng)
    assert_no_tiling_matters(db, tables, reference)

    x, y = project(*reference.centres(), reference.srid, source.srid)
    with np.errstate(invalid="ignore"):
        west, width, _, top, _, height = source.transform
        row, column = (y - top) / height, (x - west) / width
        column = column % columns if source.srid == WGS84 else column
        inside = np.minimum.reduce([row, rows - row] + (source.srid != WGS84) *
                                   [column, columns - column])
    warped = dict(zip(METHODS, db.arrays("SELECT whole FROM wholes")))
    taken = warped["nearest"].stored
    assert not taken.mask[inside > 1 / 8].any() and taken.mask[~(inside > -1 / 8)].all()
    assert np.abs(taken // columns + 0.5 - row).max() <= 0.5 + 1 / 8
    assert np.abs((taken % columns + 0.5 - column + 9) % columns - 9).max() <= 0.5 + 1 / 8

    # No footprint is lost, and none runs the wrong way round the globe.
    for method in METHODS:
        assert warped[method].stored[inside > 1].count() >= 0.99 * (inside > 1).sum(), method
    store_layer(db, "t", Map(Array(np.cos(numbers % columns * 2 * np.pi / columns)),
                             source.transform, source.srid), "one", rng)
    for method, actual in warp(db, "t", reference, ["mean", "bilinear"]).items():
        errors = np.abs(actual.values - np.cos((np.nan_to_num(column, posinf=0) - 0.5) * 2 * np.pi
                                               / columns))
        assert (errors > 0.15).sum() <= 4, method


@pytest.mark.parametrize("source, srid", [
    (POLAR_CAP, WGS84), (DATE_LINE, WGS84), (grid((10, 180), GLOBE.transform, WGS84), ARCTIC)])
def test_reprojected_sums_keep_the_total(db, rng, source, srid):
    cells = rng.uniform(1, 2, source.array.shape)
    store_layer(db, "t", Map(Array(cells), source.transform, source.srid), "default", rng)
    assert db.value("SELECT sum(seacow_sum(tile)) FROM seacow_reproject('t', %s, NULL, 'sum') tile",
                    srid) == pytest.approx(cells.sum(), rel=0.002)


SOUTH_CAP = grid((30, 30), (-3e6, 2e5, 0, 3e6, 0, -2e5), 3031)
TROPICS = grid((20, 180), (-180, 2, 0, 20, 0, -2), WGS84)


@pytest.mark.parametrize("source, srid, size", [
    (SOUTH_CAP, WGS84, 1), (SOUTH_CAP, WGS84, 7), (TROPICS, WGS84, 7), (TROPICS, MERCATOR, 7e5)])
def test_a_new_grid_counts_all_ground_once(db, rng, source, srid, size):
    """Cells of 7 degrees or 700 km do not close round the globe."""
    cells = rng.uniform(1, 2, source.array.shape)
    store_layer(db, "t", Map(Array(cells), source.transform, source.srid), "default", rng)
    result = reprojected(db, "t", srid, size)
    assert srid != WGS84 or result.extent()[1] >= -90
    assert db.value("SELECT sum(seacow_sum(tile)) FROM seacow_reproject('t', %s, %s, 'sum') tile",
                    srid, size) == pytest.approx(cells.sum(), rel=1e-5)


@pytest.mark.parametrize("past", [0, 0.3, 0.5, 0.8])
def test_a_cell_ends_at_the_pole(db, rng, past):
    """The last row but one reaches `past` the pole, and the last lies wholly beyond it."""
    cells = rng.uniform(1, 2, SOUTH_CAP.array.shape)
    store_layer(db, "t", Map(Array(cells), SOUTH_CAP.transform, SOUTH_CAP.srid), "one", rng)
    warped = warp(db, "t", grid((41, 90), (0, 4, 0, -50 - past, 0, -1), WGS84), ["sum", "max"])
    assert warped["sum"].values.sum() == pytest.approx(cells.sum(), rel=1e-5)
    assert warped["max"].stored[-2:].count(axis=1).tolist() == [90, 0]


def test_false_images_of_transverse_mercator_show_nothing(db, rng):
    """PROJ puts some points near the equator, 90 degrees from the zone, on the layer."""
    zone = grid((18, 6), (-2.5e6, 1e6, 0, 9e6, 0, -1e6), 32612)
    store_layer(db, "t", zone, "one", rng)
    atlantic = grid((80, 100), (-26, 0.1, 0, 4, 0, -0.1), WGS84)
    for method, warped in warp(db, "t", atlantic, ["nearest", "cubic", "sum"]).items():
        assert warped.stored.count() == 0, method
    assert db.value("SELECT seacow_xyz('t', 5, 14, 15)") is None

    store_layer(db, "u", atlantic, "one", rng)
    assert db.column("SELECT mean FROM seacow_extract('u', ST_MakeEnvelope(-26, -4, -16, 4, 4326), "
                     "'t')") == [None]

    # Points on the layer come first, so that an area round those is trusted.
    assert db.row("""
        SELECT count(value) FILTER (WHERE x < -100), count(value) FILTER (WHERE x > -100)
        FROM (SELECT x, seacow_sample_at('t', ST_Point(x, y / 10.0, 4326)) AS value
              FROM unnest('{-112,-111,-24.8,-21.9,-19.9,-18.3,-17.2}'::float8[]) x,
                   generate_series(-40, 39) y ORDER BY x OFFSET 0) samples""") == (160, 0)
    assert db.column("SELECT value FROM seacow_series_at('t', 'SRID=4326;POINT(-19.878 -3.57)') "
                     "WHERE value IS NOT NULL") == []


def test_a_layer_in_a_projection_without_an_inverse_can_be_read(db, rng):
    db.execute("INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990004, %s)",
               "+proj=august +R=6371000")
    store_layer(db, "t", grid((9, 9), (0, 1e5, 0, 9e5, 0, -1e5), 990004), "one", rng)
    assert db.value("SELECT seacow_sample_at('t', 'SRID=4326;POINT(3 3)')") == 0
    assert warp(db, "t", grid((5, 5), (0, 1, 0, 5, 0, -1), WGS84))["mean"].stored.count() == 25


def test_only_a_map_that_repeats_has_cells_beside_it(db, rng):
    store_layer(db, "t", GLOBE, "one", rng)
    radius = 6371000
    db.execute("INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (%s, %s), (%s, %s)",
               990002, f"+proj=sinu +R={radius}", 990003, f"+proj=eqc +R={radius}")
    sinusoidal, flat = (grid((37, 50), (-2.5e7, 1e6, 0, 9.25e6, 0, -5e5), srid)
                        for srid in (990002, 990003))
    x, y = sinusoidal.centres()
    np.testing.assert_array_equal(warp(db, "t", sinusoidal, ["nearest"])["nearest"].stored.mask,
                                  np.abs(x) > np.pi * radius * np.cos(y / radius))
    assert not warp(db, "t", flat, ["nearest"])["nearest"].stored.mask.any()


@pytest.mark.parametrize("west", [0, -180, -181])
def test_kernels_reach_across_the_seam(db, rng, west):
    """The same cells three times over, on a flat map, have no seam. The last repeats a column."""
    cells = classes(rng, (20, 36)).stored
    stored = np.ma.hstack([cells, cells[:, :1]]) if west == -181 else cells
    source = Map(Array(stored), (west, 10, 0, 50, 0, -5), WGS84)
    flat = Map(Array(np.ma.hstack([cells] * 3)), (west - 360, 10, 0, 50, 0, -5))
    store_layer(db, "globe", source, "odd", rng)
    store_layer(db, "flat", flat, "one", rng)
    for size in [4, 23, 55]:
        transform = (west - 101.3, size, 0, 47.7, 0, -size / 2)
        shape = (170 // size, 550 // size)
        expected = warp(db, "flat", grid(shape, transform))
        for method, actual in warp(db, "globe", grid(shape, transform, WGS84)).items():
            assert_same_values(actual, expected[method], rtol=1e-6)


def test_one_cell_can_cover_more_than_a_window(db, rng):
    cells = np.ma.array(rng.integers(0, 50, (2, 600, 700)).astype("uint8"))
    cells[0, 100:400, 200:300] = 7
    cells[:, 130:390, 380:650] = np.ma.masked
    store_layer(db, "t", Map(Array(cells), (0, 1, 0, 0, 0, -1)), "default", rng)
    warped = warp(db, "t", grid((1, 1), (-5e8 + 50, 1e9, 0, 5e8 - 50, 0, -1e9)))

    planes = [plane.compressed() for plane in cells]
    for method, reduce in {"sum": np.sum, "mean": np.mean, "min": np.min, "max": np.max,
                           "bilinear": np.mean}.items():
        np.testing.assert_allclose(warped[method].values.ravel().filled(NODATA),
                                   list(map(reduce, planes)), rtol=1e-5, err_msg=method)
    for plane, mode in zip(planes, warped["mode"].stored.ravel()):
        assert np.bincount(plane)[mode] == np.bincount(plane).max()


def test_the_mode_of_too_many_values_is_refused(db, rng):
    cells = np.arange(730 * 730, dtype="int32").reshape(730, 730)
    store_layer(db, "t", Map(Array(cells), (0, 1, 0, 0, 0, -1)), "one", rng)
    assert warp(db, "t", grid((1, 1), (0, 720, 0, 0, 0, -720)), ["mode"])["mode"].stored == 0
    assert db.error("SELECT seacow_warp('t', %s, 'mode')", grid((1, 1), (0, 730, 0, 0, 0, -730))
                    ).startswith("program_limit_exceeded: one cell covers more than")


def test_the_extremes_of_a_negative_scale_are_those_of_the_values(db, rng):
    source = Map(Array(rng.integers(0, 999, (40, 40), "int16"), scale=-0.5), (0, 1, 0, 0, 0, -1))
    warped = warp(db, store_layer(db, "t", source, "default", rng),
                  grid((2, 2), (0, 20, 0, 0, 0, -20)), ["min", "max"])
    for method, actual in warped.items():
        expected = getattr(np, method)(source.array.values.reshape(2, 20, 2, 20), axis=(1, 3))
        assert_same_values(actual, Array(expected))


@pytest.mark.parametrize("shift", [(0, 0), (-70, 133)])
def test_equal_grids_give_the_cells_and_their_blocks(db, rng, shift):
    array = random_array(rng, shape=(150, 140), origin=(1, 1), options="block=16x32")
    db.execute("CREATE TABLE t AS SELECT tile FROM seacow_tiles(%s, '{64,64}') tile",
               Map(array, (0.1, 0.3, 0, 7, 0, -0.3)))
    lower, upper = (-9, 20), (120, 199)
    reference = grid((130, 180), (0.1 - 0.3 * shift[1], 0.3, 0, 7 + 0.3 * shift[0], 0, -0.3),
                     origin=np.add(lower, shift))
    expected = array.over(lower, upper).replace(origin=reference.array.origin)

    for pruning in ["on", "off"]:
        with db.settings({"seacow.enable_pruning": pruning}):
            for actual in warp(db, "t", reference, ["nearest", "mode", "min", "max"]).values():
                assert_same(actual, expected)
    assert db.value("SELECT seacow_transform(seacow_warp('t', %s))", reference) == list(
        reference.transform)

    for actual in warp(db, "t", reference, ["bilinear", "cubic", "mean", "sum"]).values():
        assert_same_values(actual, expected)

    # Only a copy can have this many positions.
    huge = "seacow_warp('t', seacow_resize(%s, '[-999:39999,-999:39999]'))"
    assert db.value(f"SELECT seacow_count({huge})", reference) == array.stored.count()
    db.execute("SET seacow.enable_pruning = off")
    with pytest.raises(psycopg2.Error, match="the limit is"):
        db.execute(f"SELECT {huge}", reference)


def days(array, *numbers):
    return (f"seacow_set_times({array}, 1, ARRAY(SELECT '2001-01-01Z'::timestamptz + "
            f"d * interval '24 hours' FROM unnest(ARRAY{list(numbers)}) d))")


def levels(array, axis, *numbers, units="hPa"):
    return f"seacow_set_axis({array}, {axis}, 'level', ARRAY{list(numbers)}, '{units}')"


@pytest.mark.parametrize("size", [1, 0.5], ids=["same_grid", "finer"])
def test_leading_axes_pair_by_coordinate_or_else_by_position(db, rng, size):
    cells = np.ma.array(rng.integers(0, 99, (5, 3, 4, 6), "int16"))
    tables = store_layers(db, Map(Array(cells), (0, 1, 0, 0, 0, -1)), rng,
                          wrap=levels(days("%s", 10, 11, 12, 13, 15), 2, 1000, 850, 500))
    padded = np.ma.masked_all((6, 4, 4, 6), "int16")
    padded[:5, :3] = cells
    padded = padded.repeat(int(1 / size), 2).repeat(int(1 / size), 3)

    def reference(*shape, origin=None):
        return grid(shape + padded.shape[2:], (0, size, 0, 0, 0, -size), origin=origin).sql()

    # Index -1 of `padded` is all NULL.
    for sql, times, heights, origin in [
            (reference(), range(5), range(3), None),
            (days(reference(3), 11, 12, 13), [1, 2, 3], range(3), None),
            (days(reference(4), 9, 11, 14, 15), [-1, 1, -1, 4], range(3), None),
            (levels(reference(3), 1, 500, 700, 1000, units="mbar"), range(5), [2, -1, 0], None),
            (levels(days(reference(1, 1), 15), 2, 850), [4], [1], None),
            (reference(2, 2, origin=(5, 2, 1, 1)), [4, -1], [1, 2], (5, 2, 1, 1))]:
        expected = Array(padded[list(times)][:, list(heights)], origin)
        for table in tables:
            for actual in db.arrays(f"SELECT seacow_warp('{table}', {sql}, m) "
                                    "FROM unnest('{nearest,mean}'::text[]) m"):
                assert_same_values(actual, expected)
    assert db.value(f"SELECT seacow_time(seacow_warp('layer_odd', {days(reference(2), 9, 15)}), 2)"
                    " = '2001-01-16Z'")


def test_uneven_latitudes_are_placed_by_their_coordinates(db, rng):
    latitudes = np.array([86.0, 70, 61, 35, 30, 2, -40, -41, -75, -88])
    longitudes = np.arange(0.0, 360, 30)
    cells = latitudes[:, None] * 1000 + np.arange(12)
    wrap = (f"seacow_set_axis(seacow_set_axis(%s, 1, 'lat', ARRAY{latitudes.tolist()}, "
            f"'degrees_north'), 2, 'lon', ARRAY{longitudes.tolist()}, 'degrees_east')")
    tables = store_layers(db, Array(cells), rng, wrap=wrap)
    globe = grid((60, 50), (-180.1, 7, 0, 90, 0, -2.99), WGS84)
    assert_no_tiling_matters(db, tables, globe)

    x, y = globe.centres()
    warped = warp(db, tables[2], globe, ["nearest", "bilinear"])
    nearest = cells[np.abs(y[..., None] - latitudes).argmin(-1), np.rint(x / 30).astype(int) % 12]
    assert_same_values(warped["nearest"], Array(nearest))
    assert_same_values(warped["bilinear"],
                       Array(np.clip(y, -88, 86) * 1000 +
                             np.interp(x, longitudes, np.arange(12), period=360)), atol=1e-6)
    assert warp(db, tables[1], POLAR_CAP, ["max"])["max"].stored[35, 35] // 1000 == 86


@pytest.mark.parametrize("order", [(1, 2, 0), (0, 2, 1), (2, 0, 1)])
def test_the_map_may_be_on_any_two_axes(db, rng, order):
    """The cube is cut into several pieces on each axis, and one of them has no cell."""
    cube = np.ma.masked_less(rng.integers(-5, 99, (66, 35, 40), "int16"), 0)
    cube[:64, :32, :32] = np.ma.masked
    time, lat, lon = (order.index(axis) + 1 for axis in range(3))
    wrap = (f"seacow_set_axis(seacow_set_axis(seacow_set_axis(%s, {time}, 'step', "
            f"ARRAY{list(range(66))}), {lat}, 'lat', ARRAY{list(range(50, 15, -1))}), "
            f"{lon}, 'lon', ARRAY{list(range(40))})")
    store_layer(db, "t", Array(cube.transpose(order).copy()), "odd", rng, wrap)

    halves = grid((70, 80), (-0.5, 0.5, 0, 50.5, 0, -0.5), WGS84)
    assert_same_values(warp(db, "t", halves, ["nearest"])["nearest"],
                       Array(cube.repeat(2, 1).repeat(2, 2)))
    assert_same_values(reprojected(db, "t", WGS84, 1).array, Array(cube))
    assert db.column("SELECT value FROM result, seacow_axes(a) WHERE axis = 1") == list(range(66))
    square = "ST_MakeEnvelope(29.5, 16.5, 34.5, 20.5, 4326)"
    assert db.rows(f"SELECT pos, sum FROM seacow_extract('t', {square})") == [
        ([step + 1], plane[30:34, 30:35].sum()) for step, plane in enumerate(cube)]

    db.execute("INSERT INTO t SELECT seacow_map('(a + 1)::int16', tile) FROM t")
    with pytest.raises(psycopg2.Error, match="not one raster or cube: tiles disagree"):
        warp(db, "t", halves)


def reprojected(db, *arguments):
    db.execute(f"""DROP TABLE IF EXISTS result; CREATE TABLE result AS SELECT seacow_mosaic(tile) a
                   FROM seacow_reproject({", ".join(["%s"] * len(arguments))}) tile""", *arguments)
    return Map(db.array("SELECT a FROM result"), db.value("SELECT seacow_transform(a) FROM result"),
               arguments[1])


def test_reproject_takes_the_grid_that_gdalwarp_suggests(db, rng):
    source = Map(classes(rng, (40, 700)), (700000, 30, 0, 5000000, 0, -30))
    suggested = gdal.Warp("", dataset(source, source.array.values.filled(NODATA)), format="VRT",
                          dstSRS=system(MERCATOR))
    results = [reprojected(db, table, MERCATOR) for table in store_layers(db, source, rng)]

    np.testing.assert_allclose(results[0].transform, suggested.GetGeoTransform(), rtol=1e-9)
    assert 0 <= results[0].array.shape[1] - suggested.RasterXSize <= 1
    expected = gdalwarp(source, results[0], "nearest").stored.filled(NODATA)
    assert (results[0].array.stored.filled(NODATA) == expected).mean() > 0.99
    for result in results[1:]:
        assert_same(result.array, results[0].array)


@pytest.mark.parametrize("source, srid, size, extent", [
    (FROM_GREENWICH, MERCATOR, WEB_MAP_EDGE / 32, [-WEB_MAP_EDGE] * 2 + [WEB_MAP_EDGE] * 2),
    (WEB_MAP, WGS84, 5, [-180, -89.9488712, 180, 85.0511288]),
    (grid((9, 9), (-4.1e5, 1e5, 0, 4.3e5, 0, -1e5), ARCTIC), WGS84, 1, [-180, 83, 180, 90]),
    (grid((3, 3), (0, 1, 0, 3, 0, -1), WGS84), WGS84, None, [0, 0, 3, 3])])
def test_reproject_reaches_the_date_line_and_the_pole(db, rng, source, srid, size, extent):
    result = reprojected(db, store_layer(db, "t", source, "one", rng), srid, size)
    np.testing.assert_allclose(result.extent(), extent, rtol=1e-7)
    assert not result.array.stored.mask[0].any()


def test_reproject_keeps_a_raster_on_the_date_line_in_one_piece(db, rng):
    west, _, east, _ = reprojected(db, store_layer(db, "t", DATE_LINE, "one", rng), WGS84).extent()
    x, _ = project(*DATE_LINE.at(np.array([0, 0]), np.array([0, 70])), UTM_60, WGS84)
    assert west == pytest.approx(x[0]) and 0 <= east - (x[1] + 360) < 0.2


def test_reproject_keeps_a_cubes_times(db, rng):
    cells = rng.integers(0, 99, (40, 4, 6), "int16")
    store_layer(db, "t", Map(Array(cells), (0, 1, 0, 0, 0, -1)), "odd", rng, days("%s", *range(40)))
    assert_same(reprojected(db, "t", UTM, 0.5).array, Array(cells.repeat(2, 1).repeat(2, 2)))
    assert db.value("SELECT seacow_time(a, 40) = '2001-02-09Z' FROM result")
