"""The memory that a backend needs to scan one very large value."""
import contextlib
import pathlib
import re

import numpy as np

from support.arrays import npy_bytes
from support.database import Database

TITLE = "Memory"
ORDER = 90

MEGABYTE = 1 << 20
GOAL_MEGABYTES = 32
STRIPS, STRIP_SHAPE = 20, (1024, 20480)
LOW, HIGH = 100, 102

IN_RANGE = f"value BETWEEN {LOW} AND {HIGH}"
SCANS = {
    "`seacow_count` of a value range":
        f"SELECT seacow_count(a, value_range => '[{LOW},{HIGH}]') FROM large",
    "Aggregate over `seacow_cells`":
        f"SELECT count(*) FROM large, seacow_cells(a) WHERE {IN_RANGE}",
    "Rows from `seacow_cells`":
        f"SELECT count(pos) FROM (SELECT pos FROM large, seacow_cells(a) WHERE {IN_RANGE}"
        " OFFSET 0) cells",
}


def build_value(db):
    """Makes the table `large` from noise, which no scan can prune. Returns the right count."""
    rng = np.random.default_rng(0)
    matches = 0
    db.execute("DROP TABLE IF EXISTS large; CREATE TEMPORARY TABLE strips (a seacow)")
    for number in range(STRIPS):
        strip = rng.integers(0, 256, STRIP_SHAPE, np.uint8)
        matches += np.count_nonzero((strip >= LOW) & (strip <= HIGH))
        db.execute("INSERT INTO strips VALUES (seacow_from_npy(%s, %s))",
                   npy_bytes(strip), [1 + number * STRIP_SHAPE[0], 1])
    db.execute("CREATE TABLE large AS SELECT seacow_mosaic(a) AS a FROM strips; DROP TABLE strips")
    return matches


def status_megabytes(pid, field):
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+) kB", status)[1]) / 1024


def measure(bench, sql, expected):
    """The most private memory that a new backend can have held while it ran the query."""
    with contextlib.closing(Database(bench.db.name)) as db:
        db.execute("SET jit = off; LOAD 'seacow'")
        pid = db.value("SELECT pg_backend_pid()")
        private, mapped = status_megabytes(pid, "RssAnon"), status_megabytes(pid, "VmSize")
        assert db.value(sql) == expected
        return private + status_megabytes(pid, "VmPeak") - mapped


def run(bench):
    expected = build_value(bench.db)
    size = bench.db.value("SELECT pg_column_size(a) FROM large") / MEGABYTE
    bench.text(f"Scans that decode every block of one value of {size:.0f} MB, made of random "
               "bytes. The figure is a new\nbackend's private memory before the query, plus the "
               "peak growth of its address space, with JIT off.")
    peaks = {scan: measure(bench, sql, expected) for scan, sql in SCANS.items()}
    bench.table(["Scan", "Backend memory, MB", "Goal"], [
        [scan, f"{peak:.1f}", f"under {GOAL_MEGABYTES}" + ", **missed**" * (peak >= GOAL_MEGABYTES)]
        for scan, peak in peaks.items()])
    bench.db.execute("DROP TABLE large")
