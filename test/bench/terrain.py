"""Slope and hillshade of a whole raster, each stored, beside gdaldem."""
import numpy as np
from osgeo import gdal

from bench.harness.datasets import FOLDER

TITLE = "Terrain"
ORDER = 62

# The data sets have cells of one metre, and the heights were measured 30 metres apart.
Z_FACTOR = 1 / 30
ZSTD = ["TILED=YES", "COMPRESS=ZSTD", "ZSTD_LEVEL=1"]


def run(bench):
    data = next((data for data in bench.datasets if data.name == "elevation"), None)
    if data is None:
        return
    source, output = str(FOLDER / "terrain.tif"), str(FOLDER / "terrain-result.tif")
    gdal.Translate(source, str(data.file), creationOptions=ZSTD + ["PREDICTOR=2"])
    bench.text("The elevations, from a table into a new table. `gdaldem` goes from a tiled ZSTD "
               "GeoTIFF into\nanother, at ZSTD's fastest level. The results are compared cell by "
               "cell.")

    for measure, options, tolerance in [("slope", {"scale": 1 / Z_FACTOR}, 1e-4),
                                        ("hillshade", {"zFactor": Z_FACTOR}, 1)]:
        def gdaldem():
            gdal.DEMProcessing(output, source, measure, creationOptions=ZSTD, **options)

        bench.race(measure.capitalize(), required=2, peers={"gdaldem": gdaldem}, seacow=f"""
            DROP TABLE IF EXISTS terrain;
            CREATE TABLE terrain AS
            SELECT seacow_{measure}('{data.tiles}', tile, z_factor => {Z_FACTOR}) AS tile
            FROM {data.tiles}""")

        ours = bench.db.array("SELECT seacow_mosaic(tile) FROM terrain").values
        result = gdal.Open(output)
        theirs = np.ma.masked_equal(result.ReadAsArray(), result.GetRasterBand(1).GetNoDataValue())
        assert np.array_equal(ours.mask, theirs.mask) and np.abs(ours - theirs).max() <= tolerance
    bench.db.execute("DROP TABLE terrain")
