"""seacow_cells and seacow_topk against NumPy."""
import math

import numpy as np

from support.arrays import Array, box_text
from support.generate import pick, random_array, random_box
from support.queries import assert_same_rows, check


def rows_of(array):
    return [(list(position), value) for position, value in array.cells().items()]


def in_box(position, lower, upper):
    return all(low <= index <= high for index, low, high in zip(position, lower, upper))


def test_cells(db, rng, mode):
    for _ in range(12):
        array = random_array(rng, max_cells=1500)
        lower, upper = random_box(rng, array)
        db.store("t", array)
        rows = db.rows("SELECT pos, value FROM t, seacow_cells(a)")
        assert_same_rows(rows, rows_of(array), array)

        # A range is compared exactly with 64-bit integers, which the model's floats are not.
        values = [v for v in array.cells().values() if abs(v) < 2 ** 52] or [0.0]
        low, high = sorted([pick(rng, values), pick(rng, values)])
        holes = [(position, None)
                 for position in (np.argwhere(array.stored.mask) + array.origin).tolist()]
        expected = [(position, value) for position, value in rows_of(array) + holes
                    if in_box(position, lower, upper) and (value is None or low <= value < high)]
        sql = "SELECT pos, value FROM t, seacow_cells(a, %s, seacow_range(%s, %s, '[)'), true)"
        assert_same_rows(db.rows(sql, box_text(lower, upper), low, high), expected, array)


def test_topk(db, rng, mode):
    for _ in range(15):
        array = random_array(rng, max_cells=3000)
        lower, upper = random_box(rng, array) if rng.random() < 0.5 else (array.origin, array.upper)
        k, largest = pick(rng, [0, 1, 3, 10, 100, 5000]), bool(rng.integers(2))

        def rank(row):
            is_nan = math.isnan(row[1])
            value = 0 if is_nan else row[1]
            return ((not is_nan, -value) if largest else (is_nan, value)), row[0]

        expected = sorted((row for row in rows_of(array) if in_box(row[0], lower, upper)), key=rank)
        db.store("t", array)
        rows = db.rows("SELECT pos, value FROM t, seacow_topk(a, %s, %s, %s)",
                       k, box_text(lower, upper), largest)
        assert_same_rows(rows, expected[:k], array, ordered=True)


def test_best_of_each_arrays_best(db, rng):
    """A LIMIT over seacow_topk may skip arrays, but gives only rows that seacow_topk has."""
    db.store("t", *(Array(rng.integers(0, 4, (40, 40), np.uint8), origin=(-40 * n, 1),
                          options="block=8x8") for n in range(5)))
    query = "SELECT pos, value FROM t, seacow_topk(a, {}) {} ORDER BY {}"
    for arguments, where, order, shows in [
            ("6", "", "value DESC, pos LIMIT 6", "Best First"),
            ("6, '[*,9:20]', false", "", "value, pos, id LIMIT 2 OFFSET 4", "Best First"),
            ("6", "", "value DESC, pos LIMIT 7", "Function Scan"),
            ("6", "", "value, pos LIMIT 3", "Function Scan"),
            ("6", "", "value DESC, pos DESC LIMIT 3", "Function Scan"),
            ("6", "WHERE pos[2] > 20", "value DESC, pos LIMIT 3", "Function Scan")]:
        check(db, query.format(arguments, where, order), shows, ordered=True)

    unbroken_ties = query.format("6", "", "value DESC LIMIT 6")
    assert any("Best First" in node for node in db.plan(unbroken_ties))
    assert db.rows(unbroken_ties) == db.rows(query.format("6", "", "value DESC, pos LIMIT 6"))


def test_point_lookups(db, rng, mode):
    """The first points of a tile are read one by one, and the later ones from its decoded copy."""
    arrays = [random_array(rng, shape=(160, 160), origin=(160 * n - 100, -7), options=options)
              for n, options in enumerate(["", "block=8x8", None])]
    points = rng.integers([-105, -10], [385, 160], (3000, 2)).tolist()
    cells = {position: value for array in arrays for position, value in array.cells().items()}
    db.store("t", *arrays)
    db.execute("CREATE INDEX ON t USING gist (a)")
    rows = db.rows("""SELECT ARRAY[r, c], seacow_value(a, ARRAY[r, c])
                      FROM unnest(%s, %s) p (r, c) LEFT JOIN t ON a @> ARRAY[r, c]""",
                   *map(list, zip(*points)))
    assert_same_rows(rows, [(point, cells.get(tuple(point))) for point in points], arrays)


def test_lookups_in_more_tiles_than_can_be_kept(db, rng):
    """Each tile takes 8 MB when decoded. The points go all over, and then tile by tile."""
    patches = rng.integers(0, 1000, (6, 60, 60))
    db.store("patches", *(Array(patch.astype(np.float64)) for patch in patches))
    db.execute("CREATE TABLE t AS SELECT id, seacow_resize(a, '[1:1024,1:1024]') AS a FROM patches")
    ids = np.concatenate([rng.integers(0, 6, 600), np.repeat([4, 5, 0, 1, 4], 2100)])
    rows, columns = rng.integers(0, 60, (2, ids.size))
    assert db.column("""SELECT (SELECT a[r + 1][c + 1] FROM t WHERE id = n + 1)
                        FROM unnest(%s, %s, %s) p (n, r, c)""",
                     ids.tolist(), rows.tolist(), columns.tolist()) \
        == patches[ids, rows, columns].tolist()


def test_lookups_see_changes_within_a_transaction(db, rng):
    db.store("t", Array(rng.integers(0, 200, (100, 100), np.uint8)))
    db.execute("""
        DO $$ BEGIN
            FOR n IN 1..5 LOOP
                UPDATE t SET a[7][7] = n;
                ASSERT (SELECT a[7][7] FROM t) = n;
                BEGIN
                    UPDATE t SET a[7][7] = 0;
                    PERFORM 1 / a[7][7] FROM t;
                EXCEPTION WHEN division_by_zero THEN
                    ASSERT (SELECT a[7][7] FROM t) = n;
                END;
                COMMIT;
            END LOOP;
        END $$""")
    assert db.value("SELECT a[7][7] FROM t") == 5
