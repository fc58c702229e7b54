"""Range sums from prefix sums against exact arithmetic, and what becomes of the option."""
import math
from decimal import Decimal

import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, box_text
from support.generate import random_array, random_box, random_options
from support.queries import PLAIN, custom_nodes
from support.sums import summable, with_prefix_sums

CORNERS = "Prefix Sum Corners"


def exact_sum(cells):
    """Rounded once. A float64 counts as the decimal that it prints as."""
    if cells.size == 0:
        return None
    if cells.dtype == np.float64:
        return float(sum(Decimal(repr(cell)) for cell in cells.tolist()))
    return math.fsum(cells.tolist()) if cells.dtype == np.float32 else float(sum(cells.tolist()))


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_sums_are_exact(db, rng, cell_type):
    for _ in range(4):
        array = random_array(rng, cell_type, scales=False, max_cells=8000)
        array = Array(np.ma.array(summable(array.stored.data), mask=array.stored.mask),
                      array.origin, options=with_prefix_sums(random_options(rng, array.ndims)))
        db.store("t", array)
        boxes = [random_box(rng, array) for _ in range(8)] + [(array.origin, array.upper)]
        parts = [array.stored[array.slices(*box)].compressed() for box in boxes]
        expected = [(part.size, exact_sum(part)) for part in parts]
        regions = "unnest(%s::seacow_box[]) WITH ORDINALITY regions (region, n)"
        for pruning in ["on", "off"]:
            db.execute(f"SET seacow.enable_pruning = {pruning}")
            for totals in ["seacow_count(a, region) count, seacow_sum(a, region) sum",
                           "LATERAL (SELECT count(*), sum(value) FROM seacow_cells(a, region)) c"]:
                assert db.rows(f"SELECT count, sum FROM t, {regions}, {totals} ORDER BY n",
                               [box_text(*box) for box in boxes]) == expected, array


@pytest.mark.parametrize("options", ["", "codec=binned", "codec=sparse"])
def test_cost_does_not_follow_the_box(db, rng, options):
    cells = np.ma.array(rng.integers(-99, 99, (640, 640), np.int16),
                        mask=rng.random((640, 640)) < 0.5)
    db.store("t", Array(cells, options=with_prefix_sums(options)))
    for last in [200, 400, 630]:
        sql = ("SELECT count(*), sum(value), avg(value) FROM t, seacow_cells(a) "
               f"WHERE pos[1] BETWEEN 9 AND {last} AND pos[2] BETWEEN 30 AND {last}")
        (node,) = custom_nodes(db.plan(sql))
        part = cells[8:last, 29:last]
        assert node[CORNERS] == 4
        assert node["Blocks Decoded"] <= {"": 4, "codec=sparse": 0}.get(options, math.inf)
        assert db.row(sql) == (part.count(), part.sum(), part.sum() / part.count())


def test_a_binned_layer_too_large_to_hold(db):
    cells = np.tile(np.arange(65, dtype=np.uint8)[:, None], 66000)
    db.store("t", Array(cells, options="codec=binned, chunk=128x128, prefix_sums=on"))
    assert db.value("SELECT seacow_sum(a, '[3:65,70:65990]') FROM t") == cells[2:, 69:65990].sum()


@pytest.mark.parametrize("columns, condition", [
    ("sum(value), min(value)", "true"), ("sum(value), stddev(value)", "true"),
    ("sum(value)", "value > 0"), ("sum(value)", "pos[1] IN (9, 20, 290)")])
def test_other_questions_go_to_the_tree(db, rng, columns, condition):
    db.store("t", Array(np.arange(-5000, 85000).reshape(300, 300), options="prefix_sums=on"))
    sql = f"SELECT {columns} FROM t, seacow_cells(a, '[5:290,7:280]') WHERE {condition}"
    (node,) = custom_nodes(db.plan(sql))
    assert CORNERS not in node
    answer = db.row(sql)
    with db.settings(PLAIN):
        assert answer == pytest.approx(db.row(sql), rel=1e-12)


@pytest.mark.parametrize("result, keeps", [
    ("a[2:][:90]", True), ("seacow_slice(a, 1, 7)", True), ("seacow_filter(a, '[0,)')", True),
    ("seacow_set(a, '{1,1}', 0.125)", True), ("seacow_set_scale(a, -2, 5)", True),
    ("seacow_mosaic(a)", True), ("seacow_regrid(a, '{2,2}', 'max')", True),
    ("seacow_reduce(a, 1, 'count')", True), ("seacow_map('(a * 3)::int32', a)", True),
    ("a::seacow(int16)", True), ("a::seacow(float32)", False), ("a / 3", False),
    ("seacow_regrid(a, '{3,3}')", False), ("seacow_reduce(a, 2, 'sum')", False),
    ("seacow_cellwise(a, 'mean')", False), ("seacow_synopsis(a)", False),
    ("seacow_recode(a, '')", False)])
def test_results_keep_the_option_where_they_can(db, rng, result, keeps):
    db.store("t", Array(rng.integers(-999, 999, (70, 130)) / 100, options="prefix_sums=on"))
    assert db.row(f"SELECT seacow_check(r), seacow_info(r) ? 'prefix_sum_bytes' "
                  f"FROM (SELECT {result} FROM t) results (r)") == (True, keeps)
