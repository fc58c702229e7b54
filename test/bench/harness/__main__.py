"""Runs the benchmark's topics, and rewrites their sections of docs/measurements.md."""
import argparse
import importlib
import pathlib

from bench.harness import datasets, report
from bench.harness.measure import REPEATS, Bench
from support.database import Database

DATABASE = "seacow_bench"


def find_topics():
    names = [path.stem for path in pathlib.Path(__file__).parents[1].glob("*.py")]
    modules = [(name, importlib.import_module(f"bench.{name}")) for name in sorted(names)]
    topics = [(name, module) for name, module in modules if hasattr(module, "TITLE")]
    return dict(sorted(topics, key=lambda topic: topic[1].ORDER))


def connect():
    """The benchmark's database. In a cluster that is kept, so is the data."""
    admin = Database()
    if not admin.rows("SELECT 1 FROM pg_database WHERE datname = %s", DATABASE):
        admin.execute(f"CREATE DATABASE {DATABASE}")
        admin.execute(f"ALTER DATABASE {DATABASE} SET default_toast_compression = lz4")
        admin.execute(f"ALTER DATABASE {DATABASE} SET max_parallel_workers_per_gather = 0")
    admin.close()
    database = Database(DATABASE)
    for extension in ["seacow", "postgis_raster"]:
        database.execute(f"CREATE EXTENSION IF NOT EXISTS {extension} CASCADE")
    return database


def main():
    topics = find_topics()
    parser = argparse.ArgumentParser(prog="make bench T=", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--repeats", type=int, default=REPEATS, help="a trial with fewer runs")
    parser.add_argument("--only", choices=list(datasets.SOURCES), help="a trial on one data set")
    parser.add_argument("--large", action="store_true", help="the topics of make bench-large")
    arguments = parser.parse_args()
    for name in set(arguments.topics) - set(topics):
        parser.error(f"there is no topic {name}")

    database = connect()
    sets = [datasets.Dataset(name, database) for name in datasets.SOURCES
            if arguments.only in (None, name)]
    is_trial = arguments.repeats < REPEATS or arguments.only
    is_part = arguments.topics or arguments.large
    writes_docs = not is_trial and (not is_part or report.has_same_method(database, sets))
    if not is_trial and not writes_docs:
        print(f"{report.PAGE.name} is from another machine or other data, so this run leaves it "
              "alone. A whole make bench renews it.", flush=True)
    usual = [name for name in topics if getattr(topics[name], "LARGE", False) == arguments.large]
    for name in arguments.topics or usual:
        bench = Bench(database, sets, arguments.repeats, is_trial, writes_docs)
        topics[name].run(bench)
        section = f"## {topics[name].TITLE}\n\n{bench.markdown()}\n"
        print(f"\n{section}", flush=True)
        if writes_docs:
            report.update(name, section, list(topics), database, sets)


if __name__ == "__main__":
    main()
