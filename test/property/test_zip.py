"""seacow_zip has the rows that NumPy finds in the same arrays, broadcast."""
import numpy as np
import pytest

from support.arrays import Array
from support.generate import arrays_of_several_ranks, pick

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


def test_the_best_rows_by_one_array(db, rng, mode):
    for count in [1, 2, 2, 2, 3]:
        arrays, columns, lower = arrays_of_several_ranks(rng, count, 2500)
        arrays[0] = arrays[0].replace(options="codec=entropy, block=" + "x".join(
            ["1"] * (arrays[0].ndims - 1) + ["64"]))
        rows = expected_rows(columns, lower)
        names = ", ".join("abc"[:count])
        db.execute(f"""DROP TABLE IF EXISTS t, plain;
                       CREATE TABLE t (id, {names}) AS
                       SELECT generate_series(1, 2), {", ".join(["%s"] * count)};
                       CREATE TABLE plain AS
                       SELECT id, pos::int[], value::float8[]
                       FROM t, unnest(%s::text[], %s::text[]) rows (pos, value)""", *arrays,
                   *([str(row[n]).replace("None", "NULL").translate({91: "{", 93: "}"})
                      for row in rows] for n in (0, 1)))
        for _ in range(12):
            key, other = (f"value[{n}]" for n in rng.integers(1, count + 1, 2))
            shown, ties = pick(rng, [("", ""), (", pos", ", pos"), (", pos", ", pos DESC"),
                                     (", pos, id, value", ", pos, id DESC"), (", id", ", id")])
            where = pick(rng, ["true", "true", f"{key} IS NOT NULL", f"{other} > 1 OR id = 2",
                               "pos[1] % 3 <> 0", f"{other}::text LIKE '%1%'"])
            order = pick(rng, ["", "DESC", "NULLS FIRST", "DESC NULLS LAST"])
            limit = pick(rng, ["LIMIT 1", "LIMIT 10", "LIMIT 300", "LIMIT 5 OFFSET 20", "LIMIT 0",
                               "FETCH FIRST 3 ROWS WITH TIES"])
            sql = (f"SELECT ({key} + 0)::text{shown.replace('value', 'value::text')} FROM {{}} "
                   f"WHERE {where} ORDER BY {key} {order}{ties} {limit}")
            assert db.rows(sql.format(f"t, seacow_zip({names})")) == db.rows(
                sql.format("plain")), (sql, arrays)


@pytest.mark.parametrize("order, expected", [("DESC NULLS LAST", 2 ** 18 - 2), ("", 0),
                                             ("DESC", None)])
def test_the_best_rows_skip_blocks(db, rng, order, expected):
    cells = np.ma.masked_greater(np.arange(2 ** 18, dtype="int32").reshape(512, 512), 2 ** 18 - 2)
    db.execute("""CREATE TABLE t AS
                  SELECT b, seacow_window(%s, seacow_bounds(b)) AS a
                  FROM seacow_tiles(%s, '{128,128}') b
                  ORDER BY seacow_bounds(b) """ + order[:4],
               Array(cells), Array(rng.integers(0, 99, cells.shape, "uint8")))
    sql = f"SELECT value[2], value[1] FROM t, seacow_zip(b, a) ORDER BY 1 {order} LIMIT 1"
    (scan,) = [node for node in db.plan(sql) if "Best First" in node]
    assert db.row(sql)[0] == expected and scan["Blocks Decoded"] <= 8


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
