"""An import that goes wrong says why, and leaves the database as it was."""
import os
import pty
import re
import signal
import subprocess
import time

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from support.files import write_netcdf, write_raster


def contents(db):
    tables = db.column("SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' "
                       "AND relnamespace = 'public'::regnamespace")
    return {table: db.column(f"SELECT r::text FROM {table} r ORDER BY 1") for table in tables}


@pytest.fixture
def before(seacow, fresh_db, tmp_path):
    """Loads a.tif into table t, and returns what the database then holds."""
    write_raster(tmp_path / "a.tif", np.uint8([[1, 2], [3, 4]]))
    seacow("import", "a.tif", "--table", "t")
    return contents(fresh_db)


def test_mistakes_in_the_options(seacow):
    for command, problem in {
        "": "name a command", "import": "name a file", "import a b": "--separate  ",
        "import a --append": "--append needs a placement", "import a --tile 0x5": "512x512",
        "import a --mosaic --stack": "only one of", "import a --nodata none": "a number",
        "import a --options codec=zip": "zip", "import a --band 1": "does not take --band",
        "import a --tiles 5": "no option --tiles", "export a.tif": "either --table or --query",
        "export --table t a.unheard": "--format", "render --table t --colormap x a.png": "viridis",
        "load a": "not a command", "import a --srid x": "a whole number", "import a -z": "-z",
        "import a --table": "needs a value", "import a --table t --table u": "given twice",
        "import a --separate --append --replace": "only one of", "export --table t": "one file",
        "import a b --origin 1,1": "places one file", "export --table t --co x a.tif": "KEY=VALUE",
        "export --query q --band 1 a.tif": "not with --query",
        "export --table t --format x a.tif": "not a format",
    }.items():
        assert problem in seacow(*command.split(), status=2).stderr
    assert "seacow import scene.tif" in seacow("--help").stdout
    assert "--region" in seacow("export", "--help").stdout
    assert re.fullmatch(r"seacow [\d.]+ \(GDAL .+\)\n", seacow("--version").stdout)


def test_bad_files(seacow, before, fresh_db, tmp_path, rng):
    noise = rng.integers(0, 255, (1500, 1500), "uint8")
    write_raster(tmp_path / "cut.tif", noise)
    write_netcdf(tmp_path / "cut.nc", "NETCDF3_CLASSIC", v=("y x", np.int16(noise)))
    np.save(tmp_path / "cut.npy", noise)
    write_raster(tmp_path / "cut.envi", noise, driver="ENVI")
    for path in tmp_path.glob("cut.[tne]*[fcyi]"):
        os.truncate(path, path.stat().st_size - 5000)
    write_raster(tmp_path / "complex.tif", np.complex64([[1j]]))
    write_netcdf(tmp_path / "seven.nc", v=("a b c d e f g", np.ones([1] * 7)))
    (tmp_path / "text.tif").write_text("not a raster")

    for name, problem in {"cut.tif": "could not read cut.tif", "cut.npy": "cut.npy: ",
                          "cut.envi": "cut short", "caf\udce9.tif": "café.tif is not UTF-8",
                          "cut.nc": "cut short", "complex.tif": "complex cells",
                          "seven.nc": "7 axes", "text.tif": "could not open text.tif",
                          "absent.tif": "No such file", "a.tif": "named twice"}.items():
        assert problem in seacow("import", "a.tif", name, "--separate", "--table", "t",
                                 "--replace", status=1).stderr
    assert contents(fresh_db) == before


@pytest.mark.parametrize("driver, name, cut, options", [
    ("PCIDSK", "a.pix", "a.pix", []), ("PCRaster", "a.map", "a.map", []),
    ("PCIDSK", "a.pix", "a.pix", ["INTERLEAVING=TILED"]),
    ("PCIDSK", "a.pix", "a.pix", ["INTERLEAVING=TILED", "COMPRESSION=RLE"]),
    ("PCIDSK", "a.pix", "a.001", ["INTERLEAVING=FILE"]),
    ("HFA", "a.img", "a.ige", ["USE_SPILL=YES"]), ("GPKG", "a.gpkg", "a.gpkg", [])])
def test_files_that_would_end_in_zeros(driver, name, cut, options, seacow, tmp_path, rng):
    write_raster(tmp_path / name, rng.integers(1, 99, (300, 300), "uint8"), driver=driver,
                 options=options)
    gdal.BuildVRT(str(tmp_path / "a.vrt"), [str(tmp_path / name)]).FlushCache()
    assert "warning" not in seacow("import", name).stderr
    assert "warning" not in seacow("import", "a.vrt", "--table", "through_vrt").stderr
    lost = 100 if driver == "GPKG" else 9000  # SQLite misses a whole page by itself
    os.truncate(tmp_path / cut, (tmp_path / cut).stat().st_size - lost)
    for path in [name, "a.vrt"]:
        assert f"{cut} is cut short" in seacow("info", path, status=1).stderr


def test_a_report_that_cannot_be_written(program, tmp_path):
    write_raster(tmp_path / "a.tif", [[1.]])
    with open("/dev/full", "wb") as full:
        assert subprocess.call([program, "info", tmp_path / "a.tif"], stdout=full) == 1


def test_appending_without_owning_the_table(seacow, before, fresh_db, tmp_path):
    role = f"{fresh_db.name}_loader"
    write_raster(tmp_path / "b.tif", np.uint8([[5]]))
    fresh_db.execute(f"CREATE ROLE {role}; GRANT SELECT, INSERT ON t TO {role};"
                     f"GRANT SELECT, INSERT, DELETE ON t_sources, t_axes TO {role}")
    result = seacow("import", "b.tif", "--table", "t", "--append", "--separate", "-d",
                    f"options='-c role={role}'")
    fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
    assert result.stderr == ""


def test_loading_again_after_a_drop(seacow, before, fresh_db):
    for dropped, left in [("t", "t_sources"), ("t_sources", "t_axes")]:
        fresh_db.execute(f"DROP TABLE {dropped}")
        remains = contents(fresh_db)
        for options in [[], ["--append", "--separate"]]:
            assert left in seacow("import", "a.tif", "--table", "t", *options, status=1).stderr
        assert contents(fresh_db) == remains
    seacow("import", "a.tif", "--table", "t", "--replace")
    assert contents(fresh_db) == before


def test_tables_that_may_not_be_touched(seacow, before, fresh_db, tmp_path):
    write_raster(tmp_path / "wide.tif", np.int16([[1000]]))
    fresh_db.execute("CREATE TABLE mine_axes (x int); CREATE TABLE other (id int, tile seacow);"
                     "CREATE TABLE wide (x int); CREATE VIEW v AS SELECT * FROM t")
    before = contents(fresh_db)

    for options, problem in {
        "t": "--replace", "t --replace": "view v depends",
        "t --append --separate": "uint8\nTo take tiles of any type and rank: ALTER TABLE",
        "mine --replace": "was not made by an import", "x" * 60: "too long",
        "other --append --separate": "band integer, id bigint, source text, variable text",
        "nowhere.t": 'schema "nowhere"',
    }.items():
        assert problem in seacow("import", "wide.tif", "--table", *options.split(), status=1).stderr
    assert "not made by an import" in seacow("import", "wide.tif", "--replace", status=1).stderr
    assert "CREATE EXTENSION" in seacow("import", "a.tif", "-d", "template1", status=1).stderr
    assert contents(fresh_db) == before


@pytest.mark.parametrize("how", ["Ctrl-C", "lost connection"])
def test_ending_in_mid_load(how, program, before, fresh_db, tmp_path):
    """A trigger holds the server at the third tile, so that the moment is certain."""
    write_raster(tmp_path / "b.tif", np.ones((4, 4), "uint8"))
    fresh_db.execute("""
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_sleep(60); RETURN new; END';
        CREATE TRIGGER stall BEFORE INSERT ON t FOR EACH ROW WHEN (new.id = 4)
            EXECUTE FUNCTION stall()""")
    run = subprocess.Popen([program, "import", "b.tif", "--table", "t", "--append", "--separate",
                            "--tile", "2x2", "-d", fresh_db.name], cwd=tmp_path, text=True,
                           stderr=subprocess.PIPE,
                           preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not (stalled := fresh_db.column("SELECT pid FROM pg_stat_activity WHERE wait_event = "
                                          "'PgSleep' AND datname = current_database()")):
        assert run.poll() is None
        time.sleep(0.02)

    if how == "Ctrl-C":
        run.send_signal(signal.SIGINT)
    else:
        fresh_db.execute("SELECT pg_terminate_backend(%s)", stalled[0])
    message = run.communicate(timeout=30)[1]
    assert (run.returncode, "interrupted" in message) == (
        (-signal.SIGINT, True) if how == "Ctrl-C" else (1, False)), message
    fresh_db.execute("SET lock_timeout = '20s'; LOCK t")
    assert contents(fresh_db) == before


def test_odd_names_stay_names(seacow, fresh_db, tmp_path):
    name = "it's \"Ü\"; {a,b} %s $1.nc"
    write_netcdf(tmp_path / name, **{"v' x": ("y x", [[1, 2]], {"long_name": 'a "b" \\ {c}'})})
    fresh_db.execute('CREATE SCHEMA "My Maps"; CREATE SCHEMA hidden; DROP EXTENSION seacow;'
                     "CREATE EXTENSION seacow SCHEMA hidden")

    for typed, table in {"My Maps.It's \"odd\"; --": '"My Maps"."It\'s ""odd""; --',
                         '"a.b"': 'public."a.b'}.items():
        seacow("import", name, "--table", typed, "--stack")
        assert fresh_db.row(f'SELECT source, variable, band_names FROM {table}" '
                            f'JOIN {table}_sources" USING (source, variable)') == (
            name, "v' x", ['a "b" \\ {c}'])
        seacow("export", "--table", typed, "--source", name, "--variable", "v' x", "o u't.npy")
        assert np.load(tmp_path / "o u't.npy").tolist() == [[[1, 2]]]


def test_imports_into_one_table_take_turns(program, fresh_db, tmp_path):
    for number in range(3):
        write_raster(tmp_path / f"{number}.tif", np.full((9, 9), number, "uint8"))
    runs = [subprocess.Popen([program, "import", f"{number}.tif", "--table", "cube", "--append",
                              "--stack", "-d", fresh_db.name], cwd=tmp_path) for number in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert fresh_db.rows("SELECT id, (seacow_lower(seacow_bounds(tile)))[1] FROM cube "
                         "ORDER BY id") == [(1, 1), (2, 2), (3, 3)]


def test_progress_shows_on_a_terminal(program, before, fresh_db, tmp_path):
    screen, terminal = pty.openpty()
    subprocess.run([program, "import", "a.tif", "--tile", "1x1", "-d", fresh_db.name],
                   cwd=tmp_path, stderr=terminal, check=True)
    assert " 75% a" in os.read(screen, 4096).decode()


@pytest.mark.parametrize("file_format", ["CLASSIC", "64BIT_OFFSET"])
def test_a_classic_netcdf_file_that_lacks_its_last_cell(file_format, seacow, tmp_path):
    for name, variables in {"one.nc": "a", "two.nc": "ab"}.items():
        with netCDF4.Dataset(tmp_path / name, "w", format=f"NETCDF3_{file_format}") as dataset:
            dataset.title = "odd"
            dataset.createDimension("time")
            dataset.createDimension("x", 3)
            for variable in variables:
                dataset.createVariable(variable, "i2", ["time", "x"])[:] = np.ones((6, 3))
    seacow("info", "one.nc", "two.nc")
    os.truncate(tmp_path / "two.nc", (tmp_path / "two.nc").stat().st_size - 4)
    assert "cut short" in seacow("info", "two.nc", status=1).stderr
