"""seacow import reads what GDAL, netCDF4 and NumPy read. One run loads many files, for speed."""
import datetime

import cftime
import netCDF4
import numpy as np
import pytest
from osgeo import gdal, osr

from support.arrays import CELL_TYPES, Array, assert_same
from support.files import (georeference, loaded, read_netcdf, read_raster, reference_system,
                           write_netcdf, write_raster, write_zarr)

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


@pytest.fixture
def load_all(seacow, tmp_path):
    """Loads the files that match as separate rasters of table t, and returns their names."""
    def load(pattern, *options):
        names = sorted(path.name for path in tmp_path.glob(pattern))
        seacow("import", *names, "--separate", "--table", "t", *options)
        return names
    return load


def random_bits(rng, shape, cell_type):
    return rng.integers(0, 256, (*shape, np.dtype(cell_type).itemsize), np.uint8).view(
        cell_type)[..., 0]


def summary(db, source):
    return db.row("SELECT count(*), min(value), max(value), sum(value) "
                  "FROM t, seacow_cells(tile) WHERE source = %s", source)


def test_rasters_of_every_type_and_layout(load_all, fresh_db, tmp_path, rng):
    layouts = [[], ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=48", "INTERLEAVE=BAND"]]
    for number, cell_type in enumerate(CELL_TYPES):
        cells = random_bits(rng, (2, 70, 45), cell_type)
        cells[rng.random(cells.shape) < 0.2] = 7
        write_raster(tmp_path / f"{cell_type}.tif", cells, nodata=7, options=layouts[number % 2])
    cells = random_bits(rng, (4, 40, 50), "uint8")
    write_raster(tmp_path / "alpha.tif", cells // 4, options=["PHOTOMETRIC=RGB", "ALPHA=YES"])
    write_raster(tmp_path / "mask.tif", cells[:2], mask=cells[3] < 100, scale=(-0.5, 3))

    for name in load_all("*.tif", "--tile", "32x24"):
        for band, expected in enumerate(read_raster(tmp_path / name), 1):
            assert_same(loaded(fresh_db, "t", source=name, band=band), expected)
    assert loaded(fresh_db, "t", source="alpha.tif", band=1).stored.mask.any()


@pytest.mark.parametrize("tile", ["256x256", "1024x1024"], ids=["by_rows", "by_bands"])
def test_a_block_too_large_to_read_at_once(seacow, fresh_db, tmp_path, rng, tile):
    """It is also more than one COPY statement takes."""
    cells = rng.random((15, 1008, 1008))
    write_raster(tmp_path / "a.tif", cells,
                 options=["TILED=YES", "BLOCKXSIZE=1008", "BLOCKYSIZE=1008", "INTERLEAVE=PIXEL"])
    seacow("import", "a.tif", "--tile", tile)
    for band, plane in enumerate(cells, 1):
        assert_same(loaded(fresh_db, "a", band=band), Array(plane))


def test_a_file_of_several_rasters(seacow, fresh_db, tmp_path):
    for name, cells in {"roads": [[1, 2]], "rivers": [[3], [4]]}.items():
        write_raster(tmp_path / "a.gpkg", np.uint16(cells), driver="GPKG",
                     options=[f"RASTER_TABLE={name}", "APPEND_SUBDATASET=YES"])
    problem = seacow("import", "a.gpkg", status=1).stderr
    assert "roads" in problem and "rivers" in problem
    seacow("import", "a.gpkg", "--variable", "rivers")
    assert fresh_db.row("SELECT variable, tile::int[] FROM a") == ("rivers", [[3], [4]])


def test_a_raster_of_several_slabs(seacow, fresh_db, tmp_path):
    cells = np.add.outer(np.arange(1700), 3 * np.arange(2100)).astype("uint16")
    write_raster(tmp_path / "My Scene.tif", cells)
    report = seacow("import", "My Scene.tif", "--options", "codec=packed").stdout

    assert report.startswith("my_scene: 20 tiles, 6.8 MB stored as ")
    assert_same(loaded(fresh_db, "my_scene"), Array(cells))
    assert fresh_db.column("SELECT DISTINCT seacow_info(tile) ->> 'codec' FROM my_scene") == [
        "packed"]
    assert fresh_db.value("SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE "
                          "attrelid = 'my_scene'::regclass AND attname = 'tile'").replace(
                              " ", "") == "seacow(uint16,2)"
    assert fresh_db.value("SELECT count(*) FROM pg_indexes WHERE indexdef ~ 'gist .tile'") == 1
    assert fresh_db.value("SELECT count(*) FROM pg_stats WHERE tablename = 'my_scene'") == 5


def test_ways_of_marking_missing_cells(load_all, fresh_db, tmp_path):
    write_raster(tmp_path / "nan.tif", np.float32([[1, np.nan, 3]]), nodata=np.nan)
    write_raster(tmp_path / "both.tif", np.float32([[1, np.nan, -9999, 3]]), nodata=-9999)
    write_raster(tmp_path / "rounded.tif", np.float32([[-3.4e38, 5]]), nodata=-3.4e38)
    write_raster(tmp_path / "half.tif", np.int16([[5, 7, -1, -1]]), nodata=-1)
    write_raster(tmp_path / "none.tif", np.uint8([[0, 1]]))
    write_raster(tmp_path / "all.tif", np.int8([[-1, -1]]), nodata=-1)
    write_raster(tmp_path / "signed.tif", np.int8([[88, -11]]))
    write_raster(tmp_path / "scaled.tif", np.int16([[2194]]), scale=(0.01, 0))
    write_raster(tmp_path / "wide.tif", np.int64([[2**62, 2**62 + 1]]), nodata=2**62 + 1)
    for name, fill, attributes in [("zero", 0, {}), ("said", 0, {"_FillValue": 0}), ("two", 2, {})]:
        write_zarr(tmp_path / f"{name}.zarr", "x", np.arange(5, dtype="i4"), attributes, fill)
    load_all("*[fr]", "--tile", "2")

    for name, expected in {
        "nan.tif": (2, 1, 3, 4), "both.tif": (2, 1, 3, 4), "rounded.tif": (1, 5, 5, 5),
        "half.tif": (2, 5, 7, 12), "none.tif": (2, 0, 1, 1), "all.tif": (0, None, None, None),
        "signed.tif": (2, -11, 88, 77), "scaled.tif": (1, *[2194 * 0.01] * 3),
        "wide.tif": (1, *[2**62] * 3), "zero.zarr": (5, 0, 4, 10), "said.zarr": (4, 1, 4, 10),
        "two.zarr": (4, 0, 4, 8),
    }.items():
        assert summary(fresh_db, name) == expected, name
    tiles = fresh_db.arrays("SELECT tile FROM t WHERE source = 'half.tif' ORDER BY id")
    assert [tile.stored.tolist() for tile in tiles] == [[[5, 7]], [[None, None]]]
    assert fresh_db.value("SELECT nodata FROM t_sources WHERE source = 'wide.tif'") == 2**62 + 1


def test_missing_cells_that_files_mark_loosely(load_all, fresh_db, tmp_path):
    write_raster(tmp_path / "least.tif", np.float32([[np.finfo("f4").min, -3e38]]),
                 nodata=-3.40282e38)
    write_raster(tmp_path / "greatest.tif", [[np.finfo("f8").max, 1e308]], nodata=1.79769e308)
    write_raster(tmp_path / "alpha.tif", np.float32([[[1, 2]], [[0, 0.25]]]), options=["ALPHA=YES"])
    write_raster(tmp_path / "both.tif", np.uint8([[[1, 2, 9]], [[0, 1, 1]]]), nodata=9,
                 options=["ALPHA=YES"])
    picture = gdal.GetDriverByName("MEM").Create("", 2, 1, 3)
    picture.GetRasterBand(2).WriteArray(np.uint8([[0, 255]]))
    picture.SetMetadataItem("NODATA_VALUES", "0 0 0")
    gdal.GetDriverByName("PNG").CreateCopy(str(tmp_path / "green.png"), picture)
    write_netcdf(tmp_path / "bytes.nc", "NETCDF3_CLASSIC",
                 v=("y x", np.int8([[-1, -56]]), {"valid_range": np.int16([0, 255]),
                                                  "_FillValue": -1}))
    write_netcdf(tmp_path / "backwards.nc",
                 v=("y x", np.int16([[1, 2]]), {"valid_range": np.int16([0, -6])}))
    load_all("*.[tpn]*[fgc]")

    assert dict(fresh_db.rows("SELECT source, tile::float8[] FROM t WHERE band = 1")) == {
        "least.tif": [[None, float(np.float32(-3e38))]], "greatest.tif": [[None, 1e308]],
        "alpha.tif": [[None, 2]], "both.tif": [[None, 2, None]], "green.png": [[None, 0]],
        "bytes.nc": [[None, 200]], "backwards.nc": [[1, 2]]}


def test_text_in_latin_1(load_all, fresh_db, tmp_path):
    write_netcdf(tmp_path / "a.nc",
                 v=("x", [1], {"units": "°C".encode("latin-1"), "long_name": "Température"}))
    load_all("a.nc")
    assert fresh_db.row("SELECT units, band_names FROM t_sources") == ("°C", ["Température"])


def test_netcdf_conventions(load_all, fresh_db, tmp_path):
    cells = np.array([[[-128, -11, -1, 0], [1, 5, 88, 127]]])
    for name, (stored, attributes) in {
        "fill": (np.int16(cells), {"_FillValue": -1, "scale_factor": np.float32(0.1),
                                   "add_offset": np.float32(3)}),
        "missing": (np.float32(cells), {"_FillValue": 0, "missing_value": np.float32([5, 88])}),
        "range": (np.int16(cells), {"valid_range": np.int16([-11, 88])}),
        "least": (np.float32(cells) / 10, {"valid_min": np.float32(0.1)}),
        "greatest": (np.int64(cells) + 2**62, {"valid_max": 2**62 + 1}),
        "unwritten": (np.float32([1, netCDF4.default_fillvals["f4"]]).reshape(1, 1, 2), {}),
        "signed": (np.int8(cells), {"_FillValue": -1}),
        "unsigned8": (np.int8(cells), {"_FillValue": -1, "_Unsigned": "true"}),
        "unsigned16": (np.int16(cells), {"_FillValue": -1, "_Unsigned": "true"}),
        "unsigned32": (np.int32(cells), {"_FillValue": -1, "_Unsigned": "true"}),
        "wide": (np.int64(cells) + 2**62, {"_FillValue": 2**62 + 1}),
    }.items():
        write_netcdf(tmp_path / f"{name}.nc", v=("z y x", stored, attributes))

    for name in load_all("*.nc"):
        expected = read_netcdf(tmp_path / name, "v")
        assert expected.stored.mask.any(), name
        assert_same(loaded(fresh_db, "t", source=name, variable="v", band=1), expected)


def test_npy_files(load_all, fresh_db, tmp_path, rng):
    cube = rng.integers(-3, 60, (5, 21, 18))
    files = {"line": np.int32(cube.ravel()), "big_endian": cube.astype(">i2"), "bool": cube > 9,
             "fortran": np.asfortranarray(cube / 3), "half": np.float16(cube / 7),
             "six": np.uint64(cube + 3).reshape(5, 3, 7, 2, 3, 3)}
    files["half"][0] = -9999
    for name, cells in files.items():
        np.save(tmp_path / name, cells)
    load_all("*.npy", "--tile", "8", "--nodata", "-9999")

    for name, cells in files.items():
        cell_type = {"bool": "uint8", "half": "float32"}.get(name, cells.dtype.name)
        expected = np.ma.array(cells.astype(cell_type), mask=cells < -9000)
        assert_same(loaded(fresh_db, "t", source=f"{name}.npy"), Array(expected))


def test_ascii_grids(load_all, seacow, fresh_db, tmp_path):
    def write(name, cells):
        (tmp_path / name).write_text("ncols 2\r\nnrows 2\r\nxllcorner 0\r\nyllcorner 0\r\n"
                                     f"cellsize 1\r\nNODATA_value -9\r\n1 -9 \r\n{cells}\r\n\r\n")

    good = {"2 3": ("int32", 2, 3), "2,5 0,25": ("float32", 2.5, 0.25),
            "3000000000 nan": ("float64", 3e9, None), "2 1e40": ("float64", 2, 1e40),
            "0.123456789012 -inf": ("float64", 0.123456789012, -np.inf)}
    for cells in good:
        write(f"{cells}.asc", cells)
    load_all("*.asc")
    for cells, (cell_type, *row) in good.items():
        assert fresh_db.row("SELECT seacow_cell_type(tile), tile::float8[] FROM t "
                            "WHERE source = %s", f"{cells}.asc") == (cell_type, [[1, None], row])

    for cells, problem in {"2 NA": 'line 8: "NA" is not', "2 1,234.5": "is not a number",
                           "2": "has 3 cells", "2 3 4": "has 5 cells"}.items():
        write("bad.asc", cells)
        assert problem in seacow("info", "bad.asc", status=1).stderr


def test_text_that_gdal_would_misread(seacow, tmp_path):
    grid = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n0 1\n"
    grass = "north: 1\nsouth: 0\neast: 2\nwest: 0\nrows: 1\ncols: 2\nmultiplier: 1\n0 1\n"
    clean = {"a.asc": grid, "b.asc": grass}
    for name, text in clean.items():
        (tmp_path / name).write_text(text)
    assert seacow("info", *clean).stderr == ""

    for name, old, new, status, problem in [
        ("a.asc", "-9", "NA", 1, 'line 6: "NA" is not'),
        ("a.asc", "ncols", "\ufeffncols", 1, "mark"),
        ("a.asc", "xllcorner", "xllcenter", 1, "a centre on the other"),
        ("b.asc", "plier: 1", "plier: 10", 1, "multiplier"),
        ("b.asc", "east: 2", "east: 2:30W", 1, '"2:30W" is not'),
    ]:
        (tmp_path / name).write_text(clean[name].replace(old or clean[name], new), "utf-8")
        assert problem in seacow("info", name, status=status).stderr


def test_default_tiles(load_all, fresh_db, tmp_path):
    shapes = {(5, 5): [5, 5], (600000,): [262144], (600, 700): [512, 512], (3, 90000): [3, 65536],
              (70, 130, 130): [64, 64, 64], (1, 1, 600, 600): [1, 1, 512, 512],
              (12, 19, 40, 70): [8, 16, 32, 64], (3, 5, 6): [3, 5, 6]}
    for shape in shapes:
        np.save(tmp_path / str(shape), np.ones(shape, "uint8"))
    load_all("*.npy")

    for shape, tile in shapes.items():
        assert fresh_db.row("SELECT max(seacow_shape(tile)), sum(seacow_count(tile)) FROM t "
                            "WHERE source = %s", f"{shape}.npy") == (tile, int(np.prod(shape)))


def test_georeferences(load_all, fresh_db, tmp_path):
    ones = np.ones((3, 4), "uint8")
    turned = (100, 17, 5, 200, 10, -8)
    write_raster(tmp_path / "rotated.tif", ones, transform=turned, system=None)
    write_raster(tmp_path / "south_up.tif", np.uint8([[1], [2]]), transform=(0, 1, 0, 0, 0, 2))
    write_raster(tmp_path / "nowhere.tif", ones, transform=None)
    write_raster(tmp_path / "esri.asc", ones, transform=(5, 1, 0, 50, 0, -1), system="EPSG:4326",
                 driver="AAIGrid")
    axes = {"lat": ("lat", np.float32([30, 20, 10]), NORTH),
            "lon": ("lon", np.float32([299.05, 299.15, 299.25, 299.35]), EAST)}
    numbered = np.arange(12.).reshape(3, 4)
    write_netcdf(tmp_path / "east.nc", v=("lat lon", numbered), **axes)
    write_netcdf(tmp_path / "lon_first.nc", v=("lon lat", numbered.T), **axes)
    write_netcdf(tmp_path / "uneven.nc", v=("lat lon", ones),
                 **{**axes, "lat": ("lat", [30, 22, 10], NORTH)})
    write_netcdf(tmp_path / "section.nc", v=("depth lon", ones), lon=axes["lon"],
                 depth=("depth", [0, 10, 20]))
    load_all("*.[tna]*[fc]")

    for name, (transform, srid) in {
        "rotated.tif": (turned, 0), "south_up.tif": ((0, 1, 0, 0, 0, 2), 32633),
        "esri.asc": ((5, 1, 0, 50, 0, -1), 4326), "east.nc": ((299, 0.1, 0, 35, 0, -10), 4326),
    }.items():
        assert georeference(fresh_db, "t", name) == (pytest.approx(transform, rel=1e-12), srid)
    for name in ["nowhere.tif", "uneven.nc", "section.nc"]:
        assert georeference(fresh_db, "t", name)[0] is None
    assert fresh_db.column("SELECT seacow_value_at(tile, -60.874, 14.463) FROM t "
                           "WHERE source IN ('east.nc', 'lon_first.nc')") == [9, 9]
    assert fresh_db.rows("SELECT index, value FROM t_axes WHERE source = 'uneven.nc' AND axis = 1 "
                         "AND name = 'lat' ORDER BY index") == [(1, 30), (2, 22), (3, 10)]


def test_small_tiles_and_their_borders(seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "ones.tif", np.ones((5, 5), "uint8"))
    seacow("import", "ones.tif", "--tile", "8x8")
    assert fresh_db.row("SELECT seacow_shape(tile), seacow_count(tile) FROM ones") == ([5, 5], 25)

    write_raster(tmp_path / "row.tif", np.uint8([[1, 2, 3, 4]]), transform=(0, 1, 0, 1, 0, -1))
    seacow("import", "row.tif", "--tile", "2", "--srid", "3857", "--table", "t")
    assert fresh_db.row("SELECT seacow_value_at(tile, 2, 0.5), seacow_srid(tile) FROM t "
                        "WHERE seacow_covers(tile, 2, 0.5)") == (3, 3857)
    assert "Pseudo-Mercator" in fresh_db.value("SELECT wkt FROM t_sources")


def test_times_in_every_calendar(load_all, fresh_db, tmp_path, rng):
    cases = [(calendar, units, rng.integers(0, most, 40)) for calendar, units, most in [
        ("standard", "hours since 1-1-1 00:00:0.0", 18_000_000),
        ("gregorian", "days since 1582-10-01", 30),
        ("proleptic_gregorian", "seconds since 2016-12-19T10:27:29.687763", 10**9),
        ("standard", "minutes since 1992-10-08 15:15:42.5 -06:00", 10**6),
        ("julian", "days since 1850-1-1", 80_000), ("noleap", "days since 0001-01-01", 800_000),
        ("366_day", "days since 2001-02-20", 20), ("360_day", "days since 2000-02-20", 20),
        ("360_day", "months since 1960-01-01", 900)]]
    for number, (calendar, units, values) in enumerate(cases):
        write_netcdf(tmp_path / f"{number}.nc", v=("time", values),
                     time=("time", values, {"units": units, "calendar": calendar}))
    write_netcdf(tmp_path / "fractions.nc", v=("t", np.zeros(24)),
                 t=("t", 50000 + np.arange(24) / 24, {"units": "days since 1850-01-01"}))
    write_netcdf(tmp_path / "months.nc", v=("t", np.zeros(3)),
                 t=("t", [0, 1, 13.5], {"units": "months since 2001-01-01"}))
    load_all("*.nc")

    def times(source):
        return fresh_db.column("SELECT time AT TIME ZONE 'UTC' FROM t_axes WHERE source = %s "
                               "ORDER BY index", source)

    def as_written(date):
        try:
            return datetime.datetime(*date.timetuple()[:6], date.microsecond)
        except ValueError:
            return None

    for number, (calendar, units, values) in enumerate(cases):
        assert times(f"{number}.nc") == list(
            map(as_written, cftime.num2date(values, units, calendar))), (calendar, units)
    assert times("fractions.nc") == [datetime.datetime(1986, 11, 24, hour) for hour in range(24)]
    assert times("months.nc") == [datetime.datetime(*date) for date in
                                  [(2001, 1, 1), (2001, 2, 1), (2002, 2, 15)]]


def test_choosing_a_variable(seacow, fresh_db, tmp_path):
    write_netcdf(tmp_path / "a.nc", lat=("lat", [1., 2.], {"bounds": "lat_bounds"}),
                 lat_bounds=("lat nv", np.zeros((2, 2))), rain=("lat", [5, 6]),
                 **{"model/snow": ("lat", [7, 8], {"units": "mm"})})
    assert "variables: rain, model/snow\n" in seacow("import", "a.nc", status=1).stderr
    assert "rain, model/snow" in seacow("import", "a.nc", "--variable", "hail", status=1).stderr
    shown = seacow("info", "a.nc").stdout
    assert shown.count("seacow(int64, 1)") == 2 and "model/snow" in shown

    seacow("import", "a.nc", "--variable", "rain")
    seacow("import", "a.nc", "--variable", "model/snow", "--append", "--separate")
    assert fresh_db.rows("SELECT variable, tile::int[], units FROM a JOIN a_sources "
                         "USING (source, variable) ORDER BY id") == [
        ("rain", [5, 6], None), ("model/snow", [7, 8], "mm")]
    assert fresh_db.column("SELECT value FROM a_axes ORDER BY index") == [1, 2]


def test_longitudes_across_a_seam(load_all, fresh_db, tmp_path):
    grids = {"pacific.nc": ([160, 170, -180, -170], 155, 10),
             "europe.nc": ([350, 0, 10, 20], 345, 10),
             "westward.nc": ([5, 355, 345, 335], 10, -10),
             "global.nc": ([0, 120, 240, 360], -60, 120)}
    for name, (longitudes, _, _) in grids.items():
        write_netcdf(tmp_path / name, v=("lat lon", [[1., 2., 3., 4.]] * 2),
                     lat=("lat", [1, 0], NORTH), lon=("lon", longitudes, EAST))
    load_all("*.nc")

    for name, (longitudes, edge, step) in grids.items():
        assert georeference(fresh_db, "t", name) == ([edge, step, 0, 1.5, 0, -1], 4326)
        assert fresh_db.value(f"SELECT seacow_value_at(tile, {longitudes[2]}, 0) FROM t "
                              f"WHERE source = '{name}'") == 3


def test_a_map_without_a_georeference_says_why(seacow, tmp_path):
    for reason, (dimensions, latitudes, shape) in {
        "last two axes": ("lat lon height", [0, 1], (2, 2, 1)),
        "two values each": ("lat lon", [0], (1, 2)),
        "evenly spaced": ("lat lon", [0, 1, 3], (3, 2)),
    }.items():
        write_netcdf(tmp_path / "a.nc", v=(dimensions, np.ones(shape)),
                     lat=("lat", latitudes, NORTH), lon=("lon", [5, 6], EAST))
        assert reason in seacow("info", "a.nc").stderr


def test_what_places_a_file_and_is_not_kept_gets_a_warning(seacow, tmp_path):
    ones = np.ones((2, 3), "uint8")
    swath = {"v": ("y x", ones, {"coordinates": "nav_lon nav_lat"}),
             "nav_lon": ("y x", ones, EAST), "nav_lat": ("y x", ones, NORTH)}
    axes = {"x": ("x", [0, 1, 2]), "y": ("y", [0, 1])}
    write_netcdf(tmp_path / "swath.nc", **swath)
    write_netcdf(tmp_path / "numbered.nc", **swath, **axes)
    write_netcdf(tmp_path / "odd.nc", v=("y x", ones, {"grid_mapping": "crs"}), **axes,
                 crs=("", 0, {"grid_mapping_name": "odd"}))
    for name in ["points.tif", "sensor.tif", "world.tif"]:
        write_raster(tmp_path / name, ones, transform=None)
    gdal.Open(str(tmp_path / "points.tif"), gdal.GA_Update).SetGCPs([gdal.GCP(1, 2, 0, 0, 0)], "")
    gdal.Open(str(tmp_path / "sensor.tif")).SetMetadata({"LINE_OFF": "1"}, "RPC")
    (tmp_path / "world.tfw").write_text("1\n0\n0\n-1\n5\n")
    write_raster(tmp_path / "grid.asc", ones, system=None, driver="AAIGrid")
    (tmp_path / "grid.prj").write_text("UTM, I think")

    reasons = {"swath.nc": "for each cell", "numbered.nc": "no reference system",
               "odd.nc": "its variable crs", "points.tif": "control points", "sensor.tif": "RPCs",
               "world.tif": "world.tfw", "grid.asc": "grid.prj"}
    warnings = seacow("info", *reasons).stderr.split("seacow: warning: ")[1:]
    for (name, reason), warning in zip(reasons.items(), warnings, strict=True):
        assert warning.startswith(name) and reason in warning


def test_grid_mappings(load_all, fresh_db, tmp_path):
    utm = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 15.,
           "latitude_of_projection_origin": 0., "scale_factor_at_central_meridian": 0.9996,
           "semi_major_axis": 6378137., "inverse_flattening": 298.257223563}
    cells = ("y x", np.ones((2, 2)), {"grid_mapping": "crs"})
    for units, metres in {"m": 1, "km": 1000, "100 km": 1e5, "US_survey_foot": 1200 / 3937}.items():
        write_netcdf(tmp_path / f"{units}.nc", v=cells,
                     crs=("", 0, {**utm, "false_easting": 5e5 / metres}),
                     x=("x", np.array([5e5, 6e5]) / metres, {"units": units}),
                     y=("y", np.array([1e5, 0]) / metres, {"units": units}))
    for name, array in {"v": cells, "x": ("x", [5e5, 6e5]), "y": ("y", [1e5, 0]),
                        "crs": ("", 0, {"crs_wkt": reference_system("EPSG:32633").ExportToWkt()})
                        }.items():
        write_zarr(tmp_path / "a.zarr" / name, *array)
    (tmp_path / "a.zarr/.zgroup").write_text('{"zarr_format": 2}')

    for name in load_all("*"):
        assert georeference(fresh_db, "t", name)[0] == pytest.approx(
            [4.5e5, 1e5, 0, 1.5e5, 0, -1e5])
        system = reference_system(
            fresh_db.value("SELECT wkt FROM t_sources WHERE source = %s", name))
        assert system.GetNormProjParm(osr.SRS_PP_FALSE_EASTING) == pytest.approx(5e5), name
    assert georeference(fresh_db, "t", "a.zarr")[1] == 32633
