"""The package installs from the checkout, and the examples of its page run with it."""
import subprocess
import sys

import numpy as np
import pytest

from support.files import write_netcdf
from support.paths import CHECKOUT


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps",
                    "--no-build-isolation", "--no-compile", "-t", folder, CHECKOUT], check=True)
    return str(folder)


def test_examples(run_examples, site, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", site)
    run_examples("docs/python.md")


def test_the_recipe_on_several_files(tables, recipes, site, monkeypatch, rng):
    monkeypatch.setenv("PYTHONPATH", site)
    months = np.arange("1982-01", "1991-01", dtype="M8[M]")
    days = (months.astype("M8[D]") - np.datetime64("1982-01-01")).astype(float)
    east, north = rng.integers(-20, 20, (2, len(months), 7, 9)).astype(float)
    for number, part in enumerate([slice(0, 7), slice(7, 50), slice(50, None)]):
        write_netcdf(tables.folder / f"{number}.nc",
                     TIME=("TIME", days[part], {"units": "days since 1982-01-01"}),
                     FNOCY=("FNOCY", 10.0 + np.arange(7), {"units": "degrees_north"}),
                     FNOCX=("FNOCX", 57.0 + np.arange(9), {"units": "degrees_east"}),
                     UWND=("TIME FNOCY FNOCX", east[part]), VWND=("TIME FNOCY FNOCX", north[part]))
        tables.load("winds", [f"{number}.nc"], 3, "--stack", "--append", "--all-variables")
    page = recipes("docs/python.md")

    _, value, strongest = page.run("seacow.read").splitlines()
    assert value == str(east[months == np.datetime64("1990-07"), 5, 3])
    assert strongest == "('FNOCY', 'FNOCX') True"
    np.testing.assert_allclose(page.db.array("SELECT seacow_mosaic(tile) FROM speed").values,
                               np.hypot(east, north)[:24], 1e-15)
