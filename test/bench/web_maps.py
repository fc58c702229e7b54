"""One tile of a web map at each zoom, beside gdalwarp from a COG with overviews."""
import numpy as np
from osgeo import gdal, gdal_array, osr

from bench.harness.datasets import FOLDER, SIDE, SRID
from bench.harness.measure import figure
from support.pictures import EDGE, decode, tile_at

TITLE = "Web maps"
ORDER = 67

# name: (SRID, west, north, east and south, zooms)
PLACES = {
    "The world in degrees": (4326, [-180, 90, 180, -90], range(7)),
    "30 m cells in UTM": (SRID, [440000, 5060000, 440000 + 30 * SIDE, 5060000 - 30 * SIDE],
                          [0, 3, *range(5, 14)]),
}

XYZ = "SELECT seacow_xyz('web', %s, %s, %s, 'grey')"

# A tile takes a few milliseconds, so there is time for more tries than usual.
TRIES = 8


class GdalServer:
    """A tile server that keeps its file open, and knows the stretch beforehand."""

    def __init__(self, path, cells, nodata):
        self.file, self.nodata = gdal.Open(str(path)), nodata
        self.colours = gdal.ColorTable()
        self.colours.CreateColorRamp(1, (0, 0, 0, 255), 255, (255, 255, 255, 255))
        self.colours.SetColorEntry(0, (0, 0, 0, 0))
        values = np.arange(2 ** 16).astype("int16").astype(float)
        self.shades = np.interp(values, [cells.min(), cells.max()], [1, 255.9]).astype("uint8")
        self.shades[nodata] = 0
        system = osr.SpatialReference()
        system.ImportFromEPSG(3857)
        self.target = gdal.GetDriverByName("MEM").Create("", 256, 256, 1, gdal.GDT_Int16)
        self.target.SetSpatialRef(system)
        self.target.GetRasterBand(1).SetNoDataValue(nodata)

    def draw(self, z, x, y, forgets):
        if forgets:
            self.file.FlushCache()
            band = self.file.GetRasterBand(1)
            for level in range(band.GetOverviewCount()):
                band.GetOverview(level).FlushCache()
        side = 2 * EDGE / 2 ** z
        step = side / 256
        self.target.SetGeoTransform([x * side - EDGE, step, 0, EDGE - y * side, 0, -step])
        self.target.GetRasterBand(1).Fill(self.nodata)
        gdal.Warp(self.target, self.file)
        shades = self.shades.take(self.target.ReadAsArray().view("uint16"))
        if not shades.any():
            return None
        picture = gdal_array.OpenArray(shades)
        picture.GetRasterBand(1).SetColorTable(self.colours)
        gdal.GetDriverByName("PNG").CreateCopy("/vsimem/tile.png", picture, options=["ZLEVEL=1"])
        return bytes(gdal.VSIGetMemFileBuffer_unsafe("/vsimem/tile.png"))


def assert_alike(ours, theirs):
    """The two may take other overviews, and place a pixel on the raster's edge differently."""
    ours, theirs = (decode(png) if png else np.zeros((256, 256, 4)) for png in (ours, theirs))
    shown = (ours[..., 3] > 0) & (theirs[..., 3] > 0)
    assert (ours[..., 3] != theirs[..., 3]).mean() < 0.01
    if shown.sum() > 1000:
        steps = np.abs(np.diff(theirs[..., 0], axis=0))[shown[1:] & shown[:-1]]
        assert np.abs(ours - theirs)[shown, 0].mean() < 1 + steps.mean()


def centre_in_degrees(path):
    ring = gdal.Info(str(path), format="json")["wgs84Extent"]["coordinates"][0]
    return np.mean(ring[:4], axis=0) + [0.01, 0.01]


def measure(bench, place, tile, server):
    def timed(draw):
        return bench.time(draw, TRIES * bench.repeats)

    own, png = timed(lambda: bench.db.value(XYZ, *tile))
    (cold, theirs), (warm, _) = (timed(lambda: server.draw(*tile, forgets))
                                 for forgets in [True, False])
    assert_alike(png, theirs)
    ratio = min(cold, warm) / own
    row = [place, tile[0], *map(figure, [own, cold, warm, ratio]),
           "1" + ", **missed**" * (ratio < 1),
           *(figure(len(file or "") / 1000) for file in (png, theirs))]
    print("  ", *row, flush=True)
    return row


def run(bench):
    db, rows = bench.db, []
    db.execute("CREATE EXTENSION IF NOT EXISTS seacow_postgis")
    bench.text("""\
`seacow_xyz` with an open stretch, in a statement for each tile, on the elevation data laid over two
places. The tile is the one at the raster's centre. GDAL warps it from a ZSTD COG with overviews, in
one process that keeps the file open, and writes a PNG with a palette at its fastest level. In the
second of its columns it has kept the decoded blocks too.""")
    for data in [data for data in bench.datasets if data.name == "elevation"]:
        path = FOLDER / "web.tif"
        for place, (srid, corners, zooms) in PLACES.items():
            gdal.Translate(str(path), str(data.file), format="COG", outputSRS=f"EPSG:{srid}",
                           outputBounds=corners,
                           creationOptions=["COMPRESS=ZSTD", "LEVEL=1", "PREDICTOR=YES",
                                            "BLOCKSIZE=256", "RESAMPLING=AVERAGE",
                                            "OVERVIEW_COUNT=9"])
            server = GdalServer(path, data.cells, data.nodata)
            db.execute(f"""CREATE TABLE web AS
                           SELECT seacow_set_transform(tile, %s, %s) AS tile FROM {data.tiles}""",
                       list(server.file.GetGeoTransform()), srid)
            tiles = [tile_at(z, *centre_in_degrees(path)) for z in zooms]
            for tile in tiles:  # both servers have been running for a while
                db.execute(XYZ, *tile)
                server.draw(*tile, False)
            rows += [measure(bench, place, tile, server) for tile in tiles]
            db.execute("DROP TABLE web")
            path.unlink()
    bench.table(["Raster", "Zoom", "seacow, ms", "GDAL, ms", "GDAL with its blocks, ms",
                 "Times faster", "Goal", "seacow, kB", "GDAL, kB"], rows)
