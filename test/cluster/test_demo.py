"""The tour of `make demo` finds what GDAL and xarray find in the same files."""
import re
import subprocess

from osgeo import gdal

from support import paths
from support.files import open_xarray


def test_the_demo(program):
    printed = subprocess.run([paths.CHECKOUT / "scripts" / "demo"], text=True, check=True,
                             stdout=subprocess.PIPE).stdout
    relief = gdal.Open(str(paths.FERRET / "etopo5.cdf")).ReadAsArray()

    assert f"| {relief.min():.0f}\n" in printed
    assert re.search(rf"Himalaya and Tibet +\| +\d+ \| +{relief.max():.0f}\n", printed)
    winds = open_xarray(paths.FERRET / "monthly_navy_winds.cdf").UWND
    july = winds.sel(TIME="1990-07", FNOCY=slice(10, 20), FNOCX=slice(55, 70)).mean()
    assert re.search(rf" 7 \| +{july:.1f}\n", printed)
    picture = gdal.Open(re.search(r"The shaded relief of the world is (.*)\.\n", printed)[1])
    assert (picture.RasterXSize, picture.RasterYSize) == (2160, 1081)
