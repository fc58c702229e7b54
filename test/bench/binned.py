"""The queries of the COMPASS paper on codec=binned, beside codec=entropy, and the sizes of both."""
import numpy as np

from bench.harness.arrays import dense_arrays
from bench.harness.measure import agree, figure
from support.arrays import npy_bytes

TITLE = "Binned storage"
ORDER = 30

SIDE = 2048
TILE = 512
CODECS = ["entropy", "binned"]
SELECTIVITIES = [0.001, 0.01, 0.1, 1]
SUBSET = (301, 1024, 701, 1424)  # an eighth of the cells: top, bottom, left, right

INTRODUCTION = f"""\
The four queries of the COMPASS paper, as plain SQL over {SIDE}×{SIDE} cells in {TILE}×{TILE} tiles.
"uniform" is the paper's doubles from 1 to 101, and "field" a corner of the real float32 data. A
range lies near the median, and the subset is an eighth of the cells. The scan of values is a sum
with pruning off, and that of values in place is `seacow_regrid`. NumPy checks every answer."""

# name: (select list, whether it takes the subset, the answer from the matching values)
QUERIES = {
    "filter-sum": ("sum(value)", False, np.sum),
    "filter-subset-sum": ("sum(value)", True, np.sum),
    "filter-subset-min": ("min(value)", True, np.min),
    "filter-subset-scan": ("value", True, np.size),
}


def goal(text, holds):
    return text if holds else f"{text}, **missed**"


class Tables:
    """The same masked array in a table of tiles for each codec."""

    def __init__(self, bench, name, cells):
        self.bench, self.name, self.cells = bench, name, cells
        self.values = cells.astype("float64")
        for codec in CODECS:
            table = self.table(codec)
            bench.db.execute(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} (tile seacow)")
            for top, left in np.ndindex(SIDE // TILE, SIDE // TILE):
                tile = cells[top * TILE:(top + 1) * TILE, left * TILE:(left + 1) * TILE]
                bench.db.execute(
                    f"INSERT INTO {table} SELECT seacow_from_npy(%s, %s, -9999, 'codec={codec}')",
                    npy_bytes(tile.filled(-9999)), [top * TILE + 1, left * TILE + 1])
            bench.db.execute(f"VACUUM ANALYZE {table}")

    def table(self, codec):
        return f"{self.name}_{codec}"

    def race(self, query, expected):
        """(milliseconds of entropy, of binned) for a query with {} for its table."""
        times = []
        for codec in CODECS:
            milliseconds, [(answer,)] = self.bench.time(query.format(self.table(codec)))
            assert agree(answer, expected, 1e-9), f"{query}, {codec}: {answer} is not {expected}"
            times.append(milliseconds)
        return times

    def row(self, workload, share, times, required=None):
        entropy, binned = times
        return [workload, self.name, share, figure(binned), figure(entropy),
                figure(entropy / binned),
                goal(f"{required}", entropy / binned >= required) if required else ""]

    def filter_rows(self):
        top, bottom, left, right = SUBSET
        for share in SELECTIVITIES:
            # Off the middle, so that a range's ends are not the edges of bins.
            start = 0.4637 * (1 - share)
            low, high = map(float, np.quantile(self.values.compressed(), [start, start + share]))
            for name, (select, in_subset, answer) in QUERIES.items():
                values = self.values[top - 1:bottom, left - 1:right] if in_subset else self.values
                values = values.compressed()
                query = (f"SELECT {select} FROM {{}}, seacow_cells(tile) "
                         f"WHERE value BETWEEN {low!r}::float8 AND {high!r}::float8")
                if in_subset:
                    query += f" AND pos <@ '[{top}:{bottom},{left}:{right}]'::seacow_box"
                if select == "value":
                    query = f"SELECT count(value) FROM ({query} OFFSET 0) found"
                times = self.race(query, float(answer(values[(values >= low) & (values <= high)])))
                has_goal = (self.name, name, share) == ("uniform", "filter-sum", 0.01)
                yield self.row(name, f"{share * 100:g}%", times, 10 if has_goal else None)

    def scan_rows(self):
        required = 0.5 if self.name == "uniform" else None
        with self.bench.db.settings({"seacow.enable_pruning": "off"}):
            times = self.race("SELECT sum(value) FROM {}, seacow_cells(tile)", self.values.sum())
        yield self.row("full scan, values", "100%", times, required)
        times = self.race("SELECT sum(seacow_count(seacow_regrid(tile, '{{8,8}}', 'max'))) FROM {}",
                          int((~self.cells.mask).reshape(SIDE // 8, 8, -1, 8).any((1, 3)).sum()))
        yield self.row("full scan, values in place", "100%", times, required)
        points = np.random.default_rng(0).integers(0, SIDE, (1000, 2))
        times = self.race(
            "SELECT sum(seacow_value(tile, ARRAY[r, c])) FROM {}, "
            f"unnest(ARRAY{(points[:, 0] + 1).tolist()}, ARRAY{(points[:, 1] + 1).tolist()}) "
            "point (r, c) WHERE tile @> ARRAY[r, c]", self.values[tuple(points.T)].sum())
        yield self.row("1,000 points", "", times)


def size_row(db, label, cells, nodata):
    """Each way of storing the cells as one value, as a share of their raw size."""
    sizes = db.column("""
        SELECT (seacow_info(seacow_recode(a, options)) ->> 'stored_bytes')::bigint
        FROM (SELECT seacow_from_npy(%s, nodata => %s::text::numeric) OFFSET 0) source (a),
             unnest('{codec=entropy, codec=binned, "codec=binned, binning=depth"}'::text[]) options
        """, npy_bytes(cells), nodata)
    return [label, *(f"{size / cells.nbytes:.0%}" for size in sizes),
            goal("100%", sizes[1] <= cells.nbytes) if label.startswith("uniform") else ""]


def run(bench):
    uniform = np.random.default_rng(0).uniform(1, 101, (SIDE, SIDE))
    sets = {"uniform": np.ma.array(uniform, mask=False)}
    sets.update((data.name, data.cells[:SIDE, :SIDE]) for data in bench.datasets
                if data.name == "field")
    bench.text(INTRODUCTION)
    rows = []
    for name, cells in sets.items():
        tables = Tables(bench, name, cells)
        rows += [*tables.filter_rows(), *tables.scan_rows()]
    bench.table(["Query", "Data", "Selectivity", "binned, ms", "entropy, ms", "Times faster",
                 "Goal"], rows)

    bench.text("Stored size as a share of raw. The paper stored its two real float32 sets in 33% "
               "and 45%.")
    rows = [size_row(bench.db, "uniform, float64, 2-D", uniform, None)]
    rows += [size_row(bench.db, array.label, array.cells, array.nodata)
             for array in dense_arrays() if array.cells.dtype.kind == "f"]
    bench.table(["Data", "entropy", "binned", "binned by depth", "Goal"], rows)
