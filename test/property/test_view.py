"""seacow_create_view has each position once, however its variables are tiled."""
import datetime

import numpy as np
import psycopg2
import pytest

from support.arrays import Array
from support.layers import store_layer
from support.queries import explain

START = datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc)
TRANSFORM = "'{-15,30,0,90,0,-20}', 4326"


def dated(array):
    times = ", ".join(f"'{START + datetime.timedelta(index)}'"
                      for index in range(array.origin[0], array.upper[0] + 1))
    with_times = f"seacow_set_times(%s, 1, ARRAY[{times}]::timestamptz[])"
    return f"seacow_set_transform({with_times}, {TRANSFORM})"


def random_part(rng, shape):
    lower = rng.integers(1, 4, len(shape))
    sides = np.subtract(shape, lower) - rng.integers(0, 3, len(shape))
    cells = rng.integers(0, 99, sides, "int16")
    return Array(np.ma.array(cells, mask=rng.random(sides) < 0.3), lower)


def band_area(south, north):
    """Square metres of WGS 84 for one degree of longitude, by the midpoint rule."""
    e2 = 0.00669437999014
    latitudes = np.radians(south + (north - south) * (np.arange(2000) + 0.5) / 2000)
    strips = 6378137.0 ** 2 * (1 - e2) * np.cos(latitudes) / (1 - e2 * np.sin(latitudes) ** 2) ** 2
    return abs(strips.mean() * np.radians(north - south) * np.radians(1))


def store_variables(db, rng, arrays, tilings):
    db.execute("CREATE TABLE t (variable text, band int, tile seacow)")
    for (name, array), tiling in zip(arrays.items(), tilings):
        wrap = dated(array) if array.ndims == 3 else f"seacow_set_transform(%s, {TRANSFORM})"
        store_layer(db, "part", array, tiling, rng, wrap)
        db.execute("INSERT INTO t SELECT %s, 1, tile FROM part", name)


@pytest.mark.parametrize("indexed", [False, "seacow(int16, 3)", "cube_tile"])
def test_variables_of_other_tilings_and_extents(indexed, db, rng, each_mode):
    arrays = {name: random_part(rng, (9, 10, 13)) for name in "abc"}
    store_variables(db, rng, arrays, ["odd", "default", "odd"])
    if indexed:
        db.execute(f"""CREATE DOMAIN cube_tile AS seacow; ALTER TABLE t ALTER tile TYPE {indexed};
                       CREATE INDEX ON t USING gist (tile)""")
    assert db.value("SELECT seacow_create_view('t')::text") == "t_cells"

    cells = [array.cells() for array in arrays.values()]
    expected = [(START + datetime.timedelta(p[0]), 100 - 20 * p[1], (30 * p[2] + 150) % 360 - 180,
                 list(p), *(each.get(p) for each in cells)) for p in sorted(set().union(*cells))]
    day = START + datetime.timedelta(5)
    for _ in each_mode():
        query = "SELECT time, lat, lon, pos, a, b, c FROM t_cells WHERE {} ORDER BY pos"
        assert db.rows(query.format("true")) == expected
        assert db.rows(query.format("a > 50 AND b < 50")) == [
            row for row in expected if (row[4] or 0) > 50 and row[5] is not None and row[5] < 50]
        assert db.rows(query.format(f"time = '{day}' AND lon < 0 AND lat > -30 AND a IS NULL")) == [
            row for row in expected
            if row[0] == day and row[2] < 0 and row[1] > -30 and row[4] is None]
    for lat, area in db.rows("SELECT DISTINCT lat, area FROM t_cells"):
        assert area == pytest.approx(30 * band_area(lat - 10, lat + 10))

    db.execute("SET enable_seqscan = off")
    for condition in [f"time = '{day}'", "lat = 20", "lon BETWEEN -90 AND -60"] * bool(indexed):
        assert "Index Cond" in explain(db, f"SELECT * FROM t_cells WHERE {condition}")
    assert "SeacowAgg" in explain(db, "SELECT time, max(a) FROM t_cells WHERE b > 5 GROUP BY time")


def test_a_map_is_repeated_beside_a_cube(db, rng):
    arrays = {"height": random_part(rng, (10, 13)), "rain": random_part(rng, (6, 10, 13))}
    store_variables(db, rng, arrays, ["odd", "default"])
    db.execute("""SELECT seacow_create_view('t'); CREATE INDEX ON t USING gist (tile);
                  SET enable_seqscan = off""")
    height = arrays["height"].cells()
    assert {tuple(pos): rest for pos, *rest in db.rows(
        "SELECT pos, rain, height FROM t_cells WHERE rain IS NOT NULL")} == {
            pos: [value, height.get(pos[1:])] for pos, value in arrays["rain"].cells().items()}


def columns_of(db, view):
    return db.column("SELECT attname FROM pg_attribute WHERE attrelid = %s ORDER BY attnum", view)


def create(db, *arguments):
    places = ", ".join(["%s"] * len(arguments))
    return db.value(f"SELECT seacow_create_view({places})::oid", *arguments)


def test_uneven_axes_with_time_last(db):
    db.execute("""
        CREATE TABLE t AS SELECT seacow_tiles(seacow_set_times(seacow_set_axis(seacow_set_axis(
            '{{{1},{2}},{{3},{4}},{{5},{6}}}', 1, 'j', '{0,10,40}', 'degrees_north'),
            2, 'longitude', '{170,190}'), 3, '{2020-01-01Z}'), '{1,1,1}') AS a""")
    assert columns_of(db, create(db, "t")) == ["time", "lat", "lon", "area", "pos", "value"]
    assert db.rows("SELECT time, lat, lon, area FROM t_cells ORDER BY value") == [
        (START, lat, lon, pytest.approx(20 * band_area(south, north)))
        for south, lat, north in [(-5, 0, 5), (5, 10, 25), (25, 40, 55)] for lon in (170, -170)]


def test_one_latitude_tells_no_area(db):
    db.execute("""CREATE TABLE t AS SELECT seacow_set_axis(seacow_set_axis(
                      '{{1,2}}', 1, 'lat', '{45}'), 2, 'lon', '{10,20}') AS a""")
    create(db, "t")
    assert db.rows("SELECT lat, lon, area FROM t_cells ORDER BY pos") == [
        (45, 10, None), (45, 20, None)]
    db.execute("UPDATE t SET a = seacow_set_transform(a, '{5,10,0,46,0,-2}', 4326)")
    create(db, "t")
    assert db.column("SELECT area FROM t_cells") == [pytest.approx(10 * band_area(44, 46))] * 2


def test_bands_of_a_rotated_grid(db):
    db.execute("""CREATE TABLE t AS SELECT band, seacow_set_transform(
                      ARRAY[[band, 5]]::seacow, '{0,2,1,0,1,-2}', 32633) AS tile
                  FROM generate_series(1, 2) band""")
    assert columns_of(db, create(db, "t")) == ["y", "x", "area", "pos", "band_1", "band_2"]
    assert db.rows("SELECT * FROM t_cells ORDER BY pos") == [
        (-0.5, 1.5, 5, [1, 1], 1, 2), (0.5, 3.5, 5, [1, 2], 5, 5)]
    assert columns_of(db, create(db, "t", "second", ["band_2"]))[-2:] == ["pos", "band_2"]
    assert db.column("SELECT band_2 FROM second ORDER BY pos") == [2, 5]


def test_any_names(db):
    table, long = '"a ""b""; --"', "é" * 40
    names = ["x'); DROP TABLE t; --", 'q"\\', "pos", long, long + "s"]
    db.execute(f"""CREATE TABLE {table} AS SELECT variable, ARRAY[n]::seacow AS "the tile"
                   FROM unnest(%s) WITH ORDINALITY names (variable, n)""", names)
    view = create(db, table, 'V."1', names)
    assert columns_of(db, view) == ["pos", *names[:2], "pos_2", long[:31], long[:30] + "_2"]
    db.execute(f"ALTER TABLE {table} RENAME TO renamed; SET search_path = pg_catalog")
    assert db.rows('SELECT * FROM test."V.""1"') == [([1], 1, 2, 3, 4, 5)]


def test_a_second_call_adds_new_variables(db):
    db.execute("CREATE TABLE t AS SELECT 'm' AS variable, '{1}'::seacow AS tile;"
               "CREATE TABLE u (LIKE t)")
    view = create(db, "t")
    db.execute("INSERT INTO t VALUES ('a', '{2}'), ('m', '[2:2]={3}'); INSERT INTO u TABLE t")
    assert db.rows("SELECT * FROM t_cells ORDER BY pos") == [([1], 1), ([2], 3)]
    assert create(db, "t") == view
    assert db.rows("SELECT * FROM t_cells ORDER BY pos") == [([1], 1, 2), ([2], 3, None)]
    assert db.error("SELECT seacow_create_view('u', 't_cells')").startswith("duplicate_table")


def test_refusals(db):
    db.execute("CREATE TABLE t (variable text, tile seacow)")
    assert "has no tiles" in db.error("SELECT seacow_create_view('t')")
    db.execute("""INSERT INTO t VALUES
                      ('a', seacow_set_times('{1}', 1, '{2020-01-01Z}')), ('b', '{2}'),
                      ('c', seacow_set_times('{1}', 1, '{2021-01-01Z}')), ('d', '{3}')""")
    for arguments, message in [("'t'", "a and b cannot stand side by side"),
                               ("'t', NULL, '{a,c}'", "2020-01-01 00:00:00 and 2021-01-01"),
                               ("'t', NULL, '{e}'", 'no variable "e"'),
                               ("'t', NULL, '{}'", "one or more"),
                               ("'t', repeat('v', 64)", "1 to 63 bytes"),
                               ("'pg_class'", "no column of type")]:
        assert message in db.error(f"SELECT seacow_create_view({arguments})")
    db.execute("SELECT seacow_create_view('t', NULL, '{b,d}'); INSERT INTO t VALUES ('d', '{4,5}')")
    assert "overlap near [1]" in db.error("TABLE t_cells")
    with pytest.raises(psycopg2.Error, match="tiles of just one"):
        db.execute("TABLE t_cells")
    db.execute("ALTER TABLE t ADD source text")
    with pytest.raises(psycopg2.Error, match="rows of one source"):
        db.execute("TABLE t_cells")


def test_it_reads_with_the_privileges_of_the_reader(db):
    role = f"{db.name}_reader"
    db.execute(f"""
        BEGIN; CREATE ROLE {role}; GRANT USAGE ON SCHEMA test TO {role};
        CREATE TABLE t (variable text, tile seacow); CREATE INDEX ON t USING gist (tile);
        INSERT INTO t VALUES ('a', '{{1,2}}'), ('b', '[2:3]={{3,4}}');
        SELECT seacow_create_view('t'); GRANT SELECT ON t_cells TO {role};
        ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY only_b ON t USING (variable = 'b');
        SAVEPOINT before; SET ROLE {role}""")
    assert db.error("TABLE t_cells").startswith("insufficient_privilege")
    db.execute(f"ROLLBACK TO before; GRANT SELECT ON t TO {role}; SET ROLE {role}")
    assert db.rows("SELECT * FROM t_cells ORDER BY pos") == [([2], None, 3), ([3], None, 4)]
    db.execute("ROLLBACK")
