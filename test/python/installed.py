"""What only `make test-clients` has: the installed package, rioxarray, and time for processes."""
import numpy as np
import pytest
import rioxarray
import xarray

import seacow as package
from support.datasets import assert_same, write_month
from support.files import write_raster


def test_the_engine_and_processes(load, url, tmp_path):
    month = write_month(tmp_path / "a.nc", np.arange(4.), calendar="360_day")
    load("a.nc", "--all-variables", "--tile", "2x3x5x7")
    assert "src" not in package.__file__
    with xarray.open_dataset(url, engine="seacow", table="t", chunks={}) as found:
        assert_same(found.compute(scheduler="processes", num_workers=2), month)
        assert (found.rio.crs, found.rio.x_dim, found.rio.y_dim) == ("EPSG:4326", "lon", "lat")
        found.to_netcdf(tmp_path / "out.nc")
    assert_same(xarray.load_dataset(tmp_path / "out.nc", decode_coords="all"), month)


@pytest.mark.parametrize("transform", [(100, 10, 0, 500, 0, -10), (100, 8, 6, 500, 6, -8)])
@pytest.mark.parametrize("masked", [False, True])
def test_rioxarray_both_ways(transform, masked, load, opened, url, tmp_path, rng, fresh_db):
    write_raster(tmp_path / "a.tif", rng.integers(0, 9, (2, 5, 6), "i2"), 0, transform)
    load("a.tif")
    with rioxarray.open_rasterio(tmp_path / "a.tif", masked=masked) as given:
        package.write(given, url, "u")
    assert fresh_db.value("SELECT count(*) FROM t JOIN u USING (band, tile)") == 2

    expected = rioxarray.open_rasterio(tmp_path / "a.tif", masked=True).load()
    found = opened().value
    assert_same(found, expected)
    assert (found.rio.crs, found.rio.transform()) == (expected.rio.crs, expected.rio.transform())
    warped = found.rio.reproject("EPSG:3857")
    assert_same(warped, expected.rio.reproject("EPSG:3857"))
    package.write(warped, url, "warped")
    assert opened("warped").rio.crs == "EPSG:3857"
    assert opened("warped").rio.transform().almost_equals(warped.rio.transform())
