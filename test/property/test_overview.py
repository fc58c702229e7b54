"""seacow_overview, against means and centres that NumPy takes."""
import numpy as np

from support import real
from support.arrays import CELL_TYPES, Array, assert_same, box_text
from support.generate import random_array, random_cells
from support.layers import store_layers, with_gap
from support.maps import Map, toast_chunks_read


def squares(cells, factor):
    """The cells with two more axes, which run over each square. NULLs fill the last ones."""
    *leading, rows, columns = cells.shape
    padded = np.ma.masked_all((*leading, -(-rows // factor) * factor,
                               -(-columns // factor) * factor))
    padded[..., :rows, :columns] = cells
    return padded.reshape(*leading, -1, factor, padded.shape[-1] // factor, factor).swapaxes(-3, -2)


def means(array, factor):
    stored = np.ma.array(array.stored, float, mask=array.stored.mask | np.isnan(array.stored.data))
    return squares(stored, factor).mean(axis=(-2, -1))


def test_small_squares_have_exact_means(db, rng, mode):
    for cell_type in rng.choice(CELL_TYPES, 3, replace=False):
        shape = (*rng.integers(1, 4, rng.integers(2)), *rng.integers(20, 150, 2))
        cells = np.ma.array(random_cells(rng, cell_type, shape, extremes=False),
                            mask=rng.random(shape) < rng.choice([0, 0.3]))
        if cells.dtype.kind == "f":
            cells.data[rng.random(shape) < 0.1] = np.nan
        array = with_gap(Array(cells, rng.integers(-99, 99, len(shape)), scale=0.5))
        for table in store_layers(db, array, rng):
            factor = int(rng.integers(2, 8))
            ours = db.array("SELECT seacow_overview(%s, %s)", table, factor)
            expected = means(array, factor)
            assert (ours.cell_type, ours.scale) == (cell_type, 0.5)
            assert ours.origin == (*array.origin[:-2], 1, 1)
            np.testing.assert_array_equal(ours.stored.mask, np.ma.getmaskarray(expected))
            if cells.dtype.kind != "f":
                expected = np.floor(expected + 0.5)
            np.testing.assert_allclose(ours.stored.compressed(), expected.compressed(),
                                       rtol=1e-6, atol=1e-6 * (cells.dtype.kind == "f"))


def test_nearest_gives_the_cells_at_the_centres(db, rng, mode):
    array = with_gap(random_array(rng, shape=(2, 150, 211)))
    for table in store_layers(db, array, rng):
        for factor in [1, 3, 8, 100, 2 ** 31 - 1]:
            starts = [np.arange(0, length, factor) for length in array.shape[1:]]
            rows, columns = (start + np.minimum(length - start, factor) // 2
                             for start, length in zip(starts, array.shape[1:]))
            assert_same(db.array("SELECT seacow_overview(%s, %s, '[*]', 'nearest')", table, factor),
                        array.replace(stored=array.stored[:, rows][:, :, columns],
                                      origin=(array.origin[0], 1, 1)))


def test_large_squares_come_from_the_synopsis_and_the_tree(db):
    rng = np.random.default_rng(0)  # The error follows the tiling, so its bounds are for this one.
    array = with_gap(Array(real.relief()[1000:1512, 800:1824].astype("int16")))
    tables = store_layers(db, Map(array, (100, 2, 0, 50, 0, -2)), rng)
    for factor, lower in [(8, (1, 1)), (16, (65, 129)), (12, (-30, 38)), (64, (1, 1)),
                          (200, (3, 3))]:
        sql = f"SELECT seacow_overview(%s, {factor}, '{box_text(lower, '**')}')"
        expected = means(array.over(lower, array.upper), factor)
        for table in tables:
            ours = db.array(sql, table).values
            assert not (ours.mask & ~expected.mask).any()
            assert (ours.mask != expected.mask).mean() < 0.02
            # A block that lies under several squares gives each its own mean.
            assert np.abs(ours - expected).mean() < (0.1 if factor > 64 else 0.03) * expected.std()
        assert db.value(f"SELECT seacow_transform(({sql}))", tables[0]) == [
            98 + 2 * lower[1], 2 * factor, 0, 52 - 2 * lower[0], 0, -2 * factor]

    def chunks(factor):
        return toast_chunks_read(db, tables[1], "SELECT seacow_overview(%s, %s)", tables[1], factor)

    assert 2 * chunks(64) <= chunks(8) + 8 < chunks(4) / 8


def test_a_plane_is_not_blended_with_its_neighbours(db):
    planes = np.arange(16)[:, None, None] * 1000 + np.indices((64, 64)).sum(axis=0)
    db.store("cube", Array(planes.astype("int16")))
    ours = db.array("SELECT seacow_overview('cube', 8, '[4:4,*:*,*:*]')")
    np.testing.assert_array_equal(ours.values, means(Array(planes[3:4]), 8))


def test_extreme_cells_and_bad_arguments(db):
    def overview(cells, arguments="2"):
        db.execute("DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT %s::seacow", cells)
        return f"SELECT seacow_overview('t', {arguments})::text"

    assert db.value(overview("{{1e308,1e308,Infinity,1,NaN}}")).endswith("{{1e+308,Infinity,NULL}}")
    assert str(2 ** 63 - 1) in db.value(overview("int64={{%d,%d}}" % ((2 ** 63 - 1,) * 2)))
    assert "factor must be positive" in db.error(overview("{{1}}", "0"))
    assert "two axes" in db.error(overview("{1}"))
    assert "'mean' or 'nearest'" in db.error(overview("{{1}}", "2, '[*]', 'mode'"))
    assert "the limit is" in db.error(overview("{{1}}", "2, '[1:999999,1:999999]'"))
    assert db.value(overview(None)) is None
