"""The time to load a GeoTIFF, and the memory that the program needs for a very wide one."""
import itertools
import os
import subprocess

import numpy as np
from osgeo import gdal

from bench.harness.datasets import FOLDER, SIDE, mirror
from support import paths

TITLE = "Loading"
ORDER = 80

GOAL_MEGABYTES = 512
WIDE_SHAPE = (2048, 98304)
WIDE_LAYOUTS = {"Strips of one row": [], "Tiles of 256×256": ["TILED=YES"]}


def compare_loads(bench, data):
    """Each run loads a new table. They are checked and dropped outside the timing."""
    tables = {data.load_rasters: [], data.load_tiles: []}
    numbers = itertools.count()

    def timed(load):
        def work():
            tables[load].append(f"load_{next(numbers)}")
            load(tables[load][-1])
        return work

    assert data.file.exists()
    bench.compare("Load", data, required=1.5, postgis=timed(data.load_rasters),
                  seacow=timed(data.load_tiles))

    expected = (data.cells.count(), data.cells.min(), data.cells.max())
    for load, stats in [(data.load_rasters, "ST_SummaryStatsAgg(rast, 1, true)"),
                        (data.load_tiles, "seacow_stats_agg(tile)")]:
        for table in tables[load]:
            assert bench.db.row(f"SELECT (s).count, (s).min, (s).max FROM (SELECT {stats} AS s "
                                f"FROM {table}) stats") == expected
            bench.db.execute(f"DROP TABLE IF EXISTS {table}, {table}_sources, {table}_axes")


def import_with_peak(bench, path, table, *options):
    """The program's peak megabytes. Its parent is GNU time: a child of ours inherits our peak."""
    run = subprocess.run(["time", "-f", "%M", paths.PROGRAM, "import", path, "--table", table,
                          *options], env={**os.environ, "PGDATABASE": bench.db.name}, text=True,
                         capture_output=True, check=True)
    return int(run.stderr) / 1024


def peak_megabytes(bench, cells, options):
    path = FOLDER / "wide.tif"
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *cells.shape[::-1], 1,
                                                   gdal.GDT_UInt16, options)
    dataset.WriteArray(cells)
    del dataset
    peak = import_with_peak(bench, path, "wide")
    path.unlink()
    assert bench.db.value("SELECT sum(seacow_sum(tile)) FROM wide") == cells.sum(dtype="uint64")
    bench.db.execute("DROP TABLE wide, wide_sources, wide_axes")
    return peak


def run(bench):
    bench.text(f"`seacow import` of an uncompressed {SIDE}×{SIDE} GeoTIFF, beside `raster2pgsql -Y "
               "-I` piped to psql.\nBoth times include starting the programs, the GiST index and "
               "ANALYZE, and both may use every core.")
    for data in bench.datasets:
        compare_loads(bench, data)

    heights = bench.datasets[0].cells.filled(0)[:WIDE_SHAPE[0]]
    cells = mirror(np.ma.array(heights - heights.min(), "uint16"), WIDE_SHAPE).data
    bench.text(f"The program's peak memory for a uint16 GeoTIFF of {WIDE_SHAPE[0]:,} rows and "
               f"{WIDE_SHAPE[1]:,} columns. It reads at most\ntwo rows of tiles at a time, so the "
               "figure does not depend on the number of rows.")
    peaks = {layout: peak_megabytes(bench, cells, options)
             for layout, options in WIDE_LAYOUTS.items()}
    bench.table(["File", "Program memory, MB", "Goal"], [
        [layout, f"{peak:.0f}",
         f"under {GOAL_MEGABYTES}" + ", **missed**" * (peak >= GOAL_MEGABYTES)]
        for layout, peak in peaks.items()])
