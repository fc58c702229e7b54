"""The manual's recipes give NumPy's answers on tables of several files, however they are tiled."""
import collections
import re

import numpy as np
import pytest
from osgeo import gdal
from scipy.interpolate import RegularGridInterpolator

from support.arrays import Array, assert_same_values
from support.files import write_netcdf
from support.paths import CHECKOUT

SHAPE = ROWS, COLUMNS = (23, 31)
TEN_METRES = (500000, 10, 0, 4000000, 0, -10)

# The mask starts a cell further west and north than the scene, and ends before its last column.
TWENTY_METRES, MASK_SHAPE = (499980, 20, 0, 4000020, 0, -20), (13, 16)

one_tiling = pytest.mark.parametrize("tables", ["default"], indirect=True)


def whole(db, table, where="true"):
    return db.array(f"SELECT seacow_mosaic(tile) FROM {table} WHERE {where}")


def assert_values(array, expected, rtol=1e-12):
    assert_same_values(array, Array(expected), rtol=rtol)


def assert_each_cell_once(db, table, expected):
    assert db.value(f"SELECT sum(seacow_count(tile))::int FROM {table}") == expected.count()


def cells_where(cells, condition):
    """The (position, value) of each cell that meets the condition, in the order of positions."""
    found = np.argwhere(np.ma.filled(condition, False) & ~np.ma.getmaskarray(cells))
    return [((index + 1).tolist(), cells[tuple(index)]) for index in found]


def areas_of_degree_cells(north, step, shape):
    """Square metres of the WGS 84 ellipsoid, by integrating over latitude."""
    latitudes = np.radians(north - step * (np.arange(shape[0] * 2000) + 0.5) / 2000)
    squared_eccentricity = 0.00669437999014
    density = (6378137 ** 2 * (1 - squared_eccentricity) * np.cos(latitudes)
               / (1 - squared_eccentricity * np.sin(latitudes) ** 2) ** 2)
    rows = density.reshape(shape[0], -1).mean(1) * np.radians(step) ** 2
    return np.broadcast_to(rows[:, None], shape)


def vegetation_index(scene, clouds):
    """`scene` has its two bands just before its rows and columns."""
    red, nir = np.moveaxis(scene.astype(float), -3, 0)
    under = np.ma.masked_all(red.shape)
    under[..., :30] = clouds.repeat(2, -2).repeat(2, -1)[..., 2:2 + ROWS, 2:]
    return np.ma.masked_where((under != 0).filled(True), (nir - red) / (nir + red))


def check_vegetation_index(tables, page):
    scene = tables.mosaic("scene", tables.cells((2, *SHAPE), 1, 9000, "uint16"), TEN_METRES)
    clouds = tables.mosaic("clouds", tables.cells(MASK_SHAPE, 0, 2, "uint8"), TWENTY_METRES)
    expected = vegetation_index(scene, clouds)
    page.run("CREATE TABLE ndvi")
    assert_each_cell_once(page.db, "ndvi", expected)

    np.testing.assert_allclose(np.array(page.value("AS ndvi FROM ndvi"), float),
                               expected.filled(np.nan), rtol=1e-6)


def check_monthly_means(tables, page):
    days = np.arange("2023-12-22", "2024-03-09", 3, "M8[D]")
    variables = tables.cube("cube", days, **{
        name: tables.cells((len(days), 9, 11), cell_type="float32") for name in ["rain", "snow"]})
    months = days.astype("M8[M]")
    means = {(name, str(month)): cells[months == month].astype(float).mean(0)
             for name, cells in variables.items() for month in np.unique(months)}

    with page.db.settings({"timezone": "America/Denver"}):
        page.run("CREATE TABLE monthly")
    assert [(name, f"{year}-{month:02}")
            for name, year, month, _ in page.run("* FROM monthly")] == list(means)
    for array, mean in zip(page.arrays("* FROM monthly", "tile"), means.values(), strict=True):
        assert_values(array, mean)
    for name in variables:
        own = np.ma.stack([mean for key, mean in means.items() if key[0] == name])
        assert_values(page.db.array(f"SELECT wettest FROM ({page.text('AS wettest')}) recipe "
                                    "WHERE variable = %s", name), own.max(0))
    return days, variables["rain"]


def check_change(page, days, rain):
    page.run("CREATE TABLE change")
    assert page.run("AS greatest_rise") == list(
        zip(days[1:].tolist(), (rain[1:] - rain[:-1]).max((1, 2)).tolist()))


def check_shares(tables, page):
    """The basins' cells are twice as large, and start one of them further west and north."""
    cover = tables.mosaic("cover", tables.cells(SHAPE, 0, 4, "uint16") * 20001,
                          (10, 2, 0, 80, 0, -2), "EPSG:4326")
    basins = tables.mosaic("basins", tables.cells((13, 17), -1, 3, "int32") * 70001,
                           (6, 4, 0, 84, 0, -4), "EPSG:4326")
    under = basins.repeat(2, 0).repeat(2, 1)[2:2 + ROWS, 2:2 + COLUMNS]
    areas, totals = collections.Counter(), collections.Counter()
    for basin, value, area in zip(under.ravel().tolist(), cover.ravel().tolist(),
                                  areas_of_degree_cells(80, 2, SHAPE).flat):
        if None not in (basin, value):
            areas[basin, value] += area
            totals[basin] += area

    assert [(*row[:3], float(row[3])) for row in page.run("AS share")] == [
        (*pair, pytest.approx(area, rel=1e-8), pytest.approx(area / totals[pair[0]], abs=0.00501))
        for pair, area in sorted(areas.items())]
    return cover


def check_patch(page, cover):
    page.run("UPDATE cover")
    cover[0, 1:3] = 90
    assert page.value("AS cover FROM cover") == cover.tolist()


def check_pictures(page, cover):
    assert page.run("seacow_preview") == page.db.rows("SELECT seacow_preview(%s)", Array(cover))
    page.run("seacow render")
    for name, cells in [("cover", cover), ("ndvi", whole(page.db, "ndvi").values)]:
        opacity = gdal.Open(str(page.folder / f"{name}.png")).ReadAsArray()[3]
        np.testing.assert_array_equal(opacity == 0, cells.mask)


def check_sales(page):
    page.run("CREATE TABLE receipts")
    page.run("INSERT INTO receipts")
    page.db.execute("""INSERT INTO receipts
                       SELECT date '2023-12-20' + n % 60, n % 5, n % 7 * 1000, n * 37 % 1009
                       FROM generate_series(1, 3000) n""")
    page.run("CREATE TABLE sales")
    assert page.value("AS january") == page.db.value(
        "SELECT sum(cents) FROM receipts WHERE day BETWEEN '2024-01-01' AND '2024-01-31'")
    assert page.run("AS product") == page.db.rows("""SELECT product, sum(cents) FROM receipts
                                                     WHERE shop = 3
                                                     GROUP BY 1 ORDER BY 2 DESC LIMIT 2""")


def test_the_cookbook(tables, recipes):
    page = recipes("docs/cookbook.md")
    check_vegetation_index(tables, page)
    check_change(page, *check_monthly_means(tables, page))
    cover = check_shares(tables, page)
    check_patch(page, cover)
    check_pictures(page, cover)
    check_sales(page)
    # test_postgis_recipes.py checks those on districts.
    page.assert_all_ran(recipe=r"\A(?!(?s:.*)(districts|TABLE dem|suitable|postgis|_messages))")


@one_tiling
def test_a_recipe_with_no_check_fails(tables, recipes):
    tables.mosaic("tiles", tables.cells(SHAPE))
    page = recipes("docs/sql/select.md")
    with pytest.raises(AssertionError, match=r"no check:\s+SELECT .seacow_stats_agg"):
        page.assert_all_ran()


@one_tiling
def test_monthly_means_in_a_calendar_of_360_days(tables, recipes, tmp_path):
    cells = tables.rng.integers(0, 100, (90, 2, 3), "int16")
    calendar = {"units": "days since 2023-01-01", "calendar": "360_day"}
    write_netcdf(tmp_path / "model.nc", time=("time", np.arange(90.0), calendar),
                 rain=("time y x", cells))
    tables.load("cube", ["model.nc"], 3)
    page = recipes("docs/cookbook.md")
    page.run("CREATE TABLE monthly")
    for array, month in zip(page.arrays("* FROM monthly", "tile"), np.split(cells, 3), strict=True):
        assert_values(array, month.mean(0))


def test_the_vegetation_index_of_a_stack(tables, recipes):
    scene = tables.rasters("scene", tables.cells((3, 2, *SHAPE), 1, 9000), "--stack", TEN_METRES)
    clouds = tables.rasters("clouds", tables.cells((3, *MASK_SHAPE), 0, 2), "--stack",
                            TWENTY_METRES)
    expected = vegetation_index(scene, clouds)
    page = recipes("docs/cookbook.md")

    page.run("CREATE TABLE ndvi")
    assert_values(whole(page.db, "ndvi"), expected, 1e-6)
    assert_each_cell_once(page.db, "ndvi", expected)


def test_the_vegetation_index_of_separate_dates(tables, recipes):
    scene = tables.rasters("scene", tables.cells((3, 2, *SHAPE), 1, 9000), "--separate", TEN_METRES)
    clouds = tables.mosaic("clouds", tables.cells(MASK_SHAPE, 0, 2), TWENTY_METRES)
    expected = vegetation_index(scene, clouds)
    page = recipes("docs/cookbook.md")
    page.db.execute("""WITH old AS (DELETE FROM scene WHERE band = 2 RETURNING *)
                       INSERT INTO scene (id, source, band, tile)
                       SELECT -row_number() OVER (), source, 2, piece
                       FROM (SELECT source, seacow_tiles(seacow_mosaic(tile), '{6,9}') AS piece
                             FROM old GROUP BY source) cut_anew""")

    page.run("CREATE TABLE ndvi")
    for number, date in enumerate(expected, 1):
        found = whole(page.db, "ndvi", f"source = 'scene-{number}.tif'")
        assert_values(found.over((1, 1), SHAPE), date, 1e-6)
    assert_each_cell_once(page.db, "ndvi", expected)


@one_tiling
def test_the_vegetation_index_needs_no_temporary_file(tables, recipes):
    """The mask is larger than work_mem, so a plan that copied it into rows would write some.

    Its tiles are in TOAST. A layer does copy those that are small enough to lie in their rows.
    """
    tables.mosaic("scene", np.ones((2, 1536, 1536), "uint16"), TEN_METRES,
                  flags=["--tile", "128x128"])
    tables.tile_shapes = iter([(256, 256)])
    tables.mosaic("clouds", tables.cells((1536, 1536), 0, 2, "uint8"), TEN_METRES)
    page = recipes("docs/cookbook.md")
    with page.db.settings({"work_mem": "256kB", "temp_file_limit": 0}):
        page.run("CREATE TABLE ndvi")
    assert page.db.value("SELECT count(*) FROM ndvi") >= 144


def test_the_readme(tables, recipes):
    days = np.arange("2024-06-28", "2024-07-04", dtype="M8[D]")
    heat, rain = tables.cube("era", days, t2m=tables.cells((6, 9, 11), 280, 310),
                             tp=tables.cells((6, 9, 11), 0, 3)).values()
    heights = tables.mosaic("dem", tables.cells((9, 11)), (10, 1, 0, 50, 0, -1), "EPSG:4326")
    page = recipes("README.md")

    page.run("seacow_create_view")
    wet = np.ma.masked_where((rain == 0).filled(True), heat)[3:, :5, :5]
    assert {time.date(): hottest for time, hottest in page.run("FROM era_cells")} == dict(
        zip(days[3:].tolist(), wet.max((1, 2))))
    page.db.execute("CREATE TABLE cities (name, lon, lat) AS VALUES ('a', 13.2, 47.9)")
    assert page.row("FROM cities") == ("a", heights.tolist()[2][3])
    page.assert_all_ran("SELECT")


@one_tiling
@pytest.mark.parametrize("tile", ["7x83", "91x50"])
def test_the_demo_tour(tables, recipes, tile):
    relief = tables.rng.integers(-10100, 6200, (140, 360)).astype("int16")
    lat, lon = np.meshgrid(69.5 - np.arange(140), np.arange(360) - 179.5, indexing="ij")
    for file, columns in [("west.nc", slice(0, 101)), ("east.nc", slice(101, None))]:
        write_netcdf(tables.folder / file, lat=("lat", lat[:, 0], {"units": "degrees_north"}),
                     lon=("lon", lon[0, columns], {"units": "degrees_east"}),
                     ROSE=("lat lon", relief[:, columns]))
    tables.seacow("import", "east.nc", "west.nc", "--table", "relief", "--mosaic", "--tile", tile)
    days = np.arange("1989-12", "1990-10", dtype="M8[M]").astype("M8[D]")
    winds = tables.cube("winds", days, UWND=tables.cells((10, 60, 90)))["UWND"]
    page = recipes("scripts/demo-tour.sql")
    page.db.execute((CHECKOUT / "scripts" / "demo-tables.sql").read_text().replace("\\gset", ";"))

    assert page.row("AS stored")[:2] == (page.db.value("SELECT count(*) FROM relief"), "98 kB")
    deepest = np.argsort(relief, axis=None, kind="stable")[:3]
    assert page.run("< -10000") == list(zip(*(each.flat[deepest] for each in [lat, lon, relief])))
    areas, found = areas_of_degree_cells(70, 1, relief.shape), page.run("FROM regions")
    for name, west, south, east, north in page.db.rows("TABLE regions"):
        high = (relief > 3000) & (lon > west) & (lon < east) & (lat > south) & (lat < north)
        assert (name, round(areas[high].sum() / 1e6), relief[high].max()) in found
    assert explained(page, "EXPLAIN") == [((relief > 6096).sum(),)]
    between = RegularGridInterpolator((lat[::-1, 0], lon[0]), relief[::-1].astype(float))
    assert dict(page.run("FROM cities")) == pytest.approx(
        {name: float(between((y, x))) for name, x, y in page.db.rows("TABLE cities")}, abs=0.5)
    assert [float(mean) for _, mean in page.run("FROM winds_cells")] == pytest.approx(
        winds[1:9, 30:40, 45:60].mean((1, 2)).tolist(), abs=0.0501)

    page.run("CREATE TABLE shaded")
    page.db.execute("CREATE TABLE one AS SELECT seacow_mosaic(tile) AS tile FROM relief")
    assert_same_values(whole(page.db, "shaded"), page.db.array(
        "SELECT seacow_hillshade('one', tile, z_factor => 20) FROM one"))
    page.assert_all_ran("SELECT")


def explained(page, piece):
    """The rows of the query that a recipe explains."""
    return page.db.rows(re.sub(r"EXPLAIN \(.*\)", "", page.text(piece), count=1))


def test_queries(tables, recipes):
    slope = tables.mosaic("slope", tables.cells((9, 120), 5000, 5140))
    page = recipes("docs/queries.md")
    assert sorted(explained(page, "c.value > 5120")) == [
        (pos,) for pos, _ in cells_where(slope, slope > 5120) if pos[1] <= 100]
    assert explained(page, "FILTER") == [(pytest.approx(slope.mean()), (slope > 5000).sum())]
    assert explained(page, "LIMIT 10") == sorted(cells_where(slope, slope > 0),
                                                 key=lambda cell: -cell[1])[:10]
    near = slope[abs(slope - 3000) < 2100].compressed()
    assert page.db.rows(page.text("AS strip")) == [
        (0, round(near.mean() * 0.3048), (near % 2 == 0).sum())]
    assert page.db.rows(page.text("percentile_cont")) == [
        (pytest.approx(np.quantile(slope.compressed(), 0.9)), len(np.unique(slope.compressed())))]
    page.assert_all_ran()


def test_python(tables, recipes):
    terrain = tables.cells(SHAPE, cell_type="uint8")
    terrain[0, :2] = 0, 1
    terrain[1, 0] = np.ma.masked
    tables.mosaic("terrain", terrain)
    page = recipes("docs/python.md")
    assert page.run("seacow_to_npy") == f"[1, 1] {terrain[:2, :3].tolist()}\n"
    page.text("seacow_from_npy")  # The next test checks it.
    page.text("seacow.read")  # test/python/test_page.py checks it.
    page.assert_all_ran()


@one_tiling
def test_writing_from_python(recipes, tables):
    page = recipes("docs/python.md")
    page.run("seacow_from_npy")
    assert_values(whole(page.db, "terrain"),
                  np.ma.masked_less(np.arange(600 * 800).reshape(600, 800), 2))


def test_the_queries_for_shards(tables, recipes):
    """One server stands for the shards here. test_shards.py has real ones."""
    relief = tables.cells((160, 12), 0, 3000)
    relief[79, 5] = 1234
    tables.mosaic("relief", relief, (95, 1, 0, 100, 0, -1))
    page = recipes("docs/shards.md")
    page.db.execute("ALTER TABLE relief ADD shard int GENERATED ALWAYS AS (id % 3) STORED")

    values = relief[49:150].compressed()
    values = values[values >= 1000]
    assert page.row("AS part") == pytest.approx(
        (values.size, values.sum(), values.mean(), values.std(), values.min(), values.max()))
    assert page.row("AS here") == (int((relief >= 2000).sum()), 1234)
    page.assert_all_ran(recipe="SELECT")


def test_selecting(tables, recipes):
    cells = tables.cells(SHAPE)
    cells[1, 2] = 7
    tables.mosaic("tiles", cells)
    page = recipes("docs/sql/select.md")
    assert page.value("[2:3,3]") == cells[1:3, 2].mean()
    page.assert_all_ran()


def in_groups(cells, rows, columns):
    """The cells by row and column of their group; those of one group lie along the last axis."""
    high, wide = -(-cells.shape[0] // rows), -(-cells.shape[1] // columns)
    padded = Array(cells).over((1, 1), (high * rows, wide * columns)).values
    return padded.reshape(high, rows, wide, columns).swapaxes(1, 2).reshape(high, wide, -1)


def test_analysis(tables, recipes):
    heights = tables.mosaic("heights", tables.cells(SHAPE, -2, 12))
    values = heights.compressed()
    page = recipes("docs/sql/analyse.md")

    assert page.run("seacow_histogram") == list(enumerate(np.bincount(
        np.digitize(values, [0, 3, 6, 9])).tolist()))
    assert page.row("AS median") == pytest.approx(np.quantile(values, [0.5, 0.95]))
    assert_values(*page.arrays("AS means", "means"), in_groups(heights, 2, 2).mean(-1))
    assert_values(*page.arrays("AS highest", "highest"), in_groups(heights, 2, 3).max(-1))
    assert_values(*page.arrays("AS row_sums", "row_sums"), heights.sum(1))
    assert_values(*page.arrays("AS row_sums", "peaks"), np.ma.array(heights.argmax(1) + 1))

    zones = np.array([[10, 10, 10, 20], [10, 20, 20, 20]])
    parts = {zone: heights[:2, :4][zones == zone] for zone in [10, 20]}
    assert dict(page.run("seacow_zonal")) == pytest.approx(
        {zone: part.mean() for zone, part in parts.items() if part.count()})
    page.assert_all_ran()


def test_changing(tables, recipes):
    relief = tables.mosaic("relief", tables.cells(SHAPE))
    page = recipes("docs/sql/change.md")
    for recipe, place, value in [("9.7", (0, 0), 10), ("[3] = NULL", (1, 2), np.ma.masked),
                                 ("seacow_overlay", (1, slice(2, 4)), [60, 70])]:
        page.run(recipe)
        relief[place] = value
        assert_values(whole(page.db, "relief"), relief)

    page.run("CREATE TABLE pieces")
    assert_values(page.db.array("SELECT seacow_mosaic(piece) FROM pieces"), relief)
    page.assert_all_ran()


def test_maps(tables, recipes):
    plot = tables.cells(SHAPE, 0, 12)
    plot[9, 10], plot[10, 12] = 1, 2
    tables.mosaic("plot", plot, (0, 10, 0, 140, 0, -10))
    world = tables.mosaic("world", tables.cells((18, 36)), (0, 10, 0, 90, 0, -10), "EPSG:4326")
    page = recipes("docs/sql/maps.md")
    db = page.db

    for bounds, transform, extent in page.run("seacow_extent"):
        top, bottom, left, right = map(int, re.findall(r"\d+", bounds))
        assert transform == [0, 10, 0, 140, 0, -10]
        assert extent == f"({10 * right},{150 - 10 * top}),({10 * left - 10},{140 - 10 * bottom})"
    assert page.run("'well'") == [("gate", 2), ("well", 1)]
    assert sorted(page.run("value = 8")) == sorted(
        (f"({10 * column - 5},{145 - 10 * row})", 8)
        for (row, column), _ in cells_where(plot, plot == 8))
    assert page.value("(110,30),(130,50)") == plot[9:11, 11:13].sum()
    assert page.value("-60, 14") == world.tolist()[7][30]

    boxes = [box for (box,) in page.run("seacow_regions")]
    assert db.value("SELECT sum(seacow_sum(%s, box)) FROM unnest(%s::seacow_box[]) box",
                    Array(world), boxes) == world[:9, :9].sum() + world[:9, 27:].sum()

    (aligned,), (resampled,) = (page.arrays("AS aligned", f"{column}::seacow")
                                for column in ["aligned", "resampled"])
    assert aligned.cells() == {(11, 14): 9}
    laid_over = Array(np.array([[0, 0, 1, 1]] * 2), origin=(10, 11))
    assert_same_values(resampled, laid_over.over(resampled.origin, resampled.upper))
    assert page.value("seacow_cell_area") == round(
        np.ma.average(world, weights=areas_of_degree_cells(90, 10, world.shape)), 1)
    page.assert_all_ran()


def test_warps(tables, recipes):
    dem = tables.mosaic("dem", tables.cells((22, 30)), (0, 10, 0, 20, 0, -10))
    cover = tables.mosaic("cover", tables.cells((11, 15), 80, 83), (0, 20, 0, 20, 0, -20))
    page = recipes("docs/sql/warp.md")

    pasture = (cover == 81).filled(False).repeat(2, 0).repeat(2, 1)
    assert page.value("AS pasture") == np.ma.masked_where(~pasture, dem).tolist()
    covered = dem[:2, :2], dem[:2, 2:4]
    for method, (cells,) in page.run("SELECT method"):
        assert cells == pytest.approx([getattr(part, method)() for part in covered])
    page.assert_all_ran()


def test_a_view_of_cells(tables, recipes):
    days = np.arange("2024-07-01", "2024-07-06", dtype="M8[D]")
    heat, rain = tables.cube("weather", days, heat=tables.cells((5, 9, 11)),
                             rain=tables.cells((5, 9, 11))).values()
    page = recipes("docs/sql/cells.md")
    page.run("seacow_create_view")
    assert page.run("FROM weather_cells") == [
        (days[day].astype("M8[s]").item(), 49.5 - row, 10.5 + column,
         [day + 1, row + 1, column + 1],
         heat.tolist()[day][row][column], rain.tolist()[day][row][column])
        for day, row, column in np.argwhere(~(heat.mask & rain.mask))]
    page.assert_all_ran("weather")


def test_a_growing_cube(tables, recipes):
    rain = tables.cube("rain", np.arange("2024-01-01", "2024-01-07", dtype="M8[D]"),
                       rain=tables.cells((6, *SHAPE)))["rain"]
    page = recipes("docs/sql/cubes.md")
    assert page.value("FROM rain") == rain[1:3, 10:20, :100].sum()
    page.assert_all_ran()


def test_finding_damage(tables, recipes):
    tables.mosaic("tiles", tables.cells(SHAPE))
    page = recipes("docs/administration.md")
    assert page.run("seacow_is_valid") == []
    page.assert_all_ran()


def test_the_other_pages_query_no_tiles():
    """A page that gets such a recipe needs a test as above, here or beside those of its topic."""
    checked = {page for path in CHECKOUT.glob("test/*/test_*.py") for page in re.findall(
        r'recipes\("docs/sql/(\w+)\.md"\)(?:\n(?: .*)?)*?\n +page\.assert_all_ran\(',
        path.read_text())}
    assert not [page.name for page in CHECKOUT.glob("docs/sql/*.md") if page.stem not in checked
                and re.search(r"```sql[^`]*SELECT[^;`]*\btile\b", page.read_text())]
