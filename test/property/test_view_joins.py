"""Joins on a view's coordinates hash the cells' rows, unless a few walks will do."""
import numpy as np
import pytest

from support.arrays import Array
from support.queries import custom_nodes

DAYS, ROWS, COLUMNS = SHAPE = (60, 20, 30)
POINT = "a.lat = 50 AND a.lon = -100"  # the 11th row and column


@pytest.fixture(params=[(tiling, variables, analysed)
                        for tiling in ("{30,20,30}", "{15,7,10}")
                        for variables in ("{heat}", "{heat,rain,wind}")
                        for analysed in (True, False)], ids=str)
def heat(request, db, rng):
    """The values of `heat` in the view `v`."""
    tiling, variables, analysed = request.param
    cells = rng.integers(0, 9999, SHAPE, "int16")
    db.execute("""
        SET jit = off; SET TimeZone = 'UTC'; SET max_parallel_workers_per_gather = 0;
        CREATE TABLE t WITH (autovacuum_enabled = false) AS
        SELECT variable, seacow_tiles(seacow_set_transform(seacow_set_times(%s, 1, ARRAY(
                   SELECT generate_series('2020-01-01'::timestamptz, '2020-02-29', '1 day'))),
                   '{-110.5,1,0,60.5,0,-1}', 4326), %s) AS tile
        FROM unnest(%s::text[]) variable;
        CREATE INDEX ON t USING gist (tile);
        SELECT seacow_create_view('t', 'v')""", Array(cells), tiling, variables)
    if analysed:
        db.execute("ANALYZE t")
    return cells.astype(float)


def assert_no_cliff(db, sql, expected, most_walks=ROWS * COLUMNS / 2):
    """No node goes over the cells again and again, or starts a walk for each of them."""
    nodes = db.plan(sql)
    for node in nodes:
        rows = node["Actual Rows"] + node.get("Rows Removed by Join Filter", 0)
        assert rows * node["Actual Loops"] <= 2 * np.prod(SHAPE), (sql, node)
    for node in custom_nodes(nodes):
        arrays = node["Plans"][0]["Actual Rows"] if "Plans" in node else 1
        assert arrays * node["Actual Loops"] <= most_walks, (sql, node)
    np.testing.assert_allclose(db.column(sql), np.ravel(expected), atol=1e-8)


def test_joins_of_many_cells(db, heat):
    series = heat.reshape(DAYS, -1).T
    assert_no_cliff(db, f"""SELECT corr(a.heat, b.heat) FROM v a JOIN v b USING (time) WHERE {POINT}
                            GROUP BY b.lat, b.lon ORDER BY b.lat DESC, b.lon""",
                    np.corrcoef(series)[10 * COLUMNS + 10])
    assert_no_cliff(db, """SELECT avg(b.heat - a.heat) FROM v a JOIN v b
                           ON (b.lat, b.lon, b.time) = (a.lat, a.lon, a.time + interval '1 day')
                           WHERE a.time < '2020-01-10'""", np.diff(heat[:10], axis=0).mean())
    assert_no_cliff(db, """
        WITH normals AS (SELECT lat, lon, extract(month FROM time) AS m, avg(heat) AS normal
                         FROM v GROUP BY 1, 2, 3)
        SELECT max(heat - normal) FROM v JOIN normals USING (lat, lon)
        WHERE m = extract(month FROM time) GROUP BY time ORDER BY time""",
                    np.concatenate([(month - month.mean(0)).max((1, 2))
                                    for month in np.split(heat, [31])]))
    squares = "SELECT avg(a.heat * b.heat) FROM v a JOIN v b USING ({})"
    assert_no_cliff(db, squares.format("time, lat, lon"), (heat * heat).mean())

    # A walk to a position evaluates nothing, so it can rival a hash join.
    assert_no_cliff(db, squares.format("pos"), (heat * heat).mean(), most_walks=heat.size)


def test_estimates_and_a_few_stations(db, heat):
    db.execute("""CREATE TABLE stations (lat float8, lon float8);
                  INSERT INTO stations VALUES (50, -100), (45, -90); ANALYZE t, stations""")
    for condition in ("true", "lat = 50", "time = '2020-01-05'", "lat = 50 AND lon = -100"):
        top = db.plan(f"SELECT heat FROM v WHERE {condition}")[0]
        assert 1 / 3 < top["Plan Rows"] / top["Actual Rows"] < 3, condition

    sql = "SELECT avg(heat) FROM v JOIN stations USING (lat, lon) GROUP BY lat ORDER BY lat"
    assert [node["Custom Plan Provider"] for node in custom_nodes(db.plan(sql))] == ["SeacowAgg"]
    np.testing.assert_allclose(db.column(sql), [heat[:, 15, 20].mean(), heat[:, 10, 10].mean()])


def test_outer_joins_and_subqueries_search_the_index(db, heat):
    db.execute("""CREATE TABLE visits (n int, time timestamptz, lat float8, lon float8);
                  INSERT INTO visits VALUES (1, '2020-01-05', 50, -100), (2, '2020-02-01', 45, -90),
                                            (3, '1999-01-01', 45, -90), (4, NULL, NULL, NULL);
                  ANALYZE t, visits; SET enable_seqscan = off""")
    here = "v.lat = s.lat AND v.lon = s.lon"
    for sql, expected in [
            ("SELECT heat FROM visits s LEFT JOIN v USING (time, lat, lon)",
             [heat[4, 10, 10], heat[31, 15, 20], None, None]),
            (f"SELECT heat FROM visits s LEFT JOIN v ON {here} AND v.time = '2020-01-02'",
             [heat[1, 10, 10], heat[1, 15, 20], heat[1, 15, 20], None]),
            (f"""SELECT n FROM visits s
                 WHERE EXISTS (SELECT FROM v WHERE {here} AND v.time = s.time)""", [1, 2]),
            (f"""SELECT n FROM visits s
                 WHERE NOT EXISTS (SELECT FROM v WHERE {here} AND v.time = s.time)""", [3, 4])]:
        assert db.column(f"{sql} ORDER BY n") == expected, sql
        assert any("@@?" in node.get("Index Cond", "") for node in db.plan(sql)), sql

    # A condition in ON removes no row of the side that is kept.
    assert db.value("""SELECT count(*) FROM v LEFT JOIN visits s
                       ON v.time = '2020-01-02' AND n = 1""") == heat.size
