"""Random SQL expressions over `c`, the rows of seacow_cells or seacow_zip on a World's tiles."""
from support.generate import pick
from support.queries import OPERATORS

# In a form, {f} is a float8, {i} an integer and {b} a boolean. {F} and {I} do not read the cell.
FLOATS = [
    "({f} + {f})", "({f} - {f})", "({f} * {F})", "({f} * {f})", "({f} / 4)", "(- {f})", "abs({f})",
    "({f} / nullif({f}, 0))", "sign({f})", "floor({f})", "ceil({f})", "round({f})", "trunc({f})",
    "sqrt(abs({f}))", "cbrt({f})", "atan({f})", "atan2({f}, {f})", "tanh({f})", "degrees({f})",
    "radians({f})", "coalesce({f}, {f})", "nullif({f}, {f})", "least({f}, {f}, {F})",
    "greatest({f}, {f})", "{i}::float8", "({f} * {i})", "CASE WHEN {b} THEN {f} END",
    "CASE WHEN {b} THEN {f} WHEN {b} THEN {f} ELSE {f} END",
    "CASE {i} WHEN 0 THEN {f} WHEN {i} THEN {f} ELSE {F} END",
    "CASE WHEN c.value > 0 THEN ln(c.value) ELSE {f} END",
]
INTEGERS = [
    "({i} / 3)", "({i} % 4)", "({i} & 6)", "({i} >> 1)", "({i} # {i})", "{b}::int",
    "least({i}, {i})", "({i} % 100 * ({i} % 100))", "({i} % 7 - {i} % 5)", "coalesce({i}, {I})",
    "CASE WHEN {b} THEN 1 ELSE 0 END", "CASE WHEN abs(c.value) < 30000 THEN c.value::int2 END::int",
    "({i}::bigint * {i} * {i} / 1e9::bigint % 9)::int",
]
BOOLEANS = [
    "({f} {op} {f})", "({f} {op} {F})", "({f} {op} {F})", "({i} {op} {i})", "({i} {op} {I})",
    "({b} AND {b})", "({b} OR {b})", "(NOT {b})", "({f} BETWEEN {F} AND {f})", "({f} IS NULL)",
    "({i} IS NOT NULL)", "({b} IS {truth})", "({f} IS DISTINCT FROM {f})", "({b} = {b})",
    "({f} IN ({F}, {F}, {F}))", "({i} NOT IN ({I}, 1, 2))", "{i}::boolean",
    "({f} {op} {any} (ARRAY[{F}, {F}]))", "({i} {op} {any} ('{{}}'::int[]))",
    "({i} = {any} (CASE t.band WHEN 1 THEN ARRAY[t.line, 1] END))",
]

# These raise errors for some cells.
RISKY = {
    "f": ["({f} / {f})", "sqrt({f})", "ln({f})", "log({f})", "exp({f})", "power({f}, {f})",
          "({f} ^ 2)", "sin({f})", "cos({f})", "tan({f})", "asin({f})", "acos({f})", "sinh({f})",
          "cosh({f})", "{f}::real::float8", "({f}::real * {f}::real)::float8",
          "CASE WHEN {b} THEN 1 / t.band ELSE {f} END"],
    "i": ["{f}::int", "{f}::int2::int", "{f}::bigint::int", "({i} + {i})", "({i} * {i})",
          "({i} / {i})", "({i} % {i})", "({i} << 20)", "(- {i})",
          "(10 / (c.pos[1] - t.line)::numeric)::int"],
    "b": ["({f}::bigint % 2 = 0)", "({i}::bigint * 9007199254740993 > {i})"],
}

# PostgreSQL evaluates these for each index. {p} is one `pos[n]`, the same throughout.
ON_AXIS = {
    "f": ["({p} * 0.5)::float8", "sind({p} % 360)", "coalesce(length({p}::text), t.level)::float8"],
    "i": ["length({p}::text)", "('{{3,NULL,5}}'::int[])[{p}]", "coalesce(ascii({p}::text), -1)"],
    "b": ["({p}::text LIKE '%1')", "({p} <@ int4range(t.line, NULL))", "({p}::numeric > 1.5)"],
}
LABELS = ["right({p}::text, 1)", "({p} / 4.0)", "concat(t.band, {p} > 0)",
          "(date '2020-01-01' + {p} % 3)"]


class Expressions:
    """`arrays` is how many seacow_zip has, or 0 for seacow_cells."""

    def __init__(self, world, arrays=0, risk=0.0):
        self.world, self.rng, self.arrays, self.risk = world, world.rng, arrays, risk

    def value(self):
        return f"c.value[{self.rng.integers(self.arrays) + 1}]" if self.arrays else "c.value"

    def position(self):
        """Now and then on an axis that the arrays lack."""
        return f"c.pos[{self.rng.integers(self.world.ndims + (self.rng.random() < 0.1)) + 1}]"

    def _fill(self, form, depth):
        outer, rng, position = self, self.rng, self.position()

        class Parts(dict):
            def __missing__(self, name):
                if name in "fib":
                    return outer.of_kind(name, depth - 1)
                return pick(rng, {
                    "F": [outer.world.number(), outer.world.number(), "t.level"],
                    "I": [f"({outer.world.index(1)})", "t.line", "2", "NULL::int"],
                    "p": [position], "op": OPERATORS, "any": ["ANY", "ALL"],
                    "truth": [f"{negation} {truth}" for negation in ["", "NOT"]
                              for truth in ["TRUE", "FALSE", "UNKNOWN"]]}[name])

        return form.replace("c.value", self.value()).format_map(Parts())

    def of_kind(self, kind, depth=3):
        chance = self.rng.random()
        if depth <= 0 or chance < 0.15:
            if self.rng.random() < 0.2:
                return self._fill(pick(self.rng, ON_AXIS[kind]), 0)
            leaves = {"f": self.value(), "i": self.position(), "b": "(c.value {op} {F})"}
            return self._fill(leaves[kind], 0) if kind == "b" else leaves[kind]
        forms = RISKY[kind] if chance > 1 - self.risk else {
            "f": FLOATS, "i": INTEGERS, "b": BOOLEANS}[kind]
        return self._fill(pick(self.rng, forms), depth)

    def condition(self):
        if self.rng.random() < 0.25:
            return self._fill(pick(self.rng, ON_AXIS["b"]), 0)
        return self.of_kind("b", self.rng.integers(1, 4))

    def label(self):
        """Of a type that is no number, and on one axis."""
        return self._fill(pick(self.rng, LABELS), 0)

    def any(self):
        """A grouping key or a column."""
        if self.rng.random() < 0.35:
            return self._fill(pick(self.rng, LABELS + [
                "t.band", "{f}::text", "CASE WHEN {b} THEN 'yes' ELSE {i}::text END"]), 2)
        return self.of_kind(pick(self.rng, "ffib"), self.rng.integers(0, 4))

    def aggregate(self):
        """Sums of floats are bounded, so that their order does not matter much."""
        call = self._fill(pick(self.rng, [
            "count(*)", "count({f})", "count({b})", "min({f})", "max({f})", "min({i})", "sum({i})",
            "avg({i})", "max({i}::bigint * 9007199254740993 / 1000)" if self.risk else "max({i})",
            "bool_and({b})", "bool_or({b})", "sum(atan({f}))", "avg(atan({f}))",
            "var_pop(atan({f}))", "avg(sign({f})::real)", f"max({self.label()})"]), 3)
        return call + (f" FILTER (WHERE {self.condition()})" if self.rng.random() < 0.25 else "")
