"""An array with fewer axes is repeated along the leading ones, as NumPy repeats it."""
import numpy as np
import pytest

from support.arrays import Array, assert_same_values
from support.generate import arrays_of_several_ranks, random_array, random_options

GRID = "'{0,1,0,0,0,-1}', 4326"
DAYS = "ARRAY['2020-01-01', '2020-01-02']::timestamptz[]"
CUBE = "'{{{1,2},{3,4}},{{5,6},{7,8}}}'::seacow"
PLANE = "'{{1,1},{2,NULL}}'::seacow"


def test_map(db, rng, mode):
    """The three expressions have cells where all arrays have, where any has, and everywhere."""
    for _ in range(12):
        arrays, (a, b), lower = arrays_of_several_ranks(rng, 2)
        expected = [a - b, np.ma.where(a.mask, b, a), np.ma.array(a.filled(3) * b.filled(2))]
        results = db.arrays("""
            SELECT seacow_map(expression, a, b) FROM (SELECT %s, %s OFFSET 0) t (a, b),
                unnest('{a - b, "coalesce(a, b)", "coalesce(a, 3) * coalesce(b, 2)"}'::text[])
                expression""", *arrays)
        for result, values in zip(results, expected, strict=True):
            assert_same_values(result, Array(values, lower))


def test_operators(db):
    assert db.row(f"SELECT ({CUBE} - {PLANE})::int[], ('{{10,20}}'::seacow / {PLANE})::int[]") \
        == ([[[0, 1], [1, None]], [[4, 5], [5, None]]], [[10, 20], [5, None]])
    assert db.value(f"SELECT {CUBE} + '[3:3]={{1}}'::seacow") is None


def check_zonal(db, array, zones, values, labels):
    rows = db.rows("""SELECT zone, (stats).count, (stats).min, (stats).max, (stats).sum
                      FROM seacow_zonal(%s, %s)""", array, zones)
    both = ~values.mask & ~labels.mask
    values, labels = values.data[both], labels.data[both]
    groups = [(zone, values[labels == zone]) for zone in np.unique(labels)]
    assert [row[:4] for row in rows] == [(zone, len(group), group.min(), group.max())
                                         for zone, group in groups]
    assert [row[4] for row in rows] == pytest.approx([group.sum() for _, group in groups], abs=1e-4)


def test_zonal(db, rng, mode):
    for _ in range(12):
        (array, zones), (values, labels), _ = arrays_of_several_ranks(rng, 2, scales=False)
        zones = zones.replace(stored=(zones.values // 7).astype("int32"))
        check_zonal(db, array, zones, values, labels // 7)


@pytest.mark.parametrize("kind", ["patches", "stripes", "noise"])
def test_zones_under_a_cube(db, rng, kind):
    """Patches hold whole nodes. Stripes take several batches, and noise goes through partitions."""
    rows, columns = np.indices((48, 64))
    labels = np.ma.array({"patches": rows // 20 * 10 + columns // 32,
                          "stripes": (rows * 64 + columns) // 2,
                          "noise": rng.integers(-1500, 1500, rows.shape)}[kind], mask=rows >= 40)
    db.execute("SET work_mem = '64kB'")
    for options in ["block=2x8x8", random_options(rng, 3)]:
        cube = random_array(rng, "int16", shape=(3, 48, 64), origin=(0, 1, 1), options=options)
        check_zonal(db, cube, Array(labels, options="block=8x8"), cube.values,
                    np.ma.stack([labels] * 3))


def test_a_huge_sparse_cube_costs_what_its_cells_do(db, rng):
    positions = np.unique(rng.integers(1, [2 ** 31 - 2, 30, 40], (600, 3)), axis=0)
    db.execute("""CREATE TABLE t AS SELECT seacow_agg(ARRAY[t, y, x], y + x) AS a
                  FROM unnest(%s::int[], %s::int[], %s::int[]) cell (t, y, x)""",
               *positions.T.tolist())
    for options in ["", "codec=sparse", "codec=binned"]:
        plane = Array(np.ma.masked_equal(rng.integers(0, 4, (30, 40)), 0), options=options)
        under = plane.stored[positions[:, 1] - 1, positions[:, 2] - 1]
        expected = positions[:, 1] + positions[:, 2] - under
        assert db.column("SELECT -value FROM t, seacow_cells(%s - a) ORDER BY pos", plane) \
            == expected.compressed().tolist()
        assert db.rows("SELECT zone, (stats).count FROM t, seacow_zonal(a, %s)", plane) \
            == list(zip(*np.unique(under.compressed(), return_counts=True)))


def test_coordinates_and_georeferences_are_adopted(db):
    dated = f"seacow_set_times({CUBE}, 1, {DAYS})"
    placed = f"seacow_set_transform({PLANE}, {GRID})"
    for first, second in [(dated, placed), (placed, dated)]:
        assert db.row(f"""SELECT seacow_srid(c), seacow_time(c, 2) = '2020-01-02'
                          FROM seacow_map('a + b', {first}, {second}) c""") == (4326, True)
    assert db.rows(f"""SELECT axis, value FROM seacow_axes(
                           {CUBE} + seacow_set_axis('{{1,2}}', 1, 'x', '{{5,7}}'))""") \
        == [(3, 5), (3, 7)]


@pytest.mark.parametrize("cube, other, message", [
    (f"seacow_set_axis({CUBE}, 3, 'x', '{{5,6}}')", f"seacow_set_axis({PLANE}, 2, 'x', '{{5,7}}')",
     "arrays differ in coordinates at index 2 of axis 3: 6 and 7"),
    (f"seacow_set_times({CUBE}, 1, {DAYS})", f"seacow_set_times('{{1,2}}', 1, {DAYS})",
     "arrays differ in their time axis: 1 and 3"),
    (f"seacow_set_transform({CUBE}, {GRID})", "seacow_set_axis('{1,2}', 1, 'x', '{5,7}')",
     "axis 3 has a georeference in one array"),
    (f"seacow_set_transform({CUBE}, {GRID})",
     f"seacow_set_transform({PLANE}, '{{1,1,0,0,0,-1}}', 4326)", "arrays differ in georeference")])
def test_the_last_axes_must_agree(db, cube, other, message):
    for call in ["{} - {}", "seacow_zonal({}, {})"]:
        assert message in db.error("SELECT " + call.format(cube, other))


@pytest.mark.parametrize("time", [1, 2])
def test_numbers_are_repeated_along_a_later_time_axis(db, rng, mode, time):
    cube = np.ma.masked_less(rng.integers(0, 50, (18, 18, 18)), 3)
    plane = np.ma.masked_less(rng.integers(0, 9, (18, 18)), 1)
    db.store("t", Array(cube), Array(plane))
    db.execute(f"""
        UPDATE t SET a = seacow_set_axis(seacow_set_axis(a, 1, 'lat', numbers),
                                         CASE id WHEN 1 THEN {4 - time} ELSE 2 END, 'lon', numbers)
        FROM (SELECT ARRAY(SELECT generate_series(1, 18)::float8)) n (numbers);
        UPDATE t SET a = seacow_set_times(a, {time + 1}, ARRAY(
            SELECT to_timestamp(n) FROM generate_series(1, 18) n)) WHERE id = 1;
        CREATE VIEW pair AS SELECT t.a, u.a AS b FROM t, t u WHERE t.id = 1 AND u.id = 2""")
    repeated = np.expand_dims(plane, time).repeat(18, time)

    assert_same_values(db.array("SELECT b - a FROM pair"), Array(repeated - cube))
    for query in ["seacow_sum(a * b) FROM pair", "sum(value) FROM pair, seacow_cells(a * b)",
                  "sum(value[1] * value[2]) FROM pair, seacow_zip(a, b)",
                  "sum(zone * (stats).sum) FROM pair, seacow_zonal(a, b)"]:
        assert db.value(f"SELECT {query}") == (cube * repeated).sum()
    assert "differ in coordinates" in db.error(
        "SELECT a - seacow_set_axis(b, 2, 'lon', array_fill(7., '{18}')) FROM pair")
