"""Conversions between cell types against NumPy, and the order of arrays against Python's."""
import itertools
import math

import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, assert_same_values
from support.generate import extreme_cells, pick, random_array, random_options, random_position


def exact_values(array):
    """Python numbers, which compare exactly whatever their kind, and None for NULL."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return (array.values if array.scaled else array.stored).ravel().tolist()


def rounded(value, cell_type):
    """The nearest cell, or None if the type has none."""
    if np.dtype(cell_type).kind == "f":
        with np.errstate(all="ignore"):
            cell = np.array(value).astype(cell_type).item()
        lost = (math.isinf(cell) and not math.isinf(value)) or (cell == 0 and value != 0)
        return None if lost else cell
    limits = np.iinfo(cell_type)
    in_range = math.isfinite(value) and limits.min <= round(value) <= limits.max
    return round(value) if in_range else None


def check_conversion(db, array, target):
    values = [value for value in exact_values(array) if value is not None]
    cells = [rounded(value, target) for value in values]
    cast = f"SELECT %s::seacow({target})"
    assignment = "SELECT seacow_typmod_cast(%s, seacow_typmod_in(%s), false)"
    if None in cells:
        assert db.error(cast, array).startswith("numeric_value_out_of_range")
        return

    expected = np.ma.array(np.zeros(array.shape, target), mask=array.stored.mask)
    expected.data[~array.stored.mask] = np.array(cells, target)
    actual = db.array(cast, array)
    assert (actual.cell_type, actual.bounds, actual.scaled) == (target, array.bounds, False)
    np.testing.assert_array_equal(actual.stored.mask, expected.mask)
    np.testing.assert_array_equal(actual.stored.compressed(), expected.compressed())
    if all(cell == value or cell != cell for cell, value in zip(cells, values)):
        assert_same_values(db.array(assignment, array, f"{{{target}}}"), array)
    else:
        assert "exactly" in db.error(assignment, array, f"{{{target}}}")


@pytest.mark.parametrize("target", CELL_TYPES)
def test_random_conversions(db, rng, target):
    for source in CELL_TYPES:
        if source != target:
            check_conversion(db, random_array(rng, source, max_cells=1500), target)


@pytest.mark.parametrize("target", CELL_TYPES[:-1])
def test_conversions_at_the_edges_of_a_type(db, target):
    edges = [float(edge) for edge in extreme_cells(target)]
    near = {edge + step for edge in edges for step in [-1, -0.5, 0, 0.5, 1]}
    for value in near | {1e-46, 3.4028235e38, 3.4028236e38, 2.0 ** 51, -2.0 ** 52, 1e300, np.nan}:
        check_conversion(db, Array(np.array([1, value])), target)


def sort_key(array):
    """NULL is above NaN, which is above the numbers."""
    ends = list(zip(array.origin, array.upper))
    return len(ends), ends, [(2, 0) if value is None else (1, 0) if value != value else (0, value)
                             for value in exact_values(array)]


def relatives(rng, array):
    """The array, the same values stored in other ways, and arrays that differ a little."""
    yield array
    yield array.replace(options=random_options(rng, array.ndims))
    yield Array(array.values, array.origin, options=random_options(rng, array.ndims))
    yield array.over(array.origin, [*array.upper[:-1], array.origin[-1]])
    for _ in range(4):
        stored = array.stored.copy()
        for _ in range(pick(rng, [1, 2])):
            place = tuple(np.subtract(random_position(rng, array), array.origin))
            stored[place] = pick(rng, [np.ma.masked, *extreme_cells(array.cell_type)[1:4]])
        yield array.replace(stored=stored, options=random_options(rng, array.ndims))


def test_order_and_equality(db, rng, mode):
    for _ in range(5):
        arrays = list(relatives(rng, random_array(rng, max_cells=2000)))
        db.store("t", *arrays)
        expected = [((x > y) - (x < y), x == y, x != y, x < y, x <= y, x > y, x >= y)
                    for x, y in itertools.product(map(sort_key, arrays), repeat=2)]
        assert db.rows("""SELECT sign(seacow_cmp(x.a, y.a)), x.a = y.a, x.a <> y.a,
                                 x.a < y.a, x.a <= y.a, x.a > y.a, x.a >= y.a
                          FROM t x, t y ORDER BY x.id, y.id""") == expected, arrays
