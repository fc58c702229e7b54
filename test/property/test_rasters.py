"""Casts between arrays and PostGIS rasters, as PostGIS's functions and GDAL's driver see them."""
import contextlib

import numpy as np
import pytest
from osgeo import gdal, osr

from support.arrays import CELL_TYPES, Array, assert_same, assert_same_values
from support.database import temporary_database
from support.generate import pick
from support.maps import GRIDS, UTM, Map, random_map, store_tiles

gdal.UseExceptions()

PIXEL_TYPES = {"1BB": "uint8", "2BUI": "uint8", "4BUI": "uint8", "8BUI": "uint8", "8BSI": "int8",
               "16BUI": "uint16", "16BSI": "int16", "32BUI": "uint32", "32BSI": "int32",
               "32BF": "float32", "64BF": "float64"}

WIDENED = {"uint8": ("16BSI", -2 ** 15), "int8": ("16BSI", -2 ** 15),
           "uint16": ("32BSI", -2 ** 31), "int16": ("32BSI", -2 ** 31),
           "float32": ("32BF", -2 ** 100),
           **dict.fromkeys(["uint32", "int32", "uint64", "int64", "float64"], ("64BF", -2 ** 100))}

METRES = (300000, 30, 0, 5000000, 0, -30)


@pytest.fixture(scope="module", name="shared_database")
def database_with_postgis():
    with temporary_database("rasters", extensions=()) as database:
        database.execute("CREATE EXTENSION seacow_postgis CASCADE")
        database.execute(f"ALTER DATABASE {database.name} SET jit = off")
        yield database.name


@pytest.mark.parametrize("pixel_type", PIXEL_TYPES)
@pytest.mark.parametrize("has_nodata", [False, True])
def test_rasters_become_arrays(db, rng, pixel_type, has_nodata):
    placed = random_map(rng, pick(rng, GRIDS), longest=90, cell_type=PIXEL_TYPES[pixel_type],
                        nulls=False, scales=False, extremes=False)
    cells = placed.array.stored.data + 0  # SQL's literals have no negative zero
    if pixel_type[:2] in ["1B", "2B", "4B"]:
        cells = cells % 2 ** int(pixel_type[0])
    nodata = cells[1, 2].item() if has_nodata else None
    x, x_per_column, x_per_row, y, y_per_column, y_per_row = map(float, placed.transform)
    db.execute("""CREATE TABLE t AS
                  SELECT ST_SetBandNoDataValue(ST_SetValues(
                      ST_AddBand(ST_AddBand(ST_MakeEmptyRaster(%s, %s, %s, %s, %s, %s, %s, %s, %s),
                                            '16BSI'::text, 7), %s::text),
                      2, 1, 1, %s::float8[]), 2, %s::float8) AS rast""",
               *cells.shape[::-1], x, y, x_per_column, y_per_row, x_per_row, y_per_column,
               placed.srid, pixel_type, cells.tolist(), nodata)

    expected = Array(np.ma.array(cells, mask=cells == nodata))
    assert_same(db.array("SELECT seacow_from_raster(rast, 2) FROM t"), expected)
    assert_same(db.array("SELECT ST_Band(rast, 2)::seacow FROM t"), expected)
    assert db.row("SELECT seacow_transform(a), seacow_srid(a) FROM t, seacow_from_raster(rast, 1) a"
                  ) == (list(placed.transform), placed.srid)
    assert "has 2 bands" in db.error("SELECT rast::seacow FROM t")
    for band in [0, 3]:
        assert f"no band {band}" in db.error("SELECT seacow_from_raster(rast, %s) FROM t", band)


def test_a_band_that_is_marked_as_all_nodata(db):
    assert db.row("""SELECT ST_BandIsNoData(rast), seacow_count(rast::seacow)
                     FROM ST_AddBand(ST_MakeEmptyRaster(90, 70, 0, 0, 1), '8BUI'::text, 7, 7) rast
                  """) == (True, 0)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_arrays_become_rasters(db, rng, cell_type):
    for _ in range(4):
        placed = random_map(rng, pick(rng, GRIDS), longest=25, cell_type=cell_type,
                            extremes=np.dtype(cell_type).kind != "f" and "64" not in cell_type)
        db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT %s::raster AS rast", placed)
        values, pixel_type, *georeference = db.row("""
            SELECT ST_DumpValues(rast, 1), ST_BandPixelType(rast), upperleftx, scalex, skewx,
                   upperlefty, skewy, scaley, srid FROM t, ST_MetaData(rast)""")
        assert values == placed.array.values.tolist()
        assert georeference == pytest.approx([*placed.own_transform, placed.srid], abs=1e-8)
        assert pixel_type == ("64BF" if placed.array.scaled else WIDENED[cell_type][0])
        assert_same_values(db.array("SELECT rast::seacow FROM t"),
                           placed.array.replace(origin=(1, 1)))


def extreme_values(cell_type):
    """Both ends of the type and their neighbours, as far as float64 holds them, and zero."""
    if np.dtype(cell_type).kind == "f":
        most = np.finfo(cell_type).max
        return np.array([-most, most, -1e35, -9999, 0, 1e-30], cell_type)
    least, most = max(np.iinfo(cell_type).min, -2 ** 52), min(np.iinfo(cell_type).max, 2 ** 52)
    return np.array([least, least + 1, 0, most - 1, most], cell_type)


def store_tiles_with_one_void(db, rng, cell_type):
    """The view `rasters`, over tiles of which only one has NULL cells. Returns the cells."""
    cells = np.ma.array(rng.choice(extreme_values(cell_type), (23, 31)), mask=False)
    cells[12:15, 13:17] = np.ma.masked
    store_tiles(db, Map(Array(cells), METRES, UTM), (10, 12))
    db.execute("CREATE VIEW rasters AS SELECT tile::raster AS rast FROM tiles")
    return cells


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_postgis_neither_hides_cells_nor_invents_any(db, rng, cell_type):
    cells = store_tiles_with_one_void(db, rng, cell_type)
    assert db.rows("SELECT DISTINCT pixeltype, nodatavalue FROM rasters, ST_BandMetaData(rast)"
                   ) == [WIDENED[cell_type]]
    assert db.value("SELECT ST_DumpValues(ST_Union(rast), 1) FROM rasters") == cells.tolist()
    assert db.row("""SELECT sum(count)::int, min(min), max(max)
                     FROM rasters, ST_SummaryStats(rast)
                  """) == (cells.count(), cells.min(), cells.max())

    # The triangle takes the cells with row + column <= 20, counted from 0.
    rows, columns = np.indices(cells.shape)
    clipped = db.value("""
        SELECT array_agg(value) FILTER (WHERE value IS NOT NULL)
        FROM rasters, CAST('SRID=32633;POLYGON((300000 5000000,300645 5000000,300000 4999355,
                                                300000 5000000))' AS geometry) geom,
             unnest(ST_DumpValues(ST_Clip(rast, geom), 1)) value
        WHERE ST_Intersects(rast, geom)""")
    assert sorted(clipped) == sorted(cells[rows + columns <= 20].compressed().tolist())


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_the_border_that_st_transform_adds_is_nodata(db, cell_type):
    values = extreme_values(cell_type)
    tiles = [Map(Array(np.full((40, 40), value)), METRES, UTM) for value in values]
    for value, (found, count, room) in zip(values.tolist(), db.rows("""
            SELECT array_agg(DISTINCT value) FILTER (WHERE value IS NOT NULL),
                   count(value), count(*)
            FROM unnest(%s::seacow[]) WITH ORDINALITY tiles (tile, n),
                 unnest(ST_DumpValues(ST_Transform(tile::raster, 32632), 1)) value
            GROUP BY n ORDER BY n""", tiles)):
        assert found == [value] and count == pytest.approx(1600, rel=0.02) and count < room


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_gdal_reads_a_view_of_tiles(db, shared_database, rng, cell_type):
    cells = store_tiles_with_one_void(db, rng, cell_type)
    dataset = gdal.Open(f"PG:dbname={shared_database} schema=test table=rasters column=rast mode=2")
    band = dataset.GetRasterBand(1)
    assert dataset.GetGeoTransform() == METRES
    assert np.ma.array(band.ReadAsArray(), mask=band.GetMaskBand().ReadAsArray() == 0
                       ).tolist() == cells.tolist()
    assert band.ComputeRasterMinMax(False) == (cells.min(), cells.max())


@pytest.mark.parametrize("cell_type", ["uint8", "int16", "float32", "float64"])
def test_constraints_and_polygons_know_the_nodata_value(db, cell_type):
    db.execute("""CREATE TABLE t AS SELECT seacow_set_transform(%s, %s, %s)::raster AS rast;
                  SELECT AddRasterConstraints('test'::name, 't'::name, 'rast'::name)""",
               cell_type + "={{1,NULL,2}}", list(METRES), UTM)
    assert db.value("SELECT nodata_values[1] FROM raster_columns WHERE r_table_name = 't'"
                    ) == pytest.approx(WIDENED[cell_type][1])
    assert db.rows("SELECT val FROM t, ST_DumpAsPolygons(rast) ORDER BY 1") == [(1,), (2,)]


@pytest.mark.parametrize("cell_type", ["float32", "float64"])
def test_nan_and_the_infinities_stay_values(db, cell_type):
    np.testing.assert_equal(db.value("SELECT ST_DumpValues(%s::seacow::raster, 1)",
                                     cell_type + "={{NaN,Infinity,-Infinity,NULL}}"),
                            [[np.nan, np.inf, -np.inf, None]])
    assert "would take the value" in db.error("SELECT %s::seacow::raster",
                                              f"{cell_type}={{{{{-2.0 ** 100}}}}}")


@pytest.mark.parametrize("array, nodata, pixel_type", [
    ("'uint8={{0,255}}'", None, "8BUI"),
    ("'uint8={{1,NULL,255}}'", 0, "8BUI"),
    ("'int8={{NULL}}'", -128, "8BSI"),
    ("'int16={{-32767,NULL}}'", -32768, "16BSI"),
    ("'uint32={{0,NULL}}'", 2 ** 32 - 1, "32BUI"),
    ("'int64={{9007199254740992,NULL}}'", -1, "64BF"),
    ("'float32={{-Infinity,NULL,0}}'", np.nan, "32BF"),
    ("'float64={{1e-6,NULL,NaN}}'", 0, "64BF"),
    ("seacow_set_scale('uint8={{1,NULL}}', 0.5, 0)", 1, "64BF"),
])
def test_a_chosen_nodata_value_keeps_the_pixel_type(db, array, nodata, pixel_type):
    np.testing.assert_equal(
        db.row(f"""SELECT pixeltype, nodatavalue, ST_DumpValues(rast, 1) = a::float8[]
                   FROM CAST({array} AS seacow) a, seacow_to_raster(a, %s::numeric) rast,
                        ST_BandMetaData(rast)""", nodata), (pixel_type, nodata, True))


def test_a_nodata_value_that_would_change_a_cell_is_refused(db, mode):
    for array, nodata, error in [
        ("'uint8={{1,NULL}}'", None, "has NULL cells"),
        ("'uint8={{1,0}}'", 0, "would take the value 0 for the nodata value 0"),
        ("'uint8={{1}}'", -9999, "out of range"),
        ("'int16={{1}}'", 0.5, "cannot hold the fraction"),
        ("'float32={{1}}'", 1e39, "out of range"),
        ("'float32={{1,NaN}}'", np.nan, "would take the value NaN"),
        ("'int64={{9007199254740993}}'", 0, "9007199254740993"),
        ("seacow_set_scale('uint8={{1,4}}', -0.5, 0)", -2, "would take the value -2"),
    ]:
        assert error in db.error(f"SELECT seacow_to_raster({array}, %s::numeric)", nodata)
    assert db.value("SELECT seacow_to_raster(NULL, 0)") is None


FLOAT32_MAX, FLOAT64_MAX = float(np.finfo("float32").max), float(np.finfo("float64").max)


@pytest.mark.parametrize("pixel_type, nodata, hidden, shown", [
    ("32BF", 0, 1e-7, 2e-7),
    ("64BF", 0, -1e-7, -2e-7),
    ("32BF", -9999, -9999.003, -9999.006),
    ("64BF", -9999, -9998.996, -9998.995),
    ("32BSI", -2 ** 31, -2 ** 31 + 1000, -2 ** 31 + 1030),
    ("32BF", -FLOAT32_MAX, -2e31, -1e31),
    ("32BF", -FLOAT32_MAX, -np.inf, np.inf),
    ("32BF", np.inf, FLOAT32_MAX, 1e30),
    ("64BF", FLOAT64_MAX, 1e293, 1e291),
])
def test_values_near_nodata_are_refused_just_if_postgis_or_gdal_hide_them(db, pixel_type, nodata,
                                                                          hidden, shown):
    """PostGIS has GDAL compare the pixels when it resamples."""
    def is_shown(array):
        return db.value("""
            SELECT ST_Count(rast) > 0 AND ST_Count(ST_Rescale(rast, 15, -15)) > 0
            FROM ST_SetBandNoDataValue(seacow_to_raster(%s, NULL), %s::float8) rast""",
                        array, nodata)

    hidden, shown = (Map(Array(np.full((2, 2), value, PIXEL_TYPES[pixel_type])), METRES, UTM)
                     for value in (hidden, shown))
    assert is_shown(shown) and not is_shown(hidden)
    assert db.value("SELECT ST_Count(seacow_to_raster(%s, %s::numeric))", shown, nodata) == 4
    assert "would take" in db.error("SELECT seacow_to_raster(%s, %s::numeric)", hidden, nodata)


@contextlib.contextmanager
def rolled_back(db):
    db.execute("BEGIN")
    try:
        yield
    finally:
        db.execute("ROLLBACK")


def is_in_degrees(system):
    return bool(system.IsGeographic()) and abs(system.GetAngularUnits() * 180 - np.pi) < 1e-6


def test_an_srid_is_geographic_if_gdal_says_so_of_its_row(db):
    """Each row is also tried under a number of the user's, where only its text can tell."""
    with rolled_back(db):
        rows = db.rows("""
            SELECT srid, srtext FROM spatial_ref_sys
            WHERE srtext <> '' AND (srid % 23 = 0 OR srid IN (4807, 4978, 4979, 5498, 7400))""")
        systems = [osr.SpatialReference(wkt) for _, wkt in rows]
        expected = [is_in_degrees(system) for system in systems]
        texts = [wkt for _, wkt in rows] + [
            each.ExportToWkt(["FORMAT=WKT2_2019", "MULTILINE=NO"])[:2048] for each in systems]
        db.execute("""INSERT INTO spatial_ref_sys (srid, srtext)
                      SELECT 950000 + n, wkt FROM unnest(%s) WITH ORDINALITY t (wkt, n)""", texts)
        srids = [srid for srid, _ in rows] + [950001 + n for n in range(len(texts))]
        found = db.value("""
            SELECT array_agg((seacow_info(a)->'geographic')::boolean ORDER BY n)
            FROM unnest(%s) WITH ORDINALITY t (srid, n),
                 seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}', srid) a""", srids)
    assert sum(expected) > 40
    assert [srid for srid, a, b in zip(srids, found, expected * 3) if a != b] == []


@pytest.mark.parametrize("srid, row", [
    (4269, None), (104000, None),
    (990001, "NULL, NULL, NULL, '+proj=longlat +ellps=GRS80'"),
    (990002, "'EPSG', 4258, '', ''"),
])
def test_a_raster_in_degrees_has_square_metres_and_longitudes(db, srid, row):
    with rolled_back(db):
        db.execute(f"""CREATE TABLE t AS
                       SELECT rast, rast::seacow AS older
                       FROM ST_AddBand(ST_MakeEmptyRaster(1, 1, -100, 40, 0.01, -0.01, 0, 0,
                                                          {srid}), '8BUI'::text, 7) rast""")
        if row:
            db.execute(f"INSERT INTO spatial_ref_sys VALUES ({srid}, {row})")
        area = db.value("SELECT ST_Area(ST_SetSRID(ST_Envelope(rast), 4326)::geography) FROM t")

        # The answer does not depend on what the role may read.
        db.execute("""REVOKE ALL ON spatial_ref_sys FROM PUBLIC;
                      GRANT USAGE ON SCHEMA test TO PUBLIC; GRANT SELECT ON t TO PUBLIC;
                      SET LOCAL ROLE pg_monitor""")
        assert db.row("""SELECT seacow_sum(seacow_cell_area(rast::seacow)),
                                seacow_sum(seacow_cell_area(older)),
                                seacow_value_at(rast::seacow + older, 260.005, 39.995) FROM t
                      """) == pytest.approx((area, area, 14))
        assert db.column("""
            SELECT seacow_area_at(a, 1, 1)
            FROM t, seacow_set_transform(older, seacow_transform(older), 32633) flat,
                 unnest(ARRAY[older, older, flat, rast::seacow, flat, older]) a
            """) == pytest.approx([area, area, 1e-4, area, 1e-4, area])


def test_an_array_that_was_stored_without_the_flag_is_geographic_by_its_srid(db):
    stored_by_0_1_0 = (
        "base64:xQFSAAIBRa0hAAAAAAAAWcB7FK5H4XqEPwAAAAAAAAAAAAAAAAAAREAAAAAAAAAAAHsUrkfheoS/"
        "AgAABgYCAAAAAAAAAA8AAAABAAAAEICzWQ==")
    assert db.row("""
        SELECT seacow_check(old), old = new, (old + new)[1][1],
               seacow_value_at(old, 260.005, 39.995), seacow_sum(seacow_cell_area(old))
        FROM CAST(%s AS seacow) old,
             seacow_set_transform('{{7}}', '{-100,0.01,0,40,0,-0.01}', 4269) new""",
                  stored_by_0_1_0) == (True, True, 14, 7, pytest.approx(1110.35 * 854, rel=1e-4))
