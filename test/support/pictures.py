"""PNG files as GDAL reads them, and where the pixels of web maps lie."""
import numpy as np
from osgeo import gdal

from support.maps import WGS84

EDGE = np.pi * 6378137


def decode(png):
    """Rows of (red, green, blue, alpha)."""
    gdal.FileFromMemBuffer("/vsimem/picture.png", bytes(png))
    file = gdal.Open("/vsimem/picture.png")
    bands, table = file.ReadAsArray(), file.GetRasterBand(1).GetColorTable()
    gdal.Unlink("/vsimem/picture.png")
    if table is None:
        return np.moveaxis(bands, 0, -1).astype(int)
    return np.array([table.GetColorEntry(entry) for entry in range(table.GetCount())])[bands]


def greys(values, low, high):
    return np.clip((values - low) / (high - low) * 256, 0, 255).astype(int)


def pixel_centres(z, x, y):
    """The (x, y) in SRID 3857 of a web tile's pixels, each 256 by 256."""
    rows, columns = (np.indices((256, 256)) + 0.5) / 256
    return ((x + columns) / 2 ** z * 2 - 1) * EDGE, (1 - (y + rows) / 2 ** z * 2) * EDGE


def pixel_degrees(z, x, y):
    east, north = pixel_centres(z, x, y)
    return east / EDGE * 180, np.degrees(2 * np.arctan(np.exp(north / EDGE * np.pi))) - 90


def tile_at(z, longitude, latitude):
    """The (z, x, y) of the web tile over a place."""
    north = np.log(np.tan(np.radians(45 + latitude / 2)))
    return z, int((longitude / 360 + 0.5) * 2 ** z), int((0.5 - north / np.pi / 2) * 2 ** z)


def cells_under(placed, x, y):
    """The values at places on an upright Map."""
    west, width, _, north, _, height = placed.own_transform
    across = (x - west) % 360 if placed.srid == WGS84 else x - west
    rows, columns = np.floor([(y - north) / height, across / width]).astype(int)
    values = placed.array.values.reshape(placed.array.shape[-2:])
    outside = (rows < 0) | (rows >= values.shape[0]) | (columns < 0) | (columns >= values.shape[1])
    found = values[np.where(outside, 0, rows), np.where(outside, 0, columns)]
    return np.ma.masked_where(outside, found)
