"""The SEACOW paper's queries on an array the size of its lunar map."""
import os
import pathlib
import statistics
import subprocess
import time

import numpy as np

from bench.harness.measure import figure
from bench.harness.terrain import Terrain
from bench.load import GOAL_MEGABYTES, import_with_peak
from support import paths
from support.maps import toast_chunks_read

TITLE = "At the paper's scale"
ORDER = 100
LARGE = True

ROWS, COLUMNS = 32768, 98304
SHARES = [0.0001, 0.001, 0.01, 0.1]
REGIONS = 3
ZOOMS = [0, 3, 6, 9]


def load(bench, terrain):
    path = terrain.write(ROWS, COLUMNS)
    start = time.perf_counter()
    peak = import_with_peak(bench, path, "lunar")
    seconds = time.perf_counter() - start
    path.unlink()
    bench.db.execute("VACUUM lunar")
    stored = bench.db.value("SELECT sum(pg_column_size(tile)) FROM lunar")
    bench.table(["Raw, GB", "Stored, GB", "Import, s", "Program memory, MB", "Goal"], [[
        figure(2 * ROWS * COLUMNS / 1e9), figure(stored / 1e9), figure(seconds), figure(peak),
        f"under {GOAL_MEGABYTES}" + ", **missed**" * (peak >= GOAL_MEGABYTES)]])


def restart(bench):
    """Empties shared buffers, and asks the kernel to forget the database's files."""
    cluster = os.environ["SEACOW_CLUSTER"]
    subprocess.run([paths.CHECKOUT / "scripts" / "cluster", "restart", cluster], check=True)
    for path in pathlib.Path(cluster, "data", "base").glob("*/*"):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    bench.db.reconnect()


def measure(bench, terrain, values, region):
    """[matches, milliseconds after a restart, milliseconds warm, megabytes read]"""
    sql = ("SELECT count(*) FROM lunar, seacow_cells(tile) WHERE value BETWEEN {} AND {} "
           "AND pos <@ '[{}:{},{}:{}]'::seacow_box".format(*values, *region))
    restart(bench)
    cold, first_answer = bench.time(sql, repeats=1)
    warm, answer = bench.time(sql)
    assert first_answer == answer == [(terrain.count(*values, *region),)]
    read = sum(node.get("Bytes Read", 0) for node in bench.db.plan(sql))
    return [answer[0][0], cold, warm, read / 1e6]


def random_region(rng, share):
    height, width = (round(length * share ** 0.5) for length in (ROWS, COLUMNS))
    top, left = (int(rng.integers(1, room + 2)) for room in (ROWS - height, COLUMNS - width))
    return top, top + height - 1, left, left + width - 1


def web_map_rows(bench):
    """A tile at the raster's centre, with the share of the table's TOAST chunks that it fetches."""
    chunks = bench.db.value("SELECT sum(ceil(pg_column_size(tile) / 1996.0))::float8 FROM lunar")
    for zoom in ZOOMS:
        sql = f"SELECT length(seacow_xyz('lunar', {zoom}, {2 ** zoom // 2}, {2 ** zoom // 2}))"
        bench.db.reconnect()
        first, _ = bench.time(sql, repeats=1)
        yield [zoom, figure(first), figure(bench.time(sql)[0]),
               f"{toast_chunks_read(bench.db, 'lunar', sql) / chunks:.3%}"]


def run(bench):
    terrain, rng, rows = Terrain(), np.random.default_rng(0), []
    bench.text(f"""\
`make bench-large` imports {terrain.description}, mirrored out to a uint16 GeoTIFF of
{ROWS:,} rows and {COLUMNS:,} columns, with the default tiles.""")
    load(bench, terrain)

    for share in SHARES:
        highest = terrain.quantile(1 - share), terrain.quantile(1)
        rows.append(["Filter", share, *measure(bench, terrain, highest, (1, ROWS, 1, COLUMNS))])
    for share in SHARES:
        middle = terrain.quantile(0.45), terrain.quantile(0.55)
        runs = [measure(bench, terrain, middle, random_region(rng, share)) for _ in range(REGIONS)]
        rows.append(["Range-filter", share, *map(statistics.mean, zip(*runs))])
    web_maps = list(web_map_rows(bench))
    bench.db.execute("DROP TABLE lunar, lunar_sources, lunar_axes")

    bench.text(f"""\
Counts in plain SQL. A filter takes the highest cells. A range-filter takes the middle tenth of the
values in a random region of that share of the array, and its figures are means of {REGIONS}
regions. The first run follows a restart, with the files dropped from the kernel's cache, in a new
connection.""")
    bench.table(["Query", "Selectivity", "Cells found", "After a restart, ms", "Warm, ms",
                 "Read, MB"],
                [[query, f"{100 * share:g}%", *map(figure, figures)]
                 for query, share, *figures in rows])
    bench.text("A web-map tile from `seacow_xyz`. A connection's first reads the tiles' headers.")
    bench.table(["Zoom", "First, ms", "Later, ms", "Read, of the table"], web_maps)
