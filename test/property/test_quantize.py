"""seacow_quantize against exact arithmetic."""
from fractions import Fraction

import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, assert_same, assert_same_values
from support.generate import STORAGE_OPTIONS, pick, random_array

QUANTIZE = "SELECT seacow_quantize(%s, %s)"


def assert_within(quantized, array, error):
    """The roundings of a division and of a multiplication may add to the error."""
    assert (quantized.bounds, quantized.scale, quantized.offset) == (array.bounds, 2 * error, 0)
    np.testing.assert_array_equal(quantized.stored.mask, array.stored.mask)
    before, after = array.values.compressed(), quantized.values.compressed()
    assert np.all(abs(after - before) <= error + 2.0 ** -51 * np.maximum(abs(before), error))
    cells = quantized.stored.compressed()
    fits_int32 = np.all((cells >= -2 ** 31) & (cells < 2 ** 31))
    assert quantized.cell_type == ("int32" if fits_int32 else "int64")


def finite(array):
    return array.replace(stored=np.ma.array(
        array.stored.data, mask=array.stored.mask | ~np.isfinite(array.values.data)))


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_no_value_moves_further_than_the_error(db, rng, cell_type):
    for options in STORAGE_OPTIONS:
        array = finite(random_array(rng, cell_type, max_cells=1500))
        array.options = options(rng, array.ndims)
        largest = min(abs(array.values.compressed()).max(initial=1), 1e300)
        if largest == 1e300:
            array.stored.mask |= abs(array.values.data) > largest
        error = float(largest * 10 ** -rng.uniform(0, pick(rng, [5, 5, 18])))
        quantized = db.array(QUANTIZE, array, error)
        assert_within(quantized, array, error)
        with db.settings({"seacow.enable_simd": "off", "seacow.enable_pruning": "off"}):
            assert_same(db.array(QUANTIZE, array, error), quantized)


@pytest.mark.parametrize("value, cell_type", [
    (2 ** 31 - 1, "int32"), (2 ** 31 - 0.75, "int32"), (2 ** 31 - 0.5, "int64"),
    (-2 ** 31 - 0.5, "int32"), (-2 ** 31 - 0.75, "int64"), (2.5, "int32"), (-3.5, "int32"),
    (2 ** 63 - 1024, "int64"), (-2 ** 63, "int64"), (5e-324, "int32"), (-0.0, "int32")])
def test_cells_at_the_ends_of_the_types(db, mode, value, cell_type):
    for step in [1, 0.25, 2.0 ** -900, 2.0 ** 900]:
        quantized = db.array(QUANTIZE, Array(np.array([0, value * step], "float64")), step / 2)
        assert quantized.cell_type == cell_type
        assert quantized.stored.tolist() == [0, round(Fraction(value))]


def test_a_step_of_one_keeps_wide_integers_exact(db):
    array = Array(np.array([2 ** 63 - 1, -2 ** 63, 2 ** 53 + 1], "int64"))
    assert_same(db.array(QUANTIZE, array, 0.5), array)


@pytest.mark.parametrize("array, error, message", [
    ("{1,NaN}", 0.1, "invalid_parameter_value: the value NaN cannot be quantized"),
    ("float32={-Infinity,1}", 0.1, "the value -Infinity cannot be quantized"),
    ("{1,1e30}", 0.1, "out_of_range: the value 1e+30 cannot be stored as int64 with an error of"),
    ("{1.7976931348623157e308}", 5e307, "numeric_value_out_of_range"),
    ("uint64={18446744073709551615}", 0.5, "numeric_value_out_of_range"),
    *(("{NULL,1}", error, "the error must be a positive, finite number")
      for error in [0, -1, "NaN", "Infinity", 1e308])])
def test_what_cannot_be_quantized_is_an_error(db, mode, array, error, message):
    assert message in db.error(QUANTIZE, array, error)


def test_tiles_agree_with_the_whole_and_quantizing_again_changes_nothing(db, rng):
    cells = np.ma.masked_less(rng.normal(size=(40, 50)), -1.5)
    cells[30:, 40:] *= 1e9
    db.store("whole", Array(cells))
    whole = db.array("SELECT seacow_quantize(a, 0.003) FROM whole")
    pieces = "SELECT seacow_quantize(t, 0.003) AS q FROM whole, seacow_tiles(a, '{16,24}') t"

    assert {tile.cell_type for tile in db.arrays(pieces)} == {"int32", "int64"}
    assert_same(db.array(f"SELECT seacow_mosaic(q) FROM ({pieces}) pieces"), whole)
    assert_same(db.array(QUANTIZE, whole, 0.003), whole)
    assert_same_values(db.array(QUANTIZE, whole, 0.0015), whole)


def test_the_georeference_and_the_options_stay(db):
    assert db.row("""
        SELECT seacow_transform(q), seacow_srid(q), seacow_info(q) ->> 'codec'
        FROM seacow_recode('{{0.11,0.26},{NULL,7}}', 'codec=packed') a,
             seacow_quantize(seacow_set_transform(a, '{5,2,0,9,0,-2}', 32633), 0.05) q
        """) == ([5, 2, 0, 9, 0, -2], 32633, "packed")
