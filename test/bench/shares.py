"""Means in which each cell counts by its covered share, beside exactextract."""
import numpy as np
from osgeo import gdal

from bench import polygons
from bench.harness.datasets import FOLDER
from bench.harness.peers import Peer

TITLE = "Covered shares"
ORDER = 62

EXACTEXTRACT = Peer("exactextract", "exactextract", "gdal", "numpy")

# name: (how many, their least and greatest radius in cells, their corners, the goal)
KINDS = {"small": (5000, (0.5, 10), 12, 8),
         "large": (polygons.POLYGONS, (polygons.LEAST_RADIUS, polygons.GREATEST_RADIUS),
                   polygons.CORNERS, 15)}


def means_in_exactextract(path, shapes):
    import exactextract
    from osgeo import gdal, ogr

    gdal.UseExceptions()
    gdal.SetCacheMax(1 << 30)
    source = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = source.CreateLayer("", gdal.Open(path).GetSpatialRef())
    for shape in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        layer.CreateFeature(feature)

    def way(strategy):
        return lambda: [[found["properties"]["mean"]] for found in exactextract.exact_extract(
            gdal.Open(path), source, "mean", strategy=strategy)]

    return [way("feature-sequential"), way("raster-sequential")]


def run(bench):
    db, rng = bench.db, np.random.default_rng(0)
    db.execute("CREATE EXTENSION IF NOT EXISTS seacow_postgis")
    bench.text(f"""\
`seacow_extract` for each polygon of a table, on the elevation data, against exactextract
{EXACTEXTRACT.version("exactextract")} with the faster of its two strategies. That has its polygons
in memory, and opens a tiled ZSTD GeoTIFF in each run, with a cache that holds all of it. The small
polygons are 1 to 20 cells across, and the large ones 40 to 400.""")
    for data in [data for data in bench.datasets if data.name == "elevation"]:
        path = FOLDER / "shares.tif"
        gdal.Translate(str(path), str(data.file),
                       creationOptions=["TILED=YES", "COMPRESS=ZSTD", "PREDICTOR=2"])
        for kind, (count, radii, corners, goal) in KINDS.items():
            shapes = [polygons.random_polygon(rng, radii, corners) for _ in range(count)]
            db.execute("""DROP TABLE IF EXISTS parcels;
                          CREATE TABLE parcels AS
                          SELECT * FROM unnest(%s::geometry[]) WITH ORDINALITY parcels (geom, id);
                          ANALYZE parcels""", shapes)
            peer = EXACTEXTRACT.work(means_in_exactextract, str(path),
                                     [shape.partition(";")[2] for shape in shapes])

            # exactextract keeps its shares as float32.
            bench.race(f"Means of {count:,} {kind} polygons", goal, {"exactextract": peer},
                       f"SELECT mean FROM parcels, seacow_extract('{data.tiles}', geom) "
                       "ORDER BY id", tolerance=1e-6)
        db.execute("DROP TABLE parcels")
        path.unlink()
