"""Tables and queries in xarray, against the files that they came from and against NumPy."""
import pickle
import traceback

import numpy as np
import psycopg
import pyproj
import pytest
import xarray

import seacow as package
from seacow import cells
from seacow.reading import SeacowBackend
from support.datasets import assert_same, in_time, write_month
from support.files import NORTH_UP, write_raster
from support.formats import as_format_1


@pytest.fixture
def stack(load, tmp_path, request):
    """Loads two files that differ in scale and in their units of time, and returns their data."""
    calendar = getattr(request, "param", "standard")
    months = [write_month(tmp_path / "a.nc", np.arange(55., 61), calendar=calendar),
              write_month(tmp_path / "b.nc", [6, 30, 31], "hours since 2001-04-01", calendar, 0.25)]
    load("b.nc", "a.nc", "--stack", "--all-variables", "--tile", "2x4x2x3")
    return in_time(*months)


@pytest.fixture
def fetched(monkeypatch):
    """The number of cells in each window that has arrived."""
    sizes, unpack = [], cells.Cells._unpack

    def noting(self, header, window, data):
        sizes.append(len(data) // np.dtype(header.cell_type).itemsize)
        return unpack(self, header, window, data)

    monkeypatch.setattr(cells.Cells, "_unpack", noting)
    return sizes


def make_old(db):
    """As release 0.1.0 made table t: format 1, no coordinates in tiles, and no attributes."""
    db.execute("""UPDATE t
                  SET tile = seacow_set_axis(seacow_set_axis(tile, 1, '', NULL), 2, '', NULL);
                  ALTER TABLE t_sources DROP attributes, DROP palette;
                  CREATE CAST (bytea AS seacow) WITHOUT FUNCTION""")
    for number, value in db.rows("SELECT id, seacow_send(tile) FROM t"):
        db.execute("UPDATE t SET tile = %s::bytea::seacow WHERE id = %s",
                   as_format_1(bytes(value)), number)


@pytest.mark.parametrize("stack", ["standard", "360_day"], indirect=True)
def test_a_stack_is_as_its_files(stack, opened, fresh_db, url):
    found = opened()
    assert_same(found, stack)
    assert (found.time.values == stack.time.values).all() and found.lat.dtype == "f4"
    np.testing.assert_equal(found.heat.attrs, stack.heat.attrs)
    assert found.heat.levels.dtype == "f4" and found.level.attrs == stack.level.attrs
    assert found.lon.long_name == "east"
    assert pyproj.CRS(found.spatial_ref.crs_wkt).to_epsg() == 4326
    assert_same(opened(source="b.nc", drop_variables="wind"),
                stack[["heat"]].isel(time=slice(6, None)))

    fresh_db.execute("""CREATE VIEW doubled AS SELECT variable, tile * 2 AS cube FROM t;
                        CREATE TABLE "Hot.100%" AS SELECT seacow_reduce_agg(tile, 1, 'max') AS a
                        FROM t WHERE variable = 'heat'""")
    assert_same(opened("doubled"), stack * 2)
    assert_same(opened('public."Hot.100%"').value, stack.heat.max("time"))
    even = package.read(url, """
        SELECT seacow_window(tile, region) FROM t, seacow_periods(tile, 'month')
        WHERE variable = %s AND month %% 2 = 0;""", ["heat"])
    assert_same(even, stack.heat.isel(time=stack.time.dt.month % 2 == 0))

    fresh_db.execute("DELETE FROM t WHERE variable = 'heat' AND source = 'a.nc'")
    assert_same(opened().heat, stack.heat.where(stack.time.dt.month == 4))
    fresh_db.execute("DELETE FROM t WHERE variable = 'heat'")
    make_old(fresh_db)
    assert_same(opened(), stack[["wind"]])


def test_a_selection_fetches_only_its_windows(stack, opened, fetched, rng, fresh_db):
    wind = opened(cache=False).wind
    assert not fetched
    assert wind[3, 1, 4, 2] == stack.wind[3, 1, 4, 2] and fetched == [1]
    assert_same(wind[[8, 0], 0, 1:3, 0], stack.wind[[8, 0], 0, 1:3, 0])
    assert fetched == [1] * 5

    def draw(length):
        start, stop = sorted(rng.integers(0, length + 1, 2))
        return [int(rng.integers(-length, length)), slice(start, stop), slice(None, None, -2),
                rng.integers(0, length, 3), slice(None)][rng.integers(5)]

    for variable in [wind, opened(cache=False).heat] * 10:
        key = tuple(map(draw, variable.shape))
        assert_same(variable[key].load(), stack[variable.name][key])
    points = {"lat": xarray.DataArray([4, 0, 0]), "lon": xarray.DataArray([1, 6, 2])}
    assert_same(wind.isel(points).load(), stack.wind.isel(points))

    chunked = opened(chunks={}).wind
    assert chunked.data.npartitions == fresh_db.value("SELECT count(*) FROM t "
                                                      "WHERE variable = 'wind'")
    assert_same(chunked[:2].compute(scheduler="threads", num_workers=3), stack.wind[:2])
    assert_same(pickle.loads(pickle.dumps(chunked))[5].compute(), stack.wind[5])

    fresh_db.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                     "WHERE application_name = 'seacow' AND datname = current_database()")
    assert_same(wind[0].load(), stack.wind[0])
    fresh_db.execute("UPDATE t SET tile = seacow_renumber(tile, 1, 2)")
    with pytest.raises(RuntimeError, match="changed since it was opened"):
        wind[2:4].load()


def test_a_mosaic_of_bands(load, opened, tmp_path, rng, fresh_db, url):
    whole = rng.integers(0, 256, (2, 6, 9), "u1")
    whole[0, 0, :2] = 0, 255
    write_raster(tmp_path / "a.tif", whole[:, :, :5])
    write_raster(tmp_path / "b.tif", whole[:, :3, 4:], transform=(140, 10, 0, 500, 0, -10))
    load("a.tif", "--tile", "4x4")
    assert opened().value.dtype == "u1"
    load("b.tif", "--append", "--mosaic")
    expected = xarray.DataArray(whole.astype("f4"), {
        "band": [1, 2], "y": 495. - 10 * np.arange(6), "x": 105. + 10 * np.arange(9)})
    expected[:, 3:, 5:] = np.nan
    found = opened()
    assert_same(found.value, expected)
    assert_same(found.value[1, 2:4].load(), expected[1, 2:4])
    assert pyproj.CRS(found.spatial_ref.crs_wkt).to_epsg() == 32633
    assert tuple(map(float, found.spatial_ref.GeoTransform.split())) == NORTH_UP

    # Tiles may overlap where they agree.
    fresh_db.execute("INSERT INTO t "
                     "SELECT -id, source, variable, band, seacow_filter(tile, '[99,)') FROM t")
    assert_same(package.read(url, "SELECT band, tile FROM t"), expected)
    fresh_db.execute("UPDATE t SET tile = seacow_map('(a - 1)::uint8', tile) WHERE id < 0")
    with pytest.raises(ValueError, match="several rasters as value: their tiles differ in cells"):
        opened().load()
    load("a.tif", "b.tif", "--replace", "--separate")
    with pytest.raises(ValueError, match="differ in their grids. Open one with source="):
        opened()


def test_stored_cells_and_queries(fresh_db, opened, url):
    fresh_db.execute("""CREATE TABLE t AS SELECT variable, tile::seacow FROM (VALUES
        ('packed', seacow_set_scale('int8={1,NULL,-128}', 0.5, 3)),
        ('wide', 'uint64[-1:0]={18446744073709551615,1}')) given (variable, tile)""")
    raw = opened(mask_and_scale=False)
    assert raw.packed.values.tolist() == [1, 127, -128]
    assert raw.packed.attrs == {"scale_factor": 0.5, "add_offset": 3, "_FillValue": 127}
    np.testing.assert_equal(opened().packed.values, [3.5, np.nan, -61])
    assert opened().wide.values.tolist() == [2**64 - 1, 1]
    for query, message in {"SELECT 1": "it has 0", "SELECT tile FROM t LIMIT 0": "no tiles",
                           "SELECT * FROM t": "several variables: packed, wide"}.items():
        with pytest.raises(ValueError, match=message):
            package.read(url, query)

    # The user's connection keeps its transaction and settings, also after an error.
    with psycopg.connect(url, row_factory=psycopg.rows.dict_row) as connection:
        connection.execute("SET jit = on; CREATE TEMP TABLE t AS SELECT '{7,8}'::seacow")
        with pytest.raises(psycopg.errors.UndefinedTable):
            package.open_dataset(connection, "absent")
        assert package.read(connection, "SELECT * FROM t WHERE 'a' LIKE '%'").sum() == 15
        with package.open_dataset(connection, "t", chunks={}) as mine:
            assert mine.copy(deep=True).value.values.tolist() == [7, 8]
        assert connection.execute("SHOW jit").fetchone() == {"jit": "on"}


def test_no_password_is_shown(fresh_db):
    secret = "".join(["s3", "cret"])
    fresh_db.execute("CREATE TABLE t AS SELECT '{1}'::seacow")
    for found in [package.open_dataset(f"dbname={fresh_db.name} password={secret}", "t", chunks={}),
                  xarray.open_dataset(f"postgresql://:{secret}@/{fresh_db.name}", table="t",
                                      engine=SeacowBackend, chunks={})]:
        assert found.value.sum() == 1
        assert secret not in repr([found, found.encoding, found.value.encoding, found.attrs,
                                   dict(found.value.data.dask)])
    for conninfo in [f"dbname={fresh_db.name} password={secret}", f"password=a {secret}",
                     f"postgresql://:{secret}%zz@/x", f"postgresql://:{secret}/a@/x",
                     f"postgresql:///absent?password={secret}"]:
        with pytest.raises((ValueError, psycopg.OperationalError)) as caught:
            xarray.open_dataset(conninfo, table="t", engine=SeacowBackend, chunks={})
        assert secret not in "".join(traceback.format_exception(caught.value))
