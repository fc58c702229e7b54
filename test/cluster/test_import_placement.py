"""Several files as one raster: --mosaic, --stack, --origin and --append."""
import datetime

import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.files import georeference, loaded, write_netcdf, write_raster


def write_part(path, whole, rows, columns, **options):
    write_raster(path, whole[..., slice(*rows), slice(*columns)],
                 transform=(100 + 10 * columns[0], 10, 0, 500 - 10 * rows[0], 0, -10), **options)


def write_month(folder, month, cells, depths=(0, 10)):
    write_netcdf(folder / f"{month}.nc", v=("time depth lat lon", cells),
                 time=("time", [0, 14], {"units": f"days since 2024-{month}-01"}),
                 depth=("depth", depths), lat=("lat", [1., 2., 3.], {"units": "degrees_north"}),
                 lon=("lon", [5., 6., 7., 8.], {"units": "degrees_east"}))


def test_hgt_neighbours_share_their_edge(load, fresh_db, tmp_path):
    whole = np.add.outer(np.arange(1201), np.arange(2401)).astype("int16")
    whole[:, :1201].astype(">i2").tofile(tmp_path / "N44W072.hgt")
    whole[:, 1200:].astype(">i2").tofile(tmp_path / "N44W071.hgt")
    assert load("N44W071.hgt", "N44W072.hgt", "--mosaic") == ""

    assert_same(loaded(fresh_db, "t"), Array(whole))
    step = 1 / 1200
    assert georeference(fresh_db, "t") == (
        pytest.approx([-72 - step / 2, step, 0, 45 + step / 2, 0, -step], rel=1e-14), 4326)
    assert fresh_db.column("SELECT bounds::text FROM t_sources ORDER BY source") == [
        "[1:1201,1201:2401]", "[1:1201,1:1201]"]


def test_overlapping_files_fill_each_others_holes(load, fresh_db, tmp_path, rng):
    whole = rng.integers(1, 999, (2, 40, 50), "int16")
    seen = np.zeros(whole.shape, bool)
    for number in range(8):
        rows, columns = (sorted(rng.choice(length + 1, 2, replace=False)) for length in (40, 50))
        rows, columns = ((10, 25), (12, 30)) if number == 0 else (rows, columns)
        holes = rng.random(whole.shape) < 0.3
        write_part(tmp_path / f"{number}.tif", whole * ~holes, rows, columns, nodata=0)
        seen[:, slice(*rows), slice(*columns)] |= ~holes[:, slice(*rows), slice(*columns)]
    load("0.tif", "--tile", "8x8")
    load(*(f"{number}.tif" for number in range(1, 8)), "--append", "--mosaic", "--tile", "16x8")

    for band in range(2):
        expected = Array(np.ma.array(whole[band], mask=~seen[band]), origin=(-9, -11))
        assert loaded(fresh_db, "t", band=band + 1).cells() == expected.cells()
    assert georeference(fresh_db, "t") == ([220, 10, 0, 400, 0, -10], 32633)


def test_files_that_are_no_mosaic(load, fresh_db, tmp_path):
    ones = np.ones((9, 9), "uint8")
    write_part(tmp_path / "a.tif", ones, (0, 4), (0, 4))
    write_part(tmp_path / "overlap.tif", ones * 2, (2, 6), (2, 6))
    write_part(tmp_path / "edge.tif", ones * 2, (0, 4), (3, 7))
    write_part(tmp_path / "system.tif", ones, (0, 4), (4, 8), system="EPSG:32634")
    write_part(tmp_path / "bands.tif", np.stack([ones, ones]), (0, 4), (4, 8))
    write_raster(tmp_path / "shifted.tif", ones, transform=(145, 10, 0, 500, 0, -10))
    write_raster(tmp_path / "nowhere.tif", ones, transform=None)

    for name, problem in {"overlap": "different values where they overlap, in [3:4,3:4]",
                          "system": "differ in reference system", "bands": "has 2 bands",
                          "shifted": "is not on the grid", "nowhere": "has none"}.items():
        assert problem in load("a.tif", f"{name}.tif", "--mosaic", status=1)
    assert "differ on their shared edge" in load("a.tif", "edge.tif", "--mosaic")
    assert loaded(fresh_db, "t").stored.tolist() == [[1, 1, 1, 1, 2, 2, 2]] * 4


def test_a_vast_coverage(load, fresh_db, tmp_path):
    write_raster(tmp_path / "a.tif", np.uint8([[1, 2]]), transform=(0, 1, 0, 0, 0, -1))
    write_raster(tmp_path / "b.tif", np.uint8([[3, 4]]), transform=(209998, 1, 0, -229999, 0, -1))
    load("a.tif", "b.tif", "--mosaic")
    assert fresh_db.row("SELECT max(seacow_upper(seacow_bounds(tile))), sum(seacow_sum(tile)) "
                        "FROM t") == ([230000, 210000], 10)


def test_months_are_stacked_in_time_order_and_appended(load, fresh_db, tmp_path, rng):
    cube = rng.random((5, 2, 2, 3, 4))
    for month, cells in zip([8, 9, 10, 11, 12], cube):
        write_month(tmp_path, month, cells)
    load("10.nc", "8.nc", "9.nc", "--stack")
    versions = "SELECT id, ctid, xmin::text FROM t ORDER BY id"
    before = fresh_db.rows(versions)
    load("12.nc", "11.nc", "--stack", "--append")

    assert fresh_db.rows(versions)[:len(before)] == before
    assert_same(loaded(fresh_db, "t"), Array(np.concatenate(cube)))
    assert fresh_db.column("SELECT time::date FROM t_axes WHERE axis = 1 ORDER BY index") == [
        datetime.date(2024, month, day) for month in range(8, 13) for day in (1, 15)]

    assert "is already in table" in load("12.nc", "--stack", "--append", status=1)
    fresh_db.execute("DELETE FROM t WHERE source = '12.nc'")
    write_month(tmp_path, 12, cube[4], depths=(0, 20))
    assert "differ in their coordinate depth" in load("12.nc", "--stack", "--append", status=1)
    write_month(tmp_path, 12, cube[4])
    load("12.nc", "--stack", "--append")
    assert_same(loaded(fresh_db, "t"), Array(np.concatenate(cube)))
    assert fresh_db.value("SELECT count(*) FROM t_axes WHERE axis = 1") == 10


def test_flat_files_gain_an_axis(load, fresh_db, tmp_path, rng):
    cube = rng.integers(0, 99, (4, 6, 5), "int32")
    for name, cells in zip("zyxw", cube):
        write_raster(tmp_path / f"{name}.tif", cells)
    write_raster(tmp_path / "small.tif", cube[0, :3])
    write_raster(tmp_path / "moved.tif", cube[0], transform=(115, 10, 0, 500, 0, -10))
    load("z.tif", "y.tif", "--stack")
    load("x.tif", "--append", "--stack")
    load("w.tif", "--append", "--origin", "4,1,1")
    assert_same(loaded(fresh_db, "t"), Array(cube))

    assert "not on the grid" in load("moved.tif", "--append", "--stack", status=1)
    assert "already has tiles" in load("small.tif", "--append", "--origin", "2,1,1", status=1)


def test_a_stack_has_one_grid_where_a_file_has_no_georeference(load, tmp_path):
    for name, latitudes in {"even": [0, 1, 2], "uneven": [0, 1, 5]}.items():
        write_netcdf(tmp_path / name, v=("lat lon", np.ones((3, 2))), lat=("lat", latitudes),
                     lon=("lon", [5, 6]))
    assert "differ in their coordinate lat" in load("even", "uneven", "--stack", status=1)

    for name, transform in {"a": None, "b": (0, 2, 0, 0, 0, -2), "c": (8, 2, 0, 0, 0, -2)}.items():
        write_raster(tmp_path / name, [[1.]], transform=transform)
    assert "c does not lie where b" in load("a", "b", "c", "--stack", status=1)


def test_a_scalar_time_orders_flat_files(load, fresh_db, tmp_path):
    for name, day in [("a", 5), ("b", 2)]:
        write_netcdf(tmp_path / f"{name}.nc", v=("y x", [[day]], {"coordinates": "day"}),
                     day=("", day, {"units": "days since 1999-12-31"}))
    load("a.nc", "b.nc", "--stack")
    assert fresh_db.rows("SELECT extract(day FROM time), tile[index][1][1] FROM t "
                         "JOIN t_axes USING (source) ORDER BY index") == [(2, 2), (5, 5)]


def test_an_origin_keeps_cells_in_place_on_the_map(load, fresh_db, tmp_path):
    write_raster(tmp_path / "a.tif", np.uint8([[1, 2], [3, 4]]))
    load("a.tif", "--origin", "-5,7")
    assert fresh_db.row("SELECT tile[-4][8], seacow_value_at(tile, 115, 485) FROM t") == (4, 4)


@pytest.mark.parametrize("placement", ["--stack", "--mosaic"])
def test_appending_to_shards_without_a_key(placement, load, fresh_db, tmp_path, rng):
    """The shards are tables of the same server, reached over its own socket."""
    fresh_db.execute("""
        CREATE EXTENSION postgres_fdw;
        CREATE SERVER shards FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host %s, dbname %s, extensions 'seacow');
        CREATE USER MAPPING FOR CURRENT_USER SERVER shards OPTIONS (user 'postgres');
        CREATE TABLE t (id bigint, source text, variable text, band int, tile seacow)
            PARTITION BY HASH (id)""", fresh_db.connection.info.host, fresh_db.name)
    for shard in range(2):
        fresh_db.execute(f"""
            CREATE TABLE shard{shard} (LIKE t);
            CREATE FOREIGN TABLE t{shard} PARTITION OF t
                FOR VALUES WITH (MODULUS 2, REMAINDER {shard})
                SERVER shards OPTIONS (table_name 'shard{shard}')""")
    whole = rng.integers(0, 99, (32, 64) if placement == "--mosaic" else (2, 32, 32), "int16")
    for number, columns in enumerate([(0, 32), (31, 64)]):
        if placement == "--mosaic":
            write_part(tmp_path / f"{number}.tif", whole, (0, 32), columns)
        else:
            write_raster(tmp_path / f"{number}.tif", whole[number])
        load(f"{number}.tif", "--append", placement, "--tile", "8x8")

    assert_same(loaded(fresh_db, "t"), Array(whole))
    assert fresh_db.value("SELECT count(DISTINCT id) FROM t") == 32
    assert 0 < fresh_db.value("SELECT count(*) FROM shard0") < 32


def test_differing_units_are_refused(load, tmp_path):
    for name, units in {"a": "", "b": "K", "c": "degC", "d": "kelvin"}.items():
        write_netcdf(tmp_path / name, v=("y x", [[1., 2.]], {"units": units} if units else {}))

    assert 'c is in units of "degC", but b in "K"' in load("a", "b", "c", "--stack", status=1)
    load("a", "b", "--stack")
    assert 'but table "t" in "K"' in load("d", "--append", "--stack", status=1)
    assert load("d", "--append", "--stack", "--units", "K") == ""
    assert load("b", "c", "--replace", "--separate") == ""


def write_cut(path, whole, columns, step, shift=0):
    """Part of a grid at 140 E, where float32 rounds a longitude by a hundredth of a cell."""
    centres = np.arange(*columns) + 0.5 + shift
    write_netcdf(path, v=("lat lon", whole[:, slice(*columns)]),
                 lat=("lat", np.float32(35 + step * (np.arange(len(whole)) + 0.5))),
                 lon=("lon", np.float32(140 + step * centres)))


@pytest.mark.parametrize("step", [1 / 1200, 0.000898315])
def test_cuts_of_a_grid_with_rounded_coordinates(step, load, fresh_db, tmp_path, rng):
    whole = rng.integers(0, 99, (30, 3000), "int16")
    ends = [0, *np.sort(rng.choice(np.arange(1, 250), 9, replace=False)) * 10, 2501, 3000]
    for number in range(11):
        write_cut(tmp_path / str(number), whole, ends[number:number + 2], step)
    load(*rng.permutation(10), "--mosaic")
    load(10, "--mosaic", "--append")
    assert_same(loaded(fresh_db, "t"), Array(whole))
    (west, width, *_), _ = georeference(fresh_db, "t")
    assert [west, west + 3000 * width] == pytest.approx([140, 140 + 3000 * step], abs=step / 20)

    write_cut(tmp_path / "shifted", whole, (2000, 2501), step, shift=0.2)
    assert "not on the grid" in load(10, "shifted", "--mosaic", "--replace", status=1)


def test_heights_must_share_their_datum(load, fresh_db, tmp_path):
    heights = np.ones((2, 6), "int16")
    for i, system in enumerate(["EPSG:32633+5773", "EPSG:32633+5773", "EPSG:32633+3855"]):
        write_part(tmp_path / f"{i}.tif", heights, (0, 2), (2 * i, 2 * i + 2), system=system)

    load("0.tif", "1.tif", "--mosaic")
    assert georeference(fresh_db, "t")[1] == 32633
    assert "EGM96" in fresh_db.value("SELECT min(wkt) FROM t_sources")
    assert "differ in reference system" in load("2.tif", "--append", "--mosaic", status=1)


def test_a_file_without_a_system_does_not_reconcile_two_others(load, tmp_path):
    for i, system in enumerate([None, "+proj=laea +lat_0=1 +R=9", "+proj=laea +lat_0=2 +R=9"]):
        write_part(tmp_path / str(i), np.ones((1, 3)), (0, 1), (i, i + 1), system=system)

    assert "2 and 1 differ in reference system" in load(0, 1, 2, "--mosaic", status=1)
    load(0, 1, "--mosaic")
    assert "differ in reference system" in load(2, "--mosaic", "--append", status=1)


def test_a_stack_takes_its_georeference_from_any_file(load, fresh_db, tmp_path):
    for name, transform in {"a": None, "b": (0, 2, 0, 0, 0, -2), "c": (8, 2, 0, 0, 0, -2)}.items():
        write_raster(tmp_path / name, [[1.]], transform=transform)
    load("a", "b", "--stack")
    assert georeference(fresh_db, "t") == ([0, 2, 0, 0, 0, -2], 32633)

    load("a", "--origin", "1,5,7", "--replace")
    load("b", "--stack", "--append")
    assert fresh_db.value("SELECT seacow_transform(tile) FROM t WHERE source = 'b'") == [
        -12, 2, 0, 8, 0, -2]
    load("c", "--stack", "--append")
    bounds = fresh_db.value("SELECT seacow_bounds(tile) FROM t WHERE source = 'c'")
    assert bounds == "[3:3,5:5,11:11]"


def test_overlapping_files_with_different_scales(load, fresh_db, tmp_path):
    write_part(tmp_path / "a", np.int16([[3, 0, 0]]), (0, 1), (0, 2), nodata=0, scale=(0.5, 0))
    write_part(tmp_path / "b", np.int16([[0, 1, 5]]), (0, 1), (1, 3), scale=(0.25, 0))
    load("a", "b", "--mosaic")
    assert fresh_db.value("SELECT seacow_mosaic(tile)::float8[] FROM t") == [[1.5, 0.25, 1.25]]

    load("a", "--replace")
    assert "b cannot be merged" in load("b", "--append", "--mosaic", status=1)


def test_one_variable_does_not_fill_another(load, tmp_path):
    for name, cells in {"u": [[1, np.nan]] * 2, "v": [[np.nan, 2]] * 2}.items():
        write_netcdf(tmp_path / name, **{name: ("lat lon", cells)}, lat=("lat", [1, 2]),
                     lon=("lon", [5, 6]))
    assert "v has the variable v, but u has u" in load("u", "v", "--stack")
    load("u", "--replace")
    assert "has another variable" in load("v", "--append", "--mosaic", status=1)


def write_days(path, days, longitudes=(5, 6), name="time"):
    cube = (f"{name} lat lon", np.ones((len(days), 2, 2)))
    write_netcdf(path, u=cube, v=cube, lat=("lat", [1, 2]), lon=("lon", longitudes),
                 **{name: (name, days, {"units": "days since 2020-01-01"})})


def test_a_files_variables_share_their_positions(load, fresh_db, tmp_path):
    write_days(tmp_path / "a", [0, 1])
    write_days(tmp_path / "b", [2, 3])
    load("a", "b", "--stack", "--variable", "u")
    second = ["--stack", "--append", "--variable", "v"]
    assert load("b", *second) == load("a", *second) == ""
    assert fresh_db.rows("SELECT source, count(*) FROM t_sources GROUP BY source, bounds "
                         "ORDER BY 1") == [("a", 2), ("b", 2)]

    fresh_db.execute("DELETE FROM t")
    load("b", *second)
    assert fresh_db.column("SELECT index FROM t_axes WHERE source = 'b' AND axis = 1 "
                           "ORDER BY 1") == [1, 2]


def test_the_cubes_of_a_mosaic_have_the_same_steps(load, tmp_path):
    write_days(tmp_path / "a", [0, 1])
    load("a", "--variable", "u")
    for days, name, problem in [([5, 6], "day", "differ in their coordinate"),
                                ([0, 1, 2], "time", "does not reach"), ([0, 1], "day", "")]:
        write_days(tmp_path / "b", days, (7, 8), name)
        assert problem in load("b", "--variable", "u", "--append", "--mosaic",
                               status=int(problem != ""))
