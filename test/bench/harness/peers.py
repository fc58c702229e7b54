"""Peers that Debian lacks, or has only in old versions. Each has an environment from conda-forge.

A piece of a peer's work is a function that prepares, and returns what is to be timed. Its source
runs in the peer's Python, on one core, so it imports what it needs and uses no global names:

    def sum_in_zarr(path):
        import zarr
        array = zarr.open_array(path)
        return lambda: [[int(array[:].sum())]]

    milliseconds, answer = bench.time(ZARR.work(sum_in_zarr, str(path)))

It may return a list of ways to do the work, and then the fastest counts.
Arguments and answers are numbers, strings, plain NumPy arrays and containers of them. An argument
may also be another such function.
"""
import dataclasses
import functools
import inspect
import os
import pathlib
import pickle
import subprocess
import textwrap

from bench.harness import peer_process
from support import paths

_THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS", "BLOSC_NTHREADS"]


def _sent(value):
    """A function goes as its source, and anything else as it is."""
    if inspect.isfunction(value):
        return value.__name__, textwrap.dedent(inspect.getsource(value))
    return None, value


class Peer:
    """`packages` are conda-forge's, and are installed when the peer is first used."""

    def __init__(self, name, *packages):
        self.name = name
        self.packages = packages

    @functools.cached_property
    def prefix(self):
        result = subprocess.run([paths.CHECKOUT / "scripts" / "conda-environment", self.name,
                                 *self.packages], stdout=subprocess.PIPE, text=True, check=False)
        if result.returncode != 0:
            raise SystemExit(f"The benchmark needs its peer {self.name}.")
        return pathlib.Path(result.stdout.strip())

    def version(self, package):
        """The installed version of one of conda-forge's packages."""
        records = (path.stem.rsplit("-", 2) for path in self.prefix.glob("conda-meta/*.json"))
        return next(version for name, version, _ in records if name == package)

    def work(self, prepare, *arguments):
        return PeerWork(self, prepare, arguments)

    def call(self, function, *arguments):
        """What a function returns in the peer's Python, as when it writes the peer's files."""
        return self.run(function, arguments, repeats=0)

    def run(self, function, arguments, repeats):
        request = (_sent(function), [_sent(argument) for argument in arguments], repeats)
        environment = {**os.environ, **dict.fromkeys(_THREADS, "1"),
                       "GDAL_DATA": self.prefix / "share" / "gdal",
                       "PROJ_DATA": self.prefix / "share" / "proj"}
        reply = subprocess.run([self.prefix / "bin" / "python", "-I", peer_process.__file__],
                               input=peer_process.pickled(request), stdout=subprocess.PIPE,
                               env=environment, check=True)
        return pickle.loads(reply.stdout)


@dataclasses.dataclass
class PeerWork:
    """What Bench.time takes, besides SQL and functions."""
    peer: Peer
    prepare: object
    arguments: tuple

    def time(self, repeats):
        return self.peer.run(self.prepare, self.arguments, repeats)


DUCKDB = Peer("duckdb", "python-duckdb", "numpy")
BLOSC2 = Peer("blosc2", "python-blosc2", "numpy")
ZARR = Peer("zarr", "zarr", "xarray", "numpy")
TILEDB = Peer("tiledb", "tiledb-py", "numpy")
XARRAY = Peer("xarray", "xarray", "zarr", "bottleneck", "flox", "numbagg", "numpy")
