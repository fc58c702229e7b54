"""Files and datasets for the tests of the Python package."""
import numpy as np
import xarray

from support.files import open_xarray, write_netcdf

LAT = ("lat", np.float32([50.3, 50.2, 50.1, 50.0, 49.9]), {"units": "degrees_north"})
LON = ("lon", 10 + 0.25 * np.arange(7), {"units": "degrees_east", "long_name": "east"})


def write_month(path, days, units="days since 2001-01-01", calendar="standard", scale=0.5):
    """A packed variable with missing cells, and one of floats on levels. Returns their data."""
    rng = np.random.default_rng(int(days[0]))
    write_netcdf(
        path, time=("time", days, {"units": units, "calendar": calendar}), lat=LAT, lon=LON,
        level=("level", [850., 500., 100.], {"units": "hPa", "positive": "down"}),
        heat=("time lat lon", rng.integers(-9, 9, (len(days), 5, 7), "i2"),
              {"scale_factor": scale, "add_offset": 270., "_FillValue": -9, "units": "K",
               "long_name": "it's \"warm\"", "levels": np.float32([0.1, 2])}),
        wind=("time level lat lon", rng.random((len(days), 3, 5, 7), "f4"),
              {"_FillValue": -1}))
    return open_xarray(path).load()


def in_time(*datasets):
    return xarray.concat(datasets, "time")


def assert_same(found, expected):
    """Equal in dimensions, values and the dimensions' coordinates, but for float32's rounding."""
    found, expected = (each.reset_coords(drop=True) for each in [found, expected])
    if isinstance(expected, xarray.Dataset):
        expected = expected.drop_vars(["crs", "spatial_ref"], errors="ignore")
    xarray.testing.assert_allclose(found, expected, rtol=2e-7, atol=0)
