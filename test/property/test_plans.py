"""What the plans read and skip, and the custom scans among PostgreSQL's other features."""
import collections
import contextlib
import os
import re
import shutil
import subprocess
import threading

import numpy as np
import pytest

from support.arrays import Array
from support.database import Database
from support.paths import CHECKOUT
from support.queries import PARALLEL, PLAIN, check, custom_nodes, explain

SIDE, TILE, BLOCK = 256, 64, 16
CELLS = "tiles t, seacow_cells(t.tile) c"

# Rises by 10 with each row, with noise below that.
RAMP = (np.arange(SIDE)[:, None] * 10
        + np.random.default_rng(0).integers(0, 10, (SIDE, SIDE))).astype(np.int16)


def load_ramp(db):
    db.execute("""
        SET jit = off;
        CREATE TABLE tiles (id serial PRIMARY KEY, tile seacow)
            WITH (toast_tuple_target = 128, fillfactor = 10);
        INSERT INTO tiles (tile) SELECT seacow_tiles(%s, %s);
        CREATE INDEX ON tiles USING gist (tile);
        ANALYZE tiles""", Array(RAMP, options=f"block={BLOCK}x{BLOCK}"), [TILE, TILE])
    return db


@pytest.fixture
def ramp(db):
    return load_ramp(db)


def counts(db, sql):
    """(pruned, summarized, decoded)"""
    (node,) = custom_nodes(db.plan(sql))
    return tuple(node[f"Blocks {kind}"] for kind in ["Pruned", "Summarized", "Decoded"])


def tiles_read(db, sql):
    (node,) = (node for node in db.plan(sql) if node.get("Relation Name") == "tiles")
    return node["Actual Rows"] * node["Actual Loops"]


@pytest.mark.parametrize("query, tiles, blocks", [
    ("SELECT c.pos FROM {} WHERE c.value >= 2400", 4, (48, 0, 16)),
    ("SELECT c.value FROM {} WHERE c.pos[1] BETWEEN 10 AND 20 AND c.pos[2] < 5", 1, (14, 0, 2)),
    ("SELECT c.value FROM {} WHERE c.pos[1] IN (1, 60) AND c.pos[2] = 70", 1, (14, 0, 2)),
    ("SELECT c.value FROM {} WHERE c.pos <@ '[65:80,*]'::seacow_box", 4, (48, 0, 16)),
    ("SELECT c.pos FROM {} WHERE c.value IN (5, 500)", 4, (32, 0, 32)),
    ("SELECT c.pos FROM {} LIMIT 3", 1, (0, 0, 1)),
    ("SELECT avg(c.value), stddev(c.value) FROM {}", 16, (0, 256, 0)),
    ("SELECT count(*) FROM {} WHERE c.value >= 2300", 4, (32, 16, 16)),
    ("SELECT t.id, sum(c.value) FROM {} WHERE c.pos[2] <= 24 GROUP BY t.id", 4, (32, 16, 16)),
    ("SELECT t.id, max(c.value) FROM {} WHERE c.pos[2] <= 16 GROUP BY t.id", 4, (60, 4, 0)),
    ("SELECT count(*) FROM tiles t, seacow_cells(t.tile, '[1:16,*]', '[0,160)') c", 4, (48, 16, 0)),
    ("SELECT c.pos FROM tiles t, seacow_cells(seacow_filter(seacow_window(t.tile, '[*,1:16]'), "
     "'[0,5]')) c", 1, (15, 0, 1)),
])
def test_what_is_read(ramp, query, tiles, blocks):
    sql = query.format(CELLS)
    assert (tiles_read(ramp, sql), counts(ramp, sql)) == (tiles, blocks)


def test_without_pruning_every_block_is_decoded(ramp):
    ramp.execute("SET seacow.enable_pruning = off")
    for query in ["SELECT count(*) FROM {} WHERE c.value > 2400 AND c.pos[1] > 300",
                  "SELECT c.value FROM {} ORDER BY c.value LIMIT 1"]:
        assert counts(ramp, query.format(CELLS)) == (0, 0, 256)


def test_the_threshold_goes_from_tile_to_tile(ramp):
    sql = f"SELECT c.value, c.pos FROM {CELLS} ORDER BY c.value, c.pos LIMIT 3"
    assert ramp.rows(sql) == [(0, [1, column + 1]) for column in np.flatnonzero(RAMP[0] == 0)[:3]]
    assert counts(ramp, sql)[2] <= 4


def test_only_the_needed_bytes_are_read(db, rng):
    db.store("t", Array(rng.integers(0, 256, (1024, 1024), np.uint8)))
    sql = "SELECT value FROM t, seacow_cells(a) WHERE {}"
    (corner,) = custom_nodes(db.plan(sql.format("pos <@ '[1:9,1:9]'::seacow_box")))
    (whole,) = custom_nodes(db.plan(sql.format("value = 7")))
    assert corner["Bytes Read"] < 20_000 and whole["Bytes Read"] > 1024 * 1024


@pytest.mark.parametrize("condition", ["c.pos[1] = s.r AND c.pos[2] = s.c",
                                       "c.pos = ARRAY[s.r, s.c]"])
def test_outer_columns_reach_the_walk_and_the_index(ramp, condition):
    ramp.execute("CREATE TABLE sites AS SELECT 3 * n AS r, 250 - n AS c "
                 "FROM generate_series(1, 5) n; ANALYZE sites; SET enable_seqscan = off")
    sql = f"SELECT s.r, c.value FROM sites s, {CELLS} WHERE {condition}"
    assert sorted(ramp.rows(sql)) == [(3 * n, RAMP[3 * n - 1, 249 - n]) for n in range(1, 6)]
    assert (tiles_read(ramp, sql), counts(ramp, sql)[2]) == (5, 2)


def test_many_codes_are_joined_to_the_rows_of_one_walk(ramp):
    ramp.execute("CREATE TABLE codes AS SELECT generate_series(1, 2000)::float8 AS code;"
                 "ANALYZE codes")
    sql = f"SELECT count(*) FROM {CELLS} JOIN codes ON code = c.value"
    assert counts(ramp, sql) == (0, 0, 256) and "@@?" not in explain(ramp, sql)


def test_regions_are_aggregated_without_rows(ramp):
    ramp.execute("CREATE TABLE regions (name text, area seacow_box); INSERT INTO regions VALUES "
                 "('low', '[1:50,1:100]'), ('high', '[200:*,30:40]'); ANALYZE regions")
    for join in ["JOIN tiles t ON t.tile && r.area", "CROSS JOIN tiles t"]:
        sql = f"""SELECT r.name, count(*), max(c.value)
                  FROM regions r {join}, seacow_cells(t.tile) c
                  WHERE c.pos <@ r.area AND c.value > 1000 GROUP BY r.name"""
        assert check(ramp, sql, "SeacowAgg") == [("high", 57 * 11, RAMP[199:, 29:40].max())]


def test_more_groups_than_one_batch_holds(db):
    db.store("t", Array(np.arange(140_000, dtype=np.int32) % 70_000))
    for key, groups in [("value", (70_000, 2)), ("pos[1]", (140_000, 1))]:
        sql = f"SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM t, seacow_cells(a) " \
              f"GROUP BY {key}) groups"
        assert "SeacowAgg" in explain(db, sql) and db.row(sql) == groups


def test_integers_are_summed_exactly_across_tiles(db):
    db.store("t", *(Array(np.array([cell], np.int64)) for cell in [2 ** 62, 3, -2 ** 62]))
    assert db.value("SELECT sum(value) FROM t, seacow_cells(a)") == 3


@pytest.mark.parametrize("query", [
    "SELECT c FROM {} WHERE c.value = 77",
    "SELECT c.pos FROM {} WHERE t.id = 1 AND c::text LIKE '%%,77)'",
    "SELECT count(c) FROM {} WHERE c.value < 77",
    "SELECT c.* FROM tiles t, seacow_cells(t.tile) WITH ORDINALITY c WHERE c.value = 77",
    "SELECT c.* FROM tiles t, ROWS FROM (seacow_cells(t.tile), generate_series(1, 2)) c "
    "WHERE c.value = 77",
    "SELECT c.pos FROM {} WHERE c.value = 77 FOR UPDATE OF t",
    "SELECT c.value FROM {} WHERE t.id = 1 ORDER BY c.value LIMIT 3 FOR UPDATE OF t",
])
def test_shapes_that_keep_the_function_scan(ramp, query):
    assert check(ramp, query.format(CELLS), "Function Scan")


@pytest.mark.parametrize("query", [
    "SELECT count(DISTINCT c.value), max(c.pos[1]) FROM {} WHERE c.value < 77",
    "SELECT percentile_disc(0.2) WITHIN GROUP (ORDER BY c.value DESC) FROM {} WHERE c.value < 77",
    "SELECT c.pos[1], count(DISTINCT c.value) FROM {} WHERE c.value < 77 GROUP BY 1",
    "SELECT sum(c.value::numeric), max(c.pos[2]) FROM {} WHERE c.value < 77",
    "SELECT count(*) FROM {} WHERE c.value < 77 AND c.pos[1] || '+' || c.pos[2] = '1+9'",
    "SELECT count(*) FILTER (WHERE c.value::text > '3') FROM {} WHERE c.value < 77",
    "SELECT c.pos, count(*) FROM {} WHERE c.value < 77 GROUP BY 1",
    "SELECT t.id, count(*) FROM {} WHERE c.value < 77 GROUP BY ROLLUP (t.id)",
    "SELECT unnest(ARRAY[t.id, 0]), count(*) FROM {} WHERE c.value < 77 GROUP BY 1",
    "SELECT 1 + generate_series(0, c.value::int), count(*) FROM {} WHERE c.value < 7 GROUP BY 1",
    "SELECT count(*) FROM tiles t, seacow_cells(t.tile, '[1:3,*]', include_nulls => true) c",
    "SELECT count(*) FROM {} WHERE c.value < 77 AND c.value < 100 + random()",
    "SELECT DISTINCT ON (1) c.value FROM {} WHERE c.value < 77 ORDER BY c.value DESC LIMIT 3",
    "SELECT DISTINCT c.value, rank() OVER (ORDER BY c.value) FROM {} WHERE c.value < 7",
    "SELECT DISTINCT generate_series(1, c.value::int) FROM {} WHERE c.value < 7",
    "SELECT c.value, count(*) OVER () FROM {} WHERE c.value < 77 ORDER BY c.value LIMIT 3",
    "SELECT c.value, generate_series(1, c.value::int) FROM {} WHERE c.value < 3 "
    "ORDER BY c.value, 2 LIMIT 3",
])
def test_shapes_that_take_rows(ramp, query):
    assert check(ramp, query.format(CELLS), "SeacowScan")
    plan = explain(ramp, query.format(CELLS))
    assert "SeacowAgg" not in plan and "Best First" not in plan


@pytest.mark.parametrize("query, shows", [
    ("WITH low AS MATERIALIZED (SELECT c.* FROM {} WHERE c.value < 30) "
     "SELECT * FROM low JOIN low twin USING (pos)", "SeacowScan"),
    ("WITH RECURSIVE up (v) AS (SELECT 0::float8 UNION SELECT c.value FROM up, {} "
     "WHERE c.value = v + 1 AND v < 25) SELECT * FROM up", "SeacowScan"),
    ("SELECT c.pos FROM {} WHERE c.value = (SELECT max(seacow_max(tile)) FROM tiles)",
     "Value Cond"),
    ("SELECT c.pos FROM {} WHERE c.value < 30 AND c.value = (SELECT 2 * t.id)", "Filter"),
    ("SELECT DISTINCT c.value FROM {} WHERE c.value < 77 ORDER BY 1 DESC LIMIT 3", "SeacowAgg"),
    ("SELECT DISTINCT 7, t.id FROM {} WHERE c.value < 77 AND t.id = 2", "Seacow"),
    ("SELECT DISTINCT c.value FROM {} WHERE c.value = 77", "Seacow"),
    ("SELECT DISTINCT count(*) FROM {} WHERE c.value < 77 GROUP BY t.id", "SeacowAgg"),
    ("SELECT DISTINCT t.id / 2 FROM {} WHERE c.value < 77 GROUP BY t.id, c.value", "SeacowAgg"),
    ("SELECT n, (SELECT count(*) FROM {} WHERE c.value < n AND t.id < n / 8) "
     "FROM generate_series(1, 40, 9) n", "SeacowAgg"),
    ("SELECT n, best.* FROM generate_series(1, 4) n, LATERAL (SELECT c.value, c.pos FROM {} "
     "WHERE t.id > 3 * n ORDER BY 1, 2 LIMIT n) best", "Best First"),
    ("SELECT c.value, c.pos FROM {} WHERE c.pos[1] + c.pos[2] > 300 ORDER BY 1 DESC, 2 LIMIT 4",
     "Best First"),
    ("SELECT t.id, t.tile = t.tile, rank() OVER (ORDER BY sum(c.value)) FROM {} GROUP BY t.id "
     "HAVING min(c.value) > 0 ORDER BY 3 LIMIT 5", "SeacowAgg"),
    ("SELECT count(*) FROM {}, seacow_cells(t.tile, '[1:2,1:3]') d WHERE c.value < d.value",
     "Seacow"),
    ("SELECT (SELECT max(id) FROM tiles WHERE id < c.value), count(*) FROM {} "
     "WHERE c.value < 9 GROUP BY 1", "SeacowAgg"),
    ("SELECT count(*) FROM {} WHERE current_setting('jit') = 'on'", "SeacowAgg"),
])
def test_shapes_around_the_scan(ramp, query, shows):
    assert check(ramp, query.format(CELLS), shows)
    assert "Seacow" in explain(ramp, query.format(CELLS), "ANALYZE, VERBOSE")


@pytest.mark.parametrize("key", [
    "nextval('n')", "(SELECT nextval('n') WHERE c.value >= 0)",
    "(SELECT (SELECT nextval('n') WHERE t.id > 0))",
    "(SELECT nextval('n') WHERE t.id > 0 UNION ALL SELECT 0 WHERE false)"])
def test_a_volatile_key_is_computed_for_each_cell(ramp, key):
    ramp.execute("CREATE SEQUENCE n")
    assert ramp.column(f"SELECT count(*) FROM {CELLS} WHERE c.value < 5 GROUP BY {key}") \
        == [1] * (RAMP < 5).sum()


@pytest.mark.parametrize("query, calls", [
    ("SELECT count(*) FROM tiles t, seacow_cells(t.tile, '[1:1,1:1]', "
     "(SELECT numrange(-nextval('n'), NULL) WHERE t.id > 0)), generate_series(1, 2)", 16),
    (f"SELECT (SELECT nextval('n') WHERE c.value >= 0) FROM {CELLS} ORDER BY c.value LIMIT 1",
     RAMP.size),
    (f"SELECT c.value FROM {CELLS} WHERE (SELECT nextval('n') + c.value) > 0 "
     "ORDER BY c.value LIMIT 1", RAMP.size),
])
def test_a_volatile_subquery_runs_as_often_as_in_the_plain_plan(ramp, query, calls):
    ramp.execute(f"CREATE SEQUENCE n; {query}")
    assert ramp.value("SELECT currval('n')") == calls


def test_conditions_are_not_evaluated_for_an_array_without_cells(db):
    db.execute("CREATE TABLE t (a seacow, total int, n int);"
               "INSERT INTO t VALUES ('{1,2,6}', 9, 3), ('{NULL,NULL}', 0, 0)")
    source = "FROM t, seacow_cells(a) WHERE value > total / n"
    assert check(db, f"SELECT value {source}", "Value Cond") == [(6,)]
    assert check(db, f"SELECT sum(value) {source}", "SeacowAgg") == [(6,)]


def test_prepared_statements(ramp):
    ramp.execute(f"""
        SET plan_cache_mode = force_generic_plan;
        PREPARE counted (float8, int[]) AS
            SELECT count(*) FROM {CELLS} WHERE c.value > $1 AND c.pos[2] = ANY ($2);
        PREPARE best (float8, bigint) AS
            SELECT c.value FROM {CELLS} WHERE c.value < $1 ORDER BY c.value DESC LIMIT $2""")
    assert "Value Cond: (c.value > $1)" in explain(ramp, "EXECUTE counted(1, '{1}')")
    assert "Best First" in explain(ramp, "EXECUTE best(1, 1)")
    for level, columns in [(100, [3, 200]), (2500, [7]), (-1, [])]:
        assert ramp.value("EXECUTE counted(%s, %s)", level, columns) == (
            RAMP[:, np.array(columns, int) - 1] > level).sum()
    assert ramp.value("EXECUTE counted(NULL, '{1}')") == 0
    for level, limit in [(500, 2), (90, 400), (20, None), (20, 2 ** 62)]:
        expected = np.sort(RAMP[RAMP < level])[::-1][:limit]
        assert ramp.column("EXECUTE best(%s, %s)", level, limit) == expected.tolist()
    assert ramp.error("EXECUTE best(1, -1)").endswith("LIMIT must not be negative")


def test_cursors(ramp):
    sql = f"SELECT c.pos, c.value FROM {CELLS} WHERE c.value < 40"
    rows = ramp.rows(sql)
    ramp.execute(f"BEGIN; DECLARE cells SCROLL CURSOR WITH HOLD FOR {sql}")
    assert ramp.rows("FETCH 300 cells") == rows[:300]
    assert ramp.rows("FETCH BACKWARD 2 cells") == [rows[298], rows[297]]
    ramp.execute("COMMIT")
    assert ramp.rows("FETCH ALL cells") == rows[298:]


def test_partitions(ramp):
    ramp.execute("""
        CREATE TABLE parts (id int, tile seacow) PARTITION BY HASH (id);
        CREATE TABLE even PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE odd (tile seacow, id int);
        ALTER TABLE parts ATTACH PARTITION odd FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parts SELECT * FROM tiles;
        CREATE INDEX ON parts USING gist (tile);
        ANALYZE parts;
        SET enable_seqscan = off;
        SET enable_partitionwise_aggregate = on;
        SET enable_partitionwise_join = on""")
    source = "FROM parts t JOIN parts u USING (id), seacow_cells(t.tile) c WHERE c.value > 2550"
    assert check(ramp, f"SELECT id, c.* {source}", "Index Cond: (tile @@?")
    assert check(ramp, f"SELECT id, count(*) {source} GROUP BY id", "Seacow")
    assert check(ramp, "SELECT id, sum(value) FROM parts, seacow_cells(tile) GROUP BY id",
                 "SeacowAgg")


@pytest.mark.parametrize("leader", ["on", "off"])
def test_workers_share_the_tiles_and_their_counts(ramp, leader):
    serial = {sql: counts(ramp, sql) for sql in [
        f"SELECT c.pos[1], avg(c.value) FROM {CELLS} WHERE c.value <> 7 GROUP BY 1",
        f"SELECT sum(c.pos[1] * c.value) FROM {CELLS} WHERE c.value <> 7"]}
    with ramp.settings({**PARALLEL, "parallel_leader_participation": leader}):
        for sql, blocks in serial.items():
            check(ramp, sql, "Gather", tolerance=1e-9)
            assert counts(ramp, sql) == blocks
            assert not custom_nodes(ramp.plan(sql))[0]["Parallel Aware"]


def test_long_scans_get_workers_and_short_ones_neither_they_nor_jit(db, rng):
    """The heap of this table is far too small for PostgreSQL to give it workers."""
    db.execute("CREATE TABLE t WITH (fillfactor = 10) AS "
               "SELECT a FROM (SELECT %s AS a OFFSET 0) one, generate_series(1, 60); ANALYZE t",
               Array(rng.integers(0, 2, (1024, 1024), np.uint8)))
    db.execute("SET min_parallel_table_scan_size = '2MB'; SET jit = on")
    assert "Gather" in explain(db, "SELECT count(*) FROM t, seacow_cells(a) WHERE value = 1")
    assert "Gather" in explain(db, "SELECT sum(seacow_count(a, '[*]', '[1,1]')) FROM t")
    for sql in ["SELECT avg(value) FROM t, seacow_cells(a)",
                "SELECT pos FROM t, seacow_cells(a) WHERE value > 5",
                "SELECT value FROM t, seacow_cells(a) WHERE pos <@ '[1:9,1:9]'::seacow_box",
                "SELECT sum(seacow_count(a)) FROM t"]:
        plan = explain(db, sql, "COSTS ON")
        assert "Gather" not in plan and "JIT" not in plan


@pytest.mark.parametrize("condition", [
    "true", "c.value > 2000", "c.value BETWEEN 700 AND 900", "c.pos[1] BETWEEN 10 AND 100",
    "c.pos <@ '[100:140,50:90]'::seacow_box", "c.value < 500 AND c.pos[2] IN (5, 6, 200)",
])
def test_estimates_are_within_a_factor_of_three(ramp, condition):
    root = ramp.plan(f"SELECT c.value FROM {CELLS} WHERE {condition}")[0]
    assert 1 / 3 < root["Plan Rows"] / root["Actual Rows"] < 3


def test_nested_calls_build_no_array(ramp):
    sql = """SELECT seacow_count(seacow_filter(seacow_window(tile, '[1:70,1:9]'), '[5,700)'),
                                 '[3:*,*]', '(,680]') FROM tiles ORDER BY id"""
    plan = explain(ramp, sql, "VERBOSE")
    assert "seacow_window" not in plan and "seacow_filter" not in plan
    assert ramp.column(sql)[:6] == [62 * 9, None, None, None, (RAMP[64:70, :9] <= 680).sum(), None]

    # These ends differ as numerics, but are one float8.
    sql = "SELECT sum(seacow_count(seacow_filter(tile, '(,5]'), '[*]', " \
          "'[5.00000000000000000001,)'))::int FROM tiles"
    assert ramp.value(sql) == (RAMP == 5).sum()


@pytest.mark.parametrize("key", ["seacow_window(a, '[2:3]')", "seacow_filter(a, '[2,3]')"])
def test_a_nested_call_that_is_a_grouping_key_is_null_in_the_total(db, key):
    db.execute("CREATE TABLE t AS SELECT '{1,2,3,4}'::seacow AS a")
    assert db.column(f"SELECT seacow_sum({key}) FROM t GROUP BY ROLLUP ({key}) ORDER BY 1") \
        == [5, None]


@pytest.fixture
def guarded(fresh_db):
    """The ramp in a database of its own, and a function that tells what it was shown."""
    load_ramp(fresh_db).execute("""
        CREATE FUNCTION leak(shown float8) RETURNS float8 LANGUAGE plpgsql STABLE COST 0.001
            AS $$ BEGIN RAISE NOTICE '%', shown; RETURN shown; END $$;
        GRANT SELECT ON tiles TO pg_monitor""")
    fresh_db.connection.notices = collections.deque()  # a list would keep only the last few
    return fresh_db


def leaked(db):
    return {float(notice.split()[1]) for notice in db.connection.notices}


def test_security(guarded):
    db = guarded
    db.execute(f"""
        ALTER TABLE tiles ENABLE ROW LEVEL SECURITY;
        CREATE POLICY first_two ON tiles USING (id::text ~ '^[12]$');
        CREATE VIEW low WITH (security_barrier) AS SELECT c.* FROM {CELLS} WHERE c.value < 3;
        GRANT SELECT ON low TO pg_monitor;
        SET ROLE pg_monitor""")
    assert check(db, f"SELECT count(*) FROM {CELLS} WHERE c.value > leak(t.id) - 9", "SeacowAgg") \
        == [(2 * TILE * TILE,)]
    assert check(db, f"SELECT max(c.value) FROM {CELLS} WHERE c.value > 1000", "SeacowAgg") \
        == [(None,)]
    assert leaked(db) == {1, 2}
    assert check(db, "SELECT count(*) FROM low WHERE leak(value) >= 0", "SeacowScan")
    assert leaked(db) == {0, 1, 2}

    db.execute("RESET ROLE; REVOKE EXECUTE ON FUNCTION seacow_window FROM public;"
               "SET ROLE pg_monitor")
    for sql in ["SELECT count(*) FROM tiles, seacow_cells(seacow_window(tile, '[1:2,*]'))",
                "SELECT seacow_count(seacow_window(tile, '[1:2,*]')) FROM tiles"]:
        assert db.error(sql).endswith("permission denied for function seacow_window")

    db.execute("RESET ROLE; REVOKE EXECUTE ON FUNCTION seacow_map FROM public; SET ROLE pg_monitor")
    assert db.error("SELECT seacow_map('a', tile) FROM tiles").endswith("function seacow_map")

    db.execute("RESET ROLE; REVOKE EXECUTE ON FUNCTION seacow_cells FROM public;"
               "SET ROLE pg_monitor")
    for query in ["SELECT * FROM {}", "SELECT count(*) FROM {}",
                  "SELECT * FROM {} ORDER BY value LIMIT 1"]:
        assert db.error(query.format(CELLS)).endswith("permission denied for function seacow_cells")

    db.execute("RESET ROLE; GRANT EXECUTE ON FUNCTION seacow_cells TO public;"
               "REVOKE SELECT ON tiles FROM pg_monitor; GRANT SELECT (id) ON tiles TO pg_monitor;"
               "SET ROLE pg_monitor")
    assert db.error(f"SELECT count(*) FROM {CELLS}").endswith("permission denied for table tiles")


def estimates(db, queries):
    """The rows and the cost of each node."""
    return [re.findall(r"cost=.* rows=\d+", explain(db, query, "COSTS ON")) for query in queries]


@pytest.mark.parametrize("table, hide", [
    ("tiles", "ALTER TABLE tiles ENABLE ROW LEVEL SECURITY;"
              "CREATE POLICY some_rows ON tiles USING (id < 0)"),
    ("some_tiles", "CREATE VIEW some_tiles WITH (security_barrier) AS TABLE tiles;"
                   "GRANT SELECT ON some_tiles TO pg_monitor")])
def test_estimates_show_nothing_of_hidden_rows(guarded, table, hide):
    """Each pair of queries is one that matches every tile and one that matches none."""
    db = guarded
    db.execute(f"""UPDATE tiles SET tile = seacow_set_transform(tile, '{{0,1,0,0,0,1}}');
                   ANALYZE tiles; {hide}""")
    pairs = [[f"SELECT * FROM {table} t{rest.format(n)}" for n in (1, 10**6)] for rest in [
        " WHERE tile @@ numrange({}, NULL)", " WHERE tile && '[{}:2000000,*]'",
        " WHERE seacow_intersects(tile, box '({},0),(2e6,2e6)')",
        " WHERE seacow_any(tile, value_range => numrange({}, NULL))",
        ", seacow_cells(tile) WHERE value > {}"]]
    if table == "tiles":
        assert all(first != second for first, second in (estimates(db, pair) for pair in pairs))
    db.execute("SET ROLE pg_monitor")
    assert all(first == second for first, second in (estimates(db, pair) for pair in pairs))


def test_a_join_estimate_shows_nothing_of_hidden_regions(guarded):
    db = guarded

    def estimates_with(region, role):
        db.execute(f"""RESET ROLE; UPDATE regions SET area = '{region}'; ANALYZE regions;
                       SET ROLE {role}""")
        return estimates(db, ["SELECT * FROM tiles JOIN regions ON tile && area"])[0][0].split()[1]

    db.execute("""CREATE TABLE regions AS
                  SELECT n, '[1:1,1]'::seacow_box AS area FROM generate_series(1, 20) n;
                  GRANT SELECT ON regions TO pg_monitor;
                  ALTER TABLE regions ENABLE ROW LEVEL SECURITY;
                  CREATE POLICY some_rows ON regions USING (n < 10)""")
    assert estimates_with("[*,*]", "NONE") != estimates_with("[999:999,1]", "NONE")
    assert estimates_with("[*,*]", "pg_monitor") == estimates_with("[999:999,1]", "pg_monitor")


def test_queries_run_without_the_right_to_the_planners_helpers(guarded):
    db = guarded
    db.execute("""
        UPDATE tiles SET tile = seacow_set_transform(tile, '{0,1,0,0,0,1}');
        REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM public;
        GRANT EXECUTE ON FUNCTION seacow_cells, seacow_count, seacow_window, seacow_map, seacow_any,
            seacow_covers(seacow, float8, float8) TO pg_monitor;
        SET enable_seqscan = off""")
    queries = {
        f"SELECT count(*) FROM {CELLS} WHERE c.value >= 2550": ("@@?", SIDE),
        "SELECT count(*) FROM tiles WHERE seacow_any(tile, value_range => '[2550,)')": ("@@?", 4),
        "SELECT count(*) FROM tiles WHERE seacow_covers(tile, 5, 5)": ("&&&", 1),
        "SELECT sum(seacow_count(seacow_window(tile, '[1:2,*]'))) FROM tiles":
            ("seacow_if_overlaps", 2 * SIDE),
        "SELECT count(seacow_map('a', tile)) FROM tiles WHERE seacow_covers(tile, 5, 5)":
            ("seacow_map_unpacked", 1),
        "SELECT sum(seacow_count(seacow_map('a', tile))) FROM tiles":
            ("seacow_map_count", SIDE * SIDE)}
    for number, (sql, (helper, answer)) in enumerate(queries.items()):
        db.execute(f"RESET ROLE; PREPARE query_{number} AS {sql}")
        assert helper in explain(db, f"EXECUTE query_{number}", "VERBOSE")
        db.execute("SET ROLE pg_monitor")
        assert db.value(sql) == db.value(f"EXECUTE query_{number}") == answer

    grant = re.search(r"GRANT [^;]*", (CHECKOUT / "docs/administration.md").read_text())[0]
    db.execute(f"RESET ROLE; {grant.replace('analyst', 'pg_monitor')}; SET ROLE pg_monitor")
    for sql, (helper, answer) in queries.items():
        assert helper in explain(db, sql, "VERBOSE") and db.value(sql) == answer


def test_the_extension_comes_and_goes(fresh_db):
    first_query = "SELECT sum(value) FROM seacow_cells('{1,2}')"
    with contextlib.closing(Database(fresh_db.name)) as db:
        assert "SeacowAgg" in explain(db, first_query)
        db.execute(f"PREPARE total AS {first_query}")
        assert db.value("EXECUTE total") == 3

        db.execute("""
            DROP EXTENSION seacow;
            CREATE FUNCTION seacow_cells(a text, OUT pos int[], OUT value float8)
                RETURNS SETOF record LANGUAGE plpgsql
                AS $$ BEGIN value := 9; RETURN NEXT; END $$""")
        assert db.value("EXECUTE total") == 9

        db.execute("DROP FUNCTION seacow_cells; CREATE SCHEMA elsewhere;"
                   "CREATE EXTENSION seacow SCHEMA elsewhere; SET search_path = elsewhere")
        assert db.value("EXECUTE total") == 3
        load_ramp(db).execute("SET search_path = ''")
        sql = "SELECT count(*) FROM elsewhere.tiles, elsewhere.seacow_cells(tile) WHERE value < 10"
        assert check(db, sql, "elsewhere.@@?") == [(SIDE,)]


@pytest.mark.parametrize("order", [["probe", "seacow"], ["seacow", "probe"]], ids="_then_".join)
def test_beside_the_hooks_of_another_extension(ramp, order):
    target = f"build/probe/hook_probe.{ramp.connection.server_version // 10000}.so"
    subprocess.run(["make", "-s", target], cwd=CHECKOUT, check=True)
    # The server may not be able to read the checkout.
    probe = shutil.copy(CHECKOUT / target, os.environ["SEACOW_CLUSTER"])
    os.chmod(probe, 0o755)

    with contextlib.closing(Database(ramp.name)) as db:
        for library in order:
            db.execute("LOAD %s", probe if library == "probe" else library)
        plan = explain(db, "SELECT count(*) FROM test.tiles, seacow_cells(tile) WHERE value > 9")
        assert "SeacowAgg" in plan and "@@?" in plan
        assert {notice.split()[1] for notice in db.connection.notices} == {
            "table", "paths", "join", "upper"}


def test_an_update_that_meets_a_concurrent_one(ramp):
    """PostgreSQL evaluates the subquery again for the row's new version."""
    ramp.execute("ALTER TABLE tiles ADD total float8")
    sql = "UPDATE tiles t SET total = (SELECT sum(value) FROM seacow_cells(t.tile)) WHERE id = 1"
    assert "SeacowAgg" in explain(ramp, sql)
    with contextlib.closing(Database(ramp.name)) as other:
        other.execute("BEGIN; UPDATE test.tiles SET tile = '{40,2}' WHERE id = 1")
        waiting = threading.Thread(target=ramp.execute, args=[sql])
        waiting.start()
        while waiting.is_alive() and not other.value(
                "SELECT pg_sleep(0.01) IS NOT NULL AND EXISTS (SELECT FROM pg_locks "
                "WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))"):
            pass
        other.execute("COMMIT")
        waiting.join()
    assert ramp.value("SELECT total FROM tiles WHERE id = 1") == 42


def test_a_lock_that_meets_a_concurrent_update(ramp, mode):
    """PostgreSQL tests the conditions again, on the row's new version and the old one's cells."""
    with contextlib.closing(Database(ramp.name)) as other:
        ramp.execute(f"BEGIN; DECLARE locked CURSOR FOR SELECT c.value FROM {CELLS} "
                     "WHERE c.value > 2557 FOR UPDATE OF t")
        other.execute("UPDATE test.tiles SET tile = '{{0}}'")
        assert len(ramp.rows("FETCH ALL locked")) == (RAMP > 2557).sum()
        ramp.execute("COMMIT")


def test_a_lock_that_meets_a_newer_argument(ramp):
    ramp.execute("CREATE TABLE regions AS SELECT '[1:2,1:3]'::seacow_box AS area")
    with contextlib.closing(Database(ramp.name)) as other:
        ramp.execute("BEGIN; DECLARE locked CURSOR FOR SELECT c.value FROM regions r, tiles t, "
                     "seacow_cells(t.tile, r.area) c FOR UPDATE OF r")
        other.execute("UPDATE test.regions SET area = '[900:901,*]'")
        assert len(ramp.rows("FETCH ALL locked")) == 6
        ramp.execute("COMMIT")


@pytest.mark.parametrize("settings", [{}, PLAIN], ids=["custom", "plain"])
def test_an_endless_scan_can_be_cancelled(db, settings):
    db.execute("CREATE TABLE t AS SELECT seacow_mosaic(seacow_shift('{{1}}', ARRAY[n, n])) AS a "
               "FROM unnest('{1,2000000000}'::int[]) n")
    with db.settings({**settings, "statement_timeout": 50}):
        assert db.error("SELECT pos FROM t, seacow_cells(a, include_nulls => true) "
                        "WHERE pos[1] - pos[1] + pos[2] - pos[2] = 1").startswith("query_canceled")
