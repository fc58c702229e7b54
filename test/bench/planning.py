"""What the planner's hooks cost the queries that do not use seacow."""
import contextlib
import statistics

from bench.harness.measure import figure
from support.database import Database

TITLE = "Planning other queries"
ORDER = 75

PLANS_PER_REPEAT = 100
QUERIES = {
    "One row by key": "SELECT relname FROM pg_class WHERE oid = 1259",
    "Join, group and limit": """
        SELECT nspname, count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        JOIN pg_attribute ON attrelid = c.oid GROUP BY 1 ORDER BY 2 LIMIT 5""",
    "Aggregate over another function": """
        SELECT sum(n) FROM pg_class, generate_series(1, relnatts) n""",
    "A large view": "SELECT * FROM information_schema.columns",
}


def planning_microseconds(db, sql):
    return db.value(f"EXPLAIN (SUMMARY, FORMAT JSON) {sql}")[0]["Planning Time"] * 1000


def mean_of_faster_half(times):
    """It is finer than EXPLAIN's microsecond, and ignores the turns that were interrupted."""
    return statistics.mean(sorted(times)[:len(times) // 2])


def run(bench):
    bench.text("Planning time in a connection that has not loaded seacow, and in one that has. "
               "The two take turns,\nand each figure is the mean of the faster half of them.")
    rows = []
    with contextlib.closing(Database(bench.db.name)) as without, \
            contextlib.closing(Database(bench.db.name)) as loaded:
        loaded.execute("LOAD 'seacow'")
        for db in without, loaded:
            db.execute("SET max_parallel_workers_per_gather = 2; SET jit = off")
        for name, sql in QUERIES.items():
            times = {without: [], loaded: []}
            for db in [without, loaded, loaded, without] * PLANS_PER_REPEAT * bench.repeats:
                times[db].append(planning_microseconds(db, sql))
            before, after = map(mean_of_faster_half, times.values())
            rows.append([name, figure(before), figure(after), f"{after / before:.2f}"])
        assert without.value("SELECT current_setting('seacow.enable_simd', true)") is None
    bench.table(["Query", "Without seacow, µs", "With seacow, µs", "Ratio"], rows)
