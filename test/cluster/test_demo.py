"""The tour of `make demo` finds what GDAL finds in the same file."""
import re
import subprocess

from osgeo import gdal

from support import paths


def test_the_demo(program):
    printed = subprocess.run([paths.CHECKOUT / "scripts" / "demo"], text=True, check=True,
                             stdout=subprocess.PIPE).stdout
    relief = gdal.Open(str(paths.FERRET / "etopo5.cdf")).ReadAsArray()

    assert f"| {relief.min():.0f}\n" in printed
    assert re.search(rf"Himalaya and Tibet +\| +\d+ \| +{relief.max():.0f}\n", printed)
    picture = gdal.Open(re.search(r"The picture of the world is (.*)\.\n", printed)[1])
    assert (picture.RasterXSize, picture.RasterYSize) == (1024, 512)
