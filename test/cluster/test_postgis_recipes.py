"""The recipes that need PostGIS, on mosaics from four files with uneven tiles."""
import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from scipy import ndimage

from support.arrays import Array
from support.database import temporary_database, wait_until
from support.files import read_raster, reference_system

# Far from the zone's meridian, so that a reprojected grid is turned against this one.
WEST, NORTH = 900000, 8000000
GRID = (WEST, 10, 0, NORTH, 0, -10)
NODATA = -9999


@pytest.fixture(scope="module")
def postgis_database():
    with temporary_database("postgis_recipes", extensions=["seacow_postgis"]) as database:
        database.execute(f"ALTER DATABASE {database.name} SET jit = off")
        database.reconnect()
        yield database


@pytest.fixture(name="fresh_db")
def emptied_database(postgis_database):
    """Creating PostGIS is slow, so the tests share it, and drop the tables that they made."""
    yield postgis_database
    for table in postgis_database.column("""SELECT tablename FROM pg_tables
                                            WHERE schemaname = 'public'
                                              AND tablename <> 'spatial_ref_sys'"""):
        postgis_database.execute(f"DROP TABLE {table} CASCADE")


def assert_reprojected(db, table, bands):
    """Each cell has the value under its centre, and no cell around the table would have one."""
    x, dx, _, y, _, dy = db.value(f"SELECT DISTINCT seacow_transform(tile) FROM {table}")
    to_source = osr.CoordinateTransformation(*map(reference_system, ["EPSG:3857", "EPSG:32633"]))
    for band, cells in enumerate(bands, 1):
        found = db.array(f"SELECT seacow_mosaic(tile) FROM {table} WHERE band = {band}")
        found = found.over((-2, -2), np.add(found.upper, 3))
        rows, columns = np.indices(found.shape).reshape(2, -1) - 2.5
        east, north, _ = np.transpose(to_source.TransformPoints(
            np.column_stack([x + columns * dx, y + rows * dy])))
        at = np.floor([(NORTH - north) / 10, (east - WEST) / 10])
        inside = ((at >= 0) & (at < np.reshape(cells.shape, (2, 1)))).all(axis=0)
        expected = np.ma.masked_all(inside.shape)
        expected[inside] = cells[tuple(at[:, inside].astype(int))]
        assert found.values.ravel().tolist() == expected.tolist()


def gdal_dataset(cells, transform, srid):
    file = gdal.GetDriverByName("MEM").Create("", *cells.shape[::-1], 1, gdal.GDT_Float64)
    file.SetGeoTransform(transform)
    file.SetSpatialRef(reference_system(f"EPSG:{srid}"))
    file.GetRasterBand(1).SetNoDataValue(NODATA)
    file.GetRasterBand(1).WriteArray(cells.astype(float).filled(NODATA))
    return file


def assert_interpolated(db, table, cells):
    """The 10 by 10 cells are what gdalwarp gives for the same grid."""
    found = db.array(f"SELECT tile FROM {table}")
    result = gdal_dataset(np.ma.masked_all((10, 10)),
                          db.value(f"SELECT seacow_transform(tile) FROM {table}"), 3857)
    gdal.Warp(result, gdal_dataset(cells, GRID, 32633), resampleAlg="bilinear")
    assert found.stored.count() > 0
    np.testing.assert_allclose(found.values.filled(NODATA), result.ReadAsArray(), atol=0.01)


def assert_contours(db, table, cells):
    """They are the lines that GDAL draws on the whole raster, with no more loose ends.

    Only some releases of GDAL draw a line at the lowest height, which is 0.
    """
    source, ground = ogr.GetDriverByName("Memory").CreateDataSource(""), gdal_dataset(
        cells, GRID, 32633)
    layer = source.CreateLayer("")
    layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    gdal.ContourGenerate(ground.GetRasterBand(1), 25, 0, [], True, NODATA, layer, -1, 0)
    levels, lines = zip(*((line["level"], line.geometry().ExportToWkt()) for line in layer))
    compared = db.rows(f"""
        SELECT ST_HausdorffDistance(geom, whole), ST_Length(geom) - ST_Length(whole),
               ST_NumGeometries(ST_Boundary(geom)) - ST_NumGeometries(ST_Boundary(whole))
        FROM (SELECT * FROM {table} WHERE level > 0) ours FULL JOIN (
            SELECT level, ST_SetSRID(ST_LineMerge(ST_Union(ST_Force2D(line), 1e-5)), 32633) AS whole
            FROM unnest(%s::float8[], %s::geometry[]) drawn (level, line) GROUP BY 1) gdal
        USING (level)""", list(levels), list(lines))
    assert len(compared) >= 3
    np.testing.assert_allclose(np.array(compared, float), 0, atol=1e-3)


def assert_patches(db, table, classes):
    """There is a polygon for each set of neighbouring cells of a class, with their centroid."""
    expected = []
    for value in np.unique(classes.compressed()):
        patches, count = ndimage.label((classes == value).filled(False))
        for rows, columns in (np.nonzero(patches == number + 1) for number in range(count)):
            expected.append((value, 100 * rows.size, 10 * columns.mean() + 5, 10 * rows.mean() + 5))
    found = db.rows(f"""SELECT class, ST_Area(geom), ST_X(centre) - {WEST}, {NORTH} - ST_Y(centre)
                        FROM {table}, ST_Centroid(geom) centre""")
    np.testing.assert_allclose(*(sorted(np.round(rows, 3).tolist()) for rows in [found, expected]),
                               atol=0.002)


def test_the_recipes(tables, recipes, fresh_db, tmp_path):
    bands = tables.mosaic("relief", tables.cells((2, 13, 19)), GRID)
    cells = bands[0]
    page = recipes("docs/postgis.md")

    page.run("CREATE VIEW relief_rasters")
    assert page.value("ST_Union(rast)") == cells.tolist()
    page.run("gdal_translate")
    assert read_raster(tmp_path / "relief.tif")[0].values.tolist() == cells.tolist()
    assert page.row("seacow_to_raster(tile, -9999)") == ("16BSI", -9999)

    # Every corner of a cell, so also those where tiles meet.
    page.run("CREATE TABLE wells")
    fresh_db.execute(f"""INSERT INTO wells
                         SELECT to_char(r * 100 + c, '0000'),
                                ST_Point({WEST} + c * 10, {NORTH} - r * 10, 32633)
                         FROM generate_series(0, 13) r, generate_series(0, 19) c""")
    assert [value for _, value in page.run("FROM wells")] == (
        Array(cells).over((1, 1), (14, 20)).values.ravel().tolist())

    # A ring that has the centres of rows 3 to 11 and columns 2 to 17 inside, and touches one more.
    page.run("CREATE TABLE fields")
    fresh_db.execute("INSERT INTO fields SELECT 'wedge', ST_MakeEnvelope(%s, %s, %s, %s, 32633)",
                     WEST + 8, NORTH - 112, WEST + 172, NORTH - 18)
    inside = cells[2:11, 1:17]
    assert page.row("seacow_zonal_stats") == ("wedge", inside.count(), pytest.approx(inside.mean()),
                                              inside.max())
    for column, expected in [("by_centre", Array(inside, (3, 2))),
                             ("touched", Array(cells[1:12, :18], (2, 1)))]:
        (found,) = page.arrays("AS by_centre", f"{column}::seacow")
        assert (found.over((1, 1), cells.shape).values.tolist() ==
                expected.over((1, 1), cells.shape).values.tolist())

    page.run("CREATE TABLE relief_mercator")
    assert_reprojected(fresh_db, "relief_mercator", bands)
    page.run("CREATE TABLE relief_around")
    assert_interpolated(fresh_db, "relief_around", cells)
    page.run("CREATE TABLE contours")
    assert_contours(fresh_db, "contours", cells)
    page.run("CREATE TABLE patches")
    assert_patches(fresh_db, "patches", cells // 25)

    fresh_db.execute("""CREATE TABLE old AS
                        SELECT ST_AddBand(NULL::raster, array_agg(tile::raster ORDER BY band))
                        FROM relief GROUP BY seacow_bounds(tile);
                        DROP TABLE relief, relief_sources, relief_axes CASCADE""")
    page.run("--from-postgis")
    assert sorted(page.run("SELECT source, band")) == [
        ("old", number, "int32", band.tolist()) for number, band in enumerate(bands, 1)]
    page.assert_all_ran()


def shares_of(envelope, transform, shape):
    """How much of each cell of a north-up grid lies in (west, south, east, north)."""
    west, south, east, north = envelope
    x, dx, _, y, _, dy = transform
    rows, columns = (np.diff(np.clip(np.arange(length + 1), *ends)) for length, ends in zip(
        shape, [((north - y) / dy, (south - y) / dy), ((west - x) / dx, (east - x) / dx)]))
    return np.outer(rows, columns)


def store_envelopes(db, table, envelopes, srid):
    db.execute(f"CREATE TABLE {table} (id serial, name text, geom geometry)")
    for name, envelope in envelopes.items():
        db.execute(f"INSERT INTO {table} (name, geom) "
                   "VALUES (%s, ST_MakeEnvelope(%s, %s, %s, %s, %s))", name, *envelope, srid)


def test_the_page_on_polygons(tables, recipes, fresh_db):
    grid, shape = (0, 10, 0, 130, 0, -10), (13, 19)
    parcels = {"field": (12.5, 35, 172.5, 127.5), "shed": (22.5, 3.75, 81.25, 23.75)}
    dem = tables.mosaic("dem", tables.cells(shape, 1, 9), grid)
    store_envelopes(fresh_db, "parcels", parcels, 32633)
    tables.names.add("parcels")
    shares = {name: shares_of(box, grid, shape) * ~dem.mask for name, box in parcels.items()}
    page = recipes("docs/sql/zones.md")

    assert [(*row[:4], float(row[4]), *row[5:]) for row in page.run("AS mean")] == [
        (name, share.sum(), 100 * share.sum(), (share * dem).sum(),
         pytest.approx(np.ma.average(dem, weights=share), abs=0.051), dem[share > 0].min(),
         dem[share > 0].max()) for name, share in shares.items()]
    areas = {name: np.bincount(dem.filled(0).ravel(), share.ravel())
             for name, share in shares.items()}
    assert {row[:2]: float(row[2]) for row in page.run("AS share")} == pytest.approx(
        {(name, value): area[value] / area.sum() for name, area in areas.items()
         for value in area.nonzero()[0]}, abs=0.00501)
    assert page.run("AS majority") == [
        (name, area.argmax(), np.searchsorted(area.cumsum(), area.sum() / 2))
        for name, area in areas.items()]

    days = np.arange("2024-04-29", "2024-05-05", dtype="M8[D]")
    rain = tables.cube("rain", days, rain=tables.cells((len(days), *shape)))["rain"]
    fresh_db.execute("UPDATE rain SET tile = seacow_set_transform(tile, %s, 32633)", list(grid))
    people = tables.mosaic("people", tables.cells(shape), grid)
    field = shares_of(parcels["field"], grid, shape)
    with fresh_db.settings({"timezone": "UTC"}):
        for recipe, first, weights in [("period =>", 3, field),
                                       ("'people')", 0, field * people.filled(0))]:
            assert [(time.date(), mean) for _, time, mean in page.run(recipe)] == [
                (day, pytest.approx(np.ma.average(cells, weights=weights)))
                for day, cells in zip(days[first:].tolist(), rain[first:])]

    page.run("seacow_burn")
    dem[11:, 2:8] = 0
    assert page.value("AS dem FROM dem") == dem.tolist()

    # This grid starts at the field's corner.
    page.run("CREATE TABLE owners")
    owners = np.ma.masked_all((13, 16), int)
    owners[:9], owners[10:12, 1:7] = 1, 2
    assert page.value("AS owners FROM owners") == owners.tolist()
    page.assert_all_ran()


def test_gentle_slopes_in_each_district(tables, recipes, fresh_db):
    grid, shape = (585500, 100, 0, 5536000, 0, -100), (23, 31)
    cover_grid = (10.18, 0.0011, 0, 49.98, 0, -0.0007)
    districts = {"east": (586710, 5533000, 588310, 5535890),
                 "west": (585000, 5534020, 586710, 5536400)}
    heights = tables.rng.integers(0, 40, shape) - 9 * np.arange(shape[0])[:, None]
    dem = np.ma.array(heights.astype("int16"), mask=tables.rng.random(shape) < 0.02)
    tables.mosaic("dem", dem, grid, "EPSG:32632")
    cover = tables.mosaic("cover", tables.cells((45, 50), 41, 43, "uint8"), cover_grid, "EPSG:4326")
    store_envelopes(fresh_db, "districts", districts, 32632)

    ground = gdal_dataset(dem, grid, 32632)
    slope, aspect = (gdal.DEMProcessing("", ground, measure, format="MEM").ReadAsArray()
                     for measure in ["slope", "aspect"])
    classes = gdal_dataset(np.ma.masked_all(shape), grid, 32632)
    gdal.Warp(classes, gdal_dataset(cover, cover_grid, 4326), resampleAlg="mode")
    suitable = (slope < 10) & (abs(aspect - 180) <= 45) & (classes.ReadAsArray() == 42)
    shares = {name: shares_of(box, grid, shape)[suitable] for name, box in districts.items()}
    page = recipes("docs/cookbook.md")

    assert suitable.sum() > 20
    assert page.run("seacow_zonal_stats") == [
        (name, (share > 0.5).sum()) for name, share in shares.items()]
    page.run("CREATE VIEW suitable")
    assert dict(page.run("seacow_extract(")) == pytest.approx(
        {name: share.sum() for name, share in shares.items()})


@pytest.mark.parametrize("page, pictures", [("cookbook", 2), ("sql/zones", 0)])
def test_examples(run_examples, tmp_path, page, pictures):
    run_examples(f"docs/{page}.md")
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [b"\x89PNG"] * pictures


def test_gdal_with_and_without_the_plugin(tables, recipes, fresh_db, tmp_path):
    cells = tables.mosaic("dem", tables.cells((43, 59)), GRID)
    rain = tables.cube("weather", np.arange("2024-05-01", "2024-05-06", dtype="M8[D]"),
                       rain=tables.cells((5, 9, 11)))["rain"]
    page = recipes("docs/gdal.md")

    assert f"Mean={cells.mean():.3f}" in page.run("gdalwarp")
    expected = gdal.Warp("", gdal_dataset(cells, GRID, 32633), format="MEM", dstSRS="EPSG:4326")
    np.testing.assert_array_equal(gdal.Open(str(tmp_path / "dem.tif")).ReadAsArray(),
                                  expected.ReadAsArray())
    assert page.run("rasterio.open").strip() == f"time=2024-05-02 00:00:00 {rain[1].max()}"

    for statement in ["dem_corners", "dem_hulls", "CREATE VIEW"]:
        page.run(statement)
    # So few rows would otherwise be scanned.
    fresh_db.execute(f"ALTER DATABASE {fresh_db.name} SET enable_seqscan = off")
    page.run("gdal_translate")
    fresh_db.execute(f"ALTER DATABASE {fresh_db.name} RESET enable_seqscan")
    assert read_raster(tmp_path / "window.tif")[0].values.tolist() == cells[3:8, 2:10].tolist()
    wait_until(lambda: fresh_db.value("SELECT pg_stat_get_numscans('dem_corners'::regclass)"))
    with fresh_db.settings({"enable_seqscan": "off"}):
        assert "dem_hulls" in str(fresh_db.plan(
            "SELECT id FROM dem_rasters WHERE rast && ST_MakeEnvelope(0, 0, 1, 1, 32633)"))
    page.assert_all_ran("dem|weather")
