"""value.md, "Summaries"."""
import dataclasses
import math
from fractions import Fraction

from golden.decoder.features import note


@dataclasses.dataclass
class Summary:
    count: int = 0
    nans: int = 0
    min: int = 0
    max: int = 0
    S: int = 0
    Q: int = 0
    sum: float = 0.0
    m2: float = 0.0

    @property
    def has_one_key(self):
        return self.nans == 0 and self.min == self.max


class Children:
    """Reads the summaries of a node's children, one after another."""

    def __init__(self, cell_type, parent, count, is_full=False):
        self.type = cell_type
        self.parent = parent
        self.is_only = count == 1
        self.unread = count
        self.is_full = is_full
        self.rest = dataclasses.replace(parent)

    def read(self, fields, room):
        if self.is_only:
            note("summary", "only child")
            return self.parent
        self.unread -= 1
        child = self._counts(fields, room)
        if child.count > child.nans:
            child.min = self.parent.min + fields.upto(self.parent.max - self.parent.min)
            child.max = child.min + fields.upto(self.parent.max - child.min)
            if not self.type.is_float:
                self._exact_sums(fields, child)
            self._rounded_sums(fields, child)
        for name in ["count", "nans", "S", "Q"]:
            setattr(self.rest, name, getattr(self.rest, name) - getattr(child, name))
        return child

    def _counts(self, fields, room):
        if self.unread == 0:
            return Summary(self.rest.count, self.rest.nans)
        if self.is_full or fields.u(1):
            count = room
        else:
            count = fields.upto(min(room - 1, self.rest.count))
        return Summary(count, fields.upto(min(count, self.rest.nans)))

    def _exact_sums(self, fields, child):
        if self.unread == 0:
            child.S, child.Q = self.rest.S, self.rest.Q
            return
        a = fields.upto((child.max - child.min) * child.count)
        child.S = child.min * child.count + a
        if self.type.width <= 32:
            b = fields.upto((child.max - child.min) * a)
            child.Q = b + child.min * (child.min * child.count + 2 * a)

    def _rounded_sums(self, fields, child):
        if child.min == child.max:
            note("summary", "one key")
            if self.type.is_float and math.isfinite(cell := self.type.number(child.min)):
                child.sum = cell * (child.count - child.nans)
            return
        if self.type.is_float:
            child.sum = fields.short_f64()
        if self.type.is_float or self.type.width == 64:
            child.m2 = fields.short_f64()


def read_root(fields, cell_type, room):
    parent = Summary(room, room if cell_type.is_float else 0, 0, cell_type.last_number_key)
    return Children(cell_type, parent, 2).read(fields, room)


def verify(summary, cell_type, keys):
    """Holds a node's summary against the keys of its cells."""
    numbers = [key for key in keys if key <= cell_type.last_number_key]
    assert (summary.count, summary.nans) == (len(keys), len(keys) - len(numbers))
    assert (summary.min, summary.max) == (min(numbers, default=0), max(numbers, default=0))
    note("summary", "some NaNs" if numbers else "only NaNs", when=summary.nans)
    if not cell_type.is_float:
        assert summary.S == sum(keys)
        assert cell_type.width > 32 or summary.Q == sum(key * key for key in keys)
    if numbers and (cell_type.is_float or cell_type.width == 64):
        _verify_rounded_sums(summary, cell_type, cell_type.cells(numbers).tolist())


def _verify_rounded_sums(summary, cell_type, cells):
    if math.inf in map(abs, cells):
        note("summary", "infinite cell")
        assert summary.sum == summary.m2 == 0
    elif math.isinf(summary.sum) or math.isinf(summary.m2):
        note("summary", "overflow")
        assert max(map(abs, cells)) * len(cells) > 1e150
    else:
        unit = Fraction(max(map(abs, cells)) or 1)
        cells = [cell / float(unit) for cell in cells]
        mean = math.fsum(cells) / len(cells)
        m2 = math.fsum((cell - mean) ** 2 for cell in cells)
        if cell_type.is_float:
            assert abs(Fraction(summary.sum) / unit / len(cells) - mean) < 1e-12
        if unit > 1e-140:  # smaller cells' squares underflow
            assert abs(Fraction(summary.m2) / unit ** 2 - m2) < 1e-12 * len(cells)
