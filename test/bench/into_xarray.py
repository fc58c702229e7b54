"""A whole raster through the Python package, beside xarray's own reading of Zarr."""
import contextlib
import os
import pathlib
import tempfile

from bench.harness.datasets import SIDE
from bench.harness.peers import Peer
from support.paths import CHECKOUT

TITLE = "Into xarray"
ORDER = 24

# One environment serves both sides.
CLIENT = Peer("xarray-client", "python>=3.12", "xarray", "zarr", "psycopg", "cftime", "pyproj")


def write_zarr(folder, cells, nodata):
    """As tiles and as strips, with the codec that Zarr reads fastest."""
    import numpy as np
    import xarray
    import zarr
    centres = np.arange(len(cells)) + 0.5
    dataset = xarray.Dataset({"value": (("y", "x"), cells, {"_FillValue": nodata})},
                             {"y": centres[::-1], "x": centres})
    for name, chunks in [("tiles", (512, 512)), ("strips", (512, cells.shape[1]))]:
        dataset.to_zarr(f"{folder}/{name}.zarr", zarr_format=2, encoding={"value": {
            "chunks": chunks, "compressors": {"id": "blosc", "cname": "lz4", "shuffle": 1}}})
    return zarr.__version__


def from_zarr(folder, decoded):
    import xarray

    def reader(name):
        return lambda: xarray.open_dataset(f"{folder}/{name}.zarr", engine="zarr",
                                           mask_and_scale=decoded).value.values
    return [reader("tiles"), reader("strips")]


def from_seacow(sources, url, table, decoded, connected):
    import sys
    sys.path.insert(0, sources)
    import psycopg
    import seacow
    conninfo = psycopg.connect(url) if connected else url

    def read():
        with seacow.open_dataset(conninfo, table, mask_and_scale=decoded) as dataset:
            return dataset.value.values
    return read


@contextlib.contextmanager
def server_on_one_core(db):
    """New connections get the core that peer_process.py gives the client."""
    folder = pathlib.Path(db.value("SHOW data_directory"))
    postmaster = int((folder / "postmaster.pid").read_text().split()[0])
    cores = os.sched_getaffinity(postmaster)
    os.sched_setaffinity(postmaster, [max(os.sched_getaffinity(0))])
    try:
        yield
    finally:
        os.sched_setaffinity(postmaster, cores)


def run(bench):
    for data in bench.datasets:
        if data.name != "elevation":
            continue
        table = (str(CHECKOUT / "src" / "python"), f"postgresql:///{bench.db.name}", data.tiles)
        with tempfile.TemporaryDirectory() as folder, server_on_one_core(bench.db):
            version = CLIENT.call(write_zarr, folder, data.cells.filled(data.nodata), data.nodata)
            bench.text(f"Opening int16 terrain of {SIDE}×{SIDE} cells in xarray "
                       f"{CLIENT.version('xarray')}, and loading all of it. The server\nand the "
                       f"client share one core. Zarr {version} has Blosc with LZ4, in the faster "
                       "of tiles and strips.")
            for workload, decoded in [("As stored", False), ("As float32 with NaN", True)]:
                bench.race(workload, 0.5, {"Zarr": CLIENT.work(from_zarr, folder, decoded)}, {
                    label: CLIENT.work(from_seacow, *table, decoded, connected) for label, connected
                    in [("on an open connection", True), ("with connecting", False)]})
