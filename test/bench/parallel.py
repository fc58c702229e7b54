"""A long scan in one process and in two parallel workers."""
from bench.harness.measure import figure
from bench.queries import Range

TITLE = "Parallel workers"
ORDER = 70

COPIES = 32
GOAL = 1.6


def time_with(bench, workers, sql, expected):
    settings = {"max_parallel_workers_per_gather": workers, "parallel_leader_participation": "off"}
    with bench.db.settings(settings):
        assert sum(node.get("Workers Launched", 0) for node in bench.db.plan(sql)) == workers
        milliseconds, answer = bench.time(sql)
    assert answer == expected
    return milliseconds


def measure(bench, data):
    db, values = bench.db, Range(data, 0.495, 0.505)
    sql = f"SELECT count(*) FROM long_scan, seacow_cells(tile) WHERE {values.condition}"
    expected = [(COPIES * ((data.cells >= values.low) & (data.cells <= values.high)).sum(),)]

    db.execute(f"DROP TABLE IF EXISTS long_scan; CREATE TABLE long_scan AS "
               f"SELECT t.* FROM generate_series(1, {COPIES}), {data.tiles} t")
    db.execute("VACUUM ANALYZE long_scan")
    alone, one, two = (time_with(bench, workers, sql, expected) for workers in range(3))
    db.execute("DROP TABLE long_scan")
    return [data.name, *map(figure, [alone, one, two, alone / two, one / two]),
            f"{GOAL}" + ", **missed**" * (one / two < GOAL)]


def run(bench):
    bench.text(f"""\
A count of the middle 1% of the values, in plain SQL over {COPIES} copies of a data set. The leader
only waits for its workers. They start anew for each query and must map the shared buffers, which a
connection that scans alone has done before.""")
    bench.table(["Data", "No worker, ms", "One, ms", "Two, ms", "Times faster than none",
                 "Times faster than one", "Goal"],
                [measure(bench, data) for data in bench.datasets])
