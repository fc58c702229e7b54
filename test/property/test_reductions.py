"""Reductions through many tiles against NumPy: alone, from partial results, and in parallel."""
import numpy as np
import psycopg2.errors
import pytest

from support.aggregates import assert_aggregates, comparable, may_overflow
from support.arrays import Array
from support.generate import pick, random_array, random_options, random_position

ACROSS = ["count", "sum", "mean", "min", "max", "stddev_pop", "mode", "median", "p90", "p0.5"]
ALONG = ACROSS + ["argmin", "argmax", "trend"]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture
def split(db):
    """Rewrites a call as Citus does: a state for each `id % 3`, which travels as text."""
    db.execute("""
        CREATE AGGREGATE state_of(seacow, text) (SFUNC = seacow_reduction_add, STYPE = bytea);
        CREATE AGGREGATE state_of(seacow, int, text) (SFUNC = seacow_reduction_add, STYPE = bytea);
        CREATE AGGREGATE merged(bytea) (SFUNC = seacow_reduction_combine, STYPE = bytea,
                                        FINALFUNC = seacow_reduction_final)""")
    return lambda arguments, shard="id % 3": (
        f"(SELECT merged(state::bytea) FROM (SELECT state_of(a, {arguments})::text AS state "
        f"FROM t GROUP BY {shard}) shards)")


def uneven_tiles(rng, array, count):
    """Cuts the array at random, and stores each part in a way of its own."""
    tiles = [array]
    for _ in range(count - 1):
        tile = tiles.pop(rng.integers(len(tiles)))
        axis = rng.integers(array.ndims)
        upper, lower = list(tile.upper), list(tile.origin)
        upper[axis] = random_position(rng, tile)[axis]
        lower[axis] = upper[axis] + 1
        tiles += [tile.over(tile.origin, upper)] + (
            [tile.over(lower, tile.upper)] if lower[axis] <= tile.upper[axis] else [])
    return [tile.replace(options=random_options(rng, array.ndims)) for tile in tiles]


def joined(tiles, cells_of):
    """The tiles' cells over the union of their bounds, one tile after another, and its origin."""
    lower = np.min([tile.origin for tile in tiles], axis=0)
    upper = np.max([tile.upper for tile in tiles], axis=0)
    return np.ma.stack([cells_of(tile.over(lower, upper)) for tile in tiles], -1), lower


def mosaic(tiles, cells_of):
    layers, origin = joined(tiles, cells_of)
    first = np.argmin(layers.mask, axis=-1)[..., None]
    return np.take_along_axis(layers, first, -1)[..., 0], origin


def assert_reduces(result, members, origin, op, offset=0.0, first_index=0):
    assert (result.origin, result.shape) == (tuple(origin), members.shape[:-1])
    members = members.reshape(-1, members.shape[-1])
    actual = comparable(result).ravel()
    if op.startswith("arg"):
        assert result.cell_type == "int32"
        actual = actual.astype("int64") - first_index
    assert_aggregates(actual, members, op, offset)


def fetch(db, sql, members, op):
    try:
        return db.array("SELECT " + sql)
    except psycopg2.errors.NumericValueOutOfRange:
        assert may_overflow(members, op)
        return None


@pytest.mark.parametrize("op", ALONG)
def test_along_an_axis_of_any_tiles(db, rng, split, op):
    """Some tiles are missing, and in the second round each has its own type and scale."""
    for own_scales, switch in [(False, "pruning"), (True, "simd"), (False, "custom_scan")]:
        array = random_array(rng, pick(rng, ["int16", "float32"]) if own_scales else None,
                             ndims=pick(rng, [2, 3, 3, 4]), max_cells=5000)
        tiles = uneven_tiles(rng, array, 7)
        tiles = tiles[:max(len(tiles) - 2, 1)]
        if own_scales:
            tiles = [tile.replace(scale=rng.uniform(-1, 1), offset=7.0) for tile in tiles]
        cells, origin = mosaic(tiles, (lambda tile: tile.values) if own_scales else comparable)
        axis = int(rng.integers(array.ndims))
        members = np.moveaxis(cells, axis, -1)

        db.store("t", None, *tiles)
        db.execute(f"SET seacow.enable_{switch} = off")
        for sql in [f"seacow_reduce_agg(a, {axis + 1}, '{op}') FROM t",
                    split(f"{axis + 1}, '{op}'"),
                    f"seacow_reduce(seacow_mosaic(a), {axis + 1}, '{op}') FROM t"]:
            if (result := fetch(db, sql, members, op)) is not None:
                assert_reduces(result, members, np.delete(origin, axis), op, tiles[0].offset,
                               origin[axis])
        db.execute(f"RESET seacow.enable_{switch}")


@pytest.mark.parametrize("op", ACROSS)
def test_across_rows_in_parts(db, rng, split, op):
    for _ in range(2):
        model = random_array(rng, ndims=pick(rng, [1, 2, 3, 6]), max_cells=600)
        layers = [random_array(rng, model.cell_type, shape=model.shape,
                               origin=tuple(rng.integers(0, 2, model.ndims)))
                  .replace(scale=model.scale, offset=model.offset) for _ in range(7)]
        members, origin = joined(layers, comparable)
        db.store("t", None, *layers)
        for sql in [f"seacow_cellwise(a, '{op}') FROM t", split(f"'{op}'")]:
            if (result := fetch(db, sql, members, op)) is not None:
                assert_reduces(result, members, origin, op, model.offset)


# Each op in plain SQL, over rows of (index, value).
IN_SQL = {"sum": "sum(value)", "stddev_pop": "stddev_pop(value)", "max": "max(value)",
          "mode": "mode() WITHIN GROUP (ORDER BY value)",
          "p99.9": "percentile_cont(0.999) WITHIN GROUP (ORDER BY value)",
          "argmin": "(array_agg(index ORDER BY value, index))[1]",
          "trend": "regr_slope(value, index)"}


def test_scattered_cells_in_huge_bounds(db, split):
    db.execute("""
        CREATE TABLE cells AS
        SELECT n % 5 AS id, n % 5 * 300000 + n * 7919 % 299993 - 600000 AS index,
               ARRAY[n % 41 * 1000003, n % 7 * 5021] AS place, (n * n % 13)::float8 AS value
        FROM generate_series(1, 1500) n;
        CREATE TABLE t AS
        SELECT id, seacow_agg(index || place, value, 'uint8') AS a FROM cells GROUP BY id""")
    for op, plain in IN_SQL.items():
        places, expected = zip(*db.rows(f"SELECT place, {plain} FROM cells GROUP BY 1 ORDER BY 1"))
        for call in [f"(SELECT seacow_reduce_agg(a, 1, '{op}') FROM t)", split(f"1, '{op}'"),
                     f"(SELECT seacow_reduce_agg(a, 1, '{op}') FROM t, generate_series(1, 2))"]:
            positions, values = zip(*db.rows(f"SELECT * FROM seacow_cells({call}) ORDER BY pos"))
            assert positions == places
            np.testing.assert_allclose(values, expected, 1e-9, 1e-15, err_msg=call)


def test_a_cell_that_several_tiles_have_counts_once(db, rng, split):
    array = random_array(rng, "int16", shape=(30, 20, 25), origin=(1, 1, 1), nulls=False)
    tiles = uneven_tiles(rng, array, 4) + uneven_tiles(rng, array, 3)
    tiles[0].stored[rng.random(tiles[0].shape) < 0.5] = np.ma.masked
    db.store("t", *tiles)
    for op in ["count", "sum", "median", "trend"]:
        assert_reduces(db.array("SELECT seacow_reduce_agg(a, 1, %s) FROM t", op),
                       np.moveaxis(comparable(array), 0, -1), (1, 1), op, array.offset)
    assert "overlaps one that another process" in db.error("SELECT " + split("1, 'sum'", "id > 4"))

    db.execute("INSERT INTO t VALUES (0, 'int16[9:9][8:8][7:7]={{{%s}}}')",
               int(array.stored[8, 7, 6]) ^ 1)
    for op in ["max", "median", "argmax"]:
        assert "disagree at position [9,8,7]" in db.error(
            "SELECT seacow_reduce_agg(a, 1, %s) FROM t", op)


@pytest.mark.parametrize("cell_type", ["uint8", "int16", "uint16"])
def test_sums_of_packed_cells(db, rng, mode, cell_type):
    """Their keys are summed before they are scaled. Some columns are full, and some empty."""
    limits = np.iinfo(cell_type)
    stored = np.ma.array(rng.integers(limits.min, limits.max, (20, 9, 37), cell_type, True))
    stored[:, :3, 5:20] = stored[rng.integers(0, 20, 30), 4, rng.integers(0, 37, 30)] = np.ma.masked
    packed = Array(stored, scale=-0.25, offset=3)
    for op in ["sum", "mean"]:
        result = db.array("SELECT seacow_reduce(%s, 1, %s)", packed, op)
        assert result.values.tolist() == getattr(stored.astype(float) * -0.25 + 3, op)(0).tolist()


def test_columns_deeper_than_a_batch(db, rng):
    cells = rng.integers(0, 200, (1300, 33, 40), np.uint8)
    db.execute("CREATE TABLE t AS SELECT seacow_tiles(%s, '{500,20,64}') a", Array(cells))
    np.testing.assert_allclose(db.array("SELECT seacow_reduce_agg(a, 1, 'p90') FROM t").values,
                               np.percentile(cells, 90, axis=0), 1e-14)
    for op, expected in [("p0.25", np.percentile(cells, 0.25)),
                         ("mode", np.bincount(cells.ravel()).argmax())]:
        assert db.value("SELECT (seacow_regrid(seacow_mosaic(a), '{2000,50,50}', %s))[1][1][1] "
                        "FROM t", op) == expected


def test_whole_sums_are_rounded_once_across_processes(db, split):
    db.store("t", *(Array(np.array([cell])) for cell in [2 ** 62 + 1, -2 ** 62, 2, 4]))
    assert db.value(f"SELECT {split(repr('sum'))}::float8[]") == [7]


def test_equal_cells_have_no_deviation_and_no_trend(db, split):
    db.execute("CREATE TABLE t AS SELECT row_number() OVER () AS id, a "
               "FROM seacow_tiles(%s, '{7,2}') a", Array(np.full((50, 2), 0.1)))
    for op in ["stddev_pop", "trend"]:
        assert db.row(f"SELECT seacow_reduce_agg(a, 1, '{op}')::float8[], "
                      f"{split(f'1, {op!r}')}::float8[] FROM t") == ([0, 0], [0, 0])


@pytest.mark.parametrize("labels, per_step", [
    ("seacow_set_cf_times(%s, 1, %s, 'hours since 2001-02-20', '360_day')", 24),
    ("seacow_set_cf_times(%s, 1, %s, 'milliseconds since 2020-01-01')", 86400000),
    ("seacow_set_axis(%s, 1, 'depth', %s, 'm')", 1)])
def test_a_trend_is_against_the_coordinates(db, rng, split, labels, per_step):
    steps, cells = np.cumsum(rng.integers(1, 100, 40)), rng.normal(280, 5, (40, 6))
    db.execute("CREATE TABLE t AS SELECT row_number() OVER () AS id, a "
               f"FROM seacow_tiles({labels}, '{{9,4}}') a", Array(cells), steps.tolist())
    for sql in ["seacow_reduce_agg(a, 1, 'trend') FROM t", split("1, 'trend'")]:
        np.testing.assert_allclose(db.array("SELECT " + sql).values,
                                   np.polyfit(steps, cells, 1)[0] * per_step, 1e-9)

    db.execute("UPDATE t SET a = seacow_set_axis(a, 1, NULL, NULL) WHERE id > 8")
    assert "index 37 of axis 1 has cells but no coordinate" in db.error(
        "SELECT seacow_reduce_agg(a, 1, 'trend') FROM t")
    assert "only some of the tiles have" in db.error("SELECT " + split("1, 'trend'", "id > 8"))


def test_coordinates_are_merged_as_in_one_process(db, split):
    db.execute("""CREATE TABLE t AS
                  SELECT id, seacow_set_axis(seacow_set_axis('{{1,2}}', 1, 'day', ARRAY[day]),
                                             2, 'height', '{2,10}') AS a
                  FROM (VALUES (0, 1), (3, 2), (1, 1)) rows (id, day)""")
    assert db.column(f"SELECT name FROM seacow_axis_info({split(repr('sum'))})") == ["height"]
    db.execute("DELETE FROM t WHERE id = 0")
    assert "differ in coordinates" in db.error("SELECT " + split("1, 'sum'"))


def test_the_other_axis_of_a_cubes_map_keeps_its_centres(db):
    db.execute("CREATE TABLE t AS SELECT seacow_tiles(seacow_set_transform(%s, "
               "'{10,0.5,0,50,0,-2}', 4326), '{2,2,3}') a",
               Array(np.indices((2, 3, 4))[1], (1, 0, 1)))
    assert db.value("SELECT seacow_reduce_agg(a, 3, 'max')::text FROM t").endswith("{0,1,2}}")
    db.execute("UPDATE t SET a = seacow_set_axis(a, 1, 'level', '{1,2}')")
    latitudes = [("lat", "degrees_north", index, 51 - 2 * index) for index in range(3)]
    longitudes = [("lon", "degrees_east", index, 9.75 + index / 2) for index in range(1, 5)]
    for call, expected in [("seacow_reduce_agg(a, 3)", latitudes),
                           ("seacow_mosaic(seacow_slice(a, 3, 2))", latitudes),
                           ("seacow_mosaic(seacow_slice(a, 2, 1))", longitudes),
                           ("seacow_reduce(seacow_mosaic(a), 2, 'max')", longitudes),
                           ("seacow_reduce(seacow_set_transform(seacow_mosaic(a), "
                            "'{0,1,1,0,0,1}'), 2)", [])]:
        assert db.rows(f"SELECT name, units, index, value FROM (SELECT {call} FROM t) result (r), "
                       "seacow_axes(r) NATURAL JOIN seacow_axis_info(r) "
                       "WHERE name <> 'level' ORDER BY index") == expected
    assert db.value("SELECT seacow_reduce_agg(a, 2, 'trend')::float8[] FROM t") == [[-0.5] * 4] * 2


def test_workers_share_the_ops_that_can_be_merged(db, rng):
    cells = rng.integers(0, 1000, (240, 6, 8), np.int16)
    db.execute("""CREATE TABLE t WITH (fillfactor = 10, parallel_workers = 2) AS
                  SELECT (seacow_lower(seacow_bounds(a)))[1] %% 2 AS odd, a
                  FROM seacow_tiles(%s, '{1,4,8}') a; ANALYZE t;
                  SET parallel_setup_cost = 0; SET work_mem = '64kB'""", Array(cells))
    for call, op, is_shared in [("seacow_reduce_agg(a, 1)", "mean", True),
                                ("seacow_reduce_agg(a, 1, 'argmax')", "argmax", True),
                                ("seacow_cellwise(seacow_slice(a, 1, (seacow_lower("
                                 "seacow_bounds(a)))[1]), 'stddev_pop')", "stddev_pop", True),
                                ("seacow_reduce_agg(a, 1, 'p90')", "p90", False)]:
        sql = f"SELECT {call} FROM t GROUP BY odd ORDER BY odd"
        assert any(node.get("Partial Mode") == "Partial" for node in db.plan(sql)) == is_shared
        for odd, (literal,) in enumerate(db.rows(sql)):
            others = np.broadcast_to(np.arange(1, 241) % 2 != odd, (6, 8, 240))
            assert_reduces(db.array("SELECT %s::seacow", literal),
                           np.ma.array(np.moveaxis(cells, 0, -1), mask=others), (1, 1), op,
                           first_index=1)


def test_as_a_window_function(db):
    assert db.column("SELECT seacow_reduce_agg(a, 1, 'median') OVER (ORDER BY n ROWS 2 PRECEDING)"
                     "::float8[] FROM seacow_tiles('{{1},{2},{9},{4}}', '{1,1}') "
                     "WITH ORDINALITY tiles (a, n)") == [[1], [1.5], [2], [4]]


@pytest.mark.parametrize("op", ["mean", "argmin", "trend", "median"])
def test_a_damaged_state_is_refused_or_harmless(db, rng, split, op):
    db.execute("""
        CREATE FUNCTION is_refused(state bytea) RETURNS boolean LANGUAGE plpgsql AS $$
        BEGIN
            RETURN NOT seacow_check((SELECT merged(s) FROM unnest(ARRAY[state]) s));
        EXCEPTION WHEN data_exception OR data_corrupted OR feature_not_supported THEN
            RETURN true;
        END $$""")
    assert db.row("""
        SELECT bool_or(is_refused(state)), bool_and(is_refused(substr(state, 1, place))),
               avg(is_refused(set_byte(state, place, get_byte(state, place) # %s))::int) > 0.5
        FROM (SELECT state_of('{{1,2},{3,5}}', 1, %s)) flat (state),
             generate_series(0, length(state) - 1) place""",
                  1 << int(rng.integers(8)), op) == (False, True, True)
