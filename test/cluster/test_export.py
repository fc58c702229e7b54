"""seacow export and seacow render, checked by reading their files with GDAL, netCDF4 and NumPy."""
import datetime
import os
import resource
import signal
import subprocess
import time

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from support.arrays import CELL_TYPES, Array, assert_same
from support.files import (NORTH_UP, georeference, loaded, open_xarray, read_netcdf, read_raster,
                           reference_system, write_netcdf, write_raster)

NO_EPSG_CODE = "+proj=laea +lat_0=12 +lon_0=34 +R=1737400 +units=m"


def extremes(cell_type):
    limits = (np.finfo if cell_type.startswith("float") else np.iinfo)(cell_type)
    return np.array([[limits.min, 0, 1], [2, 3, limits.max]], cell_type)


@pytest.mark.parametrize("ending, cell_types", [
    ("tif", CELL_TYPES), ("nc", ["uint8", "int8", "uint64", "int64", "float32"]),
    ("npy", ["int8", "float64"])], ids=["tif", "nc", "npy"])
def test_types_come_back(ending, cell_types, seacow, fresh_db, tmp_path):
    for cell_type in cell_types:
        write_raster(tmp_path / f"{cell_type}.tiff", extremes(cell_type), nodata=2)
    seacow("import", *(f"{name}.tiff" for name in cell_types), "--separate", "--table", "t")

    for cell_type in cell_types:
        path = tmp_path / f"{cell_type}.{ending}"
        seacow("export", "--table", "t", "--source", f"{cell_type}.tiff", path,
               *(["--nodata", 2] if ending == "npy" else []))
        actual = {"tif": lambda: read_raster(path)[0], "nc": lambda: read_netcdf(path, "band1"),
                  "npy": lambda: Array(np.ma.masked_equal(np.load(path), 2))}[ending]()
        assert_same(actual, Array(np.ma.masked_equal(extremes(cell_type), 2)))


@pytest.mark.parametrize("out", ["out.tif", "--format COG --co COMPRESS=LZW out.tif", "out.nc"])
def test_round_trips(out, seacow, fresh_db, tmp_path, rng):
    cells = rng.integers(1, 250, (300, 280))
    write_raster(tmp_path / "scaled", np.int16(cells), nodata=9, scale=(0.01, -3),
                 system=NO_EPSG_CODE, transform=(0.1, 1 / 3, 0, 0.7, 0, 1 / 7))
    write_raster(tmp_path / "masked", np.uint8(cells), mask=cells % 7 == 0,
                 transform=(100, 17, 5, 200, 10, -8))
    write_raster(tmp_path / "full", np.uint16([[0, 65535]]), system="EPSG:4326",
                 transform=(350, 1, 0, 5, 0, -1))
    seacow("import", "scaled", "masked", "full", "--separate", "--table", "t", "--tile", "99x128")

    for name, system in {"scaled": NO_EPSG_CODE, "masked": "EPSG:32633", "full": "WGS84"}.items():
        seacow("export", "--table", "t", "--source", name, *out.split())
        seacow("import", out.split()[-1], "--table", "back", "--replace")
        assert_same(loaded(fresh_db, "back"), read_raster(tmp_path / name)[0])
        transform, srid = georeference(fresh_db, "t", name)
        assert georeference(fresh_db, "back") == (pytest.approx(transform, rel=1e-14), srid)
        assert reference_system(fresh_db.value("SELECT wkt FROM back_sources")).IsSame(
            reference_system(system))
    if "COG" in out:
        assert gdal.Open(str(tmp_path / "out.tif")).GetMetadata("IMAGE_STRUCTURE").items() >= {
            "LAYOUT": "COG", "COMPRESSION": "LZW"}.items()


def test_bands_with_their_own_nulls(seacow, fresh_db, tmp_path, rng):
    cells = rng.integers(0, 9, (4, 20, 30), "uint8")
    write_raster(tmp_path / "in.tif", cells, options=["PHOTOMETRIC=RGB", "ALPHA=YES"])
    seacow("import", "in.tif", "--table", "t")

    for options in [[], ["--format", "COG"]]:
        seacow("export", "--table", "t", *options, "out.tif")
        for actual, expected in zip(read_raster(tmp_path / "out.tif"),
                                    read_raster(tmp_path / "in.tif"), strict=True):
            assert_same(actual, expected)
    seacow("export", "--table", "t", "--band", 4, "out.tif")
    assert_same(read_raster(tmp_path / "out.tif")[0], Array(cells[3]))
    assert sorted(os.listdir(tmp_path)) == ["in.tif", "out.tif"]

    assert "--nodata" in seacow("export", "--table", "t", "out.npy", status=1).stderr
    seacow("export", "--table", "t", "--nodata", 99, "out.npy")
    cells[:3, cells[3] == 0] = 99
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), cells)


def test_a_cube_keeps_its_axes(seacow, fresh_db, tmp_path, rng):
    cube = rng.integers(-1, 50, (2, 3, 4, 5), "int16")
    for month, cells in enumerate(cube, 1):
        write_netcdf(tmp_path / f"{month}.nc",
                     sst=("time lat lon", cells, {"_FillValue": -1, "units": "K",
                                                  "scale_factor": 0.5 * month}),
                     time=("time", [0, 1, 2], {"units": f"days since 2024-{month}-1"}),
                     lat=("lat", np.arange(4) / 10, {"units": "degrees_north"}),
                     lon=("lon", np.arange(5.), {"units": "degrees_east"}))
    seacow("import", "1.nc", "2.nc", "--stack", "--table", "t")

    seacow("export", "--table", "t", "--source", "2.nc", "one.nc")
    assert_same(read_netcdf(tmp_path / "one.nc", "sst"), read_netcdf(tmp_path / "2.nc", "sst"))

    values = np.ma.concatenate(np.ma.masked_equal(cube, -1) * np.reshape([0.5, 1], (2, 1, 1, 1)))
    for out in ["both.nc", "both.tif"]:
        seacow("export", "--table", "t", "--region", "[3:4,2:*,*]", out)
    assert_same(read_netcdf(tmp_path / "both.nc", "sst"), Array(values[2:4, 1:]))
    for actual, expected in zip(read_raster(tmp_path / "both.tif"), values[2:4, 1:], strict=True):
        assert_same(actual, Array(expected))
    with netCDF4.Dataset(tmp_path / "both.nc") as dataset:
        dates = netCDF4.num2date(dataset["time"][:], dataset["time"].units)
        assert list(dates) == [datetime.datetime(2024, 1, 3), datetime.datetime(2024, 2, 1)]
        assert (list(dataset["lat"][:]), dataset["sst"].units) == ([0.1, 0.2, 0.3], "K")


def test_a_query_of_several_windows(seacow, fresh_db, tmp_path):
    cells = np.add.outer(np.arange(700), 3 * np.arange(4500)).astype("uint16")
    write_raster(tmp_path / "in.tif", cells, scale=(2, 1))
    seacow("import", "in.tif", "--table", "t", "--tile", "300x1000")
    options = ["--query", "SELECT id, tile FROM t WHERE id <> 2 ORDER BY random();",
               "--region", "[3:*,5:4400]"]
    expected = Array(cells, scale=2, offset=1)
    expected.stored[:300, 1000:2000] = np.ma.masked
    expected = expected.over((3, 5), (700, 4400)).replace(origin=None)

    seacow("export", *options, "out.tif")
    assert_same(read_raster(tmp_path / "out.tif")[0], expected)
    dataset = gdal.Open(str(tmp_path / "out.tif"))
    assert dataset.GetGeoTransform() == (140, 10, 0, 480, 0, -10)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32633"
    seacow("export", *options, "out.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), expected.values.filled(np.nan))


def test_other_formats_lose_nothing_unless_they_are_lossy(seacow, fresh_db, tmp_path, rng):
    cells = rng.integers(0, 255, (4, 9, 8), "uint8")
    cells[3, 0, 0] = 0
    write_raster(tmp_path / "four", cells, options=["ALPHA=UNSPECIFIED"])
    write_raster(tmp_path / "turned", cells[0], transform=(100, 17, 5, 200, 10, -8))
    write_raster(tmp_path / "south_up", cells[0] / 7, nodata=0, transform=(0, 1, 0, 5, 0, 1))
    write_raster(tmp_path / "three", cells[:3], options=["PHOTOMETRIC=MINISBLACK"])
    seacow("import", "four", "three", "turned", "south_up", "--separate", "--table", "t")

    for source, out, loss, status in [
        ("four", "a.img", None, 0), ("four", "a.png", "which cells are NULL", 1),
        ("turned", "b.png", None, 0), ("turned", "b.jpg", "the values", 0),
        ("turned", "b.asc", "the place", 1), ("south_up", "c.asc", None, 0),
    ]:
        message = seacow("export", "--table", "t", "--source", source, out, status=status).stderr
        assert loss in message if loss else message == "", out
        assert (tmp_path / out).exists() == (status == 0)
    assert not seacow("export", "--table", "t", "--source", "three", "e.gpkg").stderr

    points = ["export", "--query", "SELECT seacow_map('nullif(a, 0)::uint8', tile) FROM t "
              "WHERE band = 4", "d.xyz"]
    assert "--nodata" in seacow(*points, status=1).stderr
    assert not seacow(*points, "--nodata", 255).stderr
    assert (tmp_path / "d.xyz").read_text().startswith("105 495 255\n")
    assert "32633" in gdal.Open(str(tmp_path / "d.xyz")).GetProjection()


def assert_every_reader_sees(path, name, expected):
    assert read_netcdf(path, name).stored.tolist() == expected.tolist()
    assert read_raster(path)[0].stored.tolist() == expected.tolist()
    with open_xarray(path) as dataset:
        np.testing.assert_array_equal(dataset[name], expected)


def test_netcdfs_default_fill_values_stay_values(seacow, tmp_path):
    rasters = {name: np.array([[1, netCDF4.default_fillvals[np.dtype(name).str[1:]]], [2, 3]], name)
               for name in CELL_TYPES}
    rasters["all8"] = np.arange(256, dtype="uint8").reshape(16, 16)
    rasters["all16"] = np.arange(-2**15, 2**15, dtype="int16").reshape(256, 256)
    rasters["plain"] = np.uint16([[1, 2], [3, 4]])
    for name, cells in rasters.items():
        write_raster(tmp_path / name, cells)
    seacow("import", *rasters, "--separate", "--table", "t")

    for name, cells in rasters.items():
        seacow("export", "--table", "t", "--source", name, f"{name}.nc")
        assert_every_reader_sees(tmp_path / f"{name}.nc", "band1", cells)
        if name in CELL_TYPES:
            assert read_netcdf(tmp_path / f"{name}.nc", "band1").cell_type == name
    with open_xarray(tmp_path / "plain.nc") as dataset:
        assert dataset.band1.dtype == "uint16"


def test_nulls_among_every_value_of_the_type(seacow, tmp_path):
    cells = np.ma.masked_equal(np.arange(2 * 17 * 16).reshape(2, 17, 16), 300) % 256
    for number, plane in enumerate(cells):
        write_raster(tmp_path / str(number), np.uint8(plane), mask=np.ma.getmaskarray(plane))
    seacow("import", 0, 1, "--stack", "--table", "t")

    for out in ["out.tif", "--format COG cog.tif"]:
        seacow("export", "--table", "t", *out.split())
        planes = read_raster(tmp_path / out.split()[-1])
        assert [plane.values.tolist() for plane in planes] == cells.tolist()
    assert [path.name for path in tmp_path.glob("*.tif.msk")] == ["out.tif.msk"]
    seacow("export", "--table", "t", "out.nc")
    assert read_netcdf(tmp_path / "out.nc", "band1").values.tolist() == cells.tolist()


def test_npy_never_gets_the_sources_nodata(seacow, tmp_path):
    for cell_type in ["float32", "int16"]:
        write_raster(tmp_path / cell_type, np.array([[-9999, 1]], cell_type), nodata=-9999)
        seacow("import", cell_type)
    assert not seacow("export", "--table", "float32", "out.npy").stderr
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), [[np.nan, 1]])
    assert "--nodata" in seacow("export", "--table", "int16", "out.npy", status=1).stderr


def test_a_value_that_equals_the_sources_nodata(seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "1", np.uint8([[0, 10], [11, 12]]), nodata=0, scale=(1, -10))
    write_raster(tmp_path / "2", np.uint8([[5, 0], [6, 7]]), nodata=0, scale=(1, 3))
    seacow("import", "1", "2", "--stack", "--table", "t")
    values = [[[None, 0], [1, 2]], [[8, None], [9, 10]]]
    for out in ["out.tif", "out.nc", "out.npy"]:
        assert not seacow("export", "--table", "t", out).stderr
    assert [plane.values.tolist() for plane in read_raster(tmp_path / "out.tif")] == values
    assert read_netcdf(tmp_path / "out.nc", "band1").values.tolist() == values
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), np.array(values, float))

    # GDAL takes a float that is very near its nodata value for missing too.
    for cell_type, value in [("int16", -9999), ("float64", -9999.0001)]:
        write_raster(tmp_path / "3", np.array([[-9999, 1], [2, 3]], cell_type), nodata=-9999)
        seacow("import", "3", "--table", "t", "--replace")
        fresh_db.execute("UPDATE t SET tile[1][2] = %s", value)
        seacow("export", "--table", "t", "out.tif")
        assert read_raster(tmp_path / "out.tif")[0].values.tolist() == [[None, value], [2, 3]]


@pytest.mark.parametrize("transform, shape, system", [
    ((100, 17, 5, 200, 10, -8), (3, 2), "EPSG:32633"), ((100, 17, 5, 200, 10, -8), (3, 2), None),
    (NORTH_UP, (1, 3), "EPSG:32633"), (NORTH_UP, (3, 1), None)])
def test_netcdf_places_what_coordinates_cannot(transform, shape, system, seacow, tmp_path):
    cells = np.arange(np.prod(shape), dtype="int16").reshape(shape)
    write_raster(tmp_path / "in.tif", np.stack([cells, cells + 1]), transform=transform,
                 system=system)
    seacow("import", "in.tif", "--table", "t")
    assert not seacow("export", "--table", "t", "out.nc").stderr
    dataset = gdal.Open(f"NETCDF:{tmp_path}/out.nc:band2")
    assert dataset.GetGeoTransform() == transform
    assert dataset.ReadAsArray().tolist() == (cells + 1).tolist()
    assert ("32633" in dataset.GetProjection()) == bool(system)


def test_a_query_whose_rows_are_longitudes(seacow, tmp_path):
    write_netcdf(tmp_path / "in.nc", v=("lon lat", np.arange(6.).reshape(3, 2)),
                 lon=("lon", [10., 12, 14]), lat=("lat", [50., 51]))
    seacow("import", "in.nc", "--table", "t")
    seacow("export", "--query", "SELECT tile FROM t", "out.nc")
    with open_xarray(tmp_path / "out.nc") as dataset:
        assert dataset.band1.sel(lon=14, lat=50) == 4


def test_times_that_cannot_be_joined_get_a_warning(seacow, fresh_db, tmp_path):
    for month in "12":
        write_netcdf(tmp_path / month, v=("time", [1.]), time=(
            "time", [29], {"units": f"days since 2000-{month}-1", "calendar": "360_day"}))
    seacow("import", "1", "2", "--stack", "--table", "t")
    fresh_db.execute("UPDATE t SET tile = seacow_set_axis(tile, 1, '', NULL)")
    assert "time gets no coordinates" in seacow("export", "--table", "t", "out.nc").stderr


def test_a_deleted_step_leaves_the_other_dates(seacow, fresh_db, tmp_path):
    for day in "123":
        write_netcdf(tmp_path / day, v=("time", [float(day)]),
                     time=("time", [0], {"units": f"days since 2000-1-{day}"}))
    seacow("import", *"123", "--stack", "--table", "t")
    fresh_db.execute("DELETE FROM t WHERE source = '2'")
    assert not seacow("export", "--table", "t", "out.nc").stderr
    with open_xarray(tmp_path / "out.nc") as dataset:
        assert dataset.time.dt.strftime("%F").values.tolist() == ["2000-01-01", "2000-01-03"]
        np.testing.assert_array_equal(dataset.v, [1, 3])

    fresh_db.execute("INSERT INTO t (id, source, variable, band, tile) "
                     "VALUES (4, '4', 'v', 1, '[2:2]={9}')")
    assert "NaN" in seacow("export", "--table", "t", "out.nc").stderr
    assert read_netcdf(tmp_path / "out.nc", "v").values.tolist() == [1, 9, 3]


def test_a_replaced_file_stays_private(seacow, tmp_path):
    (tmp_path / "out.npy").touch(0o600)
    seacow("export", "--query", "SELECT '{1}'::seacow", "out.npy")
    assert np.load(tmp_path / "out.npy").tolist() == [1]
    assert (tmp_path / "out.npy").stat().st_mode & 0o777 == 0o600


def test_a_failed_export_leaves_no_file(seacow, fresh_db, tmp_path):
    def query(*tiles):
        return ["--query", f"SELECT unnest(ARRAY{list(tiles)}::seacow[])"]

    square = "{{1,2},{3,NULL}}"
    (tmp_path / "old.tif").write_text("as it was")
    for problem, options in {
        "the cell at [1,2] equals the nodata value": [*query(square), "--nodata", 2, "old.tif"],
        "disagree at position [2,1]": [*query(square, "{{1,2},{4,4}}"), "new.nc"],
        "out of range": [*query(square), "--nodata", "1e10", "new.nc"],
        "no tile": [*query(square), "--region", "[5:6,*]", "new.tif"],
        "one axis": [*query("{1}"), "new.tif"],
        "too many": [*query(square, "int32[2000000000:2000000000][999:999]={{1}}"), "new.tif"],
        "one seacow column": ["--query", "SELECT 1", "new.tif"],
        "division by zero": ["--query", "SELECT '{{1}}'::seacow FROM generate_series(-1, 0) i "
                             "WHERE 1 / i < 0", "new.tif"],
        "no table": ["--table", "absent", "new.tif"],
        "PNG": [*query(square), "new.png"],
        "No such file": [*query(square), "absent/new.tif"],
    }.items():
        assert problem in seacow("export", *options, status=1).stderr
    for option, out in [("SPEED=9", "new.tif"), ("SPEED=9", "new.nc"), ("COMPRESS=zstd", "new.nc")]:
        assert option.split("=")[0] in seacow("export", *query(square), "--co", option, out,
                                              status=2).stderr
    assert os.listdir(tmp_path) == ["old.tif"]
    assert (tmp_path / "old.tif").read_text() == "as it was"

    seacow("export", *query(square, "{{1,NULL},{3,4}}"), "agreeing.npy")
    assert np.load(tmp_path / "agreeing.npy").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("out", ["out.tif", "out.nc", "out.npy"])
def test_a_full_disk_leaves_no_file(out, program, fresh_db, tmp_path):
    fresh_db.store("t", Array(np.add.outer(np.arange(500.), np.arange(500.))))
    limit = fresh_db.value("SELECT pg_column_size(a) FROM t") + 1000
    run = subprocess.run(
        [program, "export", "--query", "SELECT a FROM t", "-d", fresh_db.name, out,
         *{"out.tif": ["--co", "COMPRESS=NONE"], "out.nc": ["--co", "FORMAT=NC"]}.get(out, [])],
        cwd=tmp_path, text=True, capture_output=True, check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert (run.returncode, os.listdir(tmp_path)) == (1, [])
    assert f"could not write {out}" in run.stderr


def start_slow_export(program, db, folder):
    """The running program, once it has a work folder."""
    earlier = set(folder.glob(".*/tiles"))
    run = subprocess.Popen([program, "export", "--query", "SELECT '{1}'::seacow, pg_sleep(60)",
                            "-d", db.name, "out.npy"], cwd=folder)
    while not set(folder.glob(".*/tiles")) - earlier:
        assert run.poll() is None
        time.sleep(0.02)
    return run


def test_an_interrupted_export_leaves_no_file(program, fresh_db, tmp_path):
    run = start_slow_export(program, fresh_db, tmp_path)
    run.terminate()
    assert (run.wait(30), os.listdir(tmp_path)) == (-signal.SIGTERM, [])


def test_the_next_export_removes_a_killed_ones_folder(seacow, program, fresh_db, tmp_path):
    (tmp_path / ".seacow-things").mkdir()
    live = start_slow_export(program, fresh_db, tmp_path)
    try:
        live.send_signal(signal.SIGSTOP)
        kept = set(os.listdir(tmp_path))
        killed = start_slow_export(program, fresh_db, tmp_path)
        killed.kill()
        killed.wait()
        assert len(os.listdir(tmp_path)) == 3
        seacow("export", "--query", "SELECT '{1}'::seacow", "other.npy")
        assert set(os.listdir(tmp_path)) == kept | {"other.npy"}
    finally:
        live.kill()
        live.wait()


def test_render_shows_overlapping_tiles_once(seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "in.tif", np.int16([[0, 200, 255, 255], [0, 0, 255, 255]]))
    seacow("import", "in.tif", "--table", "t")
    query = "SELECT tile FROM t UNION ALL SELECT seacow_window(tile, '[1:1,2]') FROM t"
    seacow("render", "--query", query, "--colormap", "grey", "--max-size", 2, "out.png")
    assert gdal.Open(str(tmp_path / "out.png")).ReadAsArray()[0].tolist() == [[50, 255]]


def test_render_with_a_range_a_ramp_and_three_bands(seacow, tmp_path, rng):
    bands = rng.integers(-50, 300, (4, 9, 11)).astype("int16")
    write_raster(tmp_path / "in.tif", bands)
    seacow("import", "in.tif", "--table", "t", "--tile", "4x7")

    def render(*options):
        seacow("render", *options, "out.png")
        return gdal.Open(str(tmp_path / "out.png")).ReadAsArray()

    for source in [("--table", "t"), ("--query", "SELECT band, tile FROM t, (VALUES (1), (2)) n")]:
        np.testing.assert_array_equal(render(*source, "--band", "4,1,2", "--range", "-6,250")[:3],
                                      np.clip(bands[[3, 0, 1]] + 6, 0, 255))
    for colours in [("grey", "--range", f"{bands[2].max() - 256},"),
                    (f"{bands[2].max() - 256}:#000,{bands[2].max() - 1}:#fff",)]:
        red = render("--table", "t", "--band", 3, "--colormap", *colours)[0]
        np.testing.assert_array_equal(red, np.clip(bands[2] - bands[2].max() + 256, 0, 255))
    for options, status, complaint in [
            ("--band 1,2,5", 1, "no tile of band 5"), ("--band 1,2", 2, "or three"),
            ("--band 1,2,3 --colormap grey", 2, "no --colormap"), ("--range 5", 2, "LOW,HIGH"),
            ("--range 5,5", 2, "LOW under HIGH"), ("--range 0,x", 2, "takes a number"),
            ("--range 0,1 --colormap 1=#fff", 2, "takes no range")]:
        assert complaint in seacow("render", "--table", "t", *options.split(), "out.png",
                                   status=status).stderr


def test_render(seacow, fresh_db, tmp_path):
    ramp = np.add.outer(np.arange(16), 16 * np.arange(16)).astype("int16")
    ramp[5, 5] = -1
    write_raster(tmp_path / "in.tif", np.stack([ramp, ramp.T]), nodata=-1,
                 transform=(*NORTH_UP[:5], 10))
    seacow("import", "in.tif", "--table", "t", "--tile", "7x7")
    assert "--band" in seacow("render", "--table", "t", "out.png", status=1).stderr
    assert "end in .png" in seacow("render", "--table", "t", "out.tif", status=2).stderr
    assert "disagree" in seacow("render", "--query", "SELECT tile FROM t", "out.png",
                                status=1).stderr

    assert not seacow("render", "--table", "t", "--band", 1, "--colormap", "grey", "out.png").stderr
    red, _, _, alpha = gdal.Open(str(tmp_path / "out.png")).ReadAsArray()[:, ::-1]
    np.testing.assert_array_equal(alpha == 0, ramp == -1)
    np.testing.assert_allclose(red[ramp >= 0], ramp[ramp >= 0], atol=1)

    seacow("render", "--query", "SELECT tile FROM t WHERE band = 2", "--region", "[1:4,1:8]",
           "--colormap", "grey", "--max-size", 4, "out.png")
    red = gdal.Open(str(tmp_path / "out.png")).ReadAsArray()[0, ::-1]
    means = ramp.T[:4, :8].reshape(2, 2, 4, 2).mean((1, 3))
    np.testing.assert_allclose(red, means * 255 / ramp.T[:4, :8].max(), atol=1)
    assert sorted(os.listdir(tmp_path)) == ["in.tif", "out.png"]


def test_the_manual(run_examples):
    run_examples("docs/export.md")


def test_creation_options_that_change_cells(seacow, tmp_path):
    write_raster(tmp_path / "t.tif", np.uint8([[[1, 200], [3, 0]], [[0, 9], [8, 7]]]), nodata=0)
    seacow("import", "t.tif")

    for options in ["--co NBITS=4", "--format COG --co COMPRESS=JPEG --band 1"]:
        assert "does not keep" in seacow("export", "--table", "t", *options.split(), "o.tif").stderr
    for tiles in [["--table", "t"], ["--query", "SELECT tile, band FROM t"]]:
        assert not seacow("export", *tiles, "--co", "NBITS=8", "o.tif").stderr


def test_zarr(seacow, tmp_path):
    write_raster(tmp_path / "t.tif", np.int16([[1, 200], [3, 0]]), nodata=0)
    seacow("import", "t.tif")
    assert not seacow("export", "--table", "t", "--format", "Zarr", "o.zarr").stderr
    assert_same(read_raster(tmp_path / "o.zarr")[0], read_raster(tmp_path / "t.tif")[0])


def test_one_reference_system_in_two_wordings(seacow, tmp_path):
    system = reference_system(NO_EPSG_CODE)
    for column, name in enumerate("ab"):
        system.SetProjCS(name)
        write_raster(tmp_path / name, [[1.]], transform=(column, 1, 0, 5, 0, -1),
                     system=system.ExportToWkt())
    seacow("import", "a", "b", "--mosaic")
    seacow("export", "--table", "a", "o.tif")
    assert system.IsSame(reference_system(gdal.Open(str(tmp_path / "o.tif")).GetProjection()))


def test_a_band_without_tiles(seacow, fresh_db, tmp_path):
    write_raster(tmp_path / "t.tif", np.ones((3, 1, 1)))
    seacow("import", "t.tif")
    fresh_db.execute("DELETE FROM t WHERE band = 2")
    assert "no tile of band 2" in seacow("export", "--table", "t", "o.tif").stderr
    assert not seacow("export", "--table", "t", "--band", 3, "o.tif").stderr
