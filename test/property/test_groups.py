"""Regridding, reduction, cell-wise aggregates and zones against NumPy."""
import numpy as np
import psycopg2.errors
import pytest

from support import real
from support.aggregates import assert_aggregates, comparable, may_overflow
from support.arrays import CELL_TYPES, Array
from support.generate import pick, random_array, random_options

OPS = ["count", "sum", "mean", "min", "max", "stddev_pop"]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def check(db, sql, parameters, source, members, origin, op):
    """The query's array against `members`, whose last axis runs through each group."""
    try:
        result = db.array(sql, *parameters)
    except psycopg2.errors.NumericValueOutOfRange:
        assert may_overflow(members, op), parameters
        return
    assert (result.origin, result.shape) == (tuple(origin), members.shape[:-1])
    if op in ["min", "max", "mode"]:
        assert (result.cell_type, result.scale) == (source.cell_type, source.scale)
    else:
        assert (result.cell_type, result.scaled) == ("int64" if op == "count" else "float64", False)
    print(sql, parameters)
    assert_aggregates(comparable(result).ravel(), members.reshape(-1, members.shape[-1]), op,
                      source.offset)


def check_regrid(db, array, factors, op):
    factors = np.array(factors)
    first, last = ((np.array(end) - 1) // factors for end in (array.origin, array.upper))
    groups = last - first + 1
    cells = comparable(array.over((first * factors + 1).tolist(), ((last + 1) * factors).tolist()))
    axes = np.arange(2 * array.ndims)
    members = (cells.reshape(np.column_stack([groups, factors]).ravel())
               .transpose([*axes[::2], *axes[1::2]]).reshape(*groups, -1))
    partial = bool(np.any(first * factors + 1 != array.origin))
    check(db, "SELECT seacow_regrid(%s, %s, %s, %s)", [array, factors.tolist(), op, partial],
          array, members, first + 1, op)


def check_reduce(db, array, axis, op):
    check(db, "SELECT seacow_reduce(%s, %s, %s)", [array, axis + 1, op], array,
          np.moveaxis(comparable(array), axis, -1), np.delete(array.origin, axis), op)


def random_factors(rng, array):
    """Small ones, those of blocks, or a whole axis; but not so that the model grows huge."""
    while True:
        factors = [pick(rng, [1, 1, 2, 3, 8, 16, 50, 64, length]) for length in array.shape]
        if np.prod(np.add(array.shape, factors) + factors, dtype=float) < 3 ** array.ndims * 20000:
            return factors


@pytest.mark.parametrize("op", OPS + ["mode", "p30"])
def test_regrid(db, rng, mode, op):
    for cell_type in CELL_TYPES:
        array = random_array(rng, cell_type, max_cells=12000 if op in OPS else 2000)
        check_regrid(db, array, random_factors(rng, array), op)


def test_reduce(db, rng, mode):
    for op in (OPS + ["mode", "p30"]) * 3:
        array = random_array(rng, ndims=rng.integers(2, 7), max_cells=6000)
        check_reduce(db, array, int(rng.integers(array.ndims)), op)


@pytest.mark.parametrize("op", OPS + ["mode", "p30"])
def test_groups_larger_than_a_chunk(db, rng, op):
    cells = np.ma.array(rng.integers(0, 50, (300, 700)) / 4, mask=rng.random((300, 700)) < 0.1)
    cells[:, :330] = 7.25
    check_regrid(db, Array(cells, (-20, 1)), [280, 300], op)
    check_regrid(db, Array(cells, options="block=16x16"), [50, 37], op)


def test_a_result_of_several_batches(db, rng):
    array = random_array(rng, "int16", shape=(2, 300, 530), options="block=1x32x32")
    check_reduce(db, array, 0, "max")


def test_integer_sums_are_rounded_once(db):
    cells = np.array([[2 ** 63 - 1, 1, -2 ** 63, 3]] * 100)
    assert db.value("SELECT seacow_regrid(%s, '{100,4}', 'sum')::float8[]", Array(cells)) == [[300]]


def test_a_large_mean_does_not_swamp_the_deviation(db, rng, mode):
    cells = 1e9 + rng.standard_normal((200, 200))
    for sql, expected in [("seacow_regrid(%s, '{200,200}', 'stddev_pop')", cells.std()),
                          ("seacow_reduce(%s, 1, 'stddev_pop')", cells.std(axis=0))]:
        np.testing.assert_allclose(db.array("SELECT " + sql, Array(cells)).values, expected, 1e-5)


@pytest.mark.parametrize("value", [0.1, 4.260366221615092e242])
def test_equal_cells_have_no_deviation(db, mode, value):
    db.store("t", Array(np.full((30, 70), value)))
    assert db.row("SELECT seacow_max(seacow_regrid(a, '{7,9}', 'stddev_pop')),"
                  "       seacow_max(seacow_reduce(a, 1, 'stddev_pop')),"
                  "       (SELECT max((stats).stddev_pop)"
                  "        FROM seacow_zonal(a, seacow_map('1', a))) FROM t") == (0, 0, 0)


def test_cellwise(db, rng, mode):
    for op in OPS * 2:
        model = random_array(rng, ndims=pick(rng, [1, 2, 2, 3]), max_cells=6000)
        mixed = rng.random() < 0.4
        layers = []
        for _ in range(pick(rng, [1, 3, 3, 20])):
            origin = tuple(rng.integers(-9, 9, model.ndims))
            cell_type = pick(rng, ["uint8", "int32", "float32"]) if mixed else model.cell_type
            layer = random_array(rng, cell_type, shape=model.shape, origin=origin)
            layers.append(layer if mixed else layer.replace(scale=model.scale, offset=model.offset))
        lower = np.min([layer.origin for layer in layers], axis=0)
        upper = np.max([layer.upper for layer in layers], axis=0)
        grown = [layer.over(lower, upper) for layer in layers]
        members = np.ma.stack([layer.values if mixed else comparable(layer) for layer in grown], -1)

        db.store("layers", None, *layers)
        if mixed:
            model = db.array("SELECT seacow_mosaic(a, 'first') FROM layers")
        check(db, "SELECT seacow_cellwise(a, %s) FROM layers", [op], model, members, lower, op)


def test_few_cells_in_huge_bounds(db):
    db.execute("CREATE TABLE far AS SELECT seacow_mosaic(a::seacow) a FROM (VALUES"
               " ('[1:1][1:2]={{1,3}}'), ('[900000001:900000001][7000001:7000001]={{8}}')) t (a)")
    for call, expected in [("seacow_regrid(a, '{2,2}')", [([1, 1], 2), ([450000001, 3500001], 8)]),
                           ("seacow_reduce(a, 2, 'mode')", [([1], 1), ([900000001], 8)]),
                           ("seacow_cellwise(a, 'max')",
                            [([1, 1], 1), ([1, 2], 3), ([900000001, 7000001], 8)])]:
        assert db.rows(f"SELECT c.* FROM (SELECT {call} r FROM far) t, seacow_cells(r) c"
                       " ORDER BY pos") == expected
    assert db.error("SELECT seacow_regrid(a, '{2,2}', 'count') FROM far").startswith(
        "program_limit_exceeded")


def check_zonal(db, array, zones):
    cells = comparable(array)
    labels = comparable(zones.over(array.origin, array.upper))
    both = ~cells.mask & ~labels.mask
    distinct, index, counts = np.unique(labels.data[both], return_inverse=True, return_counts=True)
    members = np.ma.array(np.zeros((len(distinct), counts.max(initial=1)), cells.dtype), mask=True)
    members.mask = np.arange(members.shape[1]) >= counts[:, None]
    members.data[~members.mask] = cells.data[both][np.argsort(index)]
    try:
        rows = db.rows("SELECT zone, (stats).* FROM seacow_zonal(%s, %s) ORDER BY 1", array, zones)
    except psycopg2.errors.NumericValueOutOfRange:
        assert may_overflow(members, "stddev_pop")
        return
    assert [row[0] for row in rows] == distinct.tolist()
    for column, op in enumerate(["count", "sum", "mean", "stddev_pop", "min", "max"], 1):
        assert_aggregates(np.ma.array([row[column] for row in rows]),
                          members.astype(float) if op in ["min", "max"] else members, op,
                          array.offset)


def test_zonal(db, rng, mode):
    for cell_type in CELL_TYPES * 2:
        array = random_array(rng, cell_type, origin=(-5,) * pick(rng, [1, 2, 2, 3]), max_cells=8000)
        zones = random_array(rng, shape=array.shape, origin=rng.integers(-7, -3, array.ndims),
                             extremes=False, scales=False)
        labels = (zones.stored.data // pick(rng, [1, 10])).astype(zones.cell_type)
        zones = zones.replace(stored=np.ma.array(labels, mask=zones.stored.mask),
                              scale=pick(rng, [1.0, 1.0, -2.0]))
        db.execute("SET work_mem = %s", pick(rng, ["64kB", "4MB"]))
        check_zonal(db, array, zones)


@pytest.mark.parametrize("kind", ["noise", "skewed noise", "stripes"])
def test_more_zones_than_memory_holds(db, rng, kind):
    """Noise goes through partitions, and skew splits those again. Stripes take many batches."""
    labels = rng.integers(-2000, 2000, (160, 160))
    if kind == "skewed noise":
        labels[rng.random(labels.shape) < 0.001] = 2 ** 50
    elif kind == "stripes":
        labels = np.arange(labels.size).reshape(labels.shape) // 7
    db.execute("SET work_mem = '64kB'")
    check_zonal(db, random_array(rng, "int16", shape=labels.shape, origin=(1, 1)),
                Array(labels, options="block=8x8"))


def test_zones_that_are_whole_nodes(db, rng, mode):
    rows, columns = np.indices((150, 200))
    zones = Array(2 ** 60 + rows // 70 * 10 + columns // 90, options="block=8x8")
    check_zonal(db, random_array(rng, "float32", shape=zones.shape, origin=(3, -4),
                                 options=random_options(rng, 2)), zones)


def test_real_arrays(db):
    ocean = Array(real.ocean()[:, :3])
    check_reduce(db, ocean, 0, "mean")
    check_regrid(db, ocean, [3, 1, 5, 5], "stddev_pop")
    relief = Array(real.relief()[1400:1700, 900:1300], (1401, 901))
    check_regrid(db, relief, [8, 8], "mean")
    check_zonal(db, relief, relief.replace(stored=(relief.stored // 1000).astype("int8")))
