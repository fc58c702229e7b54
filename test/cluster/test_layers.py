"""A layer is read as a query would read it: any kind of relation, under the caller's rights."""
import contextlib
import os
import subprocess

import numpy as np
import psycopg2
import pytest

from support.arrays import Array
from support.database import Database, temporary_database
from support.formats import as_format_1
from support.maps import Map

CELLS = np.arange(1, 25, dtype="int16").reshape(4, 6)
RASTER = Map(Array(CELLS), (0, 1, 0, 0, 0, 1))

# Bilinear values between four cells, some of them in four tiles.
ALL_CORNERS = """ARRAY(SELECT seacow_sample({}, x, y, 'bilinear')
                       FROM generate_series(1, 3) y, generate_series(1, 5) x ORDER BY y, x)"""
CORNERS = ((CELLS[1:, 1:] + CELLS[:-1, :-1]) / 2).ravel().tolist()


@pytest.fixture
def dem(db):
    db.execute("CREATE TABLE dem AS SELECT seacow_tiles(%s, '{2,2}') AS tile", RASTER)


@pytest.fixture
def reader(db):
    role = f"seacow_layer_reader_{os.getpid()}"
    db.execute(f"CREATE ROLE {role}; GRANT USAGE ON SCHEMA test TO {role}")
    yield role
    db.execute(f"ROLLBACK; RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


def corners(db, layer):
    return db.value("SELECT " + ALL_CORNERS.format("%s"), layer)


def test_every_kind_of_relation(db, dem):
    db.execute("""
        CREATE VIEW computed AS SELECT 1 AS id, tile + 0 AS only_array FROM dem;
        CREATE MATERIALIZED VIEW kept AS SELECT tile - 1 AS other, tile FROM dem;
        CREATE TEMP TABLE passing AS SELECT tile FROM dem UNION ALL SELECT NULL;
        CREATE DOMAIN heights AS seacow;
        CREATE TABLE parts (n bigint, tile heights) PARTITION BY HASH (n);
        CREATE TABLE part_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE part_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        INSERT INTO parts SELECT row_number() OVER (), tile FROM dem;
        CREATE TABLE twice AS SELECT tile FROM dem UNION ALL SELECT seacow_mosaic(tile) FROM dem;
        CREATE VIEW nested AS SELECT tile * seacow_sample('dem', 0.5, 0.5) AS tile FROM dem;
        CREATE TABLE nothing (tile seacow);
        SET max_parallel_workers_per_gather = 1; SET parallel_setup_cost = 0;
        SET min_parallel_table_scan_size = 0; SET parallel_tuple_cost = 0""")
    for layer in ["dem", "computed", "kept", "passing", "parts", "twice", "nested"]:
        assert corners(db, layer) == CORNERS, layer
    assert db.column("SELECT seacow_sample('passing', seacow_count(tile), 0) FROM dem") == [5] * 6
    assert corners(db, "nothing") == [None] * 15
    assert db.rows("SELECT * FROM seacow_series('nothing', 0, 0)") == []
    assert db.rows("SELECT * FROM seacow_series('dem', 2.5, 0.5)") == [([], None, 3)]


def test_a_foreign_table(db, dem):
    info = db.connection.info
    db.execute("""
        BEGIN; CREATE EXTENSION postgres_fdw;
        CREATE SERVER own FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %s, port %s, dbname %s);
        CREATE USER MAPPING FOR CURRENT_USER SERVER own OPTIONS (user %s);
        CREATE FOREIGN TABLE far (tile seacow) SERVER own OPTIONS (table_name 'dem')""",
               info.host, str(info.port), info.dbname, info.user)
    assert corners(db, "far") == CORNERS
    db.execute("ROLLBACK")


def test_names_stay_names(db, dem):
    table, variable = 'a"; DROP TABLE dem; --(.', "it's \\' OR true --"
    quoted = '"' + table.replace('"', '""') + '"'
    db.execute(f"""CREATE TABLE {quoted} AS
                   SELECT tile * n AS "the tile", variable, n::smallint AS band, 'f)' AS source
                   FROM dem, (VALUES (1, %s), (2, 'other')) v (n, variable);
                   CREATE FUNCTION never(text, text) RETURNS boolean LANGUAGE sql RETURN false;
                   CREATE OPERATOR = (LEFTARG = text, RIGHTARG = text, FUNCTION = never);
                   SET search_path = test, pg_catalog, public""", variable)
    text = db.value("SELECT seacow_layer(%s, 1, %s, 'f)')::text", quoted, variable)
    assert text == f"test.{quoted}(band=1,variable='it''s \\'' OR true --',source='f)')"
    assert corners(db, text) == CORNERS

    db.execute("CREATE TABLE names (layer seacow_layer); INSERT INTO names VALUES (%s)", text)
    with db.connection.cursor() as cursor, open(os.memfd_create("copy"), "w+b") as file:
        cursor.copy_expert("COPY names TO STDOUT (FORMAT binary)", file)
        file.seek(0)
        cursor.copy_expert("COPY names FROM STDIN (FORMAT binary)", file)
    assert db.column("SELECT layer::text FROM names") == [text, text]


def test_privileges_and_row_security(db, dem, reader):
    db.execute(f"""CREATE VIEW point AS SELECT seacow_sample('dem', 0.5, 0.5);
                   GRANT SELECT ON point TO {reader}; SET ROLE {reader}""")
    assert db.error("TABLE point") == "insufficient_privilege: permission denied for table dem"
    db.execute(f"""
        RESET ROLE; GRANT SELECT ON dem TO {reader}; ALTER TABLE dem ENABLE ROW LEVEL SECURITY;
        CREATE POLICY low ON dem USING ((seacow_stats(tile)).max <= current_setting('my.top')::int);
        CREATE FUNCTION steady(x float8) RETURNS float8 STABLE LANGUAGE plpgsql
            AS 'BEGIN RETURN seacow_sample(''dem'', x, 0.5, ''bilinear''); END';
        CREATE FUNCTION changing(x float8) RETURNS float8 LANGUAGE plpgsql
            AS 'BEGIN RETURN seacow_sample(''dem'', x, 0.5, ''bilinear''); END';
        CREATE FUNCTION as_owner(x float8) RETURNS float8 STABLE SECURITY DEFINER LANGUAGE sql
            RETURN steady(x);
        SET ROLE {reader}""")
    db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")

    # The first tile's greatest cell is 8, and that of its neighbour is 10.
    for top, expected in [(8, 2), (10, 2.25), (0, None), (8, 2)]:
        db.execute(f"SET my.top = {top}")
        assert db.row("""SELECT seacow_sample('dem', 1.75, 0.5, 'bilinear'), steady(1.75),
                                as_owner(1.75), steady(1.75), changing(1.75)""") == (
            expected, expected, 2.25, expected, expected)


def test_a_layer_is_never_stale(db, dem):
    db.execute("""CREATE FUNCTION corner() RETURNS float8 LANGUAGE plpgsql
                      AS 'BEGIN RETURN seacow_sample(''dem'', 0.5, 0.5); END';
                  CREATE FUNCTION history() RETURNS float8[] LANGUAGE plpgsql AS $$
                  DECLARE
                      seen float8[] := ARRAY[corner()];
                  BEGIN
                      UPDATE dem SET tile = tile + 10;
                      seen := seen || corner();
                      BEGIN
                          UPDATE dem SET tile = tile + 100;
                          seen := seen || corner();
                          RAISE EXCEPTION 'undo';
                      EXCEPTION WHEN raise_exception THEN
                          seen := seen || corner();
                      END;
                      TRUNCATE dem;
                      RETURN seen || corner();
                  END $$""")
    db.execute("BEGIN")
    assert db.value("SELECT history()") == [1, 11, 111, 11, None]
    db.execute("ROLLBACK")

    with contextlib.closing(Database(db.name)) as other:
        for level, change in [("READ COMMITTED", 1), ("REPEATABLE READ", 0)]:
            db.execute(f"BEGIN ISOLATION LEVEL {level}")
            first = db.value("SELECT corner()")
            db.execute("""DECLARE later CURSOR FOR
                          SELECT seacow_sample('dem', x, 0.5) FROM generate_series(0, 4, 4) x""")
            other.execute("UPDATE test.dem SET tile = tile + 1")
            assert db.value("FETCH later") == first
            assert db.value("SELECT corner()") == first + change
            other.execute("VACUUM test.dem")
            assert db.value("FETCH later") == first + 4
            db.execute("COMMIT")

    # A statement does not see its own changes.
    assert db.column("""UPDATE dem SET tile = tile * 0
                        RETURNING seacow_sample('dem', seacow_count(tile), 0.5)""") == [7] * 6


@pytest.mark.parametrize("shape", ["{32,32}", "{4,4}"])
def test_a_cursor_outlives_the_tiles(db, rng, shape):
    """It then reads what a STABLE function's query does. Only the larger tiles are in TOAST."""
    cells = rng.integers(0, 1 << 30, (32, 96), np.int32)
    db.execute("""CREATE TABLE t AS SELECT seacow_tiles(%s, %s) AS tile;
                  CREATE FUNCTION plain(x float8) RETURNS float8 STABLE LANGUAGE plpgsql AS
                      'BEGIN RETURN (SELECT max(seacow_value_at(tile, x, 0.5)) FROM t); END'""",
               Map(Array(cells), RASTER.transform), shape)
    start = """BEGIN; DECLARE later CURSOR FOR
               SELECT seacow_sample('t', x, 0.5), plain(x) FROM generate_series(0.5, 96, 32) x;
               FETCH later"""
    for change in ["TRUNCATE t", "ALTER TABLE t ADD noise float8 DEFAULT random()"]:
        assert db.row(start) == (cells[0, 0], cells[0, 0])
        sampled, expected = db.row(f"{change}; FETCH later")
        assert sampled == expected
        db.execute("ROLLBACK")
    db.execute(f"{start}; DROP TABLE t")
    assert db.error("FETCH later") == 'undefined_table: relation "test.t" does not exist'
    db.execute("ROLLBACK")


def test_a_view_restores_from_a_dump(fresh_db):
    fresh_db.execute("""
        CREATE SCHEMA z; SET search_path = z, public;
        CREATE TABLE dem AS SELECT 1 AS band, seacow_tiles(%s, '{2,2}') AS tile;
        CREATE VIEW public.by_name AS SELECT seacow_sample('dem', 1.5, 0.5);
        CREATE VIEW public.by_class AS SELECT seacow_sample('dem'::regclass, 2.5, 0.5);
        CREATE MATERIALIZED VIEW public.part AS
            SELECT seacow_sample(seacow_layer('dem', 1), 3.5, 0.5)""", RASTER)
    with temporary_database("restored", []) as restored:
        subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", restored.name], check=True,
                       input=subprocess.check_output(["pg_dump", fresh_db.name]))
        assert restored.row("SELECT * FROM by_name, by_class, part") == (2, 3, 4)
        assert restored.error("DROP TABLE z.dem").startswith("dependent_objects_still_exist")
        restored.execute("ALTER TABLE z.dem RENAME TO moved")
        assert restored.value("TABLE by_class") == 3
        assert restored.error("TABLE by_name").startswith("undefined_table")


@pytest.mark.parametrize("shape", ["{30,40}", "{7,9}", "{1,2}"])
def test_errors_name_the_argument_to_add(db, shape):
    """The last tiling is large enough for the index."""
    cells = np.arange(1200, dtype="int16").reshape(30, 40)
    raster = Map(Array(cells), (0, 1, 0, 0, 0, 1))
    for column, other in [("band", raster), ("variable", raster),
                          ("source", Map(Array(cells), (500, 2, 0, 0, 0, 2))),
                          ("source", Map(Array(cells), raster.transform, 3857)),
                          ("source", Map(Array(cells[None]), raster.transform)),
                          ("source", Map(Array(cells + 1), raster.transform))]:
        value = "n" if column == "band" else "n::text"
        db.execute(f"""DROP TABLE IF EXISTS t;
                       CREATE TABLE t AS
                       SELECT {value} AS {column}, seacow_tiles(a, shape) AS tile
                       FROM (VALUES (1, %s, %s::int[]), (2, %s, %s)) files (n, a, shape);
                       CREATE INDEX ON t USING gist (tile); ANALYZE t""",
                   raster, shape, other, "{1," + shape[1:] if other.array.ndims == 3 else shape)
        for call in ["seacow_sample('t', 35.5, 25.5)", "seacow_sample('t', 0.5, 0.5)",
                     "seacow_series('t', 35.5, 25.5)"]:
            assert f'needs the argument "{column}"' in db.error(f"SELECT {call}")
        assert db.value(f"SELECT seacow_sample(seacow_layer('t', {column} => '1'), 35, 25)") == 1035


def test_one_point_of_a_large_table_reads_few_rows(db, reader):
    db.execute(f"""CREATE TABLE t AS SELECT seacow_tiles(%s, '{{1,1}}') AS tile;
                   CREATE INDEX ON t USING gist (tile); GRANT SELECT ON t TO {reader}; BEGIN""",
               Map(Array(np.arange(2500).reshape(50, 50)), RASTER.transform))

    def rows_read():
        so_far = """SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables
                    WHERE relid = 't'::regclass"""
        before = db.value(so_far)
        assert db.value("SELECT seacow_sample('t', 31, 41, 'bilinear')") == 2055.5
        return db.value(so_far) - before

    assert rows_read() < 100
    db.execute(f"REVOKE EXECUTE ON FUNCTION seacow_may_meet FROM PUBLIC; SET ROLE {reader}")
    assert rows_read() == 2500


def test_computed_tiles_spill_and_many_layers_are_closed(db, rng):
    cells = rng.integers(0, 1 << 30, (64, 64), np.int32)
    db.execute("""CREATE TABLE one AS SELECT %s AS tile; SET work_mem = '64kB';
                  CREATE VIEW many AS
                  SELECT n AS band, seacow_set_scale(tile, 1, n) AS tile
                  FROM one, generate_series(1, 300) n;
                  CREATE VIEW wide AS
                  SELECT seacow_align(
                      seacow_set_transform(tile, ARRAY[64 * n, 1, 0, 0, 0, 1], 32633), tile)
                  FROM one, generate_series(0, 199) n""", Map(Array(cells), RASTER.transform))
    held = """(SELECT ARRAY[count(*), sum(used_bytes)] FROM pg_backend_memory_contexts
               WHERE name = 'seacow layer' AND count(value) > 0)"""
    total, (layers, size) = db.row(f"""SELECT sum(value), {held} FROM generate_series(0, 199, 20) n,
                                              seacow_sample('wide', 64 * n + 3, 2) value""")
    assert (total, layers) == (10 * int(cells[2, 3]), 1) and size < 200 * cells.nbytes / 3
    total, (layers, _) = db.row(f"""SELECT sum(value), {held} FROM generate_series(1, 300) n,
                                           seacow_sample(seacow_layer('many', n), 3, 2) value""")
    assert (total, layers) == (300 * int(cells[2, 3]) + 300 * 301 // 2, 64)

    # Tiles that share the file's buffer lie between some that are too large for it.
    noise = rng.integers(0, 1 << 62, (40, 2000), np.int64)
    db.execute("""CREATE TABLE noise AS SELECT %s AS a;
                  CREATE VIEW mixed AS
                  SELECT seacow_window(a, seacow_box(ARRAY[1, first], ARRAY[40, last])) AS tile
                  FROM noise, (SELECT n, CASE n %% 500 WHEN 1 THEN n + 249 ELSE n END
                               FROM generate_series(1, 2000) n
                               WHERE n %% 500 NOT BETWEEN 2 AND 250) columns (first, last)""",
               Map(Array(noise), RASTER.transform))
    assert np.array_equal(db.array("SELECT seacow_warp('mixed', a) FROM noise").stored, noise)

    # The file goes with the statement, also after an error.
    with pytest.raises(psycopg2.errors.DivisionByZero):
        db.execute("SELECT seacow_sample('wide', n, 2) / n FROM generate_series(1, 0, -1) n")
    assert db.value("SELECT count(*) FROM pg_ls_tmpdir() WHERE name LIKE %s",
                    f"pgsql_tmp{db.connection.info.backend_pid}.%") == 0


def test_a_tile_of_format_1_is_verified_whole(db, rng):
    """The damage is in the last block, far from the point."""
    cells = rng.integers(0, 1 << 30, (128, 128), np.int32)
    old = as_format_1(db.value("SELECT seacow_send(%s)",
                               Map(Array(cells, options="block=16x16"), RASTER.transform)))
    db.execute("""BEGIN; CREATE CAST (bytea AS seacow) WITHOUT FUNCTION;
                  CREATE TABLE t (band int, tile seacow);
                  INSERT INTO t VALUES (1, %s::bytea::seacow), (2, %s::bytea::seacow)""",
               old, old[:-9] + bytes([old[-9] ^ 1]) + old[-8:])
    assert db.value("SELECT seacow_sample(seacow_layer('t', 1), 0, 0)") == cells[0, 0]
    assert "checksum" in db.error("SELECT seacow_sample(seacow_layer('t', 2), 0, 0)")
    db.execute("ROLLBACK")


def test_the_recipes(tables, recipes, fresh_db):
    heights = tables.cells((22, 30))
    heights[1:3, 1:3] = [[10, 21], [30, 45]]
    tables.mosaic("dem", heights, (0, 10, 0, 30, 0, -10))
    days = np.arange("2024-04-29", "2024-05-05", dtype="M8[D]")
    rain = tables.cube("rain", days, rain=tables.cells((6, 8, 9)))["rain"]
    page = recipes("docs/sql/layers.md")

    assert page.row("AS nearest") == (21, 26.5)
    page.run("CREATE TABLE scene")
    assert page.row("band => 2") == ("public.scene(band=2)", 42)
    fresh_db.execute("SET TimeZone = 'UTC'")
    assert [(time.day, value) for _, _, time, value in page.run("'mill'")] == list(
        zip([2, 3, 4], rain[3:, 0, 1].tolist()))
    page.assert_all_ran()
