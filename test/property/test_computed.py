"""Expressions that the custom scans compute give PostgreSQL's own answers and errors."""
import numpy as np
import psycopg2
import pytest

from support.arrays import Array
from support.expressions import Expressions
from support.generate import pick, random_array
from support.queries import (PARALLEL, PLAIN, World, assert_same_rows, check, custom_nodes,
                             explain)

SETTINGS = [{}, {}, {"seacow.enable_pruning": "off"}, {"seacow.enable_simd": "off"},
            {"enable_hashagg": "off"}]


def add_partners(db, world):
    """Beside each tile, an array that overlaps it, and one to broadcast."""
    db.execute("ALTER TABLE tiles ADD other seacow, ADD fewer seacow")
    for number, array in enumerate(world.arrays, 1):
        moved = tuple(index + (abs(index) < 99 and int(world.rng.integers(2)))
                      for index in array.origin)
        other = random_array(world.rng, shape=array.shape, origin=moved)
        fewer = random_array(world.rng, shape=array.shape[-1:], origin=array.origin[-1:])
        db.execute(f"UPDATE tiles SET other = %s, fewer = %s WHERE id = {number}", other, fewer)


def outcome(db, sql):
    try:
        return db.rows(sql)
    except psycopg2.DataError as error:
        return error


MAPS = ["t.tile * 2", "(t.tile - t.other) / (t.tile + t.other)", "t.fewer + t.tile",
        "seacow_map('coalesce(b, 7)', t.tile, t.other)", "seacow_map('(a / 3)::int16', t.tile)",
        "seacow_map('(a + pos[1])::int64', t.tile)",
        "seacow_window(seacow_map('a > b', t.tile, t.other), t.area)"]


def run(db, rng, make_query, shows, queries=50, maps=False):
    """`make_query` gets Expressions and the text from FROM to the end of WHERE."""
    db.execute("SET jit = off")
    world = World(db, rng, max_cells=300)
    add_partners(db, world)
    answered = 0
    for _ in range(queries):
        arrays = pick(rng, [[], [], ["t.tile", "t.other"], ["t.fewer", "t.other", "t.tile"]])
        make = Expressions(world, len(arrays), risk=pick(rng, [0, 0, 0.15]))
        call = f"seacow_zip({', '.join(arrays)})" if arrays else "seacow_cells(t.tile)"
        if maps:
            make.arrays, call = 0, f"seacow_cells({pick(rng, MAPS)})"

        # Of several conditions, any may spare another the cells at which it would fail.
        conditions = [make.condition() for _ in range(pick(rng, [0, 1, 1, 2]))]
        several = rng.random() < 0.5
        where = " AND ".join(conditions) or "true"
        if several and not make.arrays:
            where += f" AND {world.conditions()}"
        sql = make_query(make, f"FROM tiles t, {call} c "
                               f"WHERE {where if several else f'({where}) IS TRUE'}")

        with db.settings(PLAIN):
            expected = outcome(db, sql)
        with db.settings({"work_mem": "4MB", **pick(rng, SETTINGS)}):
            actual = outcome(db, sql)
            if isinstance(expected, Exception):
                spared = several or (maps and (conditions or "window" in call))
                assert spared or isinstance(actual, Exception), (sql, expected)
                continue
            assert not isinstance(actual, Exception), (sql, actual)
            assert_same_rows(actual, expected, sql, tolerance=1e-9)
            plan = explain(db, sql)
        node = plan[plan.find("Custom Scan"):].split("->")[0]
        filtered = " Filter: " in node and "HAVING" not in sql
        assert "One-Time Filter: false" in plan or (shows in plan and not filtered), (sql, plan)
        answered += bool(actual)
    assert answered > queries / 5


def test_rows(db, rng):
    def query(make, source):
        columns = pick(rng, ["c.pos, c.value", make.value(), f"{make.any()}, {make.any()}"])
        return f"SELECT t.id, {columns} {source}"

    run(db, rng, query, "SeacowScan")


def test_aggregates(db, rng):
    def query(make, source):
        return f"SELECT {', '.join(make.aggregate() for _ in range(rng.integers(1, 4)))} {source}"

    run(db, rng, query, "SeacowAgg")


def test_groups(db, rng):
    def query(make, source):
        keys = [make.any() for _ in range(rng.integers(1, 4))]
        return (f"SELECT {', '.join(keys)}, {make.aggregate()}, {make.aggregate()} {source} "
                f"GROUP BY {', '.join(str(n + 1) for n in range(len(keys)))}")

    run(db, rng, query, "SeacowAgg")


def test_distinct_rows(db, rng):
    def query(make, source):
        keys = [make.any() for _ in range(rng.integers(1, 4))]
        return f"SELECT DISTINCT {', '.join(keys)}{pick(rng, ['', ', t.band', ', 7'])} {source}"

    run(db, rng, query, "SeacowAgg")


def test_a_square_is_rounded_as_postgresql_rounds_it(db, rng):
    cells = rng.uniform(1, 2, 200_000) * 2.0 ** rng.integers(-500, 500, 200_000)
    db.store("t", Array(cells))
    assert check(db, "SELECT pos[1], value ^ 2 FROM t, seacow_cells(a)", "SeacowScan")
    assert check(db, "SELECT count(*) FROM t, seacow_cells(a) WHERE value ^ 2 <> value * value",
                 "SeacowAgg")


def test_aggregates_of_maps(db, rng):
    def query(make, source):
        return f"SELECT {make.any()}, {make.aggregate()}, avg(atan(c.value)) {source} GROUP BY 1"

    run(db, rng, query, "Map: ", maps=True)


def test_distributions(db, rng):
    def query(make, source):
        argument = pick(rng, [make.value(), make.value(), make.of_kind("f", 2)])
        fraction = pick(rng, ["0", "1", "0.5", "0.37", "NULL::float8", "ARRAY[0.9, NULL, 0.1]"])
        calls = [f"{call} WITHIN GROUP (ORDER BY {argument})" for call in [
            f"percentile_cont({fraction})", f"percentile_disc({fraction})", "mode()"]]
        calls.append(f"count(DISTINCT {argument})")
        others = [*calls, "count(*)", f"max({argument})", f"count({argument})"]
        key = pick(rng, ["", "", "t.band", "t.band, t.line"])
        having = pick(rng, ["", "", "HAVING count(*) > 20"])
        return (f"SELECT {key or 0}, {pick(rng, calls)}, {pick(rng, others)} "
                f"{source} {key and 'GROUP BY ' + key} {having}")

    run(db, rng, query, "Distribution Of")


def test_distributions_of_groups_that_cut_across_arrays(db, rng):
    def query(make, source):
        argument = pick(rng, [make.value(), make.of_kind("f", 2)])
        calls = [f"{call} WITHIN GROUP (ORDER BY {argument})" for call in [
            "percentile_cont(0.37)", "percentile_disc(ARRAY[0.9, 0.1])", "mode()"]]
        calls.append(f"count(DISTINCT {argument})")
        others = [*calls, "count(*)", f"max({argument})"]
        key = pick(rng, ["c.pos[1] % 2", "(c.pos[1] / 3)::text", f"{make.value()} > 9"])
        return (f"SELECT {key}, {pick(rng, calls)}, {pick(rng, others)} {source} GROUP BY 1"
                f"{pick(rng, ['', ', t.band'])} {pick(rng, ['', 'HAVING count(*) > 20'])}")

    run(db, rng, query, "Seacow")  # Costs decide whether to count, and these arrays are small.


def test_the_best_cells_under_a_computed_condition(db, rng):
    world = World(db, rng)
    for _ in range(15):
        sql = (f"SELECT c.value, c.pos FROM tiles t, seacow_cells(t.tile) c WHERE "
               f"{Expressions(world).condition()} ORDER BY c.value DESC, c.pos LIMIT 4")
        # A cell that cannot be among the best is skipped, even if its condition would fail.
        with db.settings(PLAIN):
            fails = isinstance(outcome(db, sql), Exception)
        if not fails:
            check(db, sql, "SeacowScan", ordered=True)


# A cube with a day in each block along the time axis, whose two variables rise and fall with time.
DAYS, ROWS, COLUMNS = 64, 16, 32
_NOISE = np.random.default_rng(0).integers(0, 10, (2, DAYS, ROWS, COLUMNS))
HEAT = (np.arange(DAYS)[:, None, None] * 10 + _NOISE[0]).astype(np.int16)
RAIN = (np.arange(DAYS, 0, -1)[:, None, None] * 10 + _NOISE[1]).astype(np.int16)


@pytest.fixture
def cube(db):
    db.execute(f"""
        SET jit = off; SET timezone = 'UTC';
        CREATE TABLE cube WITH (toast_tuple_target = 128, fillfactor = 10) AS
        SELECT seacow_tiles(dated, '{{16,16,32}}') AS heat, seacow_tiles(%s, '{{16,16,32}}') AS rain
        FROM seacow_set_axis(seacow_set_times(%s, 1, ARRAY(
                 SELECT '2020-01-01'::timestamptz + n * interval '1 day'
                 FROM generate_series(0, {DAYS - 1}) n)),
             2, 'lat', ARRAY(SELECT 50 - n * n / 8.0 FROM generate_series(1, {ROWS}) n)) dated;
        ANALYZE cube;
        CREATE VIEW cells AS
        SELECT seacow_time(heat, pos[1]) AS time, seacow_coordinate(heat, 2, pos[2]) AS lat, pos,
               value[1] AS heat, value[2] AS rain
        FROM cube, seacow_zip(heat, rain)""",
               *(Array(cells, options="block=1x16x32") for cells in [RAIN, HEAT]))
    return db


def node_of(db, sql):
    (node,) = custom_nodes(db.plan(sql))
    return node


@pytest.mark.parametrize("query, decoded, lines", [
    ("SELECT time, lat, heat, rain FROM cells WHERE heat >= 300 AND rain >= 330", 6,
     ["Computed Cond", "Once For Each Index"]),
    ("SELECT count(*) FROM cells WHERE heat - rain > 0.1 * (heat + rain)", 4, ["Computed Cond"]),
    ("SELECT lat, heat FROM cells WHERE time = '2020-02-01'", 1, ["Axis Cond"]),
    ("SELECT date_trunc('month', time), avg(rain * cosd(lat)), max(time) FROM cells "
     "WHERE time >= '2020-01-30' AND time < '2020-02-03' AND lat > 45 GROUP BY 1", 4,
     ["Axis Cond", "Aggregate Arguments", "Cells Grouped By"]),
    ("SELECT avg(value) FROM cube, seacow_cells(heat - rain) WHERE value > 580", 10, ["Map"]),
    ("SELECT sum(heat / 2) FROM cells", DAYS, ["Aggregate Arguments"]),
    ("SELECT percentile_cont(0.3) WITHIN GROUP (ORDER BY value) FROM cube, seacow_cells(heat) "
     "WHERE extract(day FROM seacow_time(heat, pos[1])) = 15", 2, ["Axis Cond", "Distribution Of"]),
    ("SELECT mode() WITHIN GROUP (ORDER BY rain), max(rain) FROM cells WHERE time < '2020-01-04'",
     3, ["Axis Cond", "Distribution Of"]),
    ("SELECT DISTINCT time FROM cells", 0, ["Cells Grouped By"]),
])
def test_what_is_read(cube, query, decoded, lines):
    """At most so many blocks of the two arrays, which have 64 each."""
    assert check(cube, query, "Seacow", tolerance=1e-12)
    node = node_of(cube, query)
    assert node["Blocks Decoded"] <= decoded and set(lines) <= set(node) and "Filter" not in node


def test_percentiles_by_month_make_no_rows(cube):
    sql = """SELECT date_trunc('month', time), percentile_cont(0.9) WITHIN GROUP (ORDER BY heat),
                    count(DISTINCT heat) FROM cells GROUP BY 1 ORDER BY 1"""
    assert "Distribution Of" in explain(cube, sql) and "SeacowScan" not in explain(cube, sql)
    assert [row[1:] for row in cube.rows(sql)] == [
        (pytest.approx(np.quantile(month, 0.9)), len(np.unique(month)))
        for month in np.split(HEAT, [31, 60])]


def test_a_function_of_an_index_is_called_once_for_each(cube):
    cube.execute("""
        CREATE FUNCTION counted(n int) RETURNS int LANGUAGE plpgsql STABLE
            AS $$ BEGIN RETURN n; END $$;
        SET track_functions = 'pl'""")
    for query in ["SELECT counted(pos[1]), heat FROM cells",
                  "SELECT count(*) FROM cells WHERE counted(pos[1]) > 3",
                  "SELECT counted(pos[1])::text, count(*) FROM cells GROUP BY 1",
                  "SELECT sum(rain * counted(pos[1])) FROM cells"]:
        calls = "SELECT coalesce(pg_stat_get_xact_function_calls('counted'::regproc), 0)"
        cube.execute("BEGIN")
        before = cube.value(calls)
        cube.execute(query)
        assert cube.value(calls) - before == DAYS, query
        cube.execute("COMMIT")


@pytest.mark.parametrize("function", ["100 / (pos[1] - 2)", "strict_ratio(pos[1] - 2)"])
@pytest.mark.parametrize("query", [
    "SELECT value FROM {source} WHERE {guard} AND {f} <> 1",
    "SELECT {f}, value FROM {source} WHERE {guard}",
    "SELECT sum(value * {f}) FROM {source} WHERE {guard}",
    "SELECT CASE WHEN {guard} THEN ({f})::text END, count(*) FROM {source} GROUP BY 1",
    "SELECT max(({f})::text) FILTER (WHERE {guard}) FROM {source}",
    "SELECT mode() WITHIN GROUP (ORDER BY CASE WHEN {guard} THEN {f} END) FROM {source}"])
def test_an_index_raises_an_error_only_if_a_row_needs_it(db, query, function):
    db.execute("""
        CREATE FUNCTION strict_ratio(n int) RETURNS int LANGUAGE plpgsql STABLE
            AS $$ BEGIN RETURN (SELECT 100 / n FROM t); END $$;
        CREATE TABLE t AS SELECT '{{1,2},{NULL,NULL},{5,6}}'::seacow AS gap,
                                 '{{1,2},{0,0},{5,6}}'::seacow AS zeros""")
    for f in [function, f"({function})::numeric::int"]:
        for column, guard in [("gap", "true"), ("zeros", "abs(value) > 0")]:
            source = f"t, seacow_cells({column})"
            assert check(db, query.format(source=source, guard=guard, f=f), "Seacow")
        assert db.error(query.format(source=source, guard="true", f=f)) \
            == "division_by_zero: division by zero"


@pytest.mark.parametrize("refused, condition", [
    ("(pos[1] + 'NaN'::numeric)::int", "feature_not_supported"),
    ("length(repeat('four', pos[1] * 1000000000))", "program_limit_exceeded")])
def test_case_guards_errors_that_are_no_data_exceptions(db, refused, condition):
    db.execute("CREATE TABLE t AS SELECT '{1,2}'::seacow AS a")
    query = f"SELECT sum(CASE WHEN value > {{}} THEN {refused} ELSE 1 END) FROM t, seacow_cells(a)"
    assert check(db, query.format(2), "SeacowAgg") == [(2,)]
    assert db.error(query.format(1)).startswith(condition)


def test_a_huge_axis_is_not_listed(db):
    db.execute("""CREATE TABLE t AS
                  SELECT seacow_mosaic(seacow_shift('{{1,2}}', ARRAY[n, n])) AS a
                  FROM unnest('{1,77,2000000000}'::int[]) n; SET statement_timeout = '20s'""")
    source = "FROM t, seacow_cells(a) WHERE pos[1]::text LIKE '%1' OR pos[1]::text = '77'"
    assert len(check(db, f"SELECT pos[2]::text, value {source}", "Axis Cond")) == 4
    assert len(check(db, f"SELECT pos[2]::text, sum(value) {source} GROUP BY 1", "SeacowAgg")) == 4
    assert check(db, f"SELECT count(DISTINCT value) {source}", "SeacowAgg") == [(2,)]


def test_distributions_of_more_values_than_memory_holds(db, rng):
    cells = rng.integers(0, 200_000, (2, 150_000)) / 4
    db.store("t", Array(cells[0].astype(np.float32)), Array(cells[1]))
    db.execute("SET work_mem = '64kB'")
    for argument, values in [("value", cells), ("value * 2", cells * 2)]:
        sql = (f"SELECT count(DISTINCT {argument}), percentile_cont(0.25) WITHIN GROUP "
               f"(ORDER BY {argument}) FROM t, seacow_cells(a)")
        assert "SeacowAgg" in explain(db, sql)
        assert db.row(sql) == (len(np.unique(values)), np.quantile(values, 0.25))
    size = db.value("SELECT sum(pg_column_size(a))::int FROM t")
    assert node_of(db, "SELECT count(DISTINCT value) FROM t, seacow_cells(a)")["Bytes Read"] > size
    assert db.error("SELECT percentile_disc(2) WITHIN GROUP (ORDER BY value) FROM t, "
                    "seacow_cells(a)").endswith("percentile value 2 is not between 0 and 1")


@pytest.mark.parametrize("query, shows", [
    ("SELECT heat > 99, NOT heat > 99, count(*) FROM cells GROUP BY 1", "Seacow"),
    ("SELECT pos[1] / 10 + 1, count(*) FROM cells GROUP BY pos[1] / 10 HAVING max(rain) > 99",
     "SeacowAgg"),
    ("SELECT heat IN (SELECT seacow_max(heat) FROM cube), count(*) FROM cells GROUP BY 1",
     "SeacowAgg"),
    ("SELECT count(*) FROM cells WHERE heat * 2 > (SELECT max(seacow_min(rain)) FROM cube)",
     "SeacowAgg"),
    ("SELECT n, (SELECT sum(heat * n) FROM cells WHERE pos[1]::text = n::text AND rain + 0 "
     "IN (n, 635, 641)), (SELECT count(DISTINCT heat + n) FROM cells WHERE pos[1] < n) "
     "FROM generate_series(1, 3) n", "SeacowAgg"),
    ("SELECT corr(heat, pos[1]) FROM cells WHERE lat > 49", "SeacowScan"),
    ("SELECT c.value[2], d.* FROM cube, seacow_zip(heat, rain) c, unnest(c.value) d "
     "WHERE c.pos = '{1,1,1}'", "SeacowScan"),
    ("SELECT value[3], value[1:1] FROM cube, seacow_zip(heat, rain) WHERE value[2] > 648 "
     "AND value[1]::text > '3'", "SeacowScan"),
    ("SELECT time, cells.rain FROM cube LEFT JOIN cells ON seacow_max(cube.heat) = cells.heat",
     "SeacowScan"),
])
def test_shapes_around_the_program(cube, query, shows):
    assert check(cube, query, shows, tolerance=1e-9)
    assert "Seacow" in explain(cube, query, "ANALYZE, VERBOSE")


def test_workers(cube):
    with cube.settings(PARALLEL):
        for sql in ["SELECT date_trunc('week', time), avg(heat - rain), min(time) FROM cells "
                    "WHERE lat < 48 AND 10 / (pos[1] - 99)::numeric < 0 GROUP BY 1",
                    "SELECT time, lat FROM cells WHERE heat - rain = 3"]:
            assert check(cube, sql, "Gather", tolerance=1e-9)
        cube.execute("""CREATE FUNCTION even(n int) RETURNS boolean LANGUAGE plpgsql STABLE
                        PARALLEL SAFE AS $$ BEGIN RETURN n % 2 = 0; END $$""")
        assert check(cube, "SELECT count(*) FROM cells WHERE even(pos[1])", "Axis Cond") \
            == [(HEAT.size // 2,)]


def test_groups_along_axes_start_no_jit(db):
    db.execute("""CREATE TABLE t AS SELECT seacow_shift(%s, ARRAY[n * 512, 1]) AS a
                  FROM generate_series(1, 40) n; ANALYZE t""", Array(np.ones((512, 512), np.uint8)))
    for keys in ["pos[1]", "pos[1], pos[2] / 100", "pos[2]::text, floor(value)"]:
        plan = db.value("EXPLAIN (FORMAT JSON) SELECT avg(value) FROM t, seacow_cells(a) "
                        f"GROUP BY {keys}")[0]["Plan"]
        assert plan["Total Cost"] < int(db.value("SHOW jit_above_cost")), keys


def test_compiled_functions_need_their_privilege(fresh_db):
    fresh_db.execute("""
        CREATE TABLE t AS SELECT '{1,4}'::seacow AS a; GRANT SELECT ON t TO pg_monitor;
        REVOKE EXECUTE ON FUNCTION sqrt(float8), float8lt, mode, seacow_zip FROM public;
        SET ROLE pg_monitor""")
    for name, query in [("sqrt", "SELECT value FROM {} WHERE sqrt(value) > 9"),
                        ("sqrt", "SELECT sum(sqrt(value)) FROM {}"),
                        ("sqrt", "SELECT count(*) FILTER (WHERE sqrt(value) > 9) FROM {}"),
                        ("sqrt", "SELECT count(*) FROM {} GROUP BY sqrt(value)"),
                        ("sqrt", "SELECT count(DISTINCT sqrt(value)) FROM {}"),
                        ("float8lt", "SELECT value FROM {} WHERE value < 2 OR value > 3"),
                        ("float8lt", "SELECT count(*) FILTER (WHERE value < 2) FROM {}"),
                        ("mode", "SELECT mode() WITHIN GROUP (ORDER BY value) FROM {}"),
                        ("seacow_zip", "SELECT count(*) FROM t, seacow_zip(a, a)")]:
        error = fresh_db.error(query.format("t, seacow_cells(a)"))
        assert error.startswith("insufficient_privilege") and error.endswith(name)
