"""--stack goes by time: earlier and late files, several variables, and the view T_cells."""
import numpy as np
import pytest

from support.files import write_netcdf


@pytest.fixture
def write(tmp_path):
    """Writes a file whose cells hold their day, and returns its name."""
    def run(name, days, variable="v", calendar="standard"):
        write_netcdf(tmp_path / name, lat=("lat", [1., 2.]), lon=("lon", [5., 6.]),
                     time=("time", days, {"units": "days since 2023-12-31", "calendar": calendar}),
                     **{variable: ("time lat lon", np.add.outer(days, np.zeros((2, 2))))})
        return name
    return run


def positions_of(db, variable="v"):
    """{day: position}. Each cell must lie at the time that it was written for."""
    rows = db.rows("SELECT DISTINCT value, pos[1], seacow_coordinate(tile, 1, pos[1]) "
                   "FROM t, seacow_cells(tile) WHERE variable = %s", variable)
    assert all(day == time for day, _, time in rows)
    return {day: position for day, position, _ in rows}


def test_earlier_and_late_files(write, load, fresh_db):
    said = load(write("a", [3, 4, 5, 8]), write("b", [9, 10]), "--stack")
    assert "gap from 2024-01-05 00:00:00 in a to 2024-01-08" in said
    assert load(write("early", [1, 2]), "--stack", "--append") == ""
    assert positions_of(fresh_db) == {1: -1, 2: 0, 3: 1, 4: 2, 5: 3, 8: 4, 9: 5, 10: 6}

    assert "--renumber" in load(write("late", [6, 7]), "--stack", "--append", status=1)
    assert load("late", "--stack", "--renumber") == ""
    assert positions_of(fresh_db) == {day: day - 2 for day in range(1, 11)}
    assert fresh_db.rows("SELECT value, index FROM t_axes WHERE axis = 1 ORDER BY 1") == [
        (day, day - 2) for day in range(1, 11)]
    assert "goes with --stack" in load("late", "--mosaic", "--renumber", status=2)


def test_a_stack_has_one_calendar(write, load):
    load(write("a", [1, 2]), "--stack")
    load(write("b", [3], calendar="proleptic_gregorian"), "--stack", "--append")
    said = load(write("c", [4], calendar="noleap"), "--stack", "--append", status=1)
    assert "2024-01-04 00:00:00 in the noleap calendar" in said and "2024-01-01" in said
    assert "one calendar" in load("a", "c", "--stack", "--replace", status=1)


def test_variables_whose_times_do_not_fit(write, load, fresh_db):
    load(write("a", [1, 2, 3, 4]), write("b", [1, 3], "w"), write("c", [1.5], "x"), "--stack")
    load(write("d", [5, 6], "y"), "--stack", "--append")
    load(write("e", [5, 6, 7]), "--stack", "--append")
    assert [positions_of(fresh_db, variable) for variable in "vwx"] == [
        {day: day for day in range(1, 8)}, {1: 1, 3: 2}, {1.5: 1}]
    assert fresh_db.value("SELECT count(*) = count(DISTINCT (axis, name, index)) "
                          "FROM t_axes WHERE axis = 1")

    load("a", write("f", [1, 2], "w"), "--stack", "--replace")
    said = load(write("g", [3, 5], "w"), "--stack", "--append", status=1)
    assert "cannot take the positions" in said and "2024-01-04" in said


def test_the_view_follows_the_table(write, load, fresh_db):
    query = "SELECT *, extract(day FROM time) FROM t_cells WHERE lat = 1 AND lon = 5 ORDER BY time"

    def values():
        return [row[5:] for row in fresh_db.rows(query)]

    fresh_db.execute("SET timezone = UTC")
    load(write("a", [2]), "--stack")
    fresh_db.execute("SELECT seacow_create_view('t')")
    assert load(write("b", [1, 2], "u"), "--stack", "--append") == ""
    assert values() == [(None, 1, 1), (2, 2, 2)]
    load(write("c", [7], "w"), "--stack", "--replace")
    assert values() == [(7, 7)]

    load("a", "b", "--stack", "--replace")
    fresh_db.execute("DROP VIEW t_cells; SELECT seacow_create_view('t', variables => '{v}')")
    load("a", "b", "c", "--stack", "--replace")
    assert values() == [(2, 2)]
