"""The GiST class finds what the operators do without it, in a tree of several levels."""
import numpy as np

from support.arrays import box_text
from support.generate import pick, random_array
from support.queries import explain

INDEXED = {"enable_seqscan": "off"}
UNINDEXED = {"enable_indexscan": "off", "enable_bitmapscan": "off"}


def load(db, rng):
    """Copies of a few arrays all over the plane, half of them added after the index."""
    arrays = [random_array(rng, ndims=2, origin=(1, 1), max_cells=60) for _ in range(25)]
    db.store("models", *arrays)
    copies = """INSERT INTO t
                SELECT n, seacow_set_transform(seacow_shift(a, ARRAY[n * 37 % 200, n * 91 % 170]),
                                               ARRAY[0, 0.5, 0, 100, 0, -0.5])
                FROM generate_series({}, {}) n JOIN models ON id = 1 + n % 25"""
    db.execute(f"""CREATE TABLE t (id int, a seacow); {copies.format(1, 300)};
                   CREATE INDEX ON t USING gist (a) WITH (fillfactor = 10);
                   INSERT INTO t VALUES (0, NULL); {copies.format(301, 600)}; ANALYZE t""")
    return np.concatenate([array.values.compressed() for array in arrays]).tolist()


def test_the_index_agrees_with_the_operators(db, rng):
    values = load(db, rng)
    found = 0
    for _ in range(15):
        corner = rng.integers(-5, 200, 2)
        box = f"'{box_text(corner, corner + rng.integers(0, 30, 2))}'::seacow_box"
        low, high = (f"'{value!r}'::float8" for value in np.sort(rng.choice(values, 2)).tolist())
        value_range = f"seacow_range({low}, {high}, '{pick(rng, ['[]', '()'])}')"
        x, y = rng.integers(0, 200, 2) / 2
        for condition in [f"a && {box}", f"{box} && a", f"a @> ARRAY{corner.tolist()}",
                          f"a @> ARRAY{corner.tolist()}::smallint[]",
                          f"a @@ {value_range}", f"a @@ seacow_range({low}, {low})",
                          f"a && {box} AND a @@ {value_range}", f"seacow_covers(a, {x}, {y})",
                          f"seacow_intersects(a, box(point({x}, {y}), point({y}, {x})))",
                          f"seacow_any(a, {box}, {value_range})",
                          f"a @@? ARRAY{corner.tolist()}", f"a @@? {box}",
                          f"a @@? {value_range}", f"a @@? ARRAY[0, {low}, {high}]",
                          f"a @@? ARRAY[{rng.integers(1, 4)}, {x}, {y}]::float8[]"]:
            sql = f"SELECT id FROM t WHERE {condition} ORDER BY id"
            with db.settings(INDEXED):
                assert "Index Cond" in explain(db, sql)
                ids = db.column(sql)
            with db.settings(UNINDEXED):
                assert ids == db.column(sql), sql
            found += len(ids)
    assert found > 1000


def test_the_index_hides_no_error_and_makes_none(db):
    db.execute("""CREATE TABLE t (a seacow); CREATE INDEX ON t USING gist (a);
                  INSERT INTO t VALUES ('{{1,2}}'), ('[50:51]={3,4}'); SET enable_seqscan = off""")
    for condition in ["a && '[9:9,9:9]'::seacow_box", "a @> ARRAY[9, 9]"]:
        assert db.error(f"SELECT * FROM t WHERE {condition}").startswith("array_subscript_error")
    assert db.rows("SELECT pos FROM t, seacow_cells(a) WHERE seacow_ndims(a) = 2 "
                   "AND pos <@ '[1:1,2:9]'::seacow_box") == [([1, 2],)]
    assert db.value("SELECT sum(value) FROM t, seacow_cells(a) WHERE pos[2] IS NULL") == 7


def test_a_range_that_only_the_statistics_have_is_no_error(db):
    db.execute("""CREATE TABLE t AS SELECT '{1,2}'::seacow AS a; CREATE INDEX ON t USING gist (a);
                  CREATE TABLE classes (id int, span numrange);
                  INSERT INTO classes VALUES (1, '[1,3]'), (2, '[1e400,)'); ANALYZE t, classes;
                  SET enable_seqscan = off""")
    for sql in ["SELECT count(*) FROM classes JOIN t ON a @@ span WHERE id = %s",
                "SELECT count(*) FROM classes, t, seacow_cells(a, '[1:1]', span) WHERE id = %s"]:
        assert db.value(sql, 1) == 1
        assert db.error(sql, 2).startswith("numeric_value_out_of_range")


def test_a_search_reads_few_pages(db):
    db.execute("""CREATE TABLE t AS SELECT seacow_shift('{{1,2},{3,4}}', ARRAY[2 * r, 2 * c]) AS a
                  FROM generate_series(1, 70) r, generate_series(1, 70) c;
                  CREATE INDEX places ON t USING gist (a); ANALYZE t""")
    sql = "EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT * FROM t WHERE a @> ARRAY[71, 40]"
    root = db.value(sql)[0]["Plan"]
    assert db.value("SELECT pg_relation_size('places') / 8192") > 50
    assert root["Actual Rows"] == 1 and root["Plan Rows"] <= 3
    assert root["Shared Hit Blocks"] + root["Shared Read Blocks"] <= 6


def load_dated(db):
    """Tiles of five days: on a map from 0 to 360, with uneven latitudes, and with time last."""
    db.execute("""
        SET timezone = 'America/Havana';
        CREATE TABLE t (id serial, kind text, a seacow);
        CREATE INDEX ON t USING gist (a) WITH (fillfactor = 10);
        INSERT INTO t (kind, a)
        SELECT kind, CASE kind
            WHEN 'map' THEN seacow_set_transform(
                seacow_set_cf_times(seacow_shift(days, ARRAY[5 * n, 1 + n % 4, 1 + n % 7]), 1,
                                    times, 'days since 2000-11-01', '360_day'),
                '{0,50,0,60,0,-30}', 4326)
            WHEN 'uneven' THEN seacow_set_axis(seacow_set_axis(
                seacow_set_cf_times(days, 1, times, 'days since 2000-11-01'),
                2, 'lat', ARRAY[n * n % 50]), 3, 'lon', ARRAY[n * 13])
            ELSE seacow_set_axis(seacow_set_cf_times(
                '{{{1,2,3,4,5}}}', 3, times, 'days since 2000-11-01'), 2, 'lat', ARRAY[-n]) END
        FROM generate_series(0, 29) n, unnest('{map,uneven,last}'::text[]) kind,
             LATERAL (SELECT '{{{1}},{{2}},{{3}},{{4}},{{5}}}'::seacow,
                             ARRAY(SELECT 20 * n + d + 0.5 * (n % 2)
                                   FROM generate_series(-3, 1) d)) made (days, times);
        ANALYZE t""")


def test_conditions_on_coordinates_reach_the_index(db, rng):
    load_dated(db)
    time = "seacow_time(a, pos[CASE kind WHEN 'last' THEN 3 ELSE 1 END])"
    lat, lon = "seacow_coordinate(a, 2, pos[2])", "seacow_coordinate(a, 3, pos[3])"
    cells = ", seacow_cells(a) WHERE "
    times = db.column(f"SELECT DISTINCT {time}::text FROM t{cells} {time} IS NOT NULL ORDER BY 1")
    found = 0
    for _ in range(3):
        first = rng.integers(len(times) - 20)
        # They differ, since PostgreSQL 18 plans no scan at all for an empty period.
        low, high = (f"'{times[first + step]}'::timestamptz" for step in (0, rng.integers(1, 20)))
        period = f"tstzrange({low}, {high}, '{pick(rng, ['[]', '[)', '(]'])}')"
        x = pick(rng, [-175, -135, -35, 25, 175, -100, 13])
        for rest in [
                f"WHERE seacow_time_range(a) && {period}",
                f"WHERE {period} @> seacow_time_range(a)",
                f"WHERE seacow_time_range(a) @> {low}",
                f"WHERE upper(seacow_time_range(a)) < {low}",
                f"WHERE lower(seacow_time_range(a)) < {low} AND upper(seacow_time_range(a)) > "
                f"{low} + '1 hour'",
                f"WHERE seacow_during(a, {period}) IS NOT NULL",
                f"WHERE seacow_count(a, seacow_during(a, {period})) > 0",
                f", seacow_cells(a, seacow_during(a, {period}))",
                f", seacow_during(a, {period}) box, seacow_cells(seacow_window(a, box))",
                f", seacow_zip(seacow_window(a, seacow_during(a, {period})), '{{1}}')",
                f", seacow_zip('{{7}}', a) WHERE value[2] > {x % 7} AND value[1] > 6",
                f", seacow_axes(a) WHERE time = {low}",
                f", seacow_periods(a, 'season') WHERE year = {pick(rng, [2000, 2001])}",
                f", seacow_periods(a, 'year') WHERE start <= {low}",
                f"{cells}{time} BETWEEN {low} AND {high}",
                f"{cells}{time} BETWEEN {high} AND {low}",
                f"{cells}{low} > {time}", f"{cells}{time} <@ {period}",
                f"{cells}{time} IN ({low}, {high})", f"{cells}{time}::date = {low}::date",
                f"{cells}{time} >= {low}::date AND {time} <= {high}::timestamp",
                f"{cells}({time} = {low} OR {lat} = 15)",
                f", (VALUES ({low}), ({high}), (NULL)) v (wanted){cells}{time} = wanted",
                f"{cells}{lat} BETWEEN {x / 4} AND {x / 4 + 20}", f"{cells}{lon} >= {x + 180}",
                f"{cells}seacow_longitude({lon}) BETWEEN {x} AND {x + 20}",
                f"{cells}seacow_longitude({lon}) <= {x}", f"{cells}seacow_longitude({lon}) >= {x}"]:
            sql = f"SELECT id FROM t {rest} ORDER BY id"
            with db.settings(INDEXED):
                assert "Index Cond" in explain(db, sql), sql
                ids = db.column(sql)
            with db.settings({"seacow.enable_pruning": "off"}):
                assert "@@?" not in explain(db, sql)
                assert ids == db.column(sql), sql
            found += len(ids)
    assert found > 1000

    db.reconnect()
    nodes = db.plan("SELECT id FROM test.t "
                    "WHERE seacow_time_range(a) && '[2000-11-01Z,2000-11-02Z)'")
    assert [node["Actual Rows"] for node in nodes if "Index Cond" in node] == [3]


def test_a_search_by_time_finds_what_may_be_an_error_or_null(db):
    load_dated(db)
    during = "seacow_during(a, '[1990-01-01,1991-01-01)')"
    db.execute("SET enable_seqscan = off")
    for rest in [f"LEFT JOIN seacow_cells(a, {during}) ON true", f", {during} box",
                 f"WHERE {during} IS NULL", f"WHERE coalesce(seacow_count(a, {during}), 0) = 0",
                 "WHERE seacow_time_range(a) @> 'empty'::tstzrange",
                 "WHERE seacow_time(a, 1) < '1990-01-01' OR id > 0",
                 "WHERE lower(seacow_time_range(a)) < date '5874897-12-31'",
                 "WHERE lower(seacow_time_range(a))::date "
                 "BETWEEN '4714-11-24 BC' AND '294276-12-31'"]:
        assert db.value(f"SELECT count(*) FROM t {rest}") == 90
    db.execute("INSERT INTO t (a) VALUES ('{1}')")
    assert "no time axis" in db.error(f"SELECT * FROM t, seacow_cells(a, {during})")
    assert "axis" in db.error("SELECT * FROM t WHERE seacow_coordinate(a, 2, 1) = 1000")
