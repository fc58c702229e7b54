"""What checksums and coordinates cost: the same files and queries here and in release 0.1.0."""
import math
import subprocess

from bench.harness.measure import agree, figure
from bench.queries import LARGE_WINDOW, Range, Window
from support import paths, release
from support.cluster import Cluster

TITLE = f"Verified reads, beside release {release.VERSION}"
ORDER = 12

MOST_PERCENT_LARGER, MOST_PERCENT_SLOWER = 0.5, 8
TURNS_PER_REPEAT = 4
PROGRAMS = [release.CHECKOUT / "build" / "seacow", paths.PROGRAM]


def load(servers, path, *options):
    for program, db in zip(PROGRAMS, servers):
        info = db.connection.info
        subprocess.run([program, "import", path, "--table", "t", "--replace", "-h", info.host,
                        "-d", info.dbname, *options], check=True, capture_output=True)
        db.execute("VACUUM t")


def total(db, *keys):
    return sum(db.value("SELECT sum((seacow_info(tile)->%s)::int) FROM t", key) for key in keys)


def marked(percent, most):
    return f"{percent:.2f}" if percent <= most else f"{percent:.2f}, **missed**"


def size_row(servers, path, *options):
    """The blocks and trees are left out of the comparison, since the encoder has changed too."""
    load(servers, path, *options)
    old, new = (total(db, "stored_bytes") - total(db, "tree_bytes", "synopsis_bytes", "body_bytes")
                for db in servers)
    stored = total(servers[1], "stored_bytes")
    return [path.name, f"{stored:,}", f"{new - old:,}",
            marked(100 * (new - old) / (stored - new + old), MOST_PERCENT_LARGER)]


def real_files():
    yield [paths.FERRET / "etopo5.cdf"]
    yield [paths.FERRET / "ocean_atlas_subset.nc"]
    yield [paths.FERRET / "monthly_navy_winds.cdf", "--variable", "UWND"]
    for name in ["N44W072.hgt", "RGB.byte.tif", "landsat_b4.tif", "nlcd2011.tif", "nz_elev.tif"]:
        yield from ([path] for path in paths.data_files(name))


def queries(data):
    cells = "FROM t, seacow_cells(tile)"
    return {
        "Decode every cell": f"SELECT sum(value) {cells} WHERE pos[2] = ANY "
                             "(ARRAY(SELECT generate_series(1, 4096, 32)))",
        "Count, middle 1%": f"SELECT count(*) {cells} WHERE {Range(data, 0.495, 0.505).condition}",
        "Count, top 1%": f"SELECT count(*) {cells} WHERE {Range(data, 0.99, 1).condition}",
        "Mean of a 10% window": f"SELECT avg(value) {cells} "
                                f"WHERE pos <@ {Window(*LARGE_WINDOW).box}",
        "Whole-table statistics": f"SELECT avg(value), stddev_pop(value), max(value) {cells}",
        "Top 10 cells": f"SELECT pos, value {cells} ORDER BY value DESC, pos LIMIT 10",
        "Median": "SELECT seacow_quantile_agg(tile, 0.5) FROM t",
        "8×8 means": "SELECT sum(seacow_sum(seacow_regrid(tile, '{8,8}'))) FROM t",
        "Mosaic": "SELECT seacow_sum(seacow_mosaic(tile)) FROM t",
        "10,000 points": "SELECT sum(seacow_value(tile, pos)) FROM sites JOIN t ON tile @> pos",
    }


def time_rows(bench, servers, data):
    """The two servers take turns, so that a change in the machine's speed meets both."""
    load(servers, data.file)
    for workload, sql in queries(data).items():
        best = [math.inf, math.inf]
        for _ in range(TURNS_PER_REPEAT * bench.repeats):
            times, answers = zip(*(bench.time(lambda db=db: db.rows(sql), 1) for db in servers))
            assert agree(*answers, 1e-9), workload
            best = list(map(min, best, times))
        yield [workload, data.name, *map(figure, best),
               marked(100 * (best[1] / best[0] - 1), MOST_PERCENT_SLOWER)]


def run(bench):
    if not release.build("all"):
        bench.text(f"This needs a clone that has the history of release {release.VERSION}.")
        return
    with (Cluster(checkout=release.CHECKOUT) as before, before.connect() as old,
          Cluster() as now, now.connect() as new):
        servers = [old, new]
        for db in servers:
            db.execute("""
                CREATE EXTENSION seacow;
                SET max_parallel_workers_per_gather = 0; SET jit = off; SELECT setseed(0);
                CREATE TABLE sites AS
                SELECT ARRAY[ceil(4096 * random())::int, ceil(4096 * random())::int] AS pos
                FROM generate_series(1, 10000);
                ANALYZE sites""")
        bench.text(f"Each file is imported by both versions, into a cluster each. Checksums and "
                   f"coordinates may add\n{MOST_PERCENT_LARGER}% to the size, and "
                   f"{MOST_PERCENT_SLOWER}% to a scan's time.")
        bench.table(["File", "Stored bytes", "Checksums and coordinates", "% added"],
                    [size_row(servers, *file) for file in real_files()])
        bench.table(["Workload", "Data", f"{release.VERSION}, ms", "Now, ms", "% slower"],
                    [row for data in bench.datasets for row in time_rows(bench, servers, data)])
