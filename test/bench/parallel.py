"""A long scan in one process and in two parallel workers."""
import contextlib
import os

from bench.harness.measure import figure
from bench.queries import Range
from support.database import Database

TITLE = "Parallel workers"
ORDER = 70

COPIES = 32
GOAL = 1.6
TWO_WORKERS = {"max_parallel_workers_per_gather": 2, "parallel_leader_participation": "off"}


def measure(bench, data):
    db, values = bench.db, Range(data, 0.495, 0.505)
    sql = f"SELECT count(*) FROM long_scan, seacow_cells(tile) WHERE {values.condition}"
    expected = [(COPIES * ((data.cells >= values.low) & (data.cells <= values.high)).sum(),)]

    db.execute(f"DROP TABLE IF EXISTS long_scan; CREATE TABLE long_scan AS "
               f"SELECT t.* FROM generate_series(1, {COPIES}), {data.tiles} t")
    db.execute("VACUUM ANALYZE long_scan")
    db.execute("CHECKPOINT")
    os.sync()  # or writing the new table out would take a core from the workers
    with contextlib.closing(Database(db.name)) as alone:
        one, answer = bench.time(lambda: alone.execute(sql))
    with contextlib.closing(Database(db.name)) as leader, leader.settings(TWO_WORKERS):
        assert any(node.get("Workers Launched") == 2 for node in leader.plan(sql))
        two, shared_answer = bench.time(lambda: leader.execute(sql))
    db.execute("DROP TABLE long_scan")

    assert answer == shared_answer == expected
    return [data.name, figure(one), figure(two), figure(one / two),
            f"{GOAL}" + ", **missed**" * (one / two < GOAL)]


def run(bench):
    bench.text(f"A count of the middle 1% of the values, in plain SQL over {COPIES} copies of a "
               "data set. The planner\nchooses the workers by itself, and the leader only waits "
               "for them. Each query starts new workers, which\nmust map the shared buffers that "
               "they read, and load every library that the leader has. So each\nside has a new "
               "connection, which has not loaded PostGIS.")
    bench.table(["Data", "One process, ms", "Two workers, ms", "Times faster", "Goal"],
                [measure(bench, data) for data in bench.datasets])
