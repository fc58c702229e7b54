"""Data that join a table with other longitudes or types, and results that meet their table again.

Each test is for the program and for the package.
"""
import numpy as np
import pytest
import xarray

import seacow as package
from support.files import open_xarray, read_raster, write_raster

ORDER = ("time", "latitude", "longitude")


def month(number, longitudes, order=ORDER):
    """A cell's value tells its place and its day."""
    data = xarray.Dataset(coords={
        "time": np.datetime64(f"2014-{number:02}-01", "ns") + np.arange(2) * np.timedelta64(1, "D"),
        "latitude": [50.3, 50.2, 50.1, 50.0], "longitude": np.array(longitudes, float)})
    cells = data.longitude % 360 + 400 * data.time.dt.dayofyear + np.rint(data.latitude * 10) / 4
    return data.assign(heat=cells.transpose(*order), rain=-cells.transpose(*order))


@pytest.fixture(params=["program", "package"])
def append(request, load, url, tmp_path):
    """Returns the message if the data are `refused`."""
    def run(data, refused=False):
        if request.param == "program":
            name = f"{len(list(tmp_path.iterdir()))}.nc"
            data.to_netcdf(tmp_path / name)
            return load(name, "--stack", "--all-variables", "--append", "--tile", "2x3x5",
                        status=int(refused))
        if not refused:
            return package.write(data, url, "t", "append", tile=[2, 3, 5])
        with pytest.raises(ValueError) as error:
            package.write(data, url, "t", "append")
        return str(error.value)
    return run


def assert_months(found, *months):
    xarray.testing.assert_equal(found.reset_coords(drop=True).drop_vars("crs", errors="ignore"),
                                xarray.concat(months, "time"))


@pytest.mark.parametrize("first, second, order", [
    (range(200, 340, 10), range(-160, -20, 10), ORDER),
    (range(0, 360, 20), range(-180, 180, 20), ORDER),
    (range(-170, 180, 20), range(10, 360, 20), ("time", "longitude", "latitude")),
    (range(340, -20, -20), range(160, -200, -20), ORDER)])
def test_a_place_has_one_column(append, opened, seacow, tmp_path, first, second, order):
    append(month(1, first, order)[["heat"]])
    append(month(1, second, order)[["rain"]])
    append(month(2, second, order))
    expected = month(1, first, order), month(2, first, order)
    assert_months(opened(), *expected)
    seacow("export", "--table", "t", "out.nc")
    assert_months(open_xarray(tmp_path / "out.nc"), *expected)


def test_float32_longitudes_stay_as_the_table_has_them(append, opened, seacow, tmp_path):
    first, second = (month(number, np.arange(-4, 0) / 10) for number in [1, 2])
    first["longitude"] = second["longitude"] = first.longitude.astype("f4")
    append(first)
    append(second.assign_coords(longitude=np.float32([359.6, 359.7, 359.8, 359.9])))
    assert_months(opened(), first, second)
    assert seacow("export", "--table", "t", "out.nc").stderr == ""


def test_one_import_and_an_update(load, opened, tmp_path):
    east, west = range(0, 360, 20), range(-180, 180, 20)
    month(1, east).to_netcdf(tmp_path / "a.nc")
    month(2, west).to_netcdf(tmp_path / "b.nc")
    load("b.nc", "a.nc", "--stack", "--all-variables")
    assert_months(opened(), month(1, east), month(2, east))
    (month(1, west) * 2).to_netcdf(tmp_path / "a.nc")
    load("a.nc", "--stack", "--all-variables", "--update")
    assert_months(opened(), month(1, east) * 2, month(2, east))


def test_a_region_across_the_seam(append):
    append(month(1, range(0, 360, 20)))
    assert "cut in two" in append(month(2, range(-40, 60, 20)), refused=True)


def test_mosaics_round_the_globe(load, seacow, tmp_path, rng):
    globe = np.ma.array(rng.integers(0, 99, (2, 3, 36), "i2"))
    globe[:, rng.random((3, 36)) < 0.2] = np.ma.masked

    def write(west, columns):
        part = globe.take(np.arange(columns) + (west + 180) // 10, axis=2, mode="wrap")
        write_raster(tmp_path / f"at{west}.tif", part.data, transform=(west, 10, 0, 30, 0, -10),
                     system="EPSG:4326", mask=part.mask[0])
        return f"at{west}.tif"

    load(write(150, 3), write(-180, 3), "--mosaic")
    load(write(200, 5), "--mosaic", "--append")
    load(write(0, 36), "--mosaic", "--append")
    seacow("export", "--table", "t", "out.tif")
    assert [band.stored.tolist() for band in read_raster(tmp_path / "out.tif")] == globe.tolist()


def packed(data):
    data = data[["heat"]].round() % 100
    data.heat.encoding.update(dtype="int16", scale_factor=0.5, _FillValue=-1)
    return data


def test_floats_and_other_ranks_join_packed_cells(append, opened, fresh_db):
    months = packed(month(1, [1, 2])), month(2, [1, 2])[["heat"]] / 7
    append(months[0])
    fresh_db.execute("SELECT seacow_create_view('t'); GRANT SELECT ON t_cells TO PUBLIC;"
                     "CREATE VIEW total AS SELECT sum(heat) FROM t_cells")
    view = "SELECT relacl::text, reloptions, pg_get_viewdef(oid) FROM pg_class WHERE relname = %s"
    before = fresh_db.row(view, "t_cells")
    append(months[1])
    assert_months(opened(), *months)
    assert fresh_db.row(view, "t_cells") == before
    assert fresh_db.value("TABLE total") == pytest.approx(sum(each.heat.sum() for each in months))

    fresh_db.execute("DROP TABLE t, t_sources, t_axes CASCADE")
    append(months[1])
    deep = months[1].rename(heat="deep").expand_dims(level=[1., 2.], axis=1)
    append(deep)
    assert_months(opened()[["deep"]], deep)


def test_the_steps_for_a_column_that_stays(append, opened, fresh_db):
    months = packed(month(1, [1, 2])), month(2, [1, 2])[["heat"]] / 7
    append(months[0])
    fresh_db.execute("CREATE VIEW mine AS SELECT tile FROM t")
    said = append(months[1], refused=True)
    assert "heat" in said and "ALTER tile TYPE seacow" in said and "Drop any views" in said
    fresh_db.execute("DROP VIEW mine; ALTER TABLE t ALTER tile TYPE seacow")
    append(months[1])
    assert_months(opened(), *months)


def test_an_append_may_be_computed_from_its_table(url, opened):
    first = packed(month(1, [1, 2]))
    package.write(first, url, "t", tile=[1, 2, 2])
    package.write(opened(chunks={}).heat.rename("third") / 3, url, "t", "append")
    np.testing.assert_array_equal(opened().third, first.heat / 3)


@pytest.mark.parametrize("order", [ORDER, ("time", "longitude", "latitude")])
def test_a_result_lines_up_with_its_table(load, seacow, url, tmp_path, order):
    data = month(1, np.arange(7) / 10, order)
    data.to_netcdf(tmp_path / "a.nc")
    load("a.nc", "--all-variables", "--tile", "2x3x5")
    query = "SELECT seacow_reduce_agg(tile, 1) FROM t WHERE variable = 'heat'"
    seacow("export", "--query", query, "--name", "heat", "out.nc")
    for result in [package.read(url, query), open_xarray(tmp_path / "out.nc").heat]:
        xarray.testing.assert_equal(result.reset_coords(drop=True), data.heat.mean("time"))

    coarse = "SELECT seacow_regrid(seacow_mosaic(tile), '{1,2,2}') FROM t WHERE variable = 'heat'"
    seacow("export", "--query", coarse, "--name", "heat", "out.nc")
    assert package.read(url, coarse).dims == open_xarray(tmp_path / "out.nc").heat.dims == order


def test_dates_are_no_cells(url):
    with pytest.raises(TypeError, match="dates or durations.*argmax"):
        package.write(month(1, [1, 2]).heat.idxmax("time"), url, "t")


def test_a_table_without_sources_is_not_told_to_choose_one(seacow, opened, fresh_db):
    fresh_db.execute("CREATE TABLE t (tile seacow); INSERT INTO t VALUES ('{{1}}'), ('{{2}}')")
    assert "with --query" in seacow("export", "--table", "t", "out.nc", status=1).stderr
    with pytest.raises(ValueError, match="Select the tiles of one with seacow.read"):
        opened().load()


def test_a_table_of_results_lines_up_with_its_origin(seacow, fresh_db, url, opened, tmp_path):
    """Its tiles have only the even grid that lies near the Gaussian latitudes."""
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(32)[0]))
    data = month(1, [0, 10, 20]).isel(latitude=[0] * 32).assign_coords(latitude=gaussian)
    data.to_netcdf(tmp_path / "a.nc")
    month(1, [0, 10, 20]).rename(latitude="north", longitude="east").to_netcdf(tmp_path / "b.nc")
    for table in "ab":
        seacow("import", f"{table}.nc", "--variable", "heat", "--table", table, "--tile", "1x7x2")
    fresh_db.execute("""CREATE TABLE results AS SELECT tile * 2 AS tile FROM a;
                        CREATE TABLE coarse AS SELECT seacow_regrid(seacow_mosaic(tile), '{1,2,1}')
                                               FROM a""")

    def ways(table):
        for source in [("--table", table), ("--query", f"TABLE {table}")]:
            seacow("export", *source, "--name", "value", "out.nc")
            with open_xarray(tmp_path / "out.nc") as exported:
                yield exported.value.load()
        yield opened(table).value
        yield package.read(url, f"TABLE {table}")

    for result in ways("results"):
        assert result.dims == ORDER
        np.testing.assert_array_equal(result.latitude, gaussian)
        np.testing.assert_array_equal(result, data.heat * 2)
    assert {result.dims for result in ways("coarse")} == {("time", "lat", "lon")}

    # If two imports on that grid differ in latitudes, only a query that reads one has them.
    seacow("import", "a.nc", "--variable", "rain", "--table", "c")
    fresh_db.execute("UPDATE c_axes SET value = value + 0.001 WHERE name = 'latitude'")
    for result in ways("results"):
        np.testing.assert_allclose(np.diff(result.latitude, 2), 0, atol=1e-9)
    np.testing.assert_array_equal(package.read(url, "SELECT tile FROM a").latitude, gaussian)
