"""Changed, cut and joined arrays against NumPy. Every result also passes seacow_check."""
import itertools

import numpy as np
import psycopg2
import pytest
from osgeo import gdal

from support import paths
from support.arrays import CELL_TYPES, Array, assert_same, assert_same_values, npy_bytes
from support.formats import content_of, framed
from support.generate import (pick, random_array, random_box, random_origin, random_position,
                              random_shape)
from support.sums import without_prefix_sums


def layered(arrays, lower, upper, cell_type):
    """The arrays' stored cells within a box, later ones on top."""
    layers = [array.over(lower, upper).stored for array in arrays]
    cells = np.zeros(layers[0].shape, cell_type)
    for layer in layers:
        cells[~layer.mask] = layer.compressed()
    return np.ma.array(cells, mask=np.all([layer.mask for layer in layers], axis=0))


def assert_layered(actual, arrays, lower, upper):
    """One type and scale stay. Otherwise they are widened so that no value changes."""
    if len({(array.cell_type, array.scale, array.offset) for array in arrays}) == 1:
        assert_same(actual, arrays[0].replace(
            stored=layered(arrays, lower, upper, arrays[0].cell_type), origin=lower))
    else:
        values = [Array(array.values, array.origin) for array in arrays]
        assert_same_values(actual, Array(layered(values, lower, upper, "float64"), lower))


def neighbours(rng, count):
    """Arrays that lie near each other, half the time all of one type and scale."""
    shape = np.array(random_shape(rng, pick(rng, [1, 2, 2, 3, 4]), 4000))
    alike = rng.random() < 0.5
    first = random_array(rng, shape=tuple(shape), origin=(-7,) * len(shape), extremes=alike)
    arrays = [first]
    while len(arrays) < count:
        array = random_array(rng, first.cell_type if alike else None, extremes=alike,
                             shape=tuple(rng.integers(1, shape + 1)),
                             origin=tuple(rng.integers(-shape // 2, shape) - 7),
                             options=pick(rng, [None, without_prefix_sums(first.options)]))
        arrays.append(array.replace(scale=first.scale, offset=first.offset) if alike else array)
    return arrays


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_setting_cells(db, rng, cell_type):
    for _ in range(3):
        array = random_array(rng, cell_type)
        db.store("t", array)
        for step in range(4):
            position = random_position(rng, array)
            value = pick(rng, [None, rng.uniform(0, 100) * array.scale + array.offset])
            place = tuple(np.subtract(position, array.origin))
            if value is None:
                array.stored[place] = np.ma.masked
            else:
                stored = (value - array.offset) / array.scale
                array.stored[place] = stored if cell_type.startswith("float") else round(stored)
            if step % 2:
                db.execute("UPDATE t SET a = seacow_set(a, %s, %s)", position, value)
            else:
                db.execute(f"UPDATE t SET a{''.join(f'[{at}]' for at in position)} = %s", value)
            assert_same(db.array("SELECT a FROM t"), array)


@pytest.mark.parametrize("change, copies", [
    ("seacow_set(a, '{1,1}', 7)", True),
    ("seacow_overlay(a, 'uint16[64:65][1:1]={{1},{2}}')", True),
    ("seacow_shift(a, '{5,-5}')", True), ("a[2:][2:]", True), ("seacow_mosaic(a)", True),
    ("seacow_tiles(a, '{256,128}')", True), ("seacow_filter(a, '[1,)')", True),
    ("seacow_set(a, '{256,256}', 7)", False), ("seacow_map('a::uint16', a)", False)])
def test_untouched_blocks_are_not_decoded(db, rng, change, copies):
    """Nonsense in the last block survives only if that is copied as it is."""
    cells, nonsense = rng.integers(1, 1000, (256, 256), np.uint16), bytes(1500) + b"\xff" * 1500
    stored = db.value("SELECT seacow_send(%s)", Array(cells, options="block=64x64"))
    db.execute("BEGIN; CREATE CAST (bytea AS seacow) WITHOUT FUNCTION;"
               "CREATE TABLE t AS SELECT %s::seacow AS a",
               framed(content_of(stored)[:-len(nonsense)] + nonsense))
    try:
        results = db.column(f"SELECT seacow_send({change}) FROM t")
    except psycopg2.errors.DataCorrupted:
        results = [b""]
    assert content_of(results[-1]).endswith(nonsense) == copies


def test_overlay(db, rng, mode):
    for _ in range(15):
        array, patch = neighbours(rng, 2)
        actual = db.array("SELECT seacow_overlay(%s, %s)", array, patch)
        if np.any(np.greater(patch.origin, array.upper) | np.less(patch.upper, array.origin)):
            assert_same(actual, array)
        else:
            assert_layered(actual, [array, patch], array.origin, array.upper)


def test_mosaic_of_overlapping_arrays(db, rng, mode):
    for count in [1, 2, 3, 3, 5, 20]:
        arrays = neighbours(rng, count)
        db.store("t", *arrays)
        lower = np.min([array.origin for array in arrays], axis=0)
        upper = np.max([array.upper for array in arrays], axis=0)
        for rule, order in [("last", arrays), ("first", arrays[::-1])]:
            assert_layered(db.array("SELECT seacow_mosaic(a, %s ORDER BY id) FROM t", rule),
                           order, lower, upper)


def test_overlapping_windows_agree_until_one_cell_differs(db, rng):
    for _ in range(10):
        array = random_array(rng, max_cells=5000, nulls=False, extremes=False)
        windows = [array.over(np.maximum(lower, array.origin), np.minimum(upper, array.upper))
                   for lower, upper in (random_box(rng, array) for _ in range(3))]
        db.store("t", *windows, array)
        assert_same(db.array("SELECT seacow_mosaic(a) FROM t"), array)

        position = random_position(rng, windows[1])
        other = 1 if array.stored[tuple(np.subtract(position, array.origin))] != 1 else 2
        db.execute("UPDATE t SET a = seacow_set(a, %s, %s) WHERE id = 2", position,
                   other * array.scale + array.offset)
        assert f"disagree at position {str(position).replace(' ', '')}" in db.error(
            "SELECT seacow_mosaic(a) FROM t")


@pytest.mark.parametrize("cell_types", itertools.combinations(CELL_TYPES, 2), ids="+".join)
def test_widening_follows_numpy(db, cell_types):
    arrays = [Array(np.array([3], name), [place]) for place, name in enumerate(cell_types)]
    expected = np.result_type(*cell_types).name
    if expected == "float64" and "float" not in cell_types[1]:
        expected = "int64"  # NumPy would round uint64 cells
    assert_same(db.array("SELECT seacow_mosaic(a) FROM (VALUES (%s), (%s)) t (a)", *arrays),
                Array(np.array([3, 3], expected), [0]))


def test_tiles_and_their_mosaic(db, rng, mode):
    for _ in range(8):
        array = random_array(rng)
        db.store("t", array)
        shape = [int(pick(rng, [length // 2 + 1, length, 2 ** int(np.log2(length))]))
                 for length in array.shape]
        cuts = [[(max(start, low), min(start + side - 1, high))
                 for start in range(low - (low - 1) % side, high + 1, side)]
                for low, high, side in zip(array.origin, array.upper, shape)]
        tiles = db.arrays("SELECT seacow_tiles(a, %s) FROM t", shape)
        for tile, ends in zip(tiles, itertools.product(*cuts), strict=True):
            assert_same(tile, array.over(*zip(*ends)))
        assert_same(db.array("""SELECT seacow_mosaic(tile ORDER BY md5(tile::text))
                                FROM t, seacow_tiles(a, %s) tile""", shape), array)


def test_shift(db, rng):
    for _ in range(20):
        array = random_array(rng, max_cells=3000)
        origin = [int(index) for index in random_origin(rng, array.shape)]
        assert_same(db.array("SELECT seacow_shift(%s, %s)", array, origin),
                    array.replace(origin=origin))


@pytest.mark.parametrize("plan", ["enable_sort = off", "enable_hashagg = off"])
def test_groups_of_mosaics_that_spill_to_disk(db, rng, plan):
    arrays = [Array(rng.integers(0, 2 ** 16, (200, 300), np.uint16)) for _ in range(3)]
    db.store("t", *arrays)
    db.execute(f"SET work_mem = '64kB'; SET {plan}")
    mosaics = db.arrays("""SELECT seacow_mosaic(tile) FROM t, seacow_tiles(a, '{50,70}') tile
                           GROUP BY id ORDER BY id""")
    for mosaic, array in zip(mosaics, arrays, strict=True):
        assert_same(mosaic, array)


def test_time_follows_the_cells_in_huge_bounds(db):
    db.execute("""CREATE TABLE t AS SELECT seacow_mosaic(a) AS a FROM (VALUES
                      ('[1:1][1:2]={{1,2}}'::seacow),
                      ('[2000000000:2000000000][2000000000:2000000000]={{3}}')) t (a);
                  SET statement_timeout = '60s'""")
    for change, total in [("a", 6), ("seacow_set(a, '{999999,999999}', 10)", 16), ("a * a", 14),
                          ("a::seacow(uint8)", 6), ("seacow_filter(a, '[2,)')", 5),
                          ("a[:][2:]", 5), ("seacow_slice(a, 1, 1)", 3), ("a::text::seacow", 6),
                          ("seacow_overlay(a, '{{5}}')", 10), ("seacow_shift(a, '{-5,0}')", 6),
                          ("seacow_recode(a, 'codec=packed')", 6)]:
        assert db.row(f"SELECT seacow_sum({change}), seacow_check({change}) FROM t") == (
            total, True), change
    assert db.row("SELECT a = a * 1, a < a * 2 FROM t") == (True, True)
    for dense in ["seacow_map('coalesce(a, 0)', a)", "seacow_to_npy(a, 0)", "a::int[]",
                  "a::numeric[]", "seacow_tiles(a, '{1,1}')"]:
        assert db.error(f"SELECT {dense} FROM t").startswith("program_limit_exceeded"), dense


def read_variable(path, name):
    dataset = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
    variable = dataset.GetRootGroup().OpenMDArray(name)
    return variable.ReadAsArray(), variable.GetNoDataValueAsDouble()


@pytest.mark.parametrize("file, name, shape", [
    ("etopo20.cdf", "ROSE", [128, 256]), ("etopo20.cdf", "ROSE", [100, 333]),
    ("coads_climatology.cdf", "SST", [5, 64, 64])])
def test_real_arrays_survive_tiling(db, file, name, shape):
    cells, nodata = read_variable(paths.FERRET / file, name)
    db.execute("CREATE TABLE t AS SELECT seacow_tiles(seacow_from_npy(%s, nodata => %s), %s) AS a",
               npy_bytes(cells), nodata, shape)
    assert db.value("SELECT count(*) FROM t") == np.ceil(np.divide(cells.shape, shape)).prod()
    assert_same(db.array("SELECT seacow_mosaic(a) FROM t"),
                Array(np.ma.array(cells, mask=cells == np.float32(nodata))))
