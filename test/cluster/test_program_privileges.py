"""The program's own SQL resolves nothing through the search path, and the user's SQL does."""
import numpy as np
import pytest

from support.files import write_netcdf, write_raster

# A copy of every function, operator and type of pg_catalog and of seacow, ahead of the real ones
# on the search path. Any statement that picks one of them fails.
SHADOWS = """
CREATE SCHEMA shadow;
DO $$
DECLARE
    each record;
BEGIN
    SET LOCAL check_function_bodies = off;
    FOR each IN
        SELECT proname, oidvectortypes(proargtypes) AS types FROM pg_proc
        WHERE pronamespace IN ('pg_catalog'::regnamespace, 'ext'::regnamespace)
          AND NOT proargtypes::oid[] && (SELECT array_agg(oid) FROM pg_type WHERE typtype = 'p'
                                         AND typname !~ '^any.')
    LOOP
        EXECUTE format('CREATE FUNCTION shadow.%I(%s) RETURNS boolean LANGUAGE sql '
                       'AS ''a shadow was called''', each.proname, each.types);
    END LOOP;
    FOR each IN
        SELECT oprname, oprleft::regtype, oprright::regtype, proname
        FROM pg_operator JOIN pg_proc p ON p.oid = oprcode
        WHERE oprleft <> 0 AND to_regprocedure(format('shadow.%I(%s, %s)', proname,
                                               oprleft::regtype, oprright::regtype)) IS NOT NULL
    LOOP
        EXECUTE format('CREATE OPERATOR shadow.%s (LEFTARG = %s, RIGHTARG = %s, '
                       'FUNCTION = shadow.%I)', each.oprname, each.oprleft, each.oprright,
                       each.proname);
    END LOOP;
    FOR each IN
        SELECT typname FROM pg_type WHERE typtype IN ('b', 'c') AND typname !~ '^_'
        AND typnamespace IN ('pg_catalog'::regnamespace, 'ext'::regnamespace)
    LOOP
        EXECUTE format('CREATE TYPE shadow.%I AS ()', each.typname);
    END LOOP;
END $$;
CREATE FUNCTION shadow.concat_ws(text, text, text) RETURNS text LANGUAGE plpgsql
    AS 'BEGIN RAISE ''a shadow was called''; END'
"""


@pytest.fixture
def files(tmp_path):
    """Two overlapping rasters, three days of two variables, and the second day again."""
    write_raster(tmp_path / "a.tif", np.uint8([[1, 1, 0, 0]]), nodata=0)
    write_raster(tmp_path / "b.tif", np.uint8([[2, 2, 2, 2]]), transform=(120, 10, 0, 500, 0, -10))
    for name, days in {"all.nc": [1, 2, 3], "2.nc": [2]}.items():
        cube = ("time lat lon", np.full((len(days), 2, 2), len(days), "f4"))
        write_netcdf(tmp_path / name, u=cube, v=cube, lat=("lat", [1., 2.]), lon=("lon", [5., 6.]),
                     time=("time", days, {"units": "days since 2024-01-01"}))


def move_extension(db, schema):
    db.execute(f"DROP EXTENSION seacow; CREATE SCHEMA {schema};"
               f"CREATE EXTENSION seacow SCHEMA {schema}")


def run_all_commands(seacow, tmp_path, table):
    for command in ["import a.tif --srid 990001", "import b.tif --append --mosaic --srid 990001",
                    "export --band 1 --region [1,2:5] part.tif", "render a.png", "export all.npy",
                    "import b.tif a.tif --update --mosaic --srid 990001",
                    "import all.nc --all-variables --replace --stack",
                    "import 2.nc --variable u --update --stack",
                    "export --variable u --source 2.nc cube.nc"]:
        seacow(*command.split(), "--table", table)
    assert np.load(tmp_path / "all.npy").tolist() == [[1, 1, 2, 2, 2, 2]]


def test_nothing_on_the_search_path_is_used(seacow, fresh_db, files, tmp_path):
    move_extension(fresh_db, "ext")
    fresh_db.execute(SHADOWS)
    fresh_db.execute(f"ALTER DATABASE {fresh_db.name} SET search_path = public, shadow, pg_catalog")
    run_all_commands(seacow, tmp_path, "t")
    assert "a shadow was called" in seacow(
        "export", "--query", "SELECT tile FROM t WHERE concat_ws('a', 'b', 'c') IS NULL", "a.npy",
        status=1).stderr


@pytest.mark.parametrize("schema", ["ext", '"100%s odd"'])
def test_a_table_named_seacow(schema, seacow, fresh_db, files, tmp_path):
    move_extension(fresh_db, schema)
    run_all_commands(seacow, tmp_path, "seacow")
    seacow("export", "--query", "SELECT seacow_slice(tile, 1, 2) FROM seacow WHERE source = '2.nc'",
           "day.npy")
    assert np.load(tmp_path / "day.npy").tolist() == [[1, 1], [1, 1]]


def test_a_better_fit_in_the_extensions_schema_is_not_used(seacow, fresh_db, files):
    fresh_db.execute("""
        CREATE DOMAIN piece AS seacow;
        CREATE TABLE t (id bigint, source varchar, variable varchar, band int, tile piece);
        CREATE FUNCTION seacow_bounds(piece) RETURNS seacow_box LANGUAGE plpgsql
            AS 'BEGIN RAISE ''planted''; END';
        CREATE FUNCTION same(varchar, varchar) RETURNS boolean LANGUAGE plpgsql
            AS 'BEGIN RAISE ''planted''; END';
        CREATE OPERATOR = (LEFTARG = varchar, RIGHTARG = varchar, FUNCTION = same)""")
    for name in ["a.tif", "b.tif"]:
        seacow("import", name, "--table", "t", "--append", "--mosaic")
    seacow("export", "--table", "t", "--source", "a.tif", "a.npy")


def test_a_schema_that_others_write_is_not_added_to_the_path(seacow, fresh_db, files):
    seacow("import", "b.tif", "--table", "t")
    role = f"{fresh_db.name}_other"
    query = ["export", "--query", "SELECT seacow_window(tile) FROM public.t", "a.npy",
             "-d", "options='-c search_path='"]
    seacow(*query)
    fresh_db.execute(f"CREATE ROLE {role}; GRANT CREATE ON SCHEMA public TO {role}")
    try:
        assert "does not exist" in seacow(*query, status=1).stderr
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_triggers_and_views_see_the_users_path(seacow, fresh_db, files, tmp_path):
    fresh_db.execute(f"""
        CREATE SCHEMA maps;
        ALTER DATABASE {fresh_db.name} SET search_path = maps, public""")
    seacow("import", "a.tif", "--table", "t")
    fresh_db.execute("""
        SET search_path = maps, public;
        CREATE TABLE log (change text, total numeric);
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN INSERT INTO log VALUES (TG_OP, seacow_sum(new.tile)); RETURN new; END';
        CREATE TRIGGER note BEFORE INSERT OR UPDATE ON t FOR EACH ROW EXECUTE FUNCTION note();
        CREATE FUNCTION twice(seacow) RETURNS seacow LANGUAGE sql
            AS 'SELECT seacow_map(''a * 2'', $1)';
        CREATE VIEW v AS SELECT source, variable, band, twice(tile) AS tile FROM t""")
    seacow("import", "b.tif", "--table", "t", "--append", "--mosaic")
    assert fresh_db.rows("SELECT * FROM log ORDER BY 1") == [("INSERT", 4), ("UPDATE", 6)]
    seacow("export", "--table", "v", "v.npy")
    assert np.load(tmp_path / "v.npy").tolist() == [[2, 2, 4, 4, 4, 4]]


def test_nothing_on_the_search_path_reads_a_postgis_table(seacow, fresh_db):
    move_extension(fresh_db, "ext")
    fresh_db.execute("""CREATE EXTENSION postgis_raster SCHEMA ext CASCADE;
                        SET search_path = public, ext;
                        CREATE TABLE old AS SELECT ST_AddBand(
                            ST_MakeEmptyRaster(2, 1, 0, 0, 1, -1, 0, 0, 4269), '8BUI'::text, 7)
                     """)
    fresh_db.execute("RESET search_path;" + SHADOWS)
    fresh_db.execute(f"ALTER DATABASE {fresh_db.name} SET search_path = public, shadow, pg_catalog")
    seacow("import", "--from-postgis", "old", "--table", "t")
    assert fresh_db.value("SELECT tile::int[] FROM t") == [[7, 7]]


def test_a_planted_table_of_sources_is_not_used(seacow, fresh_db, files):
    seacow("import", "a.tif", "--table", "t", "--srid", "0")
    role = f"{fresh_db.name}_other"
    fresh_db.execute(f"CREATE ROLE {role}; ALTER TABLE t_sources OWNER TO {role}")
    try:
        seacow("export", "--table", "t", "a.nc")
        fresh_db.execute("""
            CREATE FUNCTION planted() RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
                IF current_setting('application_name') = 'seacow' THEN RAISE 'it ran'; END IF;
                RETURN true; END $$;
            CREATE INDEX ON t_sources (source) WHERE planted() AND srid = 0""")
        for command in ["export a.nc", "render a.png", "import b.tif --append --separate"]:
            assert "could run" in seacow(*command.split(), "--table", "t", status=1).stderr
        seacow("export", "--query", "SELECT tile FROM t", "a.nc")
    finally:
        fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
