"""Real terrain mirrored out to any size, with counts that NumPy gets without building it."""
import functools

import numpy as np
from osgeo import gdal

from bench.harness.datasets import FOLDER, SOURCES

STRIP_ROWS = 256


class Terrain:
    """uint16 heights. Rows and columns are counted from 1, as positions are."""

    def __init__(self):
        self.description, (heights,) = SOURCES["elevation"][0]()
        self.base = (heights.data.astype(int) - heights.min()).astype("uint16")

    def _sources(self, axis, first, last):
        length = self.base.shape[axis]
        within_period = np.arange(first - 1, last) % (2 * length)
        return np.minimum(within_period, 2 * length - 1 - within_period)

    def cells(self, top, bottom, left, right):
        return self.base[self._sources(0, top, bottom)][:, self._sources(1, left, right)]

    def count(self, low, high, top, bottom, left, right):
        """Each cell of the base counts as often as its row and its column recur."""
        rows = np.bincount(self._sources(0, top, bottom), minlength=self.base.shape[0])
        columns = np.bincount(self._sources(1, left, right), minlength=self.base.shape[1])
        return int(rows @ ((self.base >= low) & (self.base <= high)) @ columns)

    @functools.cache
    def quantile(self, fraction):
        return int(np.quantile(self.base, fraction, method="nearest"))

    def write(self, rows, columns):
        """An uncompressed, tiled GeoTIFF in degrees. The caller removes it."""
        FOLDER.mkdir(parents=True, exist_ok=True)
        path = FOLDER / f"terrain-{rows}x{columns}.tif"
        file = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_UInt16,
                                                    ["TILED=YES", "BIGTIFF=YES"])
        step = min(360 / columns, 180 / rows)
        file.SetGeoTransform((-180, step, 0, rows * step / 2, 0, -step))
        file.SetProjection("EPSG:4326")
        for top in range(0, rows, STRIP_ROWS):
            file.WriteArray(self.cells(top + 1, min(top + STRIP_ROWS, rows), 1, columns), 0, top)
            file.FlushCache()
        return path
