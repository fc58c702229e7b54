"""Keeps docs/measurements.md: the method, and a section from each topic's latest run."""
import os
import pathlib
import re

from bench.harness.datasets import PEER_TILE, SIDE
from support import paths

PAGE = paths.CHECKOUT / "docs" / "measurements.md"

_METHOD = """# Measurements

`make bench` and `make bench-large` measure everything on this page and write it. `T=topic` renews
one section, if the machine and the data are those below. `DATA=dir` adds the rasters under `dir`,
and the queries use `N44W072.hgt` and `RGB.byte.tif` if they are there. A figure that falls short of
its goal is marked **missed**.

## Method

- Each time is the best of five, with a warm cache and no parallel workers, as the client sees it.
- A run fails if seacow's answer differs from a peer's.
- seacow has its default tiles and options. PostGIS raster has {tile}×{tile} tiles, lz4 and a GiST
  index. The peers run with JIT off, so that they never pay for compiling.
- Measured on {processor}, {cores} cores, with PostgreSQL {server} and PostGIS {postgis}.

The queries run on real data, mirrored at its edges out to {side}×{side} cells:

| Data | Type | Missing cells | Source |
| --- | --- | --- | --- |
{datasets}
"""


def _processor():
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    return model[1] if model else os.uname().machine


def _method(db, datasets):
    rows = [f"| {data.name} | {data.cells.dtype} | {data.cells.mask.mean():.0%} "
            f"| {data.description} |" for data in datasets]
    return _METHOD.format(tile=PEER_TILE, side=SIDE, processor=_processor(),
                          cores=len(os.sched_getaffinity(0)), datasets="\n".join(rows),
                          server=db.value("SHOW server_version").split()[0],
                          postgis=db.value("SELECT postgis_lib_version()"))


def _pieces():
    """The page's method, and then each topic's name and section in turn."""
    return re.split(r"\n<!-- topic: (\w+) -->\n", PAGE.read_text() if PAGE.exists() else "")


def has_same_method(db, datasets):
    return _pieces()[0] == _method(db, datasets)


def update(topic, section, topics, db, datasets):
    """Replaces the section of `topic`. The page keeps those of the other `topics`, in order."""
    pieces = _pieces()
    sections = {**dict(zip(pieces[1::2], pieces[2::2])), topic: section}
    PAGE.write_text(_method(db, datasets) + "".join(
        f"\n<!-- topic: {name} -->\n{sections[name]}" for name in topics if name in sections))
