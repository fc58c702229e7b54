"""seacow import --from-postgis, on tables that raster2pgsql and PostGIS's own functions made."""
import os
import subprocess

import numpy as np
import pytest

from support import paths
from support.arrays import Array, assert_same
from support.database import temporary_database
from support.files import NORTH_UP, georeference, loaded, read_raster, write_raster

PIXEL_TYPES = {"1BB": "uint8", "2BUI": "uint8", "4BUI": "uint8", "8BUI": "uint8", "8BSI": "int8",
               "16BUI": "uint16", "16BSI": "int16", "32BUI": "uint32", "32BSI": "int32",
               "32BF": "float32", "64BF": "float64"}

REAL_FILES = [path for ending in ["tif", "hgt"] for path in paths.data_files(f"rasters/*.{ending}")]

# A raster with these values, whose corner is that many cells down and right on the grid NORTH_UP.
PATCH = """
CREATE FUNCTION gis.patch(down float8, across float8, cells float8[], type text DEFAULT '16BSI',
                          nodata float8 DEFAULT -1) RETURNS gis.raster
RETURN gis.ST_SetValues(gis.ST_AddBand(
    gis.ST_MakeEmptyRaster(array_length(cells, 2), array_length(cells, 1),
                           100 + 10 * across, 500 - 10 * down, 10, -10, 0, 0, 32633),
    type, 0, nodata), 1, 1, 1, cells)"""


@pytest.fixture(scope="module")
def postgis_database():
    with temporary_database("from_postgis", extensions=()) as database:
        database.execute(f"""CREATE SCHEMA gis; CREATE EXTENSION postgis_raster SCHEMA gis CASCADE;
                             CREATE EXTENSION seacow SCHEMA gis; {PATCH};
                             ALTER DATABASE {database.name} SET search_path = public, gis;
                             ALTER DATABASE {database.name} SET jit = off""")
        database.reconnect()
        yield database


@pytest.fixture(name="fresh_db")
def emptied_database(postgis_database):
    """Creating PostGIS is slow, so the tests share it. They do without seacow_postgis."""
    postgis_database.execute("""SET client_min_messages = warning;
                                DROP SCHEMA public CASCADE; CREATE SCHEMA public""")
    return postgis_database


@pytest.fixture
def move(seacow):
    """Imports the table `old` into `t`, and returns what the program says on stderr."""
    return lambda *options, status=0: seacow("import", "--from-postgis", "old", "--table", "t",
                                             *options, status=status).stderr


def store(db, *rasters):
    rows = ", ".join(f"({raster})" for raster in rasters)
    db.execute(f"DROP TABLE IF EXISTS old; CREATE TABLE old (rast) AS VALUES {rows}")


def raster2pgsql(db, *arguments):
    script = subprocess.run(["raster2pgsql", "-Y", "50", *map(str, arguments), "old"], check=True,
                            capture_output=True).stdout
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", db.name], input=script, check=True,
                   capture_output=True)


def cells(db, band=1):
    return loaded(db, "t", band=band).values.tolist()


def bounds(db):
    return db.column("SELECT seacow_bounds(tile)::text FROM t ORDER BY seacow_bounds(tile)")


def test_tiles_of_100_become_regular_ones_as_from_the_file(fresh_db, seacow, move, rng, tmp_path):
    bands = rng.integers(0, 5, (2, 530, 620), "int16")
    degrees = (-72 - 1 / 2400, 1 / 1200, 0, 45 + 1 / 2400, 0, -1 / 1200)
    write_raster(tmp_path / "a.tif", bands, 0, degrees, "EPSG:4269")
    raster2pgsql(fresh_db, "-t", "100x100", "-I", "-C", "-s", 4269, tmp_path / "a.tif")
    fresh_db.execute("CLUSTER old USING old_st_convexhull_idx")
    assert move() == ""
    assert sorted(set(bounds(fresh_db))) == ["[1:512,1:512]", "[1:512,513:620]", "[513:530,1:512]",
                                             "[513:530,513:620]"]
    for band in [1, 2]:
        assert_same(loaded(fresh_db, "t", band=band), Array(np.ma.masked_equal(bands[band - 1], 0)))

    seacow("import", "a.tif", "--table", "file")
    for query in ["SELECT band, tile FROM {}", "SELECT srid, nodata, bounds FROM {}_sources"]:
        assert fresh_db.rows(f"{query.format('t')} EXCEPT {query.format('file')}") == []
    assert fresh_db.rows("SELECT DISTINCT source, variable FROM t") == [("old", None)]


@pytest.mark.parametrize("path", REAL_FILES, ids=lambda path: path.name)
def test_real_files_come_as_postgis_has_them(fresh_db, move, path):
    raster2pgsql(fresh_db, "-t", "97x130", "-k", path)
    move()
    for band, expected in enumerate(read_raster(path), 1):
        assert_same(loaded(fresh_db, "t", band=band), Array(expected.stored))


@pytest.mark.parametrize("transform", [NORTH_UP, (5, 0.1, 0, -7, 0, 0.3), (9, 8, 3, 4, 2, -7)])
def test_shuffled_tiles_of_any_size_with_gaps_are_those_of_st_union(fresh_db, move, rng, transform):
    x, dx, rx, y, ry, dy = transform
    fresh_db.execute("""
        CREATE TABLE old AS
        WITH whole AS (SELECT ST_SetGeoReference(patch(0, 0, %s), %s, %s, %s, %s, %s, %s) AS rast)
        SELECT rast
        FROM (SELECT ST_Tile(rast, 7, 5) FROM whole UNION ALL SELECT ST_Tile(rast, 3, 11) FROM whole
             ) tiles (rast)
        ORDER BY md5(rast::text) LIMIT 40""",
                     rng.integers(-1, 9, (33, 41)).tolist(), x, y, dx, dy, rx, ry)
    fresh_db.execute("""INSERT INTO old VALUES (NULL), (ST_MakeEmptyRaster(0, 0, 0, 0, 1)),
                                               (ST_MakeEmptyRaster(9, 9, 0, 0, 1))""")
    move("--tile", "16x16")
    values, *corner = fresh_db.row("""
        SELECT ST_DumpValues(whole, 1), ST_UpperLeftX(whole), ST_UpperLeftY(whole)
        FROM (SELECT ST_Union(rast) FROM old WHERE ST_NumBands(rast) > 0) t (whole)""")
    assert loaded(fresh_db, "t").over((1, 1), np.shape(values)).values.tolist() == values
    assert georeference(fresh_db, "t") == (pytest.approx((corner[0], dx, rx, corner[1], ry, dy)),
                                           32633)


def test_padding_gives_way_to_the_next_file(fresh_db, move, tmp_path):
    whole = np.arange(1, 41, dtype="uint8").reshape(4, 10)
    for nodata in [0, None]:
        write_raster(tmp_path / "a.tif", whole[:, :5], nodata)
        write_raster(tmp_path / "b.tif", whole[:, 5:], nodata, (150, *NORTH_UP[1:]))
        raster2pgsql(fresh_db, "-d", "-P", "-t", "4x4", tmp_path / "a.tif", tmp_path / "b.tif")
        if nodata is None:
            assert "If it is padding, name its value with --nodata" in move("--replace", status=1)
        move("--replace", *(["--nodata", 0] if nodata is None else []))
        assert cells(fresh_db) == [row + [None] * 3 for row in whole.tolist()]


def test_rasters_that_disagree(fresh_db, move):
    store(fresh_db, "patch(0, 0, '{{1,2},{3,4}}')", "patch(0, 1, '{{7,5},{4,6}}')")
    assert "differ on a shared edge, as at x 115, y 495" in move()
    assert cells(fresh_db) == [[1, 2, 5], [3, 4, 6]]

    for first, second in [("{{1,2},{3,4}}", "{{1,2},{3,5}}"), ("{{1,2}}", "{{1,3}}")]:
        store(fresh_db, f"patch(0, 0, '{first}')", f"patch(0, 0, '{second}')")
        assert "have different values where they overlap" in move("--replace", status=1)
        assert cells(fresh_db) == [[1, 2, 5], [3, 4, 6]]


def test_work_follows_the_rasters_and_not_the_space_between(fresh_db, move):
    store(fresh_db, "patch(1e9, 0, '{{1,2}}')", "patch(0, 1e9 + 1, '{{3,4}}')")
    move("--tile", "2x2")
    assert bounds(fresh_db) == ["[1:2,1000000001:1000000002]", "[1:2,1000000003:1000000003]",
                                "[1000000001:1000000001,1:2]"]
    assert fresh_db.rows("SELECT pos, value FROM t, seacow_cells(tile) ORDER BY value") == [
        ([10 ** 9 + 1, 1], 1), ([10 ** 9 + 1, 2], 2), ([1, 10 ** 9 + 2], 3), ([1, 10 ** 9 + 3], 4)]


def test_every_pixel_type_as_a_band(fresh_db, move):
    def ends(pixel_type, cell_type):
        if pixel_type[:2] in ["1B", "2B", "4B"]:
            return [0, 2 ** int(pixel_type[0]) - 1]
        limits = np.finfo(cell_type) if "float" in cell_type else np.iinfo(cell_type)
        return [float(limits.min), float(limits.max)]

    bands = ", ".join(f"patch(0, 0, ARRAY[{ends(*types)}], '{types[0]}', NULL)"
                      for types in PIXEL_TYPES.items())
    store(fresh_db, f"ST_AddBand(NULL::raster, ARRAY[{bands}])")
    move()
    for band, types in enumerate(PIXEL_TYPES.items(), 1):
        assert_same(loaded(fresh_db, "t", band=band), Array(np.array([ends(*types)], types[1])))


def test_rasters_that_differ_in_nodata_type_and_bands(fresh_db, move):
    store(fresh_db, "patch(0, 0, '{{0,255}}', '8BUI', 0)", "patch(0, 2, '{{0,255}}', '8BUI', 255)",
          "ST_AddBand(patch(0, 4, '{{0,-7}}', '8BSI', NULL), patch(0, 4, '{{NaN,0.5}}', '32BF'))")
    move("--no-mask")
    assert fresh_db.column("SELECT seacow_cell_type(tile) FROM t ORDER BY band") == ["int16",
                                                                                     "float32"]
    assert cells(fresh_db) == [[None, 255, 0, None, 0, -7]]
    assert cells(fresh_db, 2) == [[None] * 5 + [0.5]]


def test_bands_outside_the_database(fresh_db, seacow, move, rng, tmp_path_factory, monkeypatch):
    """The file is in the cluster's folder, where the server may read it."""
    path = os.path.join(os.environ["SEACOW_CLUSTER"], f"{fresh_db.name}.tif")
    bands = rng.integers(1, 99, (2, 9, 11), "uint16")
    write_raster(path, bands)
    try:
        os.chmod(path, 0o644)
        raster2pgsql(fresh_db, "-R", "-t", "4x5", path)
        assert "postgis.enable_outdb_rasters" in move(status=1)
        monkeypatch.setenv("PGOPTIONS", "-c postgis.enable_outdb_rasters=on "
                                        "-c postgis.gdal_enabled_drivers=GTiff")
        move()
    finally:
        os.remove(path)
    assert [cells(fresh_db, 1), cells(fresh_db, 2)] == bands.tolist()
    assert "cannot read an out-of-database band" in move("--replace", status=1)


def test_a_view_with_odd_names_and_several_columns(fresh_db, seacow):
    fresh_db.execute("""
        CREATE DOMAIN picture AS raster; CREATE SEQUENCE calls;
        CREATE FUNCTION numbered() RETURNS raster LANGUAGE plpgsql
            AS 'BEGIN RETURN patch(0, 0, ARRAY[[nextval(''calls'')]]); END';
        CREATE VIEW "Old; %s" AS SELECT patch(0, 0, '{{7}}')::picture AS "a ""b", numbered() AS c
        """)

    def move(*options, status=0):
        return seacow("import", "--from-postgis", "public.Old; %s", "--table", "t", *options,
                      status=status).stderr

    assert 'several raster columns: a "b, c' in move(status=1)
    assert 'no raster column "d"' in move("--variable", "d", status=1)
    move("--variable", "c")
    move("--variable", 'a "b', "--append", "--separate")
    assert fresh_db.rows("SELECT variable, tile[1][1] FROM t ORDER BY id") == [("c", 1),
                                                                               ('a "b', 7)]
    move("--all-variables", "--replace")
    assert fresh_db.rows("SELECT variable, tile[1][1] = 7 FROM t ORDER BY id") == [('a "b', True),
                                                                                   ("c", False)]


def test_an_update_follows_the_old_table(fresh_db, seacow, move):
    """The second table lies in a gap of the first."""
    store(fresh_db, "patch(0, 0, '{{1,2}}')", "patch(0, 4, '{{5,6}}')")
    fresh_db.execute("CREATE VIEW middle AS SELECT patch(0, 2, '{{3,4}}')")
    move("--tile", "1x2")
    fresh_db.execute("UPDATE old SET rast = ST_SetValue(rast, 1, 1, NULL)")
    move("--tile", "1x2", "--update", "--mosaic")
    assert cells(fresh_db) == [[None, 2, None, None, None, 6]]
    seacow("import", "--from-postgis", "middle", "--table", "t", "--append", "--mosaic")
    assert cells(fresh_db) == [[None, 2, 3, 4, None, 6]]


def test_the_options_of_an_import(fresh_db, seacow, move):
    store(fresh_db, "patch(0, 0, '{{1,2,3}}')")
    move("--tile", "1x2", "--options", "codec=packed", "--nodata", 2, "--srid", 32632,
         "--scale", 0.5, "--units", "m")
    assert cells(fresh_db) == [[0.5, None, 1.5]] and bounds(fresh_db) == ["[1:1,1:2]", "[1:1,3:3]"]
    assert fresh_db.rows("""SELECT DISTINCT seacow_srid(tile), seacow_info(tile)->>'codec', units
                            FROM t, t_sources""") == [(32632, "packed", "m")]

    fresh_db.execute("CREATE VIEW east AS SELECT patch(0, 2, '{{3,4}}')")
    move("--replace")
    seacow("import", "--from-postgis", "east", "--table", "t", "--append", "--mosaic")
    assert cells(fresh_db) == [[1, 2, 3, 4]]

    fresh_db.execute("CREATE VIEW later AS SELECT patch(0, 0, '{{4,5,6}}')")
    move("--replace", "--stack")
    seacow("import", "--from-postgis", "later", "--table", "t", "--append", "--stack")
    assert cells(fresh_db) == [[[1, 2, 3]], [[4, 5, 6]]]


def test_a_system_that_only_spatial_ref_sys_has(fresh_db, seacow, move, tmp_path):
    fresh_db.execute("""INSERT INTO spatial_ref_sys (srid, proj4text)
                        VALUES (990001, '+proj=longlat +ellps=GRS80')""")
    store(fresh_db, "ST_SetSRID(patch(45, 0, '{{1}}'), 990001)")
    move()
    write_raster(tmp_path / "a.tif", np.uint8([[1]]), transform=(100, 10, 0, 50, 0, -10), system="")
    seacow("import", "a.tif", "--srid", 990001, "--table", "file")
    for table in ["t", "file"]:
        assert fresh_db.row(f"""SELECT seacow_srid(tile), seacow_value_at(tile, -255, 45),
                                       left(wkt, 7)
                                FROM {table}, {table}_sources""") == (990001, 1, "GEOGCRS")


@pytest.mark.parametrize("second, error", [
    ("ST_SetSRID(patch(0, 1, '{{1}}'), 4326)", "different SRIDs: 32633 and 4326"),
    ("patch(0, 1.5, '{{1}}')", "not on one grid: the transforms {100,10,0,500,0,-10} and {115,"),
    ("ST_SetScale(patch(0, 1, '{{1}}'), 20, -20)", "not on one grid"),
    ("patch(0, 3e9, '{{1}}')", "too far apart"),
])
def test_rasters_that_are_not_one(fresh_db, move, second, error):
    store(fresh_db, "patch(0, 0, '{{1}}')", second)
    assert error in move(status=1)
    assert fresh_db.value("SELECT to_regclass('t')") is None


def test_other_mistakes(fresh_db, seacow, move):
    assert 'no table or view "old"' in move(status=1)
    store(fresh_db, "1")
    assert "no column of type raster" in move(status=1)
    store(fresh_db, "NULL::raster")
    assert "no raster with pixels" in move(status=1)
    assert "either files or --from-postgis" in move("a.tif", status=2)
    assert "needs --table" in seacow("import", "--from-postgis", "old", status=2).stderr


@pytest.mark.parametrize("setup, name", [
    ("CREATE TABLE t AS TABLE old", "t"),
    ("CREATE TABLE t AS TABLE old", 'public."t"'),
    ("CREATE TABLE t_sources AS TABLE old", "t_sources"),
    ("CREATE TABLE t AS TABLE old; CREATE VIEW input AS TABLE t", "input"),
    ("""CREATE TABLE t (rast raster, n int) PARTITION BY LIST (n);
        CREATE TABLE input PARTITION OF t DEFAULT; INSERT INTO t TABLE old""", "input"),
    ("""CREATE TABLE t AS TABLE old;
        CREATE FUNCTION f() RETURNS SETOF raster LANGUAGE sql AS 'TABLE t';
        CREATE VIEW input AS SELECT f()""", "input"),
], ids=["same", "spelling", "sources", "view", "partition", "function"])
def test_the_input_is_never_replaced(fresh_db, seacow, setup, name):
    store(fresh_db, "patch(0, 0, '{{1}}')")
    fresh_db.execute(setup)
    assert "the import would change" in seacow("import", "--from-postgis", name, "--table", "t",
                                               "--replace", status=1).stderr
    assert fresh_db.value(f"SELECT count(*) FROM {name}") == 1


def test_a_global_raster_is_rolled_onto_a_stack(seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "a.tif", np.int16([[1, 2, 3, 4]]), -1, (0, 90, 0, 90, 0, -90),
                 "EPSG:4326")
    seacow("import", "a.tif", "--stack", "--table", "t")
    fresh_db.execute("""CREATE TABLE old AS SELECT ST_SetSRID(ST_SetGeoReference(
                            patch(0, 0, '{{7,-1,5,6}}'), '90 0 0 -90 -180 90'), 4326) AS rast""")
    seacow("import", "--from-postgis", "old", "--stack", "--append", "--table", "t")
    assert loaded(fresh_db, "t").stored.tolist() == [[[1, 2, 3, 4]], [[5, 6, 7, None]]]
