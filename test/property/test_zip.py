"""seacow_zip has the rows that NumPy finds in the same arrays, broadcast."""
import numpy as np
import pytest

from support.arrays import Array
from support.generate import arrays_of_several_ranks

ROWS = "SELECT pos, value FROM {} ORDER BY pos"


def expected_rows(columns, lower):
    values = np.ma.stack(columns, axis=-1)
    present = ~values.mask.all(axis=-1)
    return list(zip((np.argwhere(present) + lower).tolist(), values[present].tolist()))


def test_random_arrays(db, rng, mode):
    for count in [1, 2, 2, 2, 3, 3, 5]:
        arrays, columns, lower = arrays_of_several_ranks(rng, count, 1500)
        names = ", ".join("abcde"[:count])
        db.execute(f"DROP TABLE IF EXISTS t; CREATE TABLE t ({names}) AS SELECT "
                   + ", ".join(["%s"] * count), *arrays)
        for source in [f"t, seacow_zip({names})",
                       f"t, seacow_zip(VARIADIC (SELECT ARRAY[{names}]))",
                       f"(SELECT (z).* FROM (SELECT seacow_zip({names}) z FROM t) calls) rows"]:
            assert db.rows(ROWS.format(source)) == expected_rows(columns, lower), arrays


def test_huge_sparse_arrays_cost_what_their_cells_do(db, rng, mode):
    positions = np.unique(rng.integers(1, 2 ** 30, (900, 2)), axis=0).tolist()
    db.execute("""
        CREATE TABLE t AS
        SELECT seacow_resize(seacow_agg(ARRAY[y, x], n) FILTER (WHERE n %% 3 <> 0), bounds) AS a,
               seacow_resize(seacow_agg(ARRAY[y, x], -n) FILTER (WHERE n %% 3 <> 1), bounds) AS b
        FROM unnest(%s::int[], %s::int[]) WITH ORDINALITY cell (y, x, n),
             CAST('[1:1073741824,1:1073741824]' AS seacow_box) bounds GROUP BY bounds""",
               *map(list, zip(*positions)))
    assert db.rows(ROWS.format("t, seacow_zip(a, b)")) == [
        (position, [n if n % 3 != 0 else None, -n if n % 3 != 1 else None])
        for n, position in enumerate(positions, 1)]


def test_only_the_overlap_is_fetched(db, rng):
    db.store("t", Array(rng.integers(0, 256, (1024, 1024), np.uint8)))
    db.execute("SET seacow.enable_custom_scan = off")
    sql = "EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT * FROM t, seacow_zip(a, '{{1,2}}')"
    plan = [db.value(sql) for _ in range(2)][-1][0]["Plan"]
    assert plan["Actual Rows"] == 2 and plan["Shared Hit Blocks"] + plan["Shared Read Blocks"] < 40


@pytest.mark.parametrize("arguments", ["'{1}', NULL", "a, NULL", "a, '[2:2]={1}'",
                                       "seacow_filter(a, '[5,6]')", "VARIADIC NULL"])
def test_no_rows(db, arguments):
    db.store("t", Array(np.ones(1)))
    assert db.rows(f"SELECT * FROM t, seacow_zip({arguments})") == []


@pytest.mark.parametrize("call, message", [
    ("seacow_zip(VARIADIC '{}')", "seacow_zip takes 1 to 26 arrays, not 0"),
    (f"seacow_zip({', '.join('a' * 27)})", "seacow_zip takes 1 to 26 arrays, not 27"),
    ("seacow_zip_unpacked(id)", "argument 1 must be of type seacow"),
    ("seacow_zip_unpacked(1)", "argument 1 must be of type seacow"),
    ("seacow_zip_unpacked(a, id)", "argument 2 must be of type seacow"),
    ("seacow_zip_unpacked(VARIADIC ARRAY[a])", "argument 1 must be of type seacow"),
    ("seacow_zip(seacow_set_axis(a, 1, 'x', '{1}'), seacow_set_axis(a, 1, 'x', '{2}'))",
     "arrays differ in coordinates at index 1 of axis 1: 1 and 2")])
def test_errors(db, call, message):
    db.store("t", Array(np.ones(1)))
    assert db.error(f"SELECT * FROM t, {call}").endswith(message)
