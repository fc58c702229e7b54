"""Exports of several variables and of computed cubes, as xarray opens them from NetCDF and Zarr."""
import numpy as np
import pytest
from osgeo import gdal, osr

from support.files import open_xarray, write_netcdf

DAYS = np.arange("2023-01-20", "2023-03-10", dtype="datetime64[D]")
LATITUDES, LONGITUDES = 49.5 - np.arange(4), 10.5 + np.arange(5)


@pytest.fixture
def fields(load, fresh_db, tmp_path, rng):
    """Table t, and the same as xarray reads it. The rain is all 0, and ends earlier."""
    shape = (len(DAYS), 4, 5)
    write_netcdf(
        tmp_path / "a.nc",
        time=("time", np.arange(len(DAYS)) * 24, {"units": f"hours since {DAYS[0]}"}),
        level=("level", [850.0, 500.0], {"units": "hPa"}),
        lat=("lat", LATITUDES, {"units": "degrees_north"}),
        lon=("lon", LONGITUDES, {"units": "degrees_east"}),
        t2m=("time lat lon", rng.integers(-9, 900, shape, "int16"),
             {"scale_factor": 0.25, "add_offset": 250.0, "_FillValue": 7, "units": "K",
              "long_name": "Temperature", "height": 2.0}),
        tp=("time lat lon", np.zeros(shape, "uint8"), {"units": "mm"}),
        z=("time level lat lon", rng.random((len(DAYS), 2, 4, 5), "float32"), {"units": "m"}))
    load("a.nc", "--all-variables", "--tile", "3x2", "--srid", 4326)
    fresh_db.execute("UPDATE t SET tile = seacow_window(tile, '[1:20,*,*]') WHERE variable = 'tp'")

    dataset = open_xarray(tmp_path / "a.nc")
    return dataset.assign(tp=dataset.tp[:20])


def assert_same_variable(exported, expected):
    assert exported.reset_coords(drop=True).equals(expected.reset_coords(drop=True))


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_a_table_and_queries(name, fields, seacow, tmp_path):
    def export(*arguments):
        result = seacow("export", *arguments, name)
        assert not result.stderr
        with open_xarray(tmp_path / name) as dataset:
            return dataset.load(), result.stdout

    whole, said = export("--table", "t")
    assert said.splitlines() == [f"{name}: t2m of 49x4x5 int16", f"{name}: tp of 49x4x5 uint8",
                                 f"{name}: z of 49x2x4x5 float32"]
    for variable in ["t2m", "tp", "z"]:
        assert_same_variable(whole[variable], fields[variable])
        assert fields[variable].attrs.items() <= whole[variable].attrs.items()
        mapping = whole[whole[variable].grid_mapping]
        assert osr.SpatialReference(mapping.crs_wkt).GetAuthorityCode(None) == "4326"
        assert mapping.GeoTransform == "10 1 0 50 0 -1"

    two, _ = export("--table", "t", "--variable", "z", "--variable", "tp")
    assert {"t2m", "tp", "z"} & set(two) == {"tp", "z"}

    celsius, _ = export("--name", "celsius", "--units", "degC", "--query",
                        "SELECT tile - 273.15 FROM t WHERE variable = 't2m'")
    assert_same_variable(celsius.celsius, fields.t2m.astype(float) - 273.15)
    assert celsius.celsius.units == "degC"

    # February is left out of the file, whether or not one value spans it.
    for tiles in ["part", "seacow_mosaic(part)"]:
        some, _ = export("--query", f"""
            SELECT variable, {tiles} FROM t, seacow_periods(tile, 'month'),
                                          seacow_window(tile, region) part
            WHERE month <> 2 {"GROUP BY 1" if "(" in tiles else ""}""")
        for variable in ["t2m", "tp", "z"]:
            assert_same_variable(some[variable], fields[variable][fields.time.dt.month != 2])


def test_variables_on_other_levels_get_a_dimension_of_their_own(seacow, tmp_path):
    seacow("export", "out.zarr", "--query", """
        SELECT variable, seacow_set_axis('{1,2}', 1, 'level', levels)
        FROM (VALUES ('a', '{850,500}'::float8[]), ('b', '{1,2}'), ('../c', '{850,500}'))
             given (variable, levels)""")
    dataset = open_xarray(tmp_path / "out.zarr")
    assert {name: (array.dims, array[array.dims[0]].values.tolist())
            for name, array in dataset.items()} == {
        "a": (("level",), [850, 500]), "b": (("level_2",), [1, 2]), "c": (("level",), [850, 500])}


def test_any_table_that_can_be_a_layer(seacow, fresh_db, tmp_path):
    fresh_db.execute("""
        CREATE DOMAIN picture AS seacow;
        CREATE VIEW "odd one" AS
        SELECT seacow_set_transform('uint8={{1,2},{3,4}}', '{0,1,0,9,0,-1}', 32633)::picture AS "A";
        CREATE TABLE plain (tile bytea);
        CREATE TABLE pair AS SELECT "A", "A" AS b FROM "odd one" """)
    seacow("export", "--table", "odd one", "out.zarr/")
    raster = gdal.Open(str(tmp_path / "out.zarr"))
    assert raster.ReadAsArray().tolist() == [[1, 2], [3, 4]]
    assert raster.GetGeoTransform() == (0, 1, 0, 9, 0, -1)
    assert raster.GetSpatialRef().GetAuthorityCode(None) == "32633"
    assert "2 by 2" in seacow("render", "--table", "odd one", "out.png").stdout

    for arguments, message in [(["pair"], "several seacow columns"),
                               (["plain"], "no seacow column"),
                               (["odd one", "--band", 1], 'no column "band"')]:
        assert message in seacow("export", "--table", *arguments, "out.tif", status=1).stderr


def test_refusals(seacow, fresh_db, tmp_path):
    fresh_db.execute("""CREATE TABLE t AS
                        SELECT variable, seacow_set_transform('{{1}}', ARRAY[0,w,0,0,0,-1]) AS tile
                        FROM (VALUES ('a', 1), ('b', 2)) given (variable, w)""")
    (tmp_path / "notes.zarr").mkdir()
    (tmp_path / "notes.zarr" / "mine").write_text("kept")
    for arguments, status, message in [
            ("out.tif", 1, "holds one variable, and the tiles have several: a, b"),
            ("out.nc", 1, "the variables lie on different grids"),
            ("--units m out.nc", 1, "--name or --units holds one variable"),
            ("--variable a --variable c out.nc", 1, 'no tile of variable "c"'),
            ("--variable a --name n out.tif", 2, "only NetCDF and Zarr"),
            ("--variable a notes.zarr", 1, "is not a Zarr store")]:
        assert message in seacow("export", "--table", "t", *arguments.split(), status=status).stderr
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["mine", "notes.zarr"]


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_namesakes_in_groups(name, fields, seacow, tmp_path):
    seacow("export", name, "--query", """
        SELECT CASE variable WHEN 'tp' THEN 'a/b/t2m' WHEN 'z' THEN 'a/z' ELSE variable END
                   AS variable, tile
        FROM t""")
    exported = open_xarray(tmp_path / name)
    for now, before in {"t2m": "t2m", "a_b_t2m": "tp", "z": "z"}.items():
        np.testing.assert_array_equal(exported[now], fields[before])


def test_weights_share_the_latitudes_of_the_map(load, seacow, tmp_path):
    write_netcdf(tmp_path / "a.nc", lat=("lat", LATITUDES, {"units": "degree_N"}),
                 lon=("lon", LONGITUDES), gw=("lat", np.ones(4)), u=("lat lon", np.ones((4, 5))))
    load("a.nc", "--all-variables")
    seacow("export", "--table", "t", "out.nc")
    assert open_xarray(tmp_path / "out.nc").sizes == {"lat": 4, "lon": 5}
