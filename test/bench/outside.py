"""Filters and arithmetic beside the array stores and column stores outside PostgreSQL.

A peer's work is a function of its folder, an operation and some numbers. It runs in the peer's own
Python, so each spells the operations out for itself.
"""
import functools
import shutil

import numpy as np

from bench.harness.datasets import FOLDER, Dataset
from bench.harness.measure import figure
from bench.harness.peers import BLOSC2, DUCKDB, TILEDB, ZARR

TITLE = "Outside PostgreSQL"
ORDER = 22


class Moved(Dataset):
    """A second band. A mirror image of the first would make the mean of their index zero."""

    def __init__(self, data):
        super().__init__(data.name, data.db, band=3)
        self.first = data

    @functools.cached_property
    def cells(self):
        return np.roll(self.first.cells, (1000, 300), (0, 1))


def write_duckdb(folder, a, b):
    """Rows go tile by tile, so that the least and greatest value of a row group prune well."""
    import duckdb
    import numpy as np
    side = len(a) // 256
    columns = [*np.indices(a.shape, "int16"), a, b]
    cells = {name: column.reshape(side, 256, side, 256).swapaxes(1, 2).ravel()
             for name, column in zip("rcab", columns)}
    with duckdb.connect(f"{folder}/cells.duckdb") as db:
        db.register("given", cells)
        db.execute("CREATE TABLE cells AS FROM given; CHECKPOINT")


def in_duckdb(folder, operation, numbers):
    import duckdb
    db = duckdb.connect(f"{folder}/cells.duckdb", read_only=True, config={"threads": 1})
    sql = {"range": "SELECT count(*) FROM cells WHERE a BETWEEN {} AND {}",
           "both": "SELECT count(*) FROM cells WHERE a > {} AND b < {}",
           "index": "SELECT avg((a - b) / (a + b)) FROM cells WHERE a + b <> 0"}[operation]
    return lambda: db.execute(sql.format(*numbers)).fetchall()


def write_blosc2(folder, a, b):
    import blosc2
    for name, cells in [("a", a), ("b", b)]:
        blosc2.asarray(cells, urlpath=f"{folder}/{name}.b2nd", chunks=(64, cells.shape[1]),
                       cparams={"codec": blosc2.Codec.LZ4})


def blosc2_arrays(folder):
    import blosc2
    blosc2.set_nthreads(1)
    return [blosc2.open(f"{folder}/{name}.b2nd", mode="r", mmap_mode="r") for name in "ab"]


def write_zarr(folder, a, b):
    import zarr
    for name, cells in [("a", a), ("b", b)]:
        zarr.create_array(f"{folder}/{name}.zarr", data=cells, chunks=(512, cells.shape[1]),
                          compressors=zarr.codecs.BloscCodec(cname="lz4", shuffle="shuffle"))


def zarr_arrays(folder):
    import zarr
    return [zarr.open_array(f"{folder}/{name}.zarr", mode="r") for name in "ab"]


def write_tiledb(folder, a, b):
    import tiledb
    filters = tiledb.FilterList([tiledb.ByteShuffleFilter(), tiledb.LZ4Filter()])
    for name, cells in [("a", a), ("b", b)]:
        domain = tiledb.Domain(*(
            tiledb.Dim(axis, (0, length - 1), tile, dtype="int32")
            for axis, length, tile in zip("rc", cells.shape, (64, cells.shape[1]))))
        tiledb.Array.create(f"{folder}/{name}", tiledb.ArraySchema(
            domain, [tiledb.Attr(dtype=cells.dtype, filters=filters)]))
        with tiledb.open(f"{folder}/{name}", "w") as array:
            array[:] = cells


def tiledb_arrays(folder):
    import tiledb
    context = tiledb.Ctx({"sm.compute_concurrency_level": 1, "sm.io_concurrency_level": 1})
    return [tiledb.open(f"{folder}/{name}", ctx=context) for name in "ab"]


def with_numpy(open_arrays, folder, operation, numbers):
    """Reads strips of several heights, and computes on a few rows at a time, within the cache."""
    import numpy as np

    def index(a, b):
        total = a + b
        defined = total != 0
        ratio = np.divide(a - b, total, out=np.zeros(a.shape), where=defined)
        return ratio.sum(), np.count_nonzero(defined)

    compute = {
        "range": lambda a: (np.count_nonzero((a >= numbers[0]) & (a <= numbers[1])), 1),
        "both": lambda a, b: (np.count_nonzero((a > numbers[0]) & (b < numbers[1])), 1),
        "index": index}[operation]
    arrays = open_arrays(folder)[:1 if operation == "range" else 2]

    def by_strips(height):
        parts = []
        for top in range(0, arrays[0].shape[0], height):
            strips = [array[top:top + height] for array in arrays]
            parts += [compute(*(strip[row:row + 32] for strip in strips))
                      for row in range(0, height, 32)]
        total, count = map(sum, zip(*parts))
        return [(total / count if operation == "index" else total,)]

    return [lambda height=height: by_strips(height) for height in [64, 512, 4096]]


# name: (peer, its package, what writes its files, its work and that work's first arguments)
PEERS = {
    "DuckDB": (DUCKDB, "python-duckdb", write_duckdb, [in_duckdb]),
    "Blosc2": (BLOSC2, "python-blosc2", write_blosc2, [with_numpy, blosc2_arrays]),
    "Zarr": (ZARR, "zarr", write_zarr, [with_numpy, zarr_arrays]),
    "TileDB": (TILEDB, "tiledb", write_tiledb, [with_numpy, tiledb_arrays]),
}


def folder_of(name):
    return FOLDER / "outside" / name


def peers(operation, *numbers):
    return {name: peer.work(*work, str(folder_of(name)), operation, numbers)
            for name, (peer, _, _, work) in PEERS.items()}


def write_files(a, b):
    """Gives a row for each peer: its name and version, and the megabytes of its files."""
    for name, (peer, package, write, _) in PEERS.items():
        shutil.rmtree(folder_of(name), ignore_errors=True)
        folder_of(name).mkdir(parents=True)
        peer.call(write, str(folder_of(name)), a, b)
        size = sum(path.stat().st_size for path in folder_of(name).rglob("*") if path.is_file())
        yield [f"{name} {peer.version(package)}", figure(size / 1e6)]


def measure(bench, data):
    other = Moved(data)
    a, b = data.cells.filled(), other.cells.filled()
    own = sum(bench.db.value(f"SELECT pg_total_relation_size('{band.tiles}')")
              for band in [data, other])
    bench.table(["Both bands in", "MB"], [["seacow", figure(own / 1e6)], *write_files(a, b)])

    def quantiles(cells, *shares):
        return np.quantile(cells, shares, method="nearest").tolist()

    for place, shares in [("tail", (0.99, 1)), ("middle", (0.495, 0.505))]:
        low, high = quantiles(a, *shares)
        bench.race(f"Count in a 1% range, {place}", 5, peers("range", low, high),
                   f"SELECT count(*) FROM {data.tiles}, seacow_cells(tile) "
                   f"WHERE value BETWEEN {low} AND {high}")

    pairs = f"{data.tiles} a JOIN {other.tiles} b ON seacow_bounds(a.tile) = seacow_bounds(b.tile)"
    (above,), (below,) = quantiles(a, 0.7), quantiles(b, 0.3)
    bench.race("Count where two bands each meet a condition", 4, peers("both", above, below),
               f"SELECT count(*) FROM {pairs}, seacow_zip(a.tile, b.tile) "
               f"WHERE value[1] > {above} AND value[2] < {below}")
    bench.race("Mean of `(a - b) / (a + b)`", 2, peers("index"), tolerance=1e-6, seacow={
        "in plain SQL": f"""SELECT avg((value[1] - value[2]) / nullif(value[1] + value[2], 0))
                            FROM {pairs}, seacow_zip(a.tile, b.tile)""",
        "through `seacow_map`": f"""
            SELECT avg(value)
            FROM {pairs}, seacow_cells(seacow_map('(a - b) / (a + b)', a.tile, b.tile))"""})


def run(bench):
    bench.text("""\
Two bands of int16 terrain, the second being the first moved aside. DuckDB has a row for each cell.
The array stores have byte shuffle and LZ4, which they read fastest, and NumPy computes on strips of
the height that suits each best. All read their files from a warm cache on one core, within their
own process. The ratio is to the fastest of them. Each band's condition keeps 30% of its cells.""")
    for data in bench.datasets:
        if data.name == "elevation":
            measure(bench, data)
    shutil.rmtree(FOLDER / "outside", ignore_errors=True)
