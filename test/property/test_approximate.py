"""The promises of estimates and of the synopsis."""
import math

import numpy as np
import psycopg2.errors
import pytest

from support import real
from support.arrays import CELL_TYPES, Array, box_text
from support.generate import pick, random_array, random_box

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def ordered(*numbers):
    """In PostgreSQL's order, which has NaN at the top."""
    keys = [(1, 0) if math.isnan(number) else (0, number) for number in numbers]
    return keys == sorted(keys)


def check_steps(rows, values, op, offset=0.0):
    *early, (exact, low, high, fraction) = rows
    assert fraction == 1
    np.testing.assert_equal([low, high], [exact, exact])
    if op != "count" and len(values) == 0:
        assert exact is None
        return

    divisor = len(values) if op == "mean" else 1
    truth = len(values) if op == "count" else float(values.astype(np.longdouble).sum() / divisor)
    margin = 1e-12 * (np.abs(values) + 2 * abs(offset)).sum() / divisor + len(values) * math.ulp(0)
    np.testing.assert_allclose(exact, truth, rtol=0,
                               atol=margin if op != "count" and np.isfinite(truth) else 0)
    for (estimate, low, high, fraction), after in zip(early, rows[1:]):
        assert ordered(low, estimate, high) and ordered(low, truth, high), rows
        assert ordered(low, after[1], after[2], high), rows
        assert 0 <= fraction <= after[3] and fraction < 1


@pytest.mark.parametrize("op", ["count", "sum", "mean"])
def test_bounds_hold_and_tighten(db, rng, mode, op):
    for cell_type in CELL_TYPES * 2:
        array = random_array(rng, cell_type, max_cells=15000)
        lower, upper = random_box(rng, array) if rng.random() < 0.6 else (array.origin, array.upper)
        values = array.values[array.slices(lower, upper)].compressed()
        moderate = [0.0, *values[np.abs(values) < 2 ** 52][::17].tolist()]
        low, high = sorted([pick(rng, moderate), pick(rng, moderate)])
        value_range, kept = pick(rng, [
            ("(,)", np.full(len(values), True)),
            (f"[{low!r},)", ~(values < low)),
            (f"(,{high!r})", values < high),
            (f"[{low!r},{high!r}]", (values >= low) & (values <= high))])
        values = values[kept]
        print(array, box_text(lower, upper), value_range)
        try:
            rows = db.rows("SELECT * FROM seacow_estimate(%s, %s, %s, %s)",
                           array, op, box_text(lower, upper), value_range)
        except psycopg2.errors.NumericValueOutOfRange:
            assert op != "count" and np.abs(values).max() > 1e300
            continue
        check_steps(rows, values, op, array.offset)


@pytest.fixture
def relief(db):
    """Asia's relief, which is also stored in the table `relief`."""
    array = Array(real.relief()[1000:2024, 600:1624])
    db.store("relief", array)
    return array


def test_estimates_close_in_on_real_data(db, relief):
    values = relief.values[99:900, 49:].compressed()
    for op in ["count", "sum", "mean"]:
        rows = db.rows("SELECT e.* FROM relief,"
                       " seacow_estimate(a, %s, '[100:900,50:*]', '[200,3000]') e", op)
        check_steps(rows, values[(values >= 200) & (values <= 3000)], op)
        widths = [high - low for _, low, high, _ in rows]
        assert 17 <= len(rows) <= 34 and np.isfinite(widths).all()
        assert widths[-2] < widths[1] / 5 and widths[1] < widths[0]
        assert rows[1][0] == pytest.approx(rows[-1][0], rel=0.5)


def test_synopsis_of_random_arrays(db, rng, mode):
    for cell_type in CELL_TYPES * 2:
        options = pick(rng, ["", "codec=packed", "codec=binned"])
        array = random_array(rng, cell_type, extremes=False, options=options)
        synopsis = db.array("SELECT seacow_synopsis(%s)", array)
        exact = db.array("SELECT seacow_regrid(%s, %s, partial => true)", array, [8] * array.ndims)
        assert synopsis.bounds == exact.bounds
        np.testing.assert_array_equal(synopsis.stored.mask, exact.stored.mask, repr(array))
        values, shown = array.values.compressed(), synopsis.values.compressed()
        assert (len(values) == 0) == (len(shown) == 0)
        if len(values) > 0:
            margin = 1e-9 * np.abs(values).max()
            assert values.min() - margin <= shown.min() <= shown.max() <= values.max() + margin


@pytest.mark.parametrize("options", ["", "codec=packed", "codec=binned"])
@pytest.mark.parametrize("origin", [(1, 1), (-20, 4)])
@pytest.mark.parametrize("classes", [1, 2, 1000])
def test_the_synopsis_of_an_island_leaves_the_sea_empty(db, rng, options, origin, classes):
    rows, columns = np.ogrid[-70:70, -90:90]
    cells = np.ma.array(rng.integers(0, classes, (140, 180)), mask=np.hypot(rows, columns) > 45)
    island = Array(cells, origin, options=options)
    synopsis = db.array("SELECT seacow_synopsis(%s)", island)
    assert set(synopsis.cells()) == {tuple((index - 1) // 8 + 1 for index in position)
                                     for position in island.cells()}


@pytest.mark.parametrize("options", ["", "codec=sparse"])
@pytest.mark.parametrize("value", [1e308, np.finfo(float).min])
def test_synopsis_of_the_greatest_values_is_finite(db, options, value):
    synopsis = db.array("SELECT seacow_synopsis(%s)",
                        Array(np.full((13, 21), value), options=options))
    np.testing.assert_allclose(synopsis.values.filled(0), np.full((2, 3), value), 1e-12)


@pytest.mark.parametrize("options, factor", [("", 8), ("codec=packed", 8), ("levels=4", 16)])
def test_synopsis_resembles_real_relief(db, options, factor):
    cells = real.relief()[1200:1712, 800:1312]
    means = cells.reshape(512 // factor, factor, -1, factor).mean(axis=(1, 3))
    synopsis = db.array("SELECT seacow_synopsis(%s)", Array(cells, options=options))
    assert np.abs(synopsis.values - means).mean() < 0.01 * cells.std()


def test_synopsis_resembles_a_real_cube(db):
    cells = real.ocean()[0, :16, :88, :176]
    means = cells.reshape(2, 8, 11, 8, 22, 8).mean(axis=(1, 3, 5))
    synopsis = db.array("SELECT seacow_synopsis(%s)", Array(cells))
    assert np.mean(synopsis.stored.mask != means.mask) < 0.1
    assert np.abs(synopsis.values - means).mean() < 0.1 * cells.std()


def test_synopsis_and_small_pictures_read_little(db, relief):
    def toast_rows_read(call):
        counter = ("SELECT pg_stat_get_xact_tuples_fetched(indexrelid) FROM pg_index, pg_class c"
                   " WHERE c.oid = 'relief'::regclass AND indrelid = c.reltoastrelid")
        db.execute("BEGIN")
        before = db.value(counter)
        db.execute(f"SELECT length({call}::text) FROM relief")
        after = db.value(counter)
        db.execute("COMMIT")
        return after - before

    whole = db.value("SELECT pg_column_size(a) / 2000 FROM relief")
    assert toast_rows_read("seacow_regrid(a, '{8,8}')") >= whole
    assert 0 < toast_rows_read("seacow_synopsis(a)") < whole / 10
    assert 0 < toast_rows_read("seacow_png(a, max_size => 128)") < whole / 10
    assert 0 < toast_rows_read("seacow_png(a, max_size => 16)") < whole / 50
