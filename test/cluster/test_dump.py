"""Data survives COPY, and a whole database survives pg_dump, which empties search_path."""
import io
import subprocess

import pytest

from support import sample
from support.database import temporary_database

PSQL = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1"]
PG_RESTORE = ["pg_restore", "--exit-on-error"]


@pytest.fixture
def old():
    with temporary_database("old", ()) as database:
        database.execute(sample.SCHEMA)
        yield database


@pytest.fixture
def new():
    with temporary_database("new", ()) as database:
        yield database


def dump_and_restore(old, dump, new, restore):
    archive = subprocess.check_output(["pg_dump", *dump, old.name])
    subprocess.run([*restore, "--dbname", new.name], input=archive, check=True,
                   stdout=subprocess.DEVNULL)


@pytest.mark.parametrize("dump, restore", [
    (["--format=plain"], PSQL),
    (["--format=custom"], PG_RESTORE),
    (["--format=custom", "--inserts"], PG_RESTORE)], ids=["plain", "custom", "inserts"])
def test_dump_and_restore(rng, old, new, dump, restore):
    arrays = sample.random_arrays(rng)
    sample.fill(old, arrays)
    dump_and_restore(old, dump, new, restore)
    assert sample.describe(new) == sample.describe(old)
    sample.assert_holds(new, arrays)


def test_restore_of_data_where_the_extension_has_another_schema(rng, old, fresh_db):
    arrays = sample.random_arrays(rng)
    sample.fill(old, arrays)
    fresh_db.execute("CREATE TABLE tiles (id int, a public.seacow)")
    dump_and_restore(old, ["--data-only", "--table=tiles"], fresh_db, PSQL)
    sample.assert_holds(fresh_db, arrays)


def test_dump_with_postgis_in_a_schema_of_its_own(old, new):
    old.execute("""
        CREATE SCHEMA gis; CREATE EXTENSION postgis_raster SCHEMA gis CASCADE;
        CREATE SCHEMA bridge; CREATE EXTENSION seacow_postgis SCHEMA bridge;
        SET search_path = public, "odd schema", gis, bridge;
        CREATE TABLE maps (rast raster CHECK (seacow_sum(rast::seacow) > 0));
        CREATE INDEX ON maps USING gist (seacow_envelope(rast::seacow));
        INSERT INTO maps VALUES (ST_AddBand(ST_MakeEmptyRaster(3, 2, 10, 50, 1), '8BUI'::text, 7));
        CREATE MATERIALIZED VIEW part AS
        SELECT seacow_clip(rast::seacow, ST_MakeEnvelope(10, 48, 12, 50)) AS a FROM maps
    """)
    dump_and_restore(old, [], new, PSQL)
    assert new.value('SELECT "odd schema".seacow_sum(a) FROM part') == 2 * 2 * 7


def test_a_view_of_cells(old, new):
    old.execute("""
        SET search_path = public, "odd schema";
        CREATE TABLE days AS SELECT variable, seacow_set_times(cells, 1, '{2020-01-01Z}') AS tile
        FROM (VALUES ('u', '{{1,2}}'::seacow), ('v', '{{3}}')) variables (variable, cells);
        SELECT seacow_create_view('days')""")
    dump_and_restore(old, [], new, PSQL)
    assert new.rows("SELECT pos, u, v FROM days_cells WHERE time = '2020-01-01Z' ORDER BY pos") == [
        ([1, 1], 1, 3), ([1, 2], 2, None)]


def test_copy(rng, old):
    arrays = sample.random_arrays(rng)
    sample.fill(old, arrays)
    before = sample.describe(old)
    with old.connection.cursor() as cursor:
        for form in ["text", "csv", "binary"]:
            for table in ["tiles", "typed"]:
                data = io.BytesIO()
                cursor.copy_expert(f"COPY {table} TO STDOUT (FORMAT {form})", data)
                cursor.execute(f"TRUNCATE {table}")
                data.seek(0)
                cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT {form})", data)
            assert sample.describe(old) == before, form
    sample.assert_holds(old, arrays)
