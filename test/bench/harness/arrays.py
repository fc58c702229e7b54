"""Real arrays as their files have them, and the race between codecs on each."""
import dataclasses
import functools
import subprocess
import tempfile

import numpy as np
from osgeo import gdal

from support import paths

gdal.UseExceptions()

RACE = paths.CHECKOUT / "build" / "bench" / "codec"
LEAST_CELLS = 100_000
LEAST_DENSITY = 0.1


@dataclasses.dataclass
class Result:
    size: int
    encode: float  # GB/s of raw cells
    decode: float


@dataclasses.dataclass
class RealArray:
    """`cells` has the file's nodata value where `valid` is false."""
    name: str
    cells: np.ndarray
    nodata: float = None

    @functools.cached_property
    def valid(self):
        valid = self.cells == self.cells
        return valid if self.nodata is None else valid & (
            self.cells != np.array(self.nodata).astype(self.cells.dtype))

    @property
    def label(self):
        return f"{self.name}, {self.cells.dtype}, {self.cells.ndim}-D"

    def race(self, racers, rounds, program=RACE):
        """{racer: Result}; test/bench/codec_race/main.c describes the racers."""
        with tempfile.NamedTemporaryFile() as cells, tempfile.NamedTemporaryFile() as valid:
            self.cells.tofile(cells.name)
            self.valid.tofile(valid.name)
            shape = "x".join(map(str, self.cells.shape))
            lines = subprocess.check_output([program, self.cells.dtype.name, shape, cells.name,
                                             valid.name, str(rounds), *racers], text=True)
        gigabytes = self.cells.nbytes / 1e9
        results = map(str.split, lines.splitlines())
        return {racer: Result(int(size), gigabytes / float(encode), gigabytes / float(decode))
                for racer, (size, encode, decode) in zip(racers, results)}


def _read(path):
    """A raster's first band, or a cube's largest variable."""
    if path.suffix == ".npy":
        return RealArray(path.stem, np.load(path))
    if path.suffix in (".nc", ".cdf"):
        file = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
        group = file.GetRootGroup()
        variable = max(map(group.OpenMDArray, group.GetMDArrayNames()),
                       key=lambda variable: variable.GetTotalElementsCount())
        return RealArray(path.stem, variable.ReadAsArray(), variable.GetNoDataValueAsDouble())
    file = gdal.Open(str(path))
    band = file.GetRasterBand(1)
    return RealArray(path.stem, band.ReadAsArray(), band.GetNoDataValue())


@functools.cache
def dense_arrays():
    """Debian's, and those of DATA/rasters or else of DATA, unless tiny or nearly empty."""
    arrays = [_read(paths.FERRET / name) for name in ["etopo5.cdf", "ocean_atlas_subset.nc"]]
    if paths.DATA is None:
        arrays += [RealArray("etopo5", arrays[0].cells.astype("int16")),
                   _read(paths.EARTH_PICTURE)]
    else:
        folder = paths.DATA / "rasters" if (paths.DATA / "rasters").is_dir() else paths.DATA
        arrays += [_read(path) for path in sorted(folder.iterdir())
                   if path.suffix in (".tif", ".hgt", ".png", ".nc", ".cdf", ".npy")]
    return sorted((array for array in arrays
                   if array.cells.ndim > 1 and array.cells.size >= LEAST_CELLS
                   and array.valid.mean() >= LEAST_DENSITY),
                  key=lambda array: (array.cells.itemsize, array.cells.ndim, array.name))
