"""seacow import --max-error, against the files' own values."""
import numpy as np
import pytest

from support.files import open_xarray, read_raster, write_netcdf, write_raster

ERROR = 0.004


def values(db, table="t"):
    return db.array(f"SELECT seacow_mosaic(tile) FROM {table}").values


def assert_near(actual, expected):
    np.testing.assert_array_equal(np.ma.getmaskarray(actual), np.ma.getmaskarray(expected))
    assert abs(actual - expected).max() <= ERROR + 2.0 ** -51 * abs(expected).max()


@pytest.mark.parametrize("cell_type, scale", [("float32", None), ("float64", None),
                                              ("int16", (0.0013, 273.15))])
def test_tiles_are_those_of_seacow_quantize(seacow, fresh_db, tmp_path, rng, cell_type, scale):
    cells = rng.normal(0, 900, (70, 90)).astype(cell_type)
    cells[rng.random(cells.shape) < 0.1] = -9999
    if scale is None:
        cells[60, 80], cells[0, 0] = 3e9, np.nan
    write_raster(tmp_path / "a.tif", cells, nodata=-9999, scale=scale)
    seacow("import", "a.tif", "--table", "exact", "--tile", "32x32")
    said = seacow("import", "a.tif", "--table", "t", "--tile", "32x32", "--max-error", ERROR).stdout

    assert said.endswith(", each value within 0.004\n")
    assert_near(values(fresh_db), read_raster(tmp_path / "a.tif")[0].values)
    assert fresh_db.column("SELECT seacow_send(t.tile) = seacow_send(seacow_quantize(e.tile, %s)) "
                           "FROM t JOIN exact e USING (id)", ERROR) == [True] * 9
    assert fresh_db.value("SELECT count(*) FROM t WHERE seacow_cell_type(tile) = 'int64'") == (
        scale is None)

    seacow("export", "--table", "t", "out.nc")
    with open_xarray(tmp_path / "out.nc") as dataset:
        (variable,) = [each for each in dataset.data_vars.values() if each.ndim == 2]
        assert_near(np.ma.masked_invalid(variable.values), values(fresh_db, "exact"))
    seacow("export", "--table", "t", "out.tif")
    assert_near(read_raster(tmp_path / "out.tif")[0].values, values(fresh_db, "exact"))


def test_a_cell_that_rounds_to_the_nodata_value_is_exported(seacow, load, tmp_path):
    write_raster(tmp_path / "a.tif", np.float32([[0, 0.001, 1]]), nodata=0)
    load("a.tif", "--max-error", 0.25)
    seacow("export", "--table", "t", "out.tif")
    assert read_raster(tmp_path / "out.tif")[0].values.tolist() == [[None, 0, 1]]


def test_overlapping_files_of_a_mosaic_agree(load, fresh_db, tmp_path, rng):
    cells = rng.normal(size=(20, 50)).astype("float32")
    cells[5, 22] = 4e9
    for name, first, type_name in [("a", 0, "float32"), ("b", 15, "float64"), ("c", 30, "float32")]:
        part = cells[:, first:first + 20 + 5 * (name == "a")].astype(type_name)
        if name == "a":
            part[3:8, 20:] = np.nan
        write_raster(tmp_path / f"{name}.tif", part, transform=(10 * first, 10, 0, 0, 0, -10))
    load("a.tif", "b.tif", "--mosaic", "--max-error", ERROR, "--tile", "8x8")
    load("c.tif", "--mosaic", "--append", "--max-error", ERROR)

    assert_near(values(fresh_db), np.ma.array(cells, dtype="float64"))
    assert fresh_db.column("SELECT DISTINCT seacow_scale(tile) FROM t") == [2 * ERROR]


def test_files_with_scales_of_their_own_get_one(load, fresh_db, tmp_path):
    for day, scale in [(0, 0.01), (1, 0.0007)]:
        write_netcdf(tmp_path / f"{day}.nc", time=("time", [day], {"units": "days since 2000-1-1"}),
                     v=("time y x", np.int16([[[3, 1001]]]), {"scale_factor": scale}))
    load("0.nc", "1.nc", "--stack", "--max-error", ERROR)
    cube = fresh_db.array("SELECT seacow_mosaic(tile) FROM t")
    assert (cube.scale, cube.stored.tolist()) == (0.008, [[[4, 1251]], [[0, 88]]])


@pytest.mark.parametrize("column, large, fits", [
    ("int32", 1, True), ("int64", 1, True), ("int64", 1e12, True), ("float64", 1e12, True),
    ("int32", 1e12, False), ("float32", 1, False)])
def test_a_typed_column_takes_the_tiles_or_says_why(load, fresh_db, tmp_path, column, large, fits):
    cells = np.ma.array([[0.1234, large]])
    write_raster(tmp_path / "a.tif", cells.data)
    fresh_db.execute("CREATE TABLE t (id bigint, source text, variable text, band int, "
                     f"tile seacow({column}, 2))")
    said = load("a.tif", "--append", "--separate", "--max-error", ERROR, status=0 if fits else 1)
    if fits:
        assert_near(values(fresh_db), cells)
    else:
        assert "ALTER tile TYPE seacow" in said


def test_mistakes_are_named_and_nothing_is_stored(seacow, load, fresh_db, tmp_path):
    write_raster(tmp_path / "inf.tif", np.float32([[1, np.inf]]))
    write_raster(tmp_path / "fill.tif", np.float32([[1, -2.0 ** 100]]))
    assert "inf.tif: the value Infinity cannot be" in load("inf.tif", "--max-error", 1, status=1)
    assert "fill.tif: the value -1.2676" in load("fill.tif", "--max-error", 1, status=1)
    for error in ["0", "-1", "nan", "1e308", "small"]:
        assert "--max-error" in load("inf.tif", "--max-error", error, status=2)
    assert fresh_db.value("SELECT to_regclass('t')") is None
    assert "stored as   int32 or int64, scale 0.5" in seacow("info", "inf.tif", "--max-error",
                                                             0.25).stdout
