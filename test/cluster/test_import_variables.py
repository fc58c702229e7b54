"""Several variables in one import: --variable more than once, and --all-variables."""
import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.files import loaded, write_netcdf

COORDINATES = """
SELECT array_agg(value ORDER BY index) FROM (
    SELECT DISTINCT index, value FROM t_sources s JOIN t_axes a USING (source)
    WHERE variable = %s AND axis = %s AND name = axis_names[axis]) axis"""


@pytest.fixture
def whole(rng):
    return {"rain": rng.integers(0, 99, (4, 3, 6), "int16"), "heat": rng.random((4, 2, 3, 6)),
            "land": rng.integers(0, 2, (3, 6), "uint8")}


def write_part(path, whole, days=slice(0, 4), columns=slice(0, 6)):
    write_netcdf(path, rain=("time lat lon", whole["rain"][days, :, columns]),
                 heat=("time depth lat lon", whole["heat"][days, :, :, columns]),
                 land=("lat lon", whole["land"][:, columns]),
                 time=("time", np.arange(4)[days], {"units": "days since 2024-01-01"}),
                 depth=("depth", [0, 10]), lat=("lat", [1., 2., 3.]),
                 lon=("lon", np.arange(6.)[columns]))


def assert_loaded(db, whole):
    for name, cells in whole.items():
        assert_same(loaded(db, "t", variable=name), Array(cells))
        assert db.value(COORDINATES, name, cells.ndim) == [0, 1, 2, 3, 4, 5]
    assert db.value(COORDINATES, "heat", 1) == db.value(COORDINATES, "rain", 1) == [0, 1, 2, 3]
    assert db.value(COORDINATES, "heat", 2) == [0, 10]
    assert db.value("SELECT count(*) = count(DISTINCT (source, axis, name, index)) FROM t_axes")


def test_a_mosaic(whole, load, fresh_db, tmp_path):
    for name, columns in {"west": slice(0, 3), "middle": slice(2, 5), "east": slice(4, 6)}.items():
        write_part(tmp_path / name, whole, columns=columns)
    assert load("middle", "west", "--mosaic", "--all-variables", "--tile", "2x2x2x2") == ""
    assert load("east", "--mosaic", "--all-variables", "--append") == ""
    assert_loaded(fresh_db, whole)

    # An index that had tiles of other ranks would fail this search.
    fresh_db.execute("SET enable_seqscan = off")
    search = "SELECT tile FROM t WHERE variable = 'rain' AND tile @> ARRAY[1, 1, 1]"
    assert len(fresh_db.rows(search)) == 1
    assert any("Index Cond" in node for node in fresh_db.plan(search))


@pytest.mark.parametrize("placements", [[["--stack"]] * 2,
                                        [["--origin", "1,1,1,1"], ["--origin", "3,1,1,1"]]])
def test_a_stack(placements, whole, load, fresh_db, tmp_path):
    for number, placement in enumerate(placements):
        write_part(tmp_path / str(number), whole, days=slice(2 * number, 2 * number + 2))
        assert not load(number, *placement, "--variable", "rain", "--variable", "heat", "--append")
    assert_loaded(fresh_db, {name: whole[name] for name in ["rain", "heat"]})


def test_an_appended_variable_of_another_rank_is_indexed(whole, load, fresh_db, tmp_path):
    write_part(tmp_path / "a", whole)
    load("a", "--variable", "rain", "--max-error", "0.1")
    load("a", "--variable", "heat", "--max-error", "0.1", "--append", "--mosaic")
    fresh_db.execute("SET enable_seqscan = off")
    for variable, box in {"rain": "[1:1,1,1]", "heat": "[1:1,1,1,1]"}.items():
        search = f"SELECT id FROM t WHERE variable = '{variable}' AND tile && '{box}'"
        assert len(fresh_db.rows(search)) == 1
        assert any("Index Cond" in node for node in fresh_db.plan(search))


def test_a_map_follows_the_dates_of_its_file(whole, load, fresh_db, tmp_path):
    write_part(tmp_path / "early", whole, days=slice(0, 2))
    write_part(tmp_path / "late", whole | {"land": whole["land"] + 5}, days=slice(2, 4))
    load("late", "early", "--stack", "--all-variables")
    assert_loaded(fresh_db, whole | {"land": np.stack([whole["land"], whole["land"] + 5])})


def test_separate_files_and_info(whole, seacow, load, fresh_db, tmp_path):
    write_part(tmp_path / "a", whole)
    load("a", "--all-variables")
    assert_loaded(fresh_db, whole)
    write_netcdf(tmp_path / "a", rain=("x", [1, 2]))
    load("a", "--all-variables", "--update", "--separate")
    assert fresh_db.row("SELECT array_agg(variable), (SELECT count(*) FROM t_axes) "
                        "FROM t FULL JOIN t_sources USING (variable)") == (["rain"], 0)

    write_part(tmp_path / "b", whole)
    shown = seacow("info", "b", "--variable", "land", "--variable", "rain").stdout.split()
    assert [shown[i + 1] for i, word in enumerate(shown) if word == "variable"] == ["land", "rain"]
    assert "given twice" in load("b", "--variable", "land", "--variable", "land", status=2)


def test_a_variable_that_starts_later_takes_the_positions_of_its_dates(load, fresh_db, tmp_path):
    for hour, names in enumerate([["heat"], ["rain", "heat"], ["rain", "heat"]]):
        write_netcdf(tmp_path / str(hour), **{name: ("time y x", [[[hour]]]) for name in names},
                     time=("time", [hour], {"units": "hours since 2024-01-01"}))
    assert load(2, 1, 0, "--stack", "--all-variables") == ""
    assert_same(loaded(fresh_db, "t", variable="rain"), Array(np.array([[[1]], [[2]]]), (2, 1, 1)))
    assert fresh_db.value("SELECT count(*) FROM t_axes") == 3


def test_axes_of_one_name_with_other_coordinates(load, fresh_db, tmp_path):
    levels = {"low": [1000, 850], "high": [500, 300, 200]}
    for name, values in levels.items():
        write_netcdf(tmp_path / "a", **{name: ("level x", np.ones((len(values), 2)))},
                     level=("level", values))
        load("a", "--append", "--separate")
    assert {name: fresh_db.value(COORDINATES, name, 1) for name in levels} == levels

    fresh_db.execute("DELETE FROM t WHERE variable = 'low'")
    load("a", "--update", "--separate", "--variable", "high")
    assert fresh_db.column("SELECT value FROM t_axes ORDER BY index") == levels["high"]


@pytest.mark.parametrize("placement", ["--stack", "--mosaic"])
def test_the_joins_of_the_manual(placement, tables, recipes, tmp_path, rng):
    """37 months in 37 files, or in three that overlap at the longitude which the recipe reads."""
    months = np.arange("2020-01", "2023-02", dtype="datetime64[M]").astype("datetime64[D]")
    cells = rng.integers(0, 999, (37, 2, 3, 6)) / 4
    parts = ([(slice(n, n + 1), slice(None)) for n in range(37)] if placement == "--stack" else
             [(slice(None), slice(n, n + 4)) for n in range(3)])
    for number, (steps, columns) in enumerate(parts):
        write_netcdf(tmp_path / str(number),
                     TEMP=("time depth lat lon", cells[steps, ..., columns]),
                     time=("time", months[steps].astype(int), {"units": "days since 1970-01-01"}),
                     depth=("depth", [0, 100]), lat=("lat", [39.5, 40.5, 41.5]),
                     lon=("lon", 327.5 + np.arange(6)[columns]))
    for table in ["ocean", "surface"]:
        tables.load(table, range(len(parts)), 3, placement)

    page = recipes("docs/files.md")
    assert page.run("AS celsius") == [(f"{month:%b}", cells[step, 1, 1, 3]) for step, month
                                      in enumerate(months.tolist()) if month.month in (2, 8)]
    assert page.run("AS day") == list(enumerate([f"{day:%d %b}" for day in months.tolist()], 1))
    assert page.run("AS warmest") == [(2, cells[1::12].max()), (8, cells[7::12].max())]
    page.assert_all_ran(r"_axes|seacow_periods")


def test_the_bounds_of_a_scalar_coordinate_are_no_data(load, fresh_db, tmp_path):
    """As in CMIP's soil moisture. They would keep the table from having a view."""
    write_netcdf(tmp_path / "a.nc", depth=("", 0.05, {"bounds": "depth_bnds"}),
                 depth_bnds=("bnds", [0, 0.1]), lat=("lat", [1., 2.]), lon=("lon", [1., 2., 3.]),
                 mrsos=("lat lon", np.ones((2, 3)), {"coordinates": "depth"}))
    assert load("a.nc", "--all-variables") == ""
    assert fresh_db.column("SELECT variable FROM t") == ["mrsos"]
