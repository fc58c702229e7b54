"""Real arrays from Debian's ferret-datasets."""
import functools

import numpy as np
from osgeo import gdal

from support import paths

gdal.UseExceptions()


@functools.cache
def _variable(file, name):
    dataset = gdal.OpenEx(str(paths.FERRET / file), gdal.OF_MULTIDIM_RASTER)
    return np.ma.masked_less(dataset.GetRootGroup().OpenMDArray(name).ReadAsArray(), -1e30)


def relief():
    """ETOPO5: float32 metres by latitude from the south, and longitude from 0."""
    return _variable("etopo5.cdf", "ROSE")


def ocean():
    """Float32 temperatures by month, depth, latitude and longitude, masked on land."""
    return _variable("ocean_atlas_subset.nc", "TEMP")
