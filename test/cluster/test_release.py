"""Each release updates to the same extension as a fresh one, and what is packaged agrees."""
import difflib
import json
import os
import pathlib
import re
import subprocess

import pytest

from support.database import temporary_database
from support.paths import CHECKOUT

VERSION = re.search(r"default_version = '(.*)'", (CHECKOUT / "seacow.control").read_text())[1]
EXTENSIONS = ["seacow", "seacow_postgis"]
FROZEN = CHECKOUT / "sql" / "versions"
RELEASES = sorted(path.stem.removeprefix("seacow--") for path in FROZEN.glob("seacow--*.sql")
                  if path.stem.count("--") == 1)


def definitions(db):
    """Every object, in pg_dump's words. Only for pg_upgrade does it spell out an extension's."""
    dump = subprocess.check_output(["pg_dump", "--binary-upgrade", "--schema-only", db.name],
                                   text=True)
    # Comments, psql's commands, and the lines that have OIDs or transaction numbers.
    incidental = r"^(--|\\|$)|^WHERE oid|binary_upgrade_(set_next|create_empty)|relfrozenxid"
    return [line for line in dump.splitlines() if not re.search(incidental, line)]


def differences(fresh, updated):
    return [line for line in difflib.unified_diff(fresh, updated, n=0)
            if not line.startswith(("---", "+++", "@@"))]


def definitions_after(sql):
    with temporary_database("release", ()) as db:
        db.execute(sql)
        return definitions(db)


def create(version):
    return "CREATE EXTENSION postgis_raster CASCADE;" + "".join(
        f"CREATE EXTENSION {name} VERSION '{version}';" for name in EXTENSIONS)


@pytest.mark.parametrize("release", RELEASES)
def test_a_release_updates_to_a_fresh_extension(release):
    if release == VERSION:
        for script in [f"{name}--{release}.sql" for name in EXTENSIONS]:
            is_frozen = (CHECKOUT / "build" / script).read_text() == (FROZEN / script).read_text()
            assert is_frozen, f"{script} has changed: see 'Releases' in docs/contributing.md"
    else:
        update = "".join(f"ALTER EXTENSION {name} UPDATE;" for name in EXTENSIONS)
        assert differences(definitions_after(create(VERSION)),
                           definitions_after(create(release) + update)) == []


@pytest.fixture
def add_script(db):
    """Adds an extension script to the cluster's own copy of the installation."""
    share = pathlib.Path(db.value("SELECT setting FROM pg_config WHERE name = 'SHAREDIR'"))
    assert share.is_relative_to(os.environ["SEACOW_CLUSTER"])

    def add(versions, sql):
        path = share / "extension" / f"seacow--{versions}.sql"
        path.write_text(sql)
        path.chmod(0o644)
    return add


def test_an_update_that_forgets_something_is_noticed(add_script):
    """With a made-up next release, whose update script leaves out one change after another."""
    changes = {
        "seacow_new": "CREATE FUNCTION seacow_new(a seacow) RETURNS int RETURN seacow_ndims(a);",
        "COST 77": "ALTER FUNCTION seacow_cmp COST 77;",
        "contsel": "ALTER OPERATOR = (seacow, seacow) SET (RESTRICT = contsel);",
        "reworded": "COMMENT ON TYPE seacow_box IS 'reworded';",
        "OPERATOR 9": "ALTER OPERATOR FAMILY seacow_gist_ops USING gist "
                      "ADD OPERATOR 9 = (seacow, seacow);",
    }
    current = (CHECKOUT / "build" / f"seacow--{VERSION}.sql").read_text()
    add_script("next", current + "".join(changes.values()))
    fresh = definitions_after("CREATE EXTENSION seacow VERSION next")

    def differences_without(forgotten):
        add_script(f"{VERSION}--next",
                   "".join(sql for sign, sql in changes.items() if sign != forgotten))
        return differences(fresh, definitions_after(
            "CREATE EXTENSION seacow; ALTER EXTENSION seacow UPDATE TO next"))

    assert differences_without(None) == []
    for sign in changes:
        assert any(sign in line for line in differences_without(sign)), sign


def test_every_file_names_the_same_version():
    meta = json.loads((CHECKOUT / "META.json").read_text())
    assert meta["version"] == VERSION
    for name in EXTENSIONS:
        assert meta["provides"][name]["version"] == VERSION
        assert f"default_version = '{VERSION}'" in (CHECKOUT / f"{name}.control").read_text()
    assert f'version = "{VERSION}"' in (CHECKOUT / "pyproject.toml").read_text()
    assert (CHECKOUT / "debian" / "changelog").read_text().startswith(f"seacow ({VERSION}-")


def test_the_man_page_has_the_options_of_the_program(program):
    def options(text):
        return set(re.findall(r"--[a-z][a-z-]*", text))

    page = (CHECKOUT / "docs" / "seacow.1").read_text().replace(r"\-", "-")
    usage = subprocess.check_output([program, "--help"], text=True)
    assert options(page) == options(usage) | {"--help", "--version"}
