"""Random sequences of imports, DELETEs, appends and updates, held against plain Python models."""
import datetime
import itertools
import re
import subprocess

import numpy as np
import pytest

from support.files import georeference, write_netcdf, write_raster

STEPS = 12


def assert_bounds_are_apart(db):
    """Otherwise seacow_reduce_agg would fail in a parallel plan, even where the cells are NULL."""
    rows = db.rows("SELECT variable, band, seacow_lower(b), seacow_upper(b) "
                   "FROM t, seacow_bounds(tile) b")
    positions = [(variable, band, *position) for variable, band, lower, upper in rows
                 for position in itertools.product(*map(range, lower, np.add(upper, 1)))]
    assert len(set(positions)) == len(positions)


@pytest.fixture
def attempt(program, fresh_db, tmp_path, rng):
    """Imports into t with random tiles. Returns the error, or None. An error changes nothing."""
    def contents():
        tables = fresh_db.column("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {name: fresh_db.column(f"SELECT r::text FROM {name} r ORDER BY 1")
                for name in tables}

    def run(*arguments, sides=2):
        before, tile = contents(), "x".join(map(str, rng.integers(1, 6, sides) + 1))
        result = subprocess.run([program, "import", "--table", "t", "-d", fresh_db.name, "--tile",
                                 tile, *arguments], cwd=tmp_path, text=True, capture_output=True)
        print(*arguments, tile, result.stderr)
        assert result.returncode in (0, 1)
        assert result.returncode == 0 or contents() == before
        if result.returncode == 0 and "--separate" not in arguments:
            assert_bounds_are_apart(fresh_db)
        return result.stderr if result.returncode else None
    return run


def cells_of(db, columns, condition="true"):
    """{(columns, position): value}. No position may be stored twice."""
    rows = db.rows(f"SELECT {columns}, pos, value FROM t, seacow_cells(tile) WHERE {condition}")
    cells = {(*key, *position): value for *key, position, value in rows}
    assert len(cells) == len(rows)
    return cells


def pick(rng, items):
    return sorted(items)[rng.integers(len(items))]


class Mosaic:
    """Six files of two bands that overlap, share edges and lie inside each other, with holes."""

    def __init__(self, folder, rng):
        self.folder, self.rng, self.live = folder, rng, {}
        self.boxes = {}
        for number in range(6):
            top, left = rng.integers(0, 4, 2) * 3
            rows, columns = rng.choice([3, 4, 4, 7], 2)
            self.boxes[f"{number}.tif"] = np.s_[:, top:top + rows, left:left + columns]
        self.truth = rng.integers(1, 99, (2, 16, 16))
        self.files_at = np.zeros(self.truth.shape, int)
        for box in self.boxes.values():
            self.files_at[box] += 1

    def write(self, name):
        """New values where the file is alone, and new holes. Returns its cells, 0 for none."""
        box, cells = self.boxes[name], np.zeros(self.truth.shape, "uint8")
        values = np.where(self.files_at > 1, self.truth, self.rng.integers(100, 200))
        cells[box] = (values * (self.rng.random(values.shape) >= self.rng.choice([0, 0.4])))[box]
        write_raster(self.folder / name, cells[box], nodata=0,
                     transform=(box[2].start, 1, 0, -box[1].start, 0, -1))
        return cells

    def expected(self):
        whole = np.max(list(self.live.values()), axis=0)
        return {(band + 1, row, column): whole[band, row, column]
                for band, row, column in np.argwhere(whole)}


def shift_of(db):
    """What to add to a stored row and column to get those of the model."""
    transform, _ = georeference(db, "t")
    return np.array([-round(transform[3]) - 1, round(transform[0]) - 1])


def delete_from_mosaic(db, model, rng):
    had_tiles = set(db.column("SELECT source FROM t"))
    if not had_tiles:
        return
    if rng.random() < 0.6:
        db.execute("DELETE FROM t WHERE source = %s", pick(rng, had_tiles))
    else:
        shift = shift_of(db)
        lower, upper = db.rows(
            "DELETE FROM t WHERE seacow_bounds(tile) = %s::seacow_box "
            "RETURNING seacow_lower(seacow_bounds(tile)), seacow_upper(seacow_bounds(tile))",
            pick(rng, db.column("SELECT seacow_bounds(tile)::text FROM t")))[0]
        for cells in model.live.values():
            cells[(slice(None), *map(slice, lower + shift, upper + shift + 1))] = 0
    for name in had_tiles - set(db.column("SELECT source FROM t")):
        model.live.pop(name, None)


def test_mosaics(attempt, fresh_db, tmp_path, rng):
    model = Mosaic(tmp_path, rng)
    for step in range(STEPS):
        if step > 1 and rng.random() < 0.4:
            delete_from_mosaic(fresh_db, model, rng)
        emptied = step > 0 and not fresh_db.value("SELECT count(*) FROM t")
        names = rng.choice(list(model.boxes), rng.integers(1, 3), replace=False).tolist()
        given = {name: model.write(name) for name in names}
        how = "--update" if given.keys() & model.live.keys() else "--append"

        # The one error allowed asks for more files, and is followed.
        while error := attempt(*given, "--mosaic", how):
            asked = set(re.findall(r"\d\.tif", error)) - given.keys()
            assert asked if "must be loaded again" in error else how == "--append"
            asked = asked & model.live.keys() or asked
            given.update({name: model.write(name) for name in sorted(asked)})
            how = "--update"

        # A table that was emptied starts afresh, also without files that had no tiles to delete.
        model.live = given if emptied else model.live | given
        shift = shift_of(fresh_db)
        assert {(band, *(position + shift)): value for (band, *position), value
                in cells_of(fresh_db, "band").items()} == model.expected()
        assert sorted(fresh_db.column("SELECT source FROM t_sources")) == sorted(model.live)


def write_days(path, days, value):
    """Each cell of u is value + day. v has depths too, and another type."""
    steps = value + np.array(days)
    write_netcdf(path, u=("time lat lon", np.int32(steps[:, None, None] + np.zeros((2, 3)))),
                 v=("time depth lat lon", -steps[:, None, None, None] + np.zeros((2, 2, 3))),
                 time=("time", np.arange(len(days)), {"units": f"days since 2024-01-{days[0]}"}),
                 depth=("depth", [0, 10]), lat=("lat", [1., 2.]), lon=("lon", [5., 6., 7.]))


def check_dated_stack(db, model):
    """`model` has the path and the value of u for each day."""
    steps = db.rows("SELECT time::date, source, index FROM t_axes WHERE axis = 1 ORDER BY index")
    assert [(date, path) for date, path, _ in steps] == [
        (datetime.date(2024, 1, day), model[day][0]) for day in sorted(model)]
    assert len({index for _, _, index in steps}) == len(steps)
    for variable, sign, shape in [("u", 1, (2, 3)), ("v", -1, (2, 2, 3))]:
        assert cells_of(db, "source", f"variable = '{variable}'") == {
            (path, index, *np.add(position, 1)): sign * model[date.day][1]
            for date, path, index in steps for position in np.ndindex(shape)}

    paths = sorted({path for path, _ in model.values()})
    assert db.rows("SELECT source, variable FROM t_sources ORDER BY 1, 2") == [
        (path, variable) for path in paths for variable in "uv"]
    assert db.rows("SELECT source, count(*) FROM t_axes WHERE axis > 1 GROUP BY 1 ORDER BY 1") == [
        (path, 2 + 2 * (2 + 3)) for path in paths]


def test_dated_stacks(attempt, fresh_db, tmp_path, rng):
    model = {}
    for step in range(STEPS):
        if model and rng.random() < 0.4:
            day = pick(rng, model)
            if rng.random() < 0.5:
                fresh_db.execute("DELETE FROM t WHERE source = %s", model[day][0])
                model = {each: model[each] for each in model if model[each][0] != model[day][0]}
            else:
                delete_day(fresh_db, day)
                del model[day]

        first = max(model, default=0) % 24 + 1 if rng.random() < 0.4 else rng.integers(1, 12)
        days = list(range(first, first + rng.integers(1, 6)))
        path, value, update = f"{rng.integers(6)}.nc", 100 * step, rng.random() < 0.6
        write_days(tmp_path / path, days, value)
        error = attempt(path, "--stack", "--all-variables", "--update" if update else "--append",
                        sides=4)

        others = {day: old for day, old in model.items()
                  if not update or (old[0] != path and day not in days)}
        if any(old[0] == path for old in others.values()):
            assert "already in table" in error
        elif others.keys() & days:
            assert "overlaps in time" in error
        else:
            if error:
                # Days between others are sure to fit only where the table has just those, in a row.
                assert "no room" in error and min(others) < days[0] and max(others) > days[-1]
                assert not (model.keys() >= set(days) and span_of(fresh_db, days) == len(days))
                assert attempt(path, "--stack", "--all-variables", "--renumber",
                               *["--update"] * update, sides=4) is None
            model = others | {day: (path, value + day) for day in days}
            check_dated_stack(fresh_db, model)


class Variables:
    """Files of one variable each, with a few days of a 360-day calendar, in their own units."""
    FIRST_DAY = 52  # so that 29 and 30 February occur

    def __init__(self, folder, rng, time_is_last):
        self.folder, self.rng, self.time_is_last = folder, rng, time_is_last
        self.live = {}  # {(variable, day): (path, value, longitudes)}
        self.written = 0

    def write(self, variable, days):
        self.written += 1
        path, epoch = f"{self.written}.nc", int(self.rng.integers(1, 30))
        west = 5 if self.time_is_last else int(self.rng.integers(3, 7))
        cells = 100 * self.written + np.add.outer(days, np.zeros((2, 3), int))
        time = pick(self.rng, ["time", "valid_time"])
        cube = (f"lat lon {time}", cells.transpose(1, 2, 0)) if self.time_is_last else (
            f"{time} lat lon", cells)
        write_netcdf(self.folder / path, lat=("lat", [1., 2.]), lon=("lon", west + np.arange(3.)),
                     **{variable: (*cube, {"units": variable}),
                        time: (time, 24 * (np.add(days, self.FIRST_DAY) - epoch + 1), {
                            "units": f"hours since 2001-01-{epoch}", "calendar": "360_day"})})
        return path, {(variable, day): (path, 100 * self.written + day, range(west, west + 3))
                      for day in days}

    def check(self, db):
        time, lon = (3, 2) if self.time_is_last else (1, 3)
        rows = db.rows(f"""
            SELECT variable, 30 * (month - 1) + day - 1 - {self.FIRST_DAY}, source, value,
                   seacow_coordinate(tile, {lon}, pos[{lon}]), pos[{time}], pos[{lon}]
            FROM t, seacow_periods(tile, 'day'), seacow_cells(tile, region)""")
        assert sorted(row[:5] for row in rows) == sorted(
            (*key, path, value, longitude) for key, (path, value, longitudes) in self.live.items()
            for longitude in longitudes for _ in range(2))
        assert len({row[4] - row[6] for row in rows}) == 1

        # Each day has one position, in time order, and one row that is in its source's units.
        steps = sorted({(row[1], row[5]) for row in rows})
        assert all(a[0] < b[0] and a[1] < b[1] for a, b in zip(steps, steps[1:]))
        assert steps == db.rows(f"""
            SELECT value / 24 + substring(axis_units[{time}] FROM '01-(\\d+)$')::int - 1
                   - {self.FIRST_DAY}, index
            FROM t_axes LEFT JOIN t_sources USING (source) WHERE axis = {time} ORDER BY 1""")
        assert db.value("SELECT bool_and(bounds @> seacow_bounds(tile)) "
                        "FROM t JOIN t_sources USING (source)")


@pytest.mark.parametrize("time_is_last", [False, True])
def test_one_variable_to_a_file(time_is_last, attempt, fresh_db, tmp_path, rng):
    """Every file has whole blocks of three days, so that all variables can keep step."""
    model = Variables(tmp_path, rng, time_is_last)
    for step in range(STEPS * 2 // 3):
        if step > 2 and rng.random() < 0.4:
            path = model.live[pick(rng, model.live)][0]
            fresh_db.execute("DELETE FROM t WHERE source = %s", path)
            model.live = {key: old for key, old in model.live.items() if old[0] != path}

        paths, given = [], {}
        for variable in rng.choice(["tas", "pr", "tas"], rng.integers(1, 4)).tolist():
            first = 3 * int(rng.integers(6))
            days = range(first, first + pick(rng, [3, 3, 6]))
            if not any((variable, day) in given for day in days):
                path, steps = model.write(variable, days)
                paths.append(path)
                given |= steps

        how = ["--append"]
        while error := attempt(*paths, "--stack", *how, sides=3):
            if "overlaps in time" in error:
                assert given.keys() & model.live.keys() and "--update" not in how
                how.append("--update")
            else:
                assert "no room" in error and "--renumber" not in how
                how.append("--renumber")
        assert "--update" in how or not given.keys() & model.live.keys()
        model.live |= given
        model.check(fresh_db)


def span_of(db, days):
    return db.value("SELECT max(index) - min(index) + 1 FROM t_axes WHERE axis = 1 "
                    "AND extract(day FROM time) = ANY (%s)", days)


def delete_day(db, day):
    """Cuts one day out of the tiles, as a user who drops old data would."""
    for index in db.column("SELECT index FROM t_axes WHERE extract(day FROM time) = %s", int(day)):
        db.execute("""
            WITH old AS (DELETE FROM t WHERE %s BETWEEN (seacow_lower(seacow_bounds(tile)))[1]
                                                    AND (seacow_upper(seacow_bounds(tile)))[1]
                         RETURNING *)
            INSERT INTO t
            SELECT (SELECT max(id) FROM t) + row_number() OVER (), source, variable, band, part
            FROM old, unnest(%s) side, seacow_window(tile, format('[%%s,%%s*,*]', side,
                 CASE variable WHEN 'v' THEN '*,' END)::seacow_box) part
            WHERE part IS NOT NULL""", index, [f"-99:{index - 1}", f"{index + 1}:9999"])


@pytest.mark.parametrize("placement", ["--stack", "--separate"])
def test_files_without_dates(placement, attempt, fresh_db, tmp_path, rng):
    """The model has each file's value, and its place in the stack until an import forgets it."""
    values, places = {}, {}
    for step in range(STEPS * 2 // 3):
        if values and rng.random() < 0.5:
            name = pick(rng, values)
            fresh_db.execute("DELETE FROM t WHERE source = %s", name)
            del values[name]
        places = places if values else {}
        names = rng.choice([f"{n}.tif" for n in range(5)], rng.integers(1, 3), False).tolist()
        how = "--update" if values.keys() & names else "--append"
        for name in names:
            values[name] = 10 * step + int(name[0])
            write_raster(tmp_path / name, np.full((2, 3, 4), values[name], "int16"))
        assert attempt(*names, placement, how) is None

        places = {name: places[name] for name in values if name in places}
        for name in names:
            places.setdefault(name, max(places.values(), default=0) + 1)
        assert cells_of(fresh_db, "source, band") == {
            (name, band, *[places[name]] * (placement == "--stack"), row + 1, column + 1): value
            for name, value in values.items() for band in (1, 2)
            for row, column in np.ndindex(3, 4)}
        assert sorted(fresh_db.column("SELECT source FROM t_sources")) == sorted(values)


def test_a_file_inside_another_that_lost_a_tile(seacow, fresh_db, tmp_path):
    """b has no tiles of its own, so deleting one of a's does not withdraw its other cells."""
    write_raster(tmp_path / "a.tif", np.zeros((4, 4), "uint8"), nodata=0)
    write_raster(tmp_path / "b.tif", np.ones((2, 4), "uint8"), nodata=0)
    seacow("import", "a.tif", "--table", "t", "--tile", "2x2")
    seacow("import", "b.tif", "--table", "t", "--mosaic", "--append")
    fresh_db.execute("DELETE FROM t WHERE tile @> '{1,1}'::int[]")
    update = ["--table", "t", "--mosaic", "--update"]
    assert "b.tif" in seacow("import", "a.tif", *update, status=1).stderr
    seacow("import", "a.tif", "b.tif", *update)
    assert fresh_db.value("SELECT sum(seacow_count(tile)) FROM t") == 8


def test_a_correction_is_no_neighbour_where_time_is_last(seacow, fresh_db, tmp_path, rng):
    model = Variables(tmp_path, rng, time_is_last=True)
    (old, _), (correction, kept), (later, added) = (
        model.write("tas", days) for days in (range(6), range(3, 6), range(6, 9)))
    stack = ["--table", "t", "--stack", "--update"]
    seacow("import", old, *stack)
    seacow("import", correction, *stack)
    fresh_db.execute("DELETE FROM t WHERE source = %s", old)
    seacow("import", later, *stack)
    model.live = kept | added
    model.check(fresh_db)
