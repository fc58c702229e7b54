"""How long a cancel request can wait, and whether memory stays flat, for every kind of call."""
import contextlib
import os
import shutil
import subprocess
import textwrap

import numpy as np
import psycopg2.errors

from bench.memory import status_megabytes
from support import leaks, paths
from support.arrays import npy_bytes
from support.calls import CALLS, DENSE_CALLS, FAILING_CALLS, LAYOUTS, SETUP, TRANSFORM
from support.database import Database, temporary_database

TITLE = "Cancelling and leaks"
ORDER = 95

GOAL_MILLISECONDS = 100
SECONDS_EACH = 2
SIDE, SPARSE_DENSITY = 1024, 0.2
TOTAL_CALLS, TOTAL_ERRORS = 1_000_000, 20_000


def constant(side, options=""):
    ones = f"seacow_recode(seacow_resize('uint8={{{{1}}}}', '[1:{side},1:{side}]'), '{options}')"
    return f"seacow_set_transform(seacow_map('coalesce(a, 1)::uint8', {ones}), '{TRANSFORM}')"


_RAMP = ("(SELECT array_agg(row) FROM generate_series(0, 2047) i, LATERAL (SELECT ARRAY("
         "SELECT generate_series(i * 2048, i * 2048 + 2047))) rows (row))::seacow")
_MANY = ("FROM (SELECT seacow_shift(a, ARRAY[i % 300, i % 301]) FROM generate_series(1, 100000) i)"
         " many (a)")
_STAR = ("(SELECT ST_MakePolygon(ST_MakeLine(ST_Point(8000 + sin(turn) * (1 + i % 2 * 8000), "
         "-8000 + cos(turn) * (1 + i % 2 * 8000)))) FROM generate_series(0, 200000) i, "
         "radians(i % 200000 * 0.0018) turn)")

# {what: (SQL for `a`, the calls)}. A loop without a check shows most where something is extreme.
EXTREMES = {
    "A value of 250 MB": (
        "(SELECT seacow_mosaic(seacow_shift(noise, ARRAY[1, 1 + i * 2048])) "
        f"FROM seacow_map('sin(a * 12345.678)', {_RAMP}) noise, generate_series(0, 7) i)",
        ["seacow_in(seacow_out(a), 0, -1)", "seacow_send(a)", "seacow_set(a, '{1,1}', 0)",
         "seacow_to_npy(a)", "a::float8[]::seacow"]),
    "A constant of 2^28 cells": (
        constant(16384),
        CALLS + [f"seacow_zonal_stats(a, {_STAR})", f"seacow_clip(a, {_STAR}, true)"]),
    "A constant of 2^20 blocks": (
        constant(8192, "block=8x8"), ["seacow_set(a, '{1,1}', 0)", "a::int[]", "a < a + 0"]),
    "One row of 2^23 cells": (
        "seacow_map('coalesce(a, 1)', seacow_resize('{1}', '[1:8388608]'))",
        ["seacow_png(a, max_size => 8388608)", "seacow_reduce(seacow_add_axis(a), 1)",
         "seacow_map(repeat('sin(a) + ', 1000) || 'a', seacow_recode(a[:65536], 'block=65536'))"]),
    "Scattered cells in 2^60": (
        "(SELECT seacow_set_transform(seacow_agg(ARRAY[1 + (7919::bigint * i * i % 1e9)::int, "
        "1 + i * 1000], i), "
        f"'{TRANSFORM}') FROM generate_series(0, 999999) i)", CALLS),
    "100,000 small arrays": (
        "'{{1,2},{3,4}}'::seacow",
        [f"(SELECT seacow_{call} {_MANY})"
         for call in ["mosaic(a, 'last')", "cellwise(a, 'sum')", "quantile_agg(a, 0.5)"]]),
}


def install_probe(db):
    """The server may not be able to read the checkout, so it gets a copy."""
    probe = shutil.copy(paths.CHECKOUT / "build/bench/poll_probe.so", os.environ["SEACOW_CLUSTER"])
    os.chmod(probe, 0o755)
    for function, result in [("poll_probe_start", "void"), ("poll_probe_stop", "float8")]:
        db.execute(f"CREATE FUNCTION {function}() RETURNS {result} LANGUAGE c AS %s", probe)


def name_of_frame(notice):
    """From a line of backtrace_symbols, such as "/lib/seacow.so(+0x12f4) [0x7f00000012f4]"."""
    file, _, place = notice.split()[1].rstrip(")").partition("(")
    if not file.endswith("seacow.so") or not place.startswith("+"):
        return place.partition("+")[0]
    return subprocess.check_output(["addr2line", "-f", "-e", file, place[1:]], text=True).split()[0]


def longest_wait(db, call):
    """(milliseconds, call, the function that it ended in). It prints the stack of a long wait."""
    db.execute("SELECT poll_probe_start()")
    with contextlib.suppress(psycopg2.errors.QueryCanceled, psycopg2.errors.ProgramLimitExceeded):
        db.execute(f"SET LOCAL statement_timeout = '{SECONDS_EACH}s'; SELECT count({call}) FROM t")
    db.connection.notices.clear()
    wait = db.value("SELECT poll_probe_stop()")
    if wait < GOAL_MILLISECONDS / 10:
        return wait, call, ""
    stack = list(filter(None, map(name_of_frame, db.connection.notices)))
    print(f"  {wait:.0f} ms, {call}: {' < '.join(stack)}", flush=True)
    return wait, call, "".join(stack[:1])


def worst_row(db, label, calls):
    print(label, flush=True)
    wait, call, function = max(longest_wait(db, call) for call in calls)
    return [label, len(calls), f"{wait:.0f}", f"`{textwrap.shorten(call, 50, placeholder=' …')}`",
            function and f"`{function}`",
            f"under {GOAL_MILLISECONDS}" + ", **missed**" * (wait >= GOAL_MILLISECONDS)]


def store_noise(db, side, options):
    rng = np.random.default_rng(0)
    cells = rng.integers(1, 1_000_000, (side, side), np.int32)
    is_kept = rng.random(cells.shape) < (SPARSE_DENSITY if "sparse" in options else 0.99)
    is_kept[:3, :3] = True
    db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT "
               "seacow_set_transform(seacow_from_npy(%s, nodata => 0, options => %s), %s) AS a",
               npy_bytes(cells * is_kept), options, TRANSFORM)


def survey_waits(bench, db):
    rows = []
    for layout, options in LAYOUTS.items():
        store_noise(db, SIDE, options)
        rows.append(worst_row(db, f"{SIDE}×{SIDE} noise, {layout}", CALLS + DENSE_CALLS))
    for label, (value, calls) in EXTREMES.items():
        db.execute(f"DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT {value} AS a")
        rows.append(worst_row(db, label, calls))

    control, *_ = longest_wait(db, "md5(repeat(repeat('x', 10000), 5000))")
    bench.text("The longest that a backend works between two checks for a cancel request, in CPU "
               f"time, over the\nfirst {SECONDS_EACH} seconds of each call. Most calls are in "
               "`test/support/calls.py`.\n"
               f"PostgreSQL's `md5` of 50 MB, which never checks, takes {control:.0f} ms by the "
               "same measure.")
    bench.table(["Array", "Calls", "Longest wait, ms", "Call", "Spent in", "Goal"], rows)


def survey_memory(bench, db):
    store_noise(db, 8, "")
    leaks.prepare(db)
    rows = []
    for label, calls, total in [("Calls", CALLS + DENSE_CALLS, TOTAL_CALLS),
                                ("Errors", list(map(leaks.failing, FAILING_CALLS)), TOTAL_ERRORS)]:
        repeats = -(-total // len(calls)) // (100 if bench.is_trial else 1)
        most = max(leaks.growth(db, call, repeats) for call in calls)
        rows.append([label, len(calls), f"{repeats * len(calls):,}", f"{most:,}"])
    private = status_megabytes(db.value("SELECT pg_backend_pid()"), "RssAnon")
    bench.text("The growth of all memory contexts while one statement repeats one kind of call. "
               f"After all of\nthem the backend, with PostGIS loaded, has {private:.0f} MB of "
               "private memory.")
    bench.table(["", "Kinds", "In all", "Most growth of any kind, bytes"], rows)


def run(bench):
    with temporary_database("robustness", ["seacow_postgis"]) as db:
        db.execute("SET jit = off; SET max_parallel_workers_per_gather = 0")
        db.execute(SETUP)
        install_probe(db)
        survey_waits(bench, db)
        with contextlib.closing(Database(db.name)) as fresh:
            survey_memory(bench, fresh)
