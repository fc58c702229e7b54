"""Coordinates through random chains of operations against xarray, and calendars against cftime."""
import datetime
import itertools
import warnings

import cftime
import numpy as np
import pytest
import xarray as xr

from support.arrays import Array, box_text
from support.database import temporary_database
from support.generate import STORAGE_OPTIONS, pick, random_options

CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]
HOURS = "hours since 2000-02-01 00:00:00"

# The model is a Dataset whose dimensions are labelled with stored indexes. Beside `cells`, it has a
# variable "of_DIM" for each axis with coordinates, which is NaN where there is none. As variables,
# xarray cuts, pads, joins and compares them as it does cells. Only the dimension "time" has times.


def dims(model):
    return list(model.cells.dims)


def indexes(model, dim):
    return model[dim].values.tolist()


def bounds(model):
    return box_text(*zip(*((indexes(model, dim)[0], indexes(model, dim)[-1])
                           for dim in dims(model))))


def without(model, *dimensions):
    return model.drop_vars([f"of_{dim}" for dim in dimensions], errors="ignore")


def filled_out(model):
    return model.reindex({dim: range(min(indexes(model, dim)), max(indexes(model, dim)) + 1)
                          for dim in dims(model)})


def random_coordinates(rng, dim, count):
    steps = pick(rng, [np.full(count, 6.0), rng.integers(1, 900, count) / 4,
                       np.where(rng.random(count) < 0.1, 30.0, 24.0)])
    values = steps.cumsum() if dim == "time" else pick(rng, [
        np.linspace(90, -np.pi, count), np.float32(np.arange(count) / 10 - 1).astype(float),
        rng.normal(size=count), -steps.cumsum()])
    return np.where(rng.random(count) < pick(rng, [0, 0, 0.2]), np.nan, values)


def random_model(rng):
    names = list(rng.permutation(["time", "level", "station"])[:rng.integers(1, 4)])
    shape = rng.integers(1, [90, 30, 14][len(names) - 1], len(names))
    cells = np.where(rng.random(shape) < pick(rng, [0, 0.3, 0.97]), np.nan,
                     rng.integers(0, 99, shape))
    model = xr.Dataset({"cells": (names, cells)},
                       {dim: np.arange(length) + pick(rng, [1, 1, -7, 1000])
                        for dim, length in zip(names, shape)})
    return model.assign({f"of_{dim}": (dim, random_coordinates(rng, dim, model.sizes[dim]))
                         for dim in names if rng.random() < 0.85})


class Chain:
    """The array in table t, and its model. Each `do_` method changes both, or finds an error."""

    def __init__(self, db, rng, options):
        self.db, self.rng, self.calendar = db, rng, pick(rng, CALENDARS)
        self.new_dims = (f"new{number}" for number in itertools.count())
        self.model = random_model(rng)
        db.execute("DELETE FROM t; INSERT INTO t VALUES "
                   f"({self.sql(self.model, options(rng, self.model.cells.ndim))})")

    def sql(self, model, options=None):
        cells = np.ma.masked_invalid(model.cells.values)
        sql = Array(np.ma.array(cells.filled(0).astype("int16"), mask=cells.mask),
                    [indexes(model, dim)[0] for dim in dims(model)],
                    options=random_options(self.rng, cells.ndim) if options is None else options
                    ).sql()
        for axis, dim in enumerate(dims(model), 1):
            if f"of_{dim}" in model:
                values = f"'{{{str(model[f'of_{dim}'].values.tolist())[1:-1]}}}'"
                values = values.replace("nan", "NULL")
                sql = (f"seacow_set_cf_times({sql}, {axis}, {values}, '{HOURS}', '{self.calendar}')"
                       if dim == "time" else f"seacow_set_axis({sql}, {axis}, '{dim}', {values})")
        return sql

    def step(self, sql, model):
        """A model of None expects an error, and so does one whose times do not increase."""
        if model is None or not self.times_increase(model):
            assert self.db.error(f"SELECT {sql} FROM t").startswith(
                "invalid_parameter_value: " + ("arrays differ" if model is None else "times must"))
            return
        self.db.execute(f"UPDATE t SET a = {sql}")
        self.model = model
        self.check(sql)

    @staticmethod
    def times_increase(model):
        return "of_time" not in model or (np.diff(model.of_time.dropna("time")) > 0).all()

    def check(self, sql):
        model, array = self.model, self.db.array("SELECT a FROM t")
        assert array.bounds == bounds(model), sql
        np.testing.assert_array_equal(array.values.filled(np.nan), model.cells, sql)

        named = [(axis, dim) for axis, dim in enumerate(dims(model), 1) if f"of_{dim}" in model]
        assert self.db.rows("SELECT axis, name FROM t, seacow_axis_info(a)") == named, sql
        expected = [(axis, index, value) for axis, dim in named
                    for index, value in zip(indexes(model, dim), model[f"of_{dim}"].values)
                    if not np.isnan(value)]
        assert self.db.rows("SELECT axis, index, value FROM t, seacow_axes(a)") == expected, sql
        assert self.db.value("""SELECT count(*) FROM t, seacow_axes(a)
                                WHERE seacow_coordinate(a, axis, index) = value""") == len(expected)
        assert self.db.value(f"SELECT a = {self.sql(model)} FROM t"), sql

    def some_axis(self):
        axis = int(self.rng.integers(self.model.cells.ndim))
        return axis + 1, dims(self.model)[axis]

    def some_part(self, margin=0):
        """Other bounds that meet the present ones."""
        ranges = {}
        for dim in dims(self.model):
            low, high = np.sort(self.rng.choice(indexes(self.model, dim), 2))
            if self.rng.random() < 0.5:
                low, high = indexes(self.model, dim)[0], indexes(self.model, dim)[-1]
            ranges[dim] = range(low - self.rng.integers(margin + 1),
                                high + self.rng.integers(margin + 1) + 1)
        return self.model.reindex(ranges)

    def some_other(self):
        """An array to combine with, whose coordinates may be fewer, more, or different."""
        other = self.some_part(3)
        other["cells"] = other.cells.fillna(7).where(self.rng.random(other.cells.shape) < 0.8) // 2
        _, dim = self.some_axis()
        way = self.rng.integers(4)
        if way == 0:
            return without(other, dim)
        if way == 1 and f"of_{dim}" in other:
            return other.assign({f"of_{dim}": other[f"of_{dim}"] + 0.125})
        if way == 2:
            values = random_coordinates(self.rng, dim, other.sizes[dim])
            known = other.get(f"of_{dim}", xr.DataArray(values * np.nan)).values
            return other.assign({f"of_{dim}": (dim, np.where(np.isnan(known), values, np.nan))})
        return other

    def combined(self, other, cells):
        """`cells` with the coordinates of both, or None if they conflict."""
        try:
            parts = [part.drop_vars("cells").reindex_like(cells) for part in (self.model, other)]
            return xr.merge([cells.rename("cells"), *parts], compat="no_conflicts")
        except xr.MergeError:
            return None

    def do_window(self):
        part = self.some_part()
        self.step(f"seacow_window(a, '{bounds(part)}')", part)

    def do_resize(self):
        part = self.some_part(4)
        self.step(f"seacow_resize(a, '{bounds(part)}')", part)

    def do_slice_or_reduce(self):
        axis, dim = self.some_axis()
        index, rest = pick(self.rng, indexes(self.model, dim)), without(self.model, dim)
        if self.model.cells.ndim > 1:
            self.step(*pick(self.rng, [
                (f"seacow_slice(a, {axis}, {index})", rest.sel({dim: index}, drop=True)),
                (f"seacow_reduce(a, {axis}, 'max')", rest.max(dim))]))

    def do_add_axis(self):
        axis = int(self.rng.integers(self.model.cells.ndim + 1))
        if self.model.cells.ndim < 4:
            cells = self.model.cells.expand_dims({next(self.new_dims): [1]}, axis)
            self.step(f"seacow_add_axis(a, {axis + 1})", self.model.assign(cells=cells))

    def coarsened(self, factors):
        padded = self.model.reindex({
            dim: range((indexes(self.model, dim)[0] - 1) // factor * factor + 1,
                       -(-indexes(self.model, dim)[-1] // factor) * factor + 1)
            for dim, factor in factors.items()})
        coarse = padded.coarsen(factors, coord_func="max")
        model = coarse.mean().assign(cells=coarse.max().cells)
        if "of_time" in model:
            model["of_time"] = coarse.min().of_time
        return model.assign_coords({dim: model[dim] // factor for dim, factor in factors.items()})

    def do_regrid(self):
        """NumPy adds up fewer than eight numbers in order, so that their mean is the same."""
        factors = {dim: pick(self.rng, [1, 2, 3, 7]) for dim in dims(self.model)}
        self.step(f"seacow_regrid(a, ARRAY{list(factors.values())}, 'max', true)",
                  self.coarsened(factors))

    def do_synopsis(self):
        model = self.coarsened(dict.fromkeys(dims(self.model), 2))
        self.step("seacow_map('(a * NULL)::int16', seacow_synopsis(seacow_recode(a, 'levels=1')))",
                  model.assign(cells=model.cells * np.nan))

    def do_mosaic_of_some_tiles(self):
        shape = [int(self.rng.integers(1 + length // 4, length + 2))
                 for length in self.model.cells.shape]
        tiles = self.db.rows("SELECT n, seacow_lower(box), seacow_upper(box) FROM t, seacow_tiles("
                             "a, %s) WITH ORDINALITY tiles (tile, n), seacow_bounds(tile) box",
                             shape)
        kept = [tiles[i] for i in self.rng.permutation(len(tiles))[:self.rng.integers(1, 7)]]
        order = f"ARRAY{[number for number, _, _ in kept]}"
        parts = [self.model.sel(dict(zip(dims(self.model), map(slice, lower, upper))))
                 for _, lower, upper in kept]
        self.step(f"(SELECT seacow_mosaic(tile ORDER BY array_position({order}, n::int)) FROM "
                  f"seacow_tiles(a, ARRAY{shape}) WITH ORDINALITY tiles (tile, n) "
                  f"WHERE n = ANY ({order}))", filled_out(xr.merge(parts)))

    def do_mosaic(self):
        other = self.some_other()
        self.step(f"(SELECT seacow_mosaic(b, 'first') FROM unnest(ARRAY[a, {self.sql(other)}]) b)",
                  self.combined(other, self.model.cells.combine_first(other.cells)))

    def do_overlay(self):
        other = self.some_other()
        cells = other.cells.combine_first(self.model.cells).reindex_like(self.model.cells)
        self.step(f"seacow_overlay(a, {self.sql(other)})", self.combined(other, cells))

    def do_map(self):
        other = self.some_other()
        self.step(f"seacow_map('abs(a - b)', a, {self.sql(other)})",
                  self.combined(other, abs(self.model.cells - other.cells)))

    def do_zonal(self):
        other = self.some_other()
        if self.combined(other, self.model.cells + other.cells) is None:
            self.step(f"seacow_zonal(a, {self.sql(other)})", None)

    def do_cellwise(self):
        other, model = self.some_other(), self.model
        cells = xr.concat([model.cells, other.cells], "row").max("row")
        differing = [dim for dim in dims(model)
                     if (both := self.combined(without(other, *set(dims(model)) - {dim}), cells))
                     is None or (dim == "time" and not self.times_increase(both))]
        self.model = without(model, *differing)
        self.step(f"(SELECT seacow_cellwise(b, 'max') FROM unnest(ARRAY[{self.sql(other)}, a]) b)",
                  self.combined(without(other, *differing), cells))

    def do_append(self):
        axis, dim = self.some_axis()
        more, name = self.model.isel({dim: slice(9)}).copy(), f"of_{dim}"
        if name in more:
            more[name] = more[name] + pick(self.rng, [0, 2.0 ** 20 + 1])
        moved = more.assign_coords({dim: more[dim] + self.model.sizes[dim]})
        self.step(f"seacow_append(a, {self.sql(more)}, {axis})",
                  xr.concat([self.model, moved], dim, data_vars="minimal"))

    def do_shift(self):
        _, dim = self.some_axis()
        steps = pick(self.rng, [0, 5, -1])
        model = without(self.model, *[dim] * (steps != 0))
        model = model.assign_coords({dim: model[dim] + steps})
        self.step(f"seacow_shift(a, ARRAY{[indexes(model, dim)[0] for dim in dims(model)]})", model)

    def do_what_changes_no_value(self):
        options = random_options(self.rng, self.model.cells.ndim)
        corner = f"ARRAY{[indexes(self.model, dim)[0] for dim in dims(self.model)]}"
        self.step(pick(self.rng, [
            f"seacow_recode(a, '{options}')", "a::seacow(int32)", "a::text::seacow", "a * 2 - a",
            "seacow_recode(seacow_recode(a::seacow(int32), 'prefix_sums=on'), '')",
            "seacow_raw(seacow_set_scale(a, 2, 1))", "seacow_filter(a, '[0,)')",
            "seacow_quantize(a, 0.5)", f"seacow_set(a, {corner}, seacow_value(a, {corner}))",
        ]), self.model)


STEPS = [getattr(Chain, name) for name in dir(Chain) if name.startswith("do_")]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_chains_of_operations(db, rng, mode):
    """The filler pushes every array of some chains out to TOAST."""
    for number, options in enumerate(STORAGE_OPTIONS):
        db.execute("""DROP TABLE IF EXISTS t; CREATE TABLE t (a seacow, filler text DEFAULT %s);
                      ALTER TABLE t ALTER filler SET STORAGE plain""", " " * (number % 2 * 2000))
        chain = Chain(db, rng, options)
        for step in rng.permutation(STEPS)[:8]:
            step(chain)


def test_operations_on_a_map_keep_the_other_axes():
    with temporary_database("coordinates", ["seacow_postgis"]) as db:
        db.execute("""CREATE TABLE t AS SELECT seacow_set_transform(seacow_set_times(
                          %s, 1, '{2001-01-01Z,2001-01-03Z}'), '{0,90,0,90,0,-90}', 4326) AS a""",
                   Array(np.ones((2, 2, 4), "uint8")))
        west = "seacow_set_transform('{{1,1,1,1}}', '{-180,90,0,90,0,-90}', 4326)"
        for call in ["a", "seacow_cell_area(a)", f"seacow_resample(a, {west})",
                     f"seacow_align(a, {west})", "seacow_align(a, seacow_shift(a, '{9,9,9}'))",
                     "seacow_clip(a, ST_MakeEnvelope(0, 0, 100, 90, 4326))"]:
            assert db.rows(f"SELECT axis, index, value FROM t, seacow_axes({call})") == [
                (1, 1, 978307200), (1, 2, 978307200 + 2 * 86400)], call


def test_the_order_is_by_the_first_coordinate_that_differs(db, rng):
    lists = [[pick(rng, [-1.5, 0, 2, None]) for _ in range(3)] for _ in range(40)]
    lists += [[0, 1, 2], [0, 1, 3]]
    db.execute("CREATE TABLE t (id int, a seacow)")
    for number, values in enumerate(lists):
        db.execute("INSERT INTO t VALUES (%s, seacow_set_axis('{1,2,3}', 1, %s, %s::float8[]))",
                   number, f"name {number}", values)
    keys = [tuple(np.inf if value is None else value for value in values) for values in lists]
    assert db.column("SELECT dense_rank() OVER (ORDER BY a) FROM t ORDER BY id") == [
        sorted(set(keys)).index(key) + 1 for key in keys]
    assert db.value("SELECT count(*) FROM t, t u WHERE t.a = u.a IS TRUE") == sum(
        map(keys.count, keys))


def in_cftime(numbers, units, calendar):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)  # about a year 0 in some calendars
        return cftime.num2date(numbers, units, calendar, has_year_zero=True).tolist()


def fields(date):
    return date.year, date.month, date.day, date.hour, date.minute, date.second, date.microsecond


def literal(year, month, day, hour=0, minute=0, second=0, microsecond=0):
    """A timestamptz in SQL, which is NULL if PostgreSQL lacks the day."""
    try:
        datetime.date(year % 400 + 400, month, day)
    except ValueError:
        return "NULL::timestamptz"
    return (f"'{max(year, 1 - year):04}-{month}-{day} {hour}:{minute}:{second}.{microsecond:06}Z"
            f"{' BC' * (year < 1)}'::timestamptz")


PERIODS = {
    "hour": lambda date: date[:4], "day": lambda date: (*date[:3], 0),
    "month": lambda date: (*date[:2], 1, 0), "year": lambda date: (date[0], 1, 1, 0),
    "season": lambda date: (date[0] - (date[1] < 3), date[1] // 3 * 3 or 12, 1, 0),
}


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("epoch", ["0000-01-01", "1582-09-20", "1900-02-20", "2000-02-20"])
def test_calendars(db, rng, calendar, epoch):
    units = f"milliseconds since {epoch}"
    steps = rng.choice([1, 1_800_000, 86_400_000, 86_400_000, 86_400_000 * 11], 150)
    numbers = np.unique([*(steps.cumsum() - 86_400_000 * 45), *np.arange(16) * 86_400_000])
    dates = list(map(fields, in_cftime(numbers, units, calendar)))
    db.execute("SET timezone = 'Pacific/Chatham';"
               "CREATE TABLE t AS SELECT seacow_set_cf_times(%s, 1, %s, %s, %s) AS a",
               Array(np.ones(len(dates), "uint8"), [0]), numbers.tolist(), units, calendar)

    expected = f"ARRAY[{', '.join(literal(*date) for date in dates)}]"
    assert db.row(f"""SELECT array_agg(time) = {expected}, array_agg(value),
                             array_agg(seacow_time(a, index)) = {expected},
                             bool_and(time <@ seacow_time_range(a))
                      FROM t, seacow_axes(a)""") == (True, numbers.tolist(), True, True)

    for unit, start_of in PERIODS.items():
        groups = [(start, [index for index, _ in members]) for start, members in
                  itertools.groupby(enumerate(dates), lambda member: start_of(member[1]))]
        starts = f"ARRAY[{', '.join(literal(*start) for start, _ in groups)}]"
        assert db.rows(f"""SELECT year, month, day, hour, region::text,
                                  start IS NOT DISTINCT FROM ({starts})[ordinality]
                           FROM t, seacow_periods(a, %s) WITH ORDINALITY""", unit) == [
            (*start, f"[{members[0]}:{members[-1]}]", True) for start, members in groups]

    # Some ends are times of the axis, and others are days that its calendar may lack.
    ends = dates + list(map(fields, in_cftime(np.arange(-5, 45) * 86_400_000, units,
                                              "proleptic_gregorian"))) * 3
    ends = [end for end in ends if "NULL" not in literal(*end)]
    for _ in range(25):
        (low, high), brackets = sorted([pick(rng, ends), pick(rng, ends)]), pick(
            rng, ["[]", "[)", "(]", "()"])
        within = [index for index, date in enumerate(dates) if low <= date <= high
                  and (date != low or "[" in brackets) and (date != high or "]" in brackets)]
        assert db.value(f"SELECT seacow_during(a, tstzrange({literal(*low)}, {literal(*high)}, %s))"
                        "::text FROM t", brackets) == (
            f"[{within[0]}:{within[-1]}]" if within else None)


def months(calendar, share):
    starts = cftime.date2num([cftime.datetime(1850 + month // 12, month % 12 + 1, 1,
                                              calendar=calendar) for month in range(2001)], HOURS)
    return starts[:-1] + share * np.diff(starts)


@pytest.mark.parametrize("calendar, values", [
    *((None, values) for values in [
        np.arange(2000) * 0.1 - 7, np.round(np.arange(2000) * 0.1 - 7, 1), np.arange(0, 200, 0.1),
        np.float32(np.arange(2000) / 20 - 89.975), (np.arange(2000) + 0.5) / 12,
        np.linspace(0, np.pi, 2000)]),
    ("standard", np.arange(2000) * 0.25), ("standard", months("standard", 0)),
    ("noleap", months("noleap", 0.5)), ("julian", months("julian", 1) - 24),
], ids=itertools.count())
def test_a_regular_axis_takes_a_few_bytes_also_in_parts_and_in_their_mosaic(db, calendar, values):
    call = ("seacow_set_axis(%s, 1, 'x', %s)" if calendar is None
            else f"seacow_set_cf_times(%s, 1, %s, '{HOURS}', '{calendar}')")
    db.execute(f"CREATE TABLE t AS SELECT {call} AS a", Array(np.ones(2000, "uint8")),
               values.tolist())
    mosaics = [f"(SELECT seacow_mosaic(tile ORDER BY md5(tile::text)) "
               f"FROM seacow_tiles(a, '{{{side}}}') tile)"
               for side in [100, 1][:1 + bool(calendar)]]
    for result in ["a", *mosaics]:
        assert db.column(f"SELECT value FROM t, seacow_axes({result})") == values.tolist()
    for result in ["a", "a[700:1300]", *mosaics]:
        assert db.value(f"SELECT seacow_info({result})->'coordinate_bytes' FROM t") < 50, result


def test_each_call_sees_the_axes_of_its_own_array(db):
    """These have one size and one header, and differ only in their coordinates."""
    assert db.column("""SELECT seacow_coordinate(seacow_set_axis('{1}', 1, 'x', ARRAY[n / 2]), 1, 1)
                        FROM generate_series(4, 11) n""") == [2, 2, 3, 3, 4, 4, 5, 5]
