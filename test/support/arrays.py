"""A seacow array as NumPy holds it: the model that tests compare the extension with."""
import dataclasses
import io

import numpy as np
from psycopg2.extensions import AsIs, QuotedString, register_adapter

CELL_TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64",
              "float32", "float64"]


def npy_bytes(cells):
    file = io.BytesIO()
    np.save(file, cells)
    return file.getvalue()


def from_npy_bytes(data):
    return np.load(io.BytesIO(data))


def bits(cells):
    """The cells as unsigned integers, for comparing -0 and NaN exactly."""
    return cells.view(f"u{cells.dtype.itemsize}")


def box_text(lower, upper):
    return "[" + ",".join(f"{low}:{high}" for low, high in zip(lower, upper)) + "]"


@dataclasses.dataclass(eq=False, repr=False)
class Array:
    """Stored cells, masked where NULL. As a query's parameter it becomes a seacow value."""
    stored: np.ma.MaskedArray
    origin: tuple = None
    scale: float = 1.0
    offset: float = 0.0
    options: str = ""

    def __post_init__(self):
        self.stored = np.ma.array(self.stored, mask=np.ma.getmaskarray(self.stored))
        origin = [1] * self.ndims if self.origin is None else self.origin
        self.origin = tuple(int(index) for index in origin)

    def __repr__(self):
        return (f"<{self.cell_type}{self.bounds} * {self.scale} + {self.offset}, "
                f"{self.stored.count()} cells, '{self.options}'>")

    @property
    def cell_type(self):
        return self.stored.dtype.name

    @property
    def shape(self):
        return self.stored.shape

    @property
    def ndims(self):
        return self.stored.ndim

    @property
    def upper(self):
        return tuple(low + length - 1 for low, length in zip(self.origin, self.shape))

    @property
    def bounds(self):
        return box_text(self.origin, self.upper)

    @property
    def scaled(self):
        return (self.scale, self.offset) != (1, 0)

    @property
    def values(self):
        """The float64 values, masked where NULL."""
        with np.errstate(all="ignore"):
            values = self.stored.data.astype(np.float64)
            if self.scaled:
                values = values * self.scale + self.offset
        return np.ma.array(values, mask=self.stored.mask.copy())

    def replace(self, **changes):
        return dataclasses.replace(self, **changes)

    def cells(self):
        """{position: value} for the cells that are not NULL."""
        positions = np.argwhere(~self.stored.mask) + self.origin
        return dict(zip(map(tuple, positions.tolist()), self.values.compressed().tolist()))

    def slices(self, lower, upper):
        """The NumPy index of the part of a box that lies within the bounds."""
        return tuple(slice(max(low - first, 0), max(high - first + 1, 0))
                     for low, high, first in zip(lower, upper, self.origin))

    def over(self, lower, upper):
        """The same cells under other bounds: cut, or grown with NULLs."""
        shape = [high - low + 1 for low, high in zip(lower, upper)]
        result = self.replace(stored=np.ma.array(np.zeros(shape, self.cell_type), mask=True),
                              origin=lower)
        part = self.stored[self.slices(lower, upper)]
        if part.size:
            place = result.slices(self.origin, self.upper)
            result.stored.data[place] = part.data
            result.stored.mask[place] = part.mask
        return result

    def literal(self):
        """The text form of the stored cells. It loses NaN payloads."""
        def spell(cells):
            if isinstance(cells, list):
                return "{" + ",".join(map(spell, cells)) + "}"
            return "NULL" if cells is None else repr(cells)

        bounds = "".join(f"[{low}:{high}]" for low, high in zip(self.origin, self.upper))
        text = spell(self.stored.tolist()).replace("nan", "NaN").replace("inf", "Infinity")
        return f"{self.cell_type}{bounds}={text}"

    def sql(self):
        """An expression that builds this array, bit for bit."""
        options = QuotedString(self.options).getquoted().decode()
        # A literal would lose the sign of a NaN, so floats must always find an unused number.
        last = self.stored.size + 1 if self.stored.dtype.kind == "f" else 127
        unused = np.setdiff1d(np.arange(1.0, last + 1), self.stored.compressed()).astype(int)
        if unused.size == 0:
            array = f"seacow_recode('{self.literal()}'::seacow, {options})"
        else:
            data = npy_bytes(self.stored.filled(unused[0])).hex()
            array = (f"seacow_from_npy(decode('{data}', 'hex'), ARRAY{list(self.origin)}::int[], "
                     f"{unused[0]}, {options})")
        if self.scaled:
            array = f"seacow_set_scale({array}, '{self.scale!r}', '{self.offset!r}')"
        return array


register_adapter(Array, lambda array: AsIs(array.sql()))


def assert_same(actual, expected):
    """The same bounds, type, scale, NULLs and stored bits."""
    assert actual.bounds == expected.bounds
    assert actual.cell_type == expected.cell_type
    assert (actual.scale, actual.offset) == (expected.scale, expected.offset)
    np.testing.assert_array_equal(actual.stored.mask, expected.stored.mask, repr(expected))
    np.testing.assert_array_equal(bits(actual.stored.compressed()),
                                  bits(expected.stored.compressed()), repr(expected))


def assert_same_values(actual, expected, rtol=0.0, atol=0.0):
    """The same bounds, NULLs and values, whatever the cell types. NaN equals NaN."""
    assert actual.bounds == expected.bounds
    np.testing.assert_array_equal(actual.stored.mask, expected.stored.mask, repr(expected))
    np.testing.assert_allclose(actual.values.compressed(), expected.values.compressed(),
                               rtol=rtol, atol=atol, err_msg=repr(expected))
