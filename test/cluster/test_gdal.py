"""The GDAL driver, against the files and arrays that its tables were made from."""
import json
import os
import pathlib
import subprocess

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from support.arrays import Array
from support.database import temporary_database
from support.files import NORTH_UP, reference_system, write_netcdf, write_raster
from support.formats import as_format_1

SECRET = "Tr0ub4dor"
END_DRIVERS_SESSIONS = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = 'seacow for GDAL'"""


@pytest.fixture(scope="module")
def one_database():
    with temporary_database("gdal") as database:
        database.execute("CREATE CAST (bytea AS seacow) WITHOUT FUNCTION")
        yield database


@pytest.fixture
def fresh_db(one_database):
    """A database for each test would take most of their time."""
    one_database.execute(f"{END_DRIVERS_SESSIONS}; SET client_min_messages = warning;"
                         "DROP TABLE IF EXISTS t, t_sources, t_axes, u CASCADE")
    return one_database


@pytest.fixture
def name(fresh_db):
    return lambda rest="table=t": f"SEACOW:dbname={fresh_db.name} {rest}"


def terrain(rng, rows=300, columns=530):
    y, x = np.mgrid[:rows, :columns]
    return np.int16(900 * np.sin(y / 70) + 700 * np.cos(x / 90) + rng.integers(0, 9, y.shape))


def store(db, *bands):
    """Makes `t` from a list of Arrays for each band."""
    db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t (band int, cells seacow)")
    for number, tiles in enumerate(bands, 1):
        for tile in tiles:
            db.execute("INSERT INTO t VALUES (%s, %s)", number, tile)


def masked(band, *window):
    return np.ma.array(band.ReadAsArray(*window), mask=band.GetMaskBand().ReadAsArray(*window) == 0)


def assert_same(actual, expected):
    np.testing.assert_array_equal(np.ma.getmaskarray(actual), np.ma.getmaskarray(expected))
    np.testing.assert_array_equal(np.ma.filled(actual, 0), np.ma.filled(expected, 0))


def statistics(values):
    values = np.ma.masked_invalid(values).compressed().astype(float)
    return pytest.approx([values.min(), values.max(), values.mean(), values.std()], rel=1e-9)


def failure(call, *arguments):
    with pytest.raises(RuntimeError) as caught:
        call(*arguments)
    return str(caught.value)


def tool(*words, status=0, **variables):
    """`make test-clients` names the folder of another release's programs."""
    program = os.path.join(os.environ.get("SEACOW_GDAL_BIN", ""), words[0])
    result = subprocess.run([program, *map(str, words[1:])], text=True, capture_output=True,
                            env={**os.environ, **variables}, check=False)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def mosaic(load, rng, tmp_path):
    """`t` has two scaled bands from two files, with a gap and uneven tiles. Gives its cells."""
    cells = np.ma.masked_less([terrain(rng), terrain(rng)[::-1]], -1400)
    cells[:, :40, 300:] = np.ma.masked
    for file, top, columns in [("west.tif", 0, slice(0, 300)), ("east.tif", 40, slice(300, None))]:
        write_raster(tmp_path / file, cells[:, top:, columns].filled(-9999), -9999, scale=(0.5, 7),
                     transform=(100 + 10 * columns.start, 10, 0, 500 - 10 * top, 0, -10))
    load("west.tif", "east.tif", "--mosaic", "--tile", "70x110", "--units", "m")
    return cells


def test_a_mosaic_in_any_relation(mosaic, fresh_db, name, rng):
    fresh_db.execute("""
        CREATE VIEW plain AS SELECT band, tile AS cells FROM t;
        CREATE VIEW computed AS SELECT band, seacow_tiles(tile, '{33,77}') FROM t;
        CREATE TABLE u (band smallint, tile seacow) PARTITION BY LIST (band);
        CREATE TABLE u1 PARTITION OF u FOR VALUES IN (1); CREATE TABLE u2 PARTITION OF u DEFAULT;
        INSERT INTO u SELECT band, seacow_recode(tile, 'codec=binned') FROM t
                      UNION ALL SELECT band, tile FROM t WHERE id % 5 = 0""")
    for table in ["t", "plain", "computed", "u"]:
        dataset = gdal.Open(name(f"table={table}"))
        band = dataset.GetRasterBand(2)
        nodata = -9999 if table == "t" else -32768
        assert dataset.GetGeoTransform() == NORTH_UP and dataset.GetSubDatasets() == []
        assert dataset.GetSpatialRef().IsSame(reference_system("EPSG:32633"))
        assert (band.GetNoDataValue(), band.GetScale(), band.GetOffset()) == (nodata, 0.5, 7)
        assert band.GetUnitType() == ("m" if table == "t" else "")
        for _ in range(8):
            left, top = map(int, rng.integers(0, [530, 300]))
            width, height = map(int, rng.integers(1, [531 - left, 301 - top]))
            part = mosaic[:, top:top + height, left:left + width]
            assert_same(masked(band, left, top, width, height), part[1])
            np.testing.assert_array_equal(
                dataset.ReadAsArray(left, top, width, height, buf_type=gdal.GDT_Float64,
                                    interleave="pixel", band_list=[2, 1]),
                np.moveaxis(part.filled(nodata)[::-1], 0, -1))
        np.testing.assert_array_equal(dataset.ReadAsArray(), mosaic.filled(nodata))
        assert band.GetStatistics(False, table == "u") == statistics(mosaic[1])
        assert_same(masked(band.GetOverview(0)).mask,
                    mosaic[1].mask.reshape(150, 2, 265, 2).all(axis=(1, 3)))


def test_gdals_programs(mosaic, name, tmp_path):
    info = json.loads(tool("gdalinfo", "-json", "-stats", name(f"table=t password={SECRET}")))
    assert info["description"] == name() and info["files"] == [] and info["size"] == [530, 300]
    assert info["geoTransform"] == list(NORTH_UP) and "32633" in info["coordinateSystem"]["wkt"]
    assert [overview["size"] for overview in info["bands"][0]["overviews"]] == [[265, 150],
                                                                                [133, 75]]
    assert (info["bands"][0]["minimum"], info["bands"][0]["noDataValue"]) == (mosaic[0].min(),
                                                                              -9999)
    tool("gdal_translate", name(), tmp_path / "copy.tif")
    np.testing.assert_array_equal(gdal.Open(str(tmp_path / "copy.tif")).ReadAsArray(),
                                  mosaic.filled(-9999))
    for source, result in [(name(), "ours.tif"), (tmp_path / "copy.tif", "theirs.tif")]:
        tool("gdalwarp", "-t_srs", "EPSG:4326", "-r", "bilinear", source, tmp_path / result)
    ours, theirs = (gdal.Open(str(tmp_path / file)) for file in ["ours.tif", "theirs.tif"])
    np.testing.assert_array_equal(ours.ReadAsArray(), theirs.ReadAsArray())

    tool("gdal_translate", "-outsize", 265, 150, name(), tmp_path / "half.tif")
    half = np.ma.masked_equal(gdal.Open(str(tmp_path / "half.tif")).ReadAsArray(), -9999)
    assert np.abs(half - mosaic.reshape(2, 150, 2, 265, 2).mean(axis=(2, 4))).max() <= 0.5


def test_rasterio(mosaic, name):
    import rasterio  # slow, and no other test needs it
    with rasterio.open(name()) as dataset:
        assert (dataset.crs.to_epsg(), dataset.scales, dataset.overviews(1)) == (
            32633, (0.5, 0.5), [2, 4])
        assert_same(dataset.read(masked=True), mosaic)
        assert list(next(dataset.sample([(1005, -505)]))) == list(mosaic[:, 100, 90].filled(-9999))
    with rasterio.open(name(), overview_level=0) as dataset:
        assert (dataset.res, dataset.nodata, dataset.scales) == ((20, 20), -9999, (0.5, 0.5))


@pytest.mark.parametrize("cell_type", ["uint8", "int8", "uint16", "int32", "uint64", "int64",
                                       "float32", "float64"])
def test_no_cell_is_taken_for_null(fresh_db, name, cell_type):
    ends = np.finfo(cell_type) if "float" in cell_type else np.iinfo(cell_type)
    low, high = int(ends.min), int(ends.max)
    for cells in [[1, 2, 3], [low, 2, 3], [high, 2, 3], [low, 2, high]]:
        bands = [np.ma.array([cells], cell_type, mask=[mask]) for mask in [[0, 1, 0], [0, 0, 1]]]
        for count in [1, 2]:
            store(fresh_db, *([Array(band)] for band in bands[:count]))
            if count == 2 and cell_type.endswith("int64") and cells == [low, 2, high]:
                assert "leaves no value for NULL" in failure(gdal.Open, name())
                continue
            dataset = gdal.Open(name())
            for number in range(count):
                assert_same(masked(dataset.GetRasterBand(number + 1)), bands[number])
            dataset = None


def test_the_sources_nodata_gives_way_to_a_cell_that_has_it(load, fresh_db, name, tmp_path):
    write_raster(tmp_path / "a.tif", np.int16([[-5, 0, 5]]), nodata=0)
    load("a.tif")
    assert gdal.Open(name()).ReadAsArray().tolist() == [[-5, 0, 5]]
    fresh_db.execute("UPDATE t SET tile = seacow_resize(tile, '[1,1:4]')")
    fresh_db.execute("UPDATE t SET tile = seacow_set(tile, '{1,4}', 0)")
    assert gdal.Open(name()).ReadAsArray().tolist() == [[-5, -32768, 5, 0]]


def test_a_picture_with_a_gap_has_one_mask(load, name, rng, tmp_path):
    cells = np.ma.array(rng.integers(0, 256, (3, 20, 600), np.uint8))
    cells[0, 0, :2] = 0, 255  # so that no value is left for NULL
    cells[:, :, 10:590] = np.ma.masked
    write_raster(tmp_path / "a.tif", cells.data, mask=cells.mask[0], options=["PHOTOMETRIC=RGB"])
    load("a.tif")
    dataset = gdal.Open(name())
    band = dataset.GetRasterBand(2)
    assert (band.DataType, band.GetColorInterpretation(), band.GetMaskFlags()) == (
        gdal.GDT_Byte, gdal.GCI_GreenBand, gdal.GMF_PER_DATASET)
    assert_same(masked(band), cells[1])
    assert_same(masked(band.GetOverview(0)).mask, cells.mask[0, ::2, ::2])
    assert band.GetMaskBand().ReadAsArray(buf_xsize=300, buf_ysize=10).sum() == 255 * 100


def test_overviews_of_heights_and_of_classes(load, name, rng, tmp_path):
    heights = terrain(rng, 64, 2304)
    write_raster(tmp_path / "a.tif", heights)
    load("a.tif", "--tile", "64x512")
    dataset = gdal.Open(name())
    band = dataset.GetRasterBand(1)
    assert band.GetOverviewCount() == 4 and band.GetNoDataValue() is None
    for level, factor in enumerate([2, 4, 8, 16]):
        means = heights.reshape(64 // factor, factor, -1, factor).mean(axis=(1, 3))
        assert np.abs(band.GetOverview(level).ReadAsArray() - means).max() <= (
            0.5 if factor < 8 else 60)
    dataset = gdal.Open(name("table=t overviews=none"))
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0

    classes = rng.choice(np.uint8([0, 2, 9]), (64, 2304))
    source = gdal.GetDriverByName("MEM").Create("", 2304, 64)
    colours, band = gdal.ColorTable(), source.GetRasterBand(1)
    colours.SetColorEntry(9, (10, 20, 30, 255))
    band.WriteArray(classes)
    band.SetColorTable(colours)
    band.SetCategoryNames(["sea", "", "wood"])
    band.SetDescription("cover")
    source.SetMetadata({"by": "a=b"})
    gdal.GetDriverByName("GTiff").CreateCopy(str(tmp_path / "b.tif"), source)
    dataset = None
    load("b.tif", "--replace")
    dataset = gdal.Open(name())
    band = dataset.GetRasterBand(1)
    assert band.GetColorTable().GetColorEntry(9) == (10, 20, 30, 255)
    assert (band.GetCategoryNames(), band.GetDescription()) == (["sea", "", "wood"], "cover")
    assert dataset.GetMetadata() == {"by": "a=b"} and dataset.GetSpatialRef() is None
    np.testing.assert_array_equal(band.GetOverview(2).ReadAsArray(), classes[4::8, 4::8])


def test_a_cube_and_its_variables_in_gdals_programs(load, fresh_db, name, rng, tmp_path):
    stored = rng.integers(-99, 99, (5, 2, 3, 4), np.int16)
    for file, days, scale in [("a.nc", slice(0, 3), 0.5), ("b.nc", slice(3, 5), 0.25)]:
        write_netcdf(tmp_path / file, depth=("depth", [0.5, 7], {"units": "m"}),
                     time=("time", np.arange(5.0)[days], {"units": "days since 2001-01-30"}),
                     lat=("lat", [12.5, 11.5, 10.5], {"units": "degrees_north"}),
                     lon=("lon", [20.5, 21.5, 22.5, 23.5], {"units": "degrees_east"}),
                     deep=("time depth lat lon", stored[days],
                           {"scale_factor": scale, "long_name": "Deep"}),
                     **{"it's flat": ("time lat lon", np.where(stored[days, 0] > 50, np.nan, 1.5))})
    load("a.nc", "b.nc", "--stack", "--all-variables", "--tile", "2x2x2x3")
    values = stored * np.repeat([0.5, 0.25], [3, 2])[:, None, None, None]

    for version in ["0.2", "0.1"]:
        parts = gdal.Open(name(f"password='{SECRET}' table=t")).GetSubDatasets()
        assert parts == [(name("table=t variable=deep"), "deep"),
                         (name(r"table=t variable='it\'s flat'"), "it's flat")]
        dataset = gdal.Open(parts[0][0])
        band = dataset.GetRasterBand(8)
        np.testing.assert_array_equal(dataset.ReadAsArray(), values.reshape(10, 3, 4))
        assert band.GetDescription() == "time=2001-02-02 00:00:00 depth=7"
        assert band.GetMetadataItem("time") == "2001-02-02 00:00:00"
        assert band.GetMetadataItem("long_name") == ("Deep" if version == "0.2" else None)
        assert band.GetStatistics(False, True) == statistics(values[3, 1])
        dataset = gdal.Open(parts[1][0])
        assert dataset.GetRasterBand(5).GetStatistics(False, True) == [1.5, 1.5, 1.5, 0]

        tool("gdal_translate", "-of", "netCDF", parts[0][0], tmp_path / "out.nc")
        with netCDF4.Dataset(tmp_path / "out.nc") as file:
            assert str(netCDF4.num2date(file["time"][4], file["time"].units))[:10] == "2001-02-03"
            assert file["depth"][:].tolist() == [0.5, 7]

        fresh_db.execute("UPDATE t SET tile = seacow_set_axis(tile, 1, '', NULL);"
                         "UPDATE t SET tile = seacow_set_axis(tile, 2, '', NULL) "
                         "WHERE variable = 'deep'")
        dataset = band = None
        if version == "0.2":
            fresh_db.execute("ALTER TABLE t_sources DROP attributes, DROP palette")
            for key, tile in fresh_db.rows("SELECT id, seacow_send(tile) FROM t"):
                fresh_db.execute("UPDATE t SET tile = %s::bytea::seacow WHERE id = %s",
                                 as_format_1(bytes(tile)), key)


def test_a_shrunk_read_where_longitudes_come_first(fresh_db, name):
    cells = np.add.outer(np.arange(300) // 2 * 10, np.arange(8) // 2)
    fresh_db.execute("CREATE TABLE t AS SELECT seacow_set_axis(seacow_set_axis("
                     "%s::int[]::seacow, 1, 'lon', %s::float8[]), 2, 'lat', %s::float8[]) AS tile",
                     cells.tolist(), list(range(300)), list(range(8)))
    dataset = gdal.Open(name())
    np.testing.assert_array_equal(dataset.ReadAsArray(buf_xsize=4, buf_ysize=150), cells[::2, ::2])


def test_noted_coordinates_of_any_length(load, fresh_db, name, tmp_path):
    write_netcdf(tmp_path / "a.nc", v=("depth lat lon", np.zeros((2, 2, 3))),
                 depth=("depth", [1., 2.]), lat=("lat", [1., 2.]), lon=("lon", [5., 6., 7.]))
    load("a.nc")
    fresh_db.execute("UPDATE t SET tile = seacow_set_axis(tile, 1, NULL, NULL);"
                     "ALTER TABLE t_axes ALTER value TYPE numeric(1000, 900)")
    zeros = "0" * 900
    assert gdal.Open(name()).GetMetadataItem("NETCDF_DIM_depth_VALUES") == (
        f"{{1.{zeros},2.{zeros}}}")


def test_separate_files_are_subdatasets(load, name, tmp_path):
    own = "+proj=laea +lat_0=1 +lon_0=2 +ellps=GRS80"
    for file, west, value in [("a.tif", 0, 1), ("b.tif", 0, 2), ("c d.tif", 5, 3)]:
        write_raster(tmp_path / file, np.uint8([[value]]), transform=(west, 1, 0, 0, 0, -1),
                     system=own)
    load("a.tif", "b.tif", "--separate")
    dataset = gdal.Open(name())
    assert [title for _, title in dataset.GetSubDatasets()] == ["a.tif", "b.tif"]
    assert "choose one with source=" in failure(dataset.ReadAsArray)
    dataset = None

    load("c d.tif", "--separate", "--append")
    dataset = gdal.Open(name())
    parts = [gdal.Open(part) for part, _ in dataset.GetSubDatasets()]
    assert dataset.RasterCount == 0 and [part.ReadAsArray().item() for part in parts] == [1, 2, 3]
    assert parts[2].GetSpatialRef().IsSame(reference_system(own))


def test_one_snapshot_through_damage_until_the_connection_is_lost(load, fresh_db, name, rng,
                                                                  tmp_path):
    cells = terrain(rng, 256, 1024)
    write_raster(tmp_path / "a.tif", cells)
    load("a.tif", "--tile", "256x256")
    damaged = bytearray(fresh_db.value("SELECT seacow_send(tile) FROM t WHERE id = 2").tobytes())
    damaged[-100] ^= 1
    fresh_db.execute("UPDATE t SET tile = %s::bytea::seacow WHERE id = 2", damaged)

    # Neither opening nor another tile's window reads the damaged one.
    dataset = gdal.Open(name())
    band = dataset.GetRasterBand(1)
    assert band.GetStatistics(False, False) == statistics(cells)
    fresh_db.execute("DELETE FROM t WHERE id = 1; UPDATE t SET tile = tile + 1 WHERE id = 3")
    fresh_db.execute("VACUUM t")
    np.testing.assert_array_equal(band.ReadAsArray(0, 0, 256, 256), cells[:, :256])
    for read in [band.ReadAsArray, band.GetOverview(0).ReadAsArray]:
        assert "damaged seacow value" in failure(read)
    np.testing.assert_array_equal(band.ReadAsArray(512, 0, 9, 9), cells[:9, 512:521])

    fresh_db.execute(f"{END_DRIVERS_SESSIONS}; DROP TABLE t")  # which waits for the end
    for _ in range(2):
        assert "connection" in failure(band.ReadAsArray, 768, 0, 256, 256)


def test_only_the_same_settings_and_process_share_a_connection(fresh_db, name, monkeypatch):
    def session(rest=""):
        return gdal.Open(name(f"table=own {rest}")).ReadAsArray().item()

    store(fresh_db, [Array(np.ma.array([[0]]))])
    fresh_db.execute("CREATE VIEW own AS SELECT cells + pg_backend_pid() AS tile FROM t")
    first = session()
    assert session() == first
    assert fresh_db.row("SELECT state, backend_xmin FROM pg_stat_activity WHERE pid = %s",
                        first) == ("idle", None)
    fresh_db.execute("SELECT pg_terminate_backend(%s::int, 5000)", first)
    sessions = [first, session(), session("password=a"), session("password=b"), session()]
    monkeypatch.setenv("PGOPTIONS", "-c jit=off")
    dataset = gdal.Open(name("table=own"))
    sessions.append(session())
    assert len(set(sessions)) == 6

    if (child := os.fork()) == 0:
        try:
            is_right = "fork" in failure(dataset.ReadAsArray) and session() not in sessions
            dataset = None
            os._exit(not is_right)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    assert dataset.ReadAsArray().item() not in sessions and session() == sessions[-1]


def test_a_view_that_changes_is_an_error(fresh_db, name):
    store(fresh_db, [Array(np.ma.array([[1.0]]))])
    fresh_db.execute("CREATE VIEW dice AS SELECT cells + random() AS tile FROM t")
    assert "gives other tiles" in failure(gdal.Open(name("table=dice")).ReadAsArray)


def test_privileges(load, fresh_db, name, tmp_path):
    write_raster(tmp_path / "a.tif", np.uint8([[1, 2]]))
    load("a.tif", "--tile", "1x1")
    role = f"reader_{os.getpid()}"
    fresh_db.execute(f"CREATE ROLE {role} LOGIN")
    try:
        for table, grant in [("t", "SELECT (source, variable, band, tile)"),
                             ("t_sources", "SELECT")]:
            assert failure(gdal.Open, name(f"table=t user={role}")) == (
                f"permission denied for table {table}")
            fresh_db.execute(f"GRANT {grant} ON {table} TO {role}")
        fresh_db.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY;"
                         "CREATE POLICY second ON t USING (id = 2)")
        assert gdal.Open(name(f"table=t user={role}")).ReadAsArray().tolist() == [[2]]
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_errors_name_their_cause_and_no_password(fresh_db, name, tmp_path):
    store(fresh_db, [Array(np.ma.array([1, 2]))])
    fresh_db.execute("CREATE TABLE u (tile seacow)")
    for rest, cause in {
        "table=t": "have one axis",
        "table=u": "has no tiles",
        "table='t; DROP TABLE t'": 'there is no table "t; DROP TABLE t"',
        "table=pg_catalog.pg_class": "has no seacow column",
        "table=t source=a": 'has no column "source"',
        "": "names no table",
        "table=t dbname=absent": 'database "absent" does not exist',
        f"table=t host={tmp_path}": "No such file",
        f"table=t password=two {SECRET.lower()}=words": "unknown keyword after the password",
        f"table=t password=two {SECRET}": "setting 5 of the connection string is not of the form",
        f"table=t password='{SECRET}": "no closing quote",
        f"table=t user= password={SECRET}": "other settings in its value",
        f"table=t dbname=postgresql://me:{SECRET}@/gis": "a URI",
    }.items():
        message = failure(gdal.Open, name(f"password={SECRET} {rest}"))
        assert cause in message and SECRET.lower() not in message.lower()
    assert "unknown keyword: tabel" in failure(gdal.Open, name("tabel=t table=t"))
    assert "only reads" in failure(gdal.Open, name(), gdal.GA_Update)

    fresh_db.execute("UPDATE t SET cells = seacow_resize('{{{1}}}', '[1:70000,1,1]')")
    assert "more than 65536 bands" in failure(gdal.Open, name())


def test_no_file_gets_the_password(fresh_db, name, tmp_path, monkeypatch):
    store(fresh_db, [Array(np.ma.array([[1.0, 2.0]]))])
    monkeypatch.chdir(tmp_path)
    secret = name(f"table=t password={SECRET}")
    tool("gdalinfo", "-stats", "-hist", secret, GDAL_PAM_PROXY_DIR=str(tmp_path))
    gdal.Translate("a.vrt", secret)
    gdal.Warp("b.vrt", secret, transformerOptions=["SRC_METHOD=NO_GEOTRANSFORM"])
    assert sorted(os.listdir()) == ["a.vrt", "b.vrt"]
    for file in tmp_path.iterdir():
        assert name() in file.read_text() and SECRET not in file.read_text()
    assert gdal.Open("a.vrt").ReadAsArray().tolist() == [[1, 2]]


def test_the_plugin_neither_prints_nor_exits():
    (plugin,) = pathlib.Path(os.environ["GDAL_DRIVER_PATH"].split(":")[0]).glob("*/gdal_SEACOW.so")
    lines = subprocess.check_output(["nm", "--dynamic", plugin], text=True).splitlines()
    symbols = {line.split()[-1].split("@")[0] for line in lines}
    assert "uselocale" in symbols and not any(symbol.startswith("sc_") for symbol in symbols)
    assert not symbols & {"exit", "_exit", "_Exit", "abort", "stdout", "stderr", "printf", "puts"}
