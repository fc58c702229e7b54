"""Random conditions on cells, and the comparison of a query with its plain plan."""
import math

import numpy as np

from support.arrays import box_text
from support.generate import pick, random_array, random_box

PLAIN = {"seacow.enable_custom_scan": "off"}
PARALLEL = {"parallel_setup_cost": 0, "parallel_tuple_cost": 0, "min_parallel_table_scan_size": 0,
            "max_parallel_workers_per_gather": 2}
OPERATORS = ["<", "<=", "=", ">=", ">", "<>"]


def custom_nodes(plan):
    """Of a plan as Database.plan gives it."""
    return [node for node in plan if "Custom Plan Provider" in node]


def explain(db, sql, options="COSTS OFF"):
    return "\n".join(db.column(f"EXPLAIN ({options}) {sql}"))


def _sortable(value):
    if isinstance(value, (list, tuple)):
        return (3, [_sortable(part) for part in value])
    if value is None or value != value:
        return (0 if value is None else 2, 0)
    return (1, value)


def _is_close(actual, expected, tolerance):
    if isinstance(actual, list) and isinstance(expected, list) and len(actual) == len(expected):
        return all(_is_close(*pair, tolerance) for pair in zip(actual, expected))
    if isinstance(actual, float) and isinstance(expected, float):
        return (math.isclose(actual, expected, rel_tol=tolerance, abs_tol=tolerance * 1000)
                or (math.isnan(actual) and math.isnan(expected)))
    return actual == expected


def assert_same_rows(actual, expected, sql, ordered=False, tolerance=0.0):
    if not ordered:
        actual, expected = sorted(actual, key=_sortable), sorted(expected, key=_sortable)
    assert len(actual) == len(expected), sql
    for ours, theirs in zip(actual, expected):
        assert all(_is_close(*pair, tolerance) for pair in zip(ours, theirs)), (sql, ours, theirs)


def check(db, sql, shows, excuses=(), **comparison):
    """The rows of a query, which must be those of its plain plan.

    Its own plan must have the text `shows`, or one of the `excuses`, unless the planner has proved
    that there are no rows.
    """
    plan = explain(db, sql)
    accepted = [shows, "One-Time Filter: false", *excuses]
    assert any(text in plan for text in accepted), f"{sql}\n{plan}"
    rows = db.rows(sql)
    with db.settings(PLAIN):
        assert "Seacow" not in explain(db, sql)
        assert_same_rows(rows, db.rows(sql), sql, **comparison)
    return rows


class World:
    """Tables `tiles` and `regions` of random contents, and random SQL about `c`, their cells.

    Unless `extremes`, sums cannot overflow, but there are still NaNs, infinities and ties.
    """

    def __init__(self, db, rng, extremes=True, tiles=5, max_cells=600):
        self.rng = rng
        self.ndims = pick(rng, [1, 2, 2, 2, 3, 4])
        self.arrays = [self._array(extremes, max_cells) for _ in range(tiles)]
        db.execute("""
            DROP TABLE IF EXISTS tiles, regions;
            CREATE TABLE tiles (id int PRIMARY KEY, band int, level float8, line int,
                                area seacow_box, tile seacow) WITH (toast_tuple_target = 128);
            CREATE INDEX ON tiles USING gist (tile);
            CREATE TABLE regions (name text, area seacow_box, level real, line bigint, pos int[]);
            INSERT INTO tiles (id, band) VALUES (0, 0);
            INSERT INTO regions (name) VALUES ('nowhere')""")
        for number, array in enumerate(self.arrays, 1):
            db.execute(f"INSERT INTO tiles VALUES ({number}, {number % 2}, {self.number(array)}, "
                       f"{self.index(1, array)}, {self.box(array)}, %s)", array)
        for name in "abc":
            level = pick(rng, [0, 1.5, -20, 100])
            db.execute(f"INSERT INTO regions VALUES ('{name}', {self.box()}, {level}, "
                       f"{self.index(1)}, {self.position()})")
        if rng.random() < 0.7:
            db.execute("ANALYZE tiles, regions")

    def _array(self, extremes, max_cells):
        origin = tuple(self.rng.integers(-8, 8, self.ndims)) if self.rng.random() < 0.9 else None
        array = random_array(self.rng, ndims=self.ndims, origin=origin, max_cells=max_cells,
                             extremes=extremes)
        if array.cell_type.startswith("float") and self.rng.random() < 0.3:
            chosen = self.rng.random(array.shape) < 0.02
            array.stored.data[chosen] = pick(self.rng, [np.nan, np.inf, -np.inf, -0.0])
        return array

    def number(self, array=None):
        """Mostly the value of some cell."""
        values = (array or pick(self.rng, self.arrays)).values.compressed()
        if values.size == 0 or self.rng.random() < 0.15:
            return pick(self.rng, ["NULL", "'NaN'", "'Infinity'", "'-Infinity'", "'-0'", "0.5"]) \
                + "::float8"
        return f"'{pick(self.rng, values)!r}'::float8"

    def index(self, axis, array=None):
        array = array or pick(self.rng, self.arrays)
        axis = min(axis, self.ndims) - 1
        return int(self.rng.integers(array.origin[axis], array.upper[axis], endpoint=True))

    def position(self):
        array = pick(self.rng, self.arrays)
        return f"ARRAY{[self.index(axis + 1, array) for axis in range(self.ndims)]}"

    def box(self, array=None):
        lower, upper = random_box(self.rng, array or pick(self.rng, self.arrays))
        lower, upper = ([end if self.rng.random() < 0.7 else "*" for end in ends]
                        for ends in (lower, upper))
        return f"'{box_text(lower, upper)}'::seacow_box"

    def value_range(self):
        low, high = self.number(), f"coalesce({self.number()}, 0)"
        ends = pick(self.rng, ["[]", "[)", "(]", "()"])
        return f"seacow_range(least({low}, {high}), greatest({low}, {high}), '{ends}')"

    def _scalar_condition(self, subject, operand, depth=0):
        operator = pick(self.rng, OPERATORS)
        items = ", ".join(operand() for _ in range(self.rng.integers(1, 12)))
        forms = [
            lambda: f"{subject} {operator} {operand()}",
            lambda: f"{subject} {pick(self.rng, ['<', '>='])} {operand()}",
            lambda: f"{operand()} {operator} {subject}",
            lambda: f"{subject} {pick(self.rng, ['', 'NOT'])} BETWEEN SYMMETRIC {operand()} "
                    f"AND {operand()}",
            lambda: f"{subject} {pick(self.rng, ['', 'NOT'])} IN ({items})",
            lambda: f"{subject} {operator} {pick(self.rng, ['ANY', 'ALL'])} (ARRAY[{items}])",
            lambda: f"{subject} IS NOT NULL",
            lambda: f"({self._scalar_condition(subject, operand, 1)} OR "
                    f"{pick(self.rng, [subject + ' IS NULL', subject + ' > ' + operand()])})",
            lambda: f"NOT ({self._scalar_condition(subject, operand, 1)})",
        ]
        return pick(self.rng, forms[:7] if depth else forms)()

    def condition(self, tables="t"):
        """One that a walk can apply. It may read the columns of `tables`: t, r, or both."""
        def column_or(name, constant):
            return lambda: (f"{pick(self.rng, tables)}.{name}"
                            if tables and self.rng.random() < 0.25 else str(constant()))

        axis = int(self.rng.integers(1, self.ndims + 1)) + (self.rng.random() < 0.05)
        box = column_or("area", self.box)
        kind = self.rng.random()
        if kind < 0.45:
            return self._scalar_condition("c.value", column_or("level", self.number))
        if kind < 0.75:
            return self._scalar_condition(f"c.pos[{axis}]",
                                          column_or("line", lambda: self.index(axis)))
        if kind < 0.78:
            return f"c.pos = {'r.pos' if 'r' in tables else self.position()}"
        return pick(self.rng, ["c.pos <@ {}", "{} @> c.pos", "seacow_contains({}, c.pos)"]) \
            .format(box())

    def conditions(self, tables="t"):
        count = pick(self.rng, [0, 1, 1, 1, 2, 2, 3])
        return " AND ".join(self.condition(tables) for _ in range(count)) or "true"

    def cells(self, array="t.tile", nulls=False):
        """A call of seacow_cells, perhaps with arguments and nested calls."""
        while self.rng.random() < 0.15:
            array = pick(self.rng, [f"seacow_window({array}, {self.box()})",
                                    f"seacow_window({array}, t.area)",
                                    f"seacow_filter({array}, {self.value_range()})"])
        arguments = [f"region => {pick(self.rng, [self.box(), 't.area'])}",
                     f"value_range => {self.value_range()}"]
        arguments = [argument for argument in arguments if self.rng.random() < 0.15]
        if nulls and self.rng.random() < 0.3:
            arguments.append(f"include_nulls => {pick(self.rng, ['true', 't.band = 1'])}")
        return f"seacow_cells({', '.join([array, *arguments])})"
