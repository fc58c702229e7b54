"""The fixtures of test/property and test/cluster. `make pytest` provides the cluster."""
import contextlib
import itertools
import os
import subprocess
import zlib

import numpy as np
import pytest

pytest.register_assert_rewrite("support")

from support import examples, paths  # noqa: E402
from support.database import Database, temporary_database  # noqa: E402
from support.recipes import TILINGS, Page, Tables  # noqa: E402

SWITCHES = ["seacow.enable_pruning", "seacow.enable_simd", "seacow.enable_custom_scan"]


@pytest.fixture(scope="session")
def shared_database():
    with temporary_database("tests") as database:
        yield database.name


@pytest.fixture(scope="session")
def shared_postgis_database():
    with temporary_database("tests_postgis", ["seacow_postgis"]) as database:
        database.execute(f"ALTER DATABASE {database.name} SET jit = off")
        yield database.name


@pytest.fixture
def db(shared_database):
    """A new connection to a database with the extension. Its tables go into a schema of its own."""
    with contextlib.closing(Database(shared_database)) as database:
        database.execute("SET client_min_messages = warning; DROP SCHEMA IF EXISTS test CASCADE;"
                         "CREATE SCHEMA test; SET search_path = test, public")
        yield database


@pytest.fixture
def fresh_db():
    """A whole database with the extension, for tests that run programs or change the catalog."""
    with temporary_database("fresh") as database:
        yield database


@pytest.fixture
def each_mode(db):
    """`for mode in each_mode():` runs with pruning, SIMD and the custom scan each on and off."""
    def modes():
        for values in itertools.product(["on", "off"], repeat=len(SWITCHES)):
            mode = dict(zip(SWITCHES, values))
            db.execute("".join(f"SET {name} = {value};" for name, value in mode.items()))
            yield mode
        db.execute("".join(f"RESET {name};" for name in SWITCHES))
    return modes


@pytest.fixture(params=[None] + SWITCHES, ids=["all_on", "no_pruning", "no_simd", "no_custom_scan"])
def mode(request, db):
    """Repeats a test with everything on, and with each optimisation off in turn."""
    if request.param:
        db.execute(f"SET {request.param} = off")
    return request.param


@pytest.fixture
def rng(request):
    """Random numbers that depend on the test's name and on SEED alone."""
    seed = int(os.environ.get("SEACOW_SEED") or 0)
    return np.random.default_rng([seed, zlib.crc32(request.node.name.encode())])


@pytest.fixture(scope="session")
def program():
    """The path of the seacow program."""
    assert paths.PROGRAM.exists(), "the program was not built: it needs GDAL"
    return paths.PROGRAM


@pytest.fixture
def seacow(program, fresh_db, tmp_path):
    """Runs the program in `tmp_path` against `fresh_db`, and requires the exit status."""
    def run(*arguments, status=0):
        result = subprocess.run([program, *map(str, arguments)], cwd=tmp_path, text=True,
                                env={**os.environ, "PGDATABASE": fresh_db.name},
                                capture_output=True, check=False)
        assert result.returncode == status, result.stderr
        return result
    return run


@pytest.fixture
def load(seacow):
    """Imports into table t, and returns what was said on the standard error."""
    return lambda *arguments, **options: seacow("import", "--table", "t", *arguments,
                                                **options).stderr


@pytest.fixture
def run_examples(fresh_db, tmp_path):
    """Runs the examples of a page, such as "docs/sql/change.md", in `tmp_path` and `fresh_db`."""
    return lambda page, **options: examples.run_examples(page, fresh_db, tmp_path, **options)


@pytest.fixture(params=TILINGS)
def tables(request, seacow, tmp_path, rng):
    """Loads arrays into `fresh_db` from several files, and repeats the test for each tiling."""
    return Tables(seacow, tmp_path, rng, request.param)


@pytest.fixture
def recipes(fresh_db, tmp_path, tables):
    """Opens a page, such as "docs/cookbook.md", to run its recipes on what `tables` loads."""
    return lambda page: Page(page, fresh_db, tmp_path, tables)
