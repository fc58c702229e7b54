"""Datasets as tables: against the program's own tables, and through its exports."""
import warnings

import dask.array
import numpy as np
import psycopg
import pyproj
import pytest
import xarray

import seacow as package
from support.datasets import assert_same, in_time, write_month
from support.files import open_xarray, read_raster, write_raster


def everything(db, table):
    """All that the three tables are and hold, but for their names and those of the sources."""
    queries = [
        "SELECT attname, format_type(atttypid, atttypmod), relreplident FROM pg_attribute "
        "JOIN pg_class c ON c.oid = attrelid WHERE relname ~ '^{0}(_sources|_axes)?$' "
        "ORDER BY relname, attnum",
        "SELECT replace(indexdef, '{0}', '') FROM pg_indexes WHERE tablename ~ '^{0}' ORDER BY 1",
        "SELECT variable, band, seacow_bounds(tile), seacow_cell_type(tile), seacow_scale(tile), "
        "seacow_srid(tile), seacow_transform(tile)::real[], seacow_time_range(tile), "
        "seacow_to_npy(tile)::text FROM {0} ORDER BY 1, 2, 3",
        "SELECT variable, srid, nodata, units, bounds, band_names, axis_names, axis_units, "
        "calendar, attributes FROM {0}_sources ORDER BY variable, bounds",
        "SELECT axis, name, index, value, time FROM {0}_axes ORDER BY 1, 2, 3"]
    return [db.rows(query.format(table)) for query in queries]


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_the_tables_are_the_programs(calendar, seacow, fresh_db, url, opened, tmp_path):
    months = [write_month(tmp_path / f"{n}.nc", np.arange(3.) + 52 + 3 * n, calendar=calendar,
                          scale=2 ** -n) for n in range(4)]

    def program(table, number, *options):
        seacow("import", f"{number}.nc", "--stack", "--all-variables", "--table", table, *options)

    for number in [1, 2, 0]:
        program("theirs", number, "--append")
        package.write(months[number], url, "ours", mode="append")
    for ours, theirs in zip(everything(fresh_db, "ours"), everything(fresh_db, "theirs")):
        assert ours == theirs

    program("ours", 3, "--append")
    for name in ["wind", "heat"]:
        package.write(months[3][name], url, "theirs", mode="append")
    for table in ["ours", "theirs"]:
        assert_same(opened(table), in_time(*months))
        assert fresh_db.row(f"SELECT count(*), count(DISTINCT index) FROM {table}_axes "
                            "WHERE axis = 1") == (12, 12)
    seacow("export", "--table", "ours", "--variable", "wind", "out.nc")
    assert_same(open_xarray(tmp_path / "out.nc").wind, in_time(*months).wind)

    fresh_db.execute("SELECT seacow_create_view('ours', variables => '{heat}')")
    package.write(opened("ours", chunks={}).isel(time=[4, 7]) * 2, url, "ours", mode="replace")
    assert fresh_db.value("SELECT sum(heat) FROM ours_cells") == pytest.approx(
        2 * float(in_time(*months).heat[[4, 7]].sum()))


def test_appends_by_date(url, opened, fresh_db, tmp_path):
    year = write_month(tmp_path / "a.nc", np.arange(8.))[["heat"]]

    def append(data, **options):
        package.write(data, url, "t", mode="append", **options)

    package.write(year.isel(time=slice(6)), url, "t", tile=[2, 3, 4], source="first")
    fresh_db.execute("SELECT seacow_create_view('t'); DELETE FROM t WHERE tile && '[3:4,*,*]'")
    append(year.isel(time=3))
    append(year.isel(time=[2], lon=slice(2, None)))
    append(year.isel(time=[2], lon=slice(2)))
    append(year.heat.isel(time=slice(4, 8)).rename("late"))
    append(year.isel(time=slice(6, 8)))
    assert_same(opened(), year.assign(late=year.heat.where(year.time.dt.day > 4)))
    assert fresh_db.value("SELECT count(late) FROM t_cells WHERE heat = late") == \
        year.heat[4:].count()

    later = year.assign_coords(time=year.time + np.timedelta64(30, "D"))
    before = everything(fresh_db, "t")
    for data, message in [
            (year.isel(time=[1]), "already has tiles within its times, from 2001-01-02"),
            (year.isel(time=[1]).assign_coords(time=year.time[[1]] + np.timedelta64(1, "h")),
             "no room"),
            (later.convert_calendar("noleap"), "has noleap dates"),
            (later.assign_coords(lon=later.lon + 0.1), "not on the table's grid"),
            (later.isel(lat=slice(None, None, -1)), "not on the table's grid"),
            (later.heat.assign_attrs(units="degC"), "its units are degC"),
            (later.transpose("lat", "lon", "time"), "not in the table's order")]:
        with pytest.raises(ValueError, match=message):
            append(data)
    with pytest.raises(ValueError, match="already has the source"):
        append(later, source="first")
    with pytest.raises(ValueError, match='exists. Add to it with mode="append"'):
        package.write(later, url, "t")
    assert everything(fresh_db, "t") == before

    role = f"{fresh_db.name}_writer"
    fresh_db.execute(f"CREATE ROLE {role}; GRANT SELECT, INSERT ON t, t_sources, t_axes TO {role};"
                     f"REVOKE TEMP ON DATABASE {fresh_db.name} FROM public")
    try:
        package.write(later, f"{url}?options=-crole%3D{role}", "t", mode="append")
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
    assert_same(opened().heat, in_time(year, later).heat)


def test_values_are_never_rounded(url, opened, rng, fresh_db):
    given = xarray.Dataset({name: ("x", np.array([np.iinfo(name).min, 1, np.iinfo(name).max], name))
                            for name in ["int8", "uint16", "int64", "uint64"]},
                           attrs={"title": "a\\b {c}", "range": [1.5, np.inf], "count": np.int8(3)})
    given["float"] = "x", [np.inf, np.nan, -1e-300]
    given["raw"] = "x", np.int16([4, -1, 6]), {"_FillValue": -1, "scale_factor": 0.25}
    package.write(given, url, "t")
    xarray.testing.assert_identical(opened(), xarray.decode_cf(given))

    # Only the first tile still fits the packing of the file that it came from.
    changed = xarray.DataArray([0.5, np.nan, 0.25, 1, 1e6, 1], dims="x")
    changed.encoding = {"dtype": "int16", "scale_factor": 0.5}
    package.write(changed, url, "t", mode="replace", tile=[2])
    assert fresh_db.column("SELECT seacow_cell_type(tile) FROM t ORDER BY id") == [
        "int16", "float64", "float64"]
    assert_same(opened().value, changed)


def test_lazy_data_stream_in_one_transaction(url, opened, fresh_db, monkeypatch):
    monkeypatch.setattr(package.loading, "_SLAB_BYTES", 100)
    computed = []

    def chunk(block_id):
        computed.append(block_id)
        assert len(computed) < 8, "the source is lost"
        return np.full((4, 6), block_id[0], "i4")

    lazy = xarray.DataArray(dask.array.map_blocks(chunk, chunks=((4,) * 5, (6,)), dtype="i4",
                                                  meta=np.empty((0, 0), "i4")))
    package.write(lazy, url, "t", tile=[2, 4])
    assert computed == [(n, 0) for n in range(5)]
    with pytest.raises(AssertionError, match="the source is lost"):
        package.write(lazy + 1, url, "t", mode="replace", tile=[2, 4])
    assert opened().value[:, 5].values.tolist() == [n // 4 for n in range(20)]

    with psycopg.connect(url) as connection:
        connection.execute("SELECT 1")
        package.write(package.open_dataset(connection, "t", chunks={}) + 1, connection, "u")
        assert package.read(connection, "SELECT tile FROM u").max() == 5
        connection.rollback()
    assert fresh_db.value("SELECT to_regclass('u')") is None


@pytest.mark.parametrize("transform", [(100, 0.1, 0, 500, 0, -0.3), (100, 8, 6, 500, 6, -8)])
def test_a_part_of_a_raster_keeps_its_place(transform, load, seacow, url, opened, fresh_db,
                                            tmp_path, rng):
    bands = rng.integers(0, 5, (3, 6, 8), "u1")
    write_raster(tmp_path / "a.tif", bands, nodata=0, transform=transform)
    load("a.tif")
    package.write(opened().value[:, 2:3, 3:], url, "part")
    package.write(opened().value[:, 3:, 3:], url, "part", mode="append")
    x, by_column, by_row, y, y_by_column, y_by_row = transform
    srid, found = fresh_db.row("SELECT DISTINCT seacow_srid(tile), seacow_transform(tile) "
                               "FROM part")
    assert (srid, found) == (32633, pytest.approx([
        x + 3 * by_column + 2 * by_row, by_column, by_row,
        y + 3 * y_by_column + 2 * y_by_row, y_by_column, y_by_row], rel=1e-14))
    seacow("export", "--table", "part", "part.tif")
    assert [band.stored.tolist() for band in read_raster(tmp_path / "part.tif")] == \
        np.ma.masked_equal(bands[:, 2:, 3:], 0).tolist()


def test_a_system_without_a_code(url, opened, fresh_db, load, tmp_path):
    system = pyproj.CRS("+proj=laea +lat_0=12 +lon_0=34 +ellps=GRS80")
    given = xarray.DataArray(np.eye(2), {"y": [5., 4.], "x": [1., 2.]})
    for name in "xy":
        given[name].attrs["units"] = "km"
    given.coords["crs"] = (), 0, system.to_cf()
    with pytest.warns(UserWarning, match="SRID 0"):
        package.write(given, url, "t")
    assert pyproj.CRS(opened().spatial_ref.crs_wkt) == system
    assert opened().x.values.tolist() == [1000, 2000]

    fresh_db.execute("CREATE EXTENSION postgis")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        package.write(given, url, "u")
    write_raster(tmp_path / "a.tif", np.eye(2), system=system.to_wkt())
    load("a.tif", "--replace")
    assert fresh_db.value("SELECT srid FROM t_sources UNION SELECT srid FROM u_sources") >= 910000
    assert pyproj.CRS(package.read(url, "SELECT tile FROM u").spatial_ref.crs_wkt) == system


@pytest.mark.parametrize("parts", [["gw u"], ["u", "gw"], ["gw", "u"]])
def test_weights_share_the_latitudes_of_the_map(parts, url, opened, rng):
    """On a dimension of their own, xarray would multiply each row by every weight."""
    data = xarray.Dataset({"gw": ("lat", rng.random(4)), "u": (("lat", "lon"), rng.random((4, 5)))},
                          {"lat": [-59.4, -19.9, 19.9, 59.4], "lon": np.arange(5.) * 72})
    for names in parts:
        package.write(data[names.split()], url, "t", mode="append", tile=(3,))
    with opened(chunks={}) as table:
        xarray.testing.assert_allclose((table.u * table.gw).drop_vars("spatial_ref"),
                                       data.u * data.gw)
