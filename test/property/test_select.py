"""The functions that select answer as plain SQL does over a table of the cells."""
import io
import math

import numpy as np
import pytest

from support.arrays import CELL_TYPES, assert_same, box_text
from support.generate import pick, random_array, random_box, random_position


def exact_cells(array):
    """Unscaled 64-bit integers are compared exactly, and all else as float8."""
    wide = array.cell_type in ("int64", "uint64") and not array.scaled
    return array.stored if wide else array.values


def random_range(rng, array):
    """(numrange, mask of the cells in it), with ends that are often values of the array."""
    cells = exact_cells(array)
    choices = [*cells.compressed()[:: max(cells.count() // 20, 1)].tolist(), 0, 7]
    if cells.dtype.kind == "f":
        choices += [0.5, -math.inf, math.inf, math.nan]
    low, high = sorted((pick(rng, choices), pick(rng, choices)), key=lambda end: (end != end, end))

    def order(end):
        """-1, 0 or 1 for each cell against `end`, where NaN is the greatest."""
        end = cells.dtype.type(end)
        nans = cells.data != cells.data
        if end != end:
            return nans - 1
        return np.where(nans, 1, (cells.data > end).astype(int) - (cells.data < end))

    start, above = pick(rng, [(f"[{low}", order(low) >= 0), (f"({low}", order(low) > 0),
                              ("(", True)])
    end, below = pick(rng, [(f"{high}]", order(high) <= 0), (f"{high})", order(high) < 0),
                            (")", True)])
    return f"{start},{end}", above & below & ~cells.mask


def store_cells(db, array):
    """The tables t (a) and cells (pos, value)."""
    db.store("t", array)
    db.execute("DROP TABLE IF EXISTS cells; CREATE TABLE cells (pos int[], value float8)")
    lines = [f"{{{','.join(map(str, position))}}}\t{value!r}\n"
             for position, value in array.cells().items()]
    with db.connection.cursor() as cursor:
        cursor.copy_from(io.StringIO("".join(lines)), "cells")


def assert_summary(actual, expected, array):
    """Sums may differ by rounding, in proportion to the stored cells and the offset."""
    sizes = np.abs(array.stored.compressed().astype(float) * array.scale)
    error = 1e-12 * (sizes[np.isfinite(sizes)].max(initial=0) + abs(array.offset))
    assert [field is None for field in actual] == [field is None for field in expected]
    for field, right, tolerance in zip(np.array(actual, float), np.array(expected, float),
                                       [0, error * expected[0], error, error, 0, 0]):
        np.testing.assert_allclose(field, right, rtol=0, atol=tolerance, err_msg=repr(array))


def tame(rng, array):
    """With some NaNs and infinities, but no number whose square overflows."""
    if array.stored.dtype.kind == "f" and rng.random() < 0.4:
        for special in rng.choice([np.nan, np.inf, -np.inf], 2):
            array.stored[tuple(np.subtract(random_position(rng, array), array.origin))] = special
    return array


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_statistics_equal_sql_aggregates(db, rng, each_mode, cell_type):
    for _ in range(3):
        array = tame(rng, random_array(rng, cell_type, max_cells=5000,
                                       extremes=np.dtype(cell_type).itemsize < 4))
        store_cells(db, array)
        queries = [(*random_box(rng, array), random_range(rng, array)[0]) for _ in range(4)]
        queries.append((list(array.origin), list(array.upper), "(,)"))
        db.execute(f"""DROP TABLE IF EXISTS q;
                       CREATE TABLE q (n serial, l int[], u int[], r numrange);
                       INSERT INTO q (l, u, r) VALUES {",".join(["%s"] * len(queries))};
                       ANALYZE t, q""", *queries)
        in_box = " AND ".join(f"pos[{axis}] BETWEEN l[{axis}] AND u[{axis}]"
                              for axis in range(1, array.ndims + 1))
        expected = db.rows(f"""
            SELECT count(value), sum(value), avg(value), stddev_pop(value), min(value), max(value)
            FROM q LEFT JOIN cells ON {in_box} AND value::text::numeric <@ r
            GROUP BY n ORDER BY n""")
        for mode in each_mode():
            actual = db.rows("""
                SELECT s.*, seacow_count(a, box, r), seacow_sum(a, box, r), seacow_any(a, box, r)
                FROM t, q, seacow_box(l, u) box, seacow_stats(a, box, r) s ORDER BY n""")
            for (*summary, count, total, found), right in zip(actual, expected, strict=True):
                assert_summary(summary, right, array)
                assert_summary([count, total], right[:2], array)
                assert found == (right[0] > 0), mode


def test_summaries_of_tiles_merge_into_that_of_the_whole(db, rng, mode):
    for _ in range(5):
        array = tame(rng, random_array(rng, max_cells=4000, extremes=False))
        store_cells(db, array)
        shape = [length // 2 + 1 for length in array.shape]
        expected = db.row("""SELECT count(*), sum(value), avg(value), stddev_pop(value),
                                    min(value), max(value) FROM cells""")
        for part in ["tile", "seacow_stats(tile)"]:
            assert_summary(db.row(f"""SELECT (seacow_stats_agg({part})).*
                                      FROM t, seacow_tiles(a, %s) tile""", shape), expected, array)


def test_headers(db, rng):
    for _ in range(40):
        array = random_array(rng, max_cells=3000)
        values = np.sort(array.values.compressed()) + 0.0
        *facts, least, greatest, info = db.row("""
            SELECT seacow_ndims(a), seacow_shape(a), seacow_bounds(a), seacow_cell_type(a),
                   seacow_min(a) + 0, seacow_max(a) + 0, seacow_info(a)
            FROM (SELECT %s) t (a)""", array)
        assert facts == [array.ndims, list(array.shape), array.bounds, array.cell_type]
        np.testing.assert_equal([least, greatest],
                                values[[0, -1]].tolist() if values.size else [None, None])
        assert (info["cells"], info["null_cells"], info["raw_bytes"]) == (
            array.stored.size, array.stored.mask.sum(), array.stored.data.nbytes)
        assert info["stored_bytes"] == info.get("prefix_sum_bytes", 0) + sum(
            info[f"{part}_bytes"] for part in ["header", "tree", "synopsis", "body", "checksum"])


def test_filters_and_counts_of_extreme_values(db, rng, mode):
    for cell_type in CELL_TYPES:
        array = random_array(rng, cell_type, max_cells=6000)
        db.store("t", array)
        for _ in range(3):
            value_range, kept = random_range(rng, array)
            assert_same(db.array("SELECT seacow_filter(a, %s) FROM t", value_range),
                        array.replace(stored=np.ma.array(array.stored.data, mask=~kept)))
            assert db.row("SELECT seacow_count(a, value_range => %s), a @@ %s FROM t", value_range,
                          value_range) == (kept.sum(), kept.any()), (array, value_range)


def test_windows_and_slices(db, rng, mode):
    for _ in range(15):
        array = random_array(rng)
        db.store("t", array)
        lower, upper = random_box(rng, array)
        window = array.over(np.maximum(lower, array.origin), np.minimum(upper, array.upper))
        subscripts = "".join(f"[{low}:{high}]" for low, high in zip(lower, upper))
        assert_same(db.array("SELECT seacow_window(a, %s) FROM t", box_text(lower, upper)), window)
        assert_same(db.array(f"SELECT a{subscripts} FROM t"), window)
        if array.ndims > 1:
            axis = int(rng.integers(array.ndims))
            index = random_position(rng, array)[axis]
            assert_same(db.array("SELECT seacow_slice(a, %s, %s) FROM t", axis + 1, index),
                        array.replace(stored=array.stored.take(index - array.origin[axis], axis),
                                      origin=np.delete(array.origin, axis)))


def test_single_cells(db, rng, mode):
    for _ in range(10):
        array = random_array(rng, max_cells=10000)
        db.store("t", array)
        cells = array.cells()
        positions = [corner for _ in range(15) for corner in random_box(rng, array)]
        subscripts = "".join(f"[pos[{axis + 1}]]" for axis in range(array.ndims))
        rows = db.rows(f"""SELECT pos, seacow_value(a, pos), a{subscripts}, a @> pos,
                                  a && seacow_box(pos, pos)
                           FROM t, (VALUES {",".join(["(%s)"] * len(positions))}) p (pos)""",
                       *positions)
        assert len(rows) == len(positions)
        for position, *answers in rows:
            inside = all(low <= at <= high
                         for at, low, high in zip(position, array.origin, array.upper))
            value = cells.get(tuple(position))
            np.testing.assert_equal(answers, [value, value, inside, inside])
