"""Loading again: --update, DELETE and --append, and --replace."""
import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.files import loaded, write_netcdf, write_raster


def write_row(path, cells, column=0):
    write_raster(path, np.uint8(np.atleast_2d(cells)), nodata=0, transform=(column, 1, 0, 0, 0, -1))


def mosaic_of(db):
    return loaded(db, "t").stored.filled(0).tolist()


def write_days(path, days, value=0, calendar="standard"):
    write_netcdf(path, v=("time lat lon", np.add.outer(np.add(days, value), np.zeros((2, 2)))),
                 time=("time", days, {"units": "days since 2024-01-01", "calendar": calendar}),
                 lat=("lat", [1., 2.]), lon=("lon", [5., 6.]))


def series_of(db):
    """(position, day, value) by a join that knows nothing of sources."""
    return db.rows("SELECT index, value, seacow_value(tile, ARRAY[index, 1, 1]) FROM t_axes "
                   "JOIN t ON tile @> ARRAY[index, 1, 1] WHERE axis = 1 ORDER BY index")


def sources_of(db):
    return [db.column(f"SELECT DISTINCT source FROM {table} ORDER BY 1")
            for table in ["t_sources", "t_axes"]]


@pytest.fixture
def pair(load, tmp_path):
    """A mosaic in which b fills two cells of a's tile."""
    write_row(tmp_path / "a", [1, 1, 0, 0])
    write_row(tmp_path / "b", [2, 2, 2, 2], 2)
    write_row(tmp_path / "far", [9], 6)
    load("a", "b", "--mosaic")


def test_a_deleted_file_takes_no_cells_of_its_neighbour_along(pair, load, fresh_db):
    fresh_db.execute("DELETE FROM t WHERE source = 'a'")
    for name in ["a", "far"]:
        assert "loaded again: b\n" in load(name, "--append", "--mosaic", status=1)
    load("a", "b", "--update", "--mosaic")
    assert mosaic_of(fresh_db) == [[1, 1, 2, 2, 2, 2]]


def test_withdrawn_cells_do_not_stay_in_a_neighbour(pair, load, fresh_db, tmp_path):
    write_row(tmp_path / "b", [0, 0, 3, 3], 2)
    assert "loaded again with it: a\n" in load("b", "--update", "--mosaic", status=1)
    fresh_db.execute("DELETE FROM t WHERE source = 'b'")
    assert "loaded again: a\n" in load("b", "--append", "--mosaic", status=1)
    load("b", "a", "--update", "--mosaic")
    assert mosaic_of(fresh_db) == [[1, 1, 0, 0, 3, 3]]

    fresh_db.execute("DELETE FROM t WHERE source = 'a'; DELETE FROM t_sources WHERE source = 'a'")
    load("far", "--append", "--mosaic")
    assert mosaic_of(fresh_db) == [[0, 0, 3, 3, 9]]


def test_a_file_that_has_no_tiles_of_its_own(load, fresh_db, tmp_path):
    write_row(tmp_path / "a", [1, 0, 0, 1])
    write_row(tmp_path / "inner", [2, 2], 1)
    load("a", "inner", "--mosaic")
    assert "already in table" in load("inner", "--append", "--mosaic", status=1)
    fresh_db.execute("DELETE FROM t WHERE source = 'a'")
    assert "loaded again: inner\n" in load("a", "--append", "--mosaic", status=1)
    load("a", "inner", "--append", "--mosaic")
    assert mosaic_of(fresh_db) == [[1, 2, 2, 1]]


def test_an_unchanged_edge_needs_no_neighbour(load, fresh_db, tmp_path):
    for number in range(3):
        write_row(tmp_path / str(number), [[5, number + 1, 5]] * 2, 2 * number)
    load(0, 1, 2, "--mosaic")
    write_row(tmp_path / "1", [[5, 7, 5]] * 2, 2)
    load(1, "--update", "--mosaic")
    assert mosaic_of(fresh_db) == [[5, 1, 5, 7, 5, 3, 5]] * 2

    write_row(tmp_path / "0", [[5, 1, 0]] * 2)
    assert "with it: 1\n" in load(0, "--update", "--mosaic", status=1)
    write_row(tmp_path / "1", [[0, 7, 5]] * 2, 2)
    load(0, 1, "--update", "--mosaic")
    assert mosaic_of(fresh_db) == [[5, 1, 0, 7, 5, 3, 5]] * 2


def test_cells_are_not_dropped_where_a_band_was_deleted(load, fresh_db, tmp_path):
    for name, column in {"a": 0, "b": 1}.items():
        write_row(tmp_path / name, np.ones((2, 2, 3)), column)
    load("a")
    fresh_db.execute("DELETE FROM t WHERE band = 1")
    assert "lacks band 1" in load("b", "--append", "--mosaic", status=1)


@pytest.mark.parametrize("column", [0, 7])
def test_separate_files_are_no_raster_to_continue(column, load, tmp_path):
    for name, at in {"a": 0, "b": column, "c": 2}.items():
        write_row(tmp_path / name, [1, 1], at)
    load("a", "b", "--separate")
    assert "has several rasters" in load("c", "--append", "--mosaic", status=1)


def test_an_undated_file_returns_to_its_place(load, fresh_db, tmp_path):
    for number in (1, 2, 3):
        write_row(tmp_path / str(number), [number])
    load(1, 2, 3, "--stack")
    fresh_db.execute("DELETE FROM t WHERE source = '2'")
    load(2, "--append", "--stack")
    assert mosaic_of(fresh_db) == [[[1]], [[2]], [[3]]]
    assert "has ./2 as 2" in load("./2", "--update", "--stack", status=1)


def test_a_corrected_month_under_a_new_name(load, fresh_db, tmp_path):
    for name, days, value in [("jan", [0, 1], 0), ("feb", [31, 32], 0), ("new", [0, 1], 100)]:
        write_days(tmp_path / name, days, value)
    load("jan", "feb", "--stack")
    assert "overlaps in time with jan" in load("new", "--append", "--stack", status=1)
    fresh_db.execute("DELETE FROM t WHERE source = 'jan'")
    load("new", "--append", "--stack")
    assert series_of(fresh_db) == [(1, 0, 100), (2, 1, 101), (3, 31, 31), (4, 32, 32)]
    assert sources_of(fresh_db) == [["feb", "new"]] * 2


def test_an_update_replaces_the_same_times_and_no_others(load, fresh_db, tmp_path):
    for name, days, value in [("year", [0, 1, 2, 3, 4], 0), ("middle", [1, 2], 100),
                              ("end", [4, 5, 6], 200), ("thin", [0, 3], 300)]:
        write_days(tmp_path / name, days, value)
    load("year", "--stack")
    load("end", "middle", "--update", "--stack")
    assert [value for _, _, value in series_of(fresh_db)] == [0, 101, 102, 3, 204, 205, 206]
    assert "lacks its step at 2024-01-02" in load("thin", "--update", "--stack", status=1)


def test_earlier_files_share_the_room_before_the_first_step(load, fresh_db, tmp_path):
    for day in (1, 2, 3, 4):
        write_days(tmp_path / str(day), [day])
    load(1, 2, 3, "--stack")
    fresh_db.execute("DELETE FROM t WHERE source < '3'")
    load(4, "--append", "--stack")
    load(2, 1, "--append", "--stack")
    assert series_of(fresh_db) == [(day, day, day) for day in (1, 2, 3, 4)]


def test_a_step_that_was_cut_out_of_a_tile_loses_its_date(load, fresh_db, tmp_path):
    write_days(tmp_path / "a", [1, 2, 3])
    write_days(tmp_path / "b", [4])
    load("a", "--stack")
    fresh_db.execute("""
        INSERT INTO t SELECT 2, source, variable, band, seacow_window(tile, '[3,*,*]') FROM t;
        UPDATE t SET tile = seacow_window(tile, '[1,*,*]') WHERE id = 1""")
    load("b", "--append", "--stack")
    assert fresh_db.column("SELECT index FROM t_axes WHERE axis = 1 ORDER BY 1") == [1, 3, 4]


def test_dates_stay_in_order(load, fresh_db, tmp_path):
    for name, days in {"a": [58, 59], "again": [59, 60], "next": [60], "back": [70, 69]}.items():
        write_days(tmp_path / name, days, calendar="360_day")
    write_netcdf(tmp_path / "undated", v=("time lat lon", np.ones((1, 2, 2))))
    assert "do not increase" in load("back", "--stack", status=1)
    assert "out of order" in load("next", "undated", "a", "--stack", status=1)
    assert "afterwards with --update" in load("a", "again", "--stack", status=1)
    load("a", "--stack")
    assert "at 2024-02-30" in load("again", "--append", "--stack", status=1)


def test_a_stack_goes_on_under_another_name(load, fresh_db, tmp_path):
    for day, name in enumerate(["t2m", "tas", "t2m"]):
        write_netcdf(tmp_path / str(day), **{name: ("time y x", [[[day]]])},
                     time=("time", [day], {"units": "days since 2024-01-01"}))
        load(day, "--append", "--stack")
    assert series_of(fresh_db) == [(1, 0, 0), (2, 1, 1), (3, 2, 2)]


def test_a_cube_of_one_date_gains_an_axis(load, fresh_db, tmp_path):
    for day in (1, 2, 3):
        write_netcdf(tmp_path / str(day), day=("", day, {"units": "days since 1999-12-31"}),
                     v=("depth y x", np.full((2, 1, 1), day), {"coordinates": "day"}))
    load(2, 1, "--stack")
    load(3, "--stack", "--append")
    assert_same(loaded(fresh_db, "t"), Array(np.repeat([1, 2, 3], 2).reshape(3, 2, 1, 1)))


def as_version_0_1(db):
    db.execute("ALTER TABLE t_sources DROP attributes, DROP palette, REPLICA IDENTITY DEFAULT;"
               "ALTER TABLE t_axes REPLICA IDENTITY DEFAULT")


@pytest.fixture
def months(load, tmp_path):
    for month in (1, 2, 3):
        write_days(tmp_path / str(month), [31 * month])
    load(1, 2, "--stack")


@pytest.fixture
def loader(months, fresh_db):
    """The options to connect as a role with the privileges that an append needs."""
    role = f"{fresh_db.name}_loader"
    fresh_db.execute(f"CREATE ROLE {role}; GRANT SELECT, INSERT ON t TO {role};"
                     f"GRANT SELECT, INSERT, DELETE ON t_sources, t_axes TO {role}")
    yield ["-d", f"options='-c role={role}'"]
    fresh_db.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("old", [False, True])
def test_published_tables(old, loader, load, fresh_db):
    if old:
        as_version_0_1(fresh_db)
    fresh_db.execute("SET client_min_messages = error; CREATE PUBLICATION all_of_it FOR ALL TABLES")
    load(3, "--append", "--stack", *loader)
    load(2, "--update", "--stack")
    assert series_of(fresh_db) == [(1, 31, 31), (2, 62, 62), (3, 93, 93)]


def test_clearing_needs_no_more_privileges(loader, load, fresh_db):
    as_version_0_1(fresh_db)
    fresh_db.execute("DELETE FROM t WHERE source = '1'")
    load(3, "--append", "--stack", *loader)
    assert sources_of(fresh_db) == [["2", "3"]] * 2


def test_tiles_that_row_security_hides_are_not_taken_for_deleted(loader, load, fresh_db):
    fresh_db.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY;"
                     "CREATE POLICY not_the_first ON t USING (source <> '1')")
    assert "row-level security" in load(3, "--append", "--stack", *loader, status=1)
    assert sources_of(fresh_db) == [["1", "2"]] * 2


def test_replacing_keeps_partitions(months, load, fresh_db):
    fresh_db.execute("""
        ALTER TABLE t RENAME TO part;
        CREATE TABLE t (LIKE part) PARTITION BY LIST (band);
        ALTER TABLE t ATTACH PARTITION part DEFAULT""")
    load(3, "--replace", "--stack")
    assert fresh_db.rows("SELECT tableoid::regclass::text, source FROM t") == [("part", "3")]
    assert sources_of(fresh_db) == [["3"]] * 2
