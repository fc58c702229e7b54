"""Numbers at the ends of float64 keep their digits, or are refused."""
import numpy as np
import pytest

from support.arrays import Array

DEVIATIONS = [
    "SELECT (seacow_stats(a)).stddev_pop FROM t",
    "SELECT (seacow_stats(a, '[*]', '(-1000,1000)')).stddev_pop FROM t",
    "SELECT (seacow_stats_agg(a)).stddev_pop FROM t",
    "SELECT stddev_pop(value) FROM t, seacow_cells(a)",
    "SELECT (seacow_regrid(a, '{128,128}', 'stddev_pop'))[1][1] FROM t",
    "SELECT (stats).stddev_pop FROM t, seacow_zonal(a, a * 0)"]


@pytest.mark.parametrize("scale", [1e200, -1e200, 1e-200, 1e160, 1e-306])
def test_a_deviation_under_an_extreme_scale(db, mode, rng, scale):
    array = Array(rng.normal(3, 1, (100, 120)) / scale, scale=scale)
    db.store("t", array)
    for query in DEVIATIONS:
        assert db.value(query) == pytest.approx(array.values.std(), rel=1e-12), query


@pytest.mark.parametrize("value", [1.234567890123e-305, 3e-320, 1.5e308, -1.5e308])
@pytest.mark.parametrize("codec", ["entropy", "sparse"])
def test_the_synopsis_of_equal_cells(db, value, codec):
    synopsis = db.array("SELECT seacow_synopsis(%s)",
                        Array(np.full((20, 20), value), options=f"codec={codec}"))
    np.testing.assert_allclose(synopsis.values, value, rtol=1e-14)


@pytest.mark.parametrize("power", [-1060, -1015, 1018])
def test_a_picture_does_not_depend_on_the_unit(db, rng, power):
    cells = rng.integers(0, 32, (12, 12)).astype(float)
    query = "SELECT seacow_png(a, max_size => 6)::text, ARRAY(SELECT seacow_preview(a)) FROM t"
    db.store("t", Array(cells), Array(np.ldexp(cells, power)))
    ordinary, extreme = db.rows(query)
    assert extreme == ordinary


@pytest.mark.parametrize("numbers", [
    "18446744073709551615,-1", "0.5,-9007199254740993", "9007199254740993.00,NaN",
    "18446744073709551617", "-9223372036854775809", "1" + "0" * 40 + "1", "9" * 308])
def test_a_literal_that_no_type_holds_is_refused(db, numbers):
    for cast in ["seacow", "numeric[]::seacow"]:
        assert "float64 would round" in db.error(f"SELECT '{{{numbers}}}'::{cast}")
    np.testing.assert_array_equal(db.value(f"SELECT 'float64={{{numbers}}}'::seacow::float8[]"),
                                  [float(number) for number in numbers.split(",")])


@pytest.mark.parametrize("number", ["1e23", "-6.02214076e23", "1.7976931348623157e308",
                                    str(2 ** 64), str(2 ** 200), "00" + str(2 ** 70) + ".0"])
def test_a_large_number_that_keeps_its_digits_is_a_float(db, number):
    for cast in ["seacow", "numeric[]::seacow"]:
        assert db.value(f"SELECT '{{{number},-1}}'::{cast}::float8[]") == [float(number), -1]
