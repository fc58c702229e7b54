"""A whole raster into another projection, beside gdalwarp."""
import numpy as np
from osgeo import gdal

from bench.harness.datasets import FOLDER

TITLE = "Warps"
ORDER = 66

# Web Mercator keeps this raster's cells nearly square. Europe's equal-area map squeezes them, so
# that the kernel is widened.
SYSTEMS = {"Web Mercator": 3857, "Lambert equal-area": 3035}
METHODS = {"nearest": ("near", gdal.GDT_Int16), "bilinear": ("bilinear", gdal.GDT_Float32)}
GEOTIFF = ["TILED=YES", "COMPRESS=ZSTD", "ZSTD_LEVEL=1"]


def assert_alike(ours, path, nodata):
    """Both approximate the projection, so a few cells may come from a neighbour."""
    theirs = np.ma.masked_equal(gdal.Open(str(path)).ReadAsArray(), nodata)
    ours = ours.over((1, 1), theirs.shape).values
    assert (ours.mask != theirs.mask).mean() < 1e-3
    assert np.abs(ours - theirs).mean() < 0.05 * np.abs(np.diff(theirs, axis=0)).mean()


def run(bench):
    db = bench.db
    db.execute("CREATE EXTENSION IF NOT EXISTS seacow_postgis")
    bench.text("""\
`CREATE TABLE ... AS SELECT seacow_reproject(...)` on the elevation data, against `gdalwarp` on one
thread onto the same grid, from and to tiled ZSTD GeoTIFF. The source file has no nodata value,
which lets GDAL take its fastest kernels. Both give float32 for `bilinear`.""")
    for data in [data for data in bench.datasets if data.name == "elevation"]:
        source, result = FOLDER / "warp-source.tif", FOLDER / "warp-result.tif"
        gdal.Translate(str(source), str(data.file), noData="none",
                       creationOptions=GEOTIFF + ["PREDICTOR=2"])
        for system, srid in SYSTEMS.items():
            for method, (algorithm, cell_type) in METHODS.items():
                sql = f"""DROP TABLE IF EXISTS warped; CREATE TABLE warped (tile) AS
                          SELECT seacow_reproject('{data.tiles}', {srid}, NULL, '{method}')"""
                db.execute(sql)
                ours = db.array("SELECT seacow_mosaic(tile) FROM warped")
                west, size, _, north, _, _ = db.value("SELECT seacow_transform(tile) FROM warped "
                                                      "LIMIT 1")
                rows, columns = ours.upper
                edges = [west, north - rows * size, west + columns * size, north]

                def gdalwarp():
                    result.unlink(missing_ok=True)
                    gdal.Warp(str(result), str(source), dstSRS=f"EPSG:{srid}", width=columns,
                              height=rows, resampleAlg=algorithm, outputType=cell_type,
                              outputBounds=edges, dstNodata=data.nodata, warpMemoryLimit=500,
                              creationOptions=GEOTIFF)

                bench.race(f"To {system}, {method}", 2, {"gdalwarp": gdalwarp}, sql)
                assert_alike(ours, result, data.nodata)
        db.execute("DROP TABLE warped")
        source.unlink()
        result.unlink()
