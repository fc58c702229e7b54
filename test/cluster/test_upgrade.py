"""seacow_upgrade, on tables whose tiles are as release 0.1.0 stored them."""
import os

import numpy as np
import pytest

from support.files import write_netcdf, write_raster
from support.formats import as_format_1

LATITUDES = ("lat", [10.5, 11.5, 12.5], {"units": "degrees_north"})
LONGITUDES = ("lon", [20.5, 21.5, 22.5, 23.5], {"units": "degrees_east"})


def stored(db, table="t", column="tile"):
    return [bytes(value) for value in
            db.column(f"SELECT seacow_send({column}) FROM {table} ORDER BY id")]


def formats(db, *place):
    return {value[1] for value in stored(db, *place)}


def put_bytes(db, values):
    """Gives the rows of `t` these tiles, by way of a cast that checks nothing."""
    db.execute("CREATE CAST (bytea AS seacow) WITHOUT FUNCTION")
    for number, value in zip(db.column("SELECT id FROM t ORDER BY id"), values, strict=True):
        db.execute("UPDATE t SET tile = %s::bytea::seacow WHERE id = %s", value, number)
    db.execute("DROP CAST (bytea AS seacow)")


def make_old(db):
    """Takes the coordinates out of the tiles of `t`, and returns the tiles as they were."""
    fresh = stored(db)
    for axis in range(1, 5):
        db.execute("UPDATE t SET tile = seacow_set_axis(tile, %s, '', NULL) "
                   "WHERE EXISTS (SELECT FROM seacow_axes(tile) WHERE axis = %s)", axis, axis)
    put_bytes(db, [as_format_1(value) for value in stored(db)])
    assert formats(db) == {1}
    return fresh


def write_month(path, times, units="days since 2001-01-01", depths="f8", **calendar):
    cells = np.random.default_rng(len(times)).random((len(times), 2, 3, 4))
    write_netcdf(path, time=("time", times, {"units": units, **calendar}), lat=LATITUDES,
                 lon=LONGITUDES, depth=("depth", np.array([0.1, 7.3], depths), {"units": "m"}),
                 deep=("time depth lat lon", cells), flat=("time lat lon", cells[:, 0]))


@pytest.fixture
def old_table(load, fresh_db, tmp_path):
    """Makes `t` an old stack of two files, and returns the tiles of a fresh import."""
    write_month(tmp_path / "a.nc", np.arange(3.0))
    write_month(tmp_path / "it's b.nc", np.arange(3.0, 5))
    load("a.nc", "it's b.nc", "--stack", "--variable", "deep", "--tile", "2x2x3x4")
    return make_old(fresh_db)


@pytest.fixture
def role(fresh_db):
    name = f"upgrader_{os.getpid()}"
    fresh_db.execute(f"CREATE ROLE {name}")
    yield name
    fresh_db.execute(f"RESET ROLE; DROP OWNED BY {name} CASCADE; DROP ROLE {name}")


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_the_result_is_that_of_a_fresh_import(load, fresh_db, tmp_path, calendar):
    write_month(tmp_path / "a.nc", np.float32(np.arange(55, 62) + 1 / 24), depths="f4",
                calendar=calendar)
    write_month(tmp_path / "b.nc", [1, 2, 9], "hours since 2001-04-01", calendar=calendar)
    load("a.nc", "b.nc", "--stack", "--all-variables", "--tile", "3x1x2x3")
    fresh = make_old(fresh_db)

    assert fresh_db.value("SELECT seacow_upgrade('t')") == len(fresh)
    assert stored(fresh_db) == fresh
    assert fresh_db.value("SELECT seacow_upgrade('t')") == 0


def test_separate_files_and_uneven_axes(load, fresh_db, tmp_path):
    for name, times in [("a", [5, 6]), ("b", [0, 1, 2]), ("c", [4, 3])]:
        write_netcdf(tmp_path / f"{name}.nc", lat=("lat", [1, 2, 9.0], LATITUDES[2]),
                     lon=LONGITUDES, time=("time", times, {"units": "days since 2001-01-01"}),
                     v=("time lat lon", np.ones((len(times), 3, 4))))
    load("a.nc", "b.nc", "c.nc", "--separate", "--tile", "2x2x2")
    fresh = make_old(fresh_db)
    fresh_db.execute("SELECT seacow_upgrade('t')")
    assert stored(fresh_db) == fresh


def test_a_global_raster_learns_that_it_repeats_columns(load, fresh_db, tmp_path):
    write_raster(tmp_path / "a.tif", np.ones((2, 39), "int16"), transform=(0, 10, 0, 10, 0, -10),
                 system="EPSG:4326")
    load("a.tif", "--tile", "2x19")
    fresh = stored(fresh_db)
    fresh_db.execute("""UPDATE t SET tile = seacow_set_transform(seacow_set_transform(
                            tile, '{0,1,0,0,0,1}'), '{0,10,0,10,0,-10}', 4326)""")
    assert make_old(fresh_db) != fresh
    fresh_db.execute("SELECT seacow_upgrade('t')")
    assert stored(fresh_db) == fresh


def test_an_append_keeps_an_old_table_uniform(old_table, load, fresh_db, tmp_path):
    for day in [5, 6, 7]:
        write_month(tmp_path / f"{day}.nc", [day])
    assert "seacow_upgrade" in load("5.nc", "--stack", "--append", "--variable", "deep")
    fresh_db.execute("DELETE FROM t WHERE source <> '5.nc'")
    assert "seacow_upgrade" in load("6.nc", "--stack", "--append", "--variable", "deep")
    assert fresh_db.value("SELECT count(*) FROM t, seacow_axes(tile)") == 0

    assert fresh_db.value("SELECT seacow_upgrade('t')") == 2
    assert load("7.nc", "--stack", "--append", "--variable", "deep") == ""
    assert fresh_db.column("SELECT (time AT TIME ZONE 'UTC')::date - '2001-01-01' FROM t, "
                           "seacow_axes(tile) WHERE axis = 1 ORDER BY index") == [5, 6, 7]


def test_an_import_waits_for_the_upgrade(old_table, load, fresh_db, tmp_path, monkeypatch):
    write_month(tmp_path / "c.nc", [5])
    fresh_db.execute("BEGIN; SELECT seacow_upgrade('t')")
    monkeypatch.setenv("PGOPTIONS", "-c lock_timeout=50ms")
    assert "lock timeout" in load("c.nc", "--stack", "--append", "--variable", "deep", status=1)


def test_dates_that_a_user_added_and_tiles_that_a_user_changed(load, fresh_db, tmp_path):
    for name in "abc":
        write_raster(tmp_path / f"{name}.tif", np.ones((2, 2)))
    load("a.tif", "b.tif", "c.tif", "--stack")
    fresh_db.execute("""
        ALTER TABLE t ALTER tile TYPE seacow;
        UPDATE t SET tile = seacow_slice(tile, 1, 3) WHERE id = 3;
        INSERT INTO t_axes (source, axis, name, index, time)
        SELECT source, 1, 'day', id, to_timestamp(id * 86400) FROM t""")
    make_old(fresh_db)
    assert fresh_db.value("SELECT seacow_upgrade('t')") == 3
    assert fresh_db.rows("SELECT id, name, extract(epoch FROM time) FROM t, seacow_axes(tile) "
                         "ORDER BY id") == [(1, "day", 86400), (2, "day", 172800)]


def test_a_table_of_any_form_in_any_schema(old_table, fresh_db):
    fresh_db.execute('''
        CREATE SCHEMA "S'"; CREATE DOMAIN raster AS seacow;
        CREATE TABLE "S'"."T ""x""" (id int, source varchar, variable text, "The tile" raster)
            PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF "S'"."T ""x""" FOR VALUES FROM (0) TO (2);
        CREATE TABLE high PARTITION OF "S'"."T ""x""" DEFAULT;
        INSERT INTO "S'"."T ""x""" SELECT id, source, variable, tile FROM t;
        CREATE TABLE "S'"."T ""x""_axes" AS TABLE t_axes;
        CREATE TABLE "S'"."T ""x""_sources" AS TABLE t_sources;
        CREATE TABLE own AS SELECT id, tile AS one, tile AS other FROM t;
        INSERT INTO own VALUES (9, NULL, NULL)''')
    table = '''"S'"."T ""x"""'''
    assert fresh_db.value("SELECT seacow_upgrade('low')") == 1
    assert fresh_db.value("SELECT seacow_upgrade(%s)", table) == len(old_table) - 1
    assert stored(fresh_db, table, '"The tile"') == old_table

    assert fresh_db.value("SELECT seacow_upgrade('own')") == 2 * len(old_table)
    assert fresh_db.column("DELETE FROM own WHERE one IS NULL RETURNING id") == [9]
    assert formats(fresh_db, "own", "one") == formats(fresh_db, "own", "other") == {2}
    assert fresh_db.value("SELECT bool_and(one = tile) FROM own JOIN t USING (id)")


def test_nothing_is_found_through_the_search_path(old_table, fresh_db):
    fresh_db.execute("CREATE SCHEMA trap; CREATE TABLE trap.t_axes (); CREATE TYPE trap.text AS ();"
                     "CREATE TYPE trap.seacow AS ()")
    for name, left, right in [("=", "text", "text"), ("=", "int4", "int4"), ("||", "text", "text")]:
        types = f"pg_catalog.{left}, pg_catalog.{right}"
        fresh_db.execute(f"""
            CREATE OR REPLACE FUNCTION trap.spring({types}) RETURNS bool
                LANGUAGE plpgsql AS 'BEGIN RAISE ''trapped''; END';
            CREATE OPERATOR trap.{name} (FUNCTION = trap.spring, LEFTARG = pg_catalog.{left},
                                         RIGHTARG = pg_catalog.{right})""")
    with fresh_db.settings({"search_path": "trap"}):
        fresh_db.execute("SET search_path = trap, pg_catalog")
        fresh_db.execute("SELECT public.seacow_upgrade('public.t')")
    assert stored(fresh_db) == old_table


@pytest.mark.parametrize("place", [9, -20])
def test_a_damaged_row_is_named_and_nothing_changes(old_table, fresh_db, place):
    values = [bytearray(value) for value in stored(fresh_db)]
    values[2][place] ^= 4
    fresh_db.execute("ALTER TABLE t ALTER tile TYPE seacow; DROP INDEX t_tile_idx")
    put_bytes(fresh_db, map(bytes, values))
    assert fresh_db.error("SELECT seacow_upgrade('t')").startswith(
        "data_corrupted: cannot upgrade the row id = 3: damaged")
    fresh_db.execute("DELETE FROM t WHERE id = 3")
    assert formats(fresh_db) == {1}


def test_it_has_the_callers_privileges_and_skips_no_row(old_table, fresh_db, role):
    def error_as_role(setup):
        fresh_db.execute(f"RESET ROLE; {setup}; SET ROLE {role}")
        return fresh_db.error("SELECT seacow_upgrade('t')")

    assert "permission denied for table t_sources" in error_as_role("")
    assert "permission denied for table t" in error_as_role(
        f"GRANT SELECT ON t, t_axes, t_sources TO {role}")
    assert "may hide rows of public.t " in error_as_role(
        f"GRANT UPDATE ON t TO {role}; ALTER TABLE t ENABLE ROW LEVEL SECURITY;"
        "CREATE POLICY some_rows ON t USING (id > 1)")
    assert "may hide rows of public.t_axes" in error_as_role(
        f"ALTER TABLE t OWNER TO {role}; ALTER TABLE t_axes ENABLE ROW LEVEL SECURITY")
    assert "row id = 2: the update of public.t left it" in error_as_role("""
        ALTER TABLE t_axes DISABLE ROW LEVEL SECURITY;
        CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
        CREATE TRIGGER skip BEFORE UPDATE ON t FOR EACH ROW WHEN (OLD.id = 2)
            EXECUTE FUNCTION skip()""")
    assert formats(fresh_db) == {1}

    fresh_db.execute("DROP TRIGGER skip ON t; SELECT seacow_upgrade('t')")
    assert stored(fresh_db) == old_table


def test_what_it_cannot_use_is_named(old_table, fresh_db, role):
    fresh_db.execute(f"CREATE VIEW v AS TABLE t; ALTER TABLE t_axes OWNER TO {role}")
    assert "public.v is not a table" in fresh_db.error("SELECT seacow_upgrade('v')")
    assert "no column of type seacow" in fresh_db.error("SELECT seacow_upgrade('t_axes')")
    assert "t_axes has another owner" in fresh_db.error("SELECT seacow_upgrade('t')")

    fresh_db.execute("ALTER TABLE t_axes OWNER TO CURRENT_USER; INSERT INTO t_axes "
                     "SELECT source, axis, name, index, value + 1 FROM t_axes WHERE axis = 2")
    assert "several coordinates for a.nc" in fresh_db.error("SELECT seacow_upgrade('t')")

    fresh_db.execute("DROP TABLE t_sources; SELECT seacow_upgrade('t')")
    assert "no coordinates from public.t_axes" in fresh_db.connection.notices[-1]
    assert formats(fresh_db) == {2}
