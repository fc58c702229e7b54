"""The three rasters of the query benchmarks, as NumPy arrays, GeoTIFF files and tables.

All are SIDE by SIDE cells of one metre, north up. The cell at position [row, column], counted from
1, reaches from x = column - 1 to column, and from y = SIDE - row to SIDE - row + 1.
"""
import functools
import os
import subprocess
import zlib

import numpy as np
from osgeo import gdal, gdal_array

from support import paths

gdal.UseExceptions()

SIDE = 4096
SRID = 32633
PEER_TILE = 256
FOLDER = paths.CHECKOUT / "build" / "bench"


def _relief():
    """ETOPO5, north up, from longitude 0 eastwards."""
    return gdal.Open(str(paths.FERRET / "etopo5.cdf")).ReadAsArray()


def _elevation():
    for path in paths.data_files("N44W072.hgt"):
        return "NASA SRTM tile N44W072", [np.ma.array(gdal.Open(str(path)).ReadAsArray())]
    return "NOAA ETOPO5 world relief", [np.ma.array(_relief().astype("int16"))]


def _image():
    for path in paths.data_files("RGB.byte.tif"):
        bands = gdal.Open(str(path)).ReadAsArray()[:2]
        return "USGS Landsat 7 scene", [np.ma.masked_equal(band, 0) for band in bands]

    bands = gdal.Open(str(paths.EARTH_PICTURE)).ReadAsArray()[:2]
    relief = _relief()
    rows, columns = (np.arange(length) * whole // length
                     for length, whole in zip(bands[0].shape, relief.shape))
    sea = np.roll(relief, relief.shape[1] // 2, axis=1)[np.ix_(rows, columns)] < 0
    return ("NASA Visible Earth picture of the world, without the sea",
            [np.ma.array(band, mask=sea | (band == 0)) for band in bands])


def _field():
    atlas = gdal.OpenEx(str(paths.FERRET / "ocean_atlas_subset.nc"), gdal.OF_MULTIDIM_RASTER)
    cube = atlas.GetRootGroup().OpenMDArray("TEMP").ReadAsArray()
    months, depths, rows, columns = cube.shape
    sheet = cube.transpose(1, 2, 0, 3).reshape(depths * rows, months * columns)
    return ("NOAA ocean atlas temperatures, the maps of all months and depths side by side",
            [np.ma.masked_less(sheet, -1e30)])


# name: (the function that gives a description and the bands, nodata in files, native SQL type)
SOURCES = {
    "elevation": (_elevation, -32768, "smallint"),
    "image": (_image, 0, "smallint"),
    "field": (_field, -9999, "real"),
}


def mirror(cells, shape):
    """Reflects a masked array at its edges until it has `shape`."""
    def grow(plain):
        margins = [(0, max(wanted - length, 0)) for wanted, length in zip(shape, plain.shape)]
        return np.pad(plain, margins, "symmetric")[tuple(map(slice, shape))]

    return np.ma.array(grow(cells.data), mask=grow(np.ma.getmaskarray(cells)))


class Dataset:
    """One band. A file or table is made when first asked for; a table's property is its name."""

    def __init__(self, name, db, band=1):
        self.name = name
        self.db = db
        self.band = band
        self._read, self.nodata, self._sql_type = SOURCES[name]
        self._stem = name if band == 1 else f"{name}_band{band}"

    @functools.cached_property
    def _source(self):
        return self._read()

    @property
    def description(self):
        return self._source[0]

    @functools.cached_property
    def second_band(self):
        """The source's second band, or where it has one only, the first upside down."""
        return Dataset(self.name, self.db, 2)

    @functools.cached_property
    def cells(self):
        """A masked array."""
        bands = self._source[1]
        if self.band > len(bands):
            return mirror(bands[0], (SIDE, SIDE))[::-1]
        return mirror(bands[self.band - 1], (SIDE, SIDE))

    @functools.cached_property
    def file(self):
        """An uncompressed GeoTIFF."""
        cells = self.cells.filled(self.nodata)
        path = FOLDER / f"{self._stem}-{zlib.crc32(cells.tobytes()):08x}.tif"
        if not path.exists():
            FOLDER.mkdir(parents=True, exist_ok=True)
            gdal.Translate(str(path), gdal_array.OpenArray(np.ascontiguousarray(cells)),
                           outputSRS=f"EPSG:{SRID}", outputBounds=[0, SIDE, SIDE, 0],
                           noData=self.nodata)
        return path

    def load_tiles(self, table):
        """With the program's defaults."""
        self._shell('"$1" import "$2" --table "$3"', paths.PROGRAM, self.file, table)

    def load_rasters(self, table):
        """With a GiST index. The database's default compression is lz4."""
        self._shell('raster2pgsql -Y -I -t "$1" "$2" "$3" | psql -Xq -v ON_ERROR_STOP=1',
                    f"{PEER_TILE}x{PEER_TILE}", self.file, table)

    @functools.cached_property
    def tiles(self):
        """seacow: (id, source, variable, band, tile)."""
        return self._table("tiles", self.load_tiles)

    @functools.cached_property
    def rasters(self):
        """PostGIS: (rid, rast)."""
        return self._table("rasters", self.load_rasters)

    @functools.cached_property
    def arrays(self):
        """Native arrays: (top, "left", cells), where cells[1][1] is at position [top, left]."""
        return self._table("arrays", lambda table: self.db.execute(f"""
            CREATE TABLE {table} AS
            SELECT ({SIDE} - ST_UpperLeftY(rast))::int + 1 AS top,
                   ST_UpperLeftX(rast)::int + 1 AS "left",
                   ST_DumpValues(rast, 1)::{self._sql_type}[] AS cells
            FROM {self.rasters};
            CREATE INDEX ON {table} (top, "left")"""))

    @functools.cached_property
    def rows(self):
        """One row per cell that is not NULL: (r, c, value), with a B-tree on (r, c)."""
        return self._table("rows", lambda table: self.db.execute(f"""
            CREATE TABLE {table} AS
            SELECT top + (n::int - 1) / {PEER_TILE} AS r, "left" + (n::int - 1) % {PEER_TILE} AS c,
                   value
            FROM {self.arrays}, unnest(cells) WITH ORDINALITY cell (value, n)
            WHERE value IS NOT NULL;
            CREATE INDEX ON {table} (r, c)"""))

    def _table(self, kind, load):
        table = f"{self._stem}_{kind}"
        if self.db.value("SELECT to_regclass(%s)", table) is None:
            load(table)
            self.db.execute(f"VACUUM ANALYZE {table}")
        return table

    def _shell(self, command, *arguments):
        result = subprocess.run(["bash", "-o", "pipefail", "-c", command, "bash", *arguments],
                                env={**os.environ, "PGDATABASE": self.db.name}, text=True,
                                capture_output=True, check=False)
        assert result.returncode == 0, result.stderr
