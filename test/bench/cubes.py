"""Range sums with and without prefix sums, their space, and the cost of growing an array."""
import numpy as np

from bench.harness.datasets import Dataset
from bench.harness.measure import agree, figure
from support.arrays import box_text, npy_bytes

TITLE = "Range sums and growth"
ORDER = 85

BOXES = 100
SIDE = 96
PAPERS_SAVINGS = {1: "93%", 2: "81%", 3: "68%", 4: "51%"}


def verdict(met, goal):
    return goal if met else f"{goal}, **missed**"


def store(db, table, cells, nodata=None):
    db.execute(f"DROP TABLE IF EXISTS {table};"
               f"CREATE TABLE {table} AS SELECT seacow_from_npy(%s, nodata => %s) AS a;"
               f"ANALYZE {table}",
               npy_bytes(cells), nodata)


def store_summed(db):
    db.execute("DROP TABLE IF EXISTS cube_summed; CREATE TABLE cube_summed AS "
               "SELECT seacow_recode(a, 'prefix_sums=on') AS a FROM cube; ANALYZE cube_summed")


def info(db, table, key):
    return db.value(f"SELECT seacow_info(a) -> %s FROM {table}", key)


def time_sums(bench, rng, label, shape):
    """Rows for boxes of three sizes, at random places in the table `cube`."""
    rows = []
    for share in [0.25, 0.5, 0.9]:
        sides = (np.array(shape) * share).astype(int)
        corners = rng.integers(2, np.array(shape) - sides + 1, (BOXES, len(shape)))
        boxes = ", ".join(f"('{box_text(low, low + sides - 1)}'::seacow_box)" for low in corners)
        query = f"SELECT seacow_sum(a, box) FROM {{}}, (VALUES {boxes}) boxes (box)"
        tree, expected = bench.time(query.format("cube"))
        own, answer = bench.time(query.format("cube_summed"))
        assert agree(answer, expected, 1e-12), label
        rows.append([label, "×".join(map(str, sides)), figure(own * 1000 / BOXES),
                     figure(tree * 1000 / BOXES), figure(tree / own),
                     verdict(tree / own >= 5, "5") if share > 0.5 else ""])
    return rows


def papers_cube(rng, percent):
    """A fifth of the cells are scattered, and the rest lie 3,000 at a time in cubes of 10^4."""
    cells = np.zeros((SIDE,) * 4, np.uint8)
    count = cells.size * percent // 100
    cells.flat[rng.integers(0, cells.size, count // 5)] = rng.integers(1, 100, count // 5)
    for corner in rng.integers(0, SIDE - 9, (count * 4 // 5 // 3000, 4)):
        places = np.unravel_index(rng.choice(10000, 3000, replace=False), (10,) * 4)
        cells[tuple(places + corner[:, None])] = rng.integers(1, 100, 3000)
    return cells


def range_sums(bench, rng, elevation):
    db, times, space = bench.db, [], []
    for label, cells in [("dense, 2 axes", elevation),
                         ("dense, 3 axes", elevation.reshape(256, 256, 256))]:
        store(db, "cube", cells)
        store_summed(db)
        times += time_sums(bench, rng, label, cells.shape)
        space.append([label, *space_used(db, cells.size), ""])
    for percent, saving in PAPERS_SAVINGS.items():
        cells, label = papers_cube(rng, percent), f"{percent}% filled, 4 axes"
        store(db, "cube", cells, nodata=0)
        store_summed(db)
        if percent in (1, 4):
            times += time_sums(bench, rng, label, cells.shape)
        space.append([label, *space_used(db, cells.size), saving])

    bench.text("`seacow_sum` over one stored value, with `prefix_sums=on` and from the tree alone. "
               "The dense arrays\nare the elevation model. The others are made as in the "
               f"prefix-sum paper, but {SIDE} long instead of 155.")
    bench.table(["Array", "Box", "Prefix sums, µs", "Tree, µs", "Times faster", "Goal"], times)
    bench.text("The saving is against a plain cube of prefix sums, at four bytes a position. "
               "seacow's include counts,\nand come on top of the cells.")
    bench.table(["Array", "Codec", "Cells, MB", "Prefix sums, MB", "Saving", "The paper's"], space)


def space_used(db, positions):
    extra = info(db, "cube_summed", "prefix_sum_bytes")
    return [info(db, "cube", "codec"), figure(info(db, "cube", "stored_bytes") / 1e6),
            figure(extra / 1e6), f"{1 - extra / (4 * positions):.0%}"]


def one_append(bench, label, cells, axis, nodata=None):
    """Against the quicker way to encode the whole anew: from its stored form, or from NumPy's."""
    db, length = bench.db, round(cells.shape[axis] / 1.08)
    old, new = np.split(cells, [length], axis)
    store(db, "cube", cells, nodata)
    store(db, "cube_old", old, nodata)
    store(db, "cube_new", new, nodata)
    db.execute("DROP TABLE IF EXISTS cube_raw; CREATE TABLE cube_raw (data bytea);"
               "ALTER TABLE cube_raw ALTER data SET STORAGE EXTERNAL;"
               "INSERT INTO cube_raw VALUES (%s); ANALYZE cube_raw", npy_bytes(cells))
    appended = f"seacow_append(o.a, n.a, {axis + 1})"
    assert db.value(f"SELECT {appended} = c.a FROM cube_old o, cube_new n, cube c")

    own, _ = bench.time(f"SELECT seacow_ndims({appended}) FROM cube_old o, cube_new n")
    from_raw, _ = bench.time("SELECT seacow_ndims(seacow_from_npy(data, nodata => "
                             f"{'NULL' if nodata is None else nodata})) FROM cube_raw")
    with db.settings({"seacow.enable_pruning": "off"}):
        recoded, _ = bench.time("SELECT seacow_ndims(seacow_recode(a, '')) FROM cube")
    anew = min(from_raw, recoded)
    return [label, axis + 1, figure(own), figure(anew), figure(anew / own),
            verdict(anew / own >= 3, "3")]


def many_appends(bench, label, cells, nodata=None):
    db = bench.db
    store(db, "cube", cells, nodata)
    db.execute("CREATE OR REPLACE AGGREGATE grown(seacow, int) "
               "(SFUNC = seacow_append, STYPE = seacow); DROP TABLE IF EXISTS cube_grown")
    db.execute("CREATE TABLE cube_grown AS SELECT grown(piece, 1 ORDER BY number) AS a "
               "FROM cube, seacow_tiles(a, %s) WITH ORDINALITY pieces (piece, number)",
               [1, *cells.shape[1:]])
    db.execute("ANALYZE cube_grown")
    query = ("SELECT seacow_stats(a, seacow_box(ARRAY[n, 3, 3], ARRAY[n + 999, 30, 30]), '[50,)') "
             "FROM {}, generate_series(1, 1000, 10) n")
    built, expected = bench.time(query.format("cube"))
    grown, answer = bench.time(query.format("cube_grown"))
    assert answer == expected, label
    size = info(db, "cube_grown", "stored_bytes") / info(db, "cube", "stored_bytes")
    return [label, f"{len(cells):,}", f"{size:.2f}", f"{grown / built:.2f}",
            verdict(max(size, grown / built) <= 1.1, "1.10")]


def scatter(rng, cells, one_in):
    return cells * (rng.integers(one_in, size=cells.shape, dtype=np.uint16) == 0)


def growth(bench, rng, elevation):
    facts = scatter(rng, rng.integers(1, 100, (1080, 300, 300), np.uint8), 500)
    bench.text("Appending 8% more cells, against encoding the whole array anew.")
    bench.table(["Array", "Axis", "Append, ms", "Encode anew, ms", "Times faster", "Goal"],
                [one_append(bench, "dense, 2 axes", elevation, 0),
                 one_append(bench, "dense, 2 axes", elevation, 1),
                 one_append(bench, "2% filled, 4 axes", papers_cube(rng, 2), 0, nodata=0),
                 one_append(bench, "0.2% filled, 3 axes", facts, 0, nodata=0),
                 one_append(bench, "0.2% filled, 3 axes", facts, 2, nodata=0)])

    sheets = elevation[:2000, :1024].reshape(2000, 32, 32)
    bench.text("An array grown by one 32×32 sheet at a time, as a multiple of one built at once.")
    bench.table(["Array", "Sheets", "Size", "Query time", "Goal"],
                [many_appends(bench, "dense", sheets),
                 many_appends(bench, "0.5% filled", scatter(rng, sheets, 200), nodata=0)])


def run(bench):
    rng = np.random.default_rng(1)
    elevation = Dataset("elevation", bench.db).cells.filled(0)
    range_sums(bench, rng, elevation)
    growth(bench, rng, elevation)
    bench.db.execute("DROP TABLE cube, cube_summed, cube_old, cube_new, cube_raw, cube_grown")
