"""codec=binned on arrays of several full-sized segments, and the bins that its queries open."""
import numpy as np
import pytest

from support.arrays import Array, assert_same
from support.queries import custom_nodes

SHAPE = (300, 512)  # two whole segments, and two that reach past the bounds


@pytest.mark.parametrize("options", ["bins=1", "bins=4096, bins_per_chunk=1, binning=depth",
                                     "chunk=1024x1024", "block=256x256, bins_per_chunk=4096"])
def test_large_segments_come_back(db, rng, options):
    cells = np.ma.array(rng.normal(0, 100, SHAPE).round(2).astype("float32"), mask=False)
    cells[:, 256:][rng.random((SHAPE[0], 256)) < 0.01] = np.nan
    cells[::7, 300:] = np.ma.masked
    cells[256:, :4] = [-np.inf, np.inf, -0.0, 1 / 3]
    array = Array(cells, origin=(-5, 40), options=f"codec=binned, {options}")
    db.store("t", array)
    assert_same(db.array("SELECT a FROM t"), array)
    assert_same(db.array("SELECT seacow_recode(a) FROM t"), array)
    assert_same(db.array("SELECT seacow_window(a, '[70:290,100:500]') FROM t"),
                array.over((70, 100), (290, 500)))


@pytest.mark.parametrize("select, rows, answer, bins", [
    ("sum(value)", SHAPE[0], np.sum, 2 * 4),
    ("min(value)", SHAPE[0], np.min, 4),
    ("max(value)", SHAPE[0], np.max, 4),
    ("sum(value)", 100, np.sum, 51 * 2),
    ("min(value)", 100, np.min, 2),
    ("max(value)", 100, np.max, 2),
])
def test_a_range_opens_the_bins_at_its_ends(db, rng, select, rows, answer, bins):
    """Each bin is very nearly 1 wide. A region that cuts a segment needs its other bins too."""
    cells = rng.uniform(1, 101, SHAPE)
    db.store("t", Array(cells, options="codec=binned"))
    sql = (f"SELECT {select} FROM t, seacow_cells(a) "
           f"WHERE value BETWEEN 20.5 AND 70.5 AND pos[1] <= {rows}")
    cells = cells[:rows]
    assert db.value(sql) == pytest.approx(answer(cells[(cells >= 20.5) & (cells <= 70.5)]), 1e-12)
    (node,) = custom_nodes(db.plan(sql))
    assert node["Blocks Decoded"] == bins
