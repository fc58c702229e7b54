"""Arrays on a map: the model that the map functions are compared with, and random ones."""
import dataclasses

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr
from psycopg2.extensions import AsIs, register_adapter

from support.arrays import Array
from support.generate import pick, random_array

gdal.UseExceptions()

UTM, WGS84 = 32633, 4326

# The last two are geographic: from longitude 0 to 360, and from -180 to 180.
GRIDS = ["north_up", "south_up", "mirrored", "rotated", "0..360", "-180..180"]


@dataclasses.dataclass
class Map:
    """An Array with a georeference. As a query's parameter it becomes a seacow value."""
    array: Array
    transform: tuple
    srid: int = UTM

    @property
    def turns(self):
        """What may be added to an x without changing the place."""
        return [0, -360, 360, -720, 720] if self.srid == WGS84 else [0]

    @property
    def own_transform(self):
        """GDAL's transform for the array as a file of its own."""
        x, y = self.at(0, 0)
        return (x, *self.transform[1:3], y, *self.transform[4:])

    def at(self, row, column):
        """(x, y) of a place that is counted in cells from the array's own first corner."""
        row, column = row + (self.array.origin[-2] - 1), column + (self.array.origin[-1] - 1)
        x, x_per_column, x_per_row, y, y_per_column, y_per_row = self.transform
        return (x + column * x_per_column + row * x_per_row,
                y + column * y_per_column + row * y_per_row)

    def centres(self):
        """(x, y), each with the shape of the last two axes."""
        return self.at(*np.indices(self.array.shape[-2:]) + 0.5)

    def extent(self):
        """(west, south, east, north)"""
        rows, columns = self.array.shape[-2:]
        x, y = self.at(np.array([0, 0, rows, rows]), np.array([0, columns, 0, columns]))
        return x.min(), y.min(), x.max(), y.max()

    def index_at(self, x, y):
        """NumPy's (row, column) of the cell in which GDAL finds a point, or None."""
        inverse = gdal.InvGeoTransform(self.own_transform)
        for turn in self.turns:
            column, row = np.floor(gdal.ApplyGeoTransform(inverse, x + turn, y))
            if 0 <= row < self.array.shape[-2] and 0 <= column < self.array.shape[-1]:
                return int(row), int(column)
        return None

    def sql(self):
        numbers = ",".join(repr(float(number)) for number in self.transform)
        return f"seacow_set_transform({self.array.sql()}, '{{{numbers}}}', {self.srid})"


register_adapter(Map, lambda placed: AsIs(placed.sql()))


def _projected_transform(rng, grid):
    x, y = rng.uniform(-1e5, 1e5, 2)
    width, height = rng.uniform(5, 50, 2)
    if grid == "rotated":
        angle = rng.uniform(0, 2 * np.pi)
        cosine, sine = np.cos(angle), np.sin(angle)
        return x, width * cosine, height * sine, y, width * sine, -height * cosine
    return (x, -width if grid == "mirrored" else width, 0,
            y, 0, height if grid == "south_up" else -height)


def random_map(rng, grid, leading=(), longest=70, **features):
    """A Map on one of GRIDS. A geographic one goes round the globe. `features`: random_array's."""
    rows, columns = (int(length) for length in rng.integers(4, longest, 2))
    shape = (*leading, rows, columns)
    if ".." not in grid:
        origin = tuple(rng.integers(-300, 300, len(shape))) if rng.random() < 0.7 else None
        array = random_array(rng, shape=shape, origin=origin or (1,) * len(shape), **features)
        return Map(array, _projected_transform(rng, grid))

    pole = pick(rng, [90, -90])
    transform = (float(grid.split("..")[0]), 360 / columns, 0, pole, 0, -2 * pole / rows)
    return Map(random_array(rng, shape=shape, origin=(1,) * len(shape), **features), transform,
               WGS84)


def random_reference(rng, source):
    """A finer or coarser grid over about the same ground."""
    grid = pick(rng, GRIDS[:4])
    reference = random_map(rng, grid, longest=90)
    west, south, east, north = source.extent()
    left, bottom, right, top = reference.extent()
    zoom = rng.uniform(0.3, 1.3) * min((east - west) / (right - left),
                                       (north - south) / (top - bottom))
    transform = np.multiply(reference.transform, zoom)
    transform[0] += rng.uniform(west, east) - zoom * (left + right) / 2
    transform[3] += rng.uniform(south, north) - zoom * (bottom + top) / 2
    return Map(reference.array, tuple(transform), source.srid)


def random_points(rng, placed, count):
    """(x, y) in and around the array. On a geographic grid some are a turn away."""
    rows, columns = placed.array.shape[-2:]
    x, y = placed.at(rng.uniform(-0.15, 1.15, count) * rows,
                     rng.uniform(-0.15, 1.15, count) * columns)
    return x + rng.choice(placed.turns[:3], count), y


def store_tiles(db, placed, shape):
    """Makes the table `tiles (id, tile)` anew, with a GiST index."""
    db.execute("""DROP TABLE IF EXISTS tiles;
                  CREATE TABLE tiles AS
                  SELECT row_number() OVER () AS id, tile FROM seacow_tiles(%s, %s) tile;
                  CREATE INDEX ON tiles USING gist (tile); ANALYZE tiles""", placed, list(shape))


def rows_by_index_and_by_scan(db, sql, *parameters):
    """The rows of a query over `tiles`, which must be able to search the index, and agree."""
    with db.settings({"enable_seqscan": "off", "jit": "off"}):
        assert any("&&&" in node.get("Index Cond", "") for node in db.plan(sql, *parameters))
        rows = db.rows(sql, *parameters)
    with db.settings({"enable_indexscan": "off", "enable_bitmapscan": "off"}):
        assert db.rows(sql, *parameters) == rows
    return rows


def toast_chunks_read(db, table, sql, *parameters):
    """How many pieces of the table's TOASTed values, about 2 KB each, a query fetches."""
    so_far = """SELECT pg_stat_get_xact_tuples_returned(indexrelid)
                FROM pg_class JOIN pg_index ON indrelid = reltoastrelid WHERE oid = %s::regclass"""
    db.execute("BEGIN")
    before = db.value(so_far, table)
    db.execute(sql, *parameters)
    chunks = db.value(so_far, table) - before
    db.execute("COMMIT")
    return chunks


def taken_by_gdal(placed, geometry, all_touched=False):
    """A mask of the rows and columns that GDAL's rasterizer burns for a geometry in EWKT."""
    taken = np.zeros(placed.array.shape[-2:], "uint8")
    canvas = gdal_array.OpenArray(taken)
    source = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = source.CreateLayer("", osr.SpatialReference())
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(geometry.partition(";")[2]))
    layer.CreateFeature(feature)
    for turn in placed.turns:
        canvas.SetGeoTransform((placed.own_transform[0] + turn, *placed.own_transform[1:]))
        gdal.RasterizeLayer(canvas, [1], layer, burn_values=[1],
                            options=["ALL_TOUCHED=TRUE"] * all_touched)
    canvas.FlushCache()
    return taken.astype(bool)
