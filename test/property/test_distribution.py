"""Histograms, value counts and quantiles against plain SQL over the same values."""
import numpy as np
import pytest

from support import real
from support.arrays import CELL_TYPES, Array, box_text
from support.generate import pick, random_array, random_box
from support.queries import check


def random_region(rng, array):
    """The region's text, and the values in it."""
    if rng.random() < 0.4:
        return "[*]", array.values.compressed()
    lower, upper = random_box(rng, array)
    return box_text(lower, upper), array.values[array.slices(lower, upper)].compressed()


def as_sql(values):
    """A float8[] parameter, made without seacow."""
    return "{" + ",".join(map(repr, values.tolist())) + "}"


def random_buckets(rng, values):
    """Often with values exactly on the buckets' edges, and in either direction."""
    moderate = np.unique(values[np.abs(values) < 1e290])
    if len(moderate) < 2 or rng.random() < 0.2:
        return (*pick(rng, [(0, 10), (-1000, 1000), (7, -0.5)]), pick(rng, [1, 10]))
    ends = moderate[[0, -1]] if rng.random() < 0.5 else rng.choice(moderate, 2, replace=False)
    return (*ends.tolist(), pick(rng, [1, 2, 3, 10, 32, 49, 5000]))


def percentile(db, values, fraction):
    return db.value("SELECT percentile_cont(%s) WITHIN GROUP (ORDER BY v)"
                    " FROM unnest(%s::float8[]) v", fraction, as_sql(values))


def random_fraction(rng):
    return pick(rng, [0.0, 1.0, 0.5, 0.01, 0.999, rng.random(), rng.random()])


def test_histogram(db, rng, mode):
    for cell_type in CELL_TYPES * 3:
        array = random_array(rng, cell_type, max_cells=8000)
        region, values = random_region(rng, array)
        buckets = random_buckets(rng, values)
        expected = db.rows("""
            SELECT CASE WHEN v = 'NaN' THEN bins + 1 ELSE width_bucket(v, low, high, bins) END,
                   count(*)
            FROM unnest(%s::float8[]) v, (VALUES (%s::float8, %s::float8, %s)) b (low, high, bins)
            GROUP BY 1 ORDER BY 1""", as_sql(values), *buckets)
        assert db.rows("SELECT * FROM seacow_histogram(%s, %s, %s, %s, %s)",
                       array, *buckets, region) == expected, (array, region, buckets)


def test_value_counts(db, rng, mode):
    for cell_type in CELL_TYPES * 3:
        array = random_array(rng, cell_type, max_cells=12000)
        region, values = random_region(rng, array)
        db.execute("SET work_mem = %s", pick(rng, ["64kB", "4MB"]))
        rows = np.array(db.rows("SELECT * FROM seacow_value_counts(%s, %s) ORDER BY value",
                                array, region)).reshape(-1, 2)
        np.testing.assert_array_equal(rows.T, np.unique(values, return_counts=True), repr(array))


@pytest.mark.parametrize("order", ["rising", "falling", "shuffled"])
def test_more_distinct_values_than_fit_in_memory(db, rng, order):
    values = np.sort(rng.standard_cauchy(20000)).repeat(2)
    cells = {"rising": values, "falling": values[::-1], "shuffled": rng.permutation(values)}[order]
    db.execute("SET work_mem = '64kB'")
    assert db.rows("SELECT * FROM seacow_value_counts(%s)", Array(cells)) == [
        (value, 2) for value in values[::2].tolist()]


def test_quantile(db, rng, mode):
    for cell_type in CELL_TYPES * 3:
        array = random_array(rng, cell_type, max_cells=pick(rng, [100, 5000, 40000]))
        region, values = random_region(rng, array)
        fraction = random_fraction(rng)
        np.testing.assert_equal(
            db.value("SELECT seacow_quantile(%s, %s, %s)", array, fraction, region),
            percentile(db, values, fraction), f"{array} {region} {fraction}")


def test_quantile_between_two_clusters(db, rng, mode):
    """The two middle cells are far apart, and each is among many that differ in their last bits."""
    near = 1 + rng.integers(0, 2 ** 24, 10000) * 2.0 ** -52
    cells = rng.permutation(np.concatenate([-near, near * 1e10]))
    assert db.value("SELECT seacow_quantile(%s, 0.5)", Array(cells)) == percentile(db, cells, 0.5)


def test_quantile_of_tiles(db, rng, mode):
    for _ in range(8):
        alike = {"cell_type": pick(rng, CELL_TYPES), "scales": False} if rng.random() < 0.5 else {}
        tiles = [random_array(rng, max_cells=10000, **alike) for _ in range(rng.integers(1, 6))]
        values = np.concatenate([tile.values.compressed() for tile in tiles])
        fraction = random_fraction(rng)
        db.store("tiles", *tiles, None)
        np.testing.assert_equal(db.value("SELECT seacow_quantile_agg(a, %s) FROM tiles", fraction),
                                percentile(db, values, fraction), f"{tiles} {fraction}")


def test_tiles_of_real_relief(db):
    cells = real.relief()[1200:1800, 800:1500]
    db.execute("CREATE TABLE tiles AS SELECT seacow_tiles(%s, '{256,256}') a", Array(cells))
    values = cells.compressed().astype(float)

    for fraction in [0.001, 0.5, 0.95]:
        assert db.value("SELECT seacow_quantile_agg(a, %s) FROM tiles", fraction) == pytest.approx(
            np.quantile(values, fraction), rel=1e-12)
    counts, _ = np.histogram(values, 32, (-8192, 8192))
    assert db.rows("SELECT bucket, sum(count) FROM tiles, seacow_histogram(a, -8192, 8192, 32)"
                   " GROUP BY 1 ORDER BY 1") == [
        (bucket, count) for bucket, count in enumerate(counts.tolist(), 1) if count]
    assert db.rows("SELECT value, sum(count)::int FROM tiles, seacow_value_counts(a)"
                   " GROUP BY 1 ORDER BY 1") == list(zip(*np.unique(values, return_counts=True)))


def test_percentiles_of_a_domain_are_a_list_of_that_domain(db):
    db.execute("CREATE DOMAIN place AS int")
    sql = """SELECT percentile_disc('{0.5,1}'::float8[]) WITHIN GROUP (ORDER BY pos[1]::place)
                    = '{2,3}' FROM seacow_cells('{7,8,9}')"""
    assert check(db, sql, "SeacowAgg") == [(True,)]
