"""A layer's values at scattered points."""
import tempfile

import numpy as np

from bench.harness.datasets import SIDE
from bench.harness.peers import BLOSC2
from bench.queries import POINTS, make_points

TITLE = "Points of a layer"
ORDER = 62

TOTAL = "SELECT count(v), sum(v) FROM (SELECT {} AS v FROM {} OFFSET 0) found"


def points_in_blosc2(folder, cells, rows, columns):
    """Each way of asking has a file whose chunks and blocks suit it."""
    import blosc2
    import numpy as np
    blosc2.set_nthreads(1)

    def stored(name, **layout):
        path = f"{folder}/{name}.b2nd"
        blosc2.asarray(cells, urlpath=path, mode="w", cparams={"codec": blosc2.Codec.LZ4}, **layout)
        return blosc2.open(path, mode="r", mmap_mode="r")

    strips = stored("strips", chunks=(64, cells.shape[1]))
    squares = stored("squares", chunks=(512, 512), blocks=(32, 32))

    def by_strips():
        values = np.empty(len(rows), cells.dtype)
        for number in range(len(cells) // 64):
            inside = np.flatnonzero(rows // 64 == number)
            strip = np.frombuffer(strips.schunk.decompress_chunk(number), cells.dtype)
            values[inside] = strip.reshape(64, -1)[rows[inside] % 64, columns[inside]]
        return values

    ways = [by_strips, lambda: strips[:][rows, columns], lambda: squares[rows, columns]]
    return [lambda way=way: [(len(rows), int(way().sum()))] for way in ways]


def scattered_points(bench, data):
    """The points are at centres, so every method gives the cell's own value."""
    make_points(bench.db)
    rows, columns = np.transpose(bench.db.rows("SELECT r - 1, c - 1 FROM sites"))
    nearest, bilinear = (TOTAL.format(f"seacow_sample('{data.tiles}', x, y, '{method}')", "sites")
                         for method in ["nearest", "bilinear"])
    with tempfile.TemporaryDirectory() as folder:
        peer = BLOSC2.work(points_in_blosc2, folder, data.cells.filled(), rows, columns)
        bench.race(f"{POINTS:,} points, beside Blosc2", 1, {"Blosc2": peer}, nearest)
    bench.race(f"{POINTS:,} points, beside a join", 3, seacow=nearest, peers={
        "The join": TOTAL.format("seacow_value_at(tile, x, y)",
                                 f"sites JOIN {data.tiles} ON seacow_covers(tile, x, y)")})
    bench.race(f"{POINTS:,} points, bilinear", 0.5, {"Nearest": nearest}, bilinear)


def run(bench):
    bench.text(f"`seacow_sample` at random points of int16 terrain, {SIDE}×{SIDE} cells. Blosc2 "
               "has byte shuffle and LZ4,\nand reads in the fastest of three ways.")
    for data in bench.datasets:
        if data.name == "elevation":
            scattered_points(bench, data)
