"""Random arrays come back bit for bit through every way in and out."""
import base64
import io

import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, assert_same, bits, from_npy_bytes, npy_bytes
from support.generate import (pick, random_array, random_cells, random_options, random_origin,
                              random_shape)

SQL_TYPES = {"int16": "smallint", "int32": "int", "int64": "bigint", "float32": "real",
             "float64": "float8"}


def without_nan_payloads(array):
    stored = array.stored.copy()
    if stored.dtype.kind == "f":
        stored.data[np.isnan(stored.data)] = np.nan
    return array.replace(stored=stored)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_text_and_recoding(db, rng, cell_type):
    for _ in range(6):
        array = random_array(rng, cell_type, max_cells=pick(rng, [900, 20000]))
        db.store("t", array)
        assert_same(db.array("SELECT a FROM t"), array)
        assert_same(db.array("SELECT a::text::seacow FROM t"), array)
        assert_same(db.array("SELECT seacow_recode(a, %s) FROM t",
                             random_options(rng, array.ndims)), array)


@pytest.mark.parametrize("copy_format", ["text", "csv", "binary"])
def test_copy(db, rng, copy_format):
    arrays = [random_array(rng, cell_type, max_cells=size)
              for cell_type in CELL_TYPES for size in [30, 5000]]
    db.store("t", *arrays)
    file = io.BytesIO()
    with db.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY t TO STDOUT (FORMAT {copy_format})", file)
        file.seek(0)
        cursor.copy_expert(f"TRUNCATE t; COPY t FROM STDIN (FORMAT {copy_format})", file)
    for actual, array in zip(db.arrays("SELECT a FROM t ORDER BY id"), arrays, strict=True):
        assert_same(actual, array)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_literals(db, rng, cell_type):
    for _ in range(5):
        array = without_nan_payloads(
            random_array(rng, cell_type, options="", max_cells=1000, scales=False))
        assert_same(db.array("SELECT %s::seacow", array.literal()), array)

        printed = db.value("SELECT %s::text", array).rpartition("=")[2]
        words = printed.replace("{", "").replace("}", "").split(",")
        assert [word == "NULL" for word in words] == array.stored.mask.ravel().tolist()
        read = float if array.stored.dtype.kind == "f" else int
        cells = np.array([read(word) for word in words if word != "NULL"], cell_type)
        np.testing.assert_array_equal(bits(cells), bits(array.stored.compressed()))


def test_base64_is_the_stored_bytes_across_many_steps(db, rng):
    array = Array(rng.integers(0, 256, (700, 901), np.uint8))
    text, stored = db.row("SELECT a::text, seacow_send(a) FROM seacow_from_npy(%s) a",
                          npy_bytes(array.stored.data))
    assert text == "base64:" + base64.b64encode(stored).decode()
    assert_same(db.array("SELECT %s::seacow", text), array)


@pytest.mark.parametrize("cell_type", CELL_TYPES + ["bool", "float16"])
def test_npy_in_any_layout(db, rng, cell_type):
    held_as = {"bool": "uint8", "float16": "float32"}.get(cell_type, cell_type)
    for byte_order, layout, version in zip("<><>", "CCFF", rng.integers(1, 4, 4)):
        shape = random_shape(rng, rng.integers(1, 7), 9000)
        if cell_type == "float16":
            cells = rng.integers(0, 2 ** 16, shape, np.uint16).view(cell_type)
        else:
            cells = random_cells(rng, held_as, shape).astype(cell_type)
        file = io.BytesIO()
        np.lib.format.write_array(file, cells.astype(cells.dtype.newbyteorder(byte_order), layout),
                                  (version, 0))
        expected = Array(cells.astype(held_as), random_origin(rng, shape))
        actual = db.array("SELECT seacow_from_npy(%s, %s)", file.getvalue(), list(expected.origin))
        if cell_type == "float16":  # processors differ in whether widening quiets a NaN
            actual, expected = without_nan_payloads(actual), without_nan_payloads(expected)
        assert_same(actual, expected)


@pytest.mark.parametrize("cell_type", CELL_TYPES + ["float16"])
def test_nodata_marks_the_cells_that_equal_it(db, rng, cell_type):
    for _ in range(4):
        if cell_type == "float16":
            cells = rng.choice(np.array([0.1, -0.0, 0.0, np.nan, 65504, 6e-8], cell_type), 300)
        else:
            cells = random_cells(rng, cell_type, (300,))
        sentinel = pick(rng, cells)
        marked = cells != cells if sentinel != sentinel else cells == sentinel
        actual = db.array("SELECT seacow_from_npy(%s, nodata => %s)", npy_bytes(cells),
                          str(sentinel))
        np.testing.assert_array_equal(actual.stored.mask, marked, str(sentinel))


def test_npy_out_holds_values_and_the_fill(db, rng):
    for _ in range(30):
        array = random_array(rng, max_cells=5000, extremes=False)
        cells = array.values if array.scaled else array.stored
        fill = pick(rng, [None, 7]) if cells.dtype.kind == "f" else 7
        expected = np.ascontiguousarray(cells.filled(np.nan if fill is None else fill))
        actual = from_npy_bytes(db.value("SELECT seacow_to_npy(%s, %s)", array, fill))
        assert (actual.dtype, actual.shape) == (expected.dtype, expected.shape)
        np.testing.assert_array_equal(bits(actual), bits(expected))


@pytest.mark.parametrize("cell_type", SQL_TYPES)
def test_sql_arrays(db, rng, cell_type):
    sql_type = SQL_TYPES[cell_type]
    for _ in range(6):
        array = random_array(rng, cell_type, max_cells=3000, scales=False)
        assert_same(db.array(f"SELECT %s::{sql_type}[]::seacow", array), array)

        array = without_nan_payloads(array)
        native = array.literal().removeprefix(cell_type)
        assert_same(db.array(f"SELECT %s::{sql_type}[]::seacow", native), array)
        assert db.value(f"SELECT %s::{sql_type}[]::text = %s::{sql_type}[]::text", array, native)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_numeric_and_float8_arrays_hold_the_values(db, rng, cell_type):
    for _ in range(4):
        array = random_array(rng, cell_type, max_cells=2000)
        numerics, floats = db.row("SELECT ARRAY(SELECT unnest(a::numeric[])), "
                                  "ARRAY(SELECT unnest(a::float8[])) FROM (SELECT %s) t (a)", array)
        values = array.values.ravel().tolist()
        np.testing.assert_equal(floats, values)
        if array.stored.dtype.kind == "f" or array.scaled:
            np.testing.assert_array_equal(np.array(numerics, float), np.array(values, float))
            assert [number is None for number in numerics] == [value is None for value in values]
        else:
            assert numerics == array.stored.ravel().tolist()


def test_numeric_arrays_keep_their_bounds_and_nulls(db, rng):
    for _ in range(12):
        array = random_array(rng, "int32", max_cells=500, scales=False)
        native = array.literal().removeprefix("int32")
        assert_same(db.array("SELECT %s::numeric[]::seacow", native), array)
        assert db.value("SELECT %s::numeric[] = %s::numeric[]", array, native)
