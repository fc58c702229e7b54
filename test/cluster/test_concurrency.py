"""Other sessions, commits, VACUUM and a crash lose no committed tile, and change no answer."""
import concurrent.futures
import contextlib
import os
import pathlib
import signal
import subprocess
import tempfile

import numpy as np
import psycopg2
import pytest

from support import paths
from support.arrays import Array, assert_same, npy_bytes
from support.calls import LAYOUTS
from support.cluster import Cluster
from support.database import Database, wait_until
from support.files import loaded, write_raster

SIDE, TILES = 48, len(LAYOUTS)
CELLS = np.random.default_rng(0).integers(0, 1_000_000, (SIDE, SIDE), np.int32)

# Every cell of a tile is that of CELLS plus the row's version, so each row vouches for itself.
UPDATE = """UPDATE tiles SET version = version + 1,
                             tile = seacow_recode((tile + 1)::seacow(int32), options)"""


def load_tiles(db):
    db.execute("CREATE TABLE tiles (id serial PRIMARY KEY, version int, options text, tile seacow);"
               "CREATE INDEX ON tiles USING gist (tile)")
    for options in LAYOUTS.values():
        db.execute("INSERT INTO tiles VALUES (DEFAULT, 0, %s, seacow_from_npy(%s, options => %s))",
                   options, npy_bytes(CELLS), options)
    assert db.value("SELECT min(pg_column_size(tile)) FROM tiles") > 4000  # so TOAST has them


def checked_versions(db):
    versions = db.column("SELECT version FROM tiles ORDER BY id")
    for tile, version in zip(db.arrays("SELECT tile FROM tiles ORDER BY id"), versions):
        assert_same(tile, Array(CELLS + np.int32(version)))
    with db.settings({"enable_seqscan": "off"}):
        assert db.value("SELECT count(*) FROM tiles WHERE tile && '[1,1:1]'") == TILES
    return versions


def require(condition, source="tiles"):
    """A query that fails unless the condition holds."""
    return f"SELECT 1 / coalesce(({condition})::int, 0) FROM {source};"


LOOK_UP = require(
    f"bool_and(tile[1][j] = (ARRAY{CELLS[0].tolist()})[j] + version)",
    f"tiles, generate_series(1, {SIDE}) j")
READ = LOOK_UP + "\n" + "\n".join([
    require(f"sum(value - version) = {TILES * CELLS.sum()}", "tiles, seacow_cells(tile)"),
    require(f"bool_and(seacow_check(tile) AND seacow_sum(tile, '[2:*,2:*]') = "
            f"{CELLS[1:, 1:].sum()} + {(SIDE - 1) ** 2} * version)"),
    require(f"seacow_sum(seacow_cellwise(tile, 'sum')) = "
            f"{TILES * CELLS.sum()} + {CELLS.size} * sum(version)"),
    "SET enable_seqscan = off;",
    require(f"count(*) = {TILES}", "tiles WHERE tile @> ARRAY[1, 1]"),
    "RESET enable_seqscan;"])

# {script: weight}
SCRIPTS = {
    READ: 4,
    f"BEGIN ISOLATION LEVEL REPEATABLE READ;\n{LOOK_UP}\n\\sleep 20 ms\n{READ}\nCOMMIT;": 2,
    f"""\\set id random(1, {TILES})
        BEGIN;\n{UPDATE} WHERE id = :id;\nINSERT INTO updates VALUES (:id);\nCOMMIT;""": 8,
    f"""\\set id random(1, {TILES})
        BEGIN;\n{UPDATE} WHERE id = :id;\n{LOOK_UP}\nROLLBACK;""": 2,
    "VACUUM (ANALYZE) tiles;": 3,
    "VACUUM FULL tiles;": 1,
}


@pytest.fixture
def only_db(monkeypatch):
    """In a cluster of its own. Other databases' transactions can make VACUUM FULL fail, with any
    TOASTed type; see docs/administration.md."""
    with Cluster() as cluster, cluster.connect() as db:
        monkeypatch.setenv("PGHOST", cluster.host)
        db.execute("CREATE EXTENSION seacow")
        yield db


def test_readers_writers_and_vacuum(only_db, tmp_path, rng):
    load_tiles(only_db)
    only_db.execute(f"CREATE TABLE updates (id int); ALTER DATABASE {only_db.name} SET jit = off")
    files = []
    for number, (script, weight) in enumerate(SCRIPTS.items()):
        (tmp_path / f"{number}.sql").write_text(script)
        files.append(f"--file={number}.sql@{weight}")
    subprocess.run(["pgbench", "--no-vacuum", "--client=6", "--transactions=40", *files,
                    f"--random-seed={rng.integers(2 ** 31)}", only_db.name],
                   cwd=tmp_path, check=True)
    assert checked_versions(only_db) == only_db.column(
        "SELECT count(*) FROM updates GROUP BY id ORDER BY id")


@pytest.mark.parametrize("query", [
    "SELECT tile FROM tiles",
    "SELECT seacow_overlay(tile, NULL), seacow_raw(tile), tile::seacow(int32) FROM tiles",
    "SELECT tile[1][j] FROM tiles, generate_series(1, 9) j",
    "SELECT c.* FROM tiles, seacow_cells(tile) c WHERE value < 9000",
    "SELECT seacow_tiles(tile, '{30,30}') FROM tiles",
    "SELECT seacow_mosaic(tile) OVER (ORDER BY id) FROM tiles",
    "SELECT seacow_quantile_agg(tile, 0.5) FROM tiles GROUP BY id"])
def test_a_cursor_outlives_its_rows(db, query):
    load_tiles(db)
    rows = db.rows(query)
    db.execute(f"BEGIN; DECLARE held CURSOR WITH HOLD FOR {query}")
    assert db.rows("FETCH 2 held") == rows[:2]
    db.execute(f"{UPDATE}; {LOOK_UP} SAVEPOINT failing")
    db.error("SELECT 1 / (tile[2][2] - tile[2][2]) FROM tiles")
    db.execute("ROLLBACK TO failing")
    assert db.rows("FETCH 1 held") == rows[2:3]
    for statement in ["COMMIT", "DELETE FROM tiles", "VACUUM tiles"]:
        db.execute(statement)
    assert db.rows("FETCH ALL held") == rows[3:]


def test_a_procedure_keeps_its_arrays_across_commits(db):
    load_tiles(db)
    db.execute(f"""
        CREATE PROCEDURE rewrite() LANGUAGE plpgsql AS $$
        DECLARE
            first seacow := (SELECT tile FROM tiles WHERE id = 1);
            old record;
        BEGIN
            FOR old IN SELECT * FROM tiles LOOP
                {UPDATE};
                PERFORM FROM ({LOOK_UP[:-1]} OFFSET 0) looked_up (one) WHERE one = 1;
                ROLLBACK;
                {UPDATE};
                CLUSTER tiles USING tiles_pkey;
                COMMIT;
                PERFORM FROM ({LOOK_UP[:-1]} OFFSET 0) looked_up (one) WHERE one = 1;
                ASSERT old.tile[1][1] = {CELLS[0, 0]} AND old.tile = first;
            END LOOP;
        END $$""")
    db.execute("CALL rewrite()")
    assert checked_versions(db) == [TILES] * TILES


def has_ended(pid):
    try:
        return "State:\tZ" in pathlib.Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return True


class Server:
    """A cluster of the test's own, which it may kill."""

    def __init__(self):
        self.folder = tempfile.mkdtemp(prefix="seacow.")
        self.data = pathlib.Path(self.folder, "data")

    def run(self, verb):
        subprocess.run([paths.CHECKOUT / "scripts" / "cluster", verb, self.folder], check=True,
                       stdout=subprocess.DEVNULL)

    def kill(self, db):
        postmaster = int((self.data / "postmaster.pid").read_text().split()[0])
        pids = [postmaster, *db.column("SELECT pid FROM pg_stat_activity")]
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        wait_until(lambda: all(map(has_ended, pids)))
        for lock in [self.data / "postmaster.pid", *self.data.glob(".s.PGSQL.*.lock")]:
            lock.unlink()  # a container may have no process that reaps the postmaster


@pytest.fixture
def server(monkeypatch):
    own = Server()
    try:
        own.run("start")
        monkeypatch.setenv("PGHOST", str(own.data))
        yield own
    finally:
        own.run("stop")


def update_until_killed():
    """Returns how many commits the server confirmed."""
    db, confirmed = Database(), 0
    with contextlib.suppress(psycopg2.OperationalError):
        while True:
            db.execute(UPDATE)
            confirmed += 1
    return confirmed


def test_a_server_killed_during_import_and_update(server, program, tmp_path):
    db = Database()
    db.execute("CREATE EXTENSION seacow")
    load_tiles(db)
    image = np.tile(CELLS, (2, 3))
    for name in ["first.tif", "second.tif"]:
        write_raster(tmp_path / name, image)

    def start_import(name):
        return subprocess.Popen([program, "import", name, "--table", "t", "--append", "--separate",
                                 "--tile", f"{SIDE}x{SIDE}"], cwd=tmp_path)

    assert start_import("first.tif").wait() == 0
    db.execute("""
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN PERFORM pg_sleep(600); RETURN new; END';
        CREATE TRIGGER stall BEFORE INSERT ON t FOR EACH ROW WHEN (new.id = 11)
            EXECUTE FUNCTION stall()""")
    importing = start_import("second.tif")
    wait_until(lambda: db.rows("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        confirmed = pool.submit(update_until_killed)
        try:
            wait_until(lambda: db.value("SELECT min(version) FROM tiles") >= 10)
        finally:
            server.kill(db)
    assert importing.wait() == 1

    server.run("start")
    assert "automatic recovery in progress" in (server.data / "server.log").read_text()
    db.reconnect()
    assert checked_versions(db) in ([confirmed.result() + unconfirmed] * TILES
                                    for unconfirmed in [0, 1])
    for table in ["t", "t_sources"]:
        assert db.column(f"SELECT DISTINCT source FROM {table}") == ["first.tif"]

    db.execute("DROP TRIGGER stall ON t")
    assert start_import("second.tif").wait() == 0
    for name in ["first.tif", "second.tif"]:
        assert_same(loaded(db, "t", source=name), Array(image))
