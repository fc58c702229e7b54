"""Three years of daily global fields: as monthly NetCDF files in a table, and as a Zarr store.

The variables are the wind's `speed` and its eastward part `u`, in m/s. Each file packs them into
int16 with a scale of its own, as ERA5's do. Cells are 1.5 degrees wide, from 90 N and 180 W.
"""
import functools
import os
import shutil
import subprocess

import netCDF4
import numpy as np

from bench.harness.datasets import FOLDER
from bench.harness.peers import XARRAY
from support import paths
from support.files import write_netcdf

DAYS = np.arange("2019-01-01", "2022-01-01", dtype="datetime64[D]")
STEP = 1.5
LATITUDES = 89.25 - STEP * np.arange(120)
LONGITUDES = -179.25 + STEP * np.arange(240)
VARIABLES = ["speed", "u"]

FIELDS_PER_DAY = 0.7

DESCRIPTION = f"""\
The cube is {len(DAYS):,} daily fields of {len(LATITUDES)}×{len(LONGITUDES)} cells, interpolated
from the US Navy's monthly winds. seacow has imported it from monthly files of int16, each with its
own scale. xarray, with bottleneck, flox and numbagg, reads float32 from a Zarr store that is
chunked as seacow tiles it, with Blosc and LZ4."""


def _interpolate(cells, axis, places):
    """Linear, between the fields, rows or columns at whole places."""
    before = np.floor(places).astype(int)
    share = np.expand_dims(places - before, tuple(range(1, cells.ndim - axis)))
    return (cells.take(before, axis, mode="wrap") * (1 - share)
            + cells.take(before + 1, axis, mode="wrap") * share)


def _winds(days):
    """{variable: values} on some of DAYS."""
    with netCDF4.Dataset(paths.FERRET / "monthly_navy_winds.cdf") as file:
        u, v = (file[name][:].data for name in ["UWND", "VWND"])
    for axis, places in enumerate([(days - DAYS[0]).astype(int) * FIELDS_PER_DAY,
                                   (LATITUDES + 90) / 2.5, (LONGITUDES - 20) / 2.5]):
        u, v = _interpolate(u, axis, places), _interpolate(v, axis, places)
    return {"speed": np.hypot(u, v), "u": u}


def _packed(values):
    scale = (values.max() - values.min()) / 65532
    offset = (values.max() + values.min()) / 2
    return ("time lat lon", np.rint((values - offset) / scale).astype("int16"),
            {"scale_factor": scale, "add_offset": offset, "_FillValue": -32767, "units": "m s-1"})


def _write_zarr(path, days, latitudes, longitudes, variables, chunks):
    import xarray
    import zarr
    encoding = {"chunks": chunks,
                "compressors": zarr.codecs.BloscCodec(cname="lz4", shuffle="shuffle")}
    xarray.Dataset({name: (("time", "lat", "lon"), cells) for name, cells in variables.items()},
                   {"time": days.astype("datetime64[ns]"), "lat": latitudes, "lon": longitudes}
                   ).to_zarr(path, consolidated=False, encoding=dict.fromkeys(variables, encoding))


def open_cube(path):
    """For a peer's work, as an argument: the store as a Dataset that reads anew on each use."""
    import xarray
    return xarray.open_dataset(path, engine="zarr", consolidated=False, cache=False)


class Cube:
    """Each form is made when it is first asked for."""

    def __init__(self, db):
        self.db = db

    @functools.cached_property
    def files(self):
        months = DAYS.astype("datetime64[M]")
        files = {month: FOLDER / "cube" / f"winds-{month}.nc" for month in np.unique(months)}
        for month, path in files.items():
            if path.exists():
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            days = DAYS[months == month]
            write_netcdf(path.with_suffix(".part"),
                         time=("time", days.astype(float), {"units": "days since 1970-01-01"}),
                         lat=("lat", LATITUDES, {"units": "degrees_north"}),
                         lon=("lon", LONGITUDES, {"units": "degrees_east"}),
                         **{name: _packed(values) for name, values in _winds(days).items()})
            path.with_suffix(".part").rename(path)
        return list(files.values())

    def values(self, variable):
        """float64 by day, latitude and longitude, as the files have them."""
        def read(path):
            with netCDF4.Dataset(path) as file:
                return file[variable][:].data

        return np.concatenate([read(path) for path in self.files])

    @functools.cached_property
    def table(self):
        """The name of the table that `seacow import` has made, with both variables and a view."""
        if self.db.value("SELECT to_regclass('winds')") is None:
            subprocess.run([paths.PROGRAM, "import", *self.files, "--table", "winds", "--stack",
                            "--all-variables"], env={**os.environ, "PGDATABASE": self.db.name},
                           check=True, capture_output=True)
            self.db.execute("VACUUM ANALYZE winds")
            self.db.execute("SELECT seacow_create_view('winds')")
        return "winds"

    @property
    def speed(self):
        """SQL for that variable's layer."""
        return f"seacow_layer('{self.table}', variable => 'speed')"

    @functools.cached_property
    def zarr(self):
        """The store's path."""
        chunks = self.db.value(f"SELECT max(seacow_shape(tile)) FROM {self.table}")
        path = FOLDER / "cube" / f"winds-{'x'.join(map(str, chunks))}.zarr"
        if not path.exists():
            unfinished = path.with_suffix(".part")
            shutil.rmtree(unfinished, ignore_errors=True)
            XARRAY.call(_write_zarr, str(unfinished), DAYS, LATITUDES, LONGITUDES,
                        {name: self.values(name).astype("float32") for name in VARIABLES},
                        tuple(chunks))
            unfinished.rename(path)
        return str(path)
