"""How the time and memory of aggregates over tiles grow with ten times the rows."""
import contextlib
import pathlib

import numpy as np

from bench.harness.measure import agree, figure
from bench.memory import MEGABYTE, status_megabytes
from support.arrays import npy_bytes
from support.database import Database

TITLE = "Aggregates at ten times the rows"
ORDER = 112
LARGE = True

SIDE = 512
THIN, THICK = 0.01, 0.4  # the shares of a tile's cells that are filled
PATTERNS = 6  # the tiles of a table are copies of this many
MOST_TIMES = 11
ENOUGH_SECONDS = 2  # a quicker query is repeated
WORK_MEM_MEGABYTES = 4


def make_patterns(db, rng, name, shares, options):
    """Stores noise in the table `name`, and returns it."""
    cells = [np.ma.masked_array(rng.integers(1, 1000, (SIDE, SIDE), np.int16),
                                rng.random((SIDE, SIDE)) >= share) for share in shares]
    db.execute(f"CREATE TABLE {name} (number int, tile seacow)")
    for number, tile in enumerate(cells):
        db.execute(f"INSERT INTO {name} VALUES (%s, seacow_from_npy(%s, nodata => 0, "
                   "options => %s))", number, npy_bytes(tile.filled(0)), options[number])
    return cells


def copies(patterns, tiles, across):
    """A query for tiles in rows of `across`, or with 0 all in one place."""
    place = f"ARRAY[1 + n / {across} * {SIDE}, 1 + n % {across} * {SIDE}]" if across else "'{1,1}'"
    return (f"SELECT n, seacow_shift(tile, {place}) AS tile FROM generate_series(0, {tiles - 1}) n "
            f"JOIN {patterns} ON number = n % {PATTERNS}")


def totals(cells, tiles):
    """(count, sum) of the cells in that many copies."""
    return (sum(int(tile.count()) for tile in cells) * tiles // PATTERNS,
            sum(int(tile.sum(dtype=np.int64)) for tile in cells) * tiles // PATTERNS)


def of_array(aggregate):
    """The size of an aggregate's array, which is made once, and its count and sum."""
    return ("SELECT pg_column_size(a), seacow_count(a), seacow_sum(a)::bigint "
            f"FROM ({aggregate} OFFSET 0) result (a)")


def tile_cases(db, rng):
    """Yields (name, size, tiles, SQL, expected answer), while the table `tiles` suits it."""
    thin = make_patterns(db, rng, "thin", [THIN] * PATTERNS, [""] * PATTERNS)
    mixed = make_patterns(db, rng, "mixed", [THIN] + [THICK] * (PATTERNS - 1),
                          ["", "", "", "", "codec=packed", "codec=binned"])
    assert db.value("SELECT bool_and(seacow_info(tile)->>'codec' = 'sparse') FROM thin")
    for scale in (1, 10):
        tiles = 420 * scale
        db.execute(f"CREATE TABLE tiles AS {copies('thin', tiles, 60)}")
        for name, rows in [("stored", "tiles"), ("computed", f"({copies('thin', tiles, 60)}) t")]:
            yield (f"`seacow_mosaic` of sparse tiles, {name}", scale, tiles,
                   of_array(f"SELECT seacow_mosaic(tile) FROM {rows}"), totals(thin, tiles))

        tiles = 36 * scale
        db.execute(f"DROP TABLE tiles; CREATE TABLE tiles AS {copies('mixed', tiles, 6)}")
        yield ("`seacow_mosaic` of mixed tiles", scale, tiles,
               of_array("SELECT seacow_mosaic(tile) FROM tiles"), totals(mixed, tiles))
        db.execute("UPDATE tiles SET tile = seacow_recode(tile, 'codec=sparse') WHERE n = 0")
        yield ("`seacow_mosaic` of mixed tiles, as `codec=sparse`", scale, tiles,
               of_array("SELECT seacow_mosaic(tile ORDER BY n) FROM tiles"), totals(mixed, tiles))

        db.execute(f"DROP TABLE tiles; CREATE TABLE tiles AS {copies('mixed', tiles, 0)}")
        covered = ~np.logical_and.reduce([tile.mask for tile in mixed])
        yield ("`seacow_cellwise` of mixed tiles", scale, tiles,
               of_array("SELECT seacow_cellwise(tile, 'sum') FROM tiles"),
               (covered.sum(), totals(mixed, tiles)[1]))
        top = np.zeros((SIDE, SIDE), np.int64)
        for tile in mixed:
            top = np.where(tile.mask, top, tile.data)
        yield ("`seacow_mosaic` of mixed tiles in one place", scale, tiles,
               of_array("SELECT seacow_mosaic(tile, 'last' ORDER BY n) FROM tiles"),
               (covered.sum(), top.sum()))
        values = np.concatenate([tile.compressed() for tile in mixed])
        yield ("`seacow_quantile_agg` of mixed tiles", scale, tiles,
               "SELECT 0, seacow_quantile_agg(tile, 0.3) FROM tiles",
               (np.quantile(np.tile(values, tiles // PATTERNS), 0.3),))
        yield ("`seacow_stats_agg` of mixed tiles", scale, tiles,
               "SELECT 0, (s).count, (s).sum::bigint "
               "FROM (SELECT seacow_stats_agg(tile) FROM tiles) result (s)", totals(mixed, tiles))
        db.execute("DROP TABLE tiles")
    db.execute("DROP TABLE thin, mixed")


def row_cases():
    """A row for each cell of a smooth field, and for scattered cells of a huge cube."""
    for scale in (1, 10):
        rows, columns = 2100 * scale, 3000
        yield ("`seacow_agg` of dense cells", scale, 0,
               of_array(f"SELECT seacow_agg(ARRAY[i, j], (i + j) / 8, 'int16') "
                        f"FROM generate_series(1, {rows}) i, "
                        f"LATERAL (SELECT generate_series(1, {columns})) columns (j)"),
               (rows * columns,
                sum(int(((i + np.arange(1, columns + 1)) // 8).sum()) for i in range(1, rows + 1))))
        cells = 1_000_000 * scale
        yield ("`seacow_agg` of scattered cells", scale, 0,
               of_array("SELECT seacow_agg(ARRAY[n * 7919 % 200003, n * 104729 % 150001]::int[], "
                        f"n % 100) FROM (SELECT generate_series(1, {cells}::bigint)) rows (n)"),
               (cells, cells // 100 * 4950))


def dated_cases(db):
    """Small tiles of one step each, at irregular times and in no order."""
    for scale in (1, 10):
        tiles = 30_000 * scale
        db.execute(f"""
            CREATE TABLE dated AS
            SELECT seacow_set_times(seacow_shift('{{{{1,2}}}}', ARRAY[n, 1]), 1,
                                    ARRAY[to_timestamp(n * 100 + n * 7919::bigint % 97)]) AS tile
            FROM generate_series(1, {tiles}) n ORDER BY md5(n::text)""")
        yield ("`seacow_mosaic` of dated tiles", scale, tiles,
               of_array("SELECT seacow_mosaic(tile) FROM dated"), (2 * tiles, 3 * tiles))
        db.execute("DROP TABLE dated")


def zone_cases(db, rng):
    """Noise for zones, with ten cells in each on average."""
    for scale in (1, 10):
        shape = (400 * scale, 2500)
        zones = rng.integers(0, 100_000 * scale, shape, np.int32)
        values = rng.integers(0, 1000, shape, np.int16)
        db.execute("CREATE TABLE zoned AS SELECT seacow_from_npy(%s) AS a, "
                   "seacow_from_npy(%s) AS zones", npy_bytes(values), npy_bytes(zones))
        yield ("`seacow_zonal` with noisy zones", scale, 1,
               "SELECT 0, count(*), sum((stats).sum)::bigint "
               "FROM (SELECT (seacow_zonal(a, zones)).stats FROM zoned) zones",
               (len(np.unique(zones)), values.sum(dtype=np.int64)))
        db.execute("DROP TABLE zoned")


def layer_cases(db, rng):
    """Sums keep the total, so that is the expected answer."""
    db.execute("CREATE EXTENSION IF NOT EXISTS seacow_postgis")
    everything = "ST_MakeEnvelope(-1, -1e6, 1e6, 1)"
    for kind, share in [("sparse", THIN), ("dense", THICK)]:
        patterns = make_patterns(db, rng, "patterns", [share] * PATTERNS, [""] * PATTERNS)
        for scale in (1, 10):
            tiles = 36 * scale
            db.execute(f"""CREATE TABLE layer AS
                           SELECT seacow_set_transform(tile, '{{0,1,0,0,0,-1}}') AS tile
                           FROM ({copies('patterns', tiles, 6)}) t""")
            _, total = totals(patterns, tiles)
            yield (f"`seacow_reproject` of {kind} tiles", scale, tiles,
                   "SELECT 0, sum(seacow_sum(tile)) "
                   "FROM (SELECT seacow_reproject('layer', 0, 4.5, 'sum')) result (tile)", (total,))
            yield (f"`seacow_warp` of {kind} tiles into one cell", scale, tiles,
                   of_array("SELECT seacow_warp('layer', seacow_grid('0,0,1e6,-1e6', 1e6, 0), "
                            "'sum')"), (1, total))
            yield (f"`seacow_sample` on the diagonals of {kind} tiles", scale, tiles,
                   f"""SELECT 0, sum(seacow_sample('layer', n % 6 * {SIDE} + i,
                                                   -n / 6 * {SIDE} - i))
                       FROM generate_series(0, {tiles - 1}) n, generate_series(0, {SIDE - 1}) i""",
                   (sum(int(np.trace(tile.filled(0))) for tile in patterns) * tiles // PATTERNS,))

            # Each cell lies in two windows, but for those of the first row.
            first_row = sum(int(tile[0].filled(0).sum()) for tile in patterns)
            yield (f"`seacow_focal` of {kind} tiles", scale, tiles,
                   "SELECT 0, sum(seacow_sum(seacow_focal('layer', tile, '[0:1,0]', 'sum', 1))) "
                   "FROM layer", (2 * total - first_row,))
            yield (f"`seacow_extract` of {kind} tiles, weighted", scale, tiles,
                   f"SELECT 0, sum FROM seacow_extract('layer', {everything}, 'layer')", (total,))
            yield (f"`seacow_extract_values` of {kind} tiles", scale, tiles,
                   "SELECT 0, sum(value * cells) "
                   f"FROM seacow_extract_values('layer', {everything})", (total,))
            db.execute("DROP TABLE layer")
        db.execute("DROP TABLE patterns")

    for scale in (1, 10):
        tiles = 30_000 * scale
        db.execute(f"""CREATE TABLE layer AS
                       SELECT seacow_set_transform(
                           seacow_shift('{{{{1,2}}}}', ARRAY[1 + n / 99, 1 + n % 99 * 2]),
                           '{{0,1,0,0,0,-1}}') AS tile
                       FROM generate_series(1, {tiles}) n ORDER BY md5(n::text)""")
        yield ("`seacow_extract` of tiles of two cells", scale, tiles,
               f"SELECT 0, sum FROM seacow_extract('layer', {everything})", (3 * tiles,))
        db.execute("DROP TABLE layer")


def cpu_seconds(pid):
    return int(pathlib.Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def measure(bench, sql, expected):
    """(CPU seconds, peak MB, MB of the result) in a new backend."""
    with contextlib.closing(Database(bench.db.name)) as db:
        db.execute(f"SET jit = off; SET work_mem = '{WORK_MEM_MEGABYTES}MB'; LOAD 'seacow'")
        pid = db.value("SELECT pg_backend_pid()")
        private, mapped = status_megabytes(pid, "RssAnon"), status_megabytes(pid, "VmSize")
        start = cpu_seconds(pid)
        size, *answer = db.row(sql)
        seconds = cpu_seconds(pid) - start
        assert agree(answer, [float(number) for number in expected], 1e-12), (sql, answer, expected)
        return seconds, private + status_megabytes(pid, "VmPeak") - mapped, size / MEGABYTE


def run(bench):
    rng, results = np.random.default_rng(0), {}
    for cases in (tile_cases(bench.db, rng), row_cases(), dated_cases(bench.db),
                  zone_cases(bench.db, rng), layer_cases(bench.db, rng)):
        for name, scale, tiles, sql, expected in cases:
            runs = [measure(bench, sql, expected)]
            while len(runs) < bench.repeats and sum(run[0] for run in runs) < ENOUGH_SECONDS:
                runs.append(measure(bench, sql, expected))
            seconds, peak, size = np.mean(runs, axis=0)
            allowed = size + 4 * WORK_MEM_MEGABYTES + 64 + 300 * tiles / MEGABYTE
            results[name, scale] = seconds, peak, allowed
            print(f"  {name}, {scale}×: {seconds:.3f} s, {peak:.0f} MB", flush=True)

    rows = []
    for name in [name for name, scale in results if scale == 1]:
        (before, small, _), (after, large, allowed) = results[name, 1], results[name, 10]
        rows.append([name, figure(before * 1000), figure(after * 1000),
                     figure(after / before) + ", **missed**" * (after / before > MOST_TIMES),
                     figure(small), figure(large),
                     figure(allowed) + ", **missed**" * (large > allowed)])
    bench.text(f"""\
From `make bench-large`, with `work_mem` at {WORK_MEM_MEGABYTES} MB. The goals are at most
{MOST_TIMES} times the mean CPU time, and the [bound on memory](storage.md#memory). Tiles are
{SIDE}×{SIDE}. The large runs have 4,200 sparse tiles that are {THIN:.0%} filled; 360 mixed tiles in
all four codecs, of which a sixth are such and the rest {THICK:.0%} filled; 63 million dense rows;
10 million scattered rows; 300,000 tiles of two cells; and a million zones.""")
    bench.table(["Aggregate", "Small, ms", "Large, ms", "Times as long", "Small, MB", "Large, MB",
                 "Allowed, MB"], rows)
