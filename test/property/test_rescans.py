"""A custom scan that is run again for each row of a join reads and decodes little twice."""
import numpy as np
import pytest

from support.arrays import Array
from support.generate import random_array, random_options
from support.queries import PLAIN, check, custom_nodes, explain

NESTED_LOOPS = {"enable_hashjoin": "off", "enable_mergejoin": "off", "jit": "off"}


def total(nodes, counter):
    return sum(node.get(counter, 0) for node in custom_nodes(nodes))


def walks(nodes):
    return sum(node["Actual Loops"] for node in custom_nodes(nodes))


def store_tiles(db, array, shape):
    db.execute("""CREATE TABLE t (tile seacow) WITH (toast_tuple_target = 128);
                  INSERT INTO t SELECT seacow_tiles(%s, %s);
                  CREATE INDEX ON t USING gist (tile); ANALYZE t""", array, shape)


def store_points(db, positions):
    db.execute("""CREATE TABLE points AS SELECT n, ARRAY[y, x] AS p
                  FROM unnest(%s::int[], %s::int[]) WITH ORDINALITY point (y, x, n);
                  ANALYZE points""", *positions.T.tolist())


@pytest.mark.parametrize("options", ["block=16x16", "codec=binned", "codec=sparse"])
def test_tiles_that_come_again_are_decoded_twice_at_most(db, rng, options):
    cells = rng.integers(0, 30000, (64, 128)).astype("int16")
    positions = rng.integers(1, cells.shape, (1500, 2), endpoint=True)
    store_tiles(db, Array(cells, options=options), [64, 64])
    store_points(db, positions)
    db.execute("SET enable_memoize = off")
    once = db.plan("SELECT pos FROM t, seacow_cells(tile)")
    sql = """SELECT value FROM points, LATERAL (SELECT value FROM t, seacow_cells(tile)
                                                WHERE pos = p AND value >= 0 OFFSET 0) c
             ORDER BY n"""
    assert db.column(sql) == cells[positions[:, 0] - 1, positions[:, 1] - 1].tolist()
    again = db.plan(sql)
    assert walks(again) == 1500 and total(again, "Blocks Reused") >= 1400
    assert total(again, "Blocks Decoded") <= 2 * total(once, "Blocks Decoded")
    assert total(again, "Bytes Read") <= 8 * total(once, "Bytes Read")


def test_a_computed_array_is_made_once_for_each_of_its_inputs(db):
    db.execute("""CREATE SEQUENCE calls;
                  CREATE FUNCTION counted(a seacow) RETURNS seacow STABLE LANGUAGE plpgsql
                      AS 'BEGIN PERFORM nextval(''calls''); RETURN a; END';
                  CREATE TABLE t (a seacow);
                  INSERT INTO t VALUES ('{1,2,3}'), ('{4,5,6}'), (NULL), ('{1,2,3}')""")
    assert db.column("""
        SELECT value FROM (SELECT a, i FROM t, LATERAL (SELECT generate_series(1, 3), a IS NULL)
                           indexes (i) OFFSET 0) pairs, seacow_cells(counted(a), seacow_box(
                               ARRAY[i], ARRAY[i]))""") == [1, 2, 3, 4, 5, 6, 1, 2, 3]
    assert db.value("SELECT last_value FROM calls") == 4


def test_kept_leaves_change_no_answer(db, rng):
    """The last array is too large for its leaves to be kept together."""
    arrays = [random_array(rng, shape=(40, 50), origin=(1, 1), extremes=False) for _ in range(8)]
    db.store("t", *arrays, random_array(rng, "float64", shape=(500, 400), origin=(1, 1),
                                        extremes=False, options=random_options(rng, 2)))
    store_points(db, np.vstack([rng.integers(-2, 52, (25, 2)), rng.integers(1, 400, (25, 2))]))
    db.execute("SET work_mem = '64kB'; SET jit = off")
    near = "seacow_cells(a, seacow_box(p, ARRAY[p[1] + 2, p[2] + 9]))"
    for order in ["id, n", "n, id"]:
        pairs = f"(SELECT * FROM t, points ORDER BY {order} OFFSET 0) pairs"
        check(db, f"SELECT id, n, pos, value FROM {pairs}, {near} WHERE value <> 1", "SeacowScan")
        check(db, f"SELECT id, n, pos[2], count(*), max(value) FROM {pairs}, {near} "
                  "GROUP BY 1, 2, 3", "SeacowAgg")


@pytest.mark.parametrize("region", ["seacow_box(ARRAY[NULL, y, x], ARRAY[NULL, y, x])",
                                    "seacow_region(tile, point(x - 0.5, y - 0.5))"])
def test_dated_series_take_a_walk_for_each_station_and_tile(db, rng, region):
    cube = rng.integers(0, 300, (90, 30, 40)).astype("int16")
    store_tiles(db, Array(cube), [30, 30, 40])
    db.execute("""
        UPDATE t SET tile = seacow_set_transform(tile, '{0,1,0,0,0,1}', 0);
        CREATE TABLE days AS SELECT index, date '2020-01-01' + index AS day
                             FROM generate_series(1, 90) index;
        CREATE TABLE stations AS SELECT n AS y, 41 - n AS x FROM generate_series(1, 30) n;
        ANALYZE t, days, stations""")
    sql = f"""SELECT value FROM stations, t, seacow_cells(tile, {region})
              JOIN days ON index = pos[1] ORDER BY day, y"""
    assert db.column(sql) == cube[:, np.arange(30), 39 - np.arange(30)].ravel().tolist()
    assert walks(db.plan(sql)) == 30 * 3


@pytest.mark.parametrize("options", ["", "codec=binned"])
def test_a_self_join_decodes_each_side_about_once(db, rng, options):
    cells = rng.integers(0, 300, (64, 128))
    store_tiles(db, Array(cells, options=options), [64, 64])
    once = total(db.plan("SELECT pos FROM t, seacow_cells(tile)"), "Blocks Decoded")
    sql = """SELECT sum(a.value * b.value)
             FROM t, seacow_cells(tile) a JOIN seacow_cells(tile) b USING (pos)"""
    for settings in [{"jit": "off"}, NESTED_LOOPS]:
        with db.settings(settings):
            assert db.value(sql) == (cells ** 2).sum()
            assert total(db.plan(sql), "Blocks Decoded") <= 3 * once
            assert "@@?" not in explain(db, sql)


def test_whole_positions_are_known_to_be_unique_but_their_indexes_are_not(db, rng):
    store_tiles(db, Array(rng.integers(0, 300, (64, 64))), [64, 64])
    for sql in ["SELECT * FROM t, seacow_cells(tile) a JOIN seacow_cells(tile) b USING (pos)",
                "SELECT array_agg(value) FROM t, seacow_cells(tile) GROUP BY pos[1]"]:
        root = db.plan(sql)[0]
        assert 1 / 4 < root["Plan Rows"] / root["Actual Rows"] < 4, sql


@pytest.mark.parametrize("cells, side, rescans", [
    ("seacow_cells(tile)", 64, True), ("seacow_cells(tile)", 8, False),
    ("seacow_cells(seacow_recode(tile, ''))", 64, False),
    ("seacow_zip(tile, seacow_recode(tile, ''))", 64, False)])
def test_a_computed_or_tiny_array_is_not_walked_for_each_point(db, rng, cells, side, rescans):
    """The planner takes the condition on the points to leave only one."""
    store_tiles(db, Array(rng.integers(0, 300, (64, 128))), [side, side])
    store_points(db, rng.integers(1, 33, (200, 2)))
    for result in ["n, value", "count(*)"]:
        nodes = custom_nodes(db.plan(
            f"SELECT {result} FROM t, {cells} JOIN points ON p = pos WHERE n % 1 = 0"))
        assert ["Region Cond" in node for node in nodes] == [rescans]


@pytest.mark.parametrize("condition", ["value = ANY ({})", "value <> ALL ({})", "value < ALL ({})",
                                       "pos[2] = ANY ({}::int[])"])
def test_long_lists(db, rng, condition):
    """Runs of tiles share a scale or have their own, and the list changes between rescans."""
    store_tiles(db, random_array(rng, "int16", shape=(24, 48), origin=(1, 1), scales=False)
                .replace(scale=1.0), [8, 8])
    db.execute("""UPDATE t SET tile = seacow_set_scale(tile, (ARRAY[1, 1, 1, -1, 2, 0.5])[
                      (seacow_lower(seacow_bounds(tile)))[2] / 8 + 1], 0);
                  CREATE TABLE lists AS
                  SELECT n, array_agg(DISTINCT round(value) + n % 2)::float8[]
                            || ARRAY(SELECT generate_series(n, 3000, 3))::float8[] AS list
                  FROM generate_series(1, 2) n LEFT JOIN (t CROSS JOIN seacow_cells(tile))
                       ON pos[1] % 3 = 0 GROUP BY n""")
    for operand in ["list", "(SELECT list FROM lists WHERE n = 2)::float8[]"]:
        sql = f"""SELECT (SELECT array_agg(pos::text ORDER BY pos)
                          FROM t, seacow_cells(tile, include_nulls => n = 1)
                          WHERE {condition.format(operand)}) FROM lists ORDER BY n"""
        with db.settings(PLAIN):
            expected = db.rows(sql)
        assert db.rows(sql) == expected
