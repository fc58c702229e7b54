"""What the extension and the second decoder must each read from a Case's stored bytes."""
import math
from fractions import Fraction

import numpy as np

from golden.decoder import decode
from support.arrays import Array, assert_same, bits, box_text


def _corners(case, count):
    """Some positions with cells, and the bounds' own corners."""
    positions = case.positions
    return [case.lower, case.upper, *positions[::len(positions) // count + 1].tolist()]


def _by_position(positions, cells):
    return dict(zip(map(tuple, positions), bits(cells).tolist()))


def _axes(case):
    return [(axis["axis"], axis["name"], axis["units"], axis["calendar"], case.coordinates_of(axis))
            for axis in case.axes]


def assert_decoder_reads(case):
    """Returns the decoded value."""
    value = decode(case.stored)
    first, positions, cells = case.parts[0], case.positions, case.cells
    assert [axis.lower for axis in value.grid.axes] == case.lower
    assert [axis.upper for axis in value.grid.axes] == case.upper
    assert (value.type.name, value.scale) == (first.cell_type, [first.scale, first.offset])
    assert value.georeference == case.georeference
    assert ([(number + 1, axis.name, axis.units, axis.calendar, axis.values)
             for number, axis in value.axes.items()] == _axes(case))
    assert (_by_position(value.keys, value.type.cells(value.keys.values()))
            == _by_position(positions.tolist(), cells))

    for corner in _corners(case, 20) if value.prefix_sums else []:
        before = cells[(positions <= corner).all(axis=1)].tolist()
        # A float64 counts as the decimal that it was rounded from.
        exact = map(repr, before) if first.cell_type == "float64" else before
        assert value.prefix_sums.up_to(corner) == (len(before), sum(map(Fraction, exact)))
    return value


def _assert_statistics(db, case, values, lower):
    """Of the region from `lower` to the upper bounds. Only the count where sums may overflow."""
    region = box_text(lower, case.upper)
    values = np.sort(values[(case.positions >= lower).all(axis=1)])
    assert db.value("SELECT seacow_count(a, %s) FROM golden", region) == values.size
    if values.size == 0 or not np.abs(values).max() < 1e150:
        return
    magnitude = np.abs(values).max() + 2 * abs(case.parts[0].offset)
    least, greatest, total, deviation, plain_sum = db.row(
        "SELECT min, max, sum, stddev_pop, seacow_sum(a, %s) FROM golden, seacow_stats(a, %s)",
        region, region)
    assert (least, greatest) == (values[0], values[-1])
    np.testing.assert_allclose([total, plain_sum], math.fsum(values), 0,
                               1e-12 * values.size * magnitude)
    np.testing.assert_allclose(deviation, values.std(), 0, 1e-9 * magnitude + 1e-150)


def assert_extension_reads(db, case):
    db.execute("CREATE TEMPORARY TABLE IF NOT EXISTS golden (a seacow); DELETE FROM golden;"
               "INSERT INTO golden VALUES (%s)", case.text)
    place = case.georeference or {"srid": None, "transform": None}
    header = db.row("SELECT seacow_bounds(a) = %s, seacow_transform(a), seacow_srid(a) FROM golden",
                    case.bounds)
    assert header == (True, place["transform"], place["srid"])
    assert db.value("SELECT seacow_check(a) FROM golden")
    coordinates = db.rows("SELECT axis, index, value FROM golden, seacow_axes(a)")
    assert [(*info, {index: value for axis, index, value in coordinates if axis == info[0]})
            for info in db.rows("SELECT i.* FROM golden, seacow_axis_info(a) i")] == _axes(case)
    for part in case.parts:
        assert_same(db.array("SELECT seacow_window(a, %s) FROM golden", part.bounds), part)

    first = case.parts[0]
    values = Array(case.cells, None, first.scale, first.offset).values.data
    if values.size:
        np.testing.assert_array_equal(db.row("SELECT seacow_min(a), seacow_max(a) FROM golden"),
                                      np.sort(values)[[0, -1]])
    for lower in _corners(case, 2):
        _assert_statistics(db, case, values, lower)
