"""The coordinates that an import stores and an export writes, against cftime and xarray."""
import re

import cftime
import numpy as np
import psycopg2
import pytest

from support.files import open_xarray, write_netcdf, write_raster, write_zarr

CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]
LATITUDES = ("lat", [10.5, 11.5, 12.5], {"units": "degrees_north"})
LONGITUDES = ("lon", [20.5, 21.5, 22.5, 23.5], {"units": "degrees_east"})

FORM = "%Y-%m-%d %H:%M:%S.%f"
IN_TILES = "SELECT DISTINCT axis, name, index, value, time FROM t, seacow_axes(tile)"


def write_cube(path, times, units="days since 2001-01-01", calendar=None, **others):
    """Each cell has the number of its step."""
    attributes = {"units": units, **({"calendar": calendar} if calendar else {})}
    cells = np.broadcast_to(np.arange(len(times), dtype="f4")[:, None, None], (len(times), 3, 4))
    write_netcdf(path, **{"time": ("time", times, attributes), "lat": LATITUDES, "lon": LONGITUDES,
                          "v": ("time lat lon", cells), **others})


def exported(seacow, tmp_path, *selection):
    seacow("export", *selection, "out.nc")
    with open_xarray(tmp_path / "out.nc") as dataset:
        return dataset.load()


def dates(dataset):
    return [time.strftime(FORM) for time in dataset.indexes["time"]]


def decoded(times, units="days since 2001-01-01", calendar="standard"):
    return [time.strftime(FORM) for time in cftime.num2date(times, units, calendar)]


def days_in_tiles(db):
    return db.rows("SELECT DISTINCT index, (time AT TIME ZONE 'UTC')::date - '2001-01-01' "
                   "FROM t, seacow_axes(tile) WHERE axis = 1 ORDER BY 1")


@pytest.mark.parametrize("calendar", CALENDARS)
def test_a_stack_whose_files_count_in_their_own_units(seacow, load, fresh_db, tmp_path, calendar):
    files = [(np.arange(50.5, 61), "days since 2004-01-01"),
             (np.int32([1, 2, 7, 31]), "hours since 2004-03-05 00:00"),
             (np.float32([0, 20, 2880]), "minutes since 2004-12-30T12:00:00+01:00")]
    for number, (times, units) in enumerate(files):
        write_cube(tmp_path / f"{number}.nc", times, units, calendar)
    warnings = load("1.nc", "0.nc", "--stack", "--tile", "4x2x3")
    warnings += load("2.nc", "--stack", "--append")
    assert set(re.findall(r"warning: (.*?) from", warnings)) == {"the times have a gap"}
    expected = [date for times, units in files for date in decoded(times, units, calendar)]

    assert fresh_db.rows("SELECT DISTINCT year, month, day, hour "
                         "FROM t, seacow_periods(tile, 'hour') ORDER BY 1, 2, 3, 4") == sorted(
        {(int(date[:4]), int(date[5:7]), int(date[8:10]), int(date[11:13])) for date in expected})
    assert sorted(fresh_db.rows(IN_TILES)) == fresh_db.rows(
        "SELECT axis, name, index, value, time FROM t_axes WHERE axis = 1 ORDER BY index")
    for selection in [("--table", "t"), ("--query", "SELECT tile * 2 FROM t"),
                      ("--query", "SELECT seacow_mosaic(tile) FROM t")]:
        dataset = exported(seacow, tmp_path, *selection)
        assert dates(dataset) == expected
        assert dataset.time.encoding["calendar"] == calendar
        assert dataset.lat.values.tolist() == LATITUDES[1]
    assert dates(exported(seacow, tmp_path, "--region", "[10:13,*,*]", "--query",
                          "SELECT tile FROM t")) == expected[9:13]


def test_uneven_map_axes_and_other_orders_get_coordinates(seacow, load, fresh_db, tmp_path, rng):
    write_netcdf(tmp_path / "a.nc", lat=("lat", np.float32([1.1, 2.2, 5.3]), LATITUDES[2]),
                 lon=LONGITUDES, time=("time", [0, 36], {"units": "hours since 1999-12-31"}),
                 v=("lat lon time", rng.random((3, 4, 2))))
    load("a.nc", "--tile", "2x3x1")
    assert sorted(fresh_db.rows(IN_TILES)) == sorted(
        fresh_db.rows("SELECT axis, name, index, value, time FROM t_axes"))

    dataset = exported(seacow, tmp_path, "--query", "SELECT tile + 1 FROM t")
    with open_xarray(tmp_path / "a.nc") as source:
        assert dataset.band1.equals(source.v + 1)
        assert dataset.lat.units == "degrees_north"


def test_zarr_and_dated_rasters(seacow, fresh_db, tmp_path):
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr" / ".zgroup").write_text('{"zarr_format": 2}')
    write_zarr(tmp_path / "a.zarr" / "time", "time", [3, 4], {"units": "days since 2001-01-01"})
    write_zarr(tmp_path / "a.zarr" / "v", "time y x", np.ones((2, 2, 2)))
    seacow("import", "a.zarr", "--table", "t")
    assert days_in_tiles(fresh_db) == [(1, 3), (2, 4)]

    for day in [9, 5]:
        write_raster(tmp_path / f"{day}.tif", np.ones((2, 2)))
        (tmp_path / f"{day}.tif.aux.xml").write_text(
            '<PAMDataset><PAMRasterBand band="1"><Metadata><MDI key="GRIB_VALID_TIME">'
            f"{978307200 + 86400 * day}</MDI></Metadata></PAMRasterBand></PAMDataset>")
    seacow("import", "9.tif", "5.tif", "--table", "t", "--stack", "--replace")
    assert days_in_tiles(fresh_db) == [(1, 5), (2, 9)]


def test_times_that_do_not_increase_are_numbers(seacow, load, fresh_db, tmp_path):
    write_cube(tmp_path / "a.nc", [59.0, 3.0, 3.0], calendar="360_day")
    assert "do not increase" in load("a.nc", "--tile", "1x3x4")
    assert sorted(fresh_db.rows(IN_TILES)) == [(1, "time", 1, 59, None), (1, "time", 2, 3, None),
                                               (1, "time", 3, 3, None)]
    assert fresh_db.column("SELECT DISTINCT seacow_time_range(tile) FROM t") == [None]
    assert dates(exported(seacow, tmp_path, "--query", "SELECT tile FROM t")) == decoded(
        [59, 3, 3], calendar="360_day")


def test_awkward_axes_still_import(load, fresh_db, tmp_path):
    names = [letter + "é" * 40 for letter in "abc"]
    write_netcdf(tmp_path / "a.nc", v=(" ".join(names), np.ones((2, 2, 3))), **{
        names[0]: (names[0], [1, 2], {"units": "days since 2001-01-01"}),
        names[1]: (names[1], [5, 6], {"units": "days since 2001-01-01"}),
        names[2]: (names[2], [np.nan, 7, np.inf], {"units": "m" * 200})})
    load("a.nc")
    rows = sorted(fresh_db.rows(IN_TILES))
    assert [(axis, value, time is not None) for axis, _, _, value, time in rows] == [
        (1, 1, True), (1, 2, True), (2, 5, False), (2, 6, False), (3, 7, False)]
    assert all(name and names[axis - 1].startswith(name) for axis, name, *_ in rows)


def test_files_that_round_a_shared_axis_differently_combine(load, fresh_db, tmp_path):
    depths = np.array([0.1, 0.7, 33.3])
    for day, (cell_type, units) in enumerate([("f4", "m"), ("f8", "METERS"), ("f8", "m")]):
        write_netcdf(tmp_path / f"{day}.nc", time=("time", [day], {"units": "days since 2001-1-1"}),
                     depth=("depth", depths.astype(cell_type), {"units": units}), lat=LATITUDES,
                     lon=LONGITUDES, v=("time depth lat lon", np.ones((1, 3, 3, 4))))
    assert load("0.nc", "1.nc", "--stack", "--tile", "1x2x2x2") == ""
    assert load("2.nc", "--stack", "--append") == ""
    assert fresh_db.column("SELECT value FROM seacow_axes((SELECT seacow_mosaic(tile) FROM t)) "
                           "WHERE axis = 2") == depths.astype("f4").tolist()


def test_a_mosaic_of_cubes_is_merged_and_updated(load, fresh_db, tmp_path):
    write_cube(tmp_path / "west.nc", [0, 1])
    write_cube(tmp_path / "east.nc", [24, 48], "hours since 2000-12-31",
               lon=("lon", [23.5, 24.5, 25.5, 26.5], LONGITUDES[2]))
    load("west.nc", "--mosaic", "--tile", "1x2x2")
    assert load("east.nc", "--mosaic", "--append") == ""
    assert load("west.nc", "--mosaic", "--update") == ""
    assert days_in_tiles(fresh_db) == [(1, 0), (2, 1)]
    assert fresh_db.row("SELECT seacow_count(whole), seacow_time_range(whole) IS NOT NULL "
                        "FROM (SELECT seacow_mosaic(tile) FROM t) t (whole)") == (42, True)


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_reloading_keeps_the_times_true(seacow, load, fresh_db, tmp_path):
    for name, times in [("a", [0, 1, 2, 3]), ("b", [10, 11]), ("c", [20, 21]), ("fix", [1, 2]),
                        ("late", [14, 15])]:
        write_cube(tmp_path / f"{name}.nc", times)
    load("a.nc", "b.nc", "c.nc", "--stack")
    load("fix.nc", "--stack", "--update")
    fresh_db.execute("DELETE FROM t WHERE source = 'b.nc'")
    assert dates(exported(seacow, tmp_path, "--query", "SELECT tile FROM t")) == decoded(
        [0, 1, 2, 3, 20, 21])

    load("late.nc", "--stack", "--append")
    days = [0, 1, 2, 3, 14, 15, 20, 21]
    assert days_in_tiles(fresh_db) == list(enumerate(days, 1))
    assert dates(exported(seacow, tmp_path, "--table", "t")) == decoded(days)


def test_a_file_out_of_order_leaves_the_raster_whole(seacow, load, fresh_db, tmp_path):
    for name, times in [("a", [10, 11]), ("b", [30, 31]), ("c", [20, 21])]:
        write_cube(tmp_path / f"{name}.nc", times)
    load("a.nc", "--origin", "1,1,1")
    load("b.nc", "--origin", "3,1,1", "--append")
    assert "c.nc get no coordinates for axis time" in load("c.nc", "--origin", "5,1,1", "--append")
    assert fresh_db.value("SELECT seacow_count(seacow_mosaic(tile)) FROM t") == 72
    assert dates(exported(seacow, tmp_path, "--table", "t")) == decoded([10, 11, 30, 31, 20, 21])


def test_separate_files_keep_their_own_dates(seacow, load, fresh_db, tmp_path):
    write_cube(tmp_path / "january.nc", [0])
    write_cube(tmp_path / "february.nc", [31])
    load("january.nc", "february.nc", "--separate")
    assert "2001-01-01 00:00:00 and 2001-02-01" in fresh_db.error(
        "SELECT a.tile - b.tile FROM t a, t b WHERE a.id < b.id")
    for out in ["out.nc", "out.tif"]:
        assert "--source" in seacow("export", "--table", "t", out, status=1).stderr
    assert dates(exported(seacow, tmp_path, "--table", "t", "--source", "february.nc")) == decoded(
        [31])


def test_the_hint_pairs_arrays_that_start_at_one_index(fresh_db):
    pair = ("FROM seacow_set_times('{{5,7}}', 2, '{2002-01-01Z,2002-01-02Z}') later, "
            "seacow_set_times('{{1,2}}', 2, '{2001-01-01Z,2001-01-02Z}') a")
    with pytest.raises(psycopg2.Error) as refusal:
        fresh_db.execute(f"SELECT later - a {pair}")
    cleared = re.search(r"seacow_set_axis\(.*?\)", refusal.value.diag.message_hint)[0]
    assert fresh_db.value(f"SELECT (later - {cleared})::int[] {pair}") == [[4, 5]]


def test_an_export_follows_tiles_that_were_dated_anew(seacow, load, fresh_db, tmp_path):
    write_cube(tmp_path / "a.nc", [0, 1])
    load("a.nc", "--max-error", 0.1)
    assert days_in_tiles(fresh_db) == [(1, 0), (2, 1)]
    fresh_db.execute("UPDATE t SET tile = seacow_quantize(seacow_set_times(tile, 1, "
                     "'{2001-01-06 00:00Z,2001-01-08 12:00Z}'), 0.5)")
    assert dates(exported(seacow, tmp_path, "--table", "t")) == decoded([5, 7.5])
