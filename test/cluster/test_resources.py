"""Calls give their memory back, can be cancelled, and refuse at once what is past a limit."""
import contextlib
import pathlib
import re
import subprocess

import numpy as np
import psycopg2.errors
import pytest

from support import leaks
from support.arrays import npy_bytes
from support.calls import CALLS, DENSE_CALLS, FAILING_CALLS, LAYOUTS, SETUP, TRANSFORM
from support.database import Database, temporary_database


@pytest.fixture(scope="module")
def database():
    with temporary_database("resources", ["seacow_postgis"]) as db:
        leaks.prepare(db)
        db.execute(SETUP)
        yield db


def store(db, rng, shape, options=""):
    db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT "
               "seacow_set_transform(seacow_from_npy(%s, options => %s), %s) AS a",
               npy_bytes(rng.integers(1, 1_000_000, shape, np.int32)), options, TRANSFORM)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_memory_stays_flat(database, rng, layout):
    """The least that a call can lose is 16 bytes."""
    store(database, rng, (4, 6), LAYOUTS[layout])
    calls, repeats = CALLS + DENSE_CALLS + list(map(leaks.failing, FAILING_CALLS)), 20
    assert {call: grown for call in calls
            if (grown := leaks.growth(database, call, repeats)) >= 8 * repeats} == {}


def test_a_cancelled_call_leaves_nothing_behind(database, rng):
    """Each is repeated until the time is up, so the cancel finds it at any step of its work."""
    store(database, rng, (40, 70), "block=8x8")
    for call in CALLS + DENSE_CALLS:
        once = f"SELECT md5(({call})::text) FROM t"
        expected = database.value(once)
        assert database.error(f"""
            SET LOCAL statement_timeout = {rng.integers(2, 6)};
            SELECT count({call}) FROM (SELECT a, generate_series(1, 2e9) FROM t OFFSET 0) rows"""
                              ).startswith("query_canceled"), call
        assert database.value(once) == expected, call


def filled(side):
    """One constant cell over side × side, by way of a map."""
    return f"seacow_map('coalesce(a, 1)::uint8', {corners(side)})"


def corners(side, ndims=2):
    """One cell in bounds that are `side` long on each axis."""
    return (f"seacow_resize('uint8={'{' * ndims}1{'}' * ndims}', "
            f"'[{','.join([f'1:{side}'] * ndims)}]')")


VAST = corners(2_000_000_000)
ON_MAP = f"seacow_set_transform({VAST}, '{TRANSFORM}')"
FAR_APART = "FROM unnest('{1,9999999}'::int[]) n, seacow_shift('{{{1}}}', ARRAY[n, n, n]) a"

PAST_A_LIMIT = [
    f"seacow_add_axis({corners(1, 6)})", corners(2_000_000_000, 3),
    "seacow_resize('{1}', '[-2:2147483646]')", "seacow_shift('{1,2}', '{2147483647}')",
    f"seacow_append({VAST}, {VAST}, 1)", f"seacow_mosaic(a) {FAR_APART}",
    f"seacow_cellwise(a, 'sum') {FAR_APART}",
    "seacow_agg(ARRAY[n, n, n], 1) FROM unnest('{1,2000000000}'::int[]) n",
    "seacow_agg(ARRAY[n], 1) FROM unnest('{-2000000000,2000000000}'::int[]) n",

    *(f"{corners(40000)}::{target}" for target in ["smallint[]", "numeric[]", "raster"]),
    f"{corners(70000)}::raster", f"seacow_to_npy({corners(40000)}, 0)",
    f"seacow_to_npy({VAST}, 0)", f"seacow_png({VAST}, max_size => 4097)",
    f"seacow_tiles({VAST}, '{{9,9}}')", "seacow_histogram('{1}', 0, 1, 1000001)",
    f"seacow_topk({filled(4100)}, 2000000000)",

    filled(2_000_000_000), filled(140_000), f"seacow_cell_area({ON_MAP})",
    f"seacow_regrid({VAST}, '{{2,2}}', 'count')",
    f"seacow_reduce({corners(1600000, 3)}, 1, 'count')",
    f"seacow_resample(seacow_set_transform('{{{{1}}}}', '{{0,3e9,0,0,0,-3e9}}'), {ON_MAP})",
    f"seacow_warp('one_cell', {ON_MAP}, 'mean')", "seacow_reproject('one_cell', 0, 1e-7)",
    "seacow_grid('0,0,1,1', 1e-10, 0)", "seacow_grid('0,0,1,1', 1e-5, 0, '{1,1}')",
    f"seacow_recode({VAST}, 'prefix_sums=on')",
    f"seacow_recode({corners(1000, 4)}, 'prefix_sums=on')",
    f"seacow_recode({filled(8200)}, 'codec=sparse')",
    *(f"seacow_map('coalesce(a, 1)', seacow_recode({corners(side)}, '{options}'))"
      for side, options in [(20000, "block=8x8"), (300000, "codec=binned")]),
    *(f"seacow_map('{expression}', {VAST}, seacow_map('coalesce(a, 1)', {corners(9000, 1)}))"
      for expression in ["coalesce(a, b)", "coalesce(a, 0) + b"]),
    f"seacow_map('a', {', '.join([VAST] * 27)})",
    f"seacow_regions(seacow_set_transform({VAST}, '{{0,1e6,0,90,0,-1e-8}}', 4326), '0,80,1,81')",
]


def cap_memory(db, megabytes):
    """Lets the backend's address space grow by no more than this. Only its own user may do that."""
    pid = db.value("SELECT pg_backend_pid()")
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    limit = int(re.search(r"VmSize:\s*(\d+)", status)[1]) * 1024 + (megabytes << 20)
    user, group = (int(re.search(rf"{name}:\s*(\d+)", status)[1]) for name in ["Uid", "Gid"])
    subprocess.run(["prlimit", f"--pid={pid}", f"--as={limit}"], user=user, group=group, check=True)


def test_limits_are_met_before_memory_or_time_is_spent(database):
    with contextlib.closing(Database(database.name)) as db:
        db.execute("SET jit = off; SET statement_timeout = '20s'; SELECT '{{1}}'::seacow::raster")
        db.execute("CREATE TEMP TABLE one_cell AS SELECT seacow_set_transform('{{1}}', %s)",
                   TRANSFORM)
        cap_memory(db, 64)
        with pytest.raises(psycopg2.errors.OutOfMemory):
            db.execute(f"SELECT seacow_to_npy({corners(10000)}, 0)")
        assert {call: error for call in PAST_A_LIMIT
                if not (error := db.error(f"SELECT {call}")).startswith("program_limit")} == {}


def test_look_ups_close_arrays_to_stay_within_their_memory(db, rng):
    """Each tile has the same cells on rows of its own, so a stale one would give NULL."""
    cells, tiles = rng.integers(0, 1_000_000, (32, 32), np.int32), 10000
    db.execute("""CREATE TABLE t AS SELECT n, seacow_shift(a, ARRAY[32 * n, 1]) AS a
                  FROM seacow_from_npy(%s) a, generate_series(1, %s) n""", npy_bytes(cells), tiles)

    def bytes_held(tiles):
        count, total, held = db.row(f"""
            SELECT count(value), sum(value), (SELECT sum(used_bytes) FROM pg_backend_memory_contexts
                                              WHERE name = 'seacow look-ups' AND count(value) > 0)
            FROM (SELECT a, n, j FROM t, generate_series(0, 7) j WHERE n <= {tiles}
                  ORDER BY j / 4, n OFFSET 0) rows,
                 seacow_value(a, ARRAY[32 * n, j + 1]) value""")
        assert (count, total) == (8 * tiles, tiles * int(cells[0, :8].sum()))
        return int(held)

    assert bytes_held(tiles) < 1.1 * bytes_held(tiles // 2)
