"""seacow_agg, and every function on a huge and nearly empty cube, against SQL over the facts."""
import numpy as np
import pytest

from support.generate import random_array

SHAPE = (200_000, 10_000, 150_000)
BOUNDS = "[1:200000,1:10000,1:150000]"
PARALLEL = {"max_parallel_workers_per_gather": 2, "parallel_setup_cost": 0,
            "min_parallel_table_scan_size": 0}


def store_facts(db, table, positions, values):
    db.execute(f"""
        CREATE TABLE {table} AS
        SELECT ARRAY[i, j, k] AS pos, i, j, k, value
        FROM unnest(%s::int[], %s::int[], %s::int[], %s::float8[]) AS f (i, j, k, value)""",
               *positions.T.tolist(), values.tolist())


def scatter(rng, count):
    """Lone cells, cells that share two indexes, runs along the last axis, and both corners."""
    lone = rng.integers(1, np.array(SHAPE) - 40, (count, 3))
    lines = [np.where(np.arange(3) == axis, rng.permutation(lone)[:count // 8], lone[axis])
             for axis in range(3)]
    runs = (lone[:count // 100, None] + np.arange(30)[:, None] * [0, 0, 1]).reshape(-1, 3)
    return rng.permutation(np.unique(np.vstack([lone, *lines, runs, (1, 1, 1), SHAPE]), axis=0))


@pytest.fixture
def cubes(db, rng):
    """Tables `facts` and `others`, which share some positions, and `cubes (a, b)` made of them."""
    positions = scatter(rng, 1200)
    others = np.unique(np.vstack([positions[::3], scatter(rng, 300)]), axis=0)
    store_facts(db, "facts", positions, rng.integers(-40, 400, len(positions)) / 4)
    store_facts(db, "others", others, rng.integers(1, 9, len(others)))
    db.execute("""
        SET statement_timeout = '60s';
        CREATE TABLE cubes AS
        SELECT (SELECT seacow_agg(pos, value) FROM facts) AS a,
               (SELECT seacow_agg(pos, value, 'int16') FROM others) AS b;
        CREATE VIEW one AS SELECT * FROM facts ORDER BY i, j, k OFFSET 700 LIMIT 1""")


GROUPS = "ARRAY[(i - 1) / {0} + 1, (j - 1) / {0} + 1, (k - 1) / {0} + 1]"
BOTH = "(SELECT pos, value FROM facts UNION ALL SELECT pos, value FROM others) rows"
JOINED = "facts f FULL JOIN others o USING (pos)"
OPS = {"sum": "sum(value)", "mean": "avg(value)", "min": "min(value)", "max": "max(value)",
       "stddev_pop": "stddev_pop(value)"}

ARRAYS = {
    "a": "pos, value FROM facts",
    "a::text::seacow": "pos, value FROM facts",
    "seacow_recode(seacow_recode(a, 'codec=packed'), '')": "pos, value FROM facts",
    "seacow_recode(a, 'codec=sparse, block=1x1x64')": "pos, value FROM facts",
    "a::seacow(int32)": "pos, value::int FROM facts",
    "seacow_window(a, '[70000:*,*:7000,*]')": "pos, value FROM facts WHERE i >= 7e4 AND j <= 7e3",
    "seacow_resize(a, '[-9:70000,*,*:999999]')": "pos, value FROM facts WHERE i <= 70000",
    "seacow_filter(a, '[3,50)')": "pos, value FROM facts WHERE value >= 3 AND value < 50",
    "seacow_slice(a, 2, (SELECT mode() WITHIN GROUP (ORDER BY j) FROM facts))":
        "ARRAY[i, k], value FROM facts "
        "WHERE j = (SELECT mode() WITHIN GROUP (ORDER BY j) FROM facts)",
    "seacow_set(a, (SELECT pos FROM one), NULL)":
        "pos, value FROM facts WHERE pos <> (SELECT pos FROM one)",
    "seacow_set(seacow_set(a, '{1,1,1}', 7), '{1,1,2}', 8)":
        "pos, value FROM facts WHERE pos <> '{1,1,1}' UNION ALL "
        "VALUES (ARRAY[1,1,1], 7), (ARRAY[1,1,2], 8)",
    "seacow_overlay(a, b)": f"pos, coalesce(o.value, f.value) FROM {JOINED}",
    "seacow_overlay(a, 'float64={{{7,8}}}')":
        "pos, value FROM facts WHERE pos <> '{1,1,1}' UNION ALL "
        "VALUES (ARRAY[1,1,1], 7), (ARRAY[1,1,2], 8)",
    "seacow_filter(seacow_shift(a, '{-776,3,9}'), '(,999)')":
        "ARRAY[i - 777, j + 2, k + 8], value FROM facts",
    "seacow_append(a, a, 2)":
        "ARRAY[i, j + step, k], value FROM facts, (VALUES (0), (10000)) steps (step)",
    "seacow_add_axis(a, 2)": "ARRAY[i, 1, j, k], value FROM facts",
    "(SELECT seacow_mosaic(t) FROM seacow_tiles(a, '{70000,4000,99999}') t)":
        "pos, value FROM facts",
    "(SELECT seacow_mosaic(t) FROM (VALUES (a), (seacow_filter(a, '[9,)'))) tiles (t))":
        "pos, value FROM facts",
    "a * 2 + 1": "pos, value * 2 + 1 FROM facts",
    "a - b": "pos, f.value - o.value FROM facts f JOIN others o USING (pos)",
    "seacow_map('greatest(a, b)', a, b)": f"pos, greatest(f.value, o.value) FROM {JOINED}",
    "seacow_regrid(a, '{20,20,20}', 'mode')":
        f"{GROUPS.format(20)}, mode() WITHIN GROUP (ORDER BY value) FROM facts GROUP BY 1",
    "seacow_regrid(a, '{40000,40000,40000}')":
        f"{GROUPS.format(40000)}, avg(value) FROM facts GROUP BY 1",
    "seacow_filter(seacow_regrid(a, '{9000,9000,9000}', 'count'), '[1,)')":
        f"{GROUPS.format(9000)}, count(*) FROM facts GROUP BY 1",
    "seacow_synopsis(a)": f"{GROUPS.format(8)}, avg(value) FROM facts GROUP BY 1",
    "seacow_reduce(a, 1, 'sum')": "ARRAY[j, k], sum(value) FROM facts GROUP BY 1",
    **{f"seacow_reduce(a, 3, '{op}')": f"ARRAY[i, j], {aggregate} FROM facts GROUP BY 1"
       for op, aggregate in OPS.items()},
    "(SELECT seacow_cellwise(t, 'mean') FROM (VALUES (a), (b)) arrays (t))":
        f"pos, avg(value) FROM {BOTH} GROUP BY 1",
}

ANSWERS = {
    "(seacow_stats(a, '[*,2000:8000,*]', '[0,70]')).* FROM cubes":
        "count(*), sum(value), avg(value), stddev_pop(value), min(value), max(value) FROM facts "
        "WHERE j BETWEEN 2000 AND 8000 AND value BETWEEN 0 AND 70",
    "seacow_value(a, pos) FROM cubes, others ORDER BY pos":
        "f.value FROM others LEFT JOIN facts f USING (pos) ORDER BY pos",
    "value, pos[1], pos[2], pos[3] FROM cubes, seacow_topk(a, 30)":
        "value, i, j, k FROM facts ORDER BY value DESC, pos LIMIT 30",
    "h.* FROM cubes, seacow_histogram(a, 0, 80, 16) h ORDER BY 1":
        "width_bucket(value, 0, 80, 16), count(*) FROM facts GROUP BY 1 ORDER BY 1",
    "seacow_quantile(a, 0.3) FROM cubes":
        "percentile_cont(0.3) WITHIN GROUP (ORDER BY value) FROM facts",
    "zone, (stats).count, (stats).sum FROM cubes, seacow_zonal(a, b) ORDER BY 1":
        "o.value, count(*), sum(f.value) FROM facts f JOIN others o USING (pos) "
        "GROUP BY 1 ORDER BY 1",
    "estimate FROM cubes, seacow_estimate(a, 'sum', '[*,*,*:90000]') WHERE low = high LIMIT 1":
        "sum(value) FROM facts WHERE k <= 90000",
    "(a = a::seacow(float32))::int, (a = seacow_set(a, pos, value + 0.25))::int, "
    "(a < seacow_set(a, pos, value + 0.25))::int FROM cubes, one": "1, 0, 1",
    "(length(seacow_png(seacow_slice(a, 2, j), max_size => 64)) > 0)::int FROM cubes, one": "1",
}


def assert_same_rows(rows, expected, what):
    assert len(rows) == len(expected) > 0, what
    np.testing.assert_allclose(np.array(rows, float), np.array(expected, float), rtol=1e-12,
                               atol=1e-12, err_msg=what)


def cells_of(db, query):
    rows = db.rows(f"SELECT pos::float8[] || value::float8 FROM ({query}) rows (pos, value) "
                   "ORDER BY pos")
    return [cell for (cell,) in rows]


@pytest.mark.parametrize("pruning", ["on", "off"])
def test_functions_on_a_huge_cube(db, cubes, pruning):
    assert db.row("SELECT seacow_info(a)->>'codec', seacow_bounds(a) FROM cubes") == (
        "sparse", BOUNDS)
    db.execute(f"SET seacow.enable_pruning = {pruning}; CREATE TABLE result (r seacow)")
    for expression, expected in ARRAYS.items():
        db.execute(f"DELETE FROM result; INSERT INTO result SELECT {expression} FROM cubes")
        assert db.value("SELECT seacow_check(r) FROM result")
        assert_same_rows(cells_of(db, "SELECT c.* FROM result, seacow_cells(r) c"),
                         cells_of(db, f"SELECT {expected}"), expression)
    for query, expected in ANSWERS.items():
        assert_same_rows(db.rows(f"SELECT {query}"), db.rows(f"SELECT {expected}"), query)


def test_dense_results_are_refused(db, cubes):
    for expression in ["a::float8[]", "seacow_to_npy(a)", "seacow_map('coalesce(a, 0)', a)",
                       "seacow_regrid(a, '{2,2,2}', 'count')",
                       "(SELECT seacow_cellwise(t, 'count') FROM (VALUES (a), (b)) arrays (t))"]:
        assert db.error(f"SELECT {expression} FROM cubes").startswith("program_limit_exceeded")


def test_bytes_do_not_depend_on_the_way_to_them(db, cubes):
    assert db.row("""
        SELECT seacow_send(a) = seacow_send(agg),
               seacow_send(a) = seacow_send(seacow_set(seacow_set(a, pos, NULL), pos, value)),
               seacow_send(a) = seacow_send(seacow_append(seacow_window(a, '[*,*:7000,*]'),
                                                          seacow_window(a, '[*,7001:*,*]'), 2))
        FROM cubes, one, (SELECT seacow_agg(pos, value ORDER BY value) AS agg FROM facts) again
        """) == (True, True, True)


def test_pruning_by_region_and_value(db, cubes):
    for condition in ["pos <@ '[*,*,*:9000]'::seacow_box", "value > 999"]:
        (scan,) = [node for node in db.plan(
            f"SELECT pos FROM cubes, seacow_cells(seacow_set(a, '{{1,1,1}}', 1000)) "
            f"WHERE {condition}") if "Blocks Pruned" in node]
        assert scan["Blocks Pruned"] >= scan["Blocks Decoded"] > 0


def test_parallel_plans(db, cubes):
    db.execute("ALTER TABLE facts SET (parallel_workers = 2);"
               "UPDATE facts SET value = NULL WHERE i % 9 = 0; ANALYZE facts")
    query = """SELECT k > 70000, seacow_agg(pos, value)::text,
                      seacow_agg(pos, value::bigint, 'int16', 'codec=sparse')::text
               FROM facts GROUP BY 1 ORDER BY 1"""
    expected = db.rows(query)
    with db.settings({**PARALLEL, "parallel_leader_participation": "off", "cpu_tuple_cost": 1}):
        assert "Partial" in [node.get("Partial Mode") for node in db.plan(query)]
        assert db.rows(query) == expected
        assert db.value("SELECT seacow_agg(pos, value) FROM facts WHERE i < 0") is None
        assert "more than once" in db.error("SELECT seacow_agg(ARRAY[j], value) FROM facts")


def test_rows_give_the_array_back(db, rng):
    for _ in range(25):
        array = random_array(rng, cell_type="int16")
        assert db.value("""
            SELECT seacow_agg(pos, value, 'int16', %s ORDER BY md5(pos::text)) = seacow_raw(%s)
            FROM seacow_cells(seacow_raw(%s), include_nulls => true)""",
                        array.options, array, array)


@pytest.mark.parametrize("density, winner",
                         [(0.0005, "sparse"), (0.002, "sparse"), (0.5, "entropy")])
def test_auto_takes_the_smaller(db, rng, density, winner):
    filled = np.argwhere(rng.random((1, 100 if density > 0.1 else 1000, 1000)) < density)
    store_facts(db, "facts", filled + 1, filled.sum(axis=1) // 16)
    db.execute("CREATE TABLE cubes AS SELECT seacow_agg(pos, value, 'uint8') AS a FROM facts")
    size = {codec: db.value("SELECT length(seacow_send(seacow_recode(a, %s))) FROM cubes",
                            f"codec={codec}") for codec in ["sparse", "entropy"]}
    assert min(size, key=size.get) == winner
    for array in ["a", "seacow_recode(seacow_recode(a, 'codec=packed'), '')"]:
        assert db.value(f"SELECT seacow_info({array})->>'codec' FROM cubes") == winner


@pytest.mark.parametrize("codec", ["sparse", "entropy"])
def test_resampling_fills_a_column_that_a_global_grid_repeats(db, codec):
    grid = "'{-0.05,0.1,0,90,0,-0.1}', 4326"
    assert db.rows(f"""
        SELECT pos, value
        FROM seacow_recode(seacow_resize('[5:5][1:1]={{{{7}}}}', '[1:1800,1:3600]'), %s) a,
             seacow_resize('{{{{1}}}}', '[1:1800,1:3601]') reference,
             seacow_cells(seacow_resample(seacow_set_transform(a, {grid}),
                                          seacow_set_transform(reference, {grid})))
        ORDER BY pos""", f"codec={codec}") == [([5, 1], 7), ([5, 3601], 7)]
