"""The GDAL driver, beside GDAL's own reading of a GeoTIFF."""
import contextlib
import itertools
import os
import pathlib
import select
import socket
import tempfile
import threading

import numpy as np
from osgeo import gdal

from bench.harness.datasets import FOLDER, SIDE
from bench.harness.measure import figure

TITLE = "Through GDAL"
ORDER = 86

GEOTIFF = ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "COMPRESS=ZSTD"]
VIEWS = [1024, 512, 256]


@contextlib.contextmanager
def on_one_core():
    """This process, and the server processes that start meanwhile, share one core."""
    server = int(pathlib.Path(os.environ["PGHOST"], "postmaster.pid").read_text().split()[0])
    cores = os.sched_getaffinity(0)
    for process in [0, server]:
        os.sched_setaffinity(process, {min(cores)})
    try:
        yield
    finally:
        for process in [0, server]:
            os.sched_setaffinity(process, cores)


def read(name, side=SIDE):
    return gdal.Open(name).ReadAsArray(buf_xsize=side, buf_ysize=side)


def bytes_received(name, side):
    """Reads through a relay that counts what the server sends."""
    file, sizes = f".s.PGSQL.{os.environ['PGPORT']}", []

    def relay(listener):
        with listener.accept()[0] as client, socket.socket(socket.AF_UNIX) as server:
            server.connect(os.path.join(os.environ["PGHOST"], file))
            while data := (sender := select.select([client, server], [], [])[0][0]).recv(1 << 16):
                sizes.append(len(data) * (sender is server))
                (client if sender is server else server).sendall(data)

    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        listener.bind(os.path.join(folder, file))
        listener.listen()
        threading.Thread(target=relay, args=[listener], daemon=True).start()
        read(f"{name} host={folder}", side)
    return sum(sizes)


def run(bench):
    gdal.UseExceptions()
    bench.text("""\
Each run opens the dataset and reads it into NumPy. The client and the server share one core. The
GeoTIFF has 512×512 tiles and ZSTD, with and without the predictor, and the faster one counts. The
driver uses its last connection again, as seacow's other figures have theirs ready. The first
dataset of a process also pays for a new one, and for the server's empty caches.""")
    for data in [data for data in bench.datasets if data.name == "elevation"]:
        name = f"SEACOW:dbname={bench.db.name} table={data.tiles}"
        files = {"GeoTIFF": [], "GeoTIFF with predictor": ["PREDICTOR=2"]}
        peers = {}
        for number, (label, options) in enumerate(files.items()):
            path = files[label] = FOLDER / f"driver-{number}.tif"
            gdal.Translate(str(path), str(data.file), creationOptions=GEOTIFF + options)
            peers[label] = lambda path=path: read(str(path))
        with on_one_core():
            runs = itertools.count()
            bench.race("The whole raster", 2, peers, {
                "with a new connection": lambda: read(f"{name} application_name={next(runs)}"),
                "": lambda: read(name)})
        for path in files.values():
            path.unlink()

        bench.text("""\
A view of the whole raster comes from an overview that the server makes. Its bytes are all that the
server sends, as a share of the stored tiles. Its error is against the exact means.""")
        stored = bench.db.value(f"SELECT sum(length(seacow_send(tile))) FROM {data.tiles}")
        rows = []
        for side in VIEWS:
            with on_one_core():
                milliseconds, view = bench.time(lambda: read(name, side))
            means = data.cells.reshape(side, SIDE // side, side, -1).mean(axis=(1, 3))
            error = np.abs(view - means).mean() / data.cells.ptp()
            assert error < 0.01
            rows.append([f"{side}×{side}", figure(milliseconds),
                         f"{bytes_received(name, side) / stored:.1%}", f"{error:.3%}"])
        bench.table(["View", "ms", "Bytes moved", "Mean error, of the range"], rows)
